//! Tables for people and for spreadsheets.

use comfy_table::{ContentArrangement, Table, presets};

use super::output::{Output, width};
use crate::text::{harmless, harmless_in_spreadsheet};

/// Laying a table out means holding it all, so a longer one is given as lines.
const MOST_FRAMED_ROWS: usize = 2000;

pub(super) fn table(headers: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Vec<String> {
    let rows: Vec<Vec<String>> = rows.into_iter().collect();
    if rows.len() > MOST_FRAMED_ROWS {
        return std::iter::once(headers.join("\t"))
            .chain(rows.into_iter().map(|row| row.join("\t")))
            .collect();
    }
    let mut table = Table::new();
    table.load_style(presets::UTF8_FULL_CONDENSED).set_header(headers);
    if let Some(width) = width() {
        table.set_content_arrangement(ContentArrangement::Dynamic).set_width(width as u16);
    }
    for row in rows {
        table.add_row(row.iter().map(|cell| harmless(cell).into_owned()));
    }
    table.lines().collect()
}

pub(super) fn write_csv(output: &mut Output, headers: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    output.write(|out| {
        let mut writer = csv::Writer::from_writer(out);
        let unwrapped = |error: csv::Error| {
            if let csv::ErrorKind::Io(error) = error.into_kind() {
                error
            } else {
                std::io::ErrorKind::Other.into()
            }
        };
        for row in std::iter::once(headers.iter().map(|header| header.to_string()).collect()).chain(rows) {
            writer
                .write_record(row.iter().map(|cell: &String| harmless_in_spreadsheet(cell).into_owned()))
                .map_err(unwrapped)?;
        }
        writer.flush()
    });
}
