//! The causes that are something present: a value that fails a test, or a fact in the way.

use std::sync::Arc;

use super::whynot::{Context, Inquiry, MOST_REMEDIES};
use super::wording::Wording;
use super::{Cause, CauseKind, Remedy};
use crate::backward::Frame;
use crate::compile::{Absence, Call, Clause, Literal, Negation, Origin, PredicateId};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row, RuleId, with_value};
use crate::text::capitalised;

impl Inquiry<'_, '_> {
    pub fn failed_test(
        &mut self,
        clause: &Arc<Clause>,
        at: usize,
        frame: &[Id],
        context: Context,
    ) -> Result<()> {
        let literal = &clause.literals[at];
        let wording = Wording::new(self.explainer.present(), clause, frame);
        let (sentence, mut text) =
            (wording.condition(literal), capitalised_unless_name(wording.failure(literal), literal));
        // The conditions that gave the values, so that a bare number is never all that is said.
        let inputs = literal.inputs(|var| frame[var].is_known());
        let gives_input = |other: &&Literal| {
            let Literal::Holds(call) = other else { return false };
            call.args.iter().all(|&var| frame[var].is_known())
                && call.args.iter().any(|var| inputs.contains(var) && !clause.frame[*var].is_known())
        };
        let sources: indexmap::IndexSet<String> = clause
            .literals
            .iter()
            .filter(gives_input)
            .map(|other| wording.condition(other))
            .take(3)
            .collect();
        if !sources.is_empty() {
            text = format!("{text} (as {})", crate::text::listed(sources, "and"));
        }
        let mut hints: Vec<Id> = inputs.iter().map(|&var| frame[var]).collect();
        let mut known = Frame::from_slice(frame);
        if let Literal::Tally(tally) = literal {
            known[tally.result] = Id::FREE;
            if let Some(total) = self
                .explainer
                .at(context.moment)
                .matches(clause, &known, Some(&[at]), 1)?
                .first()
                .map(|found| found[tally.result])
            {
                self.explainer.return_to_present();
                text = format!("{text}: it is {}", self.explainer.present().store.symbols.text(total));
                hints.push(total);
            }
        }
        let is_bound = |other: &&Literal| {
            other.call().is_some_and(|call| {
                matches!(other, Literal::Tally(_)) || call.args.iter().all(|&var| frame[var].is_known())
            })
        };
        let passed = Clause {
            literals: clause.literals.iter().filter(is_bound).cloned().collect(),
            ..Clause::clone(clause)
        };
        let beneath = self.explainer.told_beneath(&passed, frame, context.moment, 4 * MOST_REMEDIES)?;
        let is_of_names = hints
            .iter()
            .all(|&id| !id.is_known() || self.explainer.present().store.symbols.measure(id).is_none());
        let remedy = |fact: crate::belief::Fact| {
            let counts = matches!(literal, Literal::Tally(_))
                || clause.literals.iter().any(|other| matches!(other, Literal::Tally(_)));
            [
                Some(Remedy::Adjust(fact.clone(), hints.clone())),
                (is_of_names || counts).then_some(Remedy::Upset(fact)),
            ]
        };
        let mut remedies: Vec<Remedy> = beneath.iter().cloned().flat_map(remedy).flatten().collect();
        if is_of_names {
            // One more fact like these may give the rule a match with another name.
            let forms = &self.explainer.present().program.kb.forms;
            for (form, row) in beneath.iter().filter(|(form, _)| forms[*form].unique.is_empty()) {
                let sets = || forms[*form].slots.iter().map(|slot| slot.set).collect();
                remedies.extend(
                    (0..row.len()).map(|slot| Remedy::Add(*form, with_value(row, slot, Id::FREE), sets())),
                );
            }
        }
        self.report(CauseKind::Test, sentence, text, clause.rule, context).remedies.extend(remedies);
        Ok(())
    }

    /// A derived form's `UNIQUE` slot that holds something else.
    pub fn other_value(
        &mut self,
        clause: &Clause,
        predicate: PredicateId,
        form: FormId,
        pattern: &[Id],
        context: Context,
    ) -> Result<()> {
        let origin = Origin::Derived(predicate);
        let Some(decided) = self.explainer.present().program.predicates[predicate]
            .decided
            .filter(|_| pattern.iter().all(|id| id.is_known()))
        else {
            return Ok(());
        };
        let mut key = Row::from_slice(pattern);
        key[decided] = Id::FREE;
        if let Ok(Some((row, _))) = self.explainer.at(context.moment).first_row(origin, &key) {
            self.explainer.return_to_present();
            let store = &self.explainer.present().store;
            let (sentence, wanted) = (store.sentence(form, &row), store.symbols.text(pattern[decided]));
            let text = format!("I found that {sentence}, so it cannot be {wanted}");
            self.in_the_way(
                CauseKind::Conflict,
                (sentence, text),
                clause.rule,
                vec![(origin, row)],
                context,
            )?;
        }
        Ok(())
    }

