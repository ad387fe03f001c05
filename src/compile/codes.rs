//! Codes that look like numbers. `8.10` is the number 8.1, except in a set that knows it as a name or whose names
//! are tested by their starts.

use super::Compiler;
use crate::model::{Cell, Condition, ConstantId, Rule, SetId, Value, Var};
use crate::syntax::{Kind, Token};

pub(super) fn is_padded(token: &Token) -> bool {
    token.kind == Kind::Word && Value::is_padded(&token.text)
}

impl Compiler {
    /// The members of a `SET`. Beside `8.1`, `8.10` can only be another name.
    pub(super) fn members(&mut self, written: &[Token]) -> Vec<ConstantId> {
        let has_twin = |code: &Token| {
            let number = Value::read(&code.text, false);
            written.iter().any(|other| other.text != code.text && Value::read(&other.text, false) == number)
        };
        let member = |token: &Token| match is_padded(token) && has_twin(token) {
            true => self.constant(&Token { kind: Kind::Quoted, ..token.clone() }),
            false => self.constant(token),
        };
        written.iter().map(member).collect()
    }

    /// Notes on each set the prefixes that rules test its names for.
    pub(super) fn note_prefixes(&mut self) {
        let mut tested = Vec::new();
        for rule in &self.kb.rules {
            for condition in rule.conditions.iter().flat_map(Condition::flattened) {
                if let Condition::Compare(test) = condition
                    && test.sign.tests_prefix()
                {
                    let [name, prefix] =
                        [&test.left, &test.right].map(|side| side.term().map(|&var| &rule.cells[var]));
                    tested.extend(name.and_then(Cell::set).map(|set| (set, prefix.and_then(Cell::constant))));
                    tested.extend(prefix.and_then(Cell::set).map(|set| (set, None)));
                }
            }
        }
        tested.sort();
        tested.dedup();
        for (set, prefix) in tested {
            for other in (0..self.kb.sets.len()).map(SetId::new) {
                if set == other || self.kb.within(set, other) || self.kb.within(other, set) {
                    self.kb.sets[other].prefixes.get_or_insert_default().extend(prefix);
                }
            }
        }
    }

    /// Turns each padded number in a rule into its name, where the set that it meets keeps the zeros.
    pub(super) fn read_codes(&mut self) {
        for (id, var, text) in std::mem::take(&mut self.padded) {
            if self.sets_met(&self.kb.rules[id], var).into_iter().any(|set| self.keeps_padding(&text, set)) {
                self.kb.rules[id].cells[var] = Cell::Constant(self.constant_of(Value::Name(text)));
            }
        }
    }

    pub(super) fn keeps_padding(&self, text: &str, set: SetId) -> bool {
        let [name, number] = [true, false].map(|quoted| self.constants.get(&Value::read(text, quoted)));
        let is_member = |constant: Option<&ConstantId>| {
            let mut subsets = self.kb.sets.iter().filter(|inner| inner.supersets.contains(&set));
            constant.is_some_and(|constant| subsets.any(|inner| inner.members.contains(constant)))
        };
        self.kb.may_be_code(text, Some(set))
            && (is_member(name)
                || (!is_member(number) && name.is_some())
                || self.kb.sets[set].prefixes.is_some())
    }

    /// Those of the slots that a cell fills, and of the cells that it is compared with.
    fn sets_met(&self, rule: &Rule, var: Var) -> Vec<SetId> {
        let mut sets = Vec::new();
        let written = rule.head().into_iter().chain(rule.actions().iter().filter_map(|action| action.atom()));
        for atom in written.chain(rule.premises()) {
            let slots = self.kb.forms[atom.form].slots.iter().zip(&atom.args);
            sets.extend(slots.filter(|(_, arg)| **arg == var).filter_map(|(slot, _)| slot.set));
        }
        for condition in rule.conditions.iter().flat_map(Condition::flattened) {
            if let Condition::Compare(test) = condition
                && !test.sign.is_ordering()
                && let (Some(&left), Some(&right)) = (test.left.term(), test.right.term())
                && [left, right].contains(&var)
            {
                sets.extend([left, right].into_iter().filter_map(|side| rule.cells[side].set()));
            }
        }
        sets
    }
}
