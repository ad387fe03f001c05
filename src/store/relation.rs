//! A set of rows, in up to three layers: a file's, those shared between consultations, and one's own.
//!
//! Reading hands out *records*: a row's cells followed by its stamp.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::frozen::Frozen;
use super::history::{History, Run};
use super::rows::Rows;
use super::scan::{Inserted, Scan};
use crate::model::{Columns, DAWN, Form, Id, Period, Row, Time};

/// Rows that stay in a file until a scan wants them.
pub(crate) trait StoredRows: Debug + Send + Sync + RefUnwindSafe {
    fn len(&self) -> usize;

    fn newest_stamp(&self) -> Option<u32>;

    /// Appends the next few records that a scan wants. Returns whether it may want more.
    fn fill(&self, scan: &mut Scan, out: &mut Vec<Id>) -> bool;
}

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    file: Option<Arc<dyn StoredRows>>,
    shared: Option<Arc<Frozen>>,
    own: Rows,
    /// The stamps of rows removed from the lower layers, which cannot change.
    hidden: Vec<u32>,
    /// A dated form has its rows here, and none in the layers.
    history: Option<Box<History>>,
}

/// Past this many removals from the lower layers, copying them costs less than looking past the gaps.
const MOST_HIDDEN: usize = 32;

impl Relation {
    pub fn new(arity: usize) -> Self {
        Self::keyed(arity, Columns::all(arity))
    }

    /// One in which no two rows agree on the `key`.
    pub fn keyed(arity: usize, key: Columns) -> Self {
        Self { file: None, shared: None, own: Rows::new(arity, key), hidden: Vec::new(), history: None }
    }

    /// An empty one for the facts of a form.
    pub fn of(form: &Form) -> Self {
        let history =
            form.step.map(|step| History::new(form.arity(), form.unique.first().copied(), step).into());
        Self {
            history,
            ..Self::keyed(form.arity(), form.keys().next().unwrap_or(Columns::all(form.arity())))
        }
    }

    pub(super) fn history(&self) -> Option<&History> {
        self.history.as_deref()
    }

    pub(super) fn history_mut(&mut self) -> Option<&mut History> {
        self.history.as_deref_mut()
    }

