//! The ranges of a number or a date that would do.
//!
//! The verdict can change only where the two sides of some comparison cross. So a sweep tries both ends of the
//! axis, then each crossing that two neighbouring trials imply, until no neighbours have one between them.

use std::collections::VecDeque;

use rust_decimal::Decimal;

use super::axis::ValueAxis;
use super::trial::TrialResult;
use super::{BUDGET, FixSearch};
use crate::diagnostic::Result;
use crate::explain::{Alteration, Bound, Edit, Interval};
use crate::graph::{NodeId, NodeReadings, Trace};

/// A straight line finds a crossing and its neighbour in two trials. After this many, the gap is halved instead.
const MOST_GUESSES: usize = 3;
/// Halvings of a gap between a no and a calculation that goes wrong, in case a yes lies between.
const MOST_IDLE_HALVINGS: usize = 10;
/// Where the arithmetic is not linear: the trials in all, and those made with no crossing to go by.
const MOST_INEXACT_TRIALS: usize = 80;
const MOST_BLIND_TRIALS: usize = 24;
/// A change may be 1% larger than it need be, for the sake of a plainer value.
const NEARLY_AS_NEAR: Decimal = Decimal::from_parts(101, 0, 0, false, 2);

struct Sample {
    trace: Trace,
    outcome: TrialResult,
}

/// Two neighbouring samples, by their places in the order of trial.
#[derive(Clone, Copy)]
struct UntriedStretch {
    low: usize,
    high: usize,
    /// The comparison that it was split for, and how many times in a row.
    key: Option<(NodeId, usize)>,
    splits: usize,
}

#[derive(Default)]
pub(super) struct Sweep {
    /// In rising order, once it is finished.
    samples: Vec<Sample>,
    /// Whether every value between two samples of one outcome has that outcome too.
    pub is_exact: bool,
    /// Where the graph cannot follow the value: what the rules compare it with, and whether that is all they do.
    thresholds: Option<(Vec<Decimal>, bool)>,
}

