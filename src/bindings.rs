//! What the Python and JavaScript packages need beyond the library's API. None of it is promised to other callers.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::caseload::{Case, Caseload, CaseloadRequest, Warnings, all_cores};
pub use crate::caseload::{Entry, ResultType};
use crate::compile::{InMemory, compile, parse};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::{CellKind, Record, float_text};
use crate::files::{FactFile, decode_rules, decode_utf8, encode_rules, is_binary, write_facts};
use crate::model::Source;
pub use crate::service::{Reply, Service};
use crate::{Knowledge, Options};

/// The bytes of an engine hold this, so that `--publish` can tell its version without running it.
pub const ENGINE_STAMP: &str = concat!("whyshell engine ", env!("CARGO_PKG_VERSION"), ";");

/// As [`Knowledge::load`], where there is no disk. Each file is its name and its bytes.
pub fn from_files(rules: (String, Vec<u8>), facts: Vec<(String, Vec<u8>)>) -> Result<Knowledge> {
    let (name, bytes) = rules;
    let compiled = match is_binary(&bytes) {
        true => decode_rules(&bytes, &name)?,
        false => compile(parse(InMemory::new(vec![Source::new(&name, decode_utf8(&bytes, &name)?)]))?)?,
    };
    Knowledge::assemble(compiled, |loader| {
        for (name, bytes) in facts {
            let loaded = match is_binary(&bytes) {
                true => FactFile::of_bytes(bytes, &name).and_then(|file| loader.load_indexed(&file)),
                false => decode_utf8(&bytes, &name)
                    .map(|text| loader.load_lines(name.as_ref(), (1..).zip(text.lines()))),
            };
            loader.diagnostics.extend(loaded.err().into_iter().flat_map(|error| error.0));
        }
    })
}

/// Some knowledge as a `.kb` and an `.fdb`, which need no other file.
pub fn pack(knowledge: &Knowledge) -> Result<(Vec<u8>, Vec<u8>)> {
    let mut facts = Vec::new();
    let rules = write_facts(&knowledge.store, &mut facts).and_then(|()| encode_rules(knowledge.kb()));
    Ok((rules.map_err(|error| Diagnostic::error(error.to_string()))?, facts))
}

/// Undoes [`pack`].
pub fn unpack(rules: &[u8], facts: Vec<u8>) -> Result<Knowledge> {
    from_files(("the pickled rules".into(), rules.to_vec()), vec![("the pickled facts".into(), facts)])
}

/// One cell of a case.
pub enum Given {
    /// It is read as it would be if it were typed.
    Text(String),
    /// A number or a date, written as in a fact file.
    Exact(String),
    /// It is taken to the digits that a spreadsheet would show.
    Float(f64),
    /// Each item is one value, whatever it holds.
    List(Vec<Given>),
    /// The name of a type that means nothing to the rules. It is an error if its column is read.
    Foreign(String),
}

/// What is wanted of some rows.
pub struct Wanted {
    /// With none, the goals.
    pub queries: Vec<String>,
    /// Whether the packets run first.
    pub run: bool,
    /// Whether each row gets a reason.
    pub reason: bool,
    /// Whether each result has a column of one type, with its status in another.
    pub typed: bool,
    /// With none, one for each core.
    pub threads: Option<usize>,
}

/// Decides rows that have the same headers.
pub struct Decider {
    caseload: Caseload,
    threads: usize,
    rows_from_graph: AtomicUsize,
    interrupt: Arc<AtomicBool>,
    /// How many rows it has been given, and what they were warned of.
    so_far: Mutex<(u32, Warnings)>,
}

impl Decider {
    /// Fails if no header names a question, or if a query cannot be read.
    pub fn new(knowledge: Knowledge, options: Options, headers: Vec<String>, wanted: Wanted) -> Result<Self> {
        let Wanted { queries, run, reason, typed, threads } = wanted;
        let request =
            CaseloadRequest { knowledge, compared: None, queries, runs: run, gives_reasons: reason, options };
        let headers = headers.iter().map(|header| header.trim().into()).collect();
        let (mut caseload, interrupt) = (Caseload::of_headers(&request, headers)?, Arc::default());
        caseload.splits_status = typed;
        caseload.interrupt_by(&interrupt);
        Ok(Self {
            caseload,
            interrupt,
            so_far: Mutex::default(),
            threads: threads.unwrap_or_else(all_cores),
            rows_from_graph: AtomicUsize::new(0),
        })
    }

    /// How many of the rows so far the ground graph has decided. The rest took the slower tabled engine.
    pub fn rows_from_graph(&self) -> usize {
        self.rows_from_graph.load(Ordering::Relaxed)
    }

    /// The header and the type of each column that it adds to a row.
    pub fn columns(&self) -> Vec<(String, ResultType)> {
        self.caseload.added_columns()
    }

    /// Of the headers, and of the rows so far.
    pub fn warnings(&self) -> Vec<String> {
        let of_rows =
            self.so_far.lock().unwrap_or_else(PoisonError::into_inner).1.diagnostics(&self.caseload);
        let all = self.caseload.warnings.iter().cloned().chain(of_rows);
        all.map(|warning| crate::Error::from(warning).brief()).collect()
    }

    /// Makes a [`decide`](Self::decide) on another thread return soon, with its work unfinished.
    pub fn interrupt(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }

    /// For each row, an entry under each of the [`columns`](Self::columns).
    pub fn decide(&self, rows: Vec<Vec<Given>>) -> Result<Vec<Vec<Entry<'static>>>> {
        let mut decided = Vec::with_capacity(rows.len());
        let (count, warnings) = &mut *self.so_far.lock().unwrap_or_else(PoisonError::into_inner);
        let each_case = |deliver: &mut dyn FnMut(Case) -> bool| {
            rows.into_iter().all(|row| {
                *count = count.saturating_add(1);
                deliver(Case::of_row(0, Record { line: *count, ..record_of(row) }))
            })
        };
        self.caseload.decide(self.threads, each_case, |decision| {
            decided.push(self.caseload.entries(&decision).into_iter().map(Entry::into_owned).collect());
            warnings.add(&decision);
            self.rows_from_graph.fetch_add(decision.is_from_graph().into(), Ordering::Relaxed);
            true
        })?;
        Ok(decided)
    }
}

fn record_of(row: Vec<Given>) -> Record {
    let mut record = Record::default();
    for (position, cell) in row.into_iter().enumerate() {
        match cell {
            Given::Text(text) => record.push(&text, CellKind::Text),
            Given::Exact(text) => record.push(&text, CellKind::Typed),
            Given::Float(number) => record.push(&float_text(number), CellKind::Typed),
            Given::Foreign(kind) => record.push(&format!("a value of type {kind}"), CellKind::Error),
            Given::List(items) => {
                record.push("a list", CellKind::List);
                record.lists.push((position, record_of(items)));
            }
        }
    }
    record
}
