//! The sentences of a `TABLE`, and the claims that they make for one row.

use std::borrow::Cow;

use super::column_convention::ConventionSurvey;
use super::record::SheetCell;
use super::row_warnings::RowWarning;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::convention::{Convention, is_missing_mark, yes_or_no};
use crate::model::{
    Domain, Id, KnowledgeBase, NumberFormat, Period, Row, SetId, Step, Time, Value, WrittenTime,
};
use crate::store::{
    Claim, FactLine, LineReader, LineSubject, LineTerm, Setting, Stance, Store, Subject, read_certainty,
    split_time, time_of_fact,
};
use crate::syntax::Kind;
use crate::syntax::fact_line::{TemplatePart, pieces, template};
use crate::text::{listed, same_text};

enum Fragment {
    Text(String),
    /// A position among the columns that the sentences use.
    Column(usize),
    RowNumber,
}

/// What goes in one slot.
enum Filler {
    Fixed(Id),
    /// A column of numbers or dates: a position among the surveys, and how they may be written.
    Measured(usize, Box<NumberFormat>),
    /// A column's cell by itself and not in quotes, in a slot with this set of names.
    Named(usize, Option<SetId>),
    /// With whether it is in quotes.
    Built(Vec<Fragment>, bool),
    /// The time of a dated form.
    Time(Step, Box<WrittenTime<Filler>>),
}

pub(crate) struct Template {
    pub stance: Stance,
    pub topic: LineSubject,
    fillers: Vec<Filler>,
    certainty: Option<Filler>,
    /// The yes-or-no column after its `IF`.
    condition: Option<usize>,
    /// The columns for a set that may count in per cents.
    per_cent_columns: Vec<usize>,
}

impl Template {
    /// Its names, with a gap for each slot that a row fills.
    pub fn pattern(&self) -> Row {
        self.fillers
            .iter()
            .map(|filler| if let Filler::Fixed(id) = filler { *id } else { Id::FREE })
            .collect()
    }

    /// Whether one column's cell is all that a slot holds.
    pub fn copies(&self, slot: usize, column: usize) -> bool {
        match &self.fillers[slot] {
            Filler::Named(only, _) => *only == column,
            Filler::Built(fragments, _) => {
                matches!(fragments[..], [Fragment::Column(only)] if only == column)
            }
            _ => false,
        }
    }

    /// The columns whose cells it reads as names, in a slot that would take a number too.
    pub(super) fn columns_taking_numbers(&self, kb: &KnowledgeBase) -> Vec<usize> {
        let takes_numbers = |slot: usize| {
            let set = set_of(kb, self.topic, slot);
            set.map(|set| &kb.sets[set]).is_none_or(|set| {
                set.domain != Domain::Listed
                    || set.has_subsets()
                    || set.members.iter().any(|&member| !matches!(kb.constants[member], Value::Name(_)))
            })
        };
        let fillers = self.fillers.iter().enumerate();
        let open = fillers.filter(|(slot, _)| takes_numbers(*slot)).map(|(_, filler)| filler);
        open.flat_map(Filler::columns).chain(self.condition).collect()
    }
}

impl Filler {
    /// Those that it builds a name from.
    fn columns(&self) -> Vec<usize> {
        let fragments = match self {
            Filler::Named(column, _) => return vec![*column],
            Filler::Built(fragments, _) => fragments,
            Filler::Fixed(_) | Filler::Measured(..) | Filler::Time(..) => return Vec::new(),
        };
        let column = |part: &Fragment| if let Fragment::Column(column) = part { Some(*column) } else { None };
        fragments.iter().filter_map(column).collect()
    }
}

/// What the sentences need from the table.
#[derive(Default)]
pub(crate) struct Layout {
    pub columns: Vec<String>,
    pub surveys: Vec<(usize, ConventionSurvey)>,
    pub warnings: Vec<Diagnostic>,
}

fn set_of(kb: &KnowledgeBase, topic: LineSubject, slot: usize) -> Option<SetId> {
    match topic {
        LineSubject::Form(form) => kb.forms[form].slots[slot].set,
        LineSubject::Set(set) => Some(set),
    }
}

