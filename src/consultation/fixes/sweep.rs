//! The ranges of a number or a date that would do.
//!
//! The verdict can change only where the two sides of some comparison cross. So a sweep tries both ends of the
//! axis, then each crossing that two neighbouring trials imply, until no neighbours have one between them.

use std::collections::VecDeque;

use rust_decimal::Decimal;

use super::Search;
use super::axis::Axis;
use super::crossing::{Key, Trace};
use super::trial::Outcome;
use crate::diagnostic::Result;
use crate::explain::{Alteration, Bound, Edit, Interval};
use crate::model::MOST_READINGS;

/// A straight line finds a crossing and its neighbour in two trials. After this many, the gap is halved instead.
const MOST_GUESSES: usize = 3;
/// Halvings of a gap between a no and a calculation that goes wrong, in case a yes lies between.
const MOST_IDLE_HALVINGS: usize = 10;
/// Where the arithmetic is not linear: the trials in all, and those made with no crossing to go by.
const MOST_INEXACT_TRIALS: usize = 80;
const MOST_BLIND_TRIALS: usize = 24;
/// The positions at which a sweep may be the first of two changes.
const MOST_TURNS: usize = 4;

struct Sample {
    trace: Trace,
    outcome: Outcome,
    /// Whether a comparison changes between it and a neighbour.
    is_corner: bool,
}

/// Two neighbouring samples, by their places in the order of trial.
#[derive(Clone, Copy)]
struct Gap {
    low: usize,
    high: usize,
    /// The comparison that it was split for, and how many times in a row.
    key: Option<Key>,
    splits: usize,
}

#[derive(Default)]
pub(super) struct Sweep {
    /// In rising order, once it is finished.
    samples: Vec<Sample>,
    /// Whether every value between two samples of one outcome has that outcome too.
    pub is_exact: bool,
}

