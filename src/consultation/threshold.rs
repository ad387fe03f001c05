//! The nearest number or date that would do, found by trying values.
//!
//! Trying needs no algebra, so it sees through any arithmetic and any number of rules.

use rust_decimal::Decimal;

use super::fixes::{Search, Trial};
use crate::belief::Fact;
use crate::diagnostic::Result;
use crate::explain::{Alteration, Assertion, Cause, CauseKind, Edit, Remedy};
use crate::model::Measure;
use crate::model::{Domain, FormId, Id, Row, Value};
use crate::store::{Stance, Store};

/// How many steps out a search goes when the set has no bound.
const FURTHEST_NUMBER: i64 = 1 << 40;
const FURTHEST_DAYS: i64 = 60_000;

/// The values of one slot of a fact, as whole steps from the value it has.
struct Axis<'a> {
    form: FormId,
    row: &'a [Id],
    slot: usize,
    origin: Measure,
    step: Decimal,
    /// The furthest steps down and up.
    reach: [i64; 2],
    /// Whether the fact is there to be replaced, or is being added.
    replaces: bool,
}

impl<'a> Axis<'a> {
    fn new(
        store: &Store,
        form: FormId,
        row: &'a [Id],
        slot: usize,
        hints: &[Id],
        replaces: bool,
    ) -> Option<Self> {
        let origin = store.symbols.measure(row[slot])?;
        let places = |id: &Id| {
            if let Some(Measure::Number(number)) = store.symbols.measure(*id) { number.scale() } else { 0 }
        };
        let domain = &store.kb.sets[store.kb.forms[form].slots[slot].set?].domain;
        let finest =
            hints.iter().map(places).filter(|&places| places <= 2).fold(places(&row[slot]), u32::max);
        let step = if domain.is_whole() { Decimal::ONE } else { Decimal::new(1, finest) };
        let reach = match (domain, origin) {
            (Domain::Number { from, to, .. }, Measure::Number(number)) => {
                let steps = |bound: Option<Decimal>| {
                    i64::try_from(bound?.checked_sub(number)?.checked_div(step)?.trunc()).ok()
                };
                // A quantity that is not negative is seldom meant to become so.
                [
                    steps(from.or(number.is_sign_positive().then_some(Decimal::ZERO)))
                        .unwrap_or(-FURTHEST_NUMBER),
                    steps(*to).unwrap_or(FURTHEST_NUMBER),
                ]
            }
            (Domain::Date, _) => [-FURTHEST_DAYS, FURTHEST_DAYS],
            _ => return None,
        };
        Some(Self {
            form,
            row,
            slot,
            origin,
            step,
            reach: reach.map(|steps| steps.clamp(-FURTHEST_NUMBER, FURTHEST_NUMBER)),
            replaces,
        })
    }

    fn value(&self, steps: i64) -> Value {
        match self.origin {
            Measure::Number(number) => Value::Number(number.saturating_add(self.step * Decimal::from(steps))),
            Measure::Date(date) => {
                Value::Date(date.saturating_add(jiff::Span::new().try_days(steps).unwrap_or_default()))
            }
            other => other.value(),
        }
    }

    fn edit_to(&self, store: &mut Store, value: &Value) -> Edit {
        let mut row = Row::from_slice(self.row);
        row[self.slot] = store.symbols.intern(value);
        Edit::adding(store, self.form, &row, self.replaces.then_some(self.row))
    }

    /// The edit, worded as a bound if every value past it in some direction seems to do as well.
    fn bounded_edit(&self, store: &mut Store, steps: i64, towards: Option<i64>) -> Edit {
        let edit = self.edit_to(store, &self.value(steps));
        match towards {
            Some(towards) => {
                Edit { alteration: Alteration::Bounded { slot: self.slot, is_upper: towards < 0 }, ..edit }
            }
            None => edit,
        }
    }
}

