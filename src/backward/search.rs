//! Asking the solver from outside: the rows of a sentence, or the matches of a clause.

use std::sync::Arc;

use super::Solver;
use super::visitor::{AnySoundMatch, Frame, MatchVisitor, MatchesOnly};
use crate::compile::{Call, Clause, Origin, Tally};
use crate::diagnostic::Result;
use crate::matcher::{Admit, Evaluator, FailedMatch, Host, InexactRow, Plan, ScanSource};
use crate::model::{Id, Row, Var};
use crate::store::Scan;

impl Solver {
    /// Derives every row that fits the pattern.
    pub fn complete(&mut self, origin: Origin, pattern: &[Id]) -> Result<()> {
        match origin {
            Origin::Derived(predicate)
                if self.demand(predicate, &pattern.iter().map(|id| id.or_free()).collect::<Row>()) =>
            {
                self.drain()
            }
            _ => Ok(()),
        }
    }

    /// The rows known to be true that fit the pattern, oldest first, with their stamps.
    pub fn rows(
        &mut self,
        origin: Origin,
        pattern: &[Id],
    ) -> Result<impl Iterator<Item = (Row, u32)> + use<'_>> {
        self.complete(origin, pattern)?;
        Ok(self.fitting(origin, pattern))
    }

    pub fn first_row(&mut self, origin: Origin, pattern: &[Id]) -> Result<Option<(Row, u32)>> {
        self.complete(origin, pattern)?;
        if self.program.has_steps {
            return Ok(self.fitting(origin, pattern).next());
        }
        Ok(self.relation(origin).and_then(|relation| relation.first(pattern)))
    }

    /// A plan for some of a clause's literals, or for all, from a frame like this one.
    pub fn plan(&mut self, clause: &Arc<Clause>, frame: &[Id], literals: Option<&[usize]>) -> Arc<Plan> {
        let bound = (0..frame.len()).filter(|&var| frame[var].is_known() && !clause.frame[var].is_known());
        let chosen = literals.into_iter().flat_map(|literals| [usize::MAX].iter().chain(literals)).copied();
        let key = (Arc::as_ptr(clause) as usize, bound.chain(chosen).map(|at| at as u16).collect());
        let plan = self.search_plans.entry(key).or_insert_with(|| {
            let literals = literals.map_or_else(|| (0..clause.literals.len()).collect(), <[usize]>::to_vec);
            Arc::new(Plan::new(&self.program, clause, literals, |var| frame[var].is_known()))
        });
        plan.clone()
    }

    /// Whether some of a clause's literals have a match in which every calculation succeeds.
    pub(super) fn has_sound_match(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        literals: &[usize],
        takes_inexact: bool,
    ) -> Result<bool> {
        let plan = self.plan(clause, frame, Some(literals));
        let mut guide = AnySoundMatch { is_found: false, takes_inexact };
        self.search(&plan, frame, &mut guide)?;
        Ok(guide.is_found)
    }

    pub fn search(&mut self, plan: &Plan, frame: &[Id], guide: &mut impl MatchVisitor) -> Result<()> {
        let mut join = self.spare_joins.pop().unwrap_or_default();
        join.start(plan, frame);
        let result = join.run(plan, &mut Searching { solver: self, guide });
        self.spare_joins.push(join);
        result.map(drop)
    }

    /// Calls `visit` with each match that extends the frame, until it returns false.
    pub fn each_match(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        visit: impl FnMut(&[Id]) -> bool,
    ) -> Result<()> {
        let plan = self.plan(clause, frame, None);
        self.search(&plan, frame, &mut MatchesOnly(visit))
    }

    /// Up to `most` matches of some of a clause's literals, or of all.
    pub fn matches(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        literals: Option<&[usize]>,
        most: usize,
    ) -> Result<Vec<Frame>> {
        let (plan, mut matches) = (self.plan(clause, frame, literals), Vec::new());
        let mut guide = MatchesOnly(|frame: &[Id]| {
            matches.push(frame.into());
            matches.len() < most
        });
        self.search(&plan, frame, &mut guide)?;
        Ok(matches)
    }

    pub fn first_match(&mut self, clause: &Arc<Clause>, frame: &[Id]) -> Result<Option<Frame>> {
        let mut first = None;
        self.each_match(clause, frame, |frame| {
            first = Some(frame.into());
            false
        })?;
        Ok(first)
    }

    /// Whether open questions leave a total just one value.
    pub(super) fn is_total_exact(&mut self, clause: &Clause, tally: &Tally, frame: &[Id]) -> Result<bool> {
        let pattern = tally.call.pattern(frame);
        if self.is_settled(clause, &tally.call, &pattern)? {
            return Ok(true);
        }
        let (bounds, has_value) = self.bounds_of_total(tally, &pattern);
        Ok(has_value && bounds.exact().is_some())
    }

    /// Whether the call would have to range over a set for want of a value.
    pub(super) fn would_range(&self, call: &Call, frame: &[Id]) -> bool {
        self.program.ranging(call.origin).iter().any(|column| !frame[call.args[column]].is_known())
    }

    /// Whether no answer to an open question could add a row that fits.
    pub fn is_settled(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Result<bool> {
        self.complete(call.origin, pattern)?;
        loop {
            let settled = self.is_settled_below(clause, call, pattern);
            if !self.worklist.has_work_below(usize::MAX) {
                return Ok(settled.unwrap_or(false));
            }
            self.drain()?;
        }
    }
}

