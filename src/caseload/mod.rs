//! Many cases, each decided as a consultation on its answers would be. It writes no file, and prints nothing.

mod answers;
mod cells;
mod evaluator;
mod goals;
mod headers;
mod keys;
mod layout;
mod near_keys;
mod prepare;
mod questions;
mod source;
mod totals;
mod warnings;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use smallvec::SmallVec;

use evaluator::{CaseEvaluator, RuleSet};
pub(crate) use headers::question_named;
pub(crate) use layout::distinct;
pub use layout::{Entry, ResultType};
pub(crate) use prepare::template_for;
pub(crate) use questions::{ColumnHeading, Headings};
pub(crate) use totals::Totals;
pub(crate) use warnings::Warnings;

use crate::consultation::{Knowledge, Options};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::{Record, RowWarning, Sheet};
use crate::model::{SetId, Value};
use crate::parallel;

/// Enough that handing them to a thread costs little beside deciding them.
const CASES_IN_A_BATCH: usize = 256;
/// Reasons take far longer, and a small caseload should still be shared out.
const REASONS_IN_A_BATCH: usize = 16;

/// What is wanted of a caseload.
pub(crate) struct CaseloadRequest {
    pub knowledge: Knowledge,
    /// Other rules to compare with, and their name.
    pub compared: Option<(Knowledge, String)>,
    /// With none, the goals.
    pub queries: Vec<String>,
    pub runs: bool,
    pub gives_reasons: bool,
    pub options: Options,
}

pub(crate) struct Caseload {
    /// The request's own, and then any that they are compared with.
    rules: Vec<RuleSet>,
    tables: Vec<Table>,
    sorting: keys::Sorting,
    compared: Option<String>,
    gives_reasons: bool,
    /// Each result has a column of one type, and its status has another.
    pub splits_status: bool,
    pub warnings: Vec<Diagnostic>,
}

struct Table {
    headers: Vec<String>,
    /// `None` where the caller has the rows.
    sheet: Option<Sheet>,
    key: Option<usize>,
    /// The columns that its sentences read.
    used: Vec<usize>,
}

/// The rows of one case, each with the position of its table.
#[derive(Default)]
pub(crate) struct Case {
    rows: SmallVec<[(usize, Record); 1]>,
}

impl Case {
    pub fn of_row(table: usize, record: Record) -> Self {
        Self { rows: smallvec::smallvec![(table, record)] }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum CaseOutcome {
    Yes,
    No,
    Unknown,
    /// Several values are one text.
    Value(Value),
}

impl fmt::Display for CaseOutcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CaseOutcome::Yes => formatter.write_str("yes"),
            CaseOutcome::No => formatter.write_str("no"),
            CaseOutcome::Unknown => formatter.write_str("unknown"),
            CaseOutcome::Value(value) => value.fmt(formatter),
        }
    }
}

/// What one set of rules makes of a case.
#[derive(Default)]
struct GoalResult {
    /// By goal, each with its certainty. There are none after an error.
    results: SmallVec<[(CaseOutcome, f64); 2]>,
    missing: Option<String>,
    reason: Option<String>,
    has_assumed: bool,
    /// Some goal was left to the tabled engine.
    left_graph: bool,
    warnings: Vec<Diagnostic>,
    /// Each with its table and line.
    row_warnings: Vec<(RowWarning, (usize, u32))>,
    unplaced: Vec<(SetId, String)>,
}

pub(crate) struct Decision {
    case: Case,
    ruling: GoalResult,
    compared: Option<Box<GoalResult>>,
    error: Option<String>,
}

impl Decision {
    pub fn is_from_graph(&self) -> bool {
        self.error.is_none() && !self.ruling.left_graph
    }

    /// A comparison gives only the cases that differ, and those that could not be compared.
    pub fn is_shown(&self) -> bool {
        self.error.is_some()
            || self.compared.as_ref().is_none_or(|other| other.results != self.ruling.results)
    }
}

