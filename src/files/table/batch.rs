//! A table's rows, split into cells on a second thread while the first one stores them.

use std::ops::Range;

use super::sheet::{Cell, Sheet};
use crate::ahead;
use crate::diagnostic::{Diagnostic, Result};
use crate::store::hash_if_name;

/// Few enough that their names stay in the cache between `Symbols::warm` and their use.
const ROWS: usize = 512;

#[derive(Default)]
pub(super) struct Batch {
    text: String,
    /// Where each cell is in the text, and whether it is typed.
    cells: Vec<(Range<usize>, bool)>,
    /// Each row's line, and where it is among the cells.
    rows: Vec<(u32, Result<Range<usize>>)>,
    /// By cell.
    pub hashes: Vec<Option<u32>>,
}

impl Batch {
    fn push(&mut self, line: u32, row: Result<&[Cell<'_>]>) {
        let first = self.cells.len();
        for cell in row.iter().copied().flatten() {
            self.cells.push((self.text.len()..self.text.len() + cell.text.len(), cell.is_typed));
            self.text.push_str(cell.text);
            self.hashes.push(hash_if_name(cell.text));
        }
        self.rows.push((line, row.map(|_| first..self.cells.len())));
    }

    /// As `Sheet::each_row`, with the cells' hashes. Returns whether it reached the end.
    pub fn each_row(self, mut visit: impl FnMut(u32, Result<(&[Cell<'_>], &[Option<u32>])>) -> bool) -> bool {
        let cell = |(place, is_typed): &(Range<usize>, bool)| Cell {
            text: &self.text[place.clone()],
            is_typed: *is_typed,
        };
        let cells: Vec<Cell<'_>> = self.cells.iter().map(cell).collect();
        self.rows
            .into_iter()
            .all(|(line, row)| visit(line, row.map(|place| (&cells[place.clone()], &self.hashes[place]))))
    }
}

impl Sheet {
    /// Calls `visit` with the rows in order, until it returns false. Gives the warnings.
    pub fn each_batch(&self, visit: impl FnMut(Batch) -> bool) -> Vec<Diagnostic> {
        ahead::each_batch(self.is_large(), |deliver| self.split(deliver), visit)
    }

    fn split(&self, mut deliver: impl FnMut(Batch) -> bool) -> Vec<Diagnostic> {
        let mut batch = Batch::default();
        let warnings = self.each_row(|line, row| {
            batch.push(line, row);
            batch.rows.len() < ROWS || deliver(std::mem::take(&mut batch))
        });
        deliver(batch);
        warnings
    }
}
