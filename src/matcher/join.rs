//! Running a plan: nested loops over indexes, kept as data so that they can wait and go on.

use super::arithmetic_error::PlanPosition;
use super::host::{Admit, Evaluator, Host, calculator};
use super::inexact::Inexact;
use super::level::{JoinLevel, Totalled};
use super::{JoinStep, Miscalculation, Plan, ScanSource};
use crate::compile::{Call, Literal, Origin};
use crate::diagnostic::Result;
use crate::model::{Expression, Id};

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Finished,
    Waiting,
}

#[derive(Debug, Default)]
pub(crate) struct Join {
    pub frame: Vec<Id>,
    levels: Vec<JoinLevel>,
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
            self.levels.resize_with(plan.steps.len(), JoinLevel::default);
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
                        if host.has_repeated() && !self.inexact.is_in_use {
                            self.levels[level].pass_repeats(&plan.steps[level], host);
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
        step: &JoinStep,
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
        let place = PlanPosition { plan, depth, is_overridden: inexact.overridden_at.is_some() };
        match step {
            JoinStep::Scan { source, access, literal } => {
                level.aim(access, frame);
                let Some(older_than) = host.open(*source, &mut level.scan, frame)? else { return Ok(None) };
                level.older_than = older_than;
                if host.evaluator().has_inexact_rows()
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
                if host.evaluator().has_deferred_errors()
                    && matches!(source, ScanSource::Rows(_) | ScanSource::Recursive(_))
                {
                    place.hold_rows(*literal, &level.scan.pattern, frame, host)?;
                }
                Ok(Some(false))
            }
            JoinStep::Met(_) => Ok(Some(true)),
            JoinStep::Distinct(cells) => {
                self.remembers = true;
                // Two values that are not exact need not be the same.
                Ok(Some(inexact.is_in_use || level.seen.get_or_insert_default().is_new(cells, frame)))
            }
            JoinStep::Intersect(_, sides) => {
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
            JoinStep::Member { var, set, is_calculated, .. } => {
                let is_member = host.evaluator().store().is_member(frame[*var], *set);
                if !is_member && *is_calculated {
                    place.hold(Miscalculation::Outside(*var, *set), frame, host)?;
                }
                Ok(Some(is_member))
            }
            JoinStep::Bind { var, value: Expression::Term(other), .. } => {
                frame[*var] = frame[*other];
                Ok(Some(true))
            }
            JoinStep::Bind { var, value, .. } => match calculator(host).measure(value, frame) {
                Ok(Some(measure)) => {
                    frame[*var] = host.evaluator().store().symbols.intern_measure(measure);
                    Ok(Some(true))
                }
                Ok(None) => Ok(Some(false)),
                Err(fault) => place.fail(fault, frame, host),
            },
            JoinStep::Range(var) => match plan.clause.steps.iter().find(|steps| {
                steps.range.var == *var && steps.range.bounds().all(|bound| frame[bound].is_known())
            }) {
                Some(steps) => level.step_through(&steps.range, place, frame, host),
                None => level.range(*var, &plan.clause, host).map(|()| Some(false)),
            },
            JoinStep::Test(literal) | JoinStep::Absent(literal, _) | JoinStep::Tally { literal, .. } => {
                match (&plan.clause.literals[*literal], step) {
                    (Literal::Compare(test), _) => match calculator(host).holds(test, frame) {
                        Ok(holds) => Ok(Some(holds)),
                        Err(fault) => place.fail(fault, frame, host),
                    },
                    (Literal::Absent(absence), JoinStep::Absent(_, access)) => {
                        level.is_absent(absence, access, place, frame, inexact, host)
                    }
                    (Literal::Tally(tally), JoinStep::Tally { access, binds, .. }) => {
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
    fn advance(&mut self, step: &JoinStep, depth: usize, host: &mut impl Host) -> Result<bool> {
        let level = &mut self.levels[depth];
        let JoinStep::Scan { source, access, literal } = step else {
            let (JoinStep::Range(var) | JoinStep::Intersect(var, _), Some(&member)) =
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
