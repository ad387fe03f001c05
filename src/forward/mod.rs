//! Packets of forward rules, run one firing at a time. It never prompts: a run pauses at a question.
//!
//! Calls and firings are entries on an explicit stack, so a run can stop anywhere and nest without bound.

mod action;
mod agenda;
mod branch_and_bound;
mod conflict_resolution;
mod goals;
mod history;
mod interference;
mod lazy_facts;
mod match_list;
mod meta;
mod open_matches;
mod packet;
mod pending_matches;
mod planner;
mod queue;
mod rank;
mod reflection;
mod rulebook;
mod steering;
mod strategy;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

pub(crate) use agenda::{Agenda, Network};
pub(crate) use history::{Ending, Outcome, Starter, Task, Visit, runaway};
pub(crate) use match_list::Match;
pub(crate) use rank::Ranking;
pub(crate) use reflection::describe_rules;
pub(crate) use rulebook::Rulebook;

use crate::backward::{Needs, Solver};
use crate::belief::Memory;
use crate::compile::Clause;
use crate::compile::Program;
use crate::diagnostic::Result;
use crate::model::Packet;
use crate::model::{FormId, Id, PacketId, Row, RuleId};
use crate::store::Provenance;

/// How many questions a pause lists.
pub(crate) const MOST_NEEDS: usize = 20;

#[derive(Debug)]
enum StackEntry {
    Packet(Box<packet::Activation>),
    Firing(action::RunningFiring),
    /// A packet that starts when this reaches the top.
    Waiting(Task, Starter),
}

/// What a task remembers from one call to the next.
#[derive(Debug, Default)]
struct TaskState {
    /// Where `DO NEXT` goes on.
    next_rule: usize,
    /// Rules whose `ONCE` or `TRY ONCE` is used up.
    used_up: HashSet<RuleId>,
    agenda: Option<Agenda>,
    open: open_matches::OpenMatches,
}

/// Why the next step cannot be taken.
enum Halt {
    Error(crate::Error),
    Unknown(Box<Needs>),
}

impl From<crate::Error> for Halt {
    fn from(error: crate::Error) -> Self {
        Halt::Error(error)
    }
}

type Stepped<T> = Result<T, Halt>;

#[derive(Debug)]
pub(crate) struct Run {
    pub memory: Memory,
    /// `None` while there is more to do, or before any packet has been started.
    pub outcome: Option<Outcome>,
    pub visits: Vec<Visit>,
    /// For each firing, its visit.
    pub visit_of: Vec<u32>,
    /// Each line, with the firing that said it.
    pub said: Vec<(u32, String)>,
    /// The sentences that packets have entered as features, in order.
    pub features: indexmap::IndexMap<(FormId, Row), Task>,
    /// By rule, how long the log was when it was last tried.
    pub last_tried: HashMap<RuleId, usize>,
    /// How many times the matches of a rule have been looked for.
    pub tries: usize,
    /// The metarule that last vetoed each match, or each packet, and its own match.
    pub vetoes: HashMap<Id, (RuleId, crate::backward::Frame)>,
    /// The visits that were in progress at the last question, innermost first.
    pub paused_in: Vec<usize>,
    /// Tasks put off with `AFTERWARDS`.
    pub deferred: indexmap::IndexMap<Task, Starter>,
    book: Arc<Rulebook>,
    stack: Vec<StackEntry>,
    queue: queue::Queue,
    /// What the metarules make of the matches of the last task that had any.
    steering: Option<Box<steering::Steering>>,
    /// The `ENSURES` that left the run incomplete, with the values that it was given.
    unmet: Option<(RuleId, crate::backward::Frame)>,
    tasks: HashMap<Task, TaskState>,
    strategy: strategy::Progress,
    matches: reflection::Matches,
    /// How much of the log has been checked against `WHEN CHANGED`.
    watched: usize,
    fresh_names: u64,
    /// The age that an answer would have: newer than all that has been told, and older than all that the run makes.
    answer_stamp: u32,
}

impl Run {
    pub fn new(mut solver: Solver, book: Arc<Rulebook>) -> Self {
        lazy_facts::LazyFacts::install(&mut solver, book.lazy_forms.iter().map(|&(_, form)| form).collect());
        Self {
            answer_stamp: solver.store.tick(),
            memory: Memory::new(solver, book.triggers.clone()),
            outcome: None,
            visits: Vec::new(),
            visit_of: Vec::new(),
            said: Vec::new(),
            features: indexmap::IndexMap::new(),
            last_tried: HashMap::default(),
            tries: 0,
            vetoes: HashMap::default(),
            paused_in: Vec::new(),
            deferred: indexmap::IndexMap::new(),
            book,
            stack: Vec::new(),
            queue: queue::Queue::default(),
            steering: None,
            unmet: None,
            tasks: HashMap::default(),
            strategy: strategy::Progress::Over,
            matches: reflection::Matches::default(),
            watched: 0,
            fresh_names: 0,
        }
    }

