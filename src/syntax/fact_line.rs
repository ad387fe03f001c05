//! The lines of fact files, and queries. Which words are names is settled later, against the forms.

use std::borrow::Cow;
use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{take_till, take_while1};
use nom::character::complete::char;
use nom::combinator::recognize;
use nom::multi::{many0, many1_count};
use nom::sequence::delimited;
use nom::{IResult, Parser};
use smallvec::SmallVec;

use super::Kind;
use super::token::{is_quote, quotation, variable};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::text::is_blank;

/// A word, a variable or a quotation, and where it stands in its line.
#[derive(Clone, Debug)]
pub(crate) struct Piece<'a> {
    pub kind: Kind,
    pub text: Cow<'a, str>,
    pub at: Range<usize>,
}

pub(crate) type Pieces<'a> = SmallVec<[Piece<'a>; 10]>;

impl Piece<'_> {
    pub fn is(&self, keyword: &str) -> bool {
        self.kind == Kind::Word && self.text == keyword
    }
}

/// `{column}`, which may hold spaces.
fn placeholder(input: &str) -> IResult<&str, &str> {
    delimited(char('{'), take_till(|letter| letter == '}'), char('}')).parse(input)
}

fn word(input: &str, in_table: bool) -> IResult<&str, &str> {
    if !in_table {
        return take_while1(|letter: char| !letter.is_whitespace()).parse(input);
    }
    let plain = take_while1(|letter: char| !letter.is_whitespace() && letter != '{');
    recognize(many1_count(alt((plain, placeholder, recognize(char('{')))))).parse(input)
}

/// Splits a line at spaces, up to any comment.
pub(crate) fn pieces(line: &str, in_table: bool) -> Result<Pieces<'_>> {
    pieces_from(line, 0, in_table, |_| None)
}

/// The same from a byte on. `cut` gives the place, if any, at which to part a word.
pub(crate) fn pieces_from(
    line: &str,
    start: usize,
    in_table: bool,
    cut: impl Fn(&str) -> Option<usize>,
) -> Result<Pieces<'_>> {
    let (mut pieces, mut quoted_bytes) = (Pieces::new(), 0);
    let mut rest = line[start..].trim_start_matches(is_blank);
    while !rest.is_empty() && !rest.starts_with('#') {
        let stands_alone =
            |after: &str| after.trim_start_matches(['.', '?', ',']).chars().next().is_none_or(is_blank);
        let (after, kind, text) = if rest.starts_with(is_quote) {
            let unclosed = |_| Diagnostic::error("a quote is never closed").help("add the closing \"");
            let (after, text) = quotation(rest).map_err(unclosed)?;
            (after, Kind::Quoted, Cow::Owned(text))
        } else if let Some((after, name)) = rest
            .starts_with('$')
            .then(|| variable(rest).ok())
            .flatten()
            .filter(|(after, _)| stands_alone(after))
        {
            (after, Kind::Variable, Cow::Borrowed(name))
        } else {
            let text = word(rest, in_table).map_or(rest, |(_, text)| text);
            match cut(text) {
                Some(at) => match variable(&text[..at]) {
                    Ok(("", name)) => (&rest[at..], Kind::Variable, Cow::Borrowed(name)),
                    _ => (&rest[at..], Kind::Word, Cow::Borrowed(&text[..at])),
                },
                None => {
                    let text = text.trim_end_matches(is_blank);
                    (&rest[text.len()..], Kind::Word, Cow::Borrowed(text))
                }
            }
        };
        pieces.push(Piece { kind, text, at: line.len() - rest.len()..line.len() - after.len() });
        rest = after.trim_start_matches(is_blank);
        if kind == Kind::Quoted {
            quoted_bytes += pieces.last().map_or(0, |piece| piece.at.len());
        }
        // A name from a table may be of any length, and must read back.
        if line.len() - rest.len() - quoted_bytes > limits::LINE_BYTES {
            let message =
                format!("this line is longer than {} bytes, which is the limit", limits::LINE_BYTES);
            return Err(Diagnostic::error(message).help("put one fact on each line").into());
        }
    }
    Ok(pieces)
}

/// A name in a list, and whether it was in quotes.
pub(crate) type Listed = (String, bool);

/// Names with commas between them, as after `Lake:`.
pub(crate) fn names(text: &str) -> Result<Vec<Listed>> {
    let mut names = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() && !rest.starts_with('#') {
        if rest.starts_with(is_quote) {
            let broken =
                || Diagnostic::error("a quoted name must end with a quote, then a comma or the line's end");
            let (after, name) = quotation(rest).map_err(|_| broken())?;
            rest = after.trim_start();
            if !(rest.is_empty() || rest == "." || rest.starts_with([',', '#'])) {
                return Err(broken().into());
            }
            names.push((name, true));
            rest = rest.trim_start_matches('.');
        } else {
            let in_name = take_while1(|letter| !",{#".contains(letter));
            let mut stretch = recognize(many0(alt((in_name, placeholder, recognize(char('{'))))));
            let mut length = 0;
            // A # inside a word is part of the name.
            while let Ok((after, _)) = stretch.parse(&rest[length..]) {
                length = rest.len() - after.len();
                if !after.starts_with('#') || rest[..length].ends_with(char::is_whitespace) {
                    break;
                }
                length += 1;
            }
            names.extend(
                Some(rest[..length].trim()).filter(|name| !name.is_empty()).map(|name| (name.into(), false)),
            );
            rest = &rest[length..];
        }
        rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
    }
    Ok(names)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TemplatePart<'a> {
    Text(&'a str),
    Column(&'a str),
}

/// Text with `{column}`s in it.
pub(crate) fn template(text: &str) -> Vec<TemplatePart<'_>> {
    let literal = alt((take_while1(|letter| letter != '{'), recognize(char('{'))));
    let part =
        alt((placeholder.map(|name| TemplatePart::Column(name.trim())), literal.map(TemplatePart::Text)));
    many0(part).parse(text).map(|(_, parts)| parts).unwrap_or_default()
}

pub(crate) fn is_table_start(line: &str) -> bool {
    line.trim_start()
        .strip_prefix("TABLE")
        .is_some_and(|rest| rest.trim_start().starts_with(['"', '“', '”', '„']))
}

pub(crate) fn is_table_end(line: &str) -> bool {
    line.split('#').next().is_some_and(|start| start.trim() == "END")
}
