//! `--describe`: a knowledge base as tables, or as a graph.

use indexmap::IndexSet;

use super::tables::table;
use crate::compile::Origin;
use crate::consultation::Knowledge;
use crate::model::{
    Action, Condition, Decision, Domain, Form, FormId, KnowledgeBase, Packet, Rule, RuleId, Set, Supply,
};
use crate::text::{listed, tidy};

pub(super) struct Section {
    pub title: &'static str,
    pub headers: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

/// A rule on one line, without its header or its comments.
pub(super) fn rule_text(kb: &KnowledgeBase, rule: &Rule) -> String {
    if rule.table.is_some() {
        return tidy(kb.quote(rule.span)).into_owned();
    }
    let tokens = crate::syntax::tokens(kb.quote(rule.span), 0);
    let body = tokens.iter().position(|token| token.is(":")).map_or(0, |colon| colon + 1);
    tidy(&crate::syntax::spelling(&tokens[body..])).replace(" ,", ",")
}

fn set_row(kb: &KnowledgeBase, set: &Set) -> Vec<String> {
    let kind = match &set.domain {
        Domain::Open if set.is_alias => "stands for others".into(),
        Domain::Open if set.is_union => "union".into(),
        Domain::Open => "open".into(),
        Domain::Closed | Domain::Listed => "closed".into(),
        measured => measured.describe(),
    };
    let includes = listed(set.includes.iter().map(|&subset| &kb.sets[subset].name), "and");
    vec![
        set.name.clone(),
        kind,
        includes,
        set.members.iter().map(|&member| kb.constants[member].to_string()).collect::<Vec<_>>().join(", "),
    ]
}

fn form_row(kb: &KnowledgeBase, form: &Form, has_rules: bool) -> Vec<String> {
    let supply = match form.supply {
        Supply::Fact => Some("stored"),
        Supply::Ask => Some("asked"),
        _ => (!has_rules).then_some("made by a run"),
    };
    let default = kb.default_text(form).map(|answer| format!("default {answer}"));
    let kind: Vec<&str> = supply
        .into_iter()
        .chain(has_rules.then_some("derived"))
        .chain(form.step.map(|step| ["yearly", "monthly", "daily"][step as usize]))
        .chain(form.is_goal.then_some("goal"))
        .chain(form.is_fixed.then_some("fixed"))
        .chain(form.symmetric.map(|_| "symmetric"))
        .chain(form.is_shown.then_some("shown"))
        .chain(default.as_deref())
        .collect();
    let unique = listed(form.unique.iter().map(|&slot| format!("${}", form.slots[slot].name)), "and");
    vec![
        form.to_string(),
        kind.join(", "),
        unique,
        form.prompt.clone().or(form.label.clone()).unwrap_or_default(),
    ]
}

fn decision_row(kb: &KnowledgeBase, table: &Decision) -> Vec<String> {
    let header = tidy(kb.quote(table.header)).into_owned();
    vec![table.name.clone(), table.policy.keyword().into(), kb.place(table.span), header]
}

fn packet_row(kb: &KnowledgeBase, packet: &Packet) -> Vec<String> {
    let flags = [
        (packet.is_initial, "INITIAL"),
        (packet.on_demand, "ON DEMAND"),
        (packet.ad_absurdum, "AD ABSURDUM"),
    ];
    let tests = [
        ("DECIDES", packet.decides),
        ("REQUIRES", packet.requires),
        ("UNTIL", packet.until),
        ("ENSURES", packet.ensures),
        ("WHILE", packet.repeat_while),
        ("WHEN CHANGED", packet.when_changed),
    ];
    let options = flags
        .iter()
        .filter(|(is_set, _)| *is_set)
        .map(|(_, flag)| flag.to_string())
        .chain(packet.subject.iter().map(|subject| format!("FOR ${subject}")));
    let options = options.chain(tests.iter().filter_map(|(keyword, test)| {
        Some(format!("{keyword} {}", tidy(kb.quote(kb.rules[(*test)?].span))))
    }));
    vec![
        packet.name.clone(),
        packet.control.header().into(),
        options.collect::<Vec<_>>().join(" "),
        packet.rules.len().to_string(),
    ]
}

pub(super) fn sections(knowledge: &Knowledge) -> Vec<Section> {
    let (program, kb) = (&knowledge.program, knowledge.kb());
    let questions = crate::consultation::every_question(knowledge);
    let question_row = |(form, prompt, is_authors): (FormId, String, bool)| {
        vec![prompt, if is_authors { "PROMPT" } else { "the form" }.into(), kb.forms[form].to_string()]
    };
    let rule_row = |rule: &Rule| {
        vec![
            rule.name.clone(),
            rule.packet().map_or(String::new(), |packet| kb.packets[packet].name.clone()),
            kb.place(rule.span),
            rule_text(kb, rule),
        ]
    };
    let sections = [
        Section {
            title: "Title",
            headers: &["Title", "Help"],
            rows: kb
                .title
                .iter()
                .map(|title| vec![title.clone(), kb.help.clone().unwrap_or_default()])
                .collect(),
        },
        // The first two sets are the built-in Number and Date.
        Section {
            title: "Sets",
            headers: &["Set", "Kind", "Includes", "Members in the rules"],
            rows: kb.sets.iter().skip(2).map(|set| set_row(kb, set)).collect(),
        },
        Section {
            title: "Forms",
            headers: &["Form", "Kind", "Unique", "Prompt"],
            rows: kb
                .written_forms()
                .map(|(id, form)| form_row(kb, form, program.origin(id) != Origin::Stored(id)))
                .collect(),
        },
        Section {
            title: "Questions",
            headers: &["Question", "From", "Form"],
            rows: questions.into_iter().map(question_row).collect(),
        },
        Section {
            title: "Decision tables",
            headers: &["Table", "Policy", "Where", "Columns"],
            rows: kb.decisions.iter().map(|decision| decision_row(kb, decision)).collect(),
        },
        Section {
            title: "Rules",
            headers: &["Rule", "Packet", "Where", "Text"],
            rows: kb.listed_rules().map(|(_, rule)| rule_row(rule)).collect(),
        },
        Section {
            title: "Packets",
            headers: &["Packet", "Control", "Options", "Rules"],
            rows: kb.packets.iter().map(|packet| packet_row(kb, packet)).collect(),
        },
    ];
    sections.into_iter().filter(|section| !section.rows.is_empty()).collect()
}

impl Section {
    pub fn lines(self) -> impl Iterator<Item = String> {
        std::iter::once(self.title.into()).chain(table(self.headers, self.rows))
    }
}

/// Which forms each rule reads and gives, and which packets it starts, in Graphviz's DOT.
pub(super) fn graph(kb: &KnowledgeBase) -> Vec<String> {
    let label = |text: &str| format!("label=\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    let mut lines = IndexSet::from(["digraph rules {".to_string(), "  rankdir=LR;".into()]);
    for (id, form) in kb.written_forms() {
        let style = if form.is_goal {
            "bold"
        } else if form.supply == Supply::Ask {
            "dashed"
        } else {
            "solid"
        };
        lines.insert(format!("  form{} [shape=box, style={style}, {}];", id.0, label(&form.to_string())));
    }
    lines.extend(
        kb.packets().map(|(id, packet)| format!("  packet{} [shape=folder, {}];", id.0, label(&packet.name))),
    );
    let is_written = |atom: &&crate::model::Atom| kb.is_written(atom.form);
    for (id, rule) in kb.written_rules() {
        let node = format!("rule{}", id.0);
        lines.insert(format!("  {node} [{}];", label(&rule.name)));
        for condition in &rule.conditions {
            let style = if matches!(condition, Condition::Not { .. }) {
                " [label=\"NOT\", arrowhead=odot]"
            } else {
                ""
            };
            lines.extend(
                condition
                    .atoms()
                    .into_iter()
                    .filter(is_written)
                    .map(|atom| format!("  form{} -> {node}{style};", atom.form.0)),
            );
        }
        for atom in rule.products() {
            // A row's share goes straight to the rule that totals it.
            let is_total = |other: &&RuleId| {
                kb.rules[**other].total_of().is_some()
                    && kb.rules[**other].premises().iter().any(|share| share.form == atom.form)
            };
            let table = rule.row_of().filter(|_| kb.is_share(atom.form));
            match table.and_then(|table| kb.decisions[table].rules.iter().rev().find(is_total)) {
                Some(total) => lines.insert(format!("  {node} -> rule{};", total.0)),
                None => lines.insert(format!("  {node} -> form{};", atom.form.0)),
            };
        }
        let removed = rule
            .actions()
            .iter()
            .filter(|action| matches!(action, Action::Remove(_)))
            .filter_map(Action::atom);
        lines.extend(
            removed
                .chain(rule.head().filter(|_| rule.is_exception()))
                .map(|atom| format!("  {node} -> form{} [arrowhead=tee];", atom.form.0)),
        );
        lines.extend(rule.packet().map(|packet| format!("  packet{} -> {node} [style=dotted];", packet.0)));
        lines.extend(
            rule.actions()
                .iter()
                .filter_map(Action::started)
                .map(|packet| format!("  {node} -> packet{};", packet.0)),
        );
    }
    lines.into_iter().chain(["}".into()]).collect()
}
