//! Lists to productions: the right-hand side.

use std::collections::BTreeSet;

use super::error::{Located, refuse};
use super::production::{Command, Operator, Term};
use super::reader::Reader;
use crate::model::Value;
use crate::syntax::lisp::Item;
use crate::text::nearest;

const ACTIONS: [&str; 13] = [
    "make",
    "modify",
    "remove",
    "oremove",
    "bind",
    "cbind",
    "write",
    "openfile",
    "closefile",
    "default",
    "build",
    "call",
    "halt",
];
const OPERATORS: [(&str, Operator); 5] = [
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("//", Operator::Divide),
    ("\\", Operator::Modulus),
];

/// A list's first word, and the rest.
pub(super) fn split_call(item: &Item) -> Option<(&str, &[Item])> {
    let (first, rest) = item.list()?.split_first()?;
    Some((first.word()?, rest))
}

impl Reader<'_> {
    pub fn command(&mut self, action: &Item) -> Located<Command> {
        let Some((name, arguments)) = split_call(action) else {
            return refuse(action, "expected an action", "write one like (make block ^name a)");
        };
        Ok(match (name, arguments) {
            ("MAKE", _) => Command::Make(self.terms(arguments)?),
            ("MODIFY", [element, rest @ ..]) => Command::Modify(self.element(element)?, self.terms(rest)?),
            ("REMOVE" | "OREMOVE", [_, ..]) => Command::Remove(
                arguments.iter().map(|element| self.element(element)).collect::<Located<_>>()?,
            ),
            ("BIND", [variable, rest @ ..]) if variable.variable().is_some() => {
                let terms = if rest.is_empty() { vec![Term::Genatom] } else { self.terms(rest)? };
                let slot =
                    *self.variables.entry(variable.to_string()).or_insert(self.production.variables.len());
                self.production.variables.resize(self.production.variables.len().max(slot + 1), None);
                Command::Bind(slot, terms)
            }
            ("CBIND", [variable]) if variable.variable().is_some() => {
                self.elements.insert(variable.to_string(), self.production.element_count);
                self.production.element_count += 1;
                Command::BindElement(self.production.element_count - 1)
            }
            ("WRITE", _) => Command::Write(self.terms(arguments)?),
            ("OPENFILE", _) => Command::OpenFile(self.terms(arguments)?),
            ("CLOSEFILE", _) => Command::CloseFile(self.terms(arguments)?),
            ("DEFAULT", _) => Command::Default(self.terms(arguments)?),
            ("BUILD", [_, ..]) => Command::Build(arguments.to_vec(), self.unquoted(arguments)?),
            ("CALL", [function, rest @ ..]) if function.value().is_some() => {
                Command::Call(function.to_string().to_uppercase(), self.terms(rest)?)
            }
            ("HALT", []) => Command::Halt,
            _ if ACTIONS.iter().any(|known| known.eq_ignore_ascii_case(name)) => {
                return refuse(
                    action,
                    format!("this {name} has the wrong arguments"),
                    "docs/ops5.md shows each action",
                );
            }
            _ => {
                let help = nearest(name, ACTIONS)
                    .map_or("an external function is called with (call name …)".into(), |near| {
                        format!("did you mean {near}?")
                    });
                return refuse(action, format!("{name} is not an action"), help);
            }
        })
    }

    /// A term for what follows each `\\`, in the order written.
    fn unquoted(&mut self, items: &[Item]) -> Located<Vec<Term>> {
        let (mut terms, mut items) = (Vec::new(), items.iter());
        while let Some(item) = items.next() {
            match item.list() {
                Some(inner) => terms.extend(self.unquoted(inner)?),
                None if item.is("\\") => terms.push(self.term(items.next().unwrap_or(item))?),
                None => {}
            }
        }
        Ok(terms)
    }

    fn element(&self, item: &Item) -> Located<usize> {
        let matched = self.production.patterns.iter().filter(|pattern| !pattern.is_negated).count();
        let numbered =
            item.whole_number().filter(|number| (1..=matched).contains(number)).map(|number| number - 1);
        match numbered.or_else(|| self.elements.get(item.variable()?).copied()) {
            Some(position) => Ok(position),
            None => refuse(
                item,
                format!("{item} names no element"),
                format!(
                    "use an element variable, or a number from 1 to {matched}; negated conditions are not counted"
                ),
            ),
        }
    }

    fn terms(&mut self, items: &[Item]) -> Located<Vec<Term>> {
        let (mut terms, mut items) = (Vec::with_capacity(items.len()), items.iter());
        while let Some(item) = items.next() {
            terms.push(match (item.word(), items.clone().next()) {
                (Some("//"), Some(quoted)) => Term::Constant(self.constant(quoted)?),
                (Some("^"), Some(field)) if field.variable().is_some() || field.list().is_some() => {
                    Term::Tab(Box::new(self.term(field)?))
                }
                (Some("^"), field) => Term::Field(self.field(item, field)?),
                _ => {
                    terms.push(self.term(item)?);
                    continue;
                }
            });
            items.next();
        }
        Ok(terms)
    }

    fn term(&mut self, item: &Item) -> Located<Term> {
        if let Some(name) = item.variable() {
            // OPS5 takes a variable that nothing binds as the symbol itself.
            if let Some(&slot) = self.variables.get(name) {
                return Ok(Term::Variable(slot));
            }
            let help = nearest(name, self.variables.keys().collect::<BTreeSet<_>>())
                .map_or("bind it, or put // before it".into(), |near| format!("did you mean {near}?"));
            self.warnings.push((
                crate::diagnostic::Diagnostic::warning(
                    "W32",
                    format!("nothing binds {name}, so it stands for itself"),
                )
                .help(help),
                item.span,
            ));
        }
        let Some((name, arguments)) = split_call(item) else {
            return self.constant(item).map(Term::Constant);
        };
        Ok(match (name, arguments) {
            ("COMPUTE", _) => self.computation(item, arguments)?,
            ("SUBSTR", [element, from, to]) => {
                Term::Substr(self.element(element)?, Box::new([self.term(from)?, self.term(to)?]))
            }
            ("LITVAL", [attribute]) => Term::Litval(Box::new(self.term(attribute)?)),
            ("GENATOM", []) => Term::Genatom,
            ("ACCEPT", [] | [_]) => Term::Accept(self.terms(arguments)?),
            ("ACCEPTLINE", _) => Term::AcceptLine(self.terms(arguments)?),
            ("CRLF", []) => Term::NewLine,
            ("TABTO", [column]) => Term::TabTo(Box::new(self.term(column)?)),
            ("RJUST", [width]) => Term::RightJustify(Box::new(self.term(width)?)),
            ("SUBSTR" | "LITVAL" | "GENATOM" | "ACCEPT" | "CRLF" | "TABTO" | "RJUST", _) => {
                return refuse(
                    item,
                    format!("this {name} has the wrong arguments"),
                    "docs/ops5.md shows each function",
                );
            }
            _ => Term::External(name.into(), self.terms(arguments)?),
        })
    }

    fn computation(&mut self, whole: &Item, items: &[Item]) -> Located<Term> {
        const HELP: &str =
            "write values with + - * // or \\\\ between them, and a space on both sides of each";
        if items.len().is_multiple_of(2) {
            return refuse(whole, "this compute lacks a value or an operator", HELP);
        }
        let operator = |item: &Item| {
            OPERATORS.iter().find(|(sign, _)| item.is(sign)).map_or_else(
                || refuse(item, format!("{item} is not an operator"), HELP),
                |(_, operator)| Ok(*operator),
            )
        };
        let operators = items.iter().skip(1).step_by(2).map(operator).collect::<Located<_>>()?;
        let operand = |item: &Item| match (item.list(), item.value()) {
            (Some(inner), _) if split_call(item).is_none() || inner[0].variable().is_some() => {
                self.computation(item, inner)
            }
            (_, Some(Value::Symbol(_))) if item.variable().is_none() => {
                refuse(item, format!("{item} is not a number"), HELP)
            }
            _ => self.term(item),
        };
        Ok(Term::Compute(items.iter().step_by(2).map(operand).collect::<Located<_>>()?, operators))
    }
}
