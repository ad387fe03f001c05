//! The words of a rule file.

use std::sync::Arc;

use nom::branch::alt;
use nom::bytes::complete::{take_till, take_while, take_while1};
use nom::character::complete::{char, one_of, satisfy};
use nom::combinator::{recognize, value};
use nom::multi::{fold_many0, many0_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::ast::{Embedded, When};
use crate::model::Span;
use crate::text::tidy;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Variable,
    Quoted,
    /// One of `& @ ( ) , :`.
    Mark,
    /// A `$` with no name or a quote that is never closed.
    Broken,
    /// A value in square brackets, which `brackets` makes from several tokens.
    Bracket,
    /// The slot of a bracket's sentence that its value stands in.
    Gap,
    /// An expression in round brackets that fills a slot.
    Calculation,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    /// Without the `$` or the quotes.
    pub text: String,
    pub span: Span,
    /// For a bracket, the sentence that it abbreviates.
    pub inner: Vec<Token>,
    /// What was parsed of a bracket or a calculation.
    pub parsed: Option<Arc<Embedded>>,
}

impl Token {
    pub fn new(kind: Kind, text: impl Into<String>, span: Span) -> Self {
        Self { kind, text: text.into(), span, inner: Vec::new(), parsed: None }
    }

    /// A bracket's `ON` and `PREVIOUS`s, in the order that they apply.
    pub fn whens(&self) -> &[When] {
        if let Some(Embedded::Whens(whens)) = self.parsed.as_deref() { whens } else { &[] }
    }

    /// Whether nothing stands between it and the next.
    pub fn touches(&self, next: &Token) -> bool {
        self.span.end == next.span.start
    }

    /// The `'s` of `$Person's`.
    pub fn is_possessive(&self) -> bool {
        self.kind == Kind::Word && crate::text::is_possessive(&self.text)
    }

    /// Whether it is exactly this keyword or mark.
    pub fn is(&self, keyword: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Mark) && self.text == keyword
    }

    /// For the 1988 words, which are recognised in any case.
    pub fn is_any_case(&self, keyword: &str) -> bool {
        self.kind == Kind::Word && self.text.eq_ignore_ascii_case(keyword)
    }

    /// As it would be written.
    pub fn spelling(&self) -> String {
        match self.kind {
            Kind::Variable => format!("${}", self.text),
            Kind::Quoted => crate::text::quoted(&self.text),
            Kind::Bracket => format!("[{}]", self.text),
            _ => self.text.clone(),
        }
    }
}

/// Tokens as they would be written, on one line.
pub(crate) fn spelling(tokens: &[Token]) -> String {
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        if at > 0 && !tokens[at - 1].touches(token) {
            text.push(' ');
        }
        text += &token.spelling();
    }
    text
}

/// `City2` ranges over `City`.
pub(crate) fn set_of_variable(name: &str) -> &str {
    name.trim_end_matches(|letter: char| letter.is_ascii_digit())
}

pub(crate) fn is_variable_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || unicode_normalization::char::is_combining_mark(letter)
}

/// What follows a `$` in a text: the name of a variable, and the rest.
pub(crate) fn split_variable(text: &str) -> (&str, &str) {
    text.split_at(text.find(|letter| !is_variable_letter(letter)).unwrap_or(text.len()))
}

/// The variables that a text names. `$5` is an amount.
pub(crate) fn variables_in(text: &str) -> impl Iterator<Item = &str> {
    let names = text.split('$').skip(1).map(|piece| split_variable(piece).0);
    names.filter(|name| name.starts_with(|first: char| first.is_alphabetic() || first == '_'))
}

pub(super) fn is_quote(letter: char) -> bool {
    matches!(letter, '"' | '“' | '”' | '„')
}

/// Text between double quotes, in which a doubled quote stands for itself.
pub(super) fn quotation(input: &str) -> IResult<&str, String> {
    let closes = |letter: char| is_quote(letter) && letter != '„';
    let doubled = |quote: char| recognize(char(quote)).and(char(quote)).map(|(first, _)| first);
    let piece = alt((take_while1(move |letter| !closes(letter)), doubled('"'), doubled('“'), doubled('”')));
    let inside = fold_many0(piece, String::new, |text, piece| text + piece);
    delimited(satisfy(is_quote), inside, satisfy(closes)).parse(input)
}

/// The name after a `$`, which the 1988 grammar puts a space before.
pub(super) fn variable(input: &str) -> IResult<&str, &str> {
    let name =
        recognize(satisfy(|first| first.is_alphabetic() || first == '_').and(take_while(is_variable_letter)));
    preceded(char('$').and(take_while(char::is_whitespace)), name).parse(input)
}

fn blank(input: &str) -> IResult<&str, usize> {
    let comment = preceded(char('#'), take_till(|letter| letter == '\n'));
    many0_count(alt((take_while1(crate::text::is_blank), comment))).parse(input)
}

fn token(input: &str) -> IResult<&str, (Kind, String)> {
    let in_word = |letter: char| !letter.is_whitespace() && !is_quote(letter) && !"$&@(),:".contains(letter);
    // A quotation that runs past the end of a statement is a quote left open.
    let closed = nom::combinator::verify(quotation, |text: &str| {
        !text.lines().rev().skip(1).any(|line| line.trim_end().ends_with('@'))
    });
    alt((
        take_while1(in_word).map(|word| (Kind::Word, tidy(word).into_owned())),
        // An amount of dollars is no variable.
        recognize((char('$'), satisfy(|first| first.is_ascii_digit()), take_while(in_word)))
            .map(|amount: &str| (Kind::Word, amount.into())),
        one_of("&@(),:").map(|mark| (Kind::Mark, mark.to_string())),
        variable.map(|name| (Kind::Variable, tidy(name).into_owned())),
        closed.map(|text| (Kind::Quoted, if text.contains('\n') { tidy(&text).into_owned() } else { text })),
        value((Kind::Broken, "$".to_string()), char('$')),
        value((Kind::Broken, "\"".to_string()), satisfy(is_quote)),
    ))
    .parse(input)
}

pub(crate) fn tokens(text: &str, source: u32) -> Vec<Token> {
    let mut tokens = Vec::new();
    let (mut rest, mut line, mut counted) = (text, 1, 0);
    while let Ok((after, (kind, word))) = blank(rest).and_then(|(start, _)| {
        rest = start;
        token(start)
    }) {
        let (start, end) = (text.len() - rest.len(), text.len() - after.len());
        line += text[counted..start].bytes().filter(|&byte| byte == b'\n').count() as u32;
        counted = start;
        tokens.push(Token::new(kind, word, Span { source, start: start as u32, end: end as u32, line }));
        rest = after;
    }
    tokens
}
