//! One predicate's table.

use super::between_steps::BetweenSteps;
use super::exploration::Goals;
use super::findings::Findings;
use super::inexact::InexactRows;
use crate::store::{DistinctRows, Patterns};

/// All that has been worked out about one predicate.
#[derive(Debug)]
pub(super) struct Table {
    /// Stamped in the order derived, so a proof can be rebuilt from strictly older rows.
    pub known: DistinctRows,
    pub between_steps: BetweenSteps,
    pub inexact: InexactRows,
    pub demands: Patterns,
    /// The sites to wake when a row is added.
    pub sleeping: Vec<usize>,
    /// The sites in use in this predicate's own clauses.
    pub sites: Vec<usize>,
    pub goals: Goals,
    pub findings: Findings,
}

impl Table {
    #[cold]
    pub fn new(arity: usize) -> Box<Table> {
        Box::new(Table {
            known: DistinctRows::new(arity),
            between_steps: BetweenSteps::default(),
            inexact: InexactRows::default(),
            demands: Patterns::new(arity),
            sleeping: Vec::new(),
            sites: Vec::new(),
            goals: Goals::default(),
            findings: Findings::default(),
        })
    }
}
