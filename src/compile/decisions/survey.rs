//! Visiting every different case that a table can meet, to find its gaps, its overlaps and its idle rows.
//!
//! The first column is cut where some row starts or stops fitting. Each stretch goes on to the next column with
//! just the rows that fit it, and a list of rows that has been seen at a column before is not followed again.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use super::axis::Runs;
use crate::limits;

const MOST_GAPS: usize = 3;
const MOST_OVERLAPS: usize = 10;

pub(super) struct Region {
    /// For each column, the samples that the row may fit.
    pub cells: Vec<Runs>,
    /// Its tests are all constant, so it does fit them.
    pub is_sure: bool,
    /// The same for rows that give the same results.
    pub results: usize,
}

/// A sample for each of the first columns. `None`, like a column left out, is any value.
pub(super) type Example = Vec<Option<usize>>;

#[derive(Default)]
pub(super) struct TableFaults {
    pub gaps: Vec<Example>,
    /// By the later row, an earlier one that disagrees with it.
    pub overlaps: BTreeMap<usize, (usize, Example)>,
    /// The rows that may be the first to fit some case.
    pub winners: HashSet<usize>,
    pub ran_out: bool,
}

struct TableSurvey<'a> {
    regions: &'a [Region],
    sizes: &'a [usize],
    first_wins: bool,
    example: Example,
    seen: HashSet<(usize, Vec<usize>)>,
    work: usize,
    found: TableFaults,
}

/// `sizes` are the numbers of samples in the columns.
pub(super) fn survey(regions: &[Region], sizes: &[usize], first_wins: bool) -> TableFaults {
    let (example, seen, found) = Default::default();
    let mut survey = TableSurvey { regions, sizes, first_wins, example, seen, work: 0, found };
    survey.visit((0..regions.len()).collect());
    survey.found
}

impl TableSurvey<'_> {
    /// Goes on from the columns of the example, with the rows that fit it so far.
    fn visit(&mut self, mut rows: Vec<usize>) {
        let column = self.example.len();
        self.work += rows.len() + 1;
        if self.work > limits::TABLE_CHECKS {
            self.found.ran_out = true;
            return;
        }
        if rows.is_empty() {
            if self.found.gaps.len() < MOST_GAPS {
                self.found.gaps.push(self.example.clone());
            }
            return;
        }
        if self.first_wins
            && let Some(last) = rows.iter().position(|&row| self.fits_the_rest(row))
        {
            rows.truncate(last + 1);
        }
        if column == self.sizes.len() {
            return self.judge(&rows);
        }
        if !self.seen.insert((column, rows.clone())) {
            return;
        }

        // The samples at which rows start or stop fitting.
        let mut changes: BTreeMap<usize, Vec<usize>> = BTreeMap::from([(0, Vec::new())]);
        for &row in &rows {
            for run in &self.regions[row].cells[column] {
                changes.entry(run.start).or_default().push(row);
                changes.entry(run.end).or_default().push(row);
            }
        }
        changes.remove(&self.sizes[column]);
        let is_tested = changes.len() > 1;
        let mut fitting = BTreeSet::new();
        for (sample, changed) in changes {
            for row in changed {
                if !fitting.remove(&row) {
                    fitting.insert(row);
                }
            }
            self.example.push((is_tested || fitting.is_empty()).then_some(sample));
            self.visit(fitting.iter().copied().collect());
            self.example.pop();
            if self.found.ran_out {
                return;
            }
        }
    }

    fn fits_the_rest(&self, row: usize) -> bool {
        let region = &self.regions[row];
        let mut rest = region.cells.iter().zip(self.sizes).skip(self.example.len());
        region.is_sure && rest.all(|(runs, &size)| runs.first() == Some(&(0..size)))
    }

    /// Takes note of the rows that fit one whole case.
    fn judge(&mut self, rows: &[usize]) {
        self.found.winners.extend(rows);
        let mut sure = rows.iter().copied().filter(|&row| self.regions[row].is_sure);
        let Some(first) = sure.next() else { return };
        for row in sure {
            if self.regions[row].results != self.regions[first].results
                && self.found.overlaps.len() < MOST_OVERLAPS
            {
                self.found.overlaps.entry(row).or_insert_with(|| (first, self.example.clone()));
            }
        }
    }
}
