//! A file's errors and warnings, and its failing cases.

use std::path::{Path, PathBuf};
use std::time::Duration;

use gen_lsp_types as lsp;

use super::analysis::AnalysedRules;
use super::text::Text;
use super::workspace::Workspace;
use crate::consultation::{Extras, Options};
use crate::diagnostic::{Diagnostic, Excerpt, Severity};
use crate::files::{FileKind, Loader};
use crate::model::Source;
use crate::report::Mismatch;
use crate::test_cases::run_cases_in;

const MOST_PROBLEMS: usize = 500;
/// For one expectation, since rules that are half written may never end.
const LONGEST_WORK: Duration = Duration::from_secs(2);

pub(super) struct Problem {
    pub path: PathBuf,
    pub shown: lsp::Diagnostic,
}

/// Those of a rule file come with those of the files that it is compiled with. `None` if the work was broken off,
/// as it is when `is_quiet` says that the editor has sent more.
pub(super) fn of(
    workspace: &mut Workspace,
    path: &Path,
    is_quiet: impl Fn() -> bool,
) -> Option<Vec<Problem>> {
    let found = match (FileKind::of(path), workspace.rules_for(path)) {
        (None, _) => Vec::new(),
        (Some(FileKind::Rules), Some(rules)) => {
            [rules.diagnostics.clone(), super::nevers::broken(workspace, &rules)].concat()
        }
        (Some(FileKind::Facts), Some(rules)) if !rules.has_errors() => of_facts(workspace, &rules, path),
        (Some(FileKind::Cases), Some(rules)) if !rules.has_errors() => {
            Some(of_cases(workspace, &rules, path, &is_quiet)).filter(|_| is_quiet())?
        }
        (_, Some(_)) => vec![Diagnostic::remark("this file is not checked while its rules have errors")],
        (_, None) => vec![
            Diagnostic::remark("no one rule file fits this file")
                .help("name it in a comment on the first line, like # rules.bac"),
        ],
    };
    let mut texts = foldhash::HashMap::default();
    let place = |diagnostic: &Diagnostic| {
        let file = diagnostic.excerpt.as_ref().map(|excerpt| workspace.known_as(Path::new(&excerpt.file)));
        // What is wrong in a table, or in other facts, is shown at the top of the file that needs them.
        let is_shown_there = |file: &PathBuf| file == path || FileKind::of(file) == Some(FileKind::Rules);
        let own = file.filter(is_shown_there);
        let marked = own.clone().unwrap_or(path.into());
        let text = texts.entry(marked.clone()).or_insert_with(|| workspace.text(&marked).ok()).clone()?;
        Some(Problem { path: marked, shown: shown(diagnostic, &text, own.is_some()) })
    };
    Some(found.iter().take(MOST_PROBLEMS).filter_map(place).collect())
}

fn of_facts(workspace: &mut Workspace, rules: &AnalysedRules, path: &Path) -> Vec<Diagnostic> {
    let mut loader = Loader::new(rules.kb.clone());
    for file in workspace.binding(path).facts.iter().map(PathBuf::as_path).chain([path]) {
        workspace.load_facts(&mut loader, file);
    }
    loader.diagnostics.into_iter().filter(|one| one.severity != Severity::Note).collect()
}

fn of_cases(
    workspace: &mut Workspace,
    rules: &AnalysedRules,
    path: &Path,
    is_quiet: impl Fn() -> bool,
) -> Vec<Diagnostic> {
    let (facts, file) = (workspace.binding(path).facts, path.display().to_string());
    let results = workspace.knowledge(rules, &facts).and_then(|knowledge| {
        let cases = Source::new(&file, workspace.text(path)?.as_str());
        let extras = Extras { reason: true, ..Extras::default() };
        run_cases_in(&knowledge, &cases, Options::default().time_limit(LONGEST_WORK), extras, is_quiet)
    });
    let failure = |Mismatch { line, got, explanation, figures, .. }: Mismatch| {
        let got = figures.map_or(got, |figures| figures.got);
        let mut error = Diagnostic::error(format!("this case fails: the result is {got}"));
        error
            .notes
            .extend(explanation.headline.into_iter().chain(explanation.reason.map(|reason| reason.text)));
        error.notes.dedup();
        error.at_line(&file, line as usize, "")
    };
    match results {
        Ok(results) => results.cases.into_iter().flat_map(|case| case.failures).map(failure).collect(),
        Err(error) => error.0.into_vec(),
    }
}

fn marked_bytes(excerpt: &Excerpt, text: &Text) -> std::ops::Range<usize> {
    let line = text.line(excerpt.line.saturating_sub(1));
    let whole = text.slice(&line);
    match whole.find(&excerpt.text).filter(|_| !excerpt.text.trim().is_empty()) {
        Some(at) => {
            line.start + at + excerpt.marked.start
                ..line.start + at + excerpt.marked.end.max(excerpt.marked.start)
        }
        None => line.end - whole.trim_start().len()..line.end,
    }
}

fn shown(diagnostic: &Diagnostic, text: &Text, is_in_place: bool) -> lsp::Diagnostic {
    let (range, elsewhere) = match diagnostic.excerpt.as_deref() {
        Some(excerpt) if is_in_place => (marked_bytes(excerpt, text), None),
        Some(excerpt) => {
            let name = Path::new(&excerpt.file).file_name().unwrap_or_default().to_string_lossy();
            let naming = text.lines().position(|(_, line)| line.contains(name.as_ref()));
            (text.line(naming.unwrap_or(0)), Some(format!("in {name}, line {}", excerpt.line)))
        }
        None => (text.line(0), None),
    };
    let lines =
        [&diagnostic.message].into_iter().chain(&elsewhere).chain(&diagnostic.notes).chain(&diagnostic.help);
    lsp::Diagnostic {
        range: text.range(range),
        severity: Some(match diagnostic.severity {
            Severity::Error => lsp::DiagnosticSeverity::Error,
            Severity::Warning => lsp::DiagnosticSeverity::Warning,
            Severity::Note => lsp::DiagnosticSeverity::Information,
        }),
        code: diagnostic.code.map(|code| lsp::Code::String(code.into())),
        code_description: None,
        source: Some("whyshell".into()),
        message: lsp::Message::String(lines.cloned().collect::<Vec<_>>().join("\n")),
        tags: None,
        related_information: None,
        data: None,
    }
}
