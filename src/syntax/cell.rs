//! One cell of a decision table, in a column of values.
//!
//! A cell is tried as a known name, then as constants, then as names in plain words, and last by the grammar of rules.

use super::ast::{CellBound, CellChoice, CellTest, Expression, Operand};
use super::cell_grammar::{refuse_thousands_mark, with_signs_apart};
use super::columns::{Content, is_calculation};
use super::constant_cell::{self, ConstantTest, negated, starts_with_sign};
use super::cursor::{Cursor, Parsed, refuse};
use super::grid::Field;
use super::{Kind, Token, Vocabulary, cell_doubts, spelling};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::model::convention::sign_in;
use crate::model::{Amount, Convention, Domain, Sign, Span, Value};

const TEST_HELP: &str = "a test is - for any, values with commas between, NOT and such values, 1 TO 5, > 5 & <= 10, or STARTS WITH \"AB\"";
const RESULT_HELP: &str = "a result is one value or calculation, with a space on both sides of each sign";
/// A known name may have this many commas in it.
const MOST_COMMAS: usize = 4;

pub(super) struct CellReader<'a> {
    pub field: Field<'a>,
    pub content: &'a Content,
    pub vocabulary: &'a Vocabulary,
    pub is_sheet: bool,
    pub doubts: &'a mut Vec<(Diagnostic, Span)>,
}

fn term(kind: Kind, text: impl Into<String>, span: Span) -> Expression {
    Expression::Term(Operand::Token(Token::new(kind, text, span)))
}

