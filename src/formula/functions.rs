//! The functions of rules as terms: spelt out in arithmetic where they can be, and otherwise left to be evaluated.

use num_traits::{Signed, ToPrimitive};

use super::{Enclosure, Formulas, Rational, Shape, Term, position_of, power_of_ten, value_at, whole};
use crate::model::{FunctionId, Measure, Notation, Operator, Quantity, Sign, TimeUnit};

/// The 1st of January 1970 was a Thursday.
const DAYS_SINCE_MONDAY: i64 = 3;
const HIGHEST_MULTIPLIED_POWER: i32 = 4;

/// `None` if it has no result.
pub(crate) fn call_value(id: FunctionId, operands: &[Rational]) -> Option<Rational> {
    let function = id.function();
    let measure = |(at, operand)| Measure::of(&value_at(operand, function.parameter(at) == Quantity::Date)?);
    let measures: Vec<Measure> = operands.iter().enumerate().map(measure).collect::<Option<_>>()?;
    position_of(&(function.evaluate)(&measures).ok()?.value())
}

/// Whether a function of the calendar never falls as an operand rises, or with `false` never rises.
pub(crate) fn rises_with(id: FunctionId, operand: usize) -> Option<bool> {
    match (id.function().notation, id.function().name) {
        (Notation::Shift(operator, _), _) => Some(operand == 0 || operator == Operator::Add),
        (_, "YEARS" | "MONTHS") => Some(operand == 1),
        (_, "YEAR") => Some(true),
        (_, "DATE") => (operand == 0).then_some(true),
        _ => None,
    }
}

pub(crate) fn call_enclosure(id: FunctionId, operands: &[&Enclosure]) -> Enclosure {
    let name = id.function().name;
    let corners = |id: FunctionId| -> Option<Enclosure> {
        let corner = |bits: usize| {
            let end = |(at, one): (usize, &&Enclosure)| [&one.low, &one.high][bits >> at & 1].clone();
            let ends: Vec<Rational> = operands.iter().enumerate().map(end).collect::<Option<_>>()?;
            call_value(id, &ends).map(|value| Enclosure::exactly(&value))
        };
        (1..1 << operands.len()).try_fold(corner(0)?, |hull, bits| Some(hull.hull(&corner(bits)?)))
    };
    let is_fixed =
        |name: &str| FunctionId::named(name).and_then(corners).is_some_and(|all| all.low == all.high);
    let is_positive = operands[0].low.as_ref().is_some_and(Signed::is_positive);
    let within_ends = match name {
        "YEARS" | "MONTHS" | "YEAR" => true,
        _ if matches!(id.function().notation, Notation::Shift(..)) => operands[1].is_whole,
        "MONTH" => is_fixed("YEAR"),
        "DAY" => is_fixed("YEAR") && is_fixed("MONTH"),
        "POWER" => is_positive,
        _ => operands.iter().all(|operand| operand.low == operand.high),
    };
    match (name, within_ends.then(|| corners(id)).flatten()) {
        // A power has lost its last digits.
        ("POWER", Some(ends)) => {
            let slack = ends.high.clone().unwrap_or_default() * power_of_ten(-13) + power_of_ten(-27);
            ends.plus(&Enclosure { low: Some(-slack.clone()), high: Some(slack), is_whole: false })
        }
        ("POWER", None) => Enclosure { low: is_positive.then(|| whole(0)), ..Enclosure::default() },
        (_, Some(ends)) => ends,
        ("MONTH", _) => Enclosure::wholes(1, 12),
        ("DAY", _) => Enclosure::wholes(1, 31),
        _ => Enclosure { is_whole: !name.starts_with("ROUND"), ..Enclosure::default() },
    }
}