    /// The questions that it has stopped to ask.
    pub fn awaited(&self) -> Option<&Needs> {
        if let Some(Outcome::Unknown(needs)) = &self.outcome { Some(needs) } else { None }
    }

    fn program(&self) -> Arc<Program> {
        self.memory.solver.program.clone()
    }

    /// Queues the initial packets, and sets the strategy going.
    pub fn begin(&mut self) {
        for packet in self.program().kb.initial_packets() {
            self.enqueue(Task { packet, subject: None }, Starter::Start);
        }
        self.strategy = strategy::Progress::default();
    }

    /// Whether the rest of a paused run could take away a match that the clause has now.
    pub fn could_undo(&self, clause: &Clause) -> bool {
        let program = &self.memory.solver.program;
        let has_strategy =
            program.kb.strategy.is_some() && !matches!(self.strategy, strategy::Progress::Over);
        let may_start = |packet: &Packet| has_strategy || packet.on_demand || packet.when_changed.is_some();
        let mut ahead: Vec<PacketId> =
            program.kb.packets().filter(|(_, packet)| may_start(packet)).map(|(id, _)| id).collect();
        ahead.extend(self.waiting_tasks().chain(self.deferred.keys().copied()).map(|task| task.packet));
        let mut rules: Vec<RuleId> =
            ahead.into_iter().flat_map(|packet| program.kb.packets[packet].rules.clone()).collect();
        for entry in &self.stack {
            match entry {
                StackEntry::Packet(active) => {
                    rules.extend(active.rules_ahead(&program.kb.packets[active.task.packet]))
                }
                StackEntry::Firing(performance) => {
                    rules.push(self.memory.firings[performance.firing as usize].rule);
                }
                StackEntry::Waiting(..) => {}
            }
        }
        interference::Changes::ahead(program, rules).could_undo(program, clause)
    }

    /// After facts were told or forgotten, lets the cycles that have run draw any new conclusions.
    pub fn revise(&mut self) -> Result<()> {
        let program = self.program();
        let draws_conclusions = |task: &Task| {
            let packet = &program.kb.packets[task.packet];
            packet.control.is_cycle()
                && packet.rules.iter().any(|&rule| self.book.triggers.is_maintained(rule))
        };
        let tasks: IndexSet<Task> =
            self.visits.iter().map(|visit| visit.task).filter(draws_conclusions).collect();
        self.memory.settle()?;
        loop {
            let firings = self.memory.firings.len();
            tasks.iter().for_each(|&task| self.enqueue(task, Starter::Revision));
            self.outcome = None;
            self.proceed(|_| false)?;
            if tasks.len() < 2
                || self.memory.firings.len() == firings
                || !matches!(self.outcome, Some(Outcome::Complete))
            {
                return Ok(());
            }
        }
    }

    fn enqueue(&mut self, task: Task, starter: Starter) {
        self.enqueue_at(task, starter, rank::Priority::USUAL);
    }

    fn enqueue_at(&mut self, task: Task, starter: Starter, priority: rank::Priority) {
        self.enter_feature(task);
        self.queue.push(task, starter, priority);
    }

    /// Runs until the end, a question, or a firing after which `pauses` says to stop.
    pub fn proceed(&mut self, mut pauses: impl FnMut(&Run) -> bool) -> Result<()> {
        self.memory.solver.store.begin(Provenance::Run, 1);
        while self.outcome.is_none() {
            let ends_firing = matches!(self.stack.last(), Some(StackEntry::Firing(_)));
            match self.step() {
                Ok(())
                    if ends_firing
                        && !matches!(self.stack.last(), Some(StackEntry::Firing(_)))
                        && pauses(self) =>
                {
                    break;
                }
                Ok(()) => {}
                Err(Halt::Error(error)) => return Err(error),
                Err(Halt::Unknown(needs)) => match needs.packet() {
                    Some((form, pattern)) => self.demand(form, &pattern),
                    None => {
                        self.paused_in = self.open_visits().collect();
                        self.outcome = Some(Outcome::Unknown(*needs));
                    }
                },
            }
        }
        Ok(())
    }

    fn step(&mut self) -> Stepped<()> {
        self.memory.solver.budget.tick()?;
        match self.stack.last() {
            Some(StackEntry::Firing(_)) => Ok(self.perform()?),
            Some(StackEntry::Packet(_)) => self.advance_packet(),
            Some(&StackEntry::Waiting(task, starter)) => self.start(task, starter),
            None => {
                if let Some((task, starter)) = self.queue.pop() {
                    self.stack.push(StackEntry::Waiting(task, starter));
                } else if !self.advance_strategy()? && self.outcome.is_none() {
                    self.conclude()?;
                }
                Ok(())
            }
        }
    }

