//! Listing, removing and renaming.

use super::super::console::{Done, no_completion};
use super::{Editor, LineChange};
use crate::diagnostic::Diagnostic;
use crate::model::{Id, Value};
use crate::store::{Claim, Provenance, Stance, Store, Subject};
use crate::text::{counted, fold};

const MOST_LISTED: usize = 200;

fn names_in(claim: &mut Claim) -> &mut [Id] {
    match &mut claim.subject {
        Subject::Sentence(_, row) => row,
        Subject::Members(_, names) => names,
    }
}

/// A rewritten line, with the indent and the comment of the old one.
pub(super) fn restyled(old: &str, new: &str) -> String {
    let end = crate::syntax::fact_line::pieces(old, false)
        .ok()
        .and_then(|pieces| pieces.last().map(|last| last.at.end));
    format!("{}{new}{}", &old[..old.len() - old.trim_start().len()], &old[end.unwrap_or(old.len())..])
}

impl Editor {
    /// Asks for words, and gives the lines that hold them all, each name of a list by itself.
    fn search(&mut self) -> Done<Vec<(Claim, String, u32)>> {
        let words = self.console.ask("With which words? (all)", self.completion(None))?;
        let (store, words) = (&self.document.store, fold(&words));
        let apart = |(claim, stamp): (Claim, u32)| match claim.subject {
            Subject::Members(set, names) => names
                .into_iter()
                .map(|name| (Claim::new(claim.stance, Subject::Members(set, vec![name])), stamp))
                .collect(),
            _ => vec![(claim, stamp)],
        };
        let lines = store
            .claims()
            .into_iter()
            .flat_map(apart)
            .map(|(claim, stamp)| (store.write_claim(&claim), claim, stamp));
        let mut found: Vec<_> = lines
            .filter(|(line, ..)| words.split(' ').all(|word| fold(line).contains(word)))
            .take(MOST_LISTED + 1)
            .map(|(line, claim, stamp)| (claim, line, stamp))
            .collect();
        if found.len() > MOST_LISTED {
            found.pop();
            self.console.say(format!("These are the first {MOST_LISTED}. More words would narrow them."));
        }
        if found.is_empty() { Err(Diagnostic::error("no fact has those words").into()) } else { Ok(found) }
    }

    pub(super) fn list(&mut self) -> Done {
        let found = self.search()?;
        self.show(found);
        Ok(())
    }

    pub(super) fn show(&mut self, found: Vec<(Claim, String, u32)>) {
        let source = |stamp: u32| {
            if stamp == 0 { String::new() } else { self.document.store.provenance(stamp).to_string() }
        };
        let rows = found.into_iter().map(|(_, line, stamp)| vec![line, source(stamp)]).collect();
        self.console.show_table(&["Fact", "From"], rows);
    }

    pub(super) fn remove(&mut self) -> Done {
        let found = self.search()?;
        self.remove_one_of(&found)
    }

    pub(super) fn remove_one_of(&mut self, found: &[(Claim, String, u32)]) -> Done {
        let items: Vec<&str> = found.iter().map(|(_, line, _)| line.as_str()).chain(["back"]).collect();
        let Some((claim, line, _)) = found.get(self.console.choose("Remove which?", &items)?) else {
            return Ok(());
        };
        let changes = self.removal_of(&mut Store::clone(&self.document.store), std::slice::from_ref(claim));
        if changes.is_empty() {
            return Err(Diagnostic::error("that comes from a table").help("change it there").into());
        }
        self.commit(format!("Removed: {line}"), changes)
    }

    /// The changes that take claims out of the file. One that a table gives is followed by a `FORGET`.
    pub(super) fn removal_of(&self, store: &mut Store, doomed: &[Claim]) -> Vec<LineChange> {
        let mut changes = Vec::new();
        for (near, line, claim) in self.document.claims(store) {
            let old = Some(line.clone());
            for doomed in doomed.iter().filter(|doomed| doomed.stance == claim.stance) {
                match (&claim.subject, &doomed.subject) {
                    (held, unwanted) if held == unwanted => {
                        changes.push(LineChange { near, old: old.clone(), new: None })
                    }
                    (Subject::Members(set, names), Subject::Members(other, unwanted))
                        if set == other && names.contains(&unwanted[0]) =>
                    {
                        let kept = Subject::Members(
                            *set,
                            names.iter().copied().filter(|name| *name != unwanted[0]).collect(),
                        );
                        changes.push(LineChange {
                            near,
                            old: old.clone(),
                            new: Some(restyled(line, &store.write_claim(&Claim::new(claim.stance, kept)))),
                        });
                    }
                    _ => {}
                }
            }
        }
        for doomed in doomed {
            let Subject::Sentence(form, row) = &doomed.subject else { continue };
            let dated = store.kb.forms[*form]
                .step
                .map(|step| store.kb.period_of(step, store.time_in(row).first).id());
            let start =
                dated.map_or(row.clone(), |period| crate::model::with_value(row, row.len() - 1, period));
            let held =
                store.relation(*form).first(&start).or_else(|| store.covering(*form, doomed.stance, &start));
            if held.is_some_and(|(_, stamp)| matches!(store.provenance(stamp), Provenance::TableRow { .. })) {
                changes.push(LineChange::append(store.write_claim(&Claim::about(
                    Stance::Forgotten,
                    *form,
                    row,
                ))));
            }
        }
        changes
    }

    pub(super) fn rename(&mut self) -> Done {
        let mut store = Store::clone(&self.document.store);
        let old = self.console.ask("Which name?", self.completion(None))?;
        let Some(old_id) = store.symbols.find(&Value::read(old.trim_matches('"'), false)) else {
            return Err(Diagnostic::error(format!("no fact has the name `{old}`")).into());
        };
        for (mut claim, stamp) in store.claims() {
            if let Provenance::TableRow { file, .. } = store.provenance(stamp)
                && names_in(&mut claim).contains(&old_id)
            {
                return Err(Diagnostic::error(format!("`{old}` also comes from the table {file}"))
                    .help("change it there first")
                    .into());
            }
        }
        let new = self
            .console
            .ask(&format!("What should {} be called?", store.symbols.text(old_id)), no_completion())?;
        let new = new.trim_matches('"').trim();
        let known = store.symbols.find(&Value::read(new, false)).filter(|&known| known != old_id);
        if new.is_empty()
            || (known.is_some()
                && !self.console.confirm(&format!("`{new}` is a name already. Make the two one?"), false)?)
        {
            return Ok(());
        }

        // A store keeps the first spelling that it meets, so the new lines are written by one that has met no other.
        let mut writer = Store::new(store.kb.clone());
        let new_id = writer.symbols.intern_text(new, false);
        let mut changes = Vec::new();
        for (near, line, mut claim) in self.document.claims(&mut store) {
            if names_in(&mut claim).contains(&old_id) {
                for id in names_in(&mut claim).iter_mut().filter(|id| id.is_known()) {
                    *id =
                        if *id == old_id { new_id } else { writer.symbols.intern(&store.symbols.value(*id)) };
                }
                changes.push(LineChange {
                    near,
                    old: Some(line.clone()),
                    new: Some(restyled(line, &writer.write_claim(&claim))),
                });
            }
        }
        if store.constants.contains(&old_id) {
            self.console.say(format!("The rules also use the name `{old}`, and they are left as they are."));
        }
        self.commit(format!("Renamed {old} to {new} in {}", counted(changes.len(), "line")), changes)
    }
}
