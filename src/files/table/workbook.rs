//! The rows of a workbook's sheets. Those of an `.xlsx` are read a little at a time.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Sheets, Xlsx};

use super::cell_formats::{CellAddress, CellFormats, code_pattern, is_per_cent_format};
use super::options::TableOptions;
use super::record::{CellKind, Record};
use super::stored_value::cell_of;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::FileKind;
use crate::text::{listed, same_text};

/// The most that a spreadsheet has.
const MOST_COLUMNS: u32 = 16_384;

type Book = Sheets<BufReader<File>>;

pub(super) struct WorkbookSheet {
    book: Arc<Mutex<Book>>,
    path: PathBuf,
    name: String,
    pub is_hidden: bool,
    has_only_placeholders: OnceLock<bool>,
}

pub(super) fn is_workbook(path: &Path) -> bool {
    FileKind::of(path) == Some(FileKind::Workbook)
}

fn unreadable(path: &Path, error: impl Into<calamine::Error>) -> Diagnostic {
    match error.into() {
        calamine::Error::Io(error)
        | calamine::Error::Xlsx(calamine::XlsxError::Io(error))
        | calamine::Error::Xlsb(calamine::XlsbError::Io(error))
        | calamine::Error::Xls(calamine::XlsError::Io(error))
        | calamine::Error::Ods(calamine::OdsError::Io(error))
            if error.kind() != std::io::ErrorKind::UnexpectedEof =>
        {
            Diagnostic::file(path, "read", &error)
        }
        other => Diagnostic::error(format!("cannot read {}: {other}", path.display()))
            .help("save it again, or save it as CSV"),
    }
}

fn is_zero(value: &DataRef<'_>) -> bool {
    match value {
        DataRef::Float(number) => *number == 0.0,
        DataRef::DateTime(moment) => moment.as_f64() == 0.0,
        other => *other == DataRef::Int(0),
    }
}

impl WorkbookSheet {
    /// The sheets that the options allow.
    pub fn all(path: &Path, options: &TableOptions) -> Result<Vec<WorkbookSheet>> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ods")) {
            super::ods_size::check(path)?;
        }
        let book = calamine::open_workbook_auto(path).map_err(|error| unreadable(path, error))?;
        let (all, about) = (book.sheet_names(), book.sheets_metadata().to_vec());
        let book = Arc::new(Mutex::new(book));
        let sheets: Vec<WorkbookSheet> = about
            .into_iter()
            .filter(|sheet| sheet.typ != SheetType::ChartSheet)
            .filter(|sheet| options.sheet.as_ref().is_none_or(|wanted| same_text(&sheet.name, wanted)))
            .map(|sheet| WorkbookSheet {
                book: book.clone(),
                path: path.into(),
                is_hidden: sheet.visible != SheetVisible::Visible,
                name: sheet.name,
                has_only_placeholders: OnceLock::new(),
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

    pub fn looks(&self) -> Result<CellFormats> {
        let mut looks = CellFormats::default();
        match &mut *self.book.lock().unwrap_or_else(PoisonError::into_inner) {
            Sheets::Xlsx(book) => {
                let unreadable = |error| unreadable(&self.path, error);
                looks.merged = book.merge_cells_by_sheet_name(&self.name).map_err(unreadable)?;
                self.read_formats(book, &mut looks).map_err(unreadable)?;
            }
            Sheets::Xls(book) => {
                looks.merged = book.merge_cells_by_sheet_name(&self.name).unwrap_or_default()
            }
            _ => {}
        }
        looks.merged.retain(|region| region.end.0 > region.start.0 && region.start.1 < MOST_COLUMNS);
        looks.merged.sort_by_key(|region| region.start);
        Ok(looks)
    }

    fn read_formats(
        &self,
        book: &mut Xlsx<BufReader<File>>,
        looks: &mut CellFormats,
    ) -> Result<(), calamine::XlsxError> {
        let mut cells = book.worksheet_cells_reader(&self.name)?;
        let formats = cells
            .styles()
            .iter()
            .map(|style| style.number_format.as_ref().map_or("", |format| &format.format_code));
        let formats: Vec<_> =
            formats.map(|format| (code_pattern(format), is_per_cent_format(format))).collect();
        if formats.iter().any(|(pattern, is_per_cent)| pattern.is_some() || *is_per_cent) {
            while let Some((row, column, style)) = cells.next_style_id()? {
                let Some((pattern, is_per_cent)) = formats.get(style) else { continue };
                looks.codes.extend(pattern.clone().map(|pattern| ((row, column), pattern)));
                looks.per_cents.extend(is_per_cent.then_some((row, column)));
            }
        }
        Ok(())
    }

    /// A program that cannot calculate saves 0 for every formula, and asks the spreadsheet to work them out.
    fn has_only_placeholders(&self) -> bool {
        let examine = || {
            let mut archive = zip::ZipArchive::new(File::open(&self.path).ok()?).ok()?;
            let mut settings = String::new();
            archive.by_name("xl/workbook.xml").ok()?.take(1 << 24).read_to_string(&mut settings).ok()?;
            ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\""]
                .iter()
                .find(|wish| settings.contains(**wish))?;

            let mut book: Xlsx<_> = calamine::open_workbook(&self.path).ok()?;
            let mut cells = book.worksheet_cells_reader(&self.name).ok()?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().ok()? {
                if cell.formula.is_some() && !is_zero(&cell.value) {
                    return None;
                }
            }
            Some(())
        };
        *self.has_only_placeholders.get_or_init(|| examine().is_some())
    }

    pub fn each_record(&self, visit: impl FnMut(&mut Record) -> bool) -> Result<()> {
        let mut rows = SheetRows { row: 0, cells: Vec::new(), visit };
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
        rows: &mut SheetRows<impl FnMut(&mut Record) -> bool>,
    ) -> Result<bool, calamine::Error> {
        let mut cells = book.worksheet_cells_reader(&self.name)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata()? {
            let is_formula = cell.formula.is_some();
            let is_placeholder = is_formula && is_zero(&cell.value) && self.has_only_placeholders();
            let value = if is_placeholder { Data::Empty } else { cell.value.into() };
            if !rows.add(cell.pos, &value, is_formula)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn read_whole(
        &self,
        book: &mut Book,
        rows: &mut SheetRows<impl FnMut(&mut Record) -> bool>,
    ) -> Result<bool, calamine::Error> {
        let cells = book.worksheet_range(&self.name)?;
        // In .ods, a formula whose result is blank looks like one that has no result.
        let is_ods = matches!(book, Sheets::Ods(_));
        let formulas = book.worksheet_formula(&self.name).ok().filter(|_| !is_ods).unwrap_or_default();
        let absolute = |start: Option<CellAddress>, row: usize, column: usize| {
            let (top, left) = start.unwrap_or_default();
            (top + row as u32, left + column as u32)
        };
        let mut places: Vec<CellAddress> =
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
struct SheetRows<Visit> {
    row: u32,
    cells: Vec<(String, CellKind)>,
    visit: Visit,
}

impl<Visit: FnMut(&mut Record) -> bool> SheetRows<Visit> {
    /// Returns whether more are wanted.
    fn add(
        &mut self,
        (row, column): CellAddress,
        value: &Data,
        is_formula: bool,
    ) -> Result<bool, calamine::Error> {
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
