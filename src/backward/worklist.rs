//! Work waiting by stratum.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

#[derive(Debug)]
pub(super) struct Worklist<T> {
    /// The last is for clauses that no other calls.
    queues: Vec<VecDeque<T>>,
    /// The strata whose queues are not empty.
    busy: BinaryHeap<Reverse<usize>>,
}

impl<T> Worklist<T> {
    pub fn new(strata: usize) -> Self {
        Self { queues: (0..=strata).map(|_| VecDeque::new()).collect(), busy: BinaryHeap::new() }
    }

    fn queue(&mut self, stratum: usize) -> &mut VecDeque<T> {
        let stratum = stratum.min(self.queues.len() - 1);
        if self.queues[stratum].is_empty() {
            self.busy.push(Reverse(stratum));
        }
        &mut self.queues[stratum]
    }

    pub fn push_back(&mut self, stratum: usize, work: T) {
        self.queue(stratum).push_back(work);
    }

    pub fn push_front(&mut self, stratum: usize, work: T) {
        self.queue(stratum).push_front(work);
    }

    pub fn has_work_below(&self, stratum: usize) -> bool {
        self.busy.peek().is_some_and(|lowest| lowest.0 < stratum.min(self.queues.len() - 1))
    }

    /// The first work of the lowest stratum.
    pub fn pop(&mut self) -> Option<T> {
        let queue = &mut self.queues[self.busy.peek()?.0];
        if queue.len() == 1 {
            self.busy.pop();
        }
        queue.pop_front()
    }
}