    /// The rows as they were told, oldest first. Where `all` has a period, these have the whole of their time.
    pub fn told(&self) -> impl Iterator<Item = (Row, u32)> + use<'_> {
        let gaps = vec![Id::FREE; self.arity()];
        let runs = self
            .history()
            .into_iter()
            .flat_map(move |history| history.during(&gaps, DAWN, jiff::civil::Date::MAX));
        let mut dated: Vec<(Row, u32)> = runs.map(|(row, run)| (row, run.stamp)).collect();
        dated.dedup();
        dated.into_iter().chain(self.history.is_none().then(|| self.all()).into_iter().flatten())
    }

    pub fn set_file(&mut self, file: Arc<dyn StoredRows>) {
        self.file = Some(file);
    }

    /// Makes clones cheap. It takes effect once.
    pub(super) fn share(&mut self) {
        self.history.iter_mut().for_each(|history| history.share());
        if !self.hidden.is_empty() {
            self.flatten();
        }
        if self.shared.is_none() && self.own.len() > 0 {
            let empty = self.own.emptied();
            self.shared = Some(Arc::new(Frozen::new(std::mem::replace(&mut self.own, empty))));
        }
    }

    #[inline]
    fn is_layered(&self) -> bool {
        self.file.is_some() || self.shared.is_some()
    }

    pub fn is_on_disk(&self) -> bool {
        self.file.is_some()
    }

    pub fn arity(&self) -> usize {
        self.own.arity()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.own.len()
            + self.history.as_ref().map_or(0, |history| history.count)
            + self.shared.as_ref().map_or(0, |shared| shared.rows.len())
            + self.file.as_ref().map_or(0, |file| file.len())
            - self.hidden.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// No row is newer than this. `None` when there are no rows.
    #[inline]
    pub fn newest_stamp(&self) -> Option<u32> {
        let shared = || self.shared.as_ref()?.rows.newest_stamp();
        self.own
            .newest_stamp()
            .or_else(shared)
            .or_else(|| self.file.as_ref()?.newest_stamp())
            .or_else(|| self.history.as_ref()?.newest_stamp)
            .filter(|_| self.hidden.is_empty() || !self.is_empty())
    }

    #[inline]
    pub fn insert(&mut self, row: &[Id], stamp: u32) -> Inserted {
        if self.history.is_some() {
            return self.insert_period(row, stamp);
        }
        if self.is_layered()
            && let Some((held, stamp)) = self.first(&self.own.key().keep(row))
        {
            return if held[..] == *row { Inserted::Repeat(stamp) } else { Inserted::Clash };
        }
        self.own.insert(row, stamp)
    }

    #[cold]
    fn insert_period(&mut self, row: &[Id], stamp: u32) -> Inserted {
        let (held, period) = (self.stamp_of(row), row[row.len() - 1]);
        let run = Run::new(Period::of_id(period).map_or(Time::ALWAYS, Time::from), period, stamp);
        match self.history_mut().map(|history| history.insert(row, run)) {
            Some(Ok(_)) => held.map_or(Inserted::New, Inserted::Repeat),
            _ => Inserted::Clash,
        }
    }

    /// Puts back a row that may be older than others, keeping the rows in order of age.
    pub fn insert_by_age(&mut self, row: &[Id], stamp: u32) {
        if self.history.is_some() {
            self.insert(row, stamp);
            return;
        }
        if self.is_layered() {
            self.flatten();
        }
        let mut newest_first = Scan::new(&vec![Id::FREE; row.len()]);
        newest_first.newest_first = true;
        let newer: Vec<(Row, u32)> =
            self.scanning(newest_first).take_while(|(_, other)| *other > stamp).collect();
        for (row, _) in &newer {
            self.remove(row);
        }
        self.insert(row, stamp);
        for (row, stamp) in newer.iter().rev() {
            self.insert(row, *stamp);
        }
    }

    /// Adds a row with no check for repeats. After this, no row can be removed.
    #[inline]
    pub fn append(&mut self, row: &[Id], stamp: u32) {
        self.own.append(row, stamp);
    }

    /// Makes room for about this many rows.
    pub fn expect(&mut self, rows: usize) {
        if self.history.is_none() {
            self.own.expect(rows);
        }
    }

    /// Returns the row's stamp, if it was there.
    pub fn remove(&mut self, row: &[Id]) -> Option<u32> {
        if let Some(history) = &mut self.history {
            let period = Period::of_id(row[row.len() - 1])?;
            let name = &mut |time: Time| Period { step: time.step, first: time.first }.id();
            return history.remove(row, period.first, period.last(), name);
        }
        let removed = self.own.remove(row);
        if removed.is_some() || !self.is_layered() {
            return removed;
        }
        let (_, stamp) = self.first(row)?;
        self.hidden.push(stamp);
        if self.hidden.len() > MOST_HIDDEN {
            self.flatten();
        }
        Some(stamp)
    }

    fn flatten(&mut self) {
        let mut own = self.own.emptied();
        for (row, stamp) in self.all() {
            own.insert(&row, stamp);
        }
        *self = Self { file: None, shared: None, own, hidden: Vec::new(), history: None };
    }

    pub fn clear(&mut self) {
        let history = self.history.as_ref().map(|history| history.emptied().into());
        *self = Self { history, ..Self::keyed(self.arity(), self.own.key()) };
    }

    /// Makes it as it was when it was cloned from `start`, if rows have only been added since.
    pub(super) fn rewind(&mut self, start: &Relation) {
        self.history.clone_from(&start.history);
        if start.own.len() == 0 { self.own.clear() } else { self.own.clone_from(&start.own) }
    }

    /// Appends the next few records of a scan, which may be none.
    #[inline]
    pub fn fill(&self, scan: &mut Scan, out: &mut Vec<Id>) {
        let before = out.len();
        // Loaded facts are mostly the only layer, and then need no walk through the others.
        if let Some(shared) = &self.shared
            && self.file.is_none()
            && self.own.len() == 0
            && self.hidden.is_empty()
        {
            while !scan.is_done() && out.len() == before {
                scan.layers_done = if shared.fill(scan, out) { 1 } else { 3 };
            }
        } else if self.is_layered() {
            self.fill_from_layers(scan, out);
        } else if let Some(history) = &self.history {
            history.fill(scan, out);
        }
        while !scan.is_done() && out.len() == before {
            scan.layers_done = if self.own.fill(scan, out) { 0 } else { 3 };
        }
        // Small at first, since many searches stop at their first row.
        scan.batch = (scan.batch * 4).min(256);
    }

    #[inline(never)]
    fn fill_from_layers(&self, scan: &mut Scan, out: &mut Vec<Id>) {
        let before = out.len();
        while !scan.is_done() && out.len() == before {
            let layer = if scan.newest_first { 2 - scan.layers_done } else { scan.layers_done };
            let has_more = match layer {
                0 => self.file.as_ref().is_some_and(|file| file.fill(scan, out)),
                1 => self.shared.as_ref().is_some_and(|rows| rows.fill(scan, out)),
                _ => self.own.fill(scan, out),
            };
            if layer < 2 && !self.hidden.is_empty() {
                let found = out.split_off(before);
                out.extend(
                    found
                        .chunks_exact(self.arity() + 1)
                        .filter(|record| !self.hidden.contains(&record[self.arity()].0))
                        .flatten(),
                );
            }
            if !has_more {
                scan.layers_done += 1;
                scan.range = None;
            }
        }
    }

    /// The rows that fit a pattern, oldest first, with their stamps.
    pub fn matching(&self, pattern: &[Id]) -> impl Iterator<Item = (Row, u32)> + use<'_> {
        self.scanning(Scan::new(pattern))
    }

    fn scanning(&self, mut scan: Scan) -> impl Iterator<Item = (Row, u32)> + use<'_> {
        let (mut records, mut at, arity) = (Vec::new(), 0, self.arity());
        std::iter::from_fn(move || {
            if at == records.len() {
                records.clear();
                at = 0;
                self.fill(&mut scan, &mut records);
            }
            let record = records.get(at..at + arity + 1)?;
            at += arity + 1;
            Some((Row::from(&record[..arity]), record[arity].0))
        })
    }

    pub fn all(&self) -> impl Iterator<Item = (Row, u32)> + use<'_> {
        self.matching(&vec![Id::FREE; self.arity()])
    }

    pub fn each_row(&self, visit: impl FnMut(&[Id])) {
        self.each_fitting(&vec![Id::FREE; self.arity()], visit);
    }

    pub fn each_fitting(&self, pattern: &[Id], mut visit: impl FnMut(&[Id])) {
        let (mut scan, mut records, arity) = (Scan::new(pattern), Vec::new(), self.arity());
        while !scan.is_done() {
            records.clear();
            self.fill(&mut scan, &mut records);
            records.chunks_exact(arity + 1).for_each(|record| visit(&record[..arity]));
        }
    }

    pub fn first(&self, pattern: &[Id]) -> Option<(Row, u32)> {
        if self.file.is_none()
            && self.history.is_none()
            && self.hidden.is_empty()
            && self.own.key().iter().all(|column| pattern[column].is_known())
        {
            let record =
                self.own.with_key(pattern).or_else(|| self.shared.as_ref()?.rows.with_key(pattern))?;
            let (row, stamp) = record.split_at(pattern.len());
            return crate::model::compatible(row, pattern).then(|| (row.into(), stamp[0].0));
        }
        self.matching(pattern).next()
    }

    pub fn has(&self, pattern: &[Id]) -> bool {
        self.first(pattern).is_some()
    }

    /// The stamp of this very row, gaps and all, in a relation that has no file.
    #[inline]
    pub fn stamp_of(&self, row: &[Id]) -> Option<u32> {
        if let Some(history) = &self.history {
            return history.run_of(row).map(|run| run.stamp);
        }
        let record = self.own.with_key(row).or_else(|| self.shared.as_ref()?.rows.with_key(row))?;
        record.iter().zip(row).all(|(held, id)| held == id).then(|| record[row.len()].0)
    }
}

