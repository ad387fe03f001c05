//! Deciding whether an arithmetic error matters. It does only if the other conditions of its rule hold.
//!
//! ```text
//! $Firm is trim IF $Firm has $Number staff & $Firm trades & NOT 100 / $Number < 5       Birch has 0 staff
//! ```
//!
//! The division is in the hidden predicate of the `NOT`, which has no other condition. So that predicate's table keeps
//! a *deferred error* for the row `0`. A match that reads the row gets an *error check*, which runs its remaining
//! conditions: here, `Birch trades`. Only if those hold is the error raised. A value outside its set is treated in the
//! same way, but ends in a warning.
//!
//! A check runs in the stratum just above its clause, so even recursive calls are complete by then.

use std::sync::Arc;

use foldhash::HashMap;

use super::Solver;
use super::worklist::{ErrorCheck, Work};
use crate::compile::{Call, Clause, Literal, Origin, PredicateId};
use crate::diagnostic::{Diagnostic, Result};
use crate::matcher::{
    DeferredError, Evaluator, FailedMatch, Host, InexactRow, Join, Miscalculation, Plan, Progress, ScanSource,
};
use crate::model::{Id, Sign, Var};
use crate::store::Scan;

/// By a clause's address, the literals to try and the cells that have values. The clause is kept alive.
pub(super) type ErrorCheckPlans = HashMap<(usize, Vec<usize>, Vec<Var>), (Arc<Clause>, Arc<Plan>)>;

impl Solver {
    /// Queues the error check of a failed match.
    pub(super) fn hold(
        &mut self,
        clause: &Arc<Clause>,
        predicate: Option<PredicateId>,
        mut failed_match: FailedMatch,
    ) {
        if !failed_match.miscalculation.is_error() && self.has_warned(clause, &failed_match.miscalculation) {
            return;
        }
        // Nothing can be looked up by a value outside its set, but a test may show that it was foreseen.
        if let Miscalculation::Outside(var, _) = failed_match.miscalculation {
            failed_match.untried.retain(|&at| match &clause.literals[at] {
                Literal::Compare(test) => test.sign != Sign::Equal || test.terms().all(|&term| term != var),
                Literal::Member(member, _) => *member != var,
                other => other.call().is_none_or(|call| !call.args.contains(&var)),
            });
        }
        self.queue_error_check(ErrorCheck { clause: clause.clone(), predicate, failed_match });
    }

    pub(super) fn queue_error_check(&mut self, error_check: ErrorCheck) {
        self.worklist
            .push_back(error_check.clause.stratum.saturating_add(1), Work::Try(Box::new(error_check), None));
    }

    fn has_warned(&self, clause: &Clause, miscalculation: &Miscalculation) -> bool {
        let rule = if let Miscalculation::Inner(deferred_error) = miscalculation {
            deferred_error.rule
        } else {
            clause.rule
        };
        rule.is_none_or(|rule| self.warnings.contains_key(&rule))
    }

    /// Starts an error check, or goes on with the join of one that had to wait.
    pub(super) fn run_error_check(
        &mut self,
        error_check: Box<ErrorCheck>,
        waiting: Option<Box<Join>>,
    ) -> Result<()> {
        let FailedMatch { miscalculation, frame, .. } = &error_check.failed_match;
        if !miscalculation.is_error() && self.has_warned(&error_check.clause, miscalculation) {
            return Ok(());
        }
        let plan = self.error_check_plan(&error_check);
        let mut join = match waiting {
            Some(join) => join,
            None => {
                if error_check.predicate.is_some() {
                    self.watch_recursive_calls(&error_check);
                }
                let mut join = Box::<Join>::default();
                join.start(&plan, frame);
                join
            }
        };
        let progress = join.run(
            &plan,
            &mut ErrorChecking { solver: self, error_check: &error_check, clause: &plan.clause },
        )?;
        if progress == Progress::Waiting {
            self.worklist.push_front(plan.clause.stratum, Work::Try(error_check, Some(join)));
        }
        Ok(())
    }

    fn error_check_plan(&mut self, error_check: &ErrorCheck) -> Arc<Plan> {
        let ErrorCheck { clause, failed_match: FailedMatch { frame, untried, .. }, .. } = error_check;
        let bound = (0..frame.len()).filter(|&var| frame[var].is_known()).collect();
        let key = (Arc::as_ptr(clause) as usize, untried.clone(), bound);
        let (_, plan) = self.error_check_plans.entry(key).or_insert_with(|| {
            let above =
                Arc::new(Clause { stratum: clause.stratum.saturating_add(1), ..Clause::clone(clause) });
            let plan = Plan::as_far_as_possible(&self.program, &above, untried, |var| frame[var].is_known());
            (clause.clone(), Arc::new(plan.for_heads_only()))
        });
        plan.clone()
    }

    /// A hidden predicate in the same recursion may have deferred errors to come. Then the error check is held again.
    fn watch_recursive_calls(&mut self, error_check: &ErrorCheck) {
        for &at in &error_check.failed_match.untried {
            if let Some(call) = error_check.clause.literals[at].premise()
                && let Origin::Derived(called) = call.origin
                && call.is_recursive
                && self.program.predicates[called].form().is_none()
            {
                self.table(called).deferred_errors.watchers.push(error_check.clone());
            }
        }
    }

