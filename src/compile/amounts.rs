//! `15%`, `£5` and `−5` are names, except where a number is required.

use super::Compiler;
use crate::model::{
    Amount, Cell, Condition, Domain, Expression, KnowledgeBase, Rule, RuleId, RuleKind, SetId, Total, Value,
    Var,
};

fn holds_numbers(kb: &KnowledgeBase, set: Option<SetId>) -> bool {
    set.is_some_and(|set| matches!(kb.sets[set].domain, Domain::Number { .. }))
}

impl Compiler {
    /// Turns each such name into its number, as far as the sets are known. Returns whether there were any.
    pub(super) fn read_amounts(&mut self) -> bool {
        let mut found = Vec::new();
        for (id, rule) in self.kb.rules() {
            for (var, cell) in rule.cells.iter().enumerate() {
                if let Some(constant) = cell.constant()
                    && let Value::Name(text) = &self.kb.constants[constant]
                    && let Some(amount) = self.amount_of(text)
                    && self.needs_number(rule, var)
                {
                    found.push((id, var, amount));
                }
            }
        }
        let has_some = !found.is_empty();
        for (id, var, amount) in found {
            self.replace_with_amount(id, var, amount);
        }
        has_some
    }

    fn amount_of(&self, text: &str) -> Option<Amount> {
        if !text.contains(|letter: char| letter.is_ascii_digit()) || Value::measure(text, false).is_some() {
            return None;
        }
        let mut declared = self.kb.sets.iter().filter_map(|set| set.domain.currency());
        declared.find_map(|currency| Amount::read(text, Some(currency))).or_else(|| Amount::read(text, None))
    }

    fn replace_with_amount(&mut self, id: RuleId, var: Var, amount: Amount) {
        self.kb.rules[id].cells[var] = Cell::Constant(self.constant_of(Value::Number(amount.number)));
        if let Some(currency) = amount.currency {
            self.kb.currencies.cells.insert((id, var), currency);
        }
    }

    fn needs_number(&self, rule: &Rule, var: Var) -> bool {
        if let RuleKind::Forward { priority: Some(priority), .. } = &rule.kind
            && priority.terms().contains(&&var)
        {
            return true;
        }
        self.fills_number_slot(rule, var) || self.is_calculated_with(rule, var)
    }

    /// A slot for numbers, or the value of a definition that nothing declares.
    fn fills_number_slot(&self, rule: &Rule, var: Var) -> bool {
        for atom in rule.products().chain(rule.premises()) {
            let form = &self.kb.forms[atom.form];
            for slot in (0..atom.args.len()).filter(|&slot| atom.args[slot] == var) {
                let is_defined = !form.declared && form.unique.contains(&slot);
                if is_defined || holds_numbers(&self.kb, form.slots[slot].set) {
                    return true;
                }
            }
        }
        false
    }

    /// In a calculation, in an ordering, or beside a number.
    fn is_calculated_with(&self, rule: &Rule, var: Var) -> bool {
        let conditions: Vec<&Condition> = rule.conditions.iter().flat_map(Condition::flattened).collect();
        let is_totalled = |cell: Var| {
            conditions.iter().any(|condition| {
                matches!(condition, Condition::Aggregate(total) if total.over == cell && total.total != Total::Count)
            })
        };
        let is_number = |side: &Expression| match side.term() {
            Some(&cell) => holds_numbers(&self.kb, rule.cells[cell].set()) || is_totalled(cell),
            None => true,
        };
        conditions.iter().any(|condition| match condition {
            Condition::Compare(test) if test.terms().any(|&term| term == var) => {
                test.sign.is_ordering() || is_number(&test.left) || is_number(&test.right)
            }
            Condition::Aggregate(total) => total.result == var,
            _ => false,
        })
    }
}
