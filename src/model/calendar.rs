//! Calculations on dates.

use jiff::Span;
use jiff::civil::Date;
use rust_decimal::Decimal;

use super::{Calculated, Fault};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimeUnit {
    Day,
    Week,
    Month,
    Year,
}

impl TimeUnit {
    pub const ALL: [TimeUnit; 4] = [TimeUnit::Day, TimeUnit::Week, TimeUnit::Month, TimeUnit::Year];

    pub fn singular(self) -> &'static str {
        self.plural().trim_end_matches('S')
    }

    pub fn plural(self) -> &'static str {
        match self {
            TimeUnit::Day => "DAYS",
            TimeUnit::Week => "WEEKS",
            TimeUnit::Month => "MONTHS",
            TimeUnit::Year => "YEARS",
        }
    }

    fn times(self, count: i64) -> Option<Span> {
        match self {
            TimeUnit::Day => Span::new().try_days(count).ok(),
            TimeUnit::Week => Span::new().try_weeks(count).ok(),
            TimeUnit::Month => Span::new().try_months(count).ok(),
            TimeUnit::Year => Span::new().try_years(count).ok(),
        }
    }
}

/// A day that the month lacks becomes its last day.
pub(super) fn shift(date: Date, amount: Decimal, period: TimeUnit) -> Calculated<Date> {
    let written = || {
        let sign = if amount.is_sign_negative() { "-" } else { "+" };
        format!("{date} {sign} {} {}", amount.abs().normalize(), period.plural())
    };
    if !amount.is_integer() {
        let help = "a date moves by a whole number: ROUND the amount, or count in DAYS";
        return Fault::raise(format!("{} has no meaning", written()), help);
    }
    let span = i64::try_from(amount).ok().and_then(|count| period.times(count));
    match span.and_then(|span| date.checked_add(span).ok()) {
        Some(shifted) if shifted.year() >= 0 => Ok(shifted),
        _ => Fault::raise(
            format!("{} is outside the calendar", written()),
            "years run from 0 to 9999; if the rule is recursive, give it a condition that ends it",
        ),
    }
}

pub(super) fn date(year: Decimal, month: Decimal, day: Decimal) -> Calculated<Date> {
    let part = |number: Decimal| i16::try_from(number).ok().filter(|&part| number.is_integer() && part >= 0);
    let small = |number: Decimal| i8::try_from(part(number)?).ok();
    if let (Some(year), Some(month), Some(day)) = (part(year), small(month), small(day))
        && let Ok(date) = Date::new(year, month, day)
    {
        return Ok(date);
    }
    Fault::raise(
        format!(
            "DATE({}, {}, {}) is not a day that exists",
            year.normalize(),
            month.normalize(),
            day.normalize()
        ),
        "give the year, the month and the day in that order; to move a date, write it like $Date + 1 MONTH",
    )
}

pub(super) fn days(from: Date, to: Date) -> i64 {
    from.duration_until(to).as_hours() / 24
}

/// A month is complete when the day's number is reached or passed, so someone born on 29 February is a year older
/// on 1 March.
pub(super) fn whole_months(from: Date, to: Date) -> i64 {
    if to < from {
        return -whole_months(to, from);
    }
    let months = 12 * i64::from(to.year() - from.year()) + i64::from(to.month() - from.month());
    if to.day() < from.day() { months - 1 } else { months }
}
