//! Questions about sets: subsets, a name for each union, and what each holds.

use super::super::console::{Console, Done, no_completion};
use crate::model::{
    Amount, Condition, Domain, Expression, KnowledgeBase, Quantity, Set, SetId, parse_number,
};
use crate::syntax::{is_variable_letter, set_of_variable};
use crate::text::{listed, same_text};

fn names<'a>(kb: &'a KnowledgeBase, sets: &[SetId]) -> Vec<&'a str> {
    sets.iter().map(|&set| &kb.sets[set]).filter(|set| !set.is_union).map(|set| set.name.as_str()).collect()
}

/// The declarations that answer the next question, if there is one. `settled` sets have their kind already.
pub(super) fn ask(
    console: &mut Console,
    kb: &KnowledgeBase,
    settled: &[String],
    declined: &mut Vec<String>,
) -> Done<Option<Vec<String>>> {
    if let Some(alias) = kb.sets.iter().find(|set| set.is_alias && !declined.contains(&set.name)) {
        // Two sets that stand for each other cannot both include the other.
        let subsets: Vec<SetId> = alias
            .includes
            .iter()
            .copied()
            .filter(|subset| !alias.supersets.contains(subset) || !kb.sets[*subset].declared)
            .collect();
        let subsets = names(kb, &subsets);
        if !subsets.is_empty()
            && console.confirm(
                &format!("No fact can fill {}. Does it stand for {}?", alias.name, listed(&subsets, "and")),
                true,
            )?
        {
            return Ok(Some(vec![format!("SET {} INCLUDES {} @", alias.name, subsets.join(", "))]));
        }
        declined.push(alias.name.clone());
        return ask_kind(console, kb, alias).map(Some);
    }
    if let Some((id, union)) = kb.sets().find(|(_, set)| set.is_union) {
        return name_union(console, kb, id, union).map(Some);
    }
    let is_unsettled =
        |set: &&Set| set.includes.is_empty() && !settled.iter().any(|name| same_text(name, &set.name));
    kb.sets.iter().skip(2).find(is_unsettled).map(|set| ask_kind(console, kb, set)).transpose()
}

fn name_union(console: &mut Console, kb: &KnowledgeBase, id: SetId, union: &Set) -> Done<Vec<String>> {
    let subsets = names(kb, &union.includes);
    if let Some(form) = kb.forms.iter().find(|form| form.slots.iter().any(|slot| slot.set == Some(id))) {
        console.say(format!("{} share a slot of `{form}`.", listed(&subsets, "and")));
    }
    let proposal = subsets.join("Or");
    loop {
        let name = console.ask(&format!("What are they called together? ({proposal})"), no_completion())?;
        let name = if name.is_empty() { &proposal } else { name.trim_start_matches('$') };
        let is_new = kb.set_named(name).is_none() || subsets.iter().any(|subset| same_text(subset, name));
        if name.starts_with(char::is_alphabetic)
            && name.chars().all(is_variable_letter)
            && set_of_variable(name) == name
            && is_new
        {
            let others: Vec<&str> =
                subsets.iter().copied().filter(|subset| !same_text(subset, name)).collect();
            return Ok(vec![format!("SET {name} INCLUDES {} @", others.join(", "))]);
        }
        console.say(
            "Give a new name of one word that does not end in a digit, \
             or the one of these that includes the others.",
        );
    }
}

/// What the rules' comparisons suggest that a set holds.
fn likely_kind(kb: &KnowledgeBase, set: &Set) -> &'static str {
    let is_ours = |rule: &crate::model::Rule, var: &usize| {
        rule.cells[*var].set().is_some_and(|other| kb.sets[other].name == set.name)
    };
    for rule in &kb.rules {
        for condition in rule.conditions.iter().flat_map(Condition::flattened) {
            let Condition::Compare(test) = condition else { continue };
            let sides = [&test.left, &test.right];
            let takes_it_as_date = |side: &&Expression| {
                let Expression::Call(id, operands) = side else { return false };
                operands.iter().enumerate().any(|(at, operand)| {
                    id.function().parameter(at) == Quantity::Date
                        && operand.term().is_some_and(|var| is_ours(rule, var))
                })
            };
            if sides.iter().any(takes_it_as_date) {
                return "dates";
            }
            if test.terms().any(|var| is_ours(rule, var))
                && (test.sign.is_ordering() || sides.iter().any(|side| side.term().is_none()))
            {
                return if sides.contains(&&Expression::Today) { "dates" } else { "numbers" };
            }
        }
    }
    match set.domain {
        Domain::Number { .. } => "numbers",
        Domain::Date { .. } => "dates",
        Domain::Closed => "closed",
        _ => "open",
    }
}

fn ask_kind(console: &mut Console, kb: &KnowledgeBase, set: &Set) -> Done<Vec<String>> {
    let name = &set.name;
    let wider: Vec<&str> = kb
        .sets
        .iter()
        .filter(|other| other.name != *name && other.domain.holds_names() && !other.is_union)
        .map(|other| other.name.as_str())
        .collect();
    let mut kinds = vec![
        "open: a user may bring new names",
        "closed: only fact files give its names",
        "numbers",
        "dates",
    ];
    kinds.extend((set.supersets.len() == 1 && !wider.is_empty()).then_some("part of another set"));
    kinds.extend(["whole numbers", "money"]);
    kinds.sort_by_key(|kind| !kind.starts_with(likely_kind(kb, set)));
    let kind = match kinds[console.choose(&format!("What kind of set is {name}?"), &kinds)?]
        .split([':', ' '])
        .next()
    {
        Some("closed") => "CLOSED".into(),
        Some("dates") => "DATE".into(),
        Some("numbers") => format!("NUMBER{}", ask_bounds(console)?),
        Some("whole") => format!("WHOLE NUMBER{}", ask_bounds(console)?),
        Some("money") => format!("MONEY \"{}\"{}", ask_currency(console)?, ask_bounds(console)?),
        Some("part") => {
            return Ok(vec![format!(
                "SET {} INCLUDES {name} @",
                wider[console.choose(&format!("Which set includes {name}?"), &wider)?]
            )]);
        }
        _ => "OPEN".into(),
    };
    Ok(vec![format!("SET {name} IS {kind} @")])
}

fn ask_currency(console: &mut Console) -> Done<String> {
    loop {
        let sign = console.ask("What is the sign of its currency?", no_completion())?;
        if Amount::is_currency(&sign) {
            return Ok(sign);
        }
        console.say("Write a sign like £ or CHF.");
    }
}

fn ask_bounds(console: &mut Console) -> Done<String> {
    Ok(ask_bound(console, "least", "FROM")? + &ask_bound(console, "greatest", "TO")?)
}

fn ask_bound(console: &mut Console, adjective: &str, keyword: &str) -> Done<String> {
    loop {
        match console.ask(&format!("What is the {adjective} it can be? (no limit)"), no_completion())? {
            bound if bound.is_empty() => return Ok(bound),
            bound if parse_number(&bound).is_some() => return Ok(format!(" {keyword} {bound}")),
            _ => console.say("Write a number like 18 or 0.75, or nothing."),
        }
    }
}
