//! The inputs and nodes that a node's state depends on.

use super::node::{Listing, RowSource};
use super::{Graph, Grounder, Node, NodeId, Truth};
use crate::compile::{Origin, PredicateId};
use crate::model::{FormId, Id, Row, RuleId, SetId};

/// A stored sentence that an evaluation looked for, with a gap for each value that it did not have.
pub(crate) struct Lookup {
    pub form: FormId,
    pub pattern: Row,
    /// For each slot, the set of the rule's variable there.
    pub sets: Vec<Option<SetId>>,
}

/// No change to anything else can alter the state.
#[derive(Default)]
pub(crate) struct Support {
    /// In the written order.
    pub lookups: Vec<Lookup>,
    /// Those that the tabled engine was asked about.
    pub predicates: Vec<PredicateId>,
}

impl Graph {
    fn is_first_visit(&mut self, id: NodeId) -> bool {
        self.visits.resize(self.nodes.len(), 0);
        std::mem::replace(&mut self.visits[id.index()], self.descents) != self.descents
    }

    /// Whether some of its nodes were left to the tabled engine, and so depend on the facts that it has met.
    pub fn calls_engine(&self) -> bool {
        self.goals.iter().any(|goal| goal.is_tabled)
            || self
                .listings
                .iter()
                .any(|listing| matches!(listing.source, RowSource::Rows(Origin::Derived(_))))
    }

    /// Whether anything that was left to the tabled engine rests on a form.
    pub fn reads_through_engine(&self, form: FormId) -> bool {
        self.readers.get(&form).into_iter().flatten().any(|&id| match self.node(id) {
            Node::More(at) => {
                matches!(self.listings[at as usize].source, RowSource::Rows(Origin::Derived(_)))
            }
            other => matches!(other, Node::Goal(_)),
        })
    }
}

