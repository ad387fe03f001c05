//! What a join needs from whoever runs it.

use std::sync::Arc;

use jiff::civil::Date;

use super::{Calculator, DeferredError, FailedMatch, InexactRow, Plan, ScanSource};
use crate::compile::{Call, Clause, Origin, Program, Tally};
use crate::diagnostic::Result;
use crate::model::{Bounds, Id, Row, Var};
use crate::store::{Scan, Store};

pub(crate) enum Admit {
    Yes,
    No,
    /// Nor any later row of this scan.
    NoMore,
}

/// What a join needs from the engine that runs it. A `None` or a `false` from the first three means
/// "not yet": the join stops where it is, and asks again when it is next run.
pub(crate) trait Host {
    /// Gets a scan ready, and gives the stamp that its rows must be older than.
    fn open(&mut self, source: ScanSource, scan: &mut Scan, frame: &[Id]) -> Result<Option<u32>>;
    /// Finishes deriving the rows that fit a pattern.
    fn complete(&mut self, call: &Call, pattern: &[Id]) -> Result<bool>;
    /// Whether no answer to an open question could add a row that fits.
    fn is_settled(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Result<Option<bool>>;
    /// The rows of a complete call that are sure to exist but are not exact. `None` means "not yet".
    fn inexact_rows(&mut self, call: &Call, pattern: &[Id]) -> Result<Option<Vec<InexactRow>>>;
    /// Whether a match with inexact values could be of any use.
    fn takes_inexact(&self, plan: &Plan) -> bool;
    /// Like `emit`, for a match that may have `AWAITED` cells, or whose value an earlier rule may yet give.
    fn emit_inexact(&mut self, plan: &Plan, frame: &[Id], is_overridden: bool) -> Result<bool>;

    fn fill(&mut self, source: ScanSource, scan: &mut Scan, records: &mut Vec<Id>) -> Result<()>;
    /// Whether a complete call has a row with no gaps, if that can be told more cheaply than by `fill`.
    fn has_at_a_glance(&self, _origin: Origin, _row: &[Id]) -> Option<bool> {
        None
    }
    fn admit(&mut self, _literal: usize, _stamp: u32) -> Admit {
        Admit::Yes
    }
    /// Takes a match, and returns whether to look for more.
    fn emit(&mut self, frame: &[Id]) -> Result<bool>;
    /// Whether the last match gave nothing new.
    fn has_repeated(&self) -> bool {
        false
    }
    /// How many of the first values, each put in that cell of the last match, are sure to give nothing new.
    fn repeats(&self, _var: Var, _values: impl Iterator<Item = Id>) -> usize {
        0
    }
    /// Takes a partial match whose calculation went wrong.
    fn hold(&mut self, plan: &Plan, failed_match: FailedMatch) -> Result<()>;

    fn evaluator(&mut self) -> &mut impl Evaluator;
}

/// The part that is the same whatever the join is for.
pub(crate) trait Evaluator {
    /// The bounds of a total that is not settled, if it is sure to have a value.
    fn bounds_of_total(&mut self, tally: &Tally, pattern: &[Id]) -> Option<Bounds>;
    /// Whether any predicate has had a row that is not exact.
    fn has_inexact_rows(&self) -> bool;
    /// The rows of a hidden predicate that fit, and whose calculations went wrong.
    fn deferred_errors(&self, origin: Origin, pattern: &[Id]) -> Vec<(Row, Arc<DeferredError>)>;
    /// Whether any predicate has had such a row.
    fn has_deferred_errors(&self) -> bool;
    /// Counts rows that did not come from `fill` against the budget.
    fn count_work(&mut self, rows: usize) -> Result<()>;
    fn store(&mut self) -> &mut Store;
    fn program(&self) -> &Program;
    fn today(&self) -> Date;
}

#[inline]
pub(super) fn calculator(host: &mut impl Host) -> Calculator<'_> {
    let today = host.evaluator().today();
    Calculator::new(host.evaluator().store(), today)
}
