//! Random advisers, and what each comes to once every question is answered.

use fastrand::Rng;

const SIGNS: usize = 4;
const COLOURS: [&str; 3] = ["red", "green", "blue"];
const LEVELS: [u8; 3] = [0, 3, 7];
pub const FAULTS: [&str; 4] = ["rust", "rot", "wear", "damp"];
pub const QUERY: &str = "the fault is $Fault";

/// An answer to every question.
#[derive(Clone, Copy, Debug)]
pub struct World {
    signs: [bool; SIGNS],
    colour: usize,
    level: u8,
    pub knows_age: bool,
}

#[derive(Clone, Debug)]
enum Test {
    Sign(usize),
    Colour(usize),
    LevelAbove(u8),
    AgeUnknown,
    Fault(usize),
    CertaintyAbove(usize, f64),
    Not(Box<Test>),
    Or(Box<[Test; 2]>),
}

#[derive(Debug)]
struct Rule {
    fault: usize,
    certainty: f64,
    tests: Vec<Test>,
}

#[derive(Debug)]
pub struct Adviser {
    rules: Vec<Rule>,
    is_unique: bool,
    costs: [u8; SIGNS],
    /// The sign whose question comes after that of the colour.
    later: usize,
}

impl World {
    pub fn all() -> Vec<World> {
        let world = |at: usize| World {
            signs: std::array::from_fn(|sign| (at >> sign) & 1 == 1),
            knows_age: (at >> SIGNS) & 1 == 1,
            colour: (at >> (SIGNS + 1)) % 3,
            level: LEVELS[(at >> (SIGNS + 1)) / 3],
        };
        (0..9 << (SIGNS + 1)).map(world).collect()
    }

    /// The line that answers a question, which is given by its sentence.
    pub fn answer(&self, sentence: &str) -> String {
        match sentence.split(' ').nth(1).unwrap() {
            "colour" => format!("the colour is {}", COLOURS[self.colour]),
            "level" => format!("the level is {}", self.level),
            "age" if self.knows_age => "the age is 5".into(),
            "age" => "UNKNOWN the age is $Number".into(),
            sign if self.signs[sign[1..].parse::<usize>().unwrap()] => sentence.into(),
            _ => format!("NOT {sentence}"),
        }
    }
}

impl Test {
    /// It reads only faults before `below`, so there is no loop.
    fn random(rng: &mut Rng, below: usize, weighs: bool, depth: usize) -> Test {
        match rng.usize(0..11) {
            0 => Test::Colour(rng.usize(..3)),
            1 => Test::LevelAbove([1, 5][rng.usize(..2)]),
            2 if weighs => Test::AgeUnknown,
            3 if below > 0 => Test::Fault(rng.usize(..below)),
            4 if below > 0 && weighs => {
                Test::CertaintyAbove(rng.usize(..below), [0.15, 0.45, 0.75][rng.usize(..3)])
            }
            5 | 6 if depth < 2 => Test::Not(Box::new(Test::random(rng, below, weighs, 2))),
            7 if depth == 0 => Test::Or(Box::new([(); 2].map(|()| Test::random(rng, below, weighs, 1)))),
            _ => Test::Sign(rng.usize(..SIGNS)),
        }
    }

    fn text(&self) -> String {
        match self {
            Test::Sign(sign) => format!("sign s{sign} shows"),
            Test::Colour(colour) => format!("the colour is {}", COLOURS[*colour]),
            Test::LevelAbove(limit) => format!("[the level] > {limit}"),
            Test::AgeUnknown => "UNKNOWN ( [the age] )".into(),
            Test::Fault(fault) => format!("the fault is {}", FAULTS[*fault]),
            Test::CertaintyAbove(fault, limit) => {
                format!("CERTAINTY OF ( the fault is {} ) > {limit}", FAULTS[*fault])
            }
            Test::Not(inner) => format!("NOT ( {} )", inner.text()),
            Test::Or(sides) => format!("( {} OR {} )", sides[0].text(), sides[1].text()),
        }
    }

