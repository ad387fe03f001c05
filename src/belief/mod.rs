//! Working memory: the facts of a run, the matches that have fired, and what is believed because of them.
//!
//! Every change goes in one log. Agendas read it to find new matches, this module reads it to find fired
//! matches that no longer hold, and explanations read it backward. It does not know what fires next.

mod absence;
mod backtracking;
mod evidence;
mod foundations;
mod odd_loop;
mod records;
mod recursion;
mod support;
mod triggers;

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::HashMap;

pub(crate) use evidence::Evidence;
pub(crate) use records::Fact;
pub(crate) use triggers::{Trigger, Triggers};

use crate::backward::{Frame, MatchesOnly, Solver};
use crate::diagnostic::Result;
use crate::matcher::Plan;
use crate::model::{FormId, Id, Row, RuleId, SetId};
use crate::store::{Relation, Trust};

/// Why a fact came or went. The numbers are positions among the firings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChangeCause {
    Told,
    /// The engine's own record of tasks.
    Engine,
    Firing(u32),
    /// The match that concluded it holds again.
    Restored(u32),
    /// The match that concluded it stopped holding.
    Unsupported(u32),
    /// It was an assumption, and this contradiction was blamed on it.
    Blamed(u32),
    /// Its absence, which this match assumed, led to it.
    Absurd(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub form: FormId,
    pub row: Row,
    pub stamp: u32,
    pub is_added: bool,
    pub cause: ChangeCause,
    /// The step of maintenance that made it, while maintenance lasts.
    flip: Option<u32>,
}

/// The audit record of one firing.
#[derive(Clone, Debug)]
pub(crate) struct Firing {
    pub rule: RuleId,
    /// How long the log was when it matched.
    pub time: u32,
    /// As it matched. Exact if it adds or assigns, and otherwise from the certainties in the store.
    pub certainty: f64,
    frame_start: usize,
}

#[derive(Debug)]
pub(crate) struct Memory {
    pub solver: Solver,
    pub log: Vec<Change>,
    pub firings: Vec<Firing>,
    frames: Vec<Id>,
    /// What stands for an inexact value in the key of a match, since a stored row has no gaps.
    inexact: Option<Id>,
    /// By rule, the matches that have fired, as rows of their variables.
    ///
    /// A rule that concludes keeps its rows for good, stamped with their justifications.
    fired: Vec<Option<Box<Relation>>>,
    rechecks: Vec<Option<Arc<Plan>>>,
    triggers: Arc<Triggers>,
    /// The triggers of the rules in `fired`. A change cannot matter to the others.
    triggers_of_fired: triggers::TriggerIndex,
    /// How much of the log, and of the names that joined sets, has been looked at.
    noticed: (usize, usize),
    /// How many of those names the solver has been told of.
    joined: usize,
    justifications: Vec<records::Justification>,
    beliefs: Vec<records::Belief>,
    /// By form, the facts ever concluded, stamped with their beliefs.
    believed: Vec<Option<Box<Relation>>>,
    provenance: evidence::Provenance,
    maintenance: records::Maintenance,
    /// What each contradiction said, by its firing.
    pub objections: HashMap<u32, backtracking::Objection>,
    /// By belief, and for each fact the beliefs that it may be keeping out.
    nogoods: HashMap<u32, backtracking::Nogood>,
    denied_by: HashMap<Fact, Vec<u32>>,
    /// The justifications of contradictions, each with whether it may wait for rules that have yet to fire.
    contradictions: VecDeque<(u32, bool)>,
    /// Those that are waiting.
    postponed: indexmap::IndexSet<u32>,
    /// The way out of an odd loop, in the terms of the language that the rules were written in.
    pub odd_loop_help: &'static str,
}

impl Memory {
    pub fn new(mut solver: Solver, triggers: Arc<Triggers>) -> Self {
        let kb = solver.program.kb.clone();
        let rules = if kb.packets.is_empty() { 0 } else { kb.rules.len() };
        solver.store.grown_sets = Some(Vec::new());
        Self {
            solver,
            log: Vec::new(),
            firings: Vec::new(),
            frames: Vec::new(),
            inexact: None,
            fired: vec![None; rules],
            rechecks: vec![None; rules],
            triggers,
            triggers_of_fired: triggers::TriggerIndex::default(),
            noticed: (0, 0),
            joined: 0,
            justifications: Vec::new(),
            beliefs: Vec::new(),
            believed: vec![None; if rules == 0 { 0 } else { kb.forms.len() }],
            provenance: evidence::Provenance::default(),
            maintenance: records::Maintenance::default(),
            objections: HashMap::default(),
            nogoods: HashMap::default(),
            denied_by: HashMap::default(),
            contradictions: VecDeque::new(),
            postponed: indexmap::IndexSet::new(),
            odd_loop_help: "take the NOT out of the loop, or add AD ABSURDUM to the packet to read the loop as a proof",
        }
    }

    /// Each name that has joined a set during the run, in order.
    pub fn grown_sets(&self) -> &[(SetId, Id)] {
        self.solver.store.grown_sets.as_deref().unwrap_or_default()
    }

    pub fn enrol(&mut self, name: Id, set: SetId, loosely: bool) {
        self.solver.store.enrol(name, set, loosely);
        self.note_growth();
    }

    fn note_growth(&mut self) {
        while let Some(&(set, _)) = self.grown_sets().get(self.joined) {
            self.solver.set_changed(set);
            self.joined += 1;
        }
    }

