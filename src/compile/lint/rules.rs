//! Rules that repeat or hide one another.

use foldhash::HashMap;

use super::Linter;
use crate::compile::{Origin, PatternIndex};
use crate::model::{
    Atom, Cell, Condition, Control, FormId, Id, Repetition, Row, Rule, RuleId, RuleKind, Var,
};
use crate::syntax::{Kind, set_of_variable, tokens};
use crate::text::fold;

/// A rule is compared with this many of the nearest before it.
const MOST_COMPARED: usize = 50;

/// A value in the later rule for each cell of the earlier one.
type Mapping = Vec<Option<Var>>;

impl Linter<'_> {
    /// The rule's words without its name, with its variables numbered and its conditions in order.
    fn fingerprint(&self, rule: &Rule) -> String {
        let all = tokens(self.kb.quote(rule.span), 0);
        let body = &all[all.iter().position(|token| token.is(":")).map_or(0, |colon| colon + 1)..];
        let mut numbers = indexmap::IndexSet::new();
        let mut spell = |token: &crate::syntax::Token| match token.kind {
            Kind::Variable => format!(
                "${}{}",
                fold(set_of_variable(&token.text)),
                numbers.insert_full(fold(&token.text).into_owned()).0
            ),
            _ => fold(&token.text).into_owned(),
        };
        let options = if let RuleKind::Forward { packet, repetition, priority, certainty, .. } = &rule.kind {
            format!("{packet:?}{repetition:?}{priority:?}{certainty:?}")
        } else {
            String::new()
        };
        format!("{options} {}", body.iter().map(&mut spell).collect::<Vec<_>>().join(" "))
    }

    pub fn repeated_and_shadowed_rules(&mut self) {
        let (kb, mut seen) = (self.kb, HashMap::default());
        let mut earlier: HashMap<FormId, PatternIndex<RuleId>> = HashMap::default();
        for (id, rule) in kb.written_rules() {
            if rule.table.is_some() {
                if let Some(head) = rule.head() {
                    earlier.entry(head.form).or_default().insert(self.key_of(id, head, None), id);
                }
                continue;
            }
            // Saying or calling the same thing twice in a row can be meant.
            let is_idempotent = rule.actions().iter().all(|action| action.atom().is_some())
                && !matches!(rule.kind, RuleKind::Meta { .. });
            let first = *seen.entry(self.fingerprint(rule)).or_insert(id);
            let is_repeat = first != id && is_idempotent;
            if is_repeat {
                self.warn(
                    "W04",
                    rule.span,
                    format!("this rule says the same as {}", kb.cite(first)),
                    "remove one of them",
                );
            }
            let Some(head) = rule.head() else { continue };
            let decided = if let Origin::Derived(predicate) = self.program.origin(head.form) {
                self.program.predicates[predicate].decided
            } else {
                None
            };
            let key: Row = self.key_of(id, head, decided);
            let rivals = earlier.entry(head.form).or_default();
            let shadows = |&&other: &&RuleId| {
                !is_repeat && !rule.is_exception() && self.shadows(&kb.rules[other], rule, decided)
            };
            if let Some(&other) = rivals.matching(&key).iter().rev().take(MOST_COMPARED).find(shadows) {
                let (message, help) = match decided.is_some() || kb.rules[other].is_exception() {
                    true => ("this rule can never apply", "move it above that one"),
                    false => ("this rule adds nothing", "remove it, or correct its conditions"),
                };
                self.warn(
                    "W05",
                    rule.span,
                    format!("{message}, since {} applies whenever it does", kb.cite(other)),
                    help,
                );
            }
            rivals.insert(key, id);
        }
        for (id, head) in kb
            .rules()
            .filter(|(_, rule)| rule.is_exception() && rule.table.is_none())
            .filter_map(|(id, rule)| Some((id, rule.head()?)))
        {
            let is_later_rule = |other: &RuleId| *other > id && !kb.rules[*other].is_exception();
            if !earlier[&head.form].matching(&self.key_of(id, head, None)).iter().any(is_later_rule) {
                self.warn(
                    "W06",
                    kb.rules[id].span,
                    "no rule comes after this exception, so it has no effect",
                    "move it above the rules that it should overrule",
                );
            }
        }
        self.shadowed_turns();
    }

    fn key_of(&self, rule: RuleId, head: &Atom, decided: Option<usize>) -> Row {
        let frame = &self.program.clause_of(rule).frame;
        head.args
            .iter()
            .enumerate()
            .map(|(slot, &var)| if Some(slot) == decided { Id::FREE } else { frame[var] })
            .collect()
    }

    /// Whether the earlier rule holds for every instance that the later one does.
    fn shadows(&self, earlier: &Rule, later: &Rule, decided: Option<usize>) -> bool {
        let (Some(general), Some(particular)) = (earlier.head(), later.head()) else { return false };
        let ignored = decided.filter(|_| !earlier.is_exception());
        let mut mapping: Mapping = vec![None; earlier.cells.len()];
        let mut slots = (0..general.args.len()).filter(|&slot| Some(slot) != ignored);
        let adds_evidence = decided.is_none() && !earlier.is_exception() && earlier.certainty < 1.0;
        // An exception that lies between the two may stop neither or only the later.
        !adds_evidence
            && slots.all(|slot| {
                self.maps(earlier, later, general.args[slot], particular.args[slot], &mut mapping)
            })
            && earlier
                .conditions
                .iter()
                .all(|condition| self.is_implied(condition, earlier, later, &mut mapping))
    }

    fn maps(&self, earlier: &Rule, later: &Rule, from: Var, to: Var, mapping: &mut Mapping) -> bool {
        let covers = match (&earlier.cells[from], &later.cells[to]) {
            (Cell::Constant(_), other) => earlier.cells[from] == *other,
            (Cell::Variable { set: Some(outer), .. }, Cell::Variable { set: inner, .. }) => {
                inner.is_some_and(|inner| self.kb.within(inner, *outer))
            }
            (Cell::Variable { set: Some(set), .. }, Cell::Constant(constant)) => {
                self.kb.sets[*set].members.contains(constant)
            }
            (Cell::Variable { set: None, .. }, _) => true,
        };
        covers && *mapping[from].get_or_insert(to) == to
    }

    /// Takes the first sentence of the later rule that fits, so it may miss a shadow but never invents one.
    fn is_implied(&self, condition: &Condition, earlier: &Rule, later: &Rule, mapping: &mut Mapping) -> bool {
        let Condition::Holds(wanted) = condition else { return false };
        later.positives().filter(|atom| atom.form == wanted.form).any(|atom| {
            let mut tried = mapping.clone();
            let fits = wanted
                .args
                .iter()
                .zip(&atom.args)
                .all(|(&from, &to)| self.maps(earlier, later, from, to, &mut tried));
            if fits {
                *mapping = tried;
            }
            fits
        })
    }

    /// A forward rule below one that always fires and so ends or restarts the pass.
    fn shadowed_turns(&mut self) {
        let kb = self.kb;
        for packet in &kb.packets {
            let feature =
                packet.decides.and_then(|test| kb.rules[test].positives().next()).map(|atom| atom.form);
            let ends_pass = |&id: &RuleId| {
                let rule = &kb.rules[id];
                let ends = |action: &crate::model::Action| {
                    matches!(action, crate::model::Action::Return | crate::model::Action::Stop(_))
                        || action.product().is_some_and(|atom| Some(atom.form) == feature)
                };
                let always = rule.conditions.is_empty()
                    && matches!(rule.kind, RuleKind::Forward { repetition: Repetition::Always, .. });
                always
                    && (matches!(packet.control, Control::DoFirst | Control::RepeatFirst)
                        || (matches!(packet.control, Control::DoAll | Control::RepeatAll)
                            && rule.actions().iter().any(ends)))
            };
            if let Some(at) =
                packet.rules.iter().position(ends_pass).filter(|&at| at + 1 < packet.rules.len())
            {
                let message = format!(
                    "this rule can never fire, since {} always does first and ends the pass",
                    kb.cite(packet.rules[at])
                );
                self.warn(
                    "W12",
                    kb.rules[packet.rules[at + 1]].span,
                    message,
                    "move the rule with no conditions to the end of its packet",
                );
            }
        }
    }
}
