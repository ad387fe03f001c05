//! The functions of expressions. The parser, the type checker, the calculator and the wording all read this table.

use std::cmp::Ordering;

use rust_decimal::RoundingStrategy::{self, AwayFromZero, MidpointAwayFromZero, ToZero};
use serde::{Deserialize, Serialize};

use super::calendar::{self, TimeUnit};
use super::trend::Trend;
use super::{Bounds, Calculated, Fault, Measure, Operator, Total, numeric, period};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Number,
    /// A number that may be money. Those of one call share a currency, which its result has too.
    Amount,
    Date,
    /// Amounts or dates, but all of one kind.
    Either,
    /// A period, or a day that stands for one. Only the compiler writes such a call.
    Period,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// `ROUND(x, 2)`.
    Call,
    /// `MIN(a, b, …)`, whose last parameter repeats.
    List,
    /// `d + 3 DAYS`.
    Shift(Operator, TimeUnit),
    /// It dates a rule, and no author calls it.
    Dating,
}

type Parameters = &'static [(&'static str, Quantity)];
type Evaluate = fn(&[Measure]) -> Calculated<Measure>;

pub(crate) struct Function {
    /// Empty for a shift.
    pub name: &'static str,
    pub notation: Notation,
    parameters: Parameters,
    pub result: Quantity,
    /// Is given as many values as the function takes.
    pub evaluate: Evaluate,
    /// How to bound its result while its operands are not exact.
    trend: Trend,
}

const ONE_DATE: Parameters = &[("date", Quantity::Date)];
const TWO_DATES: Parameters = &[("from", Quantity::Date), ("to", Quantity::Date)];
const ROUNDING: Parameters = &[("x", Quantity::Amount), ("places", Quantity::Number)];
const TWO_AMOUNTS: Parameters = &[("x", Quantity::Amount), ("y", Quantity::Amount)];
const TWO_NUMBERS: Parameters = &[("x", Quantity::Number), ("y", Quantity::Number)];
const DATE_PARTS: Parameters =
    &[("year", Quantity::Number), ("month", Quantity::Number), ("day", Quantity::Number)];

