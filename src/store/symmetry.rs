//! A line about a `SYMMETRIC` form is kept both ways round, under one stamp, so the engines need know nothing of it.
//! Whatever lists lines gives only the one that was told.

use std::sync::Arc;

use super::Store;
use crate::model::{FormId, Id, Row};

impl Store {
    /// Records which way round a line was told.
    pub(super) fn note_direction(&mut self, form: FormId, row: &[Id], stamp: u32) {
        let Some([left, right]) = self.kb.forms[form].symmetric else { return };
        // A store that is wound back uses its stamps again.
        match (row[left] > row[right], self.descending.contains(&stamp)) {
            (true, false) => Arc::make_mut(&mut self.descending).insert(stamp),
            (false, true) => Arc::make_mut(&mut self.descending).remove(&stamp),
            _ => false,
        };
    }

    /// Whether a row is there only because the other way round was told.
    pub fn is_mirror(&self, form: FormId, row: &[Id], stamp: u32) -> bool {
        self.kb.forms[form].symmetric.is_some_and(|[left, right]| {
            row[left] != row[right] && (row[left] > row[right]) != self.descending.contains(&stamp)
        })
    }

    pub fn as_told(&self, form: FormId, row: Row, stamp: u32) -> Row {
        self.kb.forms[form].mirror(&row).filter(|_| self.is_mirror(form, &row, stamp)).unwrap_or(row)
    }

    /// The facts of a form without their mirrors, oldest first.
    pub fn told_facts(&self, form: FormId) -> impl Iterator<Item = (Row, u32)> {
        self.relation(form).told().filter(move |(row, stamp)| !self.is_mirror(form, row, *stamp))
    }

    pub fn count_facts(&self) -> usize {
        let count = |(form, declared): (FormId, &crate::model::Form)| match declared.symmetric {
            Some(_) => self.told_facts(form).count(),
            None => self.relation(form).len(),
        };
        self.kb.written_forms().map(count).sum()
    }
}
