//! `/api/lasting`: an answer about one period, carried on to when it changed.

use serde::Deserialize;

use crate::consultation::{Consultation, Lasting};
use crate::diagnostic::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Request {
    lines: Vec<String>,
    last: String,
    #[serde(default)]
    changes: Vec<String>,
}

pub(super) fn lasting(consultation: &Consultation, request: &Request) -> Result<Lasting> {
    consultation.lasting(&request.lines, &request.last, &request.changes)
}
