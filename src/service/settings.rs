//! What the command line says of a service. A published site keeps it in a file.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::consultation::Options;
use crate::diagnostic::Result;

/// Derived facts and firings allowed to one request, unless `--limit` says otherwise.
const MOST_WORK: u64 = 5_000_000;
const LONGEST_WORK: Duration = Duration::from_secs(10);

#[derive(Serialize, Deserialize)]
pub(crate) struct ServiceSettings {
    /// For rules that have no `TITLE`.
    pub title: String,
    pub closed_world: bool,
    pub today: Option<String>,
    pub limit: Option<u64>,
    pub timeout: Option<Duration>,
}

impl ServiceSettings {
    pub(super) fn options(&self) -> Result<Options> {
        let options =
            Options::default().closed_world(self.closed_world).limit(self.limit.unwrap_or(MOST_WORK));
        self.today
            .iter()
            .try_fold(options.time_limit(self.timeout.unwrap_or(LONGEST_WORK)), |options, date| {
                options.today(date)
            })
    }
}
