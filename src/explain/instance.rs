//! Clauses and their literals with values filled in, which is what explanations are about.

use std::sync::Arc;

use crate::backward::Frame;
use crate::compile::{Call, Clause, Literal, Origin};
use crate::model::{FormId, Id, Row};

/// A clause with values for some of its cells.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub clause: Arc<Clause>,
    pub frame: Frame,
}

/// One literal of an instance.
#[derive(Clone, Debug)]
pub(crate) struct Premise {
    pub clause: Arc<Clause>,
    pub frame: Frame,
    /// A position among the clause's literals.
    pub at: usize,
}

impl Instance {
    pub fn premises(&self) -> impl Iterator<Item = Premise> {
        (0..self.clause.literals.len()).map(|at| Premise::new(&self.clause, &self.frame, at))
    }
}

impl Premise {
    pub fn new(clause: &Arc<Clause>, frame: &[Id], at: usize) -> Self {
        Self { clause: clause.clone(), frame: frame.into(), at }
    }

    /// A stored sentence by itself, in no rule.
    pub fn of_fact(form: FormId, pattern: &[Id]) -> Self {
        Self::new(&Arc::new(Clause::passing_on(Origin::Stored(form), pattern)), pattern, 0)
    }

    pub fn literal(&self) -> &Literal {
        &self.clause.literals[self.at]
    }

    pub fn call(&self) -> Option<&Call> {
        self.literal().call()
    }

    /// The row that its call looks for, with gaps. Empty if it makes no call.
    pub fn pattern(&self) -> Row {
        self.call().map(|call| call.pattern(&self.frame)).unwrap_or_default()
    }
}
