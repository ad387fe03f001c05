//! Lines as claims and queries.

use super::Store;
use super::claim::{Claim, Subject};
use super::lines::{FactLine, LineReader, LineSentence, LineSubject, LineTerm, Setting, read_certainty};
use crate::diagnostic::Result;
use crate::model::{Id, Value};
use crate::syntax::Kind;

impl Store {
    pub fn read_query<'a>(&self, text: &'a str) -> Result<LineSentence<'a>> {
        LineReader::over(self).read_query(text)
    }

    /// `None` for a line that is blank or a comment.
    pub fn read_claim(&mut self, text: &str) -> Result<Option<Claim>> {
        let line = LineReader::over(self).read_line(text, Setting::Facts)?;
        line.map(|line| self.claim_of(&line)).transpose()
    }

    pub fn claim_of(&mut self, line: &FactLine<'_>) -> Result<Claim> {
        let certainty = line.certainty.as_deref().map_or(Ok(1.0), read_certainty)?;
        let ids = line.terms.iter().map(|term| self.intern_term(term));
        let subject = match line.topic {
            LineSubject::Form(form) => Subject::Sentence(form, ids.collect()),
            LineSubject::Set(set) => Subject::Members(set, ids.collect()),
        };
        Ok(Claim { stance: line.stance, subject, certainty })
    }

    /// `FREE` for a variable.
    pub fn intern_term(&mut self, term: &LineTerm<'_>) -> Id {
        if term.kind == Kind::Variable {
            Id::FREE
        } else if let Some(time) = term.time {
            self.symbols.intern(&Value::Time(time))
        } else {
            self.symbols.intern_text(&term.text, term.kind == Kind::Quoted)
        }
    }
}
