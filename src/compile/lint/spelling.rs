//! Forms, sets and variables that look like slips of the pen.

use foldhash::{HashMap, HashSet};

use super::Linter;
use crate::model::{Action, Condition, Form, Rule, RuleKind, SetId, Supply, TextPart, Var};
use crate::syntax::set_of_variable;
use crate::text::{edit_distance, fold, same_text};

/// Groups of look-alikes larger than this are a naming scheme, and no slip.
const LARGEST_FAMILY: usize = 12;

/// One letter added or dropped, or two swapped. Changing a letter makes another real word too often.
fn is_slip(left: &str, right: &str) -> bool {
    let sorted = |word: &str| {
        let mut letters: Vec<char> = fold(word).chars().collect();
        letters.sort_unstable();
        letters
    };
    let (lengths, has_digits) = (
        [left, right].map(|word| word.chars().count()),
        [left, right].iter().any(|word| word.contains(|letter: char| letter.is_ascii_digit())),
    );
    let is_long = lengths[0].min(lengths[1]) >= 6;
    !has_digits
        && lengths[0].max(lengths[1]) >= 4
        && edit_distance(left, right) == 1
        && (is_long || lengths[0] != lengths[1] || sorted(left) == sorted(right))
}

impl Linter<'_> {
    pub fn similar_forms(&mut self) {
        // Forms that differ in one word meet under the shape with that word left out.
        let mut families: HashMap<(String, usize), Vec<(&Form, String)>> = HashMap::default();
        let mut bare: HashMap<String, &Form> = HashMap::default();
        let mut pairs = Vec::new();
        for (_, form) in self.kb.written_forms() {
            let shape = form.shape();
            let words: Vec<&str> = shape.split(' ').collect();
            for at in (0..words.len().min(40)).filter(|&at| words[at] != "$") {
                let family =
                    families.entry(([&words[..at], &words[at + 1..]].concat().join(" "), at)).or_default();
                pairs.extend(
                    family
                        .iter()
                        .take(LARGEST_FAMILY)
                        .filter(|(_, word)| is_slip(word, words[at]))
                        .map(|(earlier, _)| (*earlier, form)),
                );
                family.push((form, words[at].into()));
            }
            let without_articles: Vec<&str> =
                words.iter().copied().filter(|word| !["a", "an", "the"].contains(word)).collect();
            pairs.extend(bare.insert(without_articles.join(" "), form).map(|earlier| (earlier, form)));
        }
        for (earlier, form) in pairs {
            let message =
                format!("`{form}` is nearly the same as `{earlier}` ({})", self.kb.place(earlier.span));
            self.warn(
                "W01",
                form.span,
                message,
                "they are different forms: if they mean the same, word them the same",
            );
        }
    }

    pub fn similar_sets(&mut self) {
        let sets: Vec<_> = self.kb.sets.iter().filter(|set| !set.is_union).take(2000).collect();
        for (at, set) in sets.iter().enumerate().skip(2) {
            if let Some(earlier) = sets[..at].iter().find(|earlier| {
                !(earlier.declared && set.declared)
                    && earlier.name.len().abs_diff(set.name.len()) < 3
                    && is_slip(&earlier.name, &set.name)
            }) {
                let message = format!("the set {} is nearly the same as {}", set.name, earlier.name);
                self.warn(
                    "W02",
                    set.span,
                    message,
                    "they are different sets: if they mean the same, spell them the same",
                );
            }
        }
    }

    pub fn stray_variables(&mut self, rule: &Rule) {
        let conditions: Vec<Var> =
            rule.conditions.iter().flat_map(Condition::flattened).flat_map(Condition::own_cells).collect();
        let results: Vec<Var> = rule
            .head()
            .into_iter()
            .chain(rule.actions().iter().filter_map(Action::atom))
            .flat_map(|atom| atom.args.clone())
            .collect();
        let uses = |var: Var| {
            conditions.iter().chain(&results).filter(|&&used| used == var).count() + other_uses(rule, var)
        };
        let is_subject = |var: Var| {
            var == 0 && rule.packet().is_some_and(|packet| self.kb.packets[packet].subject.is_some())
        };
        let variables: Vec<Var> = (0..rule.cells.len())
            .filter(|&var| !rule.cells[var].name().is_empty() && !is_subject(var))
            .collect();
        let name = |var: Var| rule.cells[var].name();
        let mut strays = Vec::new();
        for &var in variables.iter().filter(|&&var| uses(var) == 1) {
            let is_result = rule.products().any(|atom| atom.args.contains(&var));
            let is_twin = |other: &&Var| {
                let same_set = same_text(set_of_variable(name(var)), set_of_variable(name(**other)));
                // A result that no condition names, beside a condition's variable that nothing else uses.
                **other != var
                    && (is_slip(set_of_variable(name(var)), set_of_variable(name(**other)))
                        || (is_result && same_set && !results.contains(other)))
            };
            let cannot_range = is_result && rule.cells[var].set().is_some_and(|set| self.is_barren(set));
            match variables.iter().find(is_twin) {
                Some(&twin) => strays.push((
                    format!("${} appears only once in this rule", name(var)),
                    format!("did you mean ${}?", name(twin)),
                )),
                None if cannot_range => strays.push((
                    format!("no condition gives ${} a value, and its set has no members", name(var)),
                    "check its spelling".into(),
                )),
                None => {}
            }
        }
        strays.into_iter().take(1).for_each(|(message, help)| self.warn("W03", rule.span, message, help));
    }

    fn is_barren(&self, set: SetId) -> bool {
        let declared = &self.kb.sets[set];
        let is_filled =
            |form: &Form| form.supply != Supply::Rules && form.slots.iter().any(|slot| slot.set == Some(set));
        !declared.declared
            && declared.members.is_empty()
            && declared.includes.is_empty()
            && !self.kb.forms.iter().any(is_filled)
    }

    pub fn unused_declarations(&mut self) {
        let kb = self.kb;
        let mentioned: HashSet<_> = kb
            .rules
            .iter()
            .flat_map(|rule| {
                rule.premises()
                    .into_iter()
                    .chain(rule.head())
                    .chain(rule.actions().iter().filter_map(Action::atom))
            })
            .map(|atom| atom.form)
            .collect();
        let made: HashSet<_> = kb.rules.iter().flat_map(Rule::products).map(|atom| atom.form).collect();
        // A file of declarations alone is a vocabulary for facts.
        for (id, form) in kb.written_forms().filter(|(_, form)| form.declared && !kb.rules.is_empty()) {
            if form.supply == Supply::Rules && !made.contains(&id) {
                self.warn(
                    "W07",
                    form.span,
                    format!("no rule concludes `{form}`"),
                    "write one, or declare it with FACT or ASK",
                );
            } else if !mentioned.contains(&id) && !form.is_goal {
                self.warn(
                    "W07",
                    form.span,
                    format!("no rule uses `{form}`"),
                    "use it or remove it; to offer it for queries, declare it a GOAL too",
                );
            }
        }
        let in_slots = kb.forms.iter().flat_map(|form| &form.slots).filter_map(|slot| slot.set);
        let used: HashSet<SetId> = in_slots
            .chain(kb.rules.iter().flat_map(|rule| &rule.cells).filter_map(|cell| cell.set()))
            .collect();
        for (_, set) in kb
            .sets()
            .skip(2)
            .filter(|(_, set)| set.declared && !set.supersets.iter().any(|outer| used.contains(outer)))
        {
            self.warn(
                "W07",
                set.span,
                format!("no variable ranges over the set {}", set.name),
                "use it or remove it, or check how the variables spell it",
            );
        }
    }
}

/// How often a variable appears outside sentences and comparisons.
pub(super) fn other_uses(rule: &Rule, var: Var) -> usize {
    let in_action = |action: &&Action| match action {
        Action::Say(text) | Action::Stop(text) | Action::Suspend(text) | Action::Contradiction(text) => {
            text.contains(&TextPart::Value(var))
        }
        Action::New(used) | Action::Fire(used) => *used == var,
        Action::Activate(_, used, _)
        | Action::Call(_, used)
        | Action::Afterwards(_, used)
        | Action::Resume(_, used) => *used == Some(var),
        _ => false,
    };
    let in_kind = matches!(rule.kind, RuleKind::Meta { subject, .. } if subject == var)
        || rule.rated_cells().chain(rule.noted_cells()).any(|used| used == var);
    let is_totalled = |condition: &&Condition| match condition {
        Condition::Aggregate(aggregate) => aggregate.over == var,
        _ => false,
    };
    rule.actions().iter().filter(in_action).count()
        + usize::from(in_kind)
        + rule.conditions.iter().flat_map(Condition::flattened).filter(is_totalled).count()
}
