//! Expressions, comparisons and totals.

use std::cmp::Ordering;

use jiff::civil::Date;
use rust_decimal::{Decimal, RoundingStrategy};

use crate::model::{Comparison, Expression, Function, Id, Operator, Relation, Total};
use crate::store::{Measure, Symbols};

/// A calculation that has no result, with its values filled in.
#[derive(Debug)]
pub(crate) struct Fault {
    pub message: String,
    pub help: &'static str,
}

fn fault<T>(message: String, help: &'static str) -> Result<T, Box<Fault>> {
    Err(Box::new(Fault { message, help }))
}

const TOO_LARGE: &str =
    "a number has at most 28 digits; if the rule is recursive, give it a condition that ends it";

#[derive(Clone, Copy)]
pub(crate) struct Calculator<'a> {
    pub symbols: &'a Symbols,
    pub today: Date,
}

impl Calculator<'_> {
    /// `None` for a name.
    pub fn measure(self, expression: &Expression, frame: &[Id]) -> Result<Option<Measure>, Box<Fault>> {
        Ok(match expression {
            Expression::Term(var) => self.symbols.measure(frame[*var]),
            Expression::Today => Some(Measure::Date(self.today)),
            other => Some(Measure::Number(self.number(other, frame)?)),
        })
    }

    pub fn number(self, expression: &Expression, frame: &[Id]) -> Result<Decimal, Box<Fault>> {
        match expression {
            Expression::Negate(operand) => Ok(-self.number(operand, frame)?),
            Expression::Binary(operator, operands) => {
                apply(*operator, self.number(&operands[0], frame)?, self.number(&operands[1], frame)?)
            }
            Expression::Call(Function::Round, operands) => {
                round(self.number(&operands[0], frame)?, self.number(&operands[1], frame)?)
            }
            Expression::Call(function, operands) => {
                let (from, to) = (self.date(&operands[0], frame)?, self.date(&operands[1], frame)?);
                Ok(if *function == Function::Days {
                    from.duration_until(to).as_hours() / 24
                } else {
                    whole_years(from, to)
                }
                .into())
            }
            Expression::Term(_) | Expression::Today => match self.measure(expression, frame)? {
                Some(Measure::Number(number)) => Ok(number),
                _ => self.wrong_type(expression, frame, "number"),
            },
        }
    }

    fn date(self, expression: &Expression, frame: &[Id]) -> Result<Date, Box<Fault>> {
        match self.measure(expression, frame)? {
            Some(Measure::Date(date)) => Ok(date),
            _ => self.wrong_type(expression, frame, "date"),
        }
    }

    fn wrong_type<T>(self, expression: &Expression, frame: &[Id], noun: &str) -> Result<T, Box<Fault>> {
        let found =
            expression.term().map_or("this".into(), |&var| format!("`{}`", self.symbols.text(frame[var])));
        fault(
            format!("{found} is not a {noun}"),
            "use a variable of a set that is declared IS NUMBER or IS DATE",
        )
    }

    #[inline]
    pub fn holds(self, comparison: &Comparison, frame: &[Id]) -> Result<bool, Box<Fault>> {
        let Comparison { left, relation, right, .. } = comparison;
        if let (Expression::Term(left), Relation::Equal | Relation::Unequal, Expression::Term(right)) =
            (left, relation, right)
        {
            return Ok((frame[*left] == frame[*right]) == (*relation == Relation::Equal));
        }
        let (left, right) = (self.measure(left, frame)?, self.measure(right, frame)?);
        if *relation == Relation::SameType {
            return Ok(left.is_some() == right.is_some());
        }
        let ordering = left.zip(right).and_then(|(left, right)| order(left, right));
        Ok(ordering.map_or(*relation == Relation::Unequal, |ordering| relation.accepts(ordering)))
    }

    /// `None` for the least or greatest of nothing.
    pub fn total(
        self,
        total: Total,
        values: impl Iterator<Item = Id>,
    ) -> Result<Option<Measure>, Box<Fault>> {
        let by_size = |left: &Measure, right: &Measure| order(*left, *right).unwrap_or(Ordering::Equal);
        Ok(match total {
            Total::Count => Some(Measure::Number(values.count().into())),
            Total::Min => values.filter_map(|id| self.symbols.measure(id)).min_by(by_size),
            Total::Max => values.filter_map(|id| self.symbols.measure(id)).max_by(by_size),
            Total::Sum => {
                let mut numbers = values.map(|id| self.number(&Expression::Term(0), &[id]));
                Some(Measure::Number(
                    numbers.try_fold(Decimal::ZERO, |sum, number| apply(Operator::Add, sum, number?))?,
                ))
            }
        })
    }
}

fn order(left: Measure, right: Measure) -> Option<Ordering> {
    let float = |measure| match measure {
        Measure::Number(number) => f64::try_from(number).ok(),
        Measure::Float(float) => Some(float),
        Measure::Date(_) => None,
    };
    match (left, right) {
        (Measure::Number(left), Measure::Number(right)) => Some(left.cmp(&right)),
        (Measure::Date(left), Measure::Date(right)) => Some(left.cmp(&right)),
        _ => float(left)?.partial_cmp(&float(right)?),
    }
}

fn apply(operator: Operator, left: Decimal, right: Decimal) -> Result<Decimal, Box<Fault>> {
    let result = match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
    };
    let written = || format!("{} {} {}", left.normalize(), operator.sign(), right.normalize());
    match result {
        Some(result) => Ok(result),
        None if right.is_zero() => {
            fault(format!("division by zero in {}", written()), "add a condition that the divisor != 0")
        }
        None => fault(format!("overflow in {}", written()), TOO_LARGE),
    }
}

/// Negative places round to tens, hundreds and so on.
fn round(number: Decimal, places: Decimal) -> Result<Decimal, Box<Fault>> {
    let nearest = |number: Decimal, places: u32| {
        number.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero)
    };
    match i32::try_from(places).ok().filter(|whole| places.is_integer() && (-27..=28).contains(whole)) {
        Some(places @ 0..) => Ok(nearest(number, places.unsigned_abs())),
        Some(places) => {
            let unit = Decimal::from(10u128.pow(places.unsigned_abs()));
            apply(Operator::Multiply, nearest(apply(Operator::Divide, number, unit)?, 0), unit)
        }
        None => fault(
            format!("ROUND({number}, {places}) has no meaning"),
            "the places are a whole number from -27 to 28",
        ),
    }
}

/// Someone born on 29 February is a year older on 1 March.
fn whole_years(from: Date, to: Date) -> i64 {
    if to < from {
        return -whole_years(to, from);
    }
    i64::from(to.year() - from.year()) - i64::from((to.month(), to.day()) < (from.month(), from.day()))
}
