//! Evaluators that try everything, short enough to be plainly right, and the random programs they run.

pub mod backward;
pub mod forward;
pub mod programs;

pub const THINGS: [&str; 3] = ["ash", "elm", "oak"];

/// Values are small numbers: a position among `THINGS`, or the number itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    Thing(usize),
    Number(usize),
    ThingVariable(usize),
    NumberVariable(usize),
}

/// Four variables over things, then two over numbers.
pub type Values = [usize; 6];
pub type Fact = (usize, Vec<usize>);

impl Term {
    pub fn variable(self) -> Option<usize> {
        match self {
            Term::ThingVariable(at) => Some(at),
            Term::NumberVariable(at) => Some(4 + at),
            _ => None,
        }
    }

    pub fn value(self, values: &Values) -> usize {
        match self {
            Term::Thing(value) | Term::Number(value) => value,
            variable => values[variable.variable().unwrap()],
        }
    }

    pub fn text(self) -> String {
        match self {
            Term::Thing(at) => THINGS[at].into(),
            Term::Number(number) => number.to_string(),
            Term::ThingVariable(at) => format!("$Thing{at}"),
            Term::NumberVariable(at) => format!("$Number{at}"),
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
        let terms: Vec<String> = self.terms.iter().map(|term| term.text()).collect();
        format!("form{} holds {}", self.form, terms.join(" with ")).trim_end().into()
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().filter_map(|term| term.variable())
    }
}

/// Every way to give these variables values, starting from some others.
pub fn assignments(variables: &[usize], start: Values) -> Vec<Values> {
    variables.iter().fold(vec![start], |all, &variable| {
        let with =
            |values: Values, value| std::array::from_fn(|at| if at == variable { value } else { values[at] });
        all.into_iter().flat_map(|values| (0..3).map(move |value| with(values, value))).collect()
    })
}
