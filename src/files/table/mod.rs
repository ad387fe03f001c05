//! Spreadsheets, and the `TABLE`s whose sentences are filled in once for each of their rows.

mod batch;
mod cell_formats;
mod column_convention;
mod decision;
mod decision_column;
mod delimited;
mod grid;
mod load;
mod ods_size;
mod options;
mod record;
mod row_warnings;
mod rows;
mod sheet;
mod stored_value;
mod template;
mod total_rows;
mod workbook;

use std::path::Path;

pub(crate) use column_convention::ConventionSurvey;
pub(super) use decision::DecisionSheet;
pub(crate) use options::TableOptions;
pub(crate) use record::{CellKind, Record, SheetCell};
pub(crate) use row_warnings::{RowWarning, RowWarnings, summed_forms};
pub(crate) use sheet::Sheet;
pub(crate) use stored_value::float_text;
pub(crate) use template::{Filled, Layout, RowReader, Template};

use crate::diagnostic::Result;

/// The names in a table's header row.
pub(crate) fn headers_of(path: &Path) -> Result<Vec<String>> {
    Ok(Sheet::open(path, &TableOptions::default(), &[])?.headers)
}

/// Whether any sheet has something beneath its first row, hidden ones aside.
pub(crate) fn has_rows(path: &Path) -> Result<bool> {
    let mut has_rows = false;
    for grid in grid::Grid::all(path, &TableOptions::default())?.into_iter().filter(grid::Grid::is_visible) {
        grid.each_record(None, |record| {
            has_rows |= record.line > 1;
            !has_rows
        })?;
    }
    Ok(has_rows)
}
