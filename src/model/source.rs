//! Rule files, and places in them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostic;

/// Every `.kb` ever written holds these, so the layout is frozen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// For each `INCLUDE` in order, the source it led to.
    pub includes: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
    pub line: u32,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), includes: Vec::new() }
    }

    pub fn locate(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        let start = self.text.floor_char_boundary(span.start as usize);
        // A very long line is quoted only around the mark.
        let window = self.text.floor_char_boundary(start.saturating_sub(2000));
        let first = self.text[window..start].rfind('\n').map_or(window, |at| window + at + 1);
        let rest = &self.text[first..self.text.floor_char_boundary(start + 2000)];
        let text = rest.lines().next().unwrap_or_default();
        let marked = start - first..(span.end as usize).saturating_sub(first).min(text.len());
        let lacks_start = first > 0 && !self.text[..first].ends_with('\n');
        diagnostic.at_line(&self.name, span.line as usize, text).marking(marked).lacking_start(lacks_start)
    }
}
