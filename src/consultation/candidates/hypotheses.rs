//! A query's candidates under answers that are only supposed.

use indexmap::IndexSet;
use rust_decimal::Decimal;
use smallvec::{SmallVec, smallvec};

use super::super::Consultation;
use super::super::scenario::Scenario;
use crate::backward::{Need, Query, Solver};
use crate::compile::{Clause, Origin};
use crate::diagnostic::Result;
use crate::explain::Question;
use crate::graph::{Datum, Lookup, NodeId, Truth};
use crate::model::{Bounds, Domain, FormId, Id, Inspected, Measure, Row, compatible, with_value};
use crate::store::{Claim, Stance, Store, Subject, Trust};

/// The values of one question that are tried.
const MOST_VALUES: usize = 200;

/// One way of answering a question.
#[derive(Clone)]
pub(super) struct Response {
    pub lines: SmallVec<[Claim; 2]>,
    pub value: Option<Id>,
}

pub(super) struct Hypotheses {
    pub scenario: Scenario,
    pub query: Query,
}

impl Hypotheses {
    pub fn new(consultation: &Consultation, query: &Query) -> Self {
        Self::over(consultation, query, consultation.store().clone())
    }

    pub fn over(consultation: &Consultation, query: &Query, store: Store) -> Self {
        let mut scenario = Scenario::of_answers(consultation, store);
        scenario.latest.graph.shares_tails = true;
        Self { scenario, query: query.clone() }
    }

    pub fn solver(&mut self) -> &mut Solver {
        &mut self.scenario.latest.run.memory.solver
    }

    /// Gives the consultation the values that were made meanwhile. It must have made none itself.
    pub fn finish(mut self, consultation: &mut Consultation) -> Result<()> {
        let solver = &mut consultation.run.memory.solver;
        solver.store.symbols.catch_up_with(&mut self.solver().store.symbols);
        solver.budget.check_time()
    }

    fn node(&mut self, row: &[Id]) -> Option<NodeId> {
        self.scenario.latest.grounder().candidate(&self.query.clause, row)
    }

    pub fn truth(&mut self, row: &[Id]) -> Result<Truth> {
        if let Some(node) = self.node(row) {
            return Ok(self.scenario.latest.graph.state(node).truth);
        }
        let (clause, solver) = (self.query.clause.clone(), self.solver());
        Ok(match clause.frame_for(row) {
            Some(frame) if solver.first_match(&clause, &frame)?.is_some() => Truth::Yes,
            Some(frame)
                if solver.has_doubts(&clause) && !solver.possible_matches(&clause, &frame)?.is_empty() =>
            {
                Truth::Unknown
            }
            _ => Truth::No,
        })
    }

    /// Supposed answers may lead to an error that the real ones avoid, and that rules nothing out.
    pub fn survives(&mut self, row: &[Id]) -> bool {
        !matches!(self.truth(row), Ok(Truth::No))
    }

