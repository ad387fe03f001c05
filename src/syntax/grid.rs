//! The tokens of a decision table as lines of cells.

use super::{Kind, Token, spelling, tokens};
use crate::model::{Source, Span};

/// One cell of a line.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub tokens: &'a [Token],
    /// For an empty cell, that of the bar before it.
    pub span: Span,
}

impl Field<'_> {
    pub fn is_blank(self) -> bool {
        match self.tokens {
            [] => true,
            [only] => ["-", "–", "—", "−"].iter().any(|dash| only.is(dash)),
            _ => false,
        }
    }

    /// For a header.
    pub fn is_result(self) -> bool {
        self.tokens.first().is_some_and(|first| first.is("THEN"))
    }

    /// As written, but for any quotes round the whole of it.
    pub fn text(self) -> String {
        match self.tokens {
            [text] if text.kind == Kind::Quoted => text.text.clone(),
            words => spelling(words),
        }
    }
}

/// Whether a statement is a table. In the first release, a sentence could start with `DECISION`.
pub(crate) fn is_table(statement: &[Token]) -> bool {
    let starts_rows =
        |token: &Token| token.is(":") || (token.kind != Kind::Quoted && token.text.starts_with('|'));
    statement.first().is_some_and(|first| first.is("DECISION"))
        && (statement.iter().any(starts_rows) || file_position(statement).is_some())
}

/// Where the file's name is, in `DECISION name FIRST FROM "rates.csv"`.
pub(crate) fn file_position(statement: &[Token]) -> Option<usize> {
    let names_file = |&at: &usize| {
        statement.get(at).is_some_and(|file| file.kind == Kind::Quoted) && statement[at - 1].is("FROM")
    };
    (3..=10)
        .take_while(|&at| !statement.get(at - 1).is_some_and(|token| token.is(":")))
        .find(names_file)
        .filter(|_| !statement.iter().any(|token| token.is_any_case("if")))
}

/// Makes a mark of each `|`, even where it touches a word.
pub(super) fn with_bars(written: &[Token]) -> Vec<Token> {
    let mut parted = Vec::with_capacity(written.len());
    for token in written {
        let mut rest = token.clone();
        while rest.kind == Kind::Word
            && rest.text != "|"
            && let Some(at) = rest.text.find('|')
        {
            let [first, second] = split_word(&rest, at.max(1));
            parted.push(first);
            rest = second;
        }
        parted.push(rest);
    }
    for bar in parted.iter_mut().filter(|token| token.is("|")) {
        bar.kind = Kind::Mark;
    }
    parted
}

/// A word as two, the first of so many bytes.
pub(super) fn split_word(word: &Token, at: usize) -> [Token; 2] {
    let middle = (word.span.start + at as u32).min(word.span.end);
    [
        Token::new(Kind::Word, &word.text[..at], Span { end: middle, ..word.span }),
        Token::new(Kind::Word, &word.text[at..], Span { start: middle, ..word.span }),
    ]
}

/// The tokens of a sheet's rows. Each cell is read by itself, so that nothing in one can swallow the next.
pub(super) fn sheet_tokens(sheet: &Source, source: u32) -> Vec<Token> {
    let (mut all, mut start) = (Vec::new(), 0);
    for (text, line) in sheet.text.split_inclusive('\n').zip(1..) {
        for cell in text.split_inclusive('|') {
            for mut token in tokens(cell.trim_end_matches('|'), source) {
                token.span =
                    Span { source, start: start + token.span.start, end: start + token.span.end, line };
                all.push(token);
            }
            start += cell.len() as u32;
            if cell.ends_with('|') {
                all.push(Token::new(Kind::Mark, "|", Span { source, start: start - 1, end: start, line }));
            }
        }
    }
    all
}

/// Each line's span and cells, without a Markdown rule under the header.
pub(super) fn lines(body: &[Token]) -> Vec<(Span, Vec<Field<'_>>)> {
    let is_rule =
        |token: &Token| token.kind != Kind::Quoted && token.text.chars().all(|letter| "|-:".contains(letter));
    let mut lines = Vec::new();
    for (number, line) in body.chunk_by(|left, right| left.span.line == right.span.line).enumerate() {
        if number == 1 && line.iter().all(is_rule) {
            continue;
        }
        let mut before = line[0].span;
        let mut fields = Vec::new();
        let inside = if line[0].is("|") { &line[1..] } else { line };
        for cell in inside.split_inclusive(|token| token.is("|")) {
            let last = &cell[cell.len() - 1];
            let tokens = if last.is("|") { &cell[..cell.len() - 1] } else { cell };
            fields.push(Field { tokens, span: span_of(tokens).unwrap_or(before) });
            before = last.span;
        }
        lines.push((span_of(line).unwrap_or(before), fields));
    }
    lines
}

fn span_of(tokens: &[Token]) -> Option<Span> {
    Some(tokens.first()?.span.to(tokens.last()?.span))
}
