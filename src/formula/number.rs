//! Exact fractions, to and from the numbers and dates of rules.

use num_traits::{ToPrimitive, Zero};
use rust_decimal::Decimal;

use crate::model::{Measure, Value};

pub(crate) type Rational = num_rational::BigRational;

pub(crate) fn whole(number: i64) -> Rational {
    Rational::from_integer(number.into())
}

pub(crate) fn power_of_ten(exponent: i32) -> Rational {
    whole(10).pow(exponent)
}

/// A number of 28 digits is the fraction that the engines take it for.
pub(crate) fn fraction(number: Decimal) -> Rational {
    let (numerator, denominator) = crate::model::parts_of(number);
    Rational::new(numerator.into(), denominator.into())
}

/// To 28 digits. `None` if it is too large.
pub(crate) fn decimal(number: &Rational) -> Option<Decimal> {
    let part = |part: Option<i128>| Decimal::try_from_i128_with_scale(part?, 0).ok();
    if let Some((numerator, denominator)) = part(number.numer().to_i128()).zip(part(number.denom().to_i128()))
    {
        return Some(numerator.checked_div(denominator)?.normalize());
    }
    (0..=Decimal::MAX_SCALE).rev().find_map(|places| {
        let digits = (number * power_of_ten(places as i32)).round().to_i128()?;
        Decimal::try_from_i128_with_scale(digits, places).ok().map(|number| number.normalize())
    })
}

/// Whether it has no more decimal places than a person would write.
pub(crate) fn is_short(number: &Rational) -> bool {
    (number * power_of_ten(6)).fract().is_zero()
}

/// `None` for a name.
pub(crate) fn position_of(value: &Value) -> Option<Rational> {
    match *value {
        Value::Number(number) => Some(fraction(number)),
        Value::Date(date) => Measure::Date(date).position().map(fraction),
        _ => None,
    }
}

pub(crate) fn value_at(position: &Rational, is_date: bool) -> Option<Value> {
    match is_date {
        true => Measure::date_at(position.floor().to_i64()?).map(Value::Date),
        false => decimal(position).map(Value::Number),
    }
}

/// A value with few digits that lies well inside a range, and near zero if the range is vast.
pub(crate) fn round_between(low: &Rational, high: &Rational, is_whole: bool) -> Rational {
    let (reach, start) = (power_of_ten(4), Rational::zero().clamp(low.clone(), high.clone()));
    let (low, high) = (low.clone().max(&start - &reach), high.clone().min(&start + &reach));
    let middle = (&low + &high * whole(2)) / whole(3);
    let mut rounded = (0..if is_whole { 1 } else { 12 })
        .map(|places| (&middle * power_of_ten(places)).round() / power_of_ten(places));
    rounded.find(|value| is_whole || (low < *value && *value < high)).unwrap_or(middle)
}
