//! Fixes: the fewest changes of fact that would make a sentence true.
//!
//! Every change that the sentence's rules could notice is tried in a consultation of its own. A number or a date
//! is swept along its whole axis. Only when no one change will do are pairs tried, as WHYNOT's causes suggest.

mod axis;
mod changes;
mod crossing;
mod openings;
mod pairs;
mod reach;
mod sweep;
mod trial;
mod waiting;

use std::sync::Arc;

use changes::{Candidate, Change};
use openings::Lifting;
use pairs::Stone;
use reach::Reach;
use trial::{MOST_QUESTIONS, Outcome};

use super::{Consultation, Knowledge, Verdict};
use crate::diagnostic::Result;
use crate::explain::{Alteration, Assertion, Cause, Edit, Fix, Fixes, Hinge};
use crate::model::{Supply, Watch};
use crate::report::Status;
use crate::store::{Stance, Store};

/// Changed answers are all offered, and other fixes until there are this many.
const MOST_FIXES: usize = 5;
const MOST_FIXES_OF_A_FORM: usize = 12;
/// The trials of stored facts that no cause points to.
const MOST_UNLIKELY_TRIALS: usize = 150;
/// The work allowed for a whole search, in the solver's ticks.
const BUDGET: u64 = 250_000;

struct Search<'a> {
    original: &'a Consultation,
    /// The same with its answers among its stored facts, so that a trial reads only its own lines.
    start: Consultation,
    watch: Arc<Watch>,
    query: String,
    reach: Reach,
    /// For writing the edits as lines.
    scratch: Store,
    budget: u64,
    ticks_left: u64,
    /// Some values make the rules run on and on, and must not use up the whole budget.
    most_ticks_of_a_trial: u64,
    trials: usize,
    unfinished_trials: usize,
    /// Whether the verdict to be changed is a no.
    is_refused: bool,
    is_sweeping: bool,
    has_skipped_a_sweep: bool,
    /// The conclusions of `FIXED` forms that no fix may undo.
    findings: Vec<String>,
    /// Whether a change that might have been a fix went untried.
    cut_short: bool,
}

/// What the single changes came to.
#[derive(Default)]
struct Singles {
    fixes: Vec<Fix>,
    openings: Vec<Lifting>,

    easings: Vec<(Hinge, Edit)>,
    stones: Vec<Stone>,
}

impl Consultation {
    pub(super) fn fixes(&self, verdict: &Verdict, causes: &[Cause]) -> Result<Fixes> {
        let mut search = Search::new(self, verdict)?;
        // If every way of answering gives a yes already, any change would be needless.
        let has_few_questions = verdict.needs.needs.len() <= MOST_QUESTIONS;
        if verdict.status == Status::Unknown && has_few_questions && search.outcome(&[])? == Outcome::Holds {
            return Ok(Fixes::default());
        }

        // The stored facts that no cause points to may be many, so they get what the rest leave.
        let (likely, unlikely): (Vec<Candidate>, Vec<Candidate>) = search
            .candidates(verdict, causes)
            .into_iter()
            .partition(|candidate| candidate.is_suggested || search.is_answer(candidate.change.edit()));
        let mut singles = Singles::default();
        for candidate in likely {
            search.try_single(candidate, &mut singles)?;
        }
        let mut pairs = Vec::new();
        if singles.fixes.is_empty() {
            pairs = search.pairs(std::mem::take(&mut singles.stones), causes)?;
        }
        let last_trial = search.trials + MOST_UNLIKELY_TRIALS;
        for candidate in unlikely {
            if search.trials < last_trial && search.has_ticks_to_spare() {
                search.try_single(candidate, &mut singles)?;
            }
        }
        let mut found = [singles.fixes, pairs].concat();
        let advised = search.advised_openings(&singles.openings, &found);
        let openings = search.worth_telling(&singles.openings, &found);

        // That it would hold if it held is no news.
        if found.iter().any(|fix| !search.restates(fix, verdict)) {
            found.retain(|fix| !search.restates(fix, verdict));
        }
        found.sort_by_key(|fix| {
            let stored = fix.edits.iter().filter(|edit| !search.is_answer(edit)).count();
            (fix.edits.len(), stored, fix.edits.iter().any(is_far_fetched))
        });

        let out_of_budget = search.has_skipped_a_sweep || search.ticks_left == 0;
        let cut_short = search.cut_short || out_of_budget;
        let is_stuck = search.is_refused && found.is_empty() && openings.is_empty();
        let lifted_on = if is_stuck && self.knowledge.has_dates { search.day_it_is_lifted()? } else { None };
        let openings = openings.into_iter().map(|edit| search.opening(edit)).collect::<Result<_>>()?;
        let advised_openings = advised.into_iter().map(|edit| search.opening(edit)).collect::<Result<_>>()?;
        Ok(Fixes {
            found,
            easings: singles.easings,
            openings,
            advised_openings,
            lifted_on,
            cut_short,
            out_of_budget,
        })
    }
}

/// What has been concluded of `FIXED` forms other than the query's own, as sentences.
fn fixed_conclusions(consultation: &Consultation, verdict: &Verdict) -> Vec<String> {
    let solver = &consultation.run.memory.solver;
    let mut sentences = Vec::new();
    for (id, form) in solver.program.kb.forms() {
        if form.is_fixed && form.supply == Supply::Rules && id != verdict.query.form {
            let rows = solver.relation(solver.program.origin(id)).into_iter().flat_map(|rows| rows.all());
            sentences.extend(rows.map(|(row, _)| solver.store.write_query(id, &row)));
        }
    }
    sentences
}

