//! Warnings about rows that can be read, but perhaps not as their author meant.

use std::collections::BTreeMap;

use crate::diagnostic::Diagnostic;
use crate::model::{Condition, FormId, KnowledgeBase, Total};
use crate::text::counted;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum RowWarning {
    Short,
    RepeatedHeader,
    Total,
    UnderNoHeader,
    Swallowing,
    Code,
    Merged,
    Rounded,
    RepeatedFact,
    MissingMark,
    PerCent,
}

impl RowWarning {
    /// What is odd, and any help.
    fn words(self) -> (&'static str, Option<&'static str>) {
        match self {
            RowWarning::Short => ("with fewer cells than the header, whose last cells count as empty", None),
            RowWarning::RepeatedHeader => ("repeating the header, left out", None),
            RowWarning::Total => ("labelled as a total, read like any other", None),
            RowWarning::UnderNoHeader => (
                "with a cell under no header, which is not read",
                Some("name its column, or put double quotes round a cell that holds the delimiter"),
            ),
            RowWarning::Swallowing => (
                "with a quoted cell that runs over what look like other rows",
                Some("if a quote is part of the text, double it and put the cell in quotes"),
            ),
            RowWarning::Code => (
                "with a number that is shown as a code, like 00123, and read without its zeros",
                Some(
                    "add CODES SHOWN to the TABLE line to read it as shown, or CODES STORED to keep the number",
                ),
            ),
            RowWarning::Merged => (
                "beneath the top of a merged cell, where that cell counts as empty",
                Some(
                    "add MERGED FILLED to the TABLE line to repeat its value, or MERGED EMPTY to leave it so",
                ),
            ),
            RowWarning::Rounded => (
                "with a number too long for a workbook to hold exactly",
                Some("if it is a code, check its last digits, and store it as text"),
            ),
            RowWarning::RepeatedFact => (
                "repeating an earlier fact, which a SUM counts once",
                Some(
                    "to count each row, give the form a slot for {#}, or for whatever tells the amounts apart",
                ),
            ),
            RowWarning::MissingMark => (
                "with a mark like NA or NULL where a name is wanted, read as an empty cell",
                Some("if it is a name, make it known first, with a line of facts like `Country: NA`"),
            ),
            RowWarning::PerCent => (
                "with a percentage for a set that runs to 100, where 60% is read as 0.6",
                Some("if the set counts in per cents, write 60 with no sign or percentage format"),
            ),
        }
    }
}

/// The forms whose facts some rule's `SUM` ranges over, and in which equal amounts could be one fact.
pub(crate) fn summed_forms(kb: &KnowledgeBase) -> Vec<FormId> {
    let is_sum =
        |condition: &&Condition| matches!(condition, Condition::Aggregate(sum) if sum.total == Total::Sum);
    let sums =
        kb.rules.iter().flat_map(|rule| &rule.conditions).flat_map(Condition::flattened).filter(is_sum);
    sums.flat_map(Condition::atoms)
        .map(|atom| atom.form)
        .filter(|&form| kb.forms[form].unique.is_empty())
        .collect()
}

#[derive(Clone, Copy)]
struct Occurrences {
    first_line: u32,
    last_line: u32,
    rows: usize,
}

#[derive(Default)]
pub(crate) struct RowWarnings(BTreeMap<RowWarning, Occurrences>);

impl RowWarnings {
    pub fn note(&mut self, row_warning: RowWarning, line: u32) {
        let seen =
            self.0.entry(row_warning).or_insert(Occurrences { first_line: line, last_line: line, rows: 1 });
        seen.rows += usize::from(std::mem::replace(&mut seen.last_line, line) != line);
    }

    pub fn warnings(&self, file: &str) -> Vec<Diagnostic> {
        let warning = |(row_warning, seen): (&RowWarning, &Occurrences)| {
            let (what, help) = row_warning.words();
            Diagnostic::warning("W22", format!("{file} has {} {what}", counted(seen.rows, "row")))
                .at_line(file, seen.first_line as usize, "")
                .help_if(help.map(String::from))
        };
        self.0.iter().map(warning).collect()
    }
}
