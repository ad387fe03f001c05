//! The causes that WHYNOT finds.

use std::sync::Arc;

use indexmap::IndexSet;

use super::clause::{Register, Wording};
use super::decision;
use super::failure::row;
use super::filling::a_member_of;
use super::numbers::Numbers;
use super::plain_english::Plain;
use super::trace::{describe_match, ending_phrase, task_name};
use crate::belief::ChangeCause;
use crate::compile::{Literal, Negation};
use crate::explain::{
    Blocker, Cause, FactView, Failure, Idleness, Loss, Obstacle, PathStep, Premise, RunFailure,
    ValuedSentence,
};
use crate::forward::Run;
use crate::model::{Expression, Id, KnowledgeBase, RuleId};
use crate::report;
use crate::store::Provenance;
use crate::text::{capitalised, counted, listed};

const MOST_SOURCES: usize = 3;
const MOST_STARTERS: usize = 5;

pub(crate) fn cause(run: &Run, cause: &Cause) -> report::Cause {
    let view = run.view();
    let step = |step: &PathStep| match step {
        PathStep::Failed(failure) => consequence(view, failure),
        PathStep::Skipped(steps) => Some(format!("And so on, through {}.", counted(*steps, "more step"))),
    };
    report::Cause {
        kind: cause.kind(),
        sentence: subject(run, &cause.obstacle, Numbers::Bare),
        rule: cause.rule.map(|rule| view.program.kb.rules[rule].name.clone()),
        text: format!("{}.", account(run, &cause.obstacle).trim_end_matches('.')),
        path: cause.path.iter().filter_map(step).collect(),
        how: cause.how.as_ref().map(|how| super::proof(run, how)),
        unworded: cause.how.clone(),
    }
}

/// The failed condition, or the fact in the way.
fn subject(run: &Run, obstacle: &Obstacle, numbers: Numbers) -> String {
    let (view, kb) = (run.view(), &run.view().program.kb);
    let sentence = |premise: &Premise| {
        premise.call().map(|call| Wording::of(view, premise).with(numbers).sentence(call)).unwrap_or_default()
    };
    match obstacle {
        Obstacle::Circular(query) | Obstacle::Hopeless(query) | Obstacle::Provisional(query) => {
            query.text(view.store)
        }
        Obstacle::NoRule(premise)
        | Obstacle::NoFact(premise)
        | Obstacle::Outweighed(premise, _)
        | Obstacle::Answered(premise)
        | Obstacle::NoRow(premise, _)
        | Obstacle::RowDenies(premise, _)
        | Obstacle::AddedLater(premise, _)
        | Obstacle::Open { premise, .. }
        | Obstacle::Denied(premise, _) => sentence(premise),
        Obstacle::Membership { premise, .. } | Obstacle::Test { premise, .. } => {
            Wording::of(view, premise).with(numbers).condition(premise.literal())
        }
        Obstacle::Rival { held, .. } | Obstacle::OtherValue { held, .. } | Obstacle::Withdrawn(held, _) => {
            numbers.sentence(view.store, held.0, &held.1)
        }
        Obstacle::Blocked(blocker) => match blocker.facts.first() {
            Some((form, row)) => numbers.sentence(view.store, *form, row),
            None => sentence(&blocker.premise),
        },
        Obstacle::NeverRan { packet, .. } => format!("packet {} never ran", kb.packets[*packet].name),
        Obstacle::RequiresFailed(task) => format!("packet {} could not start", task_name(run, *task)),
        Obstacle::EndedFirst(_, task, Some(_)) => format!("packet {} ended first", task_name(run, *task)),
        Obstacle::EndedFirst(_, task, None) => format!("packet {} has not finished", task_name(run, *task)),
        Obstacle::LostOnPriority(contest) => {
            format!("rule {} was outranked", kb.rules[contest.loser.rule].name)
        }
        Obstacle::Outranked(rule, loss) => {
            let setback = match loss.setback() {
                RunFailure::UsedUp => "used up",
                RunFailure::Vetoed => "vetoed",
                RunFailure::Outranked => "outranked",
            };
            format!("rule {} was {setback}", kb.rules[*rule].name)
        }
    }
}

