//! Periods that depend on an answer, as in `[the rate ON [the flight date]]`.
//!
//! Such a period is held as a term for any one day in it. Facts and rules hold for whole periods, so most tests of it
//! are comparisons of that day with constants.

use jiff::civil::Date;

use super::meaning::Meaning;
use super::translate::Translator;
use super::{Enclosure, Formulas, Leaf, Obstacle, Term, Translated, position_of};
use crate::model::{DAWN, FunctionId, Measure, Operator, Period, Sign, Step, TimeUnit, Value};

impl Formulas {
    pub fn is_day_within(&mut self, day: Term, first: Date, last: Date) -> Term {
        let bound = |day: Date, open: Date| position_of(&Value::Date(day)).filter(|_| day != open);
        self.is_within(
            day,
            &Enclosure { low: bound(first, DAWN), high: bound(last, Date::MAX), is_whole: false },
        )
    }

    /// That of the period which has a day in it.
    pub fn first_day(&mut self, day: Term, like: Period) -> Term {
        let one = self.whole(1);
        match like.step {
            Step::Day => day,
            Step::Month => {
                let of_month = self.named_call("DAY", &[day]);
                let eve = self.difference(day, of_month);
                self.sum([eve, one])
            }
            Step::Year => {
                let [month, of_month] =
                    [like.first.month(), like.first.day()].map(|part| self.whole(part.into()));
                let year = self.named_call("YEAR", &[day]);
                let year_before = self.difference(year, one);
                let [own, earlier] =
                    [year, year_before].map(|year| self.named_call("DATE", &[year, month, of_month]));
                let is_before = self.compare(day, Sign::Less, own);
                self.choice(is_before, earlier, own)
            }
        }
    }

    fn last_day(&mut self, day: Term, like: Period) -> Option<Term> {
        let unit = match like.step {
            Step::Day => return Some(day),
            Step::Month => TimeUnit::Month,
            Step::Year => TimeUnit::Year,
        };
        let (first, one) = (self.first_day(day, like), self.whole(1));
        let next = self.call(FunctionId::shifting(Operator::Add, unit)?, &[first, one]);
        Some(self.difference(next, one))
    }

    fn named_call(&mut self, name: &str, operands: &[Term]) -> Term {
        self.call(FunctionId::named(name).expect("a function of the language"), operands)
    }

    /// 1 if the period begins within any of some pairs of days, and otherwise 0.
    fn in_force(&mut self, day: Term, like: Period, ends: &[Measure]) -> Option<Term> {
        let mut runs = Vec::new();
        for pair in ends.as_chunks::<2>().0 {
            let [Measure::Date(from), Measure::Date(until)] = *pair else { return None };
            let first = if from == DAWN { from } else { like.beginning_from(from)?.first };
            runs.push(self.is_day_within(day, first, like.containing(until)?.last()));
        }
        let (is_in_force, one, zero) = (self.any(runs), self.whole(1), self.whole(0));
        Some(self.choice(is_in_force, one, zero))
    }

    /// One of the functions that the compiler dates a rule with. `None` if it cannot be spelt out.
    fn dating(&mut self, id: FunctionId, first: &Leaf, others: &[Measure]) -> Option<Leaf> {
        if let Some(own) = first.constant(self).as_ref().and_then(Measure::of) {
            let result = (id.function().evaluate)(&[&[own], others].concat()).ok()?;
            return Some(self.leaf(&result.value()));
        }
        Some(match (id, first, others) {
            (_, Leaf::Open, _) => Leaf::Open,
            (FunctionId::CONTAINING, &Leaf::Date(day), &[Measure::Period(like)]) => Leaf::Period(day, like),
            (FunctionId::CONTAINING, &Leaf::Period(day, own), &[Measure::Period(like)]) => {
                // A month lies within one year, unless years start in the middle of a month.
                let is_inside = own.step >= like.step && like.first.day() == 1;
                Leaf::Period(if is_inside { day } else { self.first_day(day, own) }, like)
            }
            (FunctionId::FIRST_DAY, Leaf::Date(_), _) => first.clone(),
            (FunctionId::FIRST_DAY, &Leaf::Period(day, like), _) => Leaf::Date(self.first_day(day, like)),
            (FunctionId::LAST_DAY, &Leaf::Period(day, like), _) => Leaf::Date(self.last_day(day, like)?),
            (FunctionId::IN_FORCE, &Leaf::Period(day, like), _) => {
                Leaf::Number(self.in_force(day, like, others)?)
            }
            _ => return None,
        })
    }
}

impl Translator<'_> {
    pub fn dating(&mut self, id: FunctionId, operands: &[Meaning]) -> Translated<Meaning> {
        let constant = |operand: &Meaning| Measure::of(&operand.value.constant(self.formulas)?);
        let others: Vec<Measure> =
            operands[1..].iter().map(constant).collect::<Option<_>>().ok_or(Obstacle::AnsweredPeriod)?;
        let mut cases = Vec::new();
        for (guard, leaf) in &operands[0].value.0 {
            let result = self.formulas.dating(id, leaf, &others).ok_or(Obstacle::AnsweredPeriod)?;
            cases.push((*guard, result.into()));
        }
        let value = self.formulas.first_of(&cases);
        Ok(self.computed(operands, Vec::new(), value))
    }
}
