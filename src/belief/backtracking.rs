//! Settling a contradiction by giving up an assumption beneath it: dependency-directed backtracking.
//!
//! The culprit stays out for as long as the rest of the conflict stands. A later conflict that rests on its
//! absence rests on those facts too, so backtracking can go on past it (Ginsberg's dynamic backtracking).
//!
//! Say rules assume `a is red` and then `b is red`, and neighbours may not match. The newer, `b is red`, is
//! denied for as long as `a is red` stands. A rule that needs `NOT b is red` now concludes `b is blue`. If that
//! is contradicted too, the search beneath it passes through the nogood to `a is red`, and gives that up. This
//! lifts the nogood, so `b is red` comes back.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::records::{Basis, Fact};
use super::{ChangeCause, Memory};
use crate::compile::{Literal, Origin};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::{FormId, Id};

#[derive(Clone, Debug)]
pub(crate) struct Objection {
    pub text: String,
    /// Facts that must each go. Assumptions beneath one are blamed before any other.
    targets: Vec<Fact>,
    /// By the stamp of each assumption that was blamed, the earlier contradictions that had left no other choice.
    pub earlier: HashMap<u32, Vec<u32>>,
}

/// The conflict that keeps an assumption out.
#[derive(Clone, Debug)]
pub(super) struct Nogood {
    /// The firings of the contradictions at the bottom of it, where choices that were made clashed.
    roots: Vec<u32>,
    /// The given facts and the other assumptions of its conflict.
    facts: Vec<Fact>,
    /// The justifications in the conflict that can fail with none of those facts going.
    fragile: Vec<u32>,
    /// Every belief in the conflict. The search takes these in and out, which does not lift the nogood.
    beliefs: HashSet<u32>,
}

/// What some facts rest on.
#[derive(Default)]
struct Antecedents {
    /// Each one whose failing would end the conflict.
    justifications: IndexSet<u32>,
    assumptions: IndexSet<u32>,
    given: IndexSet<Fact>,
    /// All the beliefs met, with those of the conflicts behind any absence.
    beliefs: HashSet<u32>,
    /// The `roots` of the nogoods behind any absence.
    earlier: IndexSet<u32>,
    /// A rule that has yet to fire could end the conflict.
    is_premature: bool,
}

impl Memory {
    /// Says that the match of a spent firing must not hold, or that one of its facts must go.
    pub fn contradict(&mut self, firing: u32, text: String, target: Option<Fact>) {
        if let Some(id) = self.justification_of(firing) {
            let first = self.justifications[id as usize].firing;
            self.objections
                .entry(first)
                .or_insert(Objection { text, targets: Vec::new(), earlier: HashMap::default() })
                .targets
                .extend(target);
            self.contradictions.push_back((id, false));
        }
    }

    /// Whether a justification has a condition that is more than a stored fact, and so can fail with none going.
    fn is_fragile(&self, justification: u32) -> bool {
        let rule = self.firings[self.justifications[justification as usize].firing as usize].rule;
        let is_plain = |literal: &Literal| {
            literal.call().is_none()
                || literal.premise().is_some_and(|call| matches!(call.origin, Origin::Stored(_)))
        };
        !self.solver.program.clause_of(rule).literals.iter().all(is_plain)
    }

    /// Enters a justification, and gives the facts that it rests on.
    fn descend(&mut self, justification: u32, beneath: &mut Antecedents) -> Result<Vec<Fact>> {
        let grounds = self.grounds_of(justification)?.into_iter().rev().map(|(form, row, _)| (form, row));
        let absences = self.absences_beneath(justification)?;
        // An absence that other assumptions cause is meant to end when the culprit goes, so it is not watched.
        let is_belief = |(form, row): &Fact| self.belief_in(*form, row).is_some();
        if absences.denied.is_empty() && !absences.blockers.iter().any(is_belief) {
            beneath.justifications.insert(justification);
        }
        beneath.is_premature |= absences.is_premature;
        let nogoods = || absences.denied.iter().map(|belief| &self.nogoods[belief]);
        beneath.earlier.extend(nogoods().flat_map(|nogood| &nogood.roots));
        beneath.beliefs.extend(nogoods().flat_map(|nogood| &nogood.beliefs));
        beneath.justifications.extend(nogoods().flat_map(|nogood| &nogood.fragile));
        Ok(nogoods()
            .flat_map(|nogood| &nogood.facts)
            .chain(&absences.blockers)
            .cloned()
            .chain(grounds)
            .collect())
    }

