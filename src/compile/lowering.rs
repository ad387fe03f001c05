//! A program while its clauses are being made, which `lower`, `guards` and `strata` all work on.

use super::clause::{Clause, Origin, Predicate, PredicateId, Role};
use crate::model::{Id, KnowledgeBase};

pub(super) struct Lowering<'a> {
    pub kb: &'a KnowledgeBase,
    pub constants: &'a [Id],
    pub origins: Vec<Origin>,
    pub predicates: Vec<Predicate>,
    pub clauses: Vec<Clause>,
    pub of_rules: Vec<usize>,
}

impl Lowering<'_> {
    pub fn add_predicate(&mut self, role: Role, arity: usize) -> PredicateId {
        self.predicates.push(Predicate::new(role, arity));
        PredicateId::new(self.predicates.len() - 1)
    }

    pub fn add_clause(&mut self, clause: Clause) {
        if let Some(predicate) = clause.predicate {
            self.predicates[predicate].heads.insert(clause.head_row(&clause.frame), self.clauses.len());
            self.predicates[predicate].clauses.push(self.clauses.len());
        }
        self.clauses.push(clause);
    }
}
