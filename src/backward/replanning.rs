//! Planning again, by sizes, the joins that prove to be large.
//!
//! A clause starts with a plan made by rules of thumb, which costs nothing to make. Once it has done about as much
//! work as counting its relations would take, they are counted. So small knowledge bases and narrow questions never
//! pay for statistics, and their rows are derived in the order that those rules give.

use super::Solver;
use crate::compile::{Call, Clause, Doubts, Literal, Origin};
use crate::matcher::{Estimate, Plan, with_intersections, with_projections};
use crate::model::Columns;

/// In rows handled. No plan is looked at again before it has done this much.
pub(super) const LEAST_WORK: u64 = 4096;
/// Counting a row costs this fraction of joining it.
pub(super) const COUNTS_IN_A_ROW: u64 = 8;
/// A plan is looked at again each time that its work has grown this many times.
pub(super) const PATIENCE: u64 = 4;
/// Another order must promise to be this many times as cheap, at first and once work would be thrown away.
pub(super) const FIRST_GAIN: f64 = 1.2;
const LATER_GAIN: f64 = 3.0;

impl Solver {
    /// How much a clause may do before it is planned by sizes.
    pub(super) fn first_allowance(&self, clause: &Clause, given: Columns) -> u64 {
        let premises = || clause.literals.iter().filter_map(Literal::premise);
        if premises().count() < 2 {
            return u64::MAX;
        }
        let relations = || clause.calls().filter_map(|call| self.relation(call.origin));
        let rows: u64 = relations().map(|relation| relation.len() as u64).sum();
        // With nothing to narrow it, it will read whole relations anyway. A recursion cannot change plans later.
        let is_narrow = given != Columns::NONE
            || premises().any(|call| call.args.iter().any(|&var| clause.frame[var].is_known()));
        let is_on_disk = relations().any(|relation| relation.is_on_disk());
        match clause.is_recursive() {
            true if rows < LEAST_WORK / 4 || (is_narrow && is_on_disk) => u64::MAX,
            true => 0,
            false if rows >= LEAST_WORK && !is_narrow => 0,
            false => LEAST_WORK + rows / COUNTS_IN_A_ROW,
        }
    }

    /// Plans a clause again by its sizes. Returns whether its plan has changed.
    pub(super) fn tune(&mut self, start: usize) -> bool {
        let (program, current) = (self.program.clone(), &self.plans.starts[start]);
        let (clause, given, is_first) =
            (current.plan.clause.clone(), current.bound.clone(), !current.is_tuned);
        let mut order = current.order.to_vec();
        let mut is_better = false;
        if clause.literals.iter().filter_map(Literal::premise).filter(|call| !call.is_recursive).count() > 1 {
            let sizes = self.sizes(&clause);
            let (cheapest, cost) = Plan::cheapest(&program, &clause, &given, &sizes);
            is_better = cost * if is_first { FIRST_GAIN } else { LATER_GAIN }
                < Estimate::of(&clause, &given, &order, &sizes).cost;
            if is_better {
                order = cheapest;
            }
        }
        let current = &mut self.plans.starts[start];
        current.allowance = if clause.is_recursive() {
            u64::MAX
        } else {
            current.work.max(LEAST_WORK).saturating_mul(PATIENCE)
        };
        if !is_better && !is_first {
            return false;
        }
        let may_list = |call: &Call| match call.origin {
            Origin::Stored(_) => true,
            Origin::Derived(called) => {
                let called = &program.predicates[called];
                !call.is_recursive
                    && called.form().is_some()
                    && called.doubts == Doubts::default()
                    && called.ranging == Columns::NONE
            }
        };
        let steps =
            with_projections(&clause, &given, with_intersections(&clause, &given, order.clone(), may_list));
        self.plans.replace(start, order, steps);
        true
    }
}
