//! The value of each term in one case.

use foldhash::HashMap;
use num_traits::Zero;

use super::{Formulas, Rational, Shape, Term, call_value};

/// A flag that was given no value is false, and an unknown has its usual one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Valuation {
    given_truths: HashMap<Term, bool>,
    given_numbers: HashMap<Term, Rational>,
    truths: HashMap<Term, bool>,
    numbers: HashMap<Term, Rational>,
}

impl Valuation {
    /// Any truth may be given, and not only a flag's.
    pub fn set_truth(&mut self, term: Term, holds: bool) {
        self.given_truths.insert(term, holds);
        self.forget_from(term);
    }

    pub fn set_number(&mut self, unknown: Term, number: Rational) {
        self.given_numbers.insert(unknown, number);
        self.forget_from(unknown);
    }

    /// Only later terms can have it as a part.
    fn forget_from(&mut self, changed: Term) {
        self.truths.retain(|&term, _| term < changed);
        self.numbers.retain(|&term, _| term < changed);
    }

    pub fn holds(&mut self, formulas: &Formulas, term: Term) -> bool {
        self.work_out(formulas, term);
        self.truths[&term]
    }

    pub fn number(&mut self, formulas: &Formulas, term: Term) -> Rational {
        self.work_out(formulas, term);
        self.numbers[&term].clone()
    }

    /// Evaluates only the parts that are needed.
    fn work_out(&mut self, formulas: &Formulas, root: Term) {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let is_known = self.truths.contains_key(&term) || self.numbers.contains_key(&term);
            match if is_known { Ok(()) } else { self.evaluate(formulas, term) } {
                Ok(()) => drop(pending.pop()),
                Err(needed) => pending.push(needed),
            }
        }
    }

    /// Fails with a part that must be evaluated first.
    fn evaluate(&mut self, formulas: &Formulas, term: Term) -> Result<(), Term> {
        let truth = |part: &Term| self.truths.get(part).copied().ok_or(*part);
        let number = |part: &Term| self.numbers.get(part).ok_or(*part);
        let has = |parts: &[Term], wanted: bool| {
            parts
                .iter()
                .map(truth)
                .find(|holds| *holds != Ok(!wanted))
                .map_or(Ok(false), |found| found.map(|_| true))
        };
        let shape = formulas.shape(term);
        if shape.is_truth() {
            let holds = match shape {
                _ if let Some(&holds) = self.given_truths.get(&term) => holds,
                Shape::Not(inner) => !truth(inner)?,
                Shape::All(parts) => !has(parts, false)?,
                Shape::Any(parts) => has(parts, true)?,
                Shape::Less(left, right) => number(left)? < number(right)?,
                Shape::Equal(left, right) => number(left)? == number(right)?,
                _ => term == Term::TRUE,
            };
            self.truths.insert(term, holds);
            return Ok(());
        }
        let numbers = |parts: &[Term]| parts.iter().map(number).collect::<Result<Vec<&Rational>, Term>>();
        let value = match shape {
            Shape::Number(number) => number.clone(),
            Shape::Sum(parts) => numbers(parts)?.into_iter().sum(),
            Shape::Product(left, right) => number(left)? * number(right)?,
            Shape::Quotient(_, divisor) if number(divisor)?.is_zero() => Rational::zero(),
            Shape::Quotient(dividend, divisor) => number(dividend)? / number(divisor)?,
            Shape::If(condition, then, otherwise) => {
                number(if truth(condition)? { then } else { otherwise })?.clone()
            }
            Shape::Floor(inner) => number(inner)?.floor(),
            Shape::Defined(.., meaning) => number(meaning)?.clone(),
            Shape::Call(function, operands) => {
                call_value(*function, &Vec::from_iter(numbers(operands)?.into_iter().cloned()))
                    .unwrap_or_default()
            }
            _ => self.given_numbers.get(&term).cloned().unwrap_or_else(|| formulas.usual(term)),
        };
        self.numbers.insert(term, value);
        Ok(())
    }
}
