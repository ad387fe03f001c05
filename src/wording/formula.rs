//! A formula of named values, written as a rule would calculate it.

use rust_decimal::Decimal;

use super::numbers::Numbers;
use super::plain_english::Plain;
use crate::explain::{Formula, ValuedSentence};
use crate::model::{KnowledgeBase, Measure, Notation, Operator, Part, Quantity, Unit, Value};

/// What sort of value a formula comes to, which says how its constant is written.
#[derive(Clone, Copy, Default)]
pub(super) struct Sort<'a> {
    pub unit: Option<&'a Unit>,
    pub is_date: bool,
}

impl<'a> Sort<'a> {
    /// That of a sentence's first gap.
    pub fn of(kb: &'a KnowledgeBase, sentence: &ValuedSentence) -> Self {
        let Some(slot) = sentence.values.iter().position(Option::is_none) else { return Self::default() };
        let is_date =
            kb.forms[sentence.form].slots[slot].set.is_some_and(|set| kb.sets[set].domain.is_date());
        Self { unit: kb.unit_of_slot(sentence.form, slot), is_date }
    }

    pub fn or(self, other: Self) -> Self {
        if self.unit.is_some() || self.is_date { self } else { other }
    }
}

/// What to call the value in a sentence's gap: `the rent`, or else `[Ann earns ? a month]`.
pub(super) fn value_name(kb: &KnowledgeBase, sentence: &ValuedSentence) -> String {
    let (plain, form) = (Plain::literal(kb, sentence), &kb.forms[sentence.form]);
    let gaps: Vec<usize> = (0..form.arity()).filter(|&slot| sentence.values[slot].is_none()).collect();
    let [gap] = gaps[..] else { return plain.wondered() };
    let with_gap = plain.with(gap, "?");
    // `the rent is ? a month` is about the rent.
    let subject = [" is ?", " are ?"].iter().find_map(|verb| with_gap.split_once(verb));
    match (plain.phrase(gap), subject) {
        (Some(phrase), _) => phrase,
        (_, Some((subject, rest)))
            if matches!(form.parts[0], Part::Word(_))
                && ["", " a ", " per "]
                    .iter()
                    .any(|start| rest == *start || (start.len() > 1 && rest.starts_with(start))) =>
        {
            subject.into()
        }
        _ => format!("[{with_gap}]"),
    }
}

pub(super) struct Printer<'a, T> {
    pub name: &'a dyn Fn(&T) -> (String, Sort<'a>),
    pub numbers: Numbers,
}

impl<'a, T> Printer<'a, T> {
    pub fn sort(&self, formula: &Formula<T>) -> Sort<'a> {
        match formula {
            Formula::Named(named) => (self.name)(named).1,
            Formula::Sum(parts, _) => {
                let sort = parts.iter().fold(Sort::default(), |sort, (_, part)| sort.or(self.sort(part)));
                Sort { is_date: sort.is_date && parts.len() == 1, ..sort }
            }
            Formula::Operation(..) => Sort::default(),
            Formula::Call(id, parts) => match id.function().result {
                Quantity::Number => Sort::default(),
                Quantity::Date => Sort { unit: None, is_date: true },
                _ => self.sort(&parts[0]),
            },
        }
    }

    fn figure(&self, number: Decimal, sort: Sort<'_>) -> String {
        let date = i64::try_from(number).ok().and_then(Measure::date_at).filter(|_| sort.is_date);
        self.numbers.value(&date.map_or(Value::Number(number), Value::Date), sort.unit)
    }

    fn factor(&self, formula: &Formula<T>) -> String {
        let is_single = match formula {
            Formula::Sum(parts, constant) => match &parts[..] {
                [(ratio, part)] => {
                    *ratio == [Decimal::ONE; 2]
                        && constant.is_zero()
                        && !matches!(part, Formula::Operation(..))
                }
                parts => parts.is_empty(),
            },
            other => !matches!(other, Formula::Operation(..)),
        };
        let text = self.print(formula, Sort::default());
        if is_single { text } else { format!("({text})") }
    }

    /// `beside` is the sort that it is expected to have.
    pub fn print(&self, formula: &Formula<T>, beside: Sort<'a>) -> String {
        let sort = beside.or(self.sort(formula));
        match formula {
            Formula::Named(named) => (self.name)(named).0,
            Formula::Sum(parts, constant) if parts.is_empty() => self.figure(*constant, sort),
            Formula::Sum(parts, constant) => {
                let mut terms: Vec<(bool, String)> = Vec::new();
                for ([times, over], part) in parts {
                    let times_text = if times.abs() == Decimal::ONE {
                        String::new()
                    } else {
                        // So much for each is an amount itself.
                        let is_rate = self.sort(part).unit.is_none() && sort.unit.is_some_and(Unit::is_money);
                        format!(
                            "{} * ",
                            self.figure(times.abs(), if is_rate { sort } else { Sort::default() })
                        )
                    };
                    let over_text = if *over == Decimal::ONE { String::new() } else { format!(" / {over}") };
                    let inner = if times_text.is_empty() { sort } else { Sort::default() };
                    terms.push((
                        times.is_sign_negative(),
                        format!("{times_text}{}{over_text}", self.print(part, inner)),
                    ));
                }
                let days = if sort.is_date { " DAYS" } else { "" };
                let figure = self.figure(constant.abs(), Sort { is_date: false, ..sort });
                terms.extend(
                    (!constant.is_zero()).then(|| (constant.is_sign_negative(), format!("{figure}{days}"))),
                );
                terms.sort_by_key(|(is_negative, _)| *is_negative);
                let signed = terms
                    .iter()
                    .map(|(is_negative, text)| format!("{} {text}", if *is_negative { "-" } else { "+" }));
                signed.collect::<Vec<_>>().join(" ").trim_start_matches("+ ").into()
            }
            Formula::Operation(operator, parts) => {
                let sign = if *operator == Operator::Divide { " / " } else { " * " };
                parts.iter().map(|part| self.factor(part)).collect::<Vec<_>>().join(sign)
            }
            Formula::Call(id, parts) => {
                let operand = |(at, part): (usize, &Formula<T>)| match id.function().parameter(at) {
                    Quantity::Date => self.print(part, Sort { unit: None, is_date: true }),
                    Quantity::Number => self.print(part, Sort::default()),
                    _ => self.print(part, sort),
                };
                let operands: Vec<String> = parts.iter().enumerate().map(operand).collect();
                match id.function().notation {
                    Notation::Shift(operator, period) => format!(
                        "{} {} {} {}",
                        operands[0],
                        operator.sign(),
                        self.factor(&parts[1]),
                        period.plural()
                    ),
                    _ => format!("{}({})", id.function().name, operands.join(", ")),
                }
            }
        }
    }
}
