//! WHYNOT for a packet that did not start.

use super::whynot::{CauseLead, Context, Inquiry};
use super::{Idleness, Obstacle};
use crate::backward::Frame;
use crate::compile::Clause;
use crate::diagnostic::Result;
use crate::forward::{Outcome, Task};
use crate::model::{Action, Id, PacketId, Phase, RuleId, Strategy};

impl Inquiry<'_, '_> {
    pub fn header_failures(&mut self, test: Option<RuleId>, task: Task, context: Context) -> Result<()> {
        let program = self.explainer.present().program.clone();
        let starts = test
            .map(|test| (program.clause_of(test).clone(), self.explainer.run.frame_in(test, task).to_vec()));
        self.attempt(starts, context).map(drop)
    }

    pub fn never_ran(&mut self, rule: RuleId, frame: &[Id], id: PacketId, context: Context) -> Result<()> {
        let program = self.explainer.present().program.clone();
        let subject =
            program.kb.packets[id].subject.as_ref().map(|_| frame[0]).filter(|subject| subject.is_known());
        let (kb, vetoed_by) = (&program.kb, self.explainer.run.veto_of_task(Task { packet: id, subject }));
        let (packet, run) = (&kb.packets[id], &*self.explainer.run);
        let starts_it = |(_, other): &(RuleId, &crate::model::Rule)| {
            other.actions().iter().any(|action| action.started() == Some(id))
        };
        let starters: Vec<RuleId> = kb.rules().filter(starts_it).map(|(other, _)| other).collect();
        let is_waiting =
            run.waiting_tasks().chain(run.deferred.keys().copied()).any(|task| task.packet == id);
        // With no rule to start it, only an interpreter can have fired its rules.
        let fires = |action: &Action| matches!(action, Action::Fire(_));
        if starters.is_empty()
            && run.memory.firings.iter().any(|firing| kb.rules[firing.rule].actions().iter().any(fires))
            && self.attempt([(program.clause_of(rule).clone(), frame.to_vec())], context)?
        {
            return Ok(());
        }
        let run = &*self.explainer.run;
        let why = match (vetoed_by, &run.outcome, packet.when_changed, &kb.strategy) {
            (Some(metarule), ..) => Idleness::Vetoed(metarule),
            (_, None, ..) if run.visits.is_empty() && !packet.on_demand => Idleness::NotRun,
            (_, Some(Outcome::Unknown(_)) | None, ..) if is_waiting || starters.is_empty() => {
                Idleness::RunPaused
            }
            (_, Some(Outcome::Stopped(_)), ..) if is_waiting => Idleness::RunStopped,
            _ if is_waiting => Idleness::PutOff,
            _ if !starters.is_empty() => Idleness::NotStartedBy(starters.clone()),
            (_, _, Some(watched), _) => Idleness::Unchanged(watched),
            _ if packet.on_demand => Idleness::NotNeeded,
            (.., Some(Strategy::Scheduled)) => Idleness::NotScheduled,
            (.., Some(Strategy::Planned(_))) => Idleness::NotPlanned,
            (.., Some(Strategy::Phases(_))) => Idleness::NotReached,
            (.., None) => Idleness::NothingStartsIt,
        };
        let has_run = !run.visits.is_empty();
        self.report(Obstacle::NeverRan { rule, packet: id, subject, why }, Some(rule), context);
        let is_chosen_by_requires = match &kb.strategy {
            Some(Strategy::Phases(phases)) => {
                packet.subject.is_some() && phases.contains(&Phase::Run(id, None))
            }
            other => other.is_some() && packet.is_schedulable(),
        };
        if has_run && is_chosen_by_requires {
            self.header_failures(packet.requires, Task { packet: id, subject }, context)?;
        }
        let unfired = starters.into_iter().rev().filter(|_| has_run && !is_waiting);
        for other in unfired {
            let mut frame = Frame::from_slice(&program.clause_of(other).frame);
            let starts = kb.rules[other].actions().iter().filter(|action| action.started() == Some(id));
            let given = starts.filter_map(Action::subject).next().zip(subject);
            if given.is_none_or(|(var, subject)| Clause::bind(&mut frame, &[var], &[subject])) {
                self.leads.push(CauseLead::Unfired(other, frame, context));
            }
        }
        Ok(())
    }
}
