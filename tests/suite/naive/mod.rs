//! Evaluators that try everything, short enough to be plainly right, and the random programs they run.
//!
//! A new kind of condition is a variant in `condition`, with its meaning and its text, and an arm in
//! `generator`.

pub mod backward;
pub mod calculation;
pub mod condition;
pub mod diagnosis;
pub mod forward;
pub mod generator;
pub mod policies;
pub mod programs;
pub mod small_policies;
pub mod time;

use std::ops::Range;

use calculation::{Day, Fraction, digits};

pub const THINGS: [&str; 3] = ["ash", "elm", "oak"];

/// The seeds of one property: `WHYSHELL_SEEDS` of them if that is set, or else a quick number.
pub fn seeds(first: u64, quick: u64) -> Range<u64> {
    let count = match std::env::var("WHYSHELL_SEEDS") {
        Ok(count) => count.parse().expect("WHYSHELL_SEEDS must be a whole number, such as 100000"),
        Err(_) => quick,
    };
    first..first + count
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    /// A position among `THINGS`.
    Thing(usize),
    Number(Fraction),
    Date(Day),
    /// A number that hangs on an open question.
    Awaited,
    /// What a division by zero gives, and whatever is calculated from that.
    Faulty,
}

impl Value {
    pub fn text(self) -> String {
        match self {
            Value::Thing(at) => THINGS[at].into(),
            Value::Number(number) => digits(number).to_string(),
            Value::Date(day) => day.to_string(),
            Value::Awaited | Value::Faulty => panic!("{self:?} cannot be written"),
        }
    }
}

/// By variable. Variables over things and over numbers are numbered together.
pub type Values = [Option<Value>; 40];
pub const NO_VALUES: Values = [None; 40];

pub type Fact = (usize, Vec<Value>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    Thing(usize),
    Number(i64),
    ThingVariable(usize),
    NumberVariable(usize),
    Date(Day),
    DateVariable(usize),
}

impl Term {
    pub fn variable(self) -> Option<usize> {
        match self {
            Term::ThingVariable(at) | Term::NumberVariable(at) | Term::DateVariable(at) => Some(at),
            Term::Thing(_) | Term::Number(_) | Term::Date(_) => None,
        }
    }

    pub fn value(self, values: &Values) -> Value {
        match self {
            Term::Thing(at) => Value::Thing(at),
            Term::Number(number) => Value::Number(number.into()),
            Term::Date(day) => Value::Date(day),
            Term::ThingVariable(at) | Term::NumberVariable(at) | Term::DateVariable(at) => {
                values[at].expect("a bound variable")
            }
        }
    }

    /// Gives a free variable the value. Returns whether the term now has it.
    pub fn unify(self, value: Value, values: &mut Values) -> bool {
        if let Some(variable) = self.variable() {
            values[variable].get_or_insert(value);
        }
        self.value(values) == value
    }

    pub fn text(self) -> String {
        match self {
            Term::Thing(_) | Term::Number(_) | Term::Date(_) => self.value(&NO_VALUES).text(),
            Term::ThingVariable(at) => format!("$Thing{at}"),
            Term::NumberVariable(at) => format!("$Number{at}"),
            Term::DateVariable(at) => format!("$Date{at}"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub form: usize,
    pub terms: Vec<Term>,
}

impl Atom {
    pub fn fact(&self, values: &Values) -> Fact {
        (self.form, self.terms.iter().map(|term| term.value(values)).collect())
    }

    pub fn text(&self) -> String {
        fill(self.form, self.terms.iter().map(|term| term.text()).collect())
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().filter_map(|term| term.variable())
    }
}

pub fn mirror((form, values): &Fact) -> Fact {
    (*form, values.iter().rev().copied().collect())
}

pub fn sentence((form, values): &Fact) -> String {
    fill(*form, values.iter().map(|value| value.text()).collect())
}

fn fill(form: usize, slots: Vec<String>) -> String {
    format!("form{form} holds {}", slots.join(" with ")).trim_end().into()
}

/// Every way to give these variables things, starting from some other values.
pub fn assignments(variables: &[usize], start: Values) -> Vec<Values> {
    let mut all = vec![start];
    for &variable in variables {
        let mut longer = Vec::new();
        for mut values in all {
            for thing in 0..THINGS.len() {
                values[variable] = Some(Value::Thing(thing));
                longer.push(values);
            }
        }
        all = longer;
    }
    all
}
