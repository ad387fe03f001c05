//! Decision tables in explanations.

use crate::model::{Decision, KnowledgeBase, Policy, RuleId};
use crate::text::{capitalised, tidy};

pub(super) fn no_row(kb: &KnowledgeBase, nearest: RuleId) -> String {
    let rule = &kb.rules[nearest];
    let Some(mark) = &rule.table else { return String::new() };
    format!(
        "No row of table {} fits. The nearest is row {} ({}): {}",
        kb.decisions[mark.table].name,
        mark.row.unwrap_or_default(),
        kb.place(rule.span),
        tidy(kb.quote(rule.span))
    )
}

pub(super) fn denial(kb: &KnowledgeBase, row: RuleId) -> String {
    let rule = &kb.rules[row];
    let has_value = rule.table.as_ref().is_some_and(|mark| mark.value.is_some());
    let verdict = if has_value { "gives no result" } else { "says no" };
    format!("{} fits, and {verdict}: {}", capitalised(&kb.cite(row)), tidy(kb.quote(rule.span)))
}

/// `the sum of the rows that fit`.
pub(super) fn total(table: &Decision) -> String {
    let noun = match table.policy {
        Policy::Min => "least",
        Policy::Max => "greatest",
        Policy::Count => "number",
        _ => "sum",
    };
    format!("the {noun} of the rows of table {} that fit", table.name)
}
