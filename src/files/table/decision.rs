//! The rows of a `DECISION … FROM`, written out as they would be in a rule file.
//!
//! Each row stays on the line that has its number, and each cell in its column, so that errors can name both.

use std::path::Path;

use super::cell_formats::Merges;
use super::decision_column::{ColumnReader, SheetRow};
use super::grid::Grid;
use super::options::TableOptions;
use super::record::{CellKind, Record};
use super::row_warnings::{RowWarning, RowWarnings};
use super::total_rows::{is_plain_total, names_a_total};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Source;
use crate::syntax::columns::{Content, contents_of_sheet, with_upper_joints};
use crate::syntax::{Vocabulary, is_keyword};
use crate::text::{quoted, tidy};

/// As spreadsheets export them.
const FORMULA_ERRORS: [&str; 11] = [
    "#REF!", "#N/A", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!", "###",
];

pub(crate) struct DecisionSheet {
    pub name: String,
    options: TableOptions,
    delimiter: Option<u8>,
    /// The header comes first.
    rows: Vec<SheetRow>,
    doubt: Option<Diagnostic>,
}

impl DecisionSheet {
    /// `opening` is what follows the `FROM`: a path beside `rules`, and the options of `TABLE`.
    pub fn open(rules: &Path, opening: &str) -> Result<Self> {
        let options = TableOptions::parse(opening)?.as_it_looks();
        let path = rules.with_file_name(&options.path);
        let name = path.display().to_string();
        let mut tables = Vec::new();
        for grid in Grid::all(&path, &options)? {
            let mut readings = Vec::new();
            for mark in grid.delimiters(&options) {
                readings.push((from_header(rows_of(&grid, mark, &options)?, &options), mark));
            }
            // The right delimiter parts the header into the most cells.
            readings.retain(|((rows, _), _)| !rows.is_empty());
            let best = readings.into_iter().max_by_key(|((rows, surety), _)| (*surety, rows[0].cells.len()));
            tables.extend(best.map(|((rows, surety), mark)| ((grid.is_visible(), surety), grid, rows, mark)));
        }
        let best = tables.iter().map(|(merit, ..)| *merit).max();
        tables.retain(|(merit, ..)| Some(*merit) == best);
        if tables.len() > 1 {
            let message = format!("several sheets of {name} hold a decision table");
            return Err(Diagnostic::error(message)
                .help("add SHEET \"its name\" after the file's name")
                .into());
        }
        let Some((_, grid, mut rows, delimiter)) = tables.pop() else {
            let message = format!("{name} has no header with a result");
            return Err(Diagnostic::error(message).help("head a column like THEN [the fee]").into());
        };
        // A long sheet may have its header again on each page.
        let header = rows[0].cells.clone();
        let first_line = rows[0].line;
        rows.retain(|row| row.line == first_line || row.cells != header);
        Ok(Self { name, options, delimiter, rows, doubt: grid.doubt() })
    }

    pub fn into_text(mut self, vocabulary: &Vocabulary, warnings: &mut Vec<Diagnostic>) -> Result<String> {
        warnings.extend(self.doubt.take());
        for header in &mut self.rows[0].cells {
            *header = with_upper_joints(header, vocabulary).unwrap_or_else(|| with_upper_keywords(header));
        }
        let contents = contents_of_sheet(&Source::new("", self.written_out()), vocabulary);
        warnings.extend(self.total_rows(&contents).warnings(&self.name));
        for (column, content) in contents.iter().enumerate() {
            self.refuse_faults(column, content)?;
            let (header, rows) = self.rows.split_at_mut(1);
            if *content == Content::Text {
                rows.iter_mut().filter_map(|row| row.cells.get_mut(column)).for_each(quote_text);
            } else if *content != Content::Truths {
                let header = header[0].cells.get(column).map_or("", String::as_str);
                let (name, options, delimiter) = (&self.name, &self.options, self.delimiter);
                ColumnReader { name, header, column, content, vocabulary, options, delimiter }
                    .respell(rows, warnings)?;
            }
        }
        Ok(self.written_out())
    }

    /// A sheet's totals would be taken for one more row, and with no tests it would fit every case.
    fn total_rows(&self, contents: &[Content]) -> RowWarnings {
        let mut row_warnings = RowWarnings::default();
        for row in &self.rows[1..] {
            let columns = row.cells.iter().zip(&self.rows[0].cells).zip(contents);
            let mut filled = columns.filter(|((cell, _), _)| !cell.is_empty());
            let Some(((label, _), Content::Text)) = filled.next() else { continue };
            let has_tests = filled
                .any(|((_, header), content)| *content != Content::Text && after_then(header).is_none());
            if is_plain_total(label) || (names_a_total(label) && !has_tests) {
                row_warnings.note(RowWarning::Total, row.line);
            }
        }
        row_warnings
    }

