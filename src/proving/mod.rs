//! Questions about every possible case: what can never happen, whom a change affects, and which cases test the rules.
//!
//! ```text
//! rules ─ graph ─ formula ─┬─ audit ──────┐                  ┌─ encoding ─ a SAT solver
//!                          ├─ comparison ─┼─ space ─ search ─┼─ elimination, with lemmas
//!                          └─ coverage ───┘    │             └─ z3, if those give up
//!                                              └─ each example is tried in an ordinary consultation
//! ```

mod audit;
mod comparison;
mod coverage;
mod elimination;
mod encoding;
mod group;
mod lemmas;
mod plain;
mod search;
mod space;
mod targets;
mod z3;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(crate) use coverage::CASES_HEADING;

use crate::consultation::{Knowledge, Options};
use crate::diagnostic::Result;
use crate::report::{Audit, Comparison, WrittenCases};

const USUAL_MOST_NAMES: usize = 3;

/// What looks for a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    BuiltIn,
    Z3,
    /// z3, if there is one, for what the built-in search leaves undecided.
    Either,
}

/// How to search every case, for [`Knowledge::prove`], [`Knowledge::compare`] and [`Knowledge::write_cases`].
#[derive(Clone)]
pub struct Search {
    options: Options,
    queries: Vec<String>,
    most_names: usize,
    pub(crate) method: Method,
    stop: Option<Arc<AtomicBool>>,
    progress: Arc<dyn Fn(&str) + Send + Sync>,
    /// The other faults are not looked for.
    pub(crate) nevers_only: bool,
}

impl Default for Search {
    fn default() -> Self {
        Self {
            options: Options::default(),
            queries: Vec::new(),
            most_names: USUAL_MOST_NAMES,
            method: Method::Either,
            stop: None,
            progress: Arc::new(|_| ()),
            nevers_only: false,
        }
    }
}

impl Search {
    /// Sets the date, and a time limit for the whole search. Whatever is left at the limit is undecided.
    #[must_use]
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Adds a query to look at in place of the rules' goals.
    #[must_use]
    pub fn query(mut self, query: &str) -> Self {
        self.queries.push(query.into());
        self
    }

    /// Sets how many new names, numbers or dates a list may have. It is 3 unless you do.
    #[must_use]
    pub fn most_names(self, most_names: usize) -> Self {
        Self { most_names, ..self }
    }

    /// Ends the search once a flag is set. Whatever is left is undecided.
    #[must_use]
    pub fn stop_by(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// Calls a function with a few words on each part of the work, as that part begins.
    #[must_use]
    pub fn on_progress(self, progress: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }
}

impl Knowledge {
    /// Checks each `NEVER` in every case, and looks for clashes, failed calculations, gaps and unused parts.
    ///
    /// ```
    /// use whyshell::{Knowledge, Search, Standing};
    ///
    /// let rules = "
    ///     ASK the age is $Number UNIQUE $Number @
    ///     the rider is young IF [the age] <= 18 @
    ///     the rider is grown IF [the age] >= 18 @
    ///     NEVER both: the rider is young & the rider is grown @";
    /// let audit = Knowledge::from_text(rules, "")?.prove(&Search::default())?;
    ///
    /// assert_eq!(audit.findings[0].status, Standing::Refuted);
    /// assert_eq!(audit.findings[0].example, Some(vec!["the age is 18".to_string()]));
    /// # Ok::<(), whyshell::Error>(())
    /// ```
    pub fn prove(&self, search: &Search) -> Result<Audit> {
        audit::audit(self, search)
    }

    /// Describes the cases that these rules decide differently from some older ones.
    pub fn compare(&self, old: &Knowledge, search: &Search) -> Result<Comparison> {
        comparison::compare(self, old, search)
    }

    /// Makes a `.cases` file in which each rule applies, and each comparison decides from both sides of its boundary.
    pub fn write_cases(&self, search: &Search) -> Result<WrittenCases> {
        coverage::write_cases(self, search)
    }
}
