//! Values, sets and rows that stay in the file until they are asked for.

use std::ops::Range;
use std::sync::Arc;

use super::catalog::{BitsEntry, FormEntry, IndexEntry, SymbolsEntry};
use super::pages::Pages;
use crate::model::{Columns, Id};
use crate::store::{Probe, Scan, StoredBits, StoredRows, StoredSymbols};

/// The hash of the index on all columns. One column's hash is its id.
pub(super) fn row_hash(row: &[Id]) -> u32 {
    (row.iter()
        .fold(0u64, |hash, id| (hash.rotate_left(29) ^ u64::from(id.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
        >> 32) as u32
}

impl IndexEntry {
    /// The part of `positions` that holds a hash, out of `count` in all.
    fn bucket(&self, pages: &Pages, hash: u32, count: u32) -> Range<u32> {
        let bucket = u64::from(hash % self.buckets);
        pages.u32_at(self.starts, bucket)..pages.u32_at(self.starts, bucket + 1).min(count)
    }
}

#[derive(Debug)]
pub(super) struct FileSymbols {
    pub pages: Arc<Pages>,
    pub entry: SymbolsEntry,
}

impl StoredSymbols for FileSymbols {
    fn len(&self) -> u32 {
        self.entry.count
    }

    fn encoded(&self, id: Id) -> Vec<u8> {
        let [start, end] = [0, 1].map(|next| self.pages.u64_at(self.entry.offsets, u64::from(id.0) + next));
        self.pages.bytes(self.entry.bytes.saturating_add(start), end.saturating_sub(start))
    }

    fn find(&self, probe: &Probe<'_>) -> Option<Id> {
        let bucket = self.entry.by_hash.bucket(&self.pages, probe.hash, self.len());
        let ids = bucket.map(|at| Id(self.pages.u32_at(self.entry.by_hash.positions, at.into())));
        ids.filter(|id| id.0 < self.len()).find(|&id| probe.is(&self.encoded(id)))
    }
}

#[derive(Debug)]
pub(super) struct FileBits {
    pub pages: Arc<Pages>,
    pub entry: BitsEntry,
    pub symbols: u32,
}

impl StoredBits for FileBits {
    fn len(&self) -> usize {
        self.entry.words as usize
    }

    fn word(&self, at: usize) -> u64 {
        let word = if at < self.len() { self.pages.u64_at(self.entry.address, at as u64) } else { 0 };
        if word != 0 && at * 64 + word.ilog2() as usize >= self.symbols as usize {
            self.pages.note_damage();
            return 0;
        }
        word
    }
}

#[derive(Debug)]
pub(super) struct FileRows {
    pub pages: Arc<Pages>,
    pub entry: FormEntry,
    pub symbols: u32,
}

impl FileRows {
    fn width(&self) -> u64 {
        self.entry.slots.len() as u64 + 1
    }

    /// The index with the fewest rows to look through.
    fn narrowest(&self, scan: &Scan) -> Option<(IndexEntry, Range<u32>)> {
        let (indexes, arity) = (&self.entry.indexes, self.entry.slots.len());
        let bucket =
            |index: &IndexEntry, hash: u32| (*index, index.bucket(&self.pages, hash, self.entry.rows));
        match indexes.get(arity).filter(|_| scan.columns == Columns::all(arity)) {
            Some(whole) => Some(bucket(whole, row_hash(&scan.pattern))),
            None => scan
                .columns
                .iter()
                .map(|column| bucket(&indexes[column], scan.pattern[column].0))
                .min_by_key(|(_, bucket)| bucket.len()),
        }
    }
}

impl StoredRows for FileRows {
    fn len(&self) -> usize {
        self.entry.rows as usize
    }

    fn newest_stamp(&self) -> Option<u32> {
        (u64::from(self.entry.rows) * self.width())
            .checked_sub(1)
            .map(|last| self.pages.u32_at(self.entry.records, last))
    }

    fn fill(&self, scan: &mut Scan, out: &mut Vec<Id>) -> bool {
        let narrowest = self.narrowest(scan);
        let whole = narrowest.as_ref().map_or(0..self.entry.rows, |(_, bucket)| bucket.clone());
        let mut left = scan.range.take().unwrap_or(whole);
        for _ in 0..scan.batch {
            let Some(at) = (if scan.newest_first { left.next_back() } else { left.next() }) else {
                return false;
            };
            let position =
                narrowest.as_ref().map_or(at, |(index, _)| self.pages.u32_at(index.positions, at.into()));
            let (start, first) = (out.len(), u64::from(position) * self.width());
            out.extend(
                (first..first + self.width()).map(|cell| Id(self.pages.u32_at(self.entry.records, cell))),
            );
            let is_sound = out[start..].iter().rev().skip(1).all(|id| id.0 < self.symbols);
            if !is_sound {
                self.pages.note_damage();
            }
            if !is_sound || !scan.fits(&out[start..]) {
                out.truncate(start);
            }
        }
        scan.range = Some(left);
        true
    }
}
