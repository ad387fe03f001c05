//! Matches of one rule, packed into one array. A search may keep a great many, and only a few are ever looked at.

use super::rank::{Rank, Tags};
use crate::backward::Frame;
use crate::model::{Id, RuleId};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Match {
    pub rank: Rank,
    pub rule: RuleId,
    pub frame: Frame,
    pub(super) tags: Tags,
}

/// Best first, once `keep_best` has been called.
#[derive(Debug, Default)]
pub(super) struct MatchList {
    /// For each match its rank, its tags and its frame.
    words: Vec<u32>,
    rank_length: u16,
    tags_length: u16,
    width: u32,
    length: u32,
    /// How many have been taken from the front.
    taken: u32,
}

impl MatchList {
    pub fn of(found: &Match) -> Self {
        let mut list = Self::default();
        list.push(found.rank.words(), &found.tags, &found.frame);
        list
    }

    #[inline]
    pub fn len(&self) -> usize {
        (self.length - self.taken) as usize
    }

    #[inline]
    pub fn push(&mut self, rank: &[u32], tags: &[u32], frame: &[Id]) {
        let width = rank.len() + tags.len() + frame.len();
        (self.rank_length, self.tags_length, self.width) =
            (rank.len() as u16, tags.len() as u16, width as u32);
        self.words.reserve(if self.length == 0 { 2 * width } else { width });
        self.words.extend(rank.iter().chain(tags).copied().chain(frame.iter().map(|id| id.0)));
        self.length += 1;
    }

    #[inline]
    fn record(&self, at: usize) -> &[u32] {
        &self.words[(self.taken as usize + at) * self.width as usize..][..self.width as usize]
    }

    #[inline]
    fn rank_words(&self, at: usize) -> &[u32] {
        &self.record(at)[..self.rank_length as usize]
    }

    pub fn best_rank(&self) -> Option<Rank> {
        (self.len() > 0).then(|| Rank::of(self.rank_words(0)))
    }

    pub fn worst_rank(&self) -> Option<Rank> {
        self.len().checked_sub(1).map(|last| Rank::of(self.rank_words(last)))
    }

    #[inline]
    pub fn get(&self, rule: RuleId, at: usize) -> Match {
        let (rank, rest) = self.record(at).split_at(self.rank_length as usize);
        let (tags, frame) = rest.split_at(self.tags_length as usize);
        Match {
            rank: Rank::of(rank),
            rule,
            frame: inline_copy(frame, Id),
            tags: inline_copy(tags, |tag| tag),
        }
    }

    pub fn iter(&self, rule: RuleId) -> impl Iterator<Item = Match> {
        (0..self.len()).map(move |at| self.get(rule, at))
    }

    #[inline]
    pub fn pop_best(&mut self, rule: RuleId) -> Option<Match> {
        let best = (self.len() > 0).then(|| self.get(rule, 0))?;
        self.taken += 1;
        Some(best)
    }

    /// Puts them in order, which they mostly arrive in, and drops all but the first `most`.
    pub fn keep_best(&mut self, most: usize) {
        let kept = self.len().min(most);
        if !(1..self.len()).all(|at| self.rank_words(at - 1) >= self.rank_words(at)) {
            let mut order: Vec<u32> = (0..self.length).collect();
            order
                .sort_by(|&left, &right| self.rank_words(right as usize).cmp(self.rank_words(left as usize)));
            let mut words = Vec::with_capacity(kept * self.width as usize);
            order[..kept].iter().for_each(|&at| words.extend_from_slice(self.record(at as usize)));
            self.words = words;
        }
        self.words.truncate(kept * self.width as usize);
        self.length = kept as u32;
    }
}

/// For a short list, this is a few moves where `collect` is a loop and `from_slice` a call.
#[inline]
fn inline_copy<T>(words: &[u32], convert: impl Fn(u32) -> T) -> smallvec::SmallVec<[T; 8]> {
    if words.len() > 8 {
        return words.iter().copied().map(convert).collect();
    }
    let buffer = std::array::from_fn(|at| convert(words.get(at).copied().unwrap_or(0)));
    smallvec::SmallVec::from_buf_and_len(buffer, words.len())
}
