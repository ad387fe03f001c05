//! A table's rows, split into cells on a second thread while the first one stores them.

use std::ops::Range;
use std::sync::mpsc::sync_channel;

use super::super::symbols::name_hash;
use super::sheet::{Cell, Sheet};
use crate::diagnostic::{Diagnostic, Result};

/// Few enough that their names stay in the cache between `Symbols::warm` and their use.
const ROWS: usize = 512;
const BATCHES_AHEAD: usize = 16;

#[derive(Default)]
pub(super) struct Batch {
    text: String,
    /// Where each cell is in the text, and whether it is typed.
    cells: Vec<(Range<usize>, bool)>,
    /// Each row's line, and where it is among the cells.
    rows: Vec<(u32, Result<Range<usize>>)>,
    pub hashes: Vec<u32>,
}

impl Batch {
    fn push(&mut self, line: u32, row: Result<&[Cell<'_>]>) {
        let first = self.cells.len();
        for cell in row.iter().copied().flatten() {
            self.cells.push((self.text.len()..self.text.len() + cell.text.len(), cell.is_typed));
            self.text.push_str(cell.text);
            self.hashes.push(name_hash(cell.text));
        }
        self.rows.push((line, row.map(|_| first..self.cells.len())));
    }

    /// As `Sheet::each_row`. Returns whether it reached the end.
    pub fn each_row(self, mut visit: impl FnMut(u32, Result<&[Cell<'_>]>) -> bool) -> bool {
        let cell = |(place, is_typed): &(Range<usize>, bool)| Cell {
            text: &self.text[place.clone()],
            is_typed: *is_typed,
        };
        let cells: Vec<Cell<'_>> = self.cells.iter().map(cell).collect();
        self.rows.into_iter().all(|(line, row)| visit(line, row.map(|place| &cells[place])))
    }
}

impl Sheet {
    /// Calls `visit` with the rows in order, until it returns false. Gives the warnings.
    pub fn each_batch(&self, mut visit: impl FnMut(Batch) -> bool) -> Vec<Diagnostic> {
        std::thread::scope(|scope| {
            let (sender, batches) = sync_channel(BATCHES_AHEAD);
            let split = move || self.split(|batch| sender.send(batch).is_ok());
            let Ok(splitter) = std::thread::Builder::new().spawn_scoped(scope, split) else {
                return self.split(visit);
            };
            batches.into_iter().all(&mut visit);
            splitter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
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
