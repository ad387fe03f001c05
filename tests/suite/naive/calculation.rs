//! Expressions, worked out in exact fractions and by counting days.

use std::fmt;

use num_rational::Ratio;
use rust_decimal::Decimal;

use super::{Term, Value, Values};

pub type Fraction = Ratio<i64>;

pub fn digits(number: Fraction) -> Decimal {
    (Decimal::from(*number.numer()) / Decimal::from(*number.denom())).normalize()
}

/// The fraction with the least denominator that has these digits.
pub fn fraction_with(wanted: Decimal) -> Fraction {
    let nearest = |denominator: i64| {
        Fraction::new(i64::try_from((wanted * Decimal::from(denominator)).round()).unwrap(), denominator)
    };
    // A fix may lie just inside a bound, to ten places.
    (1..100_000)
        .chain([10_000_000_000])
        .map(nearest)
        .find(|&number| digits(number) == wanted)
        .unwrap_or_else(|| panic!("{wanted} is no small fraction"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Day {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

impl fmt::Display for Day {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

fn days_in(year: i64, month: i64) -> i64 {
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    [31, 28 + i64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month as usize - 1]
}

impl Day {
    /// Days since 1 January 1900, which was a Monday.
    fn number(self) -> i64 {
        let days_of = |years: std::ops::Range<i64>| years.map(|year| 337 + days_in(year, 2)).sum::<i64>();
        let years = days_of(1900..self.year) - days_of(self.year..1900);
        let months: i64 = (1..self.month).map(|month| days_in(self.year, month)).sum();
        years + months + self.day - 1
    }

    fn plus_months(self, count: i64) -> Day {
        let months = 12 * self.year + self.month - 1 + count;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) + 1);
        Day { year, month, day: self.day.min(days_in(year, month)) }
    }

    fn plus_days(mut self, count: i64) -> Day {
        let mut day = self.day + count;
        while day < 1 {
            self = self.plus_months(-1);
            day += days_in(self.year, self.month);
        }
        while day > days_in(self.year, self.month) {
            day -= days_in(self.year, self.month);
            self = self.plus_months(1);
        }
        Day { day, ..self }
    }

    /// A month is complete once the day's number is reached.
    fn months_until(self, end: Day) -> i64 {
        if end < self {
            return -end.months_until(self);
        }
        (1..).take_while(|&count| Day { day: self.day, ..self.plus_months(count) } <= end).count() as i64
    }
}

#[derive(Clone, Debug)]
pub enum Expression {
    Term(Term),
    Binary(Box<Expression>, char, Box<Expression>),
    /// A function, on values for which it has a result.
    Call(&'static str, Vec<Expression>),
    /// A date, a sign, a whole number and a unit.
    Shift(Box<Expression>, char, Box<Expression>, &'static str),
}

impl Expression {
    pub fn binary(left: Expression, sign: char, right: Expression) -> Expression {
        Expression::Binary(Box::new(left), sign, Box::new(right))
    }

    pub fn value(&self, values: &Values) -> Value {
        let operands: Vec<Value> = match self {
            Expression::Term(term) => return term.value(values),
            Expression::Binary(left, _, right) | Expression::Shift(left, _, right, _) => {
                vec![left.value(values), right.value(values)]
            }
            Expression::Call(_, operands) => operands.iter().map(|operand| operand.value(values)).collect(),
        };
        if let Some(lacking) = lacking(&operands) {
            return lacking;
        }
        match (self, &operands[..]) {
            (Expression::Binary(_, sign, _), &[Value::Number(left), Value::Number(right)]) => match sign {
                '+' => Value::Number(left + right),
                '-' => Value::Number(left - right),
                '*' => Value::Number(left * right),
                _ if right == 0.into() => Value::Faulty,
                _ => Value::Number(left / right),
            },
            (Expression::Shift(_, sign, _, unit), &[Value::Date(start), Value::Number(count)]) => {
                let count = if *sign == '+' { count.to_integer() } else { -count.to_integer() };
                let end = match *unit {
                    "DAYS" => start.plus_days(count),
                    "WEEKS" => start.plus_days(7 * count),
                    "MONTHS" => start.plus_months(count),
                    _ => start.plus_months(12 * count),
                };
                if (0..=9999).contains(&end.year) { Value::Date(end) } else { Value::Faulty }
            }
            (Expression::Call(name, _), operands) => call(name, operands),
            _ => panic!("{self:?} cannot take {operands:?}"),
        }
    }

    pub fn text(&self) -> String {
        let operand = |operand: &Expression| match operand {
            Expression::Binary(..) | Expression::Shift(..) => format!("( {} )", operand.text()),
            Expression::Term(_) | Expression::Call(..) => operand.text(),
        };
        match self {
            Expression::Term(term) => term.text(),
            Expression::Binary(left, sign, right) => format!("{} {sign} {}", operand(left), operand(right)),
            Expression::Shift(start, sign, count, unit) => {
                format!("{} {sign} {} {unit}", operand(start), operand(count))
            }
            Expression::Call(name, operands) => {
                let operands: Vec<String> = operands.iter().map(Expression::text).collect();
                format!("{name}({})", operands.join(", "))
            }
        }
    }
}

/// What a calculation gives when one of its operands is no value.
fn lacking(operands: &[Value]) -> Option<Value> {
    [Value::Faulty, Value::Awaited].into_iter().find(|lacking| operands.contains(lacking))
}

fn call(name: &str, operands: &[Value]) -> Value {
    use Value::{Date, Number};
    let whole = |number: i64| Number(number.into());
    match (name, operands) {
        ("MIN", _) => *operands.iter().min().unwrap(),
        ("MAX", _) => *operands.iter().max().unwrap(),
        ("ABS", &[Number(number)]) => Number(number.max(-number)),
        ("MOD", &[Number(number), Number(divisor)]) => Number(number - divisor * (number / divisor).floor()),
        ("POWER", &[Number(base), Number(times)]) => Number((0..times.to_integer()).map(|_| base).product()),
        ("ROUND" | "ROUNDUP" | "ROUNDDOWN", &[Number(number), Number(places)]) => {
            let scale = 10i64.pow(places.to_integer() as u32);
            let scaled = number * scale;
            let rounded = match name {
                "ROUND" => scaled.round(),
                "ROUNDDOWN" => scaled.trunc(),
                _ if scaled < 0.into() => scaled.floor(),
                _ => scaled.ceil(),
            };
            Number(rounded / scale)
        }
        ("DATE", &[Number(year), Number(month), Number(day)]) => {
            Date(Day { year: year.to_integer(), month: month.to_integer(), day: day.to_integer() })
        }
        ("YEAR", &[Date(date)]) => whole(date.year),
        ("MONTH", &[Date(date)]) => whole(date.month),
        ("DAY", &[Date(date)]) => whole(date.day),
        ("WEEKDAY", &[Date(date)]) => whole(date.number().rem_euclid(7) + 1),
        ("DAYS", &[Date(from), Date(to)]) => whole(to.number() - from.number()),
        ("MONTHS", &[Date(from), Date(to)]) => whole(from.months_until(to)),
        ("YEARS", &[Date(from), Date(to)]) => whole(from.months_until(to) / 12),
        _ => panic!("{name} cannot take {operands:?}"),
    }
}

/// The values that `IS FROM` gives.
pub fn steps(low: Value, high: Value) -> Vec<Value> {
    match (low, high) {
        (Value::Number(low), Value::Number(high)) => (low.ceil().to_integer()..=high.floor().to_integer())
            .map(|step| Value::Number(step.into()))
            .collect(),
        (Value::Date(low), Value::Date(high)) => {
            (0..=high.number() - low.number()).map(|step| Value::Date(low.plus_days(step))).collect()
        }
        _ => Vec::from_iter(lacking(&[low, high])),
    }
}
