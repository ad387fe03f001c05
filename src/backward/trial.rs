//! Whether a calculation that went wrong matters: the rest of its match is tried without it.
//!
//! ```text
//! $Firm is trim IF $Firm has $Number staff & $Firm trades & NOT 100 / $Number < 5       Birch has 0 staff
//! ```
//!
//! The division is in the `NOT`'s hidden predicate, and has no other condition there. So the predicate's table
//! keeps a *finding* for the row `0`. That is a setback for any match which reads the row, and its trial is
//! `Birch trades`. Only if that holds too is the error raised. A value outside its set goes the same way, and
//! ends in a warning.
//!
//! A trial runs in the stratum just above its clause, so it finds even recursive calls finished.

use std::sync::Arc;

use foldhash::HashMap;

use super::Solver;
use super::worklist::{Trial, Work};
use crate::compile::{Call, Clause, Literal, Origin, PredicateId};
use crate::diagnostic::{Diagnostic, Result};
use crate::matcher::{Evaluator, Finding, Host, InexactRow, Join, Mishap, Plan, Progress, Setback, Source};
use crate::model::{Id, Sign, Var};
use crate::store::Scan;

/// By a clause's address, the literals to try and the cells that have values. The clause is kept alive.
pub(super) type TrialPlans = HashMap<(usize, Vec<usize>, Vec<Var>), (Arc<Clause>, Arc<Plan>)>;

impl Solver {
    /// Queues the trial of a setback.
    pub(super) fn hold(
        &mut self,
        clause: &Arc<Clause>,
        predicate: Option<PredicateId>,
        mut setback: Setback,
    ) {
        if !setback.mishap.is_error() && self.has_warned(clause, &setback.mishap) {
            return;
        }
        // Nothing can be looked up by a value outside its set, but a test may show that it was foreseen.
        if let Mishap::Outside(var, _) = setback.mishap {
            setback.untried.retain(|&at| match &clause.literals[at] {
                Literal::Compare(test) => test.sign != Sign::Equal || test.terms().all(|&term| term != var),
                Literal::Member(member, _) => *member != var,
                other => other.call().is_none_or(|call| !call.args.contains(&var)),
            });
        }
        self.queue_trial(Trial { clause: clause.clone(), predicate, setback });
    }

    pub(super) fn queue_trial(&mut self, trial: Trial) {
        self.worklist.push_back(trial.clause.stratum.saturating_add(1), Work::Try(Box::new(trial), None));
    }

    fn has_warned(&self, clause: &Clause, mishap: &Mishap) -> bool {
        let rule = if let Mishap::Inner(finding) = mishap { finding.rule } else { clause.rule };
        rule.is_none_or(|rule| self.warnings.contains_key(&rule))
    }

    /// Starts a trial, or goes on with the join of one that had to wait.
    pub(super) fn run_trial(&mut self, trial: Box<Trial>, waiting: Option<Box<Join>>) -> Result<()> {
        let Setback { mishap, frame, .. } = &trial.setback;
        if !mishap.is_error() && self.has_warned(&trial.clause, mishap) {
            return Ok(());
        }
        let plan = self.trial_plan(&trial);
        let mut join = match waiting {
            Some(join) => join,
            None => {
                if trial.predicate.is_some() {
                    self.watch_recursive_calls(&trial);
                }
                let mut join = Box::<Join>::default();
                join.start(&plan, frame);
                join
            }
        };
        let progress = join.run(&plan, &mut Trying { solver: self, trial: &trial, clause: &plan.clause })?;
        if progress == Progress::Waiting {
            self.worklist.push_front(plan.clause.stratum, Work::Try(trial, Some(join)));
        }
        Ok(())
    }

    fn trial_plan(&mut self, trial: &Trial) -> Arc<Plan> {
        let Trial { clause, setback: Setback { frame, untried, .. }, .. } = trial;
        let bound = (0..frame.len()).filter(|&var| frame[var].is_known()).collect();
        let key = (Arc::as_ptr(clause) as usize, untried.clone(), bound);
        let (_, plan) = self.trial_plans.entry(key).or_insert_with(|| {
            let above =
                Arc::new(Clause { stratum: clause.stratum.saturating_add(1), ..Clause::clone(clause) });
            let plan = Plan::as_far_as_possible(&self.program, &above, untried, |var| frame[var].is_known());
            (clause.clone(), Arc::new(plan.for_heads_only()))
        });
        plan.clone()
    }

