//! A query as the root of a graph.

use std::sync::Arc;

use super::{BodyId, Datum, Grounder, GuardedRow, NodeId, Truth, Values};
use crate::compile::Clause;
use crate::model::Row;

/// A graph that has grown past this is begun again before the next query.
const MOST_KEPT_NODES: usize = 100_000;
const MOST_KEPT_ROOTS: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub body: BodyId,
    /// Whether the query has an answer.
    pub node: NodeId,
    answers: Arc<[GuardedRow]>,
}

impl Grounder<'_> {
    /// A query, unfolded and evaluated. `None` if it must be left to the tabled engine.
    pub fn root(&mut self, query: &Arc<Clause>) -> Option<Root> {
        for _ in 0..2 {
            let root = self.unfolded(query)?;
            self.peek(root.node);
            if !self.is_stale {
                return Some(root);
            }
            self.renew();
        }
        None
    }

    fn unfolded(&mut self, query: &Arc<Clause>) -> Option<Root> {
        if let Some((_, root)) = self.roots.iter().find(|(known, _)| Arc::ptr_eq(known, query)) {
            return root.clone();
        }
        let root = self.body_for(query, &[], &[]).map(|body| {
            let answers: Arc<[GuardedRow]> = self.heads_of(&[body], None).into();
            let guards: Vec<NodeId> = answers.iter().map(|answer| answer.guard).collect();
            Root { body, node: self.any(&guards), answers }
        });
        if self.roots.len() == MOST_KEPT_ROOTS {
            self.roots.remove(0);
        }
        self.roots.push((query.clone(), root.clone()));
        root
    }

    /// Whether all of a query's answers can be relied on, and not only that it has one.
    pub fn has_sound_answers(&mut self, root: &Root) -> bool {
        root.answers.iter().all(|answer| self.is_sound(answer.guard))
    }

    /// Makes ready for facts that may differ in any way from the last ones.
    pub fn start_afresh(&mut self) {
        if self.len() > MOST_KEPT_NODES {
            self.renew();
        }
        self.forget_states();
    }

    /// For each answer that may yet hold, the values that each of its slots could have.
    pub fn open_answers(&mut self, root: &Root) -> Vec<Vec<Values>> {
        let mut open = Vec::new();
        for GuardedRow { row, guard, .. } in root.answers.iter() {
            let truth = self.peek(*guard).truth;
            let Some(row) = row.as_ref().filter(|_| truth != Truth::No) else { continue };
            let values: Vec<Values> = row.iter().map(|&term| self.peek(term).values.clone()).collect();
            if truth == Truth::Unknown || values.iter().any(|one| one.exact().is_none()) {
                open.push(values);
            }
        }
        open
    }

    /// The answers that are known to hold, in no order.
    pub fn answers(&mut self, root: &Root) -> Vec<Row> {
        let mut rows: Vec<Row> = Vec::new();
        for GuardedRow { row, guard, .. } in root.answers.iter() {
            if let Some(row) = row.as_ref().filter(|_| self.peek(*guard).truth == Truth::Yes) {
                let id = |&term: &NodeId| {
                    self.peek(term).values.exact().map(|one: Datum| one.id(&mut self.solver.store.symbols))
                };
                let row: Option<Row> = row.iter().map(id).collect();
                rows.extend(row.filter(|row| !rows.contains(row)));
            }
        }
        rows
    }
}
