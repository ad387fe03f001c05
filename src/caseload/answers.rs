//! A case's rows as answers, under one set of rules.

use super::Case;
use super::headers::Column;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::files::table::{Cell, Convention, Filled, Layout, Record, RowReader, Survey, Template};
use crate::model::{FormId, KnowledgeBase, Row, compatible};
use crate::store::{Claim, Stance, Store, Topic, Trust};

/// How the rows of one table are read.
pub(super) enum Reading {
    /// Its headers name questions. A column of numbers or dates may have a survey, and then a convention.
    Headed(Vec<(Column, Option<Survey>, Option<Convention>)>),
    Sentences(Sentences),
}

#[derive(Default)]
pub(super) struct Sentences {
    pub templates: Vec<Template>,
    pub layout: Layout,
    /// Where each of the layout's columns is.
    pub positions: Vec<usize>,
    pub conventions: Vec<(usize, Convention)>,
    /// Among the layout's columns.
    pub key: Option<usize>,
}

/// What one case has told a store.
#[derive(Default)]
pub(super) struct Answers {
    pub claims: Vec<Claim>,
    /// The sentences that an empty cell left out, with a gap for it.
    pub skipped: Vec<(FormId, Row)>,
    /// How many of the claims the store has had.
    accepted: usize,
}

/// An error, and the row that it is in.
pub(super) type Faulty = (Error, usize);

impl Answers {
    /// Reads a case into a store. `common` holds for every case.
    pub fn read(
        &mut self,
        case: &Case,
        readings: &[Reading],
        common: &[Claim],
        kb: &KnowledgeBase,
        store: &mut Store,
    ) -> Result<(), Faulty> {
        self.claims.clear();
        self.skipped.clear();
        self.accepted = 0;
        self.claims.extend_from_slice(common);
        self.accept(store).map_err(|error| (error, 0))?;
        for (row, (table, record)) in case.rows.iter().enumerate() {
            self.read_row(record, &readings[*table], kb, store).map_err(|error| (error, row))?;
        }
        for (table, reading) in readings.iter().enumerate() {
            if let Reading::Sentences(sentences @ Sentences { key: Some(key), .. }) = reading {
                let has_rows = case.rows.iter().any(|(of, _)| *of == table);
                sentences.templates.iter().for_each(|template| self.close(template, *key, has_rows, kb));
            }
        }
        self.accept(store).map_err(|error| (error, 0))
    }

    fn accept(&mut self, store: &mut Store) -> Result<()> {
        for claim in &self.claims[std::mem::replace(&mut self.accepted, self.claims.len())..] {
            let stamp = store.tick();
            store.accept(claim, stamp, Trust::Consultation)?;
        }
        Ok(())
    }

    fn read_row(
        &mut self,
        record: &Record,
        reading: &Reading,
        kb: &KnowledgeBase,
        store: &mut Store,
    ) -> Result<()> {
        if let Some(problem) = &record.problem {
            return Err(Diagnostic::clone(problem).into());
        }
        match reading {
            Reading::Headed(columns) => columns.iter().try_for_each(|(column, _, convention)| {
                let in_column = |one: Diagnostic| Diagnostic {
                    message: format!("in column `{}`, {}", column.header, one.message),
                    ..one
                };
                let read = column.read(record, *convention, kb, store, &mut self.claims);
                read.and_then(|()| self.accept(store)).map_err(|error| error.map(in_column))
            }),
            Reading::Sentences(Sentences { templates, layout, positions, conventions, .. }) => {
                let cells: Vec<Cell<'_>> = positions.iter().map(|&at| record.cell(at)).collect();
                let row = RowReader {
                    cells: &cells,
                    hashes: &[],
                    number: record.number,
                    columns: &layout.columns,
                    conventions,
                };
                templates.iter().try_for_each(|template| {
                    self.fill_in(template, &row, store)
                        .map_err(|error| error.map(|one| one.note(row.describe(template))))
                })
            }
        }
    }

    fn fill_in(&mut self, template: &Template, row: &RowReader<'_>, store: &mut Store) -> Result<()> {
        match (row.claim(template, store)?, template.topic) {
            (Filled::Claim(claim), _) => self.claims.push(claim),
            (Filled::Skipped, Topic::Form(form)) => self.skipped.push((form, row.pattern(template, store))),
            _ => {}
        }
        self.accept(store)
    }

    /// Says that a case has no rows but its own, unless one of them left this sentence open.
    ///
    /// With no rows, a list is empty, but the case's one value is still a question.
    fn close(&mut self, template: &Template, key: usize, has_rows: bool, kb: &KnowledgeBase) {
        let (Topic::Form(form), Stance::Holds) = (template.topic, template.stance) else { return };
        let pattern = template.pattern();
        let mut gaps = (0..pattern.len())
            .filter(|&slot| !pattern[slot].is_known() && !kb.forms[form].unique.contains(&slot));
        let is_closed = gaps.any(|slot| has_rows || !template.copies(slot, key));
        let is_open = self.skipped.iter().any(|(other, row)| *other == form && compatible(row, &pattern));
        if is_closed && !is_open {
            self.claims.push(Claim::about(Stance::NoMore, form, &pattern));
        }
    }
}
