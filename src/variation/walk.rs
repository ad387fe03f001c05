//! The walk along an axis, from one change to the next, and the jumps that it meets.

use num_traits::{One, Signed};

use super::probe::{Axis, Position, Probe, Reading};
use crate::backward::Settings;
use crate::formula::{Leaf, Notes, Obstacle, Outcome, Rational, Term, power_of_ten};
use crate::model::{RuleId, Value};

const MOST_POSITIONS: usize = 3000;

/// A value of the answer, and whether a stretch includes it.
pub(super) type End = (Rational, bool);

#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub from: End,
    pub to: End,
    pub reading: Result<Reading, Obstacle>,
    /// Where it was first and last read.
    first: Position,
    last: Position,
    /// Where it ends before it is cut to whole numbers, which is the limit as a rule writes it.
    edge: Rational,
}

pub(super) struct Jump {
    pub at: Rational,
    /// The result at `at` itself is the one before.
    pub is_above: bool,
    /// Each with a value for every gap.
    pub before: Vec<Vec<Value>>,
    pub after: Vec<Vec<Value>>,
    pub rule: Option<RuleId>,
}

impl Stretch {
    pub fn undecided(from: End, to: Rational, obstacle: Obstacle) -> Self {
        let first = Position { at: from.0.clone(), is_after: !from.1 };
        Self { from, to: (to.clone(), true), reading: Err(obstacle), last: first.clone(), first, edge: to }
    }

    fn is_point(&self) -> bool {
        self.from.0 == self.to.0
    }

    fn answers(&self) -> Option<&[Vec<Leaf>]> {
        self.reading.as_ref().ok()?.answers.as_deref()
    }
}

impl Axis {
    pub fn values(&self, answers: &[Vec<Leaf>], at: &Rational) -> Vec<Vec<Value>> {
        let mut case = self.case_at(at);
        answers
            .iter()
            .map(|row| row.iter().filter_map(|leaf| leaf.value(&self.formulas, &mut case)).collect())
            .collect()
    }

    fn agree_at(&self, one: &Stretch, other: &Stretch, at: &Rational) -> bool {
        let read = |stretch: &Stretch| {
            Some((stretch.reading.as_ref().ok()?.is_troubled, self.values(stretch.answers()?, at)))
        };
        read(one).is_some_and(|own| Some(own) == read(other))
    }

    pub fn walk(&mut self, outcome: &Outcome, start: Rational, settings: &Settings) -> Vec<Stretch> {
        let (mut stretches, mut position) = (Vec::new(), Position { at: start, is_after: false });
        for step in 0.. {
            let Position { at, is_after } = position.clone();
            if is_after && at >= self.end {
                break;
            }
            if step == MOST_POSITIONS || settings.is_stopped() {
                let obstacle = if step == MOST_POSITIONS { Obstacle::OutOfSteps } else { Obstacle::Stopped };
                stretches.push(Stretch::undecided((at, !is_after), self.end.clone(), obstacle));
                break;
            }
            if !is_after && self.is_whole() && !at.is_integer() {
                position.is_after = true;
                continue;
            }
            let mut probe = Probe::new(self, &position);
            let reading = Ok(probe.read(outcome));
            let edge = if is_after { probe.horizon } else { at.clone() };
            let (from, to) = match is_after && self.is_whole() {
                true => ((at.floor() + Rational::one(), true), (edge.ceil() - Rational::one(), true)),
                false => ((at, !is_after), (edge.clone(), !is_after)),
            };
            let next = Position { at: edge.clone(), is_after: !is_after };
            if from.0 <= to.0 {
                self.append(
                    &mut stretches,
                    Stretch { from, to, reading, first: position.clone(), last: position, edge },
                );
            }
            position = next;
        }
        stretches
    }

    /// A single value joins a neighbour whose formula gives the same there.
    fn append(&self, stretches: &mut Vec<Stretch>, next: Stretch) {
        match stretches.last_mut() {
            Some(last)
                if last.reading == next.reading
                    || (next.is_point() && self.agree_at(last, &next, &next.to.0)) =>
            {
                (last.to, last.last, last.edge) = (next.to, next.last, next.edge);
            }
            Some(last) if last.is_point() && self.agree_at(last, &next, &last.to.0) => {
                *last = Stretch { from: last.from.clone(), first: last.first.clone(), ..next };
            }
            _ => stretches.push(next),
        }
    }

