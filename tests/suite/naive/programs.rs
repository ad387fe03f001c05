//! Random programs over a fixed list of forms, and their text.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;

use super::backward::{RULE_VARIABLES, Rule, evaluate};
use super::calculation::fraction_with;
use super::condition::{Match, Model, Truth};
use super::generator::Generator;
use super::{Atom, Fact, THINGS, Term, Value, mirror, sentence};

/// The slots of each form: `t` for a thing, `n` for a number.
pub const FORMS: [&str; 12] = ["tt", "t", "tn", "t", "tt", "", "t", "tt", "tn", "t", "tt", "t"];
pub const STORED: Range<usize> = 0..3;
pub const ASKED: Range<usize> = 3..6;
pub const DERIVED: Range<usize> = 6..12;
/// The stored and the asked form that link two things.
pub const LINKS: [usize; 2] = [0, 4];
/// The number of these forms is `UNIQUE`, which for the derived one makes its rules defaults.
pub const WEIGHT: usize = 2;
pub const SCORE: usize = 8;

/// What a program has, beyond what they all do.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// Rules have certainties, most heads have no names, and no two forms recurse through each other.
    pub is_weighed: bool,
    /// Some divisions have no guard.
    pub may_divide_by_zero: bool,
    /// It is written as packets that `CONCLUDE`, so it has no exceptions and no defaults.
    pub is_forward: bool,
    /// Each form that links two things is `SYMMETRIC`, and only one way round of its facts is told.
    pub is_symmetric: bool,
}

impl Shape {
    pub fn mirrors(self, form: usize) -> bool {
        self.is_symmetric && FORMS[form] == "tt"
    }
}

pub fn general(form: usize) -> Atom {
    let term = |(at, slot)| if slot == 't' { Term::ThingVariable(at) } else { Term::NumberVariable(at) };
    Atom { form, terms: FORMS[form].chars().enumerate().map(term).collect() }
}

/// The facts of a form over every thing and the numbers 0 to 2.
pub fn instances(form: usize) -> Vec<Fact> {
    let mut rows = vec![Vec::new()];
    for slot in FORMS[form].chars() {
        let value =
            |at: usize| if slot == 't' { Value::Thing(at) } else { Value::Number((at as i64).into()) };
        rows = rows.iter().flat_map(|row| (0..3).map(|at| [&row[..], &[value(at)]].concat())).collect();
    }
    rows.into_iter().map(|row| (form, row)).collect()
}

/// The fact that a sentence states. `None` if it has a variable.
pub fn read_fact(line: &str) -> Option<Fact> {
    let words: Vec<&str> = line.split(' ').collect();
    let value = |word: &&str| match THINGS.iter().position(|thing| thing == word) {
        Some(at) => Some(Value::Thing(at)),
        None => word.parse().ok().map(|digits| Value::Number(fraction_with(digits))),
    };
    let values = words.iter().skip(2).step_by(2).map(value).collect::<Option<_>>()?;
    Some((words[0].strip_prefix("form")?.parse().ok()?, values))
}

pub struct Program {
    shape: Shape,
    pub strata: Vec<Vec<Rule>>,
    /// The stored facts and the answers. An open question is `Unknown`.
    pub told: Model,
}

fn random_stratum(random: &mut Rng, shape: Shape, forms: &Range<usize>) -> Vec<Rule> {
    let has_one_rule = shape.is_forward && forms.contains(&SCORE);
    let extra = if has_one_rule { 0 } else { random.usize(1..4) };
    let mut rules = Vec::new();
    for form in forms.clone().cycle().take(forms.len() + extra) {
        let is_exception = !shape.is_forward && rules.len() >= forms.len() && random.u8(0..4) == 0;
        rules.push(Generator::new(random, shape, forms).rule(form, is_exception));
    }
    random.shuffle(&mut rules);
    rules
}

