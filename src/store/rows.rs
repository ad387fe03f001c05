//! Rows in memory: flat cells, a directory on the key, and other indexes built when first used.
//!
//! Each row carries a stamp that says how old it is. Positions never leave this file's scans, so dead rows
//! can be squeezed out at any time between them.

use std::ops::Range;
use std::sync::OnceLock;

use super::directory::{DEAD, Directory, Records};
use super::scan::{Inserted, Scan};
use crate::model::{Columns, Id};

const FIRST_REVIEW: u32 = 4096;

/// The rows that agree on some columns, each group linked in a circle from oldest to newest.
#[derive(Clone, Debug)]
struct Index {
    oldest: Directory,
    /// For each row, the one before it and the one after it.
    links: Vec<[u32; 2]>,
    /// Set by the first search since the rows last doubled.
    is_used: OnceLock<()>,
    next_index: OnceLock<Box<Index>>,
}

impl Index {
    fn build(columns: Columns, records: &Records, end: u32) -> Box<Index> {
        let mut index = Index {
            oldest: Directory::sized_for(columns, records),
            links: Vec::with_capacity(end as usize),
            is_used: OnceLock::new(),
            next_index: OnceLock::new(),
        };
        for position in 0..end {
            if records.is_live(position) {
                index.link(records, position)
            } else {
                index.links.push([position; 2])
            }
        }
        Box::new(index)
    }

    #[inline]
    fn link(&mut self, records: &Records, position: u32) {
        let Some(oldest) = self.oldest.get(records, records.at(position)) else {
            self.oldest.insert(records, position);
            return self.links.push([position; 2]);
        };
        let newest = std::mem::replace(&mut self.links[oldest as usize][0], position);
        self.links[newest as usize][1] = position;
        self.links.push([newest, oldest]);
    }

