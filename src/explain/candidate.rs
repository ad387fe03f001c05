//! A candidate, with the answers that would prove it or that ruled it out.

use std::sync::Arc;

use super::{Status, ValuedSentence};
use crate::store::Stance;

pub(crate) struct ExplainedCandidate {
    pub saying: ValuedSentence,
    pub sentence: String,
    /// The answers as lines of a fact file.
    pub lines: Vec<String>,
    pub answers: Vec<(Stance, ValuedSentence)>,
    pub advice: Option<String>,
}

/// The candidates of a query that are worth telling: those still possible, or after a no, the nearest.
pub(crate) struct Differential {
    pub prospects: Vec<ExplainedCandidate>,
    /// How many are possible, told or not.
    pub count: usize,
    pub status: Status,
    /// The slot that names them.
    pub slot: usize,
    /// Each variable of the query, with its slot.
    pub variables: Vec<(Arc<str>, usize)>,
    pub identifies: bool,
    /// It is a diagnosis with no answer, and no question is left.
    pub is_final: bool,
}