    /// An error in a remark is only text.
    fn refuse_faults(&self, column: usize, content: &Content) -> Result<()> {
        let header = self.rows[0].cells.get(column).map_or("", String::as_str);
        for (row, cell) in self.rows.iter().filter_map(|row| Some((row, row.cells.get(column)?))) {
            let is_error = row.kinds.get(column).is_some_and(|kind| kind.is_faulty())
                || FORMULA_ERRORS.iter().any(|error| cell.starts_with(error));
            let (what, help) = if row.open_quote == Some(column) {
                ("no value".into(), "close the cell's quote")
            } else if is_error && *content != Content::Text {
                (
                    format!("no value, but `{cell}`"),
                    "mend its formula in a spreadsheet, and save the file again",
                )
            } else {
                continue;
            };
            let error = Diagnostic::error(format!("in row {}, column {header} holds {what}", row.line));
            return Err(error.help(help).at_line(&self.name, row.line as usize, "").into());
        }
        Ok(())
    }

    fn written_out(&self) -> String {
        let (mut text, mut line) = (String::new(), 1);
        for row in &self.rows {
            while line < row.line {
                text.push('\n');
                line += 1;
            }
            text.push('|');
            for column in 0..self.rows[0].cells.len().max(row.cells.len()) {
                let cell = row.cells.get(column).map_or("", String::as_str);
                // In a rule file, a # would start a comment.
                let starts_comment = |(at, _): (usize, &str)| !cell[..at].ends_with(char::is_alphanumeric);
                let has_hash = !cell.contains('"') && cell.match_indices('#').any(starts_comment);
                text += &format!(" {} |", if has_hash { quoted(cell) } else { cell.into() });
            }
        }
        text + "\n"
    }
}

fn rows_of(grid: &Grid, delimiter: Option<u8>, options: &TableOptions) -> Result<Vec<SheetRow>> {
    let (mut rows, looks) = (Vec::new(), grid.looks()?);
    let mut merges = Merges::new(&looks);
    grid.each_record(delimiter, |record: &mut Record| {
        looks.mark_per_cents(record);
        if options.shows_codes == Some(true) {
            looks.codes_in(record).iter().for_each(|(at, shown)| record.replace(*at, shown, CellKind::Text));
        }
        if options.fills_merged == Some(true) {
            merges.fill(record);
        }
        let mut cells: Vec<String> = record.cells().map(|cell| tidy(cell.text).replace('|', "¦")).collect();
        while cells.last().is_some_and(String::is_empty) {
            cells.pop();
        }
        if !cells.is_empty() {
            let kinds = record.cells().map(|cell| cell.kind).collect();
            let open_quote =
                record.cells().position(|cell| record.problem.is_some() && cell.text.contains('\n'));
            rows.push(SheetRow { line: record.line, cells, kinds, open_quote });
        }
        true
    })?;
    Ok(rows)
}

/// What follows `THEN`, in any case.
fn after_then(cell: &str) -> Option<&str> {
    cell.get(4..).filter(|rest| cell[..4].eq_ignore_ascii_case("then") && rest.starts_with([' ', '[']))
}

/// The header and the rows under it, with how surely it is one. A title may start with "Then" too.
fn from_header(mut rows: Vec<SheetRow>, options: &TableOptions) -> (Vec<SheetRow>, u8) {
    let of_cell = |cell: &String| match after_then(cell) {
        Some(rest) if cell.starts_with("THEN") || rest.trim_start().starts_with('[') => 3,
        Some(_) => 1,
        None => 0,
    };
    let surety = |row: &SheetRow| match (options.header_row, row.cells.iter().map(of_cell).max().unwrap_or(0))
    {
        (Some(line), _) => u8::from(line == row.line),
        (None, 1) if row.cells.len() > 1 => 2,
        (None, surety) => surety,
    };
    let best = rows.iter().map(surety).max().unwrap_or(0);
    let header = rows.iter().position(|row| best > 0 && surety(row) == best).unwrap_or(rows.len());
    (rows.split_off(header), best)
}

fn with_upper_keywords(header: &str) -> String {
    if let Some(rest) = after_then(header) {
        return format!("THEN {}", rest.trim_start());
    }
    let lower = header.to_ascii_lowercase();
    if lower == "because" {
        return header.to_ascii_uppercase();
    }
    // Outside square brackets and quotes, words that are all keywords can be no sentence.
    let (mut upper, mut outside, mut depth, mut is_quoted) = (String::new(), String::new(), 0usize, false);
    for letter in header.chars() {
        is_quoted ^= letter == '"';
        depth = (depth + usize::from(letter == '[')).saturating_sub(usize::from(letter == ']'));
        let is_outside = depth == 0 && !is_quoted;
        upper.push(if is_outside { letter.to_ascii_uppercase() } else { letter });
        outside.push(if is_outside && letter.is_alphabetic() { letter.to_ascii_uppercase() } else { ' ' });
    }
    if header.contains('[') && !header.contains('$') && outside.split_whitespace().all(is_keyword) {
        return upper;
    }
    header.into()
}

/// So that nothing in a remark is read as syntax.
fn quote_text(cell: &mut String) {
    let is_quoted =
        cell.len() > 1 && cell.starts_with('"') && cell.ends_with('"') && cell.matches('"').count() == 2;
    if !is_quoted && !["", "-"].contains(&cell.as_str()) {
        *cell = quoted(cell);
    }
}
