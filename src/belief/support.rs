//! Keeping conclusions in step with their reasons: a justification-based truth maintenance system (JTMS).
//!
//! A believed fact leans on one reason whose premises are all older than it, so support never runs in a
//! circle. When that reason fails the fact goes, with all that leans on it. Only once those losses are over
//! may anything come back, on a reason that still holds.
//!
//! ```text
//! 1: IF rain THEN CONCLUDE wet      2: IF wet THEN CONCLUDE slippery      3: IF slippery THEN CONCLUDE wet
//! ```
//!
//! Told `rain`, `wet` has reasons 1 and 3 and leans on 1. Forget `rain`, and 1 fails. Reason 3 still holds, but
//! `slippery` is newer than `wet`, so `wet` goes; then 2 fails, `slippery` goes, and 3 fails. Tell `rain` again,
//! and the justifications are revived in turn, with no rule firing.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::records::{Basis, Belief, Fact, Flip};
use super::{ChangeCause, Memory, Trigger};
use crate::backward::Frame;
use crate::compile::Origin;
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row, RuleId};
use crate::store::Relation;

impl Memory {
    pub(super) fn belief_in(&self, form: FormId, row: &[Id]) -> Option<u32> {
        self.believed.get(form.index())?.as_ref()?.stamp_of(row)
    }

    /// Adds facts that stay until they are removed.
    pub fn add(&mut self, facts: &[Fact], certainty: f64, cause: ChangeCause) -> Result<()> {
        self.give(facts, certainty, cause)?;
        if let Some(belief) = facts.first().and_then(|(form, row)| self.belief_in(*form, row)) {
            let belief = &mut self.beliefs[belief as usize];
            belief.reasons.retain(|reason| *reason != Basis::Given);
            belief.reasons.push(Basis::Given);
            belief.support = Some(Basis::Given);
        }
        Ok(())
    }

    /// Removes facts. One that a match still concludes comes back.
    pub fn remove(&mut self, facts: &[Fact], cause: ChangeCause) {
        self.unstore(facts, cause);
        if let Some(belief) = facts.first().and_then(|(form, row)| self.belief_in(*form, row)) {
            self.beliefs[belief as usize].reasons.retain(|reason| reason.justification().is_some());
            self.beliefs[belief as usize].support = None;
            self.maintenance.to_reinstate.push(belief);
        }
    }

    /// Removes facts for good, whatever concludes them.
    pub fn retract(&mut self, facts: &[Fact]) {
        if let Some(belief) = facts.first().and_then(|(form, row)| self.belief_in(*form, row)) {
            self.beliefs[belief as usize].reasons.clear();
        }
        self.remove(facts, ChangeCause::Told);
    }

    pub(super) fn justification_of(&self, firing: u32) -> Option<u32> {
        let rule = self.firings[firing as usize].rule;
        let latest = self
            .justifications
            .last()
            .filter(|latest| latest.firing == firing)
            .map(|_| self.justifications.len() as u32 - 1);
        latest.or_else(|| {
            self.fired[rule.index()].as_ref()?.stamp_of(&self.key_of(rule, self.frame_of(firing)))
        })
    }

    /// Believes facts while the match of a spent firing holds. With no firing they are assumed outright.
    pub fn conclude(&mut self, facts: &[Fact], firing: Option<u32>, is_assumed: bool) -> Result<()> {
        let justification = firing.and_then(|firing| self.justification_of(firing));
        let reason =
            justification.filter(|_| !is_assumed).map_or(Basis::Assumed(justification), Basis::Concluded);
        let id = self.enter_belief(facts);
        let belief = &mut self.beliefs[id as usize];
        let conclusions =
            justification.map(|justification| &mut self.justifications[justification as usize].conclusions);
        let is_repeat = conclusions.as_ref().is_some_and(|conclusions| conclusions.contains(&id))
            && belief.reasons.contains(&reason);
        if !is_repeat {
            belief.reasons.push(reason);
            if let Some(conclusions) = conclusions {
                conclusions.push(id);
            }
        }
        if self.is_usable(id, reason) {
            self.believe(id, reason, firing.map_or(ChangeCause::Told, ChangeCause::Firing))
        } else {
            Ok(())
        }
    }

