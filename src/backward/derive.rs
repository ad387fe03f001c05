//! Filling the tables of what is known to be true.

use std::sync::Arc;

use foldhash::HashMap;
use jiff::civil::Date;

use super::Solver;
use super::possible::Exploration;
use crate::compile::{Call, Clause, Origin, PredicateId, Program};
use crate::diagnostic::{Diagnostic, Result};
use crate::matcher::{Access, Host, Join, Plan, Progress, Source, Step};
use crate::model::{Columns, Id, Row, Var};
use crate::store::{Relation, Scan, Store};

#[derive(Debug)]
pub(super) enum Work {
    /// Run a plan for a demand.
    Start(usize, Row),
    /// Give a site the rows that it has not had.
    Deliver(usize),
    Resume(Arc<Plan>, Box<Join>),
    Explore(Box<Exploration>),
}

/// A recursive call in a plan.
#[derive(Debug)]
struct Site {
    called: PredicateId,
    /// The cells that have values when the call is made, and a row of them for each time it was.
    saved: Vec<Var>,
    waiting: Relation,
    /// Joins fresh rows with the waiting ones, and goes on with the rest of the plan.
    delivery: Arc<Plan>,
    /// How many of the called table's rows it has had, and the clock when it had them. `None` until used.
    delivered: Option<(u32, u32)>,
    /// How many waiting rows there were when the delivery began. Later ones found the rows themselves.
    waiting_before: u32,
}

#[derive(Debug, Default)]
pub(super) struct Plans {
    starts: Vec<Arc<Plan>>,
    by_demand: HashMap<(usize, Columns), usize>,
    sites: Vec<Site>,
}

impl Plans {
    pub fn reset_site(&mut self, site: usize) {
        self.sites[site].waiting.clear();
        self.sites[site].delivered = None;
    }

    fn for_demand(&mut self, program: &Program, index: usize, columns: Columns) -> usize {
        if let Some(&plan) = self.by_demand.get(&(index, columns)) {
            return plan;
        }
        let clause = &program.clauses[index];
        let mut bound: Vec<Var> = columns
            .iter()
            .map(|column| clause.head[column])
            .filter(|&var| !clause.frame[var].is_known())
            .collect();
        bound.sort_unstable();
        bound.dedup();
        let mut steps =
            Plan::new(program, clause, 0..clause.literals.len(), |var| bound.contains(&var)).steps;

        let mut recursions = Vec::new();
        for (depth, step) in steps.iter_mut().enumerate() {
            let outputs = step.outputs(clause);
            if let Step::Scan { source, literal, .. } = step
                && let Some(call @ Call { origin: Origin::Derived(called), is_recursive: true, .. }) =
                    clause.literals[*literal].call()
            {
                *source = Source::Recursive(self.sites.len() + recursions.len());
                recursions.push((depth, *literal, call, *called, bound.clone()));
            }
            bound.extend(outputs);
        }
        for (depth, literal, call, called, saved) in recursions {
            let site = self.sites.len();
            let fresh = Access::new(&call.args, |var| clause.frame[var].is_known()).unindexed();
            let waiting = Access::new(&saved, |var| call.args.contains(&var));
            let opening = [(Source::Fresh(site), fresh), (Source::Waiting(site), waiting)]
                .map(|(source, access)| Step::Scan { source, access, literal });
            let delivery = Arc::new(
                Plan::of_steps(clause.clone(), [&opening[..], &steps[depth + 1..]].concat()).for_heads_only(),
            );
            self.sites.push(Site {
                called,
                waiting: Relation::new(saved.len()),
                saved,
                delivery,
                delivered: None,
                waiting_before: 0,
            });
        }
        self.starts.push(Arc::new(Plan::of_steps(clause.clone(), steps).for_heads_only()));
        self.by_demand.insert((index, columns), self.starts.len() - 1);
        self.starts.len() - 1
    }
}

