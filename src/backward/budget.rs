//! The settings of an evaluation, and the bounds that stop one from running on.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use jiff::civil::Date;

use crate::clock::Instant;
use crate::compile::{Clause, Origin, Program};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::limits;
use crate::memory_guard::MemoryGuard;
use crate::text::listed;

/// The clock and the memory are looked at after this many rows. A tick counts as several.
const ROWS_BETWEEN_CHECKS: usize = 16 * 1024;
const ROWS_IN_A_TICK: usize = 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// Every open question counts as no.
    pub closed_world: bool,
    /// The rules have a `DEFAULT`, and nobody is there to ask.
    pub takes_defaults: bool,
    pub today: Date,
    /// Replaces the bounds on derived facts and on firings.
    pub limit: Option<u64>,
    /// When the work began, and how long it may take.
    pub time_limit: Option<(Instant, Duration)>,
    /// A bound on `Budget::ticks`.
    pub most_ticks: Option<u64>,
    /// Set from another thread or a signal to end the work.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// They are for one program, so these settings must not be given to another.
    pub first_plans: Arc<super::plans::FirstPlans>,
}

impl Settings {
    /// Whether the work has been interrupted, or its time is up.
    pub fn is_stopped(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.time_limit.is_some_and(|(start, allowed)| start.elapsed() > allowed)
    }
}

#[derive(Debug)]
pub(crate) struct Budget {
    pub settings: Settings,
    derived: u64,
    calculated: u64,
    /// A measure of the work done, the same on every machine.
    pub ticks: u64,
    rows_since_check: usize,
    memory: MemoryGuard,
    /// From the last look at the memory. Callers that pass over other errors find it by `check_time`.
    memory_refusal: Option<Diagnostic>,
}

impl Budget {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            derived: 0,
            calculated: 0,
            ticks: 0,
            rows_since_check: 0,
            memory: MemoryGuard::default(),
            memory_refusal: None,
        }
    }

    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.tick_over(0)
    }

    /// A tick that handles some rows.
    #[inline]
    pub fn tick_over(&mut self, rows: usize) -> Result<()> {
        self.ticks += 1;
        self.pass_over(rows + ROWS_IN_A_TICK)
    }

    /// As many ticks as it takes to handle a list of any length.
    pub fn tick_through(&mut self, rows: usize) -> Result<()> {
        self.ticks += (rows / ROWS_IN_A_TICK) as u64;
        self.tick_over(rows)
    }

    /// Brings the next check nearer, for rows that are handled within a tick.
    #[inline]
    pub fn pass_over(&mut self, rows: usize) -> Result<()> {
        self.rows_since_check += rows.min(ROWS_BETWEEN_CHECKS);
        if self.rows_since_check < ROWS_BETWEEN_CHECKS {
            return Ok(());
        }
        self.rows_since_check = 0;
        self.memory_refusal = self.memory.check().err();
        self.check_time()
    }

    pub fn is_spent(&self) -> bool {
        self.settings.most_ticks.is_some_and(|most| self.ticks > most)
    }

    pub fn check_time(&self) -> Result<()> {
        if self.settings.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Diagnostic::error("interrupted").into());
        }
        if let Some(refusal) = &self.memory_refusal {
            return Err(refusal.clone().into());
        }
        if self.is_spent() {
            return Err(Diagnostic::error("the work ran out of its budget").into());
        }
        match self.settings.time_limit {
            Some((start, allowed)) if start.elapsed() > allowed => {
                let message =
                    format!("the work took more than {} s, which is the limit", allowed.as_secs_f64());
                Err(Diagnostic::error(message).help("ask a narrower question").into())
            }
            _ => Ok(()),
        }
    }

    /// Counts a row that `clause` derived or asked for.
    #[inline]
    pub(super) fn spend(&mut self, program: &Program, clause: &Clause) -> Result<()> {
        self.derived += 1;
        self.calculated += u64::from(clause.may_run_on);
        let (most, most_calculated) = self
            .settings
            .limit
            .map_or((limits::DERIVED_FACTS, limits::CALCULATED_FACTS), |limit| (limit, limit));
        if self.derived > most || self.calculated > most_calculated {
            return Err(runaway(program, clause, if self.derived > most { most } else { most_calculated }));
        }
        Ok(())
    }

    /// How many more rows may be derived.
    pub(super) fn facts_left(&self) -> u64 {
        self.settings.limit.unwrap_or(limits::DERIVED_FACTS).saturating_sub(self.derived)
    }

    pub(super) fn release(&mut self, rows: usize) {
        self.derived = self.derived.saturating_sub(rows as u64);
        self.calculated = self.calculated.min(self.derived);
    }
}

#[cold]
fn runaway(program: &Program, clause: &Clause, limit: u64) -> Error {
    // The clause that met the limit may only feed the recursion, so look at its whole predicate.
    let siblings = clause.predicate.iter().flat_map(|&predicate| &program.predicates[predicate].clauses);
    let mut looping: indexmap::IndexSet<usize> =
        siblings.copied().filter(|&other| program.clauses[other].is_recursive()).collect();
    let mut next = 0;
    while let Some(&member) = looping.get_index(next).filter(|_| next < 20) {
        for call in program.clauses[member].calls().filter(|call| call.is_recursive) {
            if let Origin::Derived(called) = call.origin {
                looping.extend(
                    program.predicates[called]
                        .clauses
                        .iter()
                        .filter(|&&other| program.clauses[other].is_recursive()),
                );
            }
        }
        next += 1;
    }
    let rules: indexmap::IndexSet<String> =
        looping.iter().take(20).map(|&member| program.cite(&program.clauses[member])).collect();
    let note = if rules.is_empty() {
        format!("{} was at work", program.cite(clause))
    } else {
        format!("repeating: {}", listed(rules, "and"))
    };
    let error = Diagnostic::error(format!("the limit of {limit} derived facts was reached")).note(note);
    error.help("give the rule a condition that ends it, or raise the limit with --limit").into()
}
