//! The ways in which numbers and dates are written.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::Value;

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

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Signs that may stand by a number whose set is not money. A longer one comes before any that it holds.
const COMMON_SIGNS: [&str; 29] = [
    "US$", "NZ$", "HK$", "R$", "A$", "C$", "$", "£", "€", "¥", "￥", "₹", "₩", "₽", "₺", "₪", "₫", "₴", "₦",
    "₱", "USD", "EUR", "GBP", "CHF", "kr.", "kr", "zł", "Kč", "Ft",
];

pub(crate) fn sign_in(text: &str) -> Option<&'static str> {
    let is_bare = text.bytes().all(|byte| byte.is_ascii_digit() || b".,-".contains(&byte));
    COMMON_SIGNS.into_iter().find(|sign| !is_bare && text.contains(sign))
}

/// Whether an amount is marked as negative, by a minus on either side or by brackets, and the rest of it.
fn without_minus(text: &str) -> (bool, &str) {
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    // `12.-` is a round price.
    let trailing = || text.strip_suffix('-').filter(|rest| !rest.ends_with(['.', ',']));
    let rest = text.strip_prefix(['-', '−']).or_else(bracketed).or_else(trailing);
    (rest.is_some(), rest.unwrap_or(text).trim())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convention {
    DecimalPoint,
    DecimalComma,
    DayFirst,
    MonthFirst,
}

impl Convention {
    /// A cell of money may have its currency's sign, and any other number a common sign or a percent sign.
    pub fn parse_marked(self, text: &str, currency: Option<&str>) -> Option<Value> {
        let plain = self.parse(text);
        if plain.is_some() || matches!(self, Convention::DayFirst | Convention::MonthFirst) {
            return plain;
        }
        let (is_negative, text) = without_minus(text);
        let sign = currency.or_else(|| sign_in(text));
        let after_sign = sign.and_then(|sign| text.strip_prefix(sign).or(text.strip_suffix(sign)));
        let (divisor, rest) = match (after_sign.map(str::trim), text.strip_suffix('%')) {
            // Accountants' formats show nothing as a dash.
            (Some("-" | "–"), _) => return Some(Value::Number(Decimal::ZERO)),
            (Some(""), _) if is_negative => return Some(Value::Number(Decimal::ZERO)),
            (Some(rest), _) => (Decimal::ONE, rest),
            (None, Some(rest)) if currency.is_none() => (Decimal::ONE_HUNDRED, rest.trim_end()),
            (None, _) => (Decimal::ONE, text),
        };
        let (is_negative_inside, digits) = without_minus(rest);
        let Value::Number(size) = self.parse(digits)? else { return None };
        let size = size.checked_div(divisor).filter(|size| size.is_sign_positive())?;
        match (is_negative, is_negative_inside) {
            (true, true) => None,
            (false, false) => Some(Value::Number(size)),
            _ => Some(Value::Number(Decimal::ZERO - size)),
        }
    }

    pub fn parse(self, text: &str) -> Option<Value> {
        match self {
            Convention::DecimalPoint => number(text, '.', ',').map(Value::Number),
            Convention::DecimalComma => number(text, ',', '.').map(Value::Number),
            Convention::DayFirst | Convention::MonthFirst => date(text, self).map(Value::Date),
        }
    }

    /// A short number that is only digits, and perhaps a point. Nearly every cell of numbers is one.
    #[inline]
    pub fn plain_number(self, text: &str) -> Option<Decimal> {
        if self != Convention::DecimalPoint || !(1..=9).contains(&text.len()) {
            return None;
        }
        let (mut digits, mut places) = (0, 0);
        for (at, byte) in text.bytes().enumerate() {
            match byte {
                b'0'..=b'9' => digits = 10 * digits + u32::from(byte - b'0'),
                b'.' if places == 0 && at > 0 && at + 1 < text.len() => places = text.len() - at - 1,
                _ => return None,
            }
        }
        Some(Decimal::from_parts(digits, 0, 0, false, places as u32))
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

/// What R, pandas, SQL and spreadsheets write for a missing value. Case counts: `Na` is sodium, and `Null` a surname.
#[inline]
pub(crate) fn is_missing_mark(text: &str) -> bool {
    matches!(text, "NA" | "N/A" | "n/a" | "N/a" | "#N/A" | "<NA>" | "NULL" | "null" | "NaN" | "nan" | "\\N")
}

/// How many places a text has, if it is only digits with one point among them.
pub(crate) fn places_after_point(text: &str) -> Option<usize> {
    let whole = text.bytes().position(|byte| !byte.is_ascii_digit())?;
    let fraction = text.as_bytes()[whole..].strip_prefix(b".")?;
    (whole > 0 && !fraction.is_empty() && fraction.iter().all(u8::is_ascii_digit)).then_some(fraction.len())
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
        false => {
            let text = format!("{plain}e{exponent}");
            Decimal::from_scientific(&text).ok().or_else(|| tiny(text.parse().ok()?))
        }
    }
}

/// For a float with more places than a number has. `None` if rounding would leave few of its digits.
pub(crate) fn tiny(number: f64) -> Option<Decimal> {
    let size = Some(number.abs()).filter(|size| *size < 1e-9)?;
    // What a subtraction leaves behind is a small multiple of a power of two, as no measurement is.
    let leading = size / size.log2().floor().exp2() * 1024.0;
    if (leading - leading.round()).abs() < 1e-9 {
        return Some(Decimal::ZERO);
    }
    Decimal::from_str_exact(&format!("{number:.28}"))
        .ok()
        .filter(|_| size >= 1e-20)
        .map(|near| near.normalize())
}

/// A time of day is dropped, unless it has a zone that could move it to another day.
pub(crate) fn without_time(text: &str) -> &str {
    let is_time = |time: &str| {
        let is_local =
            time.contains(':') && time.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte));
        is_local || ["00:00:00Z", "00:00:00.000Z"].contains(&time)
    };
    let halves = ["AM", "PM", "am", "pm", "a.m.", "p.m."];
    let timed = halves.iter().find_map(|half| text.strip_suffix(half)).map_or(text, str::trim_end);
    let split = timed.rsplit_once([' ', 'T']).filter(|(_, time)| is_time(time));
    split.map_or(text, |(day, _)| day.trim_end_matches(" at"))
}

fn date(text: &str, convention: Convention) -> Option<Date> {
    let text = without_time(text).to_lowercase();
    let mut parts: Vec<&str> = text
        .split(|mark: char| "-/.,()".contains(mark) || mark.is_whitespace())
        .filter(|part| !part.is_empty())
        .collect();
    let weekday_in = |part: &str| WEEKDAYS.iter().position(|day| part.len() >= 3 && day.starts_with(part));
    let weekday =
        parts.iter().position(|part| weekday_in(part).is_some()).and_then(|at| weekday_in(parts.remove(at)));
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
    let date = Date::new(year, named(month).or_else(|| month.parse().ok())?, day.parse().ok()?).ok()?;
    weekday.is_none_or(|weekday| weekday == date.weekday().to_monday_zero_offset() as usize).then_some(date)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_number_is_what_the_whole_reading_gives() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String =
                (0..random.usize(..11)).flat_map(|_| random.choice(*b"0001599.,-")).map(char::from).collect();
            for convention in [Convention::DecimalPoint, Convention::DecimalComma, Convention::DayFirst] {
                if let Some(number) = convention.plain_number(&text) {
                    assert_eq!(convention.parse_marked(&text, None), Some(Value::Number(number)), "{text}");
                }
            }
        }
    }
}