impl FixSearch<'_> {
    /// Sweeps an axis, with some other edits made.
    pub fn sweep(&mut self, axis: &ValueAxis, others: &[Edit]) -> Result<Sweep> {
        let (mark, was_sweeping) = (self.scenario.mark(), std::mem::replace(&mut self.is_sweeping, true));
        let mut sweep = Sweep { is_exact: self.make(others), ..Sweep::default() };
        // A number in a list is a constant of the graph, so it takes a graph of its own to move it.
        let is_listed = axis.key(self.scenario.store()).is_none();
        if let Some(graph) = self.scenario.graph().filter(|_| is_listed) {
            graph.renew();
        }
        let swept = self.fill_in(&mut sweep, axis);
        self.is_sweeping = was_sweeping;
        self.scenario.undo(mark);
        sweep.samples.sort_by_key(|sample| sample.trace.at);
        swept.map(|()| sweep)
    }

    fn fill_in(&mut self, sweep: &mut Sweep, axis: &ValueAxis) -> Result<()> {
        let least_work = self.work_left().saturating_sub(BUDGET / 12);
        let mut starts = vec![axis.ends[0], axis.origin, axis.ends[1]];
        starts.dedup();
        for at in starts {
            self.sample(sweep, axis, at)?;
        }
        let first_gaps =
            (1..sweep.samples.len()).map(|high| UntriedStretch { low: high - 1, high, key: None, splits: 0 });
        let mut gaps: VecDeque<UntriedStretch> = first_gaps.collect();

        let mut blind_gaps = VecDeque::new();
        let mut blind_trials = 0;

        while self.work_left() > 0 {
            // What cannot be exact must leave some of the budget to other changes.
            if !sweep.is_exact
                && (sweep.samples.len() >= MOST_INEXACT_TRIALS || self.work_left() < least_work)
            {
                break;
            }
            let split = if let Some(mut gap) = gaps.pop_front() {
                sweep.next_in(&mut gap, axis, &mut blind_gaps).map(|at| (gap, at))
            } else if let Some(gap) = blind_gaps.pop_front()
                && blind_trials < MOST_BLIND_TRIALS
                && !sweep.has(TrialResult::Holds)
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
            self.sample(sweep, axis, at)?;
            // The half nearer the present value comes first, in case the trials run out.
            let mut halves = [UntriedStretch { low: middle, ..gap }, UntriedStretch { high: middle, ..gap }];
            if at < axis.origin {
                halves.reverse();
            }
            halves.into_iter().for_each(|half| gaps.push_front(half));
        }
        sweep.is_exact &= self.work_left() > 0;
        Ok(())
    }

    fn sample(&mut self, sweep: &mut Sweep, axis: &ValueAxis, at: Decimal) -> Result<()> {
        let (unfinished_trials, edit) = (self.unfinished_trials, axis.edit_at(at));
        let row = edit
            .add
            .as_ref()
            .filter(|_| axis.key(self.scenario.store()).is_none())
            .map(|fact| fact.row(self.scenario.store()));
        let outer = self.scenario.graph().and_then(|graph| {
            graph.sliding = row.map(|row| (axis.form, row, axis.slot));
            graph.readings.replace(NodeReadings::new(axis.form, axis.slot))
        });
        let outcome = self.outcome(&[edit]);
        let readings = self.scenario.graph().and_then(|graph| {
            graph.sliding = None;
            std::mem::replace(&mut graph.readings, outer)
        });
        let mut trace = readings.map_or(Trace::against(at, &[], false), |readings| readings.at(at));
        if sweep.samples.is_empty() && !trace.is_whole {
            sweep.thresholds = Some(axis.thresholds(self.original.store()));
        }
        if let Some((thresholds, are_all)) = &sweep.thresholds {
            trace = Trace::against(at, thresholds, *are_all);
        }
        sweep.is_exact &= trace.is_whole && self.unfinished_trials == unfinished_trials;
        self.scenario.spend(trace.len() as u64);
        sweep.samples.push(Sample { trace, outcome: outcome? });
        Ok(())
    }

    /// The edit that gives an outcome at the nearest value, with all the ranges that do if those are sure.
    pub fn offer(
        &mut self,
        axis: &ValueAxis,
        sweep: &Sweep,
        others: &[Edit],
        wanted: TrialResult,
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
        let Some(mut example) = examples.into_iter().min_by_key(distance) else { return Ok(None) };
        let tried =
            || sweep.samples.iter().filter(|sample| sample.outcome == wanted).map(|sample| sample.trace.at);
        // A sweep that stopped while closing in on 170 got to 169.999999, and passed plainer values on the way.
        if !sweep.is_exact {
            let furthest = distance(&example).saturating_mul(NEARLY_AS_NEAR);
            let near = tried().chain([example]).filter(|at| distance(at) <= furthest);
            example = near.min_by_key(|at| (at.normalize().scale().max(2), distance(at))).unwrap_or(example);
        }

        let mut edit = axis.edit_at(example);
        if !tried().any(|at| at == example) {
            match self.outcome(&[others, &[edit.clone()]].concat())? {
                outcome if outcome == wanted => {}
                // Outside a sweep, an open number can be swept too, and then no value of it may do.
                TrialResult::Refused if wanted == TrialResult::Open => return Ok(None),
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

    fn has(&self, outcome: TrialResult) -> bool {
        self.samples.iter().any(|sample| sample.outcome == outcome)
    }

    /// Where to split a gap. One that may hide something, but gives no clue where, joins `blind_gaps`.
    fn next_in(
        &mut self,
        gap: &mut UntriedStretch,
        axis: &ValueAxis,
        blind_gaps: &mut VecDeque<UntriedStretch>,
    ) -> Option<Decimal> {
        let (below, above) = (&self.samples[gap.low], &self.samples[gap.high]);
        let (low, high) = (below.trace.at, above.trace.at);
        let has_room = high.saturating_sub(low) > axis.step();
        let crossing = below.trace.crossing(&above.trace);
        let key = crossing.as_ref().map(|crossing| crossing.key);
        gap.splits = if key == gap.key { gap.splits + 1 } else { 1 };
        gap.key = key;

        if !has_room {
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
            let is_of_use =
                |sample: &Sample| matches!(sample.outcome, TrialResult::Holds | TrialResult::Open);
            let goes_on = is_of_use(below) || is_of_use(above) || gap.splits <= MOST_IDLE_HALVINGS;
            axis.halfway(low, high).filter(|_| goes_on)
        } else {
            if !below.trace.runs_straight_to(&above.trace, axis.is_whole()) {
                self.is_exact = false;
                blind_gaps.push_back(*gap);
            }
            None
        }
    }

    /// The outcome of leaving the value open.
    pub fn overall(&self) -> TrialResult {
        if !self.is_exact || self.has(TrialResult::Open) {
            TrialResult::Open
        } else if !self.has(TrialResult::Holds) {
            TrialResult::Refused
        } else if self.has(TrialResult::Refused) || self.has(TrialResult::Faulty) {
            TrialResult::Open
        } else {
            TrialResult::Holds
        }
    }

    /// The stretches that have an outcome, and a value near each of their ends.
    pub fn intervals(&self, axis: &ValueAxis, wanted: TrialResult) -> (Vec<Interval>, Vec<Decimal>) {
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

    /// The positions that were tried with some outcomes, or are near those and round, the nearest first.
    pub fn positions(&self, axis: &ValueAxis, is_wanted: impl Fn(TrialResult) -> bool) -> Vec<Decimal> {
        let mut positions: Vec<Decimal> = Vec::new();
        for outcome in [TrialResult::Holds, TrialResult::Open, TrialResult::Refused]
            .into_iter()
            .filter(|&one| is_wanted(one))
        {
            positions.extend(self.intervals(axis, outcome).1);
            let tried =
                self.samples.iter().filter(|sample| sample.outcome == outcome).map(|sample| sample.trace.at);
            positions.extend(tried.filter(|&at| axis.is_round(at)));
        }
        positions.sort_by_key(|&at| ((at - axis.origin).abs(), at));
        positions.dedup();
        positions
    }
}
