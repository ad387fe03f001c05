//! What a search of every case came to, in words.

use std::fmt;

use indexmap::IndexMap;

use super::clause::Wording;
use super::formula::value_name;
use super::plain_english::sentence;
use crate::backward::Solver;
use crate::compile::Clause;
use crate::explain::{FactView, Undecidable, ValuedSentence};
use crate::model::{KnowledgeBase, RuleId};
use crate::report::{Audit, Comparison, Finding, FindingKind, Likeness, Standing};
use crate::text::{capitalised, counted, harmless};

/// Of the findings that one cause leaves undecided.
const MOST_LISTED: usize = 8;

pub(crate) const UNLESS_NONE: &str =
    " That needs every UNIQUE question to have a value, and not the answer \"none\".";

pub(super) fn because(cause: Undecidable) -> &'static str {
    match cause {
        Undecidable::Packets => "it rests on what packets do",
        Undecidable::Recursion => "it rests on answers inside a recursion",
        Undecidable::Certainty => "it rests on certainties",
        Undecidable::AnsweredPeriod => {
            "it cannot follow a question or a step in time from a date that is itself an answer"
        }
        Undecidable::TooLarge => "the rules cannot be laid out for every case, or would be too large",
        Undecidable::Nonlinear => "the search cannot follow its products, powers or dates",
        Undecidable::OutOfSteps => "the search ran out of steps",
        Undecidable::Stopped => "the search was stopped",
        Undecidable::Unconfirmed => "a consultation did not bear out the case that was found",
        Undecidable::NoZ3 => "there is no z3 program on the path",
        Undecidable::Disputed => "the two sets of rules are about different names",
    }
}

/// `question` follows "whether".
pub(crate) fn undecided(question: &str, cause: Undecidable) -> String {
    format!("It is undecided whether {question}, because {}.", because(cause))
}

/// What a finding is about.
#[derive(Clone, Copy)]
pub(crate) enum Suspect<'a> {
    Rule(RuleId),
    Sentence(&'a ValuedSentence),
}

pub(crate) struct Fault {
    pub example: Option<Vec<String>>,
    pub detail: Option<String>,
}

impl Fault {
    pub fn shown_by(lines: Vec<String>) -> Self {
        Self { example: Some(lines), detail: None }
    }
}

pub(crate) fn rule_name(kb: &KnowledgeBase, rule: RuleId) -> String {
    kb.rules[rule].table.as_ref().map_or_else(|| kb.rules[rule].name.clone(), |mark| kb.name_in_table(mark))
}

pub(crate) fn finding(
    kb: &KnowledgeBase,
    kind: FindingKind,
    suspect: Suspect<'_>,
    fault: Result<Option<Fault>, Undecidable>,
) -> Finding {
    let (name, subject) = match suspect {
        Suspect::Rule(rule) => (rule_name(kb, rule), kb.cite(rule)),
        Suspect::Sentence(saying) => {
            let form = &kb.forms[saying.form];
            let name = form.fill(|slot| {
                saying.values[slot].as_ref().map_or_else(|| form.variable(slot), ToString::to_string)
            });
            let subject = match kind {
                FindingKind::NoValue if saying.values.iter().filter(|value| value.is_none()).count() == 1 => {
                    value_name(kb, saying)
                }
                _ => format!("`{name}`"),
            };
            (name, subject)
        }
    };
    let (question, refutation) = match kind {
        FindingKind::Never => (format!("any case meets {subject}"), format!("some case meets {subject}")),
        FindingKind::Clash => {
            (format!("{subject} can get two values"), format!("{subject} can get two values"))
        }
        FindingKind::Error => {
            (format!("a calculation for {subject} can fail"), format!("a calculation for {subject} can fail"))
        }
        FindingKind::NoValue => {
            (format!("{subject} always has a value"), format!("{subject} has no value in some case"))
        }
        FindingKind::DeadRule => (format!("{subject} can apply"), format!("{subject} can never apply")),
        FindingKind::IdleQuestion => (
            format!("the answer to {subject} matters"),
            format!("the answer to {subject} never changes a goal"),
        ),
    };
    let (status, text, example, cause) = match fault {
        Ok(None) => (Standing::Proved, format!("No case meets {subject}."), None, None),
        Ok(Some(Fault { example, detail })) => {
            let detail = detail
                .map(|detail| format!(": {}", detail.trim_start_matches(&format!("{subject}: "))))
                .unwrap_or_default();
            (Standing::Refuted, sentence(&format!("{refutation}{detail}")), example, None)
        }
        Err(cause) => (Standing::Undecided, undecided(&question, cause), None, Some(because(cause).into())),
    };
    Finding { kind, name, status, text, example, cause, question }
}

