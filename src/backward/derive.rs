//! Filling the tables of what is known to be true, by semi-naive evaluation of just what is demanded.
//!
//! ```text
//! 1: $A reaches $B IF $A links $B                      a links b
//! 2: $A reaches $C IF $A reaches $B & $B links $C      b links c
//! ```
//!
//! The demand `a reaches _` starts both rules. Rule 1 adds `a reaches b`. Rule 2 makes a recursive call, so it
//! leaves its partial match, `$A = a`, at that call's *site*. The new row is delivered to the site, where it
//! meets the match and gives `a reaches c`. That row is delivered in turn and gives nothing, so the work ends.
//! No row meets a waiting match twice.

use std::sync::Arc;

use super::Solver;
use super::plans::{CallSite, DemandPlan};
use super::worklist::Work;
use crate::compile::{Call, Clause, Origin, PredicateId};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::matcher::{Evaluator, FailedMatch, Host, InexactRow, Join, Plan, Progress, ScanSource};

use crate::model::{Columns, Id, Policy, Row, Var, row_of};
use crate::store::{Inserted, Scan};

const OVERLAP_HELP: &str =
    "rows that overlap must agree: narrow one of them, or write FIRST after the table's name";

impl Solver {
    /// Sets going whatever derives the rows that fit. Returns whether that is news. Gaps must be `FREE`.
    pub(super) fn demand(&mut self, predicate: PredicateId, pattern: &[Id]) -> bool {
        let known = Columns::known_in(pattern);
        if !self.program.predicates[predicate].periods.within(known) {
            return false;
        }
        // No wider demand covers a number that lies between the steps of a range.
        let is_fractional_rows =
            self.program.has_steps && self.fractional_columns(predicate, pattern, known) != Columns::NONE;
        let demands = &self.table(predicate).demands;
        let is_covered = if is_fractional_rows {
            demands.rows.stamp_of(pattern).is_some()
        } else {
            demands.covers(pattern)
        };
        if is_covered {
            return false;
        }
        if !is_fractional_rows && self.is_worth_widening(predicate, pattern) {
            return self.demand(predicate, &vec![Id::FREE; pattern.len()]);
        }
        self.table(predicate).demands.insert(pattern, 0);
        let program = &*self.program;
        let declared = &program.predicates[predicate];
        if declared.is_inspector {
            self.worklist.push_back(0, Work::Inspect(predicate, pattern.into(), None));
            return true;
        }
        for index in declared.heads.matching(pattern) {
            let clause = &program.clauses[index];
            let lacks_facts =
                |origin| matches!(origin, Origin::Stored(form) if self.store.relation(form).is_empty());
            if clause.rule.is_none() && clause.calls().next().is_some_and(|call| lacks_facts(call.origin)) {
                continue;
            }
            // A rule that gives two values is an error whichever of them is asked about.
            let decided = declared
                .decided
                .filter(|&column| known == Columns::all(pattern.len()) && !declared.ranging.has(column));
            let columns = decided.map_or(known, |column| known.without(column));
            let plan = match self.plans.find(index, columns) {
                Some(plan) => plan,
                None => self.plans.add(
                    program,
                    index,
                    columns,
                    self.first_allowance(clause, columns),
                    &self.budget.settings.first_plans,
                ),
            };
            let period = declared.clock.map(|column| pattern[column]);
            self.worklist.push_call(clause.stratum, period, Work::Start(plan, columns.keep(pattern)));
        }
        true
    }

    /// Does all the waiting work.
    pub(super) fn drain(&mut self) -> Result<()> {
        let mut join = self.spare_joins.pop().unwrap_or_default();
        while let Some(work) = self.worklist.pop() {
            if let Err(error) = self.budget.tick().and_then(|()| self.perform(work, &mut join)) {
                self.reset();
                return Err(error);
            }
        }
        self.spare_joins.push(join);
        Ok(())
    }

