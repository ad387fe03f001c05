//! The rows of a workbook's sheets. Those of an `.xlsx` are read a little at a time.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use calamine::{Data, Reader, SheetVisible, Sheets, Xlsx};

use super::options::Options;
use super::record::{CellKind, Record};
use crate::diagnostic::{Diagnostic, Result};
use crate::text::{listed, same_text};

/// The most that a spreadsheet has.
const MOST_COLUMNS: u32 = 16_384;

type Book = Sheets<BufReader<File>>;
/// Counting from 0.
type Place = (u32, u32);

pub(super) struct Worksheet {
    book: Arc<Mutex<Book>>,
    path: PathBuf,
    name: String,
    pub is_hidden: bool,
}

pub(super) fn is_workbook(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    ["xlsx", "xlsm", "xlsb", "xls", "ods"].contains(&extension.as_str())
}

fn unreadable(path: &Path, error: impl Into<calamine::Error>) -> Diagnostic {
    match error.into() {
        calamine::Error::Io(error) => Diagnostic::file(path, "read", &error),
        other => Diagnostic::error(format!("cannot read {}: {other}", path.display()))
            .help("save it again, or save it as CSV"),
    }
}

impl Worksheet {
    /// The sheets that the options allow.
    pub fn all(path: &Path, options: &Options) -> Result<Vec<Worksheet>> {
        let book = calamine::open_workbook_auto(path).map_err(|error| unreadable(path, error))?;
        let (all, about) = (book.sheet_names(), book.sheets_metadata().to_vec());
        let book = Arc::new(Mutex::new(book));
        let sheets: Vec<Worksheet> = about
            .into_iter()
            .filter(|sheet| options.sheet.as_ref().is_none_or(|wanted| same_text(&sheet.name, wanted)))
            .map(|sheet| Worksheet {
                book: book.clone(),
                path: path.into(),
                is_hidden: sheet.visible != SheetVisible::Visible,
                name: sheet.name,
            })
            .collect();
        if sheets.is_empty() {
            return Err(Diagnostic::error(format!("{} has no such sheet", path.display()))
                .help(format!("it has {}", listed(&all, "and")))
                .into());
        }
        Ok(sheets)
    }

    /// As the sheet itself claims.
    pub fn height(&self) -> usize {
        let Sheets::Xlsx(book) = &mut *self.book.lock().unwrap_or_else(PoisonError::into_inner) else {
            return 0;
        };
        book.worksheet_cells_reader(&self.name)
            .map_or(0, |cells| cells.dimensions().end.0.min(1 << 20) as usize)
    }

    pub fn each_record(&self, visit: impl FnMut(&mut Record) -> bool) -> Result<()> {
        let mut rows = Rows { row: 0, cells: Vec::new(), visit };
        let read = match &mut *self.book.lock().unwrap_or_else(PoisonError::into_inner) {
            Sheets::Xlsx(book) => self.stream(book, &mut rows),
            book => self.read_whole(book, &mut rows),
        };
        if read.map_err(|error| unreadable(&self.path, error))? {
            rows.finish_row();
        }
        Ok(())
    }

    /// Returns whether it reached the end.
    fn stream(
        &self,
        book: &mut Xlsx<BufReader<File>>,
        rows: &mut Rows<impl FnMut(&mut Record) -> bool>,
    ) -> Result<bool, calamine::Error> {
        let mut cells = book.worksheet_cells_reader(&self.name)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata()? {
            if !rows.add(cell.pos, &cell.value.into(), cell.formula.is_some())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn read_whole(
        &self,
        book: &mut Book,
        rows: &mut Rows<impl FnMut(&mut Record) -> bool>,
    ) -> Result<bool, calamine::Error> {
        let cells = book.worksheet_range(&self.name)?;
        // In .ods, a formula whose result is blank looks like one that has no result.
        let is_ods = matches!(book, Sheets::Ods(_));
        let formulas = book.worksheet_formula(&self.name).ok().filter(|_| !is_ods).unwrap_or_default();
        let absolute = |start: Option<Place>, row: usize, column: usize| {
            let (top, left) = start.unwrap_or_default();
            (top + row as u32, left + column as u32)
        };
        let mut places: Vec<Place> =
            cells.used_cells().map(|(row, column, _)| absolute(cells.start(), row, column)).collect();
        places.extend(formulas.used_cells().map(|(row, column, _)| absolute(formulas.start(), row, column)));
        places.sort_unstable();
        for place in places {
            let is_formula = formulas.get_value(place).is_some_and(|formula| !formula.is_empty());
            if !rows.add(place, cells.get_value(place).unwrap_or(&Data::Empty), is_formula)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Gathers cells into rows.
struct Rows<Visit> {
    row: u32,
    cells: Vec<(String, CellKind)>,
    visit: Visit,
}

impl<Visit: FnMut(&mut Record) -> bool> Rows<Visit> {
    /// Returns whether more are wanted.
    fn add(&mut self, (row, column): Place, value: &Data, is_formula: bool) -> Result<bool, calamine::Error> {
        if *value == Data::Empty && !is_formula {
            return Ok(true);
        }
        if row < self.row || row == u32::MAX || column >= MOST_COLUMNS {
            return Err(calamine::Error::Msg("a cell is out of its place"));
        }
        if row > self.row && !self.finish_row() {
            return Ok(false);
        }
        self.row = row;
        self.cells.resize(self.cells.len().max(column as usize + 1), Default::default());
        self.cells[column as usize] = cell_of(value);
        Ok(true)
    }

    fn finish_row(&mut self) -> bool {
        let mut record = Record { line: self.row + 1, ..Record::default() };
        self.cells.drain(..).for_each(|(text, kind)| record.push(&text, kind));
        record.texts.is_empty() || (self.visit)(&mut record)
    }
}

fn cell_of(value: &Data) -> (String, CellKind) {
    match value {
        // A formula that was never worked out must not pass for an empty cell.
        Data::Empty => ("#UNCALCULATED".into(), CellKind::Uncalculated),
        Data::Error(error) => (error.to_string(), CellKind::Error),
        Data::Int(number) => (number.to_string(), CellKind::Typed),
        Data::Float(number) => (float_text(*number), CellKind::Typed),
        Data::DateTime(moment) if moment.is_datetime() => (moment_text(moment), CellKind::Typed),
        Data::DateTime(_) => (value.to_string(), CellKind::Typed),
        Data::DateTimeIso(text) => (text.trim_end_matches("T00:00:00").into(), CellKind::Text),
        other => (other.to_string(), CellKind::Text),
    }
}

/// A spreadsheet shows 15 digits; the rest is the noise of binary fractions.
pub(crate) fn float_text(number: f64) -> String {
    format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string()
}

fn moment_text(moment: &calamine::ExcelDateTime) -> String {
    match moment.to_ymd_hms_milli() {
        (.., hour, minute, 0, _) if moment.as_f64() < 1.0 => format!("{hour:02}:{minute:02}"),
        (.., hour, minute, second, _) if moment.as_f64() < 1.0 => {
            format!("{hour:02}:{minute:02}:{second:02}")
        }
        (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
    }
}
