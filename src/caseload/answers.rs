//! A case's rows as answers, under one set of rules.

use super::Case;
use super::headers::Column;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::files::table::{
    ConventionSurvey, Filled, Layout, Record, RowReader, RowWarning, SheetCell, Template, summed_forms,
};
use crate::model::{Convention, FormId, KnowledgeBase, Row, SetId, compatible};
use crate::store::{Claim, LineSubject, Stance, Store, Subject, Trust};

/// How the rows of one table are read.
pub(super) enum ColumnUse {
    /// Its headers name questions. A column of numbers or dates may have a survey, and then a convention.
    Headed(Vec<(Column, Option<ConventionSurvey>, Option<Convention>)>),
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
pub(super) struct CaseAnswers {
    pub claims: Vec<Claim>,
    /// The sentences that an empty cell left out, with a gap for it.
    pub skipped: Vec<(FormId, Row)>,
    /// How many of the claims the store has had.
    accepted: usize,
    /// The forms in which a `SUM` would count a repeated fact once.
    summed: Vec<FormId>,
    /// The table and the line of the row that is being read.
    place: (usize, u32),
    pub row_warnings: Vec<(RowWarning, (usize, u32))>,
}

/// An error, and the row that it is in.
pub(super) type Faulty = (Error, usize);

impl CaseAnswers {
    pub fn new(kb: &KnowledgeBase) -> Self {
        Self { summed: summed_forms(kb), ..Self::default() }
    }

    /// The case's names that are in a set but in none of its subsets.
    pub fn unplaced_names(&self, store: &Store) -> Vec<(SetId, String)> {
        let mut names = Vec::new();
        for claim in &self.claims {
            let Subject::Sentence(form, row) = &claim.subject else { continue };
            for (set, &id) in
                store.kb.forms[*form].slots.iter().zip(row).filter_map(|(slot, id)| Some((slot.set?, id)))
            {
                let is_union = store.kb.sets[set].has_subsets() && !store.kb.sets[set].is_alias;
                if is_union && id.is_known() && store.is_unplaced(id, set) && !store.constants.contains(&id) {
                    names.push((set, store.symbols.text(id)));
                }
            }
        }
        names
    }

    /// Reads a case into a store. `common` holds for every case.
    pub fn read(
        &mut self,
        case: &Case,
        readings: &[ColumnUse],
        common: &[Claim],
        kb: &KnowledgeBase,
        store: &mut Store,
    ) -> Result<(), Faulty> {
        self.claims.clear();
        self.skipped.clear();
        self.accepted = 0;
        self.claims.extend_from_slice(common);
        self.accept(store).map_err(|error| (error, 0))?;
        self.row_warnings.clear();
        for (row, (table, record)) in case.rows.iter().enumerate() {
            self.place = (*table, record.line);
            self.read_row(record, &readings[*table], kb, store).map_err(|error| (error, row))?;
        }
        for (table, reading) in readings.iter().enumerate() {
            if let ColumnUse::Sentences(sentences @ Sentences { key: Some(key), .. }) = reading {
                let has_rows = case.rows.iter().any(|(of, _)| *of == table);
                sentences.templates.iter().for_each(|template| self.close(template, *key, has_rows, kb));
            }
        }
        self.accept(store).map_err(|error| (error, 0))
    }

    fn accept(&mut self, store: &mut Store) -> Result<()> {
        for claim in &self.claims[std::mem::replace(&mut self.accepted, self.claims.len())..] {
            if let (Stance::Holds, Subject::Sentence(form, row)) = (claim.stance, &claim.subject)
                && self.summed.contains(form)
                && store.relation(*form).has(row)
            {
                self.row_warnings.push((RowWarning::RepeatedFact, self.place));
            }
            let stamp = store.tick();
            store.accept(claim, stamp, Trust::Consultation)?;
        }
        Ok(())
    }

    fn read_row(
        &mut self,
        record: &Record,
        reading: &ColumnUse,
        kb: &KnowledgeBase,
        store: &mut Store,
    ) -> Result<()> {
        if let Some(problem) = &record.problem {
            return Err(Diagnostic::clone(problem).into());
        }
        match reading {
            ColumnUse::Headed(columns) => columns.iter().try_for_each(|(column, _, convention)| {
                let in_column = |one: Diagnostic| Diagnostic {
                    message: format!("in column `{}`, {}", column.header, one.message),
                    ..one
                };
                if column.drops_name(record, store) {
                    self.row_warnings.push((RowWarning::MissingMark, self.place));
                }
                let read = column.read(record, *convention, kb, store, &mut self.claims);
                read.and_then(|()| self.accept(store)).map_err(|error| error.map(in_column))
            }),
            ColumnUse::Sentences(Sentences { templates, layout, positions, conventions, .. }) => {
                let cells: Vec<SheetCell<'_>> = positions.iter().map(|&at| record.cell(at)).collect();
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
        let filled = row.claim(template, store)?;
        self.row_warnings
            .extend(row.row_warning(template, &filled, store).map(|row_warning| (row_warning, self.place)));
        match (filled, template.topic) {
            (Filled::Claim(claim), _) => self.claims.push(claim),
            (Filled::Skipped, LineSubject::Form(form)) => {
                self.skipped.push((form, row.pattern(template, store)))
            }
            _ => {}
        }
        self.accept(store)
    }

    /// Says that a case has no rows but its own, unless one of them left this sentence open.
    ///
    /// With no rows, a list is empty, but the case's one value is still a question.
    fn close(&mut self, template: &Template, key: usize, has_rows: bool, kb: &KnowledgeBase) {
        let (LineSubject::Form(form), Stance::Holds) = (template.topic, template.stance) else { return };
        let pattern = template.pattern();
        let mut gaps = (0..kb.forms[form].written_slots().len())
            .filter(|&slot| !pattern[slot].is_known() && !kb.forms[form].unique.contains(&slot));
        let is_closed = gaps.any(|slot| has_rows || !template.copies(slot, key));
        let is_open = self.skipped.iter().any(|(other, row)| *other == form && compatible(row, &pattern));
        if is_closed && !is_open {
            self.claims.push(Claim::about(Stance::NoMore, form, &pattern));
        }
    }
}
