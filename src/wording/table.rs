//! Rows as a framed table.

use comfy_table::{ContentArrangement, Table, presets};

use crate::text::harmless;

/// Laying a table out means holding it all, so a longer one is given as lines.
pub(crate) const MOST_FRAMED_ROWS: usize = 2000;

/// One row of a table that has no frame.
pub(crate) fn unframed(cells: &[impl AsRef<str>]) -> String {
    let cells: Vec<String> =
        cells.iter().map(|cell| harmless(cell.as_ref()).replace(['\t', '\n'], " ")).collect();
    cells.join("\t")
}

pub(crate) fn table(
    headers: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
    width: Option<usize>,
) -> Vec<String> {
    let rows: Vec<Vec<String>> = rows.into_iter().collect();
    if rows.len() > MOST_FRAMED_ROWS {
        return std::iter::once(unframed(headers)).chain(rows.iter().map(|row| unframed(row))).collect();
    }
    let mut table = Table::new();
    table
        .load_style(presets::UTF8_FULL_CONDENSED)
        .set_header(headers.iter().map(|header| harmless(header).into_owned()));
    if let Some(width) = width {
        table.set_content_arrangement(ContentArrangement::Dynamic).set_width(width as u16);
    }
    for row in rows {
        table.add_row(row.iter().map(|cell| harmless(cell).into_owned()));
    }
    table.lines().collect()
}