    /// A hidden predicate in the same recursion may have findings to come. Then the trial is held again.
    fn watch_recursive_calls(&mut self, trial: &Trial) {
        for &at in &trial.setback.untried {
            if let Some(call) = trial.clause.literals[at].premise()
                && let Origin::Derived(called) = call.origin
                && call.is_recursive
                && self.program.predicates[called].form().is_none()
            {
                self.table(called).findings.watchers.push(trial.clone());
            }
        }
    }

    /// Acts on a match that passed its trial. Returns whether other matches could add anything.
    fn confirm(&mut self, trial: &Trial, frame: &[Id]) -> Result<bool> {
        let (clause, mishap) = (&trial.clause, &trial.setback.mishap);
        let row = clause.head_row(frame);
        if let Some(predicate) = clause.predicate
            && mishap.is_error()
            && self.is_proved(predicate, &row)
        {
            return Ok(true);
        }
        let finding = self.finding(clause, mishap, frame);
        if let Some(predicate) = trial.predicate
            && self.program.predicates[predicate].form().is_none()
        {
            self.keep_finding(predicate, row, finding);
            self.budget.spend(&self.program, clause)?;
            return Ok(true);
        }
        let diagnostic = finding.diagnostic.clone();
        if !finding.is_error {
            if let Some(rule) = finding.rule {
                self.warnings.entry(rule).or_insert(diagnostic);
            }
        } else if trial.predicate.is_some() {
            return Err(diagnostic.into());
        } else {
            // No table is the worse for it, so the search that asked raises it.
            self.search_error.get_or_insert(diagnostic);
        }
        Ok(false)
    }

    fn finding(&self, clause: &Clause, mishap: &Mishap, frame: &[Id]) -> Arc<Finding> {
        let diagnostic = match *mishap {
            Mishap::Inner(ref finding) => return finding.clone(),
            Mishap::Failed(ref fault) => fault.in_clause(clause, frame, &self.store),
            Mishap::Outside(var, set) => {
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
        Arc::new(Finding { rule: clause.rule, is_error: mishap.is_error(), diagnostic })
    }
}

struct Trying<'a> {
    solver: &'a mut Solver,
    trial: &'a Trial,
    /// The trial's clause, in the stratum above its own.
    clause: &'a Clause,
}

impl Host for Trying<'_> {
    fn open(&mut self, source: Source, scan: &mut Scan, _: &[Id]) -> Result<Option<u32>> {
        let Source::Rows(origin) = source else { return Ok(Some(u32::MAX)) };
        Ok(self.solver.complete_below(self.clause, origin, &scan.pattern)?.then_some(u32::MAX))
    }

    fn complete(&mut self, call: &Call, pattern: &[Id]) -> Result<bool> {
        self.solver.complete_below(self.clause, call.origin, pattern)
    }

    fn is_settled(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Result<Option<bool>> {
        Ok(self.solver.is_settled_below(clause, call, pattern))
    }

    fn fill(&mut self, source: Source, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()> {
        self.solver.fill(source, scan, records)
    }

    fn emit(&mut self, frame: &[Id]) -> Result<bool> {
        self.solver.confirm(self.trial, frame)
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

    /// A second mishap of the same sort does not excuse the first.
    fn hold(&mut self, _: &Plan, mut setback: Setback) -> Result<()> {
        let first = &self.trial.setback.mishap;
        if setback.mishap.is_error() != first.is_error() {
            return Ok(());
        }
        // A range is no literal, so one that fails again leaves as much to try. Nothing else could be tried first.
        if setback.untried.len() >= self.trial.setback.untried.len() {
            return self.solver.confirm(self.trial, &setback.frame).map(drop);
        }
        setback.mishap = first.clone();
        self.solver.hold(&self.trial.clause, self.trial.predicate, setback);
        Ok(())
    }

    #[inline]
    fn evaluator(&mut self) -> &mut impl Evaluator {
        &mut *self.solver
    }
}
