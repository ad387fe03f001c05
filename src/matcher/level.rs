//! One level of a nested-loop join: its cursor over rows, with its tests and totals.

use super::arithmetic_error::PlanPosition;
use super::host::{Evaluator, Host, calculator};
use super::inexact::{Inexact, InexactRow};
use super::intersection::Lists;
use super::projection::Seen;
use super::{Access, Calculator, JoinStep, ScanSource};
use crate::compile::{Absence, Clause, Negation, Tally};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Bounds, Calculated, Comparison, Id, Measure, Range, Var};
use crate::store::Scan;

/// What a total comes to.
pub(super) enum Totalled {
    Exactly(Id),
    /// Open questions could change it.
    Within(Bounds),
    /// It has no value, or is not sure to have one.
    Nothing,
}

#[derive(Debug, Default)]
pub(super) struct JoinLevel {
    pub scan: Scan,
    pub records: Vec<Id>,
    pub next: usize,
    pub older_than: u32,
    /// To be taken after the records, last first.
    pub inexact_rows: Vec<InexactRow>,
    pub seen: Option<Box<Seen>>,
    pub lists: Option<Box<Lists>>,
}

impl JoinLevel {
    /// Leaves it with no rows.
    pub fn clear(&mut self) {
        self.records.clear();
        self.next = 0;
        self.scan.finish();
        self.inexact_rows.clear();
    }

    #[cold]
    pub fn take_inexact_row(&mut self, access: &Access, frame: &mut [Id], inexact: &mut Inexact) -> bool {
        while let Some((row, bounds)) = self.inexact_rows.pop() {
            // Two values that are not exact need not be the same.
            if access.bind(&row, frame) && access.checks.iter().all(|&(column, _)| row[column].is_known()) {
                for &(column, var) in access.binds.iter().filter(|&&(column, _)| !row[column].is_known()) {
                    inexact.bind(var, bounds[column], frame);
                }
                return true;
            }
        }
        false
    }

    #[inline]
    pub fn aim(&mut self, access: &Access, frame: &[Id]) {
        access.write_pattern(frame, &mut self.scan.pattern);
        self.scan.restart(access.columns);
        self.scan.newest_first = false;
        self.records.clear();
        self.next = 0;
    }

    #[inline]
    pub fn refill(&mut self, source: ScanSource, host: &mut impl Host) -> Result<bool> {
        self.records.clear();
        self.next = 0;
        while self.records.is_empty() && !self.scan.is_done() {
            host.fill(source, &mut self.scan, &mut self.records)?;
        }
        Ok(!self.records.is_empty())
    }

    /// Passes over the next rows of an innermost scan, as long as they would give nothing new.
    #[inline]
    pub fn pass_repeats(&mut self, step: &JoinStep, host: &impl Host) {
        if let JoinStep::Scan { access, .. } = step
            && let [(column, var)] = access.binds[..]
        {
            let mut rest = &self.records[self.next..];
            let values = std::iter::from_fn(|| {
                let record = rest.split_off(..=access.arity)?;
                (record[access.arity].0 < self.older_than).then_some(record[column])
            });
            self.next += host.repeats(var, values) * (access.arity + 1);
        }
    }

    pub fn range(&mut self, var: Var, clause: &Clause, host: &mut impl Host) -> Result<()> {
        let program = host.evaluator().program();
        let Some(set) = clause.sets[var].filter(|&set| program.kb.sets[set].domain.is_enumerable()) else {
            let name = clause
                .rule
                .and_then(|rule| program.kb.rules[rule].cells.get(var))
                .map_or("", |cell| cell.name());
            let message = format!("{} would have to try every value of ${name}", program.cite(clause));
            return Err(Diagnostic::error(message)
                .help("ask about one value, or give the rule a condition that supplies it")
                .into());
        };
        self.records.clear();
        self.records.extend(host.evaluator().store().enumerate(set));
        self.next = 0;
        host.evaluator().count_work(self.records.len())
    }

    pub fn step_through(
        &mut self,
        range: &Range,
        place: PlanPosition<'_>,
        frame: &[Id],
        host: &mut impl Host,
    ) -> Result<Option<bool>> {
        self.records.clear();
        self.next = 0;
        let steps = match calculator(host).steps(range, frame) {
            Ok(steps) => steps,
            Err(fault) => return place.fail(fault, frame, host),
        };
        host.evaluator().count_work(steps.len())?;
        self.records
            .extend(steps.into_iter().map(|step| host.evaluator().store().symbols.intern_measure(step)));
        Ok(Some(false))
    }

