//! Decisions as an `.xlsx`. Its rows wait in a temporary file, and no text is ever written as a formula.

use std::io::Write;

use jiff::civil::Date;
use rust_decimal::Decimal;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::caseload::Entry;
use crate::files::table::Cell;
use crate::model::Value;

/// The most that a sheet holds. The rest go on another.
const MOST_ROWS: u32 = 1 << 20;
/// The digits that a spreadsheet keeps of a number.
const MOST_DIGITS: usize = 15;

pub(super) fn date_format() -> Format {
    Format::new().set_num_format("yyyy-mm-dd")
}

/// Bold, wrapped, and kept in sight.
pub(super) fn write_headers(sheet: &mut Worksheet, headers: &[String]) -> Result<(), XlsxError> {
    let format = Format::new().set_bold().set_text_wrap();
    for (column, header) in headers.iter().enumerate() {
        let column = u16::try_from(column).map_err(|_| XlsxError::RowColumnLimitError)?;
        let is_prose = ["missing", "reason", "error"].contains(&header.as_str());
        sheet.set_column_width(
            column,
            if is_prose { 48 } else { header.chars().count().clamp(10, 22) as u8 + 2 },
        )?;
        sheet.write_string_with_format(0, column, header, &format)?;
    }
    sheet.set_freeze_panes(1, 0).map(drop)
}

pub(super) struct Decisions {
    book: Workbook,
    headers: Vec<String>,
    sheets: usize,
    next_row: u32,
    dates: Format,
}

impl Default for Decisions {
    fn default() -> Self {
        Self { book: Workbook::new(), headers: Vec::new(), sheets: 0, next_row: 0, dates: date_format() }
    }
}

impl Decisions {
    pub fn begin(&mut self, headers: Vec<String>) -> Result<(), XlsxError> {
        self.headers = headers;
        self.add_sheet()
    }

    fn add_sheet(&mut self) -> Result<(), XlsxError> {
        (self.sheets, self.next_row) = (self.sheets + 1, 1);
        let sheet = self.book.add_worksheet_with_constant_memory()?;
        sheet.set_name(if self.sheets == 1 {
            "Decisions".into()
        } else {
            format!("Decisions {}", self.sheets)
        })?;
        write_headers(sheet, &self.headers)
    }

    pub fn row<'a>(
        &mut self,
        own: impl Iterator<Item = Cell<'a>>,
        added: &[Entry<'a>],
    ) -> Result<(), XlsxError> {
        if self.next_row == MOST_ROWS {
            self.add_sheet()?;
        }
        let (sheet, row) = (self.book.worksheet_from_index(self.sheets - 1)?, self.next_row);
        self.next_row += 1;
        for (entry, column) in own.map(as_entry).chain(added.iter().cloned()).zip(0..) {
            match entry {
                Entry::Empty => continue,
                Entry::Number(number) if let Some(number) = as_float(number) => {
                    sheet.write_number(row, column, number)
                }
                Entry::Date(date) if let Some(day) = as_day(date) => {
                    sheet.write_date_with_format(row, column, &day, &self.dates)
                }
                other => sheet.write_string(row, column, other.text()),
            }?;
        }
        Ok(())
    }

    pub fn save(&mut self, out: impl Write + Send) -> Result<(), XlsxError> {
        self.book.save_to_writer(out)
    }
}

/// A cell of the input is a number or a date only if it would be shown just as it was written.
fn as_entry(cell: Cell<'_>) -> Entry<'_> {
    let digits = cell.text.bytes().filter(u8::is_ascii_digit).count();
    match Value::measure(cell.text, true) {
        Some(Value::Number(number)) if digits <= 11 || (cell.is_typed() && digits <= MOST_DIGITS) => {
            Entry::Number(number)
        }
        Some(Value::Date(date)) => Entry::Date(date),
        _ => Entry::Text(cell.text.into()),
    }
}

/// `None` if its whole part would lose digits.
fn as_float(number: Decimal) -> Option<f64> {
    number.to_string().parse().ok().filter(|float: &f64| float.abs() < 10f64.powi(MOST_DIGITS as i32))
}

/// `None` before a spreadsheet's calendar is sound.
fn as_day(date: Date) -> Option<ExcelDateTime> {
    let year = u16::try_from(date.year()).ok().filter(|&year| year > 1900)?;
    ExcelDateTime::from_ymd(year, date.month() as u8, date.day() as u8).ok()
}
