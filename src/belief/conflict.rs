//! Contradictions and odd loops.

use indexmap::IndexSet;

use super::support::{Fact, Reason};
use super::{Cause, Memory};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::RuleId;
use crate::text::listed;

/// Maintenance that has flipped each justification this many times is going round in a circle.
const MOST_FLIPS_EACH: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) struct Objection {
    pub text: String,
    /// Facts that must each go. Assumptions beneath one are blamed before any other.
    targets: Vec<Fact>,
}

/// What some facts rest on.
#[derive(Default)]
struct Beneath {
    justifications: IndexSet<u32>,
    assumptions: Vec<u32>,
    given: IndexSet<Fact>,
}

impl Memory {
    /// Says that the match of a spent firing must not hold, or that one of its facts must go.
    pub fn contradict(&mut self, firing: u32, text: String, target: Option<Fact>) {
        if let Some(id) = self.justification_of(firing) {
            let first = self.justifications[id as usize].firing;
            self.objections
                .entry(first)
                .or_insert(Objection { text, targets: Vec::new() })
                .targets
                .extend(target);
            self.contradictions.push_back(id);
        }
    }

    fn beneath(&mut self, mut pending: Vec<Fact>) -> Result<Beneath> {
        let (mut beneath, mut seen) = (Beneath::default(), foldhash::HashSet::default());
        while let Some((form, row)) = pending.pop() {
            let belief = self.belief_in(form, &row);
            let reason = belief.and_then(|belief| self.beliefs[belief as usize].support);
            if belief.is_some_and(|belief| !seen.insert(belief)) {
                continue;
            }
            match reason {
                Some(Reason::Assumed(_)) => beneath.assumptions.extend(belief),
                Some(Reason::Concluded(_)) => {}
                _ => drop(beneath.given.insert((form, row))),
            }
            if let Some(justification) =
                reason.and_then(Reason::justification).filter(|&id| beneath.justifications.insert(id))
            {
                pending.extend(
                    self.grounds_of(justification)?.into_iter().rev().map(|(form, row, _)| (form, row)),
                );
            }
        }
        Ok(beneath)
    }

    /// Withdraws the newest assumption beneath a contradiction that holds.
    pub(super) fn resolve(&mut self, id: u32) -> Result<()> {
        let firing = self.justifications[id as usize].firing;
        let Some(objection) =
            self.objections.get(&firing).filter(|_| self.justifications[id as usize].holds).cloned()
        else {
            return Ok(());
        };
        let premises = self.grounds_of(id)?.into_iter().rev().map(|(form, row, _)| (form, row)).collect();
        let mut beneath = self.beneath(premises)?;
        beneath.justifications.insert(id);
        let mut culprits = IndexSet::new();
        for target in objection.targets {
            culprits.extend(self.beneath(vec![target])?.assumptions.into_iter().max());
        }
        culprits.extend(beneath.assumptions.iter().max().filter(|_| culprits.is_empty()));
        if culprits.is_empty() {
            return Err(self.unresolvable(firing, &objection.text, &beneath));
        }
        for culprit in culprits {
            self.beliefs[culprit as usize].is_denied = true;
            self.withdraw(culprit, Cause::Blamed(firing));
            self.work.rulings.push((culprit, beneath.justifications.iter().copied().collect()));
        }
        // The culprit may come back on another reason, leaving the contradiction standing.
        self.contradictions.push_back(id);
        Ok(())
    }

