//! Linear truths about the terms that are not linear.
//!
//! The search takes such a term for a variable of its own. Its definition comes with it from the start. Where that
//! says too little, each wrong guess adds a lemma that rules the guess out, as in incremental linearisation.

use num_traits::{One, ToPrimitive};

use crate::formula::{Enclosure, Formulas, Rational, Shape, Term, call_value, fraction, rises_with, whole};
use crate::model::{Domain, FunctionId, Notation, Operator, Sign, TimeUnit};

/// In 400 years of the calendar.
const DAYS: i64 = 146_097;
const MONTHS: i64 = 4800;
/// No run of months is further than this from its average length.
const MOST_DRIFT: i64 = 10;
/// A day of the month or a month lasts no longer.
const LONGEST_PLATEAU: i64 = 31;

fn average_length(period: TimeUnit) -> Rational {
    whole(DAYS * if period == TimeUnit::Year { 12 } else { 1 }) / whole(MONTHS)
}

impl Formulas {
    /// What is known of a term whatever its parts are.
    pub(super) fn definition(&mut self, term: Term) -> Term {
        match self.shape(term).clone() {
            Shape::If(condition, then, otherwise) => {
                let cases =
                    [(condition, then), (self.not(condition), otherwise)].map(|(condition, value)| {
                        let is_value = self.equal(term, value);
                        self.all([condition, is_value])
                    });
                self.any(cases)
            }
            Shape::Floor(inner) => {
                let fraction = self.difference(inner, term);
                let bounds = [(Sign::AtLeast, 0), (Sign::Less, 1)]
                    .map(|(sign, end)| self.compare_with(fraction, sign, whole(end)));
                self.all(bounds)
            }
            Shape::Product(..) | Shape::Quotient(..) => self.tangent(term, &[whole(0), whole(0)]),
            Shape::Call(function, operands) => self.envelope(term, function, &operands),
            _ => Term::TRUE,
        }
    }

    /// A function of the calendar stays near a straight line.
    fn envelope(&mut self, term: Term, id: FunctionId, operands: &[Term]) -> Term {
        let (year, month, one) =
            (average_length(TimeUnit::Year), average_length(TimeUnit::Month), Rational::one());
        let year_zero = -whole(1970) * &year;
        // Days that the line accounts for, less those of the dates, and how many more they may be either way.
        let (parts, offset, slack) = match (id.function().notation, id.function().name) {
            (Notation::Shift(operator, period), _) => {
                let length = average_length(period) * whole(if operator == Operator::Add { 1 } else { -1 });
                (vec![(one.clone(), operands[0]), (length, operands[1]), (-one, term)], whole(0), whole(0))
            }
            (_, name @ ("YEARS" | "MONTHS")) => {
                let length = if name == "YEARS" { year } else { month };
                (
                    vec![(length.clone(), term), (one.clone(), operands[0]), (-one, operands[1])],
                    whole(0),
                    length,
                )
            }
            (_, "YEAR") => (vec![(year.clone(), term), (-one, operands[0])], year_zero, year),
            (_, "DATE") => {
                let parts = vec![
                    (year, operands[0]),
                    (month.clone(), operands[1]),
                    (one.clone(), operands[2]),
                    (-one, term),
                ];
                (parts, year_zero - month, whole(0))
            }
            _ => return Term::TRUE,
        };
        let mut parts: Vec<Term> =
            parts.into_iter().map(|(factor, part)| self.scaled(factor, part)).collect();
        parts.push(self.number(offset));
        let (miss, most) = (self.sum(parts), slack + whole(MOST_DRIFT));
        let mut known = vec![
            self.is_within(miss, &Enclosure { low: Some(-most.clone()), high: Some(most), is_whole: false }),
        ];
        // Whole years fall short of the time between two dates, and never exceed it.
        if matches!(id.function().name, "YEARS" | "MONTHS") {
            for (sign, drift) in [(Sign::AtMost, MOST_DRIFT), (Sign::AtLeast, -MOST_DRIFT)] {
                let is_in_order = self.compare(operands[0], sign, operands[1]);
                let bounds = [
                    self.compare_with(miss, sign, whole(drift)),
                    self.compare_with(term, sign.mirrored(), whole(0)),
                ];
                let bounds = self.all(bounds);
                known.push(self.implies(is_in_order, bounds));
            }
        }
        self.all(known)
    }

