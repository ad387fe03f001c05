//! `--template`: an empty sheet with a column for each question.

use std::io::{self, Write};
use std::path::Path;

use rust_xlsxwriter::utility::cell_range_absolute;
use rust_xlsxwriter::{
    DataValidation, DataValidationErrorStyle, Formula, Note, Workbook, Worksheet, XlsxError,
};

use super::super::output::aside;
use super::sink::{SheetFormat, Sink};
use super::workbook::{date_format, write_headers};
use crate::caseload::{CaseloadRequest, ColumnHeading, Headings, template_for};
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::Expects;
use crate::files::replace_file;
use crate::files::table::has_rows;
use crate::report::Question;
use crate::text::{capitalised, counted};

const LAST_ROW: u32 = (1 << 20) - 1;
/// The hidden sheet that the drop-down lists read. A list written in place could hold no comma.
const CHOICES: &str = "Choices";

pub(crate) fn write_template(request: &CaseloadRequest, path: &Path) -> Result<()> {
    let headings = template_for(request)?;
    if headings.questions.is_empty() {
        let error = Diagnostic::error("these rules have no question that one column could answer");
        return Err(error.help("declare an ASK, or give --each a fact file of TABLEs").into());
    }
    let format = SheetFormat::of_file(path)
        .ok()
        .filter(|format| *format != SheetFormat::JsonLines)
        .ok_or_else(|| {
            Diagnostic::error(format!("{} is not the name of a sheet", path.display()))
                .help("end it with .xlsx, .csv or .tsv")
        })?;
    if path.metadata().is_ok_and(|file| file.len() > 0) && has_rows(path).unwrap_or(true) {
        let error = Diagnostic::error(format!(
            "{} has rows in it, which an empty sheet would replace",
            path.display()
        ));
        return Err(error.help("give another name, or delete it first").into());
    }

    let headers: Vec<String> = headings
        .subjects
        .iter()
        .cloned()
        .chain(headings.questions.iter().map(|one| one.text.clone()))
        .collect();
    replace_file(path, |out| {
        if format == SheetFormat::Workbook {
            return write_workbook(&headings, &headers, out).map_err(io::Error::other);
        }
        format.mark_encoding(out)?;
        let mut sink = Sink::new(format, out);
        sink.begin(&headers, &[]).and_then(|()| sink.finish())
    })?;
    aside(&format!(
        "Wrote {}, with {}. Fill in a row for each case.",
        path.display(),
        counted(headers.len(), "column")
    ));
    for form in &headings.left_out {
        aside(&format!(
            "`{form}` can be asked about names that have no column. A TABLE with a KEY can give any number."
        ));
    }
    Ok(())
}

fn write_workbook(headings: &Headings, headers: &[String], out: impl Write + Send) -> Result<(), XlsxError> {
    let (mut cases, mut choices) = (Worksheet::new(), Worksheet::new());
    cases.set_name("Cases")?;
    choices.set_name(CHOICES)?.set_hidden(true);
    write_headers(&mut cases, headers)?;
    // As text, a name like 007 or March 1 is left alone.
    let as_text = rust_xlsxwriter::Format::new().set_num_format("@");
    for column in 0..headings.subjects.len() as u16 {
        cases.set_column_format(column, &as_text)?.insert_note(
            0,
            column,
            &note("Whom or what this row is about."),
        )?;
    }
    for (ColumnHeading { question, .. }, column) in
        headings.questions.iter().zip(headings.subjects.len() as u16..)
    {
        cases.insert_note(0, column, &note(&guidance(question)))?;
        match question.expects {
            Expects::Date => drop(cases.set_column_format(column, &date_format())?),
            Expects::Name | Expects::Choice => drop(cases.set_column_format(column, &as_text)?),
            _ => {}
        }
        if question.choices.is_empty() {
            continue;
        }
        for (choice, row) in question.choices.iter().zip(0..) {
            choices.write_string(row, column, choice)?;
        }
        let range = cell_range_absolute(0, column, question.choices.len() as u32 - 1, column);
        // `unknown`, a new name and several values are answers too.
        let list = DataValidation::new()
            .allow_list_formula(Formula::new(format!("={CHOICES}!{range}")))
            .set_error_style(DataValidationErrorStyle::Warning)
            .show_error_message(!question.several && question.expects != Expects::Name);
        cases.add_data_validation(1, column, LAST_ROW, column, &list)?;
    }
    let mut book = Workbook::new();
    book.push_worksheet(cases);
    book.push_worksheet(choices);
    book.save_to_writer(out)
}

fn note(text: &str) -> Note {
    let lines: usize = text.lines().map(|line| line.chars().count() / 45 + 1).sum();
    Note::new(text).add_author_prefix(false).set_width(320).set_height(18 * lines as u32 + 24)
}

fn guidance(question: &Question) -> String {
    let mut lines = vec![question.prompt.clone()];
    lines.extend(question.help.clone());
    lines.extend(question.range.as_ref().map(|range| format!("{}.", capitalised(range))));
    lines.extend(question.several.then(|| "Give them all, with a semicolon between, or write none.".into()));
    lines.extend(
        question.default_shown.as_ref().map(|default| format!("If it is left empty, {default} is assumed.")),
    );
    lines.join("\n")
}
