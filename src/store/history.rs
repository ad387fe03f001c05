//! The rows of a dated form, kept as runs of days. A fact that holds for a lifetime is one run.
//!
//! To a reader it is a relation with a row for each period. A scan that leaves the period open gets a row for each run.

use std::sync::Arc;

use foldhash::HashMap;
use jiff::civil::Date;
use smallvec::SmallVec;

use super::{Relation, Scan};
use crate::model::{Columns, DAWN, Id, Period, Row, Step, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Run {
    pub first: Date,
    pub last: Date,
    /// That of the `UNIQUE` slot, if there is one.
    value: Id,
    /// Its time as it was told.
    pub told: Id,
    pub stamp: u32,
    is_from: bool,
    /// It has a `FROM` and no `UNTIL`, so the next `FROM` ends it.
    is_open: bool,
}

/// In order, and none overlaps another.
type Runs = SmallVec<[Run; 1]>;

#[derive(Clone, Debug)]
pub(super) struct History {
    /// The rows without their value and their period. The stamp of each is the position of its runs.
    subjects: Relation,
    key: Columns,
    value: Option<usize>,
    step: Step,
    runs: Arc<Vec<Runs>>,
    /// Those that have changed since `runs` came to be shared.
    changed: HashMap<u32, Runs>,
    pub count: usize,
    pub newest_stamp: Option<u32>,
}

impl Run {
    pub fn new(time: Time, told: Id, stamp: u32) -> Run {
        let Time { first, last, is_from, .. } = time;
        Run { first, last, value: Id::FREE, told, stamp, is_from, is_open: is_from && time.is_open() }
    }

    /// With just the days that it has now, whatever comes after it.
    pub fn closed(self) -> Run {
        Run { is_open: false, ..self }
    }
}

/// The positions of those that have any of some days.
fn within(runs: &[Run], first: Date, last: Date) -> std::ops::Range<usize> {
    let start = runs.partition_point(|run| run.last < first);
    start..start + runs[start..].partition_point(|run| run.first <= last)
}

impl History {
    pub fn new(arity: usize, value: Option<usize>, step: Step) -> Self {
        let key = value.into_iter().fold(Columns::all(arity - 1), Columns::without);
        let (runs, changed) = Default::default();
        Self {
            subjects: Relation::keyed(arity, key),
            key,
            value,
            step,
            runs,
            changed,
            count: 0,
            newest_stamp: None,
        }
    }

    pub fn emptied(&self) -> Self {
        Self::new(self.subjects.arity(), self.value, self.step)
    }

    pub fn share(&mut self) {
        self.subjects.share();
    }

    fn runs_at(&self, position: u32) -> &[Run] {
        let changed = (!self.changed.is_empty()).then(|| self.changed.get(&position)).flatten();
        changed.or(self.runs.get(position as usize)).map_or(&[], |runs| runs)
    }

    fn runs_mut(&mut self, position: u32) -> &mut Runs {
        if self.changed.is_empty() && Arc::get_mut(&mut self.runs).is_some() {
            let all = Arc::make_mut(&mut self.runs);
            all.resize(all.len().max(position as usize + 1), Runs::new());
            return &mut all[position as usize];
        }
        self.changed
            .entry(position)
            .or_insert_with(|| self.runs.get(position as usize).cloned().unwrap_or_default())
    }

    /// The runs of just this subject, gaps and all.
    fn runs_of(&self, row: &[Id]) -> &[Run] {
        self.subjects.stamp_of(&self.key.keep(row)).map_or(&[], |position| self.runs_at(position))
    }

    fn has_value(&self, run: &Run, pattern: &[Id]) -> bool {
        self.value.is_none_or(|column| !pattern[column].is_known() || pattern[column] == run.value)
    }

    fn row(&self, subject: &[Id], run: &Run, period: Id) -> Row {
        let mut row = Row::from_slice(subject);
        self.value.into_iter().for_each(|column| row[column] = run.value);
        row[subject.len() - 1] = period;
        row
    }

    /// The run of this very row that has its period. With a gap for that, the run must be of all time.
    #[inline]
    pub fn run_of(&self, row: &[Id]) -> Option<&Run> {
        let (first, last) = Period::of_id(row[row.len() - 1])
            .map_or((DAWN, Date::MAX), |period| (period.first, period.first));
        let runs = self.runs_of(row);
        runs.get(runs.partition_point(|run| run.last < last))
            .filter(|run| run.first <= first && self.has_value(run, row))
    }

    /// Each run that fits a pattern and has any of some days, with its row as it was told.
    pub fn during(&self, pattern: &[Id], first: Date, last: Date) -> Vec<(Row, Run)> {
        let mut found = Vec::new();
        for (subject, position) in self.subjects.matching(&self.key.keep(pattern)) {
            let runs = self.runs_at(position);
            let fitting = runs[within(runs, first, last)].iter().filter(|run| self.has_value(run, pattern));
            found.extend(fitting.map(|run| (self.row(&subject, run, run.told), *run)));
        }
        found.sort_by_key(|(_, run)| run.stamp);
        found
    }

    /// The same for just this subject, gaps and all.
    pub fn of_subject(&self, row: &[Id], time: Time) -> Vec<(Row, Run)> {
        let runs = self.runs_of(row);
        runs[within(runs, time.first, time.last)]
            .iter()
            .map(|run| (self.row(row, run, run.told), *run))
            .collect()
    }

    /// Gives all that a scan wants at once.
    pub fn fill(&self, scan: &mut Scan, out: &mut Vec<Id>) {
        let mut give = |row: Row, stamp: u32| out.extend(row.into_iter().chain([Id(stamp)]));
        let (pattern, column) = (scan.columns.keep(&scan.pattern), scan.pattern.len() - 1);
        match (scan.is_done(), Period::of_id(pattern[column])) {
            (true, _) => {}
            (_, Some(_)) if self.key.within(scan.columns) => {
                self.run_of(&pattern)
                    .into_iter()
                    .for_each(|run| give(self.row(&pattern, run, pattern[column]), run.stamp));
            }
            (_, None) if pattern[column].is_known() => {}
            (_, period) => {
                let (first, last) = period.map_or((DAWN, Date::MAX), |period| (period.first, period.first));
                let mut found = self.during(&pattern, first, last);
                if scan.newest_first {
                    found.reverse();
                }
                for (mut row, run) in found {
                    // A period that is awaited must not be narrowed to one of the run's.
                    row[column] = match scan.pattern[column] {
                        Id::FREE => Period { step: self.step, first: run.first }.id(),
                        given => given,
                    };
                    give(row, run.stamp);
                }
            }
        }
        scan.finish();
    }

    /// The last day of a run that is to be added, once the next `FROM` has ended it.
    pub fn end_of(&self, row: &[Id], new: &Run) -> Date {
        let runs = if new.is_open && self.value.is_some() { self.runs_of(row) } else { &[] };
        let next = runs[runs.partition_point(|run| run.first <= new.first)..].iter().find(|run| run.is_from);
        next.and_then(|next| next.first.yesterday().ok()).unwrap_or(new.last)
    }

    /// Whether a run would be ended by a new one, and so is no rival of it.
    pub fn gives_way(&self, held: &Run, new: &Run) -> bool {
        self.value.is_some() && held.is_open && new.is_from && held.first < new.first
    }

    /// Adds those of a run's days that are not there. It gives back any run with another value on one of them.
    pub fn insert(&mut self, row: &[Id], new: Run) -> Result<bool, (Row, Run)> {
        let mut new = Run {
            value: self.value.map_or(Id::FREE, |column| row[column]),
            last: self.end_of(row, &new),
            ..new
        };
        let subject = self.key.keep(row);
        let position = self.subjects.stamp_of(&subject).unwrap_or_else(|| {
            let position = self.subjects.len() as u32;
            self.subjects.insert(&subject, position);
            position
        });
        let held = self.runs_at(position);
        let mut overlap = within(held, new.first, new.last);
        let is_ended = held[overlap.clone()].first().is_some_and(|run| self.gives_way(run, &new));
        overlap.start += usize::from(is_ended);
        if let Some(rival) = held[overlap.clone()].iter().find(|run| run.value != new.value) {
            return Err((self.row(row, rival, rival.told), *rival));
        }
        let mut merged = SmallVec::<[Run; 2]>::new();
        let mut next = Some(new.first);
        for run in &held[overlap.clone()] {
            let gap = next.zip(run.first.yesterday().ok()).filter(|(first, last)| first <= last);
            merged.extend(gap.map(|(first, last)| Run { first, last, is_open: false, ..new }));
            merged.push(Run { is_from: run.is_from || (new.is_from && run.first == new.first), ..*run });
            (next, new.is_from) = (run.last.tomorrow().ok(), false);
        }
        merged.extend(next.filter(|&first| first <= new.last).map(|first| Run { first, ..new }));
        let added = merged.len() - overlap.len();
        let runs = self.runs_mut(position);
        if is_ended {
            runs[overlap.start - 1].last = new.first.yesterday().unwrap_or(new.first);
        }
        runs.drain(overlap.clone());
        runs.insert_many(overlap.start, merged);
        self.count += added;
        self.newest_stamp = self.newest_stamp.max(Some(new.stamp));
        Ok(added > 0)
    }

    /// Takes some days out of this very row. `name` gives an id to the time of each part that is left.
    pub fn remove(
        &mut self,
        row: &[Id],
        first: Date,
        last: Date,
        name: &mut dyn FnMut(Time) -> Id,
    ) -> Option<u32> {
        let position = self.subjects.stamp_of(&self.key.keep(row))?;
        let (held, mut kept, mut stamp) = (self.runs_at(position), Vec::new(), None);
        let overlap = within(held, first, last);
        for run in &held[overlap.clone()] {
            if !self.has_value(run, row) {
                kept.push(*run);
                continue;
            }
            let ends =
                [Some(run.first).zip(first.yesterday().ok()), last.tomorrow().ok().zip(Some(run.last))];
            for (first, last) in ends.into_iter().flatten().filter(|(first, last)| first <= last) {
                let time = Time::of_days(first, last, self.step);
                kept.push(Run { value: run.value, ..Run::new(time, name(time), run.stamp) });
            }
            stamp = Some(run.stamp);
        }
        self.count = self.count + kept.len() - overlap.len();
        let runs = self.runs_mut(position);
        runs.drain(overlap.clone());
        runs.insert_many(overlap.start, kept);
        stamp
    }
}
