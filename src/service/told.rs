//! `/api/answers`: lines of fact as the answers that they are, for a page that lists them.

use serde::{Deserialize, Serialize};

use crate::consultation::{AnswerList, Consultation, accept_line};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{FormId, Supply};
use crate::report::Question;
use crate::store::{Claim, Provenance, Stance, Store, Subject};
use crate::wording;

/// A question may list many choices, so lines after these come without one.
const MOST_QUESTIONS: usize = 200;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Request {
    facts: Vec<String>,
    /// Names to correct first: each as it was, and as it should be.
    rename: Vec<[String; 2]>,
    addressed: bool,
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
    /// The lines of one list have the same number. Its question is on the last, which ends it.
    #[serde(skip_serializing_if = "Option::is_none")]
    list: Option<usize>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    renamed: bool,
}

pub(super) fn describe(consultation: Consultation, request: &Request) -> Result<Reply> {
    let (mut lines, mut renamed) = (request.facts.clone(), vec![false; request.facts.len()]);
    for [from, to] in &request.rename {
        for (at, (line, is_changed)) in consultation.renamed(&lines, from, to)?.into_iter().enumerate() {
            (lines[at], renamed[at]) = (line, renamed[at] || is_changed);
        }
    }
    let mut store = consultation.store().clone();
    store.begin(Provenance::Answer, 1);
    let (mut answers, mut claims, mut before) = (Vec::new(), Vec::new(), Vec::new());
    for (line, renamed) in lines.iter().zip(renamed) {
        // The question is as it stood before this line answered it.
        let mut question = None;
        if answers.len() < MOST_QUESTIONS
            && let Ok(Some(claim)) = store.read_claim(line)
        {
            question = question_behind(&store, &claim);
            before.push(store.clone());
        }
        let Some(claim) = accept_line(&mut store, line)? else {
            return Err(Diagnostic::error("each line must say something")
                .help("leave out blank lines and comments")
                .into());
        };
        let mut answer = Told { renamed, ..told(&store, &claim, question) };
        if request.addressed {
            answer.shown = wording::addressed(&store.kb, &answer.shown);
        }
        answers.push(answer);
        claims.push(claim);
    }
    // After a FORGET, the order of lines matters, and so they cannot be brought together.
    if claims.iter().all(|claim| claim.stance != Stance::Forgotten) {
        (0..before.len()).for_each(|end| mark_list(&mut answers[..=end], &claims[..=end], &before));
    }
    Ok(Reply { answers })
}

/// Marks the list that the last of some lines ends, if it ends one. `before` has the state before each line.
fn mark_list(answers: &mut [Told], claims: &[Claim], before: &[Store]) {
    let end = claims.len() - 1;
    let store = &before[end];
    let Some(mut list) =
        AnswerList::ended_by(store, &claims[end], claims).filter(|_| answers[end].question.is_some())
    else {
        return;
    };
    list.members.retain(|&(at, _)| answers[at].list.is_none() && claims[at].certainty == 1.0);
    for &(at, value) in &list.members {
        (answers[at].list, answers[at].value) = (Some(end), Some(store.shown(list.form, list.gap, value)));
    }
    let first = list.members.first().map_or(end, |&(at, _)| at);
    (answers[end].list, answers[end].question) = (Some(end), question_behind(&before[first], &claims[end]));
}

/// The slot whose value a claim gives as its answer.
fn answering_slot(store: &Store, form: FormId, stance: Stance) -> Option<usize> {
    store.kb.forms[form].unique.last().copied().filter(|_| stance == Stance::Holds)
}

fn question_behind(store: &Store, claim: &Claim) -> Option<Question> {
    let is_asked =
        matches!(claim.subject, Subject::Sentence(form, _) if store.kb.forms[form].supply == Supply::Ask);
    is_asked.then(|| crate::consultation::question_behind(store, claim)).flatten()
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
    Told { line: store.write_claim(claim), stance, shown, question, value, list: None, renamed: false }
}
