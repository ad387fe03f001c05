//! The order in which a rule is read for questions and explanations, which is the order in which it was written.

use std::sync::Arc;

use super::{Frame, Solver};
use crate::compile::{Clause, Literal};
use crate::diagnostic::Result;
use crate::model::{Id, Var};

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
            Literal::Member(_, set) => self.program.kb.sets[*set].domain.is_enumerable(),
            _ => false,
        };
        let first =
            |wanted: &dyn Fn(&Literal) -> bool| remaining.iter().position(|&at| wanted(&clause.literals[at]));
        first(&is_ready)
            .or_else(|| first(&|literal| steps_of(literal).is_some()))
            .or_else(|| first(&|literal| matches!(literal, Literal::Holds(_))))
            .or_else(|| first(&ranges))
    }

    /// The literals as written, with each test once its variables are bound. One that never is, is left out.
    pub fn written_order(&self, clause: &Clause, frame: &[Id]) -> Vec<usize> {
        let mut bound: Vec<bool> = frame.iter().map(|id| id.is_known()).collect();
        let mut remaining: Vec<usize> =
            (0..clause.literals.len()).filter(|&at| !clause.literals[at].is_shortcut()).collect();
        let mut order = Vec::new();
        while let Some(position) = self.next_written(clause, &remaining, |var| bound[var]) {
            let at = remaining.remove(position);
            clause.literals[at].outputs().into_iter().for_each(|var| bound[var] = true);
            order.push(at);
        }
        order
    }

    /// The first position in `order` that no match gets past, with up to `most` of the matches that reach it.
    pub fn first_failing(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        order: &[usize],
        most: usize,
    ) -> Result<Option<(usize, Vec<Frame>)>> {
        let mut reached = vec![Frame::from_slice(frame)];
        for length in 1..=order.len() {
            match self.matches(clause, frame, Some(&order[..length]), most) {
                Ok(further) if further.is_empty() => return Ok(Some((length - 1, reached))),
                Ok(further) => reached = further,
                // Part of a rule may divide by a zero that the rest of it rules out.
                Err(_) => self.budget.check_time()?,
            }
        }
        Ok(None)
    }

    /// Whether an answer could yet make a literal hold that does not.
    pub fn is_undecided(&mut self, clause: &Clause, literal: &Literal, frame: &[Id]) -> Result<bool> {
        match (literal, literal.call()) {
            (Literal::Member(var, set), _) => {
                Ok(frame[*var].is_known() && self.awaiting_place(frame[*var], *set).is_some())
            }
            (_, Some(call)) if self.is_doubtful(call.origin) => {
                let is_settled = self.is_settled(clause, call, &call.pattern(frame))?;
                Ok(!is_settled
                    && !matches!(literal, Literal::Absent(absence) if self.blocker(absence, frame).is_some()))
            }
            _ => Ok(false),
        }
    }
}
