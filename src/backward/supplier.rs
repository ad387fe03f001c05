//! A hook for facts that are made lazily, as those of an `ON DEMAND` packet are.

use std::any::Any;

use crate::model::{FormId, Id};

pub(crate) trait Supplier: Any + std::fmt::Debug + Send + Sync {
    /// A join is reading the stored facts that fit a pattern.
    fn looked_for(&mut self, form: FormId, pattern: &[Id]);

    /// Whether every fact that fits has been supplied, so that one which is absent is false.
    fn has_supplied(&self, form: FormId, pattern: &[Id]) -> bool;

    /// Whether supplying a form does nothing else, so that it may be done before questions that could spare it.
    fn may_supply_early(&self, form: FormId) -> bool;

    /// The supplier for a fork of the solver.
    fn fork(&self) -> Box<dyn Supplier>;
}
