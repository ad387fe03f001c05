//! Taking defaults as a query or a run comes to need them.
//!
//! Each is a line beside the answers. It lasts only for its query or run, so no verdict depends on an earlier one.

use super::defaults::next_batch;
use super::verdict::Detail;
use super::{Consultation, RunExtent, Verdict};
use crate::backward::{Query, Solver};
use crate::belief::ChangeCause;
use crate::diagnostic::Result;
use crate::explain::Assertion;
use crate::forward::MOST_NEEDS;
use crate::forward::{Outcome, Run};
use crate::report::Status;
use crate::store::{Claim, Provenance, Stance, Store, Subject, Trust};

/// A run starts again after each default until it has taken this many. Then it looks ahead for more.
const TAKEN_SINGLY: usize = 16;

impl Consultation {
    /// The defaults that the run and the last query took, as lines of a fact file.
    pub(crate) fn assumed(&self) -> Vec<String> {
        self.write_assumptions(Store::write_claim)
    }

    pub(crate) fn has_assumed(&self) -> bool {
        self.assumptions.iter().any(|assumption| assumption.stance() != Stance::Unknown)
    }

    /// The same with money as money.
    pub(crate) fn assumed_shown(&self) -> Vec<String> {
        self.write_assumptions(|store, claim| match &claim.subject {
            Subject::Sentence(form, row)
                if claim.stance == Stance::Holds && store.kb.is_shown_otherwise(*form) =>
            {
                store.explained_sentence(*form, row)
            }
            _ => store.write_claim(claim),
        })
    }

    /// The defaults that were taken, with those for neighbouring periods joined.
    pub(super) fn assumptions_in_runs(&self) -> Vec<Assertion> {
        let mut runs: Vec<Assertion> = Vec::new();
        for assumption in &self.assumptions {
            let is_dated = matches!(assumption, Assertion::Sentence(_, form, _) if self.knowledge.kb().forms[*form].step.is_some());
            if !(is_dated && runs.iter_mut().rev().any(|run| run.extend_by(assumption))) {
                runs.push(assumption.clone());
            }
        }
        runs
    }

    fn write_assumptions(&self, write: fn(&Store, &Claim) -> String) -> Vec<String> {
        if self.assumptions.is_empty() {
            return Vec::new();
        }
        let mut store = self.store().clone();
        let mut lines = Vec::new();
        for assumption in self.assumptions_in_runs() {
            let mut claim = assumption.claim(&mut store);
            match (&claim.subject, claim.stance) {
                (_, Stance::Unknown) => continue,
                (Subject::Sentence(form, pattern), Stance::NoMore) if !store.relation(*form).has(pattern) => {
                    claim.stance = Stance::Denied
                }
                _ => {}
            }
            lines.push(write(&store, &claim));
        }
        lines
    }

    /// The same consultation with nobody there to ask.
    pub(crate) fn unattended(&self) -> Consultation {
        let mut unattended = self.supposing(&[], u64::MAX);
        unattended.settings.takes_defaults = self.knowledge.kb().has_defaults();
        unattended
    }

    /// Decides a query. With `lists` false its answers are only counted.
    pub(crate) fn decide(&mut self, text: &str, lists: bool) -> Result<Verdict> {
        self.over_time(text, |this, text| {
            let query = this.parse(text)?;
            this.decide_query(query, Detail { lists, questions: MOST_NEEDS })
        })
    }

    pub(super) fn decide_query(&mut self, mut query: Query, detail: Detail) -> Result<Verdict> {
        loop {
            let verdict = self.decide_as_it_stands(query, detail)?;
            let batch = self.defaults_for(&verdict)?;
            if !self.take(batch) {
                return Ok(verdict);
            }
            query = verdict.query;
            if self.may_call_packets() {
                let text = query.quoted_text(self.store());
                self.run_with_defaults(&mut |_| false)?;
                query = self.parse(&text)?;
            }
            self.lingering_query = Some(self.topic(&query));
        }
    }

