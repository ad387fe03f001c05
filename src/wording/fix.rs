//! Fixes, as what follows "it would hold".

use super::filling::{noun_of, with_article};
use super::grammar::{Mood, inflect};
use crate::explain::{Alteration, Assertion, Bound, Edit, Fix, Interval};
use crate::model::{FormId, KnowledgeBase, Part, Unit, Value};
use crate::report;
use crate::store::{Stance, Store};
use crate::text::spaced_lower;

pub(crate) fn fix(store: &Store, fix: &Fix) -> report::Fix {
    let mut store = store.clone();
    // Whatever followed a denial would seem to be denied too.
    let mut told: Vec<&Edit> = fix.edits.iter().collect();
    told.sort_by_key(|edit| edit.is_denial());
    let phrases: Vec<String> = told.into_iter().map(|edit| phrase(&store.kb, edit)).collect();

    let mut worded = report::Fix {
        add: Vec::new(),
        remove: Vec::new(),
        text: format!("if {}", phrases.join(" and ")),
        lines: Fix::lines(&fix.edits, &mut store),
        ranges: Vec::new(),
        asks_more: fix.asks_more,
        questions: Vec::new(),
        condition: String::new(),
    };
    for edit in &fix.edits {
        worded.add.extend(edit.add.iter().chain(&edit.keeps).map(|added| added.line(&mut store)));
        worded.remove.extend(edit.remove.iter().map(|removed| removed.line(&mut store)));
        worded.ranges.extend(range(&mut store, edit));
    }
    worded
}

fn range(store: &mut Store, edit: &Edit) -> Option<report::Range> {
    let Alteration::Ranged { slot, intervals } = &edit.alteration else { return None };
    let mut open = edit.add.clone()?;
    if let Assertion::Sentence(_, _, values) = &mut open {
        values[*slot] = None;
    }
    Some(report::Range { sentence: open.line(store), allowed: intervals.iter().map(ends).collect() })
}

pub(super) fn ends(Interval { from, to }: &Interval) -> report::Interval {
    let bound = |bound: &Option<Bound>, is_included: bool| {
        bound.as_ref().filter(|bound| bound.is_included == is_included).map(|bound| bound.value.to_string())
    };
    report::Interval {
        at_least: bound(from, true),
        more_than: bound(from, false),
        at_most: bound(to, true),
        less_than: bound(to, false),
    }
}

fn phrase(kb: &KnowledgeBase, edit: &Edit) -> String {
    let (stance, id, values) = match edit.told() {
        Some(Assertion::Sentence(stance, form, values)) => (*stance, *form, values),
        Some(Assertion::Member(set, name)) => {
            return format!("{name} were {}", with_article(&spaced_lower(&kb.sets[*set].name)));
        }
        None => return String::new(),
    };
    let form = &kb.forms[id];
    let supposed = inflect(form, Mood::Supposed).unwrap_or_else(|| form.clone());
    let term = |slot: usize| match &values[slot] {
        Some(value) => shown(kb, id, slot, value),
        None => format!("any {}", noun_of(&form.slots[slot].name)),
    };
    let denied = || match inflect(form, Mood::SupposedNot) {
        Some(denied) => denied.fill(term),
        None => format!("it were not so that {}", form.fill(term)),
    };
    match &edit.alteration {
        Alteration::Added { instead_of: Some(old) } => {
            let old = changed_slot(old, edit).map_or(old.to_string(), |slot| shown(kb, id, slot, old));
            let article = match &form.parts[..] {
                [.., Part::Word(word), Part::Slot] if word == "a" && form.written_slots().len() == 1 => "a ",
                _ => "",
            };
            format!("{} (not {article}{old})", supposed.fill(term))
        }
        Alteration::Added { instead_of: None } => supposed.fill(term),
        Alteration::Answered => format!("it were known whether {}", form.fill(term)),
        Alteration::Removed => denied(),
        Alteration::Closed { has_some } => match values.iter().position(Option::is_none) {
            Some(gap) if stance == Stance::NoMore => {
                let none =
                    format!("no {}{}", if *has_some { "other " } else { "" }, noun_of(&form.slots[gap].name));
                supposed.fill(|slot| if slot == gap { none.clone() } else { term(slot) })
            }
            _ => denied(),
        },
        Alteration::Ranged { slot, intervals } => {
            let show = |value: &Value| shown(kb, id, *slot, value);
            let mut each: Vec<String> = intervals.iter().filter_map(|one| interval(one, &show)).collect();
            if each.is_empty() {
                each.push(format!("any {}", noun_of(&form.slots[*slot].name)));
            }
            supposed.fill(|other| if other == *slot { each.join(", or ") } else { term(other) })
        }
    }
}

/// `None` if it has no end.
pub(super) fn interval(Interval { from, to }: &Interval, show: &impl Fn(&Value) -> String) -> Option<String> {
    let is_date = matches!(from.as_ref().or(to.as_ref())?.value, Value::Date(_));
    let end = |bound: &Option<Bound>| bound.as_ref().map(|bound| (show(&bound.value), bound.is_included));
    Some(match (end(from), end(to)) {
        (Some((only, true)), _) if from == to => only,
        (Some((first, _)), None) if is_date => format!("{first} or later"),
        (None, Some((last, _))) if is_date => format!("{last} or earlier"),
        (Some((first, _)), Some((last, _))) if is_date => format!("a date from {first} to {last}"),
        (Some((low, true)), None) => format!("at least {low}"),
        (Some((low, false)), None) => format!("more than {low}"),
        (None, Some((high, true))) => format!("at most {high}"),
        (None, Some((high, false))) => format!("under {high}"),
        (Some((low, true)), Some((high, true))) => format!("from {low} to {high}"),
        (Some((low, true)), Some((high, false))) => format!("from {low} to under {high}"),
        (Some((low, false)), Some((high, true))) => format!("more than {low} but at most {high}"),
        (Some((low, false)), Some((high, false))) => format!("more than {low} but under {high}"),
        (None, None) => return None,
    })
}

/// Money is written as money, unless that would round it.
pub(super) fn shown(kb: &KnowledgeBase, form: FormId, slot: usize, value: &Value) -> String {
    match (value, kb.unit_of_slot(form, slot)) {
        (Value::Number(number), Some(Unit::Money(sign))) if number.normalize().scale() > 2 => {
            format!("{sign}{value}")
        }
        (Value::Date(_), _) => super::plain_english::value(value, None),
        (_, unit) => value.shown(unit),
    }
}

/// The slot in which an edit replaces a value.
pub(super) fn changed_slot(old: &Value, edit: &Edit) -> Option<usize> {
    let Assertion::Sentence(_, _, before) = edit.remove.first()? else { return None };
    let Assertion::Sentence(_, _, after) = edit.add.as_ref()? else { return None };
    (0..before.len()).find(|&slot| before[slot].as_ref() == Some(old) && before[slot] != after[slot])
}