    fn perform(&mut self, work: Work, join: &mut Join) -> Result<()> {
        let (plan, start) = match work {
            Work::Explore(exploration) => return self.explore(exploration),
            Work::Inspect(predicate, pattern, goal) => return self.inspect(predicate, &pattern, goal),
            Work::Try(error_check, waiting) => return self.run_error_check(error_check, waiting),
            Work::Start(start, pattern) => {
                if self.plans.starts[start].work >= self.plans.starts[start].allowance {
                    self.tune(start);
                }
                let plan = self.plans.starts[start].plan.clone();
                join.start(&plan, &plan.clause.frame);
                if !Clause::bind(&mut join.frame, &plan.clause.head, &pattern) {
                    return Ok(());
                }
                (plan, Some((start, pattern)))
            }
            Work::Deliver(site) => {
                let plan = self.plans.sites[site].delivery.clone();
                join.start(&plan, &plan.clause.frame);
                (plan, None)
            }
            Work::Resume(plan, waiting, start) => {
                self.spare_joins.push(std::mem::replace(join, *waiting));
                (plan, start)
            }
        };
        let allowance = start.as_ref().map_or(u64::MAX, |(start, _)| {
            let DemandPlan { work, allowance, .. } = self.plans.starts[*start];
            allowance.saturating_sub(work)
        });
        let Some(predicate) = plan.clause.predicate else { return Ok(()) };
        let mut deriving = Deriving {
            solver: self,
            clause: &plan.clause,
            given: plan.given,
            predicate,
            row: Row::from_elem(Id::FREE, plan.clause.head.len()),
            has_matched: false,
            has_repeated: false,
            work: 0,
            allowance,
        };
        let progress = join.run(&plan, &mut deriving)?;
        let Deriving { has_matched, work, .. } = deriving;
        if has_matched && self.program.is_overlap(&plan.clause) {
            return Err(self.overlap(&plan.clause).into());
        }
        // A hidden clause has its rule's number too, but matching it is no use of the rule.
        if has_matched
            && let Some(used) = &mut self.used_rules
            && let Some(rule) = plan.clause.rule
            && Arc::ptr_eq(self.program.clause_of(rule), &plan.clause)
        {
            used.insert(rule);
        }
        if let Some((start, _)) = start {
            self.plans.starts[start].work += work;
        }
        if progress == Progress::Finished {
            return Ok(());
        }
        // A table takes each row once, so a join may start again under a better plan.
        let stratum = plan.clause.stratum;
        let next = match start {
            Some((start, pattern)) if work >= allowance && self.tune(start) => Work::Start(start, pattern),
            start => Work::Resume(
                plan,
                Box::new(std::mem::replace(join, self.spare_joins.pop().unwrap_or_default())),
                start,
            ),
        };
        self.worklist.push_front(stratum, next);
        Ok(())
    }

    fn overlap(&self, clause: &Clause) -> Diagnostic {
        let kb = &self.program.kb;
        let message =
            format!("{} and an earlier row overlap: one says yes, and one no", self.program.cite(clause));
        let span = clause.rule.map(|rule| kb.rules[rule].span).unwrap_or_default();
        kb.locate(Diagnostic::error(message).help(OVERLAP_HELP), span)
    }

    /// Asks for a call's rows, and says whether they are all there.
    pub(super) fn complete_below(&mut self, clause: &Clause, origin: Origin, pattern: &[Id]) -> Result<bool> {
        let Origin::Derived(predicate) = origin else { return Ok(true) };
        if self.demand(predicate, pattern) {
            self.budget.spend(&self.program, clause)?;
            if self.worklist.periods_back() > limits::PERIODS_BACK + 1 {
                return Err(self.endless_past(clause).into());
            }
        }
        Ok(!self.worklist.has_work_below(clause.stratum))
    }

    fn endless_past(&self, clause: &Clause) -> Diagnostic {
        let kb = &self.program.kb;
        let message =
            format!("the rules go back more than {} periods, which is the limit", limits::PERIODS_BACK);
        let error = Diagnostic::error(message)
            .help("give the rule a condition that ends that, or a FROM date in its header");
        clause.rule.into_iter().fold(error, |error, rule| kb.locate(error, kb.rules[rule].span))
    }

    /// Whether a call leads back in time while other conditions are still open. To follow it could have no end.
    pub(super) fn is_premature(&self, call: &Call, frame: &[Id]) -> bool {
        let Origin::Derived(predicate) = call.origin else { return false };
        let is_demanded = |table: &super::Table| table.demands.covers(&call.pattern(frame));
        call.goes_back && !self.tables[predicate.index()].as_deref().is_some_and(is_demanded)
    }

