//! The lists and atoms that OPS5 programs are written in.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::character::complete::{anychar, char, none_of, one_of};
use nom::combinator::{iterator, not, recognize};
use nom::multi::{many0_count, many1_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::limits;
use crate::model::{Span, Value};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Datum {
    /// A symbol or a number, and whether bars or quotes keep it from being a keyword or a variable.
    Atom(Value, bool),
    List(Vec<Item>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Item {
    pub datum: Datum,
    pub span: Span,
}

impl Item {
    pub fn list(&self) -> Option<&[Item]> {
        if let Datum::List(items) = &self.datum { Some(items) } else { None }
    }

    pub fn value(&self) -> Option<&Value> {
        if let Datum::Atom(value, _) = &self.datum { Some(value) } else { None }
    }

    /// A symbol written without bars, in upper case.
    pub fn word(&self) -> Option<&str> {
        if let Datum::Atom(Value::Symbol(word), false) = &self.datum { Some(word) } else { None }
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.word() == Some(keyword)
    }

    pub fn variable(&self) -> Option<&str> {
        self.word()
            .filter(|word| word.len() > 2 && word.starts_with('<') && word.ends_with('>') && *word != "<=>")
    }

    pub fn whole_number(&self) -> Option<usize> {
        if let Some(Value::Number(number)) = self.value() { usize::try_from(*number).ok() } else { None }
    }
}

impl std::fmt::Display for Item {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.datum {
            Datum::Atom(value, true) => write!(formatter, "|{value}|"),
            Datum::Atom(value, false) => value.fmt(formatter),
            Datum::List(items) => write!(formatter, "({})", spaced(items)),
        }
    }
}

/// Items as they would be written.
pub(crate) fn spaced(items: &[Item]) -> String {
    items
        .iter()
        .map(|item| if item.is("^") { "^".into() } else { format!("{item} ") })
        .collect::<String>()
        .trim_end()
        .into()
}

#[derive(Debug)]
pub(crate) struct Unreadable {
    pub span: Span,
    pub message: String,
    /// More text could complete it.
    pub is_unfinished: bool,
}

/// Lisp's quote mark means nothing to OPS5, so it counts as space.
fn blank(input: &str) -> IResult<&str, usize> {
    let comment = preceded(char(';'), take_till(|letter| letter == '\n'));
    let block = delimited(tag("#|"), take_until("|#"), tag("|#"));
    many0_count(alt((take_while1(char::is_whitespace), comment, block, tag("'")))).parse(input)
}

fn number(text: &str) -> Option<Value> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let whole = digits.strip_suffix('.').unwrap_or(digits);
    if !whole.is_empty() && whole.bytes().all(|byte| byte.is_ascii_digit()) {
        if let Ok(number) = text.trim_end_matches('.').parse() {
            return Some(Value::Number(number));
        }
        return text.parse::<f64>().ok().map(|float| Value::Float(float.to_bits()));
    }
    let float = digits
        .starts_with(|first: char| first.is_ascii_digit() || first == '.')
        .then(|| text.parse::<f32>().ok())
        .flatten();
    float.filter(|float| float.is_finite()).map(|float| Value::Float(f64::from(float + 0.0).to_bits()))
}

fn is_plain(letter: char) -> bool {
    !letter.is_whitespace() && !matches!(letter, '(' | ')' | '{' | '}' | '^' | ';' | '|' | '"' | '\\')
}

/// How long the atom is that starts some text, if it is all plain ASCII and nothing quoted is joined to it.
#[inline]
fn simple_atom_length(text: &[u8]) -> Option<usize> {
    const IS_PLAIN: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], b'!');
        while byte <= b'~' {
            table[byte as usize] =
                !matches!(byte, b'(' | b')' | b'{' | b'}' | b'^' | b';' | b'|' | b'"' | b'\\');
            byte += 1;
        }
        table
    };
    match text.first()? {
        b'^' | b'{' | b'}' => return Some(1),
        b'#' | b'\'' => return None,
        _ => {}
    }
    let length = text.iter().position(|&byte| !IS_PLAIN[byte as usize])?;
    (length > 0 && matches!(text[length], b' ' | b')' | b'(' | b'^' | b'\n' | b'\r' | b'\t'))
        .then_some(length)
}