    /// Stores facts that come and go together under one stamp, checking their constraints.
    fn store(&mut self, facts: &[Fact], certainty: f64, cause: ChangeCause) -> Result<()> {
        let stamp = self.solver.store.tick();
        for (form, row) in facts {
            if self.solver.store.add_fact(*form, row, stamp, certainty, Trust::Consultation)? {
                for row in self.solver.store.kb.forms[*form].both_ways(row) {
                    self.record(*form, &row, stamp, true, cause);
                }
            }
        }
        self.note_growth();
        Ok(())
    }

    fn unstore(&mut self, facts: &[Fact], cause: ChangeCause) {
        self.provenance.weights = None;
        for (form, row) in facts {
            for row in self.solver.store.kb.forms[*form].both_ways(row) {
                if let Some(stamp) = self.solver.store.relation_mut(*form).remove(&row) {
                    self.record(*form, &row, stamp, false, cause);
                }
            }
        }
    }

    fn record(&mut self, form: FormId, row: &[Id], stamp: u32, is_added: bool, cause: ChangeCause) {
        self.log.push(Change {
            form,
            row: Row::from_slice(row),
            stamp,
            is_added,
            cause,
            flip: self.maintenance.flip,
        });
        self.solver.form_changed(form);
    }

    /// Enters a firing in the audit, and gives its number.
    pub fn begin_firing(&mut self, rule: RuleId, frame: &[Id], certainty: f64) -> u32 {
        let firing = Firing { rule, time: self.log.len() as u32, certainty, frame_start: self.frames.len() };
        self.firings.push(firing);
        self.frames.extend_from_slice(frame);
        self.firings.len() as u32 - 1
    }

    /// The values that a firing's rule matched.
    pub fn frame_of(&self, firing: u32) -> &[Id] {
        let firing = &self.firings[firing as usize];
        &self.frames[firing.frame_start..][..self.solver.program.kb.rules[firing.rule].cells.len()]
    }

    /// What a match is known by among those that have fired.
    #[inline]
    fn key_of(&self, rule: RuleId, frame: &[Id]) -> Row {
        let mut key = self.solver.program.clause_of(rule).head_row(frame);
        if let Some(inexact) = self.inexact {
            key.iter_mut().filter(|id| **id == Id::AWAITED).for_each(|id| *id = inexact);
        }
        key
    }

    fn frame_for_key(&self, rule: RuleId, key: &[Id]) -> Frame {
        let clause = self.solver.program.clause_of(rule);
        let mut frame = Frame::from_slice(&clause.frame);
        for (&var, &id) in clause.head.iter().zip(key) {
            frame[var] = if Some(id) == self.inexact { Id::AWAITED } else { id };
        }
        frame
    }

    /// Keeps the match of a firing from firing again for as long as it holds.
    pub fn spend(&mut self, firing: u32) {
        let rule = self.firings[firing as usize].rule;
        if self.frame_of(firing).contains(&Id::AWAITED) {
            self.inexact =
                Some(self.solver.store.symbols.intern(&crate::model::Value::Symbol(String::new())));
        }
        let key = self.key_of(rule, self.frame_of(firing));
        let fired = self.fired[rule.index()].get_or_insert_with(|| {
            self.triggers_of_fired.include(&self.triggers, rule);
            Box::new(Relation::new(key.len()))
        });
        match (fired.insert(&key, self.justifications.len() as u32), self.triggers.is_maintained(rule)) {
            (_, false) => {}
            (crate::store::Inserted::Repeat(known), true) => {
                self.provenance.weights = None;
                self.justifications[known as usize].renew();
            }
            (_, true) => self.justifications.push(records::Justification::new(firing)),
        }
    }

    #[inline]
    pub fn is_spent(&self, rule: RuleId, frame: &[Id]) -> bool {
        let fired = self.fired[rule.index()].as_ref().filter(|fired| !fired.is_empty());
        let stamp = fired.and_then(|fired| fired.stamp_of(&self.key_of(rule, frame)));
        stamp.is_some_and(|stamp| {
            !self.triggers.is_maintained(rule) || self.justifications[stamp as usize].is_spent
        })
    }

    /// The matches of a rule that have fired and still count as holding.
    pub fn spent_matches(&self, rule: RuleId) -> Vec<Frame> {
        let rows = self.fired[rule.index()].iter().flat_map(|fired| fired.all());
        rows.map(|(row, _)| self.frame_for_key(rule, &row))
            .filter(|frame| self.is_spent(rule, frame))
            .collect()
    }

    /// Lets a match fire again.
    pub fn release(&mut self, rule: RuleId, key: &[Id]) {
        let Some(fired) = &mut self.fired[rule.index()] else { return };
        if !self.triggers.is_maintained(rule) {
            fired.remove(key);
        } else if let Some(justification) = fired.stamp_of(key) {
            self.justifications[justification as usize].is_spent = false;
        }
    }

    /// Whether a match that once held holds now.
    pub fn holds(&mut self, rule: RuleId, frame: &[Id]) -> Result<bool> {
        let plan = self.recheck_plan(rule, frame);
        let mut holds = false;
        let mut stop_at_first = MatchesOnly(|_: &[Id]| {
            holds = true;
            false
        });
        self.solver.search(&plan, frame, &mut stop_at_first)?;
        Ok(holds)
    }

    /// The plan for a rule with all its variables bound, but for those that are not exact.
    pub fn recheck_plan(&mut self, rule: RuleId, frame: &[Id]) -> Arc<Plan> {
        if frame.contains(&Id::AWAITED) {
            let clause = self.solver.program.clause_of(rule).clone();
            return self.solver.plan(&clause, frame, None);
        }
        let program = &self.solver.program;
        let plan = self.rechecks[rule.index()].get_or_insert_with(|| {
            let clause = program.clause_of(rule);
            Arc::new(Plan::new(program, clause, 0..clause.literals.len(), |var| clause.head.contains(&var)))
        });
        plan.clone()
    }
}
