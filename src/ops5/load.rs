//! Loading programs: declarations first, and then each statement in order.

use std::sync::Arc;

use super::error::{Located, refuse};
use super::fields::MOST_FIELDS;
use super::files::{add_loaded_files, items_of, starts_with};
use super::interpreter::Interpreter;
use super::production::Production;
use super::right_hand_side::split_call;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::{Id, Source, Span, Value};
use crate::syntax::lisp::{FlatAtom, Item, Outlined};
use crate::text::nearest;

const DECLARATIONS: [&str; 4] = ["LITERALIZE", "LITERAL", "VECTOR-ATTRIBUTE", "EXTERNAL"];
const ACTIONS: [&str; 7] = ["MAKE", "WRITE", "OPENFILE", "CLOSEFILE", "DEFAULT", "CALL", "BUILD"];
const COMMANDS: [&str; 19] = [
    "P", "RUN", "WM", "PPWM", "PM", "CS", "MATCHES", "EXCISE", "PBREAK", "BACK", "HOW", "WHYNOT", "WATCH",
    "STRATEGY", "REMOVE", "OREMOVE", "STARTUP", "EXIT", "QUIT",
];
const RESETS: [&str; 2] = ["RESET-OPS", "OPS-INIT"];
const HOUSEKEEPING: [&str; 23] = [
    "IN-PACKAGE",
    "USE-PACKAGE",
    "DEFPACKAGE",
    "REQUIRE",
    "PROVIDE",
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
    "COMMENT",
];

enum Statement {
    Production(Box<Production>),
    /// A `make` of constants alone, of which a file of data has a great many.
    Element(Vec<Id>, Span),
    Action(Box<Production>),
    Command(Box<Item>),
}

impl Interpreter {
    /// Reads everything before doing anything, so that one run reports every error in the text.
    fn read(&mut self, outlined: &[Outlined<'_>]) -> Result<Vec<Statement>> {
        let starting_with = |names: &'static [&str]| {
            outlined.iter().filter(move |item| starts_with(item, names)).map(Outlined::read)
        };
        let started: Vec<Item> = starting_with(&["STARTUP"])
            .flat_map(|startup| split_call(&startup).map_or(Vec::new(), |(_, inside)| inside.to_vec()))
            .collect();
        let mut errors = Vec::new();
        for item in starting_with(&DECLARATIONS).chain(started.iter().cloned()) {
            errors.extend(self.declare(&item).err().map(|failure| self.locate(*failure)));
        }
        // What a `startup` holds waits until all the productions and data are in, but not for a `run`.
        let last_definition =
            outlined.iter().rposition(|item| starts_with(item, &["P", "STARTUP"])).unwrap_or(0);
        let first_run = outlined[last_definition..].iter().position(|item| starts_with(item, &["RUN"]));
        let (outlined, after) =
            outlined.split_at(first_run.map_or(outlined.len(), |run| last_definition + run));
        let mut read = Vec::with_capacity(outlined.len() + after.len());
        let mut buffer = String::new();
        read.extend(outlined.iter().map(|item| self.outlined_statement(item, &mut buffer)));
        read.extend(started.iter().map(|item| self.statement(item)));
        read.extend(after.iter().map(|item| self.outlined_statement(item, &mut buffer)));
        let mut report = |failure: Box<_>| errors.push(self.locate(*failure));
        let statements = read.into_iter().filter_map(|one| one.map_err(&mut report).ok()?).collect();
        Error::check(errors).map(|_| statements)
    }

    pub(crate) fn load(&mut self, mut sources: Vec<Source>) -> Result<()> {
        let (roots, first_number) = (sources.len(), self.sources.len());
        add_loaded_files(&mut sources)?;
        let sources: Vec<Arc<Source>> = sources.into_iter().map(Arc::new).collect();
        self.sources.extend(sources.iter().cloned());
        let items = items_of(&sources, roots, first_number)?;
        // A reset forgets the declarations too, so what follows it cannot be read before it.
        for (nth, part) in items.split(|item| starts_with(item, &RESETS)).enumerate() {
            if nth > 0 && !self.has_quit {
                self.reset();
            }
            let statements = self.read(part)?;
            self.carry_out(statements)?;
        }
        let flushed = self.ports.flush();
        self.written(flushed)
    }

