//! WHYNOT for a decision table: that no row fits, or that the row which fits says no.

use std::sync::Arc;

use super::attempt::{Failure, failures};
use super::near_miss::distance;
use super::whynot::{Context, Inquiry, MOST_REMEDIES};
use super::{Obstacle, Premise};
use crate::backward::Solver;
use crate::compile::Clause;
use crate::diagnostic::Result;
use crate::model::{DecisionId, FormId, Id, Policy, Row, RuleId};

/// A clause to attempt, and its frame.
type TableStart = (Arc<Clause>, Vec<Id>);

/// A row that is known not to fit.
struct RowMiss {
    rule: RuleId,
    failed_columns: usize,
    /// How far the first value that fails is from passing.
    distance: f64,
}

impl Inquiry<'_, '_> {
    /// Reports on the tables that give a form, and leaves only their nearest rows to be attempted.
    pub(super) fn consult_tables(
        &mut self,
        premise: &Premise,
        form: FormId,
        starts: &mut Vec<TableStart>,
        context: Context,
    ) -> Result<()> {
        let kb = self.explainer.present().program.kb.clone();
        for (table, decision) in kb.decisions.iter().enumerate() {
            let mut rows = decision.rules.clone();
            rows.retain(|&rule| {
                kb.rules[rule].row_of().is_some()
                    && kb.rules[rule].head().is_some_and(|head| head.form == form)
            });
            let table = DecisionId::new(table);
            let Some(nearest) = self.consult_table(premise, table, &rows, starts, context)? else { continue };

            // The search for fixes can use a few more rows than a reader wants to hear of.
            let most = if self.in_full { 1 } else { MOST_REMEDIES };
            let kept: Vec<RuleId> =
                nearest.into_iter().filter(|&rule| is_among(starts, rule)).take(most).collect();
            starts.retain(|(clause, _)| {
                clause.rule.is_none_or(|rule| kb.rules[rule].row_of() != Some(table) || kept.contains(&rule))
            });
        }
        Ok(())
    }

    /// If the table surely gives nothing, reports why, and gives the rows to attempt, best first.
    fn consult_table(
        &mut self,
        premise: &Premise,
        table: DecisionId,
        rows: &[RuleId],
        starts: &[TableStart],
        context: Context,
    ) -> Result<Option<Vec<RuleId>>> {
        let program = self.explainer.present().program.clone();
        let policy = program.kb.decisions[table].policy;
        let (mut misses, mut denial, mut later) = (Vec::new(), None, Vec::new());
        for &rule in rows {
            if denial.is_some() && policy == Policy::First {
                later.push(rule);
                continue;
            }
            let clause = program.clause_of(rule);
            let Some(frame) = clause.frame_for(&without_result(self.explainer.present(), rule, premise))
            else {
                continue;
            };
            let found = failures(&mut self.explainer.grounder(context.moment), clause, &frame)?;
            let solver = self.explainer.at(context.moment);
            let is_test = |failure: &&Failure| {
                !failure.is_unknown
                    && program.column_of(&failure.premise.clause, failure.premise.at).is_some()
            };
            if let Some(failure) = found.iter().find(is_test) {
                let failed_columns = failed_columns(solver, clause, &frame);
                misses.push(RowMiss {
                    rule,
                    failed_columns,
                    distance: distance(solver, failure.premise.literal(), &failure.premise.frame),
                });
            } else if found.is_empty() && program.kb.rules[rule].is_exception() {
                denial = denial.or(Some(rule));
            } else if denial.is_none() || !program.kb.rules[rule].is_exception() {
                // The row fits, or may yet.
                return Ok(None);
            }
        }
        misses.sort_by(|left, right| {
            left.failed_columns.cmp(&right.failed_columns).then(left.distance.total_cmp(&right.distance))
        });
        let nearest: Vec<RuleId> = misses.iter().map(|miss| miss.rule).collect();

        // A later row that would give what is wanted reports the denial itself, with what would take it away.
        if let Some(row) = later.into_iter().find(|&row| is_among(starts, row)) {
            return Ok(Some([vec![row], nearest].concat()));
        }
        match (denial, nearest.first()) {
            (Some(row), _) => self.report(Obstacle::RowDenies(premise.clone(), row), Some(row), context),
            (None, Some(&row)) => self.report(Obstacle::NoRow(premise.clone(), row), Some(row), context),
            (None, None) => return Ok(None),
        };
        Ok(Some(nearest))
    }
}

fn is_among(starts: &[TableStart], rule: RuleId) -> bool {
    starts.iter().any(|(clause, _)| clause.rule == Some(rule))
}

/// What is wanted of a row, whatever result it gives.
fn without_result(solver: &Solver, rule: RuleId, premise: &Premise) -> Row {
    let (kb, mut pattern) = (&solver.program.kb, premise.pattern());
    let rule = &kb.rules[rule];
    for (wanted, &var) in pattern.iter_mut().zip(rule.head().map_or(&[][..], |head| &head.args)) {
        if rule.cells[var].name().is_empty()
            && rule.table.as_ref().is_some_and(|mark| mark.value == Some(var))
        {
            *wanted = Id::FREE;
        }
    }
    pattern
}

fn failed_columns(solver: &mut Solver, clause: &Arc<Clause>, frame: &[Id]) -> usize {
    let program = solver.program.clone();
    let mut tests: Vec<usize> = (0..clause.literals.len()).collect();
    tests.retain(|&at| program.column_of(clause, at).is_some());
    let columns =
        tests.chunk_by(|&left, &right| program.column_of(clause, left) == program.column_of(clause, right));
    columns
        .filter(|column| solver.matches(clause, frame, Some(column), 1).is_ok_and(|found| found.is_empty()))
        .count()
}
