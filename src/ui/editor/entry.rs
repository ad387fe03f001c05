//! Adding facts, and settling violations.

use super::super::console::{Completion, Done, Stop, completion_from, no_completion};
use super::maintenance::restyled;
use super::{Editor, LineChange};
use crate::consultation::one_measure;
use crate::model::{Domain, FormId, NumberFormat, Row, SetId, Step, Time, Value, WrittenTime};
use crate::store::{Claim, Stance, Store, Subject, Trust, time_of_fact};
use crate::syntax::set_of_variable;
use crate::text::{quoted, spaced_lower};

/// What the technician chose to do about a violation.
pub(super) enum Settlement {
    Settled,
    Correct,
}

impl Editor {
    pub(super) fn completion(&self, set: Option<SetId>) -> Completion {
        let store = self.document.store.clone();
        completion_from(move |start| store.names_starting(set, start))
    }

    pub(super) fn add_by_form(&mut self) -> Done {
        while let Some(form) = self.choose_form("Which form?", "back")? {
            match self.add_facts_of(form) {
                Err(Stop::Error(error)) => self.complain(&error),
                other => other?,
            }
        }
        Ok(())
    }

    /// Takes facts of one form until a slot is left empty.
    fn add_facts_of(&mut self, id: FormId) -> Done {
        while let Some(settlement) = self.add_fact_of(id, None)? {
            if matches!(settlement, Settlement::Settled) && self.document.store.kb.forms[id].slots.is_empty()
            {
                break;
            }
        }
        Ok(())
    }

    /// Asks for each slot but the one that is `given`. `None` if one is left empty.
    pub(super) fn add_fact_of(
        &mut self,
        id: FormId,
        given: Option<(usize, &str)>,
    ) -> Done<Option<Settlement>> {
        let kb = self.document.store.kb.clone();
        let (form, mut placings) = (&kb.forms[id], Vec::new());
        let mut names: Vec<Option<String>> = (0..form.written_slots().len())
            .map(|slot| given.filter(|(own, _)| *own == slot).map(|(_, name)| name.into()))
            .collect();
        while let Some(slot) = names.iter().position(Option::is_none) {
            let so_far = form.fill(|at| {
                names.get(at).cloned().flatten().unwrap_or_else(|| format!("${}", form.slots[at].name))
            });
            let Some(name) = self.ask_slot(id, slot, &so_far)? else { return Ok(None) };
            placings.extend(self.ask_subset(&name, form.slots[slot].set)?);
            names[slot] = Some(name);
        }
        let mut line =
            form.fill(|slot| names.get(slot).cloned().flatten().as_deref().map(spelt).unwrap_or_default());
        if let Some(step) = form.step {
            let Some(time) = self.ask_time(step)? else { return Ok(None) };
            line = format!("{line} {time}");
        }
        self.add_line(&line, placings).map(Some)
    }

    /// `None` if it is left empty.
    fn ask_time(&mut self, step: Step) -> Done<Option<Time>> {
        let (kb, noun) = (self.document.store.kb.clone(), step.noun());
        let example = kb.period_of(step, crate::clock::today());
        loop {
            let from = self
                .console
                .ask(&format!("From which {noun}? (like {example}, or `always`)"), no_completion())?;
            if from.is_empty() || from.eq_ignore_ascii_case("always") {
                return Ok((!from.is_empty()).then_some(Time::ALWAYS));
            }
            let until = self
                .console
                .ask(&format!("Until which {noun}? (Enter means that it goes on)"), no_completion())?;
            let written = WrittenTime::Between(Some(&from), Some(&until).filter(|until| !until.is_empty()));
            match written
                .try_map(|label| kb.read_period(label))
                .map_err(Into::into)
                .and_then(|written| time_of_fact(&kb, written, step))
            {
                Ok(time) => return Ok(Some(time)),
                Err(error) => self.complain(&error),
            }
        }
    }

    /// The facts as they stand, with dates held to today.
    fn store_today(&self) -> Store {
        let mut store = Store::clone(&self.document.store);
        store.today = store.kb.has_dates().then(crate::clock::today);
        store
    }

