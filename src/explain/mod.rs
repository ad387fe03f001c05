//! WHY, HOW and WHYNOT as types with no English in them. It changes no fact; `wording` makes the sentences.

mod attempt;
mod cause;
mod fix;
mod grounds;
mod how;
mod how_not;
mod instance;
mod miss;
mod obstacle;
mod past;
mod proof;
mod prospect;
mod question;
mod reason;
mod status;
mod view;
mod why;
mod whynot;
mod whynot_packet;
mod whynot_run;
mod whynot_table;
mod worksheet;

pub(crate) use attempt::Failure;
pub use cause::CauseKind;
pub(crate) use cause::{Blocker, Cause, Idleness, Loss, Obstacle, PathStep, Remedy, Setback};
pub(crate) use fix::{Alteration, Assertion, Bound, Edit, Fix, Fixes, Hinge, Interval, Lapse, Opening};
pub(crate) use grounds::{Guide, Matter, Valued};
pub(crate) use instance::{Instance, Premise};
pub(crate) use past::Explainer;
pub use proof::By;
pub(crate) use proof::{Detail, Node, Proof, Statement};
pub(crate) use prospect::{Differential, Prospect};
pub use question::Expects;
pub(crate) use question::Question;
pub(crate) use reason::{
    Amount, Claim, Figure, Ground, Name, Point, Saying, Topic, Workings, folded, principal_first,
    without_common_topics,
};
pub use status::Status;
pub(crate) use view::FactView;
pub(crate) use why::{Gist, Link, Purpose, Telling, Why};
pub(crate) use worksheet::{Working, Worksheet};
