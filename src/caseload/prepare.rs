//! Matching a caseload's tables to the rules, before any case is decided.

use std::path::Path;

use super::answers::{ColumnUse, Sentences};
use super::evaluator::RuleSet;
use super::goals::{self, CaseGoal, without_columns};
use super::headers::HeaderReader;
use super::keys::Sorting;
use super::questions::Headings;
use super::source::{CaseloadFiles, TableSource, TableText};
use super::{Caseload, CaseloadRequest, Table};
use crate::backward::Solver;
use crate::consultation::{Knowledge, accept_line};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::files::table::{ConventionSurvey, Record, Sheet, TableOptions};
use crate::model::Convention;
use crate::store::{Provenance, Store};
use crate::text::{listed, same_text};

/// The queries, or else the first rules' goals.
fn goals_of(request: &CaseloadRequest) -> Result<Vec<String>> {
    let goals = if request.queries.is_empty() { request.knowledge.goals() } else { request.queries.clone() };
    if goals.is_empty() && !request.runs {
        let error = Diagnostic::error("these rules have no GOAL, so there is nothing to decide");
        return Err(error.help("give a query, or declare a GOAL").into());
    }
    Ok(goals)
}

fn headings_of(knowledge: &Knowledge, goals: &[String]) -> Result<Headings> {
    let texts: Vec<String> = goals.iter().map(|goal| without_columns(goal).0).collect();
    let goals = texts.iter().map(|goal| knowledge.store.read_query(goal)).collect::<Result<Vec<_>>>()?;
    let solver = Solver::new(knowledge.program.clone(), Store::clone(&knowledge.store), Default::default());
    Ok(Headings::new(solver, &goals))
}

/// The columns that a sheet of cases could have.
pub(crate) fn template_for(request: &CaseloadRequest) -> Result<Headings> {
    headings_of(&request.knowledge, &goals_of(request).unwrap_or_default())
}

/// A caseload while it is being made ready.
struct Preparation {
    rules: Vec<RuleSet>,
    /// One for each set of rules.
    readers: Vec<HeaderReader>,
    goals: Vec<String>,
    tables: Vec<Table>,
    warnings: Vec<Diagnostic>,
}

impl Caseload {
    /// For a spreadsheet, or a fact file of `TABLE`s. It reads them through once.
    pub fn open(request: &CaseloadRequest, path: &Path) -> Result<Caseload> {
        let (source, mut preparation) = (CaseloadFiles::read(path)?, Preparation::new(request)?);
        preparation.warnings.extend(source.doubt.clone());
        preparation.take_common(&source.common)?;
        let mut sorting = Sorting::new();
        for table in &source.tables {
            let place = |one| table.opening.iter().fold(one, |one, opening| opening.place(one));
            preparation.open_table(table, &mut sorting).map_err(|error| error.map(place))?;
        }
        preparation.finish(request, sorting)
    }

    /// For rows that the caller has, under these headers.
    pub fn of_headers(request: &CaseloadRequest, headers: Vec<String>) -> Result<Caseload> {
        let mut preparation = Preparation::new(request)?;
        preparation.read_headers(&headers)?;
        preparation.tables.push(Table { headers, sheet: None, key: None, used: Vec::new() });
        preparation.finish(request, Sorting::new())
    }
}

impl Preparation {
    fn new(request: &CaseloadRequest) -> Result<Self> {
        let (goals, mut rules, mut readers) = (goals_of(request)?, Vec::new(), Vec::new());
        for knowledge in
            [&request.knowledge].into_iter().chain(request.compared.iter().map(|(other, _)| other))
        {
            if request.runs {
                knowledge.consult().start_run()?;
            }
            let mut store = Store::clone(&knowledge.store);
            store.begin(Provenance::Answer, 1);
            store.grown_sets = Some(Vec::new());
            let settings = knowledge.settings(&request.options.clone().take_defaults(true));
            knowledge.store.check_stored_dates(settings.today)?;
            store.today = Some(settings.today);
            readers.push(HeaderReader::new(headings_of(knowledge, &goals)?, knowledge.kb()));
            rules.push(RuleSet {
                knowledge: knowledge.clone(),
                settings,
                store,
                common: Vec::new(),
                readings: Vec::new(),
                goals: Vec::new(),
                runs: request.runs,
            });
        }
        Ok(Self { rules, readers, goals, tables: Vec::new(), warnings: Vec::new() })
    }

    /// Has each set of rules read a line. One set may lack a form, as last year's lack a new question.
    fn read_line(
        &mut self,
        line: &TableText,
        mut read: impl FnMut(usize, &mut RuleSet) -> Result<()>,
    ) -> Result<()> {
        let mut errors: Vec<Error> =
            self.rules.iter_mut().enumerate().filter_map(|(at, rules)| read(at, rules).err()).collect();
        if errors.len() == self.rules.len() {
            return Err(errors.remove(0).map(|one| line.place(one)));
        }
        let warning = |error: &Error| {
            Diagnostic::warning("W26", "one set of rules cannot read this line, and goes without it")
                .note(error.brief())
        };
        self.warnings.extend(errors.iter().map(|error| line.place(warning(error))));
        Ok(())
    }

