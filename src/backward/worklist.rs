//! Work waiting by stratum.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use super::exploration::Exploration;
use crate::compile::{Clause, PredicateId};
use crate::matcher::{FailedMatch, Join, Plan};
use crate::model::Row;

/// The rest of a match whose calculation went wrong, to be tried without it.
#[derive(Clone, Debug)]
pub(super) struct ErrorCheck {
    pub clause: Arc<Clause>,
    /// Whose table the match was for. With none, it was for a search.
    pub predicate: Option<PredicateId>,
    pub failed_match: FailedMatch,
}

#[derive(Debug)]
pub(super) enum Work {
    /// Run a plan for a demand.
    Start(usize, Row),
    /// Give a site the rows that it has not had.
    Deliver(usize),
    /// Go on with a join that stopped for a lower stratum.
    /// It has its start and its demand, unless it is a delivery.
    Resume(Arc<Plan>, Box<Join>, Option<(usize, Row)>),
    /// Go on with a match that is merely possible.
    Explore(Box<Exploration>),
    /// Find an inspector's rows for a demand, or for a goal.
    Inspect(PredicateId, Row, Option<u32>),
    /// Try the rest of a match whose calculation went wrong. It has a join once it has had to wait.
    Try(Box<ErrorCheck>, Option<Box<Join>>),
}

#[derive(Debug)]
pub(super) struct Worklist {
    /// The last is for clauses that no other calls.
    queues: Vec<VecDeque<Work>>,
    /// The strata whose queues are not empty.
    busy: BinaryHeap<Reverse<usize>>,
}

impl Worklist {
    pub fn new(strata: usize) -> Self {
        Self { queues: (0..=strata).map(|_| VecDeque::new()).collect(), busy: BinaryHeap::new() }
    }

    fn queue(&mut self, stratum: usize) -> &mut VecDeque<Work> {
        let stratum = stratum.min(self.queues.len() - 1);
        if self.queues[stratum].is_empty() {
            self.busy.push(Reverse(stratum));
        }
        &mut self.queues[stratum]
    }

    pub fn push_back(&mut self, stratum: usize, work: Work) {
        self.queue(stratum).push_back(work);
    }

    pub fn push_front(&mut self, stratum: usize, work: Work) {
        self.queue(stratum).push_front(work);
    }

    pub fn has_work_below(&self, stratum: usize) -> bool {
        self.busy.peek().is_some_and(|lowest| lowest.0 < stratum.min(self.queues.len() - 1))
    }

    /// The first work of the lowest stratum.
    pub fn pop(&mut self) -> Option<Work> {
        let queue = &mut self.queues[self.busy.peek()?.0];
        if queue.len() == 1 {
            self.busy.pop();
        }
        queue.pop_front()
    }
}
