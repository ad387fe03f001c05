//! What is known of a value that is not yet exact, and arithmetic on that.

use std::cmp::Ordering;

use rust_decimal::Decimal;
use smallvec::SmallVec;

use super::{Domain, Measure, Operator, Sign};

/// The least and the greatest that a value could be. An end that is `None` has no limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub low: Option<Measure>,
    pub high: Option<Measure>,
    pub sort: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    /// It may be a name, so it has no ends.
    Anything,
    Date,
    Number,
    Whole,
}

/// An end of some numbers, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Bottomless,
    At(Decimal),
    Topless,
}

impl Bounds {
    pub const ANY: Bounds = Bounds::of_sort(Sort::Anything);

    pub const fn of_sort(sort: Sort) -> Bounds {
        Bounds { low: None, high: None, sort }
    }

    pub fn numbers(low: Option<Decimal>, high: Option<Decimal>, is_whole: bool) -> Bounds {
        let sort = if is_whole { Sort::Whole } else { Sort::Number };
        Bounds { low: low.map(Measure::Number), high: high.map(Measure::Number), sort }
    }

    pub fn exactly(measure: Measure) -> Bounds {
        match measure {
            Measure::Number(number) => Bounds::numbers(Some(number), Some(number), number.is_integer()),
            Measure::Date(_) => Bounds { low: Some(measure), high: Some(measure), sort: Sort::Date },
            Measure::Float(_) | Measure::Period(_) => Bounds::ANY,
        }
    }

    pub fn of_domain(domain: &Domain) -> Bounds {
        match domain {
            Domain::Number { from, to, .. } => Bounds::numbers(*from, *to, domain.is_whole()),
            Domain::Date { .. } => Bounds::of_sort(Sort::Date),
            Domain::Open | Domain::Closed | Domain::Listed => Bounds::ANY,
        }
    }

    /// The value, if there is room for only one.
    pub fn exact(self) -> Option<Measure> {
        self.low.filter(|_| self.low == self.high)
    }

    pub fn is_number(self) -> bool {
        matches!(self.sort, Sort::Number | Sort::Whole)
    }

    /// The bounds of a value that is within one or the other.
    pub fn either(self, other: Bounds) -> Bounds {
        let sort = if self.sort == other.sort {
            self.sort
        } else if self.is_number() && other.is_number() {
            Sort::Number
        } else {
            return Bounds::ANY;
        };
        Bounds {
            low: looser(self.low, other.low, Ordering::Less),
            high: looser(self.high, other.high, Ordering::Greater),
            sort,
        }
    }

    /// The bounds of a value that is within both. `None` if there can be no such value.
    pub fn both(self, other: Bounds) -> Option<Bounds> {
        if self.sort == Sort::Anything {
            return Some(other);
        }
        if other.sort == Sort::Anything || self.is_number() != other.is_number() {
            return Some(self);
        }
        let low = tighter(self.low, other.low, Ordering::Greater);
        let high = tighter(self.high, other.high, Ordering::Less);
        let sort = if other.sort == Sort::Whole { Sort::Whole } else { self.sort };
        (order(low, high) != Some(Ordering::Greater)).then_some(Bounds { low, high, sort })
    }

    /// The bounds of the lesser of two values, or with `Greater` of the greater. `None` if they have no order.
    pub fn extreme(self, other: Bounds, beyond: Ordering) -> Option<Bounds> {
        let mut bounds = self.either(other);
        if beyond == Ordering::Less {
            bounds.high = tighter(self.high, other.high, beyond);
        } else {
            bounds.low = tighter(self.low, other.low, beyond);
        }
        (bounds.sort != Sort::Anything).then_some(bounds)
    }

    /// Whether every value within them is a member.
    pub fn is_within(self, domain: &Domain) -> bool {
        let allowed = Bounds::of_domain(domain);
        allowed.sort != Sort::Anything && allowed.either(self) == allowed
    }

