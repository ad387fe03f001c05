//! Carrying out a right-hand side.

use std::sync::Arc;

use super::instantiation::CurrentFiring;
use super::interpreter::Interpreter;
use super::ports::PortUse;
use super::production::{Command, Production, Term};
use super::values::{Bindings, fail};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::Span;
use crate::syntax::lisp::{Datum, Item, spaced};

impl Interpreter {
    pub(super) fn perform(
        &mut self,
        production: &Production,
        elements: &[u32],
        now: CurrentFiring,
    ) -> Result<()> {
        let field = |(element, field): (usize, usize)| {
            self.elements.all[elements[element] as usize].fields.get(field).copied()
        };
        let variables =
            production.variables.iter().map(|binding| binding.and_then(field).unwrap_or(self.nil)).collect();
        let mut scope = Bindings { variables, elements: elements.into() };
        scope.elements.resize(production.element_count, 0);
        for (command, span) in &production.commands {
            self.obey(command, *span, &mut scope, now).map_err(|error| {
                let within = if now.is_some() {
                    format!("in production {}, ", production.name)
                } else {
                    String::new()
                };
                Error(
                    error
                        .0
                        .into_iter()
                        .map(|error| {
                            self.locate((
                                Diagnostic { message: format!("{within}{}", error.message), ..error },
                                *span,
                            ))
                        })
                        .collect(),
                )
            })?;
        }
        Ok(())
    }

    fn obey(
        &mut self,
        command: &Command,
        span: Span,
        scope: &mut Bindings,
        now: CurrentFiring,
    ) -> Result<()> {
        match command {
            Command::Make(terms) => {
                let fields = self.lay_out(Vec::new(), terms, scope)?;
                self.make(fields, now)?;
            }
            Command::Modify(element, terms) => {
                let at = scope.elements[*element] as usize;
                let mut fields = self.elements.all[at].fields.to_vec();
                fields.resize(self.elements.all[at].length as usize, self.nil);
                let fields = self.lay_out(fields, terms, scope)?;
                self.remove(at, now)?;
                self.make(fields, now)?;
            }
            Command::Remove(elements) => {
                elements.iter().try_for_each(|&element| self.remove(scope.elements[element] as usize, now))?
            }
            Command::Bind(slot, terms) => {
                scope.variables[*slot] =
                    self.lay_out(Vec::new(), terms, scope)?.first().copied().unwrap_or(self.nil)
            }
            Command::BindElement(slot) => match self.elements.all.len().checked_sub(1) {
                Some(last) => scope.elements[*slot] = last as u32,
                None => return fail("cbind has no element to name"),
            },
            Command::Write(terms) => self.write(terms, scope)?,
            Command::OpenFile(terms) | Command::CloseFile(terms) | Command::Default(terms) => {
                let words: Vec<String> = self.values(terms, scope)?.iter().map(ToString::to_string).collect();
                self.manage_files(command, &words)?;
            }
            Command::Build(items, unquoted) => {
                let items = self.filled(items, &mut unquoted.iter(), scope)?;
                self.add_production(&Item { datum: Datum::List(Vec::new()), span }, &items)?;
            }
            Command::Call(name, terms) => {
                let pieces = self.call(name, terms, scope)?;
                let fields = self.place(Vec::new(), pieces)?;
                if !fields.is_empty() {
                    self.make(fields, now)?;
                }
            }
            Command::Halt => self.is_halted = true,
        }
        Ok(())
    }

    pub(super) fn add_production(&mut self, whole: &Item, items: &[Item]) -> Result<()> {
        let production = self.reader().production(whole, items).map_err(|failure| self.locate(*failure))?;
        self.install(production);
        Ok(())
    }

    /// Entering a production again changes nothing, so what it has fired stays fired.
    pub(super) fn install(&mut self, production: Production) {
        if let Some(old) = self.productions.get(&production.name) {
            if spaced(&old.items) == spaced(&production.items) {
                return;
            }
            // A `build` may replace one many times over.
            if self.remarks.iter().all(|(_, span)| *span != production.span) {
                let message = format!("this replaces an earlier production named {}", production.name);
                let warning = Diagnostic::warning("W34", message).help("if both are wanted, rename one");
                self.remarks.push((warning, production.span));
            }
        }
        self.is_stale |= self.productions.shift_remove(&production.name).is_some();
        self.productions.insert(production.name.clone(), Arc::new(production));
    }

