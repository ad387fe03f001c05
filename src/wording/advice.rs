//! What would change a no, as the person who was refused is told it.

use rust_decimal::Decimal;

use super::filling::{noun_of, with_article};
use super::fix::{changed_slot, shown};
use super::grammar::Mood;
use super::ground::{choices_after_article, open_matters};
use super::plain_english::{self, Plain, sentence};
use super::second_person::addressed;
use crate::explain::{
    Alteration, Assertion, Bound, DecidingQuestion, Edit, Fix, Fixes, Interval, LARGE_AMOUNT, LiftingDate,
    Opening, ValuedSentence,
};
use crate::model::{KnowledgeBase, Time, Value};
use crate::report::{Advice, Reason};
use crate::store::Stance;
use crate::text::{has_figure, listed, spaced_lower};

const MOST_TOLD: usize = 4;

/// Words the advice on one refusal.
pub(crate) struct Adviser<'a> {
    pub kb: &'a KnowledgeBase,
    pub goal: &'a ValuedSentence,
    /// The reason that comes before it, whose figures need no repeating.
    pub reason: &'a Reason,
    /// The questions whose answers decided it, if they are few.
    pub decisive: Vec<String>,
}

impl Adviser<'_> {
    pub fn advice(&self, fixes: &Fixes) -> Advice {
        let openings = &fixes.advised_openings;
        let sure: Vec<Fix> =
            fixes.found.iter().filter(|fix| fix.changes_beside_guesses().is_none()).cloned().collect();
        let would = self.outlook(self.goal, Mood::Would);
        let might = match &self.reason.unexamined {
            Some(wanted) => format!("we would look into {wanted}"),
            None => self.outlook(self.goal, Mood::Might),
        };
        let mut lines = offer(&would, &self.alternatives(&sure));
        lines.extend(self.easing(&would, &fixes.easings));

        let proviso = self.proviso(openings);
        if !openings.is_empty() {
            let changes: Vec<Fix> = openings.iter().map(|opening| opening.fix.clone()).collect();
            lines.extend(offer(&might, &self.alternatives(&changes)));
        }
        match lines.last_mut().filter(|line| !line.starts_with(' ')) {
            _ if proviso.is_empty() => {}
            Some(line) => *line += &format!(" {proviso}"),
            None => lines.push(proviso.clone()),
        }
        if let Some(lapse) = &fixes.lifted_on {
            lines.push(self.waiting(lapse));
        } else if lines.is_empty() {
            lines.push(self.dead_end());
        }
        let written = self.written(fixes);
        if let Some(text) = &written {
            lines = vec![text.clone()];
        }
        Advice { would, might, proviso, lines, is_written: written.is_some() }
    }

    /// The wider ranges that would do under one answer.
    fn easing(&self, would: &str, easings: &[(DecidingQuestion, Edit)]) -> Vec<String> {
        let Some((deciding_question, needed)) = easings
            .first()
            .and_then(|(deciding_question, _)| Some((deciding_question, self.needed(deciding_question)?)))
        else {
            return Vec::new();
        };
        // With nothing to remove, the present figures are not recalled a second time.
        let alike = easings.iter().filter(|(other, _)| other == deciding_question);
        let fixes: Vec<Fix> = alike
            .map(|(_, edit)| Fix {
                edits: vec![Edit { remove: Vec::new(), ..edit.clone() }],
                asks_more: false,
            })
            .collect();
        offer(&format!("if {needed}, {would}"), &self.alternatives(&fixes))
    }

    /// The `ADVICE` of the one form which every way changes. For what was not looked into, that of the rule that
    /// came first, or else the goal's.
    fn written(&self, fixes: &Fixes) -> Option<String> {
        if self.reason.unexamined.is_some() {
            let own = self.reason.prevailing.and_then(|rule| self.kb.rules[rule].advice.clone());
            return own.or(self.kb.forms[self.goal.form].advice.clone());
        }
        let sure = fixes.found.iter().filter(|fix| fix.changes_beside_guesses().is_none());
        let mut edits =
            sure.chain(fixes.advised_openings.iter().map(|opening| &opening.fix)).flat_map(|fix| &fix.edits);
        let first = edits.next()?;
        let Assertion::Sentence(_, form, values) = first.remove.first().or(first.add.as_ref())? else {
            return None;
        };
        let saying = ValuedSentence { form: *form, values: values.clone() };
        let text =
            self.kb.forms[*form].advice.as_ref().filter(|_| edits.all(|edit| edit.form() == Some(*form)))?;
        Some(sentence(&addressed(self.kb, &Plain::new(self.kb, &saying).filled_into(text))))
    }

    fn waiting(&self, lapse: &LiftingDate) -> String {
        // The day takes the place of the goal's own time.
        let mut goal = self.goal.clone();
        if let Some(slot) = self.kb.forms[goal.form].period_slot() {
            goal.values[slot] = Some(Value::Time(Time::ALWAYS));
        }
        let [would, could] = [Mood::Would, Mood::Could].map(|mood| self.outlook(&goal, mood));
        let day = plain_english::value(&Value::Date(lapse.day), None);
        if lapse.is_yes {
            return sentence(&format!("{would} from {day}, if nothing else changed"));
        }
        let mut days = day;
        if let Some((deciding_question, later)) = &lapse.sooner_if
            && let Some(needed) = self.needed(deciding_question)
        {
            days = format!("{}, or {days} if {needed}", plain_english::value(&Value::Date(*later), None));
        }
        sentence(&format!("the earliest that {could} is {days}"))
    }

    /// It names what the openings depend on, if that is the same for them all.
    fn proviso(&self, openings: &[Opening]) -> String {
        let deciding_question = openings.first().and_then(|first| first.deciding_question.as_ref());
        let Some(deciding_question) = deciding_question
            .filter(|_| openings.iter().all(|other| other.deciding_question.as_ref() == deciding_question))
        else {
            // "Might" is warning enough of one more question.
            let is_needless =
                self.reason.unexamined.is_some() || openings.iter().all(|opening| opening.prompts.len() == 1);
            return if is_needless {
                String::new()
            } else {
                "It would take more questions to be sure.".into()
            };
        };
        match self.needed(deciding_question) {
            Some(needed) => format!("That figure assumes that {needed}."),
            None => {
                let best = if openings.len() == 1 {
                    "This figure is the best case, and does"
                } else {
                    "These figures are the best case, and do"
                };
                format!(
                    "{best} not yet allow for {}.",
                    addressed(self.kb, &open_matters(self.kb, &deciding_question.open, "or"))
                )
            }
        }
    }

    fn needed(&self, deciding_question: &DecidingQuestion) -> Option<String> {
        let plain = Plain::new(self.kb, &deciding_question.saying);
        Some(addressed(
            self.kb,
            &if deciding_question.must_hold? { plain.affirmed() } else { plain.denied() },
        ))
    }

    fn dead_end(&self) -> String {
        let questions = self.decisive.iter().map(|prompt| format!("“{prompt}”"));
        match self.decisive.len() {
            0 => "No change of circumstances was found that would alter this.".into(),
            _ => format!("It would take a different answer to {} to change this.", listed(questions, "or")),
        }
    }

    /// A fix as what follows `would` or `might`.
    pub fn condition(&self, fix: &Fix) -> String {
        format!("if {}", self.way(&[fix]))
    }

    /// What a change would lead to. A query with a gap asks for a value, so its answer is never "yes".
    fn outlook(&self, goal: &ValuedSentence, mood: Mood) -> String {
        let gaps: Vec<usize> = (0..goal.values.len()).filter(|&slot| goal.values[slot].is_none()).collect();
        let (goal, modal) = (Plain::new(self.kb, goal), mood.modal().unwrap_or_default());
        let text = goal.foreseen(mood).unwrap_or_else(|| match gaps[..] {
            [] => format!("the answer {modal} be yes"),
            [gap] if let Some(value) = goal.phrase(gap) => {
                format!("it {modal} be possible to work out {value}")
            }
            _ => format!("there {modal} be an answer"),
        });
        addressed(self.kb, &text)
    }

    /// Fixes that differ only in one choice are told as one: "if the fuel were petrol or diesel".
    fn alternatives(&self, fixes: &[Fix]) -> Vec<String> {
        let mut groups: Vec<Vec<&Fix>> = Vec::new();
        for fix in told(fixes) {
            match groups.iter_mut().find(|group| differ_in_a_choice(group[0], fix)) {
                Some(group) => group.push(fix),
                None => groups.push(vec![fix]),
            }
        }

        groups.iter().take(MOST_TOLD).map(|group| self.way(group)).collect()
    }

    fn way(&self, group: &[&Fix]) -> String {
        let choices: Vec<&Edit> = group.iter().map(|fix| &fix.edits[0]).collect();
        let mut parts = vec![(choices[0], self.supposition(&choices))];
        for edit in &group[0].edits[1..] {
            parts.push((edit, self.supposition(&[edit])));
        }
        // What has to change comes before an answer that has yet to be given.
        parts.sort_by_key(|(edit, _)| edit.remove.is_empty());
        let texts: Vec<String> = parts.iter().map(|(_, text)| addressed(self.kb, text)).collect();
        // Without a comma, whatever followed a denial would seem to be denied too.
        let is_intricate =
            group.len() > 1 || texts[0].contains(" not ") || texts.iter().any(|text| text.contains(", "));
        texts.join(if is_intricate { ", and " } else { " and " })
    }

    /// One edit, or any one of several that differ in a choice.
    fn supposition(&self, edits: &[&Edit]) -> String {
        let (kb, edit) = (self.kb, edits[0]);
        let (stance, saying) = match edit.told() {
            Some(Assertion::Sentence(stance, form, values)) => {
                (*stance, ValuedSentence { form: *form, values: values.clone() })
            }
            Some(Assertion::Member(set, name)) => {
                return format!("{name} were {}", with_article(&spaced_lower(&kb.sets[*set].name)));
            }
            None => return String::new(),
        };
        let plain = Plain::new(kb, &saying);
        let gap = saying.values.iter().position(Option::is_none);
        match &edit.alteration {
            Alteration::Added { instead_of: Some(old) } if let Some(slot) = changed_slot(old, edit) => {
                let choices: Vec<Value> =
                    edits.iter().filter_map(|edit| edit.add.as_ref()?.value(slot).cloned()).collect();
                plain.supposed(Some((slot, &choices_after_article(plain, slot, &choices))))
            }
            // A number that was tried, where no range is sure.
            Alteration::Added { .. }
                if !edit.remove.is_empty() && edit.remove[0].stance() == Stance::Holds =>
            {
                format!("{}, for example", plain.supposed(None))
            }
            Alteration::Added { .. } => plain.supposed(None),
            Alteration::Answered => format!("we knew {}", plain.wondered()),
            Alteration::Closed { has_some } if let Some(gap) = gap.filter(|_| stance == Stance::NoMore) => {
                let other = if *has_some { "other " } else { "" };
                plain.supposed(Some((gap, &format!("no {other}{}", noun_of(&plain.form().slots[gap].name)))))
            }
            Alteration::Closed { .. } | Alteration::Removed => plain.supposed_not(),
            Alteration::Ranged { slot, intervals } => {
                let show = |value: &Value| shown(kb, saying.form, *slot, value);
                let is_money = kb.is_money(saying.form, *slot);
                let mut ranges: Vec<String> = intervals
                    .iter()
                    .map(|one| if is_money { without_change(one) } else { one.clone() })
                    .filter_map(|one| range(&one, &show))
                    .collect();
                if ranges.is_empty() && edit.is_guess() {
                    let mut open = saying.clone();
                    open.values[*slot] = None;
                    return format!("we knew {}", Plain::new(kb, &open).wondered());
                } else if ranges.is_empty() {
                    ranges.push(format!("any {}", noun_of(&plain.form().slots[*slot].name)));
                }
                let text = plain.supposed(Some((*slot, &ranges.join(", or "))));
                match edit.remove.first().and_then(|old| old.value(*slot)).map(show) {
                    Some(old) if !has_figure(&self.reason.text, &old) => {
                        format!("{text} (rather than {old})")
                    }
                    _ => text,
                }
            }
        }
    }
}