    /// For a product xy, that (x - a)(y - b) has the sign that its factors give it. A quotient times its divisor is one.
    pub(super) fn tangent(&mut self, term: Term, [a, b]: &[Rational; 2]) -> Term {
        let (x, y, product, applies) = match *self.shape(term) {
            Shape::Product(x, y) => (x, y, term, Term::TRUE),
            Shape::Quotient(dividend, divisor) => {
                (term, divisor, dividend, self.compare_with(divisor, Sign::Unequal, whole(0)))
            }
            _ => return Term::TRUE,
        };
        let parts = [product, self.scaled(-b, x), self.scaled(-a, y), self.number(a * b)];
        let (excess, mut cases) = (self.sum(parts), Vec::new());
        for (of_x, of_y, of_excess) in [
            (Some(Sign::Equal), None, Sign::Equal),
            (None, Some(Sign::Equal), Sign::Equal),
            (Some(Sign::Greater), Some(Sign::Greater), Sign::Greater),
            (Some(Sign::Less), Some(Sign::Less), Sign::Greater),
            (Some(Sign::Greater), Some(Sign::Less), Sign::Less),
            (Some(Sign::Less), Some(Sign::Greater), Sign::Less),
        ] {
            let tests =
                [(x, of_x, a), (y, of_y, b), (excess, Some(of_excess), &whole(0))].map(|(term, sign, at)| {
                    sign.map_or(Term::TRUE, |sign| self.compare_with(term, sign, at.clone()))
                });
            cases.push(self.all(tests));
        }
        let (holds, is_zero) = (self.any(cases), self.compare_with(term, Sign::Equal, whole(0)));
        let [applying, otherwise] = [self.all([applies, holds]), self.but_not(is_zero, applies)];
        self.any([applying, otherwise])
    }

