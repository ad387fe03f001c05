//! Join plans for forward rules, which are made again by sizes once they prove costly.
//!
//! A search for the best few matches may stop long before its join is exhausted. So a plan is replaced only if its
//! searches have really cost more than the whole of the cheapest join is expected to.

use std::sync::Arc;

use foldhash::HashMap;

use super::Solver;
use super::replanning::{COUNTS_IN_A_ROW, FIRST_GAIN, LEAST_WORK, PATIENCE};
use crate::compile::{Clause, Literal};
use crate::matcher::{Estimate, Plan};
use crate::model::{Id, Var};

/// A position among one solver's adaptive plans.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlanId(u32);

#[derive(Debug)]
struct AdaptivePlan {
    plan: Arc<Plan>,
    /// The variables that have values when a search starts.
    given: Vec<Var>,
    /// The searches made with it, and the rows that they handled.
    searches: u64,
    work: u64,
    /// The work at which it is next reviewed.
    allowance: u64,
}

#[derive(Debug, Default)]
pub(super) struct AdaptivePlans {
    all: Vec<AdaptivePlan>,
    /// By the address of the plan that each started as, which the solver keeps alive.
    by_first_plan: HashMap<usize, PlanId>,
}

impl Solver {
    /// The plan for all of a clause's literals, from a frame like this one.
    pub fn adaptive_plan(&mut self, clause: &Arc<Clause>, frame: &[Id]) -> PlanId {
        let plan = self.plan(clause, frame, None);
        let AdaptivePlans { all, by_first_plan } = &mut self.adaptive_plans;
        *by_first_plan.entry(Arc::as_ptr(&plan) as usize).or_insert_with(|| {
            let given = (0..frame.len()).filter(|&var| frame[var].is_known()).collect();
            let has_choices = clause.literals.iter().filter_map(Literal::premise).count() > 1;
            let allowance = if has_choices { LEAST_WORK } else { u64::MAX };
            all.push(AdaptivePlan { plan, given, searches: 0, work: 0, allowance });
            PlanId(all.len() as u32 - 1)
        })
    }

    /// The plan as it stands, and how many rows a search may handle before it should stop for a review.
    #[inline]
    pub fn current_plan(&self, id: PlanId) -> (Arc<Plan>, u64) {
        let adaptive = &self.adaptive_plans.all[id.0 as usize];
        (adaptive.plan.clone(), adaptive.allowance)
    }

    /// Counts a search that handled this many rows.
    #[inline]
    pub fn charge_plan(&mut self, id: PlanId, rows: u64) {
        let adaptive = &mut self.adaptive_plans.all[id.0 as usize];
        adaptive.searches += 1;
        adaptive.work += rows;
        if adaptive.work > adaptive.allowance {
            self.review_plan(id.0 as usize);
        }
    }

    #[cold]
    fn review_plan(&mut self, at: usize) {
        let AdaptivePlan { ref plan, ref given, searches, work, .. } = self.adaptive_plans.all[at];
        let (mut plan, given) = (plan.clone(), given.clone());
        let clause = plan.clause.clone();
        let relations = clause.calls().filter_map(|call| self.relation(call.origin));
        let counting = relations.map(|relation| relation.len() as u64).sum::<u64>() / COUNTS_IN_A_ROW;
        if work < counting {
            self.adaptive_plans.all[at].allowance = counting + LEAST_WORK;
            return;
        }

        let mut sizes = self.sizes(&clause);
        // An index is built once, and serves every search.
        sizes.iter_mut().flatten().for_each(|size| size.searches = searches as f64);
        let (steps, cheapest) = Plan::cheapest(&self.program, &clause, &given, &sizes);
        let mut expected = Estimate::of(&clause, &given, &plan.steps, &sizes).cost;
        let per_search = work as f64 / searches as f64;
        if cheapest * FIRST_GAIN < expected && cheapest < per_search * ROWS_IN_COST {
            (plan, expected) = (Arc::new(Plan::of_steps(clause, steps)), cheapest);
        }
        // A plan that is as good as any may finish its search undisturbed.
        let undisturbed = if expected <= cheapest * FIRST_GAIN { expected as u64 } else { 0 };
        let adaptive = &mut self.adaptive_plans.all[at];
        (adaptive.plan, adaptive.allowance) = (plan, work.max(undisturbed).saturating_mul(PATIENCE));
    }
}

/// An estimate also counts lookups and indexing, so it is about this many times the rows that a search handles.
const ROWS_IN_COST: f64 = 4.0;
