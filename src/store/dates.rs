//! Holding dates to a set's bound of `TODAY`, which differs from one consultation to the next.

use std::sync::OnceLock;

use jiff::civil::Date;

use super::Store;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{FormId, Id, Row, SetId, Value};

/// A fact, the set of one of its slots, its date there, and its stamp.
type Dated = (FormId, Row, SetId, Id, u32);

/// The facts with the first and the last date of each such slot.
#[derive(Debug, Default)]
pub(super) struct Extremes(OnceLock<Vec<Dated>>);

/// A store is cloned in order to be changed, so the clone looks again.
impl Clone for Extremes {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Store {
    pub(super) fn check_date(&self, id: Id, set: SetId, today: Option<Date>) -> Result<()> {
        let (set, date) = (&self.kb.sets[set], self.symbols.value(id));
        if set.domain.admits_on(&date, today) {
            return Ok(());
        }
        let error = Diagnostic::error(format!("`{date}` cannot stand for ${}", set.name));
        Err(error.help(format!("it must be {}", set.domain.describe())).into())
    }

    /// Checks facts that were loaded before the day was known. The store must no longer change.
    pub fn check_stored_dates(&self, today: Date) -> Result<()> {
        self.extreme_dates.0.get_or_init(|| self.find_extreme_dates()).iter().try_for_each(
            |(form, row, set, id, stamp)| {
                let place =
                    || format!("it is in `{}` ({})", self.sentence(*form, row), self.provenance(*stamp));
                self.check_date(*id, *set, Some(today)).map_err(|error| error.map(|one| one.note(place())))
            },
        )
    }

    fn find_extreme_dates(&self) -> Vec<Dated> {
        let mut found = Vec::new();
        for (form, declared) in self.kb.forms() {
            for (at, slot) in declared.slots.iter().enumerate() {
                let Some(set) = slot.set.filter(|&set| self.kb.sets[set].domain.is_bounded_by_today()) else {
                    continue;
                };
                let order = |(left, _): &(Row, u32), (right, _): &(Row, u32)| {
                    Value::order(&self.symbols.value(left[at]), &self.symbols.value(right[at]))
                };
                let ends = [self.relation(form).all().min_by(order), self.relation(form).all().max_by(order)];
                found.extend(
                    ends.into_iter().flatten().map(|(row, stamp)| (form, row.clone(), set, row[at], stamp)),
                );
            }
        }
        found
    }
}