    fn take_common(&mut self, lines: &[TableText]) -> Result<()> {
        let mut checked: Vec<Store> = self.rules.iter().map(|rules| rules.store.clone()).collect();
        lines.iter().try_for_each(|line| {
            self.read_line(line, |at, rules| {
                accept_line(&mut checked[at], &line.text)?;
                rules.common.extend(rules.store.read_claim(&line.text)?);
                Ok(())
            })
        })
    }

    fn open_table(&mut self, source: &TableSource, sorting: &mut Sorting) -> Result<()> {
        let TableSource { path, options, sentences, .. } = source;
        let (mut sheet, used) = match sentences.is_empty() {
            true => self.open_headed(path, options)?,
            false => self.open_with_sentences(source)?,
        };
        let key = options.key.as_ref().map(|key| sheet.position(key)).transpose()?;
        sheet.positions = used.iter().copied().chain(key).collect();

        let mut readings: Vec<&mut ColumnUse> =
            self.rules.iter_mut().filter_map(|rules| rules.readings.last_mut()).collect();
        let mut surveys: Vec<(usize, &mut ConventionSurvey)> =
            readings.iter_mut().flat_map(|reading| surveys_of(reading)).collect();
        sheet.measured = surveys.iter().map(|(position, _)| *position).collect();
        if key.is_some() || !surveys.is_empty() {
            sorting.begin_table();
            sheet.skim(|record: &Record| {
                key.into_iter().for_each(|key| sorting.observe(record.cell(key).text));
                for (position, survey) in surveys.iter_mut().filter(|_| record.problem.is_none()) {
                    survey.observe(&record.cell(*position));
                }
            })?;
        }
        readings.into_iter().try_for_each(|reading| settle(reading, &sheet, &mut self.warnings))?;
        let used = if sentences.is_empty() { Vec::new() } else { sheet.positions.clone() };
        self.tables.push(Table { headers: sheet.headers.clone(), sheet: Some(sheet), key, used });
        Ok(())
    }

    /// Gives the positions of the columns that will be read, too.
    fn open_headed(&mut self, path: &Path, options: &TableOptions) -> Result<(Sheet, Vec<usize>)> {
        let is_question = |header: &str| {
            self.rules
                .iter()
                .zip(&self.readers)
                .any(|(rules, reader)| reader.is_question(&rules.store, header))
        };
        let sheet = Sheet::open_by(path, options, is_question)?;
        let place = |one: Diagnostic| one.at_line(&sheet.name, sheet.header_line as usize, "");
        let before = self.warnings.len();
        let used = self.read_headers(&sheet.headers).map_err(|error| error.map(place))?;
        let warnings: Vec<Diagnostic> = self.warnings.drain(before..).map(place).collect();
        self.warnings.extend(warnings);
        Ok((sheet, used))
    }

    fn read_headers(&mut self, headers: &[String]) -> Result<Vec<usize>> {
        let mut each = Vec::new();
        for (rules, reader) in self.rules.iter_mut().zip(&self.readers) {
            each.push(reader.columns(&mut rules.store, headers)?);
        }
        let subjects =
            each.iter().flatten().flat_map(|column| &column.subjects).map(|(_, position)| *position);
        let used: Vec<usize> = each.iter().flatten().map(|column| column.position).chain(subjects).collect();

        let reader = &self.readers[0];
        for (_, header) in headers.iter().enumerate().filter(|(position, _)| !used.contains(position)) {
            if let Some(near) = reader.near_question(&self.rules[0].store, header, &each[0]) {
                let warning = Diagnostic::warning(
                    "W26",
                    format!("the column `{header}` names no question, and is only carried through"),
                );
                self.warnings.push(warning.help(format!("did you mean `{near}`?")));
            }
        }
        let names_column =
            |goal: &String| goal.contains('{') || headers.iter().any(|header| header.starts_with('$'));
        if used.is_empty() && !self.goals.iter().any(names_column) {
            let examples = reader.headings.questions.iter().take(3).map(|one| format!("`{}`", one.text));
            let help = match reader.headings.questions.is_empty() {
                true => "name it in a fact file, in a TABLE whose sentences say what its columns mean".into(),
                false => {
                    format!("head the columns like {}; --template writes them all", listed(examples, "and"))
                }
            };
            return Err(Diagnostic::error("no header names a question").help(help).into());
        }

        for (rules, columns) in self.rules.iter_mut().zip(each) {
            let with_survey = |column: super::headers::Column| {
                let survey = (!column.format.domain.holds_names())
                    .then(|| ConventionSurvey::new(column.format.clone()));
                (column, survey, None)
            };
            let columns = columns.into_iter().map(with_survey).collect();
            rules.readings.push(ColumnUse::Headed(columns));
        }
        Ok(used)
    }

