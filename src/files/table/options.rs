//! The opening line of a `TABLE`.

use super::conventions::Convention;
use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::Kind;
use crate::syntax::fact_line::pieces;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub path: String,
    pub sheet: Option<String>,
    pub delimiter: Option<u8>,
    pub header_row: Option<u32>,
    pub numbers: Option<Convention>,
    pub dates: Option<Convention>,
    /// The column whose rows, where they agree, are one case.
    pub key: Option<String>,
}

impl Options {
    pub fn parse(line: &str) -> Result<Options> {
        let pieces = pieces(line.trim_start().trim_start_matches("TABLE"), true)?;
        let mut words = pieces.iter();
        let mut options = Options {
            path: words.next().map(|path| path.text.to_string()).unwrap_or_default(),
            ..Options::default()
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
                ("KEY", column) if !column.is_empty() => {
                    options.key = Some(column.trim_start_matches('{').trim_end_matches('}').trim().into())
                }
                (keyword, _) => {
                    let help = "the options are SHEET \"name\", DELIMITER \";\" or TAB, HEADER 3, \
                                DECIMAL COMMA or POINT, DATES DMY or MDY, and KEY column";
                    return Err(Diagnostic::error(format!("`{keyword} {value}` is not an option of TABLE"))
                        .help(help)
                        .into());
                }
            }
        }
        Ok(options)
    }
}
