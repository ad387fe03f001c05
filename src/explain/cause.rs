//! What WHYNOT finds.

use serde::Serialize;

use super::{Contest, Failure, Instance, Premise, Proof};
use crate::backward::{Frame, Query};
use crate::belief::{ChangeCause, Fact};
use crate::compile::{Literal, Origin, Program};
use crate::forward::{Ending, Task};
use crate::model::{FormId, Id, PacketId, Row, RuleId, SetId, Span};
use crate::store::Provenance;

/// The sort of thing that keeps a sentence from holding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CauseKind {
    /// There is no such fact.
    Missing,
    /// A question is still open.
    Unknown,
    /// A question was answered no.
    Denied,
    /// A `UNIQUE` slot holds something else.
    Conflict,
    /// A `NOT`, an exception or an earlier rule is in the way.
    Blocked,
    /// A comparison fails.
    Test,
    /// A name is not in the set.
    Type,
    /// The packet never ran, or ended first.
    Inactive,
    /// Another match or a veto won.
    Outranked,
    /// A belief lost its reason.
    Withdrawn,
}

/// A kind of change that might take a cause away. Nothing here has been tried.
#[derive(Clone, Debug)]
pub(crate) enum Remedy {
    /// Tell a fact that fits, with each gap from the set beside it.
    Add(FormId, Row, Vec<Option<SetId>>),
    /// Say that no more facts fit.
    Close(FormId, Row),
    /// Remove this fact, or give it another name.
    Retract(Fact),
    /// Give one of this fact's numbers or dates another value.
    Adjust(Fact),
    Enrol(Id, SetId),
}

