//! `(back)`: undoing firings.

use super::engine::Engine;
use super::instantiation::Instantiation;
use super::interpreter::Interpreter;
use super::production::{Binding, Pattern};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Id, Span};
use crate::text::counted;

impl Interpreter {
    pub(super) fn back(&mut self, firings: usize) -> Result<()> {
        if self.overrides.is_maintained() {
            return Err(Diagnostic::error("back cannot undo reason maintenance")
                .help("start again, and (run N) fewer firings")
                .into());
        }
        let kept = self.history.len().saturating_sub(firings);
        let summary = format!("undid {}", counted(self.history.len() - kept, "firing"));
        self.remarks.push((Diagnostic::remark(summary), Span::default()));
        self.elements.go_back_to(kept);
        for cycle in self.history.split_off(kept).iter().rev() {
            self.trace(1, |this| format!("undo: {}", this.cycle_text(cycle)))?;
        }
        let is_spent = |cycle: &&Instantiation| {
            cycle.elements.iter().all(|&at| self.elements.all[at as usize].removed_in.is_none())
                && !self.engines.first().is_some_and(|engine| self.has_been_blocked(engine, cycle))
        };
        self.build_from(0, &self.history.iter().filter(is_spent).cloned().collect::<Vec<_>>())
    }

    /// Whether an element made since a firing fits one of its negated conditions, which lets its match fire again.
    fn has_been_blocked(&self, engine: &Engine, cycle: &Instantiation) -> bool {
        let patterns = &cycle.production.patterns;
        let field = |fields: &[Id], at: usize| fields.get(at).copied().unwrap_or(self.nil);
        let bound = |(condition, at): Binding| {
            let position = patterns[..condition].iter().filter(|pattern| !pattern.is_negated).count();
            field(&self.elements.all[cycle.elements[position] as usize].fields, at)
        };
        let fits = |pattern: &Pattern, fields: &[Id]| {
            pattern.tests.iter().all(|test| engine.passes(test, fields, self.nil))
                && pattern
                    .joins
                    .iter()
                    .all(|&(at, sign, other)| engine.compare(field(fields, at), sign, bound(other)))
        };
        let later =
            || self.elements.all[cycle.made_before as usize..].iter().filter(|element| !element.is_undone);
        let mut negated = patterns.iter().filter(|pattern| pattern.is_negated);
        negated.any(|pattern| later().any(|element| fits(pattern, &element.fields)))
    }
}
