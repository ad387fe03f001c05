//! The order in which a clause's literals are tried, given which cells start with values.
//!
//! These are the rules of thumb, for when sizes are not known. The order comes from what is bound: tests as soon as they can run,
//! then the sentence with most known about it, and division late, since a zero is likely to be ruled out.
//!
//! Take `$A is an aunt of $C IF $A is a sister of $B & $B is a parent of $C & $A != $C`, asked with `$C` known.
//! The plan scans the parents of `$C`, then the sisters of each, and tests `$A != $C` as soon as `$A` has a value.

use std::sync::Arc;

use super::projection::mark_read;
use super::{Side, live_after};
use crate::compile::{Call, Clause, Literal, Origin, Program};
use crate::model::{Columns, Expression, Id, Row, SetId, Var};

/// How a row meets the frame: which columns find it, which give values, and which must agree afterwards.
#[derive(Clone, Debug, Default)]
pub(crate) struct Access {
    pub arity: usize,
    pub columns: Columns,
    pub key: Vec<(usize, Var)>,
    pub binds: Vec<(usize, Var)>,
    pub checks: Vec<(usize, Var)>,
}

impl Access {
    pub fn new(args: &[Var], is_bound: impl Fn(Var) -> bool) -> Self {
        let mut access = Access { arity: args.len(), ..Access::default() };
        for (column, &var) in args.iter().enumerate() {
            let list = match is_bound(var) {
                true => &mut access.key,
                false if args[..column].contains(&var) => &mut access.checks,
                false => &mut access.binds,
            };
            list.push((column, var));
        }
        access.columns = access.key.iter().map(|(column, _)| *column).collect();
        access
    }

    /// The same access with no use of an index.
    pub fn unindexed(mut self) -> Self {
        self.checks.append(&mut self.key);
        Self { columns: Columns::NONE, ..self }
    }

    #[inline]
    pub fn write_pattern(&self, frame: &[Id], pattern: &mut Row) {
        if pattern.len() != self.arity {
            pattern.resize(self.arity, Id::FREE);
        }
        let pattern = &mut pattern[..];
        pattern.fill(Id::FREE);
        self.key.iter().for_each(|&(column, var)| pattern[column] = frame[var]);
    }