    /// 0 if it fails.
    fn certainty(&self, world: &World, faults: &[f64]) -> f64 {
        let holds = match self {
            Test::Fault(fault) => return faults[*fault],
            Test::Or(sides) => {
                return sides[0].certainty(world, faults).max(sides[1].certainty(world, faults));
            }
            Test::Sign(sign) => world.signs[*sign],
            Test::Colour(colour) => world.colour == *colour,
            Test::LevelAbove(limit) => world.level > *limit,
            Test::AgeUnknown => !world.knows_age,
            Test::CertaintyAbove(fault, limit) => faults[*fault] > limit + 5e-7,
            Test::Not(inner) => inner.certainty(world, faults) == 0.0,
        };
        f64::from(u8::from(holds))
    }
}

impl Adviser {
    pub fn random(rng: &mut Rng) -> Adviser {
        let (is_unique, weighs) =
            [(true, false), (false, false), (false, true), (false, true)][rng.usize(..4)];
        let rule = |rng: &mut Rng| {
            let fault = rng.usize(..FAULTS.len());
            let below = if is_unique { 0 } else { fault };
            let certainty = if weighs { [1.0, 0.8, 0.6, 0.3, -0.4, -0.6, -1.0][rng.usize(..7)] } else { 1.0 };
            Rule {
                fault,
                certainty,
                tests: (0..rng.usize(1..4)).map(|_| Test::random(rng, below, weighs, 0)).collect(),
            }
        };
        let rules = (0..rng.usize(3..9)).map(|_| rule(rng)).collect();
        Adviser { rules, is_unique, costs: std::array::from_fn(|_| rng.u8(1..6)), later: rng.usize(..SIGNS) }
    }

    /// `goal_option` follows the `GOAL`.
    pub fn text(&self, is_best_first: bool, goal_option: &str) -> String {
        let unique = if self.is_unique { "UNIQUE $Fault" } else { "" };
        let mut text = format!(
            "SET Colour = red, green, blue @ SET Level IS WHOLE NUMBER FROM 0 TO 9 @ SET Fault = {} @
            ASK the colour is $Colour UNIQUE $Colour @ ASK the level is $Level UNIQUE $Level @
            ASK the age is $Number UNIQUE $Number @ GOAL {QUERY} {unique} {goal_option} @\n",
            FAULTS.join(", ")
        );
        text += if is_best_first { "QUESTIONS BEST FIRST @\n" } else { "" };
        for (sign, cost) in self.costs.iter().enumerate() {
            let after = if is_best_first && sign == self.later { "AFTER ( the colour is red )" } else { "" };
            text += &format!("ASK sign s{sign} shows COST {cost} {after} @\n");
        }
        for Rule { fault, certainty, tests } in &self.rules {
            let tests: Vec<String> = tests.iter().map(Test::text).collect();
            text += &format!(
                "RULE CERTAINTY {certainty}: the fault is {} IF {} @\n",
                FAULTS[*fault],
                tests.join(" & ")
            );
        }
        text
    }

    /// By fault, its certainty, or 0.
    pub fn certainties(&self, world: &World) -> Vec<f64> {
        let mut faults = vec![0.0; FAULTS.len()];
        let weakest = |rule: &Rule, faults: &[f64]| {
            rule.tests.iter().map(|test| test.certainty(world, faults)).fold(1.0, f64::min)
        };
        if self.is_unique {
            let first = self.rules.iter().find(|rule| weakest(rule, &faults) > 0.0);
            first.into_iter().for_each(|rule| faults[rule.fault] = 1.0);
            return faults;
        }
        for fault in 0..FAULTS.len() {
            let side = |sign: f64| {
                let rules =
                    self.rules.iter().filter(|rule| rule.fault == fault && rule.certainty * sign > 0.0);
                1.0 - rules.map(|rule| 1.0 - rule.certainty.abs() * weakest(rule, &faults)).product::<f64>()
            };
            let (pro, con) = (side(1.0), side(-1.0));
            faults[fault] = if pro > con + 1e-9 { (pro - con) / (1.0 - con) } else { 0.0 };
        }
        faults
    }
}
