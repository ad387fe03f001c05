//! A copy of a consultation for what-if trials, with undo. The searches for fixes and decisive answers use it.
//!
//! A change drops only the states above it in the graph, so a trial costs what it touches. Where packets have a part
//! in the verdict, there is no graph to keep, and each trial runs them again.

use std::sync::Arc;

use super::verdict::Detail;
use super::{Consultation, Knowledge, RunExtent, Verdict};
use crate::backward::{Query, Settings};
use crate::diagnostic::Result;
use crate::explain::Assertion;
use crate::graph::{Checkpoint, Graph, Grounder, Root, Values};
use crate::model::{FormId, Id, Row};
use crate::store::{Claim, Provenance, Saved, Store, Subject, Trust};

/// One of the tabled engine's ticks takes about as long as working out this many states.
const STATES_IN_A_TICK: u64 = 5;
const STATES_IN_A_TRIAL: u64 = 30;

pub(super) struct Scenario {
    /// After a trial, the consultation that it was made in.
    pub latest: Consultation,
    /// The facts, where each trial needs a run of its own. Otherwise they are those of `latest`.
    unrun: Option<Store>,
    saved: Vec<Saved>,
    /// The work of the consultations that `latest` has replaced.
    spent: u64,
}

/// A point to come back to.
pub(super) struct Mark {
    saved: usize,
    checkpoint: Checkpoint,
    freed: Vec<(FormId, Row, Values)>,
    assumptions: usize,
    names: usize,
}

impl Consultation {
    /// Whether packets have a part in its verdicts.
    pub(super) fn runs_packets(&self) -> bool {
        self.extent != RunExtent::NotRun || self.may_call_packets()
    }

    /// The stored facts with the answers and the defaults that were taken, and nothing that a run made.
    pub(super) fn given_facts(&self) -> Result<Store> {
        if !self.runs_packets() {
            return Ok(self.store().clone());
        }
        let mut solver = self.solver_over(self.told(&self.answers)?);
        self.assumptions.iter().try_for_each(|one| super::assumptions::assume(&mut solver, one).map(drop))?;
        Ok(solver.store)
    }

    /// One like this over other facts, which have the ids of `given_facts`.
    pub(super) fn over(&self, store: Store, settings: Settings) -> Consultation {
        let mut other = Consultation::with_store(self.knowledge.clone(), store, settings);
        other.set_extent(self.extent);
        other
    }
}

impl Scenario {
    pub fn new(original: &Consultation, mut store: Store, settings: Settings) -> Self {
        store.begin(Provenance::Answer, 1);
        let unrun = original.runs_packets().then(|| store.clone());
        let mut latest = original.over(store, settings);
        if unrun.is_none() {
            (latest.graph, latest.reuses_graph) = (original.graph.clone(), true);
            latest.graph.forget_states();
            latest.graph.work = 0;
        }
        Self { latest, unrun, saved: Vec::new(), spent: 0 }
    }

    /// One in which only answers will change, and what any run has made stands as it is.
    pub fn of_answers(original: &Consultation, store: Store) -> Self {
        let mut latest =
            Consultation::with_store(original.knowledge.clone(), store.clone(), original.settings.clone());
        let solver = &mut latest.run.memory.solver;
        *solver = original.run.memory.solver.fork();
        solver.store = store;
        solver.store.begin(Provenance::Answer, 1);
        latest.reuses_graph = true;
        Self { latest, unrun: None, saved: Vec::new(), spent: 0 }
    }

    pub fn store(&mut self) -> &mut Store {
        self.unrun.as_mut().unwrap_or(&mut self.latest.run.memory.solver.store)
    }

    /// `None` where each trial is a run.
    pub fn graph(&mut self) -> Option<&mut Graph> {
        self.unrun.is_none().then_some(&mut self.latest.graph)
    }

    /// The query's graph as the facts now stand, even if the tabled engine has the last word on it.
    pub fn ground(&mut self, query: &Query) -> Option<(Grounder<'_>, Root)> {
        let mut grounder = self.unrun.is_none().then(|| self.latest.grounder())?;
        let root = grounder.root(&query.clause)?;
        Some((grounder, root))
    }

    /// The work done so far, in a measure that is the same on every machine.
    pub fn spent(&self) -> u64 {
        self.spent + self.latest.graph.work + STATES_IN_A_TICK * self.latest.run.memory.solver.budget.ticks
    }

    pub fn spend(&mut self, work: u64) {
        self.spent += work;
    }

