//! WHYNOT for a packet that did not start.

use super::CauseKind;
use super::whynot::{Context, Inquiry, Task};
use crate::backward::Frame;
use crate::compile::Clause;
use crate::diagnostic::Result;
use crate::forward::Outcome;
use crate::model::{Action, Id, PacketId, RuleId, Strategy};
use crate::text::listed;

impl Inquiry<'_, '_> {
    pub fn header_failures(
        &mut self,
        test: Option<RuleId>,
        task: crate::forward::Task,
        context: Context,
    ) -> Result<()> {
        let program = self.explainer.present().program.clone();
        let starts = test
            .map(|test| (program.clause_of(test).clone(), self.explainer.run.frame_in(test, task).to_vec()));
        self.attempt(starts, context).map(drop)
    }

    pub fn never_ran(&mut self, rule: RuleId, frame: &[Id], id: PacketId, context: Context) -> Result<()> {
        let program = self.explainer.present().program.clone();
        let (kb, vetoed_by) = (&program.kb, self.explainer.run.veto_of_packet(id));
        let (packet, run) = (&kb.packets[id], &*self.explainer.run);
        let starts_it = |(_, other): &(RuleId, &crate::model::Rule)| {
            other.actions().iter().any(|action| action.started() == Some(id))
        };
        let starters: Vec<RuleId> = kb.rules().filter(starts_it).map(|(other, _)| other).collect();
        let is_waiting =
            run.waiting_tasks().chain(run.deferred.keys().copied()).any(|task| task.packet == id);
        let subject = packet.subject.as_ref().map(|_| frame[0]).filter(|subject| subject.is_known());
        // With no rule to start it, only an interpreter can have fired its rules.
        let fires = |action: &Action| matches!(action, Action::Fire(_));
        if starters.is_empty()
            && run.memory.firings.iter().any(|firing| kb.rules[firing.rule].actions().iter().any(fires))
            && self.attempt([(program.clause_of(rule).clone(), frame.to_vec())], context)?
        {
            return Ok(());
        }
        let run = &*self.explainer.run;
        let watched = packet.when_changed.map(|test| kb.quote(kb.rules[test].span));
        let reason = match (&run.outcome, &kb.strategy) {
            _ if vetoed_by.is_some() => {
                format!("{} vetoed it", listed(vetoed_by.map(|metarule| kb.cite(metarule)), "and"))
            }
            (None, _) if run.visits.is_empty() && !packet.on_demand => {
                "the packets have not been run. Type `run`, or give --run".into()
            }
            (Some(Outcome::Unknown(_)) | None, _) if is_waiting || starters.is_empty() => {
                "the run paused before its turn".into()
            }
            (Some(Outcome::Stopped(_)), _) if is_waiting => "the run was stopped before its turn".into(),
            _ if is_waiting => {
                "it was put off until the solution is complete, and the solution is not".into()
            }
            _ if !starters.is_empty() => format!(
                "{} would have started it",
                listed(starters.iter().take(5).map(|&other| kb.cite(other)), "or")
            ),
            _ if watched.is_some() => format!("no firing changed whether {}", watched.unwrap_or_default()),
            _ if packet.on_demand => "nothing needed what it decides".into(),
            (_, Some(Strategy::Scheduled)) => "it was never ready to be scheduled".into(),
            (_, Some(Strategy::Planned(_))) => "the plan did not include it".into(),
            (_, Some(Strategy::Phases(_))) => "the strategy never reached it".into(),
            (_, None) => "nothing starts it".into(),
        };
        let has_run = !run.visits.is_empty();
        let kind = if vetoed_by.is_some() { CauseKind::Outranked } else { CauseKind::Inactive };
        let whom = subject.map_or(String::new(), |subject| {
            format!(" for {}", run.memory.solver.store.symbols.text(subject))
        });
        let text =
            format!("Packet {}, which holds {}, never ran{whom}: {reason}", packet.name, kb.cite(rule));
        self.report(kind, format!("packet {} never ran", packet.name), text, Some(rule), context);
        if has_run
            && packet.is_schedulable()
            && matches!(kb.strategy, Some(Strategy::Scheduled | Strategy::Planned(_)))
        {
            self.header_failures(
                packet.requires,
                crate::forward::Task { packet: id, subject: None },
                context,
            )?;
        }
        let unfired = starters.into_iter().rev().filter(|_| has_run && !is_waiting);
        for other in unfired {
            let mut frame = Frame::from_slice(&program.clause_of(other).frame);
            let starts = kb.rules[other].actions().iter().filter(|action| action.started() == Some(id));
            let given = starts.filter_map(Action::subject).next().zip(subject);
            if given.is_none_or(|(var, subject)| Clause::bind(&mut frame, &[var], &[subject])) {
                self.tasks.push(Task::Unfired(other, frame, context));
            }
        }
        Ok(())
    }
}
