//! Tables for people and for spreadsheets.

use super::output::{Output, io_error, width};
use crate::text::harmless_in_spreadsheet;

/// As wide as the terminal allows.
pub(super) fn table(headers: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Vec<String> {
    crate::wording::table(headers, rows, width())
}

pub(super) fn write_csv(output: &mut Output, headers: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    output.write(|out| {
        let mut writer = csv::Writer::from_writer(out);
        for row in std::iter::once(headers.iter().map(|header| header.to_string()).collect()).chain(rows) {
            writer
                .write_record(row.iter().map(|cell: &String| harmless_in_spreadsheet(cell).into_owned()))
                .map_err(io_error)?;
        }
        writer.flush()
    });
}
