//! Reading one statement's tokens from left to right.

use super::ast::Sentence;
use super::{Kind, Token, Vocabulary};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::model::Span;
use crate::text::nearest;

pub(super) type Parsed<T> = Result<T, Box<(Diagnostic, Span)>>;

pub(super) fn refuse<T>(span: Span, message: impl Into<String>, help: impl Into<String>) -> Parsed<T> {
    Err(Box::new((Diagnostic::error(message).help(help), span)))
}

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    pub whole: &'a [Token],
    rest: &'a [Token],
    /// The `@`, which errors at the end point to.
    end: Span,
    last: Span,
    depth: usize,
    pub operators: usize,
    /// Whether `THEN` ends a sentence. In a Bacchus rule it is an ordinary word.
    pub is_forward: bool,
    /// The statement is all in capitals, as in 1988, so a word in capitals need not be a keyword.
    pub shouts: bool,
    pub vocabulary: &'a Vocabulary,
}

impl<'a> Cursor<'a> {
    pub fn new(tokens: &'a [Token], end: Span, vocabulary: &'a Vocabulary) -> Self {
        let shouts = tokens
            .iter()
            .all(|token| token.kind != Kind::Bracket && (token.kind != Kind::Word || is_upper(&token.text)));
        Self {
            whole: tokens,
            rest: tokens,
            end,
            last: end,
            depth: 0,
            operators: 0,
            is_forward: false,
            shouts,
            vocabulary,
        }
    }

