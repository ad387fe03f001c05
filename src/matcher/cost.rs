//! Ordering a join by what it is likely to cost, once its relations are known to be large.
//!
//! Costs are in rows handled. As in System R, a bound column keeps one row in as many as it has distinct values.

use std::sync::Arc;

use super::plan::Planner;
use super::projection::live_after;
use super::{Access, JoinStep, Plan};
use crate::compile::{Clause, Literal, Program};
use crate::model::{Sign, Var};

/// Finding a group of rows, and filing one row in a new index.
const LOOKUP: f64 = 4.0;
const INDEXING: f64 = 1.0;
/// Setting the rules of a predicate going for one pattern.
const DEMAND: f64 = 40.0;
/// How many partial orders are followed up at each length.
const BEAM: usize = 48;

/// What is known or guessed of the rows that fit a literal's constants.
#[derive(Clone, Debug)]
pub(crate) struct Size {
    pub rows: f64,
    /// By column.
    pub distinct: Vec<f64>,
    /// The cost of deriving them all. Zero if they are there.
    pub deriving: f64,
    /// How many searches share the cost of an index.
    pub searches: f64,
}

/// A join after some of its steps.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    pub cost: f64,
    pub rows: f64,
    /// By cell, how many values it takes. Zero until it is bound.
    pub distinct: Vec<f64>,
}

impl Estimate {
    /// `sizes` are by literal.
    pub fn of(clause: &Clause, given: &[Var], steps: &[JoinStep], sizes: &[Option<Size>]) -> Self {
        let mut estimate = Self::start(clause, given);
        for (depth, step) in steps.iter().enumerate() {
            estimate.take(clause, step, sizes);
            let later: Vec<usize> = steps[depth + 1..].iter().filter_map(JoinStep::literal).collect();
            estimate.project(clause, &later);
        }
        estimate
    }

    fn start(clause: &Clause, given: &[Var]) -> Self {
        let is_bound = |var: Var| clause.frame[var].is_known() || given.contains(&var);
        Self {
            cost: 0.0,
            rows: 1.0,
            distinct: (0..clause.frame.len()).map(|var| f64::from(u8::from(is_bound(var)))).collect(),
        }
    }

    fn take(&mut self, clause: &Clause, step: &JoinStep, sizes: &[Option<Size>]) {
        let size = step.literal().and_then(|literal| sizes[literal].as_ref());
        match (step, size) {
            (JoinStep::Scan { access, .. }, Some(size)) => {
                self.look_up(access, size);
                self.rows *= self.fitting(clause, access, size);
                self.cost += self.rows;
                for &(column, var) in access.key.iter().chain(&access.binds) {
                    let known = Some(self.distinct[var]).filter(|&known| known > 0.0);
                    self.distinct[var] = size.distinct[column].min(known.unwrap_or(f64::MAX)).max(1.0);
                }
            }
            (JoinStep::Absent(_, access) | JoinStep::Tally { access, .. }, Some(size)) => {
                self.look_up(access, size)
            }
            (JoinStep::Test(literal), _) => {
                self.cost += self.rows;
                self.rows *= match &clause.literals[*literal] {
                    Literal::Compare(test) if test.sign == Sign::Equal => 0.1,
                    Literal::Compare(test) if test.sign.is_ordering() => 0.4,
                    _ => 1.0,
                };
            }
            _ => self.cost += self.rows,
        }
        for var in step.outputs(clause) {
            if self.distinct[var] == 0.0 {
                self.distinct[var] = self.rows.max(1.0);
            }
        }
    }

    fn look_up(&mut self, access: &Access, size: &Size) {
        self.cost += self.rows * LOOKUP;
        if !access.key.is_empty() && !access.binds.is_empty() {
            self.cost += size.rows * INDEXING / size.searches;
        }
        if size.deriving > 0.0 {
            let patterns: f64 =
                access.key.iter().map(|&(column, _)| size.distinct[column].max(1.0)).product();
            let demands = self.rows.min(patterns).max(1.0);
            self.cost += demands * DEMAND + size.deriving * demands / patterns;
        }
    }

    /// How many rows one lookup finds.
    fn fitting(&self, clause: &Clause, access: &Access, size: &Size) -> f64 {
        let variables =
            access.key.iter().chain(&access.checks).filter(|&&(_, var)| !clause.frame[var].is_known());
        let share: f64 = variables
            .map(|&(column, var)| 1.0 / size.distinct[column].max(self.distinct[var]).max(1.0))
            .product();
        size.rows * share
    }

    /// Matches that differ only in values which nothing more reads count as one.
    fn project(&mut self, clause: &Clause, later: &[usize]) {
        let live = live_after(clause, later);
        let combinations: f64 = self
            .distinct
            .iter()
            .zip(live)
            .filter(|(count, is_live)| *is_live && **count > 0.0)
            .map(|(count, _)| count)
            .product();
        self.rows = self.rows.min(combinations);
        for count in self.distinct.iter_mut().filter(|count| **count > 0.0) {
            *count = count.min(self.rows).max(1.0);
        }
    }
}

#[derive(Clone)]
struct PartialOrder<'a> {
    planner: Planner<'a>,
    estimate: Estimate,
}

impl<'a> PartialOrder<'a> {
    /// Takes a sentence, or else whatever the rules of thumb take next.
    fn take(&mut self, clause: &Clause, sentence: Option<usize>, sizes: &[Option<Size>]) {
        match sentence {
            Some(at) => self.planner.take(Some(at)),
            None => self.planner.advance(),
        }
        if let Some(step) = self.planner.steps.last() {
            self.estimate.take(clause, step, sizes);
        }
        self.estimate.project(clause, &self.planner.remaining);
    }

    /// Goes on to where there is a choice of sentences, or to the end.
    fn settle(mut self, clause: &Clause, sizes: &[Option<Size>]) -> Self {
        while !self.planner.remaining.is_empty() && self.planner.choices().len() < 2 {
            self.take(clause, None, sizes);
        }
        self
    }
}

impl Plan {
    /// The cheapest order that a beam search finds, with its cost.
    pub fn cheapest(
        program: &Program,
        clause: &Arc<Clause>,
        given: &[Var],
        sizes: &[Option<Size>],
    ) -> (Vec<JoinStep>, f64) {
        let planner =
            Planner::new(program, clause, (0..clause.literals.len()).collect(), |var| given.contains(&var));
        let mut beam =
            vec![PartialOrder { planner, estimate: Estimate::start(clause, given) }.settle(clause, sizes)];
        let mut best = (Vec::new(), f64::INFINITY);
        while !beam.is_empty() {
            let mut longer: Vec<PartialOrder<'_>> = Vec::new();
            for partial in beam {
                if partial.planner.remaining.is_empty()
                    && (best.0.is_empty() || partial.estimate.cost < best.1)
                {
                    best = (partial.planner.steps.clone(), partial.estimate.cost);
                }
                for at in partial.planner.choices() {
                    let mut next = partial.clone();
                    next.take(clause, Some(at), sizes);
                    longer.push(next.settle(clause, sizes));
                }
            }
            // Of two orders of the same literals, only the cheaper can lead to the best.
            let promise = |partial: &PartialOrder<'_>| partial.estimate.cost + partial.estimate.rows * LOOKUP;
            longer.sort_by(|one, other| promise(one).total_cmp(&promise(other)));
            beam = Vec::new();
            for partial in longer {
                if beam.len() < BEAM
                    && beam
                        .iter()
                        .all(|kept: &PartialOrder<'_>| kept.planner.remaining != partial.planner.remaining)
                {
                    beam.push(partial);
                }
            }
        }
        best
    }
}
