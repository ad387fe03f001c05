//! Facts by thing: all that can be said of one member of a set, with its name given once.

use super::super::console::{Done, Stop, no_completion};
use super::Editor;
use super::entry::{Settlement, spelt};
use crate::diagnostic::Diagnostic;
use crate::model::{Domain, FormId, Id, KnowledgeBase, SetId, Supply, Value};
use crate::store::{Claim, Subject};
use crate::text::{quoted, spaced_lower};
use crate::wording::with_article;

/// An item of the main menu.
pub(super) struct ThingAction {
    pub label: String,
    set: SetId,
    is_new: bool,
}

/// The stored forms that can be about a member of a set, each with its slot. A `UNIQUE` slot holds a value, and no subject.
fn forms_about(kb: &KnowledgeBase, set: SetId) -> Vec<(FormId, usize)> {
    let stored = kb.written_forms().filter(|(_, form)| matches!(form.supply, Supply::Fact | Supply::Ask));
    let about = stored.filter_map(|(id, form)| {
        let is_subject = |slot: &usize| {
            !form.unique.contains(slot) && form.slots[*slot].set.is_some_and(|own| kb.within(set, own))
        };
        Some((id, (0..form.written_slots().len()).find(is_subject)?))
    });
    about.collect()
}

/// A listed set gets no new members, and a union gets them through its subsets.
pub(super) fn actions(kb: &KnowledgeBase) -> Vec<ThingAction> {
    let mut actions = Vec::new();
    for (id, set) in kb.sets().filter(|(_, set)| set.domain.holds_names() && !set.is_alias && !set.is_union) {
        let action = |verb: &str, is_new| ThingAction {
            label: format!("{verb} {}", with_article(&set.name)),
            set: id,
            is_new,
        };
        if !forms_about(kb, id).is_empty() {
            actions.extend((set.domain != Domain::Listed).then(|| action("add", true)));
            actions.push(action("edit", false));
        }
    }
    actions
}

impl Editor {
    pub(super) fn take_up(&mut self, &ThingAction { set, is_new, .. }: &ThingAction) -> Done {
        let kb = self.document.store.kb.clone();
        let noun = spaced_lower(&kb.sets[set].name);
        let typed = match is_new {
            true => self.console.ask(&format!("What is the new {noun} called?"), no_completion())?,
            false => self.console.ask(&format!("Which {noun}?"), self.completion(Some(set)))?,
        };
        let mut name = typed.trim_matches('"').trim().to_string();
        if name.is_empty() {
            return Ok(());
        }
        if self.member(&name, set).is_none() {
            name = self.meant_by(&name, set)?.unwrap_or(name);
        }
        match self.member(&name, set) {
            Some(id) => self.edit_thing(&self.document.store.symbols.text(id), set),
            None if is_new => self.add_thing(&name, set),
            None => {
                let help = format!("to make one, choose `add {}`", with_article(&kb.sets[set].name));
                let error = Diagnostic::error(format!("there is no {noun} called `{name}`"));
                Err(error.help_if((kb.sets[set].domain != Domain::Listed).then_some(help)).into())
            }
        }
    }

    fn member(&self, name: &str, set: SetId) -> Option<Id> {
        let store = &self.document.store;
        store.symbols.find(&Value::read(name, true)).filter(|&id| store.is_member(id, set))
    }

    fn add_thing(&mut self, name: &str, set: SetId) -> Done {
        let kb = self.document.store.kb.clone();
        let placing = self.ask_subset(name, Some(set))?;
        self.add_line(&placing.unwrap_or(format!("{}: {}", kb.sets[set].name, quoted(name))), Vec::new())?;
        self.console.say("Leave an answer empty to go on to the next fact.");
        self.forms_for(name, set).into_iter().try_for_each(|(form, slot)| self.ask_about(name, form, slot))
    }

    /// Those of the set, and those of any subset that the thing is in.
    fn forms_for(&self, name: &str, set: SetId) -> Vec<(FormId, usize)> {
        let kb = &self.document.store.kb;
        let sets =
            kb.sets().filter(|(inner, _)| kb.within(*inner, set) && self.member(name, *inner).is_some());
        let mut forms: Vec<_> = sets.flat_map(|(inner, _)| forms_about(kb, inner)).collect();
        forms.sort_unstable();
        forms.dedup_by_key(|(form, _)| *form);
        forms
    }

    /// Takes the facts of one form: yes or no, one value, or any number.
    fn ask_about(&mut self, name: &str, id: FormId, slot: usize) -> Done {
        let kb = self.document.store.kb.clone();
        let form = &kb.forms[id];
        if form.arity() == 1 {
            let line = form.fill(|_| spelt(name));
            return match self
                .console
                .choose(&format!("{}?", form.fill(|_| name.into())), &["skip", "yes", "no"])?
            {
                1 => self.add_line(&line, Vec::new()).map(drop),
                2 => self.add_line(&format!("NOT {line}"), Vec::new()).map(drop),
                _ => Ok(()),
            };
        }
        let takes_one =
            (0..form.written_slots().len()).all(|other| other == slot || form.unique.contains(&other));
        loop {
            match self.add_fact_of(id, Some((slot, name))) {
                Ok(None) => return Ok(()),
                Ok(Some(Settlement::Settled)) if takes_one => return Ok(()),
                Ok(Some(_)) => {}
                Err(Stop::Error(error)) => self.complain(&error),
                Err(left) => return Err(left),
            }
        }
    }

    fn edit_thing(&mut self, name: &str, set: SetId) -> Done {
        let (kb, forms) = (self.document.store.kb.clone(), self.forms_for(name, set));
        let label = |&(form, slot): &(FormId, usize)| {
            kb.forms[form].fill(|at| if at == slot { name.into() } else { "…".into() })
        };
        let items: Vec<String> = ["done".into()]
            .into_iter()
            .chain(forms.iter().map(label))
            .chain(["remove a fact".into()])
            .collect();
        loop {
            let found = self.facts_with(name);
            if found.is_empty() {
                self.console.say(format!("No fact is about {name} yet."));
            } else {
                self.show(found.clone());
            }
            let done = match self.console.choose("Add or change which?", &items)?.checked_sub(1) {
                None => return Ok(()),
                Some(at) if let Some(&(form, slot)) = forms.get(at) => self.ask_about(name, form, slot),
                Some(_) => self.remove_one_of(&found),
            };
            match done {
                Err(Stop::Error(error)) => self.complain(&error),
                other => other?,
            }
        }
    }

    /// Each with its line and its stamp.
    fn facts_with(&self, name: &str) -> Vec<(Claim, String, u32)> {
        let store = &self.document.store;
        let id = store.symbols.find(&Value::read(name, true));
        let has_it = |(claim, _): &(Claim, u32)| matches!(&claim.subject, Subject::Sentence(_, row) if id.is_some_and(|id| row.contains(&id)));
        let with_line = |(claim, stamp): (Claim, u32)| (claim.clone(), store.write_claim(&claim), stamp);
        store.claims().into_iter().filter(has_it).map(with_line).collect()
    }
}
