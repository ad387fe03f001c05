//! Refusing an `.ods` sheet that is too large. It is read whole, and even its empty cells take memory.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use quick_xml::events::{BytesStart, Event};

use crate::diagnostic::{Diagnostic, Result};

/// A cell takes about 60 bytes, filled or not.
const MOST_EMPTY_CELLS: u64 = 20_000_000;

/// Refuses a sheet that a stray cell makes too large to hold. Any other fault is for the reader to find.
pub(super) fn check(path: &Path) -> Result<()> {
    let Some((row, column)) = stray_cell(path) else { return Ok(()) };
    let message =
        format!("{} has a cell far from the rest, in row {row} and column {column}", path.display());
    Err(Diagnostic::error(message).help("delete that cell, or save the workbook as .xlsx").into())
}

fn repeats(element: &BytesStart<'_>, attribute: &str) -> u64 {
    let written = element.try_get_attribute(attribute).ok().flatten();
    written.and_then(|written| written.value.parse::<u32>().ok()).map_or(1, u64::from)
}

fn stray_cell(path: &Path) -> Option<(u64, u64)> {
    let mut archive = zip::ZipArchive::new(File::open(path).ok()?).ok()?;
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(archive.by_name("content.xml").ok()?));
    let (mut row, mut column, mut width, mut written_cells) = (0u64, 0u64, 0u64, 0u64);
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let element = match xml.read_event_into(&mut buffer).ok()? {
            Event::Start(element) | Event::Empty(element) => element,
            Event::Eof => return None,
            _ => continue,
        };
        match element.name().as_ref() {
            "table:table" => (row, width, written_cells) = (0, 0, 0),
            "table:table-row" => (row, column) = (row + repeats(&element, "table:number-rows-repeated"), 0),
            "table:table-cell" | "table:covered-table-cell" => {
                column += repeats(&element, "table:number-columns-repeated");
                let has =
                    |attribute: &str| element.try_get_attribute(attribute).is_ok_and(|found| found.is_some());
                if has("office:value-type") || has("table:formula") {
                    (width, written_cells) = (width.max(column), written_cells + 1);
                    if row.saturating_mul(width) > written_cells + MOST_EMPTY_CELLS {
                        return Some((row, column));
                    }
                }
            }
            _ => {}
        }
    }
}
