//! Results as callers read them, already in words, and in the shape of the JSON that programs read.

mod about;
mod answer;
mod candidate;
mod every_case;
mod page;
mod proof;
mod question;
mod reason;
mod run;
mod section;
mod test_results;
mod time;
mod variation;
mod whynot;

pub(crate) use about::Media;
pub use about::{About, Picture};
pub(crate) use answer::Answers;
pub use answer::{Answer, Binding};
pub use candidate::Candidate;
pub use every_case::{Audit, Comparison, Difference, Finding, FindingKind, Likeness, Standing, WrittenCases};
pub(crate) use page::Page;
pub use proof::{Proof, Step};
pub use question::Question;
pub(crate) use question::{Gap, Lines};
pub use reason::{Reason, WorksheetLine};
pub(crate) use run::{Feature, RunReport, RunStatus};
pub(crate) use section::{Heading, ResultSection};
use serde::Serialize;
pub(crate) use test_results::{CaseResult, Figures, Mismatch, TestResults};
pub use time::Spell;
pub(crate) use time::{FollowUp, QuestionTime};
pub use variation::{Cliff, Piece, PieceStatus, Variation};
pub(crate) use whynot::WhyNot;
pub(crate) use whynot::{Advice, Interval, Range};
pub use whynot::{Cause, Fix};

pub use crate::explain::Status;

