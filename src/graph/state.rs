//! What a node comes to: a truth in three values, and the values that it may have.

use std::sync::Arc;

use jiff::civil::Date;
use rust_decimal::Decimal;
use smallvec::SmallVec;

use crate::model::{Bounds, Id, Measure, Period, Sign, Value};
use crate::store::Symbols;

/// Past this many, separate numbers or dates give way to their bounds.
pub(super) const MOST_POINTS: usize = 64;

/// In Kleene's order, so that `min` is "and" and `max` is "or".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    No,
    Unknown,
    Yes,
}

impl Truth {
    pub fn of(holds: bool) -> Truth {
        if holds { Truth::Yes } else { Truth::No }
    }

    pub fn opposite(self) -> Truth {
        match self {
            Truth::No => Truth::Yes,
            Truth::Unknown => Truth::Unknown,
            Truth::Yes => Truth::No,
        }
    }
}

/// One value. Numbers and dates are held as they are, so calculating interns nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Datum {
    Name(Id),
    Number(Decimal),
    Date(Date),
    Period(Period),
}

impl Datum {
    #[inline]
    pub fn of_id(symbols: &Symbols, id: Id) -> Datum {
        symbols.measure(id).and_then(Datum::of_measure).unwrap_or(Datum::Name(id))
    }

    #[inline]
    pub fn of_measure(measure: Measure) -> Option<Datum> {
        match measure {
            Measure::Number(number) => Some(Datum::Number(number)),
            Measure::Date(date) => Some(Datum::Date(date)),
            Measure::Period(period) => Some(Datum::Period(period)),
            Measure::Float(_) => None,
        }
    }

    #[inline]
    pub fn measure(self) -> Option<Measure> {
        match self {
            Datum::Name(_) => None,
            Datum::Number(number) => Some(Measure::Number(number)),
            Datum::Date(date) => Some(Measure::Date(date)),
            Datum::Period(period) => Some(Measure::Period(period)),
        }
    }

    pub fn value(self, symbols: &Symbols) -> Value {
        match self {
            Datum::Name(id) => symbols.value(id),
            Datum::Number(number) => Value::Number(number.normalize()),
            Datum::Date(date) => Value::Date(date),
            Datum::Period(period) => Value::Time(period.into()),
        }
    }

    #[inline]
    pub fn id(self, symbols: &mut Symbols) -> Id {
        match self {
            Datum::Name(id) => id,
            Datum::Period(period) => period.id(),
            _ => symbols.intern(&self.value(symbols)),
        }
    }

    pub(super) fn bounds(self) -> Bounds {
        self.measure().map_or(Bounds::ANY, Bounds::exactly)
    }

    #[inline]
    pub(super) fn stands(self, sign: Sign, other: Datum) -> bool {
        match (self, other, sign) {
            (.., Sign::SameType) => self.measure().is_some() == other.measure().is_some(),
            (Datum::Number(left), Datum::Number(right), _) if left.scale() == right.scale() => {
                sign.accepts(left.mantissa().cmp(&right.mantissa()))
            }
            (Datum::Number(left), Datum::Number(right), _) => sign.accepts(left.cmp(&right)),
            (Datum::Date(left), Datum::Date(right), _) => sign.accepts(left.cmp(&right)),
            (Datum::Period(left), Datum::Period(right), _) => sign.accepts(left.cmp(&right)),
            (.., Sign::Equal) => self == other,
            (.., Sign::Unequal) => self != other,
            _ => false,
        }
    }
}

/// The values that something may have while it is not exact.
#[derive(Debug, PartialEq)]
pub(crate) struct Choices {
    pub points: SmallVec<[Datum; 4]>,
    /// It may also be anything within these.
    pub span: Option<Bounds>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Values {
    /// Nothing is known of it, or it is no value at all.
    #[default]
    Any,
    Exact(Datum),
    Open(Arc<Choices>),
}

impl Values {
    pub fn within(bounds: Bounds) -> Values {
        Values::among(SmallVec::new(), Some(bounds))
    }

    pub(super) fn among(mut points: SmallVec<[Datum; 4]>, mut span: Option<Bounds>) -> Values {
        points.sort_unstable();
        points.dedup();
        if points.len() > MOST_POINTS && points.iter().all(|point| point.measure().is_some()) {
            span = points.drain(..).map(Datum::bounds).chain(span).reduce(Bounds::either);
        }
        if span == Some(Bounds::ANY) { Values::Any } else { Values::Open(Arc::new(Choices { points, span })) }
    }

    #[inline]
    pub fn exact(&self) -> Option<Datum> {
        if let Values::Exact(datum) = self { Some(*datum) } else { None }
    }

