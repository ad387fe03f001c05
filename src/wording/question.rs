//! Questions that a person can answer.

use rust_decimal::Decimal;

use super::filling::{a_member_of, noun_of, with_article};
use super::question_grammar::{Asking, SlotText};
use super::second_person::addressed;
use crate::explain::{Expects, Question};
use crate::model::{
    DefaultAnswer, Domain, Form, FormId, Id, KnowledgeBase, NumberFormat, Period, Row, SetId, Time, Unit,
    Value, with_value,
};
use crate::report::{self, About, Gap, Lines, Media};
use crate::store::{Claim, Stance, Store, Subject};
use crate::syntax::split_variable;
use crate::text::{capitalised, listed, quoted, same_text};

pub(crate) fn question(store: &Store, question: &Question) -> report::Question {
    match question {
        Question::Fact { form, pattern, expects, choices } => {
            about_fact(store, *form, pattern, *expects, choices)
        }
        Question::Subset { name, set, subsets } => about_subset(store, *name, *set, subsets),
    }
}

fn about_fact(
    store: &Store,
    id: FormId,
    pattern: &[Id],
    expects: Expects,
    choices: &[Id],
) -> report::Question {
    let (kb, form) = (&store.kb, &store.kb.forms[id]);
    let open: Vec<usize> =
        (0..form.written_slots().len()).filter(|&slot| !pattern[slot].is_known()).collect();
    let set = if let [slot] = open[..] { form.slots[slot].set } else { None };
    let has_some = store.relation(id).has(pattern);
    let line = |stance| store.write_claim(&Claim::about(stance, id, pattern));
    let default = offered_default(store, id, pattern);
    let domain = set.map_or(&Domain::Open, |set| &kb.sets[set].domain);
    let prompt =
        authors_prompt(store, id, pattern).unwrap_or_else(|| mechanical_prompt(store, id, pattern, has_some));
    let turned = turned_to_prompt(store, form, pattern);
    report::Question {
        sentence: store.sentence(id, pattern),
        prompt: addressed(kb, &prompt),
        choices: match expects {
            Expects::YesOrNo => vec!["yes".into(), "no".into()],
            _ => choices.iter().map(|&member| store.symbols.text(member)).collect(),
        },
        expects,
        help: form.help.as_ref().map(|help| filled(store, form, &turned, help).0),
        default_shown: default.as_ref().map(|text| typed_value(&Value::read(text, true), domain)),
        default,
        shown: Media::new(kb, &form.illustration),
        about: About::each(kb, choices.iter().map(|&member| store.symbols.value(member))),
        several: !open.is_empty() && !matches!(open[..], [slot] if form.unique.contains(&slot)),
        is_checklist: form.checklist.is_some_and(|slot| open == [slot]),
        range: (!domain.holds_names()).then(|| domain.describe()),
        currency: domain.currency().map(String::from),
        unit: domain.unit().and_then(Unit::symbol).map(String::from),
        may_be_absent: !domain.holds_names() && form.may_be_absent,
        signed: may_be_negative(domain),
        section: super::heading(store, id, pattern),
        together: false,
        time: period_in(form, pattern).map(|period| super::time::question_time(period, period)),
        lines: Lines {
            yes: form.split_at_gaps(|slot| {
                pattern[slot].is_known().then(|| store.symbols.value(pattern[slot]).quoted())
            }),
            no: line(if open.is_empty() { Stance::Denied } else { Stance::NoMore }),
            unknown: line(Stance::Unknown),
        },
        why: Vec::new(),
        sets: open
            .iter()
            .map(|&slot| form.slots[slot].set.map_or("Name".into(), |set| kb.sets[set].name.clone()))
            .collect(),
        gaps: open
            .iter()
            .map(|&slot| {
                gap(
                    store,
                    noun_of(&form.slots[slot].name),
                    form.slots[slot].set,
                    NumberFormat::of_slot(kb, id, slot),
                )
            })
            .collect(),
    }
}

fn period_in(form: &Form, pattern: &[Id]) -> Option<Period> {
    Period::of_id(pattern[form.period_slot()?])
}

