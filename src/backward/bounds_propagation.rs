//! The bounds of awaited values in possible matches. A match that they rule out is not possible.
//!
//! ```text
//! SET Pay IS NUMBER FROM 0        the wage is 2400
//! the claim is good IF [the wage] + [the pension] <= 1800
//! ```
//!
//! The pension is awaited, but its set starts at 0. So the sum is at least 2400, and the verdict is no.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Solver;
use super::exploration::Exploration;
use crate::compile::{Clause, Literal, Origin, PredicateId, Tally};
use crate::diagnostic::Result;
use crate::matcher::InexactRow;
use crate::model::{Bounds, Comparison, Expression, Id, Measure, Operator, Row, SetId, Sign, Total, Var};

/// An expression whose bounds a caller wants, and what the possible matches so far give it.
#[derive(Debug)]
pub(super) struct BoundsReader {
    expression: Expression,
    bounds: Option<Bounds>,
}

impl Solver {
    /// The bounds of an expression under every way of answering. The frame may have gaps of either kind.
    ///
    /// Only the conditions that give its cells their values count, so a comparison that fails takes nothing away.
    pub fn bounds_of(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        expression: &Expression,
    ) -> Result<Bounds> {
        let frame: Vec<Id> = frame.iter().map(|id| id.or_free()).collect();
        let wanted = expression.terms().into_iter().copied().collect();
        let literals =
            givers(clause, &frame, wanted).into_iter().map(|at| clause.literals[at].clone()).collect();
        let part = Arc::new(Clause { literals, steps: Vec::new(), ..Clause::clone(clause) });
        self.gauge = Some(BoundsReader { expression: expression.clone(), bounds: None });
        let explored = self.possible_matches(&part, &frame);
        let bounds = self.gauge.take().and_then(|gauge| gauge.bounds);
        explored.map(|_| bounds.unwrap_or(Bounds::ANY))
    }

    /// Takes a possible match into the bounds that `bounds_of` is gathering.
    pub(super) fn read_gauge(&mut self, state: &Exploration) {
        let Some(BoundsReader { expression, bounds }) = self.gauge.take() else { return };
        let found = self.bounds_in(state, &expression);
        self.gauge =
            Some(BoundsReader { expression, bounds: Some(bounds.map_or(found, |all| all.either(found))) });
    }

    fn bounds_of_set(&self, set: Option<SetId>) -> Bounds {
        set.map_or(Bounds::ANY, |set| Bounds::of_domain(&self.program.kb.sets[set].domain))
    }

    pub(super) fn bounds_of_cell(&self, state: &Exploration, var: Var) -> Bounds {
        if state.frame[var].is_known() {
            return self.calculator().bounds_of_value(state.frame[var]);
        }
        state.bounds_of(var).unwrap_or_else(|| self.bounds_of_set(state.clause.sets[var]))
    }

    fn bounds_in(&self, state: &Exploration, expression: &Expression) -> Bounds {
        self.calculator().bounds(expression, &|var| self.bounds_of_cell(state, var)).unwrap_or(Bounds::ANY)
    }

    /// Holds a cell within some bounds. Returns whether it can still have a value.
    pub(super) fn narrow(&self, state: &mut Exploration, var: Var, bounds: Bounds) -> bool {
        if bounds == Bounds::ANY {
            return true;
        }
        let so_far = self.bounds_of_cell(state, var);
        let Some(narrower) = so_far.both(bounds) else { return false };
        if !state.frame[var].is_known() {
            state.bounds.retain(|(other, _)| *other != var);
            state.bounds.push((var, narrower));
        }
        true
    }