    fn unlink(&mut self, records: &Records, position: u32) {
        let [before, after] = self.links[position as usize];
        self.links[before as usize][1] = after;
        self.links[after as usize][0] = before;
        if before >= position {
            self.oldest.replace(records, position, (after != position).then_some(after));
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Rows {
    records: Records,
    /// No two rows agree on its columns. While `is_keyed` is false it is empty, and an index serves instead.
    primary: Directory,
    is_keyed: bool,
    indexes: OnceLock<Box<Index>>,
    live: usize,
    first_live: u32,
    end: u32,
    /// The `end` at which idle indexes are next dropped.
    review_at: u32,
}

impl Rows {
    pub fn new(arity: usize, key: Columns) -> Self {
        let records = Records { width: arity + 1, cells: Vec::new() };
        Self {
            records,
            primary: Directory::new(key),
            is_keyed: true,
            indexes: OnceLock::new(),
            live: 0,
            first_live: 0,
            end: 0,
            review_at: FIRST_REVIEW,
        }
    }

    pub fn emptied(&self) -> Self {
        Self::new(self.arity(), self.key())
    }

    /// Keeps its memory for the next rows.
    pub fn clear(&mut self) {
        self.records.cells.clear();
        self.primary.clear();
        self.indexes.take();
        (self.is_keyed, self.live, self.first_live, self.end) = (true, 0, 0, 0);
    }

    pub fn records(&self) -> &Records {
        &self.records
    }

    #[inline]
    pub fn arity(&self) -> usize {
        self.records.width - 1
    }

    #[inline]
    pub fn key(&self) -> Columns {
        self.primary.columns
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.live
    }

    #[inline]
    pub fn newest_stamp(&self) -> Option<u32> {
        self.records.cells.last().map(|stamp| stamp.0)
    }

    /// The record whose key is this row's.
    #[inline]
    pub fn with_key(&self, row: &[Id]) -> Option<&[Id]> {
        let directory = if self.is_keyed { &self.primary } else { &self.index(self.key()).oldest };
        directory.get(&self.records, row).map(|position| self.records.at(position))
    }

    #[inline]
    pub fn insert(&mut self, row: &[Id], stamp: u32) -> Inserted {
        if let Some(record) = self.with_key(row) {
            return Inserted::beside(record, row);
        }
        self.push(row, stamp);
        if self.is_keyed {
            self.primary.insert(&self.records, self.end - 1);
        }
        Inserted::New
    }

    /// Adds a row without looking for its key. After this, no row can be removed.
    #[inline]
    pub fn append(&mut self, row: &[Id], stamp: u32) {
        if std::mem::take(&mut self.is_keyed) {
            self.primary = Directory::new(self.key());
        }
        self.push(row, stamp);
    }

    /// Spares a directory that is still empty its growing.
    pub fn expect(&mut self, rows: usize) {
        if self.end == 0 {
            self.primary.reserve(rows);
        }
    }

    #[inline]
    fn push(&mut self, row: &[Id], stamp: u32) {
        copy(row, &mut self.records.cells);
        self.records.cells.push(Id(stamp));
        let mut next = self.indexes.get_mut();
        while let Some(index) = next {
            index.link(&self.records, self.end);
            next = index.next_index.get_mut();
        }
        self.live += 1;
        self.end += 1;
        if self.end == self.review_at {
            self.drop_idle_indexes();
        }
    }

    /// A plan that has been replaced may leave an index behind, which would slow every later row.
    /// One that is wanted after all is built again with the same links, so a scan that waits is not upset.
    #[cold]
    fn drop_idle_indexes(&mut self) {
        self.review_at = self.review_at.saturating_mul(2);
        let mut next = self.indexes.take();
        while let Some(mut index) = next {
            next = index.next_index.take();
            if index.is_used.take().is_some() {
                index.next_index = std::mem::take(&mut self.indexes);
                self.indexes = index.into();
            }
        }
    }

    /// Returns the row's stamp, if it was there.
    pub fn remove(&mut self, row: &[Id]) -> Option<u32> {
        let position = self
            .primary
            .get(&self.records, row)
            .filter(|&position| self.records.at(position).iter().zip(row).all(|(held, id)| held == id))?;
        self.primary.replace(&self.records, position, None);
        let stamp =
            std::mem::replace(&mut self.records.cells[(position as usize + 1) * (row.len() + 1) - 1], DEAD);
        self.live -= 1;
        // Dropping dead rows at both ends keeps stacks and queues quick.
        while self.end > 0 && !self.records.is_live(self.end - 1) {
            self.end -= 1;
        }
        let mut next = self.indexes.get_mut();
        while let Some(index) = next {
            index.unlink(&self.records, position);
            index.links.truncate(self.end as usize);
            next = index.next_index.get_mut();
        }
        self.records.cells.truncate(self.end as usize * self.records.width);
        self.first_live =
            (self.first_live..self.end).find(|&position| self.records.is_live(position)).unwrap_or(self.end);
        if self.end as usize > 4 * self.live + 256 {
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

    #[inline]
    fn index(&self, columns: Columns) -> &Index {
        let mut slot = &self.indexes;
        loop {
            let index = slot.get_or_init(|| Index::build(columns, &self.records, self.end));
            if index.oldest.columns == columns {
                index.is_used.get_or_init(|| ());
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
        if self.is_keyed && self.key().within(scan.columns) {
            let fits = |record: &&[Id]| scan.columns == self.key() || scan.fits(record);
            out.extend(self.with_key(&scan.pattern).filter(fits).unwrap_or_default().iter().copied());
            return false;
        }
        if scan.columns == Columns::NONE {
            let left = scan.range.get_or_insert(self.first_live.max(scan.skip)..self.end);
            if self.live == self.end as usize && !scan.newest_first {
                let end = left.end.min(left.start + scan.batch).max(left.start);
                let [start, end] = [std::mem::replace(&mut left.start, end), end]
                    .map(|position| position as usize * self.records.width);
                out.extend_from_slice(self.records.cells.get(start..end).unwrap_or_default());
                return !Range::is_empty(left);
            }
            for _ in 0..scan.batch {
                let Some(position) = (if scan.newest_first { left.next_back() } else { left.next() }) else {
                    return false;
                };
                if self.records.is_live(position) {
                    copy(self.records.at(position), out);
                }
            }
            return !Range::is_empty(left);
        }
        let index = self.index(scan.columns);
        // Here the range runs from the next row to the last, in either direction.
        let (mut next, last) = match (&scan.range, scan.newest_first) {
            (Some(left), _) => (left.start, left.end),
            (None, newest_first) => {
                let Some(oldest) = index.oldest.get(&self.records, &scan.pattern) else { return false };
                let newest = index.links[oldest as usize][0];
                if newest_first { (newest, oldest) } else { (oldest, newest) }
            }
        };
        let onward = usize::from(!scan.newest_first);
        for _ in 0..scan.batch {
            copy(self.records.at(next), out);
            if next == last {
                return false;
            }
            next = index.links[next as usize][onward];
        }
        scan.range = Some(next..last);
        true
    }
}

/// Records are short, and a copy of known length is a few moves where any other is a call.
#[inline(always)]
pub(super) fn copy(record: &[Id], out: &mut Vec<Id>) {
    match *record {
        [first] => out.push(first),
        [first, second] => out.extend_from_slice(&[first, second]),
        [first, second, third] => out.extend_from_slice(&[first, second, third]),
        [first, second, third, fourth] => out.extend_from_slice(&[first, second, third, fourth]),
        _ => out.extend_from_slice(record),
    }
}
