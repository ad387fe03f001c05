//! What the Python package needs beyond the library's API. None of it is promised to other callers.

pub use crate::caseload::Entry;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::caseload::{Case, Caseload, Request, all_cores};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::{CellKind, Record, float_text};
use crate::files::{FactFile, decode_rules, encode_rules, write_facts};
use crate::{Knowledge, Options};

/// Some knowledge as a `.kb` and an `.fdb`, which need no other file.
pub fn pack(knowledge: &Knowledge) -> Result<(Vec<u8>, Vec<u8>)> {
    let mut facts = Vec::new();
    let rules = write_facts(&knowledge.store, &mut facts).and_then(|()| encode_rules(knowledge.kb()));
    Ok((rules.map_err(|error| Diagnostic::error(error.to_string()))?, facts))
}

/// Undoes [`pack`].
pub fn unpack(rules: &[u8], facts: Vec<u8>) -> Result<Knowledge> {
    let facts = FactFile::of_bytes(facts, "the pickled facts")?;
    Knowledge::assemble(decode_rules(rules, "the pickled rules")?, |loader| {
        if let Err(error) = loader.load_indexed(&facts) {
            loader.diagnostics.extend(error.0);
        }
    })
}

/// One cell of a case.
pub enum Given {
    /// It is read as it would be if it were typed.
    Text(String),
    /// A number or a date, written as in a fact file.
    Exact(String),
    /// It is taken to the digits that a spreadsheet would show.
    Float(f64),
}

/// What is wanted of some rows.
pub struct Wanted {
    /// With none, the goals.
    pub queries: Vec<String>,
    /// Whether the packets run first.
    pub run: bool,
    /// Whether each row gets a reason.
    pub reason: bool,
    /// With none, one for each core.
    pub threads: Option<usize>,
}

/// Decides rows that have the same headers.
pub struct Decider {
    caseload: Caseload,
    threads: usize,
    rows_from_graph: AtomicUsize,
}

impl Decider {
    /// Fails if no header names a question, or if a query cannot be read.
    pub fn new(knowledge: Knowledge, options: Options, headers: Vec<String>, wanted: Wanted) -> Result<Self> {
        let Wanted { queries, run, reason, threads } = wanted;
        let request =
            Request { knowledge, compared: None, queries, runs: run, gives_reasons: reason, options };
        let headers = headers.iter().map(|header| header.trim().into()).collect();
        Ok(Self {
            caseload: Caseload::of_headers(&request, headers)?,
            threads: threads.unwrap_or_else(all_cores),
            rows_from_graph: AtomicUsize::new(0),
        })
    }

    /// How many of the rows so far the ground graph has decided. The rest took the slower tabled engine.
    pub fn rows_from_graph(&self) -> usize {
        self.rows_from_graph.load(Ordering::Relaxed)
    }

    /// The headers of what it adds to each row.
    pub fn headers(&self) -> Vec<String> {
        self.caseload.added_headers()
    }

    /// Of headers that are close to a question's.
    pub fn warnings(&self) -> Vec<String> {
        self.caseload.warnings.iter().map(|warning| crate::Error::from(warning.clone()).brief()).collect()
    }

    /// For each row, an entry under each of the [`headers`](Self::headers). Then what the rules warned of.
    pub fn decide(&self, rows: Vec<Vec<Given>>) -> Result<(Vec<Vec<Entry<'static>>>, Vec<String>)> {
        let (mut decided, mut warnings) = (Vec::with_capacity(rows.len()), indexmap::IndexMap::new());
        let each_case = |deliver: &mut dyn FnMut(Case) -> bool| {
            rows.into_iter().all(|row| deliver(Case::of_row(0, record_of(row))))
        };
        self.caseload.decide(self.threads, each_case, |decision| {
            decided.push(self.caseload.entries(&decision).into_iter().map(Entry::into_owned).collect());
            decision.note_warnings(&mut warnings);
            self.rows_from_graph.fetch_add(decision.is_from_graph().into(), Ordering::Relaxed);
            true
        })?;
        Ok((decided, warnings.into_values().map(|warning| crate::Error::from(warning).brief()).collect()))
    }
}

fn record_of(row: Vec<Given>) -> Record {
    let mut record = Record::default();
    for cell in row {
        match cell {
            Given::Text(text) => record.push(&text, CellKind::Text),
            Given::Exact(text) => record.push(&text, CellKind::Typed),
            Given::Float(number) => record.push(&float_text(number), CellKind::Typed),
        }
    }
    record
}
