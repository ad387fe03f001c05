//! The two sides of a comparison, each by its name and with its figure.

use std::sync::Arc;

use crate::backward::{Frame, Solver};
use crate::compile::{Call, Clause, Literal, Tally};
use crate::diagnostic::Result;
use crate::explain::Instance;
use crate::explain::reason::{Amount, Figure, Ground, Name, Saying};
use crate::model::{
    Comparison, Expression, Id, Measure, Notation, Operator, Period, Sign, Supply, Value, Var, with_value,
};

/// Of several people or things that fail one test, this many are named.
const MOST_SUBJECTS: usize = 3;

/// A clause's match, and after it those of the clauses round it, since a branch of an `OR` can test a value that
/// the rest of its rule found.
#[derive(Clone)]
pub(super) struct Scope(pub Vec<Instance>);

impl Scope {
    pub fn inner(&self) -> &Instance {
        &self.0[0]
    }

    pub fn with_frame(&self, frame: Frame) -> Scope {
        let mut scope = self.clone();
        scope.0[0].frame = frame;
        scope
    }

    /// The scope of a `NOT`, a `WHERE` or a branch inside this one.
    pub fn round(&self, clause: Arc<Clause>, frame: Frame) -> Scope {
        Scope([&[Instance { clause, frame }], &self.0[..]].concat())
    }

    /// The same values under another solver's ids.
    pub fn carried(&self, from: &Solver, to: &mut Solver) -> Scope {
        let mut scope = self.clone();
        for id in scope.0.iter_mut().flat_map(|instance| &mut instance.frame) {
            *id = if id.is_known() {
                to.store.symbols.intern(&from.store.symbols.value(*id))
            } else {
                Id::FREE
            };
        }
        scope
    }

    fn literals(&self) -> impl Iterator<Item = (&Instance, &Literal)> {
        self.0
            .iter()
            .flat_map(|instance| instance.clause.literals.iter().map(move |literal| (instance, literal)))
    }

    /// The sentence that gave a variable its value.
    pub fn giver(&self, solver: &Solver, var: Var) -> Option<(&Instance, &Call)> {
        if self.inner().clause.frame[var].is_known() {
            return None;
        }
        let sentences = || {
            let calls =
                self.literals().filter_map(|(instance, literal)| Some((instance, literal.premise()?)));
            calls
                .filter(|(_, call)| solver.program.form_of(call.origin).is_some() && call.args.contains(&var))
        };
        // In `$Amount is allowed & the rent is $Amount`, it is the rent.
        let is_its_value = |(_, call): &(&Instance, &Call)| {
            let form = solver.program.form_of(call.origin).map(|form| &solver.program.kb.forms[form]);
            form.is_some_and(|form| form.unique.iter().any(|&slot| call.args[slot] == var))
        };
        sentences().find(is_its_value).or_else(|| sentences().next())
    }

    fn name(&self, solver: &mut Solver, var: Var, depth: usize) -> Result<Name> {
        let Instance { clause, .. } = self.inner();
        if clause.frame[var].is_known() {
            return Ok(Name::None);
        }
        for (instance, literal) in self.literals() {
            match literal {
                Literal::Tally(tally) if tally.result == var => {
                    return Ok(total_name(solver, &instance.clause, tally));
                }
                Literal::Compare(test)
                    if depth > 0
                        && self.is_calculation(solver, test)
                        && test.left == Expression::Term(var) =>
                {
                    let place =
                        self.0.iter().position(|other| std::ptr::eq(other, instance)).unwrap_or_default();
                    return Scope(self.0[place..].to_vec()).name_of(solver, &test.right, depth - 1);
                }
                _ => {}
            }
        }
        let Some((instance, call)) = self.giver(solver, var) else { return Ok(Name::None) };
        let slot = call.args.iter().position(|&arg| arg == var).unwrap_or_default();
        let pattern = with_value(&call.pattern(&instance.frame), slot, Id::FREE);
        let form = solver.program.form_of(call.origin);
        Ok(form.map_or(Name::None, |form| Name::Slot(Saying::new(&solver.store, form, &pattern), slot)))
    }

