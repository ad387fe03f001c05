//! A worksheet: the named values between the answers and an amount, and which of them to show.
//!
//! ```text
//! the award ── the gross award ─┬─ the counted rent ─┬─ the rent          parts, which it is calculated from
//!                               │                    └─ the rent cap
//!                               └─ the share ┄┄┄┄┄┄┄┄┄┄ the income band   tested, which chose its rule
//! ```

use std::collections::{BTreeSet, VecDeque};

use super::ValuedSentence;
use crate::model::{Expression, KnowledgeBase, Operator, RuleId, Supply, Unit, Value};

/// The lines that are shown where no `SHOWN` picks them.
const NEAREST: usize = 12;

/// A calculation with its figures in place of its variables.
pub(crate) type Working = Expression<(Value, Option<Unit>)>;

#[derive(Clone, Debug)]
pub(crate) struct WorksheetEntry {
    /// It has all its values, and `slot` is the one that matters.
    pub saying: ValuedSentence,
    pub slot: usize,
    pub unit: Option<Unit>,
    /// `None` for what was told.
    pub rule: Option<RuleId>,
    pub working: Option<Working>,
    /// Positions among the entries.
    pub parts: Vec<usize>,
    pub tested: Vec<usize>,
    /// The parts that a `MIN` or a `MAX` passed over.
    pub passed_over: Vec<usize>,
    /// Another rule or row could have given it another value.
    pub has_rivals: bool,
}

impl WorksheetEntry {
    pub fn value(&self) -> Option<&Value> {
        self.saying.values[self.slot].as_ref()
    }

    pub fn is_sum(&self) -> bool {
        matches!(self.working, Some(Expression::Binary(Operator::Add | Operator::Subtract, _)))
    }

    fn is_number(&self) -> bool {
        matches!(self.value(), Some(Value::Number(_)))
    }
}

/// Every entry that was found, each once. The results come first.
#[derive(Default)]
pub(crate) struct Worksheet {
    pub entries: Vec<WorksheetEntry>,
    pub results: usize,
}

impl Worksheet {
    /// The entries to show, each after those that it rests on. There are none for an amount that was only told.
    pub fn lines(&self, kb: &KnowledgeBase) -> Vec<&WorksheetEntry> {
        let chosen = self.chosen(kb);
        let (mut lines, mut seen) = (Vec::new(), BTreeSet::new());
        let mut pending: Vec<(usize, bool)> = (0..self.results).rev().map(|at| (at, false)).collect();
        while let Some((at, is_ready)) = pending.pop() {
            let entry = &self.entries[at];
            if is_ready {
                lines.extend(chosen.contains(&at).then_some(entry));
            } else if seen.insert(at) {
                pending.push((at, true));
                pending.extend(entry.tested.iter().chain(&entry.parts).rev().map(|&inner| (inner, false)));
            }
        }
        if lines.len() <= self.results && lines.iter().all(|line| line.working.is_none()) {
            lines.clear();
        }
        lines
    }

    fn chosen(&self, kb: &KnowledgeBase) -> BTreeSet<usize> {
        let mut chosen: BTreeSet<usize> = (0..self.results).collect();
        let figures = self.reached(0..self.results, |entry| self.sources(entry));
        for &at in &figures {
            let entry = &self.entries[at];
            let is_band = entry.has_rivals && entry.tested.iter().any(|&one| self.is_banding(one));
            if is_band || entry.passed_over.iter().any(|&part| self.rests_on_the_case(kb, part)) {
                chosen.insert(at);
                chosen.extend(
                    entry.parts.iter().chain(entry.tested.iter().filter(|&&one| self.is_banding(one))),
                );
            }
        }

        let is_shown = |at: &usize| kb.forms[self.entries[*at].saying.form].is_shown;
        let all = self.reached(figures, |entry| [&entry.parts[..], &entry.tested].concat());
        if all.iter().any(is_shown) {
            chosen.extend(all.iter().copied().filter(is_shown));
        } else {
            for &at in &all {
                let WorksheetEntry { parts, tested, .. } = &self.entries[at];
                for group in [parts, tested] {
                    let more = group.iter().filter(|inner| !chosen.contains(inner)).count();
                    if chosen.contains(&at) && (chosen.len() + more <= NEAREST || at < self.results) {
                        chosen.extend(group);
                    }
                }
            }
        }
        // Some of a sum's parts without the rest would not add up.
        for &at in &all {
            let entry = &self.entries[at];
            if entry.is_sum() && chosen.contains(&at) && entry.parts.iter().any(|part| chosen.contains(part))
            {
                chosen.extend(&entry.parts);
            }
        }
        chosen
    }

    /// Its parts. A flat amount that takes the place of a like one, as a cap does, comes from that.
    fn sources(&self, entry: &WorksheetEntry) -> Vec<usize> {
        let is_alike = |&one: &usize| self.entries[one].is_number() && self.entries[one].unit == entry.unit;
        match entry.parts.is_empty() && entry.is_number() {
            true => entry.tested.iter().copied().filter(is_alike).collect(),
            false => entry.parts.clone(),
        }
    }

    /// A number, or a name that rules gave, and so not a plain choice.
    fn is_banding(&self, at: usize) -> bool {
        self.entries[at].is_number() || self.entries[at].rule.is_some()
    }

    /// Whether it follows from something that was told. If not, it is a limit that was not reached.
    fn rests_on_the_case(&self, kb: &KnowledgeBase, at: usize) -> bool {
        self.reached([at], |entry| entry.parts.clone()).into_iter().any(|inner| {
            let form = &kb.forms[self.entries[inner].saying.form];
            let is_reference = form.supply == Supply::Fact && form.is_fixed;
            self.entries[inner].rule.is_none() && !is_reference
        })
    }

    /// Breadth first.
    fn reached(
        &self,
        from: impl IntoIterator<Item = usize>,
        next: impl Fn(&WorksheetEntry) -> Vec<usize>,
    ) -> Vec<usize> {
        let (mut pending, mut seen, mut order) = (VecDeque::from_iter(from), BTreeSet::new(), Vec::new());
        while let Some(at) = pending.pop_front() {
            if seen.insert(at) {
                order.push(at);
                pending.extend(next(&self.entries[at]));
            }
        }
        order
    }
}