impl Remedy {
    /// Every way to make some facts no longer so.
    pub fn undoing(facts: impl IntoIterator<Item = Fact>) -> Vec<Remedy> {
        facts.into_iter().flat_map(|fact| [Remedy::Adjust(fact.clone()), Remedy::Retract(fact)]).collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Obstacle {
    /// Every way to the query comes back to it.
    Circular(Query),
    /// It holds so far, in a run that is waiting for an answer.
    Provisional(Query),
    /// It fails however the open questions are answered, and at no one condition.
    Hopeless(Query),
    NoRule(Premise),
    NoFact(Premise),
    /// The evidence against is as strong as the evidence for, and this is what each rule gives.
    Outweighed(Premise, Vec<(Option<RuleId>, f64)>),
    /// An `UNKNOWN` fails, as its question has an answer.
    Answered(Premise),
    /// No row of a table fits, and this is the nearest.
    NoRow(Premise, RuleId),
    /// The row that fits says no, or gives no result.
    RowDenies(Premise, RuleId),
    /// The fact came with this firing, after the rule had been tried.
    AddedLater(Premise, u32),
    Open {
        premise: Premise,
        was_asked: bool,
    },
    Denied(Premise, Provenance),
    /// A stored fact holds the `UNIQUE` slot.
    Rival {
        premise: Premise,
        held: Fact,
        source: Provenance,
    },
    /// Rules give the `UNIQUE` slot another value.
    OtherValue {
        held: Fact,
        wanted: Id,
    },
    Membership {
        premise: Premise,
        is_open: bool,
    },
    /// A comparison fails, or a total comes to another value than the rule wants.
    Test {
        premise: Premise,
        total: Option<Id>,
        /// As in a `Failure`.
        is_at_best: bool,
        lookup: Option<usize>,
    },
    Blocked(Blocker),
    Withdrawn(Fact, ChangeCause),
    NeverRan {
        rule: RuleId,
        packet: PacketId,
        subject: Option<Id>,
        why: Idleness,
    },
    RequiresFailed(Task),
    /// With no ending, the packet is paused.
    EndedFirst(RuleId, Task, Option<Ending>),
    Outranked(RuleId, Loss),
    LostOnPriority(Box<Contest>),
}

/// What makes a `NOT`, an exception's guard or a default's guard fail.
#[derive(Clone, Debug)]
pub(crate) struct Blocker {
    pub premise: Premise,
    /// The match of the earlier rule, or of the conditions under the `NOT`.
    pub culprit: Option<Instance>,
    pub facts: Vec<Fact>,
    /// The one fact is the value that an earlier rule gave.
    pub has_decided: bool,
}

/// Why a packet did not start.
#[derive(Clone, Debug)]
pub(crate) enum Idleness {
    Vetoed(RuleId),
    NotRun,
    RunPaused,
    RunStopped,
    PutOff,
    /// None of these rules, which start it, fired.
    NotStartedBy(Vec<RuleId>),
    /// The sentence of this `WHEN CHANGED` did not change.
    Unchanged(RuleId),
    NotNeeded,
    NotScheduled,
    NotPlanned,
    NotReached,
    NothingStartsIt,
}

/// Why a match did not fire. A `u32` is the firing that won.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Loss {
    TriedInVain,
    Spent { is_once: bool },
    Vetoed(RuleId),
    OneAtATime(Task, u32),
    VetoedWhileItHeld(RuleId),
    BeatenWhileItHeld(u32),
}

/// What an obstacle is about. Two causes of one kind and one topic are the same cause.
#[derive(Debug, PartialEq)]
pub(super) enum CauseTopic {
    Query,
    /// With the variable in each gap, since those of different sets ask for different things.
    Sentence(FormId, Row, Vec<String>),
    Conditions(Origin, Row),
    Test(Option<RuleId>, Option<Span>, Frame),
    Member(SetId, Id),
    Packet(PacketId),
    Task(Task, bool),
    Rule(RuleId, RunFailure),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RunFailure {
    UsedUp,
    Vetoed,
    Outranked,
}

impl Loss {
    pub fn setback(self) -> RunFailure {
        match self {
            Loss::TriedInVain | Loss::Spent { .. } => RunFailure::UsedUp,
            Loss::Vetoed(_) => RunFailure::Vetoed,
            Loss::OneAtATime(..) | Loss::VetoedWhileItHeld(_) | Loss::BeatenWhileItHeld(_) => {
                RunFailure::Outranked
            }
        }
    }
}

impl Obstacle {
    pub fn kind(&self) -> CauseKind {
        match self {
            Obstacle::Circular(_)
            | Obstacle::Hopeless(_)
            | Obstacle::NoRule(_)
            | Obstacle::NoFact(_)
            | Obstacle::AddedLater(..) => CauseKind::Missing,
            Obstacle::Provisional(_) | Obstacle::Open { .. } | Obstacle::Membership { is_open: true, .. } => {
                CauseKind::Unknown
            }
            Obstacle::NoRow(..) => CauseKind::Missing,
            Obstacle::RowDenies(..) | Obstacle::Outweighed(..) | Obstacle::Answered(_) => CauseKind::Blocked,
            Obstacle::Denied(..) => CauseKind::Denied,
            Obstacle::Rival { .. } | Obstacle::OtherValue { .. } => CauseKind::Conflict,
            Obstacle::Membership { .. } => CauseKind::Type,
            Obstacle::Test { .. } => CauseKind::Test,
            Obstacle::Blocked(_) => CauseKind::Blocked,
            Obstacle::Withdrawn(..) => CauseKind::Withdrawn,
            Obstacle::NeverRan { why: Idleness::Vetoed(_), .. }
            | Obstacle::Outranked(..)
            | Obstacle::LostOnPriority(_) => CauseKind::Outranked,
            Obstacle::NeverRan { .. } | Obstacle::RequiresFailed(_) | Obstacle::EndedFirst(..) => {
                CauseKind::Inactive
            }
        }
    }

