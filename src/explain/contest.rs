//! Why one match of a `CYCLE` fired and another did not: the priorities of the two, and the facts that gave them.

use std::cmp::Reverse;

use rust_decimal::Decimal;

use super::history::Explainer;
use super::reason::ValuedSentence;
use crate::backward::Frame;
use crate::belief::ChangeCause;
use crate::diagnostic::Result;
use crate::forward::Task;
use crate::model::{Action, Condition, FormId, Id, Rule, RuleId, Var, compatible};

/// One explanation names the rivals of this many firings, from among this many of each rule's best matches.
const MOST_CONTESTS: usize = 100;
const MOST_MATCHES: usize = 1000;
/// Of the assumptions that were given up before one was kept.
const MOST_GIVEN_UP: usize = 3;

/// One side of a contest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Contender {
    pub rule: RuleId,
    /// What it would make.
    pub product: Option<ValuedSentence>,
    pub priority: Decimal,
    /// The facts that its priority is calculated from.
    pub figures: Vec<ValuedSentence>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Contest {
    pub firing: u32,
    pub winner: Contender,
    pub loser: Contender,
}

/// An assumption that a contradiction withdrew.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct GivenUp {
    pub assumption: ValuedSentence,
    /// The rule that objected, and what it said.
    pub rule: RuleId,
    pub objection: String,
    /// What the contradictions said that had ruled out the other choices.
    pub earlier: Vec<String>,
}

/// A match that a firing left with no chance, and that would have made a fact of the same form.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Rival {
    Outranked(Contest),
    GivenUp(GivenUp),
}

fn assumes(rule: &Rule) -> bool {
    rule.actions().iter().any(|action| matches!(action, Action::Assume(_)))
}

/// The cells that a rule's priority is calculated from, through any `=`.
fn priority_inputs(rule: &Rule) -> Vec<Var> {
    let mut inputs: Vec<Var> =
        rule.priority().iter().flat_map(|priority| priority.terms()).copied().collect();
    let mut next = 0;
    while let Some(&var) = inputs.get(next) {
        for condition in &rule.conditions {
            let Condition::Compare(test) = condition else { continue };
            let sources = test.binding(|other| other != var).into_iter().flat_map(|(_, value)| value.terms());
            let new: Vec<Var> = sources.copied().filter(|source| !inputs.contains(source)).collect();
            inputs.extend(new);
        }
        next += 1;
    }
    inputs.retain(|&var| rule.cells[var].constant().is_none());
    inputs
}

