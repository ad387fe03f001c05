//! The rows of data beneath a sheet's header, each checked for what could be misread.

use super::cell_formats::Merges;
use super::column_convention::ConventionSurvey;
use super::grid::Grid;
use super::record::{CellKind, Record};
use super::row_warnings::{RowWarning, RowWarnings};
use super::sheet::Sheet;
use super::stored_value::LARGEST_EXACT;
use super::total_rows::has_total_label;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::convention::is_missing_mark;
use crate::model::{Convention, Domain, NumberFormat};
use crate::text::counted;

impl Sheet {
    /// Calls `visit` with each row of data until it returns false. Gives the warnings.
    pub fn each_row(&self, mut visit: impl FnMut(&Record) -> bool) -> Result<Vec<Diagnostic>> {
        self.read_rows(true, &mut visit)
    }

    /// Goes through all the rows, and leaves the warnings to a later reading.
    pub fn skim(&self, mut visit: impl FnMut(&Record)) -> Result<()> {
        let mut go_on = |record: &Record| {
            visit(record);
            true
        };
        self.read_rows(false, &mut go_on).map(drop)
    }

    fn read_rows(&self, warns: bool, visit: &mut dyn FnMut(&Record) -> bool) -> Result<Vec<Diagnostic>> {
        let width = self.headers.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let margin = self.headers.iter().position(|name| !name.is_empty()).unwrap_or(0);
        let (mut row_warnings, mut merges, mut rows) = (RowWarnings::default(), Merges::new(&self.looks), 0);
        let mut may_have_totals = false;
        self.grid.each_record(self.delimiter, |record| {
            if record.line <= self.header_line || record.cells().all(|cell| cell.text.is_empty()) {
                return true;
            }
            if width > margin + 1 && (0..width).all(|at| record.cell(at).text == self.headers[at]) {
                row_warnings.note(RowWarning::RepeatedHeader, record.line);
                return true;
            }
            rows += 1;
            record.number = rows;
            if let Grid::Workbook(_) = self.grid {
                self.apply_looks(record, &mut merges, &mut row_warnings);
            }
            if record.problem.is_none() {
                record.problem = self.problem_in(record, width).map(Box::new);
            }
            if warns && record.problem.is_none() {
                self.note_row_warnings(record, margin, width, &mut row_warnings);
                may_have_totals |= has_total_label(record);
            }
            visit(record)
        })?;
        if may_have_totals {
            self.total_rows()?.into_iter().for_each(|line| row_warnings.note(RowWarning::Total, line));
        }
        Ok(self.grid.doubt().into_iter().chain(row_warnings.warnings(&self.name)).collect())
    }

    fn apply_looks(&self, record: &mut Record, merges: &mut Merges<'_>, row_warnings: &mut RowWarnings) {
        self.looks.mark_per_cents(record);
        for (at, shown) in self.looks.codes_in(record) {
            match self.options.shows_codes.or(self.coded.contains(&at).then_some(true)) {
                _ if self.measured.contains(&at) => {}
                Some(true) => record.replace(at, &shown, CellKind::Text),
                None if self.positions.contains(&at) => row_warnings.note(RowWarning::Code, record.line),
                _ => {}
            }
        }
        match self.options.fills_merged {
            Some(true) => merges.fill(record),
            None if merges
                .reaching(record)
                .iter()
                .any(|carried| self.positions.contains(&carried.column)) =>
            {
                row_warnings.note(RowWarning::Merged, record.line)
            }
            _ => {}
        }
    }

