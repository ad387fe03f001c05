//! How a column writes its numbers or dates, judged over all of it.

use super::options::TableOptions;
use super::record::SheetCell;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::NumberFormat;
use crate::model::convention::{Convention, places_after_point, sign_in};
use crate::text::listed;

/// The evidence in a column for each of two conventions.
pub(crate) struct ConventionSurvey {
    rivals: [Convention; 2],
    pub format: NumberFormat,
    /// How many cells only each one can read.
    sole: [usize; 2],
    /// A cell that both can read, differently.
    disputed: Option<String>,
    /// The currencies that its cells name, where its set has none.
    signs: Vec<&'static str>,
}

impl ConventionSurvey {
    pub fn new(format: NumberFormat) -> Self {
        let rivals = if format.domain.is_date() {
            [Convention::DayFirst, Convention::MonthFirst]
        } else {
            [Convention::DecimalPoint, Convention::DecimalComma]
        };
        Self { rivals, format, sole: [0; 2], disputed: None, signs: Vec::new() }
    }

    pub fn observe(&mut self, cell: &SheetCell<'_>) {
        if cell.is_typed() || cell.text.bytes().all(|byte| byte.is_ascii_digit()) {
            return;
        }
        if self.rivals[0] == Convention::DecimalPoint
            && places_after_point(cell.text).is_some_and(|places| places != 3)
        {
            self.sole[0] += 1;
            return;
        }
        if self.rivals[0] == Convention::DecimalPoint && self.format.domain.unit().is_none() {
            self.signs.extend(sign_in(cell.text).filter(|sign| !self.signs.contains(sign)));
        }
        match self.rivals.map(|rival| self.format.parse(rival, cell.text)) {
            [Some(_), None] => self.sole[0] += 1,
            [None, Some(_)] => self.sole[1] += 1,
            [first, second]
                if first != second && self.disputed.as_ref().is_none_or(|held| !held.contains(',')) =>
            {
                self.disputed = Some(cell.text.into())
            }
            _ => {}
        }
    }

    /// For a cell of any column, which counts only if it is a number with one kind of mark before its fraction.
    pub(super) fn observe_fraction(&mut self, cell: &SheetCell<'_>) {
        if cell.text.contains(['.', ',']) {
            self.observe(cell);
        }
    }

    /// The one convention that some cells need, if no cell needs the other.
    pub(super) fn unanimous(&self) -> Option<Convention> {
        match self.sole.map(|count| count > 0) {
            [true, false] => Some(self.rivals[0]),
            [false, true] => Some(self.rivals[1]),
            _ => None,
        }
    }

    /// A cell like `1.500`, if no other says which way to read it.
    pub(super) fn doubtful_number(&self) -> Option<&str> {
        let is_open =
            self.rivals[0] == Convention::DecimalPoint && self.sole == [0, 0] && self.signs.len() < 2;
        self.disputed.as_deref().filter(|_| is_open)
    }

    pub(super) fn reading(&self, cell: &str, convention: Convention) -> String {
        self.format.parse(convention, cell).map(|value| value.to_string()).unwrap_or_default()
    }

    pub(super) fn verdict(
        &self,
        column: &str,
        options: &TableOptions,
        delimiter: Option<u8>,
    ) -> Result<Convention> {
        if self.signs.len() > 1 {
            let message = format!("column {column} mixes amounts in {}", listed(&self.signs, "and"));
            return Err(Diagnostic::error(message).help("give them all in one currency").into());
        }
        let of_dates = self.rivals[0] == Convention::DayFirst;
        if let Some(chosen) = if of_dates { options.dates } else { options.numbers } {
            return Ok(chosen);
        }
        // 03.04.2025 has the day first, and 1.234 is what it seems, except in a file from a country that parts
        // its columns with semicolons.
        let is_plain = |cell: &&String| {
            self.sole[1] == 0
                && cell.contains('.')
                && (of_dates || (!cell.contains(',') && delimiter != Some(b';')))
        };
        let is_unsettled = (self.sole[0] == 0) == (self.sole[1] == 0);
        let Some(cell) = self.disputed.as_ref().filter(|cell| is_unsettled && !is_plain(cell)) else {
            return Ok(self.rivals[usize::from(self.sole[1] > self.sole[0])]);
        };
        let [first, second] = self.rivals.map(|rival| self.reading(cell, rival));
        let [first_option, second_option] =
            if of_dates { ["DATES DMY", "DATES MDY"] } else { ["DECIMAL POINT", "DECIMAL COMMA"] };
        let message = format!("column {column} is ambiguous: `{cell}` could be {first} or {second}");
        Err(Diagnostic::error(message)
            .help(format!(
                "add {first_option} to the TABLE line for the first, or {second_option} for the second"
            ))
            .into())
    }
}
