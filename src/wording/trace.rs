//! A run told in order: each packet, each firing and each change.

use super::clause::Wording;
use super::show_certainty;
use crate::belief::{Change, ChangeCause};
use crate::compile::Literal;
use crate::explain::FactView;
use crate::forward::{Ending, Run, Starter, Task, Visit};
use crate::model::{Id, RuleId, Strategy, TextPart};
use crate::text::{counted, listed};

/// Deeper calls are not indented further.
const MOST_INDENTS: usize = 20;
const MOST_FIRINGS_OF_A_FAILURE: usize = 1000;

/// `repair FOR pump`.
pub(crate) fn task_name(run: &Run, task: Task) -> String {
    run.task_name(task)
}

/// `rule tell (hybrid.cac:8), as Cy is leaving and Ben is above Cy`.
pub(crate) fn describe_match(view: FactView<'_>, rule: RuleId, frame: &[Id]) -> String {
    let clause = view.program.clause_of(rule);
    let wording = Wording::new(view, clause, frame);
    let facts = clause
        .literals
        .iter()
        .filter(|literal| matches!(literal, Literal::Holds(_)))
        .map(|literal| wording.condition(literal));
    let facts = listed(facts, "and");
    format!("{}{}{facts}", view.program.kb.cite(rule), if facts.is_empty() { "" } else { ", as " })
}

/// A rule's notes, with the values that a match gave their variables.
pub(super) fn notes(run: &Run, rule: RuleId, mut values: impl Iterator<Item = Id>) -> Vec<(String, String)> {
    let store = run.view().store;
    let mut text = |part: &TextPart| match part {
        TextPart::Text(text) => text.clone(),
        TextPart::Value(var) => match values.next().filter(|id| id.is_known()) {
            Some(id) => store.symbols.value(id).shown(store.kb.unit_of_cell(rule, *var)),
            None => "not yet known".into(),
        },
    };
    store.kb.rules[rule].notes.iter().map(|(name, value)| (name.clone(), text(value))).collect()
}

fn rule_of(run: &Run, firing: u32) -> String {
    format!("rule {}", run.view().program.kb.rules[run.memory.firings[firing as usize].rule].name)
}

pub(super) fn starter_phrase(run: &Run, starter: Starter) -> String {
    let kb = &run.view().program.kb;
    match starter {
        Starter::Start => "the start of the run".into(),
        Starter::Activated(firing) => format!("activated by {}", rule_of(run, firing)),
        Starter::Called(firing) => format!("called by {}", rule_of(run, firing)),
        Starter::Deferred(firing) => format!("put off until now by {}", rule_of(run, firing)),
        Starter::Resumed(firing) => format!("resumed by {}", rule_of(run, firing)),
        Starter::Change(firing) => format!("called because {} changed what it watches", rule_of(run, firing)),
        Starter::Demand => "called because what it decides was needed".into(),
        Starter::Phase(number) => format!("phase {number} of the strategy"),
        Starter::Scheduled => "chosen by the scheduled strategy".into(),
        Starter::Planned(number) => match &kb.strategy {
            Some(Strategy::Planned(goal)) => {
                format!("step {number} of the strategy's plan for {}", kb.quote(kb.rules[*goal].span))
            }
            _ => format!("step {number} of the plan"),
        },
        Starter::Revision => "run again because the facts changed".into(),
    }
}

pub(super) fn ending_phrase(run: &Run, ending: Ending) -> String {
    match ending {
        Ending::Exhausted => "it had nothing more to do".into(),
        Ending::OneFired(firing) => format!("it fires one match a call, and {} fired", rule_of(run, firing)),
        Ending::Decided(firing) => format!("{} gave its feature a value", rule_of(run, firing)),
        Ending::Returned(firing) => format!("{} returned", rule_of(run, firing)),
        Ending::Suspended(firing) => format!("{} suspended it", rule_of(run, firing)),
        Ending::Stopped(firing) => format!("{} stopped the run", rule_of(run, firing)),
        Ending::UntilHeld => "its UNTIL held".into(),
        Ending::EnsuresHeld => "its ENSURES held".into(),
        Ending::WhileFailed => "its WHILE did not hold".into(),
        Ending::RequiresFailed => "its REQUIRES did not hold".into(),
    }
}

