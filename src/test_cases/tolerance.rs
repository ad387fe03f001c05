//! `EXPECT s WITHIN 0.01`.

use rust_decimal::Decimal;

use super::figures::last_number;
use crate::consultation::{Consultation, Verdict};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Amount, Unit, Value};
use crate::report::Status;
use crate::store::Store;

use crate::syntax::fact_line::pieces;
use crate::text::same_text;

/// A sentence whose last number need only be near.
pub(super) struct Tolerance {
    pub sentence: String,
    /// The sentence with a variable for that number.
    pub query: String,
    slot: usize,
    wanted: Decimal,
    margin: Decimal,
}

impl Tolerance {
    /// `None` if there is no `WITHIN`, or if it is a word of the sentence's form.
    pub fn read(store: &Store, text: &str) -> Result<Option<Tolerance>> {
        let pieces = pieces(text, false)?;
        let [_, .., keyword, margin] = &pieces[..] else { return Ok(None) };
        if !keyword.is("WITHIN") || is_word_of_form(store, text, &text[..keyword.at.start]) {
            return Ok(None);
        }
        let sentence = store.read_query(&text[..keyword.at.start])?;
        let Some((slot, wanted, query)) = last_number(store, &sentence) else {
            let error = Diagnostic::error("WITHIN needs a number in the sentence");
            return Err(error.help("write it like EXPECT the rate is 16.67 WITHIN 0.01").into());
        };
        // `WITHIN 1%` could mean 0.01, or a hundredth of the number.
        let amount = Amount::read_as(
            &margin.text,
            store.kb.unit_of_slot(sentence.form, slot).and_then(Unit::currency),
        );
        let Some(margin) = amount.filter(|amount| *amount >= Decimal::ZERO && !margin.text.ends_with('%'))
        else {
            let error = Diagnostic::error(format!("`{}` is not a tolerance", margin.text));
            return Err(error.help("write the greatest difference that will do, like WITHIN 0.01").into());
        };
        Ok(Some(Tolerance { sentence: text[..keyword.at.start].into(), query, slot, wanted, margin }))
    }

    /// The verdict on the query, with only the answers that are near enough.
    pub fn narrow(&self, consultation: &mut Consultation, verdict: &Verdict) -> Result<Verdict> {
        let mut near = verdict.clone();
        near.rows.retain(|(row, _)| self.admits(&consultation.store().symbols.value(row[self.slot])));
        if verdict.status == Status::Yes && near.rows.is_empty() {
            let is_settled = consultation.further_needs(verdict)?.needs.is_empty();
            near.status = if is_settled { Status::No } else { Status::Unknown };
        }
        Ok(near)
    }

    fn admits(&self, value: &Value) -> bool {
        let Value::Number(number) = value else { return false };
        number.checked_sub(self.wanted).is_some_and(|difference| difference.abs() <= self.margin)
    }
}

/// Whether the whole text fits a form with `within` in it, which the part before the last `WITHIN` does not.
fn is_word_of_form(store: &Store, whole: &str, before: &str) -> bool {
    let Ok(sentence) = store.read_query(whole) else { return false };
    store.kb.forms[sentence.form].words().any(|word| same_text(word, "within"))
        && !store.read_query(before).is_ok_and(|shorter| shorter.form == sentence.form)
}
