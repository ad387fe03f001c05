//! Fixes, or counterfactuals: the fewest changes of fact that would make a sentence true.
//!
//! A change can matter only if it is to an input that the verdict rests on. Each of those is tried by itself, a number
//! or a date along its whole axis. Only when no one change will do are several tried together.

mod axis;
mod changes;
mod combinations;
mod lifting_date;
mod openings;
mod ranges;
mod trial;

use super::scenario::Scenario;
use super::{Consultation, Verdict};
use crate::backward::Query;
use crate::diagnostic::Result;
use crate::explain::{Alteration, Assertion, Cause, DecidingQuestion, Edit, Fix, Fixes};
use crate::graph::Truth;
use crate::model::Supply;
use crate::report::Status;
use crate::store::Stance;
use changes::{CandidateChange, InputChange};
use openings::Lifting;
use trial::{MOST_QUESTIONS, TrialResult};

/// Changed answers are offered up to the first two limits, and other fixes until there are this many.
const MOST_FIXES_OF_A_FORM: usize = 12;
const MOST_CHANGED_ANSWERS: usize = 24;
const MOST_FIXES: usize = 5;
/// The stored facts that are tried though no cause points to them.
const MOST_UNLIKELY_CHANGES: usize = 150;
/// The work allowed for a whole search, in states of the graph.
const BUDGET: u64 = 1_000_000;

struct FixSearch<'a> {
    original: &'a Consultation,
    scenario: Scenario,
    /// The same facts as the scenario starts with, for the ordinary consultations that check what it finds.
    start: Consultation,
    query: (String, Query),
    /// The conclusions of `FIXED` forms, which no fix may undo.
    findings: Vec<(String, Query)>,
    /// Some values make the rules run on and on, and must not use up the whole budget.
    most_work_of_a_trial: u64,
    /// Whether it matters if every way of answering the open questions gives a no.
    wants_openings: bool,
    is_sweeping: bool,
    has_skipped_a_sweep: bool,
    unfinished_trials: usize,
    /// Whether a change that might have been a fix went untried.
    cut_short: bool,
}

/// What the changes have come to.
#[derive(Default)]
struct FoundFix {
    fixes: Vec<Fix>,
    openings: Vec<Lifting>,
    easings: Vec<(DecidingQuestion, Edit)>,
}

impl Consultation {
    pub(super) fn fixes(&mut self, verdict: &Verdict, causes: &[Cause]) -> Result<Fixes> {
        let findings = self.fixed_conclusions(verdict);
        let mut search = FixSearch::new(self, verdict, findings)?;
        // If every way of answering gives a yes already, any change would be needless.
        let has_few_questions = verdict.needs.needs.len() <= MOST_QUESTIONS;
        if verdict.status == Status::Unknown
            && has_few_questions
            && search.outcome(&[])? == TrialResult::Holds
        {
            return Ok(Fixes::default());
        }

        // The stored facts that no cause points to may be many, so they get what the rest leave.
        let (likely, unlikely): (Vec<CandidateChange>, Vec<CandidateChange>) = search
            .candidates(verdict, causes)
            .into_iter()
            .partition(|candidate| candidate.is_suggested || search.is_answer(candidate.change.edit()));
        let mut found = FoundFix::default();
        for candidate in likely {
            search.try_single(candidate, &mut found)?;
        }
        let (needs_several, mut combined) = (found.fixes.is_empty(), Vec::new());
        let mut unlikely = unlikely.into_iter().take(MOST_UNLIKELY_CHANGES);
        if needs_several {
            while search.work_left() > BUDGET * 2 / 3
                && let Some(candidate) = unlikely.next()
            {
                search.try_single(candidate, &mut found)?;
            }
            // Beside one change that would do, several are worth telling only if they are all to answers.
            combined = search.combinations(&mut found.openings, found.fixes.is_empty())?;
        }
        for candidate in unlikely {
            if search.has_work_to_spare() {
                search.try_single(candidate, &mut found)?;
            }
        }

        let FoundFix { mut fixes, openings, easings } = found;
        fixes.extend(combined);
        let advised = search.advised_openings(&openings, &fixes);
        let openings = search.worth_telling(&openings, &fixes);
        // That it would hold if it held is no news.
        if fixes.iter().any(|fix| !search.restates(fix, verdict)) {
            fixes.retain(|fix| !search.restates(fix, verdict));
        }
        Fix::merge_opposites(&mut fixes);
        fixes.sort_by_key(|fix| {
            let stored = fix.edits.iter().filter(|edit| !search.is_answer(edit)).count();
            (fix.edits.len(), stored, fix.edits.iter().any(is_far_fetched))
        });

        let out_of_budget = search.has_skipped_a_sweep || search.work_left() == 0;
        let is_stuck = verdict.status == Status::No && fixes.is_empty() && openings.is_empty();
        let lifted_on =
            if is_stuck && search.original.knowledge.has_dates { search.day_it_is_lifted()? } else { None };
        Ok(Fixes {
            found: fixes,
            easings,
            openings: openings.into_iter().map(|edits| search.opening(edits)).collect::<Result<_>>()?,
            advised_openings: advised
                .into_iter()
                .map(|edits| search.opening(edits))
                .collect::<Result<_>>()?,
            lifted_on,
            cut_short: search.cut_short || out_of_budget,
            out_of_budget,
        })
    }

