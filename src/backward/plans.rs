//! The join plans that a solver keeps, and the sites at which their recursive calls wait.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::compile::{Call, Clause, Origin, PredicateId, Program};
use crate::matcher::{Access, JoinStep, Plan, ScanSource, live_after};
use crate::model::{Columns, Var};
use crate::store::Relation;

/// By a clause's address, its bound cells and its chosen literals. A plan keeps its clause alive.
pub(super) type SearchPlans = HashMap<(usize, SmallVec<[u16; 16]>), Arc<Plan>>;

/// A recursive call in a plan.
#[derive(Debug)]
pub(super) struct CallSite {
    pub called: PredicateId,
    /// The columns that the call gives values.
    pub given: Columns,
    /// The cells that have values when the call is made, and a row of them for each time it was.
    pub saved: Vec<Var>,
    /// Some cells are left out as needless, so a row may come twice.
    pub has_repeats: bool,
    pub waiting: Relation,
    /// Joins fresh rows with the waiting ones, and goes on with the rest of the plan.
    pub delivery: Arc<Plan>,
    /// How many of the called table's rows it has had, and the clock when it had them. `None` until used.
    pub delivered: Option<(u32, u32)>,
    /// How many waiting rows there were when the delivery began. Later ones found the rows themselves.
    pub waiting_before: u32,
}

/// The first plans of clauses that do not recurse, shared by the solvers that one explanation makes.
#[derive(Debug, Default)]
pub(crate) struct FirstPlans(Mutex<HashMap<(usize, Columns), DemandPlan>>);

/// How a clause is run for demands that give the same columns.
#[derive(Clone, Debug)]
pub(super) struct DemandPlan {
    pub plan: Arc<Plan>,
    /// The cells that those columns fill.
    pub bound: Arc<[Var]>,
    /// The plan's literals in order, with nothing added.
    pub order: Arc<[JoinStep]>,
    /// The rows that it has handled, and how many it may before it is planned again.
    pub work: u64,
    pub allowance: u64,
    pub is_tuned: bool,
}

#[derive(Debug, Default)]
pub(super) struct DemandPlans {
    pub starts: Vec<DemandPlan>,
    by_demand: HashMap<(usize, Columns), usize>,
    pub sites: Vec<CallSite>,
}

impl DemandPlans {
    pub fn reset_site(&mut self, site: usize) {
        self.sites[site].waiting.clear();
        self.sites[site].delivered = None;
    }

    /// The position in `starts` of the plan for a clause whose head has these columns bound.
    pub fn find(&self, index: usize, columns: Columns) -> Option<usize> {
        self.by_demand.get(&(index, columns)).copied()
    }

    /// Makes that plan, by the rules of thumb.
    pub fn add(
        &mut self,
        program: &Program,
        index: usize,
        columns: Columns,
        allowance: u64,
        shared: &FirstPlans,
    ) -> usize {
        let clause = &program.clauses[index];
        let start = if clause.is_recursive() {
            self.first_plan(program, clause, columns)
        } else {
            let mut shared = shared.0.lock().unwrap_or_else(PoisonError::into_inner);
            shared
                .entry((index, columns))
                .or_insert_with(|| self.first_plan(program, clause, columns))
                .clone()
        };
        self.starts.push(DemandPlan { allowance, ..start });
        self.by_demand.insert((index, columns), self.starts.len() - 1);
        self.starts.len() - 1
    }

    fn first_plan(&mut self, program: &Program, clause: &Arc<Clause>, columns: Columns) -> DemandPlan {
        let mut bound: Vec<Var> = columns
            .iter()
            .map(|column| clause.head[column])
            .filter(|&var| !clause.frame[var].is_known())
            .collect();
        bound.sort_unstable();
        bound.dedup();
        let order = Plan::new(program, clause, 0..clause.literals.len(), |var| bound.contains(&var)).steps;
        let plan = self.with_sites(clause, columns, bound.clone(), order.clone(), false);
        DemandPlan { plan, bound: bound.into(), order: order.into(), work: 0, allowance: 0, is_tuned: false }
    }

    pub fn replace(&mut self, start: usize, order: Vec<JoinStep>, steps: Vec<JoinStep>) {
        let DemandPlan { plan, bound, .. } = &self.starts[start];
        let plan = self.with_sites(&plan.clause.clone(), plan.given, bound.to_vec(), steps, true);
        let start = &mut self.starts[start];
        (start.plan, start.order, start.is_tuned) = (plan, order.into(), true);
    }

    fn with_sites(
        &mut self,
        clause: &Arc<Clause>,
        columns: Columns,
        mut bound: Vec<Var>,
        mut steps: Vec<JoinStep>,
        projects: bool,
    ) -> Arc<Plan> {
        // Each recursive call becomes a site, which saves the cells that are bound by then.
        let mut recursions = Vec::new();
        for (depth, step) in steps.iter_mut().enumerate() {
            let outputs = step.outputs(clause);
            if let JoinStep::Scan { source, literal, .. } = step
                && let Some(call @ Call { origin: Origin::Derived(called), is_recursive: true, .. }) =
                    clause.literals[*literal].call()
            {
                *source = ScanSource::Recursive(self.sites.len() + recursions.len());
                recursions.push((depth, *literal, call, *called, bound.clone()));
            }
            bound.extend(outputs);
        }
        // A site's delivery joins the new rows with the saved cells, then runs the rest of the plan.
        for (depth, literal, call, called, mut saved) in recursions {
            let site = self.sites.len();
            let bound = saved.len();
            if projects {
                let live = live_after(
                    clause,
                    &steps[depth..].iter().filter_map(JoinStep::literal).collect::<Vec<_>>(),
                );
                saved.retain(|&var| live[var]);
            }
            let fresh = Access::new(&call.args, |var| clause.frame[var].is_known()).unindexed();
            let waiting = Access::new(&saved, |var| call.args.contains(&var));
            let opening = [(ScanSource::Fresh(site), fresh), (ScanSource::Waiting(site), waiting)]
                .map(|(source, access)| JoinStep::Scan { source, access, literal });
            let delivery = Arc::new(
                Plan::of_steps(clause.clone(), [&opening[..], &steps[depth + 1..]].concat())
                    .for_demand(columns),
            );
            let is_given = |var: &Var| clause.frame[*var].is_known() || saved.contains(var);
            self.sites.push(CallSite {
                called,
                given: (0..call.args.len()).filter(|&column| is_given(&call.args[column])).collect(),
                waiting: Relation::new(saved.len()),
                has_repeats: saved.len() < bound,
                saved,
                delivery,
                delivered: None,
                waiting_before: 0,
            });
        }
        Arc::new(Plan::of_steps(clause.clone(), steps).for_demand(columns))
    }
}
