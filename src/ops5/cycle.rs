//! Working memory, and the cycle of recognising and acting.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Interpreter;
use super::network::{ELEMENT, Engine};
use super::ports::Use;
use super::production::Production;
use crate::backward::Settings;
use crate::belief::ChangeCause;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Id, RuleId, Span, Value};
use crate::text::counted;

#[derive(Debug)]
pub(super) struct Element {
    pub tag: u64,
    /// The tag as a value, which is how the engine knows it.
    id: Id,
    pub fields: Box<[Id]>,
    /// The cycle that made it, and the one that removed it. `None` is the top level.
    pub made_in: Option<u32>,
    pub removed_in: Option<Option<u32>>,
}

/// Every element there has ever been, so that `how` and `back` can look at the past.
#[derive(Debug, Default)]
pub(super) struct Elements {
    pub all: Vec<Element>,
    by_id: HashMap<Id, u32>,
    /// Both adding and removing advance it.
    clock: u64,
}

impl Elements {
    pub fn living(&self) -> impl Iterator<Item = usize> {
        (0..self.all.len()).filter(|&at| self.all[at].removed_in.is_none())
    }

    pub fn with_tag(&self, tag: usize) -> Option<usize> {
        self.all.binary_search_by_key(&(tag as u64), |element| element.tag).ok()
    }