    /// The nodes of some candidates, and the candidates that the tabled engine has instead.
    fn nodes<'a>(&mut self, rows: &'a [Row]) -> (Vec<NodeId>, Vec<&'a Row>) {
        // A graph that is begun again on the way loses the nodes before.
        for _ in 0..2 {
            let generation = self.scenario.latest.graph.generation;
            let (mut nodes, mut others) = (Vec::new(), Vec::new());
            rows.iter()
                .for_each(|row| self.node(row).map_or_else(|| others.push(row), |node| nodes.push(node)));
            if self.scenario.latest.graph.generation == generation {
                return (nodes, others);
            }
        }
        (Vec::new(), rows.iter().collect())
    }

    /// Up to `most` questions that keep some candidates undecided. `asks_again` overrides an "I don't know".
    pub fn questions(&mut self, rows: &[Row], most: usize, asks_again: bool) -> IndexSet<Need> {
        let ((nodes, others), clause) = (self.nodes(rows), self.query.clause.clone());
        // Only when every lookup is a question are so many of them enough.
        let lookups =
            self.scenario.latest.grounder().open_lookups(&nodes, if asks_again { most } else { usize::MAX });
        let (solver, mut needs) = (self.solver(), IndexSet::new());
        for Lookup { form, pattern, sets } in lookups {
            let asking = Clause { sets, ..Clause::passing_on(Origin::Stored(form), &pattern) };
            needs.extend(
                asking
                    .calls()
                    .filter_map(|call| solver.fact_need(form, &asking, call, pattern.clone(), asks_again)),
            );
        }
        for frame in others.into_iter().filter_map(|row| clause.frame_for(row)) {
            let find = if asks_again { Solver::gaps } else { Solver::needs };
            needs.extend(find(solver, &clause, &frame, most).unwrap_or_default().needs);
        }
        needs.retain(|need| !matches!(need, Need::Packet(..)));
        needs.truncate(most);
        needs
    }

    /// The names that some candidates look for in a question's gap. `None` if they could use any.
    pub fn names_wanted(
        &mut self,
        rows: &[Row],
        form: FormId,
        pattern: &[Id],
        gap: usize,
    ) -> Option<IndexSet<Id>> {
        let (nodes, others) = self.nodes(rows);
        let mut lookups = self.scenario.latest.grounder().open_lookups(&nodes, usize::MAX);
        lookups.retain(|lookup| lookup.form == form && compatible(&lookup.pattern, pattern));
        let names = lookups.iter().map(|lookup| Some(lookup.pattern[gap]).filter(|id| id.is_known()));
        names.collect::<Option<_>>().filter(|_| others.is_empty())
    }

    /// The answers that are worth telling apart, for some candidates. The last is a no.
    pub fn responses(&mut self, need: &Need, rows: &[Row]) -> Vec<Response> {
        let only = |claim| Response { lines: smallvec![claim], value: None };
        let (form, pattern) = match Question::new(&self.solver().store, need) {
            Question::Fact { form, pattern, .. } => (form, pattern),
            Question::Subset { name, subsets, .. } => {
                let placed = |set| only(Claim::new(Stance::Holds, Subject::Members(set, vec![name])));
                return subsets.into_iter().map(placed).collect();
            }
        };
        let kb = self.solver().store.kb.clone();
        let gaps: Vec<usize> = (0..pattern.len()).filter(|&slot| !pattern[slot].is_known()).collect();
        let no = Claim::about(if gaps.is_empty() { Stance::Denied } else { Stance::NoMore }, form, &pattern);
        let mut responses =
            Vec::from_iter(gaps.is_empty().then(|| only(Claim::about(Stance::Holds, form, &pattern))));
        if let [gap] = gaps[..] {
            for value in self.values(rows, form, &pattern, gap) {
                let told = Claim::about(Stance::Holds, form, &with_value(&pattern, gap, value));
                let lines = [told]
                    .into_iter()
                    .chain((!kb.forms[form].unique.contains(&gap)).then(|| no.clone()))
                    .collect();
                responses.push(Response { lines, value: Some(value) });
            }
        }
        let mut inspections = kb.forms.iter().flat_map(|form| &form.inspects);
        if inspections.any(|one| one.what == Inspected::Unknown && one.form == form) {
            responses.push(only(Claim::about(Stance::Unknown, form, &pattern)));
        }
        responses.push(only(no));
        responses
    }

    fn values(&mut self, rows: &[Row], form: FormId, pattern: &[Id], gap: usize) -> Vec<Id> {
        let kb = self.solver().store.kb.clone();
        let Some(set) = kb.forms[form].slots[gap].set else { return Vec::new() };
        let (wanted, domain) = (self.names_wanted(rows, form, pattern, gap), &kb.sets[set].domain);
        let mut values = wanted.clone().unwrap_or_default();
        if !domain.holds_names() {
            let nodes = self.nodes(rows).0;
            let [own, others] = self.scenario.latest.grounder().limits(&nodes, form);
            let today = self.solver().budget.settings.today;
            let rough = own
                .is_empty()
                .then(|| others.into_iter().chain(landmarks(domain, today)))
                .into_iter()
                .flatten();
            let symbols = &mut self.solver().store.symbols;
            values.extend(
                own.into_iter().flat_map(with_neighbours).chain(rough).map(|datum| datum.id(symbols)),
            );
        } else if wanted.is_none() || domain.is_closed() {
            values.extend(self.solver().store.members(set).take(MOST_VALUES));
        }
        let store = &self.solver().store;
        let is_allowed = |&id: &Id| store.check_value(id, set, Trust::Consultation).is_ok();
        values.into_iter().filter(is_allowed).take(MOST_VALUES).collect()
    }

    /// Looks at things with some lines told. `None` if they contradict what is known.
    pub fn supposing<T>(&mut self, lines: &[Claim], look: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let mark = self.scenario.mark();
        let seen = lines.iter().all(|line| self.scenario.accept(line).is_ok()).then(|| look(self));
        self.scenario.undo(mark);
        seen
    }
}

/// A limit, and the values on either side of it.
fn with_neighbours(limit: Datum) -> Vec<Datum> {
    let others: Vec<Option<Datum>> = match limit {
        Datum::Number(number) => {
            let step = Decimal::new(1, number.normalize().scale());
            [number.checked_add(step), number.checked_sub(step)].map(|one| one.map(Datum::Number)).into()
        }
        Datum::Date(date) => [date.tomorrow(), date.yesterday()].map(|one| one.ok().map(Datum::Date)).into(),
        Datum::Name(_) | Datum::Period(_) => Vec::new(),
    };
    [limit].into_iter().chain(others.into_iter().flatten()).collect()
}

/// Values far apart, for a number or a date that is only calculated with.
fn landmarks(domain: &Domain, today: jiff::civil::Date) -> Vec<Datum> {
    let bounds = Bounds::of_domain(domain);
    let spread: Vec<Measure> = match domain {
        Domain::Date { .. } => {
            let earlier = |years| today.checked_sub(jiff::Span::new().years(years)).ok().map(Measure::Date);
            [0, 1, 10, 30, 70].into_iter().filter_map(earlier).collect()
        }
        _ => [0, 1, 10, 100, 1000, 10_000, 1_000_000].map(|number| Measure::Number(number.into())).into(),
    };
    spread.into_iter().chain(bounds.low).chain(bounds.high).filter_map(Datum::of_measure).collect()
}
