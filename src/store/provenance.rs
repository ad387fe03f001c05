//! Where each stored fact came from, worked out from its stamp.

use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Provenance {
    Line {
        file: Arc<str>,
        line: u32,
    },
    TableRow {
        file: Arc<str>,
        row: u32,
    },
    Answer,
    /// A `DEFAULT` was taken.
    Assumed,
    /// A rule made it, and the run's audit says which.
    Run,
}

impl fmt::Display for Provenance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |file: &str| file.rsplit(['/', '\\']).next().unwrap_or_default().to_string();
        match self {
            Provenance::Line { file, line } => write!(formatter, "{}:{line}", short(file)),
            Provenance::TableRow { file, row } => write!(formatter, "{}, row {row}", short(file)),
            Provenance::Answer => formatter.write_str("your answer"),
            Provenance::Assumed => formatter.write_str("assumed"),
            Provenance::Run => formatter.write_str("this run"),
        }
    }
}

/// Stamps from `first` on count up from `start`, one line or row to every `stride` of them.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    pub first: u32,
    pub stride: u32,
    pub start: Provenance,
}

impl super::Store {
    /// Says where the facts stamped from now on come from.
    pub fn begin(&mut self, start: Provenance, stride: u32) {
        let continues = matches!(start, Provenance::Answer | Provenance::Assumed | Provenance::Run);
        if !(continues && self.stretches.last().is_some_and(|last| last.start == start)) {
            Arc::make_mut(&mut self.stretches).push(Stretch { first: self.clock, stride, start });
        }
    }

    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    /// For facts that come with their stamps, which must be later than any here.
    pub fn add_stretches(&mut self, stretches: impl Iterator<Item = Stretch>) {
        Arc::make_mut(&mut self.stretches).extend(stretches);
    }

    pub fn provenance(&self, stamp: u32) -> Provenance {
        let begun = self.stretches.partition_point(|stretch| stretch.first <= stamp);
        let Some(stretch) = self.stretches[..begun].last() else { return Provenance::Answer };
        let passed = (stamp - stretch.first) / stretch.stride.max(1);
        match stretch.start.clone() {
            Provenance::Line { file, line } => Provenance::Line { file, line: line.saturating_add(passed) },
            Provenance::TableRow { file, row } => {
                Provenance::TableRow { file, row: row.saturating_add(passed) }
            }
            other => other,
        }
    }
}