    /// With nothing else left, starts a deferred task or ends the run.
    fn conclude(&mut self) -> Result<()> {
        while self.memory.resolve_postponed()? {}
        if !self.undefined_features()?.is_empty() {
            self.outcome = Some(Outcome::Incomplete(None));
        } else if let Some((task, starter)) = self.deferred.shift_remove_index(0) {
            self.stack.push(StackEntry::Waiting(task, starter));
        } else {
            self.outcome = Some(Outcome::Complete);
        }
        Ok(())
    }

    /// The fact that gives a feature its value.
    pub fn value_of(&mut self, form: FormId, pattern: &[Id]) -> Result<Option<Row>> {
        let origin = self.memory.solver.program.origin(form);
        Ok(self.memory.solver.first_row(origin, pattern)?.map(|(row, _)| row))
    }

    pub fn undefined_features(&mut self) -> Result<Vec<(FormId, Row)>> {
        let mut undefined = Vec::new();
        for (form, pattern) in self.features.keys().cloned().collect::<Vec<_>>() {
            if self.value_of(form, &pattern)?.is_none() {
                undefined.push((form, pattern));
            }
        }
        Ok(undefined)
    }

    /// What an incomplete run lacks: its undefined features, or else what an `ENSURES` did not find.
    pub fn lacking(&mut self) -> Result<Vec<(FormId, Row)>> {
        let Some((test, frame)) = self.unmet.clone() else { return self.undefined_features() };
        let (program, mut lacking) = (self.program(), self.undefined_features()?);
        for atom in program.kb.rules[test].positives().filter(|atom| program.kb.is_written(atom.form)) {
            if self.value_of(atom.form, &atom.row(&frame))?.is_none() {
                lacking.push((atom.form, atom.row(&frame)));
            }
        }
        Ok(lacking)
    }

    /// Sets up the calls that decide a needed feature.
    fn demand(&mut self, form: FormId, pattern: &[Id]) {
        let program = self.program();
        let tasks = program.kb.forms[form]
            .on_demand
            .map(|packet| self.tasks_for(packet, program.kb.packets[packet].decides, pattern));
        self.stack
            .extend(tasks.into_iter().flatten().rev().map(|task| StackEntry::Waiting(task, Starter::Demand)));
        self.mark_called(form, pattern);
    }

    /// Calls the `ON DEMAND` packet that a query needs. Gives the questions, if it pauses at any.
    pub fn call_for_query(&mut self, form: FormId, pattern: &[Id]) -> Result<Option<Needs>> {
        let main = (self.outcome.take(), std::mem::take(&mut self.stack), std::mem::take(&mut self.queue));
        let plans = (
            std::mem::replace(&mut self.strategy, strategy::Progress::Over),
            std::mem::take(&mut self.deferred),
        );
        self.demand(form, pattern);
        self.proceed(|_| false)?;
        let needs = if let Some(Outcome::Unknown(needs)) = self.outcome.take() { Some(needs) } else { None };
        (self.outcome, self.stack, self.queue) = main;
        (self.strategy, self.deferred) = plans;
        Ok(needs)
    }

    /// The tasks of a packet whose header sentence `test` fits a pattern.
    fn tasks_for(&self, packet: PacketId, test: Option<RuleId>, pattern: &[Id]) -> Vec<Task> {
        let program = &self.memory.solver.program;
        let Some((test, atom)) =
            test.and_then(|test| Some((test, program.kb.rules[test].positives().next()?)))
        else {
            return Vec::new();
        };
        let clause = program.clause_of(test);
        let mut frame = clause.frame.clone();
        let store = &self.memory.solver.store;
        let is_typed = |frame: &[Id]| {
            clause
                .sets
                .iter()
                .zip(frame)
                .all(|(set, &id)| !id.is_known() || set.is_none_or(|set| store.is_member(id, set)))
        };
        if !crate::compile::Clause::bind(&mut frame, &atom.args, pattern) || !is_typed(&frame) {
            return Vec::new();
        }
        let subjects: Vec<Option<Id>> = match &program.kb.packets[packet].subject {
            None => vec![None],
            Some(_) if frame[0].is_known() => vec![Some(frame[0])],
            Some(_) => clause.sets[0].into_iter().flat_map(|set| store.members(set)).map(Some).collect(),
        };
        subjects.into_iter().map(|subject| Task { packet, subject }).collect()
    }

    /// The visits in progress, innermost first.
    fn open_visits(&self) -> impl Iterator<Item = usize> {
        let packets = self
            .stack
            .iter()
            .rev()
            .filter_map(|entry| if let StackEntry::Packet(active) = entry { Some(active) } else { None });
        packets.map(|active| active.visit as usize)
    }

    /// The tasks that have been called or queued and have not started.
    pub fn waiting_tasks(&self) -> impl Iterator<Item = Task> {
        let called =
            self.stack.iter().rev().filter_map(|entry| {
                if let StackEntry::Waiting(task, _) = entry { Some(*task) } else { None }
            });
        called.chain(self.queue.tasks())
    }
}
