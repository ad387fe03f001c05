//! A file's text and name as the protocol has them. It counts columns in UTF-16 units, and we count bytes.

use std::ops::Range;
use std::path::{Path, PathBuf};

use gen_lsp_types as lsp;
use line_index::{LineIndex, TextSize, WideEncoding, WideLineCol};
use url::Url;

use crate::files::canonical;

/// A document that is no file, like `untitled:1`, is known by its URI.
pub(super) fn path_of(uri: &str) -> PathBuf {
    let file = Url::parse(uri).ok().filter(|url| url.scheme() == "file");
    file.and_then(|url| url.to_file_path().ok()).map_or_else(|| uri.into(), |path| canonical(&path))
}

pub(super) fn uri_of(path: &Path) -> lsp::Uri {
    Url::from_file_path(path).map_or_else(|()| path.display().to_string(), String::from).into()
}

/// Its lines end in `\n`.
pub(super) struct Text {
    whole: String,
    index: LineIndex,
}

impl Text {
    pub fn new(text: &str) -> Self {
        let whole =
            if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() };
        Self { index: LineIndex::new(&whole), whole }
    }

    pub fn as_str(&self) -> &str {
        &self.whole
    }

    /// Each with where it starts.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        self.whole.split('\n').enumerate().map(|(number, line)| (self.line(number).start, line))
    }

    /// Counting from 0, and without its end. One past the last is empty.
    pub fn line(&self, number: usize) -> Range<usize> {
        let line = self.index.line(number as u32).map_or(self.whole.len()..self.whole.len(), Range::from);
        line.start..line.end - usize::from(self.whole[line.clone()].ends_with('\n'))
    }

    /// A position past the end of its line is at that end.
    pub fn offset(&self, lsp::Position { line, character }: lsp::Position) -> usize {
        let (bytes, wide) = (self.line(line as usize), WideLineCol { line, col: character });
        let column =
            self.index.to_utf8(WideEncoding::Utf16, wide).map_or(bytes.len(), |place| place.col as usize);
        self.whole.floor_char_boundary(bytes.start + column.min(bytes.len()))
    }

    pub fn position(&self, offset: usize) -> lsp::Position {
        let place = self.index.line_col(TextSize::new(self.whole.floor_char_boundary(offset) as u32));
        let character = self.index.to_wide(WideEncoding::Utf16, place).map_or(0, |wide| wide.col);
        lsp::Position { line: place.line, character }
    }

    pub fn range(&self, bytes: Range<usize>) -> lsp::Range {
        lsp::Range { start: self.position(bytes.start), end: self.position(bytes.end) }
    }

    pub fn bytes(&self, range: lsp::Range) -> Range<usize> {
        let start = self.offset(range.start);
        start..self.offset(range.end).max(start)
    }

    pub fn edit(&self, bytes: Range<usize>, new_text: String) -> lsp::TextEdit {
        lsp::TextEdit { range: self.range(bytes), new_text }
    }

    /// Empty if the range is not one of this text.
    pub fn slice(&self, bytes: &Range<usize>) -> &str {
        self.whole.get(bytes.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_utf16_units_whatever_the_line_ends() {
        let text = Text::new("é\r\n𠮷田 x");
        let position = lsp::Position { line: 1, character: 4 };
        assert_eq!(&text.as_str()[text.offset(position)..], "x");
        assert_eq!(text.position(text.as_str().len() - 1), position);
        assert_eq!(text.offset(lsp::Position { line: 0, character: 9 }), 2);
        assert_eq!(path_of(uri_of(Path::new("/no where/é#.bac")).as_ref()), Path::new("/no where/é#.bac"));
    }
}
