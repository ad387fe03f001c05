//! Decision tables. A table runs as ordinary rules, one for each result of each row, which are marked with it.

use serde::{Deserialize, Serialize};

use super::{Condition, DecisionId, FormId, KnowledgeBase, Rule, RuleId, Span, Var};

/// What happens when several rows fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Policy {
    /// They must agree. It is what a table with no keyword has.
    Agree,
    First,
    Sum,
    Min,
    Max,
    Count,
    All,
}

impl Policy {
    pub const KEYWORDS: [(Policy, &str); 6] = [
        (Policy::First, "FIRST"),
        (Policy::Sum, "SUM"),
        (Policy::Min, "MIN"),
        (Policy::Max, "MAX"),
        (Policy::Count, "COUNT"),
        (Policy::All, "ALL"),
    ];

    /// Empty for `Agree`.
    pub fn keyword(self) -> &'static str {
        Self::KEYWORDS.iter().find(|(policy, _)| *policy == self).map_or("", |(_, keyword)| keyword)
    }

    /// Whether one row gives the answer.
    pub fn picks_one_row(self) -> bool {
        matches!(self, Policy::Agree | Policy::First)
    }

    pub fn is_total(self) -> bool {
        matches!(self, Policy::Sum | Policy::Min | Policy::Max | Policy::Count)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Decision {
    pub name: String,
    pub policy: Policy,
    /// The headers of its test columns, as written.
    pub columns: Vec<String>,
    /// Its rules, row by row, and then its totals.
    pub rules: Vec<RuleId>,
    /// In a table that totals, the forms like `row 2 of table points gives 45 for the score`.
    pub shares: Vec<FormId>,
    /// The compiler could not tell that no two rows disagree.
    pub may_overlap: bool,
    /// `DECISION`, the name and the policy.
    pub span: Span,
    pub header: Span,
}

/// Where in a table a rule comes from. A row that says no, or leaves its result out, is an exception.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TableMark {
    pub table: DecisionId,
    /// Counted from 1. `None` for the rule that totals the rows.
    pub row: Option<u32>,
    /// For each of the rule's first conditions, the column that it tests. The others work out the result.
    pub columns: Vec<usize>,
    /// The cell that holds the result.
    pub result: Span,
    /// The rule's own cell for the result, unless that is yes or no.
    pub value: Option<Var>,
}

impl Rule {
    /// The table that it is a row of.
    pub fn row_of(&self) -> Option<DecisionId> {
        self.table.as_ref().filter(|mark| mark.row.is_some()).map(|mark| mark.table)
    }

    /// The table whose rows it totals.
    pub fn total_of(&self) -> Option<DecisionId> {
        self.table.as_ref().filter(|mark| mark.row.is_none()).map(|mark| mark.table)
    }

    /// The column that a row's `nth` test belongs to. `None` if that is part of working out the result.
    pub fn column_of(&self, nth: usize) -> Option<usize> {
        let marked = self.conditions.iter().zip(&self.table.as_ref()?.columns);
        let mut tests = marked
            .filter(|(condition, _)| !matches!(condition, Condition::Range(_)) && !condition.is_dating());
        tests.nth(nth).map(|(_, column)| *column)
    }
}

impl KnowledgeBase {
    /// `row 2 of table credit`, or `table credit`.
    pub fn name_in_table(&self, mark: &TableMark) -> String {
        let name = &self.decisions[mark.table].name;
        match mark.row {
            Some(row) => format!("row {row} of table {name}"),
            None => format!("table {name}"),
        }
    }

    /// Whether a form is the compiler's own, for what the rows of a table add to its total.
    pub fn is_share(&self, form: FormId) -> bool {
        self.decisions.iter().any(|table| table.shares.contains(&form))
    }

    /// The rules that authors wrote, with one for each row of a table, however many results it has.
    pub fn listed_rules(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        self.written_rules().filter(|(id, rule)| {
            let before = id.index().checked_sub(1).map(|before| &self.rules[before]);
            let repeats_row = rule.table.is_some() && before.is_some_and(|before| before.span == rule.span);
            !repeats_row && rule.total_of().is_none()
        })
    }

    pub(super) fn has_sound_tables(&self) -> bool {
        let is_sound_table = |table: &Decision| {
            [table.span, table.header].iter().all(|span| (span.source as usize) < self.sources.len())
                && table.rules.iter().all(|rule| rule.index() < self.rules.len())
        };
        let mut marks = self.rules.iter().filter_map(|rule| rule.table.as_ref());
        self.decisions.iter().all(is_sound_table)
            && marks.all(|mark| mark.table.index() < self.decisions.len())
    }
}
