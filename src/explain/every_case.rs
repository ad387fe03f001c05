//! What is found out about every case at once: why a search gave up, and whom a change of the rules affects.

use rust_decimal::Decimal;

use super::{Interval, ValuedSentence};
use crate::model::{FunctionId, Operator, Sign, Value};

/// Why something was neither proved nor refuted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Undecidable {
    Packets,
    Recursion,
    Certainty,
    /// A question, a total or an earlier period is about a period that an answer picks.
    AnsweredPeriod,
    TooLarge,
    Nonlinear,
    OutOfSteps,
    /// By the time limit or an interrupt.
    Stopped,
    /// A consultation did not bear out the case that was found.
    Unconfirmed,
    NoZ3,
    /// Two editions allow different answers to one question.
    Disputed,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Formula<T> {
    Named(T),
    /// Each part is multiplied by one number and divided by another. Then comes a constant.
    Sum(Vec<([Decimal; 2], Formula<T>)>, Decimal),
    Operation(Operator, Vec<Formula<T>>),
    Call(FunctionId, Vec<Formula<T>>),
}

/// The rules under which a sentence is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Under {
    /// It comes to the same under both. Its form is that of the new rules.
    Both,
    New,
    Old,
}

pub(crate) type Said = (Under, ValuedSentence);

/// One of the things that the cases of a group have in common.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Criterion {
    Truth(Said, bool),
    /// A sentence holds under the new rules alone, or with `false` under the old alone.
    Changed(ValuedSentence, bool),
    /// The value in the sentence's gap.
    Within(Said, Interval),
    OtherThan(Said, Value),
    /// Whether a name is in a set.
    Member(String, Value, bool),
    Relation(Formula<Said>, Sign, Formula<Said>),
    Any(Vec<Criterion>),
    All(Vec<Criterion>),
}

/// What becomes of a goal.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shift {
    Gained,
    Lost,
    Rises,
    Falls,
    /// From one name to another.
    Becomes(Value, Value),
    /// It meets a failed calculation or a clash, or with `false` no longer does.
    Fails(bool),
}
