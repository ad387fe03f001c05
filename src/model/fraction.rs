//! Fractions, which are held as their first 28 digits.
//!
//! No two small fractions share that many digits, so the digits are enough to find the fraction again. A third is
//! thus one value in rows, files and queries, and arithmetic on it still loses nothing.

use num_rational::Ratio;
use rust_decimal::Decimal;

pub(super) type Fraction = Ratio<i128>;

const LARGEST_DENOMINATOR: i128 = 10i128.pow(12);
/// Of the numerator and the denominator. A large number has fewer places left to tell its fraction by.
const LARGEST_PRODUCT: i128 = 10i128.pow(25);
/// Fewer than 28, since a fraction's digits may happen to end in zeros.
const LONG_DIGITS: u32 = 22;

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

/// The fraction that a number stands for. `None` for a long one that no small fraction gives.
pub(super) fn fraction_of(number: Decimal) -> Option<Fraction> {
    let number = number.normalize();
    let power_of_ten = 10i128.pow(number.scale());
    if number.scale() == 0 {
        return Some(Fraction::from_integer(number.mantissa()));
    }
    if !is_long(number) {
        return Some(Fraction::new(number.mantissa(), power_of_ten));
    }
    let size = nearest_small(number.mantissa().abs(), power_of_ten)?;
    let fraction = if number.is_sign_negative() { -size } else { size };
    (digits(fraction) == Some(number)).then_some(fraction)
}

/// The last convergent of a continued fraction that is within the limits.
fn nearest_small(mut dividend: i128, mut divisor: i128) -> Option<Fraction> {
    let mut before = Fraction::new_raw(0, 1);
    let mut latest = Fraction::new_raw(1, 0);
    while divisor != 0 {
        // A convergent is never larger in its parts than the fraction itself, so these cannot overflow.
        let term = dividend / divisor;
        let numerator = term * latest.numer() + before.numer();
        let denominator = term * latest.denom() + before.denom();
        if denominator > LARGEST_DENOMINATOR || numerator.saturating_mul(denominator) > LARGEST_PRODUCT {
            break;
        }
        before = latest;
        latest = Fraction::new_raw(numerator, denominator);
        (dividend, divisor) = (divisor, dividend - term * divisor);
    }
    (*latest.denom() != 0).then_some(latest)
}

/// An operation done on fractions. `None` where plain decimals do as well, or where it has no result.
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
    use super::*;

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

    #[test]
    fn other_long_numbers_are_left_alone() {
        for text in ["3.1415926535897932384626433833", "7922816251426433759354395033.5"] {
            assert_eq!(fraction_of(text.parse().unwrap()), None);
        }
    }
}
