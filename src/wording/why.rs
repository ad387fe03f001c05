//! What a question is for.

use super::clause::{Wording, a_member_of};
use super::trace::{starter_phrase, task_name};
use crate::backward::Solver;
use crate::compile::{Literal, Negation};
use crate::explain::{Link, Premise, Purpose, Telling};
use crate::forward::Run;
use crate::model::RuleKind;
use crate::text::{capitalised, listed};

pub(crate) fn why(run: &Run, telling: &Telling<'_>) -> Vec<String> {
    let told = |purposes: &[Purpose]| purposes.iter().map(|one| purpose(run, one)).collect::<Vec<_>>();
    let linked = |links: &[Link]| {
        // A table's total is two links that read alike.
        let is_total = |link: &Link| {
            link.waiting
                .clause
                .rule
                .is_some_and(|rule| run.memory.solver.program.kb.rules[rule].total_of().is_some())
        };
        let links = links.iter().filter(|link| {
            !is_total(link) || matches!(link.waiting.literal(), Literal::Tally(_) | Literal::Absent(_))
        });
        links.map(|one| link(&run.memory.solver, one)).collect::<Vec<_>>()
    };
    match telling {
        Telling::First(purposes, links) => [told(purposes), linked(links)].concat(),
        Telling::Further(links) => linked(links),
        Telling::Exhausted(purposes) => {
            vec![format!("That is the whole reason. {}", told(purposes).join(" "))]
        }
    }
}

fn inquiry(solver: &Solver, premise: &Premise) -> String {
    premise.call().map(|call| Wording::of(solver, premise).inquiry(call)).unwrap_or_default()
}

fn purpose(run: &Run, purpose: &Purpose) -> String {
    let solver = &run.memory.solver;
    match purpose {
        Purpose::Query(query) => format!("I am trying to find out {}.", inquiry(solver, query)),
        Purpose::Packet(visit, feature) => {
            let aim = feature
                .as_ref()
                .map_or(String::new(), |feature| format!(", to decide {}", inquiry(solver, feature)));
            format!(
                "I am running packet {} ({}){aim}.",
                task_name(run, visit.task),
                starter_phrase(run, visit.starter)
            )
        }
        Purpose::Strategy => "I am following the strategy, to see which packet runs next.".into(),
    }
}

fn link(solver: &Solver, Link { waiting, known }: &Link) -> String {
    let (kb, wording) = (&solver.program.kb, Wording::of(solver, waiting));
    let Some(id) = waiting.clause.rule else { return String::new() };
    let rule = &kb.rules[id];
    let needed = match waiting.literal() {
        Literal::Absent(absence) if absence.negation != Negation::Written && rule.row_of().is_some() => {
            "whether something above it applies".into()
        }
        Literal::Absent(absence) if absence.negation == Negation::Exception => {
            "whether an exception applies".into()
        }
        Literal::Absent(absence) if absence.negation != Negation::Written => {
            "whether an earlier rule decides it".into()
        }
        Literal::Member(var, set) => {
            format!("whether {} is {}", wording.term(*var), a_member_of(solver, *set))
        }
        _ if rule.total_of().is_some() => "which of its rows fit".into(),
        Literal::Tally(tally) => format!("every case in which {}", wording.statement(&tally.call)),
        _ => inquiry(solver, waiting),
    };
    let product = rule.head().or(rule.products().next()).map(|atom| wording.product(atom));
    let aim = match (&rule.kind, product) {
        _ if rule.head().is_some_and(|head| kb.is_share(head.form)) => "to see if it counts, ".into(),
        (RuleKind::Backward { is_exception: true, .. }, Some(product)) => {
            format!("to see if it rules out that {product}, ")
        }
        (RuleKind::Backward { .. }, Some(product)) => format!("to show that {product}, "),
        (_, Some(product)) => format!("before it can record that {product}, "),
        (_, None) => String::new(),
    };
    let because = rule.because.as_ref().map_or(String::new(), |because| format!(" {because}"));
    let subject = capitalised(&(aim + &kb.cite(id)));
    if known.is_empty() {
        return format!("{subject} needs to know {needed}.{because}");
    }
    let known = listed(known.iter().map(|premise| wording.success(premise.literal())), "and");
    format!("I know that {known}. {subject} also needs to know {needed}.{because}")
}
