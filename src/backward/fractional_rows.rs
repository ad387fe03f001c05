//! Rows with a fractional number, which a range accepts but does not generate.
//!
//! `$Number is small IF $Number IS FROM 1 TO 3` holds of 2.5, yet gives a free variable only 1, 2 and 3. One table
//! serves every demand. So a row that was derived for 2.5 is marked, and is hidden from calls that leave that column free.

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::Solver;
use super::worklist::Work;
use crate::compile::{Origin, PredicateId};
use crate::model::{Columns, Id, Measure, Row};

/// For each marked row, the columns that a pattern must give to see it. Any one of the sets will do.
#[derive(Debug, Default)]
pub(super) struct FractionalRows(HashMap<Row, SmallVec<[Columns; 1]>>);

impl FractionalRows {
    #[inline]
    fn hides(&self, row: &[Id], given: Columns) -> bool {
        !self.0.is_empty() && self.0.get(row).is_some_and(|ways| !ways.iter().any(|way| way.within(given)))
    }
}

impl Solver {
    /// Those of the given columns that would range, and hold a number that is not whole.
    pub(super) fn fractional_columns(&self, predicate: PredicateId, row: &[Id], given: Columns) -> Columns {
        let is_fraction = |id: Id| matches!(self.store.symbols.measure(id), Some(Measure::Number(number)) if !number.is_integer());
        let ranging = self.program.predicates[predicate].ranging;
        ranging.iter().filter(|&column| given.has(column) && is_fraction(row[column])).collect()
    }

    /// Notes that a row was derived for a demand that gave these columns.
    pub(super) fn mark_row(&mut self, predicate: PredicateId, row: &[Id], given: Columns, is_new: bool) {
        let needed = self.fractional_columns(predicate, row, given);
        let marks = &mut self.table(predicate).fractional_rows;
        if is_new && needed != Columns::NONE {
            marks.0.insert(row.into(), smallvec![needed]);
        } else if !is_new && marks.hides(row, needed) {
            marks.0.entry(row.into()).or_default().push(needed);
            self.deliver_again(predicate);
        }
    }

    /// Recursive calls may have passed over a row while it was hidden from them.
    fn deliver_again(&mut self, predicate: PredicateId) {
        for site in self.plans.sites.iter_mut().filter(|site| site.called == predicate) {
            if let Some((rows, _)) = &mut site.delivered {
                *rows = 0;
            }
        }
        for site in std::mem::take(&mut self.table(predicate).sleeping) {
            self.worklist.push_back(self.plans.sites[site].delivery.clause.stratum, Work::Deliver(site));
        }
    }

    #[inline]
    pub(super) fn hides_row(&self, origin: Origin, row: &[Id], given: Columns) -> bool {
        let Origin::Derived(predicate) = origin else { return false };
        self.tables[predicate.index()].as_ref().is_some_and(|table| table.fractional_rows.hides(row, given))
    }

    /// Takes the hidden rows out of the records from `start` on.
    pub(super) fn drop_hidden(
        &self,
        called: PredicateId,
        given: Columns,
        records: &mut Vec<Id>,
        start: usize,
    ) {
        let Some(table) = &self.tables[called.index()] else { return };
        if table.fractional_rows.0.is_empty() {
            return;
        }
        let arity = table.known.rows.arity();
        for record in records.split_off(start).chunks_exact(arity + 1) {
            if !table.fractional_rows.hides(&record[..arity], given) {
                records.extend_from_slice(record);
            }
        }
    }

    /// The rows so far that fit a pattern, oldest first, with their stamps.
    pub(super) fn fitting(
        &self,
        origin: Origin,
        pattern: &[Id],
    ) -> impl Iterator<Item = (Row, u32)> + use<'_> {
        let given = Columns::known_in(pattern);
        let rows = self.relation(origin).map(|relation| relation.matching(pattern)).into_iter().flatten();
        rows.filter(move |(row, _)| !self.hides_row(origin, row, given))
    }
}
