//! `/api/vary`: a result for every value of one answer, with its chart.

use serde::{Deserialize, Serialize};

use crate::consultation::Consultation;
use crate::diagnostic::Result;
use crate::report::Variation;
use crate::wording::addressed;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Request {
    query: String,
    answer: String,
    #[serde(default)]
    facts: Vec<String>,
    run: Option<bool>,
    addressed: Option<bool>,
}

#[derive(Serialize)]
pub(super) struct Reply {
    #[serde(flatten)]
    variation: Variation,
    #[serde(skip_serializing_if = "Option::is_none")]
    chart: Option<String>,
}

pub(super) fn vary(mut consultation: Consultation, request: &Request) -> Result<Reply> {
    consultation.tell(&request.facts.join("\n"))?;
    if request.run == Some(true) {
        consultation.start_run()?;
    }
    let mut variation = consultation.vary(&request.query, &request.answer)?;
    if request.addressed == Some(true) {
        let results = variation.pieces.iter_mut().map(|piece| &mut piece.result);
        for text in results.chain([&mut variation.answer, &mut variation.goal]) {
            *text = addressed(consultation.knowledge.kb(), text);
        }
    }
    Ok(Reply { chart: variation.to_svg(), variation })
}