    pub fn mark(&mut self) -> Mark {
        Mark {
            saved: self.saved.len(),
            checkpoint: self.latest.graph.checkpoint(),
            freed: self.latest.graph.freed.clone(),
            assumptions: self.latest.assumptions.len(),
            names: self.latest.run.memory.grown_sets().len(),
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        let has_new_names = self.latest.run.memory.grown_sets().len() > mark.names;
        for saved in self.saved.split_off(mark.saved).into_iter().rev() {
            let form = saved.form();
            self.store().put_back(saved);
            let solver = &mut self.latest.run.memory.solver;
            match form.filter(|_| !has_new_names) {
                Some(form) => solver.form_changed(form),
                None => solver.reset(),
            }
        }
        if let Some(graph) = self.graph() {
            graph.roll_back(mark.checkpoint);
            graph.freed = mark.freed;
            self.latest.assumptions.truncate(mark.assumptions);
        }
    }

    /// Changes the facts of a form, or else the members of a set. Only facts with these names may change.
    pub fn change<T>(
        &mut self,
        form: Option<FormId>,
        names: &[Id],
        change: impl FnOnce(&mut Store) -> T,
    ) -> T {
        let (saved, known) = (self.store().save(form), self.latest.run.memory.grown_sets().len());
        self.saved.push(saved);
        let result = change(self.store());
        let Consultation { run, graph, .. } = &mut self.latest;
        match form.filter(|_| run.memory.grown_sets().len() == known) {
            Some(form) => {
                let is_name = |id: Id| id.is_known() && run.memory.solver.store.symbols.measure(id).is_none();
                let declared = &run.memory.solver.store.kb.forms[form];
                let unique = &declared.unique;
                let narrows = |(slot, &id): (usize, &Id)| {
                    // A time may span many periods.
                    let is_subject = !unique.contains(&slot) && Some(slot) != declared.period_slot();
                    if is_name(id) && is_subject { id } else { Id::FREE }
                };
                let narrows_all = declared.symmetric.is_none();
                graph.touch(
                    form,
                    &names.iter().enumerate().filter(|_| narrows_all).map(narrows).collect::<Row>(),
                );
                run.memory.solver.form_changed(form);
            }
            None => {
                graph.forget_states();
                run.memory.solver.reset();
            }
        }
        result
    }

    /// Fails if it would break a constraint.
    pub fn tell(&mut self, line: &Assertion) -> Result<()> {
        let claim = line.claim(self.store());
        self.accept(&claim)
    }

    pub fn accept(&mut self, claim: &Claim) -> Result<()> {
        let (form, names) = match &claim.subject {
            Subject::Sentence(form, row) => (Some(*form), &row[..]),
            Subject::Members(..) => (None, &[][..]),
        };
        self.change(form, names, |store| {
            let stamp = store.tick();
            store.accept(claim, stamp, Trust::Consultation)
        })
    }

    /// Lets the value of one fact be any of some, or with `None` what the facts say.
    pub fn free(&mut self, form: FormId, key: &[Id], values: Option<Values>) {
        let keys = self.latest.knowledge.kb().forms[form].both_ways(key);
        let Some(graph) = self.graph() else { return };
        for key in keys {
            graph.freed.retain(|(other, own, _)| *other != form || *own != key);
            graph.freed.extend(values.clone().map(|values| (form, key, values)));
        }
        graph.touch(form, &[]);
    }

    /// Brings any run up to date with the facts, spending no more than so much on it.
    pub fn run(&mut self, allowance: u64) -> Result<()> {
        self.spent += STATES_IN_A_TRIAL;
        if let Some(store) = &self.unrun {
            let program = &self.latest.knowledge.program;
            let setting_up = 50 + program.kb.forms.len() + program.predicates.len() / 4;
            self.spent = self.spent() + STATES_IN_A_TICK * setting_up as u64;
            let knowledge = Knowledge { store: Arc::new(store.clone()), ..self.latest.knowledge.clone() };
            let extent = self.latest.extent;
            self.latest = Consultation::new(knowledge, self.latest.settings.clone());
            self.latest.set_extent(extent);
        }
        self.allow(allowance);
        self.latest.refresh()
    }

    /// Lets the tabled engine do so much more work.
    pub fn allow(&mut self, allowance: u64) {
        let budget = &mut self.latest.run.memory.solver.budget;
        budget.settings.most_ticks = Some(budget.ticks + allowance / STATES_IN_A_TICK);
        self.latest.settings.most_ticks = budget.settings.most_ticks;
    }

    /// Decides a query after `run`. The defaults that it takes last until the next `undo`.
    pub fn decide(&mut self, query: &(String, Query), detail: Detail) -> Result<Verdict> {
        if self.unrun.is_some() {
            return self.latest.decide(&query.0, detail.lists);
        }
        loop {
            let verdict = self.latest.decide_as_it_stands(query.1.clone(), detail)?;
            let batch = self.latest.defaults_for(&verdict)?;
            for assumption in &batch {
                let saved = self.store().save(assumption.form());
                self.saved.push(saved);
            }
            if !self.latest.take(batch) {
                return Ok(verdict);
            }
        }
    }

    /// Whether the last trial stopped for want of its allowance.
    pub fn ran_out(&self) -> bool {
        self.latest.run.memory.solver.budget.is_spent()
    }
}
