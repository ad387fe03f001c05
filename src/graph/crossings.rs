//! Finding the values of one input at which a verdict can change: where the two sides of a comparison cross.
//!
//! An evaluation takes a reading at each node that compares or calculates. Two evaluations run alike up to the first
//! comparison on which they differ. If its sides are linear in the value, they cross where a straight line says. If
//! they differ on none, neither does any value between them.

use foldhash::HashMap;
use indexmap::IndexMap;
use rust_decimal::Decimal;

use super::{Datum, NodeId, Values};
use crate::model::{Domain, FormId, FunctionId, Measure, Notation, Operator, Sign, TimeUnit, Total};

/// An evaluation that would take more, or a lookup among more values, cannot be followed.
const MOST_READINGS: usize = 20_000;
const MOST_LOOKED_UP: usize = 200;

/// What was done with a reading's two numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
enum NodeUse {
    /// `MIN`, `MAX` and `ABS` compare too.
    Compared(Sign),
    Added,
    Subtracted,
    Multiplied,
    /// The result only rises or only falls with each, but not in a straight line: a rounding, or a divisor.
    Bent,
    /// The result may rise and fall, as that of `MOD` does.
    Waved,
    /// The left had to be a whole number.
    KeptWhole,
}

/// A date is its number of days.
#[derive(Clone, Copy, Debug)]
struct NodeReading {
    used: NodeUse,
    left: Decimal,
    right: Decimal,
}

/// The readings of one evaluation, each by its node and by how many that node had taken before.
#[derive(Clone, Debug)]
pub(crate) struct NodeReadings {
    /// The slot whose value is being changed.
    axis: (FormId, usize),
    taken: IndexMap<(NodeId, usize), NodeReading, foldhash::fast::RandomState>,
    counts: HashMap<NodeId, usize>,
    /// Nothing that depends on the value went unread.
    is_whole: bool,
}

/// The low and the high end of some values.
fn ends(values: &Values) -> [Option<Decimal>; 2] {
    match values.exact() {
        Some(datum) => [datum.measure().and_then(Measure::position); 2],
        None => [values.hull().low, values.hull().high].map(|end| end.and_then(Measure::position)),
    }
}

/// Each point and each end of a span.
fn marks(values: &Values) -> impl Iterator<Item = Decimal> + Clone {
    let span = values.span().into_iter().flat_map(|span| [span.low, span.high]);
    values.points().iter().map(|point| point.measure()).chain(span).filter_map(|mark| mark?.position())
}

impl NodeReadings {
    pub fn new(form: FormId, slot: usize) -> Self {
        Self { axis: (form, slot), taken: IndexMap::default(), counts: HashMap::default(), is_whole: true }
    }

    pub(super) fn is_about(&self, form: FormId, slot: usize) -> bool {
        self.axis == (form, slot)
    }

    /// For when the verdict came from somewhere that takes no readings.
    pub fn give_up(&mut self) {
        self.is_whole = false;
    }

    fn take(&mut self, node: NodeId, used: NodeUse, left: Decimal, right: Decimal) {
        self.is_whole &= self.taken.len() < MOST_READINGS;
        if self.is_whole {
            let count = self.counts.entry(node).or_default();
            self.taken.insert((node, *count), NodeReading { used, left, right });
            *count += 1;
        }
    }

    /// One reading for two exact values, and otherwise one for each end.
    fn take_ends(&mut self, node: NodeId, used: NodeUse, left: &Values, right: &Values) {
        let count = if left.exact().is_some() && right.exact().is_some() { 1 } else { 2 };
        for (left, right) in ends(left).into_iter().zip(ends(right)).take(count) {
            self.take(node, used, left.unwrap_or_default(), right.unwrap_or_default());
        }
    }

    pub(super) fn comparison(&mut self, node: NodeId, sign: Sign, left: &Values, right: &Values) {
        // An end of a span decides a comparison on reaching the other side, or on passing it.
        let sign = if left.exact().is_some() && right.exact().is_some() { sign } else { Sign::Equal };
        for one in marks(left) {
            marks(right).for_each(|other| self.take(node, NodeUse::Compared(sign), one, other));
        }
    }

    pub(super) fn lookup(&mut self, node: NodeId, values: &Values, stored: impl Iterator<Item = Datum>) {
        let stored: Vec<Datum> = stored.take(MOST_LOOKED_UP + 1).collect();
        if stored.len() > MOST_LOOKED_UP {
            return self.unknown_function(node, [values].into_iter());
        }
        stored
            .into_iter()
            .for_each(|datum| self.comparison(node, Sign::Equal, values, &Values::Exact(datum)));
    }

