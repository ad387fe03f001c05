//! The pieces and the cliffs of a variation, in words.

use std::fmt;

use super::every_case::{because, rule_name};
use super::fix::{ends, interval};
use super::formula::{Printer, Sort, value_name};
use super::numbers::Numbers;
use super::plain_english::{self, Plain, sentence};
use super::table;
use crate::explain::{Formula, Interval, Undecidable, ValuedSentence};
use crate::model::{KnowledgeBase, RuleId, Value};
use crate::report::{Cliff, Piece, PieceStatus, Variation};
use crate::text::{capitalised, harmless, listed};
use crate::variation::Plot;

/// What a query comes to throughout a piece.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Outcome {
    /// Each answer, with a value for every gap.
    Values(Vec<Vec<Value>>),
    Formula(Formula<()>),
    /// Several numbers that change with the answer.
    Varies,
    Unknown,
    Error(String),
    Undecided(Undecidable),
}

impl Outcome {
    pub fn status(&self) -> PieceStatus {
        match self {
            Outcome::Values(rows) if rows.is_empty() => PieceStatus::No,
            Outcome::Values(_) | Outcome::Formula(_) | Outcome::Varies => PieceStatus::Yes,
            Outcome::Unknown => PieceStatus::Unknown,
            Outcome::Error(_) => PieceStatus::Error,
            Outcome::Undecided(_) => PieceStatus::Undecided,
        }
    }

    pub fn is_decided(&self) -> bool {
        !matches!(self, Outcome::Unknown | Outcome::Undecided(_))
    }

    /// In any order. A number may have lost its last digits on the way.
    pub fn has_values(&self, rows: &[Vec<Value>]) -> bool {
        let key = |value: &Value| match value {
            Value::Number(number) => Value::Number(number.round_sf(14).unwrap_or(*number).normalize()),
            other => other.key(),
        };
        let keys = |rows: &[Vec<Value>]| {
            foldhash::HashSet::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(key))))
        };
        matches!(self, Outcome::Values(own) if keys(own) == keys(rows))
    }
}

pub(crate) struct Words<'a> {
    pub kb: &'a KnowledgeBase,
    pub query: &'a ValuedSentence,
    pub question: &'a ValuedSentence,
}

impl Words<'_> {
    fn topic(&self, saying: &ValuedSentence) -> String {
        Some(value_name(self.kb, saying))
            .filter(|name| !name.starts_with('['))
            .unwrap_or_else(|| Plain::literal(self.kb, saying).wondered())
    }

    fn answer(&self, value: &Value) -> String {
        plain_english::value(value, Sort::of(self.kb, self.question).unit)
    }

    fn result(&self, outcome: &Outcome, numbers: Numbers) -> String {
        let gaps = || (0..self.query.values.len()).filter(|&slot| self.query.values[slot].is_none());
        let value = |(slot, value): (usize, &Value)| match numbers {
            Numbers::Bare => value.to_string(),
            Numbers::Explained => plain_english::value(value, self.kb.unit_of_slot(self.query.form, slot)),
        };
        match (outcome, numbers) {
            (Outcome::Values(rows), Numbers::Explained) if rows.is_empty() && !self.query.is_whole() => {
                "none".into()
            }
            (Outcome::Values(rows), _) if rows.is_empty() => "no".into(),
            (Outcome::Values(_), _) if self.query.is_whole() => "yes".into(),
            (Outcome::Values(rows), _) => listed(
                rows.iter().map(|row| gaps().zip(row).map(value).collect::<Vec<_>>().join(", ")),
                "and",
            ),
            (Outcome::Formula(formula), _) => {
                let name = |(): &()| (value_name(self.kb, self.question), Sort::of(self.kb, self.question));
                Printer { name: &name, numbers }.print(formula, Sort::of(self.kb, self.query))
            }
            (Outcome::Varies, _) => "several values that change with it".into(),
            (Outcome::Unknown, _) => "depends on other answers".into(),
            (Outcome::Error(_), Numbers::Bare) => "error".into(),
            (Outcome::Error(message), _) => format!("an error: {message}"),
            (Outcome::Undecided(cause), _) => format!("undecided, because {}", because(*cause)),
        }
    }

    pub fn piece(&self, range: &Interval, outcome: &Outcome) -> Piece {
        let bare = || self.result(outcome, Numbers::Bare);
        Piece {
            ends: ends(range),
            range: interval(range, &|value| self.answer(value)).unwrap_or_else(|| "any value".into()),
            status: outcome.status(),
            value: matches!(outcome, Outcome::Values(rows) if rows.iter().any(|row| !row.is_empty()))
                .then(bare),
            formula: matches!(outcome, Outcome::Formula(_)).then(bare),
            result: self.result(outcome, Numbers::Explained),
        }
    }

    /// For one name, or with none for a yes or a no.
    pub fn choice(&self, name: Option<&Value>, holds: bool, outcome: &Outcome) -> Piece {
        let range = name.map_or_else(|| if holds { "yes" } else { "no" }.into(), Value::to_string);
        Piece { range, ..self.piece(&Interval { from: None, to: None }, outcome) }
    }

    /// `None` if both sides come to the same.
    pub fn cliff(
        &self,
        at: &Value,
        is_above: bool,
        sides: [Outcome; 2],
        rule: Option<RuleId>,
    ) -> Option<Cliff> {
        let [before, after] = sides.each_ref().map(|side| self.result(side, Numbers::Bare));
        let [was, is] = sides.each_ref().map(|side| match side {
            Outcome::Error(_) => "an error".into(),
            side => self.result(side, Numbers::Explained),
        });
        let place = match (is_above, at) {
            (true, Value::Date(_)) => "after",
            (false, Value::Date(_)) => "on",
            (true, _) => "above",
            (false, _) => "at",
        };
        let cause = rule.map(|rule| format!(", by {}", self.kb.cite(rule))).unwrap_or_default();
        let subject = if self.query.is_whole() { "the verdict".into() } else { self.topic(self.query) };
        let text =
            sentence(&format!("{place} {}, {subject} goes from {was} to {is}{cause}", self.answer(at)));
        let rule = rule.map(|rule| rule_name(self.kb, rule)).unwrap_or_default();
        (before != after).then(|| Cliff { at: at.to_string(), before, after, rule, text })
    }

    pub fn variation(&self, pieces: Vec<Piece>, cliffs: Vec<Cliff>, plot: Option<Plot>) -> Variation {
        Variation {
            answer: self.topic(self.question),
            goal: self.topic(self.query),
            pieces,
            cliffs,
            compared: None,
            plot,
        }
    }
}

impl Variation {
    pub(crate) fn lines(&self, width: Option<usize>) -> Vec<String> {
        let rows = self.pieces.iter().map(|piece| vec![piece.range.clone(), piece.result.clone()]);
        let mut own = table(&[&capitalised(&self.answer), &capitalised(&self.goal)], rows, width);
        own.extend(self.cliffs.iter().map(|cliff| cliff.text.clone()));
        match &self.compared {
            Some(old) => [
                vec!["Under the new rules:".into()],
                own,
                vec![String::new(), "Under the old rules:".into()],
                old.lines(width),
            ]
            .concat(),
            None => own,
        }
    }
}

impl fmt::Display for Variation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&harmless(&self.lines(None).join("\n")))
    }
}
