//! The ways in which two values are compared.

use serde::{Deserialize, Serialize};

use crate::text::fold;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Sign {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// OPS5's `<=>`: both numbers, or neither.
    SameType,
    StartsWith,
    /// Only a table's `NOT STARTS WITH` is written so.
    DoesNotStartWith,
}

impl Sign {
    /// The plain sign of each comes first.
    pub const SPELLINGS: [(Sign, &str); 9] = [
        (Sign::Equal, "="),
        (Sign::Unequal, "!="),
        (Sign::Less, "<"),
        (Sign::AtMost, "<="),
        (Sign::Greater, ">"),
        (Sign::AtLeast, ">="),
        (Sign::Unequal, "≠"),
        (Sign::AtMost, "≤"),
        (Sign::AtLeast, "≥"),
    ];

    pub fn text(self) -> &'static str {
        match self {
            Sign::StartsWith => "STARTS WITH",
            Sign::DoesNotStartWith => "does not start with",
            _ => Self::SPELLINGS.iter().find(|(sign, _)| *sign == self).map_or("<=>", |(_, text)| text),
        }
    }

    /// The sign that holds when this one does not.
    pub fn opposite(self) -> Sign {
        match self {
            Sign::Equal | Sign::SameType => Sign::Unequal,
            Sign::Unequal => Sign::Equal,
            Sign::Less => Sign::AtLeast,
            Sign::AtMost => Sign::Greater,
            Sign::Greater => Sign::AtMost,
            Sign::AtLeast => Sign::Less,
            Sign::StartsWith => Sign::DoesNotStartWith,
            Sign::DoesNotStartWith => Sign::StartsWith,
        }
    }

    /// The sign that says the same with the sides exchanged. A test of a prefix has none.
    pub fn mirrored(self) -> Sign {
        match self {
            Sign::Less => Sign::Greater,
            Sign::AtMost => Sign::AtLeast,
            Sign::Greater => Sign::Less,
            Sign::AtLeast => Sign::AtMost,
            other => other,
        }
    }

    pub fn is_ordering(self) -> bool {
        matches!(self, Sign::Less | Sign::AtMost | Sign::Greater | Sign::AtLeast)
    }

    pub fn tests_prefix(self) -> bool {
        matches!(self, Sign::StartsWith | Sign::DoesNotStartWith)
    }

    /// For a test of a prefix. As between names, case does not count.
    pub fn accepts_texts(self, text: &str, prefix: &str) -> bool {
        fold(text).starts_with(fold(prefix).as_ref()) == (self == Sign::StartsWith)
    }

    /// Whether it may hold between values that are in this order.
    pub fn accepts(self, ordering: std::cmp::Ordering) -> bool {
        match self {
            Sign::Equal => ordering.is_eq(),
            Sign::Unequal => ordering.is_ne(),
            Sign::Less => ordering.is_lt(),
            Sign::AtMost => ordering.is_le(),
            Sign::Greater => ordering.is_gt(),
            Sign::AtLeast => ordering.is_ge(),
            Sign::SameType | Sign::StartsWith | Sign::DoesNotStartWith => true,
        }
    }
}