impl Search<'_> {
    /// Sweeps an axis, with some other edits made.
    pub fn sweep(&mut self, axis: &Axis, others: &[Edit]) -> Result<Sweep> {
        if let Some(memo) = self.start.settings.memo.clone() {
            memo.take_miss();
            if let Some(sweep) = self.sweep_unless(axis, others, || memo.take_miss())? {
                return Ok(sweep);
            }
        }
        // The axis leads into a remembered call, whose comparisons must be seen in every trial.
        let memo = self.start.settings.memo.take();
        let sweep = self.sweep_unless(axis, others, || false);
        self.start.settings.memo = memo;
        Ok(sweep?.unwrap_or_default())
    }

    /// `None` if it is given up after some trial.
    fn sweep_unless(
        &mut self,
        axis: &Axis,
        others: &[Edit],
        gives_up: impl Fn() -> bool,
    ) -> Result<Option<Sweep>> {
        let mut sweep = Sweep { samples: Vec::new(), is_exact: self.reach.knows_matches(axis) };
        let least_ticks = self.ticks_left.saturating_sub(self.budget / 12);
        let mut starts = vec![axis.ends[0], axis.origin, axis.ends[1]];
        starts.dedup();
        for at in starts {
            self.sample(&mut sweep, axis, at, others)?;
            if gives_up() {
                return Ok(None);
            }
        }
        let first_gaps =
            (1..sweep.samples.len()).map(|high| Gap { low: high - 1, high, key: None, splits: 0 });
        let mut gaps: VecDeque<Gap> = first_gaps.collect();

        let mut blind_gaps = VecDeque::new();
        let mut blind_trials = 0;

        while self.ticks_left > 0 {
            // What cannot be exact must leave some of the budget to other changes.
            if !sweep.is_exact
                && (sweep.samples.len() >= MOST_INEXACT_TRIALS || self.ticks_left < least_ticks)
            {
                break;
            }
            let split = if let Some(mut gap) = gaps.pop_front() {
                sweep.next_in(&mut gap, axis, &mut blind_gaps).map(|at| (gap, at))
            } else if let Some(gap) = blind_gaps.pop_front()
                && blind_trials < MOST_BLIND_TRIALS
                && !sweep.has(Outcome::Holds)
            {
                blind_trials += 1;
                axis.halfway(sweep.at(gap.low), sweep.at(gap.high)).map(|at| (gap, at))
            } else {
                break;
            };
            let Some((gap, at)) =
                split.filter(|(gap, at)| sweep.at(gap.low) < *at && *at < sweep.at(gap.high))
            else {
                continue;
            };
            let middle = sweep.samples.len();
            self.sample(&mut sweep, axis, at, others)?;
            if gives_up() {
                return Ok(None);
            }
            // The half nearer the present value comes first, in case the trials run out.
            let mut halves = [Gap { low: middle, ..gap }, Gap { high: middle, ..gap }];
            if at < axis.origin {
                halves.reverse();
            }
            halves.into_iter().for_each(|half| gaps.push_front(half));
        }
        sweep.is_exact &= self.ticks_left > 0;
        sweep.samples.sort_by_key(|sample| sample.trace.at);
        Ok(Some(sweep))
    }

    fn sample(&mut self, sweep: &mut Sweep, axis: &Axis, at: Decimal, others: &[Edit]) -> Result<()> {
        let unfinished_trials = self.unfinished_trials;
        self.watch.take();
        self.is_sweeping = true;
        let outcome = self.outcome(&[others, &[axis.edit_at(at)]].concat());
        self.is_sweeping = false;
        let readings = self.reach.with_matches(axis, at, self.watch.take());
        sweep.is_exact &= readings.len() < MOST_READINGS && self.unfinished_trials == unfinished_trials;
        self.spend(readings.len() as u64 / 8);
        sweep.samples.push(Sample { trace: Trace::new(at, readings), outcome: outcome?, is_corner: false });
        Ok(())
    }

    /// The edit that gives an outcome at the nearest value, with all the ranges that do if those are sure.
    pub fn offer(
        &mut self,
        axis: &Axis,
        sweep: &Sweep,
        others: &[Edit],
        wanted: Outcome,
    ) -> Result<Option<Edit>> {
        // Telling a fact again makes it newer, which can change a run. That is no change of its value.
        if !axis.is_new
            && others.is_empty()
            && sweep.samples.iter().any(|sample| sample.trace.at == axis.origin && sample.outcome == wanted)
        {
            return Ok(None);
        }
        let (intervals, examples) = sweep.intervals(axis, wanted);
        let distance = |at: &Decimal| (*at - axis.origin).abs();
        let Some(example) = examples.into_iter().min_by_key(distance) else { return Ok(None) };
        let tried =
            || sweep.samples.iter().filter(|sample| sample.outcome == wanted).map(|sample| sample.trace.at);

        let mut edit = axis.edit_at(example);
        if !tried().any(|at| at == example) {
            match self.outcome(&[others, &[edit.clone()]].concat())? {
                outcome if outcome == wanted => {}
                // Outside a sweep, an open number can be swept too, and then no value of it may do.
                Outcome::Refused if wanted == Outcome::Open => return Ok(None),
                _ => {
                    self.cut_short = true;
                    return Ok(tried().min_by_key(distance).map(|at| axis.edit_at(at)));
                }
            }
        }
        if sweep.is_exact {
            edit.alteration = Alteration::Ranged { slot: axis.slot, intervals };
        } else {
            self.cut_short = true;
        }
        Ok(Some(edit))
    }
}

impl Sweep {
    fn at(&self, sample: usize) -> Decimal {
        self.samples[sample].trace.at
    }

    fn has(&self, outcome: Outcome) -> bool {
        self.samples.iter().any(|sample| sample.outcome == outcome)
    }

