//! Values, and the interned ids that stand for them in rows.

use std::cmp::Ordering;
use std::fmt;

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Time;
use crate::text::{fold, quoted, tidy};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Value {
    Name(String),
    Number(Decimal),
    Date(Date),
    /// An OPS5 symbol, whose case counts.
    Symbol(String),
    /// The bits of an OPS5 float, which never equals a whole number.
    Float(u64),
    /// What the hidden slot of a dated form holds.
    Time(Time),
}

impl Value {
    /// What some text in a slot means. Quotes make `1.50` a name, but leave `1.5` the number it prints as.
    pub fn read(text: &str, quoted: bool) -> Value {
        let text = tidy(text);
        Self::measure(&text, quoted).unwrap_or_else(|| Value::Name(text.into_owned()))
    }

    /// The number or date that the text spells, if it spells one.
    pub fn measure(text: &str, quoted: bool) -> Option<Value> {
        let value = parse_number(text).map(Value::Number).or_else(|| parse_date(text).map(Value::Date))?;
        (!quoted || value.to_string() == text).then_some(value)
    }

    /// Whether the text is a number with zeros that the number would lose, as the code `8.10` is.
    pub fn is_padded(text: &str) -> bool {
        text.ends_with('0') && text.contains('.') && parse_number(text).is_some()
    }

    /// `BT…`, which stands for any name that starts so.
    pub fn continued(&self) -> Value {
        Value::Name(format!("{self}…"))
    }

    /// So that it cannot be misread in a line, whatever names are known.
    pub fn quoted(&self) -> String {
        if let Value::Time(time) = self { time.to_string() } else { quoted(&self.to_string()) }
    }

    /// Equal for values that are the same.
    pub fn key(&self) -> Value {
        match self {
            Value::Name(name) => Value::Name(fold(name).into_owned()),
            other => other.clone(),
        }
    }

    /// The order of keys in listings: numbers, then dates, then names.
    pub fn order(&self, other: &Value) -> Ordering {
        let group = |value: &Value| match value {
            Value::Number(_) | Value::Float(_) => 0,
            Value::Date(_) | Value::Time(_) => 1,
            Value::Name(_) | Value::Symbol(_) => 2,
        };
        match (self, other) {
            (Value::Number(left), Value::Number(right)) => left.cmp(right),
            (Value::Date(left), Value::Date(right)) => left.cmp(right),
            (Value::Time(left), Value::Time(right)) => left.first.cmp(&right.first),
            (Value::Name(left), Value::Name(right)) => left.cmp(right),
            _ => group(self).cmp(&group(other)),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Name(text) | Value::Symbol(text) => formatter.write_str(text),
            Value::Number(number) => number.normalize().fmt(formatter),
            Value::Date(date) => date.fmt(formatter),
            Value::Time(time) => time.fmt(formatter),
            // OPS5 has Lisp's single floats, and prints them as Lisp does.
            Value::Float(bits) => match f64::from_bits(*bits) as f32 {
                float if float.is_infinite() => write!(formatter, "{:e}", f64::from_bits(*bits)),
                float if float == 0.0 || (1e-3..1e7).contains(&float.abs()) => write!(formatter, "{float:?}"),
                float => {
                    let text = format!("{float:e}");
                    formatter.write_str(&if text.contains('.') { text } else { text.replace('e', ".0e") })
                }
            },
        }
    }
}

/// A plain decimal. `007` is not one, so that codes keep their zeros.
pub(crate) fn parse_number(text: &str) -> Option<Decimal> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    if !unsigned.starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let plain = digits(whole) && digits(fraction) && (whole == "0" || !whole.starts_with('0'));
    plain.then(|| Decimal::from_str_exact(text).ok()).flatten().map(|number| number.normalize())
}

/// `2026-12-31`.
pub(crate) fn parse_date(text: &str) -> Option<Date> {
    let shaped =
        |(at, byte): (usize, u8)| if at == 4 || at == 7 { byte == b'-' } else { byte.is_ascii_digit() };
    (text.len() == 10 && text.bytes().enumerate().all(shaped)).then(|| text.parse().ok()).flatten()
}

/// An interned value, or one of two kinds of gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(pub u32);

impl Id {
    /// A variable that nothing has bound.
    pub const FREE: Id = Id(u32::MAX);
    /// A value that an answer not yet given would supply.
    pub const AWAITED: Id = Id(u32::MAX - 1);

    pub fn is_known(self) -> bool {
        self.0 < Self::AWAITED.0
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Both kinds of gap as `FREE`.
    pub fn or_free(self) -> Id {
        if self.is_known() { self } else { Id::FREE }
    }
}

/// The values of a fact, or with gaps a pattern of facts.
pub(crate) type Row = SmallVec<[Id; 4]>;

/// A row from the value of each column. For a short one, this is far quicker than `collect`.
#[inline]
pub(crate) fn row_of(length: usize, value: impl Fn(usize) -> Id) -> Row {
    if length > Row::new().inline_size() {
        return (0..length).map(value).collect();
    }
    let id = |at| if at < length { value(at) } else { Id::FREE };
    Row::from_buf_and_len([id(0), id(1), id(2), id(3)], length)
}

/// A copy of a row with one value changed.
#[inline]
pub(crate) fn with_value(row: &[Id], column: usize, value: Id) -> Row {
    row_of(row.len(), |at| if at == column { value } else { row[at] })
}

/// Whether two patterns could be the same fact.
pub(crate) fn compatible(left: &[Id], right: &[Id]) -> bool {
    left.iter().zip(right).all(|(left, right)| left == right || !left.is_known() || !right.is_known())
}

/// A set of positions in a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Columns(u128);

impl Columns {
    pub const NONE: Columns = Columns(0);

    pub fn all(arity: usize) -> Columns {
        Columns(u128::MAX.unbounded_shr(u128::BITS - arity as u32))
    }

    pub fn known_in(pattern: &[Id]) -> Columns {
        Columns(pattern.iter().rev().fold(0, |bits, id| bits << 1 | u128::from(id.is_known())))
    }

    pub fn has(self, column: usize) -> bool {
        self.0 >> column & 1 == 1
    }

    pub fn without(self, column: usize) -> Columns {
        Columns(self.0 & !(1 << column))
    }

    pub fn union(self, other: Columns) -> Columns {
        Columns(self.0 | other.0)
    }

    pub fn within(self, other: Columns) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        let rest = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rest.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }

    /// The pattern with every other column free.
    pub fn keep(self, pattern: &[Id]) -> Row {
        row_of(pattern.len(), |column| if self.has(column) { pattern[column] } else { Id::FREE })
    }
}

impl FromIterator<usize> for Columns {
    fn from_iter<I: IntoIterator<Item = usize>>(columns: I) -> Self {
        Columns(columns.into_iter().fold(0, |bits, column| bits | 1 << column))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_exact_and_codes_keep_their_zeros() {
        assert_eq!(Value::read("10.00", false), Value::read("10", false));
        assert_eq!(Value::read("-0", false).to_string(), "0");
        assert_eq!(Value::read("007", false), Value::Name("007".into()));
        assert_eq!(Value::read("1.50", true), Value::Name("1.50".into()));
        assert_eq!(Value::read("2026-02-30", false), Value::Name("2026-02-30".into()));
    }
}
