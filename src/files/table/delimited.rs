//! The rows of CSV and its kin, read a little at a time.

use std::io::{self, Read};

use super::options::TableOptions;
use super::record::Record;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::encoding::{TextFile, TextReader};

/// Text never holds this, so with it a line is one cell.
const NO_DELIMITER: u8 = 0;

/// Hands text to the CSV reader, and keeps what the present row was made from.
struct Window<'a> {
    reader: TextReader<'a>,
    text: Vec<u8>,
    /// Where in the file the text starts, the present row starts, and the CSV reader has got to.
    start: usize,
    row_start: usize,
    given: usize,
}

impl Read for Window<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.given == self.start + self.text.len() {
            let Some((chunk, _)) = self.reader.next_chunk()? else { return Ok(0) };
            self.text.drain(..self.row_start - self.start);
            self.start = self.row_start;
            self.text.extend_from_slice(chunk.as_bytes());
        }
        let count = (&self.text[self.given - self.start..]).read(out)?;
        self.given += count;
        Ok(count)
    }
}

impl Window<'_> {
    /// The text of the row that ends here.
    fn take_row(&mut self, end: usize) -> &[u8] {
        &self.text[std::mem::replace(&mut self.row_start, end) - self.start..end - self.start]
    }
}

pub(super) fn each_record(
    file: &TextFile,
    delimiter: Option<u8>,
    mut visit: impl FnMut(&mut Record) -> bool,
) -> Result<()> {
    let reader = file.reader().map_err(|error| file.unreadable(&error))?;
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter.unwrap_or(NO_DELIMITER));
    let mut reader =
        builder.from_reader(Window { reader, text: Vec::new(), start: 0, row_start: 0, given: 0 });
    let mut record = Record::default();
    loop {
        // The reader's position is from before the blank lines that it skips.
        let line = reader.position().line() as u32;
        if !reader.read_record(&mut record.texts).map_err(|error| file.unreadable(&error.into()))? {
            return Ok(());
        }
        let end = reader.position().byte() as usize;
        let written = reader.get_mut().take_row(end);
        record.line = line + written.iter().take_while(|&&byte| byte == b'\n').count() as u32;
        record.problem = None;
        // With no early exit, many bytes are tested at once.
        if record.texts.as_slice().bytes().fold(false, |seen, byte| seen | (byte == b'"') | (byte == b'\n')) {
            check_quotes(
                &mut record,
                &String::from_utf8_lossy(written),
                delimiter.unwrap_or(NO_DELIMITER).into(),
            );
        }
        if !visit(&mut record) {
            return Ok(());
        }
    }
}

/// The CSV reader takes a quote after a space for text, and lets a stray one swallow the rows after it.
fn check_quotes(record: &mut Record, written: &str, delimiter: char) {
    match strictly_split(written.trim_matches('\n'), delimiter) {
        Some(cells) => record.texts = cells.into(),
        None if record.texts.as_slice().contains('\n') => {
            let error = Diagnostic::error("a quote in this row is never closed");
            record.problem = Some(error.help("close it, or double a quote that is part of the text").into());
        }
        None => {}
    }
}

/// `None` unless each cell that starts with a quote also ends with it. Spaces may stand round the quotes.
fn strictly_split(row: &str, delimiter: char) -> Option<Vec<String>> {
    let is_padding = |letter: char| letter == ' ' && letter != delimiter;
    let (mut cells, mut rest) = (Vec::new(), row);
    loop {
        match rest.trim_start_matches(is_padding).strip_prefix('"') {
            Some(inside) => {
                let end = closing_quote(inside)?;
                cells.push(inside[..end].replace("\"\"", "\""));
                rest = inside[end + 1..].trim_start_matches(is_padding);
            }
            None => {
                let (cell, after) = rest.split_at(rest.find(delimiter).unwrap_or(rest.len()));
                cells.push(cell.into());
                rest = after;
            }
        }
        if rest.is_empty() {
            return Some(cells);
        }
        rest = rest.strip_prefix(delimiter)?;
    }
}

fn closing_quote(inside: &str) -> Option<usize> {
    let mut at = inside.find('"')?;
    while inside[at + 1..].starts_with('"') {
        at += 2 + inside[at + 2..].find('"')?;
    }
    Some(at)
}

/// Those worth trying. With `None`, a line is one cell.
pub(super) fn delimiters(file: &TextFile, options: &TableOptions) -> Vec<Option<u8>> {
    let start = file.reader().and_then(|mut reader| reader.next_chunk()).ok().flatten().unwrap_or_default().0;
    let first = start.lines().next().unwrap_or_default().trim_matches('"');
    let announced = first
        .get(..4)
        .filter(|start| start.eq_ignore_ascii_case("sep="))
        .and_then(|_| first.as_bytes().get(4).copied());
    match options.delimiter.or(announced).filter(u8::is_ascii) {
        Some(delimiter) => vec![Some(delimiter)],
        None => vec![Some(b'|'), Some(b'\t'), Some(b';'), Some(b','), None],
    }
}
