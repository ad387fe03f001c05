//! What a cell says, in a column whose header names a question.

use super::headers::Column;
use crate::consultation::{Word, may_mean_zero, one_measure};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::{CellKind, Record, SheetCell};
use crate::model::convention::{is_missing_mark, yes_or_no};
use crate::model::{Convention, Domain, Id, KnowledgeBase, NumberFormat, SetId, Value, row_of, with_value};
use crate::store::{Claim, Stance, Store, Subject, read_certainty};
use crate::syntax::fact_line::names;

const CERTAINTY: &str = " CERTAINTY ";

/// The name in a column that says whom a row is about.
pub(super) fn subject(store: &mut Store, record: &Record, position: usize, set: Option<SetId>) -> Result<Id> {
    let cell = one_value(record, position)?;
    if store.is_missing(cell.text, set) {
        let error = Diagnostic::error(format!("column {} does not say whom this row is about", position + 1));
        return Err(error.help("give a name there").into());
    }
    Ok(store.intern_in(cell.text, set))
}

fn items(record: &Record, position: usize) -> Option<&Record> {
    record.lists.iter().find(|(at, _)| *at == position).map(|(_, items)| items)
}

/// Python may give a list, or an object that means nothing to the rules.
fn one_value(record: &Record, position: usize) -> Result<SheetCell<'_>> {
    let cell = record.cell(position);
    match (cell.kind, items(record, position)) {
        (_, Some(items)) if items.texts.len() == 1 => one_value(items, 0),
        (CellKind::List, _) => {
            Err(Diagnostic::error("a list stands where one value is wanted").help("give just one").into())
        }
        (CellKind::Error, _) if !is_missing_mark(cell.text) => {
            Err(Diagnostic::error(format!("{} cannot be read", cell.text))
                .help("give text, a number, a date, a bool, or a list of those")
                .into())
        }
        _ => Ok(cell),
    }
}

impl Column {
    fn set(&self, kb: &KnowledgeBase) -> Option<SetId> {
        kb.forms[self.form].slots[self.gap?].set
    }

    fn is_missing(&self, text: &str, store: &Store) -> bool {
        if self.gap.is_some() {
            store.is_missing(text, self.set(&store.kb))
        } else {
            text.is_empty() || is_missing_mark(text)
        }
    }

    /// Whether a cell has a mark like `NA`, which is taken as empty though it could have been a name.
    pub fn drops_name(&self, record: &Record, store: &Store) -> bool {
        let text = record.cell(self.position).text;
        is_missing_mark(text)
            && self.gap.is_some()
            && self.format.domain.holds_names()
            && self.is_missing(text, store)
    }

    /// Adds what a row's cell says to `claims`. With no convention, the cell is read as it would be if it were typed.
    pub fn read(
        &self,
        record: &Record,
        convention: Option<Convention>,
        kb: &KnowledgeBase,
        store: &mut Store,
        claims: &mut Vec<Claim>,
    ) -> Result<()> {
        let mut cell = record.cell(self.position);
        // Most cells are the one answer to a question about a number.
        if let Some(gap) = self.gap
            && let Some(number) = convention.and_then(|convention| convention.plain_number(cell.text))
            && self.subjects.is_empty()
            && !cell.is_typed()
            && !self.format.is_percentage()
            && kb.forms[self.form].unique.contains(&gap)
        {
            let row = with_value(&self.pattern, gap, store.symbols.intern(&Value::Number(number)));
            claims.push(Claim::new(Stance::Holds, Subject::Sentence(self.form, row)));
            return Ok(());
        }
        let takes_one = self.gap.is_none_or(|gap| kb.forms[self.form].unique.contains(&gap));
        let list = items(record, self.position).filter(|items| !takes_one || items.texts.is_empty());
        if list.is_none() {
            cell = one_value(record, self.position)?;
        }
        if self.is_missing(cell.text, store) {
            return Ok(());
        }
        let mut certainty = 1.0;
        if cell.text.ends_with(|last: char| last.is_ascii_digit())
            && cell.text.len() > CERTAINTY.len()
            && let Some((answer, number)) = cell.text.rsplit_once(CERTAINTY)
        {
            (cell.text, certainty) = (answer.trim_end(), read_certainty(number.trim())?);
        }
        let mut pattern = row_of(self.pattern.len(), |slot| self.pattern[slot]);
        for &(slot, position) in &self.subjects {
            pattern[slot] = subject(store, record, position, kb.forms[self.form].slots[slot].set)?;
        }
        let about = |stance| Claim::about(stance, self.form, &pattern);

        let Some(gap) = self.gap else {
            let said = yes_or_no(cell.text).map(|is_yes| if is_yes { Word::Yes } else { Word::No });
            claims.push(match said.map_or_else(|| Word::read(cell.text), Some) {
                Some(Word::Yes) => Claim { certainty, ..about(Stance::Holds) },
                Some(Word::No) => about(Stance::Denied),
                Some(Word::Unknown) => about(Stance::Unknown),
                None => {
                    let error = Diagnostic::error(format!("`{}` is neither yes nor no", cell.text));
                    return Err(error.help("write yes, no or unknown, or leave the cell empty").into());
                }
            });
            return Ok(());
        };
        let (set, domain) = (self.set(kb), &self.format.domain);
        let value = |cell: SheetCell<'_>, store: &mut Store| match domain.holds_names() {
            true => Ok(store.intern_in(cell.text, set)),
            false => measure(cell, &self.format, convention).map(|value| store.symbols.intern(&value)),
        };
        let fact = |id| Claim {
            stance: Stance::Holds,
            subject: Subject::Sentence(self.form, with_value(&pattern, gap, id)),
            certainty,
        };

