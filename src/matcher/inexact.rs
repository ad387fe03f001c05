//! The steps of a join that meet a value which is sure to exist, but is not yet exact.
//!
//! Take `$Number = COUNT $Sign WHERE ( … ) & $Number >= 2`, with two signs known and two open. The count's cell
//! holds `AWAITED`, and its bounds are 2 and 4. A step passes only if it would for every value within them.

use super::{Calculator, Evaluator, Host, JoinStep, Plan, ScanSource};
use crate::compile::Literal;
use crate::model::{Bounds, Expression, Id, Measure, Row, Var};

/// A row with `AWAITED` for each value that is not exact, and the bounds of each column.
pub(crate) type InexactRow = (Row, Vec<Bounds>);

/// What a join knows of its inexact values. It is empty until the join meets one.
#[derive(Debug, Default)]
pub(super) struct Inexact {
    /// By cell. They count only while the cell holds `AWAITED`.
    bounds: Vec<Bounds>,
    /// The depth of the first step at which an earlier rule may yet give the value instead.
    pub overridden_at: Option<usize>,
    pub is_in_use: bool,
}

impl Inexact {
    pub fn bind(&mut self, var: Var, bounds: Bounds, frame: &mut [Id]) {
        self.is_in_use = true;
        self.bounds.resize(frame.len(), Bounds::ANY);
        self.bounds[var] = bounds;
        frame[var] = Id::AWAITED;
    }

    pub fn override_at(&mut self, depth: usize) {
        self.is_in_use = true;
        self.overridden_at.get_or_insert(depth);
    }

    /// Whether a step passes, if it reads an inexact value. `None` for a step that can run as usual.
    #[cold]
    pub fn enter(
        &mut self,
        plan: &Plan,
        depth: usize,
        frame: &mut [Id],
        host: &mut impl Host,
    ) -> Option<bool> {
        self.overridden_at = self.overridden_at.filter(|&earlier| earlier < depth);
        let step = &plan.steps[depth];
        if !reads_awaited(plan, step, frame) {
            return None;
        }
        let today = host.evaluator().today();
        let store = host.evaluator().store();
        let calculator = Calculator::new(store, today);
        let of_cell = |var: Var| match frame[var] {
            Id::AWAITED => self.bounds.get(var).copied().unwrap_or(Bounds::ANY),
            id => calculator.bounds_of_value(id),
        };
        Some(match step {
            JoinStep::Member { var, set, .. } => {
                let domain = &store.kb.sets[*set].domain;
                of_cell(*var).is_within(domain)
            }
            JoinStep::Bind { var, value, .. } => {
                let Some(bounds) = calculator.bounds(value, &of_cell) else { return Some(false) };
                self.bind(*var, bounds, frame);
                true
            }
            JoinStep::Test(literal) => {
                let Literal::Compare(test) = &plan.clause.literals[*literal] else { return Some(false) };
                let sides =
                    calculator.bounds(&test.left, &of_cell).zip(calculator.bounds(&test.right, &of_cell));
                sides.is_some_and(|(left, right)| left.decide(test.sign, right) == Some(true))
            }
            // Nothing can be looked up by such a value.
            JoinStep::Scan { .. }
            | JoinStep::Absent(..)
            | JoinStep::Tally { .. }
            | JoinStep::Range(_)
            | JoinStep::Intersect(..)
            | JoinStep::Met(_)
            | JoinStep::Distinct(_) => false,
        })
    }
}

fn reads_awaited(plan: &Plan, step: &JoinStep, frame: &[Id]) -> bool {
    let is_awaited = |var: Var| frame[var] == Id::AWAITED;
    match step {
        JoinStep::Scan { source: ScanSource::Rows(_), access, .. } => {
            access.key.iter().any(|&(_, var)| is_awaited(var))
        }
        JoinStep::Scan { .. } | JoinStep::Met(_) | JoinStep::Distinct(_) => false,
        JoinStep::Intersect(_, sides) => {
            sides.iter().flat_map(|side| &side.access.key).any(|&(_, var)| is_awaited(var))
        }
        JoinStep::Bind { value, .. } => value.terms().into_iter().any(|&var| is_awaited(var)),
        JoinStep::Range(var) => {
            let mut ranges = plan.clause.steps.iter().filter(|steps| steps.range.var == *var);
            ranges.any(|steps| steps.range.bounds().any(is_awaited))
        }
        JoinStep::Tally { literal, binds: false, .. } => {
            plan.clause.literals[*literal].cells().into_iter().any(is_awaited)
        }
        JoinStep::Absent(literal, _)
        | JoinStep::Tally { literal, .. }
        | JoinStep::Test(literal)
        | JoinStep::Member { literal, .. } => {
            plan.clause.literals[*literal].inputs(|_| true).into_iter().any(is_awaited)
        }
    }
}

impl Calculator<'_> {
    pub fn bounds_of_value(self, id: Id) -> Bounds {
        let measure = if id.is_known() { self.symbols.measure(id) } else { None };
        measure.map_or(Bounds::ANY, Bounds::exactly)
    }

    /// The bounds of an expression, from those of its cells. `None` if it may have no result.
    pub fn bounds(self, expression: &Expression, of_cell: &impl Fn(Var) -> Bounds) -> Option<Bounds> {
        match expression {
            Expression::Term(var) => Some(of_cell(*var)),
            Expression::Today => Some(Bounds::exactly(Measure::Date(self.today))),
            Expression::Negate(operand) => self.bounds(operand, of_cell)?.negated(),
            Expression::Binary(operator, operands) => {
                let left = self.bounds(&operands[0], of_cell)?;
                let right = self.bounds(&operands[1], of_cell)?;
                left.apply(*operator, right)
            }
            Expression::Call(id, operands) => {
                let operands = operands.iter().map(|operand| self.bounds(operand, of_cell));
                let operands = operands.collect::<Option<Vec<Bounds>>>()?;
                id.function().bounds(&operands)
            }
        }
    }
}
