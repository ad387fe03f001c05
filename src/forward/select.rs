//! Which match a `CYCLE` fires next.

use super::best::Match;
use super::packet::repetition_of;
use super::{Agenda, Run, Stepped, Task};
use crate::diagnostic::Result;
use crate::model::Repetition;

impl Run {
    /// The next match to fire. With none left, it halts at any question that could give one.
    pub(super) fn recognise(&mut self, task: Task) -> Stepped<Option<Match>> {
        let program = self.program();
        let rules = &program.kb.packets[task.packet].rules;
        if self.visits.last().is_some_and(|visit| {
            visit.task == task && visit.first_firing as usize == self.memory.firings.len()
        }) {
            self.use_up_failed_tries(task)?;
        }
        // Metarules and reflection can change the order with no change to the facts, which an agenda cannot see.
        let is_steered = self.book.metarules.contains_key(&Some(task.packet))
            || self.book.volatile.iter().any(|&rule| program.kb.rules[rule].packet() == Some(task.packet));
        let chosen = if is_steered {
            self.reflecting(|run| run.ranked_matches(task, 1))?.pop()
        } else {
            let state = self.tasks.entry(task).or_default();
            let agenda = state.agenda.get_or_insert_with(|| {
                Agenda::new(self.book.network(&program, task.packet), task.subject, &self.memory)
            });
            agenda.next(&mut self.memory, |rule| !state.used_up.contains(&rule))?
        };
        match &chosen {
            Some(chosen) if repetition_of(&program.kb.rules[chosen.rule].kind) != Repetition::Always => {
                self.tasks.entry(task).or_default().used_up.insert(chosen.rule);
            }
            Some(_) => {}
            None => {
                for &rule in rules {
                    if !self.is_used_up(task, rule) {
                        self.ask_about(rule, &self.frame_in(rule, task))?;
                        self.ask_about_reflected(rule)?;
                    }
                }
            }
        }
        Ok(chosen)
    }

    /// In a `CYCLE`, a `TRY ONCE` rule counts only if it has a match when the packet starts.
    fn use_up_failed_tries(&mut self, task: Task) -> Stepped<()> {
        let program = self.program();
        for &rule in &program.kb.packets[task.packet].rules {
            if repetition_of(&program.kb.rules[rule].kind) == Repetition::TryOnce
                && !self.test(rule, &self.frame_in(rule, task))?
            {
                self.tasks.entry(task).or_default().used_up.insert(rule);
            }
        }
        Ok(())
    }

    /// The first `most` waiting matches in the order they would fire, found with no agenda.
    pub(super) fn ranked_matches(&mut self, task: Task, most: usize) -> Result<Vec<Match>> {
        let network = self.book.network(&self.memory.solver.program, task.packet);
        let mut waiting = Vec::new();
        for ranking in &network.rankings {
            if !self.is_used_up(task, ranking.rule) {
                let (frame, most) = (
                    self.frame_in(ranking.rule, task),
                    if self.is_described(ranking.rule) { usize::MAX } else { most },
                );
                waiting.extend(ranking.best(&mut self.memory, &frame, most, |memory, found| {
                    !memory.is_spent(found.rule, &found.frame)
                })?);
            }
        }
        waiting.sort_by(|left, right| right.rank.cmp(&left.rank));
        let mut waiting = self.steer_matches(task, waiting)?;
        waiting.truncate(most);
        Ok(waiting)
    }
}
