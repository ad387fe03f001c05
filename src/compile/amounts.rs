//! `15%`, `£5` and `−5` are names, except where a number is required.

use foldhash::HashSet;
use rust_decimal::Decimal;

use super::Compiler;
use crate::model::{
    Amount, Cell, Condition, Domain, Expression, KnowledgeBase, Rule, RuleId, SetId, Total, Unit, Value, Var,
};

fn holds_numbers(kb: &KnowledgeBase, set: Option<SetId>) -> bool {
    set.is_some_and(|set| matches!(kb.sets[set].domain, Domain::Number { .. }))
}

impl Compiler {
    /// Turns each such name into its number, as far as the sets are known. Returns whether there were any.
    pub(super) fn read_amounts(&mut self) -> bool {
        let mut found = Vec::new();
        for (id, rule) in self.kb.rules() {
            let mut numbers = None;
            for (var, cell) in rule.cells.iter().enumerate() {
                if let Some(constant) = cell.constant()
                    && let Value::Name(text) = &self.kb.constants[constant]
                    && let Some(amount) = self.amount_of(text)
                    && numbers.get_or_insert_with(|| self.number_cells(rule)).contains(&var)
                {
                    let share = text.ends_with('%').then_some(Unit::Percentage);
                    found.push((id, var, amount.number, amount.currency.map(Unit::Money).or(share)));
                }
            }
        }
        let has_some = !found.is_empty();
        for (id, var, number, unit) in found {
            self.replace_with_amount(id, var, number, unit);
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

    pub(super) fn replace_with_amount(&mut self, id: RuleId, var: Var, number: Decimal, unit: Option<Unit>) {
        self.kb.rules[id].cells[var] = Cell::Constant(self.constant_of(Value::Number(number)));
        self.kb.cell_units.extend(unit.map(|unit| ((id, var), unit)));
    }

    /// The cells that stand where only a number could.
    fn number_cells(&self, rule: &Rule) -> HashSet<Var> {
        let mut cells = HashSet::default();
        cells.extend(rule.rated_cells());
        // A slot for numbers, or the value of a definition that nothing declares.
        for atom in rule.products().chain(rule.premises()) {
            let form = &self.kb.forms[atom.form];
            for (slot, &var) in atom.args.iter().enumerate() {
                let is_defined = !form.declared && form.unique.contains(&slot);
                cells.extend((is_defined || holds_numbers(&self.kb, form.slots[slot].set)).then_some(var));
            }
        }
        // In a calculation, in an ordering, or beside a number.
        let conditions: Vec<&Condition> = rule.conditions.iter().flat_map(Condition::flattened).collect();
        let mut totalled = Vec::new();
        for condition in &conditions {
            if let Condition::Aggregate(total) = condition {
                cells.insert(total.result);
                totalled.extend((total.total != Total::Count).then_some(total.over));
            }
        }
        let is_number = |side: &Expression| {
            side.term().is_none_or(|cell| {
                holds_numbers(&self.kb, rule.cells[*cell].set()) || totalled.contains(cell)
            })
        };
        for condition in conditions {
            if let Condition::Compare(test) = condition
                && (test.sign.is_ordering() || is_number(&test.left) || is_number(&test.right))
            {
                cells.extend(test.terms());
            }
        }
        cells
    }
}
