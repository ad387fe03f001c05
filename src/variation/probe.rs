//! A formula of one unknown at one position on its axis, and how far along the axis it stays the same.
//!
//! A comparison of straight lines is solved exactly. Any other is followed by interval arithmetic, on a fine grid.

use std::cmp::Ordering;

use foldhash::HashMap;
use num_traits::{One, Zero};

use crate::formula::{
    Enclosure, Formulas, Leaf, Outcome, Rational, Shape, Term, Valuation, is_short, power_of_ten, whole,
};

/// The decimal places of the grid.
const PLACES: i32 = 9;
/// The strides that one comparison is followed for, before the walk takes stock.
const MOST_STRIDES: usize = 600;
/// A rounding with more steps than this stays in its formula.
const MOST_STEPS: i64 = 100;

/// A value of the unknown, or the values just above it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Position {
    pub at: Rational,
    pub is_after: bool,
}

/// What the rules give. A number is a term of the unknown alone, with no cases.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Reading {
    pub is_troubled: bool,
    /// `None` if they depend on other questions.
    pub answers: Option<Vec<Vec<Leaf>>>,
}

/// A difference that is compared with zero, and whether that is for equality.
type Test = (Term, bool);

pub(super) struct Axis {
    pub formulas: Formulas,
    pub unknown: Term,
    pub end: Rational,
    /// For tests that were followed on the grid: from where, to where, and how they went.
    followed: HashMap<Test, (Rational, Rational, bool)>,
}

impl Axis {
    pub fn new(formulas: Formulas, unknown: Term, end: Rational) -> Self {
        Self { formulas, unknown, end, followed: HashMap::default() }
    }

    pub fn is_whole(&self) -> bool {
        self.formulas.enclosure(self.unknown).is_whole
    }

    pub fn grid(&self) -> Rational {
        power_of_ten(if self.is_whole() { 0 } else { -PLACES })
    }

    pub fn case_at(&self, at: &Rational) -> Valuation {
        let mut case = Valuation::default();
        case.set_number(self.unknown, at.clone());
        case
    }

    pub fn is_straight(&self, term: Term) -> bool {
        self.formulas.linear(term, None, |_| false).multiples.keys().all(|&leaf| leaf == self.unknown)
    }

    fn has_other_variables(&self, term: Term) -> bool {
        self.formulas.variables(&[term]).iter().any(|&variable| variable != self.unknown)
    }

    /// `parts` are a term and all beneath it.
    fn enclosure(&self, parts: &[Term], from: &Rational, to: &Rational) -> Enclosure {
        let mut known: HashMap<Term, Enclosure> = HashMap::default();
        for &term in parts {
            let enclosure = match self.formulas.shape(term) {
                _ if term == self.unknown => {
                    Enclosure { low: Some(from.clone()), high: Some(to.clone()), is_whole: self.is_whole() }
                }
                Shape::Unknown(_) => self.formulas.enclosure(term).clone(),
                shape => shape.enclosure(|part| &known[&part]),
            };
            known.insert(term, enclosure);
        }
        parts.last().and_then(|whole| known.remove(whole)).unwrap_or_default()
    }

    /// How a test goes at a point of the grid, and where it stops going so.
    fn follow(
        &mut self,
        test @ (difference, is_equation): Test,
        start: &Rational,
        is_wanted: bool,
    ) -> Option<(bool, Rational)> {
        if let Some((_, to, holds)) =
            self.followed.get(&test).filter(|(from, to, _)| from <= start && start < to)
        {
            return Some((*holds, to.clone()));
        }
        let (parts, is_open) =
            (self.formulas.beneath(&[difference], |_| false), self.has_other_variables(difference));
        let over = |from: &Rational, to: &Rational| {
            let Enclosure { low, high, .. } = match from == to && !is_open {
                true => Enclosure::exactly(&self.case_at(from).number(&self.formulas, difference)),
                false => self.enclosure(&parts, from, to),
            };
            verdict([low, high].map(|end| end.map(|end| end.cmp(&Rational::zero()))), is_equation)
        };
        let (holds, grid) = (over(start, start)?, self.grid());
        if !is_wanted {
            return Some((holds, self.end.clone()));
        }
        let (mut good, mut stride, mut limit) = (start.clone(), Rational::one(), None);
        for _ in 0..MOST_STRIDES {
            let next = (&good + &stride).min(self.end.clone());
            if good >= self.end {
                break;
            } else if over(if stride == grid { &next } else { &good }, &next) == Some(holds) {
                (good, stride) = (next, stride * whole(4));
            } else if stride > grid {
                stride = (stride / whole(16) / &grid).ceil() * &grid;
            } else {
                // The change comes at the rounder of the two.
                limit = Some(if is_short(&good) && !is_short(&next) { good.clone() } else { next });
                break;
            }
        }
        let limit = limit.unwrap_or(good);
        self.followed.insert(test, (start.clone(), limit.clone(), holds));
        Some((holds, limit))
    }
}