    pub fn with_id(&self, id: Id) -> u32 {
        self.by_id.get(&id).copied().unwrap_or_default()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cycle {
    pub production: Arc<Production>,
    pub elements: SmallVec<[u32; 6]>,
}

/// The cycle in progress, and the engine's number for its firing.
pub(super) type Now = Option<(u32, u32)>;

impl Interpreter {
    fn trace(&mut self, level: usize, line: impl FnOnce(&Self) -> String) -> Result<()> {
        if self.overrides.watch.unwrap_or(self.watch) < level {
            return Ok(());
        }
        let line = line(self);
        let result = self.ports.sink(None, Use::Trace).put_line(&line);
        self.written(result)
    }

    fn trace_change(&mut self, element: usize, is_added: bool) -> Result<()> {
        self.trace(2, |this| {
            format!("{}wm: {}", if is_added { "=>" } else { "<=" }, this.tagged_text(element))
        })
    }

    pub(super) fn make(&mut self, mut fields: Vec<Id>, now: Now) -> Result<usize> {
        fields.truncate(fields.iter().rposition(|&field| field != self.nil).map_or(0, |last| last + 1));
        self.elements.clock += 1;
        let (id, at) = (self.intern(&Value::Number(self.elements.clock.into())), self.elements.all.len());
        self.elements.by_id.insert(id, at as u32);
        self.elements.all.push(Element {
            tag: self.elements.clock,
            id,
            fields: fields.into(),
            made_in: now.map(|(cycle, _)| cycle),
            removed_in: None,
        });
        self.enter(at, now)?;
        self.trace_change(at, true).map(|()| at)
    }

    fn enter(&mut self, at: usize, now: Now) -> Result<()> {
        let (Some(engine), element) = (&mut self.engine, &self.elements.all[at]) else { return Ok(()) };
        let facts = engine.facts(element.id, &element.fields, self.nil);
        match self.overrides.is_maintained {
            true => engine.memory.conclude(&facts, now.map(|(_, firing)| firing), false),
            false => engine.memory.add(&facts, 1.0, ChangeCause::Told),
        }
    }

    /// Under reason maintenance, a production's `remove` is a contradiction between the element and its match.
    pub(super) fn remove(&mut self, at: usize, now: Now) -> Result<()> {
        let element = &mut self.elements.all[at];
        if element.removed_in.is_some() {
            return Ok(());
        }
        if let Some(engine) = &mut self.engine {
            let facts = engine.facts(element.id, &element.fields, self.nil);
            match now.filter(|_| self.overrides.is_maintained) {
                Some((_, firing)) => {
                    engine.memory.contradict(
                        firing,
                        "it removes an element that its own match needs".into(),
                        facts.into_iter().next(),
                    );
                    return Ok(());
                }
                None => engine.memory.retract(&facts),
            }
        }
        element.removed_in = Some(now.map(|(cycle, _)| cycle));
        self.elements.clock += 1;
        self.trace_change(at, false)
    }

    /// Lets the engine catch up with the changes, and follows what reason maintenance does.
    pub(super) fn settle(&mut self, cycle: Option<u32>) -> Result<()> {
        let Some(engine) = &mut self.engine else { return Ok(()) };
        let before = engine.memory.log.len();
        engine.memory.settle()?;
        let changes = engine.memory.log[before..].iter().filter(|change| change.form == ELEMENT);
        for (at, is_added) in changes
            .map(|change| (self.elements.with_id(change.row[0]) as usize, change.is_added))
            .collect::<Vec<_>>()
        {
            self.elements.all[at].removed_in = (!is_added).then_some(cycle);
            self.trace_change(at, is_added)?;
        }
        Ok(())
    }

    /// The engine, built again if the productions have changed. Matches that have fired stay fired.
    pub(super) fn engine(&mut self) -> Result<&mut Engine> {
        if std::mem::take(&mut self.is_stale) {
            let spent = |engine: &Engine| -> Vec<Cycle> {
                (0..engine.links.len())
                    .flat_map(|rule| {
                        engine
                            .memory
                            .spent_matches(RuleId::new(rule))
                            .into_iter()
                            .map(move |frame| (rule, frame))
                    })
                    .map(|(rule, frame)| self.cycle_of(engine, RuleId::new(rule), &frame))
                    .collect()
            };
            self.rebuild(&self.engine.as_ref().map(spent).unwrap_or_default())?;
        }
        self.engine.as_mut().ok_or_else(|| Diagnostic::error("the productions could not be compiled").into())
    }

    fn rebuild(&mut self, fired: &[Cycle]) -> Result<()> {
        let settings = Settings { interrupt: self.interrupt.clone(), ..Settings::default() };
        let (tactic, symbols) = (self.overrides.tactic.unwrap_or(self.tactic), self.symbols().clone());
        self.engine = Some(Engine::new(
            self.productions.values(),
            self.sources.clone(),
            symbols,
            tactic,
            self.overrides.is_maintained,
            settings,
        )?);
        self.elements.living().collect::<Vec<_>>().into_iter().try_for_each(|at| self.enter(at, None))?;
        let Some(Engine { memory, links, agenda, network, .. }) = &mut self.engine else { return Ok(()) };
        memory.settle()?;
        *agenda = crate::forward::Agenda::new(network.clone(), None, memory);
        for cycle in fired {
            let Some(rule) = self
                .productions
                .get_full(&cycle.production.name)
                .filter(|(.., now)| Arc::ptr_eq(now, &cycle.production))
                .map(|(at, ..)| at)
            else {
                continue;
            };
            let clause = memory.solver.program.clause_of(RuleId::new(rule)).clone();
            let mut frame = clause.frame.clone();
            links[rule]
                .tags
                .iter()
                .zip(&cycle.elements)
                .for_each(|(&cell, &at)| frame[cell] = self.elements.all[at as usize].id);
            if let Some(frame) = memory.solver.first_match(&clause, &frame)? {
                let firing = memory.begin_firing(RuleId::new(rule), &frame, 1.0);
                memory.spend(firing);
            }
        }
        Ok(())
    }

    pub(super) fn cycle_of(&self, engine: &Engine, rule: RuleId, frame: &[Id]) -> Cycle {
        let link = &engine.links[rule.index()];
        Cycle {
            production: link.production.clone(),
            elements: link.tags.iter().map(|&cell| self.elements.with_id(frame[cell])).collect(),
        }
    }

    /// Fires up to `most` productions.
    pub(crate) fn run(&mut self, most: usize) -> Result<()> {
        (self.is_halted, self.has_run) = (self.has_quit, true);
        let (start, limit) = (self.history.len(), self.overrides.limit.unwrap_or(crate::limits::FIRINGS));
        let ending = loop {
            let fired = self.history.len() - start;
            if self.is_halted || fired == most {
                break if self.is_halted { "halt".into() } else { "the number asked for".into() };
            }
            let Engine { memory, agenda, .. } = self.engine()?;
            memory.solver.budget.tick()?;
            let Some(found) = agenda.next(memory, |_| true)? else { break "no production true".into() };
            if fired as u64 == limit {
                let error = crate::forward::runaway(
                    memory,
                    &format!("the limit of {limit} firings was reached"),
                    "raise it with --limit",
                );
                self.is_stale = true;
                return Err(error);
            }
            let firing = memory.begin_firing(found.rule, &found.frame, 1.0);
            memory.spend(firing);
            let Some(cycle) =
                self.engine.as_ref().map(|engine| self.cycle_of(engine, found.rule, &found.frame))
            else {
                continue;
            };
            let number = self.history.len() as u32;
            self.history.push(cycle.clone());
            self.trace(1, |this| format!("{}. {}", number + 1, this.cycle_text(&cycle)))?;
            self.perform(&cycle.production, &cycle.elements, Some((number, firing)))?;
            self.settle(Some(number))?;
            self.warn_of_lost_work(number);
            if !self.breakpoints.is_empty() && self.breakpoints.contains(&cycle.production.name) {
                break format!("break after {}", cycle.production.name);
            }
        };
        let summary = format!("end -- {ending}, after {}", counted(self.history.len() - start, "firing"));
        if !self.has_quit {
            self.remarks.push((Diagnostic::remark(summary), Span::default()));
        }
        Ok(())
    }

    /// A `modify` defeats itself under reason maintenance, which is worth saying once for each production.
    fn warn_of_lost_work(&mut self, number: u32) {
        let production = &self.history[number as usize].production;
        let is_lost = self
            .elements
            .all
            .last()
            .is_some_and(|last| last.made_in == Some(number) && last.removed_in.is_some());
        if self.overrides.is_maintained
            && is_lost
            && !self.remarks.iter().any(|(_, span)| *span == production.span)
        {
            let warning = Diagnostic::warning(
                "W33",
                format!(
                    "{} removes part of its own match, so what it makes is withdrawn at once",
                    production.name
                ),
            );
            self.remarks.push((
                warning
                    .help("under --maintain, make new elements and let the old ones go with their reasons"),
                production.span,
            ));
        }
    }

    /// Undoes the last firings.
    pub(super) fn back(&mut self, firings: usize) -> Result<()> {
        if self.overrides.is_maintained {
            return Err(Diagnostic::error("back cannot undo reason maintenance")
                .help("start again, and (run N) fewer firings")
                .into());
        }
        let kept = self.history.len().saturating_sub(firings);
        let is_undone = |cycle: Option<u32>| cycle.is_some_and(|cycle| cycle as usize >= kept);
        for element in &mut self.elements.all {
            element.removed_in = if is_undone(element.made_in) {
                Some(None)
            } else {
                element.removed_in.filter(|cycle| !is_undone(*cycle))
            };
            element.made_in.take_if(|cycle| is_undone(Some(*cycle)));
        }
        for cycle in self.history.split_off(kept).iter().rev() {
            self.say(&format!("undo: {}", self.cycle_text(cycle)))?;
        }
        let is_whole = |cycle: &&Cycle| {
            cycle.elements.iter().all(|&at| self.elements.all[at as usize].removed_in.is_none())
        };
        self.rebuild(&self.history.iter().filter(is_whole).cloned().collect::<Vec<_>>())
    }
}