    pub(super) fn membership(&mut self, node: NodeId, values: &Values, domain: &Domain, is_calculated: bool) {
        let Domain::Number { from, to, .. } = domain else { return };
        if is_calculated && domain.is_whole() {
            self.take_ends(node, NodeUse::KeptWhole, values, values);
        }
        for (bound, sign) in [(from, Sign::AtLeast), (to, Sign::AtMost)] {
            bound
                .iter()
                .for_each(|&bound| self.comparison(node, sign, values, &Values::Exact(Datum::Number(bound))));
        }
    }

    pub(super) fn operation<'a>(
        &mut self,
        node: NodeId,
        operator: Operator,
        mut all: impl Iterator<Item = &'a Values>,
    ) {
        let (Some(left), Some(right)) = (all.next(), all.next()) else { return };
        match operator {
            Operator::Add => self.sum(node, [left, right].into_iter().chain(all)),
            Operator::Subtract => self.take_ends(node, NodeUse::Subtracted, left, right),
            Operator::Multiply => self.take_ends(node, NodeUse::Multiplied, left, right),
            Operator::Divide => {
                self.comparison(node, Sign::Equal, right, &ZERO);
                self.take_ends(node, NodeUse::Bent, right, &ZERO);
                self.take_ends(node, NodeUse::Multiplied, left, right);
            }
        }
    }

    fn sum<'a>(&mut self, node: NodeId, shares: impl Iterator<Item = &'a Values>) {
        let mut so_far = Decimal::ZERO;
        for share in shares {
            let share = marks(share).next().unwrap_or_default();
            self.take(node, NodeUse::Added, so_far, share);
            so_far = so_far.saturating_add(share);
        }
    }

    fn each_pair(&mut self, node: NodeId, sign: Sign, values: &[&Values]) {
        for (at, one) in values.iter().enumerate() {
            values[..at].iter().for_each(|other| self.comparison(node, sign, one, other));
        }
    }

    pub(super) fn total(&mut self, node: NodeId, total: Total, shares: &[&Values], may_repeat: bool) {
        if may_repeat {
            self.each_pair(node, Sign::Equal, shares);
        }
        match total {
            Total::Count => {}
            Total::Sum => {
                // A share that may not count moves one bound while it is negative, and the other after that.
                shares.iter().for_each(|share| self.comparison(node, Sign::AtLeast, share, &ZERO));
                self.sum(node, shares.iter().copied());
            }
            Total::Min | Total::Max => self.each_pair(node, Sign::AtMost, shares),
        }
    }

    pub(super) fn call(&mut self, node: NodeId, id: FunctionId, values: &[&Values]) {
        let (function, first, second) = (id.function(), values[0], values.get(1).copied().unwrap_or(&ZERO));
        match (function.notation, function.name) {
            (Notation::Shift(operator, period), _) => {
                self.operation(node, operator, values.iter().copied());
                if matches!(period, TimeUnit::Month | TimeUnit::Year) {
                    self.take_ends(node, NodeUse::Bent, first, second);
                }
            }
            (_, "MIN" | "MAX") => self.each_pair(node, Sign::AtMost, values),
            (_, "ABS") => self.comparison(node, Sign::AtMost, first, &ZERO),
            (_, "DAYS") => self.take_ends(node, NodeUse::Subtracted, first, second),
            (_, "YEARS" | "MONTHS") => {
                self.take_ends(node, NodeUse::Subtracted, first, second);
                self.take_ends(node, NodeUse::Bent, first, second);
            }
            (_, "ROUND" | "ROUNDUP" | "ROUNDDOWN" | "YEAR") => {
                self.take_ends(node, NodeUse::Bent, first, &ZERO);
                self.take_ends(node, NodeUse::Waved, second, &ZERO);
            }
            (_, "POWER") if ends(first)[0].is_some_and(|base| base.is_sign_positive()) => {
                self.comparison(node, Sign::Equal, first, &ZERO);
                self.take_ends(node, NodeUse::Bent, first, second);
                self.take_ends(node, NodeUse::Multiplied, first, second);
            }
            _ => self.unknown_function(node, values.iter().copied()),
        }
    }

    /// A node whose result may change in any way with these values.
    pub(super) fn unknown_function<'a>(&mut self, node: NodeId, values: impl Iterator<Item = &'a Values>) {
        values.for_each(|values| self.take_ends(node, NodeUse::Waved, values, &ZERO));
    }

    /// The tabled engine was asked something that rests on these forms.
    pub(super) fn hidden(&mut self, forms: &[FormId]) {
        self.is_whole &= !forms.contains(&self.axis.0);
    }

    pub fn at(self, at: Decimal) -> Trace {
        Trace { at, is_whole: self.is_whole, readings: self.taken }
    }
}