fn gap(store: &Store, noun: String, set: Option<SetId>, format: NumberFormat) -> Gap {
    let domain = &format.domain;
    let (expects, choices) = Question::about_slot(store, set);
    Gap {
        prompt: format!("{} {noun}?", if domain.holds_names() { "Which" } else { "What" }),
        noun,
        expects,
        choices: choices.iter().map(|&member| store.symbols.text(member)).collect(),
        range: (!domain.holds_names()).then(|| domain.describe()),
        currency: domain.currency().map(String::from),
        unit: domain.unit().and_then(Unit::symbol).map(String::from),
        signed: may_be_negative(domain),
        format,
        set,
    }
}

fn may_be_negative(domain: &Domain) -> bool {
    matches!(domain, Domain::Number { from, .. } if from.is_none_or(|from| from < Decimal::ZERO))
}

/// A value as it is said back to the person who gave it: `£2,000.50`, `3 April 1990`.
pub(crate) fn typed_value(value: &Value, domain: &Domain) -> String {
    match value {
        Value::Date(_) => super::plain_english::value(value, None),
        _ => domain.show(value),
    }
}

/// The form's `DEFAULT`, where it is an answer to this very question.
fn offered_default(store: &Store, id: FormId, pattern: &[Id]) -> Option<String> {
    let form = &store.kb.forms[id];
    let gaps = pattern.iter().filter(|id| !id.is_known()).count();
    match form.default? {
        DefaultAnswer::No => Some("no".into()),
        DefaultAnswer::Yes if gaps == 0 => Some("yes".into()),
        DefaultAnswer::Value { slot, value } if gaps == 1 && !pattern[slot].is_known() => {
            let value = store.constants[value.index()];
            let is_denied = store.covering(id, Stance::Denied, &with_value(pattern, slot, value)).is_some();
            (!is_denied && !store.relation(id).has(pattern)).then(|| store.symbols.text(value))
        }
        _ => None,
    }
}

fn about_subset(store: &Store, name: Id, set: SetId, subsets: &[SetId]) -> report::Question {
    let text = store.symbols.text(name);
    let line = |stance, set| store.write_claim(&Claim::new(stance, Subject::Members(set, vec![name])));
    report::Question {
        sentence: format!("$Subset: {text}"),
        prompt: format!(
            "Is {text} {}?",
            listed(subsets.iter().map(|&subset| a_member_of(&store.kb, subset)), "or")
        ),
        choices: subsets.iter().map(|&subset| store.kb.sets[subset].name.clone()).collect(),
        expects: Expects::Subset,
        help: None,
        default: None,
        default_shown: None,
        shown: Media::default(),
        about: Vec::new(),
        several: false,
        is_checklist: false,
        range: None,
        currency: None,
        unit: None,
        may_be_absent: false,
        signed: false,
        section: None,
        together: false,
        time: None,
        lines: Lines {
            yes: vec![String::new(), format!(": {}", quoted(&text))],
            no: subsets.iter().map(|&subset| line(Stance::Denied, subset)).collect::<Vec<_>>().join("\n"),
            unknown: line(Stance::Unknown, set),
        },
        why: Vec::new(),
        sets: Vec::new(),
        gaps: vec![gap(store, "kind".into(), None, NumberFormat::of(&Domain::Open))],
    }
}

/// A value that the question already has, with money as money.
fn known(store: &Store, form: &Form, pattern: &[Id], slot: usize) -> String {
    let value = store.symbols.value(pattern[slot]);
    match form.slots[slot].set {
        Some(set) => store.kb.sets[set].domain.show(&value),
        None => value.shown(None),
    }
}

fn filled(store: &Store, form: &Form, pattern: &[Id], text: &str) -> (String, Vec<usize>) {
    with_variables(form, text, |slot| match pattern[slot].is_known() {
        true => known(store, form, pattern, slot),
        false => format!("which {}", noun_of(&form.slots[slot].name)),
    })
}