    pub(super) fn topic(&self, program: &Program) -> CauseTopic {
        let of_fact = |(form, row): &Fact| CauseTopic::Sentence(*form, row.clone(), Vec::new());
        match self {
            Obstacle::Circular(_) | Obstacle::Hopeless(_) | Obstacle::Provisional(_) => CauseTopic::Query,
            // The other near rows of a lookup only add their remedies.
            Obstacle::Test { premise, lookup: Some(at), .. } => {
                let row = premise.clause.literals[*at].outputs();
                let subject = premise.clause.head.iter().filter(|var| !row.contains(var));
                CauseTopic::Test(premise.clause.rule, None, subject.map(|&var| premise.frame[var]).collect())
            }
            Obstacle::NoRule(premise)
            | Obstacle::NoFact(premise)
            | Obstacle::Outweighed(premise, _)
            | Obstacle::Answered(premise)
            | Obstacle::NoRow(premise, _)
            | Obstacle::RowDenies(premise, _)
            | Obstacle::AddedLater(premise, _)
            | Obstacle::Open { premise, .. }
            | Obstacle::Denied(premise, _)
            | Obstacle::Membership { premise, .. }
            | Obstacle::Test { premise, .. } => topic_of(premise, program),
            Obstacle::Rival { held, .. }
            | Obstacle::OtherValue { held, .. }
            | Obstacle::Withdrawn(held, _) => of_fact(held),
            Obstacle::Blocked(blocker) => {
                blocker.facts.first().map_or_else(|| topic_of(&blocker.premise, program), of_fact)
            }
            Obstacle::NeverRan { packet, .. } => CauseTopic::Packet(*packet),
            Obstacle::RequiresFailed(task) => CauseTopic::Task(*task, false),
            Obstacle::EndedFirst(_, task, _) => CauseTopic::Task(*task, true),
            Obstacle::LostOnPriority(contest) => CauseTopic::Rule(contest.loser.rule, RunFailure::Outranked),
            Obstacle::Outranked(rule, loss) => CauseTopic::Rule(*rule, loss.setback()),
        }
    }
}

fn topic_of(premise: &Premise, program: &Program) -> CauseTopic {
    let values = |cells: &[usize]| cells.iter().map(|&var| premise.frame[var].or_free()).collect::<Frame>();
    let call = match premise.literal() {
        Literal::Member(var, set) => return CauseTopic::Member(*set, premise.frame[*var]),
        Literal::Compare(test) => {
            return CauseTopic::Test(
                premise.clause.rule,
                Some(test.span),
                values(&premise.literal().outputs()),
            );
        }
        Literal::Tally(tally) => {
            let cells = [&tally.shared[..], &[tally.result]].concat();
            return CauseTopic::Test(premise.clause.rule, None, values(&cells));
        }
        Literal::Holds(call) => call,
        Literal::Absent(absence) => &absence.call,
    };
    let pattern = values(&call.args)[..].into();
    match program.form_of(call.origin) {
        Some(form) => {
            let slots = program.kb.forms[form].slots.iter().zip(&call.args);
            let gaps = slots.filter(|(_, var)| !premise.frame[**var].is_known());
            let variables = gaps
                .map(|(slot, &var)| program.variable_name(&premise.clause, var).unwrap_or(&slot.name).into());
            CauseTopic::Sentence(form, pattern, variables.collect())
        }
        None => CauseTopic::Conditions(call.origin, pattern),
    }
}

#[derive(Clone, Debug)]
pub(crate) enum PathStep {
    Failed(Failure),
    /// This many steps in the middle of a long path.
    Skipped(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Cause {
    pub obstacle: Obstacle,
    /// The rule that it stopped.
    pub rule: Option<RuleId>,
    /// What it kept from holding, nearest first.
    pub path: Vec<PathStep>,
    /// The proof of the fact in the way.
    pub how: Option<Proof>,
    /// The rule and the literal that failed, by which the same cause is known under other facts.
    pub place: Option<(RuleId, usize)>,
    pub remedies: Vec<Remedy>,
}

impl Cause {
    pub(super) fn new(obstacle: Obstacle, rule: Option<RuleId>, path: Vec<PathStep>) -> Self {
        Self { obstacle, rule, path, how: None, place: None, remedies: Vec::new() }
    }

    pub fn kind(&self) -> CauseKind {
        self.obstacle.kind()
    }

    /// Whether it is an open question, or was found by way of one.
    pub fn is_unsure(&self) -> bool {
        self.kind() == CauseKind::Unknown
            || self.path.iter().any(|step| matches!(step, PathStep::Failed(failure) if failure.is_unknown))
    }
}