/// What a query or a run came to. It displays as the `consult` program prints it.
#[derive(Clone, Debug, Default)]
pub struct Report(pub(crate) Findings);

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Findings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// The query with money as money, if that differs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shown: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<Status>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub headline: Option<String>,
    /// The headline as it follows "No:".
    #[serde(skip)]
    pub plain_verdict: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Reason>,

    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub answers: Option<Answers>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub timeline: Vec<Spell>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub possible: Vec<Candidate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub possible_count: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub nearest: Vec<Candidate>,
    /// The set of the candidates, if they are what the goal finds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub candidate_set: Option<String>,
    /// What a diagnosis came to, if it has no answer and no question left.
    #[serde(skip)]
    pub diagnosis: Option<String>,
    /// Where the next page starts, if a list was cut.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_offset: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    /// The same as a person reads them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumed_shown: Vec<String>,
    pub needs: Vec<Question>,
    /// The questions that wait until somebody asks for more.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub further: Vec<Question>,
    /// It is a yes, and `needs` could add an answer or change a certainty.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub provisional: bool,
    /// They could change a certainty.
    #[serde(skip)]
    pub is_weighing: bool,
    /// At most how many questions are left, those in `needs` among them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remaining: Option<usize>,
    /// It is a yes, and `needs` could raise the certainty of an answer.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub at_least: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub how: Option<Proof>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub whynot: Option<WhyNot>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<RunReport>,
    /// Every query in turn, when there are several. The fields above are then the first one's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub queries: Vec<Findings>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Report {
    /// The verdict on the query. `None` for a run.
    pub fn status(&self) -> Option<Status> {
        self.0.status
    }

    /// The sentences that answer the query, most certain first. For a run, the facts that it made.
    pub fn answers(&self) -> Vec<String> {
        match (&self.0.answers, &self.0.run) {
            (Some(answers), _) => answers.iter().map(|answer| answer.sentence).collect(),
            (None, run) => run.iter().flat_map(|run| run.facts.clone()).collect(),
        }
    }

    /// For a query about several periods, its verdict in each, with equal neighbours joined.
    ///
    /// ```
    /// let knowledge = whyshell::Knowledge::from_text("FACT it is open YEARLY @", "it is open FROM 2016")?;
    /// let report = knowledge.consult().query("it is open FROM 2015 UNTIL 2018")?;
    /// let texts: Vec<&str> = report.timeline().iter().map(|spell| spell.text()).collect();
    /// assert_eq!(texts, ["In 2015: no.", "From 2016 to 2018: yes."]);
    /// # Ok::<(), whyshell::Error>(())
    /// ```
    pub fn timeline(&self) -> &[Spell] {
        &self.0.timeline
    }

    /// The verdict as a plain sentence, if the report came from [`give_reason`](crate::Consultation::give_reason).
    pub fn headline(&self) -> Option<&str> {
        self.0.headline.as_deref()
    }

    /// Why it came out so, if the report came from [`give_reason`](crate::Consultation::give_reason) or
    /// [`run_with_reason`](crate::Consultation::run_with_reason).
    pub fn reason(&self) -> Option<&Reason> {
        self.0.reason.as_ref()
    }

    /// The defaults that were taken, as lines of a fact file.
    pub fn assumed(&self) -> &[String] {
        &self.0.assumed
    }

    /// The questions that could settle it, add an answer or change a certainty, worded for a person, the first to ask first.
    pub fn questions(&self) -> Vec<&str> {
        self.0.needs.iter().map(|question| question.prompt.as_str()).collect()
    }

    /// At most how many questions are left, counting those that wait on other answers.
    ///
    /// `None` if there are none to ask, or if there is no telling, as when an answer could list any number of names.
    pub fn remaining(&self) -> Option<usize> {
        self.0.remaining
    }

    /// The same questions as sentences, with a variable for each value wanted.
    pub fn needs(&self) -> Vec<&str> {
        self.0.needs.iter().map(|question| question.sentence.as_str()).collect()
    }

    /// Each answer to the query with its values and its certainty, most certain first.
    ///
    /// ```
    /// let rules = "FACT $Pet weighs $Number kilos @";
    /// let knowledge = whyshell::Knowledge::from_text(rules, "Rex weighs 12.5 kilos CERTAINTY 0.8")?;
    /// let report = knowledge.consult().query("Rex weighs $Number kilos")?;
    ///
    /// let answer = report.matches().next().unwrap();
    /// assert_eq!(answer.binding("Number").and_then(|weight| weight.as_number()), Some("12.5".parse()?));
    /// assert_eq!(answer.certainty(), 0.8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn matches(&self) -> impl Iterator<Item = Answer> {
        self.0.answers.iter().flat_map(Answers::iter)
    }

    /// The questions that could settle it, with their choices, the first to ask first.
    pub fn open_questions(&self) -> &[Question] {
        &self.0.needs
    }

    /// Up to 50 of the answers that are neither proved nor ruled out.
    pub fn possible(&self) -> &[Candidate] {
        &self.0.possible
    }

    /// How many of those there are.
    pub fn possible_count(&self) -> usize {
        self.0.possible_count.unwrap_or_default()
    }

    /// When every candidate is ruled out, up to five that the fewest answers contradict.
    pub fn nearest(&self) -> &[Candidate] {
        &self.0.nearest
    }

    /// The questions that are put only on request. They could bring new names, or check the last candidate.
    pub fn further_questions(&self) -> &[Question] {
        &self.0.further
    }

    /// HOW, if the report came from [`explain`](crate::Consultation::explain). It has no steps unless the query holds.
    pub fn proof(&self) -> Option<&Proof> {
        self.0.how.as_ref()
    }

    /// What stands in the way, if the report came from [`explain`](crate::Consultation::explain).
    pub fn causes(&self) -> &[Cause] {
        self.0.whynot.as_ref().map_or(&[], |whynot| &whynot.causes)
    }

    /// The changes that would make it hold, if the report came from [`explain`](crate::Consultation::explain) or
    /// [`give_reason`](crate::Consultation::give_reason).
    pub fn fixes(&self) -> &[Fix] {
        let remedies = self.0.reason.as_ref().map(|reason| &reason.remedies);
        self.0.whynot.as_ref().or(remedies).map_or(&[], |whynot| &whynot.fixes)
    }

    /// Everything in it, as the JSON object that `consult --format json` prints.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).unwrap_or_default()
    }
}