fn domain_of(kb: &KnowledgeBase, topic: LineSubject, slot: usize) -> &Domain {
    set_of(kb, topic, slot).map_or(&Domain::Open, |set| &kb.sets[set].domain)
}

/// `sentence IF {column}` as its two parts.
fn split_condition(text: &str) -> Option<(&str, &str)> {
    let pieces = pieces(text, true).ok()?;
    let [_, .., keyword, column] = &pieces[..] else { return None };
    let [TemplatePart::Column(name)] = template(&text[column.at.clone()])[..] else { return None };
    keyword.is("IF").then(|| (&text[..keyword.at.start], name))
}

impl Layout {
    pub fn column(&mut self, name: &str) -> usize {
        self.columns.iter().position(|known| same_text(known, name)).unwrap_or_else(|| {
            self.columns.push(name.into());
            self.columns.len() - 1
        })
    }

    fn filler(
        &mut self,
        store: &mut Store,
        term: &LineTerm<'_>,
        format: NumberFormat,
        set: Option<SetId>,
    ) -> Filler {
        let fragment = |part| match part {
            TemplatePart::Text(text) => Fragment::Text(text.into()),
            TemplatePart::Column("#") => Fragment::RowNumber,
            TemplatePart::Column(name) => Fragment::Column(self.column(name)),
        };
        let fragments: Vec<Fragment> = template(&term.text).into_iter().map(fragment).collect();
        match fragments[..] {
            _ if fragments.iter().all(|fragment| matches!(fragment, Fragment::Text(_))) => {
                Filler::Fixed(store.intern_term(term))
            }
            [Fragment::Column(column)] if !format.domain.holds_names() => {
                self.surveys.push((column, ConventionSurvey::new(format.clone())));
                Filler::Measured(self.surveys.len() - 1, format.into())
            }
            [Fragment::Column(column)] if term.kind != Kind::Quoted => Filler::Named(column, set),
            _ => Filler::Built(fragments, term.kind == Kind::Quoted),
        }
    }

    /// For an ending like `IN {month}`. A column of days may be written as any column of dates is.
    fn time_filler(&mut self, store: &mut Store, ending: &str, step: Step) -> Result<Filler> {
        let (kb, text) = (store.kb.clone(), format!("so {ending}"));
        let pieces = pieces(&text, true)?;
        let written =
            split_time(&kb, &text, &pieces).map_or(WrittenTime::In(ending), |ending| ending.written);
        let filler = |label: &str| {
            if !label.contains('{') {
                kb.read_period(label)?;
                return Ok(Filler::Built(vec![Fragment::Text(label.into())], true));
            }
            let term = LineTerm { kind: Kind::Word, text: label.into(), at: 0..0, time: None };
            Ok::<_, Diagnostic>(self.filler(store, &term, NumberFormat::of(&Domain::ANY_DATE), None))
        };
        Ok(Filler::Time(step, written.try_map(filler)?.into()))
    }

