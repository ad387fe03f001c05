//! What a question is for.

use super::clause::Wording;
use super::filling::a_member_of;
use super::question_grammar::{Asking, SlotText};
use super::trace::{starter_phrase, task_name};
use crate::backward::Need;
use crate::compile::{Literal, Negation};
use crate::explain::{FactView, Gist, Link, Premise, Purpose, Telling};
use crate::forward::Run;
use crate::model::{Domain, FormId, Id, RuleKind};
use crate::text::{capitalised, listed, spaced_lower};

const MOST_CHOICES_NAMED: usize = 5;

pub(crate) fn why(run: &Run, telling: &Telling<'_>) -> Vec<String> {
    let told = |purposes: &[Purpose]| purposes.iter().map(|one| purpose(run, one)).collect::<Vec<_>>();
    let linked = |links: &[Link]| {
        // A table's total is two links that read alike.
        let is_total = |link: &Link| {
            link.waiting
                .clause
                .rule
                .is_some_and(|rule| run.view().program.kb.rules[rule].total_of().is_some())
        };
        let links = links.iter().filter(|link| {
            !is_total(link) || matches!(link.waiting.literal(), Literal::Tally(_) | Literal::Absent(_))
        });
        links.map(|one| link(run.view(), one)).collect::<Vec<_>>()
    };
    match telling {
        Telling::First(why, links) => {
            [vec![gist(run.view(), &why.gist)], told(&why.purposes), linked(links)].concat()
        }
        Telling::Further(links) => linked(links),
        Telling::Exhausted(purposes) => {
            vec![format!("That is the whole reason. {}", told(purposes).join(" "))]
        }
    }
}

/// One sentence for somebody who has not seen the rules.
fn gist(view: FactView<'_>, gist: &Gist) -> String {
    let kb = &view.program.kb;
    let needed = match &gist.need {
        Some(Need::Fact(form, pattern) | Need::Packet(form, pattern)) => needed(view, *form, pattern),
        Some(Need::Subset(name, set)) => {
            format!(
                "what kind of {} {} is",
                spaced_lower(&kb.sets[*set].name),
                view.store.symbols.text(*name)
            )
        }
        None => "this".into(),
    };
    let aim = match &gist.aim {
        None => "go on".into(),
        Some(aim) if aim.pattern().iter().all(|id| id.is_known()) => {
            format!("check {}", inquiry(view, aim))
        }
        Some(aim) => format!("work out {}", inquiry(view, aim)),
    };
    super::second_person::addressed(kb, &format!("To {aim}, I need to know {needed}."))
}

fn needed(view: FactView<'_>, form: FormId, pattern: &[Id]) -> String {
    let (store, kb) = (view.store, &view.program.kb);
    let slots = &kb.forms[form].slots;
    let asking = |gap: &dyn Fn(usize) -> SlotText| {
        Asking::new(kb, form, |slot| match pattern[slot].is_known() {
            true => SlotText::Value(store.shown(form, slot, pattern[slot])),
            false => gap(slot),
        })
    };
    let has_some = store.relation(form).has(pattern);
    let plain = asking(&|slot| SlotText::Gap(slots[slot].name.clone())).for_others(has_some);

    // "Whether it leaks slowly or at once" says more than the name of the set would.
    let gaps: Vec<usize> = (0..pattern.len()).filter(|&slot| !pattern[slot].is_known()).collect();
    if let [gap] = gaps[..]
        && let Some(set) = slots[gap].set.filter(|&set| kb.sets[set].domain == Domain::Listed)
        && (2..=MOST_CHOICES_NAMED).contains(&store.members(set).count())
        && plain.named_value().is_none()
        && !has_some
    {
        let choices = listed(store.members(set).map(|member| store.symbols.text(member)), "or");
        return asking(&|slot| {
            if slot == gap { SlotText::Value(choices.clone()) } else { SlotText::Gap(String::new()) }
        })
        .indirect();
    }
    plain.indirect()
}

fn inquiry(view: FactView<'_>, premise: &Premise) -> String {
    premise.call().map(|call| Wording::of(view, premise).inquiry(call)).unwrap_or_default()
}

fn purpose(run: &Run, purpose: &Purpose) -> String {
    let view = run.view();
    match purpose {
        Purpose::Query(query) => format!("I am trying to find out {}.", inquiry(view, query)),
        Purpose::Packet(visit, feature) => {
            let aim = feature
                .as_ref()
                .map_or(String::new(), |feature| format!(", to decide {}", inquiry(view, feature)));
            format!(
                "I am running packet {} ({}){aim}.",
                task_name(run, visit.task),
                starter_phrase(run, visit.starter)
            )
        }
        Purpose::Strategy => "I am following the strategy, to see which packet runs next.".into(),
    }
}

fn link(view: FactView<'_>, Link { waiting, known }: &Link) -> String {
    let (kb, wording) = (&view.program.kb, Wording::of(view, waiting));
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
            format!("whether {} is {}", wording.term(*var), a_member_of(&view.program.kb, *set))
        }
        _ if rule.total_of().is_some() => "which of its rows fit".into(),
        Literal::Tally(_) => "all that goes into its total".into(),
        _ => inquiry(view, waiting),
    };
    let atom = rule.head().or(rule.products().next());
    let is_ground = atom.is_some_and(|atom| atom.args.iter().all(|&var| waiting.frame[var].is_known()));
    let product = atom.map(|atom| wording.product(atom));
    let aim = match (&rule.kind, product) {
        _ if rule.head().is_some_and(|head| kb.is_share(head.form)) => "to see if it counts, ".into(),
        (RuleKind::Backward { is_exception: true, .. }, _) if !is_ground => "to see if it applies, ".into(),
        (RuleKind::Backward { is_exception: true, .. }, Some(product)) => {
            format!("to see if it rules out {product}, ")
        }
        (_, Some(product)) if rule.is_against() => format!("to see if it is less likely {product}, "),
        (RuleKind::Backward { .. }, Some(product)) if is_ground => format!("to show {product}, "),
        (RuleKind::Backward { .. }, Some(product)) => format!("to find out {product}, "),
        (_, Some(product)) => format!("before it can record {product}, "),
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
