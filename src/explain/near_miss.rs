//! The nearest miss: the row of a lookup that comes closest, and the best that open questions could do.

use std::sync::Arc;

use super::Premise;
use crate::backward::{Frame, Solver};
use crate::compile::{Clause, Literal, Origin};
use crate::diagnostic::Result;
use crate::graph::{Datum, Grounder, NodeId};
use crate::model::{Id, Supply, Value, with_value};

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
pub(super) struct TableLookup {
    /// Its position among the clause's literals.
    pub at: usize,
    /// The values from before it.
    frame: Frame,
    /// It, and the literals after it that give the comparisons their other values.
    givers: Vec<usize>,
    tests: Vec<usize>,
}

impl TableLookup {
    /// The one that the comparison at `order[position]` tests. `reached` is a match that got that far from `start`.
    pub fn behind(
        solver: &Solver,
        clause: &Clause,
        start: &[Id],
        (order, position): (&[usize], usize),
        reached: &[Id],
    ) -> Option<TableLookup> {
        let Literal::Compare(failed) = &clause.literals[order[position]] else { return None };
        let (mut frame, mut lookup) = (Frame::from_slice(start), None::<TableLookup>);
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
                    lookup =
                        Some(TableLookup { at, frame: frame.clone(), givers: vec![at], tests: Vec::new() })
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
            misses.push(NearMiss { failed_tests: failed.len(), distance, at, row });
        }
        misses.sort_by(|left, right| {
            left.failed_tests.cmp(&right.failed_tests).then(left.distance.total_cmp(&right.distance))
        });
        Ok(misses.iter().take(most).map(|miss| Premise::new(clause, miss.row, miss.at)).collect())
    }
}

struct NearMiss<'a> {
    failed_tests: usize,
    distance: f64,
    /// The first test that it fails.
    at: usize,
    row: &'a Frame,
}

/// A match's values before a step that fails. Those that are not exact are the nearest to passing that they could be.
pub(super) fn at_best(grounder: &mut Grounder<'_>, way: NodeId, position: usize) -> Frame {
    let (mut frame, step) = (grounder.frame_after(way, position), grounder.steps_of(way)[position].clone());
    let (literal, mut choices) = (grounder.literal_at(way, position), Vec::new());
    for &var in &step.reads {
        let term = grounder.terms_in(way, &[var])[0];
        let values = grounder.peek(term).values.clone();
        let ends = values.span().into_iter().flat_map(|span| [span.low, span.high]).flatten();
        let data = values.points().iter().copied().chain(ends.filter_map(Datum::of_measure));
        let ids: Vec<Id> = data.map(|datum| datum.id(&mut grounder.solver.store.symbols)).collect();
        frame[var] = ids.first().copied().unwrap_or(Id::FREE);
        choices.push((var, ids));
    }
    for ((var, ids), literal) in choices.into_iter().zip(literal.iter().cycle()) {
        let away = |id: &Id| distance(grounder.solver, literal, &with_value(&frame, var, *id));
        frame[var] =
            ids.into_iter().min_by(|left, right| away(left).total_cmp(&away(right))).unwrap_or(Id::FREE);
    }
    frame.iter().map(|id| id.or_free()).collect()
}
