//! `/api/answers`: lines of fact as the answers that they are, for a page that lists them.

use serde::{Deserialize, Serialize};

use crate::backward::{Need, Solver};
use crate::consultation::{Consultation, accept_line};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{FormId, Id, Supply, with_value};
use crate::report::Question;
use crate::store::{Claim, Provenance, Stance, Store, Subject};
use crate::{explain, wording};

/// A question may list many choices, so lines after these come without one.
const MOST_QUESTIONS: usize = 200;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Request {
    facts: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Reply {
    answers: Vec<Told>,
}

#[derive(Serialize)]
struct Told {
    /// As a consultation writes it, and so as a reason's `decisive` does.
    line: String,
    stance: &'static str,
    /// The sentence without its stance, and with money as money.
    shown: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    question: Option<Question>,
    /// What it gives for the question's gap.
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<String>,
}

pub(super) fn describe(consultation: Consultation, request: &Request) -> Result<Reply> {
    let mut solver = consultation.run.memory.solver;
    solver.store.begin(Provenance::Answer, 1);
    let mut answers = Vec::new();
    for line in &request.facts {
        // The question is as it stood before this line answered it.
        let mut question = None;
        if answers.len() < MOST_QUESTIONS
            && let Ok(Some(claim)) = solver.store.read_claim(line)
        {
            question = question_behind(&solver, &claim);
        }
        let Some(claim) = accept_line(&mut solver.store, line)? else {
            return Err(Diagnostic::error("each line must say something")
                .help("leave out blank lines and comments")
                .into());
        };
        answers.push(told(&solver.store, &claim, question));
    }
    Ok(Reply { answers })
}

/// The slot whose value a claim gives as its answer.
fn answering_slot(store: &Store, form: FormId, stance: Stance) -> Option<usize> {
    store.kb.forms[form].unique.last().copied().filter(|_| stance == Stance::Holds)
}

fn question_behind(solver: &Solver, claim: &Claim) -> Option<Question> {
    let Subject::Sentence(form, row) = &claim.subject else { return None };
    if claim.stance == Stance::Forgotten || !matches!(solver.store.kb.forms[*form].supply, Supply::Ask) {
        return None;
    }
    let pattern = match answering_slot(&solver.store, *form, claim.stance) {
        Some(slot) => with_value(row, slot, Id::FREE),
        None => row.clone(),
    };
    Some(wording::question(solver, &explain::Question::new(solver, &Need::Fact(*form, pattern))))
}

fn told(store: &Store, claim: &Claim, question: Option<Question>) -> Told {
    let stance = match claim.stance {
        Stance::Holds => "yes",
        Stance::Denied => "no",
        Stance::NoMore => "no_more",
        Stance::Unknown => "unknown",
        Stance::Forgotten => "forget",
    };
    let (shown, value) = match &claim.subject {
        Subject::Sentence(form, row) => {
            let slot = answering_slot(store, *form, claim.stance).filter(|_| question.is_some());
            (store.explained_sentence(*form, row), slot.map(|slot| store.shown(*form, slot, row[slot])))
        }
        members => (store.write_claim(&Claim::new(Stance::Holds, members.clone())), None),
    };
    Told { line: store.write_claim(claim), stance, shown, question, value }
}
