//! What a search of every case came to.

use serde::Serialize;

/// How a claim about every case has fared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    /// It holds in every case.
    Proved,
    /// The rules have the fault.
    Refuted,
    /// The search could not tell.
    Undecided,
}

/// A fault that [`Knowledge::prove`](crate::Knowledge::prove) looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// The conditions of a `NEVER` hold.
    Never,
    /// A `UNIQUE` slot gets two values.
    Clash,
    /// A calculation fails.
    Error,
    /// A `UNIQUE` goal has no value.
    NoValue,
    /// A rule or a row can never apply.
    DeadRule,
    /// An answer can never change a goal.
    IdleQuestion,
}

/// One claim about every case, and how it fared.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The fault that was looked for.
    pub kind: FindingKind,
    /// The name of the `NEVER` or the rule, or else the sentence.
    pub name: String,
    /// Whether the rules are free of the fault.
    pub status: Standing,
    /// The finding in words.
    pub text: String,
    /// A case that shows the fault, as lines of a fact file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub example: Option<Vec<String>>,
    /// Why it is undecided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// What follows "whether".
    #[serde(skip)]
    pub(crate) question: String,
}

/// What [`Knowledge::prove`](crate::Knowledge::prove) found. It displays as `consult --prove` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// Every `NEVER`, and each other fault that was found or is undecided.
    pub findings: Vec<Finding>,
    /// What was not looked into, in words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// How many new entries a list was given, if the rules ask for any list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_names: Option<usize>,
}

/// Whether two editions of the rules decide alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Likeness {
    /// In every case.
    Same,
    /// Not in every case.
    Different,
    /// No difference was found, but there may be one.
    Undecided,
}

/// A group of cases that two editions decide differently.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The query whose result changes.
    pub goal: String,
    /// What changes, and for whom.
    pub text: String,
    /// One case of the group, as lines of a fact file.
    pub example: Vec<String>,
    /// The example's result under the old rules.
    pub before: String,
    /// Its result under the new rules.
    pub after: String,
}

/// What [`Knowledge::compare`](crate::Knowledge::compare) found. It displays as `consult --compare` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether any case is decided differently.
    pub status: Likeness,
    /// Up to ten groups.
    pub differences: Vec<Difference>,
    /// Whether every case outside those groups is decided alike.
    pub complete: bool,
    /// What was left undecided or was not compared, in words.
    pub notes: Vec<String>,
    /// How many new entries a list was given, if the rules ask for any list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_names: Option<usize>,
}

/// What [`Knowledge::write_cases`](crate::Knowledge::write_cases) made.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WrittenCases {
    /// The text of a `.cases` file.
    pub text: String,
    /// How many cases it has.
    pub count: usize,
    /// What may lack a case, and why, in words.
    pub notes: Vec<String>,
    /// How many new entries a list was given, if the rules ask for any list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_names: Option<usize>,
}

impl Audit {
    /// Whether no `NEVER` is refuted, and no case was found with a clash or a failed calculation.
    pub fn passes(&self) -> bool {
        let is_grave = |kind| matches!(kind, FindingKind::Never | FindingKind::Clash | FindingKind::Error);
        !self.findings.iter().any(|finding| finding.status == Standing::Refuted && is_grave(finding.kind))
    }

    /// As `consult --format json` prints it.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

impl Comparison {
    /// As `consult --format json` prints it.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}
