//! The order in which a rule is read for questions and explanations, which is the order in which it was written.

use super::Solver;
use crate::compile::{Clause, Literal};
use crate::model::Var;

impl Solver {
    /// The position among `remaining` of the next literal as written, with tests put off until they can run.
    pub fn next_written(
        &self,
        clause: &Clause,
        remaining: &[usize],
        has_value: impl Fn(Var) -> bool,
    ) -> Option<usize> {
        // The first comparison of an `IS FROM` stands for its range.
        let steps_of = |literal: &Literal| match literal {
            Literal::Compare(test) => {
                clause.ready_steps(&has_value).filter(|steps| steps.range.span == test.span)
            }
            _ => None,
        };
        let is_ready = |literal: &Literal| match literal {
            Literal::Holds(call) => {
                !clause.awaits_steps(call, &has_value)
                    && self.program.ranging(call.origin).iter().all(|column| has_value(call.args[column]))
            }
            other => other.is_ready(&has_value) || steps_of(other).is_some_and(|steps| steps.comes_first),
        };
        let ranges = |literal: &Literal| match literal {
            Literal::Member(_, set) => self.program.kb.sets[*set].domain.holds_names(),
            _ => false,
        };
        let first =
            |wanted: &dyn Fn(&Literal) -> bool| remaining.iter().position(|&at| wanted(&clause.literals[at]));
        first(&is_ready)
            .or_else(|| first(&|literal| steps_of(literal).is_some()))
            .or_else(|| first(&|literal| matches!(literal, Literal::Holds(_))))
            .or_else(|| first(&ranges))
    }
}
