//! A packet, run by matching every rule afresh before each firing.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::{Atom, Fact, NO_VALUES, Value, Values, assignments};

/// This form is not stored: it holds of a thing when form 0 links the thing to itself, or form 1 holds of it.
pub const DERIVED: usize = 3;

#[derive(Clone, Debug)]
pub struct Rule {
    /// Each sentence, and whether it must hold or must not. Variables 0 and 1 are bound; 3 is local.
    pub conditions: Vec<(Atom, bool)>,
    /// Each sentence, and whether it is added or removed.
    pub actions: Vec<(Atom, bool)>,
    pub option: &'static str,
    pub priority: usize,
    /// Its variable 1 is of the subset that leaves out the first thing.
    pub has_subset: bool,
}

/// `$Match verb ( described )`, a further condition, and what to do with the match. Only variable 0 is used.
#[derive(Clone, Debug)]
pub struct Metarule {
    pub verb: &'static str,
    pub described: Atom,
    pub condition: (Atom, bool),
    /// A second match, which the first is preferred to, uses this.
    pub other: Option<Atom>,
    pub vetoes: bool,
}

#[derive(Debug)]
pub struct Packet {
    pub control: &'static str,
    pub rules: Vec<Rule>,
    pub metarules: Vec<Metarule>,
    pub until: Option<Atom>,
    /// The `until` is an `ENSURES`.
    pub ensures: bool,
    pub repeat_while: Option<Atom>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Match {
    rule: usize,
    tags: Vec<usize>,
    values: Values,
}

#[derive(Default)]
pub struct Machine {
    /// Each fact, with its age.
    pub facts: BTreeMap<Fact, usize>,
    pub fired: Vec<String>,
    clock: usize,
    spent: BTreeSet<Match>,
    used_up: BTreeSet<usize>,
    next_rule: usize,
}

impl Rule {
    pub fn bound(&self) -> Vec<usize> {
        let stored = self.conditions.iter().filter(|(atom, holds)| *holds && atom.form != DERIVED);
        stored.flat_map(|(atom, _)| atom.variables()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn specificity(&self) -> usize {
        let terms: Vec<_> = self.conditions.iter().flat_map(|(atom, _)| &atom.terms).collect();
        self.conditions.len() + terms.len()
            - terms.iter().filter_map(|term| term.variable()).collect::<BTreeSet<_>>().len()
    }
}

impl Machine {
    pub fn add(&mut self, fact: Fact) {
        self.clock += 1;
        self.facts.entry(fact).or_insert(self.clock);
    }

    fn has(&self, atom: &Atom, values: &Values) -> bool {
        assignments(&[3], *values).iter().any(|values| match atom.fact(values) {
            (DERIVED, thing) => {
                self.facts.contains_key(&(0, vec![thing[0]; 2])) || self.facts.contains_key(&(1, thing))
            }
            fact => self.facts.contains_key(&fact),
        })
    }

    /// Oldest facts first.
    fn matches(&self, packet: &Packet, number: usize) -> Vec<Match> {
        let rule = &packet.rules[number];
        let holding = assignments(&rule.bound(), NO_VALUES)
            .into_iter()
            .filter(|values| !rule.has_subset || values[1] != Some(Value::Thing(0)))
            .filter(|values| rule.conditions.iter().all(|(atom, holds)| self.has(atom, values) == *holds));
        let tags = |values: &Values| {
            rule.conditions
                .iter()
                .filter(|(_, holds)| *holds)
                .filter_map(|(atom, _)| self.facts.get(&atom.fact(values)).copied())
                .collect()
        };
        holding
            .map(|values| Match { rule: number, tags: tags(&values), values })
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// Returns whether the packet goes on.
    fn fire(&mut self, packet: &Packet, chosen: &Match) -> bool {
        let rule = &packet.rules[chosen.rule];
        self.fired.push(format!(
            "{} {}",
            chosen.rule,
            rule.bound()
                .iter()
                .map(|&variable| chosen.values[variable].unwrap().text())
                .collect::<Vec<_>>()
                .join(" ")
        ));
        if !rule.option.is_empty() {
            self.used_up.insert(chosen.rule);
        }
        self.spent.insert(chosen.clone());
        for (atom, adds) in &rule.actions {
            if *adds {
                self.add(atom.fact(&chosen.values))
            } else {
                self.facts.retain(|fact, _| *fact != atom.fact(&chosen.values))
            }
        }
        self.spent = self
            .spent
            .iter()
            .filter(|spent| self.matches(packet, spent.rule).contains(spent))
            .cloned()
            .collect();
        self.fired.len() < 200 && !self.is_finished(packet)
    }

    fn is_finished(&self, packet: &Packet) -> bool {
        packet.until.as_ref().is_some_and(|until| self.has(until, &NO_VALUES))
    }

    /// A rule's matches when its turn comes.
    fn turn(&mut self, packet: &Packet, rule: usize) -> Vec<Match> {
        let matches = if self.used_up.contains(&rule) { Vec::new() } else { self.matches(packet, rule) };
        if packet.rules[rule].option == "TRY ONCE" {
            self.used_up.insert(rule);
        }
        matches.into_iter().take(if packet.rules[rule].option.is_empty() { usize::MAX } else { 1 }).collect()
    }

    /// Returns whether the run goes on.
    pub fn call(&mut self, packet: &Packet) -> bool {
        let before = self.fired.len();
        self.pass(packet);
        let has_more_steps = packet.control.ends_with("NEXT") && self.fired.len() > before;
        !packet.ensures || has_more_steps || self.is_finished(packet)
    }

    /// The facts that a verb says of a match. One with a variable of its own under a `NOT` is no fact.
    fn described(&self, packet: &Packet, found: &Match, verb: &str) -> Vec<Fact> {
        let rule = &packet.rules[found.rule];
        let (sentences, wanted) = match verb {
            "WOULD ADD (" => (&rule.actions, true),
            "WOULD REMOVE (" => (&rule.actions, false),
            "USES (" => (&rule.conditions, true),
            _ => (&rule.conditions, false),
        };
        let ground = sentences
            .iter()
            .filter(|(atom, sign)| *sign == wanted && atom.variables().all(|variable| variable != 3));
        let facts = ground.map(|(atom, _)| atom.fact(&found.values));
        facts.filter(|fact| verb != "WOULD REMOVE (" || self.facts.contains_key(fact)).collect()
    }

    /// Whether a metarule applies to a match, and to another if it speaks of two.
    fn applies(&self, packet: &Packet, metarule: &Metarule, subject: &Match, other: &Match) -> bool {
        assignments(&[0], NO_VALUES).iter().any(|values| {
            self.described(packet, subject, metarule.verb).contains(&metarule.described.fact(values))
                && self.has(&metarule.condition.0, values) == metarule.condition.1
                && metarule
                    .other
                    .iter()
                    .all(|used| self.described(packet, other, "USES (").contains(&used.fact(values)))
        })
    }

    /// Whether a match is preferred, and whether none is preferred to it. `None` if it is vetoed.
    fn standing(&self, packet: &Packet, found: &Match, waiting: &[Match]) -> Option<(bool, bool)> {
        let metarules =
            |vetoes: bool| packet.metarules.iter().filter(move |metarule| metarule.vetoes == vetoes);
        let is_subject =
            |metarule: &Metarule| waiting.iter().any(|other| self.applies(packet, metarule, found, other));
        let is_passed_over = |metarule: &Metarule| {
            metarule.other.is_some()
                && waiting.iter().any(|rival| rival != found && self.applies(packet, metarule, rival, found))
        };
        (!metarules(true).any(is_subject))
            .then(|| (metarules(false).any(is_subject), !metarules(false).any(is_passed_over)))
    }

    fn pass(&mut self, packet: &Packet) {
        self.used_up.clear();
        if self.is_finished(packet) {
            return;
        }
        if packet.control.starts_with("CYCLE") {
            return self.cycle(packet);
        }
        let count = packet.rules.len();
        while packet.repeat_while.as_ref().is_none_or(|test| self.has(test, &NO_VALUES)) {
            let before = self.fired.len();
            let order: Vec<usize> = match packet.control {
                "DO NEXT" => (self.next_rule..count).collect(),
                "REPEAT NEXT" => (0..count).map(|step| (self.next_rule + step) % count).collect(),
                _ => (0..count).collect(),
            };
            'pass: for rule in order {
                for taken in self.turn(packet, rule) {
                    if self.matches(packet, rule).iter().any(|now| now.values == taken.values) {
                        self.next_rule = rule + 1;
                        if !self.fire(packet, &taken) {
                            return;
                        }
                        if !packet.control.ends_with("ALL") {
                            break 'pass;
                        }
                    }
                }
            }
            if self.fired.len() == before || !["REPEAT FIRST", "REPEAT ALL"].contains(&packet.control) {
                return;
            }
        }
    }

    fn cycle(&mut self, packet: &Packet) {
        let rules = 0..packet.rules.len();
        self.used_up = rules
            .clone()
            .filter(|&rule| packet.rules[rule].option == "TRY ONCE" && self.matches(packet, rule).is_empty())
            .collect();
        let merit = |found: &Match| {
            let rule = &packet.rules[found.rule];
            let mut recency = found.tags.clone();
            recency[usize::from(packet.control == "CYCLE MEA").min(found.tags.len())..]
                .sort_by_key(|&tag| Reverse(tag));
            let oldest = |tag| {
                (Vec::new(), 0, Reverse(tag), Reverse(found.rule), Vec::new(), Reverse(found.tags.clone()))
            };
            let order = match packet.control {
                "CYCLE" => oldest(0),
                "CYCLE OLDEST" => oldest(found.tags.iter().copied().max().unwrap_or(0)),
                _ => (
                    recency,
                    rule.specificity(),
                    Reverse(0),
                    Reverse(found.rule),
                    found.tags.clone(),
                    Reverse(Vec::new()),
                ),
            };
            (rule.priority, order)
        };
        loop {
            let waiting = rules
                .clone()
                .filter(|rule| !self.used_up.contains(rule))
                .flat_map(|rule| self.matches(packet, rule));
            let waiting: Vec<Match> = waiting.filter(|found| !self.spent.contains(found)).collect();
            let allowed =
                waiting.iter().filter_map(|found| Some((self.standing(packet, found, &waiting)?, found)));
            match allowed.max_by_key(|(standing, found)| (*standing, merit(found))) {
                Some((_, best)) if self.fire(packet, best) => {}
                _ => return,
            }
        }
    }
}
