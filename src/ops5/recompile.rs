//! Keeping the engines in step with the productions, and choosing among their matches.
//!
//! An engine cannot gain a rule, so new productions get one of their own. It takes over from each engine before it
//! that is no larger, as a binary counter carries. So among n productions each is compiled at most log n times.

use std::sync::Arc;

use foldhash::HashSet;

use super::engine::{Engine, each_engine, with_symbols_of};
use super::instantiation::Instantiation;
use super::interpreter::Interpreter;
use crate::backward::Settings;
use crate::diagnostic::Result;
use crate::forward::{Agenda, Match};
use crate::model::{RuleId, Source, Tactic};
use crate::store::Symbols;

fn productions_in(engines: &[Engine]) -> usize {
    engines.iter().map(|engine| engine.productions.len()).sum()
}

impl Interpreter {
    /// One engine with all the productions.
    pub(super) fn whole_engine(&mut self) -> Result<&mut Engine> {
        self.is_stale |= productions_in(&self.engines) < self.productions.len() || self.engines.len() != 1;
        self.catch_up()?;
        Ok(&mut self.engines[0])
    }

    /// Leaves at least one engine. Matches that have fired stay fired.
    fn catch_up(&mut self) -> Result<()> {
        let mut size = self.productions.len().saturating_sub(productions_in(&self.engines));
        if size == 0 && !self.is_stale {
            return Ok(());
        }
        // A conclusion and its reasons must be in one engine.
        let mut kept = if self.is_stale || self.overrides.is_maintained() { 0 } else { self.engines.len() };
        while kept > 0 && self.engines[kept - 1].productions.len() <= size {
            kept -= 1;
            size += self.engines[kept].productions.len();
        }
        let mut fired = Vec::new();
        for engine in &self.engines[kept..] {
            for rule in (0..engine.productions.len()).map(RuleId::new) {
                fired.extend(
                    engine
                        .memory
                        .spent_matches(rule)
                        .iter()
                        .map(|frame| self.instantiation(engine, rule, frame)),
                );
            }
        }
        self.build_from(kept, &fired)
    }

    /// Replaces the engines after the first `kept` with one, for all the productions that those lack.
    pub(super) fn build_from(&mut self, kept: usize, fired: &[Instantiation]) -> Result<()> {
        // It stays so if anything below fails.
        self.is_stale = true;
        let first = productions_in(&self.engines[..kept]);
        let mut engine = Engine::new(
            self.productions[first..].values(),
            self.sources_of_productions(first),
            if kept == 0 { self.symbols().clone() } else { Symbols::default() },
            self.overrides.tactic.unwrap_or(self.tactic),
            self.overrides.maintenance,
            Settings { interrupt: self.interrupt.clone(), ..Settings::default() },
        )?;
        let living = match engine.classes().filter(|_| kept > 0) {
            Some(classes) => self.elements.living_of(&classes, self.nil),
            None => self.elements.living().collect(),
        };

        let Interpreter { engines, elements, productions, nil, .. } = self;
        let fill = |engine: &mut Engine| {
            living.iter().try_for_each(|&at| engine.load(&elements.all[at], *nil))?;
            let Engine { memory, productions: compiled, agenda, network, .. } = engine;
            memory.settle()?;
            *agenda = Agenda::new(network.clone(), None, memory);
            for cycle in fired {
                let current = productions.get_full(&cycle.production.name);
                let Some((at, ..)) = current.filter(|(.., now)| Arc::ptr_eq(now, &cycle.production)) else {
                    continue;
                };
                let rule = RuleId::new(at - first);
                let clause = memory.solver.program.clause_of(rule).clone();
                let mut frame = clause.frame.clone();
                for (&cell, &element) in compiled[rule.index()].tags.iter().zip(&cycle.elements) {
                    frame[cell] = elements.all[element as usize].id;
                }
                if let Some(frame) = memory.solver.first_match(&clause, &frame)? {
                    let firing = memory.begin_firing(rule, &frame, 1.0);
                    memory.spend(firing);
                }
            }
            Ok(())
        };
        match engines[..kept].first_mut() {
            Some(lender) => with_symbols_of(lender, &mut engine, fill)?,
            None => fill(&mut engine)?,
        }
        engines.truncate(kept);
        engines.push(engine);
        self.is_stale = false;
        Ok(())
    }

    /// The sources for an engine's errors to quote. A file of data is large, and its text is not needed.
    fn sources_of_productions(&self, first: usize) -> Vec<Source> {
        let quoted: HashSet<u32> =
            self.productions[first..].values().map(|production| production.span.source).collect();
        let copy = |(source, number): (&Arc<Source>, u32)| match quoted.contains(&number) {
            true => Source::clone(source),
            false => Source::new(source.name.clone(), ""),
        };
        self.sources.iter().zip(0..).map(copy).collect()
    }

    /// Takes the match to fire next, and says which engine has it.
    pub(super) fn best_match(&mut self) -> Result<Option<(usize, Match)>> {
        self.catch_up()?;
        self.engines[0].memory.solver.budget.tick()?;
        if let [Engine { memory, agenda, .. }] = &mut self.engines[..] {
            return Ok(agenda.next(memory, |_| true)?.map(|found| (0, found)));
        }
        let mut offers = Vec::new();
        let offered = each_engine(&mut self.engines, |Engine { memory, agenda, .. }| {
            offers.push(agenda.next(memory, |_| true)?);
            Ok(())
        });
        // An interruption would lose the matches that were taken.
        self.is_stale = offered.is_err();
        offered?;

        // Of equals, the earlier production fires.
        let best = (0..offers.len()).rev().max_by_key(|&owner| {
            let found = offers[owner].as_ref()?;
            Some(self.precedence(self.instantiation(&self.engines[owner], found.rule, &found.frame)))
        });
        let chosen = best.and_then(|owner| Some((owner, offers[owner].take()?)));
        for (Engine { memory, agenda, .. }, offer) in self.engines.iter_mut().zip(offers) {
            offer.into_iter().for_each(|found| agenda.give_back(memory, found));
        }
        Ok(chosen)
    }

    /// Recency and then specificity. An engine's own ranks mean nothing to another.
    fn precedence(&self, cycle: Instantiation) -> (Vec<u32>, u32) {
        let mut elements = cycle.elements.to_vec();
        let leading =
            usize::from(self.overrides.tactic.unwrap_or(self.tactic) == Tactic::Mea).min(elements.len());
        elements[leading..].sort_unstable_by(|left, right| right.cmp(left));
        (elements, cycle.production.specificity)
    }
}
