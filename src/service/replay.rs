//! `/api/replay`: which of some earlier answers an interview still asks for.

use serde::{Deserialize, Serialize};

use crate::consultation::Consultation;
use crate::diagnostic::Result;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Request {
    query: Option<String>,
    run: Option<bool>,
    /// These stand, whether or not they are asked for.
    facts: Vec<String>,
    /// Each is the lines of one answer.
    answers: Vec<Vec<String>>,
}

#[derive(Serialize)]
pub(super) struct Reply {
    taken: Vec<usize>,
}

pub(super) fn replay(mut consultation: Consultation, request: &Request) -> Result<Reply> {
    consultation.tell(&request.facts.join("\n"))?;
    if request.run == Some(true) {
        consultation.start_run()?;
    }
    let query = request.query.as_deref().filter(|query| !query.trim().is_empty());
    Ok(Reply { taken: consultation.replay(query, &request.answers)? })
}