impl Search<'_> {
    /// The first step toward `reach` at which `passes` is true, taking it to stay true from there.
    fn boundary(
        &mut self,
        reach: i64,
        mut passes: impl FnMut(&mut Self, i64) -> Result<bool>,
    ) -> Result<Option<i64>> {
        if reach == 0 {
            return Ok(None);
        }
        // The far end first: if that will not do, probably nothing on this side will.
        let far_end_passes = passes(self, reach)?;
        let (mut failing, mut passing) = (0, reach.signum());
        while passing != reach && !(far_end_passes && passes(self, passing)?) {
            if !far_end_passes {
                return Ok(None);
            }
            (failing, passing) =
                (passing, if passing.abs() < reach.abs() / 16 { passing * 16 } else { reach });
        }
        while (passing - failing).abs() > 1 && self.ticks_left > 0 {
            let middle = failing + (passing - failing) / 2;
            if passes(self, middle)? { passing = middle } else { failing = middle }
        }
        Ok((far_end_passes && self.ticks_left > 0).then_some(passing))
    }

    fn try_step(
        &mut self,
        store: &mut Store,
        axis: &Axis<'_>,
        steps: i64,
        before: &[Edit],
    ) -> Result<Option<Trial>> {
        self.trial(&[before, &[axis.edit_to(store, &axis.value(steps))]].concat())
    }

    /// The least changes to a fact's numbers and dates that take a cause away.
    pub fn adjustments(
        &mut self,
        store: &mut Store,
        (form, row): &Fact,
        hints: &[Id],
        cause: &Cause,
        before: &[Edit],
    ) -> Result<Vec<Edit>> {
        let axes: Vec<Axis<'_>> =
            (0..row.len()).filter_map(|slot| Axis::new(store, *form, row, slot, hints, true)).collect();
        let mut edits = Vec::new();
        for axis in axes {
            edits.extend(self.bounds_along(store, &axis, hints, cause, before)?);
        }
        Ok(edits)
    }

    fn bounds_along(
        &mut self,
        store: &mut Store,
        axis: &Axis<'_>,
        hints: &[Id],
        cause: &Cause,
        before: &[Edit],
    ) -> Result<Vec<Edit>> {
        let is_same = |other: &Cause| other.kind() == cause.kind() && other.place == cause.place;
        let mut edits = Vec::new();
        for reach in axis.reach {
            // A value that a rule cannot use at all, such as a birth after today, is past the bound.
            let passes = |search: &mut Self, steps| {
                Ok(search
                    .try_step(store, axis, steps, before)?
                    .is_none_or(|trial| !trial.causes.iter().flatten().any(is_same)))
            };
            let Some(steps) = self.boundary(reach, passes)? else { continue };
            let near_end =
                if reach.abs() > 2 * steps.abs() + 1000 { 2 * steps + reach.signum() * 1000 } else { reach };
            let holds_at =
                |trial: Option<Trial>| trial.map(|trial| trial.causes.map_or(0, |causes| causes.len()));
            let goes_on = holds_at(self.try_step(store, axis, near_end, before)?)
                == holds_at(self.try_step(store, axis, steps, before)?);
            edits.push(axis.bounded_edit(store, steps, (goes_on && steps != reach).then_some(reach)));
        }
        // No bound helps with an equality, but the value on its other side may.
        let is_alike = |hint: &&Id| {
            store
                .symbols
                .measure(**hint)
                .is_some_and(|hint| std::mem::discriminant(&hint) == std::mem::discriminant(&axis.origin))
        };
        let values: Vec<Value> = hints
            .iter()
            .filter(|hint| hint.is_known() && **hint != axis.row[axis.slot] && edits.is_empty())
            .filter(is_alike)
            .map(|&hint| store.symbols.value(hint))
            .collect();
        edits.extend(values.iter().map(|value| axis.edit_to(store, value)));
        Ok(edits)
    }

    /// Adds a fact. If the pattern left a number or a date open, finds which values of it would do.
    pub fn add_best_value(
        &mut self,
        store: &mut Store,
        form: FormId,
        row: &[Id],
        pattern: &[Id],
        before: &[Edit],
    ) -> Result<Vec<Edit>> {
        let open = (0..row.len()).filter(|&slot| !pattern[slot].is_known());
        let Some(axis) = open.into_iter().find_map(|slot| Axis::new(store, form, row, slot, &[], false))
        else {
            return Ok(vec![Edit::adding(store, form, row, None)]);
        };
        let Some(start) = self.try_step(store, &axis, 0, before)? else { return Ok(Vec::new()) };
        let added = Assertion::about(store, Stance::Holds, form, row);
        let supposed = start.consultation.store();
        let turns_on_it = |cause: &&Cause| {
            let is_ours = |remedy: &Remedy| match remedy {
                Remedy::Adjust((form, row), _) => {
                    Assertion::about(supposed, Stance::Holds, *form, row) == added
                }
                _ => false,
            };
            matches!(cause.kind(), CauseKind::Test | CauseKind::Blocked | CauseKind::Conflict)
                && cause.remedies.iter().any(is_ours)
        };
        let obstacles: Vec<&Cause> = start.causes.iter().flatten().filter(turns_on_it).take(3).collect();
        let mut edits = Vec::new();
        for cause in &obstacles {
            let hints = cause
                .remedies
                .iter()
                .flat_map(|remedy| if let Remedy::Adjust(_, hints) = remedy { &hints[..] } else { &[] });
            let hints: Vec<Id> = hints
                .filter(|hint| hint.is_known())
                .map(|&hint| store.symbols.intern(&supposed.symbols.value(hint)))
                .collect();
            edits.extend(self.bounds_along(store, &axis, &hints, cause, before)?);
        }
        if obstacles.is_empty() {
            // The starting value does no harm, so say how far it could go before it does.
            let harms = |search: &mut Self, steps| {
                let count = |trial: &Trial| {
                    trial.causes.iter().flatten().filter(|cause| cause.kind() != CauseKind::Unknown).count()
                };
                Ok(search
                    .try_step(store, &axis, steps, before)?
                    .is_none_or(|trial| count(&trial) > count(&start)))
            };
            let reach = if matches!(axis.origin, Measure::Date(_)) { axis.reach[0] } else { axis.reach[1] };
            let limit = self.boundary(reach, harms)?;
            edits.push(axis.bounded_edit(
                store,
                limit.map_or(0, |steps| steps - reach.signum()),
                limit.map(|_| -reach),
            ));
        }
        Ok(edits)
    }
}