impl Formulas {
    pub fn call(&mut self, id: FunctionId, operands: &[Term]) -> Term {
        let constants: Option<Vec<Rational>> =
            operands.iter().map(|&one| self.constant(one).cloned()).collect();
        let function = id.function();
        if let Some(constants) = constants.filter(|_| !id.is_extreme()) {
            return self.number(call_value(id, &constants).unwrap_or_default());
        }
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let small = self.constant(last).filter(|number| number.is_integer()).and_then(ToPrimitive::to_i32);
        let meaning = match (function.notation, function.name, small) {
            (Notation::Shift(operator, period @ (TimeUnit::Day | TimeUnit::Week)), ..) => {
                let days = if period == TimeUnit::Week { 7 } else { 1 };
                let shift = self.scaled(whole(if operator == Operator::Add { days } else { -days }), last);
                self.sum([first, shift])
            }
            (_, "DAYS", _) => self.difference(last, first),
            (_, name @ ("MIN" | "MAX"), _) => {
                let beyond = if name == "MIN" { Sign::Less } else { Sign::Greater };
                return operands[1..].iter().fold(first, |best, &other| {
                    let is_beyond = self.compare(other, beyond, best);
                    self.choice(is_beyond, other, best)
                });
            }
            (_, "ABS", _) => {
                let (is_negative, negated) = (self.is_negative(first), self.scaled(whole(-1), first));
                return self.choice(is_negative, negated, first);
            }
            (_, "MOD", _) => self.remainder(first, last),
            (_, "WEEKDAY", _) => {
                let [one, week, offset] = [1, 7, DAYS_SINCE_MONDAY].map(|number| self.whole(number));
                let since_monday = self.sum([first, offset]);
                let day = self.remainder(since_monday, week);
                self.sum([day, one])
            }
            (_, "POWER", Some(power @ 1..=HIGHEST_MULTIPLIED_POWER)) => {
                (1..power).fold(first, |product, _| self.product(product, first))
            }
            (_, name @ ("ROUND" | "ROUNDUP" | "ROUNDDOWN"), Some(places @ -27..=28)) => {
                self.rounding(name, first, places)
            }
            _ => return self.add(Shape::Call(id, operands.into())),
        };
        if meaning == first { first } else { self.add(Shape::Defined(id, operands.into(), meaning)) }
    }

    fn remainder(&mut self, number: Term, divisor: Term) -> Term {
        let quotient = self.quotient(number, divisor);
        let times = self.floor(quotient);
        let multiple = self.product(times, divisor);
        self.difference(number, multiple)
    }

    fn rounding(&mut self, name: &str, number: Term, places: i32) -> Term {
        if self.enclosure(number).is_whole && places >= 0 {
            return number;
        }
        // A negative number is rounded as its size is. A ceiling is the floor of the opposite.
        let [positive, negative] = [1, -1].map(|sign| {
            let sign = whole(if name == "ROUNDUP" { -sign } else { sign });
            let units = self.scaled(&sign * power_of_ten(places), number);
            let half = self.number(whole(i64::from(name == "ROUND")) / whole(2));
            let raised = self.sum([units, half]);
            let floor = self.floor(raised);
            self.scaled(sign * power_of_ten(-places), floor)
        });
        let is_negative = self.is_negative(number);
        self.choice(is_negative, negative, positive)
    }

    /// When a function has a result, overflow aside.
    pub fn has_result(&mut self, id: FunctionId, operands: &[Term]) -> Term {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let wholes = Enclosure { is_whole: true, ..Enclosure::default() };
        match (id.function().notation, id.function().name) {
            (Notation::Shift(..), _) => self.is_within(last, &wholes),
            (_, "ROUND" | "ROUNDUP" | "ROUNDDOWN") => self.is_within(last, &Enclosure::wholes(-27, 28)),
            (_, "MOD") => self.compare_with(last, Sign::Unequal, whole(0)),
            (_, "POWER") => {
                let (is_zero, is_whole) =
                    (self.compare_with(first, Sign::Equal, whole(0)), self.is_within(last, &wholes));
                let (is_negative, divides) = (self.is_negative(first), self.is_negative(last));
                let faults = [self.all([is_zero, divides]), self.but_not(is_negative, is_whole)];
                let fails = self.any(faults);
                self.not(fails)
            }
            (_, "DATE") => self.is_in_calendar(first, operands[1], last),
            _ => Term::TRUE,
        }
    }

    fn is_in_calendar(&mut self, year: Term, month: Term, day: Term) -> Term {
        let [by_4, by_100, by_400] = [4, 100, 400].map(|years| {
            let years = self.whole(years);
            let rest = self.remainder(year, years);
            self.compare_with(rest, Sign::Equal, whole(0))
        });
        let is_ordinary_leap = self.but_not(by_4, by_100);
        let is_leap = self.any([is_ordinary_leap, by_400]);
        let [days_28, days_29, days_30, mut length] = [28, 29, 30, 31].map(|days| self.whole(days));
        let february = self.choice(is_leap, days_29, days_28);
        for (number, days) in [(2, february), (4, days_30), (6, days_30), (9, days_30), (11, days_30)] {
            let is_that = self.compare_with(month, Sign::Equal, whole(number));
            length = self.choice(is_that, days, length);
        }
        let tests = [
            self.is_within(year, &Enclosure::wholes(0, 9999)),
            self.is_within(month, &Enclosure::wholes(1, 12)),
            self.is_within(day, &Enclosure::wholes(1, 31)),
            self.compare(day, Sign::AtMost, length),
        ];
        self.all(tests)
    }
}
