//! Whom a change of the rules affects, in the rules' own words.

use super::calculation::relation;
use super::filling::with_article;
use super::fix::{interval, shown};
use super::formula::{Printer, Sort, value_name};
use super::numbers::Numbers;
use super::plain_english::{Plain, sentence};
use crate::consultation::Ruling;
use crate::explain::{Criterion, Formula, Said, Shift, Under, ValuedSentence};
use crate::model::{KnowledgeBase, Supply, Value};
use crate::text::listed;

#[derive(Clone, Copy)]
pub(crate) struct Editions<'a> {
    pub new: &'a KnowledgeBase,
    pub old: &'a KnowledgeBase,
}

/// `the applicant is newly eligible`: the word goes where a "not" would.
fn qualified(plain: Plain<'_>, word: &str) -> String {
    let (affirmed, denied) = (plain.affirmed(), plain.denied());
    match denied.split_once(" not ") {
        Some((start, rest)) if affirmed == format!("{start} {rest}") => format!("{start} {word} {rest}"),
        _ => format!("it is {word} so that {affirmed}"),
    }
}

fn changed(kb: &KnowledgeBase, saying: &ValuedSentence, is_gained: bool) -> String {
    let is_value = saying
        .values
        .iter()
        .enumerate()
        .any(|(slot, value)| value.is_none() && kb.forms[saying.form].unique.contains(&slot));
    match (is_value, if is_gained { "newly" } else { "no longer" }) {
        (true, word) => format!("{} {word} has a value", value_name(kb, saying)),
        (false, word) => qualified(Plain::literal(kb, saying), word),
    }
}

/// With commas between its parts, since a part may have an "and" of its own.
fn joined(mut parts: Vec<String>, conjunction: &str) -> String {
    match parts.len() {
        0..=2 => parts.join(&format!(" {conjunction} ")),
        count => {
            parts[count - 1].insert_str(0, &format!("{conjunction} "));
            parts.join(", ")
        }
    }
}

impl<'a> Editions<'a> {
    fn kb(self, under: Under) -> &'a KnowledgeBase {
        if under == Under::Old { self.old } else { self.new }
    }

    /// An answer is the same under any rules.
    fn under(self, (under, saying): &Said, text: String) -> String {
        match under {
            _ if self.kb(*under).forms[saying.form].supply == Supply::Ask => text,
            Under::Both => text,
            Under::New => format!("{text} under the new rules"),
            Under::Old => format!("{text} under the old rules"),
        }
    }

    fn criterion(self, criterion: &Criterion) -> String {
        type Show<'a> = &'a dyn Fn(&Value) -> String;
        let with_value = |said @ (under, saying): &Said, words: &dyn Fn(Show<'_>) -> String| {
            let (kb, gap) =
                (self.kb(*under), saying.values.iter().position(Option::is_none).unwrap_or_default());
            let words = words(&|value| shown(kb, saying.form, gap, value));
            let (statement, name) = (Plain::literal(kb, saying).with(gap, &words), value_name(kb, saying));
            match statement.strip_prefix(&name) {
                Some(rest) => self.under(said, name.clone()) + rest,
                None => self.under(said, statement),
            }
        };
        let each = |parts: &[Criterion]| parts.iter().map(|part| self.criterion(part)).collect::<Vec<_>>();
        match criterion {
            Criterion::Truth(said @ (under, saying), holds) => {
                let plain = Plain::literal(self.kb(*under), saying);
                self.under(said, if *holds { plain.affirmed() } else { plain.denied() })
            }
            Criterion::Changed(saying, is_gained) => changed(self.new, saying, *is_gained),
            Criterion::Within(said, range) => {
                with_value(said, &|show| interval(range, &show).unwrap_or_default())
            }
            Criterion::OtherThan(said, value) => {
                with_value(said, &|show| format!("other than {}", show(value)))
            }
            Criterion::Member(set, name, holds) => {
                format!("{name} is {}{}", if *holds { "" } else { "not " }, with_article(set))
            }
            Criterion::Relation(left, sign, right) => {
                let name = |said @ (under, saying): &Said| {
                    (self.under(said, value_name(self.kb(*under), saying)), Sort::of(self.kb(*under), saying))
                };
                let printer = Printer { name: &name, numbers: Numbers::Explained };
                // The shorter side makes the better subject.
                let is_turned = printer.print(left, Sort::default()).len()
                    > 2 * printer.print(right, Sort::default()).len()
                    || matches!(left, Formula::Sum(parts, _) if parts.is_empty());
                let (left, sign, right) = match right {
                    Formula::Sum(parts, _) if is_turned && !parts.is_empty() => {
                        (right, &sign.mirrored(), left)
                    }
                    _ => (left, sign, right),
                };
                let sort = printer.sort(left).or(printer.sort(right));
                format!(
                    "{} {} {}",
                    printer.print(left, sort),
                    relation(*sign, sort.is_date, true),
                    printer.print(right, sort)
                )
            }
            Criterion::Any(parts) => format!("({})", each(parts).join(" or ")),
            Criterion::All(parts) => format!("({})", each(parts).join(" and ")),
        }
    }

    /// `None` for cases that have no description.
    pub fn difference(self, goal: &ValuedSentence, shift: &Shift, criteria: Option<&[Criterion]>) -> String {
        let (name, gap) =
            (value_name(self.new, goal), goal.values.iter().position(Option::is_none).unwrap_or_default());
        let change = match shift {
            Shift::Gained | Shift::Lost => changed(self.new, goal, *shift == Shift::Gained),
            Shift::Rises if Sort::of(self.new, goal).is_date => format!("{name} is later"),
            Shift::Falls if Sort::of(self.new, goal).is_date => format!("{name} is earlier"),
            Shift::Rises => format!("{name} rises"),
            Shift::Falls => format!("{name} falls"),
            Shift::Becomes(old, new) => {
                format!(
                    "{name} changes from {} to {}",
                    shown(self.new, goal.form, gap, old),
                    shown(self.new, goal.form, gap, new)
                )
            }
            Shift::Fails(true) => format!("finding {name} newly ends in an error"),
            Shift::Fails(false) => format!("finding {name} no longer ends in an error"),
        };
        sentence(&match criteria {
            None => format!("{change} in some cases, which the rules have no words for"),
            Some([]) => format!("{change} in every case"),
            Some(criteria) => format!(
                "{change} if {}",
                joined(criteria.iter().map(|one| self.criterion(one)).collect(), "and")
            ),
        })
    }
}

/// What a consultation gave: `yes`, `no`, or the values in the query's gaps.
pub(crate) fn ruling(kb: &KnowledgeBase, query: &ValuedSentence, ruling: &Ruling) -> String {
    let values = |answer: &ValuedSentence| {
        let gaps = (0..query.values.len()).filter(|&slot| query.values[slot].is_none());
        gaps.filter_map(|slot| Plain::literal(kb, answer).slot(slot)).collect::<Vec<_>>().join(", ")
    };
    match ruling {
        Ruling::Settled(answers) if query.is_whole() => if answers.is_empty() { "no" } else { "yes" }.into(),
        Ruling::Settled(answers) if answers.is_empty() => "none".into(),
        Ruling::Settled(answers) => listed(answers.iter().map(values), "and"),
        Ruling::Open => "unknown".into(),
        Ruling::Failed(_) => "an error".into(),
    }
}