/// Saying that there are no more of something, or that a quantity is below zero, is the least natural fix.
fn is_far_fetched(edit: &Edit) -> bool {
    edit.add.as_ref().is_some_and(|added| added.stance() == Stance::NoMore || added.has_negative_number())
}

impl<'a> Search<'a> {
    fn new(original: &'a Consultation, verdict: &Verdict) -> Result<Self> {
        let watch = Arc::new(Watch::default());
        let mut store = original.told(&original.answers)?;
        store.watch = Some(watch.clone());
        let knowledge = Knowledge { store: Arc::new(store), ..original.knowledge.clone() };
        let mut start = Consultation::new(knowledge, original.settings.clone());
        start.extent = original.extent;
        start.settings.memo = original.run.memory.solver.memo().map(Arc::new);
        // A tick takes longer among many rules, whose tables outgrow the cache.
        let budget = BUDGET * 5 / (5 + original.store().kb.rules.len() as u64 / 1000);
        Ok(Search {
            original,
            start,
            watch,
            query: verdict.query.quoted_text(original.store()),
            reach: Reach::new(&original.knowledge.program, original.store(), &verdict.query),
            scratch: original.store().clone(),
            budget,
            ticks_left: budget,
            most_ticks_of_a_trial: (budget / 20).max(4 * original.run.memory.solver.budget.ticks),
            trials: 0,
            unfinished_trials: 0,
            is_refused: verdict.status == Status::No,
            is_sweeping: false,
            has_skipped_a_sweep: false,
            findings: fixed_conclusions(original, verdict),
            cut_short: false,
        })
    }

    /// Whether enough of the budget is left for a search that is not promised to be complete.
    fn has_ticks_to_spare(&self) -> bool {
        self.ticks_left > self.budget / 4
    }

    fn try_single(&mut self, candidate: Candidate, singles: &mut Singles) -> Result<()> {
        let Candidate { change, is_suggested } = candidate;
        if self.ticks_left == 0 || self.has_enough(&singles.fixes, change.edit()) {
            return Ok(());
        }
        let mut fixing = None;
        let mut opening = None;
        let mut steps = Vec::new();
        match &change {
            Change::Edit(edit) => match self.outcome(std::slice::from_ref(edit))? {
                Outcome::Holds => fixing = Some(edit.clone()),
                Outcome::Open => {
                    opening = Some(edit.clone());
                    steps.push(edit.clone());
                }
                Outcome::Refused => steps.push(edit.clone()),
                Outcome::Faulty => {}
            },
            // A sweep takes many trials, so the last of the budget is kept for the changes that take one.
            Change::Slide(_) if !self.has_ticks_to_spare() => self.has_skipped_a_sweep = true,
            Change::Slide(axis) => {
                let sweep = self.sweep(axis, &[])?;
                self.cut_short |= !sweep.is_exact;
                fixing = self.offer(axis, &sweep, &[], Outcome::Holds)?;
                if self.is_refused {
                    opening = self.offer(axis, &sweep, &[], Outcome::Open)?;
                }
                steps = sweep.turns(axis).into_iter().map(|at| axis.edit_at(at)).collect();
            }
        }

        if let Some(edit) = fixing {
            if let (Change::Slide(axis), Some(margin)) = (&change, opening) {
                singles.easings.extend(self.easing(axis, margin)?);
            }
            // A range takes the place of one value in it.
            let is_same = |fix: &Fix| fix.edits[0].add == edit.add && fix.edits[0].remove == edit.remove;
            if matches!(change, Change::Slide(_)) {
                singles.fixes.retain(|fix| !is_same(fix));
            }
            if !singles.fixes.iter().any(is_same) {
                singles.fixes.push(self.fix_of(vec![edit])?);
            }
            return Ok(());
        }
        let opening = opening.filter(|edit| self.is_refused && (is_suggested || self.is_answer(edit)));
        if is_suggested || opening.is_some() {
            singles.stones.push(Stone { change, edits: steps });
        }
        if let Some(edit) = opening {
            singles.openings.push(Lifting { edit, is_suggested });
        }
        Ok(())
    }

    /// Whether the fixes so far make a change not worth trying.
    fn has_enough(&self, found: &[Fix], edit: &Edit) -> bool {
        if self.is_answer(edit) {
            let alike = found.iter().filter(|fix| fix.edits[0].form() == edit.form());
            return alike.count() >= MOST_FIXES_OF_A_FORM;
        }
        found.len() >= MOST_FIXES
    }

    /// Which set a name is in is asked too.
    fn is_answer(&self, edit: &Edit) -> bool {
        edit.form().is_none_or(|form| self.scratch.kb.forms[form].supply == Supply::Ask)
    }

    /// Whether a fix only tells the very sentence that was asked about.
    fn restates(&self, fix: &Fix, verdict: &Verdict) -> bool {
        let [edit] = &fix.edits[..] else { return false };
        let query = &verdict.query;
        let asked = Assertion::about(&self.scratch, Stance::Holds, query.form, &query.pattern());
        matches!(edit.alteration, Alteration::Added { .. }) && edit.add == Some(asked)
    }
}
