//! Running `.cases` files, which are the tests of a knowledge base.

mod expectation;
mod figures;
mod tolerance;
mod wanted;

use std::path::Path;

use foldhash::HashSet;

pub(crate) use expectation::Expectation;
use expectation::after;
use tolerance::Tolerance;
use wanted::{Failure, Wanted};

use crate::consultation::{Consultation, Extras, Knowledge, Options, RunExtent};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::files::{Loader, read_text};
use crate::model::{RuleId, RuleKind, Source, parse_date};
use crate::report::{CaseResult, Findings, Mismatch, TestResults};
use crate::store::Store;
use crate::text::{nearest, same_text};

struct Runner<'a> {
    knowledge: &'a Knowledge,
    options: Options,
    extras: Extras,
    path: &'a Path,
    errors: Vec<Diagnostic>,
    used: HashSet<RuleId>,
    warnings: indexmap::IndexSet<String>,
}

type CaseLine<'a> = (u32, &'a str);

pub(crate) fn run_cases(knowledge: &Knowledge, path: &Path, options: Options) -> Result<TestResults> {
    let extras = Extras { how: Some(200), whynot: true, ..Extras::default() };
    run_cases_in(
        knowledge,
        &Source::new(path.display().to_string(), read_text(path)?),
        options,
        extras,
        || true,
    )
}

/// `extras` says how to explain a failure. The cases are run for as long as `goes_on` allows.
pub(crate) fn run_cases_in(
    knowledge: &Knowledge,
    Source { name, text, .. }: &Source,
    options: Options,
    extras: Extras,
    goes_on: impl Fn() -> bool,
) -> Result<TestResults> {
    let path = Path::new(name);
    let lines: Vec<CaseLine<'_>> = (1..).zip(text.lines()).collect();
    let mut runner = Runner {
        knowledge,
        options,
        extras,
        path,
        errors: Vec::new(),
        used: HashSet::default(),
        warnings: Default::default(),
    };
    let mut results = TestResults { file: path.display().to_string(), ..TestResults::default() };

    // Lines before the first CASE hold for every case.
    let (common, rest) = lines
        .split_at(lines.iter().position(|(_, line)| after(line, "CASE").is_some()).unwrap_or(lines.len()));
    let mut shared = Store::clone(&knowledge.store);
    runner.take_date(common);
    for &line in common.iter().filter(|(_, line)| after(line, "EXPECT").is_some()) {
        let error =
            Diagnostic::error("this EXPECT is in no case").help("put a line like `CASE a name` above it");
        runner.refuse(error.into(), line);
    }
    let facts = common.iter().map(|&(number, line)| {
        (number, if after(line, "TODAY").or(after(line, "EXPECT")).is_some() { "" } else { line })
    });
    runner.load(&mut shared, &facts.collect::<Vec<_>>());
    for case in rest.chunk_by(|_, (_, line)| after(line, "CASE").is_none()).take_while(|_| goes_on()) {
        let common_options = runner.options.clone();
        results.cases.push(runner.case(shared.clone(), case));
        runner.options = common_options;
        results.warnings.append(&mut runner.warnings);
    }
    if results.cases.is_empty() {
        runner.errors.push(
            Diagnostic::error(format!("{} has no cases", results.file))
                .help("start each with a line like `CASE a name`"),
        );
    }
    Error::check(runner.errors)?;
    let kb = knowledge.kb();
    // A row is used if any of its results is. One that only says no need never be tried, so it is not missed.
    let rows = || kb.rules().filter(|(_, rule)| rule.table.is_some() && !rule.is_exception());
    let mut unused_rows: HashSet<_> = rows().map(|(_, rule)| rule.span).collect();
    for rule in &runner.used {
        unused_rows.remove(&kb.rules[*rule].span);
    }
    let is_unused = |(id, rule): &(RuleId, &crate::model::Rule)| match rule.table {
        Some(_) => unused_rows.contains(&rule.span),
        None => !runner.used.contains(id) && !matches!(rule.kind, RuleKind::Meta { .. }),
    };
    results.unused_rules = kb.listed_rules().filter(is_unused).map(|(id, _)| kb.cite(id)).collect();
    Ok(results)
}

