//! Which slots, cells and expressions hold money.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Amount, Domain, Expression, FormId, KnowledgeBase, Operator, Quantity, RuleId, Value, Var};

/// The currencies that the compiler worked out from the rules.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Currencies {
    /// For the slots of undeclared forms.
    pub slots: BTreeMap<(FormId, usize), String>,
    pub cells: BTreeMap<(RuleId, Var), String>,
}

impl KnowledgeBase {
    pub fn currency_of_slot(&self, form: FormId, slot: usize) -> Option<&str> {
        let declared = self.forms[form].slots[slot].set.and_then(|set| self.sets[set].domain.currency());
        declared.or_else(|| self.currencies.slots.get(&(form, slot)).map(String::as_str))
    }

    pub fn has_money(&self, form: FormId) -> bool {
        (0..self.forms[form].arity()).any(|slot| self.currency_of_slot(form, slot).is_some())
    }

    pub fn currency_of_cell(&self, rule: RuleId, var: Var) -> Option<&str> {
        self.currencies.cells.get(&(rule, var)).map(String::as_str)
    }

    /// The number that text like `£5` or `15%` means, in a slot that needs a number.
    pub fn amount_in_slot(&self, form: FormId, slot: usize, text: &str) -> Option<Value> {
        let set = self.forms[form].slots[slot].set?;
        let is_plain = || text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b'-');
        if !matches!(self.sets[set].domain, Domain::Number { .. }) || is_plain() {
            return None;
        }
        Amount::read_as(text, self.currency_of_slot(form, slot)).map(Value::Number)
    }
}

impl Expression {
    /// The operands that must share a currency, which is then the result's.
    pub fn like_operands(&self) -> Vec<&Expression> {
        let mut alike = Vec::new();
        for (at, operand) in self.operands().iter().enumerate() {
            let is_alike = match self {
                Expression::Call(id, _) => {
                    matches!(id.function().parameter(at), Quantity::Amount | Quantity::Either)
                }
                Expression::Binary(operator, _) => matches!(operator, Operator::Add | Operator::Subtract),
                _ => true,
            };
            if is_alike {
                alike.push(operand);
            }
        }
        alike
    }

    /// Money times or over a number is money. Money times or over money is a number.
    pub fn currency<'a>(&self, of_cell: &dyn Fn(Var) -> Option<&'a str>) -> Option<&'a str> {
        match self {
            Expression::Term(var) => of_cell(*var),
            Expression::Binary(Operator::Multiply, operands) => {
                operands[0].currency(of_cell).xor(operands[1].currency(of_cell))
            }
            Expression::Binary(Operator::Divide, operands) => {
                operands[0].currency(of_cell).filter(|_| operands[1].currency(of_cell).is_none())
            }
            _ => self.like_operands().into_iter().find_map(|operand| operand.currency(of_cell)),
        }
    }
}
