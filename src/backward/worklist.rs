//! Work waiting by stratum. Within the band of a loop through time, the earliest period goes first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};
use std::sync::Arc;

use jiff::civil::Date;

use super::exploration::Exploration;
use crate::compile::{Clause, PredicateId, Program};
use crate::matcher::{FailedMatch, Join, Plan};
use crate::model::{Id, Period, Row};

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
    bands: Arc<[Option<usize>]>,
    /// The work of the bands: by band and the day that its period begins, and then by stratum.
    dated: BTreeMap<(usize, Date), BTreeMap<usize, VecDeque<Work>>>,
    /// The day of the work in hand. Work outside a band comes after every period.
    now: Date,
}

impl Worklist {
    pub fn new(program: &Program) -> Self {
        let queues = (0..=program.strata).map(|_| VecDeque::new()).collect();
        Self {
            queues,
            busy: BinaryHeap::new(),
            bands: program.bands.clone(),
            dated: BTreeMap::new(),
            now: Date::MAX,
        }
    }

    #[inline]
    fn band_of(&self, stratum: usize) -> Option<usize> {
        *self.bands.get(stratum)?
    }

    #[inline]
    fn queue(&mut self, stratum: usize, day: Date) -> &mut VecDeque<Work> {
        if let Some(band) = self.band_of(stratum) {
            return self.dated.entry((band, day)).or_default().entry(stratum).or_default();
        }
        let stratum = stratum.min(self.queues.len() - 1);
        if self.queues[stratum].is_empty() {
            self.busy.push(Reverse(stratum));
        }
        &mut self.queues[stratum]
    }

    /// For work that a call sets going, which may be about another period.
    pub fn push_call(&mut self, stratum: usize, period: Option<Id>, work: Work) {
        let day = period.and_then(Period::of_id).map_or(Date::MAX, |period| period.first);
        self.queue(stratum, day).push_back(work);
    }

    pub fn push_back(&mut self, stratum: usize, work: Work) {
        self.queue(stratum, self.now).push_back(work);
    }

    pub fn push_front(&mut self, stratum: usize, work: Work) {
        self.queue(stratum, self.now).push_front(work);
    }

    #[inline]
    pub fn has_work_below(&self, stratum: usize) -> bool {
        self.busy.peek().is_some_and(|lowest| lowest.0 < stratum.min(self.queues.len() - 1))
            || (!self.dated.is_empty() && self.has_dated_work_below(stratum))
    }

    fn has_dated_work_below(&self, stratum: usize) -> bool {
        self.dated.first_key_value().is_some_and(|(&(band, day), strata)| match self.band_of(stratum) {
            Some(own) => (band, day, strata.keys().next()) < (own, self.now, Some(&stratum)),
            None => band < stratum,
        })
    }

    /// How many periods are waiting for earlier ones.
    pub fn periods_back(&self) -> usize {
        self.dated.len()
    }

    /// The first work of the lowest stratum.
    pub fn pop(&mut self) -> Option<Work> {
        let lowest = self.busy.peek().map(|lowest| lowest.0);
        if let Some(mut period) =
            self.dated.first_entry().filter(|one| lowest.is_none_or(|lowest| one.key().0 < lowest))
        {
            self.now = period.key().1;
            let mut queue = period.get_mut().first_entry()?;
            let work = queue.get_mut().pop_front();
            if queue.get().is_empty() {
                queue.remove();
            }
            if period.get().is_empty() {
                period.remove();
            }
            return work;
        }
        self.now = Date::MAX;
        let queue = &mut self.queues[lowest?];
        if queue.len() == 1 {
            self.busy.pop();
        }
        queue.pop_front()
    }
}
