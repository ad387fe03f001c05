//! Conclusions that undo their own support.

use indexmap::IndexSet;

use super::records::Basis;
use super::{ChangeCause, Memory};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::RuleId;
use crate::text::listed;

/// Maintenance that has flipped each justification this many times is going round in a circle.
const MOST_FLIPS_EACH: usize = 1000;

/// A justification that has flipped this many times in one chain of effects is taken to be causing that itself.
const FLIPS_THAT_SHOW_A_LOOP: usize = 5;

/// When maintenance goes round in a circle, the error is drawn from this many of its last flips.
const FLIPS_REPORTED: usize = 100;

/// An error names at most this many rules, and as many conclusions.
const MOST_NAMED: usize = 20;

impl Memory {
    /// Whether a justification would hold again only because it failed. That is an error, except under
    /// `AD ABSURDUM`, where the fact whose absence the loop assumed is kept instead.
    pub(super) fn breaks_odd_loop(&mut self, id: u32, change: Option<usize>) -> Result<bool> {
        let work = &self.maintenance;
        if self.justifications[id as usize].failed_in != work.round {
            return Ok(false);
        }
        if work.flips.len() > MOST_FLIPS_EACH * self.justifications.len() {
            if !self.nogoods.is_empty() {
                let message =
                    format!("backtracking went over each match {MOST_FLIPS_EACH} times, which is the limit");
                return Err(Diagnostic::error(message)
                    .help("add contradictions that rule out bad assumptions sooner")
                    .into());
            }
            return Err(
                self.odd_loop(work.flips.iter().rev().take(FLIPS_REPORTED).map(|flip| flip.justification))
            );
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
            && chain.iter().filter(|flip| flip.justification == id).count() < FLIPS_THAT_SHOW_A_LOOP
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
        self.beliefs[belief as usize].reasons.push(Basis::Absurd(firing));
        self.maintenance.rulings.push((belief, chain.iter().map(|flip| flip.justification).collect()));
        self.believe(belief, Basis::Absurd(firing), ChangeCause::Absurd(firing)).map(|()| true)
    }

    fn odd_loop(&self, justifications: impl Iterator<Item = u32>) -> Error {
        let (store, kb) = (&self.solver.store, &self.solver.program.kb);
        let members: IndexSet<u32> = justifications.collect();
        let rule_of = |id: &u32| self.firings[self.justifications[*id as usize].firing as usize].rule;
        let rules: IndexSet<RuleId> = members.iter().map(rule_of).collect();
        let names = listed(rules.iter().take(MOST_NAMED).map(|&rule| kb.cite(rule)), "and");
        let mut error =
            Diagnostic::error(format!("a conclusion undoes its own support, in an odd loop through {names}"));
        for id in members
            .iter()
            .filter(|&&id| !self.justifications[id as usize].conclusions.is_empty())
            .take(MOST_NAMED)
        {
            let facts = self.justifications[*id as usize]
                .conclusions
                .iter()
                .map(|&belief| &self.beliefs[belief as usize].facts[0]);
            let sentences =
                listed(facts.map(|(form, row)| format!("`{}`", store.sentence(*form, row))), "and");
            error = error.note(format!("rule {} concludes {sentences}", kb.rules[rule_of(id)].name));
        }
        let error = error.help(self.odd_loop_help);
        rules.first().map_or(error.clone(), |&rule| kb.locate(error, kb.rules[rule].span)).into()
    }
}
