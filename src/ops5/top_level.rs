//! Loading programs, and the commands of the top level.

use super::commands::split_call;
use super::production::Production;
use super::{Interpreter, Located, refuse};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::{Source, Tactic};
use crate::syntax::lisp::{Item, read_items};
use crate::text::nearest;

const DECLARATIONS: [&str; 4] = ["LITERALIZE", "LITERAL", "VECTOR-ATTRIBUTE", "EXTERNAL"];
const ACTIONS: [&str; 7] = ["MAKE", "WRITE", "OPENFILE", "CLOSEFILE", "DEFAULT", "CALL", "BUILD"];
const COMMANDS: [&str; 19] = [
    "P", "RUN", "WM", "PPWM", "PM", "CS", "MATCHES", "EXCISE", "PBREAK", "BACK", "HOW", "WHYNOT", "WATCH",
    "STRATEGY", "REMOVE", "OREMOVE", "STARTUP", "EXIT", "QUIT",
];
const HOUSEKEEPING: [&str; 25] = [
    "IN-PACKAGE",
    "USE-PACKAGE",
    "DEFPACKAGE",
    "REQUIRE",
    "PROVIDE",
    "LOAD",
    "SETQ",
    "SETF",
    "DEFUN",
    "DEFMACRO",
    "DEFVAR",
    "DEFPARAMETER",
    "DECLAIM",
    "DECLARE",
    "PROCLAIM",
    "EVAL-WHEN",
    "EXPORT",
    "IMPORT",
    "FORMAT",
    "PRINC",
    "PRINT",
    "TERPRI",
    "I-G-V",
    "RESET-OPS",
    "COMMENT",
];

enum Statement<'a> {
    Production(Production),
    Action(Production),
    Command(&'a Item),
}

impl Interpreter {
    /// Reads everything before doing anything, so that one run reports every error.
    pub(crate) fn load(&mut self, sources: Vec<Source>) -> Result<()> {
        let (mut items, mut errors) = (Vec::new(), Vec::new());
        for source in sources {
            match read_items(&source.text, self.sources.len() as u32) {
                Ok(read) => items.extend(read),
                Err(unreadable) => errors.push(source.locate(
                    Diagnostic::error(unreadable.message).help("check the brackets, bars and quotes"),
                    unreadable.span,
                )),
            }
            self.sources.push(source);
        }
        // What a `startup` holds waits until all the productions are in.
        let startups = items
            .iter()
            .filter_map(split_call)
            .filter(|(name, _)| *name == "STARTUP")
            .flat_map(|(_, inside)| inside);
        let ordered: Vec<&Item> = items.iter().chain(startups).collect();
        let declared: Vec<Located<()>> = ordered.iter().map(|item| self.declare(item)).collect();
        let read: Vec<Located<Option<Statement<'_>>>> =
            ordered.iter().map(|item| self.statement(item)).collect();
        errors.extend(declared.into_iter().filter_map(Result::err).map(|failure| self.locate(*failure)));
        let statements: Vec<_> = read
            .into_iter()
            .filter_map(|statement| {
                statement.map_err(|failure| errors.push(self.locate(*failure))).ok().flatten()
            })
            .collect();
        Error::check(errors)?;

        for statement in statements {
            match statement {
                _ if self.has_quit => break,
                Statement::Production(production) => self.install(production),
                Statement::Action(action) => {
                    self.perform(&action, &[], None).and_then(|()| self.settle(None))?
                }
                Statement::Command(item) => self.command(item).map_err(|error| {
                    Error(error.0.into_iter().map(|error| self.locate((error, item.span))).collect())
                })?,
            }
        }
        let flushed = self.ports.flush();
        self.written(flushed)
    }

    fn declare(&mut self, item: &Item) -> Located<()> {
        match split_call(item) {
            Some(("LITERALIZE", arguments)) => self.fields.literalize(item, arguments),
            Some(("LITERAL", arguments)) => self.fields.literal(item, arguments),
            Some(("VECTOR-ATTRIBUTE", arguments)) => self.fields.vector_attributes(arguments),
            _ => Ok(()),
        }
    }

    fn statement<'a>(&mut self, item: &'a Item) -> Located<Option<Statement<'a>>> {
        let Some((name, arguments)) = split_call(item) else {
            return refuse(item, "expected a command in brackets", "write one like (run) or (make block)");
        };
        // Lisp lets a symbol name its package.
        Ok(match name.rsplit(':').next().unwrap_or(name) {
            "P" => Some(Statement::Production(self.reader().production(item, arguments)?)),
            name if DECLARATIONS.contains(&name) || name == "STARTUP" => None,
            name if ACTIONS.contains(&name) => {
                let mut reader = self.reader();
                let commands = vec![(reader.command(item)?, item.span)];
                Some(Statement::Action(Production { commands, ..reader.production }))
            }
            name if COMMANDS.contains(&name) => Some(Statement::Command(item)),
            name if HOUSEKEEPING.contains(&name) => {
                self.remarks.push((
                    Diagnostic::warning("W30", format!("({name} …) is Lisp, and is skipped")),
                    item.span,
                ));
                None
            }
            name => {
                let known =
                    || DECLARATIONS.iter().chain(&ACTIONS).chain(&COMMANDS).map(|known| known.to_lowercase());
                let help = nearest(name, known()).map_or_else(
                    || format!("the commands are {}", known().collect::<Vec<_>>().join(", ")),
                    |near| format!("did you mean {near}?"),
                );
                return refuse(item, format!("{name} is not a command"), help);
            }
        })
    }

    fn command(&mut self, item: &Item) -> Result<()> {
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
                self.elements_tagged(tags.unwrap_or_default())?
                    .into_iter()
                    .try_for_each(|at| self.remove(at, None))?;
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

    fn about_production(&mut self, command: &str, name: &Item) -> Result<()> {
        let name = name.value().map(ToString::to_string).unwrap_or_default();
        let Some((at, _, production)) = self.productions.get_full(&name) else {
            let help = nearest(&name, self.productions.keys()).map(|near| format!("did you mean {near}?"));
            return Err(Diagnostic::error(format!("there is no production {name}")).help_if(help).into());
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
