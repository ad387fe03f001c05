//! What a cell says, in a column whose header names a question.

use super::headers::Column;
use crate::consultation::{Word, one_measure};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::{Cell, Convention, Record, yes_or_no};
use crate::model::{Domain, Id, KnowledgeBase, Value, row_of, with_value};
use crate::store::{Claim, Stance, Store, Subject, read_certainty};
use crate::syntax::fact_line::names;

const CERTAINTY: &str = " CERTAINTY ";

/// The name in a column that says whom a row is about.
pub(super) fn subject(store: &mut Store, record: &Record, position: usize) -> Result<Id> {
    match record.cell(position).text {
        "" => {
            let error =
                Diagnostic::error(format!("column {} does not say whom this row is about", position + 1));
            Err(error.help("give a name there").into())
        }
        name => Ok(store.symbols.intern_text(name, false)),
    }
}

impl Column {
    /// That of the cell's value.
    pub fn domain<'a>(&self, kb: &'a KnowledgeBase) -> &'a Domain {
        let set = self.gap.and_then(|gap| kb.forms[self.form].slots[gap].set);
        set.map_or(&Domain::Open, |set| &kb.sets[set].domain)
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
        if cell.text.is_empty() {
            return Ok(());
        }
        // Most cells are the one answer to a question about a number.
        if let Some(gap) = self.gap
            && let Some(number) = convention.and_then(|convention| convention.plain_number(cell.text))
            && self.subjects.is_empty()
            && !cell.is_typed()
            && kb.forms[self.form].unique.contains(&gap)
        {
            let row = with_value(&self.pattern, gap, store.symbols.intern(&Value::Number(number)));
            claims.push(Claim::new(Stance::Holds, Subject::Sentence(self.form, row)));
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
            pattern[slot] = subject(store, record, position)?;
        }
        let about = |stance| Claim::about(stance, self.form, &pattern);

        let Some(gap) = self.gap else {
            let said = yes_or_no(cell.text).map(|is_yes| if is_yes { Word::Yes } else { Word::No });
            claims.push(match said.map_or_else(|| Word::read(cell.text, false), |word| Ok(Some(word)))? {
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
        let (form, domain) = (&kb.forms[self.form], self.domain(kb));
        let takes_one = form.unique.contains(&gap);
        let fact = |id| Claim {
            stance: Stance::Holds,
            subject: Subject::Sentence(self.form, with_value(&pattern, gap, id)),
            certainty,
        };

        // A choice may be called `none` or `no`, or have a comma in it.
        let choice = domain.holds_names().then(|| store.symbols.intern_text(cell.text, false));
        let choice = choice.filter(|&id| form.slots[gap].set.is_some_and(|set| store.is_member(id, set)));
        let is_word = choice.is_none() && !cell.text.starts_with(|first: char| first.is_ascii_digit());
        let wants_one_number = takes_one && matches!(domain, Domain::Number { .. });
        match is_word.then(|| Word::read(cell.text, wants_one_number)).transpose()?.flatten() {
            Some(Word::Yes) => {
                let error = Diagnostic::error(format!("`{}` is not a value", cell.text));
                return Err(error.help(format!("this question takes {}", domain.describe())).into());
            }
            Some(Word::Unknown) => claims.push(about(Stance::Unknown)),
            Some(Word::No) => claims.push(about(Stance::NoMore)),
            None if takes_one => {
                claims.push(fact(choice.map_or_else(|| value(cell, domain, convention, store), Ok)?))
            }
            None => {
                let parts = if choice.is_some() || cell.is_typed() {
                    vec![cell.text.into()]
                } else {
                    parts_of(cell.text, domain)?
                };
                for part in parts {
                    claims.push(fact(value(Cell { text: &part, ..cell }, domain, convention, store)?));
                }
                // A cell is the whole answer.
                claims.push(about(Stance::NoMore));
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
            Domain::Date => all.push(part.into()),
            Domain::Number { .. } => all.extend(part.split(", ").map(String::from)),
            _ => all.extend(names(part)?.into_iter().map(|(name, _)| name)),
        }
    }
    Ok(all)
}

fn value(cell: Cell<'_>, domain: &Domain, convention: Option<Convention>, store: &mut Store) -> Result<Id> {
    if domain.holds_names() {
        return Ok(store.symbols.intern_text(cell.text, false));
    }
    // 15% may be 15 or 0.15, which the set's range has a say in.
    let convention = convention
        .filter(|_| !cell.text.ends_with('%'))
        .or(cell.is_typed().then_some(Convention::DecimalPoint));
    let value: Value = match convention {
        Some(convention) => convention.read(&cell, domain.currency())?,
        None => one_measure(cell.text, domain)?,
    };
    Ok(store.symbols.intern(&value))
}
