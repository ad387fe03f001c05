//! Spreadsheets, and the `TABLE`s whose sentences are filled in once for each of their rows.

mod batch;
mod decision;
mod decision_column;
mod delimited;
mod extent;
mod grid;
mod load;
mod looks;
mod oddity;
mod options;
mod record;
mod rows;
mod sheet;
mod stored;
mod survey;
mod template;
mod total_rows;
mod workbook;

use std::path::Path;

pub(super) use decision::DecisionSheet;
pub(crate) use oddity::{Oddities, Oddity, summed_forms};
pub(crate) use options::Options;
pub(crate) use record::{Cell, CellKind, Record};
pub(crate) use sheet::Sheet;
pub(crate) use stored::float_text;
pub(crate) use survey::Survey;
pub(crate) use template::{Filled, Layout, RowReader, Template};

use crate::diagnostic::Result;

/// The names in a table's header row.
pub(crate) fn headers_of(path: &Path) -> Result<Vec<String>> {
    Ok(Sheet::open(path, &Options::default(), &[])?.headers)
}

/// Whether any sheet has something beneath its first row, hidden ones aside.
pub(crate) fn has_rows(path: &Path) -> Result<bool> {
    let mut has_rows = false;
    for grid in grid::Grid::all(path, &Options::default())?.into_iter().filter(grid::Grid::is_visible) {
        grid.each_record(None, |record| {
            has_rows |= record.line > 1;
            !has_rows
        })?;
    }
    Ok(has_rows)
}
