//! The columns of a sheet of decisions, whatever its format.

use std::borrow::Cow;

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::{CaseOutcome, Caseload, Decision, GoalResult};
use crate::files::table::SheetCell;
use crate::model::Value;
use crate::text::same_text;
use crate::wording::show_certainty;

/// One cell of a decision.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry<'a> {
    /// There is nothing to say.
    Empty,
    /// `yes`, `no`, `unknown`, a name or a sentence.
    Text(Cow<'a, str>),
    /// A number, which may be money.
    Number(Decimal),
    /// A date.
    Date(Date),
    /// A yes or a no, where the status has a column of its own.
    Truth(bool),
}

/// What a column holds, where each status has a column of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResultType {
    /// Yes or no.
    Truth,
    /// Numbers, which may be money.
    Number,
    /// Dates.
    Date,
    /// Names, lists of values or sentences.
    Text,
}

impl Entry<'_> {
    pub(crate) fn text(&self) -> Cow<'_, str> {
        match self {
            Entry::Empty => "".into(),
            Entry::Text(text) => Cow::Borrowed(text),
            Entry::Number(number) => Value::Number(*number).to_string().into(),
            Entry::Date(date) => date.to_string().into(),
            Entry::Truth(is_yes) => if *is_yes { "yes" } else { "no" }.into(),
        }
    }

    pub(crate) fn into_owned(self) -> Entry<'static> {
        match self {
            Entry::Empty => Entry::Empty,
            Entry::Text(text) => Entry::Text(text.into_owned().into()),
            Entry::Number(number) => Entry::Number(number),
            Entry::Date(date) => Entry::Date(date),
            Entry::Truth(is_yes) => Entry::Truth(is_yes),
        }
    }

    /// The value alone, and then the status.
    fn split(outcome: &CaseOutcome, result_type: ResultType) -> [Entry<'_>; 2] {
        match (outcome, result_type) {
            (CaseOutcome::Value(value), ResultType::Text) => {
                [Entry::Text(value.to_string().into()), Entry::Text("yes".into())]
            }
            (CaseOutcome::Value(_), _) => [Entry::of_outcome(outcome), Entry::Text("yes".into())],
            (CaseOutcome::Yes | CaseOutcome::No, ResultType::Truth) => {
                [Entry::Truth(*outcome == CaseOutcome::Yes), Entry::of_outcome(outcome)]
            }
            _ => [Entry::Empty, Entry::of_outcome(outcome)],
        }
    }

    fn of_outcome(outcome: &CaseOutcome) -> Entry<'_> {
        match outcome {
            CaseOutcome::Value(Value::Number(number)) => Entry::Number(*number),
            CaseOutcome::Value(Value::Date(date)) => Entry::Date(*date),
            CaseOutcome::Value(Value::Name(name)) => Entry::Text(name.into()),
            other => Entry::Text(other.to_string().into()),
        }
    }
}

fn of_note(note: &Option<String>) -> Entry<'_> {
    note.as_ref().map_or(Entry::Empty, |text| Entry::Text(text.into()))
}

/// Numbers a header if it is taken.
pub(crate) fn distinct(header: &str, taken: &[String]) -> String {
    let numbered = (2..).map(|number| format!("{header} ({number})"));
    let mut candidates = std::iter::once(header.to_string()).chain(numbered);
    candidates.find(|candidate| !taken.iter().any(|other| same_text(other, candidate))).unwrap_or_default()
}

impl Caseload {
    /// Those of the input's columns that are carried through: all of them, or the key.
    pub fn own_headers(&self) -> &[String] {
        let table = &self.tables[0];
        table.key.map_or(&table.headers, |key| &table.headers[key..=key])
    }

    /// As they were, spaces and all.
    pub fn own_cells<'a>(&self, decision: &'a Decision) -> impl Iterator<Item = SheetCell<'a>> + use<'a> {
        let (table, record) = &decision.case.rows[0];
        let positions = self.tables[*table].key.map_or(0..self.own_headers().len(), |key| key..key + 1);
        positions.map(|at| SheetCell { text: record.texts.get(at).unwrap_or_default(), ..record.cell(at) })
    }

    /// That of the case's first row.
    pub fn line(&self, decision: &Decision) -> (&str, u32) {
        let (table, record) = &decision.case.rows[0];
        (self.tables[*table].sheet.as_ref().map_or("", |sheet| &sheet.name), record.line)
    }

    pub(super) fn goal_headers(&self) -> Vec<String> {
        let goals = &self.rules[0].goals;
        if goals.is_empty() {
            vec!["result".into()]
        } else {
            goals.iter().map(|goal| goal.header.clone()).collect()
        }
    }

    fn shows_certainty(&self) -> bool {
        self.rules
            .iter()
            .any(|rules| !rules.knowledge.program.is_all_certain || !rules.store.is_all_certain())
    }

    fn result_type(&self, goal: usize) -> ResultType {
        let rules = &self.rules[0];
        rules.goals.get(goal).map_or(ResultType::Text, |goal| goal.result_type(rules.knowledge.kb()))
    }

    /// The headers of those that follow the input's own, each with its type.
    pub fn added_columns(&self) -> Vec<(String, ResultType)> {
        let mut wanted = Vec::new();
        for (at, goal) in self.goal_headers().into_iter().enumerate() {
            for header in
                [goal.clone()].into_iter().chain(self.compared.iter().map(|name| format!("{goal} ({name})")))
            {
                wanted.push((header.clone(), self.result_type(at)));
                wanted.extend(self.splits_status.then(|| (format!("status of {header}"), ResultType::Text)));
                wanted.extend(
                    self.shows_certainty().then(|| (format!("certainty of {header}"), ResultType::Number)),
                );
            }
        }
        let notes = ["missing"].into_iter().chain(self.gives_reasons.then_some("reason")).chain(["error"]);
        wanted.extend(notes.map(|header| (header.into(), ResultType::Text)));

        let mut taken = self.own_headers().to_vec();
        for (header, _) in &mut wanted {
            *header = distinct(header, &taken);
            taken.push(header.clone());
        }
        wanted
    }

    /// One for each of the added headers.
    pub fn entries<'a>(&self, decision: &'a Decision) -> Vec<Entry<'a>> {
        let (mut entries, shows_certainty) = (Vec::with_capacity(8), self.shows_certainty());
        let rulings = || [&decision.ruling].into_iter().chain(decision.compared.as_deref());
        for goal in 0..self.rules[0].goals.len().max(1) {
            for result in rulings().map(|ruling: &GoalResult| ruling.results.get(goal)) {
                if self.splits_status {
                    let split = result.map(|(outcome, _)| Entry::split(outcome, self.result_type(goal)));
                    entries.extend(split.unwrap_or([Entry::Empty, Entry::Empty]));
                } else {
                    entries.push(result.map_or(Entry::Empty, |(outcome, _)| Entry::of_outcome(outcome)));
                }
                if shows_certainty {
                    let held = result
                        .filter(|(outcome, _)| !matches!(outcome, CaseOutcome::No | CaseOutcome::Unknown));
                    let certainty =
                        held.and_then(|(_, certainty)| Decimal::try_from(show_certainty(*certainty)).ok());
                    entries.push(certainty.map_or(Entry::Empty, Entry::Number));
                }
            }
        }
        entries.push(
            rulings()
                .map(|ruling| of_note(&ruling.missing))
                .find(|entry| *entry != Entry::Empty)
                .unwrap_or(Entry::Empty),
        );
        entries.extend(self.gives_reasons.then(|| of_note(&decision.ruling.reason)));
        entries.push(of_note(&decision.error));
        entries
    }
}
