//! Expressions, comparisons and totals over the values in a frame.

use std::cmp::Ordering;

use jiff::civil::Date;
use rust_decimal::Decimal;
use smallvec::SmallVec;

use crate::limits;
use crate::model::{
    Calculated, Comparison, Expression, Fault, Id, Measure, Operator, Quantity, Range, Sign, Total,
};
use crate::store::{Store, Symbols};

#[derive(Clone, Copy)]
pub(crate) struct Calculator<'a> {
    pub symbols: &'a Symbols,
    pub today: Date,
}

impl<'a> Calculator<'a> {
    #[inline]
    pub fn new(store: &'a Store, today: Date) -> Self {
        Self { symbols: &store.symbols, today }
    }

    /// `None` for a name.
    pub fn measure(self, expression: &Expression, frame: &[Id]) -> Calculated<Option<Measure>> {
        Ok(Some(match expression {
            Expression::Term(var) => return Ok(self.symbols.measure(frame[*var])),
            Expression::Today => Measure::Date(self.today),
            Expression::Negate(operand) => Measure::Number(-self.number(operand, frame)?),
            Expression::Binary(operator, operands) => {
                let (left, right) = (self.number(&operands[0], frame)?, self.number(&operands[1], frame)?);
                Measure::Number(operator.apply(left, right)?)
            }
            Expression::Call(id, operands) => {
                let function = id.function();
                let mut values = SmallVec::<[Measure; 3]>::new();
                for (at, operand) in operands.iter().enumerate() {
                    values.push(self.operand(operand, function.parameter(at), frame)?);
                }
                (function.evaluate)(&values)?
            }
        }))
    }

    pub fn number(self, expression: &Expression, frame: &[Id]) -> Calculated<Decimal> {
        self.operand(expression, Quantity::Number, frame)?.number()
    }

    fn operand(self, expression: &Expression, wanted: Quantity, frame: &[Id]) -> Calculated<Measure> {
        if let Some(measure) = self.measure(expression, frame)? {
            return Ok(measure);
        }
        let name = expression.term().map(|&var| self.symbols.text(frame[var])).unwrap_or_default();
        Fault::wrong_type(&format!("`{name}`"), if wanted == Quantity::Date { "date" } else { "number" })
    }

    fn text(self, expression: &Expression, frame: &[Id]) -> Calculated<String> {
        match expression.term() {
            Some(&var) => Ok(self.symbols.text(frame[var])),
            None => Ok(self.operand(expression, Quantity::Number, frame)?.value().to_string()),
        }
    }

    #[inline]
    pub fn holds(self, comparison: &Comparison, frame: &[Id]) -> Calculated<bool> {
        let Comparison { left, sign, right, .. } = comparison;
        if let (Expression::Term(left), Sign::Equal | Sign::Unequal, Expression::Term(right)) =
            (left, sign, right)
        {
            return Ok((frame[*left] == frame[*right]) == (*sign == Sign::Equal));
        }
        if sign.tests_prefix() {
            return Ok(sign.accepts_texts(&self.text(left, frame)?, &self.text(right, frame)?));
        }
        let (left, right) = (self.measure(left, frame)?, self.measure(right, frame)?);
        if *sign == Sign::SameType {
            return Ok(left.is_some() == right.is_some());
        }
        let ordering = left.zip(right).and_then(|(left, right)| left.compare(right));
        Ok(ordering.map_or(*sign == Sign::Unequal, |ordering| sign.accepts(ordering)))
    }

    /// The whole numbers or the days of a range.
    pub fn steps(self, range: &Range, frame: &[Id]) -> Calculated<Vec<Measure>> {
        let (from, to) = (
            self.operand(&range.from, Quantity::Number, frame)?,
            self.operand(&range.to, Quantity::Number, frame)?,
        );
        let span = to.position().zip(from.position()).map(|(to, from)| to.saturating_sub(from.ceil()));
        if span.is_some_and(|span| span >= limits::STEPS.into()) {
            let message = format!(
                "from {} to {} are more than {} values, which is the limit",
                from.value(),
                to.value(),
                limits::STEPS
            );
            return Fault::raise(
                message,
                "narrow the range, or give the variable its value in another condition",
            );
        }
        Ok(from.steps_to(to))
    }

    /// `None` for the least or greatest of nothing.
    pub fn total(self, total: Total, values: impl Iterator<Item = Id>) -> Calculated<Option<Measure>> {
        let by_size = |left: &Measure, right: &Measure| left.compare(*right).unwrap_or(Ordering::Equal);
        Ok(match total {
            Total::Count => Some(Measure::Number(values.count().into())),
            Total::Min => values.filter_map(|id| self.symbols.measure(id)).min_by(by_size),
            Total::Max => values.filter_map(|id| self.symbols.measure(id)).max_by(by_size),
            Total::Sum => {
                let mut sum = Decimal::ZERO;
                for id in values {
                    let number = self.number(&Expression::Term(0), &[id])?;
                    sum = Operator::Add.apply(sum, number)?;
                }
                Some(Measure::Number(sum))
            }
        })
    }
}
