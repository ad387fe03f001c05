//! `--prove`, `--compare` with no caseload, `--write-cases` and `--vary`.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use clap::ValueEnum;
use indicatif::ProgressBar;

use super::{Arguments, Format};
use crate::consultation::{Knowledge, Options};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{INTERRUPTED, replace_file};
use crate::proving::{Method, Search};
use crate::report::Variation;
use crate::text::{counted, harmless};
use crate::ui::output::{Output, aside, width, wrapped};
use crate::ui::tables::write_csv;
use crate::wording::every_case::list_limit;

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Solver {
    BuiltIn,
    Z3,
}

/// The first Ctrl-C sets it, and a second ends the program.
fn stop_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let shared = flag.clone();
    drop(ctrlc::set_handler(move || {
        if shared.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED)
        }
    }));
    flag
}

fn refusal<T>(message: impl Into<String>, help: &str) -> Result<T> {
    Err(Diagnostic::error(message).help(help).into())
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// The rows are for `--format csv`.
fn show(
    arguments: &Arguments,
    report: &impl serde::Serialize,
    lines: Vec<String>,
    headers: &[&str],
    rows: Vec<Vec<String>>,
) -> Result<()> {
    let (mut output, width) = (Output::new(), width());
    match arguments.format {
        Format::Json => output.json(report),
        Format::Csv => write_csv(&mut output, headers, rows),
        Format::Table => lines
            .iter()
            .for_each(|line| output.line(&width.map_or_else(|| line.clone(), |width| wrapped(line, width)))),
    }
    output.finish()
}

/// As JSON spells it.
fn spelt(word: impl serde::Serialize) -> String {
    serde_json::to_value(word).ok().and_then(|word| word.as_str().map(String::from)).unwrap_or_default()
}

pub(super) fn run(knowledge: &Knowledge, options: Options, arguments: &Arguments) -> Result<bool> {
    let old = arguments.compare.as_ref().map(|rules| Knowledge::load(rules, &arguments.facts)).transpose()?;
    let stop = stop_flag();
    if let Some(answer) = &arguments.vary {
        return vary(knowledge, old.as_ref(), options, arguments, answer, &stop).map(|()| true);
    }
    if arguments.run || arguments.reason || arguments.closed_world {
        return refusal(
            "--run, --reason and --closed-world are for particular cases",
            "to compare those, give them with --each",
        );
    }
    let spinner = ProgressBar::new_spinner().with_style(
        indicatif::ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
            .unwrap_or_else(|_| indicatif::ProgressStyle::default_spinner()),
    );
    spinner.enable_steady_tick(Duration::from_millis(200));
    let (shown, search) = (spinner.clone(), Search::default().options(options).stop_by(stop.clone()));
    let mut search = search.on_progress(move |part| shown.set_message(harmless(part).into_owned()));
    search = arguments.query.iter().fold(search, |search, query| search.query(query));
    search = arguments.most_names.into_iter().fold(search, |search, most| search.most_names(most.into()));
    search.method = match arguments.solver {
        Some(Solver::BuiltIn) => Method::BuiltIn,
        Some(Solver::Z3) => Method::Z3,
        None => Method::Either,
    };
    let clear = || spinner.finish_and_clear();

    if let Some(path) = &arguments.write_cases {
        check_cases_file(path).inspect_err(|_| clear())?;
        let written = knowledge.write_cases(&search);
        clear();
        let written = written?;
        if written.count == 0 {
            return refusal(
                "no case could be written",
                written.notes.first().map_or("give the rules a GOAL", String::as_str),
            );
        }
        replace_file(path, |out| out.write_all(written.text.as_bytes()))?;
        let mut lines = vec![format!("Wrote {} to {}.", counted(written.count, "case"), path.display())];
        lines.extend(written.notes.iter().cloned().chain(written.most_names.map(list_limit)));
        return show(arguments, &written, lines, &["cases"], vec![vec![written.count.to_string()]])
            .map(|()| true);
    }
    if let Some(old) = &old {
        let comparison = knowledge.compare(old, &search);
        clear();
        let comparison = comparison?;
        let rows = comparison.differences.iter().map(|one| {
            vec![
                one.goal.clone(),
                one.text.clone(),
                one.example.join("\n"),
                one.before.clone(),
                one.after.clone(),
            ]
        });
        comparison.notes.iter().filter(|_| arguments.format == Format::Csv).for_each(|note| aside(note));
        return show(
            arguments,
            &comparison,
            comparison.lines(),
            &["goal", "text", "example", "before", "after"],
            rows.collect(),
        )
        .map(|()| true);
    }
    let audit = knowledge.prove(&search);
    clear();
    let audit = audit?;
    let rows = audit.findings.iter().map(|one| {
        vec![
            spelt(one.kind),
            one.name.clone(),
            spelt(one.status),
            one.text.clone(),
            one.example.clone().unwrap_or_default().join("\n"),
        ]
    });
    show(arguments, &audit, audit.lines(), &["kind", "name", "status", "text", "example"], rows.collect())
        .map(|()| audit.passes())
}

/// Cases that a person wrote must not be lost.
fn check_cases_file(path: &Path) -> Result<()> {
    let is_ours = || {
        crate::files::read_text(path)
            .is_ok_and(|text| text.is_empty() || text.starts_with(crate::proving::CASES_HEADING))
    };
    match path.is_file() && !is_ours() {
        true => refusal(
            format!("{} is there already, and --write-cases did not make it", path.display()),
            "give the new cases another name",
        ),
        false => Ok(()),
    }
}

fn vary(
    knowledge: &Knowledge,
    old: Option<&Knowledge>,
    options: Options,
    arguments: &Arguments,
    answer: &str,
    stop: &Arc<AtomicBool>,
) -> Result<()> {
    let [query] = &arguments.query[..] else {
        return refusal("--vary takes one --query", "run it once for each");
    };
    if let Some(path) = arguments.output.as_ref().filter(|path| !has_extension(path, "svg")) {
        return refusal(
            format!("{} is no name for a chart", path.display()),
            "end it in .svg. For the figures, use --format csv",
        );
    }
    let under = |knowledge: &Knowledge| -> Result<Variation> {
        let mut consultation = knowledge.consult_with(options.clone().take_defaults(true));
        consultation.interrupt_by(stop.clone());
        if arguments.run {
            consultation.start_run()?;
        }
        consultation.vary(query, answer)
    };
    let variation =
        old.into_iter().try_fold(under(knowledge)?, |new, old| under(old).map(|old| new.beside(old)))?;
    if let Some(path) = &arguments.output {
        let Some(chart) = variation.to_svg() else {
            return refusal(format!("`{answer}` is no number or date, so it has no chart"), "leave out -o");
        };
        replace_file(path, |out| out.write_all(chart.as_bytes()))?;
    }
    let editions =
        [("new", &variation)].into_iter().chain(variation.compared.as_deref().map(|old| ("old", old)));
    let rows = editions.flat_map(|(rules, own)| {
        own.pieces.iter().map(move |piece| {
            let ends = [
                &piece.ends.at_least,
                &piece.ends.more_than,
                &piece.ends.at_most,
                &piece.ends.less_than,
                &piece.value,
                &piece.formula,
            ];
            [rules.into(), piece.range.clone(), spelt(piece.status)]
                .into_iter()
                .chain(ends.map(|cell| cell.clone().unwrap_or_default()))
                .collect()
        })
    });
    let headers =
        ["rules", "range", "status", "at_least", "more_than", "at_most", "less_than", "value", "formula"];
    show(arguments, &variation, variation.lines(width()), &headers, rows.collect())
}
