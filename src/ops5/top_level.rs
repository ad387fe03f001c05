//! The commands of the top level.

use super::interpreter::Interpreter;
use super::right_hand_side::split_call;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::Tactic;
use crate::syntax::lisp::Item;
use crate::text::nearest;

impl Interpreter {
    pub(super) fn command(&mut self, item: &Item) -> Result<()> {
        let Some((name, arguments)) = split_call(item) else { return Ok(()) };
        let numbers: Option<Vec<usize>> = arguments.iter().map(Item::whole_number).collect();
        match (name.rsplit(':').next().unwrap_or(name), arguments, numbers.as_deref()) {
            ("RUN", _, Some(most @ ([] | [_]))) => self.run(most.first().copied().unwrap_or(usize::MAX))?,
            ("BACK", _, Some(firings @ ([] | [_]))) => self.back(firings.first().copied().unwrap_or(1))?,
            ("WATCH", _, Some(&[level @ 0..=3])) => self.watch = level,
            ("WATCH", [], _) => self.say(&self.overrides.watch.unwrap_or(self.watch).to_string())?,
            ("STRATEGY", [tactic], _) if tactic.is("LEX") || tactic.is("MEA") => {
                (self.tactic, self.is_stale) =
                    (if tactic.is("LEX") { Tactic::Lex } else { Tactic::Mea }, true);
            }
            ("STRATEGY", [], _) => {
                self.say(if self.overrides.tactic.unwrap_or(self.tactic) == Tactic::Lex {
                    "LEX"
                } else {
                    "MEA"
                })?
            }
            ("WM", _, Some(tags)) => {
                self.elements_tagged(tags)?.into_iter().try_for_each(|at| self.say(&self.tagged_text(at)))?
            }
            ("HOW", _, Some(&[tag])) => self.how(tag)?,
            ("REMOVE" | "OREMOVE", [first, ..], tags) if tags.is_some() || first.is("*") => {
                match tags {
                    Some(tags) => tags.iter().try_for_each(|&tag| self.remove_tagged(tag, item))?,
                    None => {
                        self.elements_tagged(&[])?.into_iter().try_for_each(|at| self.remove(at, None))?
                    }
                }
                self.settle(None)?;
            }
            ("PPWM", ..) => self.print_matching(item, arguments)?,
            ("CS", [], _) => self.print_conflict_set()?,
            ("PBREAK", [], _) => {
                let names: Vec<String> = self
                    .productions
                    .keys()
                    .filter(|name| self.breakpoints.contains(*name))
                    .cloned()
                    .collect();
                self.say(&names.join(" "))?;
            }
            (name @ ("PM" | "MATCHES" | "EXCISE" | "PBREAK" | "WHYNOT"), [_, ..], _) => {
                arguments.iter().try_for_each(|production| self.about_production(name, production))?
            }
            ("EXIT" | "QUIT", ..) => self.has_quit = true,
            (name, ..) => {
                return Err(Diagnostic::error(format!("this {name} has the wrong arguments"))
                    .help("docs/ops5.md shows each command")
                    .into());
            }
        }
        Ok(())
    }

    fn remove_tagged(&mut self, tag: usize, command: &Item) -> Result<()> {
        match self.elements_tagged(&[tag]) {
            Ok(found) => self.remove(found[0], None)?,
            Err(error) => self.pass_over(error, command),
        }
        Ok(())
    }

    /// What is not there need not be removed, so that is only worth a warning.
    fn pass_over(&mut self, error: Error, place: &Item) {
        let warning =
            |error: Diagnostic| (Diagnostic::warning("W35", error.message).help_if(error.help), place.span);
        self.remarks.extend(error.0.into_iter().map(warning));
    }

    /// With no tags, all of working memory.
    fn elements_tagged(&self, tags: &[usize]) -> Result<Vec<usize>> {
        let living = |&tag: &usize| {
            let at = self.elements.with_tag(tag).filter(|&at| self.elements.all[at].removed_in.is_none());
            at.ok_or_else(|| {
                Diagnostic::error(format!("no element has the time tag {tag}")).help("(wm) lists them").into()
            })
        };
        if tags.is_empty() { Ok(self.elements.living().collect()) } else { tags.iter().map(living).collect() }
    }

    fn about_production(&mut self, command: &str, written: &Item) -> Result<()> {
        let name = written.value().map(ToString::to_string).unwrap_or_default();
        let Some((at, _, production)) = self.productions.get_full(&name) else {
            let help = nearest(&name, self.productions.keys()).map(|near| format!("did you mean {near}?"));
            let error = Diagnostic::error(format!("there is no production {name}")).help_if(help).into();
            if command != "EXCISE" {
                return Err(error);
            }
            self.pass_over(error, written);
            return Ok(());
        };
        match command {
            "PM" => self.say(&format!(
                "(P {})",
                crate::syntax::lisp::spaced(&production.items).replace(") ", ")\n    ")
            ))?,
            "MATCHES" => self.print_matches(at)?,
            "WHYNOT" => self.whynot(at)?,
            "PBREAK" if !self.breakpoints.remove(&name) => drop(self.breakpoints.insert(name)),
            "EXCISE" => self.is_stale |= self.productions.shift_remove(&name).is_some(),
            _ => {}
        }
        Ok(())
    }
}
