//! The functions of expressions. The parser, the type checker, the calculator and the wording all read this table.

use jiff::civil::Date;
use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};

use super::{Calculated, Fault, Measure, Operator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Number,
    Date,
}

pub(crate) struct Function {
    pub name: &'static str,
    pub parameters: &'static [(&'static str, Quantity)],
    pub result: Quantity,
    /// Is given one value for each parameter.
    pub evaluate: fn(&[Measure]) -> Calculated<Measure>,
}

const TWO_DATES: &[(&str, Quantity)] = &[("from", Quantity::Date), ("to", Quantity::Date)];

/// A `.kb` holds positions in this table, so new entries go last.
const FUNCTIONS: &[Function] = &[
    Function {
        name: "ROUND",
        parameters: &[("x", Quantity::Number), ("places", Quantity::Number)],
        result: Quantity::Number,
        evaluate: |values| round(values[0].number()?, values[1].number()?).map(Measure::Number),
    },
    Function {
        name: "DAYS",
        parameters: TWO_DATES,
        result: Quantity::Number,
        evaluate: |values| Ok(Measure::Number(days(values[0].date()?, values[1].date()?).into())),
    },
    Function {
        name: "YEARS",
        parameters: TWO_DATES,
        result: Quantity::Number,
        evaluate: |values| Ok(Measure::Number(whole_years(values[0].date()?, values[1].date()?).into())),
    },
];

/// A position in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FunctionId(u8);

impl FunctionId {
    pub fn all() -> impl Iterator<Item = FunctionId> {
        (0..FUNCTIONS.len() as u8).map(FunctionId)
    }

    pub fn named(name: &str) -> Option<FunctionId> {
        Self::all().find(|id| id.function().name == name)
    }

    pub fn function(self) -> &'static Function {
        &FUNCTIONS[usize::from(self.0)]
    }

    /// False also for a position that is not in the table, as in a damaged file.
    pub fn takes(self, operands: usize) -> bool {
        FUNCTIONS.get(usize::from(self.0)).is_some_and(|function| function.parameters.len() == operands)
    }
}

impl Function {
    /// `ROUND(x, places)`.
    pub fn usage(&self) -> String {
        let names: Vec<&str> = self.parameters.iter().map(|(name, _)| *name).collect();
        format!("{}({})", self.name, names.join(", "))
    }
}

/// Negative places round to tens, hundreds and so on.
fn round(number: Decimal, places: Decimal) -> Calculated<Decimal> {
    let nearest = |number: Decimal, places: u32| {
        number.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero)
    };
    match i32::try_from(places).ok().filter(|whole| places.is_integer() && (-27..=28).contains(whole)) {
        Some(places @ 0..) => Ok(nearest(number, places.unsigned_abs())),
        Some(places) => {
            let unit = Decimal::from(10u128.pow(places.unsigned_abs()));
            Operator::Multiply.apply(nearest(Operator::Divide.apply(number, unit)?, 0), unit)
        }
        None => Fault::raise(
            format!("ROUND({number}, {places}) has no meaning"),
            "the places are a whole number from -27 to 28",
        ),
    }
}

fn days(from: Date, to: Date) -> i64 {
    from.duration_until(to).as_hours() / 24
}

/// Someone born on 29 February is a year older on 1 March.
fn whole_years(from: Date, to: Date) -> i64 {
    if to < from {
        return -whole_years(to, from);
    }
    i64::from(to.year() - from.year()) - i64::from((to.month(), to.day()) < (from.month(), from.day()))
}
