//! A `SECTION`'s heading, filled in.

use serde::Serialize;

use crate::model::Row;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Heading {
    pub title: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// Of a question, to sort those of a screen into the order of their declarations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<usize>,
    /// The section's number and the names that it is about. What shares these goes together.
    #[serde(skip)]
    pub topic: (usize, Row),
}

/// Some of the facts that a run made.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ResultSection {
    #[serde(flatten)]
    pub heading: Heading,
    pub facts: Vec<String>,
}
