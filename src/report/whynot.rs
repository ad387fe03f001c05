//! WHYNOT.

use serde::Serialize;

use super::Proof;
use crate::explain::CauseKind;

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct WhyNot {
    pub causes: Vec<Cause>,
    pub fixes: Vec<Fix>,
    /// Where no one answer is a fix, the changes that would turn a no into further questions.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub openings: Vec<Fix>,
    /// The search for fixes ran out of its budget, or met arithmetic that is not linear, so there may be others.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub cut_short: bool,
    /// It was cut short for want of budget.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub out_of_budget: bool,
    /// If no change would lift a no, the day on which time alone does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifted_on: Option<String>,
    /// The points of the reason, which come first.
    #[serde(skip)]
    pub lead: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<Advice>,
}

/// What would change a no, for the person concerned.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Advice {
    /// What a fix's `condition` leads to: `you would be eligible`.
    pub would: String,
    /// The same for an opening.
    pub might: String,
    /// What follows the openings.
    pub proviso: String,
    /// All of it, as the shell tells it.
    pub lines: Vec<String>,
    /// The lines are an author's `ADVICE`, and not the fixes in words.
    pub is_written: bool,
}

/// Something that keeps a query from holding.
#[derive(Clone, Debug, Serialize)]
pub struct Cause {
    pub(crate) kind: CauseKind,
    pub(crate) sentence: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rule: Option<String>,
    pub(crate) text: String,
    pub(crate) path: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) how: Option<Proof>,
    /// The same proof, which the shell can open further.
    #[serde(skip)]
    pub(crate) unworded: Option<crate::explain::Proof>,
}

/// A change of facts that would make a query hold. It has been tried.
#[derive(Clone, Debug, Serialize)]
pub struct Fix {
    pub(crate) add: Vec<String>,
    pub(crate) remove: Vec<String>,
    pub(crate) text: String,
    /// The same for the person concerned, in the words of the reason.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub(crate) condition: String,
    pub(crate) lines: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) ranges: Vec<Range>,
    /// Questions are still open once it is made. No answer to them can spoil a fix, but one can an opening.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) asks_more: bool,
    /// For an opening, the first questions that it would lead to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) questions: Vec<String>,
}

/// The values that would do in place of the one in an added line.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Range {
    /// The line, with a variable for the value.
    pub sentence: String,
    pub allowed: Vec<Interval>,
}

/// Its bounds are written as a fact file writes them, so that no digit is lost.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Interval {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_least: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub more_than: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_most: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub less_than: Option<String>,
}

impl Cause {
    /// What sort of cause it is.
    pub fn kind(&self) -> CauseKind {
        self.kind
    }

    /// The failed condition, or the fact in the way.
    pub fn sentence(&self) -> &str {
        &self.sentence
    }

    /// The name of the rule that it stopped.
    pub fn rule(&self) -> Option<&str> {
        self.rule.as_deref()
    }

    /// The cause as a whole sentence.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What it kept from holding, nearest first, as whole sentences.
    pub fn path(&self) -> &[String] {
        &self.path
    }

    /// The proof of the fact in the way.
    pub fn proof(&self) -> Option<&Proof> {
        self.how.as_ref()
    }
}

impl Fix {
    /// The whole fix in words, starting with "if".
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The lines of fact that it adds.
    pub fn added(&self) -> &[String] {
        &self.add
    }

    /// The lines of fact that it takes away.
    pub fn removed(&self) -> &[String] {
        &self.remove
    }

    /// The lines to [`tell`](crate::Consultation::tell) that make the change.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }
}