    fn beneath(&mut self, mut pending: Vec<Fact>, mut beneath: Antecedents) -> Result<Antecedents> {
        let mut seen = HashSet::default();
        while let Some((form, row)) = pending.pop() {
            let belief = self.belief_in(form, &row);
            if belief.is_some_and(|belief| !seen.insert(belief)) {
                continue;
            }
            match belief.and_then(|belief| self.beliefs[belief as usize].support) {
                Some(Basis::Assumed(_)) => beneath.assumptions.extend(belief),
                Some(Basis::Concluded(justification)) => {
                    pending.extend(self.descend(justification, &mut beneath)?)
                }
                _ => {
                    beneath.given.insert((form, row));
                }
            }
        }
        beneath.beliefs.extend(seen);
        Ok(beneath)
    }

    /// A rule's assumption dates from when it was last restored. An outright one dates from when it was first made.
    fn newest(&self, assumptions: &IndexSet<u32>) -> Option<u32> {
        let age = |&id: &u32| {
            let belief = &self.beliefs[id as usize];
            let (form, row) = &belief.facts[0];
            let held = belief
                .support
                .and_then(Basis::justification)
                .and_then(|_| self.solver.store.relation(*form).first(row));
            (held.map(|(_, stamp)| stamp), id)
        };
        assumptions.iter().copied().max_by_key(age)
    }

    /// Settles the contradictions that were left for rules to end, and still hold. Returns whether there were any.
    pub fn resolve_postponed(&mut self) -> Result<bool> {
        let mut holding = std::mem::take(&mut self.postponed);
        holding.retain(|&id| self.justifications[id as usize].holds);
        if holding.is_empty() {
            return Ok(false);
        }
        self.contradictions.extend(holding.into_iter().map(|id| (id, false)));
        self.settle().map(|()| true)
    }

    /// Withdraws the newest assumption beneath a contradiction that holds.
    ///
    /// One that holds again without firing has not waited for its turn. So it `may_wait` for a rule that could end it.
    pub(super) fn resolve(&mut self, id: u32, may_wait: bool) -> Result<()> {
        let firing = self.justifications[id as usize].firing;
        let objection = self.objections.get(&firing).filter(|_| self.justifications[id as usize].holds);
        let Some(targets) = objection.map(|objection| objection.targets.clone()) else { return Ok(()) };
        let mut beneath = Antecedents::default();
        let premises = self.descend(id, &mut beneath)?;
        let mut beneath = self.beneath(premises, beneath)?;
        // A clash between choices that were made is a root, even if a total in it could have had more parts.
        if !beneath.earlier.is_empty()
            && self.grounds_of(id)?.iter().any(|(form, row, _)| self.belief_in(*form, row).is_some())
        {
            beneath.earlier.clear();
        }
        if may_wait && beneath.is_premature {
            self.postponed.insert(id);
            return Ok(());
        }
        let mut culprits = IndexSet::new();
        for target in targets {
            let assumptions = self.beneath(vec![target], Antecedents::default())?.assumptions;
            culprits.extend(self.newest(&assumptions));
        }
        if culprits.is_empty() {
            culprits.extend(self.newest(&beneath.assumptions));
        }
        if culprits.is_empty() {
            return Err(self.unresolvable(firing, &self.objections[&firing].text, &beneath));
        }
        culprits.into_iter().for_each(|culprit| self.deny(culprit, &beneath, firing));
        // The culprit may come back on another reason, leaving the contradiction standing.
        self.contradictions.push_back((id, true));
        Ok(())
    }

