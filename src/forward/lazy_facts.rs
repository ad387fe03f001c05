//! The facts that a run works out only when they are wanted: `ON DEMAND` features and `IS A MATCH OF`.

use std::any::Any;

use foldhash::HashMap;

use super::Run;
use crate::backward::{Solver, Supplier};
use crate::model::{FormId, Id, Row};
use crate::store::Patterns;

#[derive(Debug, Default)]
pub(super) struct LazyFacts {
    /// `IS A MATCH OF`, if any rule reads it.
    match_form: Option<FormId>,
    /// Its patterns that have been looked for, and not yet supplied.
    wanted_matches: Vec<Row>,
    /// The features whose `ON DEMAND` packets have been called.
    called: HashMap<FormId, Patterns>,
}

impl LazyFacts {
    /// Leaves a solver with no supplier if it needs none, which spares each join a call.
    pub fn install(solver: &mut Solver, match_form: Option<FormId>) {
        if match_form.is_some() || solver.program.kb.forms.iter().any(|form| form.on_demand.is_some()) {
            solver.supplier = Some(Box::new(LazyFacts { match_form, ..LazyFacts::default() }));
        }
    }
}

impl Supplier for LazyFacts {
    fn looked_for(&mut self, form: FormId, pattern: &[Id]) {
        if self.match_form == Some(form) {
            self.wanted_matches.push(pattern.into());
        }
    }

    fn has_supplied(&self, form: FormId, pattern: &[Id]) -> bool {
        self.called.get(&form).is_some_and(|called| called.covering(pattern).is_some())
    }

    /// No run stands behind a fork to supply it with matches.
    fn fork(&self) -> Box<dyn Supplier> {
        Box::new(LazyFacts { called: self.called.clone(), ..LazyFacts::default() })
    }
}

impl Run {
    fn lazy_facts(&mut self) -> Option<&mut LazyFacts> {
        let supplier: &mut dyn Any = self.memory.solver.supplier.as_deref_mut()?;
        supplier.downcast_mut()
    }

    /// Records that a feature's `ON DEMAND` packet need not be called again.
    pub(super) fn mark_called(&mut self, form: FormId, pattern: &[Id]) {
        if let Some(lazy) = self.lazy_facts() {
            lazy.called.entry(form).or_insert_with(|| Patterns::new(pattern.len())).insert(pattern, 0);
        }
        self.memory.solver.form_changed(form);
    }

    /// The patterns of `IS A MATCH OF` that have been looked for since the last call.
    pub(super) fn take_wanted_matches(&mut self) -> Vec<Row> {
        self.lazy_facts().map(|lazy| std::mem::take(&mut lazy.wanted_matches)).unwrap_or_default()
    }
}
