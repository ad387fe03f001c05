//! A program while its clauses are being made, which `lower`, `guards` and `strata` all work on.

use super::{Clause, Literal, Origin, Predicate, PredicateId, Role};
use crate::model::{Cell, Id, KnowledgeBase, Var};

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
            self.note_periods(predicate, &clause);
        }
        self.clauses.push(clause);
    }

    fn note_periods(&mut self, predicate: PredicateId, clause: &Clause) {
        let Some(rule) = clause.rule.map(|rule| &self.kb.rules[rule]) else { return };
        let is_worked_out = |var: Var| {
            clause
                .literals
                .iter()
                .any(|literal| matches!(literal, Literal::Compare(test) if test.left.term() == Some(&var)))
        };
        let given = (0..clause.head.len())
            .filter(|&at| rule.cells[clause.head[at]] == Cell::Period && !is_worked_out(clause.head[at]));
        let declared = &mut self.predicates[predicate];
        declared.periods = declared.periods.union(given.collect());
        declared.clock = clause.head.iter().position(|&var| Some(var) == rule.period);
    }
}