    /// Where to split a gap. One that may hide something, but gives no clue where, joins `blind_gaps`.
    fn next_in(&mut self, gap: &mut Gap, axis: &Axis, blind_gaps: &mut VecDeque<Gap>) -> Option<Decimal> {
        let (below, above) = (&self.samples[gap.low], &self.samples[gap.high]);
        let (low, high) = (below.trace.at, above.trace.at);
        let has_room = high.saturating_sub(low) > axis.step();
        let crossing = below.trace.crossing(&above.trace);
        let key = crossing.as_ref().map(|crossing| crossing.key);
        gap.splits = if key == gap.key { gap.splits + 1 } else { 1 };
        gap.key = key;

        let next = if !has_room {
            None
        } else if let Some(crossing) = &crossing {
            match crossing.at {
                Some(at) if gap.splits <= MOST_GUESSES => Some(axis.snap(at, low, high)),
                Some(at) if let Some(past) = axis.stride(at, low, high, gap.splits - MOST_GUESSES) => {
                    Some(past)
                }
                _ => axis.halfway(low, high),
            }
        } else if below.outcome != above.outcome {
            let is_of_use = |sample: &Sample| matches!(sample.outcome, Outcome::Holds | Outcome::Open);
            let goes_on = is_of_use(below) || is_of_use(above) || gap.splits <= MOST_IDLE_HALVINGS;
            axis.halfway(low, high).filter(|_| goes_on)
        } else {
            if !below.trace.runs_straight_to(&above.trace, axis.is_whole()) {
                self.is_exact = false;
                blind_gaps.push_back(*gap);
            }
            None
        };
        if next.is_none() && crossing.is_some() {
            self.samples[gap.low].is_corner = true;
            self.samples[gap.high].is_corner = true;
        }
        next
    }

    /// The outcome of leaving the value open.
    pub fn overall(&self) -> Outcome {
        if !self.is_exact || self.has(Outcome::Open) {
            Outcome::Open
        } else if !self.has(Outcome::Holds) {
            Outcome::Refused
        } else if self.has(Outcome::Refused) || self.has(Outcome::Faulty) {
            Outcome::Open
        } else {
            Outcome::Holds
        }
    }

    /// The stretches that have an outcome, and a value near each of their ends.
    pub fn intervals(&self, axis: &Axis, wanted: Outcome) -> (Vec<Interval>, Vec<Decimal>) {
        let mut intervals = Vec::new();
        let mut examples = Vec::new();
        let mut next = 0;
        for run in self.samples.chunk_by(|one, other| one.outcome == other.outcome) {
            let first = next;
            next += run.len();
            if run[0].outcome != wanted {
                continue;
            }
            let (low, high) = (self.at(first), self.at(next - 1));
            if low == high {
                let only = Some(Bound { value: axis.value(low), is_included: true });
                intervals.push(Interval { from: only.clone(), to: only });
                examples.push(low);
                continue;
            }

            // An end that is the axis's own goes without saying.
            let mut interval = Interval { from: None, to: None };
            if first > 0 {
                let (bound, example) = axis.bound(low, self.at(first - 1), high);
                interval.from = Some(bound);
                examples.push(example);
            }
            if next < self.samples.len() {
                let (bound, example) = axis.bound(high, self.at(next), low);
                interval.to = Some(bound);
                examples.push(example);
            }
            // Where only one value will be named, the far edge of a stretch would be an odd one to choose.
            let is_plainest = axis.is_new && !self.is_exact && (low..=high).contains(&axis.origin);
            if run.len() == self.samples.len() || is_plainest {
                examples.push(axis.origin);
            }
            intervals.push(interval);
        }
        (intervals, examples)
    }

    /// The nearest positions at which some comparison has come out otherwise than at the origin.
    pub fn turns(&self, axis: &Axis) -> Vec<Decimal> {
        let mut turns = Vec::new();
        if axis.is_new {
            turns.push(axis.origin);
        }
        for pair in self.samples.windows(2) {
            let outer = if pair[1].trace.at > axis.origin { &pair[1] } else { &pair[0] };
            let is_turn = pair.iter().all(|sample| sample.is_corner) || pair[0].outcome != pair[1].outcome;
            if is_turn && outer.outcome != Outcome::Faulty {
                turns.push(outer.trace.at);
            }
        }
        turns.sort_by_key(|at| (*at - axis.origin).abs());
        turns.truncate(MOST_TURNS);
        turns
    }

    /// The positions that hold, at the ends of the axis and beside each crossing.
    pub fn corners(&self, axis: &Axis) -> Vec<Decimal> {
        let holding = self.samples.iter().filter(|sample| sample.outcome == Outcome::Holds);
        let corners = holding.filter(|sample| sample.is_corner || axis.ends.contains(&sample.trace.at));
        corners.map(|sample| sample.trace.at).collect()
    }
}