    fn note_row_warnings(
        &self,
        record: &Record,
        margin: usize,
        width: usize,
        row_warnings: &mut RowWarnings,
    ) {
        let mut note = |row_warning, is_so: bool| {
            if is_so {
                row_warnings.note(row_warning, record.line)
            }
        };
        let is_filled = |at: &usize| !record.cell(*at).text.is_empty();
        let is_unnamed = |at: &usize| self.headers.get(*at).is_none_or(String::is_empty);
        note(
            RowWarning::UnderNoHeader,
            (margin..record.texts.len()).filter(is_unnamed).any(|at| is_filled(&at)),
        );
        if let Grid::Text(_) = self.grid {
            note(RowWarning::Short, record.texts.len() < width);
            note(RowWarning::Swallowing, self.swallows_rows(record));
        } else {
            let is_rounded = |text: &str| {
                text.trim_matches(['-', '0']).len() > 15
                    && text.parse().is_ok_and(|number: f64| number.abs() > LARGEST_EXACT)
            };
            let mut read = self.positions.iter().map(|&at| record.cell(at));
            note(RowWarning::Rounded, read.any(|cell| cell.is_typed() && is_rounded(cell.text)));
        }
    }

    /// Whether each line of a row would be a whole row, if its quotes were text.
    fn swallows_rows(&self, record: &Record) -> bool {
        let Some(delimiter) =
            self.delimiter.map(char::from).filter(|_| record.texts.as_slice().contains('\n'))
        else {
            return false;
        };
        let unquoted = record.texts.iter().collect::<Vec<_>>().join(&delimiter.to_string());
        unquoted.lines().all(|line| line.split(delimiter).count() == self.headers.len())
    }

    fn problem_in(&self, record: &Record, width: usize) -> Option<Diagnostic> {
        if let Grid::Text(_) = self.grid {
            let has_extra =
                (self.headers.len()..record.texts.len()).any(|at| !record.cell(at).text.is_empty());
            return has_extra.then(|| {
                let message = format!(
                    "this row has {}, but the header has {width}",
                    counted(record.texts.len(), "cell")
                );
                Diagnostic::error(message).help("put double quotes round a cell that holds the delimiter")
            });
        }
        self.positions.iter().find_map(|&at| {
            let (what, help) = match record.cell(at).kind {
                CellKind::Uncalculated => (
                    "a formula with no saved result".into(),
                    "open the workbook in a spreadsheet, and save it again",
                ),
                CellKind::Error if !is_missing_mark(record.cell(at).text) => {
                    (format!("the error {}", record.cell(at).text), "mend the cell's formula")
                }
                CellKind::NoDate => (
                    format!(
                        "{}, which is formatted as a date but lies outside the calendar",
                        record.cell(at).text
                    ),
                    "type the date again like 2026-12-31, or format the cell as a number",
                ),
                _ => return None,
            };
            Some(Diagnostic::error(format!("column {} holds {what}", self.headers[at])).help(help))
        })
    }

    fn decimal_mark(&self) -> Result<Option<Convention>> {
        if let Some(&known) = self.decimal_mark.get() {
            return Ok(known);
        }
        let mut whole_file = ConventionSurvey::new(NumberFormat::of(&Domain::ANY_NUMBER));
        self.skim(|record| record.cells().for_each(|cell| whole_file.observe_fraction(&cell)))?;
        Ok(*self.decimal_mark.get_or_init(|| whole_file.unanimous()))
    }

    /// A column's convention, with a warning if its own cells did not settle it and it could be a thousand times out.
    pub fn settle(
        &self,
        survey: &ConventionSurvey,
        column: &str,
    ) -> Result<(Convention, Option<Diagnostic>)> {
        let verdict = survey.verdict(column, &self.options, self.delimiter);
        let Some(cell) = survey.doubtful_number().filter(|_| self.options.numbers.is_none()) else {
            return Ok((verdict?, None));
        };
        let (convention, why) = match self.decimal_mark()? {
            Some(Convention::DecimalPoint) if verdict.is_ok() || cell.starts_with(['$', '£']) => {
                return Ok((Convention::DecimalPoint, None));
            }
            Some(convention) => (convention, "as the other columns suggest"),
            None => (verdict?, "with nothing to go by"),
        };
        let value = survey.reading(cell, convention);
        let message = format!("in column {column} of {}, `{cell}` is read as {value}, {why}", self.name);
        let help = "add DECIMAL POINT or DECIMAL COMMA to the TABLE line, or write the number with no separator for thousands";
        Ok((convention, Some(Diagnostic::warning("W22", message).help(help))))
    }
}
