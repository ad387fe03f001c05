//! The rows of a `DECISION … FROM`, written out as they would be in a rule file.
//!
//! Each row stays on the line that has its number, and each cell in its column, so that errors can name both.

use std::path::Path;

use super::conventions::Convention;
use super::grid::Grid;
use super::looks::Merges;
use super::options::Options;
use super::record::{Cell, CellKind};
use super::survey::Survey;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Domain, Source, Value};
use crate::text::{quoted, tidy};

struct Record {
    line: u32,
    cells: Vec<String>,
    /// The first cell in which a workbook has an error or a formula with no result, or a quote is left open.
    fault: Option<usize>,
    /// For each cell, whether a workbook held it as a number or a date.
    typed: Vec<bool>,
}

/// `opening` is what follows the `FROM`: a path beside `rules`, and the options of `TABLE`. A warning may come too.
pub(crate) fn decision_rows(rules: &Path, opening: &str) -> Result<(Source, Option<Diagnostic>)> {
    let options = Options::parse(opening)?.as_it_looks();
    let path = rules.with_file_name(&options.path);
    let name = path.display().to_string();
    let mut tables = Vec::new();
    for grid in Grid::all(&path, &options)? {
        let mut readings = Vec::new();
        for mark in grid.delimiters(&options) {
            readings.push((records(&grid, mark, &options)?, mark));
        }
        // The right delimiter parts the header into the most cells.
        readings.retain(|(rows, _)| !rows.is_empty());
        let best = readings.into_iter().max_by_key(|(rows, _)| rows[0].cells.len());
        tables.extend(best.map(|(rows, mark)| (grid, rows, mark)));
    }
    if tables.iter().any(|(grid, ..)| grid.is_visible()) {
        tables.retain(|(grid, ..)| grid.is_visible());
    }
    if tables.len() > 1 {
        let message = format!("several sheets of {name} hold a decision table");
        return Err(Diagnostic::error(message).help("add SHEET \"its name\" after the file's name").into());
    }
    let Some((grid, mut records, delimiter)) = tables.pop() else {
        let message = format!("{name} has no header with a result");
        return Err(Diagnostic::error(message).help("head a column like THEN [the fee]").into());
    };

    if let Some((record, column)) = records.iter().find_map(|record| Some((record, record.fault?))) {
        let header = records[0].cells.get(column).map_or("", String::as_str);
        let error = Diagnostic::error(format!("in row {}, column {header} holds no value", record.line));
        let help = "close the cell's quote, or mend its formula in a spreadsheet and save the workbook again";
        return Err(error.help(help).at_line(&name, record.line as usize, "").into());
    }
    let width = records[0].cells.len();
    for column in 0..width {
        let header = records[0].cells[column].clone();
        if header == "BECAUSE" {
            quote_reasons(&mut records[1..], column);
        } else {
            let reader = ColumnReader { name: &name, header: &header, column, options: &options, delimiter };
            reader.respell(&mut records[1..])?;
        }
    }
    Ok((Source::new(name, written_out(&records, width)), grid.doubt()))
}

/// The header and the rows under it. Empty if there is no header.
fn records(grid: &Grid, delimiter: Option<u8>, options: &Options) -> Result<Vec<Record>> {
    let (mut records, looks) = (Vec::new(), grid.looks()?);
    let mut merges = Merges::new(&looks);
    grid.each_record(delimiter, |record| {
        if !records.is_empty() && options.shows_codes == Some(true) {
            looks.codes_in(record).iter().for_each(|(at, shown)| record.replace(*at, shown, CellKind::Text));
        }
        if !records.is_empty() && options.fills_merged == Some(true) {
            merges.fill(record);
        }
        let mut cells: Vec<String> = record.cells().map(|cell| tidy(cell.text).replace('|', "¦")).collect();
        while cells.last().is_some_and(String::is_empty) {
            cells.pop();
        }
        let is_header = match options.header_row {
            Some(row) => row == record.line,
            None => cells.iter().any(|cell| cell.starts_with("THEN ")),
        };
        if !cells.is_empty() && (is_header || !records.is_empty()) {
            let typed = record.cells().map(Cell::is_typed).collect();
            let fault = record.cells().position(|cell| {
                matches!(cell.kind, CellKind::Error | CellKind::Uncalculated)
                    || (record.problem.is_some() && cell.text.contains('\n'))
            });
            records.push(Record { line: record.line, cells, fault, typed });
        }
        true
    })?;
    Ok(records)
}

