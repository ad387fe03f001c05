//! The answers to a query.

use std::fmt;
use std::sync::Arc;

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Serialize, Serializer};

use super::About;
use crate::model::{FormId, KnowledgeBase, Row, Value};
use crate::store::Symbols;
use crate::text::same_text;

/// Turned into text only as they are read, since there may be millions.
#[derive(Clone, Debug)]
pub(crate) struct Answers {
    pub kb: Arc<KnowledgeBase>,
    pub symbols: Symbols,
    pub form: FormId,
    /// Each variable, with the first slot that it is in.
    pub variables: Vec<(Arc<str>, usize)>,
    /// Each with its certainty as it is shown.
    pub rows: Vec<(Row, f64)>,
    pub advice: foldhash::HashMap<Row, String>,
    /// Those that are shown in other words than their form's.
    pub reworded: foldhash::HashMap<Row, String>,
}

/// One way in which a query holds.
#[derive(Clone, Debug, Serialize)]
pub struct Answer {
    pub(crate) sentence: String,
    /// The sentence with money as money, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) shown: Option<String>,
    #[serde(serialize_with = "as_object")]
    pub(crate) bindings: Vec<Binding>,
    #[serde(serialize_with = "as_number")]
    pub(crate) certainty: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) advice: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) about: Vec<About>,
}

/// The value that an answer gives to a variable. It displays as the value.
#[derive(Clone, Debug)]
pub struct Binding {
    pub(crate) variable: Arc<str>,
    pub(crate) value: Value,
}

impl Answers {
    pub fn iter(&self) -> impl Iterator<Item = Answer> {
        self.rows.iter().map(|(row, certainty)| {
            let binding = |(name, slot): &(Arc<str>, usize)| Binding {
                variable: name.clone(),
                value: self.symbols.value(row[*slot]),
            };
            Answer {
                sentence: self.kb.forms[self.form].fill(|slot| self.symbols.text(row[slot])),
                shown: self.reworded.get(row).cloned().or_else(|| self.with_units(row)),
                bindings: self.variables.iter().map(binding).collect(),
                certainty: *certainty,
                advice: self.advice.get(row).cloned(),
                about: About::each(&self.kb, row.iter().map(|&id| self.symbols.value(id))),
            }
        })
    }

    fn with_units(&self, row: &Row) -> Option<String> {
        let shown = |slot: usize| self.symbols.value(row[slot]).shown(self.kb.unit_of_slot(self.form, slot));
        self.kb.is_shown_otherwise(self.form).then(|| self.kb.forms[self.form].fill(shown))
    }

    pub fn are_certain(&self) -> bool {
        self.rows.iter().all(|(_, certainty)| *certainty >= 1.0)
    }
}

impl Serialize for Answers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl Answer {
    /// The query with its variables filled in.
    pub fn sentence(&self) -> &str {
        &self.sentence
    }

    /// A value for each variable of the query.
    pub fn bindings(&self) -> &[Binding] {
        &self.bindings
    }

    /// Above 0 and at most 1.
    pub fn certainty(&self) -> f64 {
        self.certainty
    }

    /// The `ADVICE` of the rules that give it.
    pub fn advice(&self) -> Option<&str> {
        self.advice.as_deref()
    }

    /// What the rules say about its names.
    pub fn about(&self) -> &[About] {
        &self.about
    }

    /// The value of one variable, named without its `$`.
    pub fn binding(&self, variable: &str) -> Option<&Binding> {
        self.bindings.iter().find(|binding| same_text(&binding.variable, variable))
    }

    /// The sentence as a person reads it.
    pub(crate) fn text(&self) -> &str {
        self.shown.as_ref().unwrap_or(&self.sentence)
    }

    pub(crate) fn certainty_text(&self) -> String {
        json_number(self.certainty).to_string()
    }
}

impl Binding {
    /// Without its `$`.
    pub fn variable(&self) -> &str {
        &self.variable
    }

    /// The value, if it is a name.
    pub fn as_name(&self) -> Option<&str> {
        if let Value::Name(name) = &self.value { Some(name) } else { None }
    }

    /// The value, if it is a number. A fraction such as a third gives its first 28 digits.
    pub fn as_number(&self) -> Option<Decimal> {
        if let Value::Number(number) = self.value { Some(number) } else { None }
    }

    /// The value, if it is a date.
    pub fn as_date(&self) -> Option<Date> {
        if let Value::Date(date) = self.value { Some(date) } else { None }
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(formatter)
    }
}

/// Full certainty is `1` and not `1.0`.
fn json_number(certainty: f64) -> serde_json::Number {
    serde_json::Number::from_f64(certainty).filter(|_| certainty < 1.0).unwrap_or(1.into())
}

fn as_number<S: Serializer>(certainty: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    json_number(*certainty).serialize(serializer)
}

pub(super) fn as_object<S: Serializer>(bindings: &[Binding], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(bindings.iter().map(|binding| (binding.variable(), binding.to_string())))
}
