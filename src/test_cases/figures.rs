//! An `EXPECT` of a number, and the number that came instead.

use rust_decimal::Decimal;

use crate::consultation::Consultation;
use crate::diagnostic::Result;
use crate::model::Value;
use crate::report::Figures;
use crate::store::{LineSentence, Store};
use crate::syntax::Kind;

/// A sentence's last number with its slot, and the query that has a variable in its place.
pub(super) fn last_number(store: &Store, sentence: &LineSentence<'_>) -> Option<(usize, Decimal, String)> {
    let mut terms = sentence.terms.iter().enumerate().rev();
    let (slot, number) = terms.find_map(|(slot, term)| match term.value() {
        Value::Number(number) => Some((slot, number)),
        _ => None,
    })?;
    let query = store.kb.forms[sentence.form].fill(|at| match &sentence.terms[at] {
        _ if at == slot => "$Number0".into(),
        term if term.kind == Kind::Variable => format!("${}", term.text),
        term => term.value().quoted(),
    });
    Some((slot, number, query))
}

/// `None` unless the sentence holds with just one other value for its last number, which is not a key of it.
pub(super) fn other_number(consultation: &mut Consultation, expected: &str) -> Result<Option<Figures>> {
    let sentence = consultation.store().read_query(expected)?;
    let unique = &consultation.store().kb.forms[sentence.form].unique;
    let last = last_number(consultation.store(), &sentence);
    let Some((slot, number, query)) = last.filter(|(slot, ..)| unique.is_empty() || unique.contains(slot))
    else {
        return Ok(None);
    };
    // A rule that only tests its number cannot be asked for one.
    let Some(verdict) = consultation.decide(&query, true).ok().filter(|verdict| verdict.count == 1) else {
        return Ok(None);
    };
    let (store, form) = (consultation.store(), sentence.form);
    let (wanted, found) = (Value::Number(number), store.symbols.value(verdict.rows[0].0[slot]));
    let [mut expected, mut got] =
        [&wanted, &found].map(|value| value.shown(store.kb.unit_of_slot(form, slot)));
    // Rounding may hide the very difference.
    if got.starts_with("about ") || expected.starts_with("about ") {
        (expected, got) = (wanted.to_string(), found.to_string());
    }
    Ok(Some(Figures { expected, got, worksheet: consultation.reason(&verdict)?.worksheet }))
}