    /// A line, and the column after its `IF`. Where the words could all be part of a name, they are.
    fn read<'a>(&mut self, store: &Store, text: &'a str) -> Result<(Option<FactLine<'a>>, Option<usize>)> {
        let reader = LineReader::over(store);
        let whole = reader.read_line(text, Setting::Table);
        let Some((sentence, column)) = split_condition(text) else { return Ok((whole?, None)) };
        let takes_any_name = |line: &FactLine<'_>| {
            let written = line.terms.iter().filter(|term| term.time.is_none()).count();
            let last = written.checked_sub(1).map(|last| domain_of(&store.kb, line.topic, last));
            matches!(last, Some(Domain::Open | Domain::Closed))
        };
        match whole {
            Ok(Some(line)) if takes_any_name(&line) => {
                let name = line.terms.last().map_or("", |term| &term.text);
                if name.contains(" IF {") {
                    let warning = Diagnostic::warning("W22", format!("`{name}` is read as one name"));
                    self.warnings.push(
                        warning.help("to read a yes-or-no column, put the name before IF in double quotes"),
                    );
                }
                Ok((Some(line), None))
            }
            _ => Ok((reader.read_line(sentence, Setting::Table)?, Some(self.column(column)))),
        }
    }

    /// `None` for a line that is blank or a comment.
    pub fn template(&mut self, store: &mut Store, text: &str) -> Result<Option<Template>> {
        let (Some(line), condition) = self.read(store, text)? else { return Ok(None) };
        if let Some(unclosed) = line.terms.iter().find(|term| {
            term.kind == Kind::Word && term.text.matches('{').count() != term.text.matches('}').count()
        }) {
            return Err(Diagnostic::error(format!("the braces in `{}` do not pair up", unclosed.text))
                .help("write a column like {river}")
                .into());
        }
        let (kb, mut fillers, mut per_cent_columns) = (store.kb.clone(), Vec::new(), Vec::new());
        for (slot, term) in line.terms.iter().enumerate() {
            if let LineSubject::Form(form) = line.topic
                && let Some(step) =
                    kb.forms[form].step.filter(|_| slot + 1 == line.terms.len() && term.time.is_none())
            {
                fillers.push(self.time_filler(store, &term.text, step)?);
                continue;
            }
            let format = match line.topic {
                LineSubject::Form(form) => NumberFormat::of_slot(&kb, form, slot),
                LineSubject::Set(set) => NumberFormat::of(&kb.sets[set].domain),
            };
            fillers.push(self.filler(store, term, format, set_of(&kb, line.topic, slot)));
            if let Some(Filler::Measured(survey, format)) = fillers.last()
                && format.may_count_per_cents()
            {
                per_cent_columns.push(self.surveys[*survey].0);
            }
        }
        let certainty = line.certainty.map(|text| {
            self.filler(
                store,
                &LineTerm { kind: Kind::Word, text, at: 0..0, time: None },
                NumberFormat::of(&Domain::ANY_NUMBER),
                None,
            )
        });
        Ok(Some(Template {
            stance: line.stance,
            topic: line.topic,
            fillers,
            certainty,
            condition,
            per_cent_columns,
        }))
    }
}

/// What a sentence comes to in one row.
pub(crate) enum Filled {
    Claim(Claim),
    /// A cell that it needs is empty.
    Skipped,
    /// Its `IF` column says no, and it has no opposite.
    Nothing,
}