    pub fn rest(&self) -> &'a [Token] {
        self.rest
    }

    pub fn peek(&self) -> Option<&'a Token> {
        self.rest.first()
    }

    pub fn here(&self) -> Span {
        self.peek().map_or(self.end, |token| token.span)
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.last)
    }

    pub fn take_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Option<&'a Token> {
        let token = self.peek().filter(|token| wanted(token))?;
        self.rest = &self.rest[1..];
        self.last = token.span;
        Some(token)
    }

    /// Whether these keywords, written with spaces between, come next.
    pub fn sees(&self, keywords: &str) -> bool {
        starts_with(self.rest, keywords)
    }

    pub fn eat(&mut self, keywords: &str) -> bool {
        self.sees(keywords) && keywords.split(' ').all(|_| self.take_if(|_| true).is_some())
    }

    pub fn eat_any_case(&mut self, keyword: &str) -> bool {
        self.take_if(|token| token.is_any_case(keyword)).is_some()
    }

    pub fn eat_one_of<T: Copy>(&mut self, choices: &[(T, &str)]) -> Option<T> {
        choices.iter().find(|(_, keywords)| self.eat(keywords)).map(|(choice, _)| *choice)
    }

    /// An error at the next token, with a hint if it is a slip for one of the `keywords`.
    pub fn expected<T>(&self, what: &str, keywords: &[&str], help: &str) -> Parsed<T> {
        let Some(found) = self.peek() else {
            return refuse(self.end, format!("expected {what} before the @"), help);
        };
        let first_word = |keyword: &&&str| found.is_any_case(keyword.split(' ').next().unwrap_or_default());
        let hint = match keywords.iter().find(first_word) {
            Some(keyword) if !keyword.starts_with(&found.text) => {
                format!("keywords are upper case: write {keyword}")
            }
            _ if found.span.line > self.last.line && starts_statement(found) => MISSING_END.into(),
            _ => nearest(&found.text, keywords)
                .map_or(help.into(), |keyword| format!("did you mean {keyword}?")),
        };
        refuse(found.span, format!("expected {what}, but found `{}`", found.spelling()), hint)
    }

    pub fn expect(&mut self, keyword: &str, help: &str) -> Parsed<()> {
        if self.eat(keyword) { Ok(()) } else { self.expected(&format!("`{keyword}`"), &[keyword], help) }
    }

    pub fn expect_kind(&mut self, kinds: &[Kind], what: &str, help: &str) -> Parsed<Token> {
        match self.take_if(|token| kinds.contains(&token.kind)) {
            Some(token) => Ok(token.clone()),
            None => self.expected(what, &[], help),
        }
    }

    pub fn text(&mut self, after: &str) -> Parsed<Token> {
        self.expect_kind(&[Kind::Quoted], "text in double quotes", &format!("write {after} \"some text\""))
    }

    pub fn variable(&mut self, example: &str) -> Parsed<Token> {
        self.expect_kind(&[Kind::Variable], "a variable", &format!("write it like {example}"))
    }

    pub fn name(&mut self, what: &str) -> Parsed<Token> {
        self.expect_kind(&[Kind::Word, Kind::Quoted], what, "a name is one word, or several in double quotes")
    }

    pub fn term(&mut self) -> Parsed<Token> {
        let kinds = [Kind::Variable, Kind::Word, Kind::Quoted, Kind::Bracket, Kind::Calculation];
        self.expect_kind(&kinds, "a variable, a name or a number", "something is missing here")
    }

    pub fn finish(&self, keywords: &[&str], help: &str) -> Parsed<()> {
        if self.rest.is_empty() { Ok(()) } else { self.expected("the end of the statement", keywords, help) }
    }

    pub fn separated<T>(
        &mut self,
        mark: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(mark) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == limits::NESTING {
            let message = format!("this is nested more than {} deep, which is the limit", limits::NESTING);
            return refuse(self.here(), message, "move the inner part to a rule of its own");
        }
        self.depth += 1;
        let result = inside(self);
        self.depth -= 1;
        result
    }

    pub fn bracketed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect("(", "this part goes in brackets")?;
        let result = self.nested(inside)?;
        self.expect(")", "close the bracket, or join conditions with &")?;
        Ok(result)
    }

    /// How many tokens there are before a mark, an `IF` or one of the `stops`.
    pub fn sentence_length(&self, stops: &[&str]) -> usize {
        let ends = |at: &usize| {
            let token = &self.rest[*at];
            token.kind == Kind::Mark
                || token.is_any_case("if")
                || (self.is_forward && token.is("THEN"))
                || stops.iter().any(|stop| starts_with(&self.rest[*at..], stop))
        };
        (0..self.rest.len()).find(ends).unwrap_or(self.rest.len())
    }

    pub fn sentence(&mut self, stops: &[&str]) -> Parsed<Sentence> {
        self.sentence_of(self.sentence_length(stops))
    }

    /// The next so many tokens as a sentence.
    pub fn sentence_of(&mut self, length: usize) -> Parsed<Sentence> {
        let start = self.here();
        let mut tokens: Vec<Token> = Vec::new();
        while tokens.len() < length
            && let Some(token) = self.take_if(|_| true)
        {
            let shouting = tokens.iter().all(|token| token.kind != Kind::Word || is_upper(&token.text));
            if !shouting
                && starts_statement(token)
                && tokens.last().is_some_and(|last| last.span.line < token.span.line)
            {
                return refuse(token.span, format!("{} starts a statement", token.text), MISSING_END);
            }
            if let Some(before) = tokens.last().filter(|before| before.kind == Kind::Variable)
                && before.touches(token)
                && token.kind == Kind::Word
                && !token.is_possessive()
            {
                let message = format!("`{}` is joined to ${}", token.text, before.text);
                return refuse(
                    token.span,
                    message,
                    "a variable holds letters, digits and _, and a space follows it",
                );
            }
            tokens.push(token.clone());
        }
        if tokens.is_empty() {
            return self.expected("a sentence", &[], "write one like: $River flows into $Sea");
        }
        Ok(Sentence { tokens: self.vocabulary.split_apostrophes(tokens), span: self.since(start) })
    }
}

pub(super) const MISSING_END: &str = "is the @ missing at the end of the statement before?";
pub(super) const STATEMENT_KEYWORDS: [&str; 10] =
    ["SET", "FACT", "ASK", "GOAL", "FORM", "RULE", "INCLUDE", "PACKET", "STRATEGY", "META"];

fn starts_statement(token: &Token) -> bool {
    STATEMENT_KEYWORDS.iter().any(|keyword| token.is(keyword))
}

pub(super) fn is_upper(word: &str) -> bool {
    !word.chars().any(char::is_lowercase)
}

pub(super) fn starts_with(tokens: &[Token], keywords: &str) -> bool {
    keywords.split(' ').enumerate().all(|(at, word)| tokens.get(at).is_some_and(|token| token.is(word)))
}

pub(super) fn broken_token(tokens: &[Token]) -> Parsed<()> {
    match tokens.iter().find(|token| token.kind == Kind::Broken) {
        Some(token) if token.text == "$" => refuse(
            token.span,
            "this $ has no name after it",
            "write a variable like $City, or an amount like $5",
        ),
        Some(token) => refuse(token.span, "this quote is never closed", "add the closing \""),
        None => Ok(()),
    }
}
