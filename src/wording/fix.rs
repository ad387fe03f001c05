//! Fixes, as what follows "it would hold".

use crate::explain::{Alteration, Assertion, Edit, Fix};
use crate::model::{Form, KnowledgeBase, Part, Value};
use crate::report;
use crate::store::{Stance, Store};

pub(crate) fn fix(store: &Store, fix: &Fix) -> report::Fix {
    let mut store = store.clone();
    // Whatever followed a denial would seem to be denied too.
    let mut told: Vec<&Edit> = fix.edits.iter().collect();
    told.sort_by_key(|edit| edit.is_denial());
    let phrases: Vec<String> = told.into_iter().map(|edit| phrase(&store.kb, edit)).collect();
    report::Fix {
        add: fix.edits.iter().flat_map(|edit| &edit.add).map(|added| added.line(&mut store)).collect(),
        remove: fix
            .edits
            .iter()
            .flat_map(|edit| &edit.remove)
            .map(|removed| removed.line(&mut store))
            .collect(),
        text: format!("if {}", phrases.join(" and ")),
        lines: Fix::lines(&fix.edits, &mut store),
    }
}

fn phrase(kb: &KnowledgeBase, edit: &Edit) -> String {
    let told = if edit.alteration == Alteration::Removed { edit.remove.first() } else { edit.add.as_ref() };
    let (stance, id, values) = match told {
        Some(Assertion::Sentence(stance, form, values)) => (*stance, *form, values),
        Some(Assertion::Member(set, name)) => return format!("{name} is in the set {}", kb.sets[*set].name),
        None => return String::new(),
    };
    let form = &kb.forms[id];
    let term = |slot: usize| match &values[slot] {
        Some(value) => value.shown(kb.currency_of_slot(id, slot)),
        None => format!("${}", form.slots[slot].name),
    };
    match &edit.alteration {
        Alteration::Added { instead_of: Some(old) } => {
            let currency = slot_of(old, edit).and_then(|slot| kb.currency_of_slot(id, slot));
            format!("{} (not {})", form.fill(term), old.shown(currency))
        }
        Alteration::Added { instead_of: None } => form.fill(term),
        Alteration::Removed => format!("it were not so that {}", form.fill(term)),
        Alteration::Closed if stance == Stance::Denied => format!("it is not so that {}", form.fill(term)),
        Alteration::Closed => format!("there are no more cases in which {}", form.fill(term)),
        &Alteration::Bounded { slot, is_upper } => {
            let bound = match (matches!(values[slot], Some(Value::Date(_))), is_upper) {
                (true, true) => format!("{} or earlier", term(slot)),
                (true, false) => format!("{} or later", term(slot)),
                (false, true) => format!("at most {}", term(slot)),
                (false, false) => format!("at least {}", term(slot)),
            };
            subjunctive(form, slot).fill(|other| if other == slot { bound.clone() } else { term(other) })
        }
    }
}

/// The slot in which an edit replaces a value.
fn slot_of(old: &Value, edit: &Edit) -> Option<usize> {
    let Assertion::Sentence(_, _, before) = edit.remove.first()? else { return None };
    let Assertion::Sentence(_, _, after) = edit.add.as_ref()? else { return None };
    (0..before.len()).find(|&slot| before[slot].as_ref() == Some(old) && before[slot] != after[slot])
}

/// The form with `were` for an `is` or an `are` just before a slot.
fn subjunctive(form: &Form, slot: usize) -> Form {
    let mut form = form.clone();
    let position =
        (0..form.parts.len()).filter(|&at| form.parts[at] == Part::Slot).nth(slot).unwrap_or_default();
    if position > 1
        && let Part::Word(verb) = &mut form.parts[position - 1]
        && (verb == "is" || verb == "are")
    {
        *verb = "were".into();
    }
    form
}
