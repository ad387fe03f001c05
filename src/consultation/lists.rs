//! Lists among the answers: the lines that together answer "Who lives with you?".

use super::Consultation;
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Value, compatible};
use crate::store::{Claim, Stance, Store, Subject};

/// The answers to a question that has one gap, and any number of values for it.
pub(crate) struct AnswerList {
    pub form: FormId,
    pub gap: usize,
    /// The position of each line that gives a value, with the value.
    pub members: Vec<(usize, Id)>,
}

impl AnswerList {
    /// The list that a question is about, among some lines. `None` if the question takes no list.
    pub fn new(store: &Store, form: FormId, pattern: &[Id], claims: &[Claim]) -> Option<Self> {
        let mut gaps = (0..pattern.len()).filter(|&slot| !pattern[slot].is_known());
        let gap =
            gaps.next().filter(|gap| gaps.next().is_none() && !store.kb.forms[form].unique.contains(gap))?;
        let member = |(position, claim): (usize, &Claim)| match &claim.subject {
            Subject::Sentence(own, row) if *own == form && claim.stance == Stance::Holds => {
                let fitting = store.kb.forms[form].both_ways(row).find(|row| compatible(pattern, row))?;
                Some((position, fitting[gap]))
            }
            _ => None,
        };
        Some(Self { form, gap, members: claims.iter().enumerate().filter_map(member).collect() })
    }

    /// The list that a `NO MORE` or an `UNKNOWN` ends.
    pub fn ended_by(store: &Store, end: &Claim, claims: &[Claim]) -> Option<Self> {
        match (&end.subject, end.stance) {
            (Subject::Sentence(form, pattern), Stance::NoMore | Stance::Unknown) => {
                Self::new(store, *form, pattern, claims)
            }
            _ => None,
        }
    }
}

impl Consultation {
    /// Some lines with a name corrected throughout, and for each whether it changed.
    ///
    /// Only a name that the lines themselves brought can be corrected, and only to a new one. Any other change of
    /// name is a change of subject, which leaves what was said about the old one as it is.
    pub(crate) fn renamed(&self, lines: &[String], from: &str, to: &str) -> Result<Vec<(String, bool)>> {
        let mut store = Store::clone(&self.knowledge.store);
        let (from, to) = (Value::read(from, true), Value::read(to, true));
        let was_stored = store.symbols.find(&from).is_some();
        let claims = lines.iter().map(|line| store.read_claim(line)).collect::<Result<Vec<_>>>()?;
        let old = store.symbols.find(&from).filter(|_| !was_stored && store.symbols.find(&to).is_none());
        let new = store.symbols.intern(&to);
        let rename = |(claim, line): (Option<Claim>, &String)| {
            let Some(mut claim) = claim else { return (line.clone(), false) };
            let ids = match &mut claim.subject {
                Subject::Sentence(_, row) => &mut row[..],
                Subject::Members(_, names) => &mut names[..],
            };
            let is_changed = ids.iter_mut().filter(|id| Some(**id) == old).map(|id| *id = new).count() > 0;
            (if is_changed { store.write_claim(&claim) } else { line.clone() }, is_changed)
        };
        Ok(claims.into_iter().zip(lines).map(rename).collect())
    }
}