    pub fn is_absent(
        &mut self,
        absence: &Absence,
        access: &Access,
        place: PlanPosition<'_>,
        frame: &mut [Id],
        inexact: &mut Inexact,
        host: &mut impl Host,
    ) -> Result<Option<bool>> {
        self.aim(access, frame);
        if !host.complete(&absence.call, &self.scan.pattern)? {
            return Ok(None);
        }
        let is_one_row = access.binds.is_empty() && absence.tests.is_empty();
        let glance =
            is_one_row.then(|| host.has_at_a_glance(absence.call.origin, &self.scan.pattern)).flatten();
        let mut is_present = glance == Some(true);
        let mut failed = None;
        while glance.is_none() && !is_present && self.refill(ScanSource::Rows(absence.call.origin), host)? {
            for record in self.records.chunks_exact(access.arity + 1) {
                access.bind(record, frame);
                match passes_all(&absence.tests, calculator(host), frame) {
                    Ok(passes) => is_present |= passes,
                    Err(fault) => failed = Some((fault, frame.to_vec())),
                }
            }
            access.binds.iter().for_each(|&(_, local)| frame[local] = Id::FREE);
        }
        if is_present || absence.negation == Negation::Shortcut {
            return Ok(Some(!is_present));
        }
        if let Some((fault, frame)) = failed {
            return place.fail(fault, &frame, host);
        }
        if host.evaluator().has_deferred_errors()
            && place.hold_inner(&absence.call, &self.scan.pattern, frame, host)?
        {
            return Ok(Some(false));
        }
        let is_settled = host.is_settled(&place.plan.clause, &absence.call, &self.scan.pattern)?;
        // If the rest of this rule holds, there is a value whether or not an earlier rule gives it.
        if is_settled == Some(false)
            && absence.negation == Negation::Default
            && host.takes_inexact(place.plan)
        {
            inexact.override_at(place.depth);
            return Ok(Some(true));
        }
        Ok(is_settled)
    }

    pub fn total(
        &mut self,
        tally: &Tally,
        access: &Access,
        place: PlanPosition<'_>,
        frame: &[Id],
        host: &mut impl Host,
    ) -> Result<Option<Totalled>> {
        self.aim(access, frame);
        if !host.complete(&tally.call, &self.scan.pattern)? {
            return Ok(None);
        }
        if host.evaluator().has_deferred_errors()
            && place.hold_inner(&tally.call, &self.scan.pattern, frame, host)?
        {
            return Ok(Some(Totalled::Nothing));
        }
        match host.is_settled(&place.plan.clause, &tally.call, &self.scan.pattern)? {
            Some(true) => {}
            Some(false) => {
                let Some(bounds) = host.evaluator().bounds_of_total(tally, &self.scan.pattern) else {
                    return Ok(Some(Totalled::Nothing));
                };
                return Ok(Some(
                    bounds.exact().map_or(Totalled::Within(bounds), |total| exactly(total, host)),
                ));
            }
            None => return Ok(None),
        }
        while !self.scan.is_done() {
            host.fill(ScanSource::Rows(tally.call.origin), &mut self.scan, &mut self.records)?;
        }
        let values = self.records.chunks_exact(access.arity + 1).map(|record| record[tally.column()]);
        match calculator(host).total(tally.total, values) {
            Ok(total) => Ok(Some(total.map_or(Totalled::Nothing, |total| exactly(total, host)))),
            Err(fault) => place.fail(fault, frame, host).map(|_| Some(Totalled::Nothing)),
        }
    }
}

fn exactly(total: Measure, host: &mut impl Host) -> Totalled {
    Totalled::Exactly(host.evaluator().store().symbols.intern_measure(total))
}

/// A test that is false excuses one that cannot be calculated, whichever comes first.
#[inline]
fn passes_all(tests: &[Comparison], calculator: Calculator<'_>, frame: &[Id]) -> Calculated<bool> {
    let mut outcome = Ok(true);
    for test in tests {
        match calculator.holds(test, frame) {
            Ok(true) => {}
            Ok(false) => return Ok(false),
            Err(fault) => outcome = Err(fault),
        }
    }
    outcome
}