    /// When some terms have some values.
    pub(super) fn are_at<'a>(&mut self, terms: impl IntoIterator<Item = (&'a Term, &'a Rational)>) -> Term {
        let tests: Vec<Term> =
            terms.into_iter().map(|(&term, at)| self.compare_with(term, Sign::Equal, at.clone())).collect();
        self.all(tests)
    }

    /// A call's result for some operands. For a part of a date, it covers the days round about that have the same.
    pub(super) fn plateau(&mut self, term: Term, at: &[Rational]) -> Term {
        let Shape::Call(id, operands) = self.shape(term).clone() else { return Term::TRUE };
        let result = call_value(id, at).unwrap_or_default();
        if !self.enclosure(term).contains(&result)
            || (call_value(id, at).is_none() && rises_with(id, 0).is_some())
        {
            return Term::TRUE;
        }
        let mut is_there = self.are_at(operands.iter().zip(at));
        if let [date] = at {
            let [low, high] = [-1, 1].map(|step| {
                let days = (0..LONGEST_PLATEAU).map(|days| date + whole(step * days));
                days.take_while(|day| call_value(id, std::slice::from_ref(day)).as_ref() == Some(&result))
                    .last()
            });
            if low.is_some() {
                is_there = self.is_within(operands[0], &Enclosure { low, high, is_whole: false });
            }
        }
        let has_result = self.compare_with(term, Sign::Equal, result);
        self.implies(is_there, has_result)
    }

    /// The operand in which a function of the calendar only rises or only falls: the first that is no constant.
    pub(super) fn moving_operand(&self, term: Term) -> Option<usize> {
        let Shape::Call(id, operands) = self.shape(term) else { return None };
        let moving = operands.iter().position(|&operand| self.constant(operand).is_none())?;
        rises_with(*id, moving).filter(|_| self.enclosure(operands[moving]).is_whole).map(|_| moving)
    }

    /// Where such a function reaches a level, with its other operands at some values: 18 years means born by some day.
    pub(super) fn step(&mut self, term: Term, at: &[Rational], level: &Rational) -> Option<Term> {
        let (moving, Shape::Call(id, operands)) = (self.moving_operand(term)?, self.shape(term).clone())
        else {
            return None;
        };
        let rises = rises_with(id, moving)?;
        let is_past = |position: i64| {
            let mut at = at.to_vec();
            at[moving] = whole(position);
            call_value(id, &at).map(|result| (result >= *level) == rises)
        };
        // Strides that double find two positions with the step between them, and halving closes in on it.
        let calendar = Enclosure::of_domain(&Domain::ANY_DATE, Default::default());
        let start = calendar.nearest(at[moving].floor()).to_i64()?;
        let (side, mut stride) = (is_past(start)?, 1);
        let way = if side { -1 } else { 1 };
        let (mut near, mut far) = (start, start + way);
        while stride > 0 && is_past(far) != Some(!side) {
            (near, stride) = if is_past(far).is_some() { (far, 2 * stride) } else { (near, stride / 4) };
            far = near + way * stride;
        }
        while (far - near).abs() > 1 {
            let middle = near.midpoint(far);
            *(if is_past(middle)? == side { &mut near } else { &mut far }) = middle;
        }
        let first_past = fraction(near.max(far).into());
        let has_reached = self.compare_with(term, Sign::AtLeast, level.clone());
        let is_on_that_side =
            self.compare_with(operands[moving], if rises { Sign::AtLeast } else { Sign::Less }, first_past);
        let others = operands
            .iter()
            .zip(at)
            .enumerate()
            .filter(|(operand, _)| *operand != moving)
            .map(|(_, other)| other);
        let (are_there, agrees) = (self.are_at(others), self.same_truth(has_reached, is_on_that_side));
        (near != far).then(|| self.implies(are_there, agrees))
    }

    /// Two terms that do the same to equal parts are equal.
    pub(super) fn congruence(&mut self, left: Term, right: Term) -> Term {
        let pairs = self.shape(left).parts().into_iter().zip(self.shape(right).parts());
        let tests: Vec<Term> = pairs.map(|(one, other)| self.equal(one, other)).collect();
        let (are_alike, are_equal) = (self.all(tests), self.equal(left, right));
        self.implies(are_alike, are_equal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Valuation;
    use crate::model::Quantity;

    #[test]
    fn what_is_said_of_the_calendar_is_true_on_any_day() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut functions: Vec<FunctionId> = ["YEARS", "MONTHS", "YEAR", "MONTH", "DAY", "DATE"]
            .iter()
            .filter_map(|name| FunctionId::named(name))
            .collect();
        for operator in [Operator::Add, Operator::Subtract] {
            functions.extend(
                [TimeUnit::Month, TimeUnit::Year]
                    .map(|period| FunctionId::shifting(operator, period).unwrap()),
            );
        }
        for id in functions {
            let mut formulas = Formulas::default();
            let count = (1..=3).find(|&count| id.takes(count)).unwrap();
            let wholes = Enclosure { is_whole: true, ..Enclosure::default() };
            let operands: Vec<Term> =
                (0..count).map(|_| formulas.unknown(wholes.clone(), whole(0))).collect();
            let term = formulas.call(id, &operands);
            let mut sample = |near: i64| -> Vec<Rational> {
                let operand = |at: usize| match (id.function().parameter(at), count) {
                    (Quantity::Date, _) => random.i64(-near..near),
                    (_, 3) => [random.i64(1..9999), random.i64(1..=12), random.i64(1..=28)][at],
                    _ => random.i64(-near / 2000..=near / 2000),
                };
                (0..count).map(operand).map(whole).collect()
            };
            for near in [40, 800, 400_000].repeat(150) {
                let (at, other) = (sample(near), sample(near));
                let level = call_value(id, &other).unwrap();
                let mut lemmas = vec![formulas.definition(term), formulas.plateau(term, &at)];
                lemmas.extend(formulas.step(term, &at, &level));
                for first in [&at[0], &other[0]]
                    .into_iter()
                    .flat_map(|first| [-1, 0, 1].map(|days| first + whole(days)))
                {
                    let mut case = Valuation::default();
                    operands.iter().zip(&at).for_each(|(&operand, at)| case.set_number(operand, at.clone()));
                    case.set_number(operands[0], first);
                    assert!(
                        lemmas.iter().all(|&lemma| case.holds(&formulas, lemma)),
                        "{} {at:?}",
                        id.function().usage()
                    );
                }
            }
        }
    }
}