const ZERO: Values = Values::Exact(Datum::Number(Decimal::ZERO));

/// The readings that were taken with the value at one position.
pub(crate) struct Trace {
    pub at: Decimal,
    pub is_whole: bool,
    readings: IndexMap<(NodeId, usize), NodeReading, foldhash::fast::RandomState>,
}

/// A comparison that comes out otherwise in two traces.
pub(crate) struct Crossing {
    pub key: (NodeId, usize),
    /// Where a straight line puts it. `None` if the numbers are too large.
    pub at: Option<Decimal>,
}

impl Trace {
    /// One for a value that is compared with some numbers. With `is_whole`, nothing else is done with it.
    pub fn against(at: Decimal, thresholds: &[Decimal], is_whole: bool) -> Trace {
        let reading = |(nth, &right)| {
            ((NodeId::FREE, nth), NodeReading { used: NodeUse::Compared(Sign::Equal), left: at, right })
        };
        Trace { at, is_whole, readings: thresholds.iter().enumerate().map(reading).collect() }
    }

    pub fn len(&self) -> usize {
        self.readings.len()
    }

    /// The readings that both took, in the order of this one.
    fn shared<'a>(
        &'a self,
        other: &'a Trace,
    ) -> impl Iterator<Item = ((NodeId, usize), &'a NodeReading, &'a NodeReading)> {
        self.readings.iter().filter_map(|(key, one)| {
            Some((*key, one, other.readings.get(key).filter(|twin| twin.used == one.used)?))
        })
    }

    /// The first comparison that comes out otherwise in a trace further up.
    pub fn crossing(&self, high: &Trace) -> Option<Crossing> {
        let (key, below, above) = self.shared(high).find(|(_, below, above)| differ(below, above))?;
        Some(Crossing { key, at: interpolate((self.at, below), (high.at, above)) })
    }

    /// Whether each comparison's sides only draw apart or only draw together, all the way to the other trace.
    pub fn runs_straight_to(&self, high: &Trace, is_whole: bool) -> bool {
        let (mut is_bent, mut is_opposed) = (false, false);
        for (_, below, above) in self.shared(high) {
            let (left, right) = (above.left.cmp(&below.left), above.right.cmp(&below.right));
            let (both_move, either_moves) = (left.is_ne() && right.is_ne(), left.is_ne() || right.is_ne());
            match below.used {
                NodeUse::Waved if either_moves => return false,
                NodeUse::Multiplied if both_move => return false,
                NodeUse::Bent => is_bent |= either_moves,
                NodeUse::Added => is_opposed |= both_move && left != right,
                NodeUse::Subtracted | NodeUse::Compared(_) => is_opposed |= both_move && left == right,
                // Unless it was rounded, a number stays whole only if it moves in whole steps.
                NodeUse::KeptWhole if either_moves && !is_bent => {
                    let slope = above
                        .left
                        .checked_sub(below.left)
                        .and_then(|rise| rise.checked_div(high.at - self.at));
                    if !is_whole || !slope.is_some_and(|slope| slope.is_integer()) {
                        return false;
                    }
                }
                _ => {}
            }
        }
        // Straight lines that pull against each other still make one. A bent one may win here and lose there.
        self.is_whole && high.is_whole && !(is_bent && is_opposed)
    }
}

fn differ(one: &NodeReading, other: &NodeReading) -> bool {
    let ordering = |reading: &NodeReading| reading.left.cmp(&reading.right);
    match one.used {
        // Sides that have changed places were equal on the way.
        NodeUse::Compared(Sign::Equal | Sign::Unequal) => ordering(one) != ordering(other),
        NodeUse::Compared(sign) => sign.accepts(ordering(one)) != sign.accepts(ordering(other)),
        _ => false,
    }
}

/// Where the difference between a comparison's sides is zero, on the line through two traces.
fn interpolate(
    (low, below): (Decimal, &NodeReading),
    (high, above): (Decimal, &NodeReading),
) -> Option<Decimal> {
    let at_low = below.left.checked_sub(below.right)?;
    let at_high = above.left.checked_sub(above.right)?;
    let run_for_each_rise = high.checked_sub(low)?.checked_div(at_high.checked_sub(at_low)?)?;
    // Fewer digits are lost by starting from the nearer end.
    let (start, difference) = if at_low.abs() <= at_high.abs() { (low, at_low) } else { (high, at_high) };
    start.checked_sub(difference.checked_mul(run_for_each_rise)?)
}