    /// What has been concluded of `FIXED` forms other than the query's own, as sentences.
    fn fixed_conclusions(&mut self, verdict: &Verdict) -> Vec<String> {
        let (mut grounder, mut sentences) = (self.grounder(), indexmap::IndexSet::new());
        for (id, form) in grounder.program.kb.forms() {
            if form.is_fixed && form.supply == Supply::Rules && id != verdict.query.form {
                let origin = grounder.program.origin(id);
                let mut rows = grounder.rows_that_hold(origin);
                rows.extend(
                    grounder
                        .solver
                        .relation(origin)
                        .into_iter()
                        .flat_map(|rows| rows.all())
                        .map(|(row, _)| row),
                );
                sentences.extend(rows.iter().map(|row| grounder.solver.store.write_query(id, row)));
            }
        }
        sentences.into_iter().collect()
    }
}

/// Saying that there are no more of something, or that a quantity is below zero, is the least natural fix.
fn is_far_fetched(edit: &Edit) -> bool {
    edit.add.as_ref().is_some_and(|added| added.stance() == Stance::NoMore || added.has_negative_number())
}

impl<'a> FixSearch<'a> {
    fn new(original: &'a Consultation, verdict: &Verdict, findings: Vec<String>) -> Result<Self> {
        let mut start = original.settled_in()?;
        // A run takes its defaults afresh, since they come and go with what it does.
        let store = if original.runs_packets() { start.store().clone() } else { original.given_facts()? };
        let mut scenario = Scenario::new(original, store, original.settings.clone());
        let mut read = |text: String| {
            let store = scenario.store();
            let query = Query::new(&original.knowledge.program, store, &store.read_query(&text)?);
            Ok((text, query))
        };
        let findings = findings.into_iter().map(&mut read).collect::<Result<_>>()?;
        let query = (verdict.query.quoted_text(original.store()), verdict.query.clone());
        // The states that every trial starts from.
        scenario.allow(BUDGET / 2);
        scenario.ground(&query.1);
        start.extent = original.extent;
        Ok(FixSearch {
            original,
            most_work_of_a_trial: (BUDGET / 20).max(20 * original.run.memory.solver.budget.ticks),
            scenario,
            start,
            query,
            findings,
            wants_openings: verdict.status == Status::No,
            is_sweeping: false,
            has_skipped_a_sweep: false,
            unfinished_trials: 0,
            cut_short: false,
        })
    }

    fn work_left(&self) -> u64 {
        BUDGET.saturating_sub(self.scenario.spent())
    }

    /// Whether enough of the budget is left for a search that is not promised to be complete.
    fn has_work_to_spare(&self) -> bool {
        self.work_left() > BUDGET / 4
    }

    /// The graph's own verdict as the facts now stand, which takes no default.
    fn truth(&mut self) -> Truth {
        self.scenario.allow(self.work_left().min(self.most_work_of_a_trial));
        self.scenario
            .ground(&self.query.1)
            .map_or(Truth::Unknown, |(mut grounder, root)| grounder.peek(root.node).truth)
    }

