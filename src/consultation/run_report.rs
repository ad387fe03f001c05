//! What a run came to.

use super::{Consultation, Extras};
use crate::belief::{ChangeCause, Fact};
use crate::diagnostic::Result;
use crate::explain::{Explainer, Proof, ValuedSentence};
use crate::forward::{Ending, Outcome, Task};
use crate::memory_guard::ensure_room;
use crate::model::Id;
use crate::report::{Feature, Findings, RunReport, RunStatus, WhyNot};
use crate::wording::{self, task_name, trace};

impl Consultation {
    /// The facts that rules made and that still hold, oldest first.
    pub(super) fn made_facts(&self) -> impl Iterator<Item = Fact> {
        let is_held = |change: &&crate::belief::Change| {
            let is_made = change.is_added && !matches!(change.cause, ChangeCause::Told | ChangeCause::Engine);
            is_made
                && !self.store().is_mirror(change.form, &change.row, change.stamp)
                && self
                    .store()
                    .relation(change.form)
                    .first(&change.row)
                    .is_some_and(|(_, stamp)| stamp == change.stamp)
        };
        self.run.memory.log.iter().filter(is_held).map(|change| (change.form, change.row.clone()))
    }

    fn feature_text(&self, task: Task, pattern: &[Id]) -> String {
        let kb = self.knowledge.kb();
        let Some(rule) = kb.packets[task.packet].decides.map(|test| &kb.rules[test]) else {
            return String::new();
        };
        let term = |slot: usize, arg: usize| {
            if pattern[slot].is_known() {
                self.store().symbols.text(pattern[slot])
            } else {
                format!("${}", rule.cells[arg].name())
            }
        };
        rule.positives().map(|atom| kb.forms[atom.form].fill(|slot| term(slot, atom.args[slot]))).collect()
    }

    pub(crate) fn run_report(&mut self, extras: Extras) -> Result<RunReport> {
        let mut solution = Vec::new();
        for ((form, pattern), task) in self.run.features.clone() {
            let row = self.run.value_of(form, &pattern)?;
            let store = self.store();
            let value = row
                .as_ref()
                .zip(store.kb.forms[form].unique.first())
                .map(|(row, &slot)| store.symbols.text(row[slot]));
            let mut shown = None;
            if let (Some(row), Some(&slot)) = (&row, store.kb.forms[form].unique.first())
                && store.kb.unit_of_slot(form, slot).is_some()
            {
                shown = Some(store.shown(form, slot, row[slot]));
            }
            let plain = crate::wording::finding(
                &store.kb,
                &crate::explain::ValuedSentence::new(store, form, row.as_ref().unwrap_or(&pattern)),
                row.is_some(),
            );
            let sentence = row.map(|row| store.sentence(form, &row));
            solution.push(Feature {
                plain,
                feature: self.feature_text(task, &pattern),
                topic: wording::topic(&store.kb, &ValuedSentence::new(store, form, &pattern)),
                value,
                sentence,
                shown,
                packet: task_name(&self.run, task),
            });
        }
        let (run, store) = (&self.run, self.store());
        // Each firing and each change becomes a text, and a longer one in a trace.
        ensure_room(run.memory.firings.len() + run.memory.log.len(), if extras.trace { 512 } else { 112 })?;
        let (status, reason) = match &run.outcome {
            Some(Outcome::Complete) => (RunStatus::Complete, None),
            Some(Outcome::Incomplete(reason)) => (RunStatus::Incomplete, reason.clone()),
            Some(Outcome::Stopped(reason)) => {
                (RunStatus::Stopped, Some(reason.clone()).filter(|reason| !reason.is_empty()))
            }
            Some(Outcome::Unknown(_)) => (RunStatus::Unknown, None),
            None => (RunStatus::Paused, None),
        };
        let endings: indexmap::IndexMap<Task, _> =
            run.visits.iter().map(|visit| (visit.task, visit.ending)).collect();
        let mut shown = indexmap::IndexMap::new();
        for (form, row) in self.made_facts().filter(|(form, _)| store.kb.has_units(*form)) {
            let text = store.kb.forms[form].fill(|slot| store.shown(form, slot, row[slot]));
            shown.insert(store.sentence(form, &row), text);
        }
        Ok(RunReport {
            status,
            reason,
            fired: run.memory.firings.iter().map(|firing| store.kb.rules[firing.rule].name.clone()).collect(),
            said: run.said.iter().map(|(_, text)| text.clone()).collect(),
            facts: self.made_facts().map(|(form, row)| store.sentence(form, &row)).collect(),
            shown,
            undefined: solution
                .iter()
                .filter(|feature| feature.sentence.is_none())
                .map(|feature| feature.feature.clone())
                .collect(),
            solution,
            sections: self.result_sections(),
            suspended: endings
                .into_iter()
                .filter(|(_, ending)| matches!(ending, Some((Ending::Suspended(_), _))))
                .map(|(task, _)| task_name(run, task))
                .collect(),
            tried: run.tries,
            trace: extras.trace.then(|| trace(run, 0)),
        })
    }

    /// Of the solution and then all else that the run made, with nothing opened yet.
    pub(crate) fn proof_of_run(&mut self) -> Result<Proof> {
        ensure_room(self.run.memory.log.len(), super::report::PROOF_NODE_BYTES)?;
        let mut facts = indexmap::IndexSet::new();
        for (form, pattern) in self.run.features.keys().cloned().collect::<Vec<_>>() {
            facts.extend(self.run.value_of(form, &pattern)?.map(|row| (form, row)));
        }
        facts.extend(self.made_facts());
        let program = self.knowledge.program.clone();
        Ok(Explainer::new(&mut self.run)
            .prove_all(facts.into_iter().map(|(form, row)| (program.origin(form), row))))
    }

    /// With no query, HOW is about the solution or else all that the run made, and WHYNOT about what is undefined.
    pub(crate) fn run_findings(&mut self, extras: Extras) -> Result<Findings> {
        let mut findings =
            Findings { assumed: self.assumed(), assumed_shown: self.assumed_shown(), ..Findings::default() };
        if let Some(needs) = self.run.awaited().cloned() {
            findings.needs = self.questions_of_run(&needs)?;
        }
        if let Some(most) = extras.how {
            let mut proof = self.proof_of_run()?;
            Explainer::new(&mut self.run).open_all(&mut proof, most)?;
            findings.how = Some(wording::proof(&self.run, &proof));
        }
        if extras.reason {
            findings.reason = Some(self.reason_for_run()?);
        }
        if extras.whynot {
            let undefined = self.run.lacking()?.into_iter().next();
            let text = undefined.map(|(form, pattern)| self.store().write_query(form, &pattern));
            let verdict = text.map(|text| self.decide(&text, false)).transpose()?;
            findings.whynot =
                Some(verdict.map_or(Ok(WhyNot::default()), |verdict| self.whynot(&verdict, None))?);
        }
        Ok(findings)
    }
}