    /// Whether an `=` gives a variable its value, and tests nothing.
    pub fn is_calculation(&self, solver: &Solver, test: &Comparison) -> bool {
        let Some(&var) = test.left.term().filter(|_| test.sign == Sign::Equal) else { return false };
        let is_total = self
            .literals()
            .any(|(_, literal)| matches!(literal, Literal::Tally(tally) if tally.result == var));
        let is_constant = self.inner().clause.frame[var].is_known();
        // A calculated value may go on into a sentence, but a looked-up one is compared with a single value.
        !is_constant && !is_total && (self.giver(solver, var).is_none() || !test.right.operands().is_empty())
    }

    fn name_of(&self, solver: &mut Solver, expression: &Expression, depth: usize) -> Result<Name> {
        match expression {
            Expression::Term(var) => return self.name(solver, *var, depth),
            Expression::Today => return Ok(Name::Today),
            Expression::Call(id, operands) if let [Expression::Term(date), other] = &operands[..] => {
                let (function, from) =
                    (id.function(), self.figure_within(solver, &Expression::Term(*date), None, depth)?);
                let period = Period::ALL.into_iter().find(|period| period.plural() == function.name);
                match (function.notation, period) {
                    _ if !matches!(from.name, Name::Slot(..)) => {}
                    (Notation::Shift(operator, period), _) => {
                        let by = Box::new(self.figure_within(solver, other, None, depth)?);
                        return Ok(Name::Shifted {
                            from: Box::new(from),
                            by,
                            period,
                            is_later: operator == Operator::Add,
                        });
                    }
                    (_, Some(period)) if *other == Expression::Today => {
                        return Ok(Name::Elapsed(period, Box::new(from)));
                    }
                    _ => {}
                }
            }

            _ => {}
        }
        let mut parts: Vec<Figure> = Vec::new();
        for &var in expression.terms() {
            let part = self.figure_within(solver, &Expression::Term(var), None, depth)?;
            let named = match part.name {
                Name::None | Name::Today => Vec::new(),
                Name::Calculation(inner) => inner,
                Name::Elapsed(_, from) | Name::Shifted { from, .. } => vec![*from],

                _ => vec![part],
            };
            for part in named {
                if !parts.contains(&part) {
                    parts.push(part);
                }
            }
        }
        Ok(if parts.is_empty() { Name::None } else { Name::Calculation(parts) })
    }

    pub fn figure(&self, solver: &mut Solver, expression: &Expression) -> Result<Figure> {
        self.figure_within(solver, expression, None, 4)
    }

    /// A plain number takes the currency of the money that it stands `beside`.
    fn figure_within(
        &self,
        solver: &mut Solver,
        expression: &Expression,
        beside: Option<&Expression>,
        depth: usize,
    ) -> Result<Figure> {
        let (Instance { clause, .. }, kb) = (self.inner(), solver.program.kb.clone());
        let currency_of = |side: &Expression| side.currency(&|var| kb.currency_of_cell(clause.rule?, var));
        let currency = currency_of(expression).or(beside.and_then(currency_of)).map(String::from);
        Ok(Figure {
            name: self.name_of(solver, expression, depth)?,
            amount: self.amount(solver, expression)?,
            currency,
        })
    }

    fn amount(&self, solver: &mut Solver, expression: &Expression) -> Result<Amount> {
        // A branch's frame has only the values that the branch itself uses.
        let mut frame = self.inner().frame.clone();
        for outer in &self.0[1..] {
            for (id, known) in frame.iter_mut().zip(&outer.frame).filter(|(id, _)| !id.is_known()) {
                *id = *known;
            }
        }
        if !expression.terms().into_iter().all(|&var| frame[var].is_known()) {
            let bounds = solver.bounds_of(&self.inner().clause, &frame, expression)?;
            return Ok(match (bounds.low.map(Measure::value), bounds.high.map(Measure::value)) {
                (Some(low), Some(high)) if low == high => Amount::Exactly(low),
                (Some(low), Some(high)) => Amount::Between(low, high),
                (Some(low), None) => Amount::AtLeast(low),
                (None, Some(high)) => Amount::AtMost(high),
                (None, None) => Amount::Unsettled,
            });
        }
        Ok(match (expression.term(), solver.calculator().measure(expression, &frame)) {
            (Some(&var), _) => Amount::Exactly(solver.store.symbols.value(frame[var])),
            (_, Ok(Some(measure))) => Amount::Exactly(measure.value()),
            _ => Amount::Unsettled,
        })
    }

