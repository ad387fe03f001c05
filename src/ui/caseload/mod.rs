//! `--each`: a caseload's decisions, to the terminal or to a file.

mod sink;
mod template;
mod workbook;

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

pub(super) use sink::SheetFormat;
use sink::Sink;
pub(super) use template::write_template;

use super::output::{aside, show_diagnostics};
use crate::caseload::{Caseload, CaseloadRequest, Totals};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::files::{discard_draft_at_ctrl_c, is_among, replace_file};
use crate::store::Provenance;

/// The bar is moved on after this many cases.
const CASES_IN_A_STEP: u64 = 16;

pub(super) struct Job<'a> {
    pub cases: &'a Path,
    /// The files that the rules and the stored facts were given as.
    pub inputs: Vec<PathBuf>,
    pub output: Option<&'a Path>,
    /// For standard output.
    pub format: SheetFormat,
    pub threads: usize,
}

/// Returns false if a case had an error.
pub(super) fn decide_each(request: &CaseloadRequest, job: &Job<'_>) -> Result<bool> {
    let format = job.output.map_or(Ok(job.format), SheetFormat::of_file)?;
    let caseload = Caseload::open(request, job.cases)?;
    show_diagnostics(&caseload.warnings);
    let mut totals = Totals::new(&caseload);
    let mut warnings = Ok(Vec::new());
    let mut write = |out: &mut (dyn Write + Send)| {
        if job.output.is_some() {
            format.mark_encoding(out)?;
        }
        warnings = write_decisions(&caseload, job, Sink::new(format, out), &mut totals)?;
        warnings.as_ref().map(drop).map_err(|_| ErrorKind::Interrupted.into())
    };
    let written = match job.output {
        Some(path) => {
            let tables = caseload.files().map(PathBuf::from);
            check_output(path, files_of(request).chain(job.inputs.clone()).chain(tables))?;
            discard_draft_at_ctrl_c();
            replace_file(path, write)
        }
        None => match write(&mut io::stdout()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(true),
            written => {
                written.map_err(|error| Diagnostic::error(format!("cannot write the output: {error}")).into())
            }
        },
    };
    show_diagnostics(&[warnings?, totals.warnings.diagnostics(&caseload)].concat());
    written?;
    totals.lines().iter().for_each(|line| aside(line));
    Ok(totals.errors == 0)
}

/// The outer error is the output's, and the inner one the input's.
fn write_decisions(
    caseload: &Caseload,
    job: &Job<'_>,
    mut sink: Sink<'_>,
    totals: &mut Totals,
) -> io::Result<Result<Vec<Diagnostic>, Error>> {
    let bar = progress_bar(caseload, job);
    let added: Vec<String> = caseload.added_columns().into_iter().map(|(header, _)| header).collect();
    let (mut written, mut count, mut cut_rows) = (sink.begin(caseload.own_headers(), &added), 0, Vec::new());
    let warnings = caseload.decide_all(job.threads, |decision| {
        totals.add(&decision);
        if written.is_ok() && decision.is_shown() {
            written = sink.row(caseload.own_cells(&decision), &caseload.entries(&decision));
            if let Some(header) = sink.take_cut_column() {
                cut_rows.push(cut_warning(&header, caseload.line(&decision)));
            }
        }
        count += 1;
        if count % CASES_IN_A_STEP == 0 && !bar.is_hidden() {
            bar.set_position(count);
        }
        written.is_ok()
    });
    bar.finish_and_clear();
    written.and_then(|()| sink.finish()).map(|()| warnings.map(|warnings| [warnings, cut_rows].concat()))
}

fn cut_warning(header: &str, (file, line): (&str, u32)) -> Diagnostic {
    let message = format!(
        "for row {line} of {file}, column {header} is too long for a workbook's cell, and was cut short"
    );
    Diagnostic::warning("W22", message).help("write a .csv or a .jsonl file to keep all of it")
}

/// It is hidden where standard error is no terminal, or where rows would run through it.
fn progress_bar(caseload: &Caseload, job: &Job<'_>) -> ProgressBar {
    if job.output.is_none() && console::Term::stdout().is_term() {
        return ProgressBar::hidden();
    }
    let (bar, layout) = match caseload.size() {
        Some(size) => (ProgressBar::new(size as u64), "{wide_bar} {human_pos} cases, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} cases"),
    };
    bar.with_style(ProgressStyle::with_template(layout).unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Every file that some rules and their stored facts were read from, as far as they remember.
fn files_of(request: &CaseloadRequest) -> impl Iterator<Item = PathBuf> {
    let all = [&request.knowledge].into_iter().chain(request.compared.iter().map(|(other, _)| other));
    all.flat_map(|knowledge| {
        let facts = knowledge.store.stretches().iter().filter_map(|stretch| match &stretch.start {
            Provenance::Line { file, .. } | Provenance::TableRow { file, .. } => Some(PathBuf::from(&**file)),
            _ => None,
        });
        facts.chain(knowledge.kb().sources.iter().map(|source| PathBuf::from(&source.name)))
    })
}

fn check_output(output: &Path, inputs: impl Iterator<Item = PathBuf>) -> Result<()> {
    if is_among(output, inputs) {
        let error = Diagnostic::error(format!("{} is one of the files being read", output.display()));
        return Err(error.help("give the output another name").into());
    }
    Ok(())
}