    fn deny(&mut self, culprit: u32, conflict: &Antecedents, firing: u32) {
        let mut watched: Vec<u32> = conflict.justifications.iter().copied().collect();
        if self.beliefs[culprit as usize].support.and_then(Basis::justification).is_some() {
            let others = conflict.assumptions.iter().filter(|&&other| other != culprit);
            let others = others.map(|&other| self.beliefs[other as usize].facts[0].clone());
            let facts: Vec<Fact> = others.chain(conflict.given.iter().cloned()).collect();
            facts.iter().for_each(|fact| self.denied_by.entry(fact.clone()).or_default().push(culprit));
            watched.retain(|&justification| self.is_fragile(justification));
            let roots = if conflict.earlier.is_empty() {
                vec![firing]
            } else {
                conflict.earlier.iter().copied().collect()
            };
            self.nogoods.insert(
                culprit,
                Nogood { roots, facts, fragile: watched.clone(), beliefs: conflict.beliefs.clone() },
            );
        }
        let (form, row) = &self.beliefs[culprit as usize].facts[0];
        if let Some((_, stamp)) = self.solver.store.relation(*form).first(row)
            && let Some(objection) = self.objections.get_mut(&firing).filter(|_| !conflict.earlier.is_empty())
        {
            objection.earlier.insert(stamp, conflict.earlier.iter().copied().collect());
        }
        self.beliefs[culprit as usize].is_denied = true;
        self.withdraw(culprit, ChangeCause::Blamed(firing));
        self.maintenance.rulings.push((culprit, watched));
    }

    /// Lets back the assumptions that conflicted with a fact that has gone.
    pub(super) fn lift_denials(&mut self, gone: &Fact) {
        for belief in self.denied_by.remove(gone).unwrap_or_default() {
            if self.nogoods.get(&belief).is_some_and(|nogood| nogood.facts.contains(gone)) {
                self.reopen(belief);
            }
        }
    }

    fn unresolvable(&self, firing: u32, text: &str, beneath: &Antecedents) -> Error {
        let store = &self.solver.store;
        let rule = self.firings[firing as usize].rule;
        let said = if text.is_empty() { String::new() } else { format!(": {text}") };
        let mut error = Diagnostic::error(format!(
            "{} finds a contradiction, with no assumption to give up{said}",
            store.kb.cite(rule)
        ));
        for (form, row) in beneath.given.iter().take(20) {
            let source =
                store.relation(*form).first(row).map(|(_, stamp)| format!(" ({})", store.provenance(stamp)));
            error =
                error.note(format!("given: {}{}", store.sentence(*form, row), source.unwrap_or_default()));
        }
        store
            .kb
            .locate(
                error.help("correct one of these facts, or ASSUME the one that may be wrong"),
                store.kb.rules[rule].span,
            )
            .into()
    }

    /// Undoes the rulings that a justification had a part in, after a change that could have ended its match.
    pub(super) fn review_rulings(&mut self, justification: u32, change: Option<usize>) {
        for ruling @ (belief, reopenings) in
            std::mem::take(&mut self.justifications[justification as usize].rulings)
        {
            if reopenings != self.beliefs[belief as usize].reopenings {
                continue;
            }
            if self
                .nogoods
                .get(&belief)
                .zip(change)
                .is_some_and(|(nogood, at)| self.leaves_standing(nogood, justification, at))
            {
                self.justifications[justification as usize].rulings.push(ruling);
            } else {
                self.reopen(belief);
            }
        }
    }

    /// Whether a change is just a move of the search. A nogood hears of the loss of its own facts in another way.
    fn leaves_standing(&self, nogood: &Nogood, justification: u32, change: usize) -> bool {
        let change = &self.log[change];
        let Some(changed) = self.belief_in(change.form, &change.row) else { return false };
        let is_assumable =
            self.triggers.assumable(&self.solver.program).origins.contains(&Origin::Stored(change.form));
        nogood.beliefs.contains(&changed)
            || (is_assumable && !self.justifications[justification as usize].needs_absence)
    }

    /// Whether a contradiction is keeping an assumption out.
    pub fn is_denied(&self, form: FormId, row: &[Id]) -> bool {
        self.belief_in(form, row).is_some_and(|belief| self.beliefs[belief as usize].is_denied)
    }

    /// Undoes a ruling on a belief, since the conflict behind it may be over.
    pub(super) fn reopen(&mut self, id: u32) {
        self.nogoods.remove(&id);
        let belief = &mut self.beliefs[id as usize];
        belief.is_denied = false;
        belief.reopenings += 1;
        belief.reasons.retain(|reason| !matches!(reason, Basis::Absurd(_)));
        if let Some(Basis::Absurd(firing)) = belief.support {
            self.withdraw(id, ChangeCause::Unsupported(firing));
        }
        self.maintenance.to_reinstate.push(id);
    }
}
