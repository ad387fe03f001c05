//! Rows written one at a time, in any of the formats. Users' text stays text in each.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::super::output::{io_error, write_json};
use super::super::tables::table;
use super::workbook::{Decisions, guarded};
use crate::caseload::{Entry, distinct};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::SheetCell;
use crate::text::harmless_in_spreadsheet;
use crate::wording::{MOST_FRAMED_ROWS, unframed};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SheetFormat {
    Table,
    /// With its delimiter.
    Delimited(u8),
    JsonLines,
    Workbook,
}

impl SheetFormat {
    pub fn of_file(path: &Path) -> Result<SheetFormat> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "csv" => Ok(SheetFormat::Delimited(b',')),
            "tsv" => Ok(SheetFormat::Delimited(b'\t')),
            "jsonl" | "ndjson" | "json" => Ok(SheetFormat::JsonLines),
            "xlsx" => Ok(SheetFormat::Workbook),
            _ => {
                let error = Diagnostic::error(format!("the name {} gives no format", path.display()));
                Err(error.help("end it with .xlsx, .csv, .tsv or .jsonl").into())
            }
        }
    }

    /// Starts a file. Without a byte order mark, Excel on Windows does not read text as UTF-8.
    pub fn mark_encoding(self, out: &mut dyn Write) -> io::Result<()> {
        if let SheetFormat::Delimited(_) = self { out.write_all("\u{feff}".as_bytes()) } else { Ok(()) }
    }
}

type Out<'a> = &'a mut (dyn Write + Send);

pub(super) enum Sink<'a> {
    /// The headers and the rows wait for their frame, until they prove to be too many.
    Table(BufWriter<Out<'a>>, Option<Vec<Vec<String>>>),
    Delimited(Box<csv::Writer<Out<'a>>>),
    /// With its keys.
    JsonLines(BufWriter<Out<'a>>, Vec<String>),
    Workbook(Out<'a>, Box<Decisions>),
}

impl<'a> Sink<'a> {
    pub fn new(format: SheetFormat, out: Out<'a>) -> Self {
        match format {
            SheetFormat::Table => Sink::Table(BufWriter::new(out), Some(Vec::new())),
            SheetFormat::Delimited(delimiter) => Sink::Delimited(
                csv::WriterBuilder::new()
                    .delimiter(delimiter)
                    .buffer_capacity(1 << 16)
                    .from_writer(out)
                    .into(),
            ),
            SheetFormat::JsonLines => Sink::JsonLines(BufWriter::new(out), Vec::new()),
            SheetFormat::Workbook => Sink::Workbook(out, Box::default()),
        }
    }

    pub fn begin(&mut self, own: &[String], added: &[String]) -> io::Result<()> {
        match self {
            Sink::Table(..) | Sink::Delimited(_) => {
                self.row(own.iter().chain(added).map(|header| SheetCell::of_text(header)), &[])
            }
            Sink::JsonLines(_, keys) => {
                for (header, number) in own.iter().zip(1..) {
                    let key = if header.is_empty() { &format!("column {number}") } else { header };
                    keys.push(distinct(key, &[keys, added].concat()));
                }
                keys.extend_from_slice(added);
                Ok(())
            }
            Sink::Workbook(_, sheets) => guarded(|| sheets.begin([own, added].concat())),
        }
    }

    pub fn row<'c>(
        &mut self,
        own: impl Iterator<Item = SheetCell<'c>>,
        added: &'c [Entry<'c>],
    ) -> io::Result<()> {
        let texts = |own: &mut dyn Iterator<Item = SheetCell<'c>>| -> Vec<Cow<'c, str>> {
            own.map(|cell| Cow::Borrowed(cell.text)).chain(added.iter().map(Entry::text)).collect()
        };
        let mut own = own;
        match self {
            Sink::Table(out, None) => writeln!(out, "{}", unframed(&texts(&mut own))),
            Sink::Table(out, waiting @ Some(_)) => {
                waiting
                    .get_or_insert_default()
                    .push(texts(&mut own).into_iter().map(Cow::into_owned).collect());
                let too_many = waiting.take_if(|rows| rows.len() > MOST_FRAMED_ROWS);
                too_many.into_iter().flatten().try_for_each(|row| writeln!(out, "{}", unframed(&row)))
            }
            Sink::Delimited(out) => {
                let mut write =
                    |text: &str| out.write_field(harmless_in_spreadsheet(text).as_bytes()).map_err(io_error);
                own.try_for_each(|cell| write(cell.text))?;
                added.iter().try_for_each(|entry| write(&entry.text()))?;
                out.write_record(None::<&[u8]>).map_err(io_error)
            }
            Sink::JsonLines(out, keys) => {
                let texts = texts(&mut own);
                let own_count = texts.len() - added.len();
                let values = texts
                    .iter()
                    .enumerate()
                    .map(|(at, text)| (at < own_count || !text.is_empty()).then_some(text));
                write_json(out, &keys.iter().zip(values).collect::<indexmap::IndexMap<_, _>>())
            }
            Sink::Workbook(_, sheets) => guarded(|| sheets.row(own, added)),
        }
    }

    /// The header of a cell that did not fit, in the rows since this was last called.
    pub fn take_cut_column(&mut self) -> Option<String> {
        if let Sink::Workbook(_, sheets) = self { sheets.cut_column.take() } else { None }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Sink::Table(mut out, waiting) => {
                if let Some((headers, rows)) = waiting.as_ref().and_then(|rows| rows.split_first()) {
                    let headers: Vec<&str> = headers.iter().map(String::as_str).collect();
                    table(&headers, rows.to_vec()).iter().try_for_each(|line| writeln!(out, "{line}"))?;
                }
                out.flush()
            }
            Sink::Delimited(mut out) => out.flush(),
            Sink::JsonLines(mut out, _) => out.flush(),
            Sink::Workbook(out, mut sheets) => guarded(|| sheets.save(out)),
        }
    }
}
