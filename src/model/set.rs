//! Sets: what a slot or a variable ranges over.

use std::ops::RangeInclusive;

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::measure::order_of;
use super::{ConstantId, KnowledgeBase, NumberFormat, SetId, Span, Unit, Value};
use crate::limits;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Domain {
    /// Any name may join.
    Open,
    /// Rules and fact files give the members; a consultation cannot add one.
    Closed,
    /// The declaration gives the members.
    Listed,
    Number {
        from: Option<Decimal>,
        to: Option<Decimal>,
        is_whole: bool,
        unit: Option<Unit>,
    },
    Date {
        from: Option<DateBound>,
        to: Option<DateBound>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum DateBound {
    Day(Date),
    Today,
}

impl DateBound {
    /// `None` for `TODAY`, where nobody has said which day that is.
    pub fn day(self, today: Option<Date>) -> Option<Date> {
        if let DateBound::Day(day) = self { Some(day) } else { today }
    }
}

impl std::fmt::Display for DateBound {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            DateBound::Day(day) => day.fmt(formatter),
            DateBound::Today => formatter.write_str("today"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Set {
    pub name: String,
    pub domain: Domain,
    pub includes: Vec<SetId>,
    /// Itself and every set that includes it, however indirectly.
    pub supersets: Vec<SetId>,
    /// The members that rule files give.
    pub members: Vec<ConstantId>,
    /// Whether a `SET` statement names it.
    pub declared: bool,
    /// Made by the compiler for a slot that several sets share.
    pub is_union: bool,
    /// Nothing can fill it, so it stands for the sets it includes.
    pub is_alias: bool,
    /// If some rule tests how its names start, the prefixes that are constants. Its `8.10` is then never 8.1.
    pub prefixes: Option<Vec<ConstantId>>,
    pub span: Span,
}

impl Domain {
    pub const ANY_NUMBER: Domain = Domain::Number { from: None, to: None, is_whole: false, unit: None };
    pub const ANY_DATE: Domain = Domain::Date { from: None, to: None };

    pub fn unit(&self) -> Option<&Unit> {
        if let Domain::Number { unit, .. } = self { unit.as_ref() } else { None }
    }

    pub fn currency(&self) -> Option<&str> {
        self.unit()?.currency()
    }

    pub fn is_whole(&self) -> bool {
        matches!(self, Domain::Number { is_whole: true, .. })
    }

    pub fn is_date(&self) -> bool {
        matches!(self, Domain::Date { .. })
    }

    /// The first and the last day of a set of dates, as far as it has them.
    pub fn days(&self, today: Option<Date>) -> [Option<Date>; 2] {
        let Domain::Date { from, to } = self else { return [None; 2] };
        [from, to].map(|bound| (*bound)?.day(today))
    }

    pub fn is_bounded_by_today(&self) -> bool {
        matches!(self, Domain::Date { from, to } if [from, to].contains(&&Some(DateBound::Today)))
    }

    /// What some text means here. Among numbers, `£5` and `15%` are numbers.
    pub fn read(&self, text: &str, quoted: bool) -> Value {
        let number = NumberFormat::of(self).read_exactly(text);
        number.map_or_else(|| Value::read(text, quoted), Value::Number)
    }

    /// One of its values, for a person to read.
    pub fn show(&self, value: &Value) -> String {
        value.shown(self.unit())
    }

    /// Whether membership is a matter of record, and not of the value's type.
    pub fn holds_names(&self) -> bool {
        matches!(self, Domain::Open | Domain::Closed | Domain::Listed)
    }

    /// The members of a set of whole numbers that has both bounds, if they are few enough to try.
    pub fn whole_numbers(&self) -> Option<RangeInclusive<i64>> {
        let Domain::Number { from: Some(from), to: Some(to), is_whole: true, .. } = self else { return None };
        let (first, last) = (i64::try_from(from.ceil()).ok()?, i64::try_from(to.floor()).ok()?);
        (last.abs_diff(first) < limits::STEPS as u64).then_some(first..=last)
    }

    /// Whether a variable that nothing binds can take each of its members.
    pub fn is_enumerable(&self) -> bool {
        self.holds_names() || self.whole_numbers().is_some()
    }

    pub fn is_closed(&self) -> bool {
        matches!(self, Domain::Closed | Domain::Listed)
    }

    /// It takes no notice of a bound of `TODAY`.
    #[inline]
    pub fn admits(&self, value: &Value) -> bool {
        self.admits_on(value, None)
    }

    #[inline]
    pub fn admits_on(&self, value: &Value, today: Option<Date>) -> bool {
        match (self, value) {
            (Domain::Number { from, to, .. }, Value::Number(number)) => {
                from.is_none_or(|from| order_of(from, *number).is_le())
                    && to.is_none_or(|to| order_of(*number, to).is_le())
                    && (!self.is_whole() || number.scale() == 0 || number.is_integer())
            }
            (Domain::Date { .. }, Value::Date(day)) => {
                let [first, last] = self.days(today);
                first.is_none_or(|first| first <= *day) && last.is_none_or(|last| *day <= last)
            }
            _ => self.holds_names(),
        }
    }

    /// What a value must be, as in "a number from 0 to 130".
    pub fn describe(&self) -> String {
        match self {
            Domain::Open => "any name".into(),
            Domain::Closed => "a name from the fact files".into(),
            Domain::Listed => "one of the listed names".into(),
            Domain::Number { from, to, is_whole, unit } => {
                let noun = match unit {
                    Some(Unit::Money(_)) => "an amount",
                    Some(Unit::Percentage) => "a percentage",
                    _ if *is_whole => "a whole number",
                    _ => "a number",
                };
                let sign = unit.as_ref().filter(|unit| **unit != Unit::Percentage);
                let sign = sign.and_then(|unit| unit.currency().or(unit.symbol()));
                let shown = |bound: &Option<Decimal>| bound.map(|bound| self.show(&Value::Number(bound)));
                match (shown(from), shown(to), sign) {
                    (None, None, None) => noun.into(),
                    (None, None, Some(sign)) => format!("{noun} in {sign}"),
                    (Some(from), None, _) => format!("{noun} of at least {from}"),
                    (None, Some(to), _) => format!("{noun} of at most {to}"),
                    (Some(from), Some(to), _) => {
                        // "From 0 to 130 years", but "from 0% to 100%".
                        let named = from.split_once(' ').filter(|_| self.currency().is_none());
                        format!("{noun} from {} to {to}", named.map_or(from.as_str(), |(figure, _)| figure))
                    }
                }
            }
            Domain::Date { from, to } => match (from, to) {
                (None, None) => "a date, written like 2026-12-31".into(),
                (Some(from), None) => format!("a date no earlier than {from}"),
                (None, Some(to)) => format!("a date no later than {to}"),
                (Some(from), Some(to)) => format!("a date from {from} to {to}"),
            },
        }
    }
}

impl KnowledgeBase {
    /// Whether text like `8.10` stands where a name could, so that its zeros may count.
    #[inline]
    pub fn may_be_code(&self, text: &str, set: Option<SetId>) -> bool {
        set.is_none_or(|set| self.sets[set].domain.holds_names()) && Value::is_padded(text)
    }
}

impl Set {
    pub fn new(name: impl Into<String>, span: Span) -> Self {
        Self {
            name: name.into(),
            domain: Domain::Open,
            includes: Vec::new(),
            supersets: Vec::new(),
            members: Vec::new(),
            declared: false,
            is_union: false,
            is_alias: false,
            prefixes: None,
            span,
        }
    }

    /// Whether filling one of its slots leaves open which subset the name is in.
    pub fn has_subsets(&self) -> bool {
        !self.includes.is_empty() && self.domain.holds_names()
    }
}
