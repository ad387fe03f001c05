//! `TABLE`: sentences filled in once for each row of a spreadsheet.

mod batch;
mod conventions;
mod decision;
mod options;
mod sheet;
mod typed;

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use conventions::{Convention, Survey};
pub(super) use decision::decision_rows;
use options::Options;
use sheet::{Cell, Sheet};
pub(crate) use typed::typed_values;

use super::Loader;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::{Atom, Condition, Domain, FormId, Id, KnowledgeBase, Row, Total};
use crate::store::{
    Claim, Line, LineReader, Provenance, Setting, Stance, Store, Subject, Term, Topic, Trust, read_certainty,
};
use crate::syntax::Kind;
use crate::syntax::fact_line::{TemplatePart, template};
use crate::text::{counted, same_text};

/// The names in a table's header row.
pub(crate) fn headers_of(path: &Path) -> Result<Vec<String>> {
    Ok(Sheet::open(path, &Options::default(), &[])?.headers)
}

enum Fragment {
    Text(String),
    /// A position among the columns that the sentences use.
    Column(usize),
    RowNumber,
}

/// What goes in one slot.
enum Filler {
    Fixed(Id),
    /// A column of numbers or dates: a position among the surveys, and its currency if it has one.
    Measured(usize, Option<String>),
    Built(Vec<Fragment>, bool),
}

struct Template<'a> {
    line: Line<'a>,
    fillers: Vec<Filler>,
    certainty: Option<Filler>,
    /// Its form, if some rule's `SUM` ranges over that.
    summed: Option<FormId>,
}

fn summed_form(topic: Topic, kb: &KnowledgeBase) -> Option<FormId> {
    let Topic::Form(form) = topic else { return None };
    let is_sum =
        |condition: &&Condition| matches!(condition, Condition::Aggregate(sum) if sum.total == Total::Sum);
    let sums =
        kb.rules.iter().flat_map(|rule| &rule.conditions).flat_map(Condition::flattened).filter(is_sum);
    let ranges = |atom: &&Atom| atom.form == form && kb.forms[form].unique.is_empty();
    sums.flat_map(Condition::atoms).find(ranges).map(|atom| atom.form)
}

/// What the sentences need from the table.
#[derive(Default)]
struct Layout {
    columns: Vec<String>,
    surveys: Vec<(usize, Survey)>,
}

impl Layout {
    fn filler(&mut self, store: &mut Store, term: &Term<'_>, domain: &Domain) -> Filler {
        let fragment = |part| match part {
            TemplatePart::Text(text) => Fragment::Text(text.into()),
            TemplatePart::Column("#") => Fragment::RowNumber,
            TemplatePart::Column(name) => Fragment::Column(
                self.columns.iter().position(|known| same_text(known, name)).unwrap_or_else(|| {
                    self.columns.push(name.into());
                    self.columns.len() - 1
                }),
            ),
        };
        let fragments: Vec<Fragment> = template(&term.text).into_iter().map(fragment).collect();
        match fragments[..] {
            _ if fragments.iter().all(|fragment| matches!(fragment, Fragment::Text(_))) => {
                Filler::Fixed(store.intern_term(term))
            }
            [Fragment::Column(column)] if !domain.holds_names() => {
                self.surveys.push((column, Survey::new(domain)));
                Filler::Measured(self.surveys.len() - 1, domain.currency().map(String::from))
            }
            _ => Filler::Built(fragments, term.kind == Kind::Quoted),
        }
    }

    fn template<'a>(&mut self, store: &mut Store, text: &'a str) -> Result<Option<Template<'a>>> {
        let Some(line) = LineReader::over(store).read_line(text, Setting::Table)? else { return Ok(None) };
        let kb = store.kb.clone();
        let domain = |slot: usize| match line.topic {
            Topic::Form(form) => {
                kb.forms[form].slots[slot].set.map_or(&Domain::Open, |set| &kb.sets[set].domain)
            }
            Topic::Set(set) => &kb.sets[set].domain,
        };
        let fillers = line
            .terms
            .iter()
            .enumerate()
            .map(|(slot, term)| self.filler(store, term, domain(slot)))
            .collect();
        let certainty = line
            .certainty
            .clone()
            .map(|text| self.filler(store, &Term { kind: Kind::Word, text }, &Domain::ANY_NUMBER));
        if let Some(unclosed) = line.terms.iter().find(|term| {
            term.kind == Kind::Word && term.text.matches('{').count() != term.text.matches('}').count()
        }) {
            return Err(Diagnostic::error(format!("the braces in `{}` do not pair up", unclosed.text))
                .help("write a column like {river}")
                .into());
        }
        Ok(Some(Template { summed: summed_form(line.topic, &kb), line, fillers, certainty }))
    }
}

