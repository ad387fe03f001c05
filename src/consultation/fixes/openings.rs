//! Changes that turn a no into further questions, and what those questions are about.

use super::axis::ValueAxis;
use super::trial::{FixReplay, TrialResult};
use super::{FixSearch, MOST_FIXES};
use crate::backward::Need;
use crate::compile::Literal;
use crate::consultation::Verdict;
use crate::diagnostic::Result;
use crate::explain::{Alteration, DecidingQuestion, Edit, Fix, OpenMatter, Opening, ValuedSentence, Why};
use crate::model::{FormId, Row, Supply};
use crate::report::Status;

const MOST_PROMPTS: usize = 3;

/// Some changes that lift a no.
pub(super) struct Lifting {
    pub edits: Vec<Edit>,
    pub is_suggested: bool,
}

impl FixSearch<'_> {
    /// Where part of a fix answers questions that were never put, only the rest is advice.
    pub fn advised_openings(&self, openings: &[Lifting], found: &[Fix]) -> Vec<Vec<Edit>> {
        let whole: Vec<Fix> = found
            .iter()
            .filter(|fix| fix.changes_beside_guesses().is_none() && !fix.is_drastic())
            .cloned()
            .collect();
        let mut advised = self.worth_telling(openings, &whole);
        for changes in found.iter().filter_map(Fix::changes_beside_guesses) {
            let covers = |edits: &&Vec<Edit>| {
                edits.len() == changes.len()
                    && changes.iter().all(|change| edits.iter().any(|edit| edit.covers(change)))
            };
            if !advised.iter().any(|edits| covers(&edits)) {
                // A guess narrows a range, so a single opening's own is better.
                let own = openings
                    .iter()
                    .map(|opening| &opening.edits)
                    .filter(|edits| edits.len() == 1)
                    .find(covers);
                advised.push(own.unwrap_or(&changes).clone());
            }
        }
        advised
    }

    /// The openings that add something to the fixes. Those about a cause leave no room for others.
    pub fn worth_telling(&self, openings: &[Lifting], found: &[Fix]) -> Vec<Vec<Edit>> {
        let mut openings: Vec<&Lifting> = openings.iter().collect();
        if found.iter().any(|fix| matches!(&fix.edits[..], [edit] if self.is_answer(edit))) {
            return Vec::new();
        }
        if !found.is_empty() || openings.iter().any(|opening| opening.is_suggested) {
            openings.retain(|opening| opening.is_suggested);
        }
        let mut told = Vec::new();
        for Lifting { edits, .. } in &openings {
            let is_in_a_fix = found.iter().any(|fix| edits.len() > 1 || fix.edits.contains(&edits[0]));
            // Beside a fix, it is no help to hear that any other choice would start the questions afresh.
            let alike = openings
                .iter()
                .filter(|other| !edits[0].is_guess() && other.edits[0].remove == edits[0].remove);
            if !is_in_a_fix && (found.is_empty() || alike.count() <= 1) {
                told.push(edits.clone());
            }
        }
        told.truncate(MOST_FIXES);
        told
    }

    /// Some edits with the first questions that they would lead to.
    pub fn opening(&mut self, edits: Vec<Edit>) -> Result<Opening> {
        let (mut prompts, mut deciding_question) = (Vec::new(), None);
        if let Some(mut replay) = self.replay_edits(&edits)? {
            let needs = replay.consultation.open_questions(&replay.verdict, MOST_PROMPTS);
            prompts = needs
                .iter()
                .take(MOST_PROMPTS)
                .map(|need| replay.consultation.question(need).prompt)
                .collect();
            if let [edit @ Edit { alteration: Alteration::Ranged { .. }, .. }] = &edits[..] {
                deciding_question = self.deciding_question(&replay, edit.form());
            }
        }
        Ok(Opening { fix: Fix { edits, asks_more: true }, prompts, deciding_question })
    }

    /// The range that is sure under one answer, given a value beyond the range that is sure under any.
    pub fn easing(&mut self, axis: &ValueAxis, margin: Edit) -> Result<Option<(DecidingQuestion, Edit)>> {
        let Some(deciding_question @ DecidingQuestion { must_hold: Some(must_hold), .. }) =
            self.opening(vec![margin])?.deciding_question
        else {
            return Ok(None);
        };
        let form = deciding_question.saying.form;
        if self.original.knowledge.kb().forms[form].supply != Supply::Ask || !self.has_work_to_spare() {
            return Ok(None);
        }
        let store = self.scenario.store();
        let row: Row = deciding_question
            .saying
            .values
            .iter()
            .flatten()
            .map(|value| store.symbols.intern(value))
            .collect();
        let answer = [if must_hold {
            Edit::adding(store, form, &row, None)
        } else {
            Edit::closing(store, form, &row)
        }];
        let sweep = self.sweep(axis, &answer)?;
        if !sweep.is_exact {
            return Ok(None);
        }
        Ok(self.offer(axis, &sweep, &answer, TrialResult::Holds)?.map(|edit| (deciding_question, edit)))
    }

    /// `None` if the next question is about another matter than the changed form.
    pub fn deciding_question(&self, replay: &FixReplay, changed: Option<FormId>) -> Option<DecidingQuestion> {
        let (run, Verdict { query, needs, .. }) = (&replay.consultation.run, &replay.verdict);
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
            .supposing(&[], self.most_work_of_a_trial)
            .work(|supposed| supposed.decide(&sentence, false));
        if before.ok()?.status == Status::No {
            let Need::Fact(asked, pattern) = needs.needs.first()? else { return None };
            let saying = ValuedSentence::new(store, *asked, pattern);
            let must_hold = if saying.is_whole() {
                needed_answer(replay, &store.write_query(*asked, pattern))
            } else {
                None
            };
            let matter = |need: &Need| {
                if let Need::Fact(form, pattern) = need {
                    Some(OpenMatter::new(store, *form, pattern))
                } else {
                    None
                }
            };
            return Some(DecidingQuestion {
                saying,
                must_hold,
                open: needs.needs.iter().filter_map(matter).collect(),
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
        read.any(|atom| Some(atom.form) == changed).then(|| DecidingQuestion {
            saying: ValuedSentence::new(store, form, &row),
            must_hold: (!is_denied).then_some(true),
            open: vec![OpenMatter::new(store, form, &row)],
        })
    }
}

/// The one answer to a question of yes or no that does not lead to a refusal, if there is just one.
fn needed_answer(replay: &FixReplay, sentence: &str) -> Option<bool> {
    let FixReplay { consultation, verdict } = replay;
    let query = verdict.query.quoted_text(consultation.store());
    let is_refused = |line: String| {
        let mut answered = consultation.supposing(&[line], consultation.settings.most_ticks?);
        Some(answered.work(|answered| answered.decide(&query, false)).ok()?.status == Status::No)
    };
    let (if_yes, if_no) = (is_refused(sentence.into())?, is_refused(format!("NOT {sentence}"))?);
    (if_yes != if_no).then_some(if_no)
}
