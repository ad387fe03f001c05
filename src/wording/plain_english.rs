//! Sentences and values for a reader who has not seen the rules: no variables, no keywords, no brackets.

use super::filling::{Filling, fill_form, noun_of};
use super::grammar::Mood;
use super::phrasing::Phrasing;
use super::question_grammar::{Asking, SlotText};
use crate::explain::{OpenMatter, ValuedSentence};
use crate::model::{Form, KnowledgeBase, Part, Supply, Unit, Value};
use crate::text::{capitalised, is_possessive, same_text};

/// `£1,200`, `about 16.67`, `3 March 1990`.
pub(super) fn value(value: &Value, unit: Option<&Unit>) -> String {
    match value {
        Value::Date(date) => date.strftime("%-d %B %Y").to_string(),
        other => other.explained(unit),
    }
}

/// What a sentence with a gap asks for: `the rent`.
pub(crate) fn topic(kb: &KnowledgeBase, saying: &ValuedSentence) -> String {
    Plain::new(kb, saying).wondered()
}

#[derive(Clone, Copy)]
pub(super) struct Plain<'a> {
    pub kb: &'a KnowledgeBase,
    pub saying: &'a ValuedSentence,
    /// With no `POSITIVE` or `NEGATIVE`.
    is_literal: bool,
}

/// Other words for one slot.
type Special<'a> = Option<(usize, &'a str)>;

impl<'a> Plain<'a> {
    pub fn new(kb: &'a KnowledgeBase, saying: &'a ValuedSentence) -> Self {
        Self { kb, saying, is_literal: false }
    }

    /// In the words of the rules, for their author.
    pub fn literal(kb: &'a KnowledgeBase, saying: &'a ValuedSentence) -> Self {
        Self { kb, saying, is_literal: true }
    }

