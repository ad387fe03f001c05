//! Finds, among many patterns, those that a row could be an instance of.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::model::{Id, Row, compatible};

/// Up to this many patterns, looking at each is quicker than hashing.
const FEW: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct PatternIndex<T> {
    entries: Vec<(Row, T)>,
    /// For each column, the entries by what they hold there, with `FREE` for a gap.
    columns: Vec<HashMap<Id, Vec<u32>>>,
}

impl<T> Default for PatternIndex<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), columns: Vec::new() }
    }
}

impl<T: Copy> PatternIndex<T> {
    pub fn insert(&mut self, pattern: Row, item: T) {
        self.columns.resize_with(pattern.len(), HashMap::default);
        for (column, id) in self.columns.iter_mut().zip(&pattern) {
            column.entry(id.or_free()).or_default().push(self.entries.len() as u32);
        }
        self.entries.push((pattern, item));
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// For the pattern's most selective column, the entries with its value and those with a gap.
    fn shortest_lists(&self, pattern: &[Id]) -> Option<[&[u32]; 2]> {
        let known =
            self.columns.iter().zip(pattern).filter(|(_, id)| id.is_known() && self.entries.len() > FEW);
        let lists =
            known.map(|(column, id)| [id, &Id::FREE].map(|id| column.get(id).map_or(&[][..], Vec::as_slice)));
        lists.min_by_key(|[same, free]| same.len() + free.len())
    }

    /// Whether one column alone leaves only a few entries.
    pub fn narrows(&self, pattern: &[Id]) -> bool {
        self.shortest_lists(pattern).is_some_and(|[same, free]| same.len() + free.len() <= FEW)
    }

    /// In the order they were inserted.
    pub fn matching(&self, pattern: &[Id]) -> SmallVec<[T; 8]> {
        let fitting = |(own, item): &(Row, T)| compatible(own, pattern).then_some(*item);
        if let [only] = &self.entries[..] {
            return fitting(only).map_or_else(SmallVec::new, |item| smallvec::smallvec![item]);
        }
        let Some(fewest) = self.shortest_lists(pattern) else {
            return self.entries.iter().filter_map(fitting).collect();
        };
        let mut candidates: SmallVec<[u32; 8]> = fewest.into_iter().flatten().copied().collect();
        candidates.sort_unstable();
        candidates.into_iter().filter_map(|entry| fitting(&self.entries[entry as usize])).collect()
    }
}
