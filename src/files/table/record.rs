//! One row of a table, whatever the file's format.

use csv::StringRecord;

use crate::diagnostic::Diagnostic;
use crate::text::is_blank;

/// What a file says that a cell is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum CellKind {
    #[default]
    Text,
    /// A number or a date, written as in a fact file, so that no convention applies.
    Typed,
    /// Such as `#DIV/0!`.
    Error,
    /// A formula with no saved result.
    Uncalculated,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub text: &'a str,
    pub kind: CellKind,
}

impl<'a> Cell<'a> {
    pub fn of_text(text: &'a str) -> Self {
        Self { text, kind: CellKind::Text }
    }

    pub fn is_typed(self) -> bool {
        self.kind == CellKind::Typed
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub line: u32,
    /// Among the rows of data, counting from 1.
    pub number: usize,
    pub texts: StringRecord,
    /// By cell. Delimited text has none.
    pub kinds: Vec<CellKind>,
    /// Why its cells cannot be trusted.
    pub problem: Option<Box<Diagnostic>>,
}

impl Record {
    /// Without the spaces round it. One past the row's end is empty.
    #[inline]
    pub fn cell(&self, at: usize) -> Cell<'_> {
        Cell {
            text: trimmed(self.texts.get(at).unwrap_or_default()),
            kind: self.kinds.get(at).copied().unwrap_or_default(),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.texts.len()).map(|at| self.cell(at))
    }

    pub fn push(&mut self, text: &str, kind: CellKind) {
        self.texts.push_field(text);
        self.kinds.push(kind);
    }

    pub(super) fn replace(&mut self, at: usize, text: &str, kind: CellKind) {
        let width = self.texts.len().max(at + 1);
        let text_at = |column| if column == at { text } else { self.texts.get(column).unwrap_or_default() };
        self.texts = (0..width).map(text_at).collect();
        self.kinds.resize(width, CellKind::Text);
        self.kinds[at] = kind;
    }
}

/// Nearly every cell has nothing to trim, which its first and last bytes show.
#[inline]
fn trimmed(text: &str) -> &str {
    let is_bare = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    if is_bare(text.as_bytes().first()) && is_bare(text.as_bytes().last()) {
        text
    } else {
        text.trim_matches(is_blank)
    }
}
