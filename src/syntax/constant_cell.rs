//! A table's test that holds only numbers or dates, in the ways that people write them: `0-15`, `65+`, `[0..16)`.
//!
//! It works on the cell's text, since a value like `3 March 1990` or `£1,200` is no one token. What counts as a
//! value is for the caller to say.

use std::fmt;

use crate::model::Sign;

/// A longer sign comes before any that it starts with.
const SIGNS: [(&str, Sign); 10] = [
    ("<=", Sign::AtMost),
    (">=", Sign::AtLeast),
    ("<>", Sign::Unequal),
    ("!=", Sign::Unequal),
    ("≤", Sign::AtMost),
    ("≥", Sign::AtLeast),
    ("≠", Sign::Unequal),
    ("<", Sign::Less),
    (">", Sign::Greater),
    ("=", Sign::Equal),
];
const RANGE_MARKS: [&str; 6] = [" to ", "..", "-", "–", "—", "−"];
/// Each dash is tried as the middle of a range, which would be slow in a long text.
const LONGEST_CHOICE: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ConstantChoice<T> {
    /// Comparisons that must all hold. A plain value is an `=`.
    Bounds(Vec<(Sign, T)>),
    /// Both ends count.
    Range(T, T),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ConstantTest<T> {
    pub is_negated: bool,
    pub choices: Vec<ConstantChoice<T>>,
}

pub(crate) fn starts_with_sign(text: &str) -> bool {
    SIGNS.iter().any(|(sign, _)| text.starts_with(sign))
}

/// What follows `NOT`, in any case, or stands in DMN's `not(…)`.
pub(super) fn negated(text: &str) -> Option<&str> {
    let rest = text.get(3..).filter(|_| text[..3].eq_ignore_ascii_case("not"))?;
    let bracketed = || rest.strip_prefix('(')?.strip_suffix(')');
    bracketed().or_else(|| rest.strip_prefix(' ')).map(str::trim)
}

impl<T> ConstantTest<T> {
    /// `None` unless the whole text is such a test.
    pub fn read<'a>(text: &'a str, value: impl Fn(&'a str) -> Option<T>) -> Option<Self> {
        let (is_negated, text) = negated(text).map_or((false, text), |rest| (true, rest));
        // `65-` could be 65 and over, as well as an accountant's minus.
        let value = |text: &'a str| {
            let is_open_ended = text.trim().ends_with('-') && !text.contains(['.', ',']);
            if is_open_ended { None } else { value(text.trim()) }
        };
        let list =
            |mark: &str| text.split(mark).map(|part| choice(part.trim(), &value)).collect::<Option<Vec<_>>>();
        let could_be_thousands = |part: &str| part.bytes().take_while(u8::is_ascii_digit).count() == 3;
        let packed_list = || {
            let has_range = |choices: &Vec<ConstantChoice<T>>| !choices.iter().all(ConstantChoice::is_plain);
            list(",").filter(|choices| has_range(choices) && !text.split(',').skip(1).any(could_be_thousands))
        };
        let choices =
            choice(text, &value).map(|only| vec![only]).or_else(|| list(", ")).or_else(packed_list)?;
        Some(Self { is_negated, choices })
    }

    pub fn of_value(value: T) -> Self {
        Self { is_negated: false, choices: vec![ConstantChoice::Bounds(vec![(Sign::Equal, value)])] }
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.choices.iter().flat_map(|choice| match choice {
            ConstantChoice::Bounds(bounds) => bounds.iter().map(|(_, value)| value).collect(),
            ConstantChoice::Range(from, to) => vec![from, to],
        })
    }

    pub fn try_map<U, E>(&self, change: impl Fn(&T) -> Result<U, E>) -> Result<ConstantTest<U>, E> {
        let changed = |choice: &ConstantChoice<T>| match choice {
            ConstantChoice::Bounds(bounds) => bounds
                .iter()
                .map(|(sign, value)| Ok((*sign, change(value)?)))
                .collect::<Result<_, E>>()
                .map(ConstantChoice::Bounds),
            ConstantChoice::Range(from, to) => Ok(ConstantChoice::Range(change(from)?, change(to)?)),
        };
        Ok(ConstantTest {
            is_negated: self.is_negated,
            choices: self.choices.iter().map(changed).collect::<Result<_, E>>()?,
        })
    }

    pub fn is_plain(&self) -> bool {
        self.choices.iter().all(ConstantChoice::is_plain)
    }
}

impl<T> ConstantChoice<T> {
    fn is_plain(&self) -> bool {
        matches!(self, ConstantChoice::Bounds(bounds) if matches!(bounds[..], [(Sign::Equal, _)]))
    }
}