fn quote_reasons(records: &mut [Record], column: usize) {
    for cell in records.iter_mut().filter_map(|record| record.cells.get_mut(column)) {
        let is_quoted = cell.starts_with('"') && cell.ends_with('"');
        if !is_quoted && !["", "-"].contains(&cell.as_str()) {
            *cell = quoted(cell);
        }
    }
}

fn written_out(records: &[Record], width: usize) -> String {
    let (mut text, mut line) = (String::new(), 1);
    for record in records {
        while line < record.line {
            text.push('\n');
            line += 1;
        }
        text.push('|');
        for column in 0..width.max(record.cells.len()) {
            let cell = record.cells.get(column).map_or("", String::as_str);
            // In a rule file, a # would start a comment.
            let has_hash = !cell.contains('"') && cell.split(' ').any(|word| word.starts_with('#'));
            text += &format!(" {} |", if has_hash { quoted(cell) } else { cell.into() });
        }
    }
    text + "\n"
}

/// Rewrites a column's numbers and dates in the way of rule files.
struct ColumnReader<'a> {
    name: &'a str,
    header: &'a str,
    column: usize,
    options: &'a Options,
    delimiter: Option<u8>,
}

/// The part of a word from its first digit to its last, if it has marks in it and no letter is in the word.
fn figures(word: &str) -> Option<&str> {
    let figures = word.trim_matches(|letter: char| !letter.is_ascii_digit());
    let has_marks = figures.contains(['.', ',', '/', '-']);
    (has_marks && !word.contains(|letter: char| letter.is_alphabetic() || letter == '"')).then_some(figures)
}

fn is_date(figures: &str) -> bool {
    [Convention::DayFirst, Convention::MonthFirst].iter().any(|order| order.parse(figures).is_some())
        && !figures.contains(',')
}

impl ColumnReader<'_> {
    /// The cell, unless a workbook has typed it or it holds quoted names.
    fn text<'r>(&self, record: &'r Record) -> Option<&'r String> {
        let cell = record.cells.get(self.column)?;
        (record.typed.get(self.column) != Some(&true) && !cell.contains('"')).then_some(cell)
    }

    fn respell(&self, records: &mut [Record]) -> Result<()> {
        let (mut numbers, mut dates) = (Survey::new(&Domain::ANY_NUMBER), Survey::new(&Domain::Date));
        for cell in records.iter().filter_map(|record| self.text(record)) {
            for text in cell.split(' ').filter_map(figures) {
                let survey = if is_date(text) { &mut dates } else { &mut numbers };
                survey.observe(&Cell::of_text(text));
            }
        }
        let numbers = numbers.verdict(self.header, self.options, self.delimiter)?;
        let dates = dates.verdict(self.header, self.options, self.delimiter)?;

        for record in records {
            let Some(cell) = self.text(record) else { continue };
            let mut words = Vec::new();
            for word in cell.split(' ') {
                let Some(text) = figures(word) else {
                    words.push(word.to_string());
                    continue;
                };
                let value = if is_date(text) { dates.parse(text) } else { numbers.parse(text) };
                if text.contains(',') && (value.is_none() || self.is_guess(numbers)) {
                    return Err(self.doubtful_comma(record.line, text).into());
                }
                // What a rule file would read alike stays as it was written.
                let value = value.filter(|value| *value != Value::read(text, false));
                words.push(value.map_or(word.into(), |value| word.replacen(text, &value.to_string(), 1)));
            }
            record.cells[self.column] = words.join(" ");
        }
        Ok(())
    }

    /// A comma also parts values, so only an option or a file of semicolons makes it a decimal mark.
    fn is_guess(&self, numbers: Convention) -> bool {
        numbers == Convention::DecimalComma && self.options.numbers.is_none() && self.delimiter != Some(b';')
    }

    fn doubtful_comma(&self, line: u32, text: &str) -> Diagnostic {
        let message =
            format!("in row {line}, column {}, `{text}` could be one number or several", self.header);
        Diagnostic::error(message)
            .help("put a space after each comma between values, or add DECIMAL COMMA after the file's name")
            .at_line(self.name, line as usize, "")
    }
}
