//! The words in which a form is told: its own, or those of its `POSITIVE` or `NEGATIVE`.

use super::grammar::{Mood, inflect};
use crate::model::{Form, Part};
use crate::syntax::split_variable;
use crate::text::same_text;

pub(super) struct Phrasing {
    pub form: Form,
    /// For each of its places, the slot of the declared form that fills it.
    pub slots: Vec<usize>,
}

impl Phrasing {
    pub fn declared(form: &Form) -> Self {
        Self { form: form.clone(), slots: (0..form.arity()).collect() }
    }

    /// An author's words for a form, which end in its time as the form does.
    pub fn written(declared: &Form, text: &str) -> Self {
        let mut phrasing = Self::timeless(declared, text);
        declared.step.into_iter().for_each(|step| phrasing.form.set_step(step));
        phrasing.slots.extend(declared.period_slot());
        phrasing
    }

    /// An author's text, which may use the form's variables in any order.
    pub fn timeless(declared: &Form, text: &str) -> Self {
        let mut form = Form::new(Vec::new(), Vec::new(), declared.supply, declared.span);
        let mut slots = Vec::new();
        for word in text.trim_end_matches('.').split_whitespace() {
            let Some((before, after)) = word.split_once('$') else {
                form.parts.push(Part::Word(word.into()));
                continue;
            };
            let (name, rest) = split_variable(after);
            let Some(slot) = declared.written_slots().iter().position(|slot| same_text(&slot.name, name))
            else {
                form.parts.push(Part::Word(word.into()));
                continue;
            };
            if !before.is_empty() {
                form.parts.push(Part::Word(before.into()));
            }
            form.parts.push(Part::Slot);
            if !rest.is_empty() {
                form.parts.push(Part::Word(rest.into()));
            }
            form.slots.push(declared.slots[slot].clone());
            slots.push(slot);
        }
        Self { form, slots }
    }

    pub fn ends_in(&self, slot: usize) -> bool {
        let written = &self.slots[..self.form.written_slots().len()];
        self.form.parts.last() == Some(&Part::Slot) && written.last() == Some(&slot)
    }

    pub fn inflected(&self, mood: Mood) -> Option<Phrasing> {
        Some(Phrasing { form: inflect(&self.form, mood)?, slots: self.slots.clone() })
    }

    /// What comes before the last `is`, if this slot comes after it.
    pub fn subject(&self, slot: usize) -> Option<Phrasing> {
        let place = self.slots.iter().rposition(|&other| other == slot)?;
        let form = self.form.subject(place)?;
        Some(Phrasing { slots: self.slots[..form.arity()].to_vec(), form })
    }
}
