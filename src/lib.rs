//! An expert-system shell with near-English rules, which explains why it asks, how it knows, and why not.
//!
//! Load rules and facts once as [`Knowledge`], start a [`Consultation`] for each user, and read each result
//! from a [`Report`]. Nothing here prompts: an unknown result lists its questions, and you `tell` the answers.
//!
//! ```
//! use whyshell::{Knowledge, Status};
//!
//! let rules = "
//!     SET Age IS NUMBER FROM 0 TO 130 @
//!     ASK $Person is $Age years old UNIQUE $Age @
//!     $Person may vote IF $Person is $Age years old & $Age >= 18 @";
//! let knowledge = Knowledge::from_text(rules, "Ana is 34 years old")?;
//! let mut consultation = knowledge.consult();
//!
//! assert_eq!(consultation.query("Ana may vote")?.status(), Some(Status::Yes));
//! assert_eq!(consultation.query("Ben may vote")?.needs(), ["Ben is $Age years old"]);
//!
//! consultation.tell("Ben is 17 years old")?;
//! let report = consultation.explain("Ben may vote")?;
//! assert!(report.to_string().contains("17 is not at least 18"));
//! # Ok::<(), whyshell::Error>(())
//! ```
//!
//! The default features `terminal` and `web` build the programs and their server. The library needs neither.

// Some of the core serves only the terminal or the web. The default build is the one that finds dead code.
#![cfg_attr(not(feature = "web"), allow(dead_code, unused_imports))]

mod backward;
mod belief;
#[doc(hidden)]
pub mod bindings;
mod caseload;
mod clock;
mod compile;
mod consultation;
mod diagnostic;
mod explain;
mod files;
mod formula;
mod forward;
mod graph;
mod limits;
mod matcher;
mod memory_guard;
mod model;
pub mod ops5;
mod parallel;
mod problem;
#[cfg(feature = "proving")]
mod proving;
mod report;
mod service;
mod store;
mod syntax;
mod test_cases;
mod text;
#[cfg(feature = "terminal")]
mod ui;
mod variation;
mod wording;

pub use consultation::{Consultation, Knowledge, Options};
pub use diagnostic::{Error, Severity};
pub use explain::{By, CauseKind, Expects};
pub use problem::{Place, Problem};
#[cfg(feature = "proving")]
pub use proving::Search;
pub use report::{
    About, Answer, Binding, Candidate, Cause, Cliff, Fix, Picture, Piece, PieceStatus, Proof, Question,
    Reason, Report, Spell, Status, Step, Variation, WorksheetLine,
};
#[cfg(feature = "proving")]
pub use report::{Audit, Comparison, Difference, Finding, FindingKind, Likeness, Standing, WrittenCases};
#[cfg(feature = "terminal")]
#[doc(hidden)]
pub use ui::cli as programs;
