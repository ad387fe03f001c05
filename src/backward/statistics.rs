//! How many rows and distinct values a call has: counted where its rows are there, and else guessed from its rules.

use foldhash::HashMap;

use super::Solver;
use crate::compile::{Call, Clause, Origin, PredicateId};
use crate::matcher::{Estimate, Plan, Size};
use crate::model::{Id, Row};
use crate::store::Relation;

/// A guess goes through only so many rules beneath a call.
const DEEPEST: usize = 6;
const MOST_CLAUSES: usize = 64;
/// A recursion is taken to multiply the rows of its other rules by this much.
const GROWTH_BY_RECURSION: f64 = 100.0;

/// By what was counted, with the length that its relation had.
pub(super) type Counts = HashMap<(Origin, Row), (usize, Size)>;

impl Solver {
    /// By literal.
    pub(super) fn sizes(&mut self, clause: &Clause) -> Vec<Option<Size>> {
        self.sizes_within(clause, DEEPEST, &mut HashMap::default())
    }

    pub(super) fn size_of_predicate(&mut self, predicate: PredicateId) -> Size {
        self.guess(predicate, DEEPEST, &mut HashMap::default())
    }

    fn sizes_within(
        &mut self,
        clause: &Clause,
        depth: usize,
        guessed: &mut HashMap<PredicateId, Size>,
    ) -> Vec<Option<Size>> {
        clause
            .literals
            .iter()
            .map(|literal| Some(self.size(literal.call()?, clause, depth, guessed)))
            .collect()
    }

    fn size(
        &mut self,
        call: &Call,
        clause: &Clause,
        depth: usize,
        guessed: &mut HashMap<PredicateId, Size>,
    ) -> Size {
        let pattern = call.pattern(&clause.frame);
        let Origin::Derived(predicate) = call.origin else { return self.count(call.origin, pattern) };
        if call.is_recursive || call.goes_back || depth == 0 {
            return Size { rows: 1.0, distinct: vec![1.0; pattern.len()], deriving: 0.0, searches: 1.0 };
        }
        let is_derived =
            self.tables[predicate.index()].as_ref().is_some_and(|table| table.demands.covers(&pattern));
        if is_derived && !self.worklist.has_work_below(clause.stratum) {
            return self.count(call.origin, pattern);
        }
        let mut size = self.guess(predicate, depth - 1, guessed);
        for (count, _) in size.distinct.iter_mut().zip(&pattern).filter(|(_, id)| id.is_known()) {
            size.rows /= *count;
            size.deriving /= *count;
            *count = 1.0;
        }
        size
    }

    /// A count stands until its relation has doubled or halved.
    fn count(&mut self, origin: Origin, pattern: Row) -> Size {
        let (length, key) = (self.relation(origin).map_or(0, Relation::len), (origin, pattern));
        if let Some((_, size)) =
            self.counts.get(&key).filter(|(then, _)| length <= 2 * then && *then <= 2 * length)
        {
            return size.clone();
        }
        let (mut rows, mut distinct) = (0.0f64, vec![0.0; key.1.len()]);
        let mut seen = vec![vec![0u64; (self.store.symbols.len() as usize).div_ceil(64)]; key.1.len()];
        if let Some(relation) = self.relation(origin) {
            relation.each_fitting(&key.1, |row| {
                rows += 1.0;
                for (column, &Id(id)) in row.iter().enumerate() {
                    if let Some(word) = seen[column].get_mut(id as usize / 64) {
                        *word |= 1 << (id % 64);
                    }
                }
            });
        }
        for (count, words) in distinct.iter_mut().zip(seen) {
            *count = f64::from(words.into_iter().map(u64::count_ones).sum::<u32>()).max(rows.min(1.0));
        }
        let size = Size { rows, distinct, deriving: 0.0, searches: 1.0 };
        self.counts.insert(key, (length, size.clone()));
        size
    }

    fn guess(
        &mut self,
        predicate: PredicateId,
        depth: usize,
        guessed: &mut HashMap<PredicateId, Size>,
    ) -> Size {
        if let Some(size) = guessed.get(&predicate) {
            return size.clone();
        }
        let program = self.program.clone();
        let declared = &program.predicates[predicate];
        let mut size = Size { rows: 0.0, distinct: vec![1.0; declared.arity], deriving: 1.0, searches: 1.0 };
        let mut is_recursive = false;
        for &index in declared.clauses.iter().take(MOST_CLAUSES) {
            let clause = &program.clauses[index];
            let sizes = self.sizes_within(clause, depth, guessed);
            let (steps, _) = Plan::cheapest(&program, clause, &[], &sizes);
            let estimate = Estimate::of(clause, &[], &steps, &sizes);
            is_recursive |= clause.is_recursive();
            size.rows += estimate.rows;
            size.deriving += estimate.cost;
            for (count, &var) in size.distinct.iter_mut().zip(&clause.head) {
                *count = count.max(widest(clause, var, &sizes).unwrap_or(estimate.distinct[var]));
            }
        }
        if is_recursive {
            size.rows = (size.rows * GROWTH_BY_RECURSION).min(size.distinct.iter().product());
            size.deriving += size.rows * GROWTH_BY_RECURSION.sqrt();
        }
        size.rows = size.rows.max(declared.clauses.len().saturating_sub(MOST_CLAUSES) as f64);
        guessed.insert(predicate, size.clone());
        size
    }
}

/// The most values that a cell could take, going by the sentences that are not recursive.
fn widest(clause: &Clause, var: usize, sizes: &[Option<Size>]) -> Option<f64> {
    let counts = clause.literals.iter().zip(sizes).filter_map(|(literal, size)| {
        let call = literal.premise().filter(|call| !call.is_recursive)?;
        Some(size.as_ref()?.distinct[call.args.iter().position(|&arg| arg == var)?])
    });
    counts.min_by(f64::total_cmp)
}
