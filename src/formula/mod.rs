//! A ground graph as a formula over all the answers at once.
//!
//! The graph's states say what each node may come to, but not which values go together. A formula keeps that: each
//! answer is a variable, and each node becomes a term for whether it holds and another for its value.
//!
//! ```text
//! [the limit] = £1800 IF the applicant is a carer @
//! [the limit] = £1500 @                                     not (if carer then 1800 else 1500) < income
//! the applicant is eligible IF [the income] <= [the limit] @
//! ```
//!
//! Arithmetic is exact here, so it has no overflow. A date is its number of days.

mod answers;
mod cast;
mod edition;
mod enclosure;
mod example;
mod figure;
mod functions;
mod goals;
mod inputs;
mod linear;
mod meaning;
mod number;
mod periods;
mod symbolic;
mod term;
mod translate;
mod valuation;

pub(crate) use answers::Answers;
pub(crate) use cast::Cast;
pub(crate) use edition::{Edition, Outcome, Scope};
pub(crate) use enclosure::Enclosure;
pub(crate) use functions::{call_enclosure, call_value, rises_with};
pub(crate) use linear::Linear;
pub(crate) use meaning::{Label, Mutation, Notes, Obstacle, Occurrence, Site, Translated, Trouble};
pub(crate) use number::{
    Rational, decimal, fraction, is_short, position_of, power_of_ten, round_between, value_at, whole,
};
pub(crate) use symbolic::{Leaf, Symbolic};
pub(crate) use term::{Formulas, Shape, Term};
pub(crate) use valuation::Valuation;