    /// Acts on a match that passed its error check. Returns whether other matches could add anything.
    fn confirm(&mut self, error_check: &ErrorCheck, frame: &[Id]) -> Result<bool> {
        let (clause, miscalculation) = (&error_check.clause, &error_check.failed_match.miscalculation);
        let row = clause.head_row(frame);
        if let Some(predicate) = clause.predicate
            && miscalculation.is_error()
            && self.is_proved(predicate, &row)
        {
            return Ok(true);
        }
        let deferred_error = self.deferred_error(clause, miscalculation, frame);
        if let Some(predicate) = error_check.predicate
            && self.program.predicates[predicate].form().is_none()
        {
            self.keep_deferred_error(predicate, row, deferred_error);
            self.budget.spend(&self.program, clause)?;
            return Ok(true);
        }
        let diagnostic = deferred_error.diagnostic.clone();
        if !deferred_error.is_error {
            if let Some(rule) = deferred_error.rule {
                self.warnings.entry(rule).or_insert(diagnostic);
            }
        } else if error_check.predicate.is_some() {
            return Err(diagnostic.into());
        } else {
            // No table is the worse for it, so the search that asked raises it.
            self.search_error.get_or_insert(diagnostic);
        }
        Ok(false)
    }

    fn deferred_error(
        &self,
        clause: &Clause,
        miscalculation: &Miscalculation,
        frame: &[Id],
    ) -> Arc<DeferredError> {
        let diagnostic = match *miscalculation {
            Miscalculation::Inner(ref deferred_error) => return deferred_error.clone(),
            Miscalculation::Failed(ref fault) => fault.in_clause(clause, frame, &self.store),
            Miscalculation::Outside(var, set) => {
                let kb = &self.program.kb;
                let (rule, value) = (self.program.cite(clause), self.store.symbols.text(frame[var]));
                let set = &kb.sets[set].name;
                let message =
                    format!("{rule} calculates {value}, which is outside the set {set}, so that match fails");
                let warning = Diagnostic::warning("W25", message)
                    .help("widen the set, or add a comparison that rules such values out");
                match clause.rule {
                    Some(rule) => kb.locate(warning, kb.rules[rule].span),
                    None => warning,
                }
            }
        };
        Arc::new(DeferredError { rule: clause.rule, is_error: miscalculation.is_error(), diagnostic })
    }
}

struct ErrorChecking<'a> {
    solver: &'a mut Solver,
    error_check: &'a ErrorCheck,
    /// The error check's clause, in the stratum above its own.
    clause: &'a Clause,
}

impl Host for ErrorChecking<'_> {
    fn open(&mut self, source: ScanSource, scan: &mut Scan, _: &[Id]) -> Result<Option<u32>> {
        let ScanSource::Rows(origin) = source else { return Ok(Some(u32::MAX)) };
        Ok(self.solver.complete_below(self.clause, origin, &scan.pattern)?.then_some(u32::MAX))
    }

    fn complete(&mut self, call: &Call, pattern: &[Id]) -> Result<bool> {
        self.solver.complete_below(self.clause, call.origin, pattern)
    }

    fn is_settled(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Result<Option<bool>> {
        Ok(self.solver.is_settled_below(clause, call, pattern))
    }

    fn fill(&mut self, source: ScanSource, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()> {
        self.solver.fill(source, scan, records)
    }

    fn emit(&mut self, frame: &[Id]) -> Result<bool> {
        self.solver.confirm(self.error_check, frame)
    }

    fn inexact_rows(&mut self, call: &Call, pattern: &[Id]) -> Result<Option<Vec<InexactRow>>> {
        Ok(self.solver.inexact_rows_below(self.clause.stratum, call, pattern))
    }

    fn takes_inexact(&self, plan: &Plan) -> bool {
        !plan.clause.is_recursive()
    }

    fn emit_inexact(&mut self, _: &Plan, frame: &[Id], is_overridden: bool) -> Result<bool> {
        // While the conclusion is in doubt, its questions are asked first.
        if is_overridden
            || self
                .clause
                .head
                .iter()
                .any(|&var| frame[var] == Id::AWAITED && self.clause.predicate.is_some())
        {
            return Ok(true);
        }
        self.emit(frame)
    }

    /// A second miscalculation of the same sort does not excuse the first.
    fn hold(&mut self, _: &Plan, mut failed_match: FailedMatch) -> Result<()> {
        let first = &self.error_check.failed_match.miscalculation;
        if failed_match.miscalculation.is_error() != first.is_error() {
            return Ok(());
        }
        // A range is no literal, so one that fails again leaves as much to try. Nothing else could be tried first.
        if failed_match.untried.len() >= self.error_check.failed_match.untried.len() {
            return self.solver.confirm(self.error_check, &failed_match.frame).map(drop);
        }
        failed_match.miscalculation = first.clone();
        self.solver.hold(&self.error_check.clause, self.error_check.predicate, failed_match);
        Ok(())
    }

    #[inline]
    fn evaluator(&mut self) -> &mut impl Evaluator {
        &mut *self.solver
    }
}
