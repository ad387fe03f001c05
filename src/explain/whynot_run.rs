//! WHYNOT for what forward rules would have done.

use super::whynot::{CauseLead, Context, Inquiry, MOST_REMEDIES};
use super::{Contest, Explainer, Loss, Obstacle, Premise, Remedy};
use crate::backward::Frame;
use crate::belief::{Change, ChangeCause};
use crate::compile::Clause;
use crate::diagnostic::Result;
use crate::forward::{Ending, Task, Visit};
use crate::model::{Atom, FormId, Id, Repetition, RuleId, RuleKind, SetId, Supply, compatible};

impl Explainer<'_> {
    /// The forward rules that could make a fact that fits, each with the values that would take.
    pub(super) fn producers(&self, form: FormId, pattern: &[Id]) -> impl Iterator<Item = (RuleId, Frame)> {
        let program = &self.present().program;
        let rules = program.kb.packets.iter().flat_map(|packet| &packet.rules);
        rules.flat_map(move |&rule| {
            program.kb.rules[rule].products().filter(move |atom| atom.form == form).filter_map(move |atom| {
                let mut frame = Frame::from_slice(&program.clause_of(rule).frame);
                Clause::bind(&mut frame, &atom.args, pattern).then_some((rule, frame))
            })
        })
    }

    /// Whether a frame gives a variable a name that is known to be of another kind, as a card is no power supply.
    pub(super) fn is_for_another_set(&self, clause: &Clause, frame: &[Id]) -> bool {
        let store = &self.present().store;
        let is_elsewhere = |id: Id, set: SetId| {
            let mut wider = store.kb.sets[set].supersets.iter();
            !store.is_member(id, set)
                && wider.any(|&wider| store.is_member(id, wider) && !store.is_unplaced(id, wider))
        };
        clause
            .sets
            .iter()
            .zip(frame)
            .any(|(set, &id)| id.is_known() && set.is_some_and(|set| is_elsewhere(id, set)))
    }

    /// The producers, without those for another set if that leaves any.
    pub(super) fn likely_producers(&self, form: FormId, pattern: &[Id]) -> Vec<(RuleId, Frame)> {
        let is_apt = |(rule, frame): &(RuleId, Frame)| {
            !self.is_for_another_set(self.present().program.clause_of(*rule), frame)
        };
        let (apt, others): (Vec<_>, Vec<_>) = self.producers(form, pattern).partition(is_apt);
        if apt.is_empty() { others } else { apt }
    }
}

impl Inquiry<'_, '_> {
    /// Looks into why the run had not made a fact by some moment. Returns whether the run has a part in it.
    pub fn unmade(
        &mut self,
        premise: &Premise,
        form: FormId,
        rule: Option<RuleId>,
        context: Context,
    ) -> Result<bool> {
        let (log, pattern) = (&self.explainer.run.memory.log, premise.pattern());
        let fits = |change: &&Change| change.form == form && compatible(&change.row, &pattern);
        if let Some(at) = log[..context.moment].iter().rposition(|change| fits(&change) && !change.is_added) {
            match self.explainer.displacement(at)? {
                Some(contest) => self.lost_on_priority(contest, context)?,
                None => self.withdrawn(at, rule, context)?,
            }
            return Ok(true);
        }
        if let Some(ChangeCause::Firing(firing)) =
            log[context.moment..].iter().find(fits).map(|change| change.cause)
        {
            self.report(Obstacle::AddedLater(premise.clone(), firing), rule, context);
            return Ok(true);
        }
        let producers = self.explainer.likely_producers(form, &pattern);
        let is_any = !producers.is_empty();
        self.leads.extend(
            producers.into_iter().rev().map(|(rule, frame)| CauseLead::Unfired(rule, frame, context)),
        );
        Ok(is_any)
    }

    /// Changes to the told facts beneath a firing, which might have kept it from happening.
    fn ways_to_prevent(&mut self, firing: u32) -> Result<Vec<Remedy>> {
        let (program, memory) = (self.explainer.present().program.clone(), &self.explainer.run.memory);
        let (record, frame) =
            (memory.firings[firing as usize].clone(), Frame::from_slice(memory.frame_of(firing)));
        let beneath = self.explainer.told_beneath(
            program.clause_of(record.rule),
            &frame,
            record.time as usize,
            MOST_REMEDIES,
        )?;
        Ok(Remedy::undoing(beneath))
    }