    /// What a comparison gives whatever the two values are. `None` if that depends on them.
    pub fn decide(self, sign: Sign, other: Bounds) -> Option<bool> {
        let top = order(self.high, other.low);
        let bottom = order(self.low, other.high);
        let mut orderings = SmallVec::<[Ordering; 3]>::new();
        if bottom.is_none_or(Ordering::is_lt) {
            orderings.push(Ordering::Less);
        }
        if bottom.is_none_or(Ordering::is_le) && top.is_none_or(Ordering::is_ge) {
            orderings.push(Ordering::Equal);
        }
        if top.is_none_or(Ordering::is_gt) {
            orderings.push(Ordering::Greater);
        }
        let accepted = orderings.iter().filter(|&&ordering| sign.accepts(ordering)).count();
        match accepted {
            _ if sign == Sign::SameType || sign.tests_prefix() => None,
            0 => Some(false),
            all if all == orderings.len() => Some(true),
            _ => None,
        }
    }

    /// `None` unless it is a number.
    pub fn negated(self) -> Option<Bounds> {
        Bounds::exactly(Measure::Number(Decimal::ZERO)).apply(Operator::Subtract, self)
    }

    /// `None` if the operation may have no result.
    pub fn apply(self, operator: Operator, other: Bounds) -> Option<Bounds> {
        let [low, high] = self.ends()?;
        let [other_low, other_high] = other.ends()?;
        let zero = End::At(Decimal::ZERO);
        let corners: &[(End, End)] = match operator {
            Operator::Add => &[(low, other_low), (high, other_high)],
            Operator::Subtract => &[(low, other_high), (high, other_low)],
            Operator::Divide if other_low <= zero && zero <= other_high => return None,
            Operator::Multiply | Operator::Divide => {
                &[(low, other_low), (low, other_high), (high, other_low), (high, other_high)]
            }
        };
        let mut results = SmallVec::<[End; 4]>::new();
        for &(left, right) in corners {
            results.push(left.apply(operator, right)?);
        }
        let is_whole = self.sort == Sort::Whole && other.sort == Sort::Whole && operator != Operator::Divide;
        Some(Bounds::numbers(results.iter().min()?.number(), results.iter().max()?.number(), is_whole))
    }

    fn ends(self) -> Option<[End; 2]> {
        let end = |measure: Option<Measure>, endless| match measure {
            Some(Measure::Number(number)) => End::At(number),
            _ => endless,
        };
        self.is_number().then(|| [end(self.low, End::Bottomless), end(self.high, End::Topless)])
    }
}

impl End {
    fn number(self) -> Option<Decimal> {
        if let End::At(number) = self { Some(number) } else { None }
    }

    fn apply(self, operator: Operator, other: End) -> Option<End> {
        let zero = End::At(Decimal::ZERO);
        Some(match (operator, self, other) {
            (_, End::At(left), End::At(right)) => End::At(operator.apply(left, right).ok()?),
            (Operator::Add, End::At(_), endless) => endless,
            (Operator::Subtract, End::At(_), End::Topless) => End::Bottomless,
            (Operator::Subtract, End::At(_), _) => End::Topless,
            (Operator::Add | Operator::Subtract, endless, _) => endless,
            (Operator::Divide, _, End::Bottomless | End::Topless) => zero,
            _ if self == zero || other == zero => zero,
            _ if (self > zero) == (other > zero) => End::Topless,
            _ => End::Bottomless,
        })
    }
}

fn order(left: Option<Measure>, right: Option<Measure>) -> Option<Ordering> {
    left?.compare(right?)
}

/// The end that is `beyond` the other. One with no limit is beyond all.
fn looser(left: Option<Measure>, right: Option<Measure>, beyond: Ordering) -> Option<Measure> {
    if order(left, right)? == beyond { left } else { right }
}

/// The end that is `beyond` the other, of those that have a limit.
fn tighter(left: Option<Measure>, right: Option<Measure>, beyond: Ordering) -> Option<Measure> {
    looser(left, right, beyond).or(left).or(right)
}