    /// Whether the literals that could not be tried might all hold. It narrows the cells on the way.
    pub(super) fn is_within_bounds(&self, state: &mut Exploration) -> bool {
        // A cell may have been given a value since it was bounded.
        for &(var, bounds) in &state.bounds {
            if self.bounds_of_cell(state, var).both(bounds).is_none() {
                return false;
            }
        }
        let clause = state.clause.clone();
        let mut comparisons = Vec::new();
        for at in state.remaining.clone() {
            let fits = match &clause.literals[at as usize] {
                Literal::Compare(comparison) => {
                    comparisons.push(comparison);
                    true
                }
                Literal::Member(var, set) => self.narrow(state, *var, self.bounds_of_set(Some(*set))),
                Literal::Tally(tally) if tally.total == Total::Count => {
                    self.narrow(state, tally.result, Bounds::numbers(Some(0.into()), None, true))
                }
                Literal::Holds(call) if let Origin::Stored(form) = call.origin => {
                    let mut slots = call.args.iter().zip(&self.program.kb.forms[form].slots);
                    slots.all(|(&var, slot)| self.narrow(state, var, self.bounds_of_set(slot.set)))
                }
                _ => true,
            };
            if !fits {
                return false;
            }
        }
        // Calculations may be written in any order, so each round carries bounds through at least one more.
        for _ in 0..comparisons.len() {
            let before = state.bounds.clone();
            if !comparisons.iter().all(|comparison| self.may_hold(comparison, state)) {
                return false;
            }
            if state.bounds == before {
                break;
            }
        }
        true
    }

    fn may_hold(&self, comparison: &Comparison, state: &mut Exploration) -> bool {
        let left = self.bounds_in(state, &comparison.left);
        let right = self.bounds_in(state, &comparison.right);
        if left.decide(comparison.sign, right) == Some(false) {
            return false;
        }
        if comparison.sign == Sign::Equal {
            for (side, other) in [(&comparison.left, right), (&comparison.right, left)] {
                if side.term().is_some_and(|&var| !self.narrow(state, var, other)) {
                    return false;
                }
            }
        }
        true
    }

    /// The bounds of a column in one of a goal's rows.
    pub(super) fn bounds_in_row(
        &self,
        predicate: PredicateId,
        goal: u32,
        row: &Row,
        column: usize,
    ) -> Bounds {
        if row[column].is_known() {
            return self.calculator().bounds_of_value(row[column]);
        }
        let table = self.tables[predicate.index()].as_ref();
        let kept = table.and_then(|table| table.goals.bounds.get(&(goal, row.clone())));
        kept.map_or(Bounds::ANY, |bounds| bounds[column])
    }

    /// One row that stands for all of a finished goal's. `None` if it has none.
    pub(super) fn summary_of_goal(&self, predicate: PredicateId, goal: u32) -> Option<InexactRow> {
        let rows = &self.tables[predicate.index()].as_ref()?.goals.goals[goal as usize].rows;
        summary(rows.iter().cloned(), |row, column| self.bounds_in_row(predicate, goal, row, column))
    }

    /// The bounds of a total that open questions could change, and whether it is sure to have a value.
    ///
    /// Its call must be finished, both in what is known and in what is possible.
    pub(super) fn bounds_of_total(&mut self, tally: &Tally, pattern: &[Id]) -> (Bounds, bool) {
        let doubt = (Bounds::ANY, false);
        let Origin::Derived(predicate) = tally.call.origin else { return doubt };
        let goal = self.goal(predicate, pattern);
        let Some(table) = &self.tables[predicate.index()] else { return doubt };
        if !self.failed_rows(tally.call.origin, pattern).is_empty() {
            return doubt;
        }
        let share = |row: &Row| match tally.total {
            Total::Count => Bounds::exactly(Measure::Number(1.into())),
            _ => self.bounds_in_row(predicate, goal, row, tally.column()),
        };
        let zero = Bounds::exactly(Measure::Number(0.into()));
        let beyond = if tally.total == Total::Min { Ordering::Less } else { Ordering::Greater };
        let is_sum = matches!(tally.total, Total::Count | Total::Sum);
        let join = |total: Bounds, share: Bounds| {
            let joined =
                if is_sum { total.apply(Operator::Add, share) } else { total.extreme(share, beyond) };
            joined.unwrap_or(Bounds::ANY)
        };

        // The known rows count for sure.
        let mut total = is_sum.then_some(zero);
        for (row, _) in table.known.rows.matching(pattern) {
            total = Some(total.map_or(share(&row), |total| join(total, share(&row))));
        }
        let has_value = total.is_some();

        // Each of the others may count or not, and one with a gap may stand for any number of rows.
        for row in &table.goals.goals[goal as usize].rows {
            if self.is_proved(predicate, row) {
                continue;
            }
            let mut share = share(row);
            if is_sum && !self.is_one_row(tally, row) {
                let times = Bounds::numbers(Some(0.into()), None, true);
                share = share.apply(Operator::Multiply, times).unwrap_or(Bounds::ANY);
            }
            total = Some(match total {
                Some(total) if has_value => total.either(join(total, share)),
                Some(total) => total.either(share),
                None => share,
            });
        }
        let total = total.unwrap_or(Bounds::ANY);
        (total, has_value && total != Bounds::ANY)
    }

