//! The facts that a run works out only when they are wanted: `ON DEMAND` features, and `IS A MATCH OF` and its kin.

use std::any::Any;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::{Run, interference};
use crate::backward::{Solver, Supplier};
use crate::model::{FormId, Id, Row};
use crate::store::Patterns;

#[derive(Debug, Default)]
pub(super) struct LazyFacts {
    /// The built-in forms about waiting matches that some rule reads.
    reflected: Vec<FormId>,
    /// Their patterns that have been looked for, and not yet supplied.
    wanted: IndexSet<(FormId, Row)>,
    /// The features whose `ON DEMAND` packets have been called.
    called: HashMap<FormId, Patterns>,
    /// The features whose packets give the same whenever they are called, and change nothing else.
    self_contained: HashSet<FormId>,
}

impl LazyFacts {
    /// Leaves a solver with no supplier if it needs none, which spares each join a call.
    pub fn install(solver: &mut Solver, reflected: Vec<FormId>) {
        if !reflected.is_empty() || solver.program.kb.forms.iter().any(|form| form.on_demand.is_some()) {
            let forms = solver.program.kb.forms().map(|(form, _)| form);
            let self_contained =
                forms.filter(|&form| interference::is_self_contained(&solver.program, form)).collect();
            solver.supplier = Some(Box::new(LazyFacts { reflected, self_contained, ..LazyFacts::default() }));
        }
    }
}

impl Supplier for LazyFacts {
    fn looked_for(&mut self, form: FormId, pattern: &[Id]) {
        if self.reflected.contains(&form) {
            self.wanted.insert((form, pattern.into()));
        }
    }

    fn has_supplied(&self, form: FormId, pattern: &[Id]) -> bool {
        self.called.get(&form).is_some_and(|called| called.covering(pattern).is_some())
    }

    fn may_supply_early(&self, form: FormId) -> bool {
        self.self_contained.contains(&form)
    }

    /// A forked solver has no run, so nothing can supply it with the facts about matches.
    fn fork(&self) -> Box<dyn Supplier> {
        let (called, self_contained) = (self.called.clone(), self.self_contained.clone());
        Box::new(LazyFacts { called, self_contained, ..LazyFacts::default() })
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

    /// The patterns about waiting matches that have been looked for since the last call.
    pub(super) fn take_wanted(&mut self) -> IndexSet<(FormId, Row)> {
        self.lazy_facts().map(|lazy| std::mem::take(&mut lazy.wanted)).unwrap_or_default()
    }
}
