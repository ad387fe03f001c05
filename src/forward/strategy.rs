//! Which packet runs next, when no rule has said.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::planner::PlanStep;
use super::{Outcome, Run, StackEntry, Starter, Stepped, Task};
use crate::backward;
use crate::belief::ChangeCause;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{PacketId, Phase, RuleId, Strategy};

#[derive(Debug, Default)]
pub(super) enum Progress {
    #[default]
    Fresh,
    Phases(PhaseProgress),
    /// The last visit of each task, and how long the log was when it began.
    Scheduled(HashMap<Task, (usize, usize)>),
    /// The plan, and how many of its steps have been started.
    Planned(Vec<PlanStep>, usize),
    Over,
}

#[derive(Debug, Default)]
pub(super) struct PhaseProgress {
    /// The next instruction.
    next: usize,
    /// How many firings there had been at each backward jump when it was last taken.
    jumps: HashMap<usize, usize>,
    /// The tasks of the last instruction that have yet to start, last first.
    tasks: Vec<Task>,
}

impl Progress {
    /// The bindings that the plan chose for a step's `UNTIL`.
    pub fn planned_frame(&self, starter: Starter) -> Option<backward::Frame> {
        let (Progress::Planned(steps, _), Starter::Planned(number)) = (self, starter) else { return None };
        Some(steps.get(number as usize - 1)?.until.clone())
    }
}

impl Run {
    /// Starts the strategy's next packet. False when it has none.
    pub(super) fn advance_strategy(&mut self) -> Stepped<bool> {
        let program = self.program();
        self.memory.settle()?;
        let mut progress = match (std::mem::take(&mut self.strategy), &program.kb.strategy) {
            (Progress::Fresh, Some(Strategy::Phases(_))) => Progress::Phases(PhaseProgress::default()),
            (Progress::Fresh, Some(Strategy::Scheduled)) => Progress::Scheduled(HashMap::default()),
            (Progress::Fresh, Some(Strategy::Planned(goal))) => {
                self.plan(*goal)?.map_or(Progress::Over, |steps| Progress::Planned(steps, 0))
            }
            (progress, _) => progress,
        };
        let next = match (&mut progress, &program.kb.strategy) {
            (Progress::Phases(progress), Some(Strategy::Phases(phases))) => self.next_phase(phases, progress),
            (Progress::Scheduled(last), _) => self.next_scheduled(last),
            (Progress::Planned(steps, started), Some(Strategy::Planned(goal))) => {
                self.next_planned(steps, started, *goal)
            }
            _ => Ok(None),
        };
        self.strategy = if matches!(next, Ok(None)) { Progress::Over } else { progress };
        let Some((task, starter)) = next? else { return Ok(false) };
        self.stack.push(StackEntry::Waiting(task, starter));
        Ok(true)
    }

    /// A packet's one task, or with a `FOR` one for each thing that its `REQUIRES` could hold of.
    pub(super) fn tasks_of(&mut self, id: PacketId) -> Result<Vec<Task>> {
        let program = self.program();
        let (packet, whole) = (&program.kb.packets[id], Task { packet: id, subject: None });
        let Some(variable) = &packet.subject else { return Ok(vec![whole]) };
        let mut subjects = IndexSet::new();
        if let Some(requires) = packet.requires {
            subjects.extend(self.matches_of_test(requires, whole, usize::MAX)?.iter().map(|frame| frame[0]));
        }
        if packet.requires.is_none_or(|requires| self.may_ask(requires)) {
            match program.kb.set_named(crate::syntax::set_of_variable(variable)) {
                Some(set) if program.kb.sets[set].domain.is_enumerable() => {
                    subjects.extend(self.memory.solver.store.enumerate(set))
                }
                Some(_) if packet.requires.is_none() => {
                    let error = Diagnostic::error(format!(
                        "the strategy would have to run packet {} for every ${variable}",
                        packet.name
                    ));
                    return Err(program
                        .kb
                        .locate(error.help("give the packet a REQUIRES that says which"), packet.span)
                        .into());
                }
                _ => {}
            }
        }
        Ok(subjects.into_iter().map(|subject| Task { packet: id, subject: Some(subject) }).collect())
    }

