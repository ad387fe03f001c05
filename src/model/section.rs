//! `SECTION`: a heading over some questions, or over some of the facts that a run makes.

use serde::{Deserialize, Serialize};

/// A `SECTION` as it applies to one form.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Section {
    /// Which of the knowledge base's `SECTION`s it is, counting from the first.
    pub number: usize,
    pub heading: String,
    pub help: Option<String>,
    /// Each variable of the heading, with the slots that can stand for it, the best first.
    pub subjects: Vec<(String, Vec<usize>)>,
}