    pub fn points(&self) -> &[Datum] {
        match self {
            Values::Any => &[],
            Values::Exact(datum) => std::slice::from_ref(datum),
            Values::Open(choices) => &choices.points,
        }
    }

    pub fn span(&self) -> Option<Bounds> {
        match self {
            Values::Any => Some(Bounds::ANY),
            Values::Exact(_) => None,
            Values::Open(choices) => choices.span,
        }
    }

    /// Whether it is a number or a date.
    pub fn is_measured(&self) -> bool {
        self.hull() != Bounds::ANY
    }

    pub fn is_named(&self) -> bool {
        self.points().iter().any(|point| point.measure().is_none())
    }

    pub fn may_be(&self, datum: Datum) -> bool {
        self.may_stand(Sign::Equal, &Values::Exact(datum))
    }

    /// Each point, and then the span.
    pub(super) fn parts(&self) -> impl Iterator<Item = Bounds> + Clone {
        self.points().iter().map(|point| point.bounds()).chain(self.span())
    }

    pub fn hull(&self) -> Bounds {
        // The points are in order.
        let ends = match self.points() {
            [] => None,
            [only] => Some(only.bounds()),
            [first, .., last] => Some(first.bounds().either(last.bounds())),
        };
        ends.into_iter().chain(self.span()).reduce(Bounds::either).unwrap_or(Bounds::ANY)
    }

    /// Those of both. It is not exact even if they are one, since it is not settled which gives it.
    pub(super) fn either(&self, other: &Values) -> Values {
        let points = self.points().iter().chain(other.points()).copied().collect();
        Values::among(points, self.span().into_iter().chain(other.span()).reduce(Bounds::either))
    }

    /// Whether all, some or none of its values stand so to the other's.
    #[inline(never)]
    pub(super) fn stand(&self, sign: Sign, other: &Values) -> Truth {
        match self.may_stand(sign, other) {
            true if self.hull().decide(sign, other.hull()) == Some(true) => Truth::Yes,
            true => Truth::Unknown,
            false => Truth::No,
        }
    }

    /// As `stand`, for a test of a prefix, which needs the names' letters.
    pub(super) fn start_with(&self, sign: Sign, prefixes: &Values, symbols: &Symbols) -> Truth {
        if self.span().is_some() || prefixes.span().is_some() {
            return Truth::Unknown;
        }
        let text = |datum: &Datum| datum.value(symbols).to_string();
        let pairs =
            self.points().iter().flat_map(|name| prefixes.points().iter().map(move |prefix| (name, prefix)));
        let truths = pairs.map(|(name, prefix)| Truth::of(sign.accepts_texts(&text(name), &text(prefix))));
        truths.reduce(|one, other| if one == other { one } else { Truth::Unknown }).unwrap_or(Truth::No)
    }

    /// Whether some value of each could stand so.
    pub fn may_stand(&self, sign: Sign, other: &Values) -> bool {
        let may_reach = |span: Option<Bounds>, sign: Sign, values: &Values| {
            span.is_some_and(|span| values.parts().any(|part| span.decide(sign, part) != Some(false)))
        };
        self.points().iter().any(|left| other.points().iter().any(|&right| left.stands(sign, right)))
            || may_reach(self.span(), sign, other)
            || may_reach(other.span(), sign.mirrored(), self)
    }
}

/// What evaluation met that only the tabled engine can judge or put in words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Caveats(u8);

impl Caveats {
    pub const NONE: Caveats = Caveats(0);
    /// A calculation failed, or fell outside its set, in a match that a later condition may yet rule out.
    pub(super) const PENDING: Caveats = Caveats(1);
    /// Such a match was not ruled out, or two values clash.
    pub(super) const FAULT: Caveats = Caveats(2);
    /// A question is open inside a goal that was not unfolded.
    pub(super) const HIDDEN_QUESTION: Caveats = Caveats(4);

    pub(super) fn with(self, other: Caveats) -> Caveats {
        Caveats(self.0 | other.0)
    }

    pub(super) fn without(self, other: Caveats) -> Caveats {
        Caveats(self.0 & !other.0)
    }

    pub(super) fn has(self, other: Caveats) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub truth: Truth,
    pub values: Values,
    pub(super) caveats: Caveats,
}

impl State {
    pub fn of(truth: Truth) -> State {
        State::new(truth, Values::Any)
    }

    pub fn having(values: Values) -> State {
        State::new(Truth::Yes, values)
    }

    pub(super) fn new(truth: Truth, values: Values) -> State {
        State { truth, values, caveats: Caveats::NONE }
    }

    /// The value, if it is sure to exist and is exact.
    pub fn settled(&self) -> Option<Datum> {
        self.values.exact().filter(|_| self.truth == Truth::Yes)
    }
}
