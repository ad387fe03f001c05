//! What a file of cases came to.

use serde::Serialize;

use super::{Findings, WorksheetLine};

#[derive(Debug, Serialize)]
pub(crate) struct Mismatch {
    pub line: u32,
    pub expected: String,
    pub got: String,
    /// HOW if it held and should not have, or else WHYNOT.
    pub explanation: Findings,
    /// Present if the sentence holds with another number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub figures: Option<Figures>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Figures {
    pub expected: String,
    pub got: String,
    pub worksheet: Vec<WorksheetLine>,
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
