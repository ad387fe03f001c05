//! Interval arithmetic on fractions.

use jiff::civil::Date;
use num_traits::{Signed, Zero};

use super::{Rational, fraction, position_of, whole};
use crate::model::{Domain, Value};

/// The least and the greatest that a term can be. An end that is `None` has no limit.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Enclosure {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
    pub is_whole: bool,
}

fn both(
    left: &Option<Rational>,
    right: &Option<Rational>,
    combine: impl Fn(&Rational, &Rational) -> Rational,
) -> Option<Rational> {
    Some(combine(left.as_ref()?, right.as_ref()?))
}

impl Enclosure {
    pub fn exactly(number: &Rational) -> Self {
        Self { low: Some(number.clone()), high: Some(number.clone()), is_whole: number.is_integer() }
    }

    pub fn wholes(low: i64, high: i64) -> Self {
        Self { low: Some(whole(low)), high: Some(whole(high)), is_whole: true }
    }

    /// The set must hold numbers or dates.
    pub fn of_domain(domain: &Domain, today: Date) -> Self {
        let Domain::Number { from, to, is_whole, .. } = *domain else {
            let [first, last] = domain.days(Some(today));
            let end = |day: Option<Date>, furthest| position_of(&Value::Date(day.unwrap_or(furthest)));
            return Self { low: end(first, Date::ZERO), high: end(last, Date::MAX), is_whole: true };
        };
        let low = from.map(|from| fraction(if is_whole { from.ceil() } else { from }));
        Self { low, high: to.map(|to| fraction(if is_whole { to.floor() } else { to })), is_whole }
    }

    pub fn contains(&self, number: &Rational) -> bool {
        self.low.as_ref().is_none_or(|low| low <= number)
            && self.high.as_ref().is_none_or(|high| number <= high)
            && (!self.is_whole || number.is_integer())
    }

    pub fn nearest(&self, number: Rational) -> Rational {
        let raised = self.low.iter().cloned().fold(number, Rational::max);
        self.high.iter().cloned().fold(raised, Rational::min)
    }

    /// Whether all of it is less than all of the other.
    pub fn is_below(&self, other: &Self) -> bool {
        self.high.as_ref().zip(other.low.as_ref()).is_some_and(|(high, low)| high < low)
    }

    pub fn is_at_least(&self, other: &Self) -> bool {
        self.low.as_ref().zip(other.high.as_ref()).is_some_and(|(low, high)| low >= high)
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self {
            low: both(&self.low, &other.low, |left, right| left.min(right).clone()),
            high: both(&self.high, &other.high, |left, right| left.max(right).clone()),
            is_whole: self.is_whole && other.is_whole,
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self {
            low: both(&self.low, &other.low, |left, right| left + right),
            high: both(&self.high, &other.high, |left, right| left + right),
            is_whole: self.is_whole && other.is_whole,
        }
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Self::exactly(factor);
        }
        let [low, high] = [&self.low, &self.high].map(|end| end.as_ref().map(|end| end * factor));
        let (low, high) = if factor.is_negative() { (high, low) } else { (low, high) };
        Self { low, high, is_whole: self.is_whole && factor.is_integer() }
    }

    pub fn times(&self, other: &Self) -> Self {
        let is_whole = self.is_whole && other.is_whole;
        for (bounded, other) in [(self, other), (other, self)] {
            if let (Some(low), Some(high)) = (&bounded.low, &bounded.high) {
                return Self { is_whole, ..other.scaled(low).hull(&other.scaled(high)) };
            }
        }
        let zero = Self::exactly(&Rational::zero());
        let are_positive = self.is_at_least(&zero) && other.is_at_least(&zero);
        let low = both(&self.low, &other.low, |left, right| left * right).filter(|_| are_positive);
        Self { low, high: None, is_whole }
    }

    pub fn over(&self, divisor: &Self) -> Self {
        let zero = Self::exactly(&Rational::zero());
        if !divisor.is_below(&zero) && !zero.is_below(divisor) {
            return Self::default();
        }
        let [high, low] = [&divisor.low, &divisor.high]
            .map(|end| Some(end.as_ref().map_or_else(Rational::zero, Rational::recip)));
        self.times(&Self { low, high, is_whole: false })
    }

    pub fn floor(&self) -> Self {
        let [low, high] = [&self.low, &self.high].map(|end| end.as_ref().map(Rational::floor));
        Self { low, high, is_whole: true }
    }
}
