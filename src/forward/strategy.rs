//! Which packet runs next, when no rule has said.

use foldhash::HashMap;

use super::planner::PlanStep;
use super::{Halt, Outcome, Run, StackEntry, Starter, Stepped, Task};
use crate::backward;
use crate::belief::ChangeCause;
use crate::model::{PacketId, Phase, RuleId, Strategy};

#[derive(Debug, Default)]
pub(super) enum Progress {
    #[default]
    Fresh,
    /// The next instruction, and how many firings there had been at each backward jump when it was last taken.
    Phases(usize, HashMap<usize, usize>),
    /// The last visit of each packet, and how long the log was when it began.
    Scheduled(HashMap<PacketId, (usize, usize)>),
    /// The plan, and how many of its steps have been started.
    Planned(Vec<PlanStep>, usize),
    Over,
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
            (Progress::Fresh, Some(Strategy::Phases(_))) => Progress::Phases(0, HashMap::default()),
            (Progress::Fresh, Some(Strategy::Scheduled)) => Progress::Scheduled(HashMap::default()),
            (Progress::Fresh, Some(Strategy::Planned(goal))) => {
                self.plan(*goal)?.map_or(Progress::Over, |steps| Progress::Planned(steps, 0))
            }
            (progress, _) => progress,
        };
        let next = match (&mut progress, &program.kb.strategy) {
            (Progress::Phases(next, jumps), Some(Strategy::Phases(phases))) => {
                self.next_phase(phases, next, jumps)
            }
            (Progress::Scheduled(last), _) => self.next_scheduled(last),
            (Progress::Planned(steps, started), Some(Strategy::Planned(goal))) => {
                self.next_planned(steps, started, *goal)
            }
            _ => Ok(None),
        };
        self.strategy = if matches!(next, Ok(None)) { Progress::Over } else { progress };
        let Some((packet, starter)) = next? else { return Ok(false) };
        self.stack.push(StackEntry::Waiting(Task { packet, subject: None }, starter));
        Ok(true)
    }

    fn holds(&mut self, test: RuleId) -> Stepped<bool> {
        self.test(test, &self.program().clause_of(test).frame)
    }

    fn next_phase(
        &mut self,
        phases: &[Phase],
        next: &mut usize,
        jumps: &mut HashMap<usize, usize>,
    ) -> Stepped<Option<(PacketId, Starter)>> {
        while let Some(&phase) = phases.get(*next) {
            *next = match phase {
                Phase::Run(packet) => {
                    *next += 1;
                    let number =
                        phases[..*next].iter().filter(|phase| matches!(phase, Phase::Run(_))).count();
                    return Ok(Some((packet, Starter::Phase(number as u32))));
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
        Ok(None)
    }

    fn next_scheduled(
        &mut self,
        last: &mut HashMap<PacketId, (usize, usize)>,
    ) -> Stepped<Option<(PacketId, Starter)>> {
        let program = self.program();
        let changed_at = self
            .memory
            .log
            .iter()
            .rposition(|change| change.cause != ChangeCause::Engine)
            .map_or(0, |at| at + 1);
        let is_steered = self.book.metarules.contains_key(&None);
        let mut ready = Vec::new();
        for (id, packet) in program.kb.packets().filter(|(_, packet)| packet.is_schedulable()) {
            // A packet with an UNTIL that made progress may go again. One without has done its job.
            let ran_at = last.get(&id).map(|&(visit, began)| {
                let ended =
                    self.visits.get(visit).and_then(|visit| visit.ending).filter(|_| packet.until.is_none());
                ended.map_or(began, |(_, time)| time as usize)
            });
            if ran_at.is_some_and(|ran_at| ran_at >= changed_at) {
                continue;
            }
            match self.entry(Task { packet: id, subject: None }) {
                Ok(entry) => ready.extend(entry.filter(|(_, is_unfinished)| *is_unfinished).map(|_| id)),
                // A packet that could be ready is passed over only for one that would come first anyway.
                Err(Halt::Unknown(_)) if !ready.is_empty() && !is_steered => {}
                Err(halt) => return Err(halt),
            }
        }
        let Some(&packet) = self.steer_packets(ready)?.first() else { return Ok(None) };
        last.insert(packet, (self.visits.len(), self.memory.log.len()));
        Ok(Some((packet, Starter::Scheduled)))
    }

    fn next_planned(
        &mut self,
        steps: &[PlanStep],
        started: &mut usize,
        goal: RuleId,
    ) -> Stepped<Option<(PacketId, Starter)>> {
        if let Some(step) = steps.get(*started) {
            *started += 1;
            return Ok(Some((step.packet, Starter::Planned(*started as u32))));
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
