//! One consultation that serves case after case, keeping the graph of each shape of case.
//!
//! Cases have one *shape* when they ask about the same names and have the same rows in their lists, so that only the
//! values of their inputs differ. A name that is new to a case gets the next id, so two households of three people
//! have one shape, whatever those are called.

use foldhash::HashMap;

use super::verdict::Detail;
use super::{Consultation, Knowledge, Verdict};
use crate::backward::{Query, Settings};
use crate::diagnostic::Result;
use crate::forward::MOST_NEEDS;
use crate::graph::{Datum, Graph};
use crate::model::{FormId, Id, Row};
use crate::store::{Claim, Stance, Store, Subject};

/// Over all the graphs that are kept.
const MOST_NODES: usize = 60_000;

type Shape = Vec<(Option<FormId>, Datum)>;

pub(crate) struct Batch {
    pub consultation: Consultation,
    /// That of the consultation's graph, and its queries.
    shape: Shape,
    queries: Vec<Query>,
    others: HashMap<Shape, (Graph, Vec<Query>)>,
}

impl Batch {
    pub fn new(knowledge: &Knowledge, settings: Settings, store: &Store) -> Self {
        let mut consultation = Consultation::with_store(knowledge.clone(), store.clone(), settings);
        consultation.reuses_graph = true;
        Self { consultation, shape: Shape::new(), queries: Vec::new(), others: HashMap::default() }
    }

    /// Takes back the last case, and gives the store to read the next into.
    pub fn rewind(&mut self, start: &Store, claims: &mut Vec<Claim>) -> &mut Store {
        let Consultation { run, assumptions, warned_rules, .. } = &mut self.consultation;
        let solver = &mut run.memory.solver;
        claims.extend(assumptions.drain(..).map(|assumed| assumed.claim(&mut solver.store)));
        solver.store.rewind(start, claims);
        solver.start_again();
        warned_rules.clear();
        &mut solver.store
    }

    /// Makes ready for the case that has been read, and for some queries with these values in them.
    pub fn open<'a>(
        &mut self,
        claims: &[Claim],
        queries: impl Iterator<Item = (&'a Query, &'a Row)> + Clone,
    ) {
        let store = self.consultation.store();
        let datum = |id: &Id| Datum::of_id(&store.symbols, *id);
        let subjects = queries.clone().flat_map(|(_, pattern)| pattern).filter(|id| id.is_known());
        let mut shape: Shape = subjects.map(|id| (None, datum(id))).collect();
        for claim in claims.iter().filter(|claim| claim.stance == Stance::Holds) {
            let Subject::Sentence(form, row) = &claim.subject else { continue };
            let unique = store.kb.forms[*form].unique.last();
            // A closed set's members each have an input from the start.
            let is_listed = |slot: usize| {
                store.kb.forms[*form].slots[slot].set.is_none_or(|set| !store.kb.sets[set].domain.is_closed())
            };
            let keys = row.iter().enumerate().filter(|(slot, _)| unique != Some(slot) && is_listed(*slot));
            shape.extend(keys.map(|(_, id)| (Some(*form), datum(id))));
            // One id may stand for another time in the next case.
            let time = store.kb.forms[*form].step.map(|_| store.time_in(row));
            shape.extend(
                time.into_iter()
                    .flat_map(|time| [time.first, time.last])
                    .map(|day| (Some(*form), Datum::Date(day))),
            );
        }
        if shape != self.shape || self.queries.is_empty() {
            let new = || (Graph::default(), queries.map(|(query, pattern)| query.about(pattern)).collect());
            let (graph, queries) = self.others.remove(&shape).unwrap_or_else(new);
            let last = (
                std::mem::replace(&mut self.consultation.graph, graph),
                std::mem::replace(&mut self.queries, queries),
            );
            if self.others.values().map(|(graph, _)| graph.len()).sum::<usize>() > MOST_NODES {
                self.others.clear();
            }
            self.others.insert(std::mem::replace(&mut self.shape, shape), last);
            self.others.retain(|_, (_, queries)| !queries.is_empty());
        }
        self.consultation.grounder().start_afresh();
        self.consultation.restart_clock();
    }

    /// Decides one of the queries, with its first open question, or with all that a reason would name.
    pub fn decide(&mut self, nth: usize, is_for_reason: bool) -> Result<Verdict> {
        // A reason must not depend on which cases came before.
        if is_for_reason && self.consultation.graph.calls_engine() {
            self.consultation.graph.renew();
        }
        let questions = if is_for_reason { MOST_NEEDS } else { 1 };
        self.consultation.decide_query(self.queries[nth].clone(), Detail { lists: true, questions })
    }

    /// Whether the last query left defaults behind, which the next must not see.
    pub fn has_assumed(&self) -> bool {
        !self.consultation.assumptions.is_empty()
    }
}
