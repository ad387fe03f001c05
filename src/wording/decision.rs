//! Decision tables in explanations.

use crate::model::{Decision, KnowledgeBase, Policy, RuleId};
use crate::text::{capitalised, tidy};

pub(super) fn no_row(kb: &KnowledgeBase, nearest: RuleId) -> String {
    let rule = &kb.rules[nearest];
    let Some(mark) = &rule.table else { return String::new() };
    format!(
        "No row of table {} fits. The nearest is row {} ({}), `{}`",
        kb.decisions[mark.table].name,
        mark.row.unwrap_or_default(),
        kb.place(rule.span),
        tidy(kb.quote(rule.span))
    )
}

/// `conditions` are what makes the row fit, or empty.
pub(super) fn denial(kb: &KnowledgeBase, row: RuleId, conditions: &str) -> String {
    let rule = &kb.rules[row];
    let has_value = rule.table.as_ref().is_some_and(|mark| mark.value.is_some());
    let verdict = if has_value { "gives no result" } else { "says no" };
    let mut text = format!("{} fits, and {verdict}", capitalised(&kb.cite(row)));
    if !conditions.is_empty() {
        text += &format!(", since {conditions}");
    }
    if let Some(because) = &rule.because {
        text += &format!(". {because}");
    }
    text
}

/// `the sum of the rows that fit`.
pub(super) fn total(table: &Decision) -> String {
    let noun = match table.policy {
        Policy::Min => "least of the",
        Policy::Max => "greatest of the",
        Policy::Count => "number of",
        _ => "sum of the",
    };
    format!("the {noun} rows of table {} that fit", table.name)
}
