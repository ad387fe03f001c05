//! Rows as a framed table.

use comfy_table::{ContentArrangement, Table, presets};

use crate::text::harmless;

/// Laying a table out means holding it all, so a longer one is given as lines.
const MOST_FRAMED_ROWS: usize = 2000;

pub(crate) fn table(
    headers: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
    width: Option<usize>,
) -> Vec<String> {
    let rows: Vec<Vec<String>> = rows.into_iter().collect();
    if rows.len() > MOST_FRAMED_ROWS {
        return std::iter::once(headers.join("\t"))
            .chain(rows.into_iter().map(|row| row.join("\t")))
            .collect();
    }
    let mut table = Table::new();
    table.load_style(presets::UTF8_FULL_CONDENSED).set_header(headers);
    if let Some(width) = width {
        table.set_content_arrangement(ContentArrangement::Dynamic).set_width(width as u16);
    }
    for row in rows {
        table.add_row(row.iter().map(|cell| harmless(cell).into_owned()));
    }
    table.lines().collect()
}
