//! The steps of a proof.

use super::clause::Wording;
use super::failure::failure;
use super::numbers::Numbers;
use super::trace::{notes, task_name};
use crate::backward::{balance, combined};
use crate::belief::ChangeCause;
use crate::compile::{Literal, Negation};
use crate::explain::{Proof, ProofDetail, ProofNode, ProofStatement};
use crate::forward::Run;
use crate::model::{Bounds, KnowledgeBase, Measure, RuleId, Unit};
use crate::report;
use crate::text::listed;

/// Six places are more than anyone means by a certainty.
pub(crate) fn show_certainty(certainty: f64) -> f64 {
    let rounded = (certainty * 1e6).round() / 1e6;
    if rounded > 0.0 { rounded } else { certainty }
}

pub(crate) fn proof(run: &Run, proof: &Proof) -> report::Proof {
    let steps = proof.nodes.iter().enumerate().map(|(id, node)| step(run, id, node, proof.is_open(id)));
    report::Proof { steps: steps.collect(), roots: proof.roots.clone() }
}

fn step(run: &Run, id: usize, node: &ProofNode, is_open: bool) -> report::Step {
    let kb = &run.view().program.kb;
    let rule = node.rule.map(|rule| &kb.rules[rule]);
    let sentence = statement(run, &node.statement, Numbers::Bare);
    let shown = statement(run, &node.statement, Numbers::Explained);
    let mark = rule.and_then(|rule| rule.table.as_ref());
    report::Step {
        id,
        shown: Some(shown).filter(|shown| *shown != sentence),
        sentence,
        by: node.by,
        rule: rule.map(|rule| rule.name.clone()),
        table: mark.map(|mark| kb.decisions[mark.table].name.clone()),
        row: mark.and_then(|mark| mark.row),
        source: rule
            .map(|rule| kb.place(rule.span))
            .or_else(|| node.source.as_ref().map(ToString::to_string)),
        reason: rule.and_then(|rule| rule.because.clone()),
        detail: node.detail.as_deref().map(|told| detail(run, told)),
        certainty: (node.certainty < 1.0).then(|| show_certainty(node.certainty)),
        notes: node.rule.map(|rule| notes(run, rule, node.noted.iter().copied())).unwrap_or_default(),
        folded: !is_open,
        because: node.because.clone(),
    }
}

fn statement(run: &Run, statement: &ProofStatement, numbers: Numbers) -> String {
    let view = run.view();
    match statement {
        ProofStatement::Fact(form, row) => numbers.sentence(view.store, *form, row),
        ProofStatement::Against(form, row) => {
            format!("evidence against: {}", numbers.sentence(view.store, *form, row))
        }
        ProofStatement::Holds(premise) => match premise.literal() {
            Literal::Compare(comparison) => {
                Wording::of(view, premise).with(numbers).comparison(comparison, true)
            }
            Literal::Holds(call)
                if let Some(text) = Wording::of(view, premise).with(numbers).one_of(call, "is one of") =>
            {
                text
            }
            other => Wording::of(view, premise).with(numbers).condition(other),
        },
        ProofStatement::Throughout(time) => {
            format!("each {} {} is like the first", time.step.noun(), time.in_words())
        }
        ProofStatement::Rival(rival) => super::contest::step(&view.program.kb, rival),
        ProofStatement::Fails(failed) => failure(view, failed, numbers),
        ProofStatement::Passed(negation, failures) => {
            let kb = &view.program.kb;
            let rule = failures[0].premise.clause.rule.map(|rule| &kb.rules[rule]);
            let reasons = listed(failures.iter().map(|failed| failure(view, failed, numbers)), "and");
            if let Some(mark) = rule.and_then(|rule| rule.table.as_ref()) {
                return format!("{} does not apply: {reasons}", kb.name_in_table(mark));
            }
            let noun = if *negation == Negation::Exception { "the exception" } else { "the earlier rule" };
            format!("{noun} {} does not apply: {reasons}", rule.map_or("", |rule| &rule.name))
        }
    }
}

fn detail(run: &Run, detail: &ProofDetail) -> String {
    match detail {
        ProofDetail::Firing(number, cause) => firing(run, *number, *cause),
        ProofDetail::SoFar(bounds, unit) => so_far(*bounds, unit.as_ref()),
        ProofDetail::Shares { shares, is_recursive, firing: shown } => {
            let shares = weighing(&run.view().program.kb, shares, *is_recursive);
            match *shown {
                Some((number, cause)) => format!("{}; {shares}", firing(run, number, cause)),
                None => shares,
            }
        }
    }
}

/// `at least 2 so far`.
fn so_far(bounds: Bounds, unit: Option<&Unit>) -> String {
    let shown = |end: Option<Measure>| end.map(|end| end.value().explained(unit));
    match (shown(bounds.low), shown(bounds.high)) {
        (Some(low), Some(high)) if low == high => format!("{low} whatever the answers"),
        (Some(low), Some(high)) => format!("at least {low} so far, and at most {high}"),
        (Some(low), None) => format!("at least {low} so far"),
        (None, Some(high)) => format!("at most {high} so far"),
        (None, None) => "its value is not yet known".into(),
    }
}

fn firing(run: &Run, firing: u32, cause: ChangeCause) -> String {
    if matches!(cause, ChangeCause::Absurd(_)) {
        return "kept ad absurdum: the rule assumed its absence, and that led to it".into();
    }
    let task = task_name(run, run.visits[run.visit_of[firing as usize] as usize].task);
    let is_restored = matches!(cause, ChangeCause::Restored(_));
    let restored = if is_restored { ", restored when its reasons came back" } else { "" };
    format!("firing {} in packet {task}{restored}", firing + 1)
}

/// What each rule gives, and how those come to one certainty.
pub(super) fn weighing(kb: &KnowledgeBase, shares: &[(Option<RuleId>, f64)], is_recursive: bool) -> String {
    let side = |shares: &[(Option<RuleId>, f64)]| {
        let ending = match (shares.len(), is_recursive) {
            (..2, _) => "",
            (_, true) => "; the best counts",
            (_, false) => "; they combine as a + b − ab",
        };
        let total = combined(shares.iter().map(|(_, given)| given.abs()), is_recursive);
        (listed(shares.iter().map(|&(rule, given)| share(kb, rule, given.abs())), "and") + ending, total)
    };
    let (pros, cons) = shares.split_at(shares.partition_point(|(_, given)| *given >= 0.0));
    let [(pros, pro), (against, con)] = [pros, cons].map(side);
    let [net, pro, con] = [balance(pro, con), pro, con].map(show_certainty);
    match net {
        _ if cons.is_empty() => pros,
        0.0 => format!("{pro} for and {con} against, where {against}"),
        _ => format!("{pros}; against it, {against}; on balance ({pro} − {con}) / (1 − {con}) = {net}"),
    }
}

fn share(kb: &KnowledgeBase, rule: Option<RuleId>, share: f64) -> String {
    let Some(rule) = rule.map(|rule| &kb.rules[rule]) else {
        return format!("the stored fact gives {share}");
    };
    if rule.calculated_certainty().is_some() {
        return format!("rule {} gives {}", rule.name, show_certainty(share));
    }
    let weakest = show_certainty(share / rule.certainty.abs());
    format!("rule {} gives {} × {weakest} = {}", rule.name, rule.certainty.abs(), show_certainty(share))
}