impl Solver {
    /// Sets going whatever derives the rows that fit. Returns whether that is news. Gaps must be `FREE`.
    pub(super) fn demand(&mut self, predicate: PredicateId, pattern: &[Id]) -> bool {
        let demands = &mut self.table(predicate).demands;
        if demands.covering(pattern).is_some() {
            return false;
        }
        demands.insert(pattern, 0);
        let (program, known) = (&*self.program, Columns::known_in(pattern));
        let declared = &program.predicates[predicate];
        for index in declared.heads.matching(pattern) {
            let clause = &program.clauses[index];
            let lacks_facts =
                |origin| matches!(origin, Origin::Stored(form) if self.store.relation(form).is_empty());
            if clause.rule.is_none() && clause.calls().next().is_some_and(|call| lacks_facts(call.origin)) {
                continue;
            }
            // A rule that gives two values is an error whichever of them is asked about.
            let decided = declared
                .decided
                .filter(|&column| known == Columns::all(pattern.len()) && !declared.ranging.has(column));
            let columns = decided.map_or(known, |column| known.without(column));
            let plan = self.plans.for_demand(program, index, columns);
            self.worklist.push_back(clause.stratum, Work::Start(plan, columns.keep(pattern)));
        }
        true
    }

    /// Does all the waiting work.
    pub(super) fn drain(&mut self) -> Result<()> {
        let mut join = self.spare_joins.pop().unwrap_or_default();
        while let Some(work) = self.worklist.pop() {
            if let Err(error) = self.budget.tick().and_then(|()| self.perform(work, &mut join)) {
                self.reset();
                return Err(error);
            }
        }
        self.spare_joins.push(join);
        Ok(())
    }

    fn perform(&mut self, work: Work, join: &mut Join) -> Result<()> {
        let plan = match work {
            Work::Explore(exploration) => return self.explore(exploration),
            Work::Start(plan, pattern) => {
                let plan = self.plans.starts[plan].clone();
                join.start(&plan, &plan.clause.frame);
                if !Clause::bind(&mut join.frame, &plan.clause.head, &pattern) {
                    return Ok(());
                }
                plan
            }
            Work::Deliver(site) => {
                let plan = self.plans.sites[site].delivery.clone();
                join.start(&plan, &plan.clause.frame);
                plan
            }
            Work::Resume(plan, waiting) => {
                self.spare_joins.push(std::mem::replace(join, *waiting));
                plan
            }
        };
        let Some(predicate) = plan.clause.predicate else { return Ok(()) };
        let mut deriving = Deriving {
            solver: self,
            clause: &plan.clause,
            predicate,
            row: Row::from_elem(Id::FREE, plan.clause.head.len()),
            has_matched: false,
        };
        let (progress, has_matched) = (join.run(&plan, &mut deriving)?, deriving.has_matched);
        if let Some(used) = self.used_rules.as_mut().filter(|_| has_matched) {
            used.extend(
                plan.clause.rule.filter(|&rule| Arc::ptr_eq(self.program.clause_of(rule), &plan.clause)),
            );
        }
        if progress == Progress::Waiting {
            let waiting = std::mem::replace(join, self.spare_joins.pop().unwrap_or_default());
            self.worklist.push_front(plan.clause.stratum, Work::Resume(plan, Box::new(waiting)));
        }
        Ok(())
    }

    /// Asks for a call's rows, and says whether they are all there.
    pub(super) fn complete_below(&mut self, clause: &Clause, origin: Origin, pattern: &[Id]) -> Result<bool> {
        let Origin::Derived(predicate) = origin else { return Ok(true) };
        if self.demand(predicate, pattern) {
            self.budget.spend(&self.program, clause)?;
        }
        Ok(!self.worklist.has_work_below(clause.stratum))
    }

    #[inline]
    pub(super) fn fill(&mut self, source: Source, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()> {
        if let Some((form, patterns)) = &mut self.lazy_form
            && source == Source::Rows(Origin::Stored(*form))
        {
            patterns.push(scan.pattern.clone());
        }
        let relation = match source {
            Source::Rows(origin) => self.relation(origin),
            Source::Recursive(site) | Source::Fresh(site) => {
                self.relation(Origin::Derived(self.plans.sites[site].called))
            }
            Source::Waiting(site) => Some(&self.plans.sites[site].waiting),
        };
        match relation {
            Some(relation) => relation.fill(scan, records),
            None => scan.finish(),
        }
        self.budget.tick()
    }
}

/// Runs one clause for its predicate's table.
struct Deriving<'a> {
    solver: &'a mut Solver,
    clause: &'a Clause,
    predicate: PredicateId,
    row: Row,
    has_matched: bool,
}