fn change_line(run: &Run, change: &Change) -> String {
    let note = match change.cause {
        ChangeCause::Told => " (you said so)".into(),
        ChangeCause::Restored(firing) => format!(" (restored: {} holds again)", rule_of(run, firing)),
        ChangeCause::Unsupported(firing) => format!(" (withdrawn: {} no longer holds)", rule_of(run, firing)),
        ChangeCause::Blamed(firing) => {
            format!(" (withdrawn: blamed for the contradiction in {})", rule_of(run, firing))
        }
        ChangeCause::Absurd(_) => " (kept ad absurdum)".into(),
        ChangeCause::Firing(_) | ChangeCause::Engine => String::new(),
    };
    format!(
        "{} {}{note}",
        if change.is_added { '+' } else { '-' },
        run.view().store.explained_sentence(change.form, &change.row)
    )
}

/// The trace of a run that ended in an error. One that ran away keeps only its last firings.
pub(crate) fn trace_of_failure(run: &Run) -> Vec<String> {
    let left_out = run.memory.firings.len().saturating_sub(MOST_FIRINGS_OF_A_FAILURE);
    let gap = (left_out > 0).then(|| format!("({} left out)", counted(left_out, "earlier firing")));
    gap.into_iter().chain(trace(run, left_out)).collect()
}

/// The lines from a firing on, counting firings from 0.
pub(crate) fn trace(run: &Run, from: usize) -> Vec<String> {
    let (memory, mut lines) = (&run.memory, Vec::new());
    let indent = |visit: &Visit, more: usize| "  ".repeat((visit.depth as usize).min(MOST_INDENTS) + more);
    let mut visits = run.visits[run.visits.partition_point(|visit| (visit.first_firing as usize) < from)..]
        .iter()
        .peekable();
    let mut said = run
        .said
        .iter()
        .map(|(firing, text)| (*firing as usize, text))
        .filter(|(firing, _)| *firing >= from)
        .collect::<Vec<_>>();
    said.sort_by_key(|(firing, _)| std::cmp::Reverse(*firing));
    for number in from..=memory.firings.len() {
        while let Some(visit) = visits.next_if(|visit| visit.first_firing as usize == number) {
            lines.push(format!(
                "{}packet {}: {}",
                indent(visit, 0),
                task_name(run, visit.task),
                starter_phrase(run, visit.starter)
            ));
        }
        let Some(firing) = memory.firings.get(number) else { break };
        let (visit, rule) =
            (&run.visits[run.visit_of[number] as usize], &run.view().program.kb.rules[firing.rule]);
        let noted = rule.noted_cells().map(|var| memory.frame_of(number as u32)[var]);
        let mut notes: Vec<String> =
            notes(run, firing.rule, noted).iter().map(|(key, value)| format!("{key} = {value}")).collect();
        notes.extend(
            (firing.certainty < 1.0).then(|| format!("certainty {}", show_certainty(firing.certainty))),
        );
        let notes = if notes.is_empty() { String::new() } else { format!(" [{}]", notes.join(", ")) };
        lines.push(format!(
            "{}{}. {}{notes}",
            indent(visit, 1),
            number + 1,
            describe_match(run.view(), firing.rule, memory.frame_of(number as u32))
        ));
        let until = memory.firings.get(number + 1).map_or(memory.log.len(), |next| next.time as usize);
        lines.extend(
            memory.log[firing.time as usize..until]
                .iter()
                .map(|change| format!("{}{}", indent(visit, 3), change_line(run, change))),
        );
        let own = said.split_off(said.partition_point(|(firing, _)| *firing > number));
        lines.extend(own.into_iter().map(|(_, text)| format!("{}says: {text}", indent(visit, 3))));
    }
    lines
}
