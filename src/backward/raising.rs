//! The questions that could make a yes more certain.
//!
//! A rule gives its own certainty times that of the weakest condition in its best match. So it could give more by
//! a match that is still open, or by a condition that could itself be raised. A stored fact never can be, so the
//! least certain one in a match is a ceiling on that match.

use std::sync::Arc;

use foldhash::HashSet;

use super::{Frame, Need, Needs, Reasons, Solver, Weights, WhyStep};
use crate::compile::{Clause, Literal, Origin, PredicateId};
use crate::diagnostic::Result;
use crate::model::{Id, Row};

/// A true row that is not certain, and the position in the trail of the step that reads it.
type Uncertain = (PredicateId, Row, usize);

struct Raising<'a> {
    solver: &'a mut Solver,
    reasons: &'a dyn Reasons,
    weights: Weights,
    trail: Vec<(WhyStep, Option<usize>)>,
    seen: HashSet<(PredicateId, Row)>,
    found: Needs,
    most: usize,
}

impl Solver {
    /// Up to about `most` questions that could raise the certainty of these answers to a query.
    pub fn raising_needs(
        &mut self,
        query: &Arc<Clause>,
        rows: &[&Row],
        reasons: &dyn Reasons,
        most: usize,
    ) -> Result<Needs> {
        let mut raising = Raising {
            solver: self,
            reasons,
            weights: Weights::default(),
            trail: Vec::new(),
            seen: HashSet::default(),
            found: Needs::default(),
            most,
        };
        for frame in rows.iter().filter_map(|row| query.frame_for(row)) {
            let mut pending = raising.uncertain_premises(query, &frame, 1.0, None)?;
            while let Some(next) = pending.pop().filter(|_| raising.found.needs.len() < most) {
                raising.solver.budget.tick()?;
                pending.extend(raising.look_into(next)?.into_iter().rev());
            }
        }
        Ok(raising.found)
    }
}

impl Raising<'_> {
    /// Finds the questions in the rules for a row, and gives the premises that are worth looking into in turn.
    fn look_into(&mut self, (predicate, row, why): Uncertain) -> Result<Vec<Uncertain>> {
        let mut premises = Vec::new();
        let program = self.solver.program.clone();
        let origin = Origin::Derived(predicate);
        let Some(account) = self.solver.account(origin, &row, self.reasons, &mut self.weights)? else {
            return Ok(premises);
        };
        // In a recursion, and among the branches of an OR, only the best counts.
        let is_form = program.form_of(origin).is_some();
        let adds_up = is_form && !account.is_recursive;
        for clause in program.clauses_for(predicate, &row) {
            let Some((rule, frame)) = clause.rule.zip(clause.frame_for(&row)) else { continue };
            if !self.solver.has_doubts(clause) {
                continue;
            }
            let strength = if is_form { program.kb.rules[rule].certainty } else { 1.0 };
            let share = account.shares.iter().find(|(reason, _)| reason.rule == Some(rule));
            let to_beat = if adds_up { share.map_or(0.0, |(_, share)| *share) } else { account.certainty };

            let mut is_promising = false;
            for way in self.solver.possible_matches(clause, &frame)? {
                let ceiling = self.ceiling(clause, &way)?;
                if strength * ceiling > to_beat {
                    is_promising = true;
                    premises.extend(self.uncertain_premises(clause, &way, ceiling, Some(why))?);
                }
            }
            if is_promising {
                let needs = self.solver.needs_for_more_matches(clause, &frame, self.most)?;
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
        let mut premises = Vec::new();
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
                premises.push((predicate, call.pattern(way), self.trail.len() - 1));
            }
        }
        Ok(premises)
    }

    fn record(&mut self, mut needs: Needs, why: usize) {
        // A packet is called for a value that is missing, and not to add to one.
        needs.needs.retain(|need| !matches!(need, Need::Packet(..)));
        if self.found.needs.is_empty() {
            let steps =
                std::iter::successors(self.trail.get(why), |(_, before)| before.map(|at| &self.trail[at]));
            self.found.why = needs.why;
            self.found.why.extend(steps.map(|(step, _)| step.clone()));
        }
        self.found.needs.extend(needs.needs);
    }
}
