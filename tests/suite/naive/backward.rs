//! Bacchus rules, evaluated bottom-up by trying every instance until nothing changes.

use std::collections::BTreeMap;

use super::condition::{Condition, Match, Model, Truth, matches, truth};
use super::{Atom, Fact, NO_VALUES, assignments, mirror};

/// These variables take every thing, and are the rule's own wherever they appear.
pub const RULE_VARIABLES: [usize; 3] = [0, 1, 2];

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Atom,
    pub conditions: Vec<Condition>,
    pub is_exception: bool,
    /// Its head's last slot is `UNIQUE`, so it gives way to a stored fact and to the rules before it.
    pub is_default: bool,
    pub certainty: f64,
    /// Its form is `SYMMETRIC`.
    pub is_symmetric: bool,
}

impl Rule {
    pub fn matches(&self, model: &Model) -> Vec<Match> {
        let starts = assignments(&RULE_VARIABLES, NO_VALUES);
        starts.into_iter().flat_map(|values| matches(&self.conditions, model, values)).collect()
    }

    fn concludes(&self, found: Match) -> Vec<(Fact, Match)> {
        let fact = self.head.fact(&found.values);
        let mirror = self.is_symmetric.then(|| mirror(&fact));
        [fact].into_iter().chain(mirror).map(|fact| (fact, found)).collect()
    }

    fn premises(&self) -> impl Iterator<Item = &Atom> {
        self.conditions.iter().flat_map(Condition::premises)
    }
}

fn raise(model: &mut Model, fact: Fact, to: Truth) {
    let held = model.entry(fact).or_insert(Truth::No);
    *held = to.max(*held);
}

/// A fact without its last slot.
fn key((form, values): &Fact) -> Fact {
    (*form, values[..values.len().saturating_sub(1)].to_vec())
}

/// Each match with its rule's position and its conclusion, and with its truth once exceptions and defaults have had their say.
fn conclusions(rules: &[Rule], told: &Model, model: &Model) -> Vec<(usize, Fact, Match)> {
    let mut conclusions = Vec::new();
    let mut excepted = Model::new();
    let mut decided = Model::new();
    for (fact, &holds) in told {
        raise(&mut decided, key(fact), holds);
    }
    for (number, rule) in rules.iter().enumerate() {
        let decided_earlier = decided.clone();
        for (fact, mut found) in rule.matches(model).into_iter().flat_map(|found| rule.concludes(found)) {
            if rule.is_exception {
                raise(&mut excepted, fact, found.truth);
                continue;
            }
            found.truth = found.truth.min(truth(&excepted, &fact).not());
            if rule.is_default {
                raise(&mut decided, key(&fact), found.truth);
                found.truth = found.truth.min(truth(&decided_earlier, &key(&fact)).not());
            }
            conclusions.push((number, fact, found));
        }
    }
    conclusions
}

/// What was told and all that follows, one stratum of rules after another.
pub fn evaluate(strata: &[Vec<Rule>], told: &Model) -> Model {
    let mut model = told.clone();
    for rules in strata {
        loop {
            let before = model.clone();
            for (_, fact, found) in conclusions(rules, told, &before) {
                raise(&mut model, fact, found.truth);
            }
            if model == before {
                break;
            }
        }
    }
    model
}

/// The certainty of each true fact, given those of the stored ones. Each stratum concludes one form.
pub fn certainties(strata: &[Vec<Rule>], stored: &BTreeMap<Fact, f64>) -> BTreeMap<Fact, f64> {
    let told: Model = stored.keys().map(|fact| (fact.clone(), Truth::Yes)).collect();
    let model = evaluate(strata, &told);
    let mut known = stored.clone();
    for rules in strata {
        let is_recursive = rules.iter().any(|rule| rule.premises().any(|atom| atom.form == rule.head.form));
        let mut proved = conclusions(rules, &told, &model);
        proved.retain(|(.., found)| found.truth == Truth::Yes);
        // A form has at most nine facts, so no best proof is deeper than this.
        for _ in 0..if is_recursive { 10 } else { 1 } {
            // What each rule gives each fact, by its best match.
            let mut shares: BTreeMap<(Fact, usize), f64> = BTreeMap::new();
            for (number, fact, found) in &proved {
                let rule = &rules[*number];
                let certainty = |condition: &Condition| condition.certainty(&known, &model, found.values);
                let weakest = rule.conditions.iter().map(certainty).fold(1.0, f64::min);
                let share = shares.entry((fact.clone(), *number)).or_default();
                *share = share.max(rule.certainty * weakest);
            }
            for ((fact, _), share) in shares {
                let sum = known.entry(fact).or_default();
                *sum = if is_recursive { sum.max(share) } else { *sum + share - *sum * share };
            }
        }
    }
    known
}