impl Runner<'_> {
    fn refuse(&mut self, error: Error, (number, line): CaseLine<'_>) {
        let file = self.path.display().to_string();
        let place = |error: Diagnostic| {
            if error.excerpt.is_some() {
                error.note(format!("in the case at {file}:{number}"))
            } else {
                error.at_line(&file, number as usize, line)
            }
        };
        self.errors.extend(error.0.into_iter().map(place));
    }

    fn take_date(&mut self, lines: &[CaseLine<'_>]) {
        for &(number, line) in lines {
            let Some(date) = after(line, "TODAY") else { continue };
            match self.options.clone().today(date.split('#').next().unwrap_or_default().trim()) {
                Ok(options) => self.options = options,
                Err(error) => self.refuse(error, (number, line)),
            }
        }
    }

    fn load(&mut self, store: &mut Store, lines: &[CaseLine<'_>]) {
        let mut loader = Loader::over(store.clone());
        loader.load_lines(self.path, lines.iter().copied());
        let hint = |error: Diagnostic| {
            let first = error
                .excerpt
                .as_ref()
                .and_then(|excerpt| excerpt.text.split_whitespace().next().map(String::from));
            error.help_if(
                first
                    .and_then(|first| nearest(&first, ["EXPECT", "CASE", "RUN"]))
                    .map(|keyword| format!("did you mean {keyword}?")),
            )
        };
        self.errors.extend(loader.diagnostics.into_iter().filter(Diagnostic::is_error).map(hint));
        *store = loader.store;
    }

    fn case(&mut self, mut store: Store, lines: &[CaseLine<'_>]) -> CaseResult {
        let mut result = CaseResult {
            name: after(lines[0].1, "CASE").unwrap_or_default().into(),
            expectations: 0,
            failures: Vec::new(),
        };
        let is_run =
            |line: &str| after(line, "RUN").is_some_and(|rest| rest.is_empty() || rest.starts_with('#'));
        // A sentence about TODAY is still a fact.
        let is_date = |line: &str| {
            let date = after(line, "TODAY").and_then(|rest| rest.split('#').next());
            date.is_some_and(|date| parse_date(date.trim()).is_some())
        };
        let is_fact =
            |(_, line): &CaseLine<'_>| !is_run(line) && !is_date(line) && after(line, "EXPECT").is_none();
        let (mut extent, errors) = (RunExtent::NotRun, self.errors.len());
        for group in lines[1..].chunk_by(|before, line| is_fact(before) && is_fact(line)) {
            let (number, line) = group[0];
            let Some(text) = after(line, "EXPECT") else {
                if is_run(line) {
                    extent = RunExtent::Whole
                } else if is_date(line) {
                    self.take_date(group)
                } else {
                    self.load(&mut store, group)
                }
                continue;
            };
            result.expectations += 1;
            match Expectation::parse(text).and_then(|expectation| self.check(&store, extent, &expectation)) {
                Ok(failure) => result.failures.extend(failure.map(|(got, explanation, figures)| Mismatch {
                    figures,
                    line: number,
                    expected: line.trim().into(),
                    got,
                    explanation,
                })),
                Err(error) => self.refuse(error, (number, line)),
            }
        }
        if result.expectations == 0 && errors == self.errors.len() {
            self.refuse(
                Diagnostic::error("this case expects nothing")
                    .help("add a line like `EXPECT a sentence`")
                    .into(),
                lines[0],
            );
        }
        result
    }

    /// What came out instead, and why, if the expectation fails.
    fn check(
        &mut self,
        store: &Store,
        extent: RunExtent,
        expectation: &Expectation,
    ) -> Result<Option<Failure>> {
        let knowledge = Knowledge { store: store.clone().into(), ..self.knowledge.clone() };
        let is_closed = matches!(expectation, Expectation::Verdict { closed_world: true, .. });
        let mut consultation: Consultation = knowledge.consult_with(if is_closed {
            self.options.clone().closed_world(true)
        } else {
            self.options.clone()
        });
        consultation.run.memory.solver.used_rules = Some(HashSet::default());
        if extent == RunExtent::Whole {
            consultation.start_run()?;
        }
        let failure = consultation.work(|consultation| match expectation {
            Expectation::Verdict { sentence, status, certainty, .. } => {
                let tolerance = Tolerance::read(consultation.store(), sentence)?;
                let verdict = consultation
                    .decide(tolerance.as_ref().map_or(sentence, |tolerance| &tolerance.query), true)?;
                self.warnings.extend(
                    consultation.unrun_warning(&verdict.query).map(|warning| Error::from(warning).brief()),
                );
                let sentence = tolerance.as_ref().map_or(sentence, |tolerance| &tolerance.sentence);
                let wanted = Wanted {
                    sentence,
                    status: *status,
                    certainty: *certainty,
                    tolerance: tolerance.as_ref(),
                };
                let Some(timeline) = verdict.timeline.clone() else {
                    return wanted.judge(consultation, verdict, self.extras);
                };
                // It must be so throughout.
                let failure = |query: String| {
                    consultation
                        .decide(&query, true)
                        .and_then(|verdict| wanted.judge(consultation, verdict, self.extras))
                        .transpose()
                };
                timeline.queries().into_iter().find_map(failure).transpose()
            }
            Expectation::Said(wanted) | Expectation::Fired(wanted) => {
                let run = consultation.run_report(Extras { trace: true, ..Extras::default() })?;
                let got = if matches!(expectation, Expectation::Said(_)) { &run.said } else { &run.fired };
                let agrees = got.len() == wanted.len()
                    && got.iter().zip(wanted).all(|(got, wanted)| same_text(got, wanted));
                Ok((!agrees).then(|| {
                    (
                        if got.is_empty() { "nothing".into() } else { got.join(", ") },
                        Findings { run: Some(run.clone()), ..Findings::default() },
                        None,
                    )
                }))
            }
        });
        let memory = &mut consultation.run.memory;
        self.used.extend(
            memory
                .solver
                .used_rules
                .take()
                .into_iter()
                .flatten()
                .chain(memory.firings.iter().map(|firing| firing.rule)),
        );
        failure
    }
}
