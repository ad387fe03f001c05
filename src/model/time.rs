//! The time that a line or a query is about: one period, or a run of them.

use std::fmt;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{KnowledgeBase, Period, Step};
use crate::diagnostic::Diagnostic;

pub(crate) const DAWN: Date = Date::constant(0, 1, 1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Time {
    pub first: Date,
    pub last: Date,
    /// That of the periods in which it is written.
    pub step: Step,
    /// It is written with `FROM`, so it ends an earlier value that has no `UNTIL`.
    pub is_from: bool,
}

impl From<Period> for Time {
    fn from(period: Period) -> Self {
        Time { first: period.first, last: period.last(), step: period.step, is_from: false }
    }
}

impl Time {
    pub const ALWAYS: Time = Time { first: DAWN, last: Date::MAX, step: Step::Day, is_from: false };

    /// The days from one to another, which must be whole periods.
    pub fn of_days(first: Date, last: Date, step: Step) -> Time {
        let time = Time { first, last, step, is_from: false };
        Time { is_from: time.period().is_none() && first != DAWN, ..time }
    }

    /// `None` unless it is just one.
    pub fn period(self) -> Option<Period> {
        Some(Period { step: self.step, first: self.first })
            .filter(|one| !self.is_from && one.last() == self.last)
    }

    pub fn is_open(self) -> bool {
        self.last == Date::MAX
    }

    pub fn covers(self, other: Time) -> bool {
        self.first <= other.first && other.last <= self.last
    }

    pub fn overlaps(self, other: Time) -> bool {
        self.first <= other.last && other.first <= self.last
    }

    /// Takes in a time that begins the day after it ends. Returns whether it did.
    pub fn extend_by(&mut self, later: Time) -> bool {
        let follows = self.last.tomorrow().ok() == Some(later.first);
        if follows {
            *self = Time::of_days(self.first, later.last, self.step);
        }
        follows
    }

    pub fn periods(self) -> impl Iterator<Item = Period> {
        Period { step: self.step, first: self.first }.up_to(self.last)
    }

    /// Its first and its last period, as far as it has them.
    pub fn ends(self) -> [Option<Period>; 2] {
        let after = self.last.tomorrow().ok().map(|first| Period { step: self.step, first });
        let first = Some(Period { step: self.step, first: self.first }).filter(|_| self.first != DAWN);
        [first, after.and_then(|after| after.containing(self.last))]
    }

    fn spelt(self, [within, on, from, until]: [&str; 4], name: fn(Period) -> String) -> String {
        if let Some(period) = self.period() {
            return format!("{} {}", if period.step == Step::Day { on } else { within }, name(period));
        }
        let ends = self.ends().into_iter().zip([from, until]);
        ends.filter_map(|(end, word)| Some(format!("{word} {}", name(end?)))).collect::<Vec<_>>().join(" ")
    }

    /// `in March 2017`, `from 2015 to 2017`.
    pub fn in_words(self) -> String {
        self.spelt(["in", "on", "from", if self.first == DAWN { "until" } else { "to" }], Period::in_words)
    }
}

/// As a line of facts ends. All time is nothing at all.
impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelt(["IN", "ON", "FROM", "UNTIL"], |period| period.to_string()))
    }
}

/// The labels after `IN`, `ON`, `FROM` and `UNTIL`, or whatever stands for them.
#[derive(Clone, Copy, Debug)]
pub(crate) enum WrittenTime<T> {
    In(T),
    On(T),
    Between(Option<T>, Option<T>),
}

impl<T> WrittenTime<T> {
    pub fn as_ref(&self) -> WrittenTime<&T> {
        match self {
            WrittenTime::In(label) => WrittenTime::In(label),
            WrittenTime::On(label) => WrittenTime::On(label),
            WrittenTime::Between(from, until) => WrittenTime::Between(from.as_ref(), until.as_ref()),
        }
    }

    pub fn labels(self) -> Vec<T> {
        match self {
            WrittenTime::In(label) | WrittenTime::On(label) => vec![label],
            WrittenTime::Between(from, until) => from.into_iter().chain(until).collect(),
        }
    }

    pub fn try_map<U, E>(self, mut change: impl FnMut(T) -> Result<U, E>) -> Result<WrittenTime<U>, E> {
        Ok(match self {
            WrittenTime::In(label) => WrittenTime::In(change(label)?),
            WrittenTime::On(label) => WrittenTime::On(change(label)?),
            WrittenTime::Between(from, until) => {
                WrittenTime::Between(from.map(&mut change).transpose()?, until.map(change).transpose()?)
            }
        })
    }
}

