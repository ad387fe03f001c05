//! A table as people save one, with its header found among the first rows.

use std::path::Path;
use std::sync::OnceLock;

use super::cell_formats::CellFormats;
use super::grid::Grid;
use super::options::TableOptions;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Convention;
use crate::text::{listed, nearest, same_text};

/// Title rows above the header are looked through up to here.
const ROWS_SEARCHED: usize = 100;

pub(crate) struct Sheet {
    pub name: String,
    pub headers: Vec<String>,
    pub delimiter: Option<u8>,
    pub header_line: u32,
    /// The columns whose cells will be read.
    pub positions: Vec<usize>,
    /// Those that hold numbers or dates, however they are shown.
    pub measured: Vec<usize>,
    /// Those whose stored numbers would only be refused, so that showing their codes needs no option.
    pub coded: Vec<usize>,
    pub(super) options: TableOptions,
    pub(super) grid: Grid,
    pub(super) looks: CellFormats,
    /// That of all its columns together, once one column has needed it.
    pub(super) decimal_mark: OnceLock<Option<Convention>>,
}

struct SheetHeader {
    /// How many of its names are wanted, and how many it has.
    merit: (usize, usize),
    line: u32,
    names: Vec<String>,
    delimiter: Option<u8>,
}

/// Counts the names in a row that are wanted. With none, any name will do.
type WantedColumns<'a> = Option<&'a dyn Fn(&[String]) -> usize>;

/// The row most like a header: most wanted names, then most cells, then the earliest.
fn header_of(
    grid: &Grid,
    delimiter: Option<u8>,
    options: &TableOptions,
    wanted: WantedColumns<'_>,
) -> Result<Option<SheetHeader>> {
    let (mut best, mut seen): (Option<SheetHeader>, usize) = (None, 0);
    grid.each_record(delimiter, |record| {
        let (line, names): (_, Vec<String>) =
            (record.line, record.cells().map(|cell| cell.text.into()).collect());
        let is_announcement =
            line == 1 && names.first().is_some_and(|first| first.to_lowercase().starts_with("sep="));
        let merit =
            (wanted.map_or(0, |count| count(&names)), names.iter().filter(|name| !name.is_empty()).count());
        let is_better = best.as_ref().is_none_or(|best| {
            merit > best.merit && (best.merit.1 < 2 || merit.0 > best.merit.0 || wanted.is_none())
        });
        if is_better && !is_announcement && merit.1 > 0 && options.header_row.is_none_or(|row| row == line) {
            best = Some(SheetHeader { merit, line, names, delimiter });
        }
        seen += 1;
        seen < ROWS_SEARCHED || options.header_row.is_some_and(|row| line < row)
    })?;
    Ok(best)
}

impl Sheet {
    /// The sheet that has these columns.
    pub fn open(path: &Path, options: &TableOptions, columns: &[String]) -> Result<Sheet> {
        let count = |names: &[String]| {
            columns.iter().filter(|column| names.iter().any(|name| same_text(name, column))).count()
        };
        let wanted: WantedColumns<'_> = if columns.is_empty() { None } else { Some(&count) };
        let mut sheet = Self::best(path, options, wanted, columns.len())?;
        sheet.positions = columns.iter().map(|column| sheet.position(column)).collect::<Result<_>>()?;
        Ok(sheet)
    }

    /// The sheet with most headers that mean something to the caller, who then says which it will read.
    pub fn open_by(path: &Path, options: &TableOptions, is_meant: impl Fn(&str) -> bool) -> Result<Sheet> {
        let count = |names: &[String]| names.iter().filter(|name| is_meant(name)).count();
        Self::best(path, options, Some(&count), 1)
    }

    /// Two sheets that tie with `enough` of the wanted names are an error.
    fn best(path: &Path, options: &TableOptions, wanted: WantedColumns<'_>, enough: usize) -> Result<Sheet> {
        let name = path.display().to_string();
        let mut found: Vec<(Grid, SheetHeader)> = Vec::new();
        for grid in Grid::all(path, options)? {
            let mut headers = Vec::new();
            for delimiter in grid.delimiters(options) {
                headers.extend(header_of(&grid, delimiter, options, wanted)?);
            }
            found.extend(headers.into_iter().max_by_key(|header| header.merit).map(|header| (grid, header)));
        }
        let most = found.iter().map(|(_, header)| header.merit.0).max().unwrap_or(0);
        found.retain(|(_, header)| header.merit.0 == most);
        if found.iter().any(|(grid, _)| grid.is_visible()) {
            found.retain(|(grid, _)| grid.is_visible());
        }
        if found.len() > 1 && most >= enough.max(1) {
            return Err(Diagnostic::error(format!("several sheets of {name} have these columns"))
                .help("add SHEET \"its name\" to the TABLE line")
                .into());
        }
        let Some((grid, SheetHeader { line, names, delimiter, .. })) = found.into_iter().next() else {
            return Err(Diagnostic::error(format!("{name} has no header row"))
                .help("its first row should name the columns")
                .into());
        };
        Ok(Sheet {
            name,
            headers: names,
            delimiter,
            header_line: line,
            positions: Vec::new(),
            measured: Vec::new(),
            coded: Vec::new(),
            options: options.clone(),
            looks: grid.looks()?,
            decimal_mark: OnceLock::new(),
            grid,
        })
    }

    pub fn position(&self, column: &str) -> Result<usize> {
        let Sheet { name, headers, header_line, .. } = self;
        let mut positions = (0..headers.len()).filter(|&at| same_text(&headers[at], column));
        let named = headers.iter().filter(|header| !header.is_empty());
        let error = match (positions.next(), positions.next()) {
            (Some(position), None) => return Ok(position),
            (Some(_), Some(_)) => {
                Diagnostic::error(format!("{name} has two columns named {column}")).help("rename one of them")
            }
            (None, _) => Diagnostic::error(format!("{name} has no column {column}"))
                .note(format!("its row {header_line} holds {}", listed(named, "and")))
                .help_if(nearest(column, headers).map(|near| format!("did you mean {{{near}}}?"))),
        };
        Err(crate::Error(self.grid.doubt().into_iter().chain([error]).collect()))
    }

    /// About how many rows it has.
    pub fn height(&self) -> usize {
        self.grid.height()
    }
}
