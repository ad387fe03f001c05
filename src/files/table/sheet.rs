//! A table as people save one: delimited text or a workbook, with its header found among the first rows.

use std::path::Path;

use calamine::{CellErrorType, Data, Reader};
use csv::StringRecord;
use smallvec::SmallVec;

use super::options::Options;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::read_text;
use crate::text::{counted, listed, nearest, same_text};

/// Title rows above the header are looked through up to here.
const ROWS_SEARCHED: usize = 100;
const TOTALS: [&str; 5] = ["total", "totals", "subtotal", "grand total", "sum"];
/// Text never holds this, so with it a line is one cell.
const NO_DELIMITER: u8 = 0;

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub text: &'a str,
    /// A workbook held it as a number or a date, so no convention applies.
    pub is_typed: bool,
}

pub(super) enum Grid {
    Text(String),
    Workbook(calamine::Range<Data>),
}

pub(super) struct Sheet {
    pub name: String,
    pub headers: Vec<String>,
    pub delimiter: Option<u8>,
    grid: Grid,
    header_line: u32,
    /// Where each wanted column is.
    positions: Vec<usize>,
}

impl Grid {
    pub fn read(path: &Path, options: &Options) -> Result<Vec<Grid>> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if !["xlsx", "xlsm", "xlsb", "xls", "ods"].contains(&extension.as_str()) {
            return Ok(vec![Grid::Text(read_text(path)?)]);
        }
        let unreadable = |error: calamine::Error| match error {
            calamine::Error::Io(error) => Diagnostic::file(path, "read", &error),
            other => Diagnostic::error(format!("cannot read {}: {other}", path.display()))
                .help("save it again, or save it as CSV"),
        };
        let mut workbook = calamine::open_workbook_auto(path).map_err(unreadable)?;
        let all = workbook.sheet_names();
        let names: Vec<&String> = all
            .iter()
            .filter(|name| options.sheet.as_ref().is_none_or(|wanted| same_text(name, wanted)))
            .collect();
        if names.is_empty() {
            return Err(Diagnostic::error(format!("{} has no such sheet", path.display()))
                .help(format!("it has {}", listed(&all, "and")))
                .into());
        }
        let read = |name: &String| {
            let mut cells = workbook.worksheet_range(name).map_err(unreadable)?;
            // A formula that was never worked out must not pass for an empty cell. In .ods, a blank result looks the same.
            let formulas =
                workbook.worksheet_formula(name).ok().filter(|_| extension != "ods").unwrap_or_default();
            let ((top, left), (first_row, first_column)) =
                (formulas.start().unwrap_or_default(), cells.start().unwrap_or_default());
            for place in
                formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32))
            {
                if place.0 >= first_row
                    && place.1 >= first_column
                    && cells.get_value(place).is_none_or(|cell| *cell == Data::Empty)
                {
                    cells.set_value(place, Data::Error(CellErrorType::GettingData));
                }
            }
            Ok(Grid::Workbook(cells))
        };
        names.into_iter().map(read).collect()
    }

    /// Calls `visit` with each row's line, its cells and which of them are typed, until it returns false.
    pub fn each_record(
        &self,
        delimiter: Option<u8>,
        mut visit: impl FnMut(u32, &StringRecord, &[Data]) -> bool,
    ) {
        let mut record = StringRecord::new();
        match self {
            Grid::Text(text) => {
                let mut builder = csv::ReaderBuilder::new();
                builder.has_headers(false).flexible(true).delimiter(delimiter.unwrap_or(NO_DELIMITER));
                let mut reader = builder.from_reader(text.as_bytes());
                while reader.read_record(&mut record).unwrap_or(false) {
                    // The reader's position is from before the blank lines that it skipped.
                    let (line, byte) =
                        record.position().map_or((0, 0), |position| (position.line(), position.byte()));
                    let blanks = text.bytes().skip(byte as usize).take_while(|&byte| byte == b'\n').count();
                    if !visit(line as u32 + blanks as u32, &record, &[]) {
                        return;
                    }
                }
            }
            Grid::Workbook(range) => {
                for (cells, line) in range.rows().zip(range.start().map_or(1, |(row, _)| row + 1)..) {
                    record.clear();
                    cells.iter().for_each(|cell| record.push_field(&cell_text(cell)));
                    if !visit(line, &record, cells) {
                        return;
                    }
                }
            }
        }
    }

    pub fn delimiters(&self, options: &Options) -> Vec<Option<u8>> {
        let Grid::Text(text) = self else { return vec![None] };
        let first = text.lines().next().unwrap_or_default().trim_matches('"');
        let announced = first
            .get(..4)
            .filter(|start| start.eq_ignore_ascii_case("sep="))
            .and_then(|_| first.as_bytes().get(4).copied());
        match options.delimiter.or(announced).filter(u8::is_ascii) {
            Some(delimiter) => vec![Some(delimiter)],
            None => vec![Some(b'|'), Some(b'\t'), Some(b';'), Some(b','), None],
        }
    }

    /// The row most like a header: most wanted names, then most cells, then the earliest.
    fn header(&self, delimiter: Option<u8>, options: &Options, wanted: &[String]) -> Option<Header> {
        let (mut best, mut seen): (Option<Header>, usize) = (None, 0);
        self.each_record(delimiter, |line, record, _| {
            let names: Vec<String> = record.iter().map(|name| name.trim().into()).collect();
            let found =
                wanted.iter().filter(|wanted| names.iter().any(|name| same_text(name, wanted))).count();
            let is_announcement =
                line == 1 && names.first().is_some_and(|first| first.to_lowercase().starts_with("sep="));
            let header = Header {
                merit: (found, names.iter().filter(|name| !name.is_empty()).count()),
                line,
                names,
                delimiter,
            };
            let is_better = best.as_ref().is_none_or(|best| {
                header.merit > best.merit
                    && (best.merit.1 < 2 || header.merit.0 > best.merit.0 || wanted.is_empty())
            });
            if is_better
                && !is_announcement
                && header.merit.1 > 0
                && options.header_row.is_none_or(|row| row == line)
            {
                best = Some(header);
            }
            seen += 1;
            seen < ROWS_SEARCHED || options.header_row.is_some_and(|row| line < row)
        });
        best
    }
}

