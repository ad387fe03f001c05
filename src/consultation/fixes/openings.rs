//! Changes that turn a no into further questions, and what those questions are about.

use super::axis::Axis;
use super::trial::{Outcome, Trial};
use super::{MOST_FIXES, Search};
use crate::backward::Need;
use crate::compile::Literal;
use crate::consultation::Verdict;
use crate::diagnostic::Result;
use crate::explain::{Alteration, Edit, Fix, Hinge, Opening, Saying, Why};
use crate::model::{FormId, Row, Supply};
use crate::report::Status;

const MOST_PROMPTS: usize = 3;

/// A change that lifts a no.
pub(super) struct Lifting {
    pub edit: Edit,
    pub is_suggested: bool,
}

impl Search<'_> {
    /// Where half of a fix is the answer to a question that was never put, only the other half is advice.
    pub fn advised_openings(&self, openings: &[Lifting], found: &[Fix]) -> Vec<Edit> {
        let whole: Vec<Fix> =
            found.iter().filter(|fix| fix.change_beside_a_guess().is_none()).cloned().collect();
        let mut edits = self.worth_telling(openings, &whole);
        for change in found.iter().filter_map(Fix::change_beside_a_guess) {
            if !edits.iter().any(|edit| edit.covers(change)) {
                // A guess narrows a range, so the opening's own is better.
                let own = openings.iter().map(|opening| &opening.edit).find(|edit| edit.covers(change));
                edits.push(own.unwrap_or(change).clone());
            }
        }
        edits
    }

    /// The openings that add something to the fixes. Those about a cause leave no room for others.
    pub fn worth_telling(&self, openings: &[Lifting], found: &[Fix]) -> Vec<Edit> {
        let mut openings: Vec<&Lifting> = openings.iter().collect();
        if found.iter().any(|fix| matches!(&fix.edits[..], [edit] if self.is_answer(edit))) {
            return Vec::new();
        }
        if !found.is_empty() || openings.iter().any(|opening| opening.is_suggested) {
            openings.retain(|opening| opening.is_suggested);
        }
        let mut told = Vec::new();
        for Lifting { edit, .. } in &openings {
            let is_in_a_fix = found.iter().any(|fix| fix.edits.contains(edit));
            // Beside a fix, it is no help to hear that any other choice would start the questions afresh.
            let alike =
                openings.iter().filter(|other| !edit.remove.is_empty() && other.edit.remove == edit.remove);
            if !is_in_a_fix && (found.is_empty() || alike.count() <= 1) {
                told.push(edit.clone());
            }
        }
        told.truncate(MOST_FIXES);
        told
    }

    /// An edit with the first questions that it would lead to.
    pub fn opening(&mut self, edit: Edit) -> Result<Opening> {
        let (mut prompts, mut hinge) = (Vec::new(), None);
        if let Some(mut trial) = self.trial(std::slice::from_ref(&edit))? {
            let needs = trial.needs();
            prompts = needs
                .iter()
                .take(MOST_PROMPTS)
                .map(|need| trial.consultation.question(need).prompt)
                .collect();
            if matches!(edit.alteration, Alteration::Ranged { .. }) {
                hinge = self.hinge(&trial, edit.form());
            }
        }
        Ok(Opening { fix: Fix { edits: vec![edit], asks_more: true }, prompts, hinge })
    }

    /// The range that is sure under one answer, given a value beyond the range that is sure under any.
    pub fn easing(&mut self, axis: &Axis, margin: Edit) -> Result<Option<(Hinge, Edit)>> {
        let Some(hinge @ Hinge { must_hold: Some(must_hold), .. }) = self.opening(margin)?.hinge else {
            return Ok(None);
        };
        let form = hinge.saying.form;
        if self.scratch.kb.forms[form].supply != Supply::Ask || !self.has_ticks_to_spare() {
            return Ok(None);
        }
        let row: Row =
            hinge.saying.values.iter().flatten().map(|value| self.scratch.symbols.intern(value)).collect();
        let answer = [if must_hold {
            Edit::adding(&self.scratch, form, &row, None)
        } else {
            Edit::closing(&self.scratch, form, &row)
        }];
        let sweep = self.sweep(axis, &answer)?;
        if !sweep.is_exact {
            return Ok(None);
        }
        Ok(self.offer(axis, &sweep, &answer, Outcome::Holds)?.map(|edit| (hinge, edit)))
    }

    /// `None` if the next question is about another matter than the changed form.
    pub fn hinge(&self, trial: &Trial, changed: Option<FormId>) -> Option<Hinge> {
        let (run, Verdict { query, needs, .. }) = (&trial.consultation.run, &trial.verdict);
        let (store, program) = (&run.memory.solver.store, &run.memory.solver.program);
        let aim = Why::new(run, Some(query), needs).gist.aim?;
        let (form, row) = (program.form_of(aim.call()?.origin)?, aim.pattern());
        if form == query.form || !row.iter().all(|id| id.is_known()) {
            return None;
        }

        // The question may serve the very conclusion that failed.
        let sentence = store.write_query(form, &row);
        let before = self
            .start
            .supposing(&[], self.most_ticks_of_a_trial)
            .work(|supposed| supposed.decide(&sentence, false));
        if before.ok()?.status == Status::No {
            let Need::Fact(asked, pattern) = needs.needs.first()? else { return None };
            let saying = Saying::new(store, *asked, pattern);
            let must_hold = if saying.is_whole() {
                needed_answer(trial, &store.write_query(*asked, pattern))
            } else {
                None
            };
            let other = |need: &Need| {
                if let Need::Fact(form, pattern) = need {
                    Some(Saying::new(store, *form, pattern))
                } else {
                    None
                }
            };
            return Some(Hinge {
                saying,
                must_hold,
                others: needs.needs.iter().skip(1).filter_map(other).collect(),
            });
        }

        // Or it may serve one that is read by the same rule as the changed form.
        let mut read = needs
            .why
            .iter()
            .filter_map(|step| step.clause.rule)
            .flat_map(|rule| program.kb.rules[rule].premises());
        let is_denied =
            needs.why.iter().any(|step| matches!(step.clause.literals[step.literal], Literal::Absent(_)));
        read.any(|atom| Some(atom.form) == changed).then(|| Hinge {
            saying: Saying::new(store, form, &row),
            must_hold: (!is_denied).then_some(true),
            others: Vec::new(),
        })
    }
}

/// The one answer to a question of yes or no that does not lead to a refusal, if there is just one.
fn needed_answer(trial: &Trial, sentence: &str) -> Option<bool> {
    let Trial { consultation, verdict } = trial;
    let query = verdict.query.quoted_text(consultation.store());
    let is_refused = |line: String| {
        let mut answered = consultation.supposing(&[line], consultation.settings.most_ticks?);
        Some(answered.work(|answered| answered.decide(&query, false)).ok()?.status == Status::No)
    };
    let (if_yes, if_no) = (is_refused(sentence.into())?, is_refused(format!("NOT {sentence}"))?);
    (if_yes != if_no).then_some(if_no)
}
