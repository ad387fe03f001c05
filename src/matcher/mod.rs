//! Conditions to matches: the one planner, join and calculator of both engines.
//!
//! It does not know where derived rows come from or what a match is for. A `Host` does.

mod arithmetic;
mod inexact;
mod join;
mod plan;
mod setback;

pub(crate) use arithmetic::Calculator;
pub(crate) use inexact::InexactRow;
pub(crate) use join::{Admit, Host, Join, Progress};
pub(crate) use plan::{Access, Plan, Source, Step};
pub(crate) use setback::{Finding, Mishap, Setback};
