//! Rules that repeat or hide one another.

use foldhash::HashMap;

use super::Linter;
use crate::compile::{Origin, PatternIndex};
use crate::model::{
    Atom, Cell, Condition, Control, FormId, Id, Repetition, Row, Rule, RuleId, RuleKind, Var,
};
use crate::syntax::{Kind, set_of_variable, tokens};
use crate::text::{fold, same_text};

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
        format!("{options}{:?} {}", rule.force, body.iter().map(&mut spell).collect::<Vec<_>>().join(" "))
    }

    pub fn repeated_and_shadowed_rules(&mut self) {
        let (kb, mut seen) = (self.kb, HashMap::default());
        let mut earlier: HashMap<FormId, PatternIndex<RuleId>> = HashMap::default();
        for (id, rule) in kb.written_rules() {
            if self.is_pre_empted_by_include(id, &earlier) {
                continue;
            }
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

    /// Warns of a rule that is meant to amend an included one. Figures are taken to be there, as its author will take them.
    fn is_pre_empted_by_include(
        &mut self,
        id: RuleId,
        earlier: &HashMap<FormId, PatternIndex<RuleId>>,
    ) -> bool {
        let (kb, rule) = (self.kb, &self.kb.rules[id]);
        let Some((head, rivals)) = rule.head().and_then(|head| Some((head, earlier.get(&head.form)?))) else {
            return false;
        };
        let Origin::Derived(predicate) = self.program.origin(head.form) else { return false };
        let Some(decided) = self.program.predicates[predicate].decided.filter(|_| !rule.is_exception())
        else {
            return false;
        };
        let pre_empts = |other: &&RuleId| {
            let (other, mut mapping) = (&kb.rules[**other], vec![None; kb.rules[**other].cells.len()]);
            let mut slots =
                other.head().into_iter().flat_map(|general| general.args.iter().zip(&head.args).enumerate());
            let says_too = |condition: &Condition| {
                rule.conditions.iter().any(|own| {
                    !own.is_dating()
                        && std::mem::discriminant(own) == std::mem::discriminant(condition)
                        && own
                            .span()
                            .zip(condition.span())
                            .is_some_and(|(own, other)| same_text(kb.quote(own), kb.quote(other)))
                })
            };
            other.span.source != rule.span.source
                && covers_force(other, rule)
                && slots.all(|(slot, (&from, &to))| {
                    slot == decided || self.maps(other, rule, from, to, &mut mapping)
                })
                && other.conditions.iter().all(|one| only_gives_a_figure(other, one) || says_too(one))
        };
        let Some(&other) =
            rivals.matching(&self.key_of(id, head, Some(decided))).iter().take(MOST_COMPARED).find(pre_empts)
        else {
            return false;
        };
        // One warning will do for a whole table.
        let is_first = rule.table.as_ref().is_none_or(|mark| {
            id.index() == 0
                || kb.rules[id.index() - 1].table.as_ref().is_none_or(|before| before.table != mark.table)
        });
        if is_first {
            let name = kb.rules[other]
                .table
                .as_ref()
                .map_or(&kb.rules[other].name, |mark| &kb.decisions[mark.table].name);
            let help = match name.parse::<u32>() {
                Ok(_) => "give that one a name, and write REPLACES and the name in this one's header".into(),
                Err(_) => format!("to take its place, write REPLACES {name} in this one's header"),
            };
            self.warn(
                "W05",
                rule.span,
                format!(
                    "this rule can never apply, since {} comes first and gives the value",
                    kb.cite(other)
                ),
                help,
            );
        }
        true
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
            && covers_force(earlier, later)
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
            (Cell::Period, _) | (_, Cell::Period) => earlier.period == Some(from) && later.period == Some(to),
        };
        covers && *mapping[from].get_or_insert(to) == to
    }

    /// Takes the first sentence of the later rule that fits, so it may miss a shadow but never invents one.
    fn is_implied(&self, condition: &Condition, earlier: &Rule, later: &Rule, mapping: &mut Mapping) -> bool {
        let Condition::Holds(wanted) = condition else {
            return matches!(condition, Condition::Compare(test) if test.tests_force().is_some());
        };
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

/// Whether one rule is in force on every day that a later one is.
fn covers_force(earlier: &Rule, later: &Rule) -> bool {
    let Some(own) = &earlier.force else { return true };
    let is_covered = |[first, last]: &[_; 2]| own.iter().any(|[from, until]| from <= first && last <= until);
    later.force.as_ref().is_some_and(|runs| runs.iter().all(is_covered))
}

/// A bracket, a calculation or a total, as against a test.
fn only_gives_a_figure(rule: &Rule, condition: &Condition) -> bool {
    match condition {
        Condition::Holds(atom) => {
            atom.args.iter().any(|&var| rule.lookup(var).is_some_and(|(own, _)| own == atom))
        }
        Condition::Compare(test) => {
            test.is_dating || test.left.term().is_some_and(|&var| rule.is_calculated(var))
        }
        other => matches!(other, Condition::Aggregate(_)),
    }
}
