//! Rounding, remainders and powers.

use num_traits::{CheckedDiv, CheckedMul, CheckedSub};
use rust_decimal::{Decimal, RoundingStrategy};

use super::fraction::{Fraction, exactly, is_long};
use super::{Calculated, Fault, Operator};

/// What binary floating point can vouch for.
const ROOT_DIGITS: usize = 15;

/// Negative places round to tens, hundreds and so on.
pub(super) fn round(
    name: &str,
    number: Decimal,
    places: Decimal,
    way: RoundingStrategy,
) -> Calculated<Decimal> {
    match i32::try_from(places).ok().filter(|whole| places.is_integer() && (-27..=28).contains(whole)) {
        Some(places @ 0..) => Ok(number.round_dp_with_strategy(places.unsigned_abs(), way)),
        Some(places) => {
            let unit = Decimal::from(10u128.pow(places.unsigned_abs()));
            let units = Operator::Divide.apply(number, unit)?;
            Operator::Multiply.apply(units.round_dp_with_strategy(0, way), unit)
        }
        None => Fault::raise(
            format!("{name}({number}, {places}) has no meaning"),
            "the places are a whole number from -27 to 28",
        ),
    }
}

/// It has the sign of the divisor.
pub(super) fn remainder(number: Decimal, divisor: Decimal) -> Calculated<Decimal> {
    let of_fractions = |number: Fraction, divisor: Fraction| {
        let (number, divisor) = (number.reduced(), divisor.reduced());
        let quotient = number.checked_div(&divisor)?;
        let times = Fraction::from(quotient.numer().div_euclid(*quotient.denom()));
        number.checked_sub(&divisor.checked_mul(&times)?)
    };
    if let Some(rest) = exactly(number, divisor, of_fractions) {
        return Ok(rest);
    }
    match number.checked_rem(divisor) {
        Some(rest) if rest.is_zero() || rest.is_sign_negative() == divisor.is_sign_negative() => Ok(rest),
        Some(rest) => Operator::Add.apply(rest, divisor),
        None => Fault::raise(
            format!("division by zero in MOD({}, 0)", number.normalize()),
            "add a condition that the divisor != 0",
        ),
    }
}

pub(super) fn power(base: Decimal, exponent: Decimal) -> Calculated<Decimal> {
    let written = || format!("POWER({}, {})", base.normalize(), exponent.normalize());
    if base.is_zero() && exponent < Decimal::ZERO {
        return Fault::raise(
            format!("division by zero in {}", written()),
            "add a condition that the base != 0",
        );
    }
    if base < Decimal::ZERO && !exponent.is_integer() {
        let help = "a negative number has whole powers only: add a condition that the base >= 0";
        return Fault::raise(format!("{} has no meaning", written()), help);
    }
    let result = if exponent.is_integer() { whole_power(base, exponent).ok() } else { root(base, exponent) };
    match result {
        Some(result) => Ok(result),
        None => Fault::raise(format!("overflow in {}", written()), "a number has at most 28 digits"),
    }
}

/// By repeated squaring, with the rules' own multiplication so that fractions stay exact.
fn whole_power(base: Decimal, exponent: Decimal) -> Calculated<Decimal> {
    let mut square =
        if exponent < Decimal::ZERO { Operator::Divide.apply(Decimal::ONE, base)? } else { base };
    let mut bits = exponent.normalize().mantissa().unsigned_abs();
    // Once a fraction has been lost, looking for it in each later product would be most of the work.
    let mut is_exact = true;
    let mut multiply = |left: Decimal, right: Decimal| {
        if is_exact && let Some(product) = Operator::Multiply.apply_exactly(left, right) {
            return Ok(product);
        }
        is_exact &= !is_long(left) && !is_long(right);
        Operator::Multiply.apply_to_digits(left, right)
    };
    let mut result = Decimal::ONE;
    while bits > 0 {
        if bits % 2 == 1 {
            result = multiply(result, square)?;
        }
        bits /= 2;
        if bits > 0 {
            square = multiply(square, square)?;
        }
    }
    Ok(result)
}

/// A power whose exponent is not whole. `None` if it is too large.
fn root(base: Decimal, exponent: Decimal) -> Option<Decimal> {
    let float = |number: Decimal| number.to_string().parse::<f64>().ok();
    let result = float(base)?.powf(float(exponent)?);
    let rounded: f64 = format!("{result:.*e}", ROOT_DIGITS - 1).parse().ok()?;
    // A float prints with no exponent, and reading it drops the places that a number has no room for.
    rounded.to_string().parse().ok()
}
