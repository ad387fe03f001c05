//! Running a plan: nested loops over indexes, kept as data so that they can wait and go on.

use std::sync::Arc;

use jiff::civil::Date;

use super::arithmetic::note_bounds;
use super::inexact::{Inexact, InexactRow};
use super::intersection::Lists;
use super::projection::Seen;
use super::setback::Place;
use super::{Access, Calculator, Finding, Mishap, Plan, Setback, Source, Step};
use crate::compile::{Absence, Call, Clause, Literal, Negation, Origin, Program, Tally};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Bounds, Calculated, Comparison, Expression, Id, Measure, Range, Row, Var};
use crate::store::{Scan, Store};

pub(crate) enum Admit {
    Yes,
    No,
    /// Nor any later row of this scan.
    NoMore,
}

/// What a join needs from the engine that runs it. A `None` or a `false` from the first three means
/// "not yet": the join stops where it is, and asks again when it is next run.
pub(crate) trait Host {
    /// Gets a scan ready, and gives the stamp that its rows must be older than.
    fn open(&mut self, source: Source, scan: &mut Scan, frame: &[Id]) -> Result<Option<u32>>;
    /// Finishes deriving the rows that fit a pattern.
    fn complete(&mut self, call: &Call, pattern: &[Id]) -> Result<bool>;
    /// Whether no answer to an open question could add a row that fits.
    fn is_settled(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Result<Option<bool>>;
    /// The bounds of a total that is not settled, if it is sure to have a value.
    fn bounds_of_total(&mut self, tally: &Tally, pattern: &[Id]) -> Option<Bounds>;
    /// The rows of a complete call that are sure to exist but are not exact. `None` means "not yet".
    fn inexact_rows(&mut self, call: &Call, pattern: &[Id]) -> Result<Option<Vec<InexactRow>>>;
    /// Whether any predicate has had such a row.
    fn has_inexact_rows(&self) -> bool;
    /// Whether a match with inexact values could be of any use.
    fn takes_inexact(&self, plan: &Plan) -> bool;
    /// Like `emit`, for a match that may have `AWAITED` cells, or whose value an earlier rule may yet give.
    fn emit_inexact(&mut self, plan: &Plan, frame: &[Id], is_overridden: bool) -> Result<bool>;

    fn fill(&mut self, source: Source, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()>;
    /// Whether a complete call has a row with no gaps, if that can be told more cheaply than by `fill`.
    fn has_at_a_glance(&self, _origin: Origin, _row: &[Id]) -> Option<bool> {
        None
    }
    fn admit(&mut self, _literal: usize, _stamp: u32) -> Admit {
        Admit::Yes
    }
    /// Takes a match, and returns whether to look for more.
    fn emit(&mut self, frame: &[Id]) -> Result<bool>;
    /// Takes a partial match whose calculation went wrong.
    fn hold(&mut self, plan: &Plan, setback: Setback) -> Result<()>;
    /// The rows of a hidden predicate that fit, and whose calculations went wrong.
    fn findings(&self, origin: Origin, pattern: &[Id]) -> Vec<(Row, Arc<Finding>)>;
    /// Whether any predicate has had such a row.
    fn has_findings(&self) -> bool;
    /// Counts rows that did not come from `fill` against the budget.
    fn count_work(&mut self, rows: usize) -> Result<()>;

    fn store(&mut self) -> &mut Store;
    fn program(&self) -> &Program;
    fn today(&self) -> Date;
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Finished,
    Waiting,
}

/// What a total comes to.
enum Totalled {
    Exactly(Id),
    /// Open questions could change it.
    Within(Bounds),
    /// It has no value, or is not sure to have one.
    Nothing,
}

#[derive(Debug, Default)]
struct Level {
    scan: Scan,
    records: Vec<Id>,
    next: usize,
    older_than: u32,
    /// To be taken after the records, last first.
    inexact_rows: Vec<InexactRow>,
    seen: Option<Box<Seen>>,
    lists: Option<Box<Lists>>,
}

#[derive(Debug, Default)]
pub(crate) struct Join {
    pub frame: Vec<Id>,
    levels: Vec<Level>,
    depth: usize,
    inexact: Inexact,
    /// Some level holds values that must not outlive this run.
    remembers: bool,
}

impl Join {
    pub fn start(&mut self, plan: &Plan, frame: &[Id]) {
        self.frame.clear();
        self.frame.extend_from_slice(frame);
        if self.levels.len() < plan.steps.len() {
            self.levels.resize_with(plan.steps.len(), Level::default);
        }
        self.depth = 0;
        if std::mem::take(&mut self.remembers) {
            self.levels.iter_mut().for_each(|level| (level.seen, level.lists) = (None, None));
        }
        if self.inexact.is_in_use {
            self.inexact = Inexact::default();
            self.levels.iter_mut().for_each(|level| level.inexact_rows.clear());
        }
    }

    pub fn run(&mut self, plan: &Plan, host: &mut impl Host) -> Result<Progress> {
        let mut depth = self.depth;
        loop {
            let mut retry = match plan.steps.get(depth) {
                None if self.emit(plan, host)? => plan.retry[plan.resume],
                None => return Ok(Progress::Finished),
                Some(step) => match self.enter(plan, step, depth, host)? {
                    Some(true) => {
                        depth += 1;
                        continue;
                    }
                    Some(false) if step.has_rows() => Some(depth),
                    Some(false) => plan.retry[depth],
                    None => {
                        self.depth = depth;
                        return Ok(Progress::Waiting);
                    }
                },
            };
            depth = loop {
                let Some(level) = retry else { return Ok(Progress::Finished) };
                if level + 1 == plan.resume && plan.resume == plan.steps.len() {
                    // Most of a join's time goes on its innermost rows, so they get a loop of their own.
                    while self.advance(&plan.steps[level], level, host)? {
                        if !self.emit(plan, host)? {
                            return Ok(Progress::Finished);
                        }
                    }
                } else if self.advance(&plan.steps[level], level, host)? {
                    break level + 1;
                }
                retry = plan.retry[level];
            };
        }
    }

    #[inline(always)]
    fn emit(&mut self, plan: &Plan, host: &mut impl Host) -> Result<bool> {
        if self.inexact.is_in_use {
            return host.emit_inexact(plan, &self.frame, self.inexact.overridden_at.is_some());
        }
        host.emit(&self.frame)
    }

    /// Whether the step passes. One that has rows is only opened, and never passes: `advance` takes them.
    #[inline]
    fn enter(
        &mut self,
        plan: &Plan,
        step: &Step,
        depth: usize,
        host: &mut impl Host,
    ) -> Result<Option<bool>> {
        let (level, frame) = (&mut self.levels[depth], &mut self.frame[..]);
        let inexact = &mut self.inexact;
        if inexact.is_in_use {
            level.clear();
            if let Some(passes) = inexact.enter(plan, depth, frame, host) {
                return Ok(Some(passes));
            }
        }
        let place = Place { plan, depth, is_overridden: inexact.overridden_at.is_some() };
        match step {
            Step::Scan { source, access, literal } => {
                level.aim(access, frame);
                let Some(older_than) = host.open(*source, &mut level.scan, frame)? else { return Ok(None) };
                level.older_than = older_than;
                if host.has_inexact_rows()
                    && let Some(call @ Call { origin: Origin::Derived(_), .. }) =
                        plan.clause.literals[*literal].call()
                    && !access.binds.is_empty()
                    && host.takes_inexact(plan)
                {
                    let Some(rows) = host.inexact_rows(call, &level.scan.pattern)? else { return Ok(None) };
                    inexact.is_in_use |= !rows.is_empty();
                    level.inexact_rows = rows;
                    level.inexact_rows.reverse();
                }
                if host.has_findings() && matches!(source, Source::Rows(_) | Source::Recursive(_)) {
                    place.hold_rows(*literal, &level.scan.pattern, frame, host)?;
                }
                Ok(Some(false))
            }
            Step::Met(_) => Ok(Some(true)),
            Step::Distinct(cells) => {
                self.remembers = true;
                // Two values that are not exact need not be the same.
                Ok(Some(inexact.is_in_use || level.seen.get_or_insert_default().is_new(cells, frame)))
            }
            Step::Intersect(_, sides) => {
                self.remembers = true;
                level.clear();
                let is_ready = level.lists.get_or_insert_default().intersect(
                    &plan.clause,
                    sides,
                    frame,
                    &mut level.records,
                    host,
                )?;
                Ok(is_ready.then_some(false))
            }
            Step::Member { var, set, is_calculated, .. } => {
                let is_member = host.store().is_member(frame[*var], *set);
                if *is_calculated {
                    note_bounds(host.store(), frame[*var], *set);
                }
                if !is_member && *is_calculated {
                    place.hold(Mishap::Outside(*var, *set), frame, host)?;
                }
                Ok(Some(is_member))
            }
            Step::Bind { var, value: Expression::Term(other), .. } => {
                frame[*var] = frame[*other];
                Ok(Some(true))
            }
            Step::Bind { var, value, literal } => {
                match calculator(host).measure(plan.as_written(*literal, value), frame) {
                    Ok(Some(measure)) => {
                        frame[*var] = host.store().symbols.intern(&measure.value());
                        calculator(host).note_held(&plan.clause, *var, frame[*var]);
                        Ok(Some(true))
                    }
                    Ok(None) => Ok(Some(false)),
                    Err(fault) => place.fail(fault, frame, host),
                }
            }
            Step::Range(var) => match plan.clause.steps.iter().find(|steps| {
                steps.range.var == *var && steps.range.bounds().all(|bound| frame[bound].is_known())
            }) {
                Some(steps) => level.step_through(&steps.range, place, frame, host),
                None => level.range(*var, &plan.clause, host).map(|()| Some(false)),
            },
            Step::Test(literal) | Step::Absent(literal, _) | Step::Tally { literal, .. } => {
                match (&plan.clause.literals[*literal], step) {
                    (Literal::Compare(test), _) => match calculator(host).holds(test, frame) {
                        Ok(holds) => Ok(Some(holds)),
                        Err(fault) => place.fail(fault, frame, host),
                    },
                    (Literal::Absent(absence), Step::Absent(_, access)) => {
                        level.is_absent(absence, access, place, frame, inexact, host)
                    }
                    (Literal::Tally(tally), Step::Tally { access, binds, .. }) => {
                        let Some(total) = level.total(tally, access, place, frame, host)? else {
                            return Ok(None);
                        };
                        let total = match total {
                            Totalled::Exactly(total) => total,
                            Totalled::Within(bounds) if *binds && host.takes_inexact(plan) => {
                                inexact.bind(tally.result, bounds, frame);
                                return Ok(Some(true));
                            }
                            Totalled::Within(_) | Totalled::Nothing => return Ok(Some(false)),
                        };
                        calculator(host).note_held(&plan.clause, tally.result, total);
                        if *binds {
                            frame[tally.result] = total;
                        }
                        Ok(Some(frame[tally.result] == total))
                    }
                    _ => Ok(Some(false)),
                }
            }
        }
    }

    /// Binds the next row of a step, if it has one.
    #[inline(always)]
    fn advance(&mut self, step: &Step, depth: usize, host: &mut impl Host) -> Result<bool> {
        let level = &mut self.levels[depth];
        let Step::Scan { source, access, literal } = step else {
            let (Step::Range(var) | Step::Intersect(var, _), Some(&member)) =
                (step, level.records.get(level.next))
            else {
                return Ok(false);
            };
            self.frame[*var] = member;
            level.next += 1;
            return Ok(true);
        };
        loop {
            while let Some(record) = level.records.get(level.next..=level.next + access.arity) {
                level.next += access.arity + 1;
                let stamp = record[access.arity].0;
                if stamp >= level.older_than {
                    level.scan.finish();
                    break;
                }
                match host.admit(*literal, stamp) {
                    Admit::Yes if access.bind(record, &mut self.frame) => return Ok(true),
                    Admit::NoMore => return Ok(false),
                    Admit::Yes | Admit::No => {}
                }
            }
            if !level.refill(*source, host)? {
                return Ok(self.inexact.is_in_use
                    && level.take_inexact_row(access, &mut self.frame, &mut self.inexact));
            }
        }
    }
}

impl Level {
    /// Leaves it with no rows.
    fn clear(&mut self) {
        self.records.clear();
        self.next = 0;
        self.scan.finish();
        self.inexact_rows.clear();
    }

    #[cold]
    fn take_inexact_row(&mut self, access: &Access, frame: &mut [Id], inexact: &mut Inexact) -> bool {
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
    fn aim(&mut self, access: &Access, frame: &[Id]) {
        access.write_pattern(frame, &mut self.scan.pattern);
        self.scan.restart(access.columns);
        self.scan.newest_first = false;
        self.records.clear();
        self.next = 0;
    }

    #[inline]
    fn refill(&mut self, source: Source, host: &mut impl Host) -> Result<bool> {
        self.records.clear();
        self.next = 0;
        while self.records.is_empty() && !self.scan.is_done() {
            host.fill(source, &mut self.scan, &mut self.records)?;
        }
        Ok(!self.records.is_empty())
    }

    fn range(&mut self, var: Var, clause: &Clause, host: &mut impl Host) -> Result<()> {
        let program = host.program();
        let Some(set) = clause.sets[var].filter(|&set| program.kb.sets[set].domain.holds_names()) else {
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
        self.records.extend(host.store().members(set));
        self.next = 0;
        host.count_work(self.records.len())
    }

    fn step_through(
        &mut self,
        range: &Range,
        place: Place<'_>,
        frame: &[Id],
        host: &mut impl Host,
    ) -> Result<Option<bool>> {
        self.records.clear();
        self.next = 0;
        let steps = match calculator(host).steps(range, frame) {
            Ok(steps) => steps,
            Err(fault) => return place.fail(fault, frame, host),
        };
        host.count_work(steps.len())?;
        self.records.extend(steps.into_iter().map(|step| host.store().symbols.intern(&step.value())));
        Ok(Some(false))
    }

    fn is_absent(
        &mut self,
        absence: &Absence,
        access: &Access,
        place: Place<'_>,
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
        while glance.is_none() && !is_present && self.refill(Source::Rows(absence.call.origin), host)? {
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
        if host.has_findings() && place.hold_inner(&absence.call, &self.scan.pattern, frame, host)? {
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

    fn total(
        &mut self,
        tally: &Tally,
        access: &Access,
        place: Place<'_>,
        frame: &[Id],
        host: &mut impl Host,
    ) -> Result<Option<Totalled>> {
        self.aim(access, frame);
        if !host.complete(&tally.call, &self.scan.pattern)? {
            return Ok(None);
        }
        if host.has_findings() && place.hold_inner(&tally.call, &self.scan.pattern, frame, host)? {
            return Ok(Some(Totalled::Nothing));
        }
        match host.is_settled(&place.plan.clause, &tally.call, &self.scan.pattern)? {
            Some(true) => {}
            Some(false) => {
                let Some(bounds) = host.bounds_of_total(tally, &self.scan.pattern) else {
                    return Ok(Some(Totalled::Nothing));
                };
                return Ok(Some(
                    bounds.exact().map_or(Totalled::Within(bounds), |total| exactly(total, host)),
                ));
            }
            None => return Ok(None),
        }
        while !self.scan.is_done() {
            host.fill(Source::Rows(tally.call.origin), &mut self.scan, &mut self.records)?;
        }
        let values = self.records.chunks_exact(access.arity + 1).map(|record| record[tally.column()]);
        match calculator(host).total(tally.total, values) {
            Ok(total) => Ok(Some(total.map_or(Totalled::Nothing, |total| exactly(total, host)))),
            Err(fault) => place.fail(fault, frame, host).map(|_| Some(Totalled::Nothing)),
        }
    }
}

fn exactly(total: Measure, host: &mut impl Host) -> Totalled {
    Totalled::Exactly(host.store().symbols.intern(&total.value()))
}

#[inline]
fn calculator(host: &mut impl Host) -> Calculator<'_> {
    let today = host.today();
    Calculator::new(host.store(), today)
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
