use fastrand::Rng;

use super::backward::{Condition, LOCAL, Model, Rule, Truth};
use super::{Atom, Fact, Term, assignments};

/// The slots of each form: `t` for a thing, `n` for a number.
pub const FORMS: [&str; 12] = ["tt", "t", "tn", "t", "tt", "", "t", "tt", "tn", "t", "tt", "t"];
pub const STORED: std::ops::Range<usize> = 0..3;
pub const ASKED: std::ops::Range<usize> = 3..6;
pub const DERIVED: std::ops::Range<usize> = 6..12;
/// The number of these forms is `UNIQUE`, which for the derived one makes its rules defaults.
pub const WEIGHT: usize = 2;
pub const SCORE: usize = 8;

pub fn general(form: usize) -> Atom {
    let term = |(at, slot)| if slot == 't' { Term::ThingVariable(at) } else { Term::NumberVariable(0) };
    Atom { form, terms: FORMS[form].chars().enumerate().map(term).collect() }
}

pub fn instances(form: usize) -> Vec<Fact> {
    let atom = general(form);
    assignments(&atom.variables().collect::<Vec<_>>(), [0; 6])
        .iter()
        .map(|values| atom.fact(values))
        .collect()
}

pub fn sentence((form, values): &Fact) -> String {
    let term = |(slot, &value)| if slot == 't' { Term::Thing(value) } else { Term::Number(value) };
    Atom { form: *form, terms: FORMS[*form].chars().zip(values).map(term).collect() }.text()
}

fn thing(random: &mut Rng, variables: usize) -> Term {
    if random.u8(0..6) == 0 {
        Term::Thing(random.usize(0..3))
    } else {
        Term::ThingVariable(random.usize(0..variables))
    }
}

fn atom(random: &mut Rng, form: usize, variables: usize) -> Atom {
    Atom {
        form,
        terms: FORMS[form]
            .chars()
            .map(|slot| if slot == 't' { thing(random, variables) } else { Term::Number(random.usize(0..3)) })
            .collect(),
    }
}

/// `recursive` forms may be premises; only those below `lowest` may be negated or counted.
fn conditions(random: &mut Rng, lowest: usize, recursive: usize) -> Vec<Condition> {
    let (mut conditions, mut has_local) = (Vec::new(), false);
    for _ in 0..random.usize(1..4) {
        let (lower, any) = (random.usize(0..lowest), random.usize(0..recursive));
        match random.u8(0..10) {
            0..5 => conditions.push(Condition::Holds(atom(random, any, 3))),
            5 => conditions.push(Condition::Not(vec![atom(random, lower, 3)])),
            6 => {
                conditions.push(Condition::Differ(Term::ThingVariable(random.usize(0..3)), thing(random, 3)))
            }
            7 => {
                let form = if lowest > SCORE && random.bool() { SCORE } else { WEIGHT };
                conditions.push(Condition::Holds(Atom {
                    form,
                    terms: vec![thing(random, 3), Term::NumberVariable(0)],
                }));
                conditions
                    .push(Condition::Exceeds(Term::NumberVariable(0), Term::Number(random.usize(0..3))));
            }
            kind if !std::mem::replace(&mut has_local, true) => {
                let link = Atom {
                    form: [0, 4][random.usize(0..2)],
                    terms: vec![thing(random, 3), Term::ThingVariable(LOCAL)],
                };
                let atoms = [link, atom(random, lower, 4)][..random.usize(1..3)].to_vec();
                conditions.push(if kind == 8 {
                    Condition::Not(atoms)
                } else {
                    Condition::Count(atoms, random.usize(1..3))
                });
            }
            _ => {}
        }
    }
    conditions
}

pub struct Program {
    pub strata: Vec<Vec<Rule>>,
    /// The stored facts and the answers. An open question is `Unknown`.
    pub told: Model,
}

