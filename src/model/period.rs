//! Periods: the days, months and years that a dated form is about.
//!
//! A period's id is its step and its first day, packed. So no period is interned, and a relation can tell when one
//! begins without a table of symbols.

use std::fmt;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Calculated, Fault, Id, Measure};

const FIRST_ID: u32 = 0xF000_0000;
const DAY_BITS: u32 = 23;

/// How often a dated form can change. A later one is finer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Step {
    Year,
    Month,
    Day,
}

impl Step {
    pub const KEYWORDS: [(Step, &str); 3] =
        [(Step::Year, "YEARLY"), (Step::Month, "MONTHLY"), (Step::Day, "DAILY")];
    pub const PLURALS: [(Step, &str); 3] =
        [(Step::Year, "YEARS"), (Step::Month, "MONTHS"), (Step::Day, "DAYS")];

    pub fn keyword(self) -> &'static str {
        Self::KEYWORDS[self as usize].1
    }

    pub fn plural(self) -> &'static str {
        Self::PLURALS[self as usize].1
    }

    pub fn noun(self) -> &'static str {
        ["year", "month", "day"][self as usize]
    }
}

/// A year need not start in January, so it is its first day that tells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Period {
    pub step: Step,
    pub first: Date,
}

/// A day that the month lacks becomes its last.
fn in_month(months: i32, day: i8) -> Option<Date> {
    let (year, month) = (i16::try_from(months.div_euclid(12)).ok()?, months.rem_euclid(12) as i8 + 1);
    let start = Date::new(year, month, 1).ok().filter(|_| year >= 0)?;
    Date::new(year, month, day.min(start.days_in_month())).ok()
}

fn months_of(date: Date) -> i32 {
    12 * i32::from(date.year()) + i32::from(date.month()) - 1
}

impl Period {
    #[inline]
    pub fn id(self) -> Id {
        let (year, month, day) =
            (self.first.year() as u32, self.first.month() as u32, self.first.day() as u32);
        Id(FIRST_ID | (self.step as u32) << DAY_BITS | (year << 9 | month << 5 | day) & ((1 << DAY_BITS) - 1))
    }

    #[inline]
    pub fn of_id(id: Id) -> Option<Period> {
        let bits = id.0.checked_sub(FIRST_ID)?;
        let step = Step::KEYWORDS.get((bits >> DAY_BITS) as usize)?.0;
        let first = Date::new((bits >> 9 & 0x3fff) as i16, (bits >> 5 & 15) as i8, (bits & 31) as i8).ok()?;
        Some(Period { step, first })
    }

    /// The one of the same kind that a day is in. `None` before the year 0.
    pub fn containing(self, day: Date) -> Option<Period> {
        let first = match self.step {
            Step::Day => day,
            Step::Month => day.first_of_month(),
            Step::Year => {
                let is_before = (day.month(), day.day()) < (self.first.month(), self.first.day());
                let year = i32::from(day.year()) - i32::from(is_before);
                in_month(12 * year + i32::from(self.first.month()) - 1, self.first.day())?
            }
        };
        Some(Period { first, ..self })
    }

    /// The first of the same kind that begins on a day, or after it.
    pub fn beginning_from(self, day: Date) -> Option<Period> {
        let around = self.containing(day)?;
        if around.first == day { Some(around) } else { around.next() }
    }

    pub fn next(self) -> Option<Period> {
        let first = match self.step {
            Step::Day => self.first.tomorrow().ok()?,
            Step::Month => in_month(months_of(self.first) + 1, 1)?,
            Step::Year => in_month(months_of(self.first) + 12, self.first.day())?,
        };
        Some(Period { first, ..self })
    }

    pub fn last(self) -> Date {
        self.next().and_then(|next| next.first.yesterday().ok()).unwrap_or(Date::MAX)
    }

    /// It and those after it, up to the last that begins by a day.
    pub fn up_to(self, last: Date) -> impl Iterator<Item = Period> {
        std::iter::successors(Some(self), |period| period.next())
            .take_while(move |period| period.first <= last)
    }

    /// `2017`, `March 2017`, `15 March 2017`.
    pub fn in_words(self) -> String {
        match self.step {
            Step::Year if self.first.day_of_year() == 1 => self.first.year().to_string(),
            Step::Year => format!("the year from {}", Period { step: Step::Day, ..self }.in_words()),
            Step::Month => self.first.strftime("%B %Y").to_string(),
            Step::Day => self.first.strftime("%-d %B %Y").to_string(),
        }
    }
}

/// As a line of facts has it: `2017`, `2017-03` or `2017-03-15`.
impl fmt::Display for Period {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.first.to_string()[..[4, 7, 10][self.step as usize]])
    }
}

impl Measure {
    /// A date, or the day on which a period begins.
    fn first_day(self) -> Calculated<Date> {
        if let Measure::Period(period) = self { Ok(period.first) } else { self.date() }
    }

    fn period(self) -> Calculated<Period> {
        if let Measure::Period(period) = self { Ok(period) } else { Fault::wrong_type("this", "period") }
    }
}

fn in_calendar(period: Option<Period>) -> Calculated<Measure> {
    const HELP: &str =
        "if a rule reads its own past, give it a condition that ends that, or a FROM date in its header";
    period.map_or_else(
        || Fault::raise("a period lies outside the years 0 to 9999".into(), HELP),
        |one| Ok(Measure::Period(one)),
    )
}

// The functions that the compiler dates a rule with. A second operand stands for its kind of period.

pub(super) fn first_day(values: &[Measure]) -> Calculated<Measure> {
    values[0].first_day().map(Measure::Date)
}

pub(super) fn last_day(values: &[Measure]) -> Calculated<Measure> {
    Ok(Measure::Date(values[0].period()?.last()))
}

pub(super) fn containing(values: &[Measure]) -> Calculated<Measure> {
    in_calendar(values[1].period()?.containing(values[0].first_day()?))
}

pub(super) fn beginning_from(values: &[Measure]) -> Calculated<Measure> {
    in_calendar(values[1].period()?.beginning_from(values[0].first_day()?))
}

/// The last day of a month goes to the last day of an earlier one.
pub(super) fn previous(values: &[Measure]) -> Calculated<Measure> {
    let (day, own) = (values[0].first_day()?, values[0].period().ok());
    let keeps_end = day == day.last_of_month() && own.is_none_or(|own| own.step == Step::Day);
    let back = |months: i32| in_month(months_of(day) - months, if keeps_end { 31 } else { day.day() });
    let earlier = match values[1].period()?.step {
        Step::Day => day.yesterday().ok().filter(|day| day.year() >= 0),
        Step::Month => back(1),
        Step::Year => back(12),
    };
    in_calendar(
        earlier.and_then(|earlier| own.unwrap_or(Period { step: Step::Day, first: day }).containing(earlier)),
    )
}

/// 1 if a period begins within any of some pairs of days, and otherwise 0.
pub(super) fn in_force(values: &[Measure]) -> Calculated<Measure> {
    let (day, mut is_within) = (values[0].first_day()?, false);
    for pair in values[1..].as_chunks::<2>().0 {
        is_within |= (pair[0].date()?..=pair[1].date()?).contains(&day);
    }
    Ok(Measure::Number(u8::from(is_within).into()))
}
