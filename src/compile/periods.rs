//! Clauses and time: the periods that they are about, and the literals that date them.

use super::{Clause, Literal, Origin, Program, Tally};
use crate::model::{
    Columns, Comparison, Expression, FunctionId, KnowledgeBase, Period, Rule, Step, Value, Var,
};

impl Program {
    /// True where the period is not known.
    pub fn is_in_force(&self, clause: &Clause, period: Option<Period>) -> bool {
        period.zip(clause.rule).is_none_or(|(period, rule)| self.kb.rules[rule].is_in_force_on(period.first))
    }

    pub fn periods(&self, origin: Origin) -> Columns {
        match origin {
            Origin::Derived(predicate) => self.predicates[predicate].periods,
            Origin::Stored(form) => self.kb.forms[form].period_slot().into_iter().collect(),
        }
    }

    /// Whether a literal leads back in time, or is a sentence about a value that such a literal has yet to give.
    pub fn must_wait(&self, clause: &Clause, literal: &Literal, has_value: impl Fn(Var) -> bool) -> bool {
        let is_from_past = |&var: &Var| {
            let rule = clause.rule.map(|rule| &self.kb.rules[rule]);
            !has_value(var)
                && rule.and_then(|rule| rule.cells.get(var)).is_some_and(|cell| cell.is_unnamed())
                && clause.calls().find(|call| call.args.contains(&var)).is_some_and(|call| call.goes_back)
        };
        literal.call().is_some_and(|call| call.goes_back || call.args.iter().any(is_from_past))
    }

    /// For a total over periods, the cell for each in its hidden clause, and their step.
    pub fn periods_of(&self, tally: &Tally) -> Option<(Var, Step)> {
        let clause = self.hidden_clause(tally.call.origin)?;
        let (first, [_, like]) = clause.literals.iter().find_map(Literal::start_of_periods)?;
        let step = step_like(&self.kb, &self.kb.rules[clause.rule?], like)?;
        Some((clause.steps.iter().find(|steps| steps.range.from == *first)?.range.var, step))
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
            let [Expression::Today, like] = &operands[..] else { return None };
            Some((rule.period.filter(|period| left.term() == Some(period))?, step_like(kb, rule, like)?))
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

/// The functions of periods are told a step by a constant period of that step.
fn step_like(kb: &KnowledgeBase, rule: &Rule, example: &Expression) -> Option<Step> {
    let constant = rule.cells[*example.term()?].constant()?;
    if let Value::Time(time) = kb.constants[constant] { Some(time.step) } else { None }
}
