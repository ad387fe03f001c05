//! An arithmetic error, such as a division by zero, in the middle of a join.
//!
//! It is not reported yet, since a later condition may rule the match out anyway. The join passes it to its host, and
//! goes on to the next match.

use std::sync::Arc;

use super::{Evaluator, Host, JoinStep, Plan};
use crate::compile::{Call, Clause};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Cell, Fault, Id, RuleId, SetId, Var};
use crate::store::Store;

#[derive(Clone, Debug)]
pub(crate) enum Miscalculation {
    /// A calculation has no result.
    Failed(Arc<Fault>),
    /// The value calculated for a cell is not in the set.
    Outside(Var, SetId),
    /// One of those in a hidden predicate, whose own conditions it has passed.
    Inner(Arc<DeferredError>),
}

/// A miscalculation in words, with the match that met it.
#[derive(Debug)]
pub(crate) struct DeferredError {
    pub rule: Option<RuleId>,
    pub is_error: bool,
    pub diagnostic: Diagnostic,
}

impl Miscalculation {
    /// If not, it is worth a warning and changes no verdict.
    pub fn is_error(&self) -> bool {
        match self {
            Miscalculation::Failed(_) => true,
            Miscalculation::Outside(..) => false,
            Miscalculation::Inner(deferred_error) => deferred_error.is_error,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct FailedMatch {
    pub miscalculation: Miscalculation,
    /// The values that the match had by then.
    pub frame: Vec<Id>,
    /// The literals that it had yet to try.
    pub untried: Vec<usize>,
}

/// A step of a plan.
#[derive(Clone, Copy)]
pub(super) struct PlanPosition<'a> {
    pub plan: &'a Plan,
    pub depth: usize,
    /// An earlier rule may yet apply, and then nothing that goes wrong in this one would matter.
    pub is_overridden: bool,
}

impl PlanPosition<'_> {
    fn failed_match(self, miscalculation: Miscalculation, frame: &[Id]) -> FailedMatch {
        // Cells from here on may hold the values of an earlier match.
        let mut frame = frame.to_vec();
        for step in &self.plan.steps[self.depth..] {
            for var in step.outputs(&self.plan.clause) {
                frame[var] = Id::FREE;
            }
        }
        let mut untried: Vec<usize> =
            self.plan.steps[self.depth + 1..].iter().filter_map(JoinStep::literal).collect();
        // The bounds of inexact values stay with the join, so whatever gave them is tried again.
        if frame.contains(&Id::AWAITED) {
            let literals = &self.plan.clause.literals;
            let is_inexact = |at: &usize| literals[*at].cells().iter().any(|&var| frame[var] == Id::AWAITED);
            untried.extend(
                self.plan.steps[..self.depth].iter().filter_map(JoinStep::literal).filter(is_inexact),
            );
            frame.iter_mut().for_each(|id| *id = id.or_free());
        }
        FailedMatch { miscalculation, frame, untried }
    }

    #[cold]
    pub fn hold(self, miscalculation: Miscalculation, frame: &[Id], host: &mut impl Host) -> Result<()> {
        if self.is_overridden {
            return Ok(());
        }
        host.hold(self.plan, self.failed_match(miscalculation, frame))
    }

    /// Holds the fault, and says that the step does not pass.
    #[cold]
    pub fn fail(self, fault: Box<Fault>, frame: &[Id], host: &mut impl Host) -> Result<Option<bool>> {
        self.hold(Miscalculation::Failed(fault.into()), frame, host)?;
        Ok(Some(false))
    }

    /// Holds what went wrong inside a `NOT` or a total. Returns whether that leaves it without an answer.
    #[cold]
    pub fn hold_inner(self, call: &Call, pattern: &[Id], frame: &[Id], host: &mut impl Host) -> Result<bool> {
        let mut has_failed = false;
        for (_, deferred_error) in host.evaluator().deferred_errors(call.origin, pattern) {
            has_failed |= deferred_error.is_error;
            self.hold(Miscalculation::Inner(deferred_error), frame, host)?;
        }
        Ok(has_failed)
    }

    /// Holds a partial match for each row that a sentence lacks because something went wrong.
    #[cold]
    pub fn hold_rows(self, literal: usize, pattern: &[Id], frame: &[Id], host: &mut impl Host) -> Result<()> {
        let Some(call) = self.plan.clause.literals[literal].call() else { return Ok(()) };
        for (row, deferred_error) in host.evaluator().deferred_errors(call.origin, pattern) {
            let mut failed_match = self.failed_match(Miscalculation::Inner(deferred_error), frame);
            if !self.is_overridden && Clause::bind(&mut failed_match.frame, &call.args, &row) {
                host.hold(self.plan, failed_match)?;
            }
        }
        Ok(())
    }
}

impl Fault {
    #[cold]
    pub fn in_clause(&self, clause: &Clause, frame: &[Id], store: &Store) -> Diagnostic {
        let Some(id) = clause.rule else { return Diagnostic::error(&self.message) };
        let rule = &store.kb.rules[id];
        let mut error = Diagnostic::error(format!("{}: {}", store.kb.cite(id), self.message)).help(self.help);
        let is_known = |var: &Var| frame.get(*var).is_some_and(|id| id.is_known());
        let told = |var: Var| match (&rule.cells[var], rule.lookup(var)) {
            (_, Some((atom, _))) => {
                atom.args.iter().all(is_known).then(|| store.sentence(atom.form, &atom.row(frame)))
            }
            (Cell::Variable { name, .. }, None) if !name.is_empty() => {
                Some(format!("${name} is {}", store.symbols.text(frame[var])))
            }
            _ => None,
        };
        let values: Vec<String> = (0..rule.cells.len()).filter(is_known).filter_map(told).collect();
        if !values.is_empty() {
            error = error.note(format!("here {}", crate::text::listed(values, "and")));
        }
        store.kb.locate(error, rule.span)
    }
}