/// Patterns with gaps, for asking whether any of them covers a given one.
#[derive(Clone, Debug)]
pub(crate) struct Patterns {
    pub rows: Relation,
    layouts: smallvec::SmallVec<[Columns; 2]>,
}

impl Patterns {
    pub fn new(arity: usize) -> Self {
        Self { rows: Relation::new(arity), layouts: smallvec::SmallVec::new() }
    }

    /// For the `NOT`, `NO MORE` or `UNKNOWN` lines of a form.
    pub(super) fn of(form: &Form) -> Self {
        let mut patterns = Self::new(form.arity());
        patterns.rows.history = form.step.map(|step| History::new(form.arity(), None, step).into());
        patterns
    }

    pub(super) fn insert_run(&mut self, pattern: &[Id], run: Run) {
        let layout = Columns::known_in(pattern).without(pattern.len() - 1);
        if !self.layouts.contains(&layout) {
            self.layouts.push(layout);
        }
        drop(self.rows.history_mut().map(|history| history.insert(pattern, run)));
    }

    /// The dated patterns that a row fits, for any of some time.
    pub(super) fn covering_during(&self, row: &[Id], time: Time) -> Vec<(Row, Run)> {
        let wider = self.layouts.iter().map(|layout| layout.keep(row));
        wider
            .flat_map(|wider| {
                self.rows.history().map(|history| history.of_subject(&wider, time)).unwrap_or_default()
            })
            .collect()
    }