    /// `None` when the technician has no more of this form.
    fn ask_slot(&mut self, form: FormId, at: usize, so_far: &str) -> Done<Option<String>> {
        let (mut store, kb) = (self.store_today(), self.document.store.kb.clone());
        let (slot, format) = (&kb.forms[form].slots[at], NumberFormat::of_slot(&kb, form, at));
        let noun = spaced_lower(set_of_variable(&slot.name));
        let question =
            format!("{so_far}: {} {noun}?", if format.is_count_of(&noun) { "how many" } else { "which" });
        let domain = &format.domain;
        let members: Vec<String> = slot
            .set
            .into_iter()
            .filter(|_| domain.is_closed())
            .flat_map(|set| store.members(set))
            .map(|id| store.symbols.text(id))
            .collect();
        if !members.is_empty() {
            let extras = (*domain == Domain::Closed).then_some("a new one").into_iter().chain(["back"]);
            let items: Vec<&str> = members.iter().map(String::as_str).chain(extras).collect();
            match self.console.choose(&question, &items)? {
                chosen if chosen + 1 == items.len() => return Ok(None),
                chosen if chosen < members.len() => return Ok(Some(members[chosen].clone())),
                _ => {}
            }
        }
        loop {
            let name = self.console.ask(&question, self.completion(slot.set))?;
            let name = name
                .strip_prefix('"')
                .and_then(|name| name.strip_suffix('"'))
                .unwrap_or(&name)
                .trim()
                .to_string();
            let Some(set) = slot.set.filter(|_| !name.is_empty()) else {
                return Ok(Some(name).filter(|name| !name.is_empty()));
            };
            let read = if domain.holds_names() {
                Ok(Value::read(&name, false))
            } else {
                one_measure(&name, &format)
            };
            let is_new = read.as_ref().is_ok_and(|value| store.symbols.find(value).is_none());
            let checked = read.and_then(|value| {
                let id = store.symbols.intern(&value);
                store.check_value(id, set, Trust::File).map(|()| value)
            });
            match checked {
                Err(error) => self.complain(&error),
                Ok(value) if !domain.holds_names() => return Ok(Some(value.to_string())),
                Ok(_) if is_new => return Ok(self.meant_by(&name, set)?.or(Some(name))),
                Ok(_) => return Ok(Some(name)),
            }
        }
    }

    /// The known name that a new one was a slip for.
    pub(super) fn meant_by(&mut self, name: &str, set: SetId) -> Done<Option<String>> {
        let Some(near) = self.document.store.near_name(name, set) else { return Ok(None) };
        Ok(self.console.confirm(&format!("`{name}` is new. Did you mean `{near}`?"), false)?.then_some(near))
    }

    /// A typed line, with the slips that the technician owns to put right. A script gets a note and no question.
    fn corrected(&mut self, line: String) -> Done<String> {
        let mut store = Store::clone(&self.document.store);
        let known = store.symbols.len();
        let Some(mut claim) = store.read_claim(&line)? else { return Ok(line) };
        let Subject::Sentence(form, row) = &mut claim.subject else { return Ok(line) };
        for (slot, id) in store.kb.clone().forms[*form].slots.iter().zip(row) {
            let Some(set) = slot.set.filter(|_| id.is_known() && id.0 >= known) else { continue };
            let name = store.symbols.text(*id);
            if self.console.is_terminal() {
                *id = self.meant_by(&name, set)?.map_or(*id, |meant| store.symbols.intern_text(&meant, true));
            } else if let Some(near) = store.near_name(&name, set) {
                self.console.say(format!("`{name}` is new. Did you mean `{near}`? If so, undo this line."));
            }
        }
        Ok(store.write_claim(&claim))
    }

    /// The line that puts a name in a subset, when its slot would leave it in none.
    pub(super) fn ask_subset(&mut self, name: &str, set: Option<SetId>) -> Done<Option<String>> {
        let store = self.document.store.clone();
        let Some(set) = set.map(|set| &store.kb.sets[set]).filter(|set| set.has_subsets()) else {
            return Ok(None);
        };
        let id = store.symbols.find(&Value::read(name, false));
        if id.is_some_and(|id| set.includes.iter().any(|&subset| store.is_member(id, subset))) {
            return Ok(None);
        }
        let subsets: Vec<&str> = set
            .includes
            .iter()
            .map(|&subset| &store.kb.sets[subset])
            .filter(|subset| !subset.is_alias)
            .map(|subset| subset.name.as_str())
            .collect();
        let chosen =
            self.console.choose(&format!("What is {name}?"), &[&subsets[..], &["not sure"]].concat())?;
        Ok(subsets.get(chosen).map(|subset| format!("{subset}: {}", quoted(name))))
    }