impl CellReader<'_> {
    pub fn test(&mut self) -> Parsed<CellTest> {
        let (text, span) = (spelling(self.field.tokens), self.field.span);
        let (is_negated, choices) = if self.is_known(&text) {
            (false, vec![self.named(self.field.tokens)])
        } else if let Some(test) = self.constant_test(&text) {
            test
        } else {
            refuse_thousands_mark(self.field)?;
            self.check_measure(&text, false)?;
            self.written_test(&text)?
        };
        if is_negated && choices.len() > limits::CONDITIONS {
            let message = format!("a NOT may list at most {} values", limits::CONDITIONS);
            return refuse(span, message, "list them in an earlier row of a FIRST table");
        }
        Ok(CellTest::Choices { choices, is_negated, span })
    }

    pub fn result(&mut self) -> Parsed<Expression> {
        let (text, Field { tokens, span }) = (spelling(self.field.tokens), self.field);
        let is_range =
            self.content.constants(&text, false).is_some_and(|test| !self.content.runs_backward(&test));
        if let Content::Names(set) = self.content {
            let is_member = self.is_listed() && self.is_known(&text);
            if tokens.len() > 1 && (is_member || is_prose(tokens) || (set.is_some() && is_range)) {
                return Ok(term(Kind::Quoted, text, span));
            }
        } else if !self.keeps_name(&text, true)
            && let Some(value) = self.constant(&text, true)
        {
            self.check_per_cent(&text);
            return Ok(term(Kind::Word, value, span));
        }
        self.check_measure(&text, true)?;
        let is_declared = matches!(self.content, Content::Measures(Some(_)));
        if is_range && !is_declared && matches!(tokens, [_, dash, _] if dash.is("-")) {
            self.doubts.push((cell_doubts::about_subtraction(&text), span));
        }
        self.field.parse(self.vocabulary, RESULT_HELP, |cursor| cursor.cell_value())
    }

    fn is_listed(&self) -> bool {
        self.set().and_then(|set| self.vocabulary.declared().domain(set)) == Some(Domain::Listed)
    }

    fn set(&self) -> Option<&str> {
        if let Content::Names(set) = self.content { set.as_deref() } else { None }
    }

    /// A number is not among these, since `8.10` and `"8.10"` may differ.
    fn is_known(&self, text: &str) -> bool {
        matches!(self.content, Content::Names(_))
            && Value::measure(text, false).is_none()
            && self.vocabulary.declared().is_name(text, self.set())
    }

    /// Beside names, one word is a name even if it could be read as a number or a range.
    fn keeps_name(&mut self, text: &str, is_result: bool) -> bool {
        let [word] = self.field.tokens else { return false };
        if matches!(self.content, Content::Measures(_)) || word.kind != Kind::Word || starts_with_sign(text) {
            return false;
        }
        if let Content::Mixed { has_more_numbers } = *self.content
            && !self.is_plain_constant(text)
        {
            let doubt = match &self.content.readings(text)[..] {
                [number] => Some(cell_doubts::about_number_among_names(text, number)),
                _ => (has_more_numbers && is_result).then(|| cell_doubts::about_name_among_numbers(text)),
            };
            self.doubts.extend(doubt.map(|doubt| (doubt, word.span)));
        }
        true
    }

    /// A number or a date, in any way that a caseload's cell may have it, as a rule would write it.
    fn constant(&self, text: &str, is_result: bool) -> Option<String> {
        if self.is_plain_constant(text) {
            return Some(text.into());
        }
        let [value] = &self.content.readings(text)[..] else { return None };
        // In a test, a comma parts values unless it is in a date or can only be a mark of thousands.
        let is_grouped = || {
            (sign_in(text).is_some() || text.contains('.'))
                && self.content.format().parse(Convention::DecimalPoint, text).is_some()
        };
        let is_one = is_result || !text.contains(',') || matches!(value, Value::Date(_)) || is_grouped();
        let is_arithmetic = text.starts_with("( ");
        (is_one && !is_arithmetic).then(|| self.content.respelt(value, text, self.vocabulary))
    }

    /// One that a rule could have as it stands.
    fn is_plain_constant(&self, text: &str) -> bool {
        let currency = self.content.currency().or_else(|| self.vocabulary.declared().currency_in(text));
        Value::measure(text, false).is_some()
            || (!self.content.has_named_unit()
                && !text.contains([' ', ','])
                && Amount::read(text, currency).is_some())
    }

    fn constant_test(&mut self, text: &str) -> Option<(bool, Vec<CellChoice>)> {
        if self.keeps_name(text, false) {
            return None;
        }
        let is_names = matches!(self.content, Content::Names(_));
        let test = ConstantTest::read(text, |value| self.constant(value, false))
            .filter(|test| !(is_names && test.is_plain()))?;
        let span = self.field.span;
        if self.content.runs_backward(&test) && !self.field.tokens.iter().any(|token| token.is("TO")) {
            self.doubts.push((cell_doubts::backward_range(text), span));
            // The error stands, but the table of an old `.kb` is still read as it was.
            return self.written_test(text).ok().or(Some((false, vec![self.named(self.field.tokens)])));
        }
        test.values().for_each(|value| self.check_per_cent(value));
        // Two bounds with one span are a range, so each starts at another token, or after an interval's bracket.
        let start = |nth: usize| self.field.tokens.get(nth).map_or(span.start + 1, |token| token.span.start);
        let part = |nth: usize| Span { start: start(nth), ..span };
        let bound =
            |sign, value: &String, span| CellBound { sign, value: term(Kind::Word, value, span), span };
        let choices = test.choices.iter().map(|choice| match choice {
            constant_cell::ConstantChoice::Range(from, to) => {
                vec![bound(Sign::AtLeast, from, span), bound(Sign::AtMost, to, span)]
            }
            constant_cell::ConstantChoice::Bounds(bounds) => {
                bounds.iter().enumerate().map(|(nth, (sign, value))| bound(*sign, value, part(nth))).collect()
            }
        });
        Some((test.is_negated, choices.collect()))
    }

    fn check_per_cent(&mut self, value: &str) {
        if value.ends_with('%')
            && self.content.format().may_count_per_cents()
            && let Some(number) =
                self.content.readings(value).first().filter(|number| number.to_string() != "0")
        {
            self.doubts.push((cell_doubts::about_per_cent(value, number), self.field.span));
        }
    }

    /// Among numbers or dates, what is no constant must be a calculation.
    fn check_measure(&mut self, text: &str, is_result: bool) -> Parsed<()> {
        let Content::Measures(domain) = self.content else { return Ok(()) };
        let (tokens, span) = (self.field.tokens, self.field.span);
        let is_ambiguous = || {
            let test = self.content.constants(text, is_result);
            test.is_some_and(|test| test.values().any(|value| self.content.readings(value).len() > 1))
        };
        let has_currency = self.vocabulary.declared().currency_in(text).is_some()
            && text.contains(|letter: char| letter.is_ascii_digit());
        let is_written = is_calculation(tokens)
            || has_currency
            || tokens.iter().all(|token| token.kind == Kind::Quoted || starts_with_sign(&token.text));
        // `£3` would pass for a calculation, and for 3.
        let has_other_unit = self.content.has_named_unit()
            && !tokens.iter().any(|token| matches!(token.kind, Kind::Bracket | Kind::Variable))
            && (has_currency || sign_in(text).is_some());
        if is_written && !has_other_unit && !is_ambiguous() {
            return Ok(());
        }
        let error = cell_doubts::not_a_measure(text, self.content, is_result);
        if domain.is_some() || tokens.len() > 1 && !is_prose(tokens) || text.contains(',') {
            return Err(Box::new((error, span)));
        }
        self.doubts.push((error, span));
        Ok(())
    }

    fn named(&self, words: &[Token]) -> CellChoice {
        let span = words[0].span.to(words[words.len() - 1].span);
        let kind = if words.len() == 1 && words[0].kind == Kind::Word { Kind::Word } else { Kind::Quoted };
        vec![CellBound { sign: Sign::Equal, value: term(kind, spelling(words), span), span }]
    }

    fn written_test(&mut self, text: &str) -> Parsed<(bool, Vec<CellChoice>)> {
        let (is_negated, tokens) = match self.field.tokens {
            [not, open, inside @ .., _] if not.touches(open) && negated(text).is_some() => (true, inside),
            [not, rest @ ..] if not.is("NOT") => (true, rest),
            all => (false, all),
        };
        let parts = parts_of(tokens);
        let (mut choices, mut names, mut at) = (Vec::new(), Vec::new(), 0);
        while at < parts.len() {
            let run = |last: usize| &tokens[parts[at].start..parts[last].end];
            let mut lasts = (at..parts.len().min(at + MOST_COMMAS + 1)).rev();
            if let Some(last) =
                lasts.find(|&last| !run(last).is_empty() && self.is_known(&spelling(run(last))))
            {
                choices.push(self.named(run(last)));
                at = last + 1;
                continue;
            }
            // The prefixes are all the rest of the list.
            if let [starts, with, ..] = run(at)
                && starts.is_any_case("starts")
                && with.is_any_case("with")
            {
                let field = Field { tokens: &run(parts.len() - 1)[2..], ..self.field };
                let prefixes = field
                    .parse(self.vocabulary, TEST_HELP, |cursor| cursor.separated(",", Cursor::prefix))?;
                let bound = |value| vec![CellBound { sign: Sign::StartsWith, value, span: self.field.span }];
                choices.extend(prefixes.into_iter().map(bound));
                break;
            }
            let words = run(at);
            if is_prose(words) && !matches!(self.content, Content::Measures(_)) {
                names.push(spelling(words));
            }
            choices.push(match self.content {
                Content::Names(_) if is_prose(words) => self.named(words),
                _ => Field { tokens: &with_signs_apart(words), ..self.field }.parse(
                    self.vocabulary,
                    TEST_HELP,
                    |cursor| cursor.choice(),
                )?,
            });
            at += 1;
        }
        self.check_names(&names, names.len() == parts.len(), &spelling(tokens));
        Ok((is_negated, choices))
    }

    /// `names` were written without quotes, and are not known. `are_all` if the cell has nothing else.
    fn check_names(&mut self, names: &[String], are_all: bool, text: &str) {
        let (declared, set) = (self.vocabulary.declared(), self.set());
        let is_new = |name: &String| !declared.is_mentioned(name, set);
        let doubted = names.iter().filter(|name| is_new(name) || super::columns::is_placeholder(name));
        let mut doubts: Vec<Diagnostic> =
            doubted.filter_map(|name| cell_doubts::about_name(name, self.content)).collect();
        // Whoever writes `Leeds, York` among the rules knows what the comma does. A sheet may come from anywhere.
        let may_be_one = names.iter().any(|name| is_new(name) && (self.is_sheet || name.contains(' ')));
        if doubts.is_empty() && are_all && names.len() > 1 && !self.is_listed() && may_be_one {
            doubts.push(cell_doubts::about_commas(text, names));
        }
        self.doubts.extend(doubts.into_iter().map(|doubt| (doubt, self.field.span)));
    }
}

/// Whether some words can only be a name, since the grammar of tests and calculations has no part in them.
fn is_prose(words: &[Token]) -> bool {
    let is_grammar = |token: &Token| {
        matches!(token.kind, Kind::Quoted | Kind::Broken)
            || token.is("TO")
            || token.is("OR")
            || token.text.starts_with('[')
    };
    let Some(first) = words.first() else { return false };
    !(starts_with_sign(&first.text)
        || (words.len() > 1 && first.is_any_case("not"))
        || words.iter().any(is_grammar)
        || is_calculation(words))
}

/// Where the tokens between the commas lie, leaving aside commas in round brackets.
fn parts_of(tokens: &[Token]) -> Vec<std::ops::Range<usize>> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0usize);
    for (at, token) in tokens.iter().enumerate() {
        depth = (depth + usize::from(token.is("("))).saturating_sub(usize::from(token.is(")")));
        if depth == 0 && token.is(",") {
            parts.push(std::mem::replace(&mut start, at + 1)..at);
        }
    }
    parts.push(start..tokens.len());
    parts
}