pub(crate) fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Caseload {
    /// The files that the cases are read from.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.tables.iter().flat_map(|table| &table.sheet).map(|sheet| sheet.name.as_str())
    }

    /// Once the flag is set, the case in hand fails and no other is begun.
    pub fn interrupt_by(&mut self, flag: &Arc<AtomicBool>) {
        self.rules.iter_mut().for_each(|rules| rules.settings.interrupt = Some(flag.clone()));
    }

    fn is_interrupted(&self) -> bool {
        self.rules[0].settings.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// About how many cases there are, if that can be told.
    pub fn size(&self) -> Option<usize> {
        let table = self.tables.first().filter(|table| table.key.is_none())?;
        table.sheet.as_ref().map(Sheet::height).filter(|&height| height > 1)
    }

    /// Calls `visit` with the decision on each case in the tables, until it returns false. Gives the warnings.
    pub fn decide_all(&self, threads: usize, visit: impl FnMut(Decision) -> bool) -> Result<Vec<Diagnostic>> {
        let keyed: Vec<(&Sheet, usize)> =
            self.tables.iter().filter_map(|table| table.sheet.as_ref().zip(table.key)).collect();
        let each_case = |deliver: &mut dyn FnMut(Case) -> bool| match self.tables.first() {
            Some(Table { sheet: Some(sheet), key: None, .. }) => {
                sheet.each_row(|record| deliver(Case::of_row(0, record.clone())))
            }
            _ => self.sorting.each_case(&keyed, deliver),
        };
        self.decide(threads, each_case, visit)?
    }

    /// The same for the cases that `each_case` delivers.
    pub fn decide<Ending: Send>(
        &self,
        threads: usize,
        each_case: impl FnOnce(&mut dyn FnMut(Case) -> bool) -> Ending + Send,
        mut visit: impl FnMut(Decision) -> bool,
    ) -> Result<Ending> {
        let size = if self.gives_reasons { REASONS_IN_A_BATCH } else { CASES_IN_A_BATCH };
        let each_batch = |deliver: &mut dyn FnMut(Vec<Case>) -> bool| {
            let mut batch = Vec::with_capacity(size);
            let ending = each_case(&mut |case| {
                batch.push(case);
                batch.len() < size || deliver(std::mem::replace(&mut batch, Vec::with_capacity(size)))
            });
            deliver(batch);
            ending
        };
        let new_worker = || {
            let mut judges: Vec<CaseEvaluator<'_>> = self.rules.iter().map(CaseEvaluator::new).collect();
            move |batch: Vec<Case>| -> Vec<Decision> {
                let cases = batch.into_iter().take_while(|_| !self.is_interrupted());
                cases.map(|case| self.decide_one(case, &mut judges)).collect()
            }
        };
        parallel::in_parallel(threads, each_batch, new_worker, |decisions| {
            decisions.into_iter().all(&mut visit)
        })
        .map_err(|error| {
            Diagnostic::error(format!("cannot start {threads} threads: {error}")).help("ask for fewer").into()
        })
    }

    fn decide_one(&self, case: Case, judges: &mut [CaseEvaluator<'_>]) -> Decision {
        let mut error = None;
        let mut rule = |judge: &mut CaseEvaluator<'_>, gives_reason: bool, name: Option<&String>| {
            judge.decide(&case, gives_reason).unwrap_or_else(|(failure, row)| {
                let under = name.map(|name| format!("Under {name}: ")).unwrap_or_default();
                error.get_or_insert(format!("{under}{}{}", self.place(&case, row), failure.brief()));
                GoalResult::default()
            })
        };
        let is_comparing = self.compared.is_some();
        let mut ruling = rule(&mut judges[0], self.gives_reasons && !is_comparing, None);
        let compared = judges.get_mut(1).map(|judge| Box::new(rule(judge, false, self.compared.as_ref())));
        // Most cases do not differ, and need no reason.
        if self.gives_reasons && compared.as_ref().is_some_and(|other| other.results != ruling.results) {
            ruling = rule(&mut judges[0], true, None);
        }
        Decision { case, ruling, compared, error }
    }

    /// A case of several rows must say which was at fault.
    fn place(&self, case: &Case, row: usize) -> String {
        let place = case.rows.get(row).and_then(|(table, record)| {
            let table = Some(&self.tables[*table]).filter(|table| table.key.is_some())?;
            Some(format!("{}, row {}: ", table.sheet.as_ref()?.name, record.line))
        });
        place.unwrap_or_default()
    }
}