impl Deriving<'_> {
    /// Marks a site as having had every row so far, to be woken by the next.
    fn catch_up(&mut self, site: usize) -> Option<(u32, u32)> {
        let (called, clock) = (self.solver.plans.sites[site].called, self.solver.clock);
        let table = self.solver.table(called);
        table.sleeping.push(site);
        let rows = table.known.rows.len() as u32;
        self.solver.plans.sites[site].delivered.replace((rows, clock))
    }

    fn wait_at(&mut self, site: usize, pattern: &[Id], frame: &[Id]) -> Result<u32> {
        if self.solver.plans.sites[site].delivered.is_none() {
            self.solver.table(self.predicate).sites.push(site);
            self.catch_up(site);
        }
        let Site { called, ref saved, ref mut waiting, delivered, .. } = self.solver.plans.sites[site];
        waiting.append(&saved.iter().map(|&var| frame[var]).collect::<Row>(), waiting.len() as u32);
        self.solver.complete_below(self.clause, Origin::Derived(called), pattern)?;
        Ok(delivered.map_or(0, |(_, clock)| clock))
    }

    fn added(&mut self) -> Result<()> {
        let solver = &mut *self.solver;
        solver.clock += 1;
        while let Some(site) = solver.table(self.predicate).sleeping.pop() {
            solver.worklist.push_back(solver.plans.sites[site].delivery.clause.stratum, Work::Deliver(site));
        }
        solver.budget.spend(&solver.program, self.clause)?;
        let Some(form) = solver.program.predicates[self.predicate].form() else { return Ok(()) };
        for key in solver.program.kb.forms[form].keys() {
            let rows = solver
                .relation(Origin::Derived(self.predicate))
                .into_iter()
                .flat_map(|rows| rows.matching(&key.keep(&self.row)));
            if let Some((rival, _)) = rows.into_iter().find(|(row, _)| *row != self.row) {
                let [first, second] = [&rival, &self.row].map(|row| solver.store.sentence(form, row));
                let source =
                    self.clause.rule.map_or("a stored fact".into(), |rule| solver.program.kb.cite(rule));
                let error =
                    Diagnostic::error(format!("{source} gives `{second}`, which clashes with `{first}`"));
                let error = error.help(
                    "a UNIQUE slot takes one value: narrow the rule's conditions, or choose with MIN or MAX",
                );
                let kb = &solver.program.kb;
                return Err(kb
                    .locate(error, self.clause.rule.map_or(kb.forms[form].span, |rule| kb.rules[rule].span))
                    .into());
            }
        }
        Ok(())
    }
}

impl Host for Deriving<'_> {
    #[inline]
    fn open(&mut self, source: Source, scan: &mut Scan, frame: &[Id]) -> Result<Option<u32>> {
        Ok(match source {
            Source::Rows(origin) => {
                self.solver.complete_below(self.clause, origin, &scan.pattern)?.then_some(u32::MAX)
            }
            Source::Recursive(site) => Some(self.wait_at(site, &scan.pattern, frame)?),
            Source::Waiting(site) => Some(self.solver.plans.sites[site].waiting_before),
            Source::Fresh(site) => {
                scan.skip = self.catch_up(site).map_or(0, |(rows, _)| rows);
                let site = &mut self.solver.plans.sites[site];
                site.waiting_before = site.waiting.len() as u32;
                Some(self.solver.clock)
            }
        })
    }

    fn complete(&mut self, call: &Call, pattern: &[Id]) -> Result<bool> {
        self.solver.complete_below(self.clause, call.origin, pattern)
    }

    fn is_settled(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Result<Option<bool>> {
        Ok(self.solver.is_settled_below(clause, call, pattern))
    }

    #[inline]
    fn fill(&mut self, source: Source, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()> {
        self.solver.fill(source, scan, records)
    }

    #[inline]
    fn emit(&mut self, frame: &[Id]) -> Result<bool> {
        self.has_matched = true;
        let (row, clock) = (&mut self.row[..], self.solver.clock);
        row.iter_mut().zip(&self.clause.head).for_each(|(id, &var)| *id = frame[var]);
        if self.solver.table(self.predicate).known.insert(row, clock) {
            self.added()?;
        }
        Ok(true)
    }

    fn store(&mut self) -> &mut Store {
        &mut self.solver.store
    }

    fn program(&self) -> &Program {
        &self.solver.program
    }

    fn today(&self) -> Date {
        self.solver.budget.settings.today
    }
}