fn random_facts(random: &mut Rng, shape: Shape) -> Model {
    let mut told = Model::new();
    for fact in STORED.chain(ASKED).filter(|&form| form != WEIGHT).flat_map(instances) {
        let choices = if ASKED.contains(&fact.0) { 3 } else { 2 };
        told.insert(fact, [Truth::Yes, Truth::No, Truth::Unknown][random.usize(0..choices)]);
    }
    for fact in LINKS.into_iter().filter(|&form| shape.mirrors(form)).flat_map(instances) {
        let is_never_asked = fact == mirror(&fact) && told[&fact] == Truth::Unknown;
        told.insert(mirror(&fact), if is_never_asked { Truth::No } else { told[&fact] });
    }
    let weights = random.usize(1..4);
    // A stored score overrules the defaults.
    let scores = usize::from(!shape.is_forward && random.u8(0..4) == 0);
    for (form, count) in [(WEIGHT, weights), (SCORE, scores)] {
        for thing in 0..count {
            told.insert(
                (form, vec![Value::Thing(thing), Value::Number(random.i64(0..3).into())]),
                Truth::Yes,
            );
        }
    }
    told
}

impl Program {
    pub fn random(random: &mut Rng, shape: Shape) -> Program {
        let strata: &[Range<usize>] = if shape.is_weighed {
            &[6..7, 7..8, 8..9, 9..10, 10..11, 11..12]
        } else {
            &[6..8, 8..9, 9..11, 11..12]
        };
        let strata = strata.iter().map(|forms| random_stratum(random, shape, forms)).collect();
        Program { shape, strata, told: random_facts(random, shape) }
    }

    /// The conditions of each rule come out in a new order every time.
    pub fn rules_text(&self, random: &mut Rng) -> String {
        let mut text = declarations(self.shape);
        if self.shape.is_forward {
            let calls: Vec<String> = (0..self.strata.len()).map(|at| format!("CALL stratum{at}")).collect();
            text += &format!("THEN {} @\n", calls.join(" & "));
        }
        for (at, rules) in self.strata.iter().enumerate() {
            if self.shape.is_forward {
                let tactic = ["", "LEX", "MEA", "OLDEST"][random.usize(0..4)];
                text += &format!("PACKET stratum{at} CYCLE {tactic} @\n");
            }
            for rule in rules {
                let (certainty, head, body) =
                    (rule.certainty, rule.head.text(), self.body_text(rule, random));
                text += &if self.shape.is_forward {
                    format!("RULE CERTAINTY {certainty}: IF {body} THEN CONCLUDE {head} @\n")
                } else {
                    format!("RULE CERTAINTY {certainty}: {head} IF {body} @\n")
                };
            }
        }
        text
    }

    fn body_text(&self, rule: &Rule, random: &mut Rng) -> String {
        let mut conditions: Vec<String> = rule.conditions.iter().map(|one| one.text(random)).collect();
        // A variable that is only inside brackets would be local there, and one that is only in an action
        // would have no value. Comparing it with itself makes it the rule's own.
        let mut hiding: Vec<String> = conditions.iter().filter(|text| text.ends_with(')')).cloned().collect();
        if self.shape.is_forward {
            hiding.push(rule.head.text());
        }
        for name in RULE_VARIABLES.map(|variable| Term::ThingVariable(variable).text()) {
            if hiding.iter().any(|text| text.split(' ').any(|word| word == name)) {
                conditions.push(format!("{name} = {name}"));
            }
        }
        if rule.is_exception {
            conditions.push("PRIM FAILURE".into());
        }
        random.shuffle(&mut conditions);
        conditions.join(" & ")
    }

    /// Of each symmetric pair, one way round. Which one varies with the things.
    fn is_left_unsaid(&self, fact: &Fact) -> bool {
        let has_first = fact.1.contains(&Value::Thing(0));
        self.shape.mirrors(fact.0) && *fact != mirror(fact) && (*fact < mirror(fact)) == has_first
    }

