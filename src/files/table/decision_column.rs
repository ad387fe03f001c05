//! A decision sheet's numbers and dates, rewritten in the way of rule files.
//!
//! The column's convention is judged as a caseload's is, and where it is not settled each value speaks for itself.

use super::column_convention::ConventionSurvey;
use super::options::TableOptions;
use super::record::{CellKind, SheetCell};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Convention, Domain, NumberFormat, Value};
use crate::syntax::Vocabulary;
use crate::syntax::columns::Content;
use crate::syntax::constant_cell::ConstantTest;

pub(super) struct SheetRow {
    pub line: u32,
    pub cells: Vec<String>,
    pub kinds: Vec<CellKind>,
    /// The cell in which a quote is left open.
    pub open_quote: Option<usize>,
}

pub(super) struct ColumnReader<'a> {
    pub name: &'a str,
    pub header: &'a str,
    pub column: usize,
    pub content: &'a Content,
    pub vocabulary: &'a Vocabulary,
    pub options: &'a TableOptions,
    pub delimiter: Option<u8>,
}

/// Each is an error if the column does not settle it.
struct Conventions {
    numbers: Result<Convention>,
    dates: Result<Convention>,
}

/// In a calculation, the part of a word from its first digit to its last, if it has marks in it and no letters.
fn figures(word: &str) -> Option<&str> {
    let figures = word.trim_matches(|letter: char| !letter.is_ascii_digit());
    let has_marks = figures.contains(['.', ',', '/', '-']);
    (has_marks && !word.contains(|letter: char| letter.is_alphabetic() || letter == '"')).then_some(figures)
}

/// Like `1,500`, which has no currency or month's name to say how it is meant.
fn is_bare_with_marks(text: &str) -> bool {
    text.contains(['.', ',']) && text.bytes().all(|byte| byte.is_ascii_digit() || b",.-".contains(&byte))
}

