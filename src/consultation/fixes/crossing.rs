//! What lies between two trials of one number or date, going by their readings.
//!
//! Two evaluations run alike up to the first comparison on which they differ. If its sides are linear in the
//! value, they cross where a straight line says. If they differ on none, neither does any value between them.

use std::cmp::Ordering;

use foldhash::HashMap;
use indexmap::IndexMap;
use rust_decimal::Decimal;

use crate::model::{Reading, Sign, Use};

/// A site, and how many readings it had made before.
pub(super) type Key = (usize, usize);

/// The readings of the trial at one position.
pub(super) struct Trace {
    pub at: Decimal,
    readings: IndexMap<Key, Reading, foldhash::fast::RandomState>,
}

pub(super) struct Crossing {
    pub key: Key,
    /// Where a straight line puts it. `None` if the numbers are too large.
    pub at: Option<Decimal>,
}

impl Trace {
    pub fn new(at: Decimal, readings: Vec<Reading>) -> Self {
        let mut counts: HashMap<usize, usize> = HashMap::default();
        let mut keyed = IndexMap::default();
        for reading in readings {
            let count = counts.entry(reading.site).or_default();
            keyed.insert((reading.site, *count), reading);
            *count += 1;
        }
        Self { at, readings: keyed }
    }

    /// The readings that both made, in the order of this one.
    fn shared<'a>(&'a self, other: &'a Trace) -> impl Iterator<Item = (Key, &'a Reading, &'a Reading)> {
        self.readings.iter().filter_map(|(key, one)| {
            let twin = other.readings.get(key).filter(|twin| twin.used == one.used)?;
            Some((*key, one, twin))
        })
    }

    /// The first comparison that comes out otherwise in a trial further up.
    pub fn crossing(&self, high: &Trace) -> Option<Crossing> {
        let (key, below, above) = self.shared(high).find(|(_, below, above)| differ(below, above))?;
        Some(Crossing { key, at: interpolate((self.at, below), (high.at, above)) })
    }

    /// Whether each comparison's sides only draw apart or only draw together, all the way to the other trial.
    pub fn runs_straight_to(&self, high: &Trace, is_whole: bool) -> bool {
        let mut is_bent = false;
        let mut is_opposed = false;
        for (_, below, above) in self.shared(high) {
            let left = above.left.cmp(&below.left);
            let right = above.right.cmp(&below.right);
            let both_move = left.is_ne() && right.is_ne();
            let either_moves = left.is_ne() || right.is_ne();
            match below.used {
                Use::Waved if either_moves => return false,
                Use::Multiplied if both_move => return false,
                Use::Bent => is_bent |= either_moves,
                Use::Added => is_opposed |= both_move && left != right,
                Use::Subtracted | Use::Compared(_) => is_opposed |= both_move && left == right,
                // Unless it was rounded, a number stays whole only if it moves in whole steps.
                Use::KeptWhole if either_moves && !is_bent => {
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
        !(is_bent && is_opposed)
    }
}

fn differ(one: &Reading, other: &Reading) -> bool {
    let ordering = |reading: &Reading| -> Ordering { reading.left.cmp(&reading.right) };
    match one.used {
        // Sides that have changed places were equal on the way.
        Use::Compared(Sign::Equal | Sign::Unequal) => ordering(one) != ordering(other),
        Use::Compared(sign) => sign.accepts(ordering(one)) != sign.accepts(ordering(other)),
        _ => false,
    }
}

/// Where the difference between a comparison's sides is zero, on the line through two trials.
fn interpolate((low, below): (Decimal, &Reading), (high, above): (Decimal, &Reading)) -> Option<Decimal> {
    let at_low = below.left.checked_sub(below.right)?;
    let at_high = above.left.checked_sub(above.right)?;
    let run_for_each_rise = high.checked_sub(low)?.checked_div(at_high.checked_sub(at_low)?)?;
    // Fewer digits are lost by starting from the nearer end.
    let (start, difference) = if at_low.abs() <= at_high.abs() { (low, at_low) } else { (high, at_high) };
    start.checked_sub(difference.checked_mul(run_for_each_rise)?)
}
