//! Each kind of condition: what it means in three values, and how it is written.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::calculation::{Expression, Fraction, steps};
use super::{Atom, Fact, Term, Value, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    No,
    Unknown,
    Yes,
}

impl Truth {
    fn of(holds: bool) -> Truth {
        if holds { Truth::Yes } else { Truth::No }
    }

    /// Of a condition that gives a variable this value.
    fn of_having(value: Value) -> Truth {
        if matches!(value, Value::Awaited | Value::Faulty) { Truth::Unknown } else { Truth::Yes }
    }

    pub fn not(self) -> Truth {
        [Truth::Yes, Truth::Unknown, Truth::No][self as usize]
    }
}

/// A fact that is not there is false.
pub type Model = BTreeMap<Fact, Truth>;

pub fn truth(model: &Model, fact: &Fact) -> Truth {
    model.get(fact).copied().unwrap_or(Truth::No)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Total {
    Count,
    Sum,
    Min,
    Max,
}

impl Total {
    /// Of one value from each match. `None` for the least or greatest of nothing.
    fn of(self, values: Vec<Value>) -> Option<Value> {
        let number = |value: &Value| match value {
            Value::Number(number) => *number,
            other => panic!("{other:?} cannot be added up"),
        };
        match self {
            Total::Count => Some(Value::Number((BTreeSet::from_iter(values).len() as i64).into())),
            Total::Sum => Some(Value::Number(values.iter().map(number).sum::<Fraction>())),
            Total::Min => values.into_iter().min(),
            Total::Max => values.into_iter().max(),
        }
    }
}

/// In a list of these, a variable is bound before it is read. One first bound inside brackets is local there.
#[derive(Clone, Debug)]
pub enum Condition {
    Holds(Atom),
    Not(Vec<Condition>),
    Differ(Term, Term),
    Compare(Expression, &'static str, Expression),
    /// Binds a variable.
    Calculate(Term, Expression),
    Total {
        result: Term,
        total: Total,
        over: Expression,
        conditions: Vec<Condition>,
    },
    /// So many of the alternatives hold. For one, it is written with plain `OR`.
    AtLeast(usize, Vec<Vec<Condition>>),
    Every(Vec<Condition>, Vec<Condition>),
    OneOf(Term, Vec<Term>),
    StartsWith(Term, &'static [&'static str]),
    /// Of a number that a sentence has given.
    Between(Term, i64, i64),
    /// Gives a variable each whole number, or each day, from one value to another.
    Steps(Term, Expression, Expression),
    /// Compares the last slot of a sentence, which is written in brackets.
    Bracket(Atom, &'static str, Expression),
}

/// One way through some conditions.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub values: Values,
    /// A condition that needs the result of a division by zero counts as unknown.
    pub truth: Truth,
    meets_fault: bool,
    /// Whether every condition that needs no such result holds.
    others_hold: bool,
}

impl Match {
    /// Whether the engine is entitled to stop here with an error.
    pub fn is_error(&self) -> bool {
        self.meets_fault && self.others_hold
    }

    /// The same match after one more condition.
    fn and(mut self, truth: Truth, meets_fault: bool) -> Match {
        self.truth = self.truth.min(truth);
        self.meets_fault |= meets_fault;
        self.others_hold &= meets_fault || truth == Truth::Yes;
        self
    }
}

/// Every way through the conditions that is not false, or that divides by zero before it is.
pub fn matches(conditions: &[Condition], model: &Model, values: Values) -> Vec<Match> {
    let mut matches = vec![Match { values, truth: Truth::Yes, meets_fault: false, others_hold: true }];
    for condition in conditions {
        matches = matches.into_iter().flat_map(|so_far| condition.extend(model, so_far)).collect();
        matches.retain(|found| found.truth != Truth::No || found.is_error());
    }
    matches
}

fn best(conditions: &[Condition], model: &Model, values: Values) -> Truth {
    matches(conditions, model, values).iter().map(|found| found.truth).max().unwrap_or(Truth::No)
}

fn best_certainty(
    conditions: &[Condition],
    known: &BTreeMap<Fact, f64>,
    model: &Model,
    values: Values,
) -> f64 {
    let weakest = |found: Match| {
        conditions.iter().map(|one| one.certainty(known, model, found.values)).fold(1.0, f64::min)
    };
    let proved = matches(conditions, model, values).into_iter().filter(|found| found.truth == Truth::Yes);
    proved.map(weakest).fold(0.0, f64::max)
}

impl Condition {
    fn extend(&self, model: &Model, mut so_far: Match) -> Vec<Match> {
        let values = so_far.values;
        match self {
            Condition::Holds(atom) => {
                let mut found = Vec::new();
                for ((_, row), &truth) in model.range((atom.form, vec![])..(atom.form + 1, vec![])) {
                    let mut next = so_far.and(truth, false);
                    if atom.terms.iter().zip(row).all(|(term, &value)| term.unify(value, &mut next.values)) {
                        found.push(next);
                    }
                }
                found
            }
            Condition::Not(conditions) => {
                let inner = matches(conditions, model, values);
                let any = inner.iter().map(|found| found.truth).max().unwrap_or(Truth::No);
                vec![so_far.and(any.not(), inner.iter().any(Match::is_error))]
            }
            Condition::Differ(left, right) => {
                vec![so_far.and(Truth::of(left.value(&values) != right.value(&values)), false)]
            }
            Condition::Compare(left, sign, right) => {
                let sides = [left.value(&values), right.value(&values)];
                vec![so_far.and(compare(sides, sign), sides.contains(&Value::Faulty))]
            }
            Condition::Calculate(result, expression) => {
                let value = expression.value(&values);
                result.unify(value, &mut so_far.values);
                vec![so_far.and(Truth::of_having(value), value == Value::Faulty)]
            }
            Condition::Total { result, total, over, conditions } => {
                let inner = matches(conditions, model, values);
                let proved = inner.iter().filter(|found| found.truth == Truth::Yes);
                let proved: Vec<Value> = proved.map(|found| over.value(&found.values)).collect();
                // Only a sum cares how often a value comes.
                let may_change_it = |found: &Match| {
                    found.truth == Truth::Unknown
                        && (*total == Total::Sum || !proved.contains(&over.value(&found.values)))
                };
                let value = if inner.iter().any(Match::is_error) {
                    Some(Value::Faulty)
                } else if inner.iter().any(may_change_it) {
                    Some(Value::Awaited)
                } else {
                    total.of(proved)
                };
                let Some(value) = value else { return Vec::new() };
                result.unify(value, &mut so_far.values);
                vec![so_far.and(Truth::of_having(value), value == Value::Faulty)]
            }
            Condition::AtLeast(least, alternatives) => {
                let mut truths: Vec<Truth> =
                    alternatives.iter().map(|one| best(one, model, values)).collect();
                truths.sort();
                vec![so_far.and(truths[truths.len() - least], false)]
            }
            Condition::Every(cases, test) => {
                let failure = [&cases[..], &[Condition::Not(test.clone())]].concat();
                Condition::Not(failure).extend(model, so_far)
            }
            Condition::OneOf(term, choices) => {
                let is_one = choices.iter().any(|choice| choice.value(&values) == term.value(&values));
                vec![so_far.and(Truth::of(is_one), false)]
            }
            Condition::StartsWith(term, prefixes) => {
                let name = term.value(&values).text();
                let starts = prefixes.iter().any(|prefix| name.starts_with(&prefix.to_lowercase()));
                vec![so_far.and(Truth::of(starts), false)]
            }
            Condition::Between(term, low, high) => {
                let [low, high] = [low, high].map(|&bound| Value::Number(bound.into()));
                vec![so_far.and(Truth::of((low..=high).contains(&term.value(&values))), false)]
            }
            Condition::Steps(variable, low, high) => {
                let mut found = Vec::new();
                for value in steps(low.value(&values), high.value(&values)) {
                    let mut next = so_far.and(Truth::of_having(value), value == Value::Faulty);
                    variable.unify(value, &mut next.values);
                    found.push(next);
                }
                found
            }
            Condition::Bracket(atom, sign, other) => {
                let value = Expression::Term(atom.terms[atom.terms.len() - 1]);
                let meaning =
                    [Condition::Holds(atom.clone()), Condition::Compare(value, sign, other.clone())];
                matches(&meaning, model, values)
                    .into_iter()
                    .map(|found| so_far.and(found.truth, false))
                    .collect()
            }
        }
    }

    /// The sentences that it needs to be true, or can use.
    pub fn premises(&self) -> Vec<&Atom> {
        match self {
            Condition::Holds(atom) | Condition::Bracket(atom, ..) => vec![atom],
            Condition::AtLeast(_, alternatives) => {
                alternatives.iter().flatten().flat_map(Condition::premises).collect()
            }
            _ => Vec::new(),
        }
    }

    /// That of a condition which holds. `known` has the certainty of each true fact.
    pub fn certainty(&self, known: &BTreeMap<Fact, f64>, model: &Model, values: Values) -> f64 {
        match self {
            Condition::Holds(atom) => known.get(&atom.fact(&values)).copied().unwrap_or(0.0),
            Condition::Bracket(atom, ..) => {
                best_certainty(&[Condition::Holds(atom.clone())], known, model, values)
            }
            Condition::AtLeast(least, alternatives) => {
                let mut all: Vec<f64> =
                    alternatives.iter().map(|one| best_certainty(one, known, model, values)).collect();
                all.sort_by(f64::total_cmp);
                all[all.len() - least]
            }
            _ => 1.0,
        }
    }

    /// The conditions inside brackets come out in a new order every time.
    pub fn text(&self, random: &mut Rng) -> String {
        let mut bracketed = |conditions: &[Condition]| {
            let mut texts: Vec<String> = conditions.iter().map(|condition| condition.text(random)).collect();
            random.shuffle(&mut texts);
            format!("( {} )", texts.join(" & "))
        };
        match self {
            Condition::Holds(atom) => atom.text(),
            Condition::Not(conditions) => format!("NOT {}", bracketed(conditions)),
            Condition::Differ(left, right) => {
                format!("PRIM DISTINGUISH {} FROM {}", left.text(), right.text())
            }
            Condition::Compare(left, sign, right) => format!("{} {sign} {}", left.text(), right.text()),
            Condition::Calculate(result, expression) => format!("{} = {}", result.text(), expression.text()),
            Condition::Total { result, total, over, conditions } => {
                let keyword = format!("{total:?}").to_uppercase();
                format!("{} = {keyword} {} WHERE {}", result.text(), over.text(), bracketed(conditions))
            }
            Condition::AtLeast(least, alternatives) => {
                let either = alternatives.iter().map(|one| bracketed(one)).collect::<Vec<_>>().join(" OR ");
                if *least == 1 {
                    format!("( {either} )")
                } else {
                    format!("AT LEAST {least} OF ( {either} )")
                }
            }
            Condition::Every(cases, test) => {
                format!("EVERY {} SATISFIES {}", bracketed(cases), bracketed(test))
            }
            Condition::OneOf(term, choices) => {
                let choices: Vec<String> = choices.iter().map(|choice| choice.text()).collect();
                format!("{} IS ONE OF {}", term.text(), choices.join(", "))
            }
            Condition::StartsWith(term, prefixes) => {
                format!("{} STARTS WITH {}", term.text(), prefixes.join(", "))
            }
            Condition::Between(term, low, high) => format!("{} IS FROM {low} TO {high}", term.text()),
            Condition::Steps(variable, low, high) => {
                format!("{} IS FROM {} TO {}", variable.text(), low.text(), high.text())
            }
            Condition::Bracket(atom, sign, other) => {
                let slot = atom.terms[atom.terms.len() - 1].text();
                format!("[{}] {sign} {}", atom.text().replace(&slot, "?"), other.text())
            }
        }
    }
}

fn compare(sides: [Value; 2], sign: &str) -> Truth {
    if sides.contains(&Value::Awaited) || sides.contains(&Value::Faulty) {
        return Truth::Unknown;
    }
    let [left, right] = sides;
    Truth::of(match sign {
        "<" => left < right,
        "<=" => left <= right,
        "=" => left == right,
        "!=" => left != right,
        ">=" => left >= right,
        ">" => left > right,
        _ => panic!("{sign} is not a comparison"),
    })
}