    /// The items with each `\\` and what follows it replaced by its values.
    fn filled(
        &mut self,
        items: &[Item],
        unquoted: &mut std::slice::Iter<'_, Term>,
        scope: &Bindings,
    ) -> Result<Vec<Item>> {
        let (mut filled, mut items) = (Vec::new(), items.iter());
        while let Some(item) = items.next() {
            let with = |datum| Item { datum, span: item.span };
            let term = if item.is("\\") { unquoted.next() } else { None };
            match (item.list(), term) {
                (Some(inner), _) => filled.push(with(Datum::List(self.filled(inner, unquoted, scope)?))),
                (_, Some(term)) => {
                    items.next();
                    filled.extend(
                        self.values(std::slice::from_ref(term), scope)?
                            .into_iter()
                            .map(|value| with(Datum::Atom(value, false))),
                    );
                }
                _ => filled.push(item.clone()),
            }
        }
        Ok(filled)
    }

    fn write(&mut self, terms: &[Term], scope: &Bindings) -> Result<()> {
        let values = self.lay_out(Vec::new(), terms, scope)?;
        let first = values.first().map(|&value| self.symbols().text(value));
        let file = first.filter(|name| self.ports.is_open(name, PortUse::Write));
        let start = self.ports.sink(file.as_deref(), PortUse::Write).column;
        let mut values = values.into_iter().skip(usize::from(file.is_some()));
        let (mut text, mut width) = (String::new(), 0);
        while let Some(value) = values.next() {
            if value == self.write_controls.new_line {
                text.push('\n');
            } else if value == self.write_controls.right_justify {
                width = self.position_named(values.next().unwrap_or(self.nil))?;
            } else if value == self.write_controls.tab_to {
                let wanted = self.position_named(values.next().unwrap_or(self.nil))?;
                let column = text
                    .rfind('\n')
                    .map_or(start + text.chars().count(), |at| text[at + 1..].chars().count());
                text += &if column < wanted {
                    " ".repeat(wanted - 1 - column)
                } else {
                    format!("\n{}", " ".repeat(wanted - 1))
                };
            } else {
                let (word, width) = (self.symbols().text(value), std::mem::take(&mut width));
                let fits = width > 0 && word.chars().count() <= width;
                text += &if fits { format!("{word:>width$}") } else { word + " " };
            }
        }
        let result = self.ports.sink(file.as_deref(), PortUse::Write).put(&text);
        self.written(result)
    }

    fn manage_files(&mut self, command: &Command, words: &[String]) -> Result<()> {
        let cannot =
            |verb: &str, path: &str, error| Diagnostic::file(std::path::Path::new(path), verb, &error).into();
        match (command, words) {
            (Command::OpenFile(_), [name, path, mode]) if mode == "IN" || mode == "OUT" => {
                self.ports.open(name, path, mode == "OUT").map_err(|error| cannot("open", path, error))
            }
            (Command::OpenFile(_), _) => fail("openfile takes a name, a path between bars, and in or out"),
            (Command::CloseFile(_), names) => names
                .iter()
                .try_for_each(|name| self.ports.close(name).map_err(|error| cannot("write", name, error))),
            (_, [name, purpose]) => {
                let uses =
                    [("WRITE", PortUse::Write), ("TRACE", PortUse::Trace), ("ACCEPT", PortUse::Accept)];
                match uses.into_iter().find(|(word, _)| word == purpose) {
                    Some((_, for_use)) if name == "NIL" || self.ports.is_open(name, for_use) => {
                        self.ports.set_default(for_use, (name != "NIL").then(|| name.clone()))
                    }
                    _ => return fail(format!("no file {name} is open to be the default for {purpose}")),
                }
                Ok(())
            }
            _ => fail("default takes a file's name or nil, and write, trace or accept"),
        }
    }
}
