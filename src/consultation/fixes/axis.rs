//! The values that one number or date of a fact could take, as positions on a line.

use jiff::civil::Date;
use rust_decimal::{Decimal, RoundingStrategy};

use crate::explain::{Alteration, Assertion, Bound, Edit, Interval};
use crate::graph::Values;
use crate::model::{
    Action, Bounds, Condition, Domain, Expression, FormId, Id, Measure, Row, Sort, Unit, Value, Var,
    with_value,
};
use crate::store::Store;

/// Where an axis ends when its set does not.
const FURTHEST_NUMBER: i64 = 1_000_000_000_000_000;
const FURTHEST_DATES: [Date; 2] = [Date::constant(1000, 1, 1), Date::constant(3000, 1, 1)];
/// Two numbers that differ only in this place are neighbours.
const FINEST_PLACE: u32 = 10;
const MOST_THRESHOLDS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Scale {
    Days,
    Whole,
    Money,
    Plain,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct ValueAxis {
    pub form: FormId,
    pub slot: usize,
    /// The edit that gives it the value at `origin`.
    pub edit: Edit,
    /// The value that it has, or for a new fact the one to start from.
    pub origin: Decimal,
    pub is_new: bool,
    pub ends: [Decimal; 2],
    scale: Scale,
}

impl ValueAxis {
    /// `None` unless the slot holds a number or a date.
    pub fn new(store: &Store, form: FormId, row: &[Id], slot: usize) -> Option<Self> {
        let origin = store.symbols.measure(row[slot])?.position()?;
        let far = Decimal::from(FURTHEST_NUMBER);
        let (scale, low, high) = match &store.kb.sets[store.kb.forms[form].slots[slot].set?].domain {
            Domain::Number { from, to, is_whole, unit } => {
                let low = from.unwrap_or(origin.min(-far));
                let high = to.unwrap_or(origin.max(far));
                match unit {
                    _ if *is_whole => (Scale::Whole, low.ceil(), high.floor()),
                    Some(Unit::Money(_)) => (Scale::Money, low, high),
                    _ => (Scale::Plain, low, high),
                }
            }
            dates @ Domain::Date { .. } => {
                let position = |date| Measure::Date(date).position();
                let ([first, last], [from, to]) = (FURTHEST_DATES.map(position), dates.days(store.today));
                let low = from.and_then(position).unwrap_or(origin.min(first?));
                (Scale::Days, low, to.and_then(position).unwrap_or(origin.max(last?)))
            }
            _ => return None,
        };
        let is_new = !store.relation(form).has(row);
        let mut edit = Edit::adding(store, form, row, (!is_new).then_some(row));
        edit.alteration = Alteration::Added { instead_of: None };
        Some(Self { form, slot, edit, origin, is_new, ends: [low, high], scale })
    }

    /// The axis of an open question that takes one number or one date.
    pub fn of_question(store: &mut Store, form: FormId, pattern: &[Id], today: Date) -> Option<Self> {
        let gaps: Vec<usize> = (0..pattern.len()).filter(|&slot| !pattern[slot].is_known()).collect();
        let declared = &store.kb.forms[form];
        let [slot] = gaps[..] else { return None };
        if !declared.unique.contains(&slot) {
            return None;
        }
        let start = starting_value(&store.kb.sets[declared.slots[slot].set?].domain, today)?;
        let row: Row = with_value(pattern, slot, store.symbols.intern(&start));
        Self::new(store, form, &row, slot)
    }

    pub fn value(&self, at: Decimal) -> Value {
        if self.scale != Scale::Days {
            return Value::Number(at.normalize());
        }
        let days = jiff::Span::new().try_days(i64::try_from(at).unwrap_or_default()).unwrap_or_default();
        Value::Date(Date::constant(1970, 1, 1).saturating_add(days))
    }

    pub fn edit_at(&self, at: Decimal) -> Edit {
        let mut edit = self.edit.clone();
        if let Some(Assertion::Sentence(_, _, values)) = &mut edit.add {
            values[self.slot] = Some(self.value(at));
        }
        edit
    }

    /// Its fact with a gap for the value, if the other slots fix that.
    pub fn key(&self, store: &mut Store) -> Option<Row> {
        let is_unique = store.kb.forms[self.form].unique.last() == Some(&self.slot);
        self.edit
            .add
            .as_ref()
            .filter(|_| is_unique)
            .map(|fact| with_value(&fact.row(store), self.slot, Id::FREE))
    }

    pub fn everything(&self) -> Values {
        self.values_in(&Interval { from: None, to: None })
    }

    pub fn values_in(&self, interval: &Interval) -> Values {
        let end = |bound: &Option<Bound>, own: Decimal, inward: Decimal| {
            let at = bound.as_ref().and_then(|bound| {
                let at = Measure::of(&bound.value)?.position()?;
                Some(if bound.is_included { at } else { at + inward })
            });
            Measure::of(&self.value(at.unwrap_or(own)))
        };
        let sort = match self.scale {
            Scale::Days => Sort::Date,
            Scale::Whole => Sort::Whole,
            Scale::Money | Scale::Plain => Sort::Number,
        };
        let (low, high) =
            (end(&interval.from, self.ends[0], self.step()), end(&interval.to, self.ends[1], -self.step()));
        Values::within(Bounds { low, high, sort })
    }

    /// The numbers or dates in the rules that read its form, and whether they only compare its value with those.
    pub fn thresholds(&self, store: &Store) -> (Vec<Decimal>, bool) {
        let (kb, mut thresholds, mut are_all) = (&store.kb, Vec::new(), true);
        for rule in &kb.rules {
            let (premises, conditions) =
                (rule.premises(), rule.conditions.iter().flat_map(Condition::flattened));
            let made = || rule.head().into_iter().chain(rule.actions().iter().filter_map(Action::atom));
            are_all &= made().all(|atom| atom.form != self.form);
            let position = |var: Var| Measure::of(&kb.constants[rule.cells[var].constant()?])?.position();
            for var in premises.iter().filter(|atom| atom.form == self.form).map(|atom| atom.args[self.slot])
            {
                thresholds.extend((0..rule.cells.len()).filter_map(position));
                let is_plain =
                    |side: &Expression| side.term().is_some_and(|&one| one == var || position(one).is_some());
                let is_simple = |condition: &Condition| match condition {
                    Condition::Holds(atom) => atom.form == self.form || !atom.args.contains(&var),
                    Condition::Compare(test) => {
                        !test.terms().any(|&one| one == var)
                            || (is_plain(&test.left) && is_plain(&test.right))
                    }
                    Condition::Aggregate(total) => total.over != var && total.result != var,
                    Condition::Range(range) => !range.bounds().any(|one| one == var),
                    _ => true,
                };
                let is_ranked = rule.rated_cells().any(|rated| rated == var);
                are_all &= position(var).is_some()
                    || (conditions.clone().all(is_simple)
                        && !is_ranked
                        && made().all(|atom| !atom.args.contains(&var)));
            }
        }
        thresholds.sort_by_key(|at| ((*at - self.origin).abs(), *at));
        thresholds.dedup();
        are_all &= thresholds.len() <= MOST_THRESHOLDS;
        thresholds.truncate(MOST_THRESHOLDS);
        (thresholds, are_all)
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.scale, Scale::Days | Scale::Whole)
    }

    /// The decimal places that a person would write.
    fn places(&self) -> u32 {
        match self.scale {
            Scale::Days | Scale::Whole => 0,
            Scale::Money => 2,
            Scale::Plain => 6,
        }
    }

    pub fn is_round(&self, at: Decimal) -> bool {
        at.normalize().scale() <= self.places()
    }

    /// The distance between neighbours.
    pub fn step(&self) -> Decimal {
        Decimal::new(1, if self.is_whole() { 0 } else { FINEST_PLACE })
    }

    /// The position at or just below a wanted one, but strictly between two others.
    pub fn snap(&self, wanted: Decimal, low: Decimal, high: Decimal) -> Decimal {
        // A quotient that should be round may fall short in its last digits.
        let wanted = wanted.round_dp(FINEST_PLACE + 3);
        let below = wanted.round_dp_with_strategy(self.step().scale(), RoundingStrategy::ToNegativeInfinity);
        below.max(low + self.step()).min(high - self.step()).normalize()
    }

    /// A round position a little past a crossing that seems to lie beside one end, and further with each attempt.
    ///
    /// A rounding makes a line a staircase, on which every guess falls just short. Halving from afar would be slow.
    pub fn stride(&self, crossing: Decimal, low: Decimal, high: Decimal, attempt: usize) -> Option<Decimal> {
        let growth = 30i64.checked_pow(attempt.try_into().ok()?)?;
        let length = Decimal::new(growth, self.places());
        let is_low = crossing.checked_sub(low)? < high.checked_sub(crossing)?;
        let past = if is_low {
            crossing.max(low).checked_add(length)?
        } else {
            crossing.min(high).checked_sub(length)?
        };
        let distance = if is_low { past - low } else { high - past };
        (distance < high.checked_sub(low)? / Decimal::from(4))
            .then(|| past.round_dp(self.places()).normalize())
    }

    /// A round position well between two others. Between adjacent ones it is the neighbour of each, and then none.
    pub fn halfway(&self, low: Decimal, high: Decimal) -> Option<Decimal> {
        // What matters is seldom far from zero, so a vast gap is narrowed by orders of magnitude.
        if self.scale != Scale::Days {
            if low < Decimal::ZERO && Decimal::ZERO < high {
                return Some(Decimal::ZERO);
            }
            let near = low.abs().min(high.abs()).max(Decimal::ONE).round();
            if low.abs().max(high.abs()) / Decimal::ONE_THOUSAND > near {
                let further = near * Decimal::ONE_HUNDRED;
                return Some(if high > Decimal::ZERO { further } else { -further });
            }
        }
        let middle = low / Decimal::TWO + high / Decimal::TWO;
        let leeway = (middle - low) / Decimal::TWO;
        let mut unit = Decimal::from(FURTHEST_NUMBER);
        while self.is_round(unit) {
            let round = (middle.checked_div(unit)?.round() * unit).normalize();
            if (round - middle).abs() <= leeway
                || (!self.is_round(unit / Decimal::TEN) && low < round && round < high)
            {
                return Some(round);
            }
            unit /= Decimal::TEN;
        }
        if self.is_round(low) {
            Some(low + self.step())
        } else {
            self.is_round(high).then(|| high - self.step())
        }
    }

    /// How to state the end of a stretch that runs from `last` to `other_end`, and one value near it inside.
    ///
    /// `beyond` is the nearest position past `last` that was tried.
    pub fn bound(&self, last: Decimal, beyond: Decimal, other_end: Decimal) -> (Bound, Decimal) {
        let is_upper = beyond > last;
        let is_inside = |at: Decimal| last.min(other_end) <= at && at <= last.max(other_end);
        let included = |at: Decimal| (Bound { value: self.value(at), is_included: true }, at);
        if self.is_round(last) {
            return included(last);
        }
        let inward = if is_upper {
            RoundingStrategy::ToNegativeInfinity
        } else {
            RoundingStrategy::ToPositiveInfinity
        };
        let rounded = last.round_dp_with_strategy(self.places(), inward);

        // Stopping just short of a round number is "under" it.
        let stops_short =
            (beyond - last).abs() == self.step() && beyond.normalize().scale() < FINEST_PLACE - 1;
        if stops_short && (self.is_round(beyond) || !is_inside(rounded)) {
            let units = (beyond.normalize().scale()..FINEST_PLACE).map(|places| Decimal::new(1, places));
            let mut nearby = units.map(|unit| if is_upper { beyond - unit } else { beyond + unit });
            let example = nearby.find(|&at| is_inside(at)).unwrap_or(last);
            return (Bound { value: self.value(beyond), is_included: false }, example);
        }
        included(if is_inside(rounded) { rounded } else { last })
    }
}

/// Where the search for a new number or date starts. `None` for a set of names.
pub(super) fn starting_value(domain: &Domain, today: Date) -> Option<Value> {
    match domain {
        Domain::Number { from, to, .. } => {
            let mut start = Decimal::ZERO;
            if let Some(from) = from.filter(|from| *from > start) {
                start = if domain.is_whole() { from.ceil() } else { from };
            }
            if let Some(to) = to.filter(|to| *to < start) {
                start = if domain.is_whole() { to.floor() } else { to };
            }
            Some(Value::Number(start))
        }
        Domain::Date { .. } => {
            let [first, last] = domain.days(Some(today));
            Some(Value::Date(today.max(first.unwrap_or(today)).min(last.unwrap_or(Date::MAX))))
        }
        _ => None,
    }
}