struct Searching<'a, G> {
    solver: &'a mut Solver,
    guide: &'a mut G,
}

impl<G: MatchVisitor> Host for Searching<'_, G> {
    #[inline]
    fn open(&mut self, source: ScanSource, scan: &mut Scan, _: &[Id]) -> Result<Option<u32>> {
        scan.newest_first = self.guide.newest_first();
        match (source, self.guide.replays_before()) {
            (ScanSource::Rows(Origin::Derived(_)), Some(stamp)) => return Ok(Some(stamp)),
            (ScanSource::Rows(origin), _) => self.solver.complete(origin, &scan.pattern)?,
            _ => {}
        }
        Ok(Some(u32::MAX))
    }

    #[inline]
    fn complete(&mut self, call: &Call, pattern: &[Id]) -> Result<bool> {
        self.solver.complete(call.origin, pattern).map(|()| true)
    }

    #[inline]
    fn is_settled(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Result<Option<bool>> {
        Ok(Some(!self.solver.is_doubtful(call.origin) || self.solver.is_settled(clause, call, pattern)?))
    }

    #[inline]
    fn fill(&mut self, source: ScanSource, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()> {
        self.solver.fill(source, scan, records)
    }

    #[inline]
    fn admit(&mut self, literal: usize, stamp: u32) -> Admit {
        self.guide.admit(literal, stamp)
    }

    #[inline]
    fn emit(&mut self, frame: &[Id]) -> Result<bool> {
        Ok(self.guide.inexact_row().is_some() || self.guide.found(frame, &self.solver.store))
    }

    fn inexact_rows(&mut self, call: &Call, pattern: &[Id]) -> Result<Option<Vec<InexactRow>>> {
        loop {
            match self.solver.inexact_rows_below(usize::MAX, call, pattern) {
                None => self.solver.drain()?,
                rows => return Ok(rows),
            }
        }
    }

    fn takes_inexact(&self, plan: &Plan) -> bool {
        !plan.clause.is_recursive() && (plan.is_whole() || self.guide.takes_inexact_parts())
    }

    fn emit_inexact(&mut self, plan: &Plan, frame: &[Id], is_overridden: bool) -> Result<bool> {
        let is_wanted = match self.guide.inexact_row() {
            Some(row) => self.solver.inexact_head(&plan.clause, frame, is_overridden)[..] == *row,
            None => {
                let given = plan.steps.iter().flat_map(|step| step.outputs(&plan.clause));
                let gaps: Vec<Var> = given.filter(|&var| frame[var] == Id::AWAITED).collect();
                !is_overridden && (gaps.is_empty() || self.solver.can_do_without(&plan.clause, frame, &gaps))
            }
        };
        if is_wanted { Ok(self.guide.found(frame, &self.solver.store)) } else { Ok(true) }
    }

    fn hold(&mut self, plan: &Plan, failed_match: FailedMatch) -> Result<()> {
        // A match of only some conditions is nothing to warn of.
        if !self.guide.reports_errors() || !(failed_match.miscalculation.is_error() || plan.is_whole()) {
            return Ok(());
        }
        // What goes wrong in a hidden predicate is judged by the rule that reads it.
        if plan
            .clause
            .predicate
            .is_some_and(|predicate| self.solver.program.predicates[predicate].form().is_none())
        {
            return Ok(());
        }
        self.solver.hold(&plan.clause, None, failed_match);
        self.solver.drain()?;
        self.solver.search_error.take().map_or(Ok(()), |error| Err(error.into()))
    }

    #[inline]
    fn evaluator(&mut self) -> &mut impl Evaluator {
        &mut *self.solver
    }
}
