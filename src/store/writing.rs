//! Claims as lines that read back the same.

use super::lines::{FactLine, LineReader, LineSubject, Setting};
use super::{Claim, Stance, Store, Subject};
use crate::model::{Id, Time, Value};
use crate::syntax::Kind;
use crate::syntax::fact_line::is_table_start;

impl Store {
    /// Names are quoted only where they would otherwise be misread.
    pub fn write_claim(&self, claim: &Claim) -> String {
        let plain = self.spell(claim, false);
        let reads_back = !is_table_start(&plain)
            && LineReader::over(self)
                .read_line(&plain, Setting::Facts)
                .ok()
                .flatten()
                .is_some_and(|line| self.says(&line, claim));
        if reads_back { plain } else { self.spell(claim, true) }
    }

    /// A sentence as a query, with a different variable for each gap.
    pub fn write_query(&self, form: crate::model::FormId, pattern: &[Id]) -> String {
        let form = &self.kb.forms[form];
        form.fill(|slot| {
            if pattern[slot].is_known() {
                self.symbols.value(pattern[slot]).quoted()
            } else {
                form.variable(slot)
            }
        })
    }

    fn spell(&self, claim: &Claim, quote_all: bool) -> String {
        // How these read depends on which names the reader has already met.
        let is_delicate = |name: &str| {
            let first = name.split(' ').next().unwrap_or_default();
            name.ends_with(['.', '?', '@'])
                || Value::is_padded(name)
                || ["not", "no", "unknown", "forget", "table", "end", "case", "expect", "run"]
                    .iter()
                    .any(|word| first.eq_ignore_ascii_case(word) && (name.contains(' ') || first != *word))
        };
        let name = |id: Id| match self.symbols.value(id) {
            Value::Name(name) if !quote_all && !is_delicate(&name) => name,
            value if quote_all || matches!(value, Value::Name(_)) => value.quoted(),
            measure => measure.to_string(),
        };
        let subject = match &claim.subject {
            Subject::Members(set, ids) => format!(
                "{}: {}",
                self.kb.sets[*set].name,
                ids.iter().map(|&id| name(id)).collect::<Vec<_>>().join(", ")
            ),
            Subject::Sentence(form, row) => {
                let form = &self.kb.forms[*form];
                form.fill(|slot| {
                    if row[slot].is_known() { name(row[slot]) } else { format!("${}", form.slots[slot].name) }
                })
            }
        };
        match Stance::MARKED.iter().find(|(stance, _)| *stance == claim.stance) {
            Some((_, keyword)) => format!("{keyword} {subject}"),
            None if claim.certainty < 1.0 => format!("{subject} CERTAINTY {}", claim.certainty),
            None => subject,
        }
    }

    fn says(&self, line: &FactLine<'_>, claim: &Claim) -> bool {
        let ids = match (&claim.subject, line.topic) {
            (Subject::Sentence(form, row), LineSubject::Form(read)) if *form == read => &row[..],
            (Subject::Members(set, ids), LineSubject::Set(read)) if *set == read => &ids[..],
            _ => return false,
        };
        let read = line.terms.iter().zip(ids).map(|(term, id)| {
            if term.kind == Kind::Variable || (term.time == Some(Time::ALWAYS) && !id.is_known()) {
                Some(Id::FREE)
            } else {
                self.symbols.find(&term.value())
            }
        });
        line.stance == claim.stance
            && line.certainty.is_some() == (claim.certainty < 1.0)
            && line.terms.len() == ids.len()
            && read.eq(ids.iter().map(|&id| Some(id.or_free())))
    }
}
