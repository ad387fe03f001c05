//! Numbers and dates, and the four operations.

use std::cmp::Ordering;

use jiff::civil::Date;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub};
use rust_decimal::Decimal;

use super::fraction::{Fraction, exactly};
use super::{Operator, Period, Value};

/// A value that can be ordered or calculated with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Number(Decimal),
    Date(Date),
    Float(f64),
    Period(Period),
}

/// A calculation that has no result, with its values filled in.
#[derive(Debug)]
pub(crate) struct Fault {
    pub message: String,
    pub help: &'static str,
}

pub(crate) type Calculated<T> = Result<T, Box<Fault>>;

impl Fault {
    pub fn raise<T>(message: String, help: &'static str) -> Calculated<T> {
        Err(Box::new(Fault { message, help }))
    }

    pub fn wrong_type<T>(found: &str, noun: &str) -> Calculated<T> {
        Self::raise(
            format!("{found} is not a {noun}"),
            "use a variable of a set that is declared IS NUMBER or IS DATE",
        )
    }
}

impl Measure {
    /// `None` unless it is an exact number, a date or one period.
    pub fn of(value: &Value) -> Option<Measure> {
        match *value {
            Value::Number(number) => Some(Measure::Number(number)),
            Value::Date(date) => Some(Measure::Date(date)),
            Value::Time(time) => time.period().map(Measure::Period),
            _ => None,
        }
    }

    #[inline]
    pub fn value(self) -> Value {
        match self {
            Measure::Number(number) => Value::Number(number),
            Measure::Date(date) => Value::Date(date),
            Measure::Float(float) => Value::Float(float.to_bits()),
            Measure::Period(period) => Value::Time(period.into()),
        }
    }

    #[inline]
    pub fn number(self) -> Calculated<Decimal> {
        if let Measure::Number(number) = self { Ok(number) } else { self.is_no("number") }
    }

    pub fn date(self) -> Calculated<Date> {
        if let Measure::Date(date) = self { Ok(date) } else { self.is_no("date") }
    }

    #[cold]
    fn is_no<T>(self, noun: &str) -> Calculated<T> {
        Fault::wrong_type(&format!("`{}`", self.value()), noun)
    }

    /// Its place on a line: a number itself, or a date's days since 1970.
    pub fn position(self) -> Option<Decimal> {
        match self {
            Measure::Number(number) => Some(number),
            Measure::Date(date) => {
                Some((date.duration_since(Date::constant(1970, 1, 1)).as_hours() / 24).into())
            }
            Measure::Float(_) | Measure::Period(_) => None,
        }
    }

    /// The whole numbers, the days or the periods from this up to another.
    pub fn steps_to(self, last: Measure) -> Vec<Measure> {
        let first = if let Measure::Number(number) = self { Measure::Number(number.ceil()) } else { self };
        let steps = std::iter::successors(Some(first), |step| match *step {
            Measure::Number(number) => number.checked_add(Decimal::ONE).map(Measure::Number),
            Measure::Date(date) => date.tomorrow().ok().map(Measure::Date),
            Measure::Period(period) => period.next().map(Measure::Period),
            Measure::Float(_) => None,
        });
        steps.take_while(|step| step.compare(last).is_some_and(Ordering::is_le)).collect()
    }

    /// The date at a position, if it is in the calendar.
    pub fn date_at(days: i64) -> Option<Date> {
        let date = Date::constant(1970, 1, 1).checked_add(jiff::Span::new().try_days(days).ok()?).ok()?;
        (date.year() >= 0).then_some(date)
    }

    /// `None` for a date and a number.
    #[inline]
    pub fn compare(self, other: Measure) -> Option<Ordering> {
        let float = |measure| match measure {
            Measure::Number(number) => f64::try_from(number).ok(),
            Measure::Float(float) => Some(float),
            Measure::Date(_) | Measure::Period(_) => None,
        };
        match (self, other) {
            (Measure::Number(left), Measure::Number(right)) => Some(order_of(left, right)),
            (Measure::Date(left), Measure::Date(right)) => Some(left.cmp(&right)),
            (Measure::Period(left), Measure::Period(right)) => Some(left.cmp(&right)),
            _ => float(self)?.partial_cmp(&float(other)?),
        }
    }
}

/// Most numbers that meet have as many places as each other, and so need no scaling.
#[inline]
pub(super) fn order_of(left: Decimal, right: Decimal) -> Ordering {
    if left.scale() == right.scale() { left.mantissa().cmp(&right.mantissa()) } else { left.cmp(&right) }
}

impl Operator {
    pub fn apply(self, left: Decimal, right: Decimal) -> Calculated<Decimal> {
        self.apply_exactly(left, right).map_or_else(|| self.apply_to_digits(left, right), Ok)
    }

    /// `None` unless one is a fraction whose digits go on, and the other is a fraction too.
    #[inline]
    pub(super) fn apply_exactly(self, left: Decimal, right: Decimal) -> Option<Decimal> {
        exactly(left, right, |left, right| {
            self.cross_multiply(left, right)
                .or_else(|| self.apply_to_fractions(left.reduced(), right.reduced()))
        })
    }

    pub(super) fn apply_to_digits(self, left: Decimal, right: Decimal) -> Calculated<Decimal> {
        const TOO_LARGE: &str =
            "a number has at most 28 digits; if the rule is recursive, give it a condition that ends it";
        let result = match self {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Divide => left.checked_div(right),
        };
        let written = || format!("{} {} {}", left.normalize(), self.sign(), right.normalize());
        match result {
            Some(result) => Ok(result),
            None if right.is_zero() => Fault::raise(
                format!("division by zero in {}", written()),
                "add a condition that the divisor != 0",
            ),
            None => Fault::raise(format!("overflow in {}", written()), TOO_LARGE),
        }
    }

    /// Reducing would be most of the work, and changes no digit. `None` if the parts are too large without it.
    fn cross_multiply(self, left: Fraction, right: Fraction) -> Option<Fraction> {
        let small = |part: &i128| i64::try_from(*part).ok().map(i128::from);
        let (a, b, c, d) =
            (small(left.numer())?, small(left.denom())?, small(right.numer())?, small(right.denom())?);
        let (numerator, denominator) = match self {
            Operator::Add => (a * d + c * b, b * d),
            Operator::Subtract => (a * d - c * b, b * d),
            Operator::Multiply => (a * c, b * d),
            Operator::Divide => (a * d, b * c),
        };
        let fits = numerator.abs().max(denominator.abs()) <= Decimal::MAX.mantissa();
        fits.then(|| Fraction::new_raw(numerator, denominator))
    }

    fn apply_to_fractions(self, left: Fraction, right: Fraction) -> Option<Fraction> {
        match self {
            Operator::Add => left.checked_add(&right),
            Operator::Subtract => left.checked_sub(&right),
            Operator::Multiply => left.checked_mul(&right),
            Operator::Divide => left.checked_div(&right),
        }
    }
}
