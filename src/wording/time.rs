//! What is asked about a run of periods, and how a timeline is told.

use crate::model::{Period, Step, Time};
use crate::report::{FollowUp, Question, QuestionTime, Spell, Status};
use crate::text::capitalised;

/// For a question about one period, which is needed up to a `last` one too.
pub(super) fn question_time(first: Period, last: Period) -> QuestionTime {
    let (end, noun) = (last.in_words(), first.step.noun());
    let follow_up = FollowUp {
        changed: format!("Did that change at any time up to {end}?"),
        changed_again: format!("Did it change again, up to {end}?"),
        known_later: format!("Do you know it for any later {noun}, up to {end}?"),
        when: format!("From which {noun}?"),
        example: if first.step == Step::Year { last.to_string() } else { end.clone() },
    };
    QuestionTime { step: noun, first, last, shown: end, follow_up: (first != last).then_some(follow_up) }
}

/// A question that stands for those up to a last period too.
pub(crate) fn lasting(question: Question, last: Option<Period>) -> Question {
    let time = question.time.as_ref().map(|time| question_time(time.first, last.unwrap_or(time.last)));
    Question { time, ..question }
}

/// `From January 2017 to June 2017: Ann's tax is £100.`
pub(crate) fn spell(time: Time, status: Status, answers: &[String]) -> String {
    let result = match status {
        Status::Yes if !answers.is_empty() => answers.join("; "),
        Status::Yes => "yes".into(),
        Status::No => "no".into(),
        Status::Unknown => "not settled".into(),
    };
    format!("{}: {result}.", capitalised(&time.in_words()))
}

pub(crate) fn timeline_headline(spells: &[Spell]) -> String {
    if spells.len() == 1 {
        "The answer is the same throughout."
    } else {
        "The answer changes over this time."
    }
    .into()
}
