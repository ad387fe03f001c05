//! The `NEVER`s that some case meets. The search is too slow for every key, so it is made on saved rules.

use std::time::Duration;

use super::analysis::AnalysedRules;
use super::workspace::Workspace;
use crate::consultation::Options;
use crate::diagnostic::Diagnostic;
use crate::model::Supply;
use crate::proving::{Method, Search};
use crate::report::{Finding, Standing};

const LONGEST_SEARCH: Duration = Duration::from_secs(2);

pub(super) fn broken(workspace: &mut Workspace, rules: &AnalysedRules) -> Vec<Diagnostic> {
    let kb = &rules.kb;
    let nevers: Vec<_> = kb.rules.iter().filter(|rule| rule.is_never()).collect();
    if nevers.is_empty() || rules.has_errors() || rules.paths.iter().any(|path| workspace.is_edited(path)) {
        return Vec::new();
    }
    let search = || {
        // The stored facts are those that the rules are tested with.
        let facts = workspace.binding(&rules.paths[0].with_extension("cases")).facts;
        let lacks_facts = facts.is_empty() && kb.forms.iter().any(|form| form.supply == Supply::Fact);
        let mut search = Search::default().options(Options::default().time_limit(LONGEST_SEARCH));
        (search.nevers_only, search.method) = (true, Method::BuiltIn);
        let audit = workspace.knowledge(rules, &facts).and_then(|knowledge| knowledge.prove(&search));
        let findings = audit.map(|audit| audit.findings).unwrap_or_default();
        let marks = findings.into_iter().zip(nevers).filter_map(|(finding, never)| {
            let mut mark = kb.locate(mark(finding)?, never.span);
            mark.notes.extend(lacks_facts.then(|| "no stored facts were loaded".into()));
            Some(mark)
        });
        marks.collect()
    };
    rules.broken_nevers.get_or_init(search).clone()
}

fn mark(finding: Finding) -> Option<Diagnostic> {
    match finding.status {
        Standing::Proved => None,
        Standing::Undecided => Some(Diagnostic::remark(finding.text)),
        Standing::Refuted => {
            let notes = finding.example.unwrap_or_default();
            Some(Diagnostic { notes, ..Diagnostic::error("some case meets this NEVER") })
        }
    }
}