/// One row, with the means to read it. Its cells are those of the layout's columns.
pub(crate) struct RowReader<'a> {
    pub cells: &'a [SheetCell<'a>],
    /// Those of the cells that are names, as far as they are known.
    pub hashes: &'a [Option<u32>],
    pub number: usize,
    pub columns: &'a [String],
    /// For each survey, its column and its verdict.
    pub conventions: &'a [(usize, Convention)],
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
            Filler::Time(step, written) => {
                self.time(written, *step, store)?.map(|time| store.symbols.intern(&Value::Time(time)))
            }
            Filler::Named(column, set) => match (self.cells[*column].text, self.hashes.get(*column)) {
                (text, _) if store.is_missing(text, *set) => None,
                (text, Some(&Some(hash))) => Some(store.symbols.intern_hashed(text, hash)),
                (text, _) => Some(store.intern_in(text, *set)),
            },
            Filler::Built(fragments, quoted) => match &fragments[..] {
                [only] => text(only),
                several => several.iter().map(text).collect::<Option<String>>().map(Cow::Owned),
            }
            .map(|text| store.symbols.intern_text(&text, *quoted)),
            Filler::Measured(survey, format) => {
                let (column, convention) = self.conventions[*survey];
                let cell = Some(&self.cells[column])
                    .filter(|cell| !cell.text.is_empty() && !is_missing_mark(cell.text));
                cell.map(|cell| convention.read(cell, format))
                    .transpose()?
                    .map(|value| store.symbols.intern(&value))
            }
        })
    }

    /// An empty `UNTIL` means that it goes on.
    fn time(&self, written: &WrittenTime<Filler>, step: Step, store: &mut Store) -> Result<Option<Time>> {
        let written = match written.as_ref().try_map(|filler| self.period(filler, store))? {
            WrittenTime::In(Some(period)) => WrittenTime::In(period),
            WrittenTime::On(Some(period)) => WrittenTime::On(period),
            WrittenTime::Between(from @ (None | Some(Some(_))), until) => {
                WrittenTime::Between(from.flatten(), until.flatten())
            }
            _ => return Ok(None),
        };
        time_of_fact(&store.kb, written, step).map(Some)
    }

    fn period(&self, filler: &Filler, store: &mut Store) -> Result<Option<Period>> {
        let Filler::Measured(survey, format) = filler else {
            return Ok(self
                .fill(filler, store)?
                .map(|id| store.kb.read_period(&store.symbols.text(id)))
                .transpose()?);
        };
        let (column, convention) = self.conventions[*survey];
        let cell = &self.cells[column];
        match store.kb.read_period(cell.text) {
            _ if cell.text.is_empty() || is_missing_mark(cell.text) => Ok(None),
            Ok(period) => Ok(Some(period)),
            Err(error) => match convention.read(cell, format) {
                Ok(Value::Date(first)) => Ok(Some(Period { step: Step::Day, first })),
                _ => Err(error.into()),
            },
        }
    }

    #[inline]
    pub fn claim(&self, template: &Template, store: &mut Store) -> Result<Filled> {
        let is_affirmed = match template.condition.map(|column| self.cells[column].text) {
            None => true,
            Some(text) if text.is_empty() || is_missing_mark(text) => return Ok(Filled::Skipped),
            Some(text) => yes_or_no(text).ok_or_else(|| {
                Diagnostic::error(format!("`{text}` is neither yes nor no"))
                    .help("write yes or no, or leave the cell empty")
            })?,
        };
        let mut ids = Row::new();
        for filler in template.fillers.iter().chain(template.certainty.as_ref().filter(|_| is_affirmed)) {
            let Some(id) = self.fill(filler, store)? else { return Ok(Filled::Skipped) };
            ids.push(id);
        }
        let certainty = (ids.len() > template.fillers.len()).then(|| ids.pop()).flatten();
        let certainty = certainty.map_or(Ok(1.0), |id| read_certainty(&store.symbols.text(id)))?;
        let stance = match template.stance {
            stance if is_affirmed => stance,
            Stance::Holds => Stance::Denied,
            Stance::Denied if ids.iter().all(|id| id.is_known()) => Stance::Holds,
            _ => return Ok(Filled::Nothing),
        };
        let subject = match template.topic {
            LineSubject::Form(form) => Subject::Sentence(form, ids),
            LineSubject::Set(set) => Subject::Members(set, ids.to_vec()),
        };
        Ok(Filled::Claim(Claim { stance, subject, certainty }))
    }

    /// What may have been misread, in a sentence that came to this.
    #[inline]
    pub fn row_warning(&self, template: &Template, filled: &Filled, store: &Store) -> Option<RowWarning> {
        let is_marked = |filler: &Filler| {
            matches!(*filler, Filler::Named(column, set)
                if is_missing_mark(self.cells[column].text) && store.is_missing(self.cells[column].text, set))
        };
        match filled {
            Filled::Skipped => template.fillers.iter().any(is_marked).then_some(RowWarning::MissingMark),
            _ => template
                .per_cent_columns
                .iter()
                .any(|&at| self.cells[at].is_per_cent())
                .then_some(RowWarning::PerCent),
        }
    }

    /// The values of a sentence that was skipped, with a gap for each empty cell.
    pub fn pattern(&self, template: &Template, store: &mut Store) -> Row {
        template
            .fillers
            .iter()
            .map(|filler| self.fill(filler, store).ok().flatten().unwrap_or(Id::FREE))
            .collect()
    }

    /// What the cells that a sentence reads hold.
    pub fn describe(&self, template: &Template) -> String {
        let fillers = template.fillers.iter().chain(&template.certainty).flat_map(|filler| match filler {
            Filler::Time(_, written) => (**written).as_ref().labels(),
            other => vec![other],
        });
        let columns = fillers.flat_map(|filler| match filler {
            Filler::Measured(survey, _) => vec![self.conventions[*survey].0],
            other => other.columns(),
        });
        let holding =
            |column: usize| format!("column {} holds `{}`", self.columns[column], self.cells[column].text);
        listed(columns.chain(template.condition).map(holding), "and")
    }
}
