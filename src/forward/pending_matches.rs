//! The matches that a rule took at its turn, and has yet to fire.
//!
//! `DO ALL` fires the matches that held when the turn came, so they must all be remembered. A large join is
//! searched a batch at a time, and beyond the first batch only the values are kept.

use std::collections::VecDeque;

use super::branch_and_bound::Scope;
use super::match_list::Match;
use super::rank::{Rank, Ranking, Tags};
use crate::backward::Solver;
use crate::diagnostic::Result;
use crate::model::{Id, RuleId};

const BATCH: usize = 1 << 16;

#[derive(Debug, Default)]
pub(super) struct PendingMatches {
    /// Best first.
    pub first: VecDeque<Match>,
    later: VecDeque<Batch>,
}

#[derive(Debug)]
struct Batch {
    rule: RuleId,
    cells: usize,
    /// One frame after another, worst first.
    frames: Vec<Id>,
}

impl PendingMatches {
    /// From matches that are best first.
    pub fn of(matches: Vec<Match>) -> PendingMatches {
        PendingMatches { first: matches.into(), later: VecDeque::new() }
    }

    /// Every match that extends the frame.
    pub fn all(ranking: &Ranking, solver: &mut Solver, frame: &[Id]) -> Result<PendingMatches> {
        let clause = solver.program.clause_of(ranking.rule).clone();
        let plan = solver.adaptive_plan(&clause, frame);
        let mut taken = PendingMatches::default();
        let mut worst: Option<Match> = None;
        loop {
            let scope = worst.as_ref().map_or(Scope::default(), |worst| ranking.scope_below(worst));
            let found = ranking.search(solver, plan, frame, scope, BATCH)?;
            let is_last = found.len() < BATCH;
            worst = found.len().checked_sub(1).map(|last| found.get(ranking.rule, last));
            if taken.first.is_empty() {
                taken.first = found.iter(ranking.rule).collect();
            } else if found.len() > 0 {
                let frames =
                    (0..found.len()).rev().flat_map(|at| found.get(ranking.rule, at).frame).collect();
                taken.later.push_back(Batch { rule: ranking.rule, cells: frame.len(), frames });
            }
            if is_last {
                return Ok(taken);
            }
        }
    }

    /// The next to fire. One from a later batch has no rank or tags, as its place is already fixed.
    pub fn pop(&mut self) -> Option<Match> {
        if let Some(next) = self.first.pop_front() {
            return Some(next);
        }
        let Batch { rule, cells, frames } = self.later.front_mut()?;
        let frame = frames.drain(frames.len() - *cells..).collect();
        let next = Match { rank: Rank::default(), rule: *rule, frame, tags: Tags::new() };
        if frames.is_empty() {
            self.later.pop_front();
        }
        Some(next)
    }

    /// The next few, without taking them.
    pub fn peek(&self, most: usize) -> Vec<Match> {
        let mut next: Vec<Match> = self.first.iter().take(most).cloned().collect();
        for Batch { rule, cells, frames } in &self.later {
            for frame in frames.rchunks(*cells).take(most - next.len()) {
                next.push(Match {
                    rank: Rank::default(),
                    rule: *rule,
                    frame: frame.into(),
                    tags: Tags::new(),
                });
            }
        }
        next
    }
}
