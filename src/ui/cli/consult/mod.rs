//! `consult`.

mod every_case;

use std::path::PathBuf;

use clap::{ArgGroup, Parser, ValueEnum};

use crate::caseload::{CaseloadRequest, all_cores};
use crate::consultation::{Extras, Knowledge, Options};
use crate::diagnostic::{Result, Severity};
use crate::report::{Findings, Status};
use crate::service::{Service, ServiceSettings};
use crate::test_cases::run_cases;
use crate::ui::output::{Output, aside, show_diagnostics, width, wrapped};
use crate::ui::tables::write_csv;
use crate::ui::{caseload, publish, shell};
use crate::wording::{lines, trace_of_failure};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
}

/// The options that mean nothing to a question about every case.
const SINGLE_CASE: [&str; 9] =
    ["each", "template", "test", "serve", "count", "how", "reason", "whynot", "trace"];

/// Consults a knowledge base: by questions and answers, or one query at a time
#[derive(Parser)]
#[command(
    name = "consult",
    group = ArgGroup::new("batch").args(["query", "run", "each"]).multiple(true),
    group = ArgGroup::new("proved").args(["query", "run", "each", "test"]).multiple(true),
    group = ArgGroup::new("search").args(["prove", "write_cases", "vary"]).conflicts_with_all(SINGLE_CASE),
    group = ArgGroup::new("written").args(["each", "vary"]),
    after_help = "Examples:
  consult --starter garden
  consult divide.bac rivers.facts
  consult divide.bac rivers.facts --how --query 'Missoula lies on the $Direction side of the divide'
  consult grant.bac --each applicants.xlsx --reason -o decisions.xlsx
  consult grant.bac --prove
  consult new.bac --compare old.bac
  consult grant.bac ann.facts --query 'the award is $Amount' --vary 'the income' -o chart.svg
  consult verbs.cac --serve
  consult grant.bac --publish site"
)]
pub(super) struct Arguments {
    /// A .bac, .cac or .kb file
    #[arg(required_unless_present = "starter")]
    rules: Option<PathBuf>,
    /// Any number of .facts and .fdb files
    facts: Vec<PathBuf>,
    /// Prove a sentence without asking anything. Put it in single quotes if it has a $Variable
    #[arg(short, long, value_name = "SENTENCE", allow_hyphen_values = true)]
    query: Vec<String>,
    /// Run the packets without asking anything, before any query
    #[arg(long)]
    run: bool,
    /// Give only the number of answers
    #[arg(long, requires = "query")]
    count: bool,
    /// Show the proof
    #[arg(long, requires = "proved")]
    how: bool,
    /// Give the reason in plain words, and what would change a no
    #[arg(long, requires = "batch")]
    reason: bool,
    /// Show what stands in the way, and what would fix it
    #[arg(long, requires = "batch")]
    whynot: bool,
    /// Show each packet and firing of the run
    #[arg(long, requires = "run")]
    trace: bool,
    /// Decide each row of a spreadsheet, or each case in a .facts file of TABLEs
    #[arg(long, value_name = "TABLE", conflicts_with_all = ["count", "how", "whynot", "trace"])]
    each: Option<PathBuf>,
    /// Say which cases older rules decide differently: of all possible cases, or of those of --each
    #[arg(long, value_name = "OTHER_RULES", conflicts_with_all = ["prove", "write_cases", "test", "serve", "count", "how", "whynot", "trace"])]
    compare: Option<PathBuf>,
    /// Check each NEVER in every case, and look for clashes, failed calculations, gaps and unused parts
    #[arg(long, conflicts_with_all = ["run", "closed_world"])]
    prove: bool,
    /// Write cases in which each rule applies, and each comparison decides from both sides
    #[arg(long, value_name = "FILE.cases", conflicts_with_all = ["run", "closed_world"])]
    write_cases: Option<PathBuf>,
    /// Give the result of --query for every value of one answer, like 'the income'
    #[arg(long, value_name = "ANSWER", requires = "query")]
    vary: Option<String>,
    /// How many new names a list may have, in a search of every case [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=26))]
    most_names: Option<u8>,
    /// What searches every case [default: the built-in search, and then z3 if it is on the path]
    #[arg(long)]
    solver: Option<every_case::Solver>,
    /// Write the decisions to an .xlsx, .csv, .tsv or .jsonl file, or the chart of --vary to an .svg file
    #[arg(short, long, value_name = "FILE", requires = "written")]
    output: Option<PathBuf>,
    /// How many threads decide the cases [default: one for each core]
    #[arg(long, value_name = "N", requires = "each", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Write an empty .xlsx or .csv sheet for --each, with a column for each question
    #[arg(long, value_name = "FILE", conflicts_with_all = ["each", "test", "serve", "reason", "how", "whynot", "count"])]
    template: Option<PathBuf>,
    /// Check the rules against a file of cases
    #[arg(long, value_name = "FILE.cases", conflicts_with = "batch")]
    test: Option<PathBuf>,
    /// Serve an interview page and a JSON service
    #[arg(long, value_name = "ADDRESS:PORT", num_args = 0..=1, default_missing_value = "127.0.0.1:8988")]
    #[arg(conflicts_with_all = ["batch", "test"])]
    serve: Option<String>,
    /// Answer to this host name too, beside localhost and IP addresses
    #[arg(long, value_name = "NAME", requires = "serve")]
    allow_host: Vec<String>,
    /// Let the pages of this site call the service and put the page in a frame
    #[arg(long, value_name = "ORIGIN", requires = "serve")]
    allow_origin: Vec<String>,
    /// Write the interview as a static site, which needs no server. The rules and facts become public
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["batch", "test", "serve", "search", "compare", "template"])]
    publish: Option<PathBuf>,
    /// Where the engine for --publish is [default: whyshell-engine, beside this program or in the build folder]
    #[arg(long, value_name = "FOLDER", requires = "publish")]
    engine: Option<PathBuf>,
    /// Write a small knowledge base to start from, in a new folder
    #[arg(long, value_name = "FOLDER", num_args = 0..=1, default_missing_value = "starter", exclusive = true)]
    starter: Option<PathBuf>,
    /// How to print results
    #[arg(long, default_value = "table")]
    format: Format,
    /// Count every open question as no, unless it has a DEFAULT
    #[arg(long)]
    closed_world: bool,
    /// What TODAY means, like 2026-12-31
    #[arg(long, value_name = "DATE", value_parser = check_date)]
    today: Option<String>,
    /// Replace the bounds on firings and on derived facts
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Give up a query, a case, a search, a command of the shell or a request after this many seconds [default when serving: 10]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<std::time::Duration>,
}

