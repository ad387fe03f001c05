//! Which match a `CYCLE` fires next.

use indexmap::IndexSet;

use super::match_list::Match;
use super::packet::repetition_of;
use super::{Agenda, Halt, Run, Stepped, Task};
use crate::diagnostic::Result;
use crate::model::{Repetition, RuleId};

impl Run {
    /// The next match to fire. It halts at a question that could give a better one, or the only one.
    pub(super) fn recognise(&mut self, task: Task) -> Stepped<Option<Match>> {
        let program = self.program();
        if self.visits.last().is_some_and(|visit| {
            visit.task == task && visit.first_firing as usize == self.memory.firings.len()
        }) {
            self.use_up_failed_tries(task)?;
        }
        // Metarules and reflection can change the order in ways that an agenda alone cannot see.
        let is_steered = self.book.metarules.contains_key(&Some(task.packet))
            || self.book.volatile.iter().any(|&rule| program.kb.rules[rule].packet() == Some(task.packet));
        let chosen = if is_steered {
            self.reflecting(|run| run.best_steered_match(task))?
        } else {
            let state = self.tasks.entry(task).or_default();
            let agenda = state.agenda.get_or_insert_with(|| {
                Agenda::new(self.book.network(&program, task.packet), task.subject, &self.memory)
            });
            agenda.next(&mut self.memory, |rule| !state.used_up.contains(&rule))?
        };
        let Some(chosen) = chosen else { return self.ask_by_priority(task).map(|()| None) };
        if let Err(halt) = self.ask_ahead_of(&chosen, task, is_steered) {
            // The agenda has given the match out, and the run may go on once a packet has been called.
            if let Some(agenda) = &mut self.tasks.entry(task).or_default().agenda {
                agenda.reconsider(&self.memory, chosen.rule);
            }
            return Err(halt);
        }
        if repetition_of(&program.kb.rules[chosen.rule].kind) != Repetition::Always {
            self.tasks.entry(task).or_default().used_up.insert(chosen.rule);
        }
        Ok(Some(chosen))
    }

    /// Halts at a question whose answer could put another match first, unless order cannot matter.
    fn ask_ahead_of(&mut self, chosen: &Match, task: Task, is_steered: bool) -> Stepped<()> {
        let (program, book) = (self.program(), self.book.clone());
        if is_steered {
            for &metarule in book.metarules.get(&Some(task.packet)).into_iter().flatten() {
                self.ask_about(metarule, &self.frame_in(metarule, task))?;
            }
            return self.ask_by_priority(task);
        }
        let rules = &program.kb.packets[task.packet].rules;
        let mut rivals = book.early_askers(&program, task.packet).to_vec();
        rivals.retain(|&position| self.may_ask(rules[position]) && !self.is_used_up(task, rules[position]));
        if rivals.is_empty() {
            return Ok(());
        }
        match self.open_match_above(task, &rivals, &chosen.rank)? {
            Some((_, needs)) => Err(Halt::Unknown(needs.into())),
            None => Ok(()),
        }
    }

    /// Asks first about the match that would fire first.
    fn ask_by_priority(&mut self, task: Task) -> Stepped<()> {
        let program = self.program();
        let mut candidates = Vec::new();
        for ranking in &self.book.network(&program, task.packet).rankings {
            if self.is_used_up(task, ranking.rule) {
                continue;
            }
            let (clause, blank) = (program.clause_of(ranking.rule), self.frame_in(ranking.rule, task));
            let (solver, mut frames) = (&mut self.memory.solver, IndexSet::new());
            let inputs: Vec<usize> = ranking
                .priority
                .iter()
                .flat_map(|priority| priority.terms())
                .copied()
                .filter(|&var| !blank[var].is_known())
                .collect();
            if !inputs.is_empty() && solver.has_doubts(clause) {
                for way in solver.possible_matches(clause, &blank)? {
                    let mut frame = blank.clone();
                    inputs.iter().for_each(|&var| frame[var] = way[var].or_free());
                    frames.insert(frame);
                }
            }
            if frames.is_empty() {
                frames.insert(blank);
            }
            candidates.extend(
                frames.into_iter().map(|frame| (ranking.best_priority(solver, &frame), ranking.rule, frame)),
            );
        }
        candidates.sort_by_key(|(priority, ..)| std::cmp::Reverse(*priority));

        // An answer could give a match that fires before a packet is called, and the packet might see that.
        let mut call = None;
        for (_, rule, frame) in candidates {
            match self.ask_about(rule, &frame) {
                Err(Halt::Unknown(needs))
                    if needs.packet().is_some_and(|(form, _)| !self.memory.solver.may_supply_early(form)) =>
                {
                    call = call.or(Some(*needs))
                }
                other => other?,
            }
            self.ask_about_reflected(rule)?;
        }
        call.map_or(Ok(()), |needs| Err(Halt::Unknown(needs.into())))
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

    /// The best of the metarules' candidates and of the other rules' matches, which stay lazy.
    fn best_steered_match(&mut self, task: Task) -> Result<Option<Match>> {
        let network = self.book.network(&self.memory.solver.program, task.packet);
        let rules = network.rankings.iter().map(|ranking| ranking.rule);
        let unlogged: Vec<RuleId> = rules.filter(|&rule| self.evades_log(rule)).collect();
        let state = self.tasks.entry(task).or_default();
        let agenda = state.agenda.get_or_insert_with(|| Agenda::new(network, task.subject, &self.memory));
        let is_on_agenda = |rule| {
            !state.used_up.contains(&rule)
                && !self.book.described.contains(&rule)
                && !unlogged.contains(&rule)
        };
        let offered = agenda.next(&mut self.memory, is_on_agenda)?;
        offered.iter().for_each(|found| agenda.give_back(&self.memory, found.clone()));
        Ok(self.merged_matches(task, 1, Vec::from_iter(offered), |rule| unlogged.contains(&rule))?.pop())
    }

    /// The first `most` waiting matches in the order they would fire, found with no agenda.
    pub(super) fn ranked_matches(&mut self, task: Task, most: usize) -> Result<Vec<Match>> {
        self.merged_matches(task, most, Vec::new(), |_| true)
    }

    /// The best among the metarules' candidates, some matches in hand, and those of the rules that are `searched`.
    fn merged_matches(
        &mut self,
        task: Task,
        most: usize,
        mut plain: Vec<Match>,
        searched: impl Fn(RuleId) -> bool,
    ) -> Result<Vec<Match>> {
        for ranking in &self.book.network(&self.memory.solver.program, task.packet).rankings {
            let rule = ranking.rule;
            if searched(rule) && !self.is_used_up(task, rule) && !self.book.described.contains(&rule) {
                let frame = self.frame_in(rule, task);
                plain.extend(ranking.best(&mut self.memory, &frame, most, |memory, found| {
                    !memory.is_spent(rule, &found.frame)
                })?);
            }
        }
        let mut waiting = self.steered_matches(task, most)?;
        waiting.extend(plain.into_iter().map(|found| ((false, true), found)));
        waiting.sort_by(|left, right| (right.0, &right.1.rank).cmp(&(left.0, &left.1.rank)));
        Ok(waiting.into_iter().take(most).map(|(_, found)| found).collect())
    }
}
