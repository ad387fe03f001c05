//! WHY, HOW and WHYNOT as types with no English in them. It changes no fact; `wording` makes the sentences.

mod attempt;
mod candidate;
mod cause;
mod contest;
mod every_case;
mod fix;
mod grounds;
mod history;
mod how;
mod how_not;
mod how_over_time;
mod instance;
mod last_match;
mod near_miss;
mod obstacle;
mod proof;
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
pub(crate) use candidate::{Differential, ExplainedCandidate};
pub use cause::CauseKind;
pub(crate) use cause::{Blocker, Cause, Idleness, Loss, Obstacle, PathStep, Remedy, RunFailure};
pub(crate) use contest::{Contender, Contest, GivenUp, Rival};
pub(crate) use every_case::{Criterion, Formula, Said, Shift, Undecidable, Under};
pub(crate) use fix::{
    Alteration, Assertion, Bound, DecidingQuestion, Edit, Fix, Fixes, Interval, LARGE_AMOUNT, LiftingDate,
    Opening,
};
pub(crate) use grounds::{GroundQuestions, Matter, Valued};
pub(crate) use history::Explainer;
pub(crate) use instance::{Instance, Premise};
pub use proof::By;
pub(crate) use proof::{Proof, ProofDetail, ProofNode, ProofStatement};
pub use question::Expects;
pub(crate) use question::Question;
pub(crate) use reason::{
    Figure, Ground, Name, OpenMatter, Point, PointTopic, ReasonClaim, ShownAmount, ValuedSentence, Workings,
    folded, principal_first, without_common_topics,
};
pub use status::Status;
pub(crate) use view::FactView;
pub(crate) use why::{Gist, Link, Purpose, Telling, Why};
pub(crate) use worksheet::{Working, Worksheet, WorksheetEntry};
