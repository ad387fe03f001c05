//! How certain a proved sentence is.
//!
//! Truth never depends on certainty, so it is worked out afterwards and only when something is uncertain.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Solver;
use crate::compile::{Clause, Literal, Origin, PredicateId};
use crate::diagnostic::Result;
use crate::model::{Id, Row, RuleId};

/// One match: the certainty of its least certain stored premise, and its derived premises.
#[derive(Debug)]
struct Support {
    stored: f64,
    derived: Vec<usize>,
}

#[derive(Debug, Default)]
struct Node {
    /// For each clause that gives it: the rule, and its matches.
    clauses: Vec<(Option<RuleId>, Vec<Support>)>,
    is_recursive: bool,
    users: Vec<usize>,
    certainty: f64,
}

/// The derived sentences beneath some others, with their certainties.
#[derive(Debug, Default)]
pub(crate) struct Weights {
    nodes: IndexMap<(PredicateId, Row), Node, foldhash::fast::RandomState>,
    settled: usize,
}

impl Weights {
    fn node(&mut self, predicate: PredicateId, row: Row) -> usize {
        let entry = self.nodes.entry((predicate, row));
        let index = entry.index();
        entry.or_default();
        index
    }

    /// What each rule, or a stored fact, gives a sentence that has been weighed.
    pub fn shares(&self, solver: &Solver, predicate: PredicateId, row: &[Id]) -> Vec<(Option<RuleId>, f64)> {
        let node = self.nodes.get(&(predicate, Row::from_slice(row)));
        node.map(|node| self.shares_of(solver, node).collect()).unwrap_or_default()
    }

    fn shares_of(&self, solver: &Solver, node: &Node) -> impl Iterator<Item = (Option<RuleId>, f64)> {
        let weakest = |support: &Support| {
            support
                .derived
                .iter()
                .map(|&premise| self.nodes[premise].certainty)
                .fold(support.stored, f64::min)
        };
        node.clauses.iter().map(move |(rule, supports)| {
            let own = rule.map_or(1.0, |rule| solver.program.kb.rules[rule].certainty);
            (*rule, own * supports.iter().map(weakest).fold(0.0, f64::max))
        })
    }
}

impl Solver {
    pub fn is_all_certain(&self) -> bool {
        self.store.is_all_certain() && self.program.is_all_certain
    }

    /// The certainty of a sentence that is known to be true. `weights` serves while the facts stay the same.
    pub fn certainty(&mut self, origin: Origin, row: &[Id], weights: &mut Weights) -> Result<f64> {
        let predicate = match origin {
            _ if self.is_all_certain() => return Ok(1.0),
            Origin::Stored(form) => {
                return Ok(self
                    .store
                    .relation(form)
                    .first(row)
                    .map_or(1.0, |(_, stamp)| self.store.certainty(stamp)));
            }
            Origin::Derived(predicate) => predicate,
        };
        let root = weights.node(predicate, row.into());
        let first = weights.settled;
        while weights.settled < weights.nodes.len() {
            self.gather(weights.settled, weights)?;
            weights.settled += 1;
        }
        // Certainties only rise, and round a circle they can only fall, so this ends.
        let mut stale: Vec<usize> = (first..weights.settled).collect();
        while let Some(index) = stale.pop() {
            let node = &weights.nodes[index];
            let combine = |sum: f64, (_, share): (_, f64)| {
                if node.is_recursive { sum.max(share) } else { sum + share - sum * share }
            };
            let certainty = weights.shares_of(self, node).fold(0.0, combine);
            if certainty > node.certainty {
                stale.extend(&node.users);
                weights.nodes[index].certainty = certainty;
            }
        }
        Ok(weights.nodes[root].certainty)
    }

    /// The certainty of the least certain condition of a match.
    pub fn weakest_premise(&mut self, clause: &Clause, frame: &[Id]) -> Result<f64> {
        let mut weights = Weights::default();
        let mut least: f64 = 1.0;
        for call in clause.literals.iter().filter_map(Literal::premise) {
            least = least.min(self.certainty(call.origin, &call.pattern(frame), &mut weights)?);
        }
        Ok(least)
    }

    fn gather(&mut self, index: usize, weights: &mut Weights) -> Result<()> {
        let Some(((predicate, row), _)) = weights.nodes.get_index(index) else { return Ok(()) };
        let starts: Vec<(Arc<Clause>, Vec<Id>)> = self
            .program
            .clauses_for(*predicate, row)
            .filter_map(|clause| Some((clause.clone(), clause.frame_for(row)?)))
            .collect();
        for (clause, frame) in starts {
            let mut supports = Vec::new();
            for frame in self.matches(&clause, &frame, None, usize::MAX)? {
                let mut support = Support { stored: 1.0, derived: Vec::new() };
                for call in clause.literals.iter().filter_map(Literal::premise) {
                    if let Origin::Derived(called) = call.origin {
                        let premise = weights.node(called, call.pattern(&frame));
                        weights.nodes[premise].users.push(index);
                        support.derived.push(premise);
                    } else {
                        support.stored = support.stored.min(self.certainty(
                            call.origin,
                            &call.pattern(&frame),
                            weights,
                        )?);
                    }
                }
                supports.push(support);
            }
            let node = &mut weights.nodes[index];
            node.is_recursive |= clause.is_recursive();
            if !supports.is_empty() {
                node.clauses.push((clause.rule, supports));
            }
        }
        Ok(())
    }
}