    fn holds(&mut self, test: RuleId) -> Stepped<bool> {
        self.test(test, &self.program().clause_of(test).frame)
    }

    fn next_phase(
        &mut self,
        phases: &[Phase],
        progress: &mut PhaseProgress,
    ) -> Stepped<Option<(Task, Starter)>> {
        let PhaseProgress { next, jumps, tasks } = progress;
        let starter = |next: usize| {
            Starter::Phase(
                phases[..next].iter().filter(|phase| matches!(phase, Phase::Run(..))).count() as u32
            )
        };
        loop {
            while let Some(&task) = tasks.last() {
                let can_start = self.entry(task)?.is_some();
                tasks.pop();
                if can_start {
                    return Ok(Some((task, starter(*next))));
                }
            }
            let Some(&phase) = phases.get(*next) else { return Ok(None) };
            *next = match phase {
                Phase::Run(packet, None)
                    if self.memory.solver.program.kb.packets[packet].subject.is_some() =>
                {
                    tasks.extend(self.tasks_of(packet)?.into_iter().rev());
                    *next + 1
                }
                Phase::Run(packet, subject) => {
                    *next += 1;
                    let subject = subject.map(|subject| self.memory.solver.store.constants[subject.index()]);
                    return Ok(Some((Task { packet, subject }, starter(*next))));
                }
                Phase::Branch { test, when, to } if self.holds(test)? == when => to,
                Phase::Branch { .. } => *next + 1,
                Phase::Jump(to)
                    if to <= *next
                        && jumps.insert(*next, self.memory.firings.len())
                            == Some(self.memory.firings.len()) =>
                {
                    let reason =
                        "a LOOP of the strategy went round with no rule firing, so it could never end";
                    self.outcome = Some(Outcome::Incomplete(Some(reason.into())));
                    return Ok(None);
                }
                Phase::Jump(to) => to,
            };
        }
    }

    fn next_scheduled(
        &mut self,
        last: &mut HashMap<Task, (usize, usize)>,
    ) -> Stepped<Option<(Task, Starter)>> {
        let program = self.program();
        let changed_at = self
            .memory
            .log
            .iter()
            .rposition(|change| change.cause != ChangeCause::Engine)
            .map_or(0, |at| at + 1);
        let is_steered = self.book.metarules.contains_key(&None);
        let mut ready = Vec::new();
        'packets: for (id, packet) in program.kb.packets().filter(|(_, packet)| packet.is_schedulable()) {
            for task in self.tasks_of(id)? {
                // A task with an `UNTIL` may run again after its own changes. One without has done its job.
                let ran_at = last.get(&task).map(|&(visit, began)| {
                    let ended = self
                        .visits
                        .get(visit)
                        .and_then(|visit| visit.ending)
                        .filter(|_| packet.goal().is_none());
                    ended.map_or(began, |(_, time)| time as usize)
                });
                if ran_at.is_none_or(|ran_at| ran_at < changed_at)
                    && matches!(self.entry(task)?, Some((_, None)))
                {
                    ready.push(task);
                    if !is_steered {
                        break 'packets;
                    }
                }
            }
        }
        let Some(&task) = self.steer_tasks(ready)?.first() else { return Ok(None) };
        last.insert(task, (self.visits.len(), self.memory.log.len()));
        Ok(Some((task, Starter::Scheduled)))
    }

    fn next_planned(
        &mut self,
        steps: &[PlanStep],
        started: &mut usize,
        goal: RuleId,
    ) -> Stepped<Option<(Task, Starter)>> {
        if let Some(step) = steps.get(*started) {
            *started += 1;
            return Ok(Some((step.task, Starter::Planned(*started as u32))));
        }
        if !self.holds(goal)? {
            let kb = &self.memory.solver.program.kb;
            self.outcome = Some(Outcome::Incomplete(Some(format!(
                "the plan was carried out, but {} does not hold",
                kb.quote(kb.rules[goal].span)
            ))));
        }
        Ok(None)
    }
}