    /// Changes to the told facts that a veto matched.
    fn ways_to_lift(&self, veto: Option<(RuleId, Frame)>) -> Vec<Remedy> {
        let (kb, Some((metarule, frame))) = (&self.explainer.present().program.kb, veto) else {
            return Vec::new();
        };
        let is_told = |atom: &&Atom| matches!(kb.forms[atom.form].supply, Supply::Fact | Supply::Ask);
        Remedy::undoing(
            kb.rules[metarule].positives().filter(is_told).map(|atom| (atom.form, atom.row(&frame))),
        )
    }

    fn withdrawn(&mut self, at: usize, rule: Option<RuleId>, context: Context) -> Result<()> {
        let (program, memory) = (self.explainer.present().program.clone(), &self.explainer.run.memory);
        let Change { form, row, cause, .. } = memory.log[at].clone();
        let remedies = match cause {
            ChangeCause::Firing(firing) | ChangeCause::Blamed(firing) => self.ways_to_prevent(firing)?,
            ChangeCause::Unsupported(firing) => {
                let (lapsed, frame) =
                    (memory.firings[firing as usize].rule, memory.frame_of(firing).to_vec());
                let start = [(program.clause_of(lapsed).clone(), frame.clone())];
                if self.visited_rules.insert((lapsed, frame[..].into()))
                    && !self.attempt(start.clone(), context)?
                {
                    self.attempt(start, Context { moment: at, ..context })?;
                }
                Vec::new()
            }
            _ => vec![Remedy::Add(form, row.clone(), vec![None; row.len()])],
        };
        self.report(Obstacle::Withdrawn((form, row), cause), rule, context).remedies.extend(remedies);
        Ok(())
    }

    pub fn unfired(&mut self, rule: RuleId, mut frame: Frame, context: Context) -> Result<()> {
        let program = self.explainer.present().program.clone();
        let Some(packet) =
            program.kb.rules[rule].packet().filter(|_| self.visited_rules.insert((rule, frame.clone())))
        else {
            return Ok(());
        };
        let run = &*self.explainer.run;
        let Some(visit) = self.explainer.last_visit(rule, &frame).cloned() else {
            return self.never_ran(rule, &frame, packet, context);
        };
        if let Some(subject) = visit.task.subject {
            frame[0] = subject;
        }
        let has_fired = |firing: &u32| {
            run.memory.firings[*firing as usize].rule == rule
                && compatible(run.memory.frame_of(*firing), &frame)
        };
        if let Some(firing) = (0..run.memory.firings.len() as u32).rfind(has_fired) {
            return self.denied_assumption(rule, firing, context);
        }

        let ended_at = visit.ending.map_or(run.memory.log.len(), |(_, moment)| moment as usize);
        let began_at = run
            .memory
            .firings
            .get(visit.first_firing as usize)
            .map_or(ended_at, |firing| ended_at.min(firing.time as usize));
        let is_cycle = program.kb.packets[packet].control.is_cycle();
        let tried_at = if is_cycle {
            Some(ended_at)
        } else {
            run.last_tried.get(&rule).copied().filter(|&moment| moment >= began_at)
        };
        let (clause, when) =
            (program.clause_of(rule), Context { moment: tried_at.unwrap_or(ended_at), ..context });
        if let Some((Ending::RequiresFailed, _)) = visit.ending {
            self.report(Obstacle::RequiresFailed(visit.task), Some(rule), context);
            return self.header_failures(
                program.kb.packets[packet].requires,
                visit.task,
                Context { moment: ended_at, ..context },
            );
        }
        if let Some(contest) = self.explainer.defeat(rule, &frame, None)? {
            return self.lost_on_priority(contest, context);
        }
        let ending = visit.ending.map(|(ending, _)| ending);
        let repetition = if let RuleKind::Forward { repetition, .. } = program.kb.rules[rule].kind {
            Some(repetition)
        } else {
            None
        };
        let Some(found) = self.explainer.at(when.moment).first_match(clause, &frame)? else {
            if self.explainer.run.is_used_up(visit.task, rule) && repetition == Some(Repetition::TryOnce) {
                self.report(Obstacle::Outranked(rule, Loss::TriedInVain), Some(rule), context);
            } else if tried_at.is_none() {
                self.ended_first(rule, visit.task, ending, false, context)?;
            } else {
                self.lost_earlier(rule, &frame, &visit, context)?;
            }
            let moment = self.explainer.telling_moment(rule, &frame, when.moment)?;
            return self.attempt([(clause.clone(), frame.to_vec())], Context { moment, ..when }).map(drop);
        };

        self.explainer.return_to_present();
        let run = &*self.explainer.run;
        let veto = run.veto_of(rule, &found);
        let loss = if let Some((metarule, _)) = veto {
            Loss::Vetoed(metarule)
        } else if run.is_used_up(visit.task, rule) {
            Loss::Spent { is_once: repetition == Some(Repetition::Once) }
        } else if ending == Some(Ending::Exhausted)
            && !is_cycle
            && self.lost_earlier(rule, &frame, &visit, context)?
        {
            return Ok(());
        } else {
            return self.ended_first(rule, visit.task, ending, true, context);
        };
        let remedies = self.ways_to_lift(veto);
        self.report(Obstacle::Outranked(rule, loss), Some(rule), context).remedies.extend(remedies);
        Ok(())
    }

