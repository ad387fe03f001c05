//! What explanations need to know of the literals that date a clause.

use super::clause::{Clause, Literal, Program, Tally};
use crate::model::{Comparison, Expression, FunctionId, KnowledgeBase, Step, Value, Var};

impl Program {
    /// For a total over periods, the cell for each in its hidden clause, and their step.
    pub fn periods_of(&self, tally: &Tally) -> Option<(Var, Step)> {
        let clause = self.hidden_clause(tally.call.origin)?;
        let (first, [_, like]) = clause.literals.iter().find_map(Literal::start_of_periods)?;
        let constant = self.kb.rules[clause.rule?].cells[*like.term()?].constant()?;
        let Value::Time(like) = self.kb.constants[constant] else { return None };
        Some((clause.steps.iter().find(|steps| steps.range.from == *first)?.range.var, like.step))
    }
}

impl Clause {
    /// The variable that a rule with no conclusion sets to today's period, and the step of that.
    pub fn present_period(&self, kb: &KnowledgeBase) -> Option<(Var, Step)> {
        let rule = &kb.rules[self.rule?];
        self.literals.iter().find_map(|literal| {
            let Literal::Compare(Comparison {
                left,
                right: Expression::Call(FunctionId::CONTAINING, operands),
                ..
            }) = literal
            else {
                return None;
            };
            let [Expression::Today, Expression::Term(like)] = &operands[..] else { return None };
            let Value::Time(like) = kb.constants[rule.cells[*like].constant()?] else { return None };
            Some((rule.period.filter(|period| left.term() == Some(period))?, like.step))
        })
    }
}

impl Literal {
    /// The first period of a total, with the day and the kind of period that it is found from.
    pub fn start_of_periods(&self) -> Option<(&Expression, &[Expression; 2])> {
        let Literal::Compare(Comparison {
            left,
            right: Expression::Call(FunctionId::BEGINNING_FROM, operands),
            ..
        }) = self
        else {
            return None;
        };
        Some((left, operands.first_chunk()?))
    }
}

impl Comparison {
    /// The rule's period, if this tests that the rule is in force.
    pub fn tests_force(&self) -> Option<Var> {
        let Expression::Call(FunctionId::IN_FORCE, operands) = &self.right else { return None };
        operands[0].term().copied()
    }
}
