//! What a whole caseload came to, in a few lines.

use indexmap::IndexMap;
use rust_decimal::Decimal;

use super::{CaseOutcome, Caseload, Decision, Warnings};
use crate::model::{Operator, Unit, Value};
use crate::text::counted;

/// Past this many different results, the rest are counted together.
const MOST_LABELS: usize = 12;

pub(crate) struct Totals {
    cases: usize,
    shown: usize,
    assuming: usize,
    pub errors: usize,
    goals: Vec<GoalTotals>,
    compared: Option<String>,
    /// Where there are several tables, the name of each and how many cases have no row in it.
    absences: Vec<(String, usize)>,
    pub warnings: Warnings,
}

#[derive(Default)]
struct GoalTotals {
    header: String,
    unit: Option<Unit>,
    /// By result. In a comparison, by the other rules' result and then ours.
    counts: IndexMap<(Option<Label>, Label), usize, foldhash::fast::RandomState>,
    others: usize,
    /// Of the amounts, or of their changes. It is lost if it grows too large.
    sum: Option<Decimal>,
    has_amounts: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Label {
    Word(String),
    Amount,
    Higher,
    Lower,
}

fn amount(outcome: &CaseOutcome) -> Option<Decimal> {
    if let CaseOutcome::Value(Value::Number(number)) = outcome { Some(*number) } else { None }
}

impl Label {
    fn of(outcome: &CaseOutcome) -> Label {
        match outcome {
            CaseOutcome::Value(Value::Number(_)) => Label::Amount,
            CaseOutcome::Value(Value::Name(name)) => Label::Word(name.clone()),
            other => Label::Word(other.to_string()),
        }
    }

    fn text(&self) -> &str {
        match self {
            Label::Word(word) => word,
            Label::Amount => "an amount",
            Label::Higher => "higher",
            Label::Lower => "lower",
        }
    }
}

impl GoalTotals {
    fn add(&mut self, outcome: &CaseOutcome, before: Option<&CaseOutcome>) {
        if before == Some(outcome) {
            return;
        }
        let key = match (before.and_then(amount), amount(outcome)) {
            (Some(before), Some(now)) => (None, if now > before { Label::Higher } else { Label::Lower }),
            _ => (before.map(Label::of), Label::of(outcome)),
        };
        let has_room = self.counts.len() < MOST_LABELS;
        match self.counts.get_mut(&key) {
            Some(count) => *count += 1,
            None if has_room => drop(self.counts.insert(key, 1)),
            None => self.others += 1,
        }

        // Someone who is refused gets nothing. What is unknown cannot be counted.
        let worth = |outcome: &CaseOutcome| {
            amount(outcome).or((*outcome == CaseOutcome::No).then_some(Decimal::ZERO))
        };
        self.has_amounts |= amount(outcome).or(before.and_then(amount)).is_some();
        if self.has_amounts
            && let (Some(now), Some(before)) = (worth(outcome), before.map_or(Some(Decimal::ZERO), worth))
        {
            let changed = |sum| Operator::Subtract.apply(Operator::Add.apply(sum, now).ok()?, before).ok();
            self.sum = self.sum.and_then(changed);
        }
    }

    fn line(&self, is_comparison: bool) -> String {
        let mut counts: Vec<_> = self.counts.iter().collect();
        counts.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
        let part = |((before, now), count): (&(Option<Label>, Label), &usize)| match before {
            Some(before) => format!("{count} from {} to {}", before.text(), now.text()),
            None if *now == Label::Amount => counted(*count, "amount"),
            None => format!("{count} {}", now.text()),
        };
        let mut parts: Vec<String> = counts.into_iter().map(part).collect();
        parts.extend((self.others > 0).then(|| counted(self.others, "other")));
        if parts.is_empty() {
            parts.push(if is_comparison { "no change" } else { "no results" }.into());
        }
        let shown = |sum: Decimal| Value::Number(sum.normalize()).explained(self.unit.as_ref());
        let total = match self.sum.filter(|_| self.has_amounts) {
            None => String::new(),
            Some(sum) if !is_comparison => format!("; {} in all", shown(sum)),
            Some(sum) => {
                format!("; {} {} in all", shown(sum.abs()), if sum < Decimal::ZERO { "less" } else { "more" })
            }
        };
        format!("{}: {}{total}", self.header, parts.join(", "))
    }
}

impl Totals {
    pub fn new(caseload: &Caseload) -> Self {
        let rules = &caseload.rules[0];
        let of_goal = |(at, header): (usize, String)| {
            let unit = rules.goals.get(at).and_then(|goal| goal.unit(rules.knowledge.kb()));
            GoalTotals { header, unit: unit.cloned(), sum: Some(Decimal::ZERO), ..GoalTotals::default() }
        };
        Self {
            cases: 0,
            shown: 0,
            assuming: 0,
            errors: 0,
            goals: caseload.goal_headers().into_iter().enumerate().map(of_goal).collect(),
            compared: caseload.compared.clone(),
            absences: caseload
                .files()
                .filter(|_| caseload.tables.len() > 1)
                .map(|name| (name.into(), 0))
                .collect(),
            warnings: Warnings::default(),
        }
    }

    pub fn add(&mut self, decision: &Decision) {
        self.cases += 1;
        self.assuming += usize::from(decision.ruling.has_assumed);
        self.warnings.add(decision);
        if decision.error.is_some() {
            self.errors += 1;
            return;
        }
        for (table, (_, count)) in self.absences.iter_mut().enumerate() {
            *count += usize::from(decision.case.rows.iter().all(|(of, _)| *of != table));
        }
        self.shown += usize::from(decision.is_shown());
        for (at, (totals, (outcome, _))) in self.goals.iter_mut().zip(&decision.ruling.results).enumerate() {
            totals.add(outcome, decision.compared.as_ref().map(|other| &other.results[at].0));
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut first = counted(self.cases, "case");
        if let Some(name) = &self.compared {
            first += &format!(", {} decided differently from {name}", self.shown);
        }
        for (count, what) in [(self.assuming, "with a DEFAULT assumed"), (self.errors, "with an error")] {
            if count > 0 {
                first += &format!(", {count} {what}");
            }
        }
        for (name, count) in self.absences.iter().filter(|(_, count)| *count > 0) {
            first += &format!(", {count} with no row in {name}");
        }
        [first].into_iter().chain(self.goals.iter().map(|goal| goal.line(self.compared.is_some()))).collect()
    }
}
