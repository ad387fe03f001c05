//! Whether a call is about an earlier period than its clause.
//!
//! "Paid unless paid last year" depends on its own absence, but never in the same year. Such a loop is *locally
//! stratified*: the engine finishes each period before the next.

use super::lowering::Lowering;
use super::{Call, Clause, Origin};
use crate::model::{Condition, Expression, FunctionId, Notation, Operator, Rule, Sign, Value};

/// How a period begins, against that of its rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Beginning {
    Earlier,
    NoLater,
    Unknown,
}

impl Lowering<'_> {
    pub(super) fn beginning(&self, clause: &Clause, call: &Call) -> Beginning {
        let clock = |predicate: super::PredicateId| self.predicates[predicate].clock;
        let (Origin::Derived(called), Some(_)) = (call.origin, clause.predicate.and_then(clock)) else {
            return Beginning::Unknown;
        };
        match (clock(called), clause.rule) {
            (None, _) => Beginning::Unknown,
            (Some(_), None) => Beginning::NoLater,
            (Some(column), Some(rule)) => {
                self.beginning_of(&self.kb.rules[rule], &Expression::Term(call.args[column]))
            }
        }
    }

    fn beginning_of(&self, rule: &Rule, expression: &Expression) -> Beginning {
        let earlier = |of: &Expression| match self.beginning_of(rule, of) {
            Beginning::Unknown => Beginning::Unknown,
            _ => Beginning::Earlier,
        };
        let is_positive = |amount: &Expression| {
            let constant = amount.term().and_then(|&var| rule.cells[var].constant());
            constant
                .is_some_and(|at| matches!(self.kb.constants[at], Value::Number(number) if number > 0.into()))
        };
        match expression {
            Expression::Term(var) if Some(*var) == rule.period => Beginning::NoLater,
            Expression::Term(var) => {
                let bound =
                    rule.conditions.iter().flat_map(Condition::flattened).find_map(
                        |condition| match condition {
                            Condition::Compare(test)
                                if test.is_dating
                                    && test.left == *expression
                                    && test.sign != Sign::AtLeast =>
                            {
                                Some(&test.right)
                            }
                            _ => None,
                        },
                    );
                bound
                    .filter(|_| rule.cells[*var].constant().is_none())
                    .map_or(Beginning::Unknown, |bound| self.beginning_of(rule, bound))
            }
            Expression::Call(FunctionId::FIRST_DAY | FunctionId::CONTAINING, operands) => {
                self.beginning_of(rule, &operands[0])
            }
            Expression::Call(FunctionId::PREVIOUS, operands) => earlier(&operands[0]),
            // The last day of an earlier period of the rule's own step.
            Expression::Call(FunctionId::LAST_DAY, operands)
                if self.beginning_of(rule, &operands[0]) == Beginning::Earlier =>
            {
                Beginning::Earlier
            }
            Expression::Call(id, operands)
                if matches!(id.function().notation, Notation::Shift(Operator::Subtract, _))
                    && is_positive(&operands[1]) =>
            {
                earlier(&operands[0])
            }
            _ => Beginning::Unknown,
        }
    }
}
