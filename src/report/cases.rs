//! What a file of cases came to.

use serde::Serialize;

use super::Findings;

#[derive(Debug, Serialize)]
pub(crate) struct Mismatch {
    pub line: u32,
    pub expected: String,
    pub got: String,
    /// HOW if it held and should not have, or else WHYNOT.
    pub explanation: Findings,
}

#[derive(Debug, Serialize)]
pub(crate) struct CaseResult {
    pub name: String,
    pub expectations: usize,
    pub failures: Vec<Mismatch>,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct TestResults {
    pub file: String,
    pub cases: Vec<CaseResult>,
    /// Each with its file and line.
    pub unused_rules: Vec<String>,
    #[serde(skip_serializing_if = "indexmap::IndexSet::is_empty")]
    pub warnings: indexmap::IndexSet<String>,
}
