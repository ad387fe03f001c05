//! Tabled, goal-directed evaluation in three values. It never prompts and never recurses over data.
//!
//! A *demand* is a pattern of some predicate that is wanted; its clauses run once and their rows go in the
//! predicate's table. Work waits in one queue for each stratum, lowest first, so a join that needs a finished
//! table just stops and goes on later. A recursive call leaves its partial match at a *site*, where each new
//! row meets it once.
//!
//! Those tables hold what is known to be true. `possible` works out what is not known to be false, `needs`
//! finds the questions that lie between the two, and `certainty` weighs what has been proved. `error_check` decides
//! whether a calculation that went wrong matters. Bounds narrow the gap from both sides: `bounds_propagation` rules out
//! possible matches, and `inexact` proves those that hold whatever a value turns out to be.

mod adaptive;
mod bounds_propagation;
mod budget;
mod certainty;
mod certainty_questions;
mod deferred_errors;
mod derivation;
mod derive;
mod error_check;
mod evaluator;
mod exploration;
mod fractional_rows;
mod inexact;
mod inspection;
mod literal_order;
mod lookup;
mod needs;
mod open_questions;
mod plans;
mod possible;
mod query;
mod question_walk;
mod replanning;
mod search;
mod statistics;
mod supplier;
mod table;
mod visitor;
mod widening;
mod worklist;
mod written_order;

use std::sync::Arc;

pub(crate) use adaptive::PlanId;
pub(crate) use budget::{Budget, Settings};
pub(crate) use certainty::{Account, AsStored, Justifier, Justifiers, Way, Weights, balance, combined};
use error_check::ErrorCheckPlans;
pub(crate) use needs::{Need, Needs, WhyStep};
use plans::{DemandPlans, SearchPlans};
pub(crate) use query::Query;
pub(crate) use supplier::Supplier;
use table::Table;
pub(crate) use visitor::{Frame, MatchVisitor, MatchesOnly};
use worklist::Worklist;

use crate::compile::{Origin, PredicateId, Program};
use crate::diagnostic::Diagnostic;
use crate::matcher::{Calculator, InexactRow, Join};
use crate::model::{FormId, Row, RuleId, SetId};
use crate::store::{Relation, Store};

#[derive(Debug)]
pub(crate) struct Solver {
    pub program: Arc<Program>,
    /// After changing it, call `form_changed` or `set_changed`.
    pub store: Store,
    pub budget: Budget,
    tables: Vec<Option<Box<Table>>>,
    has_tables: bool,
    clock: u32,

    worklist: Worklist,
    plans: DemandPlans,
    search_plans: SearchPlans,
    adaptive_plans: adaptive::AdaptivePlans,
    counts: statistics::Counts,
    error_check_plans: ErrorCheckPlans,
    /// Whether any table has had deferred errors. Until then, joins need not look for them.
    has_deferred_errors: bool,
    /// Likewise for rows that are not exact.
    has_inexact_rows: bool,
    /// For each pattern that too many rows fit, the row that stands for them.
    summaries: foldhash::HashMap<(Origin, Row), InexactRow>,
    gauge: Option<bounds_propagation::BoundsReader>,
    /// Weighs certainties in the middle of a join. It goes when any fact changes.
    weigher: Option<Box<Solver>>,
    /// What it has found as the weigher of another.
    certainty_bounds: foldhash::HashMap<(Origin, Row), [f64; 2]>,
    /// What an error check found for the search that is waiting on it.
    search_error: Option<Diagnostic>,
    /// For each rule, the first value that it calculated outside its set.
    pub warnings: indexmap::IndexMap<RuleId, Diagnostic>,
    /// The questions answered "I don't know" whose defaults could not be taken.
    pub waived_defaults: foldhash::HashSet<(FormId, Row)>,
    spare_joins: Vec<Join>,
    /// The possible matches of the clause that a caller is asking about.
    ways: Vec<Frame>,
    /// When present, gathers the Bacchus rules that have had a match.
    pub used_rules: Option<foldhash::HashSet<RuleId>>,
    /// When what it `has_supplied` changes, call `form_changed`.
    pub supplier: Option<Box<dyn Supplier>>,
}