/// A `.kb` holds positions in this table, so new entries go last.
const FUNCTIONS: &[Function] = &[
    call("ROUND", ROUNDING, Quantity::Amount, Trend::Rounds, |values| {
        round("ROUND", values, MidpointAwayFromZero)
    }),
    call("DAYS", TWO_DATES, Quantity::Number, Trend::Spans, |values| {
        whole(calendar::days(values[0].date()?, values[1].date()?))
    }),
    call("YEARS", TWO_DATES, Quantity::Number, Trend::Spans, |values| {
        whole(calendar::whole_months(values[0].date()?, values[1].date()?) / 12)
    }),
    call("MONTHS", TWO_DATES, Quantity::Number, Trend::Spans, |values| {
        whole(calendar::whole_months(values[0].date()?, values[1].date()?))
    }),
    call("ROUNDUP", ROUNDING, Quantity::Amount, Trend::Rounds, |values| {
        round("ROUNDUP", values, AwayFromZero)
    }),
    call("ROUNDDOWN", ROUNDING, Quantity::Amount, Trend::Rounds, |values| round("ROUNDDOWN", values, ToZero)),
    list("MIN", Trend::Extreme(Ordering::Less), |values| extreme(values, Ordering::Less)),
    list("MAX", Trend::Extreme(Ordering::Greater), |values| extreme(values, Ordering::Greater)),
    call("ABS", &[("x", Quantity::Amount)], Quantity::Amount, Trend::Size, |values| {
        Ok(Measure::Number(values[0].number()?.abs()))
    }),
    call("MOD", TWO_AMOUNTS, Quantity::Amount, Trend::Remainder, |values| {
        numeric::remainder(values[0].number()?, values[1].number()?).map(Measure::Number)
    }),
    call("POWER", TWO_NUMBERS, Quantity::Number, Trend::Power, |values| {
        numeric::power(values[0].number()?, values[1].number()?).map(Measure::Number)
    }),
    call("DATE", DATE_PARTS, Quantity::Date, Trend::Unknown, |values| {
        calendar::date(values[0].number()?, values[1].number()?, values[2].number()?).map(Measure::Date)
    }),
    call("YEAR", ONE_DATE, Quantity::Number, Trend::Within(-9999, 9999), |values| {
        whole(values[0].date()?.year())
    }),
    call("MONTH", ONE_DATE, Quantity::Number, Trend::Within(1, 12), |values| {
        whole(values[0].date()?.month())
    }),
    call("DAY", ONE_DATE, Quantity::Number, Trend::Within(1, 31), |values| whole(values[0].date()?.day())),
    call("WEEKDAY", ONE_DATE, Quantity::Number, Trend::Within(1, 7), |values| {
        whole(values[0].date()?.weekday().to_monday_one_offset())
    }),
    shift(Operator::Add, TimeUnit::Day, |values| later(values, TimeUnit::Day)),
    shift(Operator::Add, TimeUnit::Week, |values| later(values, TimeUnit::Week)),
    shift(Operator::Add, TimeUnit::Month, |values| later(values, TimeUnit::Month)),
    shift(Operator::Add, TimeUnit::Year, |values| later(values, TimeUnit::Year)),
    shift(Operator::Subtract, TimeUnit::Day, |values| earlier(values, TimeUnit::Day)),
    shift(Operator::Subtract, TimeUnit::Week, |values| earlier(values, TimeUnit::Week)),
    shift(Operator::Subtract, TimeUnit::Month, |values| earlier(values, TimeUnit::Month)),
    shift(Operator::Subtract, TimeUnit::Year, |values| earlier(values, TimeUnit::Year)),
    dating("FIRST DAY", Quantity::Date, period::first_day),
    dating("LAST DAY", Quantity::Date, period::last_day),
    dating("ON", Quantity::Period, period::containing),
    dating("FROM", Quantity::Period, period::beginning_from),
    dating("PREVIOUS", Quantity::Period, period::previous),
    dating("UNTIL", Quantity::Number, period::in_force),
];

const fn dating(name: &'static str, result: Quantity, evaluate: Evaluate) -> Function {
    let parameters = &[("period", Quantity::Period)];
    Function { name, notation: Notation::Dating, parameters, result, evaluate, trend: Trend::Unknown }
}

const fn call(
    name: &'static str,
    parameters: Parameters,
    result: Quantity,
    trend: Trend,
    evaluate: Evaluate,
) -> Function {
    Function { name, notation: Notation::Call, parameters, result, evaluate, trend }
}

const fn list(name: &'static str, trend: Trend, evaluate: Evaluate) -> Function {
    let parameters = &[("a", Quantity::Either), ("b", Quantity::Either)];
    Function { name, notation: Notation::List, parameters, result: Quantity::Either, evaluate, trend }
}

const fn shift(operator: Operator, period: TimeUnit, evaluate: Evaluate) -> Function {
    let parameters = &[("date", Quantity::Date), ("amount", Quantity::Number)];
    let notation = Notation::Shift(operator, period);
    Function {
        name: "",
        notation,
        parameters,
        result: Quantity::Date,
        evaluate,
        trend: Trend::Shifts(operator),
    }
}

/// A position in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct FunctionId(u8);

impl FunctionId {
    pub const FIRST_DAY: FunctionId = FunctionId(24);
    pub const LAST_DAY: FunctionId = FunctionId(25);
    pub const CONTAINING: FunctionId = FunctionId(26);
    pub const BEGINNING_FROM: FunctionId = FunctionId(27);
    pub const PREVIOUS: FunctionId = FunctionId(28);
    pub const IN_FORCE: FunctionId = FunctionId(29);

