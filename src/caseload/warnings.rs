//! The warnings of a whole caseload, each given once.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::{Caseload, Decision};
use crate::diagnostic::Diagnostic;
use crate::files::table::RowWarnings;
use crate::files::unplaced_warning;
use crate::model::SetId;

#[derive(Default)]
pub(crate) struct Warnings {
    /// The first with each code at each line. Others differ only in their values.
    of_rules: IndexMap<(Option<&'static str>, Option<usize>), Diagnostic>,
    /// By table.
    row_warnings: BTreeMap<usize, RowWarnings>,
    /// For each set, the first name that is in none of its subsets.
    unplaced: BTreeMap<SetId, String>,
}

impl Warnings {
    pub fn add(&mut self, decision: &Decision) {
        for warning in &decision.ruling.warnings {
            let key = (warning.code, warning.excerpt.as_ref().map(|excerpt| excerpt.line));
            self.of_rules.entry(key).or_insert_with(|| warning.clone());
        }
        for &(row_warning, (table, line)) in &decision.ruling.row_warnings {
            self.row_warnings.entry(table).or_default().note(row_warning, line);
        }
        for (set, name) in &decision.ruling.unplaced {
            self.unplaced.entry(*set).or_insert_with(|| name.clone());
        }
    }

    pub fn diagnostics(&self, caseload: &Caseload) -> Vec<Diagnostic> {
        let name =
            |table: usize| caseload.tables[table].sheet.as_ref().map_or("the caseload", |sheet| &sheet.name);
        let row_warnings =
            self.row_warnings.iter().flat_map(|(&table, row_warnings)| row_warnings.warnings(name(table)));
        let unplaced = self.unplaced.iter().filter_map(|(&set, name)| {
            let warning =
                unplaced_warning(caseload.rules[0].knowledge.kb(), set, std::slice::from_ref(name), 1)?;
            Some(warning.note("later cases may have more"))
        });
        row_warnings.chain(unplaced).chain(self.of_rules.values().cloned()).collect()
    }
}