/// The whole amounts within an interval, where it is so wide that its pence are of no matter.
fn without_change(interval: &Interval) -> Interval {
    let number = |bound: &Option<Bound>| match bound {
        Some(Bound { value: Value::Number(number), .. }) => Some(*number),
        _ => None,
    };
    let (low, high) = (number(&interval.from), number(&interval.to));
    let is_wide = low.zip(high).is_none_or(|(low, high)| high.saturating_sub(low) >= LARGE_AMOUNT);
    let has_change = |amount: &Decimal| is_wide && !amount.is_integer() && amount.abs() >= LARGE_AMOUNT;
    let whole = |amount: Decimal| Bound { value: Value::Number(amount), is_included: true };
    Interval {
        from: low.filter(has_change).map(|low| whole(low.ceil())).or(interval.from.clone()),
        to: high.filter(has_change).map(|high| whole(high.floor())).or(interval.to.clone()),
    }
}

/// `None` if it has no end.
fn range(Interval { from, to }: &Interval, show: &impl Fn(&Value) -> String) -> Option<String> {
    let is_date = matches!(from.as_ref().or(to.as_ref())?.value, Value::Date(_));
    let end = |bound: &Option<Bound>| bound.as_ref().map(|bound| (show(&bound.value), bound.is_included));
    let above =
        |low: &str, is_included| format!("{} {low}", if is_included { "at least" } else { "more than" });
    let below = |high: &str, is_included| {
        format!("{} {high}", if is_included { "no more than" } else { "less than" })
    };
    Some(match (end(from), end(to)) {
        (Some((only, true)), _) if from == to => only,
        (Some((first, _)), None) if is_date => format!("{first} or later"),
        (None, Some((last, _))) if is_date => format!("{last} or earlier"),
        (Some((first, _)), Some((last, _))) if is_date => format!("a date from {first} to {last}"),
        (Some((low, is_included)), None) => above(&low, is_included),
        (None, Some((high, is_included))) => below(&high, is_included),
        (Some((low, has_low)), Some((high, has_high))) => {
            format!("{} but {}", above(&low, has_low), below(&high, has_high))
        }
        (None, None) => return None,
    })
}

