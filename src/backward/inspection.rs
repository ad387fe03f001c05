//! The rows of `CERTAINTY OF`, `UNKNOWN` and the balance of evidence, which no clause gives.
//!
//! A certainty is weighed over finished tables, so it cannot be found in the middle of a join. A second solver over
//! the same facts weighs it. That one may have a third, but no loop runs through a certainty, so the rules bound
//! how many there are.

use std::sync::Arc;

use rust_decimal::Decimal;

use super::{Needs, Solver};
use crate::compile::{Clause, Origin, PredicateId};
use crate::diagnostic::Result;
use crate::model::{Bounds, Id, Inspected, Inspection, Row, Value, compatible, with_value};
use crate::store::{Provenance, Stance};

/// A rule tests a certainty as it is shown, so 0.6 and 0.5 combine to just 0.8.
const PLACES: u32 = 6;

fn rounded(certainty: f64) -> Decimal {
    Decimal::try_from(certainty).unwrap_or_default().round_dp(PLACES).normalize()
}

enum Appraisal {
    Fails,
    Holds(Row),
    /// With the bounds of a certainty, which is sure to exist.
    Open(Row, Option<Bounds>),
}

impl Solver {
    /// Gives an inspector its known rows for a pattern, and a goal its possible ones.
    pub(super) fn inspect(
        &mut self,
        predicate: PredicateId,
        pattern: &[Id],
        goal: Option<u32>,
    ) -> Result<()> {
        let program = self.program.clone();
        let Some(inspection) = program.inspection(Origin::Derived(predicate)) else { return Ok(()) };
        for row in self.rows_to_inspect(inspection, pattern)? {
            self.budget.tick()?;
            let (row, bounds) = match self.appraise(inspection, row)? {
                Appraisal::Fails => continue,
                Appraisal::Holds(row) => {
                    let clock = self.clock;
                    self.clock += u32::from(self.table(predicate).known.insert(&row, clock));
                    (row, None)
                }
                Appraisal::Open(row, bounds) => (row, bounds),
            };
            if bounds.is_some() && !row[..row.len() - 1].contains(&Id::AWAITED) {
                self.keep_inexact_row(predicate, row.clone());
            }
            if let Some(goal) = goal.filter(|_| compatible(&row, pattern)) {
                let goals = &mut self.table(predicate).goals;
                let is_new = goals.add_row(goal, &row);
                let mut columns = vec![Bounds::ANY; row.len()];
                columns.last_mut().into_iter().zip(bounds).for_each(|(last, bounds)| *last = bounds);
                goals.add_bounds(goal, &row, columns, is_new);
            }
        }
        Ok(())
    }

    /// A gap for a name takes each member of its set. Any other takes the values for which the sentence holds.
    fn rows_to_inspect(&mut self, inspection: &Inspection, pattern: &[Id]) -> Result<Vec<Row>> {
        let (program, mut rows) = (self.program.clone(), vec![Row::from_slice(pattern)]);
        let slots = (0..inspection.keeps.len()).filter(|&slot| inspection.keeps[slot]);
        for (column, slot) in slots.enumerate().filter(|&(column, _)| pattern[column] == Id::FREE) {
            let set = program.kb.forms[inspection.form].slots[slot].set;
            let values: Vec<Id> = match set.filter(|&set| program.kb.sets[set].domain.holds_names()) {
                Some(set) => self.store.members(set).collect(),
                None => self.aside(|solver| {
                    let subject = inspection.subject(pattern);
                    Ok(solver
                        .rows(program.origin(inspection.form), &subject)?
                        .map(|(row, _)| row[slot])
                        .collect())
                })?,
            };
            self.budget.tick_through(rows.len().saturating_mul(values.len()))?;
            rows = rows
                .iter()
                .flat_map(|row| values.iter().map(move |&id| with_value(row, column, id)))
                .collect();
        }
        Ok(rows)
    }