impl Program {
    /// With `weighed`, rules have certainties, heads have no names, and no two forms recurse through each other.
    pub fn random(random: &mut Rng, weighed: bool) -> Program {
        let groups: &[std::ops::Range<usize>] =
            if weighed { &[6..7, 7..8, 8..9, 9..10, 10..11, 11..12] } else { &[6..8, 8..9, 9..11, 11..12] };
        let mut strata = Vec::new();
        for group in groups {
            let mut rules = Vec::new();
            for form in group.clone().cycle().take(group.len() + random.usize(1..4)) {
                let is_exception = rules.len() >= group.len() && random.u8(0..4) == 0;
                let head = if weighed && form != SCORE { general(form) } else { atom(random, form, 2) };
                let recursive = if is_exception || form == SCORE { group.start } else { group.end };
                let certainty = if weighed { [1.0, 0.9, 0.5][random.usize(0..3)] } else { 1.0 };
                rules.push(Rule {
                    head,
                    conditions: conditions(random, group.start, recursive),
                    is_exception,
                    certainty,
                });
            }
            random.shuffle(&mut rules);
            strata.push(rules);
        }
        let mut told = Model::new();
        for fact in STORED.chain(ASKED).filter(|&form| form != WEIGHT).flat_map(instances) {
            let choices: &[Truth] = if ASKED.contains(&fact.0) {
                &[Truth::Yes, Truth::No, Truth::Unknown]
            } else {
                &[Truth::Yes, Truth::No]
            };
            told.insert(fact, choices[random.usize(0..choices.len())]);
        }
        told.extend(
            (0..random.usize(1..4)).map(|thing| ((WEIGHT, vec![thing, random.usize(0..3)]), Truth::Yes)),
        );
        Program { strata, told }
    }

    /// The conditions of each rule come out in a new order every time.
    pub fn rules_text(&self, random: &mut Rng) -> String {
        let mut text = "SET Thing = ash, elm, oak @\n".to_string();
        for (form, slots) in FORMS.into_iter().enumerate() {
            let keyword = if STORED.contains(&form) {
                "FACT"
            } else if ASKED.contains(&form) {
                "ASK"
            } else {
                "GOAL"
            };
            text += &format!(
                "{keyword} {}{} @\n",
                general(form).text(),
                if slots == "tn" { " UNIQUE $Number0" } else { "" }
            );
        }
        let joined = |atoms: &[Atom]| atoms.iter().map(Atom::text).collect::<Vec<_>>().join(" & ");
        for rule in self.strata.iter().flatten() {
            let mut conditions: Vec<String> =
                rule.is_exception.then(|| "PRIM FAILURE".into()).into_iter().collect();
            for condition in &rule.conditions {
                conditions.extend(match condition {
                    Condition::Holds(atom) => vec![atom.text()],
                    Condition::Not(atoms) => vec![format!("NOT ( {} )", joined(atoms))],
                    Condition::Differ(left, right) => {
                        vec![format!("PRIM DISTINGUISH {} FROM {}", left.text(), right.text())]
                    }
                    Condition::Exceeds(left, right) => {
                        vec![format!("2 * {} > {} + 1", left.text(), right.text())]
                    }
                    Condition::Count(atoms, least) => vec![
                        format!("$Number1 = COUNT $Thing{LOCAL} WHERE ( {} )", joined(atoms)),
                        format!("$Number1 >= {least}"),
                    ],
                });
            }
            // The naive evaluator takes these three variables to be the rule's own, wherever they appear.
            let is_inside = |variable: &usize| {
                conditions
                    .iter()
                    .any(|text| text.contains(" ( ") && text.contains(&format!("$Thing{variable}")))
            };
            let ranging: Vec<String> = (0..3)
                .filter(is_inside)
                .map(|variable| format!("$Thing{variable} = $Thing{variable}"))
                .collect();
            conditions.extend(ranging);
            random.shuffle(&mut conditions);
            let body =
                if conditions.is_empty() { String::new() } else { format!(" IF {}", conditions.join(" & ")) };
            text += &format!("RULE CERTAINTY {}: {}{body} @\n", rule.certainty, rule.head.text());
        }
        text
    }

    pub fn facts_text(&self) -> String {
        let line = |(fact, truth): (&Fact, &Truth)| match truth {
            Truth::Yes => format!("{}\n", sentence(fact)),
            Truth::No if ASKED.contains(&fact.0) => format!("NOT {}\n", sentence(fact)),
            _ => String::new(),
        };
        self.told.iter().map(line).collect()
    }

    pub fn model(&self, told: Model) -> Model {
        super::backward::evaluate(&self.strata, told, |form| form == SCORE)
    }
}
