//! `DECISION`: a table's header and rows.

use super::ast::{
    Amendment, CellResult, CellTest, ColumnSubject, Decision, ResultCell, Sentence, TableColumn, TableRow,
};
use super::cell::CellReader;
use super::columns::{Content, check_label, content, filled_cells, is_sentence, noted_label};
use super::cursor::{Cursor, Parsed, refuse};
use super::grid::{Field, file_position, lines};
use super::{Kind, Token, Vocabulary, spelling};
use crate::limits;
use crate::model::convention::yes_or_no;
use crate::model::{Policy, Span};
use crate::text::counted;

/// What the cells under a header are.
enum ColumnRole {
    Test,
    Result,
    Because,
    /// With its label.
    Note(String),
    Unheaded,
}

impl Cursor<'_> {
    /// `sheet` holds the rows, if they come from a file.
    pub(super) fn decision(&mut self, sheet: Option<&[Token]>) -> Parsed<Decision> {
        let (start, has_file) = (self.here(), file_position(self.rest()).is_some());
        self.eat("DECISION");
        let name = self.name("the table's name")?;
        let policy = self.eat_one_of(&Policy::KEYWORDS).unwrap_or(Policy::Agree);
        let (span, mut amendment) = (self.since(start), Amendment::default());
        while self.sees_amendment() {
            self.amend(&mut amendment)?;
        }
        if !self.eat(if has_file { "FROM" } else { ":" }) {
            let help = "after a one-word name may come FIRST, SUM, MIN, MAX, COUNT or ALL, \
                        and then a colon or FROM \"a file\"";
            return self.expected("`:`", &Policy::KEYWORDS.map(|(_, keyword)| keyword), help);
        }

        let lines = lines(sheet.unwrap_or(self.rest()));
        let Some(((header, headers), rows)) = lines.split_first().filter(|(_, rows)| !rows.is_empty()) else {
            return refuse(
                span,
                "this table has no rows",
                "write a header, and each row on a line of its own",
            );
        };
        if headers.len() > limits::CONDITIONS {
            let message = format!("a table may have at most {} columns", limits::CONDITIONS);
            return refuse(*header, message, "split it into several tables");
        }
        let (columns, results, doubts) = Default::default();
        let table = Decision {
            name,
            policy,
            amendment,
            columns,
            results,
            rows: Vec::new(),
            span,
            header: *header,
            doubts,
        };
        let (vocabulary, is_sheet) = (self.vocabulary, sheet.is_some());
        let mut reader = TableReader { table, columns: Vec::new(), vocabulary, is_sheet };
        for (at, &field) in headers.iter().enumerate() {
            let cells = filled_cells(rows.iter().map(|(_, fields)| fields), at);
            let content = content(field, &cells, vocabulary);
            let role = match content {
                Content::Text => reader.text_header(field, &cells, headers)?,
                _ => reader.header(field, &content, &cells)?,
            };
            reader.columns.push((role, content));
        }
        if reader.table.results.is_empty() {
            return refuse(*header, "this table has no result", "head a column like THEN [the fee]");
        }
        for (span, fields) in rows {
            reader.row(*span, fields)?;
        }
        if reader.table.rows.is_empty() {
            return refuse(span, "this table has only labels", "write each row's tests and results");
        }
        Ok(reader.table)
    }
}

struct TableReader<'a> {
    table: Decision,
    columns: Vec<(ColumnRole, Content)>,
    vocabulary: &'a Vocabulary,
    is_sheet: bool,
}