    pub(super) fn add_by_typing(&mut self) -> Done {
        self.console.say("Type a fact on each line, and an empty line to finish.");
        loop {
            let line = self.console.read("fact> ", no_completion())?;
            if line.is_empty() {
                return Ok(());
            }
            match self.corrected(line).and_then(|line| self.add_line(&line, Vec::new())) {
                Err(Stop::Error(error)) => self.complain(&error),
                other => _ = other?,
            }
        }
    }

    /// Adds a line, with the lines that place its new names.
    pub(super) fn add_line(&mut self, line: &str, placings: Vec<String>) -> Done<Settlement> {
        self.document.catch_up()?;
        let mut store = self.store_today();
        let Some(claim) = store.read_claim(line)? else {
            return self
                .commit("Added a comment".into(), vec![LineChange::append(line.into())])
                .map(|()| Settlement::Settled);
        };
        let (text, mut changes) = (store.write_claim(&claim), Vec::new());
        if let Subject::Sentence(form, row) = &claim.subject {
            if claim.stance == Stance::Holds && store.relation(*form).has(row) {
                self.console.say("That is there already.");
                return Ok(Settlement::Settled);
            }
            for (slot, &id) in store.kb.forms[*form].slots.iter().zip(row).filter(|(_, id)| id.is_known()) {
                let dates = slot.set.filter(|&set| store.kb.sets[set].domain.is_bounded_by_today());
                dates.map_or(Ok(()), |set| store.check_value(id, set, Trust::File))?;
            }
            let obstacles = obstacles(&store, claim.stance, *form, row);
            if !obstacles.is_empty() {
                let rows = obstacles.iter().map(|(held, stamp)| {
                    vec![format!("old ({})", store.provenance(*stamp)), store.write_claim(held)]
                });
                self.console.show_table(
                    &["These cannot both stand", "Fact"],
                    rows.chain([vec!["new".into(), text.clone()]]).collect(),
                );
                match self.console.choose(
                    "Which is right?",
                    &["keep the old one", "replace it with the new one", "correct my entry"],
                )? {
                    0 => return Ok(Settlement::Settled),
                    1 => {
                        changes = self.removal_of(
                            &mut store,
                            &obstacles.into_iter().map(|(held, _)| held).collect::<Vec<_>>(),
                        )
                    }
                    _ => return Ok(Settlement::Correct),
                }
            }
        }
        let shown = match &claim.subject {
            Subject::Sentence(form, row)
                if claim.stance == Stance::Holds
                    && claim.certainty == 1.0
                    && store.kb.is_shown_otherwise(*form) =>
            {
                store.explained_sentence(*form, row)
            }
            _ => text.clone(),
        };
        let what = format!("{}: {shown}", if changes.is_empty() { "Added" } else { "Replaced with" });
        // A replacement takes the old line's place and comment, unless a FORGET must come before it.
        match &mut changes[..] {
            [LineChange { old: Some(old), new: new @ None, .. }] => *new = Some(restyled(old, &text)),
            _ => changes.push(LineChange::append(text)),
        }
        for placing in placings {
            changes.extend(
                store.read_claim(&placing)?.map(|claim| LineChange::append(store.write_claim(&claim))),
            );
        }
        self.commit(what, changes).map(|()| Settlement::Settled)
    }
}

/// As a line of facts has it.
pub(super) fn spelt(name: &str) -> String {
    if Value::measure(name, false).is_some() { name.into() } else { quoted(name) }
}

/// What a new line clashes with, and the stamp of each.
fn obstacles(store: &Store, stance: Stance, form: FormId, row: &Row) -> Vec<(Claim, u32)> {
    let claim = |stance| {
        move |(row, stamp): (Row, u32)| (Claim::about(stance, form, &store.as_told(form, row, stamp)), stamp)
    };
    match stance {
        _ if store.kb.forms[form].step.is_some() => store.dated_rivals(stance, form, row),
        Stance::Holds => store
            .rivals(form, row)
            .into_iter()
            .map(claim(Stance::Holds))
            .chain(store.covering(form, Stance::Denied, row).map(claim(Stance::Denied)))
            .collect(),
        Stance::Denied => store.relation(form).matching(row).map(claim(Stance::Holds)).collect(),
        _ => Vec::new(),
    }
}