    pub fn form(self) -> &'a Form {
        &self.kb.forms[self.saying.form]
    }

    pub fn slot(self, slot: usize) -> Option<String> {
        Some(value(self.saying.values[slot].as_ref()?, self.kb.unit_of_slot(self.saying.form, slot)))
    }

    fn is_measured(self, slot: usize) -> bool {
        self.form().slots[slot].set.is_some_and(|set| !self.kb.sets[set].domain.holds_names())
    }

    /// The author's `POSITIVE` if it has a place for each value and for the `also` slot, or else the form's own words.
    pub fn phrasing(self, also: Option<usize>) -> Phrasing {
        let form = self.form();
        let is_needed = |slot: &usize| self.saying.values[*slot].is_some() || also == Some(*slot);
        let has_room = |positive: &Phrasing| {
            (0..form.arity()).filter(is_needed).all(|slot| positive.slots.contains(&slot))
        };
        let positive =
            form.positive.as_ref().filter(|_| !self.is_literal).map(|text| Phrasing::written(form, text));
        positive.filter(has_room).unwrap_or_else(|| Phrasing::declared(form))
    }

    /// The author's `NEGATIVE`, if it names just the slots with values. "Nothing is due" does not deny that £50 is.
    pub fn negative(self) -> Option<Phrasing> {
        let negative =
            Phrasing::written(self.form(), self.form().negative.as_ref().filter(|_| !self.is_literal)?);
        let is_named_if_known =
            |slot: usize| self.saying.values[slot].is_some() == negative.slots.contains(&slot);
        (0..self.form().arity()).all(is_named_if_known).then_some(negative)
    }

    /// `any river`. Before a unit, it is `any` alone.
    fn gap(self, phrasing: &Phrasing, place: usize, quantifier: &str) -> String {
        let (has_unit, slot) = (unit_after(&phrasing.form, place).is_some(), phrasing.slots[place]);
        match noun_of(&self.form().slots[slot].name) {
            _ if self.is_measured(slot) && has_unit => quantifier.into(),
            _ if self.is_measured(slot) && quantifier == "some" => "a certain amount".into(),
            noun => format!("{quantifier} {noun}"),
        }
    }

    fn fill(self, phrasing: &Phrasing, quantifier: &str, special: Special<'_>) -> String {
        let text = |place: usize| match special {
            Some((slot, text)) if slot == phrasing.slots[place] => Some(text.to_string()),
            _ => self.slot(phrasing.slots[place]),
        };
        let mut form = phrasing.form.clone();
        for place in 0..form.arity() {
            let figure = text(place).map(|text| form.without_repeated_unit(place, &text).to_string());
            if figure.is_some_and(|figure| figure == "1" || figure.ends_with(" 1")) {
                make_unit_singular(&mut form, place);
            }
        }
        fill_form(&form, |place| match text(place) {
            Some(text) => Filling::Value(phrasing.form.without_repeated_unit(place, &text).into()),
            None => Filling::Gap(self.gap(phrasing, place, quantifier)),
        })
    }

    /// An author's text, with these values for the form's variables.
    pub fn filled_into(self, text: &str) -> String {
        self.fill(&Phrasing::timeless(self.form(), text), "some", None)
    }

    pub fn affirmed(self) -> String {
        self.fill(&self.phrasing(None), "some", None)
    }

    /// With other words in one slot.
    pub fn with(self, slot: usize, text: &str) -> String {
        self.fill(&self.phrasing(Some(slot)), "some", Some((slot, text)))
    }

    /// What follows "if": `the applicant earned £900`.
    pub fn supposed(self, special: Special<'_>) -> String {
        let phrasing = self.phrasing(special.map(|(slot, _)| slot));
        self.fill(&phrasing.inflected(Mood::Supposed).unwrap_or(phrasing), "any", special)
    }

    /// `the applicant were not a student`.
    pub fn supposed_not(self) -> String {
        let authors = self.negative().and_then(|negative| negative.inflected(Mood::Supposed));
        match authors.or_else(|| self.phrasing(None).inflected(Mood::SupposedNot)) {
            Some(denied) => self.fill(&denied, "any", None),
            None => format!("it were not the case that {}", self.doubted()),
        }
    }

    /// `the loan would be approved`. `None` if it would have a gap, or has no sure verb.
    pub fn foreseen(self, mood: Mood) -> Option<String> {
        let phrasing = self.phrasing(None);
        let is_whole = phrasing.slots.iter().all(|&slot| self.saying.values[slot].is_some());
        Some(self.fill(&phrasing.inflected(mood).filter(|_| is_whole)?, "any", None))
    }

    /// `the weekly pay`, for a sentence that ends in `is` and this slot.
    pub fn phrase(self, slot: usize) -> Option<String> {
        let subject = self
            .phrasing(Some(slot))
            .subject(slot)
            .or_else(|| Phrasing::declared(self.form()).subject(slot))?;
        let is_noun = match &subject.form.parts[..] {
            [Part::Word(first), ..] => ["the", "my", "your"].contains(&first.as_str()),
            [Part::Slot, Part::Word(second), ..] => is_possessive(second),
            _ => false,
        };
        is_noun.then(|| self.fill(&subject, "some", None))
    }

    /// What follows "depends on": `whether the patient is allergic`, `the rent`, `how much Sam earns`.
    pub fn wondered(self) -> String {
        let Some(gap) =
            self.saying.values[..self.form().written_slots().len()].iter().position(Option::is_none)
        else {
            return format!("whether {}", self.affirmed());
        };
        let term = |slot: usize| {
            self.slot(slot)
                .map_or_else(|| SlotText::Gap(self.form().slots[slot].name.clone()), SlotText::Value)
        };
        self.phrase(gap).unwrap_or_else(|| Asking::new(self.kb, self.saying.form, term).indirect())
    }

    /// What follows "no record that", with `any` for each gap.
    pub fn doubted(self) -> String {
        self.fill(&self.phrasing(None), "any", None)
    }

    pub fn denied(self) -> String {
        if let Some(negative) = self.negative() {
            return self.fill(&negative, "any", None);
        }
        let phrasing = self.phrasing(None);
        let (form, slots) = (&phrasing.form, &phrasing.slots);
        let gaps: Vec<usize> = (0..form.written_slots().len())
            .filter(|&place| self.saying.values[slots[place]].is_none())
            .collect();
        if form.parts.first() == Some(&Part::Slot) && gaps.first() == Some(&0) {
            return self.fill(&phrasing, "any", Some((slots[0], &self.gap(&phrasing, 0, "no"))));
        }
        // "There is no fee" would say that it is free.
        if let [gap] = gaps[..]
            && let Some(phrase) = self.phrase(slots[gap]).filter(|_| self.is_measured(slots[gap]))
        {
            let lack =
                if form.supply == Supply::Rules { "cannot be worked out" } else { "has not been given" };
            return format!("{phrase} {lack}");
        }
        // `the allowance is $Amount a month` has no value at all.
        if let [gap] = gaps[..]
            && let Some(position) = position_of(form, gap)
            && let [Part::Word(article), subject @ .., Part::Word(verb)] = &form.parts[..position]
            && same_text(article, "the")
            && ["is", "are"].contains(&verb.as_str())
            && (self.is_measured(slots[gap]) || self.form().unique.contains(&slots[gap]))
        {
            let subject =
                Phrasing { form: Form { parts: subject.to_vec(), ..form.clone() }, slots: slots.clone() };
            return format!("there {verb} no {}", self.fill(&subject, "any", None));
        }
        match phrasing.inflected(Mood::Negative) {
            Some(negative) => self.fill(&negative, "any", None),
            None => format!("it is not the case that {}", self.doubted()),
        }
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

/// What follows "without knowing". Of a list that has been begun, it is only whether there is more.
pub(super) fn unknown(kb: &KnowledgeBase, OpenMatter { saying, has_some }: &OpenMatter) -> String {
    let plain = Plain::new(kb, saying);
    match saying.values.iter().position(Option::is_none).filter(|_| *has_some) {
        Some(gap) => {
            let other = format!("any other {}", noun_of(&plain.form().slots[gap].name));
            format!("whether {}", plain.with(gap, &other))
        }
        None => plain.wondered(),
    }
}

/// A sentence that holds, or else what there is to find out about it.
pub(crate) fn finding(kb: &KnowledgeBase, saying: &ValuedSentence, holds: bool) -> String {
    let plain = Plain::new(kb, saying);
    super::second_person::addressed(kb, &if holds { plain.affirmed() } else { plain.wondered() })
}

/// With a capital and a full stop. A name such as `iPad` or `v1` keeps its case.
pub(super) fn sentence(text: &str) -> String {
    let first = text.split(' ').next().unwrap_or_default();
    let is_word = first.chars().all(|letter| letter.is_lowercase() || "'’-".contains(letter));
    let text = if is_word { capitalised(text) } else { text.into() };
    if text.ends_with(['.', '?', '!']) { text } else { text + "." }
}