    fn carry_out(&mut self, statements: Vec<Statement>) -> Result<()> {
        for statement in statements {
            let (done, span) = match statement {
                _ if self.has_quit => break,
                Statement::Production(production) => {
                    self.install(*production);
                    continue;
                }
                Statement::Element(fields, span) => {
                    (self.make(fields, None).and_then(|_| self.settle(None)), span)
                }
                Statement::Action(action) => {
                    (self.perform(&action, &[], None).and_then(|()| self.settle(None)), action.span)
                }
                Statement::Command(item) => (self.command(&item), item.span),
            };
            done.map_err(|error| {
                Error(error.0.into_iter().map(|error| self.locate((error, span))).collect())
            })?;
        }
        Ok(())
    }

    fn declare(&mut self, item: &Item) -> Located<()> {
        match split_call(item) {
            Some(("LITERALIZE", arguments)) => self.fields.literalize(item, arguments),
            Some(("LITERAL", arguments)) => self.fields.literal(item, arguments),
            Some(("VECTOR-ATTRIBUTE", arguments)) => self.fields.vector_attributes(arguments),
            _ => Ok(()),
        }
    }

    fn outlined_statement(&mut self, item: &Outlined<'_>, buffer: &mut String) -> Located<Option<Statement>> {
        match self.constant_element(item, buffer) {
            Some(element) => Ok(Some(element)),
            None => self.statement(&item.read()),
        }
    }

    /// Reads a `make` of plain constants and declared attributes straight from its text. `None` for anything else.
    fn constant_element(&mut self, item: &Outlined<'_>, buffer: &mut String) -> Option<Statement> {
        item.head.filter(|head| head.eq_ignore_ascii_case("make"))?;
        let (mut fields, mut next, mut follows_caret) = (smallvec::SmallVec::<[Id; 16]>::new(), 0, false);
        let span = item.each_flat_atom(buffer, |atom| {
            let value = match (atom, std::mem::take(&mut follows_caret)) {
                (FlatAtom::Word(word), _) if word.starts_with('<') || word == "//" => return None,
                (FlatAtom::Word(attribute), true) => {
                    next = self.fields.number(attribute)? - 1;
                    return Some(());
                }
                (FlatAtom::Word("^"), false) => {
                    follows_caret = true;
                    return Some(());
                }
                (FlatAtom::Word(word), false) => self.symbols_mut().intern_symbol(word),
                (FlatAtom::Number(number @ Value::Number(_)), false) => self.intern(&number),
                (FlatAtom::Number(_), _) => return None,
            };
            fields.resize(fields.len().max(next + 1), self.nil);
            fields[next] = value;
            next += 1;
            (next <= MOST_FIELDS).then_some(())
        })?;
        (!follows_caret).then(|| Statement::Element(fields.to_vec(), span))
    }

    fn statement(&mut self, item: &Item) -> Located<Option<Statement>> {
        let Some((name, arguments)) = split_call(item) else {
            return refuse(item, "expected a command in brackets", "write one like (run) or (make block)");
        };
        // Lisp lets a symbol name its package.
        Ok(match name.rsplit(':').next().unwrap_or(name) {
            "P" => Some(Statement::Production(self.reader().production(item, arguments)?.into())),
            name if DECLARATIONS.contains(&name) || name == "STARTUP" => None,
            name if ACTIONS.contains(&name) => Some(self.action(item)?),
            name if COMMANDS.contains(&name) => Some(Statement::Command(item.clone().into())),
            "LOAD" => {
                let warning = Diagnostic::warning(
                    "W30",
                    "this loads Lisp, or a file that cannot be read, and is skipped",
                );
                self.remarks.push((warning, item.span));
                None
            }
            name if HOUSEKEEPING.contains(&name) || RESETS.contains(&name) => {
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

    fn action(&mut self, item: &Item) -> Located<Statement> {
        let command = self.reader().command(item)?;
        let commands = vec![(command, item.span)];
        Ok(Statement::Action(Production { commands, span: item.span, ..Production::default() }.into()))
    }
}