fn check_date(text: &str) -> Result<String, &'static str> {
    crate::model::parse_date(text).map(|_| text.into()).ok_or("write a date like 2026-12-31")
}

fn parse_seconds(text: &str) -> Result<std::time::Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| std::time::Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a number of seconds, like 2.5")
}

pub(super) fn run(arguments: Arguments) -> Result<bool> {
    let Some(rules) = &arguments.rules else {
        return crate::ui::starter::write(&arguments.starter.unwrap_or_default()).map(|()| true);
    };
    let knowledge = Knowledge::load(rules, &arguments.facts)?;
    // Notes are for authors, who see them from the compilers and from factfile.
    show_diagnostics(
        &knowledge
            .remarks
            .iter()
            .filter(|remark| remark.severity == Severity::Warning)
            .cloned()
            .collect::<Vec<_>>(),
    );
    let mut options = Options::default().closed_world(arguments.closed_world);
    options = arguments.today.iter().try_fold(options, |options, date| options.today(date))?;
    options = arguments.limit.into_iter().fold(options, Options::limit);
    options = arguments.timeout.into_iter().fold(options, Options::time_limit);
    let settings = || ServiceSettings {
        title: rules.file_stem().unwrap_or_default().to_string_lossy().into(),
        closed_world: arguments.closed_world,
        today: arguments.today.clone(),
        limit: arguments.limit,
        timeout: arguments.timeout,
    };
    if let Some(address) = &arguments.serve {
        return serve(Service::new(knowledge, &settings())?, &arguments, address).map(|()| true);
    }
    if let Some(folder) = &arguments.publish {
        return publish::publish(&knowledge, &settings(), folder, arguments.engine.as_deref()).map(|()| true);
    }
    if arguments.each.is_some() || arguments.template.is_some() {
        return decide_caseload(knowledge, options, &arguments);
    }
    if arguments.prove
        || arguments.write_cases.is_some()
        || arguments.vary.is_some()
        || arguments.compare.is_some()
    {
        return every_case::run(&knowledge, options, &arguments);
    }
    if arguments.query.is_empty() && !arguments.run && arguments.test.is_none() {
        return shell::run_shell(knowledge.consult_with(options)).map(|()| true);
    }

    // From here on, nobody is there to ask.
    options = options.take_defaults(true);
    let (mut output, width) = (Output::new(), width());
    let print = |output: &mut Output, line: String| {
        output.line(&width.map_or_else(|| line.clone(), |width| wrapped(&line, width)))
    };
    if let Some(cases) = &arguments.test {
        let results = run_cases(&knowledge, cases, options)?;
        results.warnings.iter().for_each(|warning| aside(&format!("warning: {warning}")));
        match arguments.format {
            Format::Json => output.json(&results),
            Format::Csv => write_csv(
                &mut output,
                &["case", "passed"],
                results
                    .cases
                    .iter()
                    .map(|case| vec![case.name.clone(), case.failures.is_empty().to_string()]),
            ),
            Format::Table => {
                lines::test_results(&results, arguments.how, width, &mut |line| print(&mut output, line))
            }
        }
        return output.finish().map(|()| results.cases.iter().all(|case| case.failures.is_empty()));
    }

    let mut consultation = knowledge.consult_with(options);
    if arguments.run {
        consultation.start_run()?;
    }
    let only_counts = arguments.count && arguments.format != Format::Json && !arguments.trace;
    let extras = Extras {
        page: None,
        counts_candidates: false,
        count_only: arguments.count,
        how: arguments.how.then_some(usize::MAX),
        whynot: arguments.whynot,
        reason: arguments.reason,
        trace: arguments.trace,
        leaves_out_run: only_counts,
    };
    let found =
        match consultation.report(&arguments.query.iter().map(String::as_str).collect::<Vec<_>>(), extras) {
            Err(error) if arguments.trace => {
                for line in trace_of_failure(&consultation.run) {
                    if arguments.format == Format::Table { print(&mut output, line) } else { aside(&line) }
                }
                return output.finish().and(Err(error));
            }
            found => found?,
        };
    found.warnings.iter().for_each(|warning| aside(&format!("warning: {warning}")));
    match arguments.format {
        Format::Json => output.json(&found),
        Format::Csv if !arguments.count => print_csv(&mut output, &found),
        Format::Csv | Format::Table => lines::findings(&found, width, &mut |line| print(&mut output, line)),
    }
    // The process is ending, and freeing millions of rows takes a while.
    std::mem::forget((consultation, knowledge, found));
    output.finish().map(|()| true)
}

