//! The types that every layer of a relation shares: the result of an insertion, and a cursor.

use std::ops::Range;

use crate::model::{Columns, Id, Row};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Inserted {
    New,
    /// The row was there, with this stamp.
    Repeat(u32),
    /// Another row has the same key.
    Clash,
}

impl Inserted {
    #[inline]
    pub(super) fn beside(record: &[Id], row: &[Id]) -> Inserted {
        if record.iter().zip(row).all(|(held, new)| held == new) {
            Inserted::Repeat(record[row.len()].0)
        } else {
            Inserted::Clash
        }
    }
}

/// How far a search has got. It borrows nothing, so rows may be added while it waits.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scan {
    pub pattern: Row,
    pub columns: Columns,
    pub newest_first: bool,
    /// How many rows to pass over, in a relation that only grows and is read whole.
    pub skip: u32,
    pub(super) layers_done: u8,
    /// What is left of the layer being read, in that layer's own terms.
    pub range: Option<Range<u32>>,
    /// How many records to hand over at once.
    pub batch: u32,
}

impl Scan {
    pub fn new(pattern: &[Id]) -> Self {
        let mut scan = Self { pattern: pattern.into(), ..Self::default() };
        scan.restart(Columns::known_in(pattern));
        scan
    }

    /// Starts again, once `pattern` has been set.
    #[inline]
    pub fn restart(&mut self, columns: Columns) {
        (self.columns, self.layers_done, self.range, self.batch, self.skip) = (columns, 0, None, 4, 0);
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.layers_done == 3
    }

    pub fn finish(&mut self) {
        self.layers_done = 3;
    }

    pub fn fits(&self, record: &[Id]) -> bool {
        self.columns.iter().all(|column| record[column] == self.pattern[column])
    }
}
