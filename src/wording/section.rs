//! The heading over a question, or over a fact that a run made.

use super::second_person::addressed;
use crate::model::{FormId, Id, Row};
use crate::report::Heading;
use crate::store::Store;
use crate::text::{capitalised, same_text};

/// `None` if the form is under no `SECTION`, or the heading needs a name that is not known yet.
pub(crate) fn heading(store: &Store, form: FormId, pattern: &[Id]) -> Option<Heading> {
    let (kb, section) = (&store.kb, store.kb.forms[form].section.as_ref()?);
    let mut subjects: Vec<(&str, usize)> = Vec::new();
    for (variable, slots) in &section.subjects {
        subjects.push((variable, *slots.iter().find(|&&slot| pattern[slot].is_known())?));
    }
    let is_someone_else = |id: &Id| {
        let is_reader =
            || kb.reader.as_ref().is_some_and(|reader| same_text(reader, &store.symbols.text(*id)));
        id.is_known() && store.symbols.measure(*id).is_none() && !is_reader()
    };
    let names: Row = match subjects.is_empty() {
        true => pattern.iter().copied().filter(is_someone_else).collect(),
        false => subjects.iter().map(|&(_, slot)| pattern[slot]).collect(),
    };
    // $Person2 must be filled in before $Person.
    subjects.sort_by_key(|(variable, _)| std::cmp::Reverse(variable.len()));
    let filled = |text: &String| {
        let fill = |text: String, &(variable, slot): &(&str, usize)| {
            text.replace(&format!("${variable}"), &store.shown(form, slot, pattern[slot]))
        };
        capitalised(&addressed(kb, &subjects.iter().fold(text.clone(), fill)))
    };
    Some(Heading {
        title: filled(&section.heading),
        help: section.help.as_ref().map(filled),
        position: Some(form.index()),
        topic: (section.number, names),
    })
}