fn choice<'a, T>(text: &'a str, value: &impl Fn(&'a str) -> Option<T>) -> Option<ConstantChoice<T>> {
    if text.len() > LONGEST_CHOICE {
        return None;
    }
    let one = |sign: Sign, text: &'a str| Some(ConstantChoice::Bounds(vec![(sign, value(text)?)]));
    one(Sign::Equal, text)
        .or_else(|| comparisons(text, value))
        .or_else(|| interval(text, value))
        .or_else(|| one(Sign::AtLeast, text.strip_suffix('+')?))
        .or_else(|| range(text, value))
}

fn comparisons<'a, T>(text: &'a str, value: &impl Fn(&'a str) -> Option<T>) -> Option<ConstantChoice<T>> {
    let parts = text.split('&').flat_map(|part| part.split(" and ")).flat_map(|part| part.split(" AND "));
    let bound = |part: &'a str| {
        let (sign, rest) =
            SIGNS.iter().find_map(|(mark, sign)| Some((*sign, part.trim().strip_prefix(mark)?)))?;
        Some((sign, value(rest)?))
    };
    parts.map(bound).collect::<Option<_>>().map(ConstantChoice::Bounds)
}

/// DMN leaves an end out with a round bracket, or with a square one that faces away.
fn interval<'a, T>(text: &'a str, value: &impl Fn(&'a str) -> Option<T>) -> Option<ConstantChoice<T>> {
    let (from, to) = text.strip_prefix(['[', '(', ']'])?.strip_suffix([']', ')', '['])?.split_once("..")?;
    let (from, to) = (value(from)?, value(to).filter(|_| !to.starts_with('.'))?);
    Some(match (text.starts_with('['), text.ends_with(']')) {
        (true, true) => ConstantChoice::Range(from, to),
        (has_from, has_to) => ConstantChoice::Bounds(vec![
            (if has_from { Sign::AtLeast } else { Sign::Greater }, from),
            (if has_to { Sign::AtMost } else { Sign::Less }, to),
        ]),
    })
}

fn range<'a, T>(text: &'a str, value: &impl Fn(&'a str) -> Option<T>) -> Option<ConstantChoice<T>> {
    let lower = text.to_ascii_lowercase();
    let middles = RANGE_MARKS.iter().flat_map(|mark| lower.match_indices(mark));
    let mut ranges = middles.filter_map(|(at, mark)| {
        let (from, to) = (text[..at].trim(), text[at + mark.len()..].trim());
        // In `1-5%`, the sign may be meant for both.
        let is_clear = !from.ends_with(['-', '.'])
            && !to.starts_with('.')
            && (from.ends_with('%') || !to.ends_with('%') || from == "0");
        Some(ConstantChoice::Range(value(from).filter(|_| is_clear)?, value(to)?))
    });
    ranges.next().filter(|_| ranges.next().is_none())
}

/// As a rule file would have it.
impl<T: fmt::Display> fmt::Display for ConstantTest<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let written = |choice: &ConstantChoice<T>| match choice {
            ConstantChoice::Bounds(bounds) if choice.is_plain() => bounds[0].1.to_string(),
            ConstantChoice::Bounds(bounds) => {
                Vec::from_iter(bounds.iter().map(|(sign, value)| format!("{} {value}", sign.text())))
                    .join(" & ")
            }
            ConstantChoice::Range(from, to) => format!("{from} to {to}"),
        };
        let not = if self.is_negated { "NOT " } else { "" };
        write!(formatter, "{not}{}", Vec::from_iter(self.choices.iter().map(written)).join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Convention;

    #[test]
    fn each_way_of_writing_a_range_has_one_reading_or_none() {
        for (text, meant) in [
            ("0 - 15", "0 to 15"),
            ("-10--5", "-10 to -5"),
            ("-10 – -5", "-10 to -5"),
            ("1E-2-5E-1", "0.01 to 0.5"),
            ("£1,000 To £2,000", "1000 to 2000"),
            ("65 +", ">= 65"),
            ("]0..16[", "> 0 & < 16"),
            ("( 0.5 .. 16 ]", "> 0.5 & <= 16"),
            ("[-1..1]", "-1 to 1"),
            ("not(1-5,7, 9)", "NOT 1 to 5, 7, 9"),
            (">5 and <=10, <>3", "> 5 & <= 10, != 3"),
            ("12.50-", "-12.5"),
            ("0-15%", "0 to 0.15"),
            ("1-5%", ""),
            ("65-", ""),
            ("1...5", ""),
            ("9 - 5 - 1", ""),
            ("né", ""),
        ] {
            let test = ConstantTest::read(text, |value| Convention::DecimalPoint.parse_marked(value, None));
            assert_eq!(test.map_or(String::new(), |test| test.to_string()), meant, "{text}");
        }
    }
}
