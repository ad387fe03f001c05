//! What is to be decided for each case.

use super::cells::subject;
use super::headers::is_variable;
use super::questions::phrase;
use super::{Case, CaseOutcome, ResultType};
use crate::backward::Query;
use crate::compile::Program;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Domain, KnowledgeBase, Row, Unit, Value};
use crate::store::Store;
use crate::syntax::fact_line::{TemplatePart, template};
use crate::text::same_text;

/// A column that a goal may take a name from.
pub(super) struct GoalSource<'a> {
    pub header: &'a str,
    /// In each table that has it, its position.
    pub positions: Vec<Option<usize>>,
    /// It gives the names in the answers, so a variable that is called after it means it.
    pub is_subject: bool,
}

pub(super) struct CaseGoal {
    pub header: String,
    pub query: Query,
    /// The slots that take the name in a column, each with that column's position in each table.
    subjects: Vec<(usize, Vec<Option<usize>>)>,
    /// The first slot of each other variable.
    wanted: Vec<usize>,
}

/// A query with a variable in place of each `{column}`, and those columns by their variables.
pub(super) fn without_columns(query: &str) -> (String, Vec<(String, &str)>) {
    let (mut text, mut columns) = (String::new(), Vec::new());
    for part in template(query) {
        match part {
            TemplatePart::Text(words) => text += words,
            TemplatePart::Column(column) => {
                let variable = format!("Cell{}", columns.len() + 1);
                text += &format!("${variable}");
                columns.push((variable, column));
            }
        }
    }
    (text, columns)
}

impl CaseGoal {
    pub fn new(
        written: &str,
        program: &Program,
        store: &mut Store,
        sources: &[GoalSource<'_>],
    ) -> Result<CaseGoal> {
        let (text, braced) = without_columns(written);
        let sentence = store.read_query(&text)?;
        sentence.in_one_period()?;
        let query = Query::new(program, store, &sentence);
        let form = &program.kb.forms[query.form];
        let column_of =
            |variable: &str| braced.iter().find(|(name, _)| name == variable).map(|(_, column)| *column);
        let (mut subjects, mut wanted) = (Vec::new(), Vec::new());
        for (slot, variable) in query.variables.iter().enumerate() {
            let Some(variable) = variable else { continue };
            let source = sources.iter().find(|source| match column_of(variable) {
                Some(column) => same_text(source.header, column),
                None => {
                    (source.is_subject || source.header.starts_with('$'))
                        && is_variable(source.header, variable)
                        && !form.unique.contains(&slot)
                }
            });
            match (source, column_of(variable)) {
                (Some(source), _) => subjects.push((slot, source.positions.clone())),
                (None, Some(column)) => {
                    let error =
                        Diagnostic::error(format!("the query names the column {column}, and there is none"));
                    return Err(error.help("write a header between the braces").into());
                }
                (None, None) if query.clause.head[slot] == slot => wanted.push(slot),
                (None, None) => {}
            }
        }

        let name = |slot: usize| match &query.variables[slot] {
            Some(variable) => {
                column_of(variable).map_or(format!("${variable}"), |column| format!("{{{column}}}"))
            }
            None => store.symbols.text(query.clause.frame[slot]),
        };
        let header = if let [gap] = wanted[..] { phrase(form, gap, name) } else { form.fill(name) };
        Ok(CaseGoal { header, query, subjects, wanted })
    }

    pub fn result_type(&self, kb: &KnowledgeBase) -> ResultType {
        let form = &kb.forms[self.query.form];
        match self.wanted[..] {
            [] => ResultType::Truth,
            [slot] if form.unique.contains(&slot) => {
                match form.slots[slot].set.map(|set| &kb.sets[set].domain) {
                    Some(Domain::Number { .. }) => ResultType::Number,
                    Some(Domain::Date { .. }) => ResultType::Date,
                    _ => ResultType::Text,
                }
            }
            _ => ResultType::Text,
        }
    }

    pub fn unit<'a>(&self, kb: &'a KnowledgeBase) -> Option<&'a Unit> {
        kb.unit_of_slot(self.query.form, *self.wanted.first()?)
    }

    /// With the case's own names in it.
    pub fn pattern(&self, case: &Case, store: &mut Store) -> Result<Row> {
        let mut pattern = self.query.pattern();
        for (slot, positions) in &self.subjects {
            let found = case.rows.iter().find_map(|(table, record)| Some((record, positions[*table]?)));
            let Some((record, position)) = found else {
                return Err(Diagnostic::error(format!(
                    "no row of this case says whom `{}` is about",
                    self.header
                ))
                .into());
            };
            let set = store.kb.forms[self.query.form].slots[*slot].set;
            pattern[*slot] = subject(store, record, position, set)?;
        }
        Ok(pattern)
    }

    /// The query that a consultation would be asked.
    pub fn text(&self, pattern: &Row, store: &Store) -> String {
        store.kb.forms[self.query.form].fill(|slot| match &self.query.variables[slot] {
            Some(variable) if !pattern[slot].is_known() => format!("${variable}"),
            _ => store.symbols.value(pattern[slot]).quoted(),
        })
    }

    /// For rows that are settled, and in the order to show them.
    pub fn outcome<'a>(&self, rows: impl ExactSizeIterator<Item = &'a Row>, store: &Store) -> CaseOutcome {
        let values = |row: &Row| -> Vec<Value> {
            self.wanted.iter().map(|&slot| store.symbols.value(row[slot])).collect()
        };
        match (rows.len(), self.wanted.len()) {
            (0, _) => CaseOutcome::No,
            (_, 0) => CaseOutcome::Yes,
            (1, 1) => rows.flat_map(values).next().map_or(CaseOutcome::No, CaseOutcome::Value),
            (_, variables) => {
                let listed = |row| values(row).iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
                let text =
                    rows.map(listed).collect::<Vec<_>>().join(if variables == 1 { ", " } else { "; " });
                CaseOutcome::Value(Value::Name(text))
            }
        }
    }
}
