//! A number as a constant plus multiples of the terms that are no sums or multiples themselves.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use super::{Formulas, Rational, Shape, Term};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    /// None is zero.
    pub multiples: BTreeMap<Term, Rational>,
    pub constant: Rational,
}

impl Linear {
    pub fn add(&mut self, factor: &Rational, other: &Linear) {
        self.constant += factor * &other.constant;
        for (&term, multiple) in &other.multiples {
            self.add_term(factor * multiple, term);
        }
    }

    fn add_term(&mut self, factor: Rational, term: Term) {
        let sum = self.multiples.remove(&term).map_or(factor.clone(), |multiple| multiple + factor);
        if !sum.is_zero() {
            self.multiples.insert(term, sum);
        }
    }

    pub fn scale(&mut self, factor: &Rational) {
        self.multiples.values_mut().chain([&mut self.constant]).for_each(|number| *number *= factor);
    }

    /// Its one term, with that term's multiple.
    pub fn single(&self) -> Option<(Term, &Rational)> {
        let (&term, multiple) = self.multiples.first_key_value().filter(|_| self.multiples.len() == 1)?;
        Some((term, multiple))
    }
}

impl Formulas {
    /// That of `left - right`. A term that `is_kept` is not taken apart.
    pub fn linear(&self, left: Term, right: Option<Term>, is_kept: impl Fn(Term) -> bool) -> Linear {
        let (mut pending, mut linear) = (Linear::default(), Linear::default());
        pending.add_term(Rational::one(), left);
        right.into_iter().for_each(|right| pending.add_term(-Rational::one(), right));
        // From the top down, each term is met once with all of its multiple.
        while let Some((term, factor)) = pending.multiples.pop_last() {
            match self.shape(term) {
                Shape::Number(number) => linear.constant += factor * number,
                _ if is_kept(term) => linear.add_term(factor, term),
                Shape::Sum(parts) => parts.iter().for_each(|&part| pending.add_term(factor.clone(), part)),
                Shape::Product(left, right) if let Some(number) = self.constant(*left) => {
                    pending.add_term(factor * number, *right)
                }
                Shape::Defined(.., meaning) => pending.add_term(factor, *meaning),
                _ => linear.add_term(factor, term),
            }
        }
        linear
    }

    pub fn term_of(&mut self, linear: &Linear) -> Term {
        let mut parts: Vec<Term> =
            linear.multiples.iter().map(|(&term, multiple)| self.scaled(multiple.clone(), term)).collect();
        parts.push(self.number(linear.constant.clone()));
        self.sum(parts)
    }
}
