//! How a column writes its numbers or dates, judged over all of it.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::options::Options;
use super::record::Cell;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Domain, Value};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convention {
    DecimalPoint,
    DecimalComma,
    DayFirst,
    MonthFirst,
}

impl Convention {
    /// A cell of money may have its currency's sign, and any other number a percent sign.
    pub fn parse_marked(self, text: &str, currency: Option<&str>) -> Option<Value> {
        if let Some(sign) = currency {
            let unsigned = text.trim_start_matches(['-', '−']);
            let Some(digits) = unsigned.strip_prefix(sign).or(unsigned.strip_suffix(sign)) else {
                return self.parse(text);
            };
            return self.parse(&format!("{}{}", &text[..text.len() - unsigned.len()], digits.trim()));
        }
        let Some(hundredths) = text.strip_suffix('%') else { return self.parse(text) };
        let Value::Number(hundredths) = self.parse(hundredths.trim_end())? else { return None };
        hundredths.checked_div(Decimal::ONE_HUNDRED).map(Value::Number)
    }

    pub fn parse(self, text: &str) -> Option<Value> {
        match self {
            Convention::DecimalPoint => number(text, '.', ',').map(Value::Number),
            Convention::DecimalComma => number(text, ',', '.').map(Value::Number),
            Convention::DayFirst | Convention::MonthFirst => date(text, self).map(Value::Date),
        }
    }

    pub fn read(self, cell: &Cell<'_>, currency: Option<&str>) -> Result<Value> {
        let typed = cell.is_typed().then(|| Value::read(without_time(cell.text), false));
        typed.or_else(|| self.parse_marked(cell.text, currency)).ok_or_else(|| {
            let (noun, example) = match self {
                Convention::DecimalPoint => ("number", "1234.5"),
                Convention::DecimalComma => ("number", "1234,5"),
                Convention::DayFirst => ("date", "2026-12-31 or 31/12/2026"),
                Convention::MonthFirst => ("date", "2026-12-31 or 12/31/2026"),
            };
            let message = format!("`{}` is not a {noun} as this column writes them", cell.text);
            Diagnostic::error(message)
                .help(format!("write it like {example}, or leave the cell empty"))
                .into()
        })
    }
}

/// The usual words and marks of a yes-or-no column.
pub(crate) fn yes_or_no(text: &str) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    match (is_among(&["yes", "y", "true", "1", "x"]), is_among(&["no", "n", "false", "0"])) {
        (false, false) => None,
        (is_yes, _) => Some(is_yes),
    }
}

/// How many places a text has, if it is only digits with one point among them.
fn places_after_point(text: &str) -> Option<usize> {
    let (whole, fraction) = text.split_once('.')?;
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    (is_digits(whole) && is_digits(fraction)).then_some(fraction.len())
}

fn number(text: &str, point: char, grouping: char) -> Option<Decimal> {
    // Most cells need none of what follows.
    if text.bytes().all(|byte| byte.is_ascii_digit()) || (point == '.' && places_after_point(text).is_some())
    {
        return Decimal::from_str_exact(text).ok();
    }
    let (sign, unsigned) = text
        .strip_prefix(['-', '−'])
        .map_or(("", text.strip_prefix('+').unwrap_or(text)), |rest| ("-", rest));
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, ""));
    let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    let groups: Vec<&str> =
        whole.split(|mark: char| mark == grouping || mark.is_whitespace() || "'’".contains(mark)).collect();
    let is_grouped = match &groups[..] {
        // Indian grouping has pairs in the middle.
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && (middle.iter().all(|group| group.len() == 3)
                    || middle.iter().all(|group| group.len() == 2))
        }
        _ => !(whole.is_empty() && fraction.is_empty()),
    };
    let is_digits =
        groups.iter().chain([&fraction]).all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    let plain = (is_grouped && is_digits).then(|| format!("{sign}0{}.{fraction}", groups.concat()))?;
    let plain = plain.trim_end_matches('.');
    match unsigned.len() == mantissa.len() {
        true => Decimal::from_str_exact(plain).ok(),
        false => Decimal::from_scientific(&format!("{plain}e{exponent}")).ok(),
    }
}

/// A time of day is dropped, unless it has a zone that could move it to another day.
fn without_time(text: &str) -> &str {
    let is_time = |time: &str| {
        let is_local =
            time.contains(':') && time.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte));
        is_local || ["00:00:00Z", "00:00:00.000Z"].contains(&time)
    };
    text.rsplit_once([' ', 'T']).filter(|(_, time)| is_time(time)).map_or(text, |(day, _)| day)
}

