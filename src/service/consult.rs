//! `/api/consult`: a query or a run, on the answers so far.

use serde::Deserialize;

use super::{Service, addressing};
use crate::consultation::Extras;
use crate::diagnostic::Result;
use crate::report::{Findings, Page};

/// Nodes of a proof past this are marked as folded.
const MOST_PROOF_NODES: usize = 20_000;
/// Answers in one reply, and entries in each of a run's lists.
const LONGEST_PAGE: usize = 10_000;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Request {
    query: Option<String>,
    candidate: Option<String>,
    run: Option<bool>,
    facts: Option<Vec<String>>,
    how: Option<bool>,
    whynot: Option<bool>,
    reason: Option<bool>,
    trace: Option<bool>,
    closed_world: Option<bool>,
    addressed: Option<bool>,
    offset: Option<usize>,
    limit: Option<usize>,
}

impl Service {
    pub(super) fn consult(&self, request: &Request) -> Result<Findings> {
        let options = if request.closed_world == Some(true) {
            self.options.clone().closed_world(true)
        } else {
            self.options.clone()
        };
        let mut consultation = self.knowledge.consult_with(options);
        consultation.tell(&request.facts.as_deref().unwrap_or_default().join("\n"))?;
        if request.run == Some(true) {
            consultation.start_run()?;
        }
        let how = (request.how == Some(true)).then_some(MOST_PROOF_NODES);
        let extras = Extras {
            how,
            whynot: request.whynot == Some(true),
            reason: request.reason == Some(true),
            trace: request.trace == Some(true),
            page: Some(Page {
                offset: request.offset.unwrap_or(0),
                length: request.limit.unwrap_or(LONGEST_PAGE).clamp(1, LONGEST_PAGE),
            }),
            ..Extras::default()
        };
        let mut query = request.query.clone().filter(|query| !query.trim().is_empty());
        if let Some(name) = &request.candidate {
            query = Some(consultation.query_about(query.as_deref().unwrap_or_default(), name)?);
        }
        let mut findings = consultation.report(&Vec::from_iter(query.as_deref()), extras)?;
        if request.addressed == Some(true) {
            addressing::address(&mut findings, self.knowledge.kb());
        }
        Ok(findings)
    }
}
