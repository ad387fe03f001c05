//! Gathering the rows that share a key into cases.

use std::cmp::Ordering;
use std::iter::Peekable;
use std::sync::mpsc::sync_channel;

use indexmap::IndexMap;

use super::Case;
use super::near_keys::KeyStyles;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::{Record, Sheet};
use crate::text::fold;

const ROWS_IN_A_BATCH: usize = 256;

type Order = fn(&str, &str) -> Ordering;
const ORDERS: [Order; 3] = [|one, other| one.cmp(other), by_length, by_digits];

/// For plain numbers, and codes with the same letters before them.
fn by_length(one: &str, other: &str) -> Ordering {
    one.len().cmp(&other.len()).then(one.cmp(other))
}

/// For codes like `a9`, `a10` and `b1`.
fn by_digits(one: &str, other: &str) -> Ordering {
    let letters = |key: &'_ str| key.trim_end_matches(|last: char| last.is_ascii_digit()).len();
    one[..letters(one)].cmp(&other[..letters(other)]).then_with(|| by_length(one, other))
}

/// Finds out whether the keys of all the tables ascend in one way.
pub(super) struct Sorting {
    fitting: Vec<Order>,
    last: String,
    styles: KeyStyles,
}

impl Sorting {
    pub fn new() -> Self {
        Self { fitting: ORDERS.to_vec(), last: String::new(), styles: KeyStyles::default() }
    }

    pub fn begin_table(&mut self) {
        self.last.clear();
    }

    pub fn observe(&mut self, key: &str) {
        let key = fold(key);
        if key.is_empty() {
            // A row with no key could part a case in two.
            self.fitting.clear();
        } else if key != self.last {
            self.fitting.retain(|order| order(&self.last, &key).is_lt());
            self.styles.observe(&key);
            self.last = key.into_owned();
        }
    }

    /// Calls `visit` with each case until it returns false. Each table comes with its key's position.
    pub fn each_case(
        &self,
        tables: &[(&Sheet, usize)],
        mut visit: impl FnMut(Case) -> bool,
    ) -> Result<Vec<Diagnostic>> {
        let near_keys = self.styles.near_keys(tables)?;
        let visit = |mut case: Case| {
            if let Some((table, record)) = case.rows.first_mut().filter(|_| !near_keys.is_empty())
                && let Some(error) = near_keys.get(fold(record.cell(tables[*table].1).text).as_ref())
            {
                record.problem = Some(error.clone().into());
            }
            visit(case)
        };
        match self.fitting.first() {
            Some(&order) => merge(tables, order, visit),
            None => gather(tables, visit),
        }
    }
}

fn keyless(table: usize, mut record: Record, header: &str) -> Case {
    let error = Diagnostic::error(format!("this row has no {header}")).help("say which case it is in");
    record.problem.get_or_insert(error.into());
    Case::of_row(table, record)
}

/// Holds every row. The cases come in the order that their keys are first met.
fn gather(tables: &[(&Sheet, usize)], visit: impl FnMut(Case) -> bool) -> Result<Vec<Diagnostic>> {
    let (mut cases, mut strays, mut warnings) = (IndexMap::<String, Case>::new(), Vec::new(), Vec::new());
    for (table, &(sheet, key)) in tables.iter().enumerate() {
        warnings.extend(sheet.each_row(|record| {
            match record.cell(key).text {
                "" => strays.push(keyless(table, record.clone(), &sheet.headers[key])),
                key => cases.entry(fold(key).into_owned()).or_default().rows.push((table, record.clone())),
            }
            true
        })?);
    }
    cases.into_values().chain(strays).all(visit);
    Ok(warnings)
}

/// Holds one case at a time. Each table is read on a thread of its own, so that all can be at the same key.
fn merge(
    tables: &[(&Sheet, usize)],
    order: Order,
    mut visit: impl FnMut(Case) -> bool,
) -> Result<Vec<Diagnostic>> {
    std::thread::scope(|scope| {
        let (mut readers, mut streams) = (Vec::new(), Vec::new());
        for &(sheet, _) in tables {
            let (sender, batches) = sync_channel(2);
            readers.push(scope.spawn(move || {
                let mut batch = Vec::new();
                let warnings = sheet.each_row(|record| {
                    batch.push(record.clone());
                    batch.len() < ROWS_IN_A_BATCH || sender.send(std::mem::take(&mut batch)).is_ok()
                });
                drop(sender.send(batch));
                warnings
            }));
            streams.push(batches.into_iter().flatten().peekable());
        }
        std::iter::from_fn(|| next_case(tables, &mut streams, order)).all(&mut visit);
        drop(streams);

        let mut warnings = Vec::new();
        for reader in readers {
            warnings.extend(reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok(warnings)
    })
}

fn next_case(
    tables: &[(&Sheet, usize)],
    streams: &mut [Peekable<impl Iterator<Item = Record>>],
    order: Order,
) -> Option<Case> {
    let key_of = |table: usize, record: &Record| fold(record.cell(tables[table].1).text).into_owned();
    let heads =
        streams.iter_mut().enumerate().filter_map(|(table, stream)| Some(key_of(table, stream.peek()?)));
    let least = heads.min_by(|one, other| order(one, other))?;
    let mut case = Case::default();
    for (table, stream) in streams.iter_mut().enumerate() {
        while let Some(record) = stream.next_if(|record| key_of(table, record) == least) {
            case.rows.push((table, record));
        }
    }
    Some(case)
}
