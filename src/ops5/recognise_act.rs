//! The cycle of recognising and acting.

use super::elements::Element;
use super::engine::{ELEMENT, Engine, each_engine};
use super::instantiation::{CurrentFiring, Instantiation};
use super::interpreter::Interpreter;
use super::ports::PortUse;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Id, RuleId, Span, Value};
use crate::text::counted;

impl Interpreter {
    pub(super) fn trace(&mut self, level: usize, line: impl FnOnce(&Self) -> String) -> Result<()> {
        if self.overrides.watch.unwrap_or(self.watch) < level {
            return Ok(());
        }
        let line = line(self);
        let result = self.ports.sink(None, PortUse::Trace).put_line(&line);
        self.written(result)
    }

    fn trace_change(&mut self, element: usize, is_added: bool) -> Result<()> {
        self.trace(2, |this| {
            format!("{}wm: {}", if is_added { "=>" } else { "<=" }, this.tagged_text(element))
        })
    }

    pub(super) fn make(&mut self, mut fields: Vec<Id>, now: CurrentFiring) -> Result<usize> {
        let length = fields.len() as u32;
        fields.truncate(fields.iter().rposition(|&field| field != self.nil).map_or(0, |last| last + 1));
        self.elements.clock += 1;
        let tag = Value::Number(self.elements.clock.into());
        let id = self.symbols_mut().add_anonymous(&tag);
        let at = self.elements.push(Element {
            tag: self.elements.clock,
            id,
            fields: fields.into(),
            length,
            is_undone: false,
            made_in: now.map(|(cycle, _)| cycle),
            removed_in: None,
        });
        let (element, firing) = (&self.elements.all[at], now.map(|(_, firing)| firing));
        each_engine(&mut self.engines, |engine| engine.enter(element, self.nil, firing))?;
        self.trace_change(at, true).map(|()| at)
    }

    /// Under reason maintenance, a production's `remove` is a contradiction between the element and its match.
    pub(super) fn remove(&mut self, at: usize, now: CurrentFiring) -> Result<()> {
        // An element that comes and goes within one firing still blocks a match, which may then fire again.
        if now.is_some_and(|(cycle, _)| self.elements.all[at].made_in == Some(cycle))
            && !self.overrides.is_maintained()
        {
            self.settle(None)?;
        }
        let element = &mut self.elements.all[at];
        if element.removed_in.is_some() {
            return Ok(());
        }
        if let Some((_, firing)) = now.filter(|_| self.overrides.is_maintained())
            && let Some(engine) = self.engines.first_mut()
        {
            let whole = engine.facts(element.id, &element.fields, self.nil).into_iter().next();
            engine.memory.contradict(firing, "it removes an element that its own match needs".into(), whole);
            return Ok(());
        }
        each_engine(&mut self.engines, |engine| {
            engine.memory.retract(&engine.facts(element.id, &element.fields, self.nil));
            Ok(())
        })?;
        element.removed_in = Some(now.map(|(cycle, _)| cycle));
        self.elements.clock += 1;
        self.trace_change(at, false)
    }

    /// Lets the engine catch up with the changes, and follows what reason maintenance does.
    pub(super) fn settle(&mut self, cycle: Option<u32>) -> Result<()> {
        let Some(before) = self.engines.first().map(|engine| engine.memory.log.len()) else { return Ok(()) };
        each_engine(&mut self.engines, |engine| engine.memory.settle())?;
        let changes = self.engines[0].memory.log[before..].iter().filter(|change| change.form == ELEMENT);
        for (at, is_added) in changes
            .map(|change| (self.elements.with_id(change.row[0]) as usize, change.is_added))
            .collect::<Vec<_>>()
        {
            self.elements.all[at].removed_in = (!is_added).then_some(cycle);
            self.trace_change(at, is_added)?;
        }
        Ok(())
    }

    pub(super) fn instantiation(&self, engine: &Engine, rule: RuleId, frame: &[Id]) -> Instantiation {
        let compiled = &engine.productions[rule.index()];
        Instantiation {
            production: compiled.production.clone(),
            elements: compiled.tags.iter().map(|&cell| self.elements.with_id(frame[cell])).collect(),
            made_before: self.elements.all.len() as u32,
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
            let Some((owner, found)) = self.best_match()? else { break "no production true".into() };
            let memory = &mut self.engines[owner].memory;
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
            let cycle = self.instantiation(&self.engines[owner], found.rule, &found.frame);
            // A time tag is never used again, so a match that removes one of its elements cannot recur.
            if self.overrides.is_maintained() || !cycle.production.removes_own_element() {
                self.engines[owner].memory.spend(firing);
            }
            let number = self.history.len() as u32;
            self.history.push(cycle.clone());
            self.trace(1, |this| format!("{}. {}", number + 1, this.cycle_text(&cycle)))?;
            if let Err(error) = self.perform(&cycle.production, &cycle.elements, Some((number, firing))) {
                // The firing may have ended before it could remove anything.
                self.engines[owner].memory.spend(firing);
                return Err(error);
            }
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
        if self.overrides.is_maintained()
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
}
