//! Early projection: dropping matches that differ only in variables which nothing later reads.
//!
//! In `$A reaches $D IF $A links $B & $B links $C & $C links $D`, every way from one `$A` to one `$C` leads on
//! alike. Going on from only the first keeps the work of a long join to the sum of its parts, and not their product.

use super::JoinStep;
use crate::compile::{Clause, Literal};
use crate::limits;
use crate::model::{Id, Row, Var};
use crate::store::DistinctRows;

/// After this many rows, a filter that has caught few repeats is given up.
const TRIAL_ROWS: usize = 1 << 16;

/// By cell, whether the head or one of some literals reads it.
pub(crate) fn live_after(clause: &Clause, later: &[usize]) -> Vec<bool> {
    let mut live = vec![false; clause.frame.len()];
    later.iter().for_each(|&at| mark_read(&clause.literals[at], &mut live));
    let bounds = clause.steps.iter().flat_map(|steps| steps.range.bounds());
    for var in bounds.chain(clause.head.iter().copied()) {
        live[var] = true;
    }
    live
}

pub(super) fn mark_read(literal: &Literal, live: &mut [bool]) {
    let mut mark = |&var: &Var| live[var] = true;
    match literal {
        Literal::Holds(call) => call.args.iter().for_each(mark),
        Literal::Absent(absence) => absence.call.args.iter().chain(&absence.shared).for_each(mark),
        Literal::Tally(tally) => tally.call.args.iter().chain([&tally.result]).for_each(mark),
        Literal::Compare(test) => test.terms().for_each(mark),
        Literal::Member(var, _) => mark(var),
    }
}

/// The steps, with a `Distinct` before each search that some dead value would repeat.
pub(crate) fn with_projections(clause: &Clause, given: &[Var], steps: Vec<JoinStep>) -> Vec<JoinStep> {
    let mut projected = Vec::new();
    let mut bound = given.to_vec();
    for (depth, step) in steps.iter().enumerate() {
        let later: Vec<usize> = steps[depth..].iter().filter_map(JoinStep::literal).collect();
        let live = live_after(clause, &later);
        let outputs = step.outputs(clause);
        if step.has_rows() && !outputs.is_empty() && bound.iter().any(|&var| !live[var]) {
            bound.retain(|&var| live[var]);
            projected.extend((bound.len() <= limits::COLUMNS).then(|| JoinStep::Distinct(bound.clone())));
        }
        bound.extend(outputs);
        projected.push(step.clone());
    }
    projected
}

/// The values that have passed one `Distinct`.
#[derive(Debug, Default)]
pub(super) struct Seen {
    rows: Option<DistinctRows>,
    repeats: usize,
    is_given_up: bool,
    row: Row,
}

impl Seen {
    #[inline]
    pub fn is_new(&mut self, cells: &[Var], frame: &[Id]) -> bool {
        if self.is_given_up {
            return true;
        }
        self.row.resize(cells.len(), Id::FREE);
        self.row.iter_mut().zip(cells).for_each(|(id, &var)| *id = frame[var]);
        let seen = self.rows.get_or_insert_with(|| DistinctRows::new(cells.len()));
        if !seen.insert(&self.row, 0) {
            self.repeats += 1;
            return false;
        }
        if seen.rows.len() >= TRIAL_ROWS && self.repeats < seen.rows.len() / 16 {
            *self = Seen { is_given_up: true, ..Seen::default() };
        }
        true
    }
}
