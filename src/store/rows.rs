//! Rows in memory: flat cells, a hash on the key, and other indexes built when first used.
//!
//! Each row carries a stamp that says how old it is. Positions never leave this file's scans, so dead rows
//! can be squeezed out at any time between them.

use std::sync::OnceLock;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

use super::relation::{Inserted, Scan};
use crate::model::{Columns, Id};

const END: u32 = u32::MAX;
const DEAD: Id = Id(u32::MAX);

/// Some columns, ready for hashing.
#[derive(Clone, Debug, Default)]
struct Key {
    columns: Columns,
    positions: SmallVec<[u8; 16]>,
}

impl Key {
    fn new(columns: Columns) -> Self {
        Self { columns, positions: columns.iter().map(|column| column as u8).collect() }
    }

    #[inline]
    fn hash(&self, row: &[Id]) -> u64 {
        let mix = |hash: u64, &at: &u8| {
            (hash.rotate_left(32) ^ u64::from(row[at as usize].0)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = self.positions.iter().fold(0, mix);
        hash ^ hash >> 29
    }

    #[inline]
    fn agrees(&self, left: &[Id], right: &[Id]) -> bool {
        self.positions.iter().all(|&at| left[at as usize] == right[at as usize])
    }
}

/// Records of one width: a row's cells and then its stamp.
#[derive(Clone, Debug, Default)]
struct Records {
    width: usize,
    cells: Vec<Id>,
}

impl Records {
    #[inline]
    fn at(&self, position: u32) -> &[Id] {
        &self.cells[position as usize * self.width..][..self.width]
    }

    fn end(&self) -> u32 {
        (self.cells.len() / self.width) as u32
    }

    fn is_live(&self, position: u32) -> bool {
        self.at(position)[self.width - 1] != DEAD
    }
}

/// The rows that agree on some columns, each group linked in a circle from oldest to newest.
#[derive(Clone, Debug)]
struct Index {
    key: Key,
    oldest: HashTable<u32>,
    /// For each row, the one before it and the one after it.
    links: Vec<[u32; 2]>,
    next_index: OnceLock<Box<Index>>,
}

impl Index {
    fn build(columns: Columns, records: &Records) -> Box<Index> {
        let mut index = Index {
            key: Key::new(columns),
            oldest: HashTable::new(),
            links: Vec::new(),
            next_index: OnceLock::new(),
        };
        index.links.reserve_exact(records.end() as usize);
        for position in 0..records.end() {
            if records.is_live(position) { index.link(records, position) } else { index.links.push([END; 2]) }
        }
        Box::new(index)
    }

    fn link(&mut self, records: &Records, position: u32) {
        let (key, row) = (&self.key, records.at(position));
        match self.oldest.entry(
            key.hash(row),
            |&other| key.agrees(records.at(other), row),
            |&other| key.hash(records.at(other)),
        ) {
            Entry::Vacant(vacant) => {
                vacant.insert(position);
                self.links.push([position; 2]);
            }
            Entry::Occupied(group) => {
                let oldest = *group.get();
                let newest = std::mem::replace(&mut self.links[oldest as usize][0], position);
                self.links[newest as usize][1] = position;
                self.links.push([newest, oldest]);
            }
        }
    }

    fn unlink(&mut self, records: &Records, position: u32) {
        let [before, after] = self.links[position as usize];
        self.links[before as usize][1] = after;
        self.links[after as usize][0] = before;
        if before >= position
            && let Ok(mut group) =
                self.oldest.find_entry(self.key.hash(records.at(position)), |&other| other == position)
        {
            if after == position { drop(group.remove()) } else { *group.get_mut() = after }
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Rows {
    records: Records,
    /// No two rows agree on these columns.
    key: Key,
    primary: HashTable<u32>,
    indexes: OnceLock<Box<Index>>,
    live: usize,
    first_live: u32,
}

impl Rows {
    pub fn new(arity: usize, key: Columns) -> Self {
        let records = Records { width: arity + 1, cells: Vec::new() };
        Self {
            records,
            key: Key::new(key),
            primary: HashTable::new(),
            indexes: OnceLock::new(),
            live: 0,
            first_live: 0,
        }
    }

    pub fn emptied(&self) -> Self {
        Self::new(self.arity(), self.key.columns)
    }

    pub fn arity(&self) -> usize {
        self.records.width - 1
    }

    pub fn key(&self) -> Columns {
        self.key.columns
    }

    pub fn len(&self) -> usize {
        self.live
    }

    pub fn newest_stamp(&self) -> Option<u32> {
        self.records.cells.last().filter(|_| self.live > 0).map(|stamp| stamp.0)
    }

    /// The record whose key is this row's.
    #[inline]
    pub fn with_key(&self, row: &[Id]) -> Option<&[Id]> {
        self.position_of(row).map(|position| self.records.at(position))
    }

    #[inline]
    fn position_of(&self, row: &[Id]) -> Option<u32> {
        self.primary.find(self.key.hash(row), |&other| self.key.agrees(self.records.at(other), row)).copied()
    }

    #[inline]
    pub fn insert(&mut self, row: &[Id], stamp: u32) -> Inserted {
        if let Some(record) = self.with_key(row) {
            return Inserted::beside(record, row);
        }
        if self.primary.len() == self.primary.capacity() {
            self.grow();
        }
        let (key, records) = (&self.key, &self.records);
        self.primary.insert_unique(key.hash(row), records.end(), |&other| key.hash(records.at(other)));
        self.append(row, stamp);
        Inserted::New
    }

    /// Reading the rows in order is far quicker than following the old table to them.
    #[cold]
    fn grow(&mut self) {
        let (key, records) = (&self.key, &self.records);
        self.primary = HashTable::new();
        self.primary = HashTable::with_capacity((2 * self.live).max(3));
        for position in (self.first_live..records.end()).filter(|&position| records.is_live(position)) {
            self.primary.insert_unique(key.hash(records.at(position)), position, |&other| {
                key.hash(records.at(other))
            });
        }
    }

    /// Adds a row without entering its key, for a relation that is only ever searched by other columns.
    #[inline]
    pub fn append(&mut self, row: &[Id], stamp: u32) {
        self.records.cells.extend_from_slice(row);
        self.records.cells.push(Id(stamp));
        self.live += 1;
        let mut next = self.indexes.get_mut();
        while let Some(index) = next {
            index.link(&self.records, index.links.len() as u32);
            next = index.next_index.get_mut();
        }
    }

    /// Returns the row's stamp, if it was there.
    pub fn remove(&mut self, row: &[Id]) -> Option<u32> {
        let records = &self.records;
        let entry = self.primary.find_entry(self.key.hash(row), |&other| records.at(other).starts_with(row));
        let (position, _) = entry.ok()?.remove();
        let stamp =
            std::mem::replace(&mut self.records.cells[(position as usize + 1) * (row.len() + 1) - 1], DEAD);
        self.live -= 1;
        // Dropping dead rows at both ends keeps stacks and queues quick.
        let mut end = self.records.end();
        while end > 0 && !self.records.is_live(end - 1) {
            end -= 1;
        }
        let mut next = self.indexes.get_mut();
        while let Some(index) = next {
            index.unlink(&self.records, position);
            index.links.truncate(end as usize);
            next = index.next_index.get_mut();
        }
        self.records.cells.truncate(end as usize * self.records.width);
        self.first_live =
            (self.first_live..end).find(|&position| self.records.is_live(position)).unwrap_or(end);
        if end as usize > 2 * self.live + 64 {
            self.squeeze();
        }
        Some(stamp.0)
    }

    fn squeeze(&mut self) {
        let (old, arity) = (std::mem::take(&mut self.records.cells), self.arity());
        *self = self.emptied();
        for record in old.chunks_exact(arity + 1).filter(|record| record[arity] != DEAD) {
            self.insert(&record[..arity], record[arity].0);
        }
    }

    fn index(&self, columns: Columns) -> &Index {
        let mut slot = &self.indexes;
        loop {
            let index = slot.get_or_init(|| Index::build(columns, &self.records));
            if index.key.columns == columns {
                return index;
            }
            slot = &index.next_index;
        }
    }

    /// Appends the next few records that a scan wants. Returns whether it may want more.
    #[inline]
    pub fn fill(&self, scan: &mut Scan, out: &mut Vec<Id>) -> bool {
        if self.live == 0 {
            return false;
        }
        if self.key.columns.within(scan.columns) && !self.primary.is_empty() {
            let fits = |record: &&[Id]| scan.columns == self.key.columns || scan.fits(record);
            out.extend_from_slice(self.with_key(&scan.pattern).filter(fits).unwrap_or_default());
            return false;
        }
        if scan.columns == Columns::NONE {
            let left = scan.range.get_or_insert(self.first_live.max(scan.skip)..self.records.end());
            for _ in 0..scan.batch {
                let Some(position) = (if scan.newest_first { left.next_back() } else { left.next() }) else {
                    return false;
                };
                if self.records.is_live(position) {
                    out.extend_from_slice(self.records.at(position));
                }
            }
            return true;
        }
        let index = self.index(scan.columns);
        let is_group = |&other: &u32| index.key.agrees(self.records.at(other), &scan.pattern);
        // Here the range runs from the next row to the last, in either direction.
        let (mut next, last) = match (&scan.range, scan.newest_first) {
            (Some(left), _) => (left.start, left.end),
            (None, newest_first) => {
                let Some(&oldest) = index.oldest.find(index.key.hash(&scan.pattern), is_group) else {
                    return false;
                };
                let newest = index.links[oldest as usize][0];
                if newest_first { (newest, oldest) } else { (oldest, newest) }
            }
        };
        for _ in 0..scan.batch {
            out.extend(self.records.at(next).iter().copied());
            if next == last {
                return false;
            }
            next = index.links[next as usize][usize::from(!scan.newest_first)];
        }
        scan.range = Some(next..last);
        true
    }
}
