//! Fixes of several changes, by iterative deepening.
//!
//! Whatever has been changed so far, a fix must also change one of the inputs that the verdict then rests on, so the
//! search branches on those. A number or a date is not given a value at first. It is *freed*, to be any value at once,
//! and only a set of changes that the graph can no longer refuse has values found for it.

use foldhash::HashSet;

use super::axis::ValueAxis;
use super::changes::InputChange;
use super::openings::Lifting;
use super::trial::TrialResult;
use super::{BUDGET, FixSearch, MOST_FIXES};
use crate::diagnostic::Result;
use crate::explain::{Alteration, Edit, Fix};
use crate::graph::{Truth, Values};

const MOST_CHANGES: usize = 4;
/// More changes than this are tried in the order of how near each comes.
const FEW: usize = 12;
/// The values of one number that are gone on from, to find those of the others.
const MOST_STARTS: usize = 6;
const MOST_BOXES: usize = 8;

/// The search for sets of one size.
struct Depth {
    size: usize,
    chosen: Vec<InputChange>,
    /// Each change has a number, and each set is known by those in order.
    numbers: indexmap::IndexSet<Edit>,
    seen: HashSet<Vec<usize>>,
    /// It stops once no more than this is left of the budget.
    reserve: u64,
    fixes: Vec<Fix>,
    opening: Option<Vec<Edit>>,
    /// Past a pair, an opening says more than answers to questions that were never put, and records are left alone.
    allows_guesses: bool,
    allows_stored: bool,
    has_left_out: bool,
    /// The changes that are known to lift the no, which are the likeliest start.
    liftings: Vec<Edit>,
    wants_opening: bool,
    /// There is a set of this size, so there may be larger ones.
    is_reached: bool,
}