/// Text with the form's variables filled in, and the slots that it named.
fn with_variables(form: &Form, text: &str, words: impl Fn(usize) -> String) -> (String, Vec<usize>) {
    let (mut pieces, mut named) = (text.split('$'), Vec::new());
    let mut result = pieces.next().unwrap_or_default().to_string();
    for piece in pieces {
        let (name, rest) = split_variable(piece);
        match form.written_slots().iter().position(|slot| same_text(&slot.name, name)) {
            Some(slot) => {
                named.push(slot);
                let after: Vec<&str> = rest
                    .split(|letter: char| !letter.is_alphanumeric() && letter != '%')
                    .filter(|word| !word.is_empty())
                    .collect();
                let shown = words(slot);
                result +=
                    form.slots[slot].unit.as_ref().map_or(shown.as_str(), |unit| unit.before(&after, &shown));
                result += rest;
            }
            None => result += &format!("${piece}"),
        }
    }
    (result, named)
}

/// A `SYMMETRIC` question the way round that its `PROMPT` fits, or else with its known name first.
fn turned_to_prompt(store: &Store, form: &Form, pattern: &[Id]) -> Row {
    let rank = |pattern: &Row| {
        let first_gap = pattern.iter().position(|id| !id.is_known());
        let named =
            form.prompt.as_ref().map(|prompt| filled(store, form, pattern, prompt).1).unwrap_or_default();
        (named.iter().any(|&slot| !pattern[slot].is_known()), std::cmp::Reverse(first_gap))
    };
    form.both_ways(pattern).min_by_key(rank).unwrap_or_default()
}

/// The author's `PROMPT`, when it asks what is needed.
pub(crate) fn authors_prompt(store: &Store, id: FormId, pattern: &[Id]) -> Option<String> {
    let form = &store.kb.forms[id];
    written_prompt(store, form, &turned_to_prompt(store, form, pattern), store.relation(id).has(pattern))
}

fn written_prompt(store: &Store, form: &Form, pattern: &[Id], has_some: bool) -> Option<String> {
    let (prompt, named) = filled(store, form, pattern, form.prompt.as_ref().or(form.label.as_ref())?);
    let gaps = pattern.iter().filter(|id| !id.is_known()).count();
    let asks_for_value = ["who", "what", "which", "when", "where", "how"]
        .iter()
        .any(|word| prompt.to_lowercase().starts_with(word));
    let mut unnamed: Vec<String> = (0..form.written_slots().len())
        .filter(|slot| pattern[*slot].is_known() && !named.contains(slot))
        .map(|slot| known(store, form, pattern, slot))
        .collect();
    if gaps > 1
        || named.iter().any(|&slot| !pattern[slot].is_known())
        || (gaps == 0 && asks_for_value && !unnamed.is_empty())
    {
        return None;
    }
    let time = period_in(form, pattern).map(|period| Time::from(period).in_words());
    unnamed.extend(time.map(|time| if unnamed.is_empty() { capitalised(&time) } else { time }));
    let about = if unnamed.is_empty() { String::new() } else { format!("{}: ", unnamed.join(", ")) };
    Some(format!("{about}{prompt}{}", if has_some { " Any others?" } else { "" }))
}

fn mechanical_prompt(store: &Store, id: FormId, pattern: &[Id], has_some: bool) -> String {
    let form = &store.kb.forms[id];
    let pattern = &turned_to_prompt(store, form, pattern);
    let term = |slot: usize| match pattern[slot].is_known() {
        true => SlotText::Value(known(store, form, pattern, slot)),
        false => SlotText::Gap(form.slots[slot].name.clone()),
    };
    let is_past =
        period_in(form, pattern).zip(store.today).is_some_and(|(period, today)| period.last() < today);
    Asking::new(&store.kb, id, term).for_others(has_some).in_past(is_past).direct()
}

/// A goal as a menu offers it. `is_named_later` says which slots the person will fill in.
pub(crate) fn goal_question(
    kb: &KnowledgeBase,
    id: FormId,
    is_named_later: impl Fn(usize) -> bool,
) -> String {
    let form = &kb.forms[id];
    let any = |slot: usize| match noun_of(&form.slots[slot].name) {
        noun if noun.len() > 1 => with_article(&noun),
        _ => "someone or something".into(),
    };
    if let Some(label) = &form.label {
        return with_variables(form, label, any).0;
    }
    let term = |slot: usize| match Some(slot) != form.period_slot() && is_named_later(slot) {
        true => SlotText::Any(any(slot)),
        false => SlotText::Gap(form.slots[slot].name.clone()),
    };
    addressed(kb, &Asking::new(kb, id, term).direct())
}