impl Grounder<'_> {
    /// The nodes that an evaluated node read. Of conditions that must all hold, the first to fail stands for all.
    pub(super) fn children(&mut self, id: NodeId) -> Vec<NodeId> {
        let deciding =
            |this: &Self, all: &[NodeId]| match all.iter().find(|&&one| this.truth(one) == Some(Truth::No)) {
                Some(&failed) => vec![failed],
                None => all.to_vec(),
            };
        match self.node(id) {
            Node::Fixed
            | Node::Constant(_)
            | Node::Today
            | Node::Awaited(_)
            | Node::Sliding
            | Node::Unlisted { .. } => Vec::new(),
            Node::Cell { source: one, .. }
            | Node::Not(one)
            | Node::Member { value: one, .. }
            | Node::Negate(one) => {
                vec![one]
            }
            Node::Gives(left, right) | Node::Same(left, right) | Node::Compare(_, left, right) => {
                vec![left, right]
            }
            Node::Input { args: list, .. }
            | Node::Any(list)
            | Node::Calculate(_, list)
            | Node::Call(_, list) => self.terms(list).to_vec(),
            Node::More(at) => self.terms(self.listings[at as usize].args).to_vec(),
            Node::All(list) => deciding(self, self.terms(list)),
            Node::Match(_) => deciding(self, self.conditions(id)),
            Node::Total(at) => {
                let entries = self.totals[at as usize].entries.iter();
                entries
                    .flat_map(|entry| [entry.guard].into_iter().chain(entry.row.iter().flatten().copied()))
                    .collect()
            }
            Node::Goal(at) => {
                let (bodies, goal) = (self.bodies_of(id, false), &self.goals[at as usize]);
                let own = self.terms(goal.args).iter().chain(self.terms(goal.keys.unwrap_or_default()));
                own.chain(bodies.iter().flat_map(|&body| self.terms(self.body(body).matches)))
                    .copied()
                    .collect()
            }
        }
    }

    /// Visits each evaluated node beneath some roots once, in the written order, going on where `visit` says so.
    pub fn descend(&mut self, roots: &[NodeId], mut visit: impl FnMut(&mut Self, NodeId) -> bool) {
        let mut pending: Vec<NodeId> = roots.iter().rev().copied().collect();
        self.descents += 1;
        while let Some(id) = pending.pop() {
            if self.truth(id).is_some()
                && self.constant(id).is_none()
                && self.is_first_visit(id)
                && visit(self, id)
            {
                self.work += 1;
                pending.extend(self.children(id).into_iter().rev());
            }
        }
    }

    /// The stored sentence that a node reads, with `AWAITED` for each value that is not exact.
    pub(super) fn lookup_at(&mut self, id: NodeId) -> Option<Lookup> {
        let (form, args, sets) = match self.node(id) {
            Node::Input { form, args, sets } => (form, args, sets),
            Node::More(at)
                if let Listing { source: RowSource::Rows(Origin::Stored(form)), args, sets, .. } =
                    self.listings[at as usize] =>
            {
                (form, args, sets)
            }
            _ => return None,
        };
        Some(Lookup { form, pattern: self.pattern_of(args), sets: self.slot_sets[sets as usize].to_vec() })
    }

    pub fn support(&mut self, roots: &[NodeId]) -> Support {
        let mut support = Support::default();
        self.descend(roots, |this, id| {
            if let Some(mut lookup) = this.lookup_at(id) {
                lookup.pattern.iter_mut().for_each(|id| *id = id.or_free());
                support.lookups.push(lookup);
            }
            support.predicates.extend(match this.node(id) {
                Node::More(at)
                    if let RowSource::Rows(Origin::Derived(predicate)) =
                        this.listings[at as usize].source =>
                {
                    Some(predicate)
                }
                _ => this.goal_at(id).filter(|goal| goal.is_tabled).map(|goal| goal.called),
            });
            true
        });
        support
    }

    /// The inputs that give the value of one fact, by its other slots.
    pub fn inputs_for(&mut self, form: FormId, key: &[Id]) -> Vec<NodeId> {
        let readers = self.readers.get(&form).cloned().unwrap_or_default();
        let is_it = |&id: &NodeId| matches!(self.node(id), Node::Input { args, .. } if self.pattern_of(args)[..] == *key);
        readers.into_iter().filter(is_it).collect()
    }

    /// How far a no is from being lifted: the relative gaps of the comparisons that it rests on, added up.
    pub fn distance(&mut self, root: NodeId) -> f64 {
        let mut distance = 0.0;
        self.descend(&[root], |this, id| {
            let Node::Compare(_, left, right) = this.node(id) else { return id != root || this.fails(id) };
            let ends = |side: NodeId| {
                let hull = this.state(side).values.hull();
                [hull.low, hull.high].into_iter().filter_map(|end| f64::try_from(end?.position()?).ok())
            };
            let gaps = ends(left).flat_map(|left| {
                ends(right).map(move |right| (left - right).abs() / (1.0 + left.abs().max(right.abs())))
            });
            distance += gaps.min_by(f64::total_cmp).unwrap_or(1.0);
            false
        });
        distance
    }

    /// The rows that have been found to hold of a derived form.
    pub fn rows_that_hold(&mut self, origin: Origin) -> Vec<Row> {
        let mut rows = Vec::new();
        for id in (0..self.len())
            .map(NodeId::new)
            .filter(|&id| self.truth(id) == Some(Truth::Yes))
            .collect::<Vec<_>>()
        {
            let terms = match self.node(id) {
                Node::Match(_) if self.clause_of(id).predicate.map(Origin::Derived) == Some(origin) => {
                    self.terms_in(id, &self.clause_of(id).head)
                }
                _ => continue,
            };
            // A match that an earlier rule may override gives nothing yet.
            let entries = self.entries_of(origin, &terms);
            if entries.is_some_and(|entries| self.holds(entries[0].guard)) {
                rows.push(self.row_of(&terms));
            }
        }
        rows.retain(|row| row.iter().all(|id| id.is_known()));
        rows
    }

    /// The rules that have a match.
    pub fn rules_that_apply(&self) -> impl Iterator<Item = RuleId> {
        self.bodies.iter().filter_map(|body| {
            let rule = body
                .clause
                .rule
                .filter(|&rule| std::sync::Arc::ptr_eq(self.program.clause_of(rule), &body.clause));
            rule.filter(|_| self.terms(body.matches).iter().any(|&id| self.truth(id) == Some(Truth::Yes)))
        })
    }
}