/// What a written case is for.
pub(crate) enum Aim<'a> {
    Applies,
    Value,
    /// A literal of a clause, and whether it holds.
    Condition(&'a Clause, usize, bool),
    Boundary(&'a Clause, usize, bool),
}

pub(crate) fn aim(solver: &Solver, rule: RuleId, aim: Aim<'_>) -> String {
    let view =
        FactView { program: &solver.program, store: &solver.store, today: solver.budget.settings.today };
    let (kb, name) = (&view.program.kb, rule_name(&view.program.kb, rule));
    let rule = if kb.rules[rule].table.is_some() { name } else { format!("rule {name}") };
    match aim {
        Aim::Applies => format!("{rule} applies"),
        Aim::Value => format!("{rule} gives its value"),
        Aim::Condition(clause, literal, holds) | Aim::Boundary(clause, literal, holds) => {
            let condition = Wording::new(view, clause, &clause.frame).condition(&clause.literals[literal]);
            let edge = if matches!(aim, Aim::Boundary(..)) { "just " } else { "" };
            format!("{rule}, where {condition} {edge}{}", if holds { "holds" } else { "fails" })
        }
    }
}

pub(crate) fn periods_limit(today: jiff::civil::Date) -> String {
    format!(
        "Dated goals were tried for the period of {today}, and for one under each other edition of the rules."
    )
}

pub(crate) fn list_limit(most_names: usize) -> String {
    format!("Each list was tried with up to {}.", counted(most_names, "new name"))
}

fn example(lines: &[String], out: &mut Vec<String>) {
    out.extend(lines.iter().map(|line| format!("    {line}")));
}

impl Audit {
    pub(crate) fn lines(&self) -> Vec<String> {
        let (mut out, mut open) = (Vec::new(), IndexMap::<&str, Vec<&str>>::new());
        for finding in &self.findings {
            match (&finding.cause, finding.example.as_deref()) {
                (Some(cause), _) => open.entry(cause).or_default().push(&finding.question),
                (_, Some([])) => out.push(format!("Refuted: {} It needs no answers.", finding.text)),
                (_, Some(lines)) => {
                    out.push(format!("Refuted: {} For example:", finding.text));
                    example(lines, &mut out);
                }
                // A longer list may well meet a NEVER, so its line must not be read alone.
                _ if let (Standing::Proved, Some(most)) = (finding.status, self.most_names) => out.push(
                    format!("Proved for lists of up to {}: {}", counted(most, "new name"), finding.text),
                ),
                _ => out.push(format!("{:?}: {}", finding.status, finding.text)),
            }
        }
        let sound = [
            (FindingKind::Clash, "no values clash"),
            (FindingKind::Error, "no calculation fails"),
            (FindingKind::NoValue, "every UNIQUE goal has a value"),
            (FindingKind::DeadRule, "every rule can apply"),
            (FindingKind::IdleQuestion, "every question can matter"),
        ];
        let sound =
            sound.iter().filter(|(kind, _)| self.findings.iter().all(|finding| finding.kind != *kind));
        out.extend(sound.map(|(_, claim)| format!("Proved: {}.", capitalised(claim))));
        for (cause, questions) in open {
            out.push(format!("Undecided, because {cause}:"));
            out.extend(questions.iter().take(MOST_LISTED).map(|question| format!("    whether {question}")));
            out.extend(
                questions.len().checked_sub(MOST_LISTED + 1).map(|more| format!("    and {} more", more + 1)),
            );
        }
        out.extend(self.notes.iter().cloned().chain(self.most_names.map(list_limit)));
        out
    }
}

impl Comparison {
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut out = Vec::new();
        for difference in &self.differences {
            out.push(difference.text.clone());
            let case = if difference.example.is_empty() { "With no answers" } else { "In this case" };
            out.push(format!(
                "  {case} it was {}, and is now {}{}",
                difference.before,
                difference.after,
                if difference.example.is_empty() { "." } else { ":" }
            ));
            example(&difference.example, &mut out);
        }
        match self.status {
            Likeness::Same => out.push("Every case is decided alike.".into()),
            Likeness::Different if self.complete => out.push("Every other case is decided alike.".into()),
            Likeness::Different => {}
            Likeness::Undecided => out.push("No difference was found, but there may be one.".into()),
        }
        out.extend(self.notes.iter().cloned().chain(self.most_names.map(list_limit)));
        out
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&harmless(&self.lines().join("\n")))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&harmless(&self.lines().join("\n")))
    }
}
