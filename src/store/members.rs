//! Which names are in which set.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::{Stance, Store};
use crate::model::{Domain, Id, Measure, SetId, Value};

/// A set of ids that stays in a file, with one bit for each id.
pub(crate) trait StoredBits: Debug + Send + Sync + RefUnwindSafe {
    /// How many words of 64 bits it has.
    fn len(&self) -> usize;

    /// Zero past the end.
    fn word(&self, at: usize) -> u64;
}

/// What a file holds of one set. `None` stands for no names.
pub(crate) struct StoredMembers {
    pub all: Option<Arc<dyn StoredBits>>,
    /// Those named on a line like `Lake: …`.
    pub listed: Option<Arc<dyn StoredBits>>,
    /// Those that came by an `ASK` form.
    pub asked: Option<Arc<dyn StoredBits>>,
}

/// A set of ids: those in a file, and those added since.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bits {
    files: Vec<Arc<dyn StoredBits>>,
    words: Arc<Vec<u64>>,
}

impl Bits {
    #[inline]
    fn word(&self, at: usize) -> u64 {
        self.files.iter().fold(self.words.get(at).copied().unwrap_or(0), |word, file| word | file.word(at))
    }

    #[inline]
    pub fn has(&self, id: Id) -> bool {
        self.word(id.index() / 64) >> (id.0 % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, id: Id) {
        let words = Arc::make_mut(&mut self.words);
        if words.len() <= id.index() / 64 {
            words.resize(id.index() / 64 + 1, 0);
        }
        words[id.index() / 64] |= 1 << (id.0 % 64);
    }

    pub fn words(&self) -> impl Iterator<Item = u64> {
        (0..self.files.iter().map(|file| file.len()).fold(self.words.len(), usize::max))
            .map(|at| self.word(at))
    }

    pub fn iter(&self) -> impl Iterator<Item = Id> {
        self.words().zip(0..).flat_map(|(word, at)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            rest.take_while(|&word| word != 0).map(move |word| Id(at * 64 + word.trailing_zeros()))
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Membership {
    /// Its members, with those of its subsets.
    pub all: Bits,
    /// Those named on a line like `Lake: …`.
    pub listed: Bits,
    /// Those that came by an `ASK` form or a query, and so may be in a subset unsaid.
    pub loose: Bits,
}

impl Store {
    #[inline]
    pub fn is_member(&self, id: Id, set: SetId) -> bool {
        match &self.kb.sets[set].domain {
            Domain::Open | Domain::Closed | Domain::Listed => self.members[set.index()].all.has(id),
            domain => self.symbols.measure(id).map(Measure::value).is_some_and(|value| domain.admits(&value)),
        }
    }

    /// In the order they were first seen.
    pub fn members(&self, set: SetId) -> impl Iterator<Item = Id> {
        self.members[set.index()].all.iter()
    }

    /// What a variable that nothing binds takes: each name, or each whole number.
    pub fn enumerate(&mut self, set: SetId) -> Vec<Id> {
        match self.kb.sets[set].domain.whole_numbers() {
            Some(numbers) => {
                numbers.map(|number| self.symbols.intern(&Value::Number(number.into()))).collect()
            }
            None => self.members(set).collect(),
        }
    }

    /// For an open set, a name like `BT…` for each prefix that the rules test.
    pub fn prefix_stand_ins(&mut self, set: SetId) -> Vec<Id> {
        let declared = &self.kb.sets[set];
        let prefixes = declared.prefixes.iter().flatten().filter(|_| declared.domain == Domain::Open);
        prefixes.map(|&prefix| self.symbols.intern(&self.kb.constants[prefix].continued())).collect()
    }

    /// Those named on a line like `Lake: …`.
    pub fn listed_members(&self, set: SetId) -> &Bits {
        &self.members[set.index()].listed
    }

    /// As `enrol`, for all the names that a file holds.
    pub fn enrol_stored(&mut self, set: SetId, stored: StoredMembers) {
        let declared = &self.kb.sets[set];
        for outer in &declared.supersets {
            self.members[outer.index()].all.files.extend(stored.all.clone());
        }
        self.members[set.index()].listed.files.extend(stored.listed);
        if declared.has_subsets()
            && let Some(asked) = stored.asked
        {
            self.members[set.index()].loose.files.push(asked);
            self.has_loose_names = true;
        }
    }

    /// Puts a name in a set, unchecked. `loosely` leaves its subset an open question.
    #[inline]
    pub fn enrol(&mut self, id: Id, set: SetId, loosely: bool) {
        let declared = &self.kb.sets[set];
        if !declared.domain.holds_names() {
            return;
        }
        if !self.members[set.index()].all.has(id) {
            for &outer in &declared.supersets {
                self.members[outer.index()].all.insert(id);
                if let Some(grown) = &mut self.grown_sets {
                    grown.push((outer, id));
                }
            }
        }
        if loosely && declared.has_subsets() && !self.members[set.index()].loose.has(id) {
            self.members[set.index()].loose.insert(id);
            self.has_loose_names = true;
        }
    }

    /// Whether the name is in the set but in none of its subsets.
    pub fn is_unplaced(&self, id: Id, set: SetId) -> bool {
        let subsets = self.kb.sets[set].includes.iter().filter(|&&subset| !self.kb.within(set, subset));
        !subsets.into_iter().any(|&subset| self.is_member(id, subset))
    }

    /// The wider set in which the name awaits placing, if it may turn out to be in this one.
    pub fn awaiting_place(&self, id: Id, set: SetId) -> Option<SetId> {
        let declared = &self.kb.sets[set];
        let is_denied = |outer: &SetId| {
            self.member_stances.get(&(*outer, id)).is_some_and(|(stance, _)| *stance == Stance::Denied)
        };
        if !self.has_loose_names
            || declared.domain != Domain::Open
            || self.is_member(id, set)
            || declared.supersets.iter().any(is_denied)
        {
            return None;
        }
        declared
            .supersets
            .iter()
            .copied()
            .find(|&outer| self.members[outer.index()].loose.has(id) && self.is_unplaced(id, outer))
    }

    /// Whether the name is in some wider set than this, but in none of that set's subsets.
    pub fn is_unplaced_in_any(&self, id: Id, set: SetId) -> bool {
        self.kb.sets[set]
            .supersets
            .iter()
            .any(|&wider| self.is_member(id, wider) && self.is_unplaced(id, wider))
    }

    /// The names that may turn out to be in a set.
    pub fn awaiting_members(&self, set: SetId) -> impl Iterator<Item = Id> {
        let loose = self.kb.sets[set]
            .supersets
            .iter()
            .flat_map(move |&outer| self.members[outer.index()].loose.iter().map(move |id| (id, outer)));
        loose.filter(move |&(id, outer)| self.awaiting_place(id, set) == Some(outer)).map(|(id, _)| id)
    }

    /// The members of a set with subsets that are in none of them.
    pub fn unplaced_members(&self, set: SetId) -> impl Iterator<Item = Id> {
        self.members(set).filter(move |&id| self.is_unplaced(id, set))
    }

    /// What has been said against a membership, or about not knowing it.
    pub fn member_stance(&self, id: Id, set: SetId) -> Option<Stance> {
        self.member_stances.get(&(set, id)).map(|(stance, _)| *stance)
    }
}
