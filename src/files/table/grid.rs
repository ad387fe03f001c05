//! Rows of cells, from delimited text or from one sheet of a workbook.

use std::path::Path;

use super::cell_formats::CellFormats;
use super::delimited;
use super::options::TableOptions;
use super::record::Record;
use super::workbook::{WorkbookSheet, is_workbook};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::encoding::TextFile;

pub(super) enum Grid {
    Text(TextFile),
    Workbook(WorkbookSheet),
}

impl Grid {
    pub fn all(path: &Path, options: &TableOptions) -> Result<Vec<Grid>> {
        if is_workbook(path) {
            return Ok(WorkbookSheet::all(path, options)?.into_iter().map(Grid::Workbook).collect());
        }
        Ok(vec![Grid::Text(TextFile::open(path, options.encoding)?)])
    }

    /// Calls `visit` with each row until it returns false.
    pub fn each_record(&self, delimiter: Option<u8>, visit: impl FnMut(&mut Record) -> bool) -> Result<()> {
        match self {
            Grid::Text(file) => delimited::each_record(file, delimiter, visit),
            Grid::Workbook(sheet) => sheet.each_record(visit),
        }
    }

    pub fn delimiters(&self, options: &TableOptions) -> Vec<Option<u8>> {
        match self {
            Grid::Text(file) => delimited::delimiters(file, options),
            Grid::Workbook(_) => vec![None],
        }
    }

    pub fn looks(&self) -> Result<CellFormats> {
        match self {
            Grid::Text(_) => Ok(CellFormats::default()),
            Grid::Workbook(sheet) => sheet.looks(),
        }
    }

    /// A warning if its letters may have been misread.
    pub fn doubt(&self) -> Option<Diagnostic> {
        let Grid::Text(file) = self else { return None };
        let help = format!(
            "add ENCODING \"{}\" to the TABLE line, or ENCODING \"windows-1252\" if that is right, or save it as UTF-8",
            file.likelier?.0.name()
        );
        file.doubt().map(|doubt| doubt.help(help))
    }

    pub fn is_visible(&self) -> bool {
        !matches!(self, Grid::Workbook(sheet) if sheet.is_hidden)
    }

    /// About how many rows it has.
    pub fn height(&self) -> usize {
        match self {
            Grid::Text(file) => file.lines - 1,
            Grid::Workbook(sheet) => sheet.height(),
        }
    }
}
