//! The questions that could change a certainty. Without evidence against, they can only raise it.
//!
//! A rule gives its own certainty times that of the weakest condition in its best match. So it could give more by
//! a match that is still open, or by a condition that could itself be raised. A stored fact never can be, so the
//! least certain one in a match is a ceiling on that match.

use std::sync::Arc;

use foldhash::HashSet;

use super::{AsStored, Frame, Justifiers, Need, Needs, Solver, Weights, WhyStep};
use crate::compile::{Clause, Literal, Origin, PredicateId};
use crate::diagnostic::Result;
use crate::model::{Id, Row};

const MOST_WEIGHING_NEEDS: usize = 1000;

/// A true row that is not certain, and the position in the trail of the step that reads it.
type Uncertain = (PredicateId, Row, Option<usize>);

struct CertaintyWalk<'a> {
    solver: &'a mut Solver,
    reasons: &'a dyn Justifiers,
    weights: Weights,
    trail: Vec<(WhyStep, Option<usize>)>,
    seen: HashSet<(PredicateId, Row)>,
    found: Needs,
    most: usize,
    asks_again: bool,
}

impl Solver {
    /// Up to about `most` questions that could raise the certainty of these answers to a query.
    pub fn certainty_needs(
        &mut self,
        query: &Arc<Clause>,
        rows: &[&Row],
        reasons: &dyn Justifiers,
        most: usize,
    ) -> Result<Needs> {
        let mut raising = CertaintyWalk::new(self, reasons, most, false);
        for frame in rows.iter().filter_map(|row| query.frame_for(row)) {
            let premises = raising.uncertain_premises(query, &frame, 1.0, None)?;
            raising.look_into_all(premises)?;
        }
        Ok(raising.found)
    }

    /// The questions that could change the certainty of a sentence, which need not hold.
    pub(super) fn weighing_needs(
        &mut self,
        predicate: PredicateId,
        row: &[Id],
        asks_again: bool,
    ) -> Result<Needs> {
        let mut raising = CertaintyWalk::new(self, &AsStored, MOST_WEIGHING_NEEDS, asks_again);
        raising.look_into_all(vec![(predicate, row.into(), None)])?;
        Ok(raising.found)
    }
}

impl<'a> CertaintyWalk<'a> {
    fn new(solver: &'a mut Solver, reasons: &'a dyn Justifiers, most: usize, asks_again: bool) -> Self {
        let (weights, trail, seen, found) = Default::default();
        Self { solver, reasons, weights, trail, seen, found, most, asks_again }
    }

    fn look_into_all(&mut self, mut pending: Vec<Uncertain>) -> Result<()> {
        while let Some(next) = pending.pop().filter(|_| self.found.needs.len() < self.most) {
            self.solver.budget.tick()?;
            pending.extend(self.look_into(next)?.into_iter().rev());
        }
        Ok(())
    }

    /// Finds the questions in the rules for a row, and gives the premises that are worth looking into in turn.
    fn look_into(&mut self, (predicate, row, why): Uncertain) -> Result<Vec<Uncertain>> {
        let mut premises = Vec::new();
        let program = self.solver.program.clone();
        let origin = Origin::Derived(predicate);
        let account = self.solver.account(origin, &row, self.reasons, &mut self.weights)?;
        // In a recursion, and among the branches of an OR, only the best counts.
        let is_form = program.form_of(origin).is_some();
        let mut clauses: Vec<_> = program.clauses_for(program.weighed(predicate), &row).collect();
        // A form that is asked as well as concluded is asked last, and only while it does not hold.
        clauses.retain(|clause| clause.rule.is_some() || account.is_none());
        clauses.sort_by_key(|clause| (clause.rule.is_none(), clause.rule));
        for clause in clauses {
            let Some(frame) = clause.frame_for(&row).filter(|_| self.solver.has_doubts(clause)) else {
                continue;
            };
            let strength =
                clause.rule.filter(|_| is_form).map_or(1.0, |rule| program.kb.rules[rule].certainty.abs());
            let to_beat = match &account {
                Some(account) if is_form && !account.is_recursive => {
                    let share = account.shares.iter().find(|(reason, _)| reason.rule == clause.rule);
                    share.map_or(0.0, |(_, share)| share.abs())
                }
                other => other.as_ref().map_or(0.0, |account| account.certainty),
            };

            let mut is_promising = false;
            for way in self.solver.possible_matches(clause, &frame)? {
                let ceiling = self.ceiling(clause, &way)?;
                if strength * ceiling > to_beat || program.has_evidence_against {
                    is_promising = true;
                    premises.extend(self.uncertain_premises(clause, &way, ceiling, why)?);
                }
            }
            if is_promising {
                let needs = self.solver.needs_for_more_matches(clause, &frame, self.most, self.asks_again)?;
                self.record(needs, why);
            }
        }
        Ok(premises)
    }

    /// The certainty of a premise that is known to be true.
    fn certainty(&mut self, literal: &Literal, way: &[Id]) -> Result<Option<f64>> {
        let Some(call) = literal.premise() else { return Ok(None) };
        let row = call.pattern(way);
        if !row.iter().all(|id| id.is_known()) || self.solver.first_row(call.origin, &row)?.is_none() {
            return Ok(None);
        }
        self.solver.certainty(call.origin, &row, self.reasons, &mut self.weights).map(Some)
    }

    fn is_fixed(&self, literal: &Literal) -> bool {
        literal.call().is_none_or(|call| {
            matches!(call.origin, Origin::Stored(_)) || !self.solver.is_doubtful(call.origin)
        })
    }

    /// The least certainty among the premises that no answer could raise.
    fn ceiling(&mut self, clause: &Clause, way: &[Id]) -> Result<f64> {
        let mut ceiling: f64 = 1.0;
        for literal in &clause.literals {
            if self.is_fixed(literal) {
                ceiling = ceiling.min(self.certainty(literal, way)?.unwrap_or(1.0));
            }
        }
        Ok(ceiling)
    }

    /// The true premises of a match that are below its ceiling, and that have not been met before.
    fn uncertain_premises(
        &mut self,
        clause: &Arc<Clause>,
        way: &[Id],
        ceiling: f64,
        why: Option<usize>,
    ) -> Result<Vec<Uncertain>> {
        // With evidence against, one that is above the ceiling may fall below it.
        let (ceiling, mut premises) =
            (if self.solver.program.has_evidence_against { 1.0 } else { ceiling }, Vec::new());
        for (at, literal) in clause.literals.iter().enumerate() {
            if let Some(call) = literal.premise()
                && let Origin::Derived(predicate) = call.origin
                && !self.is_fixed(literal)
                && self.certainty(literal, way)?.is_some_and(|certainty| certainty < ceiling)
                && self.seen.insert((predicate, call.pattern(way)))
            {
                self.trail.push((
                    WhyStep { clause: clause.clone(), frame: Frame::from_slice(way), literal: at },
                    why,
                ));
                premises.push((predicate, call.pattern(way), Some(self.trail.len() - 1)));
            }
        }
        Ok(premises)
    }

    fn record(&mut self, needs: Needs, why: Option<usize>) {
        let steps = std::iter::successors(why.map(|at| &self.trail[at]), |(_, before)| {
            before.map(|at| &self.trail[at])
        });
        // A packet is called for a value that is missing, and not to add to one.
        let asked = needs.needs.iter().filter(|need| !matches!(need, Need::Packet(..))).cloned();
        self.found
            .append_beneath(needs.reordered(asked), &steps.map(|(step, _)| step.clone()).collect::<Vec<_>>());
    }
}
