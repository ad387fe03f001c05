//! The values that a right-hand side's terms give.

use rust_decimal::Decimal;

use super::external::Atom;
use super::fields::MOST_FIELDS;
use super::interpreter::Interpreter;
use super::ports::PortUse;
use super::production::{Operator, Term};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::Measure;
use crate::model::{Id, Value};
use crate::syntax::lisp::Item;

/// A value, or something that says where the next goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Piece {
    Value(Id),
    Field(usize),
}

/// A firing's variables and elements.
#[derive(Default)]
pub(super) struct Bindings {
    pub variables: smallvec::SmallVec<[Id; 16]>,
    pub elements: smallvec::SmallVec<[u32; 8]>,
}

pub(super) fn fail<T>(message: impl Into<String>) -> Result<T> {
    Err(Diagnostic::error(message).into())
}

fn float(value: f32) -> Result<Measure> {
    if value.is_finite() {
        Ok(Measure::Float(f64::from(value + 0.0)))
    } else {
        fail("compute overflows, or divides by zero")
    }
}

fn apply(operator: Operator, left: Measure, right: Measure) -> Result<Measure> {
    if let (Measure::Number(left), Measure::Number(right)) = (left, right) {
        let modulus = || {
            left.checked_rem(right).map(|rest| {
                if !rest.is_zero() && rest.is_sign_negative() != right.is_sign_negative() {
                    rest + right
                } else {
                    rest
                }
            })
        };
        let result = match operator {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Divide => modulus().and_then(|rest| left.checked_sub(rest)?.checked_div(right)),
            Operator::Modulus => modulus(),
        };
        let problem = if right.is_zero() { "divides by zero" } else { "overflows 28 digits" };
        return result.map_or_else(
            || fail(format!("compute {problem}, with {left} and {right}")),
            |result| Ok(Measure::Number(result)),
        );
    }
    let [left, right] = [left, right].map(|measure| match measure {
        Measure::Number(number) => f32::try_from(number).unwrap_or(f32::NAN),
        Measure::Float(float) => float as f32,
        Measure::Date(_) | Measure::Period(_) => f32::NAN,
    });
    float(match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Modulus => left.floor() - right.floor() * (left.floor() / right.floor()).floor(),
    })
}

impl Interpreter {
    fn pieces(&mut self, terms: &[Term], scope: &Bindings) -> Result<Vec<Piece>> {
        let mut pieces = Vec::with_capacity(terms.len());
        terms.iter().try_for_each(|term| self.evaluate(term, scope, &mut pieces)).map(|()| pieces)
    }

    /// Lays terms over some fields, starting at the first.
    pub(super) fn lay_out(&mut self, fields: Vec<Id>, terms: &[Term], scope: &Bindings) -> Result<Vec<Id>> {
        let pieces = self.pieces(terms, scope)?;
        self.place(fields, pieces)
    }

    pub(super) fn place(&self, mut fields: Vec<Id>, pieces: Vec<Piece>) -> Result<Vec<Id>> {
        let mut next = 0;
        for piece in pieces {
            match piece {
                Piece::Field(field) => next = field,
                Piece::Value(_) if next >= MOST_FIELDS => {
                    return fail(format!("an element may have at most {MOST_FIELDS} fields"));
                }
                Piece::Value(value) => {
                    fields.resize(fields.len().max(next + 1), self.nil);
                    fields[next] = value;
                    next += 1;
                }
            }
        }
        Ok(fields)
    }

    pub(super) fn single(&mut self, term: &Term, scope: &Bindings) -> Result<Id> {
        Ok(match *term {
            Term::Constant(value) => value,
            Term::Variable(slot) => scope.variables[slot],
            _ => self
                .lay_out(Vec::new(), std::slice::from_ref(term), scope)?
                .first()
                .copied()
                .unwrap_or(self.nil),
        })
    }

    /// A whole number from 1, or the number of an attribute.
    fn position(&mut self, term: &Term, scope: &Bindings) -> Result<usize> {
        let value = self.single(term, scope)?;
        self.position_named(value)
    }

    pub(super) fn position_named(&mut self, value: Id) -> Result<usize> {
        let number = match self.symbols().value(value) {
            Value::Number(number) => usize::try_from(number).ok(),
            other => self.fields.number(&other.to_string()),
        };
        number.filter(|number| (1..=MOST_FIELDS).contains(number)).map_or_else(
            || {
                fail(format!(
                    "{} is not an attribute or a number from 1 to {MOST_FIELDS}",
                    self.symbols().text(value)
                ))
            },
            Ok,
        )
    }

    fn number(&mut self, term: &Term, scope: &Bindings) -> Result<Measure> {
        let Term::Compute(operands, operators) = term else {
            let value = self.single(term, scope)?;
            return self.symbols().measure(value).map_or_else(
                || fail(format!("compute was given {}, which is not a number", self.symbols().text(value))),
                Ok,
            );
        };
        // No precedence: from right to left.
        let last = self.number(&operands[operators.len()], scope)?;
        operators
            .iter()
            .zip(operands)
            .rev()
            .try_fold(last, |right, (&operator, left)| apply(operator, self.number(left, scope)?, right))
    }

