//! Questions about forms: asked or stored, unique slots, wording, and goals.

use super::super::console::{Console, Done, no_completion};
use super::source::UNCONFIRMED;
use crate::model::{Domain, Form, KnowledgeBase, SetId, Slot, Supply, Unit};
use crate::text::quoted;

/// A variable for each slot, named after its set and numbered where sets repeat.
fn variables(kb: &KnowledgeBase, form: &Form) -> Vec<String> {
    let set_of = |(at, slot): (usize, &Slot)| {
        let measured = undeclared_unit(kb, form, at).and_then(|unit| any_amount(kb, unit));
        measured.or(slot.set).map_or("Name", |set| &kb.sets[set].name)
    };
    let names: Vec<&str> = form.slots.iter().enumerate().map(set_of).collect();
    let count = |names: &[&str], name: &str| names.iter().filter(|other| **other == name).count();
    let number = |at: usize| {
        if count(&names, names[at]) > 1 { count(&names[..=at], names[at]).to_string() } else { String::new() }
    };
    (0..names.len()).map(|at| format!("${}{}", names[at], number(at))).collect()
}

/// The unit that calculations give a slot whose set has none.
fn undeclared_unit<'a>(kb: &KnowledgeBase, form: &'a Form, slot: usize) -> Option<&'a Unit> {
    form.slots[slot].unit.as_ref().filter(|_| form.slots[slot].set == kb.set_named("Number"))
}

/// A set for every amount in a unit. One with bounds might not hold what is calculated.
fn any_amount(kb: &KnowledgeBase, unit: &Unit) -> Option<SetId> {
    let is_unbounded =
        |domain: &Domain| matches!(domain, Domain::Number { from: None, to: None, is_whole: false, .. });
    kb.sets().find(|(_, set)| set.domain.unit() == Some(unit) && is_unbounded(&set.domain)).map(|(id, _)| id)
}

/// The declaration of a set with a unit, if the form needs one that the rules lack.
fn missing_set(kb: &KnowledgeBase, form: &Form) -> Option<String> {
    let mut units = (0..form.arity()).filter_map(|slot| undeclared_unit(kb, form, slot));
    let (name, kind) = match units.find(|unit| any_amount(kb, unit).is_none())? {
        Unit::Money(sign) => ("Money", format!("MONEY {}", quoted(sign))),
        Unit::Percentage => ("Percentage", "PERCENTAGE".into()),
        Unit::Named(names) => (
            "Quantity",
            format!("NUMBER UNIT {}", Vec::from_iter(names.iter().map(|name| quoted(name))).join(", ")),
        ),
    };
    let mut name = String::from(name);
    while kb.set_named(&name).is_some() {
        name.insert_str(0, "Other");
    }
    Some(format!("SET {name} IS {kind} @"))
}

fn sentence(kb: &KnowledgeBase, form: &Form) -> String {
    let variables = variables(kb, form);
    form.fill(|slot| variables[slot].clone())
}

/// The line of the first file that declares the form only provisionally.
fn unconfirmed_line<'a>(kb: &'a KnowledgeBase, form: &Form) -> Option<&'a str> {
    let line = kb.sources[0].text.lines().nth((form.span.line as usize).checked_sub(1)?)?;
    (form.declared && form.span.source == 0 && line.ends_with(UNCONFIRMED)).then_some(line)
}

/// The declarations that answer the next question, and the line that the first replaces.
pub(super) fn ask(console: &mut Console, kb: &KnowledgeBase) -> Done<Option<(Vec<String>, Option<String>)>> {
    let is_open = |form: &&Form| !form.declared || unconfirmed_line(kb, form).is_some();
    let mut open: Vec<&Form> = kb.written_forms().map(|(_, form)| form).filter(is_open).collect();
    open.sort_by_key(|form| form.supply != Supply::Ask);
    let Some((form, others)) = open.split_first() else { return Ok(None) };
    if let Some(set) = missing_set(kb, form) {
        return Ok(Some((vec![set], None)));
    }
    let text = sentence(kb, form);

    let keyword = if form.supply == Supply::Ask {
        let ways = ["asked: the user may know", "stored: what is not in the facts is false"];
        ["ASK", "FACT"]
            [console.choose(&format!("When `{text}` is not known, is it asked or only stored?"), &ways)?]
    } else {
        ["FORM", "GOAL"]
            [usize::from(console.confirm(&format!("Should users be offered `{text}` as a goal?"), true)?)]
    };
    let unique = ask_unique(console, kb, form)?;
    let prompt = match keyword {
        "ASK" => console.ask("How should the question be worded? (as whyshell words it)", no_completion())?,
        _ => String::new(),
    };
    let prompt = if prompt.is_empty() { prompt } else { format!(" PROMPT {}", quoted(&prompt)) };

    // Once one form is declared FACT or ASK, every form that nothing concludes must be.
    let held = others.iter().filter(|other| other.supply == Supply::Ask && !other.declared);
    let provisional = held.map(|other| {
        format!(
            "ASK {}{} @{UNCONFIRMED}",
            sentence(kb, other),
            unique_clause(&variables(kb, other), &other.unique)
        )
    });
    let lines = std::iter::once(format!("{keyword} {text}{unique}{prompt} @")).chain(provisional).collect();
    Ok(Some((lines, unconfirmed_line(kb, form).map(String::from))))
}

fn unique_clause(variables: &[String], slots: &[usize]) -> String {
    slots.iter().map(|&slot| format!(" UNIQUE {}", variables[slot])).collect()
}

fn ask_unique(console: &mut Console, kb: &KnowledgeBase, form: &Form) -> Done<String> {
    let variables = variables(kb, form);
    let clause = |slots: &[usize]| unique_clause(&variables, slots);
    if variables.is_empty() || !form.unique.is_empty() {
        return Ok(clause(&form.unique));
    }
    let mut options: Vec<(String, Vec<usize>)> = vec![("none".into(), Vec::new())];
    options.extend(variables.iter().enumerate().map(|(slot, variable)| (variable.clone(), vec![slot])));
    options.extend((variables.len() == 2).then(|| ("both: it is one to one".into(), vec![0, 1])));
    // A number or a date about something is nearly always its only one, so that is the proposal.
    let is_measure = |slot: &Slot| slot.set.is_some_and(|set| !kb.sets[set].domain.holds_names());
    if let Some(slot) = form.slots.iter().rposition(is_measure).filter(|_| form.supply == Supply::Ask) {
        options[..slot + 2].rotate_right(1);
    }
    let labels: Vec<&String> = options.iter().map(|(label, _)| label).collect();
    Ok(clause(&options[console.choose("Which slot has just one value once the rest are fixed?", &labels)?].1))
}