impl WrittenTime<Period> {
    pub fn time(self) -> Result<Time, Diagnostic> {
        match self {
            WrittenTime::In(period) | WrittenTime::On(period) => Ok(period.into()),
            WrittenTime::Between(Some(from), Some(until)) if until.last() < from.first => {
                let error = Diagnostic::error(format!("UNTIL {until} is before FROM {from}"));
                Err(error.help("put the earlier one first"))
            }
            WrittenTime::Between(from, until) => Ok(Time {
                first: from.map_or(DAWN, |from| from.first),
                last: until.map_or(Date::MAX, Period::last),
                step: from.into_iter().chain(until).map(|end| end.step).max().unwrap_or(Step::Day),
                is_from: from.is_some(),
            }),
        }
    }
}

impl KnowledgeBase {
    /// Some period of a step, to find others by.
    pub fn any_period(&self, step: Step) -> Period {
        Period {
            step,
            first: self.year_start.filter(|_| step == Step::Year).unwrap_or(Date::constant(2001, 1, 1)),
        }
    }

    pub fn period_of(&self, step: Step, day: Date) -> Period {
        let any = self.any_period(step);
        any.containing(day).unwrap_or(Period { first: DAWN, ..any })
    }

    /// `2017`, `2017-03` or `2017-03-15`, or in words `March 2017` or `15 March 2017`.
    pub fn read_period(&self, label: &str) -> Result<Period, Diagnostic> {
        let in_words = |step, text: &str| {
            let first = ["%d %B %Y", "%d %b %Y"].iter().find_map(|format| Date::strptime(format, text).ok());
            first.filter(|first| first.year() >= 1000).map(|first| Period { step, first })
        };
        if label.contains(' ')
            && let Some(period) =
                in_words(Step::Day, label).or_else(|| in_words(Step::Month, &format!("1 {label}")))
        {
            return Ok(period);
        }
        let mut numbers = label.split('-').zip([4, 2, 2, 0]).map(|(digits, length)| {
            digits.parse::<i16>().ok().filter(|_| {
                digits.len() == length && digits.starts_with(|first: char| first.is_ascii_digit())
            })
        });
        let new_year = self.any_period(Step::Year).first;
        let parts = match [(); 4].map(|()| numbers.next()) {
            [Some(Some(year)), None, ..] => Some((Step::Year, year, new_year.month(), new_year.day())),
            [Some(Some(year)), Some(Some(month)), None, _] => Some((Step::Month, year, month as i8, 1)),
            [Some(Some(year)), Some(Some(month)), Some(Some(day)), None] => {
                Some((Step::Day, year, month as i8, day as i8))
            }
            _ => None,
        };
        parts
            .and_then(|(step, year, month, day)| {
                Some(Period { step, first: Date::new(year, month, day).ok()? })
            })
            .ok_or_else(|| {
                let month = label
                    .get(..7)
                    .filter(|_| label.len() == 10)
                    .and_then(|month| self.read_period(month).ok());
                match month {
                    Some(month) => Diagnostic::error(format!("{label} is not a day that exists"))
                        .help(format!("{} ends on {}", month.in_words(), month.last())),
                    None if in_words(Step::Month, &format!("1 {label} 2000")).is_some() => {
                        Diagnostic::error(format!("`{label}` needs its year"))
                            .help(format!("write it like {label} 2017"))
                    }
                    None => Diagnostic::error(format!("`{label}` is not a year, a month or a day"))
                        .help("write it like 2017, 2017-03 or 2017-03-15"),
                }
            })
    }

    /// The time of a fact, which must be whole periods of its form.
    pub fn whole_periods(&self, time: Time, step: Step) -> Result<Time, Diagnostic> {
        if time.step == step && step != Step::Year {
            return Ok(time);
        }
        let [first, last] = [time.first, time.last].map(|day| self.period_of(step, day));
        let cut = Some(first).filter(|one| time.first != DAWN && one.first != time.first);
        let Some(cut) = cut.or(Some(last).filter(|one| !time.is_open() && one.last() != time.last)) else {
            return Ok(if time.period().is_some() || time == Time::ALWAYS {
                time
            } else {
                Time { step, ..time }
            });
        };
        let whole = Time::of_days(first.first, if time.is_open() { time.last } else { last.last() }, step);
        let error = Diagnostic::error(format!("`{time}` covers only part of {}", cut.in_words()));
        Err(error.help(format!(
            "this sentence is {}, so give whole {}s, like `{whole}`",
            step.keyword(),
            step.noun()
        )))
    }

    /// The time of a query: the periods that begin in it, or else the one that it lies in.
    pub fn periods_asked(&self, time: Time, step: Step) -> Time {
        let last = self.period_of(step, time.last);
        let first = last.beginning_from(time.first).filter(|first| *first <= last).unwrap_or(last);
        Time::of_days(first.first, last.last(), step)
    }
}