/// The cause as a whole sentence.
fn account(run: &Run, obstacle: &Obstacle) -> String {
    let (view, kb) = (run.view(), &run.view().program.kb);
    let subject = subject(run, obstacle, Numbers::Explained);
    let statement = |premise: &Premise| {
        premise.call().map(|call| Wording::of(view, premise).statement(call)).unwrap_or_default()
    };
    let denial = |premise: &Premise| {
        let form = premise.call().and_then(|call| view.program.form_of(call.origin));
        form.map(|form| Plain::new(kb, &ValuedSentence::new(view.store, form, &premise.pattern())).denied())
            .unwrap_or_default()
    };
    match obstacle {
        Obstacle::Circular(_) => {
            format!("Every way to show that {subject} comes back to itself, with no fact to start from")
        }
        Obstacle::Hopeless(_) => {
            format!("However the open questions are answered, no rule shows that {subject}")
        }
        Obstacle::Provisional(_) => {
            format!("So far {subject}, but the run is waiting for an answer that could change that")
        }
        Obstacle::NoRule(premise) => format!("No rule can show that {}", statement(premise)),
        Obstacle::NoFact(premise) => format!("No fact says that {}", statement(premise)),
        Obstacle::Outweighed(premise, shares) => {
            format!("{}: {}", capitalised(&denial(premise)), super::proof::weighing(kb, shares, false))
        }
        Obstacle::Answered(premise) => capitalised(&denial(premise)),
        Obstacle::NoRow(_, nearest) => decision::no_row(kb, *nearest),
        Obstacle::RowDenies(_, row) => decision::denial(kb, *row, ""),
        Obstacle::AddedLater(_, firing) => {
            format!(
                "When the rule was tried, nothing said that {subject}: {} added it only later",
                cite_firing(run, *firing)
            )
        }
        Obstacle::Open { premise, was_asked } => {
            let inquiry =
                premise.call().map(|call| Wording::of(view, premise).inquiry(call)).unwrap_or_default();
            format!("{} not know {inquiry}", if *was_asked { "You did" } else { "I do" })
        }
        Obstacle::Denied(premise, source) => {
            let denial =
                premise.call().map(|call| Wording::of(view, premise).denial(call)).unwrap_or_default();
            match source {
                Provenance::Answer => format!("You said that {denial}"),
                Provenance::Assumed => format!("It is assumed that {denial}"),
                _ => format!("I know that {denial} ({source})"),
            }
        }
        Obstacle::Rival { premise, source: Provenance::Assumed, .. } => {
            format!("It is assumed that {subject}, so it cannot be that {}", statement(premise))
        }
        Obstacle::Rival { premise, source, .. } => {
            format!("I know that {subject} ({source}), so it cannot be that {}", statement(premise))
        }
        Obstacle::OtherValue { held: (form, row), wanted } => {
            let slot = kb.forms[*form].unique.first().copied().unwrap_or_default();
            let other = view.store.shown(*form, slot, *wanted);
            // "About 16.67, so it cannot be 16.67" would explain nothing.
            if Numbers::look_alike(
                &view.store.symbols.value(row[slot]),
                &view.store.symbols.value(*wanted),
                kb.unit_of_slot(*form, slot),
            ) {
                let (found, other) = (view.store.sentence(*form, row), view.store.symbols.text(*wanted));
                return format!("I found that {found}, so it cannot be {other}");
            }
            format!("I found that {subject}, so it cannot be {other}")
        }
        Obstacle::Membership { premise, is_open } => match premise.literal() {
            Literal::Member(var, set) if *is_open => {
                format!(
                    "I do not know whether {} is {}",
                    Wording::of(view, premise).term(*var),
                    a_member_of(&view.program.kb, *set)
                )
            }
            literal => Wording::of(view, premise).failure(literal),
        },
        Obstacle::Test { premise, total, is_at_best, lookup } => {
            let test = failed_test(view, premise, *total, *lookup);
            match *lookup {
                Some(at) => {
                    format!(
                        "No row fits. The nearest is {}, but {test}",
                        row(view, premise, at, Numbers::Explained)
                    )
                }
                None if *is_at_best => format!("Even at best, {test}"),
                // A comparison starts with a value, whose case is not ours to change.
                None if matches!(premise.literal(), Literal::Tally(_)) || !premise.literal().is_written() => {
                    capitalised(&test)
                }
                None => test,
            }
        }
        Obstacle::Blocked(blocker) => blocked(view, blocker),
        Obstacle::Withdrawn(_, cause) => withdrawn(run, &subject, *cause),
        Obstacle::NeverRan { rule, packet, subject, why } => {
            let whom =
                subject.map_or(String::new(), |subject| format!(" for {}", view.store.symbols.text(subject)));
            format!(
                "Packet {}, which holds {}, never ran{whom}: {}",
                kb.packets[*packet].name,
                kb.cite(*rule),
                idleness(kb, why)
            )
        }
        Obstacle::RequiresFailed(task) => {
            format!("Packet {} could not start, as its REQUIRES did not hold", task_name(run, *task))
        }
        Obstacle::EndedFirst(rule, task, Some(ending)) => {
            format!(
                "Packet {} ended before {} could fire: {}",
                task_name(run, *task),
                kb.cite(*rule),
                ending_phrase(run, *ending)
            )
        }
        Obstacle::EndedFirst(rule, task, None) => {
            format!("The run paused in packet {} before {} could fire", task_name(run, *task), kb.cite(*rule))
        }
        Obstacle::LostOnPriority(contest) => super::contest::defeat(kb, contest),
        Obstacle::Outranked(rule, loss) => outranked(run, *rule, *loss),
    }
}