impl Explainer<'_> {
    /// `form` says which of its products is of interest.
    fn contender(
        &mut self,
        rule: RuleId,
        frame: &[Id],
        form: Option<FormId>,
        moment: usize,
    ) -> Option<Contender> {
        let solver = &*self.at(moment);
        let written = &solver.program.kb.rules[rule];
        let priority = written
            .priority()
            .map_or(Ok(Decimal::ZERO), |priority| solver.calculator().number(priority, frame));
        let saying =
            |atom: &crate::model::Atom| ValuedSentence::new(&solver.store, atom.form, &atom.row(frame));
        let inputs = priority_inputs(written);
        let figures = written.positives().filter(|atom| atom.args.iter().any(|var| inputs.contains(var)));
        let product = written.products().find(|atom| Some(atom.form) == form).or(written.products().next());
        Some(Contender {
            rule,
            product: product.map(saying).filter(ValuedSentence::is_whole),
            priority: priority.ok()?.normalize(),
            figures: figures.map(saying).filter(ValuedSentence::is_whole).collect(),
        })
    }

    /// The matches that extend a frame at some moment, highest priority first.
    fn best_matches(&mut self, rule: RuleId, frame: &[Id], moment: usize) -> Result<Vec<Frame>> {
        let solver = self.at(moment);
        let program = solver.program.clone();
        let written = &program.kb.rules[rule];
        let Some(priority) = written.priority().filter(|_| !priority_inputs(written).is_empty()) else {
            return solver.matches(program.clause_of(rule), frame, None, MOST_MATCHES);
        };
        let mut matches = solver.matches(program.clause_of(rule), frame, None, usize::MAX)?;
        matches.sort_by_cached_key(|found| Reverse(solver.calculator().number(priority, found).ok()));
        matches.truncate(MOST_MATCHES);
        Ok(matches)
    }

    fn has_fired(&self, rule: RuleId, frame: &[Id]) -> bool {
        let memory = &self.run.memory;
        (0..memory.firings.len())
            .any(|at| memory.firings[at].rule == rule && compatible(memory.frame_of(at as u32), frame))
    }

    /// The contest between a firing and the best of some matches, if the firing had the higher priority.
    fn contest(
        &mut self,
        firing: u32,
        moment: usize,
        losers: Vec<(RuleId, Frame)>,
        form: Option<FormId>,
    ) -> Option<Contest> {
        let memory = &self.run.memory;
        let (rule, frame) =
            (memory.firings[firing as usize].rule, Frame::from_slice(memory.frame_of(firing)));
        let winner = self.contender(rule, &frame, form, moment)?;
        let mut rated = Vec::new();
        for (rule, frame) in losers {
            if self.run.veto_of(rule, &frame).is_none() {
                rated.extend(self.contender(rule, &frame, form, moment).map(|loser| (loser, frame)));
            }
        }
        rated.sort_by_key(|(loser, _)| Reverse(loser.priority));
        // An assumption that was made once may still compete to come back.
        let competes =
            |(loser, frame): &(Contender, Frame)| match assumes(&self.present().program.kb.rules[loser.rule])
            {
                true => loser.priority < winner.priority,
                false => !self.has_fired(loser.rule, frame),
            };
        let (loser, _) = rated.into_iter().find(competes)?;
        (winner.priority > loser.priority).then_some(Contest { firing, winner, loser })
    }

    /// The firing that used up a rule's `ONCE` in a task's last call.
    pub(super) fn firing_that_used_up(&self, task: Task, rule: RuleId) -> Option<u32> {
        let run = &*self.run;
        let is_it = |&at: &usize| {
            run.memory.firings[at].rule == rule && run.visits[run.visit_of[at] as usize].task == task
        };
        run.is_used_up(task, rule).then(|| (0..run.memory.firings.len()).rfind(is_it))?.map(|at| at as u32)
    }

    /// The last task that ran a rule's packet, for the thing that the frame is about.
    pub(super) fn last_visit(&self, rule: RuleId, frame: &[Id]) -> Option<&crate::forward::Visit> {
        let packet = self.present().program.kb.rules[rule].packet()?;
        self.run.visits.iter().rfind(|visit| {
            visit.task.packet == packet
                && visit.task.subject.is_none_or(|subject| compatible(&[subject], &frame[..1]))
        })
    }

    /// How the matches that extend a frame lost on `PRIORITY`, at the last firing that they could have come before.
    pub(super) fn defeat(
        &mut self,
        rule: RuleId,
        frame: &[Id],
        form: Option<FormId>,
    ) -> Result<Option<Contest>> {
        let program = self.present().program.clone();
        let Some(visit) = self.last_visit(rule, frame).cloned() else { return Ok(None) };
        let has_priorities = program.kb.packets[visit.task.packet]
            .rules
            .iter()
            .any(|&one| program.kb.rules[one].priority().is_some());
        let mut frame = Frame::from_slice(frame);
        visit.task.subject.into_iter().for_each(|subject| frame[0] = subject);
        if !has_priorities || self.has_fired(rule, &frame) {
            return Ok(None);
        }
        let clause = program.clause_of(rule);
        let winner = if self.run.is_used_up(visit.task, rule) {
            self.firing_that_used_up(visit.task, rule)
        } else if visit.ending.is_none() && self.at(usize::MAX).first_match(clause, &frame)?.is_some() {
            // In a packet that has not ended, a match that still holds has not lost.
            None
        } else {
            self.last_match(clause, &frame, &visit)?.map(|(firing, _)| firing)
        };
        let Some(firing) = winner else { return Ok(None) };
        let moment = self.run.memory.firings[firing as usize].time as usize;
        let losers = self.best_matches(rule, &frame, moment)?.into_iter().map(|loser| (rule, loser));
        let contest = self.contest(firing, moment, losers.collect(), form);
        self.return_to_present();
        Ok(contest)
    }

    /// For an assumption that a change withdrew and that nothing rules out any more, how it lost to one that is held.
    pub(super) fn displacement(&mut self, withdrawal: usize) -> Result<Option<Contest>> {
        let (program, memory) = (self.present().program.clone(), &self.run.memory);
        let (form, row) = (memory.log[withdrawal].form, memory.log[withdrawal].row.clone());
        if memory.is_denied(form, &row) {
            return Ok(None);
        }
        let is_held = |&at: &usize| {
            let change = &memory.log[at];
            change.is_added
                && change.form == form
                && memory.solver.store.relation(form).stamp_of(&change.row) == Some(change.stamp)
        };
        let held: Vec<usize> = (withdrawal..memory.log.len()).rev().filter(is_held).collect();
        let makers: Vec<_> =
            self.producers(form, &row).filter(|(rule, _)| assumes(&program.kb.rules[*rule])).collect();
        for (at, (rule, frame)) in held.into_iter().flat_map(|at| makers.iter().map(move |maker| (at, maker)))
        {
            let clause = program.clause_of(*rule);
            if let Some((firing, _)) = self.firing_behind(at)
                && let Some(found) = self.at(at).first_match(clause, frame)?
                && self.at(at + 1).first_match(clause, &found)?.is_none()
            {
                let contest = self.contest(firing, at, vec![(*rule, found)], Some(form));
                self.return_to_present();
                return Ok(contest);
            }
        }
        self.return_to_present();
        Ok(None)
    }

    /// The assumption that a change withdrew, if a contradiction was blamed on it.
    pub(super) fn given_up(&self, at: usize) -> Option<GivenUp> {
        let (memory, change) = (&self.run.memory, &self.run.memory.log[at]);
        let ChangeCause::Blamed(firing) = change.cause else { return None };
        let objection = memory.objections.get(&firing)?;
        let firings = objection.earlier.get(&change.stamp).into_iter().flatten();
        let texts = firings.filter_map(|firing| Some(memory.objections.get(firing)?.text.clone()));
        let earlier: indexmap::IndexSet<String> = texts.filter(|text| !text.is_empty()).collect();
        Some(GivenUp {
            assumption: ValuedSentence::new(&memory.solver.store, change.form, &change.row),
            rule: memory.firings[firing as usize].rule,
            objection: objection.text.clone(),
            earlier: earlier.into_iter().collect(),
        })
    }

    /// The rivals of the firing that made a fact: those given up before it, and the best of those that it outranked.
    pub(super) fn rivals(&mut self, firing: u32, cause: ChangeCause, form: FormId) -> Result<Vec<Rival>> {
        let (program, run) = (self.present().program.clone(), &*self.run);
        let (kb, record) = (&program.kb, &run.memory.firings[firing as usize]);
        let (winner, visit) = (record.rule, &run.visits[run.visit_of[firing as usize] as usize]);
        let (task, packet) = (visit.task, &kb.packets[visit.task.packet]);
        let competes = |&rule: &RuleId| kb.rules[rule].products().any(|atom| atom.form == form);
        if !packet.control.is_cycle()
            || kb.rules[winner].packet() != Some(task.packet)
            || self.contests == MOST_CONTESTS
        {
            return Ok(Vec::new());
        }
        let rules: Vec<RuleId> = packet.rules.iter().copied().filter(competes).collect();
        if !rules.iter().any(|&rule| kb.rules[rule].priority().is_some() || assumes(&kb.rules[rule])) {
            return Ok(Vec::new());
        }

        let next = run.memory.firings.get(firing as usize + 1);
        let restored_at = (cause == ChangeCause::Restored(firing))
            .then(|| run.memory.log.iter().rposition(|change| change.cause == cause))
            .flatten();
        let (before, after) = restored_at
            .map_or((record.time as usize, next.map_or(usize::MAX, |next| next.time as usize)), |at| {
                (at, at + 1)
            });
        let was_last = visit.ending.is_some()
            && run
                .visit_of
                .get(firing as usize + 1..)
                .is_none_or(|later| !later.contains(&run.visit_of[firing as usize]));
        let own = Frame::from_slice(run.memory.frame_of(firing));
        self.contests += 1;

        let mut others = Vec::new();
        for rule in rules {
            let start = self.run.frame_in(rule, task);
            let matches = self.best_matches(rule, &start, before)?;
            let had_no_turn = was_last || (rule == winner && self.run.is_used_up(task, rule));
            for found in matches.into_iter().filter(|found| rule != winner || *found != own) {
                let is_ended = self.at(after).first_match(program.clause_of(rule), &found)?.is_none();
                if is_ended || had_no_turn {
                    others.push((rule, found, is_ended));
                }
            }
        }
        self.return_to_present();

        let mut withdrawals = Vec::new();
        let least = self.contender(winner, &own, None, before).map(|winner| winner.priority);
        for (rule, frame, _) in others.iter().filter(|(.., is_ended)| *is_ended) {
            if self.contender(*rule, frame, None, before).map(|rival| rival.priority) < least {
                continue;
            }
            for atom in kb.rules[*rule].products().filter(|atom| atom.form == form) {
                withdrawals.extend(
                    self.changes_to(form, &atom.row(frame)).iter().rfind(|&&at| at < before).copied(),
                );
            }
        }
        withdrawals.sort_unstable();
        withdrawals.dedup();
        let mut rivals: Vec<Rival> = withdrawals
            .into_iter()
            .filter_map(|at| self.given_up(at))
            .take(MOST_GIVEN_UP)
            .map(Rival::GivenUp)
            .collect();
        let losers = others.into_iter().map(|(rule, frame, _)| (rule, frame)).collect();
        rivals.extend(self.contest(firing, before, losers, Some(form)).map(Rival::Outranked));
        self.return_to_present();
        Ok(rivals)
    }
}