fn decide_caseload(knowledge: Knowledge, options: Options, arguments: &Arguments) -> Result<bool> {
    let load = |rules: &PathBuf| -> Result<(Knowledge, String)> {
        // Last year's rules may have the same name, in another folder.
        Ok((Knowledge::load(rules, &arguments.facts)?, rules.display().to_string()))
    };
    let request = CaseloadRequest {
        knowledge,
        compared: arguments.compare.as_ref().map(load).transpose()?,
        queries: arguments.query.clone(),
        runs: arguments.run,
        gives_reasons: arguments.reason,
        options,
    };
    let Some(cases) = &arguments.each else {
        return arguments
            .template
            .iter()
            .try_for_each(|path| caseload::write_template(&request, path))
            .map(|()| true);
    };
    let job = caseload::Job {
        cases,
        inputs: arguments.rules.iter().chain(&arguments.compare).chain(&arguments.facts).cloned().collect(),
        output: arguments.output.as_deref(),
        format: match arguments.format {
            Format::Table => caseload::SheetFormat::Table,
            Format::Json => caseload::SheetFormat::JsonLines,
            Format::Csv => caseload::SheetFormat::Delimited(b','),
        },
        threads: arguments.threads.map_or_else(all_cores, usize::from),
    };
    caseload::decide_each(&request, &job)
}

#[cfg(feature = "web")]
fn serve(service: Service, arguments: &Arguments, address: &str) -> Result<()> {
    use crate::ui::web;

    let (allowed_hosts, allowed_origins) = (&arguments.allow_host, &arguments.allow_origin);
    web::serve(service, web::Listening { address, allowed_hosts, allowed_origins })
}

#[cfg(not(feature = "web"))]
fn serve(_: Service, _: &Arguments, _: &str) -> Result<()> {
    let error = crate::diagnostic::Diagnostic::error("this consult was built without its web server");
    Err(error
        .help("to use --serve, install it again with the Cargo feature `web`, which is on by default")
        .into())
}

/// The answers, or the facts that a run made. What has no place in a table goes to standard error.
fn print_csv(output: &mut Output, found: &Findings) {
    let queries = if found.queries.is_empty() { std::slice::from_ref(found) } else { &found.queries };
    for found in queries {
        if let Some(answers) = &found.answers {
            let headers: Vec<&str> =
                answers.variables.iter().map(|(name, _)| &**name).chain(["sentence", "certainty"]).collect();
            write_csv(
                output,
                &headers,
                answers.iter().map(|answer| {
                    answer
                        .bindings
                        .iter()
                        .map(ToString::to_string)
                        .chain([answer.sentence.clone(), answer.certainty_text()])
                        .collect()
                }),
            );
        } else if let Some(run) = &found.run {
            write_csv(output, &["sentence"], run.facts.iter().map(|fact| vec![fact.clone()]));
        }
        if found.status != Some(Status::Yes) || found.how.is_some() {
            lines::findings(found, width(), &mut |line| aside(&line));
        }
    }
}