/// From how the two ends of a difference stand to zero. An end that is `None` has no limit.
fn verdict([low, high]: [Option<Ordering>; 2], is_equation: bool) -> Option<bool> {
    match (low.unwrap_or(Ordering::Less), high.unwrap_or(Ordering::Greater)) {
        (_, Ordering::Less) => Some(!is_equation),
        (Ordering::Equal, Ordering::Equal) => Some(is_equation),
        (Ordering::Greater, _) => Some(false),
        (Ordering::Equal, _) if !is_equation => Some(false),
        _ => None,
    }
}

pub(super) struct Probe<'a> {
    pub axis: &'a mut Axis,
    position: Position,
    /// All that has been found so far holds from the position up to here.
    pub horizon: Rational,
    truths: HashMap<Term, Option<bool>>,
    reduced: HashMap<Term, Term>,
}

impl<'a> Probe<'a> {
    pub fn new(axis: &'a mut Axis, position: &Position) -> Self {
        let (truths, reduced) = Default::default();
        Self { horizon: axis.end.clone(), axis, position: position.clone(), truths, reduced }
    }

    /// Takes a truth to go one way.
    pub fn suppose(&mut self, term: Term, holds: bool) {
        match *self.axis.formulas.shape(term) {
            Shape::Not(inner) => self.suppose(inner, !holds),
            _ => drop(self.truths.insert(term, Some(holds))),
        }
    }

    fn sample(&self) -> Rational {
        let (Position { at, is_after }, grid) = (&self.position, self.axis.grid());
        if *is_after { ((at / &grid).floor() + Rational::one()) * grid } else { at.clone() }
    }

    fn limit_to(&mut self, limit: Rational) {
        if self.position.at < limit && limit < self.horizon {
            self.horizon = limit;
        }
    }

    /// `None` if it depends on other questions.
    pub fn truth(&mut self, term: Term) -> Option<bool> {
        if let Some(&known) = self.truths.get(&term) {
            return known;
        }
        let truth = match self.axis.formulas.shape(term).clone() {
            Shape::Truth(holds) => Some(holds),
            Shape::Not(inner) => self.truth(inner).map(|holds| !holds),
            Shape::All(parts) => self.junction(&parts, false),
            Shape::Any(parts) => self.junction(&parts, true),
            Shape::Less(left, right) => self.compare(left, right, false),
            Shape::Equal(left, right) => self.compare(left, right, true),
            _ => None,
        };
        self.truths.insert(term, truth);
        truth
    }

    fn junction(&mut self, parts: &[Term], settling: bool) -> Option<bool> {
        let mut result = Some(!settling);
        for &part in parts {
            match self.truth(part) {
                Some(holds) if holds == settling => return Some(settling),
                truth => result = result.and(truth),
            }
        }
        result
    }

    fn compare(&mut self, left: Term, right: Term, is_equation: bool) -> Option<bool> {
        let (left, right, unknown) = (self.reduce(left), self.reduce(right), self.axis.unknown);
        let formulas = &mut self.axis.formulas;
        let mut linear = formulas.linear(left, Some(right), |_| false);
        if linear
            .multiples
            .keys()
            .any(|&leaf| leaf != unknown && formulas.variables(&[leaf]).contains(&unknown))
        {
            let (difference, sample) = (formulas.term_of(&linear), self.sample());
            let (holds, limit) =
                self.axis.follow((difference, is_equation), &sample, self.position.is_after)?;
            self.limit_to(limit);
            return Some(holds);
        }
        let slope = linear.multiples.remove(&unknown).unwrap_or_default();
        let shares =
            linear.multiples.iter().map(|(&leaf, multiple)| formulas.enclosure(leaf).scaled(multiple));
        let Enclosure { low, high, .. } =
            shares.fold(Enclosure::exactly(&linear.constant), |sum, share| sum.plus(&share));
        let signs = [low, high].map(|rest| {
            let (rest, zero) = (rest?, Rational::zero());
            if !slope.is_zero() {
                self.limit_to(-&rest / &slope);
            }
            let sign = (&slope * &self.position.at + rest).cmp(&zero);
            Some(if self.position.is_after { sign.then(slope.cmp(&zero)) } else { sign })
        });
        verdict(signs, is_equation)
    }