    fn unresolvable(&self, firing: u32, text: &str, beneath: &Beneath) -> Error {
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

    /// Undoes a ruling on a belief, since the conflict behind it may be over.
    pub(super) fn reopen(&mut self, id: u32) {
        let belief = &mut self.beliefs[id as usize];
        belief.is_denied = false;
        belief.reasons.retain(|reason| !matches!(reason, Reason::Absurd(_)));
        if let Some(Reason::Absurd(firing)) = belief.support {
            self.withdraw(id, Cause::Unsupported(firing));
        }
        self.work.doubtful.push(id);
    }

    /// Whether a justification would hold again only because it failed. That is an error, except under
    /// `AD ABSURDUM`, where the fact whose absence the loop assumed is kept instead.
    pub(super) fn breaks_odd_loop(&mut self, id: u32, change: Option<usize>) -> Result<bool> {
        let work = &self.work;
        if self.justifications[id as usize].failed_in != work.round {
            return Ok(false);
        }
        if work.flips.len() > MOST_FLIPS_EACH * self.justifications.len() {
            return Err(self.odd_loop(work.flips.iter().rev().take(100).map(|flip| flip.justification)));
        }
        let flip_behind = |change: Option<usize>| {
            self.log[change?].flip.and_then(|flip| work.flips.get(flip as usize)).copied()
        };
        let mut chain: Vec<_> =
            std::iter::successors(flip_behind(change), |flip| flip_behind(flip.change)).collect();
        let Some(start) = chain.iter().position(|flip| flip.justification == id) else { return Ok(false) };
        // A change beneath a Bacchus rule may only have prompted the second look. It is the reason if it
        // reverses the change that did the harm, or if this keeps happening.
        let reverses = |(harm, help): (usize, usize)| {
            let (harm, help) = (&self.log[harm], &self.log[help]);
            (harm.form, &harm.row, harm.is_added) == (help.form, &help.row, !help.is_added)
        };
        if !chain[start].change.zip(change).is_some_and(reverses)
            && chain.iter().filter(|flip| flip.justification == id).count() < 5
        {
            return Ok(false);
        }
        chain.truncate(start + 1);
        chain.reverse();

        let kb = &self.solver.program.kb;
        let blocked = chain.iter().find_map(|flip| {
            let change = Some(&self.log[flip.change?]).filter(|change| {
                change.is_added && !self.justifications[flip.justification as usize].holds
            })?;
            let firing = self.justifications[flip.justification as usize].firing;
            let packet = kb.rules[self.firings[firing as usize].rule].packet()?;
            kb.packets[packet].ad_absurdum.then(|| ((change.form, change.row.clone()), firing))
        });
        let Some((fact, firing)) = blocked else {
            return Err(self.odd_loop(chain.iter().map(|flip| flip.justification)));
        };
        let belief = self.enter_belief(&[fact]);
        self.beliefs[belief as usize].reasons.push(Reason::Absurd(firing));
        self.work.rulings.push((belief, chain.iter().map(|flip| flip.justification).collect()));
        self.believe(belief, Reason::Absurd(firing), Cause::Absurd(firing)).map(|()| true)
    }

    fn odd_loop(&self, justifications: impl Iterator<Item = u32>) -> Error {
        let (store, kb) = (&self.solver.store, &self.solver.program.kb);
        let members: IndexSet<u32> = justifications.collect();
        let rule_of = |id: &u32| self.firings[self.justifications[*id as usize].firing as usize].rule;
        let rules: IndexSet<RuleId> = members.iter().map(rule_of).collect();
        let names = listed(rules.iter().take(20).map(|&rule| kb.cite(rule)), "and");
        let mut error =
            Diagnostic::error(format!("a conclusion undoes its own support, in an odd loop through {names}"));
        for id in members.iter().take(20) {
            let facts = self.justifications[*id as usize]
                .conclusions
                .iter()
                .map(|&belief| &self.beliefs[belief as usize].facts[0]);
            let sentences =
                listed(facts.map(|(form, row)| format!("`{}`", store.sentence(*form, row))), "and");
            error = error.note(format!("rule {} concludes {sentences}", kb.rules[rule_of(id)].name));
        }
        let error = error.help(
            "take the NOT out of the loop, or add AD ABSURDUM to the packet to read the loop as a proof",
        );
        rules.first().map_or(error.clone(), |&rule| kb.locate(error, kb.rules[rule].span)).into()
    }
}
