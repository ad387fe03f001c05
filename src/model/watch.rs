//! A record of the comparisons and calculations of one evaluation.
//!
//! The search for fixes reads two of these to find where, between two values, a verdict could change.

use std::sync::Mutex;

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::{FunctionId, Measure, Notation, Operator, Period, RuleId, Sign, Var};

/// An evaluation that makes more is not recorded whole.
pub(crate) const MOST_READINGS: usize = 20_000;

/// What was done with a reading's two numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Use {
    /// What happened next may depend on the result. `MIN`, `MAX` and `ABS` compare too.
    Compared(Sign),
    Added,
    Subtracted,
    Multiplied,
    /// The result only rises or only falls with each, but not in a straight line: a rounding, or a divisor.
    Bent,
    /// The result may rise and fall, as that of `MOD` does.
    Waved,
    /// The left had to be a whole number.
    KeptWhole,
    /// The left was given to a cell of a rule.
    Held(RuleId, Var),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    /// The same for the same part of a rule in every evaluation.
    pub site: usize,
    pub used: Use,
    /// A date is its number of days.
    pub left: Decimal,
    pub right: Decimal,
}

#[derive(Debug, Default)]
pub(crate) struct Watch(Mutex<Vec<Reading>>);

/// A part of a rule is known by its address, since every trial runs the same program.
pub(crate) fn site_of<T>(part: &T) -> usize {
    std::ptr::from_ref(part).addr()
}

impl Measure {
    /// Its place on a line: a number itself, or a date's days since 1970.
    pub fn position(self) -> Option<Decimal> {
        match self {
            Measure::Number(number) => Some(number),
            Measure::Date(date) => {
                Some((date.duration_since(Date::constant(1970, 1, 1)).as_hours() / 24).into())
            }
            Measure::Float(_) => None,
        }
    }
}

impl Watch {
    /// The readings since it was last asked, oldest first.
    pub fn take(&self) -> Vec<Reading> {
        self.0.lock().map(|mut readings| std::mem::take(&mut *readings)).unwrap_or_default()
    }

    /// `site` is the part of the rule that is at work.
    #[cold]
    pub fn note<T>(&self, site: &T, used: Use, left: Measure, right: Measure) {
        if let (Some(left), Some(right)) = (left.position(), right.position())
            && let Ok(mut readings) = self.0.lock()
            && readings.len() < MOST_READINGS
        {
            readings.push(Reading { site: site_of(site), used, left, right });
        }
    }

    #[cold]
    pub fn note_operation<T>(&self, site: &T, operator: Operator, left: Measure, right: Measure) {
        let zero = Measure::Number(Decimal::ZERO);
        match operator {
            Operator::Add => self.note(site, Use::Added, left, right),
            Operator::Subtract => self.note(site, Use::Subtracted, left, right),
            Operator::Multiply => self.note(site, Use::Multiplied, left, right),
            Operator::Divide => {
                self.note(site, Use::Compared(Sign::Equal), right, zero);
                self.note(site, Use::Bent, right, zero);
                self.note(site, Use::Multiplied, left, right);
            }
        }
    }

    #[cold]
    pub fn note_call<T>(&self, site: &T, id: FunctionId, values: &[Measure]) {
        let zero = Measure::Number(Decimal::ZERO);
        let function = id.function();
        let first = values[0];
        let second = values.get(1).copied().unwrap_or(zero);
        match (function.notation, function.name) {
            (Notation::Shift(operator, period), _) => {
                self.note_operation(site, operator, first, second);
                if matches!(period, Period::Month | Period::Year) {
                    self.note(site, Use::Bent, first, second);
                }
            }
            (_, "MIN" | "MAX") => {
                for (at, &one) in values.iter().enumerate() {
                    for &other in &values[..at] {
                        self.note(site, Use::Compared(Sign::AtMost), one, other);
                    }
                }
            }
            (_, "ABS") => self.note(site, Use::Compared(Sign::AtMost), first, zero),
            (_, "DAYS") => self.note(site, Use::Subtracted, first, second),
            (_, "YEARS" | "MONTHS") => {
                self.note(site, Use::Subtracted, first, second);
                self.note(site, Use::Bent, first, second);
            }
            (_, "ROUND" | "ROUNDUP" | "ROUNDDOWN" | "YEAR") => {
                self.note(site, Use::Bent, first, zero);
                self.note(site, Use::Waved, second, zero);
            }
            (_, "POWER") if first.position().is_some_and(|base| base.is_sign_positive()) => {
                self.note(site, Use::Compared(Sign::Equal), first, zero);
                self.note(site, Use::Bent, first, second);
                self.note(site, Use::Multiplied, first, second);
            }
            _ => values.iter().for_each(|&value| self.note(site, Use::Waved, value, zero)),
        }
    }
}
