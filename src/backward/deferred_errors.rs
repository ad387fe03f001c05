//! Arithmetic errors inside a hidden predicate, kept by row until a calling rule finds out whether they matter.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Solver;
use super::worklist::ErrorCheck;
use crate::compile::{Clause, Origin, PredicateId};
use crate::matcher::{DeferredError, FailedMatch, Miscalculation};
use crate::model::{Id, Row, compatible};

#[derive(Debug, Default)]
pub(super) struct DeferredErrors {
    /// By the row, which has gaps for what was not calculated, and by whether it is an error.
    by_row: BTreeMap<(Row, bool), Arc<DeferredError>>,
    /// The error checks to hold again when there is another.
    pub watchers: Vec<ErrorCheck>,
}

impl DeferredErrors {
    /// All that could fit a pattern, going by its first value.
    fn candidates(&self, pattern: &[Id]) -> Vec<(&Row, &Arc<DeferredError>)> {
        let Some(&first) = pattern.first().filter(|first| first.is_known()) else {
            return self.by_row.iter().map(|((row, _), deferred_error)| (row, deferred_error)).collect();
        };
        let mut candidates = Vec::new();
        for start in [first, Id::FREE] {
            let from_there = self.by_row.range((Row::from_slice(&[start]), false)..);
            for ((row, _), deferred_error) in from_there.take_while(|((row, _), _)| row[0] == start) {
                candidates.push((row, deferred_error));
            }
        }
        candidates
    }
}

impl Solver {
    /// Those that fit a pattern. An error does not count if another match proves its row.
    pub(super) fn deferred_errors(&self, origin: Origin, pattern: &[Id]) -> Vec<(Row, Arc<DeferredError>)> {
        let mut fitting = Vec::new();
        let Origin::Derived(predicate) = origin else { return fitting };
        let Some(table) = &self.tables[predicate.index()] else { return fitting };
        for (row, deferred_error) in table.deferred_errors.candidates(pattern) {
            if compatible(row, pattern) && !(deferred_error.is_error && self.is_proved(predicate, row)) {
                fitting.push((row.clone(), deferred_error.clone()));
            }
        }
        fitting
    }

    /// Whether a calculation went wrong for a row that fits, and was held back for the predicate's callers to judge.
    pub fn has_held_back(&self, origin: Origin, pattern: &[Id]) -> bool {
        self.has_deferred_errors && !self.deferred_errors(origin, pattern).is_empty()
    }

    /// The rows that are neither true nor false for want of a result, with that result awaited.
    pub(super) fn failed_rows(&self, origin: Origin, pattern: &[Id]) -> Vec<Row> {
        if !self.has_deferred_errors {
            return Vec::new();
        }
        let errors = self
            .deferred_errors(origin, pattern)
            .into_iter()
            .filter(|(_, deferred_error)| deferred_error.is_error);
        errors.map(|(row, _)| row.iter().map(|&id| id.min(Id::AWAITED)).collect()).collect()
    }

    pub(super) fn is_proved(&self, predicate: PredicateId, row: &[Id]) -> bool {
        row.iter().all(|id| id.is_known())
            && self.relation(Origin::Derived(predicate)).is_some_and(|rows| rows.has(row))
    }

    pub(super) fn keep_deferred_error(
        &mut self,
        predicate: PredicateId,
        row: Row,
        deferred_error: Arc<DeferredError>,
    ) {
        self.has_deferred_errors = true;
        let deferred_errors = &mut self.table(predicate).deferred_errors;
        let key = (row.clone(), deferred_error.is_error);
        if deferred_errors.by_row.contains_key(&key) {
            return;
        }
        deferred_errors.by_row.insert(key, deferred_error.clone());
        for error_check in std::mem::take(&mut deferred_errors.watchers) {
            self.queue_error_check(error_check);
        }
        // Recursive callers did not wait for it, so it is taken to their partial matches.
        for site in self.table(predicate).sleeping.clone() {
            self.deliver_deferred_error(site, &row, &deferred_error);
        }
    }

    fn deliver_deferred_error(&mut self, site: usize, row: &[Id], deferred_error: &Arc<DeferredError>) {
        let site = &self.plans.sites[site];
        let plan = site.delivery.clone();
        let literals: Vec<usize> = plan.steps.iter().filter_map(|step| step.literal()).collect();
        // A delivery's first two steps stand for the call.
        let Some(call) = plan.clause.literals[literals[0]].call() else { return };
        let mut frame = plan.clause.frame.clone();
        if !Clause::bind(&mut frame, &call.args, row) {
            return;
        }
        let pattern: Row = site.saved.iter().map(|&var| frame[var]).collect();
        let mut setbacks = Vec::new();
        for (values, _) in site.waiting.matching(&pattern) {
            let mut frame = frame.clone();
            Clause::bind(&mut frame, &site.saved, &values);
            let miscalculation = Miscalculation::Inner(deferred_error.clone());
            setbacks.push(FailedMatch { miscalculation, frame, untried: literals[2..].to_vec() });
        }
        for failed_match in setbacks {
            self.hold(&plan.clause, plan.clause.predicate, failed_match);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use crate::Knowledge;
    use crate::compile::Role;

    /// What follows when `$Item passes`, which recurses through its caller, is made a hidden predicate.
    fn fine_items(conditions: &str, facts: &str) -> Result<Vec<String>, crate::Error> {
        let rules = format!(
            "FACT $Item has $Number parts @ FACT $Item holds $Item2 @ FACT $Item is sold @
             $Item passes IF $Item holds $Item2 & $Item2 is fine & $Item has $Number parts & 1 / $Number > 0 @
             $Item is fine IF {conditions} @ crate is fine @"
        );
        let mut knowledge = Knowledge::from_text(&rules, facts)?;
        let program = Arc::get_mut(&mut knowledge.program).unwrap();
        let (rule, _) = program.kb.rules().next().unwrap();
        let passes = program.clause_of(rule).predicate.unwrap();
        program.predicates[passes].role = Role::Negated(rule);
        Ok(knowledge.consult().query("$Item is fine")?.answers())
    }

    #[test]
    fn a_deferred_error_reaches_recursive_callers() {
        let facts = "bag holds crate\nbag has 1 parts\nbag is sold\nbox holds bag\nbox has 0 parts";
        // The second caller has a failed calculation of its own to hold.
        for more in ["", "& $Item has $Number parts & 2 / $Number > 0"] {
            let conditions = format!("$Item passes & $Item is sold {more}");
            assert_eq!(fine_items(&conditions, facts).unwrap(), ["bag is fine", "crate is fine"]);
            let error = fine_items(&conditions, &format!("{facts}\nbox is sold")).unwrap_err();
            assert!(error.to_string().contains("division by zero"), "{error}");
        }
    }
}