    #[inline]
    pub(super) fn fill(&mut self, source: ScanSource, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()> {
        if let Some(supplier) = &mut self.supplier
            && let ScanSource::Rows(Origin::Stored(form)) = source
        {
            supplier.looked_for(form, &scan.pattern);
        }
        let relation = match source {
            ScanSource::Rows(origin) => self.relation(origin),
            ScanSource::Recursive(site) | ScanSource::Fresh(site) => {
                self.relation(Origin::Derived(self.plans.sites[site].called))
            }
            ScanSource::Waiting(site) => Some(&self.plans.sites[site].waiting),
        };
        let before = records.len();
        match relation {
            Some(relation) => relation.fill(scan, records),
            None => scan.finish(),
        }
        self.budget.tick_over(records.len() - before)?;
        if self.program.has_steps {
            let (called, given) = match source {
                ScanSource::Rows(Origin::Derived(called)) => (called, scan.columns),
                ScanSource::Recursive(site) | ScanSource::Fresh(site) => {
                    (self.plans.sites[site].called, self.plans.sites[site].given)
                }
                ScanSource::Rows(Origin::Stored(_)) | ScanSource::Waiting(_) => return Ok(()),
            };
            self.drop_hidden(called, given, records, before);
        }
        Ok(())
    }
}

/// Runs one clause for its predicate's table.
struct Deriving<'a> {
    solver: &'a mut Solver,
    clause: &'a Clause,
    /// The head's columns that the demand gave.
    given: Columns,
    predicate: PredicateId,
    row: Row,
    has_matched: bool,
    has_repeated: bool,
    /// The rows that it has handled, and how many it may before it stops to be planned again.
    work: u64,
    allowance: u64,
}

impl Deriving<'_> {
    /// Marks a site as having had every row so far, to be woken by the next.
    fn catch_up(&mut self, site: usize) -> Option<(u32, u32)> {
        let (called, clock) = (self.solver.plans.sites[site].called, self.solver.clock);
        let table = self.solver.table(called);
        table.sleeping.push(site);
        let rows = table.known.rows.len() as u32;
        self.solver.plans.sites[site].delivered.replace((rows, clock))
    }

    /// Leaves a partial match at a site. Gives the stamp from which rows will be delivered to it.
    fn wait_at(&mut self, site: usize, pattern: &[Id], frame: &[Id]) -> Result<u32> {
        if self.solver.plans.sites[site].delivered.is_none() {
            self.solver.table(self.predicate).sites.push(site);
            self.catch_up(site);
        }
        let CallSite { called, ref saved, has_repeats, ref mut waiting, delivered, .. } =
            self.solver.plans.sites[site];
        let (row, stamp) = (row_of(saved.len(), |at| frame[saved[at]]), waiting.len() as u32);
        if !has_repeats {
            waiting.append(&row, stamp);
        } else if waiting.insert(&row, stamp) != Inserted::New {
            return Ok(0);
        }
        self.solver.complete_below(self.clause, Origin::Derived(called), pattern)?;
        Ok(delivered.map_or(0, |(_, clock)| clock))
    }

    /// Wakes the sites that wait for the new row, and checks it against the form's `UNIQUE` slots.
    fn added(&mut self) -> Result<()> {
        let solver = &mut *self.solver;
        solver.clock += 1;
        while let Some(site) = solver.table(self.predicate).sleeping.pop() {
            solver.worklist.push_back(solver.plans.sites[site].delivery.clause.stratum, Work::Deliver(site));
        }
        solver.budget.spend(&solver.program, self.clause)?;
        let Some(form) = solver.program.predicates[self.predicate].form() else { return Ok(()) };
        for key in solver.program.kb.forms[form].keys() {
            let mut rows = solver.fitting(Origin::Derived(self.predicate), &key.keep(&self.row));
            if let Some((rival, _)) = rows.find(|(row, _)| *row != self.row) {
                let [first, second] = [&rival, &self.row].map(|row| solver.store.sentence(form, row));
                let source =
                    self.clause.rule.map_or("a stored fact".into(), |rule| solver.program.kb.cite(rule));
                let error =
                    Diagnostic::error(format!("{source} gives `{second}`, which clashes with `{first}`"));
                let error = error.help(
                    "a UNIQUE slot takes one value: narrow the rule's conditions, or choose with MIN or MAX",
                );
                let kb = &solver.program.kb;
                let table = self.clause.rule.and_then(|rule| kb.rules[rule].row_of());
                let is_unordered = table.is_some_and(|table| kb.decisions[table].policy == Policy::Agree);
                let error = if is_unordered { error.help(OVERLAP_HELP) } else { error };
                return Err(kb
                    .locate(error, self.clause.rule.map_or(kb.forms[form].span, |rule| kb.rules[rule].span))
                    .into());
            }
        }
        Ok(())
    }
}