impl FixSearch<'_> {
    /// The smallest fixes of two or more changes. With no opening so far, it adds the smallest that it meets.
    pub fn combinations(&mut self, openings: &mut Vec<Lifting>, with_stored: bool) -> Result<Vec<Fix>> {
        let is_refused = self.wants_openings;
        for size in 2..=MOST_CHANGES {
            // Each size has its share, so that a great many pairs do not hide a plain fix of three.
            let spare = self.work_left().saturating_sub(BUDGET / 4);
            let shares = if self.original.runs_packets() { 1 } else { MOST_CHANGES + 1 - size };
            let mut level = Depth {
                size,
                chosen: Vec::new(),
                numbers: Default::default(),
                seen: HashSet::default(),
                reserve: self.work_left() - spare / shares as u64,
                fixes: Vec::new(),
                opening: None,
                allows_guesses: size == 2 || !is_refused || openings.is_empty(),
                allows_stored: size == 2 && with_stored,
                has_left_out: false,
                liftings: openings.iter().flat_map(|opening| opening.edits.clone()).collect(),
                wants_opening: is_refused && openings.is_empty(),
                is_reached: false,
            };
            self.wants_openings = false;
            let searched = self.extend(&mut level);
            self.wants_openings = is_refused;
            searched?;
            openings.extend(level.opening.map(|edits| Lifting { edits, is_suggested: true }));
            if !level.fixes.is_empty() || !level.is_reached {
                self.cut_short |=
                    level.has_left_out && with_stored && level.fixes.is_empty() && openings.is_empty();
                return Ok(level.fixes);
            }
        }
        self.cut_short |= with_stored;
        Ok(Vec::new())
    }

    fn extend(&mut self, level: &mut Depth) -> Result<()> {
        let mut changes = self.changes_that_matter();
        changes.retain(|change| !level.chosen.iter().any(|earlier| change.clashes_with(earlier)));
        let all = changes.len();
        changes.retain(|change| match self.is_answer(change.edit()) {
            true => level.allows_guesses || !self.is_unasked(change.edit()),
            false => level.allows_stored,
        });
        level.has_left_out |= changes.len() < all;
        let is_last = level.chosen.len() + 1 == level.size;
        if changes.len() > FEW && !is_last {
            let distances: Vec<f64> = changes.iter().map(|change| self.distance_after(change)).collect();
            let mut ranked: Vec<(InputChange, f64)> = changes.into_iter().zip(distances).collect();
            ranked.sort_by(|left, right| left.1.total_cmp(&right.1));
            changes = ranked.into_iter().map(|(change, _)| change).collect();
        }
        changes.sort_by_key(|change| !level.liftings.contains(change.edit()));
        for change in changes {
            if level.fixes.len() == MOST_FIXES {
                break;
            }
            if self.work_left() <= level.reserve {
                level.is_reached = true;
                self.cut_short |= level.fixes.is_empty();
                break;
            }
            let numbers = level
                .chosen
                .iter()
                .chain([&change])
                .map(|one| level.numbers.insert_full(one.edit().clone()).0);
            let mut numbers: Vec<usize> = numbers.collect();
            numbers.sort_unstable();
            if !level.seen.insert(numbers) {
                continue;
            }
            let mark = self.scenario.mark();
            if self.begin(&change) {
                level.chosen.push(change);
                if is_last {
                    self.complete(level)?
                } else {
                    self.extend(level)?
                }
                level.chosen.pop();
            }
            self.scenario.undo(mark);
        }
        Ok(())
    }

    /// Makes an edit, or frees a value. Returns whether that breaks no constraint.
    fn begin(&mut self, change: &InputChange) -> bool {
        match change {
            InputChange::Edit(edit) => self.make(std::slice::from_ref(edit)),
            InputChange::Slide(axis) => {
                self.free(axis, Some(axis.everything()));
                true
            }
        }
    }

    /// A value is freed only where the graph reads it as one input.
    fn free(&mut self, axis: &ValueAxis, values: Option<Values>) -> bool {
        let key = axis.key(self.scenario.store()).filter(|_| !self.is_hidden(axis));
        key.map(|key| self.scenario.free(axis.form, &key, values)).is_some()
    }

    /// Whether a run or the tabled engine reads an axis.
    fn is_hidden(&mut self, axis: &ValueAxis) -> bool {
        self.scenario.graph().is_none_or(|graph| graph.reads_through_engine(axis.form))
    }

    /// Whether it is a no whatever value an axis has.
    pub fn is_hopeless(&mut self, axis: &ValueAxis) -> bool {
        let mark = self.scenario.mark();
        let is_hopeless =
            self.free(axis, Some(axis.everything())) && self.truth() == Truth::No && !self.is_hidden(axis);
        self.scenario.undo(mark);
        is_hopeless
    }

    /// Whether an edit answers a question that is open, and was not taken as no.
    fn is_unasked(&self, edit: &Edit) -> bool {
        let has_default =
            edit.form().is_some_and(|form| self.original.knowledge.kb().forms[form].default.is_some());
        edit.is_guess() && !has_default && !self.original.settings.closed_world
    }

    fn distance_after(&mut self, change: &InputChange) -> f64 {
        if !self.has_work_to_spare() {
            return f64::INFINITY;
        }
        self.scenario.allow(self.most_work_of_a_trial.min(self.work_left()));
        let mark = self.scenario.mark();
        let graph = self.begin(change).then(|| self.scenario.ground(&self.query.1)).flatten();
        let distance = graph.map_or(f64::INFINITY, |(mut grounder, root)| grounder.distance(root.node));
        self.scenario.undo(mark);
        distance
    }

    /// Makes a fix of the chosen changes if it can, or else an opening.
    fn complete(&mut self, level: &mut Depth) -> Result<()> {
        level.is_reached = true;
        let is_refused = self.truth() == Truth::No;
        let axes: Vec<ValueAxis> = level.chosen.iter().filter_map(InputChange::axis).cloned().collect();
        let mut all_free = true;
        axes.iter().for_each(|axis| all_free &= self.free(axis, None));
        if is_refused && all_free {
            return Ok(());
        }
        let with_values = |mut values: Vec<Edit>| {
            values.reverse();
            let edit = |change: &InputChange| {
                change.axis().and_then(|_| values.pop()).unwrap_or_else(|| change.edit().clone())
            };
            level.chosen.iter().map(edit).collect::<Vec<Edit>>()
        };
        if let Some(values) = self.values_for(&axes, TrialResult::Holds)? {
            let edits = with_values(values);
            level.fixes.extend(self.replayed(edits)?);
        } else if level.wants_opening
            && level.opening.is_none()
            && level.chosen.iter().all(|one| !one.edit().is_guess())
        {
            self.wants_openings = true;
            level.opening = self.values_for(&axes, TrialResult::Open)?.map(with_values);
            self.wants_openings = false;
        }
        Ok(())
    }

    /// An edit for each axis, which together give an outcome. Each has its range, where all such values would do.
    fn values_for(&mut self, axes: &[ValueAxis], wanted: TrialResult) -> Result<Option<Vec<Edit>>> {
        if axes.is_empty() {
            return Ok((self.outcome(&[])? == wanted).then(Vec::new));
        }
        let mut edits = Vec::new();
        if !self.assign(axes, wanted, &mut edits)? {
            return Ok(None);
        }
        // The last has its range already, for these values of the others.
        let mut ranged = vec![axes.len() - 1];
        for at in (0..axes.len() - 1).rev().filter(|_| wanted == TrialResult::Holds) {
            let others = [&edits[..at], &edits[at + 1..]].concat();
            let sweep = self.sweep(&axes[at], &others)?;
            let Some(wider) = self.offer(&axes[at], &sweep, &others, wanted)? else { continue };
            let narrow = std::mem::replace(&mut edits[at], wider);
            ranged.push(at);
            if !self.all_would_do(axes, &edits, &ranged) {
                edits[at] = narrow;
                ranged.pop();
            }
        }
        Ok(Some(edits))
    }

    /// Adds to `edits` a value for each axis that has none. Returns whether it could.
    fn assign(&mut self, axes: &[ValueAxis], wanted: TrialResult, edits: &mut Vec<Edit>) -> Result<bool> {
        let [axis, later @ ..] = &axes[edits.len()..] else { return Ok(true) };
        if later.is_empty() {
            let sweep = self.sweep(axis, edits)?;
            self.cut_short |= !sweep.is_exact;
            let edit = self.offer(axis, &sweep, edits, wanted)?;
            return Ok(edit.map(|edit| edits.push(edit)).is_some());
        }
        // If one of them has no value that would do whatever the others are, that settles it.
        let mut starts = Vec::new();
        for swept in axes[edits.len()..].iter().rev() {
            let mark = self.scenario.mark();
            let mut are_free = true;
            for other in axes[edits.len()..].iter().filter(|other| *other != swept) {
                are_free &= self.free(other, Some(other.everything()));
            }
            let sweep = self.sweep(swept, edits);
            self.scenario.undo(mark);
            let sweep = sweep?;
            starts = sweep.positions(swept, |outcome| !are_free || outcome != TrialResult::Refused);
            if starts.is_empty() && sweep.is_exact {
                return Ok(false);
            }
        }
        // The nearest values make the smallest change, and the furthest leave the others most room.
        starts.retain(|&at| at != axis.origin || axis.is_new);
        if starts.len() > MOST_STARTS {
            starts.drain(MOST_STARTS - 2..starts.len() - 2);
        }
        for at in starts {
            edits.push(axis.edit_at(at));
            if self.assign(axes, wanted, edits)? {
                return Ok(true);
            }
            edits.pop();
        }
        self.cut_short = true;
        Ok(false)
    }

    /// Whether the graph proves a yes for all the values that the ranges of some edits allow, taken together.
    fn all_would_do(&mut self, axes: &[ValueAxis], edits: &[Edit], ranged: &[usize]) -> bool {
        let mut boxes: Vec<Vec<Values>> = vec![Vec::new()];
        for &at in ranged {
            let Alteration::Ranged { intervals, .. } = &edits[at].alteration else { return false };
            let longer = |so_far: &Vec<Values>| {
                intervals
                    .iter()
                    .map(|one| [&so_far[..], &[axes[at].values_in(one)]].concat())
                    .collect::<Vec<_>>()
            };
            boxes = boxes.iter().flat_map(longer).collect();
        }
        boxes.len() <= MOST_BOXES
            && boxes.into_iter().all(|ranges| {
                let mark = self.scenario.mark();
                let is_free = self.make(edits)
                    && ranged.iter().zip(ranges).all(|(&at, range)| self.free(&axes[at], Some(range)));
                self.scenario.latest.graph.proves_ranges = true;
                let holds = is_free && self.truth() == Truth::Yes;
                self.scenario.latest.graph.proves_ranges = false;
                self.scenario.undo(mark);
                holds
            })
    }
}
