//! Fractions, which are held as their first 28 digits.
//!
//! No two small fractions share that many digits, so the digits are enough to find the fraction again. A third is
//! thus one value in rows, files and queries, and arithmetic on it still loses nothing.

use num_rational::Ratio;
use rust_decimal::Decimal;

pub(super) type Fraction = Ratio<i128>;

const LARGEST_DENOMINATOR: u64 = 10u64.pow(12);
/// Of the numerator and the denominator. A large number has fewer places left to tell its fraction by.
const LARGEST_PRODUCT: u128 = 10u128.pow(25);
/// Fewer than 28, since a fraction's digits may happen to end in zeros.
const LONG_DIGITS: u32 = 22;
const POWERS_OF_TEN: [u128; 29] = {
    let (mut powers, mut at) = ([1; 29], 1);
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

/// Whether a number has so many places that they may go on.
#[inline]
pub(super) fn is_long(number: Decimal) -> bool {
    let places = number.scale();
    places > 0 && (places >= LONG_DIGITS || number.mantissa().abs() >= 10i128.pow(LONG_DIGITS - 1))
}

/// `None` if it is too large for a number.
pub(super) fn digits(fraction: Fraction) -> Option<Decimal> {
    let whole = |part: i128| Decimal::try_from_i128_with_scale(part, 0).ok();
    Some(whole(*fraction.numer())?.checked_div(whole(*fraction.denom())?)?.normalize())
}

/// The fraction that a number stands for, perhaps not reduced. `None` for a long one that no small fraction gives.
fn fraction_of(number: Decimal) -> Option<Fraction> {
    let number = if is_long(number) { number.normalize() } else { number };
    let (mantissa, power_of_ten) = (number.mantissa(), POWERS_OF_TEN[number.scale() as usize]);
    if !is_long(number) {
        return Some(Fraction::new_raw(mantissa, power_of_ten as i128));
    }
    // The continued fraction of what follows the point. A convergent is `miss / denominator` of the last place away.
    let size = mantissa.unsigned_abs();
    let (mut dividend, (whole, mut miss)) = (power_of_ten, divided(size, power_of_ten));
    let (mut before, mut latest) = ([1u64, 0], [0u64, 1]);
    loop {
        let [part, denominator] = latest.map(u128::from);
        if miss <= denominator {
            let numerator = whole.checked_mul(denominator)? + part;
            if numerator.checked_mul(denominator)? > LARGEST_PRODUCT {
                return None;
            }
            let fraction = Fraction::new_raw(numerator as i128 * mantissa.signum(), denominator as i128);
            let has_every_place = size < 79 * POWERS_OF_TEN[27]
                && (size >= 8 * POWERS_OF_TEN[27] || number.scale() == Decimal::MAX_SCALE);
            if miss == 0 || (has_every_place && 2 * miss < denominator) || digits(fraction) == Some(number) {
                return Some(fraction);
            }
        }
        let (term, rest) = divided(dividend, miss);
        let term = u64::try_from(term).ok()?;
        let denominator = term.checked_mul(latest[1])?.saturating_add(before[1]);
        if denominator > LARGEST_DENOMINATOR {
            return None;
        }
        (before, latest) = (latest, [term * latest[0] + before[0], denominator]);
        (dividend, miss) = (miss, rest);
    }
}

/// The numerator and the denominator of the fraction that a number stands for, or else of its digits.
pub(crate) fn parts_of(number: Decimal) -> (i128, i128) {
    let of_digits = (number.mantissa(), POWERS_OF_TEN[number.scale() as usize] as i128);
    fraction_of(number).map_or(of_digits, Ratio::into_raw)
}

/// For numbers of 96 bits. Their top 64 nearly always give the quotient, and in one instruction.
#[inline(always)]
fn divided(dividend: u128, divisor: u128) -> (u128, u128) {
    if (dividend | divisor) >> 64 == 0 {
        return ((dividend as u64 / divisor as u64).into(), (dividend as u64 % divisor as u64).into());
    }
    let at_least = u128::from((dividend >> 32) as u64 / ((divisor >> 32) as u64).saturating_add(1));
    let rest = dividend - at_least * divisor;
    if rest < divisor { (at_least, rest) } else { (at_least + rest / divisor, rest % divisor) }
}

/// An operation done on fractions, which may not be reduced. `None` where plain decimals do as well, or where it has no result.
#[inline]
pub(super) fn exactly(
    left: Decimal,
    right: Decimal,
    operation: impl FnOnce(Fraction, Fraction) -> Option<Fraction>,
) -> Option<Decimal> {
    if !is_long(left) && !is_long(right) {
        return None;
    }
    let first = fraction_of(left)?;
    digits(operation(first, if left == right { first } else { fraction_of(right)? })?)
}

#[cfg(test)]
mod tests {
    use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub};

    use super::*;
    use crate::model::Operator;

    #[test]
    fn a_quotient_is_found_again_from_its_digits() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let sizes = [random.u32(1..=12), random.u32(1..=12)].map(|length| 10i64.pow(length));
            let numerator = random.i64(-sizes[0]..sizes[0]);
            let denominator = random.i64(1..sizes[1]);
            let places = random.u32(0..3);
            let quotient = Decimal::new(numerator, places) / Decimal::new(denominator, places);
            let fraction = Fraction::new(numerator.into(), denominator.into());
            assert_eq!(fraction_of(quotient), Some(fraction), "{quotient}");
        }
    }

    /// The definition, with no short cuts.
    fn plain_fraction_of(number: Decimal) -> Option<Fraction> {
        let number = number.normalize();
        let mut rest = Fraction::new(number.mantissa().abs(), 10i128.pow(number.scale()));
        let (mut before, mut latest) = ([0, 1], [1, 0]);
        if !is_long(number) {
            return Some(rest * number.mantissa().signum());
        }
        while *rest.denom() != 0 {
            let next = [0, 1].map(|part| rest.to_integer() * latest[part] + before[part]);
            if next[1] > 10i128.pow(12) || next[0].saturating_mul(next[1]) > 10i128.pow(25) {
                break;
            }
            (before, latest) = (latest, next);
            rest = Fraction::new_raw(*rest.denom(), rest.numer() % rest.denom());
        }
        let fraction = Fraction::new_raw(latest[0] * number.mantissa().signum(), latest[1]);
        (digits(fraction) == Some(number)).then_some(fraction)
    }

    #[test]
    fn the_short_cuts_change_no_digit() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut number = || {
            let [top, bottom] = [95, 48].map(|most| {
                let size = 1i128 << random.u32(1..=most);
                Decimal::from_i128_with_scale(random.i128(-size..size) | 1, random.u32(0..4))
            });
            let quotient = top.checked_div(bottom).unwrap_or(top);
            let nudge = Decimal::new(random.i64(-1..=1), quotient.scale());
            [top, quotient, quotient, quotient.saturating_add(nudge), quotient.round_dp(24)]
                [random.usize(..5)]
        };
        for _ in 0..20_000 {
            let (left, right) = (number(), number());
            let plain = plain_fraction_of(left);
            assert_eq!(fraction_of(left), plain, "{left}");
            let Some((first, second)) = plain.zip(plain_fraction_of(right)) else { continue };
            for (operator, result) in [
                (Operator::Add, first.checked_add(&second)),
                (Operator::Subtract, first.checked_sub(&second)),
                (Operator::Multiply, first.checked_mul(&second)),
                (Operator::Divide, first.checked_div(&second)),
            ] {
                let wanted = result.and_then(digits).filter(|_| is_long(left) || is_long(right));
                assert_eq!(operator.apply_exactly(left, right), wanted, "{left} {operator:?} {right}");
            }
        }
    }

    #[test]
    fn other_long_numbers_are_left_alone() {
        for text in ["3.1415926535897932384626433833", "7922816251426433759354395033.5"] {
            assert_eq!(fraction_of(text.parse().unwrap()), None);
        }
    }
}
