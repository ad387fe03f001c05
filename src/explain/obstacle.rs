//! The causes that are something present: a value that fails a test, or a fact in the way.

use super::whynot::{Context, Inquiry, MOST_REMEDIES};
use super::{Blocker, Cause, Failure, Instance, Obstacle, Premise, Remedy};
use crate::compile::{Absence, Clause, Literal, Negation, Origin, PredicateId};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row, RuleId, with_value};

/// Nodes opened in the proof of a fact that is in the way.
const MOST_PROOF_NODES: usize = 60;

impl Inquiry<'_, '_> {
    pub fn failed_test(&mut self, failure: &Failure, context: Context) -> Result<()> {
        let Failure { ref premise, is_at_best, lookup, .. } = *failure;
        let Premise { clause, frame, at } = premise;
        let inputs = premise.literal().tested_cells(|var| frame[var].is_known());
        let mut hints: Vec<Id> = inputs.iter().map(|&var| frame[var]).collect();

        let mut total = None;
        if let Literal::Tally(tally) = premise.literal() {
            let open = with_value(frame, tally.result, Id::FREE);
            let found = self.explainer.at(context.moment).matches(clause, &open, Some(&[*at]), 1)?;
            total = found.first().map(|found| found[tally.result]);
            hints.extend(total);
        }
        self.explainer.return_to_present();

        // The facts beneath the conditions that gave the values.
        let is_total = |literal: &Literal| matches!(literal, Literal::Tally(_));
        let has_values = |literal: &&Literal| {
            is_total(literal)
                || literal.call().is_some_and(|call| call.args.iter().all(|&var| frame[var].is_known()))
        };
        let passed = Clause {
            literals: clause.literals.iter().filter(has_values).cloned().collect(),
            ..Clause::clone(clause)
        };
        let beneath = self.explainer.told_beneath(&passed, frame, context.moment, 4 * MOST_REMEDIES)?;

        let store = &self.explainer.present().store;
        let is_of_names = hints.iter().all(|&id| !id.is_known() || store.symbols.measure(id).is_none());
        let mut remedies = Vec::new();
        for fact in &beneath {
            remedies.push(Remedy::Adjust(fact.clone()));
            if is_of_names || clause.literals.iter().any(is_total) {
                remedies.push(Remedy::Retract(fact.clone()));
            }
        }
        // One more fact like these may give the rule a match with another name.
        for (form, row) in
            beneath.iter().filter(|(form, _)| is_of_names && store.kb.forms[*form].unique.is_empty())
        {
            let sets: Vec<_> = store.kb.forms[*form].slots.iter().map(|slot| slot.set).collect();
            remedies.extend(
                (0..row.len()).map(|slot| Remedy::Add(*form, with_value(row, slot, Id::FREE), sets.clone())),
            );
        }
        self.report(
            Obstacle::Test { premise: premise.clone(), total, is_at_best, lookup },
            clause.rule,
            context,
        )
        .remedies
        .extend(remedies);
        Ok(())
    }

    /// A derived form's `UNIQUE` slot that holds something else.
    pub fn other_value(
        &mut self,
        premise: &Premise,
        predicate: PredicateId,
        form: FormId,
        context: Context,
    ) -> Result<()> {
        let (origin, pattern) = (Origin::Derived(predicate), premise.pattern());
        let Some(decided) = self.explainer.present().program.predicates[predicate].decided else {
            return Ok(());
        };
        if !pattern.iter().all(|id| id.is_known()) {
            return Ok(());
        }
        let key = with_value(&pattern, decided, Id::FREE);
        if let Ok(Some((row, _))) = self.explainer.at(context.moment).first_row(origin, &key) {
            let obstacle = Obstacle::OtherValue { held: (form, row.clone()), wanted: pattern[decided] };
            self.in_the_way(obstacle, premise.clause.rule, vec![(origin, row)], context)?;
        }
        Ok(())
    }

    pub fn blocked(&mut self, premise: &Premise, absence: &Absence, context: Context) -> Result<()> {
        let solver = self.explainer.at(context.moment);
        let program = solver.program.clone();
        solver.complete(absence.call.origin, &premise.pattern())?;
        let Some((row, _)) = solver.blocker(absence, &premise.frame) else { return Ok(()) };

        // Look through hidden predicates to the rule or the conditions that they stand for.
        let (mut rows, mut culprit) = (vec![(absence.call.origin, row)], None);
        while let [(Origin::Derived(hidden), row)] = &rows[..]
            && program.predicates[*hidden].form().is_none()
            && let Some((clause, frame)) = solver.derivation(*hidden, row)?
        {
            // A guard may only pass on the one before it.
            let is_written = clause.rule.is_some();
            rows = clause
                .literals
                .iter()
                .filter_map(Literal::premise)
                .map(|call| (call.origin, call.pattern(&frame)))
                .collect();
            culprit = Some(Instance { clause, frame });
            if is_written {
                break;
            }
        }

        // Of an earlier default, what matters is the value that it gave.
        let mut has_decided = false;
        if absence.negation == Negation::Default
            && let Some(earlier) = &culprit
            && let Some(head) = earlier.clause.rule.and_then(|rule| program.kb.rules[rule].head())
        {
            let origin = program.origin(head.form);
            let key = with_value(&head.row(&earlier.frame), program.kb.forms[head.form].unique[0], Id::FREE);
            if let Some((row, _)) = solver.first_row(origin, &key)? {
                rows = vec![(origin, row)];
                has_decided = true;
            }
        }

        // Making one of the culprit's own NOTs fail would do too.
        let mut remedies = Vec::new();
        for inner in culprit.iter().flat_map(Instance::premises) {
            if let Literal::Absent(Absence { call, negation: Negation::Written, .. }) = inner.literal()
                && let Origin::Stored(form) = call.origin
            {
                remedies.push(Remedy::Add(
                    form,
                    inner.pattern(),
                    call.args.iter().map(|&var| inner.clause.sets[var]).collect(),
                ));
            }
        }
        let facts =
            rows.iter().filter_map(|(origin, row)| Some((program.form_of(*origin)?, row.clone()))).collect();
        let blocker = Blocker { premise: premise.clone(), culprit, facts, has_decided };
        self.in_the_way(Obstacle::Blocked(blocker), premise.clause.rule, rows, context)?
            .remedies
            .extend(remedies);
        Ok(())
    }

    /// Reports some true rows as the cause, with their proof and the facts that could be changed beneath them.
    fn in_the_way(
        &mut self,
        obstacle: Obstacle,
        rule: Option<RuleId>,
        rows: Vec<(Origin, Row)>,
        context: Context,
    ) -> Result<&mut Cause> {
        let mut remedies = Vec::new();
        for (origin, row) in &rows {
            let beneath = self.explainer.told_beneath(
                &Clause::passing_on(*origin, row),
                row,
                context.moment,
                MOST_REMEDIES,
            )?;
            remedies.extend(Remedy::undoing(beneath));
        }
        let mut how = self.in_full.then(|| self.explainer.prove_at(rows, context.moment));
        if let Some(proof) = &mut how {
            self.explainer.open_all(proof, MOST_PROOF_NODES)?;
        }
        let cause = self.report(obstacle, rule, context);
        cause.remedies.extend(remedies);
        cause.how = cause.how.take().or(how);
        Ok(cause)
    }
}
