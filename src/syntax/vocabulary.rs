//! The sentences that a program declares or concludes.
//!
//! They settle what the grammar alone cannot: whether `OR` is a keyword or the state of Oregon, whether `[draft]`
//! is a value or a name, and whether `Ann's` is one word or two.

use std::sync::LazyLock;

use foldhash::HashSet;

use super::ast::{FormKeyword, Statement};
use super::brackets::{defined_phrases, value_sentence};
use super::columns::result_texts;
use super::declared::Declared;
use super::{Kind, Shapes, Token, Unparsed, is_keyword, own_layout};
use crate::model::Span;
use crate::text::{fold, has_bare_possessive};

#[derive(Default)]
pub(crate) struct Vocabulary {
    shapes: Shapes<()>,
    /// The words of declared forms that have a square bracket in them.
    bracketed_words: HashSet<String>,
    /// Only a program with a decision table needs it.
    declared: Option<Declared>,
    /// With no `FACT`, `ASK` or step, any phrase at all could be a question.
    pub(super) is_strict: bool,
}

impl Vocabulary {
    pub fn new(has_tables: bool) -> Self {
        Self { declared: has_tables.then(Declared::default), ..Self::default() }
    }

    pub(super) fn declared(&self) -> &Declared {
        static NOTHING: LazyLock<Declared> = LazyLock::new(Declared::default);
        self.declared.as_ref().unwrap_or(&NOTHING)
    }

    pub fn declare(&mut self, statement: &Statement) {
        match (statement, &mut self.declared) {
            (Statement::Set(name, body), Some(declared)) => declared.add_set(name, body),
            (Statement::Form(declaration), declared) => {
                declared.iter_mut().for_each(|declared| declared.add_form(declaration));
                self.is_strict |= declaration.step.is_some()
                    || matches!(declaration.keyword, FormKeyword::Fact | FormKeyword::Ask);
                self.declare_form(&declaration.sentence.tokens);
            }
            _ => {}
        }
    }

    fn declare_form(&mut self, sentence: &[Token]) {
        let layout: Vec<bool> = sentence.iter().map(|token| token.kind == Kind::Variable).collect();
        self.shapes.insert(sentence, &layout, ());
        let bracketed =
            sentence.iter().filter(|token| token.kind == Kind::Word && token.text.contains(['[', ']']));
        self.bracketed_words.extend(bracketed.map(|token| fold(&token.text).into_owned()));
    }

    /// Takes in what a rule or a table concludes, before it has been parsed.
    pub fn learn(&mut self, unparsed: &Unparsed) {
        if let Some(declared) = &mut self.declared {
            match unparsed.rows() {
                Some(rows) => result_texts(rows).iter().for_each(|result| declared.add_name(result)),
                None => declared.add_rule(&unparsed.tokens),
            }
        }
        let statement = &unparsed.all_tokens()[..];
        let has_header = statement.first().is_some_and(|first| first.is("RULE"));
        let colon = statement.iter().position(|token| token.is(":")).filter(|_| has_header);
        self.is_strict |= statement[..colon.unwrap_or(0)].windows(2).any(|pair| {
            (pair[0].is("FROM") || pair[0].is("UNTIL"))
                && pair[1].text.starts_with(|first: char| first.is_ascii_digit())
        });
        let body = &statement[colon.map_or(0, |colon| colon + 1)..];
        let is_table = super::grid::is_table(statement);
        let is_write = |token: &Token| {
            ["ADD", "ASSIGN", "CONCLUDE", "ASSUME"].iter().any(|verb| token.is(verb))
                || (is_table && token.is("THEN"))
        };
        let actions = (0..body.len()).filter(|&at| is_write(&body[at])).map(|at| &body[at + 1..]);
        for rest in std::iter::once(body).chain(actions) {
            let length =
                rest.iter().take_while(|token| token.kind != Kind::Mark && !token.is_any_case("if")).count();
            self.conclude(&rest[..length]);
        }
        for (phrase, span) in defined_phrases(body) {
            let sentence = value_sentence(&phrase, span, self);
            self.conclude(&sentence);
        }
    }

    fn conclude(&mut self, sentence: &[Token]) {
        let layout = own_layout(sentence);
        if layout.contains(&false) {
            let is_sentence = !is_keyword(&sentence[0].text) && !sentence[0].text.starts_with('[');
            if let Some(declared) = self.declared.as_mut().filter(|_| is_sentence)
                && self.shapes.fitting(sentence).is_empty()
            {
                declared.add_sentence(sentence);
            }
            self.shapes.insert(sentence, &layout, ());
        }
    }

    pub fn fits(&self, sentence: &[Token]) -> bool {
        !self.shapes.fitting(sentence).is_empty()
    }

    pub(super) fn has_word(&self, word: &Token) -> bool {
        !self.bracketed_words.is_empty() && self.bracketed_words.contains(fold(&word.text).as_ref())
    }

    /// A sentence is split at an apostrophe only if it fits no form unsplit, and one when split.
    pub(super) fn split_apostrophes(&self, sentence: Vec<Token>) -> Vec<Token> {
        const MOST_APOSTROPHES: usize = 6;
        let splits: Vec<(usize, [Token; 2])> = sentence
            .iter()
            .enumerate()
            .flat_map(|(at, word)| halves(word).map(move |halves| (at, halves)))
            .take(MOST_APOSTROPHES)
            .collect();
        if splits.is_empty() || self.fits(&sentence) {
            return sentence;
        }
        let mut choices: Vec<u32> = (1..1 << splits.len()).collect();
        choices.sort_by_key(|choice| choice.count_ones());
        for choice in choices {
            let mut split = Vec::new();
            for (at, word) in sentence.iter().enumerate() {
                match splits
                    .iter()
                    .enumerate()
                    .find(|(bit, (place, _))| *place == at && choice >> bit & 1 == 1)
                {
                    Some((_, (_, halves))) => split.extend_from_slice(halves),
                    None => split.push(word.clone()),
                }
            }
            if self.fits(&split) {
                return split;
            }
        }
        sentence
    }
}

/// The ways to part a word at an apostrophe: `Ann` and `'s`, or `d'` and `Anne`.
fn halves(word: &Token) -> impl Iterator<Item = [Token; 2]> {
    let text = if word.kind == Kind::Word { word.text.as_str() } else { "" };
    let is_bare = has_bare_possessive(text);
    let endings = if is_bare { ["'", "’"] } else { ["'s", "’s"] };
    let possessive = endings.iter().find_map(|ending| text.strip_suffix(ending)).map(str::len);
    let elision = text
        .match_indices(['\'', '’'])
        .next()
        .map(|(at, mark)| at + mark.len())
        .filter(|&after| &text[after..] != "s");
    possessive.into_iter().chain(elision).filter(|&at| 0 < at && at < text.len()).map(move |at| {
        let middle = (word.span.start + at as u32).min(word.span.end);
        let rest = if is_bare && Some(at) == possessive { "'s" } else { &text[at..] };
        [
            Token::new(Kind::Word, &text[..at], Span { end: middle, ..word.span }),
            Token::new(Kind::Word, rest, Span { start: middle, ..word.span }),
        ]
    })
}