    #[inline]
    pub fn bind(&self, row: &[Id], frame: &mut [Id]) -> bool {
        self.binds.iter().for_each(|&(column, var)| frame[var] = row[column]);
        self.checks.iter().all(|&(column, var)| frame[var] == row[column])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScanSource {
    Rows(Origin),
    /// A recursive call, by the number of its site: the rows that the site has already been given.
    Recursive(usize),
    /// The rows that a site has yet to be given.
    Fresh(usize),
    /// The partial matches that wait at a site.
    Waiting(usize),
}

/// A `usize` is a position among the clause's literals.
#[derive(Clone, Debug)]
pub(crate) enum JoinStep {
    Scan {
        source: ScanSource,
        access: Access,
        literal: usize,
    },
    Absent(usize, Access),
    Tally {
        literal: usize,
        access: Access,
        binds: bool,
    },
    Test(usize),
    Bind {
        var: Var,
        value: Expression,
        literal: usize,
    },
    Member {
        var: Var,
        set: SetId,
        literal: usize,
        is_calculated: bool,
    },
    Range(Var),
    /// Gives a cell each value that all the sides have.
    Intersect(Var, Vec<Side>),
    /// A sentence that an `Intersect` has already satisfied.
    Met(usize),
    /// Passes each set of values for these cells once.
    Distinct(Vec<Var>),
}

impl JoinStep {
    pub fn literal(&self) -> Option<usize> {
        match *self {
            JoinStep::Scan { literal, .. }
            | JoinStep::Absent(literal, _)
            | JoinStep::Tally { literal, .. }
            | JoinStep::Test(literal)
            | JoinStep::Met(literal)
            | JoinStep::Bind { literal, .. }
            | JoinStep::Member { literal, .. } => Some(literal),
            JoinStep::Range(_) | JoinStep::Intersect(..) | JoinStep::Distinct(_) => None,
        }
    }

    #[inline]
    pub fn has_rows(&self) -> bool {
        matches!(self, JoinStep::Scan { .. } | JoinStep::Range(_) | JoinStep::Intersect(..))
    }

    /// The cells it gives values to.
    pub fn outputs(&self, clause: &Clause) -> Vec<Var> {
        match self {
            JoinStep::Scan { access, .. } => access.binds.iter().map(|(_, var)| *var).collect(),
            JoinStep::Bind { var, .. } | JoinStep::Range(var) | JoinStep::Intersect(var, _) => vec![*var],
            JoinStep::Tally { literal, binds: true, .. } => match &clause.literals[*literal] {
                Literal::Tally(tally) => vec![tally.result],
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub clause: Arc<Clause>,
    pub steps: Vec<JoinStep>,
    /// If it serves a demand, the head's columns that the demand gives.
    pub given: Columns,
    /// For each depth, the last step above it that may have another row.
    pub(super) retry: Vec<Option<usize>>,
    /// After a match, the depth to go back from. Steps below it cannot give another head.
    pub(super) resume: usize,
}

impl Plan {
    /// Finds every match of the chosen literals.
    pub fn new(
        program: &Program,
        clause: &Arc<Clause>,
        literals: impl IntoIterator<Item = usize>,
        is_bound: impl Fn(Var) -> bool,
    ) -> Plan {
        let mut planner = Planner::new(program, clause, literals.into_iter().collect(), is_bound);
        while !planner.remaining.is_empty() {
            planner.advance();
        }
        Plan::of_steps(clause.clone(), planner.steps)
    }

    /// The same, but leaves out the literals that need a value which none of the others can give.
    pub fn as_far_as_possible(
        program: &Program,
        clause: &Arc<Clause>,
        literals: &[usize],
        is_bound: impl Fn(Var) -> bool,
    ) -> Plan {
        let mut planner = Planner::new(program, clause, literals.to_vec(), is_bound);
        loop {
            // Those that lack a value stand aside, in case this step gives it.
            let (aside, able) =
                planner.remaining.iter().partition::<Vec<usize>, _>(|&&at| planner.lacks_measure(at));
            planner.remaining = able;
            let can_range = planner.variable_to_step().is_some()
                || planner.variable_to_range().is_some_and(|var| planner.is_enumerable(var));
            if planner.next_literal().is_none() && !can_range {
                return Plan::of_steps(clause.clone(), planner.steps);
            }
            planner.advance();
            planner.remaining.extend(aside);
        }
    }

    pub fn of_steps(clause: Arc<Clause>, steps: Vec<JoinStep>) -> Plan {
        let mut retry = vec![None];
        for (depth, step) in steps.iter().enumerate() {
            retry.push(if step.has_rows() { Some(depth) } else { retry[depth] });
        }
        Plan { resume: steps.len(), given: Columns::NONE, clause, steps, retry }
    }

    /// Whether it tries every literal of its clause.
    pub fn is_whole(&self) -> bool {
        self.steps.iter().filter_map(JoinStep::literal).count() == self.clause.literals.len()
    }

    pub fn for_demand(self, given: Columns) -> Plan {
        Plan { given, ..self.for_heads_only() }
    }

    /// Stops looking for other ways to a head that has been found.
    pub fn for_heads_only(mut self) -> Plan {
        let matters = |step: &JoinStep| {
            matches!(step, JoinStep::Scan { source: ScanSource::Fresh(_) | ScanSource::Waiting(_), .. })
                || step.outputs(&self.clause).iter().any(|var| self.clause.head.contains(var))
        };
        self.resume = self.steps.iter().rposition(matters).map_or(0, |last| last + 1);

        // A sentence whose values nothing reads needs only one row.
        let mut live = live_after(&self.clause, &[]);
        let mut is_test = vec![false; self.steps.len()];
        for (depth, step) in self.steps.iter().enumerate().rev() {
            is_test[depth] = matches!(step, JoinStep::Scan { source: ScanSource::Rows(_), access, .. } if access.binds.iter().all(|&(_, var)| !live[var]));
            if let Some(literal) = step.literal() {
                mark_read(&self.clause.literals[literal], &mut live);
            }
        }
        for (depth, step) in self.steps.iter().enumerate() {
            self.retry[depth + 1] =
                if step.has_rows() && !is_test[depth] { Some(depth) } else { self.retry[depth] };
        }
        self
    }
}

/// What makes a sentence a good one to scan next, the weightiest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct StepRank {
    /// Names can be tried one by one, but numbers and dates cannot.
    has_its_measures: bool,
    needs_no_ranging: bool,
    is_check: bool,
    /// Its `UNIQUE` slot is the only one open, so it has at most one row.
    has_key: bool,
    /// The latest step that bound one of its variables.
    joins_at: Option<usize>,
    uses_index: bool,
    /// With nothing bound, a recursive call costs nothing: the caller already wants all its rows.
    is_wanted_whole: bool,
    is_stored: bool,
}

#[derive(Clone)]
pub(super) struct Planner<'a> {
    program: &'a Program,
    clause: &'a Clause,
    /// For each cell with a value, how many steps there were once it had it.
    bound_at: Vec<Option<usize>>,
    pub remaining: Vec<usize>,
    pub steps: Vec<JoinStep>,
}

impl<'a> Planner<'a> {
    pub fn new(
        program: &'a Program,
        clause: &'a Clause,
        remaining: Vec<usize>,
        is_bound: impl Fn(Var) -> bool,
    ) -> Self {
        let bound_at = (0..clause.frame.len())
            .map(|var| (clause.frame[var].is_known() || is_bound(var)).then_some(0))
            .collect();
        Planner { program, clause, bound_at, remaining, steps: Vec::new() }
    }

    fn is_enumerable(&self, var: Var) -> bool {
        self.clause.sets[var].is_some_and(|set| self.program.kb.sets[set].domain.is_enumerable())
    }

    /// Whether a step so far works the value out, or copies one that was.
    fn is_calculated(&self, var: Var) -> bool {
        let Some(giver) = self.bound_at[var].and_then(|steps| steps.checked_sub(1)) else { return false };
        match &self.steps[giver] {
            JoinStep::Bind { value: Expression::Term(other), .. } => self.is_calculated(*other),
            JoinStep::Bind { .. } | JoinStep::Tally { .. } => true,
            _ => false,
        }
    }

    /// Whether it is a sentence that would have to try every number or date.
    fn lacks_measure(&self, literal: usize) -> bool {
        self.clause.literals[literal].premise().is_some_and(|call| self.call_lacks_measure(call))
    }

    fn call_lacks_measure(&self, call: &Call) -> bool {
        let mut ranging = self.program.ranging(call.origin).iter().map(|column| call.args[column]);
        ranging.any(|var| !self.is_bound(var) && !self.is_enumerable(var))
    }

    fn is_bound(&self, var: Var) -> bool {
        self.bound_at[var].is_some()
    }

    fn find(&self, wanted: impl Fn(&Literal) -> bool) -> Option<usize> {
        self.remaining.iter().copied().find(|&at| wanted(&self.clause.literals[at]))
    }

    /// Whether the call would have to range over a set for want of a value.
    fn would_range(&self, call: &Call) -> bool {
        self.program.ranging(call.origin).iter().any(|column| !self.is_bound(call.args[column]))
    }

    fn merit(&self, call: &Call) -> StepRank {
        let bound: Columns =
            (0..call.args.len()).filter(|&column| self.is_bound(call.args[column])).collect();
        let variables = call.args.iter().filter(|&&var| !self.clause.frame[var].is_known());
        let form = self.program.form_of(call.origin).map(|form| &self.program.kb.forms[form]);
        StepRank {
            has_its_measures: !self.call_lacks_measure(call),
            needs_no_ranging: !self.would_range(call),
            is_check: bound == Columns::all(call.args.len()),
            has_key: form.is_some_and(|form| form.keys().any(|key| key.within(bound))),
            joins_at: variables.filter_map(|&var| self.bound_at[var]).max(),
            uses_index: bound != Columns::NONE,
            is_wanted_whole: bound == Columns::NONE && call.is_recursive,
            is_stored: matches!(call.origin, Origin::Stored(_)),
        }
    }

    /// The sentences that could come next, if the rules of thumb would take one and no recursion is still to come.
    pub fn choices(&self) -> Vec<usize> {
        let premise = |at: usize| self.clause.literals[at].premise();
        let recurses = self.remaining.iter().any(|&at| premise(at).is_some_and(|call| call.is_recursive));
        if recurses
            || self.clause.goes_back()
            || self.next_literal().and_then(premise).is_none_or(|call| self.would_range(call))
        {
            return Vec::new();
        }
        let risky = self.find(|literal| literal.may_fail() && literal.is_ready(|var| self.is_bound(var)));
        let can_go =
            |call: &Call| !self.would_range(call) && !risky.is_some_and(|risky| self.must_wait(call, risky));
        self.remaining.iter().copied().filter(|&at| premise(at).is_some_and(can_go)).collect()
    }

    pub fn advance(&mut self) {
        self.take(self.next_literal());
    }

    /// With no literal, it ranges over a variable.
    pub fn take(&mut self, literal: Option<usize>) {
        let step = match literal {
            Some(at) => {
                self.remaining.retain(|&other| other != at);
                self.step(at)
            }
            None => JoinStep::Range(self.variable_to_range().unwrap_or_default()),
        };
        for var in step.outputs(self.clause) {
            self.bound_at[var] = Some(self.steps.len() + 1);
        }
        self.steps.push(step);
    }

    /// A call that leads back in time comes after all that could spare it.
    fn next_literal(&self) -> Option<usize> {
        let waits = |at: &usize| {
            self.program.must_wait(self.clause, &self.clause.literals[*at], |var| self.is_bound(var))
        };
        if !self.clause.goes_back() || !self.remaining.iter().any(waits) {
            return self.best_literal();
        }
        let (late, remaining) = self.remaining.iter().partition::<Vec<usize>, _>(|at| waits(at));
        let others = Planner { remaining, steps: Vec::new(), bound_at: self.bound_at.clone(), ..*self };
        let can_range = others.variable_to_step().is_some()
            || others
                .variable_to_range()
                .is_some_and(|var| self.clause.enumeration_cost(&self.program.kb, var) == 0);
        let can_go = |at: &usize| {
            !self.lacks_measure(*at) && self.clause.literals[*at].is_ready(|var| self.is_bound(var))
        };
        match others.best_literal().filter(can_go) {
            None if !can_range => late.into_iter().find(can_go).or_else(|| self.best_literal()),
            next => next,
        }
    }

    /// Whether a call's period is still to be worked out. No scan can find it.
    fn awaits_period(&self, call: &Call) -> bool {
        let gives = |var: Var| {
            self.find(|literal| matches!(literal, Literal::Compare(test) if test.left.term() == Some(&var)))
        };
        self.program
            .periods(call.origin)
            .iter()
            .any(|column| !self.is_bound(call.args[column]) && gives(call.args[column]).is_some())
    }

    fn best_literal(&self) -> Option<usize> {
        let is_ready = |literal: &Literal| literal.is_ready(|var| self.is_bound(var));

        // First whatever is safe and scans nothing, with plain checks before the rest.
        let is_safe =
            |literal: &Literal| literal.premise().is_none() && is_ready(literal) && !literal.may_fail();
        let is_check = |literal: &Literal| {
            literal.call().is_none() && literal.outputs().into_iter().all(|var| self.is_bound(var))
        };
        if let Some(at) =
            self.find(|literal| is_safe(literal) && is_check(literal)).or_else(|| self.find(is_safe))
        {
            return Some(at);
        }

        // Then the best sentence, unless it has to wait for a calculation that may fail.
        let risky = self.find(|literal| is_ready(literal) && literal.may_fail());
        let calls =
            self.remaining.iter().rev().filter_map(|&at| Some((at, self.clause.literals[at].premise()?)));
        match calls.filter(|(_, call)| !self.awaits_period(call)).max_by_key(|(_, call)| self.merit(call)) {
            Some((_, call)) if self.would_range(call) && self.variable_to_step().is_some() => risky,
            Some((at, call)) if !risky.is_some_and(|risky| self.must_wait(call, risky)) => Some(at),
            _ => risky,
        }
    }

    fn must_wait(&self, call: &Call, calculation: usize) -> bool {
        let results = self.clause.literals[calculation].outputs();
        let needs_result = results.into_iter().any(|var| !self.is_bound(var) && call.args.contains(&var));
        needs_result || call.is_recursive || self.would_range(call)
    }

    /// A variable that is still needed, and that an `IS FROM` can give values to.
    fn variable_to_step(&self) -> Option<Var> {
        let var = self.clause.ready_steps(|var| self.is_bound(var))?.range.var;
        self.remaining.iter().any(|&at| self.clause.literals[at].outputs().contains(&var)).then_some(var)
    }

    /// A variable that nothing left can bind, one over names if there is any.
    fn variable_to_range(&self) -> Option<Var> {
        if let Some(var) = self.variable_to_step() {
            return Some(var);
        }
        let inputs =
            self.remaining.iter().flat_map(|&at| self.clause.literals[at].inputs(|var| self.is_bound(var)));
        inputs
            .filter(|&var| !self.is_bound(var))
            .min_by_key(|&var| self.clause.enumeration_cost(&self.program.kb, var))
    }

    fn step(&self, literal: usize) -> JoinStep {
        let access = |call: &Call| Access::new(&call.args, |var| self.is_bound(var));
        match &self.clause.literals[literal] {
            Literal::Holds(call) => {
                JoinStep::Scan { source: ScanSource::Rows(call.origin), access: access(call), literal }
            }
            Literal::Absent(absence) => JoinStep::Absent(literal, access(&absence.call)),
            Literal::Tally(tally) => {
                JoinStep::Tally { literal, access: access(&tally.call), binds: !self.is_bound(tally.result) }
            }
            Literal::Member(var, set) => {
                JoinStep::Member { var: *var, set: *set, literal, is_calculated: self.is_calculated(*var) }
            }
            Literal::Compare(comparison) => match comparison.binding(|var| self.is_bound(var)) {
                Some((var, value)) => JoinStep::Bind { var, value: value.clone(), literal },
                None => JoinStep::Test(literal),
            },
        }
    }
}