impl TableReader<'_> {
    fn text_header(
        &self,
        field: Field<'_>,
        cells: &[Field<'_>],
        headers: &[Field<'_>],
    ) -> Parsed<ColumnRole> {
        match (field.tokens, noted_label(field, self.vocabulary)) {
            ([], _) => Ok(ColumnRole::Unheaded),
            ([word], _) if word.is("BECAUSE") => Ok(ColumnRole::Because),
            (_, Some(label)) => Ok(ColumnRole::Note(label.text())),
            ([note, _, ..], _) if self.is_sheet && note.is_any_case("note") => {
                Ok(ColumnRole::Note(field.text()))
            }
            _ => check_label(field, cells, headers, self.vocabulary).map(|()| ColumnRole::Note(field.text())),
        }
    }

    fn header(&mut self, field: Field<'_>, content: &Content, cells: &[Field<'_>]) -> Parsed<ColumnRole> {
        const HELP: &str = "a header is a value like [the age], a sentence, THEN and one of those, BECAUSE, or NOTE and a label";
        let vocabulary = self.vocabulary;
        match field.tokens {
            [then, ..] if then.is_any_case("then") && !then.is("THEN") => refuse(
                then.span,
                "this is read as a word of a sentence",
                "keywords are upper case: write THEN",
            ),
            [then, bracket] if then.is("THEN") && bracket.kind == Kind::Bracket => {
                Cursor::untimed(bracket)?;
                self.table.results.push(Sentence::of_bracket(bracket));
                Ok(ColumnRole::Result)
            }
            [then, rest @ ..] if then.is("THEN") => {
                if self.table.policy.is_total() {
                    let message = format!("a {} table gives a value", self.table.policy.keyword());
                    return refuse(field.span, message, "put it in brackets, like THEN [the score]");
                }
                let sentence =
                    Field { tokens: rest, ..field }.parse(vocabulary, HELP, |cursor| cursor.sentence(&[]))?;
                self.table.results.push(sentence);
                Ok(ColumnRole::Result)
            }
            tokens => {
                let subject = match content {
                    Content::Truths => {
                        self.refuse_ticked_label(field, cells)?;
                        ColumnSubject::Truth(field.parse(vocabulary, HELP, |cursor| cursor.conditions())?)
                    }
                    _ => ColumnSubject::Value(field.parse(vocabulary, HELP, |cursor| cursor.expression())?),
                };
                self.table.columns.push(TableColumn { subject, text: spelling(tokens) });
                Ok(ColumnRole::Test)
            }
        }
    }

    /// A column headed `Checked`, with an `x` in each row, must not become a question.
    fn refuse_ticked_label(&self, header: Field<'_>, cells: &[Field<'_>]) -> Parsed<()> {
        let is_ticked = cells.iter().any(|cell| cell.text().chars().count() == 1);
        let is_short = header.tokens.len() < 3 && header.tokens.iter().all(|token| token.kind == Kind::Word);
        if is_ticked && is_short && !is_sentence(header.tokens, self.vocabulary) {
            let text = header.text();
            let help = format!("declare it, like `ASK {text} @`, or head it `NOTE {text}`");
            return refuse(header.span, format!("`{text}` could be a question or a label"), help);
        }
        Ok(())
    }

    fn row(&mut self, span: Span, fields: &[Field<'_>]) -> Parsed<()> {
        if fields.len() != self.columns.len() {
            let message = format!(
                "this row has {}, but the header has {}",
                counted(fields.len(), "cell"),
                self.columns.len()
            );
            return refuse(
                span,
                message,
                "put a | after each cell, each row on one line, and an @ after the last",
            );
        }
        let mut row =
            TableRow { tests: Vec::new(), results: Vec::new(), because: None, notes: Vec::new(), span };
        let Decision { columns, results, doubts, .. } = &mut self.table;
        for (&field, (role, content)) in fields.iter().zip(&self.columns) {
            let mut cell =
                CellReader { field, content, vocabulary: self.vocabulary, is_sheet: self.is_sheet, doubts };
            match role {
                ColumnRole::Test => {
                    let column = &columns[row.tests.len()];
                    row.tests.push(match column.subject {
                        _ if field.is_blank() => CellTest::Any,
                        ColumnSubject::Truth(_) => CellTest::Truth(truth(field, &column.text)?),
                        ColumnSubject::Value(_) => cell.test()?,
                    });
                }
                ColumnRole::Result => {
                    let result = &results[row.results.len()];
                    let given = match result.has_gap() {
                        _ if field.is_blank() => CellResult::Nothing,
                        true => CellResult::Value(cell.result()?),
                        false if truth(field, &result.spelling())? => CellResult::Yes,
                        false => CellResult::Nothing,
                    };
                    row.results.push(ResultCell { given, text: spelling(field.tokens), span: field.span });
                }
                _ if field.is_blank() => {}
                ColumnRole::Because => row.because = Some(field.text()),
                ColumnRole::Note(label) => row.notes.push((label.clone(), field.text())),
                ColumnRole::Unheaded => {
                    return refuse(
                        field.span,
                        "this cell's column has no header",
                        "give it one, or empty it",
                    );
                }
            }
        }
        // A heading or a footnote among the rows would otherwise fit every case.
        let is_label = |(role, _): &(ColumnRole, Content)| matches!(role, ColumnRole::Note(_));
        let has_only_labels = fields
            .iter()
            .zip(&self.columns)
            .all(|(field, column)| field.tokens.is_empty() || is_label(column));
        if row.notes.is_empty() || !has_only_labels {
            self.table.rows.push(row);
        }
        Ok(())
    }
}

fn truth(field: Field<'_>, header: &str) -> Parsed<bool> {
    let help =
        "for a column of values, put its header in brackets, like [the age]. For a label, put NOTE before it";
    let refusal =
        || refuse(field.span, format!("`{header}` is a sentence, so its cells are yes, no or -"), help);
    yes_or_no(&field.text()).map_or_else(refusal, Ok)
}