fn unescaped(string: &str) -> String {
    string.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect::<Vec<_>>().join("\\")
}

/// Part of an atom, and whether it is quoted.
fn piece(input: &str) -> IResult<&str, (Cow<'_, str>, bool)> {
    let barred = delimited(char('|'), take_till(|letter| letter == '|'), char('|'));
    let in_string = alt((tag("\\\""), tag("\\\\"), recognize(none_of("\""))));
    let string = delimited(char('"'), recognize(many0_count(in_string)), char('"'));
    let escaped = preceded(char('\\'), recognize(anychar));
    let plain = take_while1(is_plain).map(|text| (Cow::Borrowed(text), false));
    alt((
        plain,
        barred.map(|text| (Cow::Borrowed(text), true)),
        string.map(|text| (Cow::Owned(unescaped(text)), true)),
        escaped.map(|text| (Cow::Borrowed(text), text != "\\")),
    ))
    .parse(input)
}

/// An atom as it is written.
fn atom(input: &str) -> IResult<&str, &str> {
    // Nearly every atom is a mark or one plain piece.
    let whole = terminated(take_while1(is_plain), not(one_of("|\"\\")));
    alt((whole, recognize(one_of("{}^")), recognize(many1_count(piece)))).parse(input)
}

fn datum(written: &str) -> Datum {
    let (text, is_quoted) = if written.contains(['|', '"', '\\']) {
        iterator(written, piece).fold((String::new(), false), |(text, was_quoted), (piece, is_quoted)| {
            (if is_quoted { text + &piece } else { text + &piece.to_uppercase() }, was_quoted || is_quoted)
        })
    } else {
        (written.to_uppercase(), false)
    };
    Datum::Atom(number(&text).filter(|_| !is_quoted).unwrap_or(Value::Symbol(text)), is_quoted)
}

enum Token<'a> {
    Open,
    Close,
    Atom(&'a str),
    UnclosedQuote,
}

#[derive(Clone, Copy)]
struct Tokens<'a> {
    text: &'a str,
    source: u32,
    at: usize,
    line: u32,
}

impl Tokens<'_> {
    fn advance_to(&mut self, rest: &str) {
        let end = self.text.len() - rest.len();
        self.line += self.text.as_bytes()[self.at..end].iter().filter(|&&byte| byte == b'\n').count() as u32;
        self.at = end;
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = (Token<'a>, Span);

    /// Nearly every token is a bracket or a simple atom, after spaces and line ends.
    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let bytes = self.text.as_bytes();
        while let Some(&space @ (b' ' | b'\n')) = bytes.get(self.at) {
            self.line += u32::from(space == b'\n');
            self.at += 1;
        }
        let start = self.at;
        let (token, length) = match bytes.get(start)? {
            b'(' => (Token::Open, 1),
            b')' => (Token::Close, 1),
            _ => match simple_atom_length(&bytes[start..]) {
                Some(length) => (Token::Atom(&self.text[start..start + length]), length),
                None => return self.any_token(),
            },
        };
        self.at += length;
        Some((token, Span { source: self.source, start: start as u32, end: self.at as u32, line: self.line }))
    }
}

impl<'a> Tokens<'a> {
    #[inline(never)]
    fn any_token(&mut self) -> Option<(Token<'a>, Span)> {
        let mut rest = self.text[self.at..].trim_start();
        if rest.starts_with([';', '#', '\'']) {
            rest = blank(rest).map_or(rest, |(after, _)| after);
        }
        self.advance_to(rest);
        let (start, line) = (self.at as u32, self.line);
        let (after, token) = match rest.as_bytes().first()? {
            b'(' => (&rest[1..], Token::Open),
            b')' => (&rest[1..], Token::Close),
            _ => match atom(rest) {
                Ok((after, text)) => (after, Token::Atom(text)),
                // Only a bar, a quote or a backslash can start what is no atom.
                Err(_) => (&rest[1..], Token::UnclosedQuote),
            },
        };
        self.advance_to(after);
        Some((token, Span { source: self.source, start, end: self.at as u32, line }))
    }
}

/// A top-level item whose brackets and quotes are sound. It takes little room until it is read.
pub(crate) struct Outlined<'a> {
    tokens: Tokens<'a>,
    /// The atom that a list starts with, as it is written.
    pub head: Option<&'a str>,
}