struct Header {
    merit: (usize, usize),
    line: u32,
    names: Vec<String>,
    delimiter: Option<u8>,
}

fn cell_text(cell: &Data) -> String {
    match cell {
        // A spreadsheet shows 15 digits; the rest is the noise of binary fractions.
        Data::Float(float) => format!("{float:.14e}").parse::<f64>().unwrap_or(*float).to_string(),
        Data::DateTime(moment) if moment.is_datetime() => match moment.to_ymd_hms_milli() {
            (.., hour, minute, second, _) if moment.as_f64() < 1.0 => format!(
                "{hour:02}:{minute:02}{}",
                if second == 0 { String::new() } else { format!(":{second:02}") }
            ),
            (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        Data::DateTimeIso(text) => text.trim_end_matches("T00:00:00").into(),
        other => other.to_string(),
    }
}

impl Sheet {
    pub fn open(path: &Path, options: &Options, wanted: &[String]) -> Result<Sheet> {
        let name = path.display().to_string();
        let mut found: Vec<(Grid, Header)> = Vec::new();
        for grid in Grid::read(path, options)? {
            let headers = grid
                .delimiters(options)
                .into_iter()
                .filter_map(|delimiter| grid.header(delimiter, options, wanted));
            let best = headers.max_by_key(|header| header.merit);
            found.extend(best.map(|header| (grid, header)));
        }
        if !wanted.is_empty() && found.iter().filter(|(_, header)| header.merit.0 == wanted.len()).count() > 1
        {
            return Err(Diagnostic::error(format!("several sheets of {name} have these columns"))
                .help("add SHEET \"its name\" to the TABLE line")
                .into());
        }
        let Some((grid, header)) = found.into_iter().rev().max_by_key(|(_, header)| header.merit.0) else {
            return Err(Diagnostic::error(format!("{name} has no header row"))
                .help("its first row should name the columns")
                .into());
        };
        let position = |wanted: &String| {
            let mut positions = (0..header.names.len()).filter(|&at| same_text(&header.names[at], wanted));
            let error = match (positions.next(), positions.next()) {
                (Some(position), None) => return Ok(position),
                (Some(_), Some(_)) => Diagnostic::error(format!("{name} has two columns named {wanted}"))
                    .help("rename one of them"),
                (None, _) => Diagnostic::error(format!("{name} has no column {wanted}"))
                    .note(format!("its row {} holds {}", header.line, listed(&header.names, "and")))
                    .help_if(nearest(wanted, &header.names).map(|near| format!("did you mean {{{near}}}?"))),
            };
            Err(error.into())
        };
        let positions = wanted.iter().map(position).collect::<Result<_>>()?;
        Ok(Sheet {
            name,
            headers: header.names,
            delimiter: header.delimiter,
            grid,
            header_line: header.line,
            positions,
        })
    }

    /// No row has a greater line number.
    pub fn height(&self) -> usize {
        match &self.grid {
            Grid::Text(text) => text.bytes().filter(|&byte| byte == b'\n').count() + 1,
            Grid::Workbook(range) => range.end().map_or(0, |(row, _)| row as usize + 1),
        }
    }

    pub fn is_large(&self) -> bool {
        match &self.grid {
            Grid::Text(text) => text.len() > 1 << 14,
            Grid::Workbook(range) => range.height() > 1 << 10,
        }
    }

    /// Calls `visit` with each data row's line and wanted cells, until it returns false. Gives the warnings.
    pub fn each_row(&self, mut visit: impl FnMut(u32, Result<&[Cell<'_>]>) -> bool) -> Vec<Diagnostic> {
        let width = self.headers.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let mut oddities: [(Vec<u32>, &str); 3] = [
            (Vec::new(), "with fewer cells than the header, whose last cells count as empty"),
            (Vec::new(), "repeating the header, left out"),
            (Vec::new(), "labelled as a total, read like any other"),
        ];
        self.grid.each_record(self.delimiter, |line, record, typed| {
            if line <= self.header_line || record.iter().all(|cell| cell.trim().is_empty()) {
                return true;
            }
            if width > 1 && record.iter().map(str::trim).eq(self.headers.iter().map(String::as_str)) {
                oddities[1].0.push(line);
                return true;
            }
            if let Err(error) = self.check(record, typed, width) {
                return visit(line, Err(error.into()));
            }
            oddities[0].0.extend((record.len() < width).then_some(line));
            let label = record.get(0).unwrap_or_default().trim().trim_end_matches(':');
            oddities[2]
                .0
                .extend(TOTALS.iter().any(|total| label.eq_ignore_ascii_case(total)).then_some(line));
            let cell = |&at: &usize| Cell {
                text: record.get(at).unwrap_or_default().trim(),
                is_typed: matches!(typed.get(at), Some(Data::Int(_) | Data::Float(_) | Data::DateTime(_))),
            };
            visit(line, Ok(&self.positions.iter().map(cell).collect::<SmallVec<[Cell<'_>; 8]>>()))
        });
        let warning = |(lines, what): (Vec<u32>, &str)| {
            let message = format!("{} has {} {what}", self.name, counted(lines.len(), "row"));
            Some(Diagnostic::warning("W22", message).at_line(&self.name, *lines.first()? as usize, ""))
        };
        oddities.into_iter().filter_map(warning).collect()
    }

    fn check(&self, record: &StringRecord, typed: &[Data], width: usize) -> Result<(), Diagnostic> {
        if let Some(&at) = self.positions.iter().find(|&&at| matches!(typed.get(at), Some(Data::Error(_)))) {
            let (what, help) = match typed[at] {
                Data::Error(CellErrorType::GettingData) => (
                    "a formula with no saved result".into(),
                    "open the workbook in a spreadsheet, and save it again",
                ),
                _ => (format!("the error {}", &record[at]), "mend the cell's formula"),
            };
            return Err(Diagnostic::error(format!("column {} holds {what}", self.headers[at])).help(help));
        }
        let Grid::Text(text) = &self.grid else { return Ok(()) };
        if record.as_slice().contains('\n') {
            // A quote left open swallows the rows after it, and closes badly or never.
            let rest = &text[record.position().map_or(0, |position| position.byte() as usize)..];
            let lines =
                rest.trim_start_matches('\n').split('\n').take(record.as_slice().matches('\n').count() + 1);
            if lines.map(|line| line.matches('"').count()).sum::<usize>() % 2 == 1 {
                return Err(Diagnostic::error("a quote in this row is never closed")
                    .help("close it, or double a quote that is part of the text"));
            }
        }
        if record.iter().skip(self.headers.len().max(width)).any(|cell| !cell.trim().is_empty()) {
            let message =
                format!("this row has {}, but the header has {width}", counted(record.len(), "cell"));
            return Err(
                Diagnostic::error(message).help("put double quotes round a cell that holds the delimiter")
            );
        }
        Ok(())
    }
}