        // A cell is the whole answer, unless one of its values is missing.
        let mut add_all = |cells: Vec<SheetCell<'_>>, store: &mut Store| -> Result<()> {
            let given: Vec<SheetCell<'_>> =
                cells.iter().copied().filter(|cell| !self.is_missing(cell.text, store)).collect();
            for &cell in &given {
                claims.push(fact(value(cell, store)?));
            }
            claims.extend((given.len() == cells.len()).then(|| about(Stance::NoMore)));
            Ok(())
        };
        if let Some(items) = list {
            return add_all(
                (0..items.texts.len()).map(|at| one_value(items, at)).collect::<Result<_>>()?,
                store,
            );
        }

        // A choice may be called `none` or `no`, or have a comma in it.
        let choice = domain.holds_names().then(|| store.intern_in(cell.text, set));
        let choice = choice.filter(|&id| set.is_some_and(|set| store.is_member(id, set)));
        let is_word = choice.is_none() && !cell.text.starts_with(|first: char| first.is_ascii_digit());
        let wants_one_number = takes_one && matches!(domain, Domain::Number { .. });
        if is_word && wants_one_number && may_mean_zero(cell.text) {
            let error = Diagnostic::error(format!("`{}` could mean zero", cell.text));
            return Err(error.help("type 0, or `no` if the question does not apply").into());
        }
        match is_word.then(|| Word::read(cell.text)).flatten() {
            Some(Word::Yes) => {
                let error = Diagnostic::error(format!("`{}` is not a value", cell.text));
                return Err(error.help(format!("this question takes {}", domain.describe())).into());
            }
            Some(Word::Unknown) => claims.push(about(Stance::Unknown)),
            Some(Word::No) => claims.push(about(Stance::NoMore)),
            None if takes_one => claims.push(fact(choice.map_or_else(|| value(cell, store), Ok)?)),
            None => {
                let parts = if choice.is_some() || cell.is_typed() {
                    vec![cell.text.into()]
                } else {
                    parts_of(cell.text, domain)?
                };
                add_all(parts.iter().map(|text| SheetCell { text, ..cell }).collect(), store)?;
            }
        }
        Ok(())
    }
}

/// The comma of `£2,000` parts nothing.
fn parts_of(list: &str, domain: &Domain) -> Result<Vec<String>> {
    let parts = list.split([';', '\n']).map(str::trim).filter(|part| !part.is_empty());
    let mut all = Vec::new();
    for part in parts {
        match domain {
            Domain::Date { .. } => all.push(part.into()),
            Domain::Number { .. } => all.extend(part.split(", ").map(String::from)),
            _ => all.extend(names(part)?.into_iter().map(|(name, _)| name)),
        }
    }
    Ok(all)
}

fn measure(cell: SheetCell<'_>, format: &NumberFormat, convention: Option<Convention>) -> Result<Value> {
    let convention = convention.or(cell.is_typed().then_some(Convention::DecimalPoint));
    match convention {
        // With no unit, 15% may be 15 or 0.15, which the set's range has a say in.
        Some(_) if cell.is_per_cent() && format.domain.unit().is_none() => one_measure(&cell.shown(), format),
        Some(convention) => convention.read(&cell, format),
        // Only at a prompt is a bare number a number of per cents.
        None if format.is_percentage() && Value::measure(cell.text, false).is_some() => {
            Convention::DecimalPoint.read(&cell, format)
        }
        None => one_measure(&cell.shown(), format),
    }
}
