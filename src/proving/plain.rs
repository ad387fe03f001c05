//! Round values, for examples that people will read.

use jiff::civil::Date;
use num_traits::{One, Signed};

use crate::formula::{
    Formulas, Rational, Shape, Term, Valuation, position_of, power_of_ten, value_at, whole,
};
use crate::model::Value;

/// Each pass over the answers may let others be rounder.
const PASSES: usize = 2;

#[derive(Clone, Debug)]
pub(super) struct End {
    pub at: Rational,
    pub is_excluded: bool,
}

/// The power of ten at or just below a number's size.
fn magnitude(number: &Rational) -> i32 {
    number.abs().to_integer().to_string().len() as i32 - 1
}

/// The usual value if it is between the ends, and otherwise a round one near the nearer end. It is whole if it can be.
pub(super) fn plainest(low: Option<&End>, high: Option<&End>, usual: &Rational) -> Rational {
    let is_above =
        |number: &Rational| low.is_none_or(|low| *number > low.at || (*number == low.at && !low.is_excluded));
    let is_below = |number: &Rational| {
        high.is_none_or(|high| *number < high.at || (*number == high.at && !high.is_excluded))
    };
    let (near, inward) = match (low, high) {
        (Some(low), Some(high)) if low.at >= high.at => return low.at.clone(),
        (Some(low), _) if !is_above(usual) => (&low.at, Rational::one()),
        (_, Some(high)) if !is_below(usual) => (&high.at, -Rational::one()),
        _ => return usual.clone(),
    };
    let round_values = (i32::MIN..=(magnitude(near) - 1).max(0)).rev().flat_map(|exponent| {
        let unit = power_of_ten(exponent) * &inward;
        let first = (near / &unit).ceil() * &unit;
        [first.clone(), first + unit]
    });
    round_values
        .into_iter()
        .find(|number| is_above(number) && is_below(number))
        .unwrap_or_else(|| near.clone())
}

/// Rounder values to try in place of one, the roundest first.
fn rounder(number: &Rational, is_date: bool) -> Vec<Rational> {
    if is_date {
        let Some(Value::Date(date)) = value_at(number, true) else { return Vec::new() };
        let starts = [
            Date::new(date.year() / 10 * 10, 1, 1),
            Ok(date.first_of_year()),
            date.last_of_year().tomorrow(),
            Ok(date.first_of_month()),
        ];
        return starts.into_iter().filter_map(|day| position_of(&Value::Date(day.ok()?))).collect();
    }
    let units = (-6..=magnitude(number)).rev().map(power_of_ten);
    units.flat_map(|unit| [(number / &unit).floor() * &unit, (number / &unit).ceil() * &unit]).collect()
}

/// Says no wherever it can, and rounds each number, for as long as the goal still holds.
pub(super) fn simplify(formulas: &Formulas, case: &mut Valuation, goal: Term, keeps_numbers: bool) {
    let variables = formulas.variables(&[goal]);
    for &variable in variables.iter().cycle().take(PASSES * variables.len()) {
        if matches!(formulas.shape(variable), Shape::Flag(_)) {
            if case.holds(formulas, variable) {
                case.set_truth(variable, false);
                let is_needed = !case.holds(formulas, goal);
                case.set_truth(variable, is_needed);
            }
            continue;
        }
        let (present, usual) = (case.number(formulas, variable), formulas.usual(variable));
        let is_date = formulas.is_date(variable);
        let plainer =
            [usual].into_iter().filter(|_| !is_date && !keeps_numbers).chain(rounder(&present, is_date));
        let mut plainer = plainer
            .filter(|number| !keeps_numbers || *number != whole(0))
            .take_while(|number| *number != present);
        let plainest = plainer.find(|number| {
            case.set_number(variable, number.clone());
            formulas.enclosure(variable).contains(number) && case.holds(formulas, goal)
        });
        case.set_number(variable, plainest.unwrap_or(present));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_round_and_near_the_usual_one() {
        let end = |at: i64, is_excluded| End { at: whole(at) / whole(100), is_excluded };
        let between = |low: Option<End>, high: Option<End>| plainest(low.as_ref(), high.as_ref(), &whole(0));
        assert_eq!(between(Some(end(-500, false)), None), whole(0));
        assert_eq!(between(Some(end(180_000, true)), Some(end(195_000, false))), whole(1900));
        assert_eq!(between(None, Some(end(-1700, true))), whole(-18));
        assert_eq!(between(Some(end(1, true)), Some(end(2, true))), whole(11) / whole(1000));
    }
}
