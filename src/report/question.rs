//! Open questions.

use serde::Serialize;

use super::{About, Heading, Media, Picture, QuestionTime};
use crate::explain::Expects;
use crate::model::{NumberFormat, SetId, Value};
use crate::text::quoted;

/// A question that could settle a query, and the lines that [`tell`](crate::Consultation::tell) its answers.
///
/// ```
/// use whyshell::{Expects, Knowledge, Status};
///
/// let rules = "SET Sky = clear, grey @  ASK the sky is $Sky UNIQUE $Sky @  it is fine IF the sky is clear @";
/// let mut consultation = Knowledge::from_text(rules, "")?.consult();
/// let report = consultation.query("it is fine")?;
///
/// let question = &report.open_questions()[0];
/// assert_eq!(question.expects(), Expects::Choice);
/// assert_eq!(question.choices(), ["clear", "grey"]);
///
/// consultation.tell(&question.line_for(&["grey"]))?;
/// assert_eq!(consultation.query("it is fine")?.status(), Some(Status::No));
/// # Ok::<(), whyshell::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct Question {
    pub(crate) sentence: String,
    pub(crate) prompt: String,
    pub(crate) choices: Vec<String>,
    pub(crate) expects: Expects,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) help: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) default: Option<String>,
    /// The default as a person reads it, with money as money.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) default_shown: Option<String>,
    #[serde(flatten)]
    pub(crate) shown: Media,
    /// Of its choices.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) about: Vec<About>,
    pub(crate) several: bool,
    /// One answer gives all its values, so no "any others?" follows.
    #[serde(skip)]
    pub(crate) is_checklist: bool,
    /// What a value must be, for a number or a date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) range: Option<String>,
    /// The sign that the value may be typed with, if it is money.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) currency: Option<String>,
    /// What is shown after the number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unit: Option<String>,
    /// It wants one number or date, and some rule deals with there being none.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) may_be_absent: bool,
    /// Whether a number may be below zero.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) signed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) section: Option<Heading>,
    /// It goes on one screen with the first question.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) together: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) time: Option<QuestionTime>,
    pub(crate) lines: Lines,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) why: Vec<String>,
    /// The name of each gap's set.
    pub(crate) sets: Vec<String>,
    /// JSON has them only when there are several.
    #[serde(skip_serializing_if = "is_at_most_one")]
    pub(crate) gaps: Vec<Gap>,
}

/// One value that a question wants, so that it can be asked for by itself.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Gap {
    pub noun: String,
    pub prompt: String,
    pub expects: Expects,
    pub choices: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    #[serde(skip)]
    pub format: NumberFormat,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub signed: bool,
    #[serde(skip)]
    pub set: Option<SetId>,
}

fn is_at_most_one(gaps: &[Gap]) -> bool {
    gaps.len() <= 1
}

/// The fact-file lines that answer a question.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Lines {
    /// The text round each gap. Joined by the values, each in double quotes, it is the line for yes.
    pub yes: Vec<String>,
    pub no: String,
    pub unknown: String,
}

impl Question {
    /// The sentence, with a variable for each value wanted.
    pub fn sentence(&self) -> &str {
        &self.sentence
    }

    /// The question as it is put to a person.
    pub fn prompt(&self) -> &str {
        &self.prompt
    }

    /// The author's `HELP` text.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The heading of its `SECTION`, with its names filled in.
    pub fn section(&self) -> Option<&str> {
        self.section.as_ref().map(|section| section.title.as_str())
    }

    /// The author's `PICTURE`.
    pub fn picture(&self) -> Option<&Picture> {
        self.shown.picture.as_ref()
    }

    /// The author's `LINK`.
    pub fn link(&self) -> Option<&str> {
        self.shown.link.as_deref()
    }

    /// What the rules say about its choices.
    pub fn about(&self) -> &[About] {
        &self.about
    }

    /// The author's `DEFAULT`: `yes`, `no` or a value. It is assumed if the answer is not known.
    pub fn default_answer(&self) -> Option<&str> {
        self.default.as_deref()
    }

    /// The kind of answer that it takes.
    pub fn expects(&self) -> Expects {
        self.expects
    }

    /// The answers to offer. There are none for a number, a date or a large set.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// The unit that is shown after the number: `kg`, or `%` for a percentage. Money has none.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// Whether more than one value may be true.
    pub fn takes_several(&self) -> bool {
        self.several
    }

    /// What it is for. Only the first question of a report has this.
    pub fn why(&self) -> &[String] {
        &self.why
    }

    /// For a dated form, the period that it is about, and the last of those after it for which the same is needed.
    pub fn periods(&self) -> Option<[String; 2]> {
        self.time.as_ref().map(|time| [time.first.to_string(), time.last.to_string()])
    }

    /// The line that says no, or no more.
    pub fn line_for_no(&self) -> &str {
        &self.lines.no
    }

    /// The line that says it is not known.
    pub fn line_for_unknown(&self) -> &str {
        &self.lines.unknown
    }

    /// The line that says it is so, with a value for each variable of the sentence.
    pub fn line_for(&self, values: &[impl AsRef<str>]) -> String {
        let mut line = String::new();
        for (at, text) in self.lines.yes.iter().enumerate() {
            line += text;
            let Some(value) = values.get(at).map(AsRef::as_ref) else { continue };
            let is_plain = self.expects == Expects::Subset || Value::measure(value, false).is_some();
            line += &if is_plain { value.into() } else { quoted(value) };
        }
        line
    }
}