    fn evaluate(&mut self, term: &Term, scope: &Bindings, pieces: &mut Vec<Piece>) -> Result<()> {
        let values: Vec<Value> = match term {
            Term::Constant(_) | Term::Variable(_) => {
                return self.single(term, scope).map(|value| pieces.push(Piece::Value(value)));
            }
            Term::Field(field) => {
                pieces.push(Piece::Field(*field));
                return Ok(());
            }
            Term::NewLine => {
                pieces.push(Piece::Value(self.write_controls.new_line));
                return Ok(());
            }
            Term::Tab(field) => {
                return self.position(field, scope).map(|number| pieces.push(Piece::Field(number - 1)));
            }
            Term::TabTo(column) => {
                pieces.push(Piece::Value(self.write_controls.tab_to));
                vec![Value::Number(self.position(column, scope)?.into())]
            }
            Term::RightJustify(width) => {
                pieces.push(Piece::Value(self.write_controls.right_justify));
                vec![Value::Number(self.position(width, scope)?.into())]
            }
            Term::Substr(element, bounds) => {
                let element = &self.elements.all[scope.elements[*element] as usize];
                let (fields, length) = (element.fields.clone(), element.length as usize);
                let mut bound = |term: &Term| {
                    let value = self.single(term, scope)?;
                    match self.symbols().text(value).as_str() {
                        "INF" => Ok(length),
                        "0" => Ok(0),
                        _ => self.position_named(value),
                    }
                };
                let range = bound(&bounds[0])?.max(1) - 1..bound(&bounds[1])?;
                pieces.extend(range.map(|at| Piece::Value(fields.get(at).copied().unwrap_or(self.nil))));
                return Ok(());
            }
            Term::Compute(..) => vec![self.number(term, scope)?.value()],
            Term::Litval(attribute) => {
                let value = self.single(attribute, scope).map(|value| self.symbols().value(value))?;
                vec![
                    self.fields
                        .number(&value.to_string())
                        .map_or(value, |number| Value::Number(number.into())),
                ]
            }
            Term::Genatom => vec![self.fresh_symbol()],
            Term::Accept(arguments) | Term::AcceptLine(arguments) => {
                self.accept(arguments, matches!(term, Term::AcceptLine(_)), scope)?
            }
            Term::External(name, arguments) => {
                return self.call(name, arguments, scope).map(|given| pieces.extend(given));
            }
        };
        pieces.extend(values.iter().map(|value| Piece::Value(self.intern(value))));
        Ok(())
    }

    fn fresh_symbol(&mut self) -> Value {
        loop {
            self.generated += 1;
            let text = format!("G{}", self.generated);
            if self.symbols().find(&Value::Symbol(text.clone())).is_none() {
                return Value::Name(text);
            }
        }
    }

    pub(super) fn values(&mut self, terms: &[Term], scope: &Bindings) -> Result<Vec<Value>> {
        Ok(self.lay_out(Vec::new(), terms, scope)?.into_iter().map(|id| self.symbols().value(id)).collect())
    }

    fn accept(&mut self, arguments: &[Term], takes_line: bool, scope: &Bindings) -> Result<Vec<Value>> {
        fn atoms(item: &Item) -> Vec<Value> {
            item.list().map_or_else(
                || item.value().cloned().into_iter().collect(),
                |items| items.iter().flat_map(atoms).collect(),
            )
        }
        let mut defaults = self.values(arguments, scope)?;
        let file = defaults
            .first()
            .map(ToString::to_string)
            .filter(|name| self.ports.is_open(name, PortUse::Accept));
        if let (Some(name), None, false) = (defaults.first(), &file, takes_line) {
            return fail(format!("no file {name} is open for reading"));
        }
        defaults.drain(..usize::from(file.is_some()));
        let read = self
            .ports
            .feed(file.as_deref())
            .and_then(|feed| if takes_line { feed.line() } else { Ok(feed.item()?.map(|item| vec![item])) });
        match read.map_err(|error| Diagnostic::error(format!("cannot accept the input: {error}")))? {
            Some(items) if !items.is_empty() => Ok(items.iter().flat_map(atoms).collect()),
            None if defaults.is_empty() => Ok(vec![Value::Symbol("END-OF-FILE".into())]),
            _ => Ok(defaults),
        }
    }

    pub(super) fn call(&mut self, name: &str, arguments: &[Term], scope: &Bindings) -> Result<Vec<Piece>> {
        let atom = |value: Value| match value {
            Value::Number(number) => i64::try_from(number)
                .map_or_else(|_| Atom::Float(f64::try_from(number).unwrap_or_default()), Atom::Integer),
            Value::Float(bits) => Atom::Float(f64::from_bits(bits)),
            other => Atom::Symbol(other.to_string()),
        };
        let arguments: Vec<Atom> = self.values(arguments, scope)?.into_iter().map(atom).collect();
        let Some(function) = self.externals.get_mut(name) else {
            let help = "register it through the library, with whyshell::ops5::Interpreter::define";
            return Err(Diagnostic::error(format!("there is no external function {name}")).help(help).into());
        };
        let given = function(&arguments)
            .or_else(|message| fail(format!("the external function {name} failed: {message}")))?;
        given.into_iter().map(|atom| self.piece_of(atom)).collect()
    }

    fn piece_of(&mut self, atom: Atom) -> Result<Piece> {
        let value = match atom {
            Atom::Attribute(name) => {
                let number = self.fields.number(&name).or_else(|| self.fields.number(&name.to_uppercase()));
                let missing = || fail(format!("no literalize declares the attribute {name}"));
                return number.map_or_else(missing, |number| Ok(Piece::Field(number - 1)));
            }
            // A generated atom comes back as itself.
            Atom::Symbol(text) => match self.symbols().find(&Value::Name(text.clone())) {
                Some(id) if self.symbols().text(id) == text => return Ok(Piece::Value(id)),
                _ => Value::Symbol(text),
            },
            Atom::Integer(number) => Value::Number(Decimal::from(number)),
            Atom::Float(value) => float(value as f32)?.value(),
        };
        Ok(Piece::Value(self.intern(&value)))
    }
}