fn date(text: &str, convention: Convention) -> Option<Date> {
    let text = without_time(text).to_lowercase();
    let parts: Vec<&str> = text
        .split(|mark: char| "-/.,".contains(mark) || mark.is_whitespace())
        .filter(|part| !part.is_empty())
        .collect();
    let named = |part: &str| {
        MONTHS.iter().position(|month| part.len() >= 3 && month.starts_with(part)).map(|at| at as i8 + 1)
    };
    let (year, month, day) = match parts[..] {
        [all] if all.len() == 8 && all.is_ascii() => (&all[..4], &all[4..6], &all[6..]),
        [year, month, day]
            if year.len() == 4 && named(year).is_none() && named(month).is_none_or(|_| day.len() <= 2) =>
        {
            (year, month, day)
        }
        [month, day, year] if named(month).is_some() => (year, month, day),
        [day, month, year] if named(month).is_some() || convention == Convention::DayFirst => {
            (year, month, day)
        }
        [month, day, year] => (year, month, day),
        _ => return None,
    };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    let year = Some(year).filter(|year| year.len() == 4)?.parse().ok()?;
    Date::new(year, named(month).or_else(|| month.parse().ok())?, day.parse().ok()?).ok()
}

/// The evidence in a column for each of two conventions.
pub(crate) struct Survey {
    rivals: [Convention; 2],
    currency: Option<String>,
    /// How many cells only each one can read.
    sole: [usize; 2],
    /// A cell that both can read, differently.
    disputed: Option<String>,
}

impl Survey {
    pub fn new(domain: &Domain) -> Self {
        let rivals = if *domain == Domain::Date {
            [Convention::DayFirst, Convention::MonthFirst]
        } else {
            [Convention::DecimalPoint, Convention::DecimalComma]
        };
        Self { rivals, currency: domain.currency().map(String::from), sole: [0; 2], disputed: None }
    }

    pub fn observe(&mut self, cell: &Cell<'_>) {
        if cell.is_typed() || cell.text.bytes().all(|byte| byte.is_ascii_digit()) {
            return;
        }
        if self.rivals[0] == Convention::DecimalPoint
            && places_after_point(cell.text).is_some_and(|places| places != 3)
        {
            self.sole[0] += 1;
            return;
        }
        match self.rivals.map(|rival| rival.parse_marked(cell.text, self.currency.as_deref())) {
            [Some(_), None] => self.sole[0] += 1,
            [None, Some(_)] => self.sole[1] += 1,
            [first, second]
                if first != second && self.disputed.as_ref().is_none_or(|held| !held.contains(',')) =>
            {
                self.disputed = Some(cell.text.into())
            }
            _ => {}
        }
    }

    pub fn verdict(&self, column: &str, options: &Options, delimiter: Option<u8>) -> Result<Convention> {
        let of_dates = self.rivals[0] == Convention::DayFirst;
        if let Some(chosen) = if of_dates { options.dates } else { options.numbers } {
            return Ok(chosen);
        }
        // 03.04.2025 has the day first, and 1.234 is what it seems, except in a file from a country that parts
        // its columns with semicolons.
        let is_plain = |cell: &&String| {
            self.sole[1] == 0
                && cell.contains('.')
                && (of_dates || (!cell.contains(',') && delimiter != Some(b';')))
        };
        let is_unsettled = (self.sole[0] == 0) == (self.sole[1] == 0);
        let Some(cell) = self.disputed.as_ref().filter(|cell| is_unsettled && !is_plain(cell)) else {
            return Ok(self.rivals[usize::from(self.sole[1] > self.sole[0])]);
        };
        let [first, second] = self.rivals.map(|rival| {
            rival
                .parse_marked(cell, self.currency.as_deref())
                .map(|value| value.to_string())
                .unwrap_or_default()
        });
        let [first_option, second_option] =
            if of_dates { ["DATES DMY", "DATES MDY"] } else { ["DECIMAL POINT", "DECIMAL COMMA"] };
        let message = format!("column {column} is ambiguous: `{cell}` could be {first} or {second}");
        Err(Diagnostic::error(message)
            .help(format!(
                "add {first_option} to the TABLE line for the first, or {second_option} for the second"
            ))
            .into())
    }
}