/// One row, with the means to read it.
struct RowReader<'a> {
    cells: &'a [Cell<'a>],
    hashes: &'a [Option<u32>],
    file: &'a str,
    line: u32,
    number: usize,
    columns: &'a [String],
    conventions: &'a [(usize, Convention)],
}

impl RowReader<'_> {
    /// `None` when a cell that it needs is empty.
    fn fill(&self, filler: &Filler, store: &mut Store) -> Result<Option<Id>> {
        let text = |fragment: &Fragment| -> Option<Cow<'_, str>> {
            match fragment {
                Fragment::Text(text) => Some(text.clone().into()),
                Fragment::RowNumber => Some(self.number.to_string().into()),
                Fragment::Column(column) => {
                    Some(self.cells[*column].text).filter(|text| !text.is_empty()).map(Cow::Borrowed)
                }
            }
        };
        Ok(match filler {
            Filler::Fixed(id) => Some(*id),
            Filler::Built(fragments, _)
                if let [Fragment::Column(column)] = fragments[..]
                    && let Some(hash) = self.hashes[column] =>
            {
                Some(store.symbols.intern_hashed(self.cells[column].text, hash))
            }
            Filler::Built(fragments, quoted) => match &fragments[..] {
                [only] => text(only),
                several => several.iter().map(text).collect::<Option<String>>().map(Cow::Owned),
            }
            .map(|text| store.symbols.intern_text(&text, *quoted)),
            Filler::Measured(survey, currency) => {
                let (column, convention) = self.conventions[*survey];
                let cell = Some(&self.cells[column]).filter(|cell| !cell.text.is_empty());
                cell.map(|cell| convention.read(cell, currency.as_deref()))
                    .transpose()?
                    .map(|value| store.symbols.intern(&value))
            }
        })
    }

    /// Returns false when an empty cell leaves the line out.
    fn tell(&self, template: &Template<'_>, store: &mut Store, stamp: u32) -> Result<bool> {
        let mut ids = Row::new();
        for filler in template.fillers.iter().chain(&template.certainty) {
            let Some(id) = self.fill(filler, store)? else { return Ok(false) };
            ids.push(id);
        }
        let certainty = template.certainty.as_ref().and_then(|_| ids.pop());
        let certainty = certainty.map_or(Ok(1.0), |id| read_certainty(&store.symbols.text(id)))?;
        let subject = match template.line.topic {
            Topic::Form(form) => Subject::Sentence(form, ids),
            Topic::Set(set) => Subject::Members(set, ids.to_vec()),
        };
        store
            .accept(&Claim { stance: template.line.stance, subject, certainty }, stamp, Trust::File)
            .map(|()| true)
    }

    fn describe(&self, template: &Template<'_>) -> String {
        let columns = template.fillers.iter().chain(&template.certainty).flat_map(|filler| match filler {
            Filler::Fixed(_) => Vec::new(),
            Filler::Measured(survey, _) => vec![self.conventions[*survey].0],
            Filler::Built(fragments, _) => fragments
                .iter()
                .filter_map(|part| if let Fragment::Column(column) = part { Some(*column) } else { None })
                .collect(),
        });
        crate::text::listed(
            columns
                .map(|column| format!("column {} holds `{}`", self.columns[column], self.cells[column].text)),
            "and",
        )
    }
}

#[derive(Default)]
struct Oddities {
    /// How many lines an empty cell left out.
    skipped: usize,
    /// The rows that repeat a fact beneath a `SUM`.
    repeats: Vec<u32>,
}

