//! What a line of facts says.

use crate::model::{FormId, Id, Row, SetId, row_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stance {
    Holds,
    Denied,
    NoMore,
    Unknown,
    /// Takes back what earlier lines said.
    Forgotten,
}

impl Stance {
    pub const MARKED: [(Stance, &str); 4] = [
        (Stance::Denied, "NOT"),
        (Stance::NoMore, "NO MORE"),
        (Stance::Unknown, "UNKNOWN"),
        (Stance::Forgotten, "FORGET"),
    ];
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    /// `FREE` stands for a variable.
    Sentence(FormId, Row),
    Members(SetId, Vec<Id>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Claim {
    pub stance: Stance,
    pub subject: Subject,
    pub certainty: f64,
}

impl Claim {
    pub fn new(stance: Stance, subject: Subject) -> Self {
        Self { stance, subject, certainty: 1.0 }
    }

    #[inline]
    pub fn about(stance: Stance, form: FormId, row: &[Id]) -> Self {
        Self::new(stance, Subject::Sentence(form, row_of(row.len(), |at| row[at])))
    }
}

/// Fact files give a closed set its members; a consultation cannot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    File,
    Consultation,
}
