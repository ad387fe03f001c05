//! The lists and atoms that OPS5 programs are written in.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::character::complete::{anychar, char, one_of};
use nom::combinator::{not, recognize};
use nom::multi::{fold_many1, many0_count};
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

fn blank(input: &str) -> IResult<&str, usize> {
    let comment = preceded(char(';'), take_till(|letter| letter == '\n'));
    let block = delimited(tag("#|"), take_until("|#"), tag("|#"));
    many0_count(alt((take_while1(char::is_whitespace), comment, block))).parse(input)
}

fn number(text: &str) -> Option<Value> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let whole = digits.strip_suffix('.').unwrap_or(digits);
    if !whole.is_empty() && whole.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.trim_end_matches('.').parse().ok().map(Value::Number);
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

fn atom(input: &str) -> IResult<&str, Datum> {
    let quoted = |quote: char| {
        delimited(char(quote), take_till(move |letter| letter == quote), char(quote))
            .map(|text: &str| (text.to_string(), true))
    };
    let plain = take_while1(is_plain).map(|text: &str| (text.to_uppercase(), false));
    let escaped = preceded(char('\\'), anychar).map(|letter| (letter.to_string(), letter != '\\'));
    let pieces = fold_many1(
        alt((plain, quoted('|'), quoted('"'), escaped)),
        || (String::new(), false),
        |(text, was), (piece, is)| (text + &piece, was || is),
    );
    let mark = recognize(one_of("{}^")).map(|mark: &str| (mark.to_string(), false));
    let datum = |(text, is_quoted): (String, bool)| {
        Datum::Atom(number(&text).filter(|_| !is_quoted).unwrap_or(Value::Symbol(text)), is_quoted)
    };
    // Nearly every atom is one plain piece, which needs no joining.
    let whole = terminated(take_while1(is_plain), not(one_of("|\"\\")))
        .map(|text: &str| (text.to_uppercase(), false));
    alt((whole, mark, pieces)).map(datum).parse(input)
}

/// Reads all of a text.
pub(crate) fn read_items(text: &str, source: u32) -> Result<Vec<Item>, Unreadable> {
    // The lists that are open, with the top level first.
    let mut open: Vec<(Vec<Item>, Span)> = vec![(Vec::new(), Span::default())];
    let (mut rest, mut line, mut counted) = (text, 1, 0);
    loop {
        rest = rest.trim_start();
        if rest.starts_with([';', '#']) {
            rest = blank(rest).map_or(rest, |(after, _)| after);
        }
        let start = text.len() - rest.len();
        line += text[counted..start].bytes().filter(|&byte| byte == b'\n').count() as u32;
        counted = start;
        let span = Span { source, start: start as u32, end: start as u32 + 1, line };
        let refuse = |span, message: &str, is_unfinished| {
            Err(Unreadable { span, message: message.into(), is_unfinished })
        };
        let item = match (rest.chars().next(), open.len()) {
            (None, 1) => return Ok(open.remove(0).0),
            (None, _) => return refuse(open[1].1, "this ( is never closed", true),
            (Some('('), depth) if depth > limits::NESTING => {
                return refuse(
                    span,
                    &format!("lists nest more than {} deep, which is the limit", limits::NESTING),
                    false,
                );
            }
            (Some(')'), 1) => return refuse(span, "this ) closes nothing", false),
            (Some(mark @ ('(' | '\'')), _) => {
                open.extend((mark == '(').then_some((Vec::new(), span)));
                rest = &rest[1..];
                continue;
            }
            (Some(')'), depth) => {
                let (mut items, opening) = open.remove(depth - 1);
                items.shrink_to_fit();
                rest = &rest[1..];
                Item { datum: Datum::List(items), span: opening.to(span) }
            }
            _ => {
                let Ok((after, datum)) = atom(rest) else {
                    return refuse(span, "this quotation is never closed", true);
                };
                rest = after;
                Item { datum, span: Span { end: (text.len() - rest.len()) as u32, ..span } }
            }
        };
        open.last_mut().into_iter().zip([item]).for_each(|((items, _), item)| items.push(item));
    }
}
