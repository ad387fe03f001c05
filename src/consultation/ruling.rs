//! What an ordinary consultation makes of a case that was found by other means.

use super::Consultation;
use crate::diagnostic::{Error, Result};
use crate::explain::ValuedSentence;
use crate::model::{RuleId, Value};
use crate::report::Status;
use crate::store::Store;

#[derive(Clone, Debug)]
pub(crate) enum Ruling {
    /// Each answer, with a value in every slot. No question could change them.
    Settled(Vec<ValuedSentence>),
    Open,
    Failed(Error),
}

impl Ruling {
    pub fn answers(&self) -> Option<&[ValuedSentence]> {
        if let Ruling::Settled(answers) = self { Some(answers) } else { None }
    }

    /// Whether it has the same values, or fails too. The two may be of different rules.
    pub fn agrees_with(&self, other: &Ruling) -> bool {
        let keys = |answers: &[ValuedSentence]| -> foldhash::HashSet<Vec<Value>> {
            answers
                .iter()
                .map(|answer| {
                    answer
                        .values
                        .iter()
                        .flatten()
                        .filter(|value| !matches!(value, Value::Time(_)))
                        .map(Value::key)
                        .collect()
                })
                .collect()
        };
        match (self, other) {
            (Ruling::Settled(own), Ruling::Settled(other)) => keys(own) == keys(other),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl ValuedSentence {
    pub fn pattern(&self, store: &mut Store) -> crate::model::Row {
        let id = |value: &Option<Value>| {
            value.as_ref().map_or(crate::model::Id::FREE, |value| store.symbols.intern(value))
        };
        self.values.iter().map(id).collect()
    }

    /// With a variable for each gap.
    pub fn query(&self, store: &Store) -> String {
        let mut store = store.clone();
        let pattern = self.pattern(&mut store);
        store.write_query(self.form, &pattern)
    }

    /// A query, with a gap for each variable.
    pub fn read(store: &Store, query: &str) -> Result<Self> {
        let (sentence, mut store) = (store.read_query(query)?, store.clone());
        sentence.in_one_period()?;
        let variables = sentence.terms.iter().filter(|term| term.kind == crate::syntax::Kind::Variable);
        let mut seen = foldhash::HashSet::default();
        if let Some(twice) = variables.into_iter().find(|term| !seen.insert(crate::text::fold(&term.text))) {
            let error = crate::diagnostic::Diagnostic::error(format!("`{query}` has ${} twice", twice.text));
            return Err(error.help("here, give each slot a variable of its own").into());
        }
        let pattern: crate::model::Row = sentence.terms.iter().map(|term| store.intern_term(term)).collect();
        Ok(Self::new(&store, sentence.form, &pattern))
    }
}

impl Consultation {
    pub(crate) fn ruling(&mut self, query: &ValuedSentence) -> Ruling {
        let ruling = self.work(|this| {
            let verdict = this.decide(&query.query(this.store()), true)?;
            let is_open = match verdict.status {
                Status::Yes => !verdict.query.is_ground() && !this.further_needs(&verdict)?.needs.is_empty(),
                status => status == Status::Unknown,
            };
            let answers =
                verdict.rows.iter().map(|(row, _)| ValuedSentence::new(this.store(), query.form, row));
            Ok(if is_open { Ruling::Open } else { Ruling::Settled(answers.collect()) })
        });
        ruling.unwrap_or_else(Ruling::Failed)
    }

    /// Whether all the conditions of a rule or a `NEVER` hold.
    pub(crate) fn meets(&mut self, rule: RuleId) -> Result<bool> {
        self.work(|this| {
            let (clause, mut is_met) = (this.knowledge.program.clause_of(rule).clone(), false);
            this.run.memory.solver.each_match(&clause, &clause.frame, |_| {
                is_met = true;
                false
            })?;
            Ok(is_met)
        })
    }
}
