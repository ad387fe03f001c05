//! Decision tables as rules.
//!
//! Each result of each row is one rule. `FIRST` is the order of defaults, in which a row that says no or gives
//! nothing is an exception. With no policy, `guards` keeps the rows from holding one another back. A table that
//! totals has a rule for each row's share, and a definition that totals the shares.

mod axis;
mod checks;
mod survey;

use foldhash::HashSet;

use super::Compiler;
use super::forms::slot_tokens;
use super::rules::RuleBuilder;
use crate::diagnostic::Diagnostic;
use crate::model::{Condition, Decision, DecisionId, KnowledgeBase, Policy, RuleId, Span, TableMark};
use crate::syntax::Kind;
use crate::syntax::ast::{self, CellResult, CellTest, Conclusion, Head, Header, Statement};
use crate::text::same_text;

/// A rule with no conditions but those that its builder has been given already.
fn concluding(product: Head, header: Header, span: Span) -> ast::Rule {
    ast::Rule { header, conditions: Vec::new(), outcome: Conclusion::Head(product), span }
}

impl Compiler {
    pub(super) fn build_table(&mut self, table: &ast::Decision) {
        if let Some(first) = self.kb.decisions.iter().find(|other| same_text(&other.name, &table.name.text)) {
            let message = format!("another table is named {}, at {}", first.name, self.kb.place(first.span));
            self.refuse(table.name.span, message, "explanations quote the name, so choose another");
        }
        let id = DecisionId::new(self.kb.decisions.len());
        self.kb.decisions.push(Decision {
            name: table.name.text.clone(),
            policy: table.policy,
            columns: table.columns.iter().map(|column| column.text.clone()).collect(),
            rules: Vec::new(),
            shares: Vec::new(),
            may_overlap: false,
            span: table.span,
            header: table.header,
        });
        for row in 0..table.rows.len() {
            for result in 0..table.results.len() {
                self.build_row(id, table, row, result);
            }
        }
        for result in 0..table.results.len() {
            if table.policy == Policy::All {
                self.require_several_values(&table.results[result]);
            }
            let Some(total) = table.total(result) else { continue };
            let mark = TableMark {
                table: id,
                row: None,
                columns: Vec::new(),
                result: total.sentence.span,
                value: None,
            };
            let rule = concluding(total, Header::default(), table.span);
            if let Some(rule) = RuleBuilder::new(self, None).rule(&rule, table.name.text.clone(), None) {
                let share = self.kb.rules[rule].premises().last().map(|share| share.form);
                self.kb.decisions[id].shares.extend(share);
                self.enter(rule, mark);
            }
        }
    }

    pub(super) fn report_doubtful_cells(&mut self, statements: &[Statement]) {
        for statement in statements {
            if let Statement::Decision(table) = statement {
                table.doubts.iter().for_each(|(doubt, span)| self.report(*span, doubt.clone()));
            }
        }
    }

    fn build_row(&mut self, id: DecisionId, table: &ast::Decision, at: usize, result: usize) {
        let row = &table.rows[at];
        let outcome = &row.results[result];
        let gives_nothing = matches!(outcome.given, CellResult::Nothing) && table.policy != Policy::Count;
        if gives_nothing && !table.policy.picks_one_row() {
            return;
        }

        let mut builder = RuleBuilder::new(self, None);
        builder.gives_several = table.policy == Policy::All;
        builder.failure = gives_nothing.then_some(outcome.span);
        let mut columns = Vec::new();
        for (column, test) in row.tests.iter().enumerate() {
            let lookups = builder.lookups.len();
            builder.conditions(&table.columns[column].conditions(test));
            // A lone name makes a sentence of the header. If it is the wrong name, the fault is in the cell.
            if let CellTest::Choices { span, .. } = test
                && builder.lookups.len() == lookups
                && let [Condition::Holds(atom)] = &mut builder.block[columns.len()..]
            {
                atom.span = *span;
            }
            columns.resize(builder.block.len(), column);
        }
        let product = table.product(at, result);
        let sentence = product.sentence.tokens.clone();
        let note = |(name, text): &(String, String)| ast::Note {
            name: name.clone(),
            value: ast::NoteValue::Text(text.clone()),
        };
        let header = Header {
            because: row.because.clone(),
            notes: row.notes.iter().map(note).collect(),
            ..Header::default()
        };
        let rule = concluding(product, header, row.span);
        if let Some(rule) = builder.rule(&rule, format!("{}, row {}", table.name.text, at + 1), None) {
            let value = self.kb.rules[rule].head().and_then(|head| {
                let gap = slot_tokens(&self.kb.forms[head.form], &sentence)
                    .position(|token| token.kind == Kind::Gap);
                gap.map(|slot| head.args[slot])
            });
            self.enter(
                rule,
                TableMark { table: id, row: Some(at as u32 + 1), columns, result: outcome.span, value },
            );
        }
    }

    fn enter(&mut self, rule: RuleId, mark: TableMark) {
        self.kb.decisions[mark.table].rules.push(rule);
        self.kb.rules[rule].table = Some(mark);
    }

    fn require_several_values(&mut self, result: &ast::Sentence) {
        let Some(form) = self.form_of(result).filter(|_| result.has_gap()) else { return };
        if !self.kb.forms[form].unique.is_empty() {
            let message =
                format!("an ALL table gives several values, but `{}` is UNIQUE", self.kb.forms[form]);
            self.refuse(result.span, message, "take the UNIQUE off the form, or use FIRST");
        }
    }
}

/// Every row repeats the faults of its table's header, so each is kept once. One in a sheet gets its cell's name.
pub(super) fn tidy_diagnostics(diagnostics: &mut Vec<Diagnostic>, kb: &KnowledgeBase, sheets: &[usize]) {
    if kb.decisions.is_empty() && sheets.is_empty() {
        return;
    }
    let mut seen = HashSet::default();
    diagnostics.retain(|one| {
        let Some(excerpt) = &one.excerpt else { return true };
        seen.insert((excerpt.file.clone(), excerpt.line, excerpt.marked.start, one.message.clone()))
    });
    for diagnostic in diagnostics {
        let Some(excerpt) = &diagnostic.excerpt else { continue };
        if excerpt.lacks_start || !sheets.iter().any(|&sheet| kb.sources[sheet].name == excerpt.file) {
            continue;
        }
        let before = excerpt.text.get(..excerpt.marked.start).unwrap_or_default();
        let place = match before.matches('|').count() {
            0 => format!("in row {} of the sheet", excerpt.line),
            column => format!("in row {}, column {} of the sheet", excerpt.line, column_letters(column)),
        };
        diagnostic.notes.insert(0, place);
    }
}

/// `A` for 1, and `AA` for 27.
fn column_letters(mut column: usize) -> String {
    let mut letters = String::new();
    while column > 0 {
        letters.insert(0, char::from(b'A' + ((column - 1) % 26) as u8));
        column = (column - 1) / 26;
    }
    letters
}