    pub(super) fn enter_belief(&mut self, facts: &[Fact]) -> u32 {
        let (id, forms) = (self.beliefs.len() as u32, &self.solver.store.kb.forms);
        // A fact and its mirror are one belief.
        for (form, row) in
            facts.iter().flat_map(|(form, row)| forms[*form].both_ways(row).map(move |row| (form, row)))
        {
            let believed =
                self.believed[form.index()].get_or_insert_with(|| Box::new(Relation::new(row.len())));
            if let crate::store::Inserted::Repeat(known) = believed.insert(&row, id) {
                return known;
            }
        }
        let given = facts
            .iter()
            .any(|(form, row)| self.solver.store.relation(*form).has(row))
            .then_some(Basis::Given);
        self.beliefs.push(Belief {
            facts: facts.into(),
            reasons: given.into_iter().collect(),
            support: given,
            is_denied: false,
            reopenings: 0,
        });
        id
    }

    fn is_usable(&self, belief: u32, reason: Basis) -> bool {
        let is_denied = matches!(reason, Basis::Assumed(_)) && self.beliefs[belief as usize].is_denied;
        !is_denied
            && reason
                .justification()
                .is_none_or(|justification| self.justifications[justification as usize].holds)
    }

    /// Moves a belief's facts out while they are worked on, which spares a copy.
    fn with_facts<T>(&mut self, id: u32, work: impl FnOnce(&mut Self, &[Fact]) -> T) -> T {
        let facts = std::mem::take(&mut self.beliefs[id as usize].facts);
        let outcome = work(self, &facts);
        self.beliefs[id as usize].facts = facts;
        outcome
    }

    pub(super) fn believe(&mut self, id: u32, reason: Basis, cause: ChangeCause) -> Result<()> {
        if self.beliefs[id as usize].support.is_some() {
            self.provenance.weights = None;
            return Ok(());
        }
        let firing =
            reason.justification().map(|justification| self.justifications[justification as usize].firing);
        let certainty = firing.map_or(1.0, |firing| self.firings[firing as usize].certainty);
        self.provenance.concluded.push(self.solver.store.clock);
        let stored = self.with_facts(id, |memory, facts| memory.store(facts, certainty, cause));
        self.beliefs[id as usize].support = stored.is_ok().then_some(reason);
        stored
    }

    pub(super) fn withdraw(&mut self, id: u32, cause: ChangeCause) {
        self.beliefs[id as usize].support = None;
        self.with_facts(id, |memory, facts| memory.unstore(facts, cause));
        if self.beliefs[id as usize].reasons.len() > 1 {
            self.maintenance.to_reinstate.push(id);
        }
    }

    /// Brings beliefs, and the record of which matches may fire again, up to date with the log.
    pub fn settle(&mut self) -> Result<()> {
        loop {
            self.notice_changes()?;
            if let Some(belief) = self.maintenance.to_reinstate.pop() {
                self.reinstate(belief)?;
            } else if let Some((belief, watched)) = self.maintenance.rulings.pop() {
                let ruling = (belief, self.beliefs[belief as usize].reopenings);
                watched.into_iter().for_each(|id| self.justifications[id as usize].rulings.push(ruling));
            } else if let Some((justification, change)) = self.maintenance.to_revive.pop_front() {
                self.revive(justification, change)?;
            } else if let Some((_, Reverse(belief), flip)) = self.maintenance.to_assume.pop() {
                self.maintenance.flip = flip;
                let restored =
                    self.usable_reason(belief).map_or(Ok(()), |reason| self.restore(belief, reason));
                self.maintenance.flip = None;
                restored?;
            } else if let Some((justification, may_wait)) = self.contradictions.pop_front() {
                self.provenance.weights = None;
                self.resolve(justification, may_wait)?;
            } else {
                break;
            }
        }
        while let Some((rule, key)) = self.maintenance.to_recheck.pop() {
            if !self.holds_with(rule, &key)? {
                self.release(rule, &key);
            }
        }
        self.maintenance.flips.clear();
        self.maintenance.round += 1;
        Ok(())
    }

    fn holds_with(&mut self, rule: RuleId, key: &[Id]) -> Result<bool> {
        let frame = self.frame_for_key(rule, key);
        self.holds(rule, &frame)
    }

    fn notice_changes(&mut self) -> Result<()> {
        if self.noticed == (self.log.len(), self.joined) {
            return Ok(());
        }
        let triggers = self.triggers.clone();
        loop {
            if let Some(change) = self.log.get(self.noticed.0) {
                let (at, row, is_added) = (self.noticed.0, Row::from_slice(&change.row), change.is_added);
                let form = change.form;
                self.noticed.0 += 1;
                if !is_added && !self.denied_by.is_empty() {
                    self.lift_denials(&(form, row.clone()));
                }
                for trigger in self.triggers_of_fired.of_fact(form, &row) {
                    self.notice(&triggers.all[trigger], &row, is_added, Some(at))?;
                }
            } else if let Some(&(set, name)) = self.grown_sets().get(self.noticed.1) {
                self.noticed.1 += 1;
                for &trigger in triggers.of_set(set) {
                    self.notice(&triggers.all[trigger], &[name], true, None)?;
                }
            } else {
                return self.solver.budget.tick();
            }
        }
    }

