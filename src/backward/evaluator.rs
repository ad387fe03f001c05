//! The solver as every join sees it, whether it derives, searches or tries.

use std::sync::Arc;

use jiff::civil::Date;

use super::Solver;
use crate::compile::{Origin, Program, Tally};
use crate::diagnostic::Result;
use crate::matcher::{DeferredError, Evaluator};
use crate::model::{Bounds, Id, Row};
use crate::store::Store;

impl Evaluator for Solver {
    fn bounds_of_total(&mut self, tally: &Tally, pattern: &[Id]) -> Option<Bounds> {
        let (bounds, has_value) = Solver::bounds_of_total(self, tally, pattern);
        has_value.then_some(bounds)
    }

    #[inline]
    fn has_inexact_rows(&self) -> bool {
        self.has_inexact_rows
    }

    fn deferred_errors(&self, origin: Origin, pattern: &[Id]) -> Vec<(Row, Arc<DeferredError>)> {
        Solver::deferred_errors(self, origin, pattern)
    }

    #[inline]
    fn has_deferred_errors(&self) -> bool {
        self.has_deferred_errors
    }

    fn count_work(&mut self, rows: usize) -> Result<()> {
        self.budget.tick_through(rows)
    }

    fn store(&mut self) -> &mut Store {
        &mut self.store
    }

    fn program(&self) -> &Program {
        &self.program
    }

    fn today(&self) -> Date {
        self.budget.settings.today
    }
}
