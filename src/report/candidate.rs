//! Answers that are still possible, or that came nearest.

use serde::Serialize;

use super::{About, Binding};

/// An answer to a query that has not been proved.
///
/// ```
/// let rules = "ASK it flies @  GOAL it is a $Bird @  it is a robin IF it flies @  it is a kiwi IF NOT it flies @";
/// let report = whyshell::Knowledge::from_text(rules, "")?.consult().query("it is a $Bird")?;
///
/// let kiwi = &report.possible()[1];
/// assert_eq!(kiwi.sentence(), "it is a kiwi");
/// assert_eq!(kiwi.conditions(), ["NOT it flies"]);
/// # Ok::<(), whyshell::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct Candidate {
    pub(crate) sentence: String,
    #[serde(serialize_with = "super::answer::as_object")]
    pub(crate) bindings: Vec<Binding>,
    #[serde(rename = "if", skip_serializing_if = "Option::is_none")]
    pub(crate) conditions: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) differs: Option<Vec<String>>,
    /// The name in the slot that the query is to find.
    pub(crate) name: String,
    pub(crate) text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) advice: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) about: Vec<About>,
}

impl Candidate {
    /// The query with its names filled in. A number or a date that is yet to be found stays a variable.
    pub fn sentence(&self) -> &str {
        &self.sentence
    }

    /// A value for each variable that has been filled in.
    pub fn bindings(&self) -> &[Binding] {
        &self.bindings
    }

    /// For a possible one, lines of a fact file that would prove it. Empty if the search for them found none.
    pub fn conditions(&self) -> &[String] {
        self.conditions.as_deref().unwrap_or_default()
    }

    /// For a nearest one, the answers that contradict it, as lines of a fact file.
    pub fn differences(&self) -> &[String] {
        self.differs.as_deref().unwrap_or_default()
    }

    /// It and those answers, as a plain sentence.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The `ADVICE` of the rules that would give it.
    pub fn advice(&self) -> Option<&str> {
        self.advice.as_deref()
    }

    /// What the rules say about its names.
    pub fn about(&self) -> &[About] {
        &self.about
    }
}