    /// Looks at each fired match of the trigger's rule that a change could bear on.
    fn notice(&mut self, trigger: &Trigger, row: &[Id], is_added: bool, change: Option<usize>) -> Result<()> {
        let (rule, is_maintained) = (trigger.rule, self.triggers.is_maintained(trigger.rule));
        let (may_break, may_make) = (
            trigger.may_break(is_added),
            is_maintained && trigger.may_make(is_added) && self.maintenance.has_lapsed,
        );
        let Some(fired) =
            self.fired[rule.index()].as_ref().filter(|fired| (may_break || may_make) && !fired.is_empty())
        else {
            return Ok(());
        };
        let clause = self.solver.program.clause_of(rule);
        let mut frame = Frame::from_slice(&clause.frame);
        if !trigger.bind(row, &mut frame) {
            return Ok(());
        }
        // A fact that a rule or the user removes ends its matches, even if the same firing adds it again.
        let is_deliberate = change.is_some_and(|at| {
            matches!(self.log[at].cause, ChangeCause::Firing(_) | ChangeCause::Told | ChangeCause::Engine)
        });
        let is_broken = may_break && trigger.premise.is_some();
        let may_undercut = !is_added || trigger.is_negated_beneath;
        for (key, stamp) in fired.matching(&clause.head_row(&frame)).collect::<SmallVec<[_; 2]>>() {
            if is_maintained {
                self.reconsider(stamp, may_break, is_broken, may_make, may_undercut, change)?;
            }
            if is_broken && is_deliberate {
                self.release(rule, &key);
            } else if may_break && !(is_maintained && self.triggers.only_concludes(rule)) {
                self.maintenance.to_recheck.push((rule, key));
            }
        }
        Ok(())
    }

    fn reconsider(
        &mut self,
        id: u32,
        may_break: bool,
        is_broken: bool,
        may_make: bool,
        may_undercut: bool,
        change: Option<usize>,
    ) -> Result<()> {
        if may_break {
            self.provenance.weights = None;
            self.review_rulings(id, change);
        }
        if !self.justifications[id as usize].holds {
            if may_make {
                self.maintenance.to_revive.push_back((id, change));
            }
        } else if is_broken || (may_break && !self.still_holds(id)?) {
            self.fail(id, change)?;
        } else if may_break && may_undercut && self.may_lean_on_itself(id)? {
            self.fail(id, change)?;
            self.maintenance.to_revive.push_back((id, None));
        }
        Ok(())
    }

    fn still_holds(&mut self, id: u32) -> Result<bool> {
        let firing = self.justifications[id as usize].firing;
        self.holds(self.firings[firing as usize].rule, &Frame::from_slice(self.frame_of(firing)))
    }

