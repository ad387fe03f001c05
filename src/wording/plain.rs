//! Sentences and values for a reader who has not seen the rules: no variables, no keywords, no brackets.

use super::clause::{Filling, fill_form, noun_of};
use super::grammar::{Mood, inflect};
use super::question::with_variables;
use crate::explain::Saying;
use crate::model::{Form, KnowledgeBase, Part, Supply, Value};

use crate::text::{capitalised, is_possessive, same_text};

/// `£1,200`, `about 16.67`, `3 March 1990`.
pub(super) fn value(value: &Value, currency: Option<&str>) -> String {
    match value {
        Value::Date(date) => date.strftime("%-d %B %Y").to_string(),
        other => other.explained(currency),
    }
}

#[derive(Clone, Copy)]
pub(super) struct Plain<'a> {
    pub kb: &'a KnowledgeBase,
    pub saying: &'a Saying,
}

impl<'a> Plain<'a> {
    pub fn new(kb: &'a KnowledgeBase, saying: &'a Saying) -> Self {
        Self { kb, saying }
    }

    pub fn form(self) -> &'a Form {
        &self.kb.forms[self.saying.form]
    }

    pub fn slot(self, slot: usize) -> Option<String> {
        Some(value(self.saying.values[slot].as_ref()?, self.kb.currency_of_slot(self.saying.form, slot)))
    }

    fn is_measured(self, slot: usize) -> bool {
        self.form().slots[slot].set.is_some_and(|set| !self.kb.sets[set].domain.holds_names())
    }

    /// `any river`. Before a unit, it is `any` alone.
    fn gap(self, form: &Form, slot: usize, quantifier: &str) -> String {
        let has_unit = unit_after(form, slot).is_some();

        match noun_of(&form.slots[slot].name) {
            _ if self.is_measured(slot) && has_unit => quantifier.into(),
            _ if self.is_measured(slot) && quantifier == "some" => "a certain amount".into(),
            noun => format!("{quantifier} {noun}"),
        }
    }

    fn fill(self, form: &Form, quantifier: &str, special: Option<(usize, &str)>) -> String {
        let mut form = form.clone();
        let text = |slot: usize| {
            special.filter(|(at, _)| *at == slot).map(|(_, text)| text.into()).or(self.slot(slot))
        };
        for slot in (0..form.arity())
            .filter(|&slot| text(slot).is_some_and(|text: String| text == "1" || text.ends_with(" 1")))
        {
            make_unit_singular(&mut form, slot);
        }
        fill_form(&form, |slot| match text(slot) {
            Some(text) => Filling::Value(text),
            None => Filling::Gap(self.gap(&form, slot, quantifier)),
        })
    }

    pub fn affirmed(self) -> String {
        self.fill(self.form(), "some", None)
    }

    /// With other words in one slot.
    pub fn with(self, slot: usize, text: &str) -> String {
        self.fill(self.form(), "some", Some((slot, text)))
    }

    /// `the weekly pay`, for a sentence that ends in `is` and this slot.
    pub fn phrase(self, slot: usize) -> Option<String> {
        let subject = self.form().subject(slot)?;
        let is_noun = match &subject.parts[..] {
            [Part::Word(first), ..] => ["the", "my", "your"].contains(&first.as_str()),
            [Part::Slot, Part::Word(second), ..] => is_possessive(second),
            _ => false,
        };
        is_noun.then(|| self.fill(&subject, "some", None))
    }

    /// What follows "no record that", with `any` for each gap.
    pub fn doubted(self) -> String {
        self.fill(self.form(), "any", None)
    }

    pub fn denied(self) -> String {
        let form = self.form();
        if let Some(text) = form.negative.as_ref().and_then(|text| self.authors_words(text)) {
            return text;
        }
        let gaps: Vec<usize> = (0..form.arity()).filter(|&slot| self.saying.values[slot].is_none()).collect();
        if form.parts[0] == Part::Slot && gaps.first() == Some(&0) {
            return self.fill(form, "any", Some((0, &self.gap(form, 0, "no"))));
        }
        // "There is no fee" would say that it is free.
        if let [gap] = gaps[..]
            && let Some(phrase) = self.phrase(gap).filter(|_| self.is_measured(gap))
        {
            return format!(
                "{phrase} {}",
                if form.supply == Supply::Rules { "cannot be worked out" } else { "has not been given" }
            );
        }
        // `the allowance is $Amount a month` has no value at all.

        if let [gap] = gaps[..]
            && let Some(position) = position_of(form, gap)
            && let [Part::Word(article), subject @ .., Part::Word(verb)] = &form.parts[..position]
            && same_text(article, "the")
            && ["is", "are"].contains(&verb.as_str())
            && (self.is_measured(gap) || form.unique.contains(&gap))
        {
            let subject = Form { parts: subject.to_vec(), ..form.clone() };
            return format!("there {verb} no {}", self.fill(&subject, "any", None));
        }
        match inflect(form, Mood::Negative) {
            Some(negative) => self.fill(&negative, "any", None),
            None => format!("it is not the case that {}", self.doubted()),
        }
    }

    fn authors_words(self, text: &str) -> Option<String> {
        let words = |slot: usize| self.slot(slot).unwrap_or_default();
        let (filled, named) = with_variables(self.form(), text.trim_end_matches('.'), words);
        // "Nothing is due" does not deny that £50 is.
        let is_named_if_known = |slot: usize| self.saying.values[slot].is_some() == named.contains(&slot);
        (0..self.form().arity()).all(is_named_if_known).then_some(filled)
    }
}

fn position_of(form: &Form, slot: usize) -> Option<usize> {
    (0..form.parts.len()).filter(|&position| form.parts[position] == Part::Slot).nth(slot)
}

/// `years` in `$Person is $Age years old`.
pub(super) fn unit_after(form: &Form, slot: usize) -> Option<&str> {
    match form.parts.get(position_of(form, slot).filter(|&position| position > 0)? + 1)? {
        Part::Word(word) if word.len() > 3 && word.ends_with('s') => Some(word),
        _ => None,
    }
}

/// `1 years` becomes `1 year`.
fn make_unit_singular(form: &mut Form, slot: usize) {
    let Some(position) = position_of(form, slot).filter(|&position| position > 0) else { return };
    let Some(Part::Word(unit)) = form.parts.get_mut(position + 1) else { return };
    if unit == "children" {
        *unit = "child".into();
    } else if unit.len() > 3
        && unit.ends_with('s')
        && !["ss", "ies", "hes", "xes", "us"].iter().any(|end| unit.ends_with(end))
    {
        unit.pop();
    }
}

/// With a capital and a full stop. A name such as `iPad` or `v1` keeps its case.
pub(super) fn sentence(text: &str) -> String {
    let first = text.split(' ').next().unwrap_or_default();
    let is_word = first.chars().all(|letter| letter.is_lowercase() || "'’-".contains(letter));
    let text = if is_word { capitalised(text) } else { text.into() };
    if text.ends_with(['.', '?', '!']) { text } else { text + "." }
}
