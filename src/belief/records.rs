//! The records of truth maintenance: justifications, beliefs, and the work in hand.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rust_decimal::Decimal;
use smallvec::SmallVec;

use crate::model::{FormId, Row, RuleId};

pub(crate) type Fact = (FormId, Row);

/// A match that concluded something. It stays on record while it does not hold, in case it does again.
#[derive(Debug)]
pub(super) struct Justification {
    pub firing: u32,
    pub holds: bool,
    pub is_spent: bool,
    /// It was found to rest on the absence of something that rules could assume.
    pub needs_absence: bool,
    /// The last round of maintenance in which it failed.
    pub failed_in: u32,
    pub conclusions: SmallVec<[u32; 2]>,
    /// A ruling denies an assumption, or keeps a fact ad absurdum. These are the beliefs ruled on in conflicts that
    /// it had a part in, each with its `reopenings` then.
    pub rulings: SmallVec<[(u32, u32); 1]>,
}

impl Justification {
    pub fn new(firing: u32) -> Self {
        Self {
            firing,
            holds: true,
            is_spent: true,
            needs_absence: false,
            failed_in: u32::MAX,
            conclusions: SmallVec::new(),
            rulings: SmallVec::new(),
        }
    }

    pub fn renew(&mut self) {
        (self.holds, self.is_spent) = (true, true);
    }
}

/// One reason to believe something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Basis {
    Given,
    /// By this justification.
    Concluded(u32),
    /// By a justification, or outright.
    Assumed(Option<u32>),
    /// Its absence, which this firing assumed, led to it.
    Absurd(u32),
}

impl Basis {
    pub fn justification(self) -> Option<u32> {
        match self {
            Basis::Concluded(justification) | Basis::Assumed(Some(justification)) => Some(justification),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(super) struct Belief {
    /// One fact, or the several rows of an OPS5 element.
    pub facts: SmallVec<[Fact; 1]>,
    pub reasons: SmallVec<[Basis; 2]>,
    /// `None` while it is not believed.
    pub support: Option<Basis>,
    /// A contradiction was blamed on assuming it.
    pub is_denied: bool,
    /// How many rulings on it have been undone, by which one that is out of date is known.
    pub reopenings: u32,
}

/// A justification that failed or came to hold, and what led to that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flip {
    pub justification: u32,
    /// The position in the log of the change that did it.
    pub change: Option<usize>,
}

/// What `settle` has done and has yet to do.
#[derive(Debug, Default)]
pub(super) struct Maintenance {
    pub round: u32,
    /// Some justification has failed. Until then, a change need not look for any to restore.
    pub has_lapsed: bool,
    pub flips: Vec<Flip>,
    /// The flip whose effects are being stored.
    pub flip: Option<u32>,
    /// Beliefs that went, but may have another reason.
    pub to_reinstate: Vec<u32>,
    /// Assumptions that may come back, by the `PRIORITY` of their matches and then by age, with the flip behind each.
    pub to_assume: BinaryHeap<(Decimal, Reverse<u32>, Option<u32>)>,
    /// Justifications that may hold again, with the change that suggests it.
    pub to_revive: VecDeque<(u32, Option<usize>)>,
    /// Fired matches that may have stopped holding.
    pub to_recheck: Vec<(RuleId, Row)>,
    /// A belief ruled on, and the justifications to watch once the ruling has taken effect.
    pub rulings: Vec<(u32, Vec<u32>)>,
}
