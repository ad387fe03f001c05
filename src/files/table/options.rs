//! The opening line of a `TABLE`.

use encoding_rs::Encoding;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::Convention;
use crate::syntax::Kind;
use crate::syntax::fact_line::pieces;

#[derive(Clone, Debug, Default)]
pub(crate) struct TableOptions {
    pub path: String,
    pub sheet: Option<String>,
    pub delimiter: Option<u8>,
    pub header_row: Option<u32>,
    pub numbers: Option<Convention>,
    pub dates: Option<Convention>,
    pub encoding: Option<&'static Encoding>,
    /// Whether a number that a workbook pads with zeros is the name that it shows.
    pub shows_codes: Option<bool>,
    /// Whether a merged cell has its value in each of its rows.
    pub fills_merged: Option<bool>,
    /// The column whose rows, where they agree, are one case.
    pub key: Option<String>,
}

impl TableOptions {
    pub fn parse(line: &str) -> Result<TableOptions> {
        let pieces = pieces(line.trim_start().trim_start_matches("TABLE"), true)?;
        let mut words = pieces.iter();
        let mut options = TableOptions {
            path: words.next().map(|path| path.text.to_string()).unwrap_or_default(),
            ..TableOptions::default()
        };
        while let Some(keyword) = words.next() {
            let (value, is_quoted) =
                words.next().map_or(("", false), |value| (&value.text, value.kind == Kind::Quoted));
            match (keyword.text.as_ref(), value) {
                ("SHEET", name) if is_quoted => options.sheet = Some(name.into()),
                ("DELIMITER", "TAB") => options.delimiter = Some(b'\t'),
                ("DELIMITER", mark) if mark.len() == 1 => options.delimiter = mark.bytes().next(),
                ("HEADER", row) if row.parse::<u32>().is_ok() => options.header_row = row.parse().ok(),
                ("DECIMAL", "POINT") => options.numbers = Some(Convention::DecimalPoint),
                ("DECIMAL", "COMMA") => options.numbers = Some(Convention::DecimalComma),
                ("DATES", "DMY") => options.dates = Some(Convention::DayFirst),
                ("DATES", "MDY") => options.dates = Some(Convention::MonthFirst),
                ("ENCODING", label) => options.encoding = Some(encoding_named(label)?),
                ("CODES", "SHOWN" | "STORED") => options.shows_codes = Some(value == "SHOWN"),
                ("MERGED", "FILLED" | "EMPTY") => options.fills_merged = Some(value == "FILLED"),
                ("KEY", column) if !column.is_empty() => {
                    options.key = Some(column.trim_start_matches('{').trim_end_matches('}').trim().into())
                }
                (keyword, _) => {
                    let help = "the options are SHEET \"name\", DELIMITER \";\" or TAB, HEADER 3, \
                                DECIMAL COMMA or POINT, DATES DMY or MDY, ENCODING \"windows-1251\", \
                                CODES SHOWN or STORED, MERGED FILLED or EMPTY, and KEY column";
                    return Err(Diagnostic::error(format!("`{keyword} {value}` is not an option of TABLE"))
                        .help(help)
                        .into());
                }
            }
        }
        Ok(options)
    }

    /// Reads a workbook as it looks, unless the options say otherwise. A fact file's `TABLE` must ask for that,
    /// since files of the first release would change their meaning.
    pub fn as_it_looks(&self) -> TableOptions {
        TableOptions {
            shows_codes: self.shows_codes.or(Some(true)),
            fills_merged: self.fills_merged.or(Some(true)),
            ..self.clone()
        }
    }
}

fn encoding_named(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Diagnostic::error(format!("`{label}` is not the name of an encoding"))
            .help("write one like \"windows-1250\", \"windows-1251\", \"Shift_JIS\", \"GBK\" or \"UTF-8\"")
            .into()
    })
}