fn told(fixes: &[Fix]) -> Vec<&Fix> {
    let has_moderate = !fixes.iter().all(Fix::is_drastic);
    fixes.iter().filter(|fix| !(has_moderate && fix.is_drastic())).collect()
}

fn offer(outlook: &str, ways: &[String]) -> Vec<String> {
    match ways {
        [] => Vec::new(),
        [only] => vec![sentence(&format!("{outlook} if {only}"))],
        [first, second] if !ways.iter().any(|way| way.contains(" and ")) => {
            vec![sentence(&format!("{outlook} if {first}, or if {second}"))]
        }
        [others @ .., last] => {
            let mut lines = vec![format!("{}:", sentence(outlook).trim_end_matches('.'))];
            lines.extend(others.iter().map(|way| format!("  if {way}, or")));
            lines.push(format!("  if {last}."));
            lines
        }
    }
}

fn differ_in_a_choice(left: &Fix, right: &Fix) -> bool {
    let ([mine, my_rest @ ..], [theirs, their_rest @ ..]) = (&left.edits[..], &right.edits[..]) else {
        return false;
    };
    matches!(mine.alteration, Alteration::Added { instead_of: Some(_) })
        && mine.alteration == theirs.alteration
        && mine.remove == theirs.remove
        && my_rest == their_rest
}
