use std::collections::BTreeMap;

use super::{Atom, Fact, Term, Values, assignments};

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

    fn not(self) -> Truth {
        [Truth::Yes, Truth::Unknown, Truth::No][self as usize]
    }
}

/// The variable that is local to a `NOT` or a `WHERE`.
pub const LOCAL: usize = 3;

#[derive(Clone, Debug)]
pub enum Condition {
    Holds(Atom),
    Not(Vec<Atom>),
    Differ(Term, Term),
    /// Twice the first is more than the second plus one.
    Exceeds(Term, Term),
    /// At least this many values of the local variable make them all hold.
    Count(Vec<Atom>, usize),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Atom,
    pub conditions: Vec<Condition>,
    pub is_exception: bool,
    pub certainty: f64,
}

pub type Model = BTreeMap<Fact, Truth>;

fn truth(model: &Model, fact: &Fact) -> Truth {
    model.get(fact).copied().unwrap_or(Truth::No)
}

impl Condition {
    fn truth(&self, model: &Model, values: &Values) -> Truth {
        let each_local = |atoms: &[Atom]| -> Vec<Truth> {
            let all =
                |values: &Values| atoms.iter().map(|atom| truth(model, &atom.fact(values))).min().unwrap();
            assignments(&[LOCAL], *values).iter().map(all).collect()
        };
        match self {
            Condition::Holds(atom) => truth(model, &atom.fact(values)),
            Condition::Not(atoms) => each_local(atoms).into_iter().max().unwrap().not(),
            Condition::Differ(left, right) => Truth::of(left.value(values) != right.value(values)),
            Condition::Exceeds(left, right) => Truth::of(2 * left.value(values) > right.value(values) + 1),
            Condition::Count(atoms, _) if each_local(atoms).contains(&Truth::Unknown) => Truth::Unknown,
            Condition::Count(atoms, least) => {
                Truth::of(each_local(atoms).iter().filter(|&&one| one == Truth::Yes).count() >= *least)
            }
        }
    }
}

impl Rule {
    /// Each instance, with the truth of its conditions.
    fn instances(&self, model: &Model) -> impl Iterator<Item = (Values, Truth)> {
        let truth = |values: &Values| {
            self.conditions.iter().map(|condition| condition.truth(model, values)).min().unwrap_or(Truth::Yes)
        };
        assignments(&[0, 1, 2, 4], [0; 6]).into_iter().map(move |values| (values, truth(&values)))
    }
}

/// Calls `conclude` for each instance of each rule, with its truth once the rules before it have had their say.
fn apply(
    rules: &[Rule],
    model: &Model,
    has_default: impl Fn(usize) -> bool,
    mut conclude: impl FnMut(usize, &Values, Truth),
) {
    let (mut excepted, mut decided) = (Model::new(), Model::new());
    let raise =
        |model: &mut Model, fact: Fact, to: Truth| model.insert(fact.clone(), truth(model, &fact).max(to));
    for (number, rule) in rules.iter().enumerate() {
        let earlier = decided.clone();
        for (values, holds) in rule.instances(model) {
            let fact = rule.head.fact(&values);
            if rule.is_exception {
                raise(&mut excepted, fact, holds);
                continue;
            }
            let (holds, key) = (
                holds.min(truth(&excepted, &fact).not()),
                (fact.0, fact.1[..fact.1.len().saturating_sub(1)].to_vec()),
            );
            if has_default(fact.0) {
                raise(&mut decided, key.clone(), holds);
            }
            conclude(number, &values, holds.min(truth(&earlier, &key).not()));
        }
    }
}

/// Adds what follows, one stratum of rules after another.
pub fn evaluate(strata: &[Vec<Rule>], mut model: Model, has_default: impl Fn(usize) -> bool) -> Model {
    for rules in strata {
        loop {
            let mut next = model.clone();
            apply(rules, &model, &has_default, |rule, values, holds| {
                let entry = next.entry(rules[rule].head.fact(values)).or_insert(Truth::No);
                *entry = holds.max(*entry);
            });
            if next == std::mem::replace(&mut model, next.clone()) {
                break;
            }
        }
    }
    model
}

/// The certainty of each true fact, given those of the stored ones. Each stratum concludes one form.
pub fn certainties(
    strata: &[Vec<Rule>],
    model: &Model,
    mut known: BTreeMap<Fact, f64>,
    has_default: impl Fn(usize) -> bool,
) -> BTreeMap<Fact, f64> {
    fn premises(rule: &Rule) -> impl Iterator<Item = &Atom> {
        rule.conditions
            .iter()
            .filter_map(|condition| if let Condition::Holds(atom) = condition { Some(atom) } else { None })
    }
    for rules in strata {
        let is_recursive = rules.iter().any(|rule| premises(rule).any(|atom| atom.form == rule.head.form));
        for _ in 0..if is_recursive { 10 } else { 1 } {
            let mut best: BTreeMap<(Fact, usize), f64> = BTreeMap::new();
            apply(rules, model, &has_default, |rule, values, holds| {
                let weakest = premises(&rules[rule])
                    .map(|atom| known.get(&atom.fact(values)).copied().unwrap_or(0.0))
                    .fold(1.0, f64::min);
                let entry = best.entry((rules[rule].head.fact(values), rule)).or_default();
                *entry = entry.max(if holds == Truth::Yes { rules[rule].certainty * weakest } else { 0.0 });
            });
            for ((fact, _), share) in best {
                let sum = known.entry(fact).or_default();
                *sum = if is_recursive { sum.max(share) } else { *sum + share - *sum * share };
            }
        }
    }
    known
}
