//! A condition that fails, as a statement of what is so instead.

use super::clause::Wording;
use super::numbers::Numbers;
use crate::compile::{Literal, Negation, Role};
use crate::explain::{FactView, Failure, Premise};
use crate::model::Joint;

/// `Ann is not barred`, `17 is not at least 18`.
pub(super) fn failure(view: FactView<'_>, failure: &Failure, numbers: Numbers) -> String {
    let wording = Wording::of(view, &failure.premise).with(numbers);
    let literal = failure.premise.literal();
    let text = match (literal, literal.call().and_then(|call| view.program.role(call.origin))) {
        (Literal::Holds(call), None | Some(Role::Form(_))) => wording.denial(call),
        (Literal::Holds(_), Some(Role::Alternatives(_, Joint::AtLeast(least)))) => {
            format!("fewer than {least} of its conditions hold")
        }
        (Literal::Absent(absence), _) if absence.negation == Negation::Exception => {
            "an exception applies".into()
        }
        (Literal::Absent(absence), _) if absence.negation == Negation::Default => {
            "an earlier rule decides it".into()
        }
        _ => wording.failure(literal),
    };
    match failure.lookup {
        Some(at) => {
            format!("no row fits; the nearest is {}, but {text}", row(view, &failure.premise, at, numbers))
        }
        None if failure.is_at_best => format!("even at best, {text}"),
        None => text,
    }
}

/// The row that a lookup found, in quotes.
pub(super) fn row(view: FactView<'_>, test: &Premise, lookup: usize, numbers: Numbers) -> String {
    format!("“{}”", Wording::of(view, test).with(numbers).condition(&test.clause.literals[lookup]))
}
