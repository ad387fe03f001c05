//! One answer to a query as a node of its own, and what is open beneath such nodes.

use std::sync::Arc;

use indexmap::IndexSet;

use super::node::Body;
use super::{BodyId, Datum, Grounder, Lookup, Node, NodeId, Terms, Truth, Values};
use crate::compile::{Clause, Literal, Origin};
use crate::model::{FormId, Id, Row, Supply};

impl Grounder<'_> {
    /// Whether a query holds with some values, evaluated. `None` if it must be left to the tabled engine.
    pub fn candidate(&mut self, query: &Clause, row: &[Id]) -> Option<NodeId> {
        let call = query.calls().next()?;
        for _ in 0..2 {
            let terms = self.terms_for(row);
            let node = match self.is_single(call.origin, &terms) {
                true if let Origin::Derived(predicate) = call.origin => self.single(predicate, &terms).guard,
                _ => {
                    let guards: Terms =
                        self.entries(query, call, &terms)?.iter().map(|entry| entry.guard).collect();
                    self.any(&guards)
                }
            };
            let is_sound = self.is_sound(node);
            if !self.is_stale {
                return is_sound.then_some(node);
            }
            self.renew();
        }
        None
    }

    fn is_undecided(&self, id: NodeId) -> bool {
        let state = self.state(id);
        state.truth == Truth::Unknown || matches!(state.values, Values::Open(_))
    }

    /// Up to `most` of the stored sentences that keep some nodes undecided, in the written order.
    pub fn open_lookups(&mut self, roots: &[NodeId], most: usize) -> Vec<Lookup> {
        let mut lookups = Vec::new();
        self.descend(roots, |this, id| {
            let is_open = lookups.len() < most && this.is_undecided(id);
            let lookup = is_open.then(|| this.lookup_at(id)).flatten();
            lookups.extend(lookup.filter(|lookup| !lookup.pattern.contains(&Id::AWAITED)));
            is_open
        });
        lookups
    }

    /// The values that undecided comparisons hold a form's value against, and then those of the other comparisons.
    pub fn limits(&mut self, roots: &[NodeId], form: FormId) -> [IndexSet<Datum>; 2] {
        let mut limits: [IndexSet<Datum>; 2] = Default::default();
        self.descend(roots, |this, id| {
            if let Node::Compare(_, left, right) | Node::Same(left, right) | Node::Gives(left, right) =
                this.node(id)
                && this.is_undecided(id)
            {
                for (own, other) in [(left, right), (right, left)] {
                    let is_own =
                        this.sentence_behind(this.source_of(own)).is_some_and(|(_, own, _)| own == form);
                    limits[usize::from(!is_own)].extend(this.state(other).values.exact());
                }
            }
            this.is_undecided(id)
        });
        limits
    }

    /// A clause that starts by reading rows of facts, as the matches of its other conditions for each row.
    ///
    /// In a key kept as data, thousands of candidates have the same few states, and so share those matches. They
    /// have lost the values that only the first condition had, so they give a truth but no explanation.
    pub(super) fn shared_tails(&mut self, at: usize, args: &[NodeId]) -> Option<BodyId> {
        let clause = &self.program.clauses[at];
        let (call, rest) = (clause.literals.first()?.premise()?, &clause.literals[1..]);
        let Origin::Stored(form) = call.origin else { return None };
        let declared = &self.program.kb.forms[form];
        let is_fixed = declared.supply == Supply::Fact && declared.on_demand.is_none();
        if !is_fixed
            || !rest.iter().all(Literal::is_written)
            || args.iter().any(|&arg| self.constant(arg).is_none())
        {
            return None;
        }
        let frame = clause.frame_for(&self.row_of(args))?;
        let read = rest.iter().flat_map(|literal| literal.cells());
        let read: IndexSet<usize> = read.filter(|&var| !clause.frame[var].is_known()).collect();
        let rows: Vec<Row> =
            self.solver.store.relation(form).matching(&call.pattern(&frame)).map(|(row, _)| row).collect();
        let (mut matches, mut bound) = (Vec::with_capacity(rows.len()), frame.clone());
        for row in rows {
            bound.copy_from_slice(&frame);
            if !Clause::bind(&mut bound, &call.args, &row) {
                continue;
            }
            let key = (at, read.iter().map(|&var| bound[var]).collect::<Row>());
            let tail = match self.tails.get(&key) {
                Some(&tail) => tail,
                None => {
                    let tail = self
                        .body_given(&Clause { literals: rest.to_vec(), ..Clause::clone(clause) }, &bound)?;
                    *self.tails.entry(key).or_insert(tail)
                }
            };
            matches.extend_from_slice(self.terms(self.body(tail).matches));
        }
        let body = Body { clause: clause.clone(), steps: Arc::new([]), matches: self.push_list(&matches) };
        self.bodies.push(body);
        Some(BodyId(self.bodies.len() as u32 - 1))
    }
}
