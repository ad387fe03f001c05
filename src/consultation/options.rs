//! How a consultation is evaluated.

use std::time::Duration;

use jiff::civil::Date;

use crate::backward::Settings;
use crate::clock::Instant;
use crate::diagnostic::{Diagnostic, Result};

/// Options for [`Knowledge::consult_with`](super::Knowledge::consult_with).
///
/// ```
/// let options = whyshell::Options::default().closed_world(true).today("2026-12-31")?.limit(1000);
/// # Ok::<(), whyshell::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    closed_world: bool,
    takes_defaults: bool,
    today: Option<Date>,
    limit: Option<u64>,
    time_limit: Option<Duration>,
}

impl Options {
    /// Whether every open question counts as no, unless it has a `DEFAULT`.
    #[must_use]
    pub fn closed_world(self, closed_world: bool) -> Self {
        Self { closed_world, ..self }
    }

    /// Whether a question that has a `DEFAULT` takes it, and is not asked.
    #[must_use]
    pub fn take_defaults(self, takes_defaults: bool) -> Self {
        Self { takes_defaults, ..self }
    }

    /// Sets what `TODAY` means, written like `2026-12-31`.
    pub fn today(self, date: &str) -> Result<Self> {
        let refusal =
            || Diagnostic::error(format!("`{date}` is not a date")).help("write it like 2026-12-31");
        Ok(Self { today: Some(crate::model::parse_date(date).ok_or_else(refusal)?), ..self })
    }

    /// Replaces the bounds on firings and on derived facts.
    #[must_use]
    pub fn limit(self, limit: u64) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// Makes any work fail once this long has passed since the consultation began.
    #[must_use]
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), ..self }
    }

    pub(crate) fn settings(&self, needs_date: bool, has_defaults: bool) -> Settings {
        Settings {
            closed_world: self.closed_world,
            takes_defaults: has_defaults && (self.takes_defaults || self.closed_world),
            // Finding the time zone can take longer than a whole query.
            today: self.today.or_else(|| needs_date.then(crate::clock::today)).unwrap_or_default(),
            limit: self.limit,
            time_limit: self.time_limit.map(|allowed| (Instant::now(), allowed)),
            most_ticks: None,
            interrupt: None,
            first_plans: Default::default(),
        }
    }
}