fn consequence(view: FactView<'_>, Failure { premise, is_unknown, .. }: &Failure) -> Option<String> {
    let (program, id) = (view.program, premise.clause.rule?);
    let (rule, cited) = (&program.kb.rules[id], program.kb.cite(id));
    let is_whole_rule = Arc::ptr_eq(program.clause_of(id), &premise.clause);
    let product =
        rule.products().next().filter(|_| is_whole_rule).map(|atom| Wording::of(view, premise).product(atom));
    let yet = if *is_unknown { " yet" } else { "" };
    let is_ground =
        rule.products().take(1).flat_map(|atom| &atom.args).all(|&var| premise.frame[var].is_known());
    let show = if is_ground { "show" } else { "work out" };
    match (product, rule.packet()) {
        (Some(product), None) => Some(format!("So {cited} cannot{yet} {show} {product}.")),
        (Some(product), Some(_)) => Some(format!("So {cited} did not record {product}.")),
        (None, Some(_)) => Some(format!("So {cited} did not fire.")),
        // A part of a rule, whose own step comes next.
        (None, None) => None,
    }
}

fn failed_test(view: FactView<'_>, premise: &Premise, total: Option<Id>, lookup: Option<usize>) -> String {
    let (wording, Premise { clause, frame, .. }) = (Wording::of(view, premise), premise);
    let mut text = wording.failure(premise.literal());

    // The conditions that gave the values, so that a bare number is never all that is said.
    let inputs = premise.literal().tested_cells(|var| frame[var].is_known());
    let others = clause.literals.iter().enumerate().filter(|(at, _)| Some(*at) != lookup);
    let sources = others.filter_map(|(_, literal)| literal.premise()).filter(|call| {
        call.args.iter().all(|&var| frame[var].is_known())
            && call.args.iter().any(|var| {
                inputs.contains(var) && !clause.frame[*var].is_known() && wording.named_value(*var).is_none()
            })
            && wording.form(call).is_some()
    });
    let mut sources: IndexSet<String> =
        sources.map(|call| wording.sentence(call)).take(MOST_SOURCES).collect();
    for literal in clause.literals.iter().filter(|_| matches!(premise.literal(), Literal::Compare(_))) {
        if matches!(literal, Literal::Tally(tally) if inputs.contains(&tally.result) && frame[tally.result].is_known())
        {
            sources.insert(wording.condition(literal));
        }
    }
    if !sources.is_empty() {
        text += &format!(" (as {})", listed(sources, "and"));
    }
    if let (Some(total), Literal::Tally(tally)) = (total, premise.literal()) {
        let unit = wording.unit(&Expression::Term(tally.result));
        text += &format!(": it is {}", view.store.symbols.value(total).explained(unit));
    }
    text
}

fn blocked(view: FactView<'_>, Blocker { premise, culprit, facts, has_decided }: &Blocker) -> String {
    let program = view.program;
    let facts = listed(facts.iter().map(|(form, row)| view.store.explained_sentence(*form, row)), "and");
    let negation =
        if let Literal::Absent(absence) = premise.literal() { absence.negation } else { Negation::Written };
    let disallowed =
        |what: &str| format!("I know that {what}, which {} does not allow", program.cite(&premise.clause));
    let Some(culprit) = culprit else {
        return if negation == Negation::Default {
            format!("A stored fact already says that {facts}")
        } else {
            disallowed(&facts)
        };
    };

    let wording = Wording::new(view, &culprit.clause, &culprit.frame);
    if let Literal::Absent(absence) = premise.literal()
        && let Some(every) = Wording::of(view, premise).every(absence, Register::Rule)
    {
        let written = culprit.clause.literals.iter().filter(|literal| literal.is_written());
        return format!(
            "I know that {}, so it is not so that {every}",
            listed(written.map(|literal| wording.success(literal)), "and")
        );
    }
    let written = culprit.clause.literals.iter().filter(|literal| {
        literal.is_written() && !matches!(literal, Literal::Compare(_) if wording.is_abbreviated(literal))
    });
    let conditions = listed(written.map(|literal| wording.success(literal)), "and");
    let applies =
        if conditions.is_empty() { "always applies".into() } else { format!("applies, since {conditions}") };
    let cited = program.cite(&culprit.clause);
    let row = culprit.clause.rule.filter(|&rule| program.kb.rules[rule].table.is_some());
    match negation {
        Negation::Exception if let Some(row) = row => decision::denial(&program.kb, row, &conditions),
        Negation::Exception => {
            let because = culprit.clause.rule.and_then(|rule| program.kb.rules[rule].because.as_ref());
            format!(
                "The exception in {cited} {applies}{}",
                because.map_or(String::new(), |because| format!(". {because}"))
            )
        }
        Negation::Default if *has_decided => format!("The earlier {cited} decides that {facts}"),
        Negation::Default => format!("The earlier {cited} {applies}"),
        Negation::Written | Negation::Shortcut => disallowed(&conditions),
    }
}

