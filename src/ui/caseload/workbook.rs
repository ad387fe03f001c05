//! Decisions as an `.xlsx`. Its rows wait in a temporary file, and no text is ever written as a formula.

use std::borrow::Cow;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use jiff::civil::Date;
use rust_decimal::Decimal;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::caseload::Entry;
use crate::files::table::{CellKind, SheetCell};
use crate::model::Value;

/// The most that a sheet holds. The rest go on another.
const MOST_ROWS: u32 = 1 << 20;
/// The digits that a spreadsheet keeps of a number.
const MOST_DIGITS: usize = 15;

/// The UTF-16 units that a cell holds.
const LONGEST_TEXT: usize = 32_767;

thread_local!(static IS_GUARDED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// rust_xlsxwriter panics when it cannot write its temporary file, and has no way to return that as an error.
pub(super) fn guarded(write: impl FnOnce() -> Result<(), XlsxError>) -> io::Result<()> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                report(panic)
            }
        }));
    });
    IS_GUARDED.set(true);
    let written = panic::catch_unwind(AssertUnwindSafe(write));
    IS_GUARDED.set(false);
    match written {
        Ok(written) => written.map_err(io::Error::other),
        Err(panic) => Err(io::Error::other(format!(
            "its rows could not be kept in the temporary folder {} ({}); make room there, or set TMPDIR to another",
            std::env::temp_dir().display(),
            panic.downcast_ref::<String>().map_or("no reason was given", String::as_str)
        ))),
    }
}

/// As much as a cell holds.
fn fitted(text: &str) -> Cow<'_, str> {
    if text.len() <= LONGEST_TEXT || text.encode_utf16().count() <= LONGEST_TEXT {
        return text.into();
    }
    let mut units = 0;
    let fits = |letter: &char| {
        units += letter.len_utf16();
        units < LONGEST_TEXT
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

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
        sheet.write_string_with_format(0, column, fitted(header), &format)?;
    }
    sheet.set_freeze_panes(1, 0).map(drop)
}

pub(super) struct Decisions {
    book: Workbook,
    headers: Vec<String>,
    sheets: usize,
    next_row: u32,
    dates: Format,
    /// The header of the last cell that was too long.
    pub cut_column: Option<String>,
}

impl Default for Decisions {
    fn default() -> Self {
        Self {
            book: Workbook::new(),
            headers: Vec::new(),
            sheets: 0,
            next_row: 0,
            dates: date_format(),
            cut_column: None,
        }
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
        own: impl Iterator<Item = SheetCell<'a>>,
        added: &[Entry<'a>],
    ) -> Result<(), XlsxError> {
        if self.next_row == MOST_ROWS {
            self.add_sheet()?;
        }
        let (sheet, row) = (self.book.worksheet_from_index(self.sheets - 1)?, self.next_row);
        self.next_row += 1;
        for (shown, column) in own.map(carried).chain(added.iter().cloned().map(CellStyle::Entry)).zip(0..) {
            match shown {
                CellStyle::Formatted(number, format) => {
                    sheet.write_number_with_format(row, column, number, &Format::new().set_num_format(format))
                }
                CellStyle::Entry(Entry::Empty) => continue,
                CellStyle::Entry(Entry::Truth(truth)) => sheet.write_boolean(row, column, truth),
                CellStyle::Entry(Entry::Number(number)) if let Some(number) = as_float(number) => {
                    sheet.write_number(row, column, number)
                }
                CellStyle::Entry(Entry::Date(date)) if let Some(day) = as_day(date) => {
                    sheet.write_date_with_format(row, column, &day, &self.dates)
                }
                CellStyle::Entry(other) => {
                    let whole = other.text();
                    let text = fitted(&whole);
                    if text != whole {
                        self.cut_column = self.headers.get(usize::from(column)).cloned();
                    }
                    sheet.write_string(row, column, text)
                }
            }?;
        }
        Ok(())
    }

    pub fn save(&mut self, out: impl Write + Send) -> Result<(), XlsxError> {
        self.book.save_to_writer(out)
    }
}

enum CellStyle<'a> {
    Entry(Entry<'a>),
    /// A workbook's own number, with its format.
    Formatted(f64, &'static str),
}

/// A workbook's cell keeps its type. Delimited text is a number or a date only if it would be shown just as written.
fn carried(cell: SheetCell<'_>) -> CellStyle<'_> {
    let formatted = |number: Option<f64>, format| number.map(|number| CellStyle::Formatted(number, format));
    let has_few_digits = || cell.text.bytes().filter(u8::is_ascii_digit).count() <= 11;
    let typed = match (cell.kind, Value::measure(cell.text, true)) {
        (CellKind::Boolean, _) => Some(CellStyle::Entry(Entry::Truth(cell.text == "true"))),
        (CellKind::Duration, _) => formatted(days_in(cell.text), "[h]:mm:ss"),
        (CellKind::PerCent, _) => {
            formatted(cell.text.parse().ok(), if cell.shown().contains('.') { "0.00%" } else { "0%" })
        }
        (CellKind::Typed | CellKind::Unmarked, Some(Value::Date(date))) => {
            Some(CellStyle::Entry(Entry::Date(date)))
        }
        (CellKind::Unmarked, Some(Value::Number(number))) if has_few_digits() => {
            Some(CellStyle::Entry(Entry::Number(number)))
        }
        (CellKind::Typed | CellKind::NoDate, _) => match cell.text.split_once(' ') {
            Some((day, time)) => {
                let day = day.parse().ok().and_then(as_day).map(|day| day.to_excel());
                formatted(day.zip(days_in(time)).map(|(day, time)| day + time), "yyyy-mm-dd hh:mm:ss")
            }
            None if cell.text.contains(':') => formatted(days_in(cell.text), "hh:mm:ss"),
            None => formatted(cell.text.parse().ok(), "General"),
        },
        _ => None,
    };
    typed.unwrap_or(CellStyle::Entry(Entry::Text(cell.text.into())))
}

/// A time like `37:30:00` or `09:30`, in days.
fn days_in(time: &str) -> Option<f64> {
    let parts = time.split(':').zip([24.0, 1440.0, 86_400.0]);
    parts.map(|(part, in_a_day)| part.parse::<u32>().ok().map(|count| f64::from(count) / in_a_day)).sum()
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
