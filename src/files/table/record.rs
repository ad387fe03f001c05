//! One row of a table, whatever the file's format.

use std::borrow::Cow;

use csv::StringRecord;
use rust_decimal::Decimal;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::convention::without_time;
use crate::model::{Amount, Convention, NumberFormat, Value, parse_number};
use crate::text::is_blank;

/// What a file says that a cell is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum CellKind {
    /// Delimited text does not say.
    #[default]
    Unmarked,
    Text,
    /// A number or a date, written as in a fact file, so that no convention applies.
    Typed,
    /// Such a number, which is shown as a percentage.
    PerCent,
    /// `true` or `false`.
    Boolean,
    /// Written like `37:30:00`.
    Duration,
    /// Several values, which the record holds apart.
    List,
    /// Such as `#DIV/0!`.
    Error,
    /// A formula with no saved result.
    Uncalculated,
    /// A number that is shown as a date, but lies outside the calendar.
    NoDate,
}

impl CellKind {
    pub fn is_typed(self) -> bool {
        matches!(self, CellKind::Typed | CellKind::PerCent)
    }

    pub fn is_faulty(self) -> bool {
        matches!(self, CellKind::Error | CellKind::Uncalculated | CellKind::NoDate)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SheetCell<'a> {
    pub text: &'a str,
    pub kind: CellKind,
}

impl<'a> SheetCell<'a> {
    pub fn of_text(text: &'a str) -> Self {
        Self { text, kind: CellKind::Unmarked }
    }

    pub fn is_typed(self) -> bool {
        self.kind.is_typed()
    }

    /// Its text, but for a percentage `60%` and not 0.6.
    pub fn shown(self) -> Cow<'a, str> {
        match parse_number(self.text).filter(|_| self.kind == CellKind::PerCent) {
            Some(number) => Amount::per_cent(number).into(),
            None => self.text.into(),
        }
    }

    pub fn is_per_cent(self) -> bool {
        self.kind == CellKind::PerCent || self.text.ends_with('%')
    }
}

impl Convention {
    pub fn read(self, cell: &SheetCell<'_>, format: &NumberFormat) -> Result<Value> {
        let value = match cell.kind {
            CellKind::PerCent if format.counts_per_cents() => {
                format.parse(Convention::DecimalPoint, &cell.shown())
            }
            _ if cell.is_typed() => Some(Value::read(without_time(cell.text), false)),
            _ => format.parse(self, cell.text),
        };
        if let Some(Value::Number(number)) = value.as_ref().filter(|_| format.is_percentage())
            && number.abs() > Decimal::ONE
            && cell.shown().ends_with(|last: char| last.is_ascii_digit())
        {
            let message = format!("`{}` could be {number}% or {}", cell.text, Amount::per_cent(*number));
            return Err(Diagnostic::error(message).help("write it with its %").into());
        }
        value.ok_or_else(|| {
            if let Some(error) = format.wrong_unit(cell.text).filter(|_| format.currency().is_none()) {
                return error.into();
            }
            let (noun, example) = match self {
                Convention::DecimalPoint => ("number", "1234.5"),
                Convention::DecimalComma => ("number", "1234,5"),
                Convention::DayFirst => ("date", "2026-12-31 or 31/12/2026"),
                Convention::MonthFirst => ("date", "2026-12-31 or 12/31/2026"),
            };
            let message = format!("`{}` is not a {noun} as this column writes them", cell.text);
            let help = match (noun, cell.text.contains(':')) {
                ("number", true) => {
                    "a time has no one number: for hours, multiply it by 24 in a column of numbers".into()
                }
                (_, true) => {
                    format!("write it like {example}, with no time zone, which could move it to another day")
                }
                _ => format!("write it like {example}, or leave the cell empty"),
            };
            Diagnostic::error(message).help(help).into()
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub line: u32,
    /// Among the rows of data, counting from 1.
    pub number: usize,
    pub texts: StringRecord,
    /// By cell. Delimited text has none.
    pub kinds: Vec<CellKind>,
    /// The items of each cell that is a list, with that cell's position.
    pub lists: Vec<(usize, Record)>,
    /// Why its cells cannot be trusted.
    pub problem: Option<Box<Diagnostic>>,
}

impl Record {
    /// Without the spaces round it. One past the row's end is empty.
    #[inline]
    pub fn cell(&self, at: usize) -> SheetCell<'_> {
        SheetCell {
            text: trimmed(self.texts.get(at).unwrap_or_default()),
            kind: self.kinds.get(at).copied().unwrap_or_default(),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = SheetCell<'_>> {
        (0..self.texts.len()).map(|at| self.cell(at))
    }

    pub fn push(&mut self, text: &str, kind: CellKind) {
        self.texts.push_field(text);
        self.kinds.push(kind);
    }

    pub(super) fn replace(&mut self, at: usize, text: &str, kind: CellKind) {
        let width = self.texts.len().max(at + 1);
        let text_at = |column| if column == at { text } else { self.texts.get(column).unwrap_or_default() };
        self.texts = (0..width).map(text_at).collect();
        self.kinds.resize(width, CellKind::Unmarked);
        self.kinds[at] = kind;
    }
}

/// Nearly every cell has nothing to trim, which its first and last bytes show.
#[inline]
fn trimmed(text: &str) -> &str {
    let is_bare = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    if is_bare(text.as_bytes().first()) && is_bare(text.as_bytes().last()) {
        text
    } else {
        text.trim_matches(is_blank)
    }
}