fn cite_firing(run: &Run, firing: u32) -> String {
    run.view().program.kb.cite(run.memory.firings[firing as usize].rule)
}

fn withdrawn(run: &Run, sentence: &str, cause: ChangeCause) -> String {
    match cause {
        ChangeCause::Firing(firing) => {
            format!("{} removed the fact that {sentence}", capitalised(&cite_firing(run, firing)))
        }
        ChangeCause::Blamed(firing) => {
            let said = run
                .memory
                .objections
                .get(&firing)
                .map(|objection| &objection.text)
                .filter(|text| !text.is_empty());
            let said = said.map_or(String::new(), |said| format!(": {said}"));
            format!(
                "The assumption that {sentence} was withdrawn when {} found a contradiction{said}",
                cite_firing(run, firing)
            )
        }
        ChangeCause::Unsupported(firing) => {
            format!(
                "The conclusion that {sentence} was withdrawn, as the conditions of {} stopped holding",
                cite_firing(run, firing)
            )
        }
        _ => format!("You took back the fact that {sentence}"),
    }
}

fn idleness(kb: &KnowledgeBase, why: &Idleness) -> String {
    match why {
        Idleness::Vetoed(metarule) => format!("{} vetoed it", kb.cite(*metarule)),
        Idleness::NotRun => "the packets have not been run. Type `run`, or give --run".into(),
        Idleness::RunPaused => "the run paused before its turn".into(),
        Idleness::RunStopped => "the run was stopped before its turn".into(),
        Idleness::PutOff => "it was put off until the solution is complete, and the solution is not".into(),
        Idleness::NotStartedBy(rules) => {
            format!(
                "{} would have started it",
                listed(rules.iter().take(MOST_STARTERS).map(|&rule| kb.cite(rule)), "or")
            )
        }
        Idleness::Unchanged(test) => format!("no firing changed whether {}", kb.quote(kb.rules[*test].span)),
        Idleness::NotNeeded => "nothing needed what it decides".into(),
        Idleness::NotScheduled => "it was never ready to be scheduled".into(),
        Idleness::NotPlanned => "the plan did not include it".into(),
        Idleness::NotReached => "the strategy never reached it".into(),
        Idleness::NothingStartsIt => "nothing starts it".into(),
    }
}

fn outranked(run: &Run, rule: RuleId, loss: Loss) -> String {
    let (memory, kb) = (&run.memory, &run.view().program.kb);
    let cited = capitalised(&kb.cite(rule));
    match loss {
        Loss::TriedInVain => format!("{cited} spent its TRY ONCE when it did not match"),
        Loss::Spent { is_once } => {
            format!("{cited} had already spent its {}", if is_once { "ONCE" } else { "TRY ONCE" })
        }
        Loss::Vetoed(metarule) => format!("{cited} matched, but {} vetoed it", kb.cite(metarule)),
        Loss::OneAtATime(task, firing) => format!(
            "{cited} matched, but packet {} fires one match a call, and {} came first",
            task_name(run, task),
            cite_firing(run, firing)
        ),
        Loss::VetoedWhileItHeld(metarule) => {
            format!("{cited} matched for a time, but {} vetoed it", kb.cite(metarule))
        }
        Loss::BeatenWhileItHeld(firing) => {
            let fired = memory.firings[firing as usize].rule;
            let winner = describe_match(run.view(), fired, memory.frame_of(firing));
            let own = if fired == rule { "another match of " } else { "" };
            format!("{cited} matched for a time, but was outranked by {own}{winner}, and then no longer held")
        }
    }
}
