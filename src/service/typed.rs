//! `/api/read`: what an answer, typed as people type, could mean.

use serde::Deserialize;

use crate::backward::Need;
use crate::consultation::{Consultation, Readings};
use crate::diagnostic::{Diagnostic, Result};
use crate::report::Question;
use crate::store::{Claim, Stance, Subject};
use crate::{explain, wording};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Request {
    /// The question's `lines.unknown`, which cannot be misread as its sentence can.
    question: String,
    typed: String,
    /// Which gap the text is for. Without it, the text is the whole answer.
    gap: Option<usize>,
    /// The answers so far, whose names are then known.
    #[serde(default)]
    facts: Vec<String>,
}

pub(super) fn read(mut consultation: Consultation, request: &Request) -> Result<Readings> {
    consultation.tell(&request.facts.join("\n"))?;
    consultation.refresh()?;
    let question = question_of(&consultation, &request.question)?;
    let Some(at) = request.gap else {
        return consultation.read_answer(&question, &request.typed);
    };
    match question.gaps.get(at) {
        Some(gap) => consultation.read_gap(gap, &request.typed),
        None => {
            Err(Diagnostic::error(format!("the question has no gap {at}")).help("gaps count from 0").into())
        }
    }
}

fn question_of(consultation: &Consultation, unknown_line: &str) -> Result<Question> {
    let mut store = consultation.store().clone();
    let need = match store.read_claim(unknown_line)? {
        Some(Claim { stance: Stance::Unknown, subject: Subject::Sentence(form, pattern), .. }) => {
            Need::Fact(form, pattern)
        }
        Some(Claim { stance: Stance::Unknown, subject: Subject::Members(set, names), .. })
            if names.len() == 1 =>
        {
            Need::Subset(names[0], set)
        }
        _ => {
            let error = Diagnostic::error("`question` does not name a question");
            return Err(error.help("give the `lines.unknown` of one of the `needs`").into());
        }
    };
    Ok(wording::question(&store, &explain::Question::new(&store, &need)))
}
