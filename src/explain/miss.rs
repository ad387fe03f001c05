//! The nearest miss: the row of a lookup that comes closest, and the best that open questions could do.

use std::sync::Arc;

use super::Premise;
use super::attempt::{Failure, failures, written_order};
use crate::backward::{Frame, Solver};
use crate::compile::{Clause, Literal, Origin};
use crate::diagnostic::Result;
use crate::model::{Id, Supply, Value};

/// A lookup with more rows than this is not searched for the nearest.
const MOST_ROWS: usize = 250_000;

/// Between the sides of a comparison of numbers or dates. Anything else is infinitely far from passing.
pub(super) fn distance(solver: &Solver, literal: &Literal, frame: &[Id]) -> f64 {
    let Literal::Compare(test) = literal else { return f64::INFINITY };
    if !test.terms().all(|&var| frame[var].is_known()) {
        return f64::INFINITY;
    }
    let value = |side| Some(solver.calculator().measure(side, frame).ok()??.value());
    let difference = match (value(&test.left), value(&test.right)) {
        (Some(Value::Number(left)), Some(Value::Number(right))) => {
            left.checked_sub(right).and_then(|difference| f64::try_from(difference).ok())
        }
        (Some(Value::Date(left)), Some(Value::Date(right))) => Some(f64::from((left - right).get_days())),
        _ => None,
    };
    difference.map_or(f64::INFINITY, f64::abs)
}

/// A stored sentence with several rows, of which comparisons should pick one.
pub(super) struct Lookup {
    /// Its position among the clause's literals.
    pub at: usize,
    /// The values from before it.
    frame: Frame,
    /// It, and the literals after it that give the comparisons their other values.
    givers: Vec<usize>,
    tests: Vec<usize>,
}

impl Lookup {
    /// The one that the comparison at `order[position]` tests. `reached` is a match that got that far from `start`.
    pub fn behind(
        solver: &Solver,
        clause: &Clause,
        start: &[Id],
        (order, position): (&[usize], usize),
        reached: &[Id],
    ) -> Option<Lookup> {
        let Literal::Compare(failed) = &clause.literals[order[position]] else { return None };
        let (mut frame, mut lookup) = (Frame::from_slice(start), None::<Lookup>);
        for (step, &at) in order.iter().enumerate() {
            let literal = &clause.literals[at];
            let new: Vec<usize> =
                literal.outputs().into_iter().filter(|&var| !frame[var].is_known()).collect();
            let is_test = matches!(literal, Literal::Compare(_)) && new.is_empty();
            if step >= position && !is_test {
                break;
            }
            let has_rows = literal.premise().is_some_and(|call| match call.origin {
                Origin::Stored(form) if solver.program.kb.forms[form].supply == Supply::Fact => {
                    solver.store.relation(form).matching(&call.pattern(&frame)).nth(1).is_some()
                }
                _ => false,
            });
            match &mut lookup {
                Some(lookup) if is_test => lookup.tests.push(at),
                Some(lookup) => lookup.givers.push(at),
                None if has_rows && failed.terms().any(|var| new.contains(var)) => {
                    lookup = Some(Lookup { at, frame: frame.clone(), givers: vec![at], tests: Vec::new() })
                }
                None => {}
            }
            for var in new {
                frame[var] = reached[var];
            }
        }
        lookup
    }

    /// The first failing test of each of the nearest rows, the nearest first. Empty if they cannot be found.
    pub fn nearest(&self, solver: &mut Solver, clause: &Arc<Clause>, most: usize) -> Result<Vec<Premise>> {
        let rows = match solver.matches(clause, &self.frame, Some(&self.givers), MOST_ROWS) {
            Ok(rows) if rows.len() < MOST_ROWS => rows,
            // A row that the tests would have ruled out may divide by zero.
            _ => return solver.budget.check_time().map(|()| Vec::new()),
        };
        let mut misses = Vec::new();
        for row in &rows {
            let fails = |at: &usize| match &clause.literals[*at] {
                Literal::Compare(test) => solver.calculator().holds(test, row).is_ok_and(|holds| !holds),
                _ => false,
            };
            let failed: Vec<usize> = self.tests.iter().copied().filter(fails).collect();
            let Some(&at) = failed.first() else { continue };
            let distance = failed.iter().map(|&at| distance(solver, &clause.literals[at], row)).sum();
            misses.push(Miss { failed_tests: failed.len(), distance, at, row });
        }
        misses.sort_by(|left, right| {
            left.failed_tests.cmp(&right.failed_tests).then(left.distance.total_cmp(&right.distance))
        });
        Ok(misses.iter().take(most).map(|miss| Premise::new(clause, miss.row, miss.at)).collect())
    }
}

struct Miss<'a> {
    failed_tests: usize,
    distance: f64,
    /// The first test that it fails.
    at: usize,
    row: &'a Frame,
}

/// Why a clause fails however the open questions are answered. Empty if it may not.
pub(super) fn sure_failures(solver: &mut Solver, clause: &Arc<Clause>, frame: &[Id]) -> Result<Vec<Failure>> {
    let mut found = failures(solver, clause, frame)?;
    if found.is_empty() || found.iter().any(|failure| !failure.is_unknown) {
        found.retain(|failure| !failure.is_unknown);
        return Ok(found);
    }

    // No known value fails, so look for the condition that none of the possible ones gets past.
    let all = (0..clause.literals.len()).filter(|&at| !clause.literals[at].is_shortcut()).collect();
    let order = written_order(solver, clause, frame, all, true);
    let (mut literals, mut reached) = (Vec::new(), vec![Frame::from_slice(frame)]);
    for &at in &order {
        let literal = &clause.literals[at];
        literals.push(literal.clone());
        let start = Clause {
            rule: None,
            predicate: None,
            literals: literals.clone(),
            stratum: usize::MAX,
            ..Clause::clone(clause)
        };
        let further = solver.possible_matches(&Arc::new(start), frame)?;
        if !further.is_empty() {
            reached = further;
            continue;
        }
        let away = |frame: &Frame| distance(solver, literal, frame);
        let Some(best) = reached.iter().min_by(|left, right| away(left).total_cmp(&away(right))) else {
            break;
        };
        let best: Frame = best.iter().map(|id| id.or_free()).collect();
        let progress = 2 * literals.iter().filter(|literal| literal.is_written()).count();
        let failure = Failure::sure(Premise::new(clause, &best, at), progress.saturating_sub(1));
        return Ok(vec![Failure { is_at_best: true, ..failure }]);
    }
    Ok(Vec::new())
}