/// An atom of a flat list, with no allocation.
pub(crate) enum FlatAtom<'a> {
    /// In upper case.
    Word(&'a str),
    Number(Value),
}

impl Outlined<'_> {
    /// Gives `visit` each atom after the head, and returns the list's span.
    ///
    /// `None` as soon as `visit` gives that, or if the list holds another, or anything quoted or beyond ASCII.
    pub fn each_flat_atom(
        &self,
        buffer: &mut String,
        mut visit: impl FnMut(FlatAtom<'_>) -> Option<()>,
    ) -> Option<Span> {
        let mut tokens = self.tokens;
        let (_, opening) = tokens.next()?;
        tokens.next()?;
        loop {
            let written = match tokens.next()? {
                (Token::Atom(written), _) => written,
                (Token::Close, closing) => return Some(opening.to(closing)),
                _ => return None,
            };
            if written.bytes().any(|byte| !byte.is_ascii() || matches!(byte, b'|' | b'"' | b'\\')) {
                return None;
            }
            buffer.clear();
            buffer.push_str(written);
            buffer.make_ascii_uppercase();
            let may_be_number = matches!(written.as_bytes().first(), Some(b'0'..=b'9' | b'+' | b'-' | b'.'));
            visit(
                may_be_number
                    .then(|| number(buffer))
                    .flatten()
                    .map_or(FlatAtom::Word(buffer), FlatAtom::Number),
            )?;
        }
    }

    pub fn read(&self) -> Item {
        let (mut items, mut open) = (Vec::with_capacity(16), Vec::new());
        for (token, span) in self.tokens {
            match token {
                Token::Open => open.push((items.len(), span)),
                Token::Atom(written) => items.push(Item { datum: datum(written), span }),
                Token::Close | Token::UnclosedQuote => {
                    let (first, opening) = open.pop().unwrap_or_default();
                    let datum = Datum::List(items.drain(first..).collect());
                    items.push(Item { datum, span: opening.to(span) });
                }
            }
            if open.is_empty() {
                break;
            }
        }
        items.pop().unwrap_or(Item { datum: Datum::List(Vec::new()), span: Span::default() })
    }
}

/// Finds where each top-level item of a text starts.
pub(crate) fn outline(text: &str, source: u32) -> Result<Vec<Outlined<'_>>, Unreadable> {
    let refuse =
        |span, message: &str, is_unfinished| Err(Unreadable { span, message: message.into(), is_unfinished });
    let mut tokens = Tokens { text, source, at: 0, line: 1 };
    let (mut items, mut depth, mut outermost, mut position) = (Vec::new(), 0, Span::default(), 0);
    while let (before, Some((token, span))) = (tokens, tokens.next()) {
        if depth == 0 {
            items.push(Outlined { tokens: before, head: None });
            (outermost, position) = (span, 0);
        }
        if let (1, Token::Atom(head), Some(item)) = (position, &token, items.last_mut()) {
            item.head = Some(head);
        }
        position += 1;
        match token {
            Token::Open if depth == limits::NESTING => {
                let message = format!("lists nest more than {} deep, which is the limit", limits::NESTING);
                return refuse(span, &message, false);
            }
            Token::Close if depth == 0 => return refuse(span, "this ) closes nothing", false),
            Token::UnclosedQuote => return refuse(span, "this quotation is never closed", true),
            Token::Open => depth += 1,
            Token::Close => depth -= 1,
            Token::Atom(_) => {}
        }
    }
    if depth > 0 { refuse(outermost, "this ( is never closed", true) } else { Ok(items) }
}

/// Reads all of a text.
pub(crate) fn read_items(text: &str, source: u32) -> Result<Vec<Item>, Unreadable> {
    Ok(outline(text, source)?.iter().map(Outlined::read).collect())
}

/// The atoms of a text that a person typed, whatever its brackets and quotes do.
pub(crate) fn loose_atoms(text: &str) -> Vec<Item> {
    let atom = |(token, span)| {
        if let Token::Atom(written) = token { Some(Item { datum: datum(written), span }) } else { None }
    };
    Tokens { text, source: 0, at: 0, line: 1 }.filter_map(atom).collect()
}
