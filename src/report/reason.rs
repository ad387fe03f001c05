//! The reason for a verdict, as the person concerned reads it.

use serde::Serialize;

/// Why a query or a run came out as it did, in at most four points and 80 words.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Reason {
    pub(crate) text: String,
    pub(crate) points: Vec<String>,
    pub(crate) decisive: Vec<String>,
    pub(crate) grounds: Vec<Vec<String>>,
    pub(crate) claims: Vec<String>,
    pub(crate) assumed: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) worksheet: Vec<WorksheetLine>,
    /// There were too many answers to find the decisive ones.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) cut_short: bool,
    /// The value that was asked about, if an earlier rule kept it from being looked into.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unexamined: Option<String>,
    /// That earlier rule, if it is sure which.
    #[serde(skip)]
    pub(crate) prevailing: Option<crate::model::RuleId>,
    /// What would change a no, for those who are shown no WHYNOT.
    #[serde(skip)]
    pub(crate) remedies: super::WhyNot,
}

/// One named value on the way from the answers to an amount.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorksheetLine {
    /// `the eligible rent`.
    pub name: String,
    /// `£640`.
    pub figure: String,
    /// `the eligible rent is £640`.
    pub text: String,
    /// How it was calculated: `the lower of £1,000 and £640`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub working: Option<String>,
    /// The `BECAUSE` of the rule that gave it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub because: Option<String>,
}

impl Reason {
    /// For an amount that rules work out, the named values from the answers to the result. Otherwise it is empty.
    pub fn worksheet(&self) -> &[WorksheetLine] {
        &self.worksheet
    }

    /// All of it, in plain sentences. It does not repeat the verdict.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The same text, point by point.
    pub fn points(&self) -> &[String] {
        &self.points
    }

    /// The answers that alone give the same verdict, as lines of a fact file. None of them can be dropped.
    ///
    /// `None` if it rests on too many to sort through.
    pub fn decisive(&self) -> Option<&[String]> {
        (!self.cut_short).then_some(&self.decisive)
    }

    /// For a no, up to four sets of answers that each give it alone. The first is the [`decisive`](Self::decisive) one.
    pub fn grounds(&self) -> &[Vec<String>] {
        &self.grounds
    }

    /// Every sentence that the text states as so, as a line of a fact file: `the score is 30`, `NOT Ann is resident`.
    pub fn claims(&self) -> &[String] {
        &self.claims
    }

    /// The defaults that were taken, and the sentences whose being unknown made a forward rule stand aside.
    pub fn assumed(&self) -> &[String] {
        &self.assumed
    }
}
