//! What a run remembers of its packets, for traces and explanations.

use indexmap::IndexSet;

use crate::backward::Needs;
use crate::belief::Memory;
use crate::diagnostic::{Diagnostic, Error};
use crate::model::{Id, PacketId, RuleId};
use crate::text::listed;

/// A packet with the value of its `FOR`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Task {
    pub packet: PacketId,
    pub subject: Option<Id>,
}

/// What started a packet. The numbers are positions among the firings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Starter {
    Start,
    Activated(u32),
    Called(u32),
    Deferred(u32),
    Resumed(u32),
    Change(u32),
    Demand,
    /// A position among the phases that run a packet, from 1.
    Phase(u32),
    Scheduled,
    /// A step of the plan, from 1.
    Planned(u32),
    /// Facts were told or forgotten after the run.
    Revision,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// It had nothing more to do.
    Exhausted,
    /// It fires one rule a call, and this firing was the one.
    OneFired(u32),
    Decided(u32),
    Returned(u32),
    Suspended(u32),
    Stopped(u32),
    UntilHeld,
    EnsuresHeld,
    WhileFailed,
    RequiresFailed,
}

/// One call of a task.
#[derive(Clone, Debug)]
pub(crate) struct Visit {
    pub task: Task,
    pub starter: Starter,
    pub depth: u32,
    /// How many firings there had been when it began.
    pub first_firing: u32,
    /// How it ended, and how long the log was then.
    pub ending: Option<(Ending, u32)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Outcome {
    Complete,
    /// With a reason, if it is not just that a feature is undefined.
    Incomplete(Option<String>),
    Stopped(String),
    Unknown(Needs),
}

/// The error for a run that has reached a bound, naming the rules that were repeating.
pub(crate) fn runaway(memory: &Memory, reached: &str, help: &str) -> Error {
    let kb = &memory.solver.program.kb;
    let recent = &memory.firings[memory.firings.len()
        - (memory.firings.len().div_ceil(2)).max(2).min(memory.firings.len()).min(1000)..];
    let rules: IndexSet<RuleId> = recent.iter().map(|firing| firing.rule).collect();
    let error = Diagnostic::error(reached).help(help);
    match rules.first() {
        Some(&first) => kb
            .locate(
                error.note(format!(
                    "repeating: {}",
                    listed(rules.iter().take(20).map(|&rule| kb.cite(rule)), "and")
                )),
                kb.rules[first].span,
            )
            .into(),
        None => error.into(),
    }
}