    fn open_with_sentences(&mut self, source: &TableSource) -> Result<(Sheet, Vec<usize>)> {
        let mut each: Vec<Sentences> = self.rules.iter().map(|_| Sentences::default()).collect();
        for line in &source.sentences {
            self.read_line(line, |at, rules| {
                let Sentences { templates, layout, .. } = &mut each[at];
                templates.extend(layout.template(&mut rules.store, &line.text)?);
                Ok(())
            })?;
            self.warnings.extend(each[0].layout.warnings.drain(..).map(|warning| line.place(warning)));
        }
        let mut columns: Vec<String> = Vec::new();
        for sentences in &mut each {
            sentences.key = source.options.key.as_ref().map(|key| sentences.layout.column(key));
            let new = sentences
                .layout
                .columns
                .iter()
                .filter(|new| !columns.iter().any(|known| same_text(known, new)));
            columns.extend(new.cloned().collect::<Vec<_>>());
        }
        let sheet = Sheet::open(&source.path, &source.options, &columns)?;
        for (rules, mut sentences) in self.rules.iter_mut().zip(each) {
            sentences.positions = sentences
                .layout
                .columns
                .iter()
                .map(|column| sheet.position(column))
                .collect::<Result<_>>()?;
            rules.readings.push(ColumnUse::Sentences(sentences));
        }
        let used = sheet.positions.clone();
        Ok((sheet, used))
    }

    fn finish(mut self, request: &CaseloadRequest, sorting: Sorting) -> Result<Caseload> {
        for rules in &mut self.rules {
            let sources = sources_in(&self.tables, &rules.readings);
            for goal in &self.goals {
                rules.goals.push(CaseGoal::new(goal, &rules.knowledge.program, &mut rules.store, &sources)?);
            }
        }
        Ok(Caseload {
            rules: self.rules,
            tables: self.tables,
            sorting,
            warnings: self.warnings,
            compared: request.compared.as_ref().map(|(_, name)| name.clone()),
            gives_reasons: request.gives_reasons,
            splits_status: false,
        })
    }
}

/// Each with the position of its column.
fn surveys_of(reading: &mut ColumnUse) -> Vec<(usize, &mut ConventionSurvey)> {
    match reading {
        ColumnUse::Headed(columns) => columns
            .iter_mut()
            .filter_map(|(column, survey, _)| Some((column.position, survey.as_mut()?)))
            .collect(),
        ColumnUse::Sentences(Sentences { layout, positions, .. }) => {
            layout.surveys.iter_mut().map(|(column, survey)| (positions[*column], survey)).collect()
        }
    }
}

fn settle(reading: &mut ColumnUse, sheet: &Sheet, warnings: &mut Vec<Diagnostic>) -> Result<()> {
    let mut verdict = |survey: &ConventionSurvey, header: &str| -> Result<Convention> {
        let (convention, doubt) = sheet.settle(survey, header)?;
        warnings.extend(doubt.filter(|doubt| warnings.iter().all(|known| known.message != doubt.message)));
        Ok(convention)
    };
    match reading {
        // A column that settles nothing leaves each cell to speak for itself, and only the doubtful rows fail.
        ColumnUse::Headed(columns) => {
            for (column, survey, convention) in columns {
                *convention = survey.as_ref().and_then(|survey| verdict(survey, &column.header).ok());
            }
        }
        ColumnUse::Sentences(Sentences { layout, conventions, .. }) => {
            for (column, survey) in &layout.surveys {
                conventions.push((*column, verdict(survey, &layout.columns[*column])?));
            }
        }
    }
    Ok(())
}

fn sources_in<'a>(tables: &'a [Table], readings: &[ColumnUse]) -> Vec<goals::GoalSource<'a>> {
    let mut sources = Vec::new();
    for (table, reading) in tables.iter().zip(readings) {
        for (position, header) in table.headers.iter().enumerate() {
            let is_subject = match reading {
                _ if table.key.is_some() => table.key == Some(position),
                ColumnUse::Headed(columns) => {
                    columns.iter().any(|(column, ..)| column.subjects.iter().any(|(_, of)| *of == position))
                }
                ColumnUse::Sentences(_) => table.used.contains(&position),
            };
            let position_in = |table: &Table| table.headers.iter().position(|other| same_text(other, header));
            sources.push(goals::GoalSource {
                header,
                positions: tables.iter().map(position_in).collect(),
                is_subject,
            });
        }
    }
    sources
}