impl ColumnReader<'_> {
    pub fn respell(&self, rows: &mut [SheetRow], warnings: &mut Vec<Diagnostic>) -> Result<()> {
        if !matches!(self.content, Content::Names(_)) {
            let conventions = self.survey(rows, warnings);
            for row in rows.iter_mut() {
                if let Some(cell) = self.text(row) {
                    row.cells[self.column] = self.respelt_cell(cell, row.line, &conventions)?;
                }
            }
        }
        // Where the set has a say in what 60% means, the parser must see that it was written so.
        if self.content.format().may_count_per_cents() || self.content.format().counts_per_cents() {
            for row in rows.iter_mut().filter(|row| row.kinds.get(self.column) == Some(&CellKind::PerCent)) {
                let cell = SheetCell { text: &row.cells[self.column], kind: CellKind::PerCent };
                row.cells[self.column] = cell.shown().into_owned();
            }
        }
        Ok(())
    }

    fn is_result(&self) -> bool {
        self.header.starts_with("THEN ")
    }

    /// The cell, unless a workbook has typed it as a plain number or day, or it holds quoted names.
    fn text<'r>(&self, row: &'r SheetRow) -> Option<&'r String> {
        let cell = row.cells.get(self.column)?;
        let is_typed = row.kinds.get(self.column).is_some_and(|kind| kind.is_typed());
        let is_plain = is_typed && Value::measure(cell, false).is_some();
        (!is_plain && !cell.contains('"')).then_some(cell)
    }

    fn is_date(&self, text: &str) -> bool {
        matches!(self.content.readings(text).first(), Some(Value::Date(_)))
    }

    fn survey(&self, rows: &[SheetRow], warnings: &mut Vec<Diagnostic>) -> Conventions {
        let declared = if let Content::Measures(domain) = self.content { domain.as_ref() } else { None };
        let mut numbers = ConventionSurvey::new(NumberFormat::of(
            declared.filter(|domain| !domain.is_date()).unwrap_or(&Domain::ANY_NUMBER),
        ));
        let mut dates = ConventionSurvey::new(NumberFormat::of(&Domain::ANY_DATE));
        for cell in rows.iter().filter_map(|row| self.text(row)) {
            let values = match self.content.constants(cell, self.is_result()) {
                Some(test) => test.values().copied().collect(),
                None => Vec::from_iter(cell.split(' ').filter_map(figures)),
            };
            for value in values.into_iter().filter(|value| !self.content.readings(value).is_empty()) {
                let survey = if self.is_date(value) { &mut dates } else { &mut numbers };
                survey.observe(&SheetCell::of_text(value));
            }
        }
        let [number_verdict, date_verdict] =
            [&numbers, &dates].map(|survey| survey.verdict(self.header, self.options, self.delimiter));
        if let (Some(cell), Ok(convention), None) =
            (numbers.doubtful_number(), &number_verdict, self.options.numbers)
        {
            warnings.extend(self.thousandfold_doubt(cell, *convention, rows));
        }
        Conventions { numbers: number_verdict, dates: date_verdict }
    }

    /// `1.500` is taken as it seems, which is doubtful in a sheet that has a decimal comma elsewhere.
    fn thousandfold_doubt(
        &self,
        cell: &str,
        convention: Convention,
        rows: &[SheetRow],
    ) -> Option<Diagnostic> {
        let mut whole_sheet = ConventionSurvey::new(NumberFormat::of(&Domain::ANY_NUMBER));
        rows.iter()
            .flat_map(|row| &row.cells)
            .for_each(|cell| whole_sheet.observe_fraction(&SheetCell::of_text(cell)));
        let value = self.content.format().parse(convention, cell)?;
        let message = format!("in column {} of {}, `{cell}` is read as {value}", self.header, self.name);
        let warning = Diagnostic::warning("W22", message)
            .help("add DECIMAL POINT or DECIMAL COMMA after the file's name");
        (whole_sheet.unanimous() == Some(Convention::DecimalComma)).then_some(warning)
    }

    fn respelt_cell(&self, cell: &str, line: u32, conventions: &Conventions) -> Result<String> {
        let Some(test) = self.content.constants(cell, self.is_result()) else {
            let word = |word: &str| match figures(word) {
                Some(text) => Ok(word.replacen(text, &self.respelt(text, line, conventions)?, 1)),
                None => Ok(word.to_string()),
            };
            return Ok(cell.split(' ').map(word).collect::<Result<Vec<_>>>()?.join(" "));
        };
        // Beside names, a word like `1E5` is one too.
        if matches!(self.content, Content::Mixed { .. }) && !cell.contains([' ', ',', '/', '.']) {
            return Ok(cell.into());
        }
        let respelt: ConstantTest<String> = test.try_map(|value| self.respelt(value, line, conventions))?;
        let is_changed = test.values().zip(respelt.values()).any(|(before, after)| before != after);
        Ok(if is_changed { respelt.to_string() } else { cell.into() })
    }

    fn respelt(&self, text: &str, line: u32, conventions: &Conventions) -> Result<String> {
        let at_row = |one: Diagnostic| one.at_line(self.name, line as usize, "");
        let (readings, is_date) = (self.content.readings(text), self.is_date(text));
        let value = match (if is_date { &conventions.dates } else { &conventions.numbers }, &readings[..]) {
            (_, []) => None,
            (Ok(convention), _) => self.content.format().parse(*convention, text),
            (Err(_), [only]) if !is_bare_with_marks(text) => Some(only.clone()),
            (Err(error), _) => return Err(error.clone().map(at_row)),
        };
        if text.contains(',') && !is_date && (value.is_none() || self.may_be_list(text, conventions)) {
            let message =
                format!("in row {line}, column {}, `{text}` could be one number or several", self.header);
            let help =
                "put a space after each comma between values, or add DECIMAL COMMA after the file's name";
            return Err(at_row(Diagnostic::error(message).help(help)).into());
        }
        match value {
            // What a rule file would read alike stays as it was written.
            Some(value) if value == Value::read(text, false) => Ok(text.into()),
            Some(value) => Ok(self.content.respelt(&value, text, self.vocabulary)),
            None if readings.is_empty() => Ok(text.into()),
            None => {
                let message =
                    format!("in row {line}, column {}, `{text}` is not written as the rest are", self.header);
                Err(at_row(
                    Diagnostic::error(message).help("write all its numbers, or all its dates, in one way"),
                )
                .into())
            }
        }
    }

    /// In a test a comma also parts values, so only an option or a file of semicolons makes it a decimal mark.
    fn may_be_list(&self, text: &str, conventions: &Conventions) -> bool {
        matches!(conventions.numbers, Ok(Convention::DecimalComma))
            && is_bare_with_marks(text)
            && !self.is_result()
            && self.options.numbers.is_none()
            && self.delimiter != Some(b';')
    }
}