    /// `None` for a bend, and where either side is not known.
    pub fn jump(
        &mut self,
        left: &Stretch,
        right: &Stretch,
        outcome: &Outcome,
        notes: &Notes,
    ) -> Option<Jump> {
        let (earlier, later) = (left.answers()?, right.answers()?);
        let near = |answers: &[Vec<Leaf>], (at, is_included): &End, inward: Rational| {
            let is_straight =
                answers.iter().flatten().filter_map(Leaf::term).all(|term| self.is_straight(term));
            (if *is_included || is_straight { at.clone() } else { at + inward }, is_straight)
        };
        let ((last, left_is_straight), (first, right_is_straight)) =
            (near(earlier, &left.to, -self.grid()), near(later, &right.from, self.grid()));
        let (before, after) = (self.values(earlier, &last), self.values(later, &first));
        let is_bend = match (earlier, later) {
            _ if left.reading.as_ref().ok()?.is_troubled != right.reading.as_ref().ok()?.is_troubled => false,
            ([one], [other]) if let ([Leaf::Number(one)], [Leaf::Number(other)]) = (&one[..], &other[..]) => {
                let value = |term: &Term, at: &Rational| self.case_at(at).number(&self.formulas, *term);
                // A rounding to the penny makes no cliff.
                let slack = if left_is_straight && right_is_straight {
                    Rational::default()
                } else {
                    power_of_ten(-2)
                };
                let crosses = !((value(one, &last) - value(other, &last))
                    * (value(one, &first) - value(other, &first)))
                .is_positive();
                (value(one, &last) - value(other, &first)).abs() <= slack || (self.is_whole() && crosses)
            }
            _ => before == after,
        };
        if is_bend {
            return None;
        }
        let at = if self.is_whole() { left.edge.ceil().min(right.from.0.clone()) } else { left.edge.clone() };
        let is_above = left.to == (at.clone(), true);
        Some(Jump { at, is_above, before, after, rule: self.cause(&left.last, &right.first, outcome, notes) })
    }

    /// The rule with the comparison that turns between two positions, or else the first whose value moves.
    fn cause(
        &mut self,
        left: &Position,
        right: &Position,
        outcome: &Outcome,
        notes: &Notes,
    ) -> Option<RuleId> {
        let all =
            || notes.occurrences.iter().flat_map(|(site, all)| all.iter().map(move |one| (site.rule, one)));
        let tests: Vec<(RuleId, Term, Term)> = all()
            .filter(|(_, one)| one.sides.is_some())
            .map(|(rule, one)| (rule, one.holds, one.others))
            .collect();
        let [before, after] = [left, right].map(|position| {
            let mut probe = Probe::new(self, position);
            tests
                .iter()
                .map(|&(_, holds, others)| (probe.truth(holds), probe.truth(others)))
                .collect::<Vec<_>>()
        });
        let turned = (0..tests.len())
            .filter(|&at| before[at].0 != after[at].0 && [before[at].1, after[at].1] != [Some(false); 2]);
        let (turned, actual): (Vec<usize>, _) = (turned.collect(), Probe::new(self, right).read(outcome));
        let deciding = turned.iter().find(|&&at| {
            let mut probe = Probe::new(self, right);
            before[at].0.into_iter().for_each(|holds| probe.suppose(tests[at].1, holds));
            probe.read(outcome) != actual
        });
        if let Some(&at) = deciding {
            return Some(tests[at].0);
        }
        let mut given: Vec<_> = notes
            .applications
            .iter()
            .flat_map(|(&rule, all)| all.iter().map(move |one| (one.value, one.applies, rule)))
            .collect();
        given.sort_unstable();
        let [was, is] = [left, right].map(|position| {
            let mut probe = Probe::new(self, position);
            let state = |&(value, applies, _): &(Option<Term>, Term, RuleId)| {
                let applies = probe.truth(applies);
                let reduced = value.filter(|_| applies == Some(true)).map(|value| probe.reduce(value));
                (applies, reduced.map(|value| probe.without_steps(value)))
            };
            given.iter().map(state).collect::<Vec<_>>()
        });
        let moved = (0..given.len()).filter(|&at| was[at] != is[at]).min_by_key(|&at| given[at].0.is_none());
        turned.first().map(|&at| tests[at].0).or(moved.map(|at| given[at].2))
    }
}
