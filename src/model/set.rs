//! Sets: what a slot or a variable ranges over.

use std::ops::RangeInclusive;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::measure::order_of;
use super::{Amount, ConstantId, KnowledgeBase, SetId, Span, Value};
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
        unit: Unit,
    },
    Date,
}

/// What kind of numbers a set holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Unit {
    Plain,
    Whole,
    /// With the sign of its currency.
    Money(String),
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
    pub const ANY_NUMBER: Domain = Domain::Number { from: None, to: None, unit: Unit::Plain };

    pub fn currency(&self) -> Option<&str> {
        if let Domain::Number { unit: Unit::Money(sign), .. } = self { Some(sign) } else { None }
    }

    pub fn is_whole(&self) -> bool {
        matches!(self, Domain::Number { unit: Unit::Whole, .. })
    }

    /// A set that ends at 100 may count in per cents already, so that `60%` could be 60 as well as 0.6.
    pub fn may_count_per_cents(&self) -> bool {
        let admits = |number: i64| self.admits(&Value::Number(number.into()));
        admits(100) && !admits(101)
    }

    /// What some text means here. Among numbers, `£5` and `15%` are numbers.
    pub fn read(&self, text: &str, quoted: bool) -> Value {
        if matches!(self, Domain::Number { .. })
            && let Some(number) = Amount::read_as(text, self.currency())
        {
            return Value::Number(number);
        }
        Value::read(text, quoted)
    }

    /// One of its values, for a person to read.
    pub fn show(&self, value: &Value) -> String {
        value.shown(self.currency())
    }

    /// Whether membership is a matter of record, and not of the value's type.
    pub fn holds_names(&self) -> bool {
        matches!(self, Domain::Open | Domain::Closed | Domain::Listed)
    }

    /// The members of a set of whole numbers that has both bounds, if they are few enough to try.
    pub fn whole_numbers(&self) -> Option<RangeInclusive<i64>> {
        let Domain::Number { from: Some(from), to: Some(to), unit: Unit::Whole } = self else { return None };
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

    #[inline]
    pub fn admits(&self, value: &Value) -> bool {
        match (self, value) {
            (Domain::Number { from, to, .. }, Value::Number(number)) => {
                from.is_none_or(|from| order_of(from, *number).is_le())
                    && to.is_none_or(|to| order_of(*number, to).is_le())
                    && (!self.is_whole() || number.scale() == 0 || number.is_integer())
            }
            (Domain::Date, Value::Date(_)) => true,
            _ => self.holds_names(),
        }
    }

    /// What a value must be, as in "a number from 0 to 130".
    pub fn describe(&self) -> String {
        match self {
            Domain::Open => "any name".into(),
            Domain::Closed => "a name from the fact files".into(),
            Domain::Listed => "one of the listed names".into(),
            Domain::Number { from, to, unit } => {
                let noun = match unit {
                    Unit::Plain => "a number",
                    Unit::Whole => "a whole number",
                    Unit::Money(_) => "an amount",
                };
                let shown = |bound: &Option<Decimal>| bound.map(|bound| self.show(&Value::Number(bound)));
                match (shown(from), shown(to), self.currency()) {
                    (None, None, None) => noun.into(),
                    (None, None, Some(currency)) => format!("{noun} in {currency}"),
                    (Some(from), None, _) => format!("{noun} of at least {from}"),
                    (None, Some(to), _) => format!("{noun} of at most {to}"),
                    (Some(from), Some(to), _) => format!("{noun} from {from} to {to}"),
                }
            }
            Domain::Date => "a date, written like 2026-12-31".into(),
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
