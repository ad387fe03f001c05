//! A table's rows, split into cells on a second thread while the first one stores them.

use std::ops::Range;

use super::record::{CellKind, Record, SheetCell};
use super::sheet::Sheet;
use crate::diagnostic::{Diagnostic, Result};
use crate::parallel;
use crate::store::hash_if_name;

/// Few enough that their names stay in the cache between `Symbols::warm` and their use.
const ROWS: usize = 512;

#[derive(Default)]
pub(super) struct RowBatch {
    text: String,
    /// Where each cell is in the text.
    cells: Vec<(Range<usize>, CellKind)>,
    /// Each row's line, and where it is among the cells.
    rows: Vec<(u32, Result<Range<usize>>)>,
    /// By cell.
    pub hashes: Vec<Option<u32>>,
}

impl RowBatch {
    fn push(&mut self, record: &Record, positions: &[usize]) {
        if let Some(problem) = &record.problem {
            return self.rows.push((record.line, Err(Diagnostic::clone(problem).into())));
        }
        let first = self.cells.len();
        for cell in positions.iter().map(|&at| record.cell(at)) {
            self.cells.push((self.text.len()..self.text.len() + cell.text.len(), cell.kind));
            self.text.push_str(cell.text);
            self.hashes.push(hash_if_name(cell.text));
        }
        self.rows.push((record.line, Ok(first..self.cells.len())));
    }

    /// Calls `visit` with each row's line, and its wanted cells with their hashes. Returns whether it reached the end.
    pub fn each_row(
        self,
        mut visit: impl FnMut(u32, Result<(&[SheetCell<'_>], &[Option<u32>])>) -> bool,
    ) -> bool {
        let cell = |(place, kind): &(Range<usize>, CellKind)| SheetCell {
            text: &self.text[place.clone()],
            kind: *kind,
        };
        let cells: Vec<SheetCell<'_>> = self.cells.iter().map(cell).collect();
        self.rows
            .into_iter()
            .all(|(line, row)| visit(line, row.map(|place| (&cells[place.clone()], &self.hashes[place]))))
    }
}

impl Sheet {
    /// Calls `visit` with the rows in order, until it returns false. Gives the warnings.
    pub(super) fn each_batch(&self, visit: impl FnMut(RowBatch) -> bool) -> Result<Vec<Diagnostic>> {
        parallel::each_batch(self.height() > 2 * ROWS, |deliver| self.split(deliver), visit)
    }

    fn split(&self, mut deliver: impl FnMut(RowBatch) -> bool) -> Result<Vec<Diagnostic>> {
        let mut batch = RowBatch::default();
        let warnings = self.each_row(|record| {
            batch.push(record, &self.positions);
            batch.rows.len() < ROWS || deliver(std::mem::take(&mut batch))
        });
        deliver(batch);
        warnings
    }
}
