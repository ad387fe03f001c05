//! Tab completion of commands, words and names.

use super::super::console::{Completion, completion_from};
use super::commands::command_names;
use crate::consultation::Consultation;
use crate::model::{Id, Part, SetId};
use crate::text::{fold, is_elided};

const MOST_OFFERED: usize = 200;

/// The stored names, with those that the answers have added.
fn known(consultation: &Consultation) -> impl Fn(Option<SetId>, &str) -> Vec<String> + use<> {
    let (stored, now) = (consultation.knowledge.store.clone(), consultation.store());
    let added: Vec<String> = (stored.symbols.len()..now.symbols.len())
        .take(MOST_OFFERED)
        .map(|id| now.symbols.text(Id(id)))
        .collect();
    move |set, start| {
        let added = added.iter().filter(|name| fold(name).starts_with(fold(start).as_ref())).cloned();
        stored.names_starting(set, start).into_iter().chain(added).collect()
    }
}

pub(super) fn of_names(consultation: &Consultation, set: Option<SetId>) -> Completion {
    let known = known(consultation);
    completion_from(move |start| known(set, start))
}

pub(super) fn of_sentences(consultation: &Consultation) -> Completion {
    let (known, kb) = (known(consultation), consultation.knowledge.program.kb.clone());
    Box::new(move |line| {
        // Something new may start after a space, at the `'s` of `Ann's`, and after the `d'` of `d'Anne`.
        let mut starts = vec![0];
        for (at, mark) in line.match_indices([' ', '\'', '’']) {
            if mark != " " {
                starts.push(at);
            }
            starts.push(at + mark.len());
        }
        // Runs of fixed words, so that "lies on the" completes at once.
        let mut phrases: Vec<String> = Vec::new();
        for (_, form) in kb.written_forms() {
            let words = |run: &[Part]| {
                run.iter()
                    .filter_map(|part| {
                        if let Part::Word(word) = part {
                            Some(if is_elided(word) { word.clone() } else { format!("{word} ") })
                        } else {
                            None
                        }
                    })
                    .collect()
            };
            phrases.extend(
                form.parts.split(|part| *part == Part::Slot).filter(|run| !run.is_empty()).map(words),
            );
        }
        phrases.extend(kb.sets.iter().map(|set| format!("${} ", set.name)));
        // The longest tail of the line that starts anything wins, as names and phrases have several words.
        for &start in &starts[starts.len().saturating_sub(8)..] {
            let typed = &line[start..];
            let commands = command_names().filter(|_| start == 0).map(|name| format!("{name} "));
            let mut found: Vec<String> = commands
                .chain(phrases.iter().cloned())
                .filter(|phrase| {
                    phrase
                        .to_lowercase()
                        .replace('’', "'")
                        .starts_with(&typed.to_lowercase().replace('’', "'"))
                        && phrase.len() > typed.len()
                })
                .collect();
            if !typed.is_empty() {
                let is_longer = |name: &String| name.to_lowercase().starts_with(&typed.to_lowercase());
                found.extend(known(None, typed).into_iter().filter(is_longer).map(|name| format!("{name} ")));
            }
            found.sort();
            found.dedup();
            if !found.is_empty() {
                return (start, found);
            }
        }
        (line.len(), Vec::new())
    })
}