    /// `MIN` or `MAX`.
    pub fn is_extreme(self) -> bool {
        matches!(self.function().trend, Trend::Extreme(_))
    }

    pub fn is_rounding(self) -> bool {
        matches!(self.function().trend, Trend::Rounds)
    }

    /// The function that does for some values what a `MIN` or a `MAX` does for the rows of a `WHERE`.
    pub fn of_total(total: Total) -> Option<FunctionId> {
        Self::all().find(|id| id.is_extreme() && id.function().name == Total::ALL[total as usize].1)
    }

    /// Those that are called by name.
    pub fn all() -> impl Iterator<Item = FunctionId> {
        (0..FUNCTIONS.len() as u8)
            .map(FunctionId)
            .filter(|id| matches!(id.function().notation, Notation::Call | Notation::List))
    }

    pub fn named(name: &str) -> Option<FunctionId> {
        Self::all().find(|id| id.function().name == name)
    }

    /// `None` unless the operator is `+` or `-`.
    pub fn shifting(operator: Operator, period: TimeUnit) -> Option<FunctionId> {
        let wanted = Notation::Shift(operator, period);
        FUNCTIONS.iter().position(|function| function.notation == wanted).map(|at| FunctionId(at as u8))
    }

    pub fn function(self) -> &'static Function {
        &FUNCTIONS[usize::from(self.0)]
    }

    /// False also for a position that is not in the table, as in a damaged file.
    pub fn takes(self, operands: usize) -> bool {
        match FUNCTIONS.get(usize::from(self.0)) {
            Some(function) if function.notation == Notation::List => operands > 0,
            Some(_) if self == Self::IN_FORCE => operands % 2 == 1,
            Some(function) if function.result == Quantity::Period => operands == 2,
            Some(function) => operands == function.parameters.len(),
            None => false,
        }
    }
}

impl Function {
    /// What the operand at a position must be.
    pub fn parameter(&self, at: usize) -> Quantity {
        self.parameters[at.min(self.parameters.len() - 1)].1
    }

    /// The bounds of its result. `None` if it may have none.
    pub fn bounds(&self, operands: &[Bounds]) -> Option<Bounds> {
        let evaluate = |values: &[Measure]| (self.evaluate)(values).ok();
        match operands.iter().map(|operand| operand.exact()).collect::<Option<Vec<Measure>>>() {
            Some(values) => evaluate(&values).map(Bounds::exactly),
            None => self.trend.bounds(operands, evaluate),
        }
    }

    /// `ROUND(x, places)`.
    pub fn usage(&self) -> String {
        let names: Vec<&str> = self.parameters.iter().map(|(name, _)| *name).collect();
        let more = if self.notation == Notation::List { ", …" } else { "" };
        format!("{}({}{more})", self.name, names.join(", "))
    }
}

fn whole(number: impl Into<i64>) -> Calculated<Measure> {
    Ok(Measure::Number(number.into().into()))
}

fn round(name: &str, values: &[Measure], way: RoundingStrategy) -> Calculated<Measure> {
    numeric::round(name, values[0].number()?, values[1].number()?, way).map(Measure::Number)
}

fn later(values: &[Measure], period: TimeUnit) -> Calculated<Measure> {
    calendar::shift(values[0].date()?, values[1].number()?, period).map(Measure::Date)
}

fn earlier(values: &[Measure], period: TimeUnit) -> Calculated<Measure> {
    calendar::shift(values[0].date()?, -values[1].number()?, period).map(Measure::Date)
}

/// The value that no other is `beyond`.
fn extreme(values: &[Measure], beyond: Ordering) -> Calculated<Measure> {
    let mut best = values[0];
    for &value in &values[1..] {
        let Some(ordering) = value.compare(best) else {
            let message = format!("{} and {} cannot be compared", best.value(), value.value());
            return Fault::raise(message, "give MIN or MAX only numbers, or only dates");
        };
        if ordering == beyond {
            best = value;
        }
    }
    Ok(best)
}
