//! What a sheet shows that its stored values do not say: codes padded with zeros, percentages and merged cells.

use std::sync::Arc;

use calamine::Dimensions;

use super::record::{CellKind, Record};

/// A row and a column, counting from 0.
pub(super) type CellAddress = (u32, u32);

#[derive(Default)]
pub(super) struct CellFormats {
    /// In order, the cells whose format is a code's, with its pattern.
    pub codes: Vec<(CellAddress, Arc<str>)>,
    /// In order, those whose format is a percentage.
    pub per_cents: Vec<CellAddress>,
    /// In order, those that span several rows.
    pub merged: Vec<Dimensions>,
}

/// A number format like `00000` or `000\-00\-0000`, as zeros and the marks between them.
pub(super) fn code_pattern(format: &str) -> Option<Arc<str>> {
    let pattern = format.split(';').next()?.replace(['\\', '"'], "");
    let is_code =
        pattern.starts_with('0') && pattern.len() > 1 && pattern.chars().all(|mark| "0- ".contains(mark));
    is_code.then(|| pattern.trim_end().into())
}

/// A `%` in quotes or after a backslash is only printed, and multiplies nothing.
pub(super) fn is_per_cent_format(format: &str) -> bool {
    format.split('"').step_by(2).any(|unquoted| unquoted.replace("\\%", "").contains('%'))
}

/// The digits fill the pattern from the right, and any left over stand before it.
fn shown_in(pattern: &str, digits: &str) -> String {
    let mut digits = digits.chars().rev();
    let filled =
        pattern.chars().rev().map(|mark| if mark == '0' { digits.next().unwrap_or('0') } else { mark });
    let mut backward: Vec<char> = filled.collect();
    backward.extend(digits);
    backward.into_iter().rev().collect()
}

impl CellFormats {
    pub fn mark_per_cents(&self, record: &mut Record) {
        let row = record.line - 1;
        let first = self.per_cents.partition_point(|(other, _)| *other < row);
        for (_, column) in self.per_cents[first..].iter().take_while(|(other, _)| *other == row) {
            if let Some(kind @ CellKind::Typed) = record.kinds.get_mut(*column as usize) {
                *kind = CellKind::PerCent;
            }
        }
    }

    /// Each cell of a row that shows something other than its number, with that.
    pub fn codes_in(&self, record: &Record) -> Vec<(usize, String)> {
        let row = record.line - 1;
        let first = self.codes.partition_point(|((other, _), _)| *other < row);
        let in_row = self.codes[first..].iter().take_while(|((other, _), _)| *other == row);
        let shown = in_row.filter_map(|((_, column), pattern)| {
            let cell = record.cell(*column as usize);
            let is_whole = cell.is_typed() && cell.text.bytes().all(|byte| byte.is_ascii_digit());
            Some((*column as usize, shown_in(pattern, cell.text)))
                .filter(|(_, shown)| is_whole && shown != cell.text)
        });
        shown.collect()
    }
}

/// A merged cell's value, on its way down the rows.
pub(super) struct Carried {
    last_row: u32,
    pub column: usize,
    pub text: String,
    pub kind: CellKind,
}

/// Follows the merged cells through one reading of a sheet.
pub(super) struct Merges<'a> {
    waiting: &'a [Dimensions],
    open: Vec<Carried>,
}

impl<'a> Merges<'a> {
    pub fn new(looks: &'a CellFormats) -> Self {
        Self { waiting: &looks.merged, open: Vec::new() }
    }

    /// The values that reach a row's empty cells from above. Rows must come in order.
    pub fn reaching(&mut self, record: &Record) -> Vec<&Carried> {
        let row = record.line - 1;
        self.open.retain(|carried| carried.last_row >= row);
        while let Some((region, rest)) =
            self.waiting.split_first().filter(|(region, _)| region.start.0 <= row)
        {
            let column = region.start.1 as usize;
            let cell = record.cell(column);
            if region.start.0 == row && !cell.text.is_empty() {
                self.open.push(Carried {
                    last_row: region.end.0,
                    column,
                    text: cell.text.into(),
                    kind: cell.kind,
                });
            }
            self.waiting = rest;
        }
        self.open.iter().filter(|carried| record.cell(carried.column).text.is_empty()).collect()
    }

    pub fn fill(&mut self, record: &mut Record) {
        for carried in self.reaching(record) {
            record.replace(carried.column, &carried.text, carried.kind);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_shown_in_its_pattern() {
        let shown = |format, digits| code_pattern(format).map(|pattern| shown_in(&pattern, digits));
        assert_eq!(shown("00000", "123").unwrap(), "00123");
        assert_eq!(shown("000", "12345").unwrap(), "12345");
        assert_eq!(shown(r"000\-00\-0000", "12345678").unwrap(), "012-34-5678");
        assert_eq!(shown("0.00", "123"), None);
    }
}
