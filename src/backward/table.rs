//! One predicate's table.

use super::deferred_errors::DeferredErrors;
use super::exploration::Subgoals;
use super::fractional_rows::FractionalRows;
use super::inexact::InexactRows;
use crate::store::{DistinctRows, Patterns};

/// All that has been worked out about one predicate.
#[derive(Debug)]
pub(super) struct Table {
    /// Stamped in the order derived, so a proof can be rebuilt from strictly older rows.
    pub known: DistinctRows,
    pub fractional_rows: FractionalRows,
    pub inexact: InexactRows,
    pub demands: Patterns,
    /// The sites to wake when a row is added.
    pub sleeping: Vec<usize>,
    /// The sites in use in this predicate's own clauses.
    pub sites: Vec<usize>,
    pub goals: Subgoals,
    pub deferred_errors: DeferredErrors,
}

impl Table {
    #[cold]
    pub fn new(arity: usize) -> Box<Table> {
        Box::new(Table {
            known: DistinctRows::new(arity),
            fractional_rows: FractionalRows::default(),
            inexact: InexactRows::default(),
            demands: Patterns::new(arity),
            sleeping: Vec::new(),
            sites: Vec::new(),
            goals: Subgoals::default(),
            deferred_errors: DeferredErrors::default(),
        })
    }
}
