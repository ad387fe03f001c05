//! What a run came to.

use indexmap::IndexMap;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum RunStatus {
    Complete,
    Incomplete,
    Stopped,
    /// It is waiting for an answer.
    Unknown,
    Paused,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Feature {
    /// The `DECIDES` sentence as written.
    pub feature: String,
    /// The same with no variable: `the job`.
    pub topic: String,
    pub value: Option<String>,
    pub sentence: Option<String>,
    /// The value, if it is money, as money.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shown: Option<String>,
    pub packet: String,
    /// For someone who has not seen the rules: its sentence, or else what was to be decided.
    #[serde(skip)]
    pub plain: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct RunReport {
    pub status: RunStatus,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub fired: Vec<String>,
    pub said: Vec<String>,
    pub facts: Vec<String>,
    /// For each of the facts that hold money, the same with money as money.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub shown: IndexMap<String, String>,
    pub undefined: Vec<String>,
    pub solution: Vec<Feature>,
    /// The facts whose forms are declared under a `SECTION`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sections: Vec<super::ResultSection>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub suspended: Vec<String>,
    /// How many times the matches of a rule were looked for, outside a `CYCLE`.
    pub tried: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
}