impl Loader<'_> {
    pub(super) fn load_table(&mut self, facts: &Path, opening: &str, body: &[(u32, &str)]) -> Result<()> {
        let options = Options::parse(opening)?;
        let mut layout = Layout::default();
        let (mut templates, mut errors) = (Vec::new(), Vec::new());
        for &(number, text) in body {
            match layout.template(&mut self.store, text) {
                Ok(template) => templates.extend(template),
                Err(error) => errors.extend(
                    error
                        .0
                        .into_iter()
                        .map(|error| error.at_line(&facts.display().to_string(), number as usize, text)),
                ),
            }
        }
        Error::check(errors)?;
        if templates.is_empty() {
            return Err(Diagnostic::error("this TABLE has no sentences")
                .help("before END, add a line like {river} flows into {sea}")
                .into());
        }

        let path = facts.with_file_name(&options.path);
        let sheet = Sheet::open(&path, &options, &layout.columns)?;
        if !layout.surveys.is_empty() {
            sheet.each_row(|_, cells| {
                cells.iter().for_each(|cells| {
                    layout.surveys.iter_mut().for_each(|(column, survey)| survey.observe(&cells[*column]))
                });
                true
            });
        }
        let settle = |(column, survey): &(usize, Survey)| {
            Ok((*column, survey.verdict(&layout.columns[*column], &options, sheet.delimiter)?))
        };
        let conventions = layout.surveys.iter().map(settle).collect::<Result<Vec<_>>>()?;
        self.load_rows(&sheet, &templates, &layout.columns, &conventions)
    }

    fn load_rows(
        &mut self,
        sheet: &Sheet,
        templates: &[Template<'_>],
        columns: &[String],
        conventions: &[(usize, Convention)],
    ) -> Result<()> {
        let file: Arc<str> = sheet.name.as_str().into();
        let (first, stride, height) = (self.store.clock, templates.len() as u32, sheet.height());
        if u64::from(first) + (height as u64 + 1) * u64::from(stride) > u64::from(u32::MAX / 4) {
            return Err(Diagnostic::error(
                "this table makes more than a thousand million facts, which is the limit",
            )
            .into());
        }
        self.store.begin(Provenance::TableRow { file: file.clone(), row: 0 }, stride);
        for template in templates {
            if let (Topic::Form(form), Stance::Holds) = (template.line.topic, template.line.stance) {
                self.store.relation_mut(form).expect(height);
            }
        }
        let (mut rows, mut oddities) = (0, Oddities::default());
        let warnings = sheet.each_batch(|batch| {
            self.store.symbols.warm(&batch.hashes);
            batch.each_row(|line, cells| {
                rows += 1;
                self.store.clock = first + (line + 1) * stride;
                match cells {
                    Err(error) => self.violation(error, |error| error.at_line(&file, line as usize, "")),
                    Ok((cells, hashes)) => {
                        let reader = RowReader {
                            cells,
                            hashes,
                            file: &file,
                            line,
                            number: rows,
                            columns,
                            conventions,
                        };
                        for (template, stamp) in templates.iter().zip(first + line * stride..) {
                            self.fill_in(template, &reader, stamp, &mut oddities);
                        }
                    }
                }
                self.count_one();
                !self.has_given_up()
            })
        });
        let Oddities { skipped, repeats } = oddities;
        self.diagnostics.extend(warnings);
        self.diagnostics.extend(repeats.first().map(|&line| {
            let message = format!(
                "{file} has {} repeating an earlier fact, which a SUM counts once",
                counted(repeats.len(), "row")
            );
            let help = "to count each row, give the form a slot for {#}";
            Diagnostic::warning("W22", message).help(help).at_line(&file, line as usize, "")
        }));
        let gaps = if skipped > 0 {
            format!("; {} skipped for an empty cell", counted(skipped, "line"))
        } else {
            String::new()
        };
        self.diagnostics.push(Diagnostic::remark(format!("{file}: {}{gaps}", counted(rows, "row"))));
        Ok(())
    }

    fn fill_in(&mut self, template: &Template<'_>, row: &RowReader<'_>, stamp: u32, oddities: &mut Oddities) {
        let count = |store: &Store| template.summed.map(|form| store.relation(form).len());
        let before = count(&self.store);
        match row.tell(template, &mut self.store, stamp) {
            Ok(true) if before.is_some() && before == count(&self.store) => oddities.repeats.push(row.line),
            Ok(told) => oddities.skipped += usize::from(!told),
            Err(error) => {
                let note = format!("in row {}, {}", row.line, row.describe(template));
                self.violation(error, |error| error.at_line(row.file, row.line as usize, "").note(&note));
            }
        }
    }
}