impl Host for Deriving<'_> {
    #[inline]
    fn open(&mut self, source: ScanSource, scan: &mut Scan, frame: &[Id]) -> Result<Option<u32>> {
        if self.work >= self.allowance {
            return Ok(None);
        }
        Ok(match source {
            ScanSource::Rows(origin) => {
                self.solver.complete_below(self.clause, origin, &scan.pattern)?.then_some(u32::MAX)
            }
            ScanSource::Recursive(site) => Some(self.wait_at(site, &scan.pattern, frame)?),
            ScanSource::Waiting(site) => Some(self.solver.plans.sites[site].waiting_before),
            ScanSource::Fresh(site) => {
                scan.skip = self.catch_up(site).map_or(0, |(rows, _)| rows);
                let site = &mut self.solver.plans.sites[site];
                site.waiting_before = site.waiting.len() as u32;
                Some(self.solver.clock)
            }
        })
    }

    fn complete(&mut self, call: &Call, pattern: &[Id]) -> Result<bool> {
        self.solver.complete_below(self.clause, call.origin, pattern)
    }

    fn is_settled(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Result<Option<bool>> {
        Ok(self.solver.is_settled_below(clause, call, pattern))
    }

    #[inline]
    fn fill(&mut self, source: ScanSource, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()> {
        let before = records.len();
        self.solver.fill(source, scan, records)?;
        self.work += 1 + (records.len() - before) as u64 / 2;
        Ok(())
    }

    #[inline]
    fn has_at_a_glance(&self, origin: Origin, row: &[Id]) -> Option<bool> {
        let Origin::Derived(predicate) = origin else { return None };
        self.solver.tables[predicate.index()].as_ref()?.known.has_at_a_glance(row)
    }

    #[inline]
    fn emit(&mut self, frame: &[Id]) -> Result<bool> {
        self.has_matched = true;
        let (row, clock) = (&mut self.row[..], self.solver.clock);
        row.iter_mut().zip(&self.clause.head).for_each(|(id, &var)| *id = frame[var]);
        let is_new = self.solver.table(self.predicate).known.insert(row, clock);
        if self.solver.program.has_steps {
            self.solver.mark_row(self.predicate, row, self.given, is_new);
        } else {
            self.has_repeated = !is_new;
        }
        if is_new {
            self.added()?;
        }
        Ok(true)
    }

    #[inline]
    fn has_repeated(&self) -> bool {
        self.has_repeated
    }

    #[inline]
    fn repeats(&self, var: Var, values: impl Iterator<Item = Id>) -> usize {
        let mut columns = (0..self.clause.head.len()).filter(|&column| self.clause.head[column] == var);
        match (&self.solver.tables[self.predicate.index()], columns.next(), columns.next()) {
            (Some(table), Some(column), None) => table.known.repeats(&self.row, column, values),
            _ => 0,
        }
    }

    fn inexact_rows(&mut self, call: &Call, pattern: &[Id]) -> Result<Option<Vec<InexactRow>>> {
        Ok(self.solver.inexact_rows_below(self.clause.stratum, call, pattern))
    }

    fn takes_inexact(&self, plan: &Plan) -> bool {
        !plan.clause.is_recursive()
    }

    fn emit_inexact(&mut self, _: &Plan, frame: &[Id], is_overridden: bool) -> Result<bool> {
        let row = self.solver.inexact_head(self.clause, frame, is_overridden);
        if row.iter().all(|id| id.is_known()) {
            return self.emit(frame);
        }
        self.solver.keep_inexact_row(self.predicate, row);
        self.solver.budget.tick().map(|()| true)
    }

    fn hold(&mut self, plan: &Plan, failed_match: FailedMatch) -> Result<()> {
        self.solver.hold(&plan.clause, Some(self.predicate), failed_match);
        self.solver.budget.tick()
    }

    #[inline]
    fn evaluator(&mut self) -> &mut impl Evaluator {
        &mut *self.solver
    }
}
