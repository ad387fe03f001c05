//! The time of a question, and the timeline that answers a query about several periods.

use serde::{Serialize, Serializer};

use super::Status;
use crate::model::Period;

/// The period that a question is about, and the last of those after it for which the same is needed.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct QuestionTime {
    pub step: &'static str,
    #[serde(serialize_with = "as_label")]
    pub first: Period,
    #[serde(serialize_with = "as_label")]
    pub last: Period,
    /// The last one, in words.
    pub shown: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub follow_up: Option<FollowUp>,
}

/// What is asked after the answer, so that it need not be given for each period.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct FollowUp {
    pub changed: String,
    pub changed_again: String,
    /// After "I don't know".
    pub known_later: String,
    pub when: String,
    pub example: String,
}

/// Periods in a row for which a query has the same answers.
#[derive(Clone, Debug, Serialize)]
pub struct Spell {
    pub(crate) first: String,
    pub(crate) last: String,
    pub(crate) status: Status,
    pub(crate) text: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) reason: Vec<String>,
}

impl Spell {
    /// Its first period, like `2017`, `2017-03` or `2017-03-15`.
    pub fn first(&self) -> &str {
        &self.first
    }

    /// Its last period.
    pub fn last(&self) -> &str {
        &self.last
    }

    /// The verdict in each of its periods.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Its time and its answers, as a sentence.
    pub fn text(&self) -> &str {
        &self.text
    }
}

fn as_label<S: Serializer>(period: &Period, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(period)
}
