//! Fixes of two changes. The first takes a cause away, and what is then in the way suggests the second.

use super::axis::Axis;
use super::changes::{Change, Gathering};
use super::sweep::Sweep;
use super::trial::Outcome;
use super::{MOST_FIXES, Search};
use crate::diagnostic::Result;
use crate::explain::{Alteration, Cause, Edit, Explainer, Fix};
use crate::report::Status;

/// Pairs are too many to try them all, so no new one is started after this many trials.
const MOST_TRIALS: usize = 200;
const MOST_SECOND_CHANGES: usize = 24;
/// One more change seldom settles so many questions, and trying each is slow.
const MOST_QUESTIONS_LEFT: usize = 6;
/// The values of one range at which the other is checked.
const MOST_CORNERS: usize = 6;

/// A change that is no fix by itself.
pub(super) struct Stone {
    pub change: Change,
    /// The ways of making it that are worth going on from.
    pub edits: Vec<Edit>,
}

impl Search<'_> {
    pub fn pairs(&mut self, stones: Vec<Stone>, causes: &[Cause]) -> Result<Vec<Fix>> {
        let last_trial = self.trials + MOST_TRIALS;
        let mut found = Vec::new();
        let mut paired: Vec<[Change; 2]> = Vec::new();
        for stone in &stones {
            for edit in &stone.edits {
                if self.trials >= last_trial || !self.has_ticks_to_spare() {
                    return Ok(found);
                }
                for second in self.second_changes(&stone.change, edit, causes)? {
                    if found.len() == MOST_FIXES || self.trials >= last_trial || !self.has_ticks_to_spare() {
                        return Ok(found);
                    }
                    if paired.iter().any(|pair| pair.contains(&stone.change) && pair.contains(&second)) {
                        continue;
                    }
                    let Some(edits) = self.pair(&stone.change, edit, &second)? else { continue };
                    if self.outcome(&edits[..1])? != Outcome::Holds
                        && self.outcome(&edits[1..])? != Outcome::Holds
                    {
                        found.push(self.fix_of(edits.into())?);
                    }
                    paired.push([stone.change.clone(), second]);
                }
            }
        }
        Ok(found)
    }

    /// What the causes and the questions that are left after an edit suggest.
    fn second_changes(&mut self, first: &Change, edit: &Edit, before: &[Cause]) -> Result<Vec<Change>> {
        let Some(mut trial) = self.trial(std::slice::from_ref(edit))? else { return Ok(Vec::new()) };
        let is_open = trial.verdict.status == Status::Unknown;
        let needs = if is_open { trial.needs() } else { Vec::new() };
        if needs.len() > MOST_QUESTIONS_LEFT {
            return Ok(Vec::new());
        }
        let ticks = trial.consultation.run.memory.solver.budget.ticks;
        let query = &trial.verdict.query;
        let causes =
            trial.consultation.work(|supposed| Explainer::new(&mut supposed.run).whynot(query, false));
        self.spend(trial.consultation.run.memory.solver.budget.ticks.saturating_sub(ticks));
        let Ok(causes) = causes else { return Ok(Vec::new()) };

        // A value that leaves every cause as it was is no step forward.
        let remains =
            |old: &Cause| causes.iter().any(|new| new.kind() == old.kind() && new.place == old.place);
        if matches!(first, Change::Slide(_)) && !is_open && before.iter().all(remains) {
            return Ok(Vec::new());
        }
        let mut gathering = Gathering::new(trial.consultation.store(), self.original.settings.today);
        gathering.follow(&causes, needs.iter());
        let mut changes = gathering.changes;
        changes.retain(|change| !change.edit().undoes(edit));
        changes.sort_by_key(|change| !self.is_answer(change.edit()));
        changes.truncate(MOST_SECOND_CHANGES);
        Ok(changes)
    }

    /// The edits of two changes, if together they make it hold. `edit` is one way to make the first.
    fn pair(&mut self, first: &Change, edit: &Edit, second: &Change) -> Result<Option<[Edit; 2]>> {
        let other = match second {
            Change::Edit(other) if self.outcome(&[edit.clone(), other.clone()])? == Outcome::Holds => {
                other.clone()
            }
            Change::Edit(_) => return Ok(None),
            Change::Slide(axis) => match self.range(axis, edit)? {
                Some((other, _)) => other,
                None => return Ok(None),
            },
        };
        let Change::Slide(axis) = first else { return Ok(Some([edit.clone(), other])) };
        let Some((mut edit, sweep)) = self.range(axis, &other)? else { return Ok(None) };
        let Change::Slide(other_axis) = second else { return Ok(Some([edit, other])) };

        // Two ranges may be given only if neither depends on the other. Otherwise the first is one value.
        let Some((other, other_sweep)) = self.range(other_axis, &edit)? else { return Ok(None) };
        if !self.keeps_range(axis, &sweep, other_axis, &other_sweep)?
            || !self.keeps_range(other_axis, &other_sweep, axis, &sweep)?
        {
            edit.alteration = Alteration::Added { instead_of: None };
        }
        Ok(Some([edit, other]))
    }

    /// The values that make it hold once another edit is made.
    fn range(&mut self, axis: &Axis, other: &Edit) -> Result<Option<(Edit, Sweep)>> {
        let others = std::slice::from_ref(other);
        let sweep = self.sweep(axis, others)?;
        Ok(self.offer(axis, &sweep, others, Outcome::Holds)?.map(|edit| (edit, sweep)))
    }

    /// Whether one axis has the same range at each corner of another's.
    fn keeps_range(&mut self, axis: &Axis, sweep: &Sweep, other: &Axis, other_sweep: &Sweep) -> Result<bool> {
        let corners = other_sweep.corners(other);
        if !sweep.is_exact || corners.len() > MOST_CORNERS {
            return Ok(false);
        }
        let (range, _) = sweep.intervals(axis, Outcome::Holds);
        for corner in corners {
            let there = self.sweep(axis, &[other.edit_at(corner)])?;
            if !there.is_exact || there.intervals(axis, Outcome::Holds).0 != range {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