    fn appraise(&mut self, inspection: &Inspection, row: Row) -> Result<Appraisal> {
        let (subject, origin) = (inspection.subject(&row), self.program.origin(inspection.form));
        let with_certainty = |id| with_value(&row, row.len() - 1, id);
        let between = |low, high| Some(Bounds::numbers(Some(low), Some(high), false));
        Ok(match inspection.what {
            Inspected::Certainty if subject.contains(&Id::AWAITED) => {
                Appraisal::Open(with_certainty(Id::AWAITED), between(Decimal::ZERO, Decimal::ONE))
            }
            _ if subject.contains(&Id::AWAITED) => Appraisal::Open(row, None),
            Inspected::Certainty => {
                match self.aside(|solver| solver.certainty_bounds(origin, &subject))?.map(rounded) {
                    [low, high] if low == high => {
                        Appraisal::Holds(with_certainty(self.store.symbols.intern(&Value::Number(low))))
                    }
                    [low, high] => Appraisal::Open(with_certainty(Id::AWAITED), between(low, high)),
                }
            }
            Inspected::Balance => {
                match self.aside(|solver| solver.certainty_bounds(origin, &subject))?.map(rounded) {
                    [low, _] if !low.is_zero() => Appraisal::Holds(row),
                    [_, high] if high.is_zero() => Appraisal::Fails,
                    _ => Appraisal::Open(row, None),
                }
            }
            Inspected::Unknown => {
                let (form, store) = (inspection.form, &self.store);
                let mut replies = store.replies_to(form, &subject, 1).into_iter();
                // A default stands in for an answer, and is none.
                let has_no_answer = self.is_unanswered(form, &subject)
                    || replies.any(|reply| store.provenance(reply.stamp) == Provenance::Assumed);
                match store.covering(form, Stance::Unknown, &subject) {
                    Some(_) if has_no_answer => Appraisal::Holds(row),
                    _ if self.is_open_for(form, |_| None, &subject) => Appraisal::Open(row, None),
                    _ => Appraisal::Fails,
                }
            }
        })
    }

    /// The questions that could settle an inspector's rows.
    pub(super) fn inspection_needs(
        &mut self,
        inspection: &Inspection,
        pattern: &[Id],
        asks_again: bool,
    ) -> Result<Needs> {
        let mut all = Needs::default();
        for row in self.rows_to_inspect(inspection, pattern)? {
            if !matches!(self.appraise(inspection, row.clone())?, Appraisal::Open(..)) {
                continue;
            }
            let subject = inspection.subject(&row);
            all.append(match (inspection.what, self.program.origin(inspection.form)) {
                (Inspected::Unknown, _) | (_, Origin::Stored(_)) => {
                    let question = Arc::new(Clause::passing_on(Origin::Stored(inspection.form), &subject));
                    let need =
                        |call| self.fact_need(inspection.form, &question, call, subject.clone(), asks_again);
                    Needs { needs: question.calls().filter_map(need).collect(), ..Needs::default() }
                }
                (_, Origin::Derived(predicate)) => {
                    self.aside(|solver| solver.weighing_needs(predicate, &subject, asks_again))?
                }
            });
        }
        Ok(all)
    }

    /// Does some work on the second solver, which gives its values the same ids.
    fn aside<T>(&mut self, work: impl FnOnce(&mut Solver) -> Result<T>) -> Result<T> {
        let mut solver = self.weigher.take().unwrap_or_else(|| Box::new(self.fork()));
        solver.store.symbols.catch_up_with(&mut self.store.symbols);
        (solver.budget.settings, solver.budget.ticks) = (self.budget.settings.clone(), self.budget.ticks);
        (solver.used_rules, solver.waived_defaults) = (self.used_rules.take(), self.waived_defaults.clone());
        let result = work(&mut solver);
        solver.store.symbols.catch_up_with(&mut self.store.symbols);
        (self.used_rules, self.budget.ticks) = (solver.used_rules.take(), solver.budget.ticks);
        self.weigher = Some(solver);
        result
    }
}