    /// The next defaults that a verdict calls for.
    pub(super) fn defaults_for(&mut self, verdict: &Verdict) -> Result<Vec<Assertion>> {
        let is_final = verdict.status == Status::No
            || (verdict.count > 0 && verdict.query.is_ground() && !verdict.may_rise);
        if is_final || !self.may_assume() {
            return Ok(Vec::new());
        }
        // An ON DEMAND packet that stopped half way has needs of its own.
        let mut needs = if self.is_current {
            self.needs(&verdict.query, usize::MAX, false)?
        } else {
            verdict.needs.clone()
        };
        if verdict.may_rise {
            needs.needs.extend(verdict.needs.needs.iter().cloned());
        }
        next_batch(&mut self.run.memory.solver, &needs)
    }

    /// Runs from the start until no default is needed, so it ends as it would if each had been an answer.
    pub(super) fn run_with_defaults(&mut self, pauses: &mut impl FnMut(&Run) -> bool) -> Result<()> {
        self.is_current = false;
        loop {
            self.run_again(pauses)?;
            let batch = self.batch_for_run()?;
            if self.assumptions.len() >= TAKEN_SINGLY && self.extent == RunExtent::Whole && !batch.is_empty()
            {
                let before = self.assumptions.len();
                // The real run meets any error again, if it is real.
                let _ = self.look_ahead(batch);
                if self.assumptions.len() > before {
                    continue;
                }
                // The run has been disturbed for nothing.
                self.run_again(pauses)?;
                break;
            }
            if !self.take(batch) {
                break;
            }
        }
        self.is_current = true;
        Ok(())
    }

    pub(super) fn may_assume(&self) -> bool {
        let mut defaulted = self.knowledge.kb().forms().filter(|(_, form)| form.default.is_some());
        self.settings.takes_defaults || defaulted.any(|(id, _)| self.store().has_stances(id))
    }

    fn batch_for_run(&mut self) -> Result<Vec<Assertion>> {
        match &self.run.outcome {
            Some(Outcome::Unknown(needs)) => next_batch(&mut self.run.memory.solver, needs),
            _ => Ok(Vec::new()),
        }
    }

    /// Returns whether any was taken. One that would break a constraint is not.
    pub(super) fn take(&mut self, batch: Vec<Assertion>) -> bool {
        let before = self.assumptions.len();
        for assumption in batch {
            if assume(&mut self.run.memory.solver, &assumption).is_ok_and(|is_new| is_new) {
                if let Assertion::Sentence(_, form, _) = assumption {
                    self.graph.touch(form, &[]);
                }
                self.assumptions.push(assumption);
            }
        }
        self.assumptions.len() > before
    }

    /// Goes on with a paused run, only to gather the defaults that it comes to, until their number has doubled.
    fn look_ahead(&mut self, mut batch: Vec<Assertion>) -> Result<()> {
        let enough = 2 * self.assumptions.len();
        while self.assumptions.len() < enough {
            let before = self.assumptions.len();
            for assumption in batch {
                let memory = &mut self.run.memory;
                match assumption.claim(&mut memory.solver.store) {
                    // Rules must hear of a new fact, or they would not fire on it.
                    Claim { stance: Stance::Holds, subject: Subject::Sentence(form, row), .. } => {
                        if !memory.solver.store.relation(form).has(&row)
                            && memory.add(&[(form, row)], 1.0, ChangeCause::Told).is_ok()
                        {
                            self.assumptions.push(assumption);
                        }
                    }
                    _ => {
                        self.take(vec![assumption]);
                    }
                }
            }
            if self.assumptions.len() == before {
                break;
            }
            self.run.outcome = None;
            self.run.proceed(|_| false)?;
            batch = self.batch_for_run()?;
        }
        Ok(())
    }
}

/// Returns whether it says anything new.
pub(super) fn assume(solver: &mut Solver, assumption: &Assertion) -> Result<bool> {
    let store = &mut solver.store;
    let claim = assumption.claim(store);
    let Subject::Sentence(form, pattern) = &claim.subject else { return Ok(false) };
    let is_said = match claim.stance {
        Stance::Unknown => return Ok(solver.waived_defaults.insert((*form, pattern.clone()))),
        Stance::Holds => store.relation(*form).has(pattern),
        stance => store.covering(*form, stance, pattern).is_some(),
    };
    if is_said {
        return Ok(false);
    }
    store.begin(Provenance::Assumed, 1);
    let stamp = store.tick();
    store.accept(&claim, stamp, Trust::Consultation)?;
    solver.form_changed(*form);
    Ok(true)
}