    pub fn blocked(
        &mut self,
        clause: &Clause,
        absence: &Absence,
        frame: &[Id],
        context: Context,
    ) -> Result<()> {
        let solver = self.explainer.at(context.moment);
        let program = solver.program.clone();
        let Some((row, _)) = solver.blocker(absence, frame) else { return Ok(()) };
        let (mut blockers, mut culprit) = (vec![(absence.call.origin, row)], None);
        // Look through hidden predicates to the rule or the conditions that they stand for.
        while let [(Origin::Derived(hidden), row)] = &blockers[..]
            && program.predicates[*hidden].form().is_none()
            && let Some((inner, frame)) = solver.derivation(*hidden, row)?
        {
            let positives = inner
                .literals
                .iter()
                .filter(|literal| matches!(literal, Literal::Holds(_)))
                .filter_map(Literal::call);
            blockers = positives.map(|call| (call.origin, call.pattern(&frame))).collect();
            culprit = Some((inner, frame));
        }
        let mut has_decided = false;
        if let Some((inner, frame)) = culprit.as_ref().filter(|_| absence.negation == Negation::Default)
            && let Some(head) = inner.rule.and_then(|rule| program.kb.rules[rule].head())
        {
            let (origin, mut key) = (program.origin(head.form), head.row(frame));
            key[program.kb.forms[head.form].unique[0]] = Id::FREE;
            if let Some((row, _)) = solver.first_row(origin, &key)? {
                (blockers, has_decided) = (vec![(origin, row)], true);
            }
        }
        self.explainer.return_to_present();

        let solver = self.explainer.present();
        let facts: Vec<String> = blockers
            .iter()
            .filter_map(|(origin, row)| Some(solver.store.sentence(program.form_of(*origin)?, row)))
            .collect();
        let conditions = culprit.iter().flat_map(|(inner, frame)| {
            let wording = Wording::new(solver, inner, frame);
            inner.literals.iter().filter(|literal| literal.is_written()).map(move |literal| match literal {
                Literal::Compare(comparison) => wording.comparison(comparison, true),
                Literal::Absent(absence) => format!("it is not so that {}", wording.statement(&absence.call)),
                other => wording.condition(other),
            })
        });
        let reasons =
            crate::text::listed(if culprit.is_some() { conditions.collect() } else { facts.clone() }, "and");
        let cited = culprit.as_ref().map(|(inner, _)| program.cite(inner));
        let because = culprit
            .as_ref()
            .and_then(|(inner, _)| program.kb.rules[inner.rule?].because.as_ref())
            .map_or(String::new(), |because| format!(". {because}"));
        let text = match (absence.negation, cited) {
            (Negation::Exception, Some(cited)) if reasons.is_empty() => {
                format!("The exception in {cited} always applies{because}")
            }
            (Negation::Exception, Some(cited)) => {
                format!("The exception in {cited} applies, since {reasons}{because}")
            }
            (Negation::Default, Some(cited)) if has_decided => {
                format!("The earlier {cited} decides that {}", facts.concat())
            }
            (Negation::Default, Some(cited)) if reasons.is_empty() => {
                format!("The earlier {cited} always applies")
            }
            (Negation::Default, Some(cited)) => format!("The earlier {cited} applies, since {reasons}"),
            (Negation::Default, None) => format!("A stored fact already says that {reasons}"),
            _ => format!("I know that {reasons}, which {} does not allow", program.cite(clause)),
        };
        let sentence = facts
            .first()
            .cloned()
            .unwrap_or_else(|| Wording::new(solver, clause, frame).sentence(&absence.call));
        let mut remedies = Vec::new();
        for (inner, frame) in culprit.iter() {
            for literal in &inner.literals {
                if let Literal::Absent(Absence {
                    call: call @ Call { origin: Origin::Stored(form), .. },
                    negation: Negation::Written,
                    ..
                }) = literal
                {
                    remedies.push(Remedy::Add(
                        *form,
                        call.pattern(frame),
                        call.args.iter().map(|&var| inner.sets[var]).collect(),
                    ));
                }
            }
        }
        self.in_the_way(CauseKind::Blocked, (sentence, text), clause.rule, blockers, context)?
            .remedies
            .extend(remedies);
        Ok(())
    }

    /// Reports some true rows as the cause, with their proof and the facts that could be changed beneath them.
    fn in_the_way(
        &mut self,
        kind: CauseKind,
        (sentence, text): (String, String),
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
            remedies.extend(
                beneath
                    .into_iter()
                    .flat_map(|fact| [Remedy::Adjust(fact.clone(), Vec::new()), Remedy::Upset(fact)]),
            );
        }
        let mut how = self.in_full.then(|| self.explainer.prove_at(rows, context.moment));
        how.iter_mut().try_for_each(|proof| self.explainer.open_all(proof, 60))?;
        let cause = self.report(kind, sentence, text, rule, context);
        cause.remedies.extend(remedies);
        cause.how = cause.how.take().or(how);
        Ok(cause)
    }
}

/// A comparison starts with a value, whose case is not ours to change.
fn capitalised_unless_name(text: String, literal: &Literal) -> String {
    if matches!(literal, Literal::Compare(_)) { text } else { capitalised(&text) }
}
