//! A number's term as a calculation that can be put in words.

use num_traits::CheckedDiv;

use super::{Formulas, Rational, Shape, Term, call_value, decimal, fraction};
use crate::explain::Formula;
use crate::model::Operator;

impl Formulas {
    /// `named` gives what stands for a term that is not to be taken apart. `None` if it has a case left in it.
    pub fn spelt_out<T>(&self, term: Term, named: &impl Fn(Term) -> Option<T>) -> Option<Formula<T>> {
        let is_kept = |term: Term| named(term).is_some() || matches!(self.shape(term), Shape::Defined(..));
        let (linear, mut parts) = (self.linear(term, None, is_kept), Vec::new());
        for (&part, multiple) in &linear.multiples {
            let inner = |terms: &[Term]| {
                terms.iter().map(|&one| self.spelt_out(one, named)).collect::<Option<Vec<_>>>()
            };
            let formula = match (named(part), self.shape(part)) {
                (Some(name), _) => Formula::Named(name),
                (_, &Shape::Product(left, right)) => {
                    Formula::Operation(Operator::Multiply, inner(&[left, right])?)
                }
                (_, &Shape::Quotient(left, right)) => {
                    Formula::Operation(Operator::Divide, inner(&[left, right])?)
                }
                (_, Shape::Call(function, operands) | Shape::Defined(function, operands, _)) => {
                    Formula::Call(*function, inner(operands)?)
                }
                _ => return None,
            };
            // A third is written as a division, so that nothing is rounded.
            let ratio = match super::is_short(multiple) {
                true => [decimal(multiple)?, 1.into()],
                false => {
                    [decimal(&multiple.numer().clone().into())?, decimal(&multiple.denom().clone().into())?]
                }
            };
            parts.push((ratio, formula));
        }
        Some(Formula::Sum(parts, decimal(&linear.constant)?))
    }
}

impl Formula<()> {
    pub fn constant(number: &Rational) -> Self {
        Formula::Sum(Vec::new(), decimal(number).unwrap_or_default())
    }

    pub fn is_straight(&self) -> bool {
        matches!(self, Formula::Sum(parts, _) if parts.iter().all(|(_, part)| *part == Formula::Named(())))
    }

    /// With this for the one thing that it names.
    pub fn value(&self, at: &Rational) -> Option<Rational> {
        let values = |parts: &[Self]| parts.iter().map(|part| part.value(at)).collect::<Option<Vec<_>>>();
        match self {
            Formula::Named(()) => Some(at.clone()),
            Formula::Sum(parts, constant) => {
                parts.iter().try_fold(fraction(*constant), |sum, ([times, over], part)| {
                    Some(sum + part.value(at)? * fraction(*times) / fraction(*over))
                })
            }
            Formula::Operation(Operator::Divide, parts) => {
                values(parts).and_then(|parts| parts[0].checked_div(&parts[1]))
            }
            Formula::Operation(_, parts) => Some(values(parts)?.into_iter().product()),
            Formula::Call(function, parts) => call_value(*function, &values(parts)?),
        }
    }
}
