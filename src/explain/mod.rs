//! WHY, HOW and WHYNOT as data, in whole sentences with the names filled in. It changes no fact.

mod attempt;
mod cause;
mod how;
mod obstacle;
mod past;
mod question;
mod trace;
mod why;
mod whynot;
mod whynot_packet;
mod whynot_run;
mod wording;

pub(crate) use cause::{Cause, CauseKind, Remedy};
pub(crate) use how::{By, Node, Proof};
pub(crate) use past::Explainer;
pub(crate) use question::{Expects, Question};
pub(crate) use trace::{describe_match, task_name, trace};
pub(crate) use why::Why;
pub(crate) use wording::show_certainty;