impl Solver {
    pub fn new(program: Arc<Program>, store: Store, settings: Settings) -> Self {
        Self {
            tables: program.predicates.iter().map(|_| None).collect(),
            worklist: Worklist::new(&program),
            budget: Budget::new(settings),
            program,
            store,
            has_tables: false,
            clock: 0,

            plans: DemandPlans::default(),
            search_plans: SearchPlans::default(),
            adaptive_plans: adaptive::AdaptivePlans::default(),
            counts: statistics::Counts::default(),
            error_check_plans: ErrorCheckPlans::default(),
            has_deferred_errors: false,
            has_inexact_rows: false,
            summaries: foldhash::HashMap::default(),
            gauge: None,
            weigher: None,
            certainty_bounds: foldhash::HashMap::default(),
            search_error: None,
            warnings: indexmap::IndexMap::new(),
            waived_defaults: foldhash::HashSet::default(),
            spare_joins: Vec::new(),
            ways: Vec::new(),
            used_rules: None,
            supplier: None,
        }
    }

    /// A solver over a copy of the same facts, with nothing derived.
    pub fn fork(&self) -> Self {
        Self {
            supplier: self.supplier.as_ref().map(|supplier| supplier.fork()),
            ..Self::new(self.program.clone(), self.store.clone(), self.budget.settings.clone())
        }
    }

    pub fn calculator(&self) -> Calculator<'_> {
        Calculator::new(&self.store, self.budget.settings.today)
    }

    #[inline]
    fn table(&mut self, predicate: PredicateId) -> &mut Table {
        match &mut self.tables[predicate.index()] {
            Some(table) => table,
            vacant => {
                self.has_tables = true;
                vacant.insert(Table::new(self.program.predicates[predicate].arity))
            }
        }
    }

    /// The rows there are so far. `None` for a predicate that nothing has asked about.
    #[inline]
    pub fn relation(&self, origin: Origin) -> Option<&Relation> {
        match origin {
            Origin::Stored(form) => Some(self.store.relation(form)),
            Origin::Derived(predicate) => {
                self.tables[predicate.index()].as_ref().map(|table| &table.known.rows)
            }
        }
    }

    /// Drops what was derived from a form's facts, and nothing else.
    pub fn form_changed(&mut self, form: FormId) {
        self.drop_weighings();
        self.forget_summaries(Origin::Stored(form));
        if let Some(readers) = self.program.readers.get(&Origin::Stored(form)) {
            self.drop_tables(
                readers.iter().copied().filter(|reader| self.tables[reader.index()].is_some()).collect(),
            );
        }
    }

    pub fn set_changed(&mut self, set: SetId) {
        self.drop_weighings();
        self.drop_tables(self.program.set_readers[set.index()].clone());
    }

    /// The tables beneath a certainty are the weigher's, so no table here links it to the facts.
    #[inline]
    fn drop_weighings(&mut self) {
        if self.weigher.take().is_some() {
            let all = (0..self.tables.len()).map(PredicateId::new);
            self.drop_tables(all.filter(|&one| self.program.predicates[one].is_inspector).collect());
        }
    }

    #[inline]
    fn forget_summaries(&mut self, origin: Origin) {
        if !self.summaries.is_empty() {
            self.summaries.retain(|(summarised, _), _| *summarised != origin);
        }
    }

    fn drop_tables(&mut self, mut stale: Vec<PredicateId>) {
        while let Some(predicate) = stale.pop() {
            if let Some(table) = self.tables[predicate.index()].take() {
                self.forget_summaries(Origin::Derived(predicate));
                self.budget.release(table.known.rows.len() + table.demands.rows.len());
                table.sites.into_iter().for_each(|site| self.plans.reset_site(site));
                stale.extend(self.program.readers.get(&Origin::Derived(predicate)).into_iter().flatten());
            }
        }
    }

    /// Makes it as good as new for other facts, at no cost if it has not been used.
    pub fn start_again(&mut self) {
        if self.has_tables || !self.warnings.is_empty() || !self.summaries.is_empty() {
            self.reset();
            self.warnings.clear();
            self.has_tables = false;
        }
        self.waived_defaults.clear();
    }

    /// Forgets everything derived, as is needed after an error left work half done.
    pub fn reset(&mut self) {
        self.drop_tables((0..self.tables.len()).map(PredicateId::new).collect());
        self.worklist = Worklist::new(&self.program);
        (self.search_error, self.weigher) = (None, None);
        self.ways = Vec::new();
        self.summaries.clear();
    }
}