    pub fn facts_text(&self) -> String {
        let line = |(fact, truth): (&Fact, &Truth)| match truth {
            _ if self.is_left_unsaid(fact) => String::new(),
            Truth::Yes => format!("{}\n", sentence(fact)),
            Truth::No if self.shape.mirrors(fact.0) && *fact == mirror(fact) => String::new(),
            Truth::No if ASKED.contains(&fact.0) => format!("NOT {}\n", sentence(fact)),
            _ => String::new(),
        };
        self.told.iter().map(line).collect()
    }

    /// A certainty for each fact that was told to be true, and those facts as text.
    pub fn weighed_facts(&self, random: &mut Rng) -> (BTreeMap<Fact, f64>, String) {
        let (mut stored, mut text) = (BTreeMap::new(), String::new());
        for (fact, _) in self.told.iter().filter(|(_, truth)| **truth == Truth::Yes) {
            let certainty = [1.0, 0.8, 0.3][random.usize(0..3)];
            stored.insert(fact.clone(), certainty);
            text += &format!("{} CERTAINTY {certainty}\n", sentence(fact));
        }
        (stored, text)
    }

    /// What was told, with every open question taken as no.
    pub fn told_in_closed_world(&self) -> Model {
        self.told.clone().into_iter().filter(|(_, truth)| *truth == Truth::Yes).collect()
    }

    pub fn model(&self, told: &Model) -> Model {
        evaluate(&self.strata, told)
    }

    /// The model under each way of answering the open questions. Past 64 ways, all no, all yes and a sample.
    pub fn answered_models(&self, told: &Model) -> Vec<Model> {
        let open: Vec<&Fact> = told.keys().filter(|fact| told[fact] == Truth::Unknown).collect();
        let count = 1u32 << open.len();
        let mut ways: Vec<u32> = (0..count).collect();
        if count > 64 {
            Rng::with_seed(0).shuffle(&mut ways);
            ways.truncate(62);
            ways.extend([0, count - 1]);
        }
        let mut models = Vec::new();
        for way in ways {
            let mut answered = told.clone();
            for (at, &fact) in open.iter().enumerate() {
                answered.insert(fact.clone(), if way >> at & 1 == 1 { Truth::Yes } else { Truth::No });
            }
            models.push(self.model(&answered));
        }
        models
    }

    /// Whether some match divides by zero, and passes every condition that does not need the result.
    pub fn divides_by_zero(&self, model: &Model) -> bool {
        self.strata.iter().flatten().any(|rule| rule.matches(model).iter().any(Match::is_error))
    }
}

fn declarations(shape: Shape) -> String {
    let mut text = format!("SET Thing = {} @\n", THINGS.join(", "));
    for (form, slots) in FORMS.into_iter().enumerate() {
        let keyword = match form {
            _ if STORED.contains(&form) => "FACT",
            _ if ASKED.contains(&form) => "ASK",
            _ => "GOAL",
        };
        let unique = if slots == "tn" { " UNIQUE $Number1" } else { "" };
        let symmetric = if shape.mirrors(form) { " SYMMETRIC" } else { "" };
        text += &format!("{keyword} {}{unique}{symmetric} @\n", general(form).text());
    }
    text
}

/// Checks a property of the program that each seed gives. It gets the rules' text, and words for a failure.
pub fn each_program(seeds: Range<u64>, shape: Shape, mut check: impl FnMut(&Program, &str, &mut Rng, &str)) {
    for seed in seeds {
        let mut random = Rng::with_seed(seed);
        let program = Program::random(&mut random, shape);
        let rules = program.rules_text(&mut random);
        check(&program, &rules, &mut random, &format!("seed {seed}\n{rules}\n{}", program.facts_text()));
    }
}

/// The sentences of a form that are true, in order.
pub fn true_sentences(model: &Model, form: usize) -> Vec<String> {
    let facts = model.iter().filter(|(fact, truth)| fact.0 == form && **truth == Truth::Yes);
    crate::common::sorted(facts.map(|(fact, _)| sentence(fact)).collect())
}
