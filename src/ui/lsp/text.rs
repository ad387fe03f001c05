//! A file's text and name as the protocol has them. It counts columns in UTF-16 units, and we count bytes.

use std::ops::Range;
use std::path::{Path, PathBuf};

use gen_lsp_types as lsp;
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
    line_starts: Vec<usize>,
}

impl Text {
    pub fn new(text: &str) -> Self {
        let whole =
            if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() };
        let line_starts = [0].into_iter().chain(whole.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Self { whole, line_starts }
    }

    pub fn as_str(&self) -> &str {
        &self.whole
    }

    /// Each with where it starts.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        self.line_starts.iter().copied().zip(self.whole.split('\n'))
    }

    /// Counting from 0, and without its end. One past the last is empty.
    pub fn line(&self, number: usize) -> Range<usize> {
        let start = self.line_starts.get(number).copied().unwrap_or(self.whole.len());
        start..self.line_starts.get(number + 1).map_or(self.whole.len(), |next| next - 1)
    }

    /// A position past the end of its line is at that end.
    pub fn offset(&self, position: lsp::Position) -> usize {
        let (line, mut units) = (self.line(position.line as usize), 0);
        let is_reached = |(_, letter): &(usize, char)| {
            units += letter.len_utf16();
            units > position.character as usize
        };
        self.whole[line.clone()].char_indices().find(is_reached).map_or(line.end, |(at, _)| line.start + at)
    }

    pub fn position(&self, offset: usize) -> lsp::Position {
        let offset = self.whole.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let character = self.whole[self.line_starts[line]..offset].encode_utf16().count();
        lsp::Position { line: line as u32, character: character as u32 }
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