    /// For patterns that no other store shares.
    pub(super) fn clear(&mut self) {
        if let Some(history) = self.rows.history_mut() {
            *history = history.emptied();
        }
        self.rows.own.clear();
        self.layouts.clear();
    }

    /// Every gap must be `FREE`.
    pub fn insert(&mut self, pattern: &[Id], stamp: u32) {
        let layout = Columns::known_in(pattern);
        if !self.layouts.contains(&layout) {
            self.layouts.push(layout);
        }
        if self.rows.stamp_of(pattern).is_none() {
            self.rows.own.insert(pattern, stamp);
        }
    }

    #[inline]
    pub fn covers(&self, pattern: &[Id]) -> bool {
        self.layouts.contains(&Columns::NONE) || self.covering(pattern).is_some()
    }

    /// A pattern that every instance of this one fits, with its stamp.
    #[inline]
    pub fn covering(&self, pattern: &[Id]) -> Option<(Row, u32)> {
        let known = Columns::known_in(pattern);
        self.layouts.iter().filter(|layout| layout.within(known)).find_map(|layout| {
            let mut wider = layout.keep(pattern);
            if self.rows.history.is_some() {
                wider[pattern.len() - 1] = pattern[pattern.len() - 1].or_free();
            }
            self.rows.stamp_of(&wider).map(|stamp| (wider, stamp))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_scan_goes_on_after_its_index_was_dropped_as_idle() {
        let mut relation = Relation::new(2);
        let add = |relation: &mut Relation, ids: std::ops::Range<u32>| {
            ids.for_each(|id| assert_eq!(relation.insert(&[Id(id % 7), Id(id)], id), Inserted::New))
        };
        add(&mut relation, 0..700);
        let (mut scan, mut records) = (Scan::new(&[Id(3), Id::FREE]), Vec::new());
        relation.fill(&mut scan, &mut records);
        add(&mut relation, 700..20_000);
        while !scan.is_done() {
            relation.fill(&mut scan, &mut records);
        }
        assert!(records.chunks(3).map(|record| record[1].0).eq((3..700).step_by(7)));
        assert_eq!(relation.matching(&[Id(3), Id::FREE]).count(), 2857);
    }

    proptest! {
        #[test]
        fn a_relation_behaves_like_a_list(steps in prop::collection::vec((0..8u8, 0..12u32, 0..12u32), 0..900)) {
            let (mut relation, mut list) = (Relation::new(2), Vec::<(Row, u32)>::new());
            for (stamp, (step, left, right)) in (0..).zip(steps) {
                let row = Row::from_slice(&[Id(left), Id(right)]);
                let held = list.iter().position(|(other, _)| *other == row);
                match step {
                    0..3 if relation.insert(&row, stamp) == Inserted::New => list.push((row.clone(), stamp)),
                    3..6 => prop_assert_eq!(relation.remove(&row), held.map(|at| list.remove(at).1)),
                    6 if left == 0 => relation.share(),
                    _ => {}
                }
                for pattern in [[row[0], Id::FREE], [Id::FREE, row[1]], [row[0], row[1]], [Id::FREE; 2]] {
                    let fitting = list.iter().filter(|(other, _)| crate::model::compatible(other, &pattern));
                    prop_assert_eq!(relation.matching(&pattern).collect::<Vec<_>>(), fitting.clone().cloned().collect::<Vec<_>>());
                    let backward = Scan { newest_first: true, ..Scan::new(&pattern) };
                    prop_assert_eq!(relation.scanning(backward).collect::<Vec<_>>(), fitting.rev().cloned().collect::<Vec<_>>());
                }
                prop_assert!(relation.newest_stamp() >= list.last().map(|(_, stamp)| *stamp));
                prop_assert_eq!(relation.len(), list.len());
            }
        }
    }
}