    fn lost_on_priority(&mut self, contest: Contest, context: Context) -> Result<()> {
        let (rule, remedies) = (contest.loser.rule, self.ways_to_prevent(contest.firing)?);
        self.report(Obstacle::LostOnPriority(contest.into()), Some(rule), context).remedies.extend(remedies);
        Ok(())
    }

    /// A rule fired, yet what it assumes was ruled out before.
    fn denied_assumption(&mut self, rule: RuleId, firing: u32, context: Context) -> Result<()> {
        let program = self.explainer.present().program.clone();
        let frame = Frame::from_slice(self.explainer.run.memory.frame_of(firing));
        let assumed = program.kb.rules[rule]
            .actions()
            .iter()
            .filter(|action| matches!(action, crate::model::Action::Assume(_)));
        for atom in assumed.filter_map(crate::model::Action::atom).filter(|_| context.behind.is_some()) {
            let row = atom.row(&frame);
            let last = self.explainer.changes_to(atom.form, &row).last().copied();
            last.filter(|&at| !self.explainer.run.memory.log[at].is_added)
                .map_or(Ok(()), |at| self.withdrawn(at, Some(rule), context))?;
        }
        Ok(())
    }

    fn ended_first(
        &mut self,
        rule: RuleId,
        task: Task,
        ending: Option<Ending>,
        had_match: bool,
        context: Context,
    ) -> Result<()> {
        let obstacle = match ending {
            Some(Ending::OneFired(firing)) if had_match => {
                Obstacle::Outranked(rule, Loss::OneAtATime(task, firing))
            }
            _ => Obstacle::EndedFirst(rule, task, ending),
        };
        let remedies = match ending {
            Some(
                Ending::OneFired(firing)
                | Ending::Decided(firing)
                | Ending::Returned(firing)
                | Ending::Suspended(firing)
                | Ending::Stopped(firing),
            ) => self.ways_to_prevent(firing)?,
            _ => Vec::new(),
        };
        self.report(obstacle, Some(rule), context).remedies.extend(remedies);
        Ok(())
    }

    /// Looks for a moment when the rule had a match and another fired instead.
    fn lost_earlier(&mut self, rule: RuleId, frame: &[Id], visit: &Visit, context: Context) -> Result<bool> {
        let clause = self.explainer.present().program.clause_of(rule).clone();
        let Some((firing, found)) = self.explainer.last_match(&clause, frame, visit)? else {
            return Ok(false);
        };
        let veto = self.explainer.run.veto_of(rule, &found);
        let loss = match veto {
            Some((metarule, _)) => Loss::VetoedWhileItHeld(metarule),
            None => Loss::BeatenWhileItHeld(firing),
        };
        let remedies = [self.ways_to_lift(veto), self.ways_to_prevent(firing)?].concat();
        self.report(Obstacle::Outranked(rule, loss), Some(rule), context).remedies.extend(remedies);
        Ok(true)
    }
}
