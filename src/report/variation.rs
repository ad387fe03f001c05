//! A result for every value of one answer.

use serde::Serialize;

use super::Interval;
use crate::variation::Plot;

/// What the rules give throughout a [`Piece`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PieceStatus {
    /// The query holds.
    Yes,
    /// It does not.
    No,
    /// It depends on other answers, which have not been given.
    Unknown,
    /// A calculation fails, or two values clash.
    Error,
    /// It could not be worked out for the whole piece.
    Undecided,
}

/// A range of the answer over which the result has one value, or follows one formula.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Piece {
    #[serde(flatten)]
    pub(crate) ends: Interval,
    /// The range in words.
    pub range: String,
    /// Whether the query holds there.
    pub status: PieceStatus,
    /// What the query's variable comes to, if that is the same throughout.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// Or else how it is calculated from the answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub formula: Option<String>,
    /// The result in words.
    pub result: String,
}

/// A value of the answer at which the result jumps.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cliff {
    /// The value of the answer.
    pub at: String,
    /// The result on the lower side: a value, or `yes`, `no` or `error`.
    pub before: String,
    /// The result on the higher side.
    pub after: String,
    /// The name of the rule or row that causes it.
    pub rule: String,
    /// All that in words.
    pub text: String,
}

/// What [`Consultation::vary`](crate::Consultation::vary) found. It displays as `consult --vary` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Variation {
    /// What is varied, like `the income`.
    pub answer: String,
    /// What the query asks for, like `the award`.
    pub goal: String,
    /// From the lowest values to the highest.
    pub pieces: Vec<Piece>,
    /// In the same order.
    pub cliffs: Vec<Cliff>,
    /// The same under other rules, from [`beside`](Self::beside).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compared: Option<Box<Variation>>,
    /// `None` unless the answer is a number or a date.
    #[serde(skip)]
    pub(crate) plot: Option<Plot>,
}

impl Piece {
    /// The lower end, and whether the piece includes it. `None` if it has none.
    pub fn from(&self) -> Option<(&str, bool)> {
        end(&self.ends.at_least, &self.ends.more_than)
    }

    /// The upper end, and whether the piece includes it. `None` if it has none.
    pub fn to(&self) -> Option<(&str, bool)> {
        end(&self.ends.at_most, &self.ends.less_than)
    }
}

fn end<'a>(included: &'a Option<String>, excluded: &'a Option<String>) -> Option<(&'a str, bool)> {
    Some((included.as_ref().or(excluded.as_ref())?, included.is_some()))
}

impl Variation {
    /// Sets it beside the same variation under older rules, which a chart draws as a second line.
    #[must_use]
    pub fn beside(self, old: Variation) -> Self {
        Self { compared: Some(Box::new(old)), ..self }
    }

    /// A chart, for a light or a dark page. `None` unless the answer is a number or a date.
    pub fn to_svg(&self) -> Option<String> {
        crate::variation::chart(self)
    }

    /// As `consult --format json` prints it.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}
