//! Replacing many demands for single rows by one general demand (call subsumption).

use petgraph::unionfind::UnionFind;

use super::Solver;
use crate::compile::{Clause, Doubts, Literal, Origin, PredicateId, Program};
use crate::matcher::Size;
use crate::memory_guard::ensure_room;
use crate::model::{Columns, Id};

/// A demand costs about as much as deriving this many rows.
const ROWS_IN_A_DEMAND: f64 = 48.0;
const FEWEST_DEMANDS: usize = 1024;

impl Solver {
    /// Whether so many single rows have been asked for that deriving all of them would cost less than going on.
    pub(super) fn is_worth_widening(&mut self, predicate: PredicateId, pattern: &[Id]) -> bool {
        let demands = self.table(predicate).demands.rows.len();
        if demands < FEWEST_DEMANDS || !demands.is_power_of_two() || !pattern.iter().all(|id| id.is_known()) {
            return false;
        }
        let beneath = self.program.predicates_from(predicate);
        if !beneath.iter().all(|&predicate| is_harmless(&self.program, predicate)) {
            return false;
        }
        let (size, spent) = (self.size_of_predicate(predicate), demands as f64 * ROWS_IN_A_DEMAND);
        let most = self.rows_within_components(&beneath, &size, spent).unwrap_or(f64::MAX);
        let most = most.min(size.distinct.iter().product());
        most.max(size.deriving / ROWS_IN_A_DEMAND) <= spent
            && most <= self.budget.facts_left() as f64
            && ensure_room(most as usize, 8 * (pattern.len() as u64 + 1)).is_ok()
    }

    /// A bound on the rows, for rules that only follow links between names: no row spans two separate networks.
    /// `None` for other rules, or if it would take more than `allowed` rows to work out.
    fn rows_within_components(&self, beneath: &[PredicateId], size: &Size, allowed: f64) -> Option<f64> {
        let clauses = || beneath.iter().flat_map(|&predicate| self.program.clauses_of(predicate));
        let stored = clauses().flat_map(|clause| clause.calls()).filter_map(|call| match call.origin {
            Origin::Stored(form) => Some(form),
            Origin::Derived(_) => None,
        });
        let forms: indexmap::IndexSet<_> = stored.collect();
        let relations = || forms.iter().map(|&form| self.store.relation(form));
        let names = self.store.symbols.len() as usize;
        let work = names + relations().map(|relation| relation.len()).sum::<usize>();
        if work as f64 > allowed || !clauses().all(follows_links) {
            return None;
        }

        let mut components = UnionFind::<u32>::new(names);
        for relation in relations() {
            relation.each_row(|row| {
                for pair in row.windows(2) {
                    components.union(pair[0].0, pair[1].0);
                }
            });
        }
        let mut members = vec![0.0; names];
        components.into_labeling().into_iter().for_each(|component| members[component as usize] += 1.0);
        let rows = |members: f64| size.distinct.iter().map(|distinct| distinct.min(members)).product::<f64>();
        Some(members.into_iter().map(rows).sum())
    }
}

/// Whether the head has only variables, and a chain of sentences ties each of them to the others.
fn follows_links(clause: &Clause) -> bool {
    let mut tied = UnionFind::<usize>::new(clause.frame.len());
    for call in clause.literals.iter().filter_map(Literal::premise) {
        for pair in call.args.windows(2) {
            tied.union(pair[0], pair[1]);
        }
    }
    clause.head.iter().all(|&var| !clause.frame[var].is_known() && tied.equiv(var, clause.head[0]))
}

/// Whether deriving more of a predicate than was asked for could raise no error, warning or question.
fn is_harmless(program: &Program, predicate: PredicateId) -> bool {
    let declared = &program.predicates[predicate];
    let has_key = declared.form().is_some_and(|form| !program.kb.forms[form].unique.is_empty());
    let calculates = |literal: &Literal| match literal {
        Literal::Compare(test) => test.left.term().is_none() || test.right.term().is_none(),
        Literal::Absent(absence) => !absence.tests.is_empty(),
        other => matches!(other, Literal::Tally(_)),
    };
    let may_fail = |clause: &Clause| {
        clause.literals.iter().any(calculates) || !clause.steps.is_empty() || program.is_overlap(clause)
    };
    !has_key
        && declared.ranging == Columns::NONE
        && declared.doubts == Doubts::default()
        && !program.clauses_of(predicate).any(may_fail)
}
