//! What version 3 adds after the catalog: the steps of forms, and their lines. Never change these types.
//!
//! The catalog has a dated form with its written slots and no rows. Its lines are read when the file is opened.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::catalog::Catalog;
use super::pages::Pages;
use crate::model::{FormId, Id, KnowledgeBase, Period, Row, Step};
use crate::store::Stance;

pub(super) const STANCES: [Stance; 4] = [Stance::Holds, Stance::Denied, Stance::NoMore, Stance::Unknown];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct DatedCatalog {
    /// A month and a day.
    pub year_start: Option<(i8, i8)>,
    pub forms: Vec<DatedEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct DatedEntry {
    pub form: u32,
    /// 0 for years, 1 for months and 2 for days.
    pub step: u8,
    pub lines: u32,
    /// Each line's cells, its time, its stamp and its place among `STANCES`, oldest first.
    pub records: u64,
}

impl DatedCatalog {
    pub fn is_sound(&self, catalog: &Catalog, file_length: u64) -> bool {
        let is_sound = |entry: &DatedEntry| {
            let fits = |slots: usize| {
                u64::from(entry.lines) * 4 * (slots as u64 + 3) <= file_length && slots < crate::limits::SLOTS
            };
            entry.step < 3
                && catalog
                    .forms
                    .get(entry.form as usize)
                    .is_some_and(|form| form.rows == 0 && fits(form.slots.len()))
        };
        self.forms.is_sorted_by(|one, next| one.form < next.form)
            && self.forms.iter().all(is_sound)
            && catalog.stances.iter().all(|stance| {
                stance.is_about_set || self.forms.iter().all(|entry| entry.form != stance.topic)
            })
    }

    pub fn date(&self, vocabulary: &mut KnowledgeBase) {
        vocabulary.year_start = self.year_start.and_then(|(month, day)| Date::new(2001, month, day).ok());
        for entry in &self.forms {
            vocabulary.forms[FormId(entry.form)].set_step(Step::KEYWORDS[usize::from(entry.step)].0);
        }
    }
}

impl DatedEntry {
    /// `None` stands for a line that is damaged.
    pub fn lines(
        &self,
        pages: &Pages,
        arity: usize,
        symbols: u32,
    ) -> impl Iterator<Item = Option<(Stance, Row, u32)>> {
        let (records, length) = (self.records, 4 * (arity as u64 + 2));
        (0..u64::from(self.lines)).map(move |line| {
            let bytes = pages.bytes(records + line * length, length);
            let mut row: Row =
                bytes.as_chunks::<4>().0.iter().map(|word| Id(u32::from_le_bytes(*word))).collect();
            let (stance, stamp) = (*STANCES.get(row.pop()?.index())?, row.pop()?.0);
            let is_value = |(slot, id): (usize, &Id)| {
                id.0 < symbols
                    || (*id == Id::FREE && stance != Stance::Holds)
                    || (slot + 1 == arity && Period::of_id(*id).is_some())
            };
            (row.len() == arity && row.iter().enumerate().all(is_value)).then_some((stance, row, stamp))
        })
    }
}
