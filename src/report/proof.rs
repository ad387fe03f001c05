//! HOW.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};
use smallvec::SmallVec;

use crate::explain::By;

/// Why a query holds, as a flat list of steps. A step may be a premise of several others.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Proof {
    pub(crate) steps: Vec<Step>,
    #[serde(skip)]
    pub(crate) roots: Vec<usize>,
}

/// One sentence of a [`Proof`], and what it rests on.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub(crate) id: usize,
    pub(crate) sentence: String,
    /// The sentence with money as money and long numbers cut short, if that differs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) shown: Option<String>,
    pub(crate) by: By,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rule: Option<String>,
    /// The decision table that the rule is part of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) table: Option<String>,
    /// Its row there, counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) row: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) source: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) detail: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) certainty: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "as_object")]
    pub(crate) notes: Vec<(String, String)>,
    /// Its premises have not been worked out.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) folded: bool,
    #[serde(serialize_with = "as_list")]
    pub(crate) because: SmallVec<[usize; 2]>,
}

impl Proof {
    /// Every step.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The positions among the steps of the sentences that were asked about.
    pub fn roots(&self) -> &[usize] {
        &self.roots
    }
}

impl Step {
    /// What it says.
    pub fn sentence(&self) -> &str {
        &self.sentence
    }

    /// The sentence as a person reads it.
    pub(crate) fn text(&self) -> &str {
        self.shown.as_ref().unwrap_or(&self.sentence)
    }

    /// What it rests on.
    pub fn by(&self) -> By {
        self.by
    }

    /// The name of its rule.
    pub fn rule(&self) -> Option<&str> {
        self.rule.as_deref()
    }

    /// Where its rule or its fact is written, like `divide.bac:20`.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// Its rule's `BECAUSE` text.
    pub fn because(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// Above 0 and at most 1.
    pub fn certainty(&self) -> f64 {
        self.certainty.unwrap_or(1.0)
    }

    /// The positions of the steps that it follows from.
    pub fn premises(&self) -> &[usize] {
        &self.because
    }
}

fn as_object<S: Serializer>(notes: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    notes.iter().map(|(key, value)| (key, value)).collect::<IndexMap<_, _>>().serialize(serializer)
}

fn as_list<S: Serializer>(steps: &[usize], serializer: S) -> Result<S::Ok, S::Error> {
    steps.serialize(serializer)
}