    fn try_single(
        &mut self,
        CandidateChange { change, is_suggested }: CandidateChange,
        found: &mut FoundFix,
    ) -> Result<()> {
        if self.work_left() == 0 || self.has_enough(&found.fixes, change.edit()) {
            return Ok(());
        }
        let (mut fixing, mut opening) = (None, None);
        match &change {
            InputChange::Edit(edit) => match self.outcome(std::slice::from_ref(edit))? {
                TrialResult::Holds => fixing = Some(edit.clone()),
                TrialResult::Open => opening = Some(edit.clone()),
                TrialResult::Refused | TrialResult::Faulty => {}
            },
            InputChange::Slide(axis) if self.is_hopeless(axis) => {}
            // A sweep takes many trials, so the last of the budget is kept for the changes that take one.
            InputChange::Slide(_) if !self.has_work_to_spare() => self.has_skipped_a_sweep = true,
            InputChange::Slide(axis) => {
                let sweep = self.sweep(axis, &[])?;
                self.cut_short |= !sweep.is_exact;
                fixing = self.offer(axis, &sweep, &[], TrialResult::Holds)?;
                if self.wants_openings {
                    opening = self.offer(axis, &sweep, &[], TrialResult::Open)?;
                }
            }
        }
        let Some(edit) = fixing else {
            let opening =
                opening.filter(|edit| self.wants_openings && (is_suggested || self.is_answer(edit)));
            found.openings.extend(opening.map(|edit| Lifting { edits: vec![edit], is_suggested }));
            return Ok(());
        };
        if let (InputChange::Slide(axis), Some(margin)) = (&change, opening) {
            if edit.is_drastic() {
                found.openings.push(Lifting { edits: vec![margin.clone()], is_suggested });
            }
            found.easings.extend(self.easing(axis, margin)?);
        }
        // A range takes the place of one value in it.
        let is_same = |fix: &Fix| fix.edits[0].add == edit.add && fix.edits[0].remove == edit.remove;
        if matches!(change, InputChange::Slide(_)) {
            found.fixes.retain(|fix| !is_same(fix));
        }
        if !found.fixes.iter().any(is_same) {
            found.fixes.extend(self.replayed(vec![edit])?);
        }
        Ok(())
    }

    /// Whether the fixes so far make a change not worth trying.
    fn has_enough(&mut self, found: &[Fix], edit: &Edit) -> bool {
        // The same change in another period would tell nothing new.
        let subject = |edit: &Edit| self.timeless_subject(edit);
        if subject(edit).is_some() && found.iter().any(|fix| subject(&fix.edits[0]) == subject(edit)) {
            return true;
        }
        if !self.is_answer(edit) {
            return found.len() >= MOST_FIXES;
        }
        self.cut_short |= found.len() >= MOST_CHANGED_ANSWERS;
        let alike = found.iter().filter(|fix| fix.edits[0].form() == edit.form());
        found.len() >= MOST_CHANGED_ANSWERS || alike.count() >= MOST_FIXES_OF_A_FORM
    }

    /// For a dated form, the line that an edit adds or removes, without its period or any number that it slides.
    fn timeless_subject(&self, edit: &Edit) -> Option<(Assertion, usize)> {
        let Assertion::Sentence(stance, form, values) = edit.add.as_ref().or(edit.remove.first())? else {
            return None;
        };
        let written = &values[..self.original.knowledge.kb().forms[*form].period_slot()?];
        let names = written
            .iter()
            .map(|value| value.clone().filter(|value| matches!(value, crate::model::Value::Name(_))));
        Some((Assertion::Sentence(*stance, *form, names.collect()), edit.remove.len()))
    }

    /// Which set a name is in is asked too.
    fn is_answer(&self, edit: &Edit) -> bool {
        edit.form().is_none_or(|form| self.original.knowledge.kb().forms[form].supply == Supply::Ask)
    }

    /// Whether a fix only tells the very sentence that was asked about.
    fn restates(&self, fix: &Fix, verdict: &Verdict) -> bool {
        let ([edit], query) = (&fix.edits[..], &verdict.query) else { return false };
        let asked = Assertion::about(self.original.store(), Stance::Holds, query.form, &query.pattern());
        matches!(edit.alteration, Alteration::Added { .. }) && edit.add == Some(asked)
    }
}
