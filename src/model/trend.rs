//! How a function's result follows its operands, which is enough to bound it.

use std::cmp::Ordering;

use rust_decimal::Decimal;

use super::{Bounds, Measure, Operator, Sign, Sort};

#[derive(Clone, Copy, Debug)]
pub(super) enum Trend {
    /// Nothing is known until the operands are exact.
    Unknown,
    /// It rises with a number, for so many places.
    Rounds,
    /// A whole number that falls with one date and rises with another.
    Spans,
    /// A date moved on or back by a whole number.
    Shifts(Operator),
    /// The operand that no other is beyond.
    Extreme(Ordering),
    /// A number without its sign.
    Size,
    /// It lies between zero and the divisor.
    Remainder,
    /// It rises with a base that is not negative, for a whole exponent above zero.
    Power,
    /// A whole number from one to the other, for any date.
    Within(i16, i16),
}

impl Trend {
    /// `None` if the function may have no result.
    pub fn bounds(
        self,
        operands: &[Bounds],
        evaluate: impl Fn(&[Measure]) -> Option<Measure>,
    ) -> Option<Bounds> {
        let at = |first: Option<Measure>, second: Option<Measure>| evaluate(&[first?, second?]);
        let zero = Bounds::exactly(Measure::Number(Decimal::ZERO));
        match (self, operands) {
            (Trend::Rounds, &[number, places]) if number.is_number() => {
                // Places that have no meaning fail for any number.
                at(zero.low, places.exact())?;
                let is_whole = number.sort == Sort::Whole || places.decide(Sign::AtMost, zero) == Some(true);
                let sort = if is_whole { Sort::Whole } else { Sort::Number };
                Some(Bounds { low: at(number.low, places.low), high: at(number.high, places.low), sort })
            }
            (Trend::Spans, &[from, to]) if from.sort == Sort::Date && to.sort == Sort::Date => {
                Some(Bounds { low: at(from.high, to.low), high: at(from.low, to.high), sort: Sort::Whole })
            }
            (Trend::Shifts(operator), &[date, amount]) if amount.sort == Sort::Whole => {
                let amounts = if operator == Operator::Add {
                    [amount.low, amount.high]
                } else {
                    [amount.high, amount.low]
                };
                // With no limit at one end, it could leave the calendar.
                let low = at(date.low, amounts[0])?;
                let high = at(date.high, amounts[1])?;
                Some(Bounds { low: Some(low), high: Some(high), sort: Sort::Date })
            }
            (Trend::Extreme(beyond), &[first, ref others @ ..]) => {
                others.iter().try_fold(first, |best, &other| best.extreme(other, beyond))
            }
            (Trend::Size, &[number]) => {
                number.extreme(number.negated()?, Ordering::Greater)?.extreme(zero, Ordering::Greater)
            }
            (Trend::Remainder, &[number, divisor]) => {
                number.apply(Operator::Divide, divisor)?;
                Some(Bounds { sort: number.either(divisor).sort, ..divisor.either(zero) })
            }
            (Trend::Power, &[base, exponent]) => {
                let rises = base.decide(Sign::AtLeast, zero)? && exponent.decide(Sign::Greater, zero)?;
                if !rises || exponent.sort != Sort::Whole {
                    return None;
                }
                let low = at(base.low, exponent.exact())?;
                Some(Bounds { low: Some(low), high: at(base.high, exponent.exact()), sort: base.sort })
            }
            (Trend::Within(low, high), &[date]) if date.sort == Sort::Date => {
                Some(Bounds::numbers(Some(low.into()), Some(high.into()), true))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::Date;

    use super::*;
    use crate::model::{FunctionId, Quantity, TimeUnit};

    /// Some bounds, and a value within them.
    fn sample(random: &mut fastrand::Rng, quantity: Quantity) -> (Bounds, Measure) {
        let places = random.u32(0..2);
        let mut steps = [(); 3].map(|()| random.i64(-12..12));
        steps.sort_unstable();
        let [low, value, high] = steps.map(|step| match quantity {
            Quantity::Date => Measure::Date(Date::constant(2024, 2, 29) + jiff::Span::new().days(step * 61)),
            _ => Measure::Number(Decimal::new(step * if places == 1 { 5 } else { 1 }, places)),
        });
        let mut bounds = Bounds::exactly(low).either(Bounds::exactly(value)).either(Bounds::exactly(high));
        match random.u8(0..6) {
            0 => bounds.low = None,
            1 => bounds.high = None,
            2 | 3 => bounds = Bounds::exactly(value),
            _ => {}
        }
        (bounds, value)
    }

    #[track_caller]
    fn assert_holds(bounds: Bounds, result: Option<Measure>, context: &str) {
        let result = result.unwrap_or_else(|| panic!("no result, yet {bounds:?}: {context}"));
        assert_eq!(bounds.either(Bounds::exactly(result)), bounds, "{result:?}: {context}");
    }

    #[test]
    fn every_result_lies_within_its_bounds() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut functions: Vec<FunctionId> = FunctionId::all().collect();
        for operator in [Operator::Add, Operator::Subtract] {
            functions
                .extend(TimeUnit::ALL.iter().filter_map(|&period| FunctionId::shifting(operator, period)));
        }
        for id in functions {
            let function = id.function();
            let count = (1..=3).rfind(|&count| id.takes(count)).unwrap();
            let mut bounded = 0;
            for _ in 0..2000 {
                let (operands, values): (Vec<_>, Vec<_>) =
                    (0..count).map(|at| sample(&mut random, function.parameter(at))).unzip();
                if let Some(bounds) = function.bounds(&operands) {
                    let context = format!("{} {operands:?} {values:?}", function.usage());
                    assert_holds(bounds, (function.evaluate)(&values).ok(), &context);
                    bounded += 1;
                }
            }
            assert!(bounded > 0, "{}", function.usage());
        }
    }

    #[test]
    fn operations_and_comparisons_agree_with_their_bounds() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..5000 {
            let (left, first) = sample(&mut random, Quantity::Number);
            let (right, second) = sample(&mut random, Quantity::Number);
            let context = format!("{first:?} in {left:?}, {second:?} in {right:?}");
            for (operator, _) in Operator::SPELLINGS {
                let result = operator.apply(first.number().unwrap(), second.number().unwrap());
                if let Some(bounds) = left.apply(operator, right) {
                    assert_holds(bounds, result.ok().map(Measure::Number), &context);
                }
            }
            for (sign, _) in Sign::SPELLINGS {
                let holds = sign.accepts(first.compare(second).unwrap());
                assert_ne!(left.decide(sign, right), Some(!holds), "{sign:?} {context}");
            }
        }
    }
}
