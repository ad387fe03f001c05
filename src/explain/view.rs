//! The rules and facts as `wording` sees them: to be read, and never to be proved from.

use jiff::civil::Date;

use crate::compile::Program;
use crate::forward::Run;
use crate::matcher::Calculator;
use crate::store::Store;

#[derive(Clone, Copy)]
pub(crate) struct FactView<'a> {
    pub program: &'a Program,
    pub store: &'a Store,
    pub today: Date,
}

impl<'a> FactView<'a> {
    pub fn calculator(self) -> Calculator<'a> {
        Calculator::new(self.store, self.today)
    }
}

impl Run {
    pub fn view(&self) -> FactView<'_> {
        let solver = &self.memory.solver;
        FactView { program: &solver.program, store: &solver.store, today: solver.budget.settings.today }
    }
}