    /// A number without the cases that the position settles.
    pub fn reduce(&mut self, mut term: Term) -> Term {
        while let Shape::If(condition, then, otherwise) = *self.axis.formulas.shape(term)
            && let Some(holds) = self.truth(condition)
        {
            term = if holds { then } else { otherwise };
        }
        if let Some(&known) = self.reduced.get(&term) {
            return known;
        }
        let shape = self.axis.formulas.shape(term).clone();
        let part =
            |part: Term| if self.axis.formulas.shape(part).is_truth() { part } else { self.reduce(part) };
        let mut parts: Vec<Term> = shape.parts().into_iter().map(part).collect();
        let formulas = &mut self.axis.formulas;
        let reduced = match shape {
            Shape::Defined(function, ..) if let Some(meaning) = parts.pop() => {
                match formulas.constant(meaning) {
                    Some(_) => meaning,
                    None => formulas.add(Shape::Defined(function, parts.into(), meaning)),
                }
            }
            _ => formulas.rebuilt(term, &parts),
        };
        self.reduced.insert(term, reduced);
        reduced
    }

    pub fn read(&mut self, outcome: &Outcome) -> Reading {
        let is_troubled =
            self.junction(&[outcome.trouble.failure, outcome.trouble.clash], true) == Some(true);
        let mut answers = Some(Vec::new());
        for (holds, row) in &outcome.answers {
            let leaves = match self.truth(*holds) {
                Some(false) => continue,
                Some(true) => row.iter().map(|value| self.leaf(&value.0)).collect::<Option<Vec<Leaf>>>(),
                None => None,
            };
            match answers.as_mut().zip(leaves) {
                Some((answers, leaves)) => answers.extend((!answers.contains(&leaves)).then_some(leaves)),
                None => answers = None,
            }
        }
        Reading { is_troubled, answers }
    }

    fn leaf(&mut self, cases: &[(Term, Leaf)]) -> Option<Leaf> {
        let (_, leaf) =
            cases.iter().find(|(guard, leaf)| self.truth(*guard) == Some(true) && *leaf != Leaf::Open)?;
        let Some(term) = leaf.term() else { return Some(leaf.clone()) };
        let term = Some(self.reduce(term)).filter(|&term| !self.axis.has_other_variables(term))?;
        let term = self.without_steps(term);
        let formulas = &mut self.axis.formulas;
        let linear = formulas.linear(term, None, |part| matches!(formulas.shape(part), Shape::Defined(..)));
        Some(Leaf::measure(formulas.term_of(&linear), leaf.is_date()))
    }

    /// The size of a term's steps, if it moves in steps that a person would notice.
    fn step_of(&self, term: Term) -> Option<Rational> {
        let formulas = &self.axis.formulas;
        match formulas.shape(term) {
            Shape::Defined(id, operands, _) if id.function().name.starts_with("ROUND") => {
                let places = i32::try_from(formulas.constant(operands[1])?.to_integer()).ok()?;
                (places < 2).then(|| power_of_ten(-places))
            }
            Shape::Call(id, _) if ["YEARS", "MONTHS", "YEAR"].contains(&id.function().name) => {
                Some(Rational::one())
            }
            _ => None,
        }
    }

    /// Makes each step of a coarse rounding a piece of its own.
    pub fn without_steps(&mut self, term: Term) -> Term {
        let (sample, horizon, mut fixed) = (self.sample(), self.horizon.clone(), HashMap::default());
        for part in self.axis.formulas.beneath(&[term], |_| false) {
            let Some(step) = self.step_of(part) else { continue };
            let to = if self.position.is_after { (&horizon).max(&sample) } else { &sample };
            let Enclosure { low, high, .. } =
                self.axis.enclosure(&self.axis.formulas.beneath(&[part], |_| false), &sample, to);
            if low.zip(high).is_some_and(|(low, high)| high - low <= step * whole(MOST_STEPS)) {
                let level = self.axis.case_at(&sample).number(&self.axis.formulas, part);
                let level = self.axis.formulas.number(level);
                self.compare(part, level, true);
                fixed.insert(part, level);
            }
        }
        if fixed.is_empty() { term } else { self.axis.formulas.substituted(term, &mut fixed) }
    }
}