    /// Whether a possible row of a total's conditions could become at most one known row.
    fn is_one_row(&self, tally: &Tally, row: &Row) -> bool {
        if row.iter().all(|id| id.is_known()) {
            return true;
        }
        let Some(clause) = self.program.hidden_clause(tally.call.origin) else { return false };
        let Some(frame) = clause.frame_for(row) else { return false };
        let single = self.single_cells(clause, &frame, |_| true);
        clause.head.iter().all(|&var| single[var])
    }
}

/// One row that stands for many, with `AWAITED` wherever they differ. `None` if there are none.
pub(super) fn summary(
    mut rows: impl Iterator<Item = Row>,
    bounds_in: impl Fn(&Row, usize) -> Bounds,
) -> Option<InexactRow> {
    let mut shared = rows.next()?;
    let mut bounds: Vec<Bounds> = (0..shared.len()).map(|column| bounds_in(&shared, column)).collect();
    for row in rows {
        for column in 0..row.len() {
            if shared[column] != row[column] {
                shared[column] = Id::AWAITED;
            }
            if shared[column] == Id::AWAITED && bounds[column] != Bounds::ANY {
                bounds[column] = bounds[column].either(bounds_in(&row, column));
            }
        }
    }
    Some((shared, bounds))
}

/// The literals that give these cells their values, and those that give the cells which they need in turn.
fn givers(clause: &Clause, frame: &[Id], mut wanted: Vec<Var>) -> Vec<usize> {
    // Find the order in which the literals would give values: sentences first, then what is worked out from them.
    let mut giver: Vec<Option<usize>> = vec![None; frame.len()];
    let mut pending: Vec<usize> = (0..clause.literals.len()).collect();
    pending.sort_by_key(|&at| matches!(clause.literals[at], Literal::Compare(_)));
    loop {
        let has_value = |var: Var| frame[var].is_known() || giver[var].is_some();
        let gives = |at: usize| match &clause.literals[at] {
            Literal::Holds(_) => true,
            Literal::Tally(tally) => tally.shared.iter().all(|&var| has_value(var)),
            Literal::Compare(test) => test.binding(has_value).is_some(),
            Literal::Absent(_) | Literal::Member(..) => false,
        };
        let Some(position) = pending.iter().position(|&at| gives(at)) else { break };
        let at = pending.remove(position);
        for var in clause.literals[at].outputs() {
            if !frame[var].is_known() {
                giver[var].get_or_insert(at);
            }
        }
    }
    let mut chosen = Vec::new();
    while let Some(var) = wanted.pop() {
        if let Some(at) = giver[var].filter(|at| !chosen.contains(at)) {
            chosen.push(at);
            wanted.extend(clause.literals[at].cells());
        }
    }
    chosen.sort_unstable();
    chosen
}