    /// A derived premise can outlive its first proof by resting on the very conclusion that it supports.
    fn may_lean_on_itself(&mut self, id: u32) -> Result<bool> {
        let clause = self
            .solver
            .program
            .clause_of(self.firings[self.justifications[id as usize].firing as usize].rule);
        if clause.calls().all(|call| matches!(call.origin, Origin::Stored(_))) {
            return Ok(false);
        }
        for belief in self.justifications[id as usize].conclusions.clone() {
            let is_supported =
                self.beliefs[belief as usize].support.and_then(Basis::justification) == Some(id);
            if is_supported && !self.is_well_founded(belief, id)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether every conclusion beneath a justification is older than the belief.
    fn is_well_founded(&mut self, belief: u32, justification: u32) -> Result<bool> {
        let (form, row) = &self.beliefs[belief as usize].facts[0];
        let age = self.solver.store.relation(*form).first(row).map_or(0, |(_, stamp)| stamp);
        let grounds = self.grounds_of(justification)?;
        Ok(grounds.iter().all(|(form, row, stamp)| *stamp < age || self.belief_in(*form, row).is_none()))
    }

    pub(super) fn grounds_of(&mut self, justification: u32) -> Result<Vec<(FormId, Row, u32)>> {
        let firing = self.justifications[justification as usize].firing;
        let clause = self.solver.program.clause_of(self.firings[firing as usize].rule).clone();
        self.solver.grounds(&clause, &Frame::from_slice(self.frame_of(firing)))
    }

    fn begin_flip(&mut self, justification: u32, change: Option<usize>) {
        self.provenance.weights = None;
        self.maintenance.flip = Some(self.maintenance.flips.len() as u32);
        self.maintenance.flips.push(Flip { justification, change });
    }

    fn fail(&mut self, id: u32, change: Option<usize>) -> Result<()> {
        let justification = &mut self.justifications[id as usize];
        (justification.holds, justification.failed_in) = (false, self.maintenance.round);
        let (firing, conclusions) = (justification.firing, justification.conclusions.clone());
        justification.is_spent &= !self.triggers.only_concludes(self.firings[firing as usize].rule);
        self.maintenance.has_lapsed = true;
        self.begin_flip(id, change);
        for belief in conclusions {
            if self.beliefs[belief as usize].support.and_then(Basis::justification) == Some(id)
                && !self.shift_support(belief)?
            {
                self.withdraw(belief, ChangeCause::Unsupported(firing));
            }
        }
        self.maintenance.flip = None;
        Ok(())
    }

    /// Moves a belief to another reason that cannot depend on it, which spares taking it out and back.
    fn shift_support(&mut self, belief: u32) -> Result<bool> {
        let reasons = self.beliefs[belief as usize].reasons.iter().rev();
        let Some(&reason) = reasons.into_iter().find(|&&reason| self.is_usable(belief, reason)) else {
            return Ok(false);
        };
        let is_sound = match reason.justification() {
            Some(other) => self.still_holds(other)? && self.is_well_founded(belief, other)?,
            None => true,
        };
        if is_sound {
            self.beliefs[belief as usize].support = Some(reason);
        }
        Ok(is_sound)
    }

    fn usable_reason(&self, belief: u32) -> Option<Basis> {
        self.beliefs[belief as usize].reasons.iter().copied().find(|&reason| self.is_usable(belief, reason))
    }

    /// Of several assumptions that exclude each other, the one with the highest priority must come back first.
    fn reinstate(&mut self, belief: u32) -> Result<()> {
        let Some(reason) = self.usable_reason(belief) else { return Ok(()) };
        if let Basis::Assumed(Some(justification)) = reason
            && let firing = self.justifications[justification as usize].firing
            && let Some(priority) =
                self.solver.program.kb.rules[self.firings[firing as usize].rule].priority()
        {
            let priority =
                self.solver.calculator().number(priority, self.frame_of(firing)).unwrap_or_default();
            self.maintenance.to_assume.push((priority, Reverse(belief), self.maintenance.flip));
            return Ok(());
        }
        self.restore(belief, reason)
    }

    fn restore(&mut self, belief: u32, reason: Basis) -> Result<()> {
        let firing =
            reason.justification().map(|justification| self.justifications[justification as usize].firing);
        self.believe(belief, reason, firing.map_or(ChangeCause::Told, ChangeCause::Restored))
            .map_err(|error| self.blame_rule(error, firing))
    }

    fn revive(&mut self, id: u32, change: Option<usize>) -> Result<()> {
        if self.justifications[id as usize].holds
            || !self.still_holds(id)?
            || self.breaks_odd_loop(id, change)?
        {
            return Ok(());
        }
        let justification = &mut self.justifications[id as usize];
        let (firing, conclusions) = (justification.firing, justification.conclusions.clone());
        justification.holds = true;
        justification.is_spent |= self.triggers.only_concludes(self.firings[firing as usize].rule);
        self.begin_flip(id, change);
        let restored = conclusions.into_iter().try_for_each(|belief| self.reinstate(belief));
        self.maintenance.flip = None;
        if self.objections.contains_key(&firing) {
            self.contradictions.push_back((id, true));
        }
        restored
    }

    /// Names the rule in an error from a write.
    pub fn blame_rule(&self, error: crate::Error, firing: Option<u32>) -> crate::Error {
        let Some(rule) = firing.map(|firing| self.firings[firing as usize].rule) else { return error };
        let kb = &self.solver.program.kb;
        let blame = |mut diagnostic: crate::diagnostic::Diagnostic| {
            diagnostic.message = format!("{}: {}", kb.cite(rule), diagnostic.message);
            kb.locate(diagnostic, kb.rules[rule].span)
        };
        crate::Error(error.0.into_iter().map(blame).collect())
    }
}
