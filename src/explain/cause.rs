//! What WHYNOT finds.

use serde::Serialize;

use super::Proof;
use crate::belief::Fact;
use crate::model::{FormId, Id, Row, RuleId, SetId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CauseKind {
    Missing,
    Unknown,
    Denied,
    Conflict,
    Blocked,
    Test,
    Type,
    Inactive,
    Outranked,
    Withdrawn,
}

/// A kind of change that might take a cause away. Nothing here has been tried.
#[derive(Clone, Debug)]
pub(crate) enum Remedy {
    /// Tell a fact that fits, with each gap from the set beside it.
    Add(FormId, Row, Vec<Option<SetId>>),
    /// Say that no more facts fit.
    Close(FormId, Row),
    /// Remove this fact, or give it another value.
    Upset(Fact),
    /// Give one of this fact's numbers or dates another value. The ids are values worth trying.
    Adjust(Fact, Vec<Id>),
    Enrol(Id, SetId),
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Cause {
    pub kind: CauseKind,
    /// The failed condition, or the fact in the way.
    pub sentence: String,
    /// The name of the rule that it stopped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// The cause as a whole sentence.
    pub text: String,
    /// What it kept from holding, nearest first, as whole sentences.
    pub path: Vec<String>,
    /// The proof of the fact in the way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub how: Option<Proof>,
    /// The rule and the literal that failed, by which the same cause is known under other facts.
    #[serde(skip)]
    pub place: Option<(RuleId, usize)>,
    #[serde(skip)]
    pub remedies: Vec<Remedy>,
}
