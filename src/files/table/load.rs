//! A `TABLE` of a fact file, loaded into the store.

use std::path::Path;
use std::sync::Arc;

use super::options::TableOptions;
use super::row_warnings::{RowWarning, RowWarnings, summed_forms};
use super::sheet::Sheet;
use super::template::{Filled, Layout, RowReader, Template};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::files::Loader;
use crate::model::Convention;
use crate::model::FormId;
use crate::store::{LineSubject, Provenance, Stance, Store, Trust};
use crate::text::counted;

/// Stamps are 32 bits, and a run needs some too.
const MOST_STAMPS: u64 = u32::MAX as u64 / 4;

/// The loading of one table.
struct TableLoad<'a> {
    file: Arc<str>,
    /// Each with its summed form.
    templates: Vec<(&'a Template, Option<FormId>)>,
    /// The stamp of row 0.
    first: u32,
    /// How many lines an empty cell left out.
    skipped: usize,
    /// Those that only the sentences show.
    row_warnings: RowWarnings,
}

impl Loader<'_> {
    pub(in crate::files) fn load_table(
        &mut self,
        facts: &Path,
        opening: &str,
        body: &[(u32, &str)],
    ) -> Result<()> {
        let options = TableOptions::parse(opening)?;
        if options.key.is_some() {
            let help = "give this file to --each, or remove the KEY to load every row at once";
            return Err(Diagnostic::error("KEY parts a table into separate cases").help(help).into());
        }
        let mut layout = Layout::default();
        let (mut templates, mut errors) = (Vec::new(), Vec::new());
        for &(number, text) in body {
            let place = |one: Diagnostic| one.at_line(&facts.display().to_string(), number as usize, text);
            match layout.template(&mut self.store, text) {
                Ok(template) => templates.extend(template),
                Err(error) => errors.extend(error.0.into_iter().map(place)),
            }
            self.diagnostics.extend(layout.warnings.drain(..).map(place));
        }
        Error::check(errors)?;
        if templates.is_empty() {
            return Err(Diagnostic::error("this TABLE has no sentences")
                .help("before END, add a line like {river} flows into {sea}")
                .into());
        }

        let mut sheet = Sheet::open(&facts.with_file_name(&options.path), &options, &layout.columns)?;
        let taking_numbers: Vec<usize> =
            templates.iter().flat_map(|template| template.columns_taking_numbers(&self.store.kb)).collect();
        let coded = (0..layout.columns.len()).filter(|column| !taking_numbers.contains(column));
        sheet.coded = coded.map(|column| sheet.positions[column]).collect();
        sheet.measured = layout.surveys.iter().map(|(column, _)| sheet.positions[*column]).collect();
        if !layout.surveys.is_empty() {
            sheet.each_row(|record| {
                for (column, survey) in layout.surveys.iter_mut().filter(|_| record.problem.is_none()) {
                    survey.observe(&record.cell(sheet.positions[*column]));
                }
                true
            })?;
        }
        let mut conventions = Vec::new();
        for (column, survey) in &layout.surveys {
            let (convention, doubt) = sheet.settle(survey, &layout.columns[*column])?;
            conventions.push((*column, convention));
            self.diagnostics.extend(doubt);
        }
        self.load_rows(&sheet, &templates, &layout.columns, &conventions)
    }

    fn load_rows(
        &mut self,
        sheet: &Sheet,
        templates: &[Template],
        columns: &[String],
        conventions: &[(usize, Convention)],
    ) -> Result<()> {
        let summed = summed_forms(&self.store.kb);
        let summed_form = |template: &Template| match template.topic {
            LineSubject::Form(form) => summed.contains(&form).then_some(form),
            LineSubject::Set(_) => None,
        };
        let mut filling = TableLoad {
            file: sheet.name.as_str().into(),
            templates: templates.iter().map(|template| (template, summed_form(template))).collect(),
            first: self.store.clock,
            skipped: 0,
            row_warnings: RowWarnings::default(),
        };
        let (file, stride, height) = (filling.file.clone(), templates.len() as u32, sheet.height());
        self.store.begin(Provenance::TableRow { file: file.clone(), row: 0 }, stride);
        for template in templates {
            if let (LineSubject::Form(form), Stance::Holds) = (template.topic, template.stance) {
                self.store.relation_mut(form).expect(height);
            }
        }

        let (mut rows, mut clock) = (0, 0);
        let warnings = sheet.each_batch(|batch| {
            self.store.symbols.warm(&batch.hashes);
            batch.each_row(|line, cells| {
                clock = u64::from(filling.first) + (u64::from(line) + 1) * u64::from(stride);
                if clock > MOST_STAMPS {
                    return false;
                }
                self.store.clock = clock as u32;
                rows += 1;
                match cells {
                    Err(error) => self.violation(error, |error| error.at_line(&file, line as usize, "")),
                    Ok((cells, hashes)) => {
                        let reader = RowReader { cells, hashes, number: rows, columns, conventions };
                        self.load_row(&reader, line, &mut filling);
                    }
                }
                self.count_one();
                !self.has_given_up()
            })
        })?;
        if clock > MOST_STAMPS {
            let message = "this table makes more than a thousand million facts, which is the limit";
            return Err(Diagnostic::error(message).into());
        }

        self.diagnostics.extend(warnings);
        self.diagnostics.extend(filling.row_warnings.warnings(&file));
        let gaps = match filling.skipped {
            0 => String::new(),
            skipped => format!("; {} skipped for an empty cell", counted(skipped, "line")),
        };
        self.diagnostics.push(Diagnostic::remark(format!("{file}: {}{gaps}", counted(rows, "row"))));
        Ok(())
    }

    fn load_row(&mut self, row: &RowReader<'_>, line: u32, filling: &mut TableLoad<'_>) {
        let stamps = filling.first + line * filling.templates.len() as u32..;
        for (&(template, summed), stamp) in filling.templates.iter().zip(stamps) {
            let count = |store: &Store| summed.map(|form| store.relation(form).len());
            let before = count(&self.store);
            let told = row.claim(template, &mut self.store).and_then(|filled| {
                if let Some(row_warning) = row.row_warning(template, &filled, &self.store) {
                    filling.row_warnings.note(row_warning, line);
                }
                match filled {
                    Filled::Claim(claim) => {
                        self.store.accept(&claim, stamp, Trust::File)?;
                        if claim.stance == Stance::Holds && before.is_some() && before == count(&self.store) {
                            filling.row_warnings.note(RowWarning::RepeatedFact, line);
                        }
                    }
                    Filled::Skipped => filling.skipped += 1,
                    Filled::Nothing => {}
                }
                Ok(())
            });
            if let Err(error) = told {
                let note = format!("in row {line}, {}", row.describe(template));
                self.violation(error, |error| error.at_line(&filling.file, line as usize, "").note(&note));
            }
        }
    }
}
