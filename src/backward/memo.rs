//! The results of recursions that read no facts, such as a power, carried from one solver to others.
//!
//! The search for fixes evaluates the same rules hundreds of times, and most of its changes leave such a call alone.

use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashMap;

use super::{Solver, Table};
use crate::compile::{Literal, Origin, PredicateId, Program};
use crate::model::{Id, Row, Supply, Value};

/// A table with fewer rows is as quick to derive again.
const FEWEST_ROWS: usize = 32;
const MOST_RESULTS: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Memo {
    /// Each predicate's first call.
    calls: HashMap<PredicateId, Remembered>,
    has_missed: AtomicBool,
}

#[derive(Debug)]
struct Remembered {
    pattern: Vec<Option<Value>>,
    rows: Vec<Vec<Value>>,
}

impl Memo {
    /// Whether, since it was last asked, a predicate's first call was another than the one that it has.
    pub fn take_miss(&self) -> bool {
        self.has_missed.swap(false, Ordering::Relaxed)
    }
}

impl Solver {
    /// `None` if there is nothing worth keeping. Certainties and failed calculations need more than rows.
    pub fn memo(&self) -> Option<Memo> {
        if self.has_findings || !self.program.is_all_certain || !self.program.kb.packets.is_empty() {
            return None;
        }
        let mut memo = Memo::default();
        for (index, table) in self.tables.iter().enumerate() {
            let predicate = PredicateId::new(index);
            let is_costly = |table: &&Table| table.known.rows.len() >= FEWEST_ROWS && !table.sites.is_empty();
            let Some(table) = table.as_deref().filter(is_costly) else { continue };
            let Some((pattern, _)) = table.demands.rows.all().next() else { continue };
            let values = |(row, _): (Row, u32)| row.iter().map(|&id| self.store.symbols.value(id)).collect();
            let rows: Vec<Vec<Value>> = self
                .fitting(Origin::Derived(predicate), &pattern)
                .take(MOST_RESULTS + 1)
                .map(values)
                .collect();
            if rows.len() <= MOST_RESULTS && is_self_contained(&self.program, predicate) {
                memo.calls.insert(predicate, Remembered { pattern: self.values_of(&pattern), rows });
            }
        }
        (!memo.calls.is_empty()).then_some(memo)
    }

    fn values_of(&self, pattern: &[Id]) -> Vec<Option<Value>> {
        pattern.iter().map(|id| id.is_known().then(|| self.store.symbols.value(*id))).collect()
    }

    /// Fills an empty table with the rows of a remembered call. Returns whether it did.
    #[cold]
    pub(super) fn recall(&mut self, predicate: PredicateId, pattern: &[Id]) -> bool {
        let Some(memo) = self.budget.settings.memo.clone() else { return false };
        let Some(call) = memo.calls.get(&predicate).filter(|_| self.table(predicate).demands.rows.len() == 1)
        else {
            return false;
        };
        if call.pattern != self.values_of(pattern) {
            memo.has_missed.store(true, Ordering::Relaxed);
            return false;
        }
        for values in &call.rows {
            let row: Row = values.iter().map(|value| self.store.symbols.intern(value)).collect();
            let stamp = self.clock;
            self.clock += 1;
            self.table(predicate).known.insert(&row, stamp);
        }
        true
    }
}

/// Whether it recurses only through itself, and reads nothing that an answer or a fix could change.
fn is_self_contained(program: &Program, start: PredicateId) -> bool {
    program.predicates_from(start).into_iter().all(|predicate| {
        let is_changeable = |literal: &Literal| match (literal, literal.call().map(|call| call.origin)) {
            (Literal::Member(_, set), _) => program.kb.sets[*set].domain.holds_names(),
            (Literal::Compare(test), _) => test.left.uses_today() || test.right.uses_today(),
            (_, Some(Origin::Stored(form))) => program.kb.forms[form].supply != Supply::Rules,
            (_, Some(Origin::Derived(called))) => called == start && predicate != start,
            _ => false,
        };
        !program.clauses_of(predicate).flat_map(|clause| &clause.literals).any(is_changeable)
    })
}
