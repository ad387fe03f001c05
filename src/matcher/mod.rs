//! Conditions to matches: the one planner, join and calculator of both engines.
//!
//! It does not know where derived rows come from or what a match is for. A `Host` does.

mod arithmetic;
mod arithmetic_error;
mod cost;
mod host;
mod inexact;
mod intersection;
mod join;
mod level;
mod plan;
mod projection;

pub(crate) use arithmetic::Calculator;
pub(crate) use arithmetic_error::{DeferredError, FailedMatch, Miscalculation};
pub(crate) use cost::{Estimate, Size};
pub(crate) use host::{Admit, Evaluator, Host};
pub(crate) use inexact::InexactRow;
pub(crate) use intersection::{Side, with_intersections};
pub(crate) use join::{Join, Progress};
pub(crate) use plan::{Access, JoinStep, Plan, ScanSource};
pub(crate) use projection::{live_after, with_projections};
