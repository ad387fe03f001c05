//! Yes, no or unknown.

use serde::Serialize;

/// The verdict on a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It follows from what is known.
    Yes,
    /// Every way to it has a condition that is known to fail.
    No,
    /// It turns on questions that have no answer yet.
    Unknown,
}
