//! `bacchus` and `cactus`, which are one compiler under two names.

use std::path::PathBuf;

use clap::{CommandFactory, Parser, ValueEnum};

use super::super::describe;
use super::super::output::{Output, aside, show_diagnostics};
use crate::compile::Compiled;
use crate::consultation::Knowledge;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::files::{FileKind, read_rules, write_rules};
use crate::model::KnowledgeBase;

use crate::text::counted;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Table,
    Dot,
    Json,
}

#[derive(Parser)]
pub(super) struct Arguments {
    /// Rule files, compiled together
    #[arg(required_unless_present = "lsp", value_name = "RULES")]
    rules: Vec<PathBuf>,
    /// Where to write the compiled rules [default: the first file's name, with .kb]
    #[arg(short, long, value_name = "OUT.kb")]
    output: Option<PathBuf>,
    /// Only check the rules; write nothing
    #[arg(long, conflicts_with = "output")]
    check: bool,
    /// Fail if there is any warning
    #[arg(long)]
    deny_warnings: bool,
    /// Print the sets, forms, rules and packets as tables, then their dependency graph as DOT
    #[arg(long)]
    describe: bool,
    /// With --describe, print only the tables, only the graph, or JSON
    #[arg(long, requires = "describe")]
    format: Option<Format>,
    /// Ask about what the rules leave undeclared, and write the answers into the first file
    #[arg(long)]
    augment: bool,
    /// Lay each file out in one style. With --check, only name those that are not
    #[arg(long, conflicts_with_all = ["output", "describe", "augment", "deny_warnings"])]
    tidy: bool,
    /// Run a language server for an editor, on standard input and output
    #[arg(long, exclusive = true)]
    lsp: bool,
}

pub(super) fn command(name: &'static str) -> clap::Command {
    let (about, file) = match name {
        "bacchus" => ("Compiles and checks Bacchus rules, which chain backward", "divide.bac"),
        _ => ("Compiles and checks Cactus packets, which chain forward", "verbs.cac"),
    };
    let examples = format!(
        "Examples:\n  {name} {file} --check\n  {name} {file} -o rules.kb\n  {name} {file} --describe --format dot"
    );
    Arguments::command().name(name).about(about).after_help(examples)
}

pub(super) fn run(arguments: Arguments) -> Result<bool> {
    if arguments.lsp {
        return super::super::lsp::serve();
    }
    if arguments.tidy {
        return tidy(&arguments.rules, arguments.check);
    }
    if arguments.augment {
        super::super::augment::augment(&arguments.rules)?;
    }
    let Compiled { kb, remarks } = read_rules(&arguments.rules)?;
    show_diagnostics(&remarks);
    let warnings = remarks.iter().filter(|remark| remark.severity == Severity::Warning).count();
    if arguments.deny_warnings && warnings > 0 {
        return Err(
            Diagnostic::error(format!("--deny-warnings refuses {}", counted(warnings, "warning"))).into()
        );
    }
    let packets = if kb.packets.is_empty() {
        String::new()
    } else {
        format!(", {}", counted(kb.packets.len(), "packet"))
    };
    let summary = format!(
        "{}, {}{packets}",
        counted(kb.written_rules().count(), "rule"),
        counted(kb.written_forms().count(), "form")
    );
    let writes = !(arguments.check || arguments.describe || arguments.augment);
    if let Some(path) = arguments.output.or_else(|| writes.then(|| arguments.rules[0].with_extension("kb"))) {
        super::check_output(&path, &arguments.rules, "kb")?;
        write_rules(&kb, &path)?;
        aside(&format!("Wrote {}: {summary}.", path.display()));
    } else if !arguments.describe {
        aside(&format!("No errors: {summary}."));
    }
    if arguments.describe { print_description(kb, arguments.format).map(|()| true) } else { Ok(true) }
}

fn tidy(paths: &[PathBuf], only_checks: bool) -> Result<bool> {
    let mut are_tidy = true;
    for path in paths {
        if FileKind::of(path) != Some(FileKind::Rules) {
            let error = Diagnostic::error(format!("{} is not named like a rule file", path.display()));
            return Err(error.help("--tidy takes .bac and .cac files").into());
        }
        if !super::super::tidy::tidy_file(path, !only_checks)? {
            aside(&format!(
                "{} {}.",
                path.display(),
                if only_checks { "is not tidy" } else { "has been tidied" }
            ));
            are_tidy = false;
        }
    }
    Ok(are_tidy || !only_checks)
}

fn print_description(kb: KnowledgeBase, format: Option<Format>) -> Result<()> {
    let knowledge = Knowledge::assemble(Compiled { kb, remarks: Vec::new() }, |_| {})?;
    let sections = describe::sections(&knowledge);
    let mut output = Output::new();
    if format == Some(Format::Json) {
        let objects = |section: describe::Section| {
            let object = |row: Vec<String>| {
                section
                    .headers
                    .iter()
                    .map(|header| header.to_lowercase())
                    .zip(row)
                    .collect::<indexmap::IndexMap<_, _>>()
            };
            (section.title.to_lowercase(), section.rows.into_iter().map(object).collect::<Vec<_>>())
        };
        output.json(&sections.into_iter().map(objects).collect::<indexmap::IndexMap<_, _>>());
    } else if format != Some(Format::Dot) {
        sections.into_iter().flat_map(describe::Section::lines).for_each(|line| output.line(&line));
    }
    if matches!(format, None | Some(Format::Dot)) {
        describe::graph(knowledge.kb()).iter().for_each(|line| output.line(line));
    }
    output.finish()
}