    /// The side that has the better name, how it stands to the other, and the other.
    fn sides(&self, solver: &mut Solver, test: &Comparison, holds: bool) -> Result<(Figure, Sign, Figure)> {
        let mut left = self.figure_within(solver, &test.left, Some(&test.right), 4)?;
        let mut right = self.figure_within(solver, &test.right, Some(&test.left), 4)?;
        let sign = if holds { test.sign } else { test.sign.opposite() };
        left.amount = left.amount.showing(sign);
        right.amount = right.amount.showing(sign.mirrored());

        let kb = &solver.program.kb;
        // Where the caller asked for one value of a calculation, that value has no name of its own.
        if self.is_calculation(solver, test) {
            left.name = Name::None;
        }
        let supply = |figure: &Figure| {
            if let Name::Slot(saying, _) = &figure.name { Some(kb.forms[saying.form].supply) } else { None }
        };
        let rank = |figure: &Figure| match &figure.name {
            Name::Slot(..) | Name::Total { .. } | Name::Elapsed(..) => 2,
            Name::Calculation(_) | Name::Shifted { .. } => 1,
            Name::None | Name::Today => 0,
        };
        // The applicant's own figure is held against the one on file, and not the other way round.
        let is_backward = rank(&right) > rank(&left)
            || (supply(&left), supply(&right)) == (Some(Supply::Fact), Some(Supply::Ask));
        Ok(if is_backward { (right, sign.mirrored(), left) } else { (left, sign, right) })
    }

    /// What a comparison comes to, over all the frames that reach it.
    pub fn compared(
        &self,
        solver: &mut Solver,
        frames: &[Frame],
        test: &Comparison,
        holds: bool,
    ) -> Result<Vec<Ground>> {
        let mut by_subject: Vec<Vec<(Figure, Sign, Figure)>> = Vec::new();
        for frame in frames {
            let sides = self.with_frame(frame.clone()).sides(solver, test, holds)?;
            let is_same =
                |known: &&mut Vec<(Figure, Sign, Figure)>| is_same_subject(&known[0].0.name, &sides.0.name);
            match by_subject.iter_mut().find(is_same) {
                Some(known) => known.push(sides),
                None => by_subject.push(vec![sides]),
            }
        }
        Ok(by_subject.into_iter().take(MOST_SUBJECTS).map(nearest).collect())
    }
}

pub(super) fn total_name(solver: &Solver, clause: &Clause, tally: &Tally) -> Name {
    let program = &solver.program;
    let inside = program.hidden_clause(tally.call.origin).into_iter().flat_map(|inside| &inside.literals);
    let slot = inside.filter_map(Literal::premise).find_map(|call| {
        Some((program.form_of(call.origin)?, call.args.iter().position(|&arg| arg == tally.over)?))
    });
    Name::Total {
        total: tally.total,
        variable: program.variable_name(clause, tally.over).map(String::from),
        slot,
    }
}

fn is_same_subject(left: &Name, right: &Name) -> bool {
    matches!((left, right), (Name::Calculation(_), Name::Calculation(_))) || left == right
}

/// One ground for all the values that a figure could have, or all the rows that it was held against.
fn nearest(mut all: Vec<(Figure, Sign, Figure)>) -> Ground {
    let is_lookup =
        all.iter().any(|(_, _, other)| matches!(other.name, Name::Slot(..)) && other.name != all[0].2.name);
    let is_settled = all.iter().all(|(figure, ..)| figure.amount == all[0].0.amount);
    if is_lookup && is_settled {
        return Ground::Uncovered(vec![all.swap_remove(0).0]);
    }

    let order = |left: &Figure, right: &Figure| match (left.amount.value(), right.amount.value()) {
        (Some(left), Some(right)) => Value::order(left, right),
        (left, right) => left.is_some().cmp(&right.is_some()),
    };
    all.sort_by(|left, right| order(&left.0, &right.0).then(order(&right.2, &left.2)));
    let is_above = matches!(all[0].1, Sign::Greater | Sign::AtLeast);
    let is_one_limit = all.iter().all(|(.., other)| other.amount == all[0].2.amount);
    let (mut figure, sign, mut other) = all.swap_remove(if is_above { 0 } else { all.len() - 1 });
    if !is_settled {
        figure.amount = figure.amount.into_bound(sign);
    }
    if !is_one_limit && other.name != Name::None {
        other.amount = other.amount.into_bound(sign.mirrored());
    }
    Ground::Compares(figure, vec![(sign, other)])
}
