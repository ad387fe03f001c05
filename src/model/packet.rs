//! Packets of forward rules, their actions, and strategies over them.

use serde::{Deserialize, Serialize};

use super::{Atom, ConstantId, Expression, PacketId, RuleId, Span, Var};

/// Which waiting match a `CYCLE` fires first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Tactic {
    RuleOrder,
    Lex,
    Mea,
    Oldest,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Control {
    #[default]
    DoAll,
    DoFirst,
    DoNext,
    RepeatAll,
    RepeatFirst,
    RepeatNext,
    Cycle(Tactic),
}

impl Control {
    /// Longer headers come before those they start with.
    pub const ALL: [(Control, &str); 10] = [
        (Control::DoAll, "DO ALL"),
        (Control::DoFirst, "DO FIRST"),
        (Control::DoNext, "DO NEXT"),
        (Control::RepeatAll, "REPEAT ALL"),
        (Control::RepeatFirst, "REPEAT FIRST"),
        (Control::RepeatNext, "REPEAT NEXT"),
        (Control::Cycle(Tactic::Lex), "CYCLE LEX"),
        (Control::Cycle(Tactic::Mea), "CYCLE MEA"),
        (Control::Cycle(Tactic::Oldest), "CYCLE OLDEST"),
        (Control::Cycle(Tactic::RuleOrder), "CYCLE"),
    ];

    pub fn header(self) -> &'static str {
        Self::ALL.iter().find(|(control, _)| *control == self).map_or("", |(_, header)| header)
    }

    pub fn repeats(self) -> bool {
        matches!(self, Control::RepeatAll | Control::RepeatFirst | Control::RepeatNext)
    }

    pub fn is_cycle(self) -> bool {
        matches!(self, Control::Cycle(_))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum TextPart {
    Text(String),
    Value(Var),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Action {
    Add(Atom),
    Remove(Atom),
    Assign(Atom),
    Conclude(Atom),
    Assume(Atom),
    Contradiction(Vec<TextPart>),
    Say(Vec<TextPart>),
    New(Var),
    /// With its `PRIORITY` in the queue.
    Activate(PacketId, Option<Var>, Option<Expression>),
    Call(PacketId, Option<Var>),
    Afterwards(PacketId, Option<Var>),
    Resume(PacketId, Option<Var>),
    Suspend(Vec<TextPart>),
    Return,
    Stop(Vec<TextPart>),
    Fire(Var),
}

impl Action {
    /// The sentence it makes true.
    pub fn product(&self) -> Option<&Atom> {
        self.atom().filter(|_| !matches!(self, Action::Remove(_)))
    }

    pub fn atom_mut(&mut self) -> Option<&mut Atom> {
        match self {
            Action::Add(atom)
            | Action::Remove(atom)
            | Action::Assign(atom)
            | Action::Conclude(atom)
            | Action::Assume(atom) => Some(atom),
            _ => None,
        }
    }

    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Action::Add(atom)
            | Action::Remove(atom)
            | Action::Assign(atom)
            | Action::Conclude(atom)
            | Action::Assume(atom) => Some(atom),
            _ => None,
        }
    }

    /// Every cell that it names.
    pub fn cells(&self) -> Vec<Var> {
        match self {
            Action::New(var) | Action::Fire(var) => vec![*var],
            Action::Contradiction(text) | Action::Say(text) | Action::Suspend(text) | Action::Stop(text) => {
                let value = |part: &TextPart| if let TextPart::Value(var) = part { Some(*var) } else { None };
                text.iter().filter_map(value).collect()
            }
            Action::Activate(_, subject, Some(priority)) => {
                priority.terms().into_iter().chain(subject).copied().collect()
            }
            _ => self.atom().into_iter().flat_map(|atom| &atom.args).copied().chain(self.subject()).collect(),
        }
    }

    /// The packet it starts, now or later.
    pub fn started(&self) -> Option<PacketId> {
        match *self {
            Action::Activate(packet, ..)
            | Action::Call(packet, _)
            | Action::Afterwards(packet, _)
            | Action::Resume(packet, _) => Some(packet),
            _ => None,
        }
    }

    /// What it starts a packet `FOR`.
    pub fn subject(&self) -> Option<Var> {
        match *self {
            Action::Activate(_, subject, _)
            | Action::Call(_, subject)
            | Action::Afterwards(_, subject)
            | Action::Resume(_, subject) => subject,
            _ => None,
        }
    }

    /// Whether its effect lasts only while the rule's conditions hold.
    pub fn is_maintained(&self) -> bool {
        matches!(self, Action::Conclude(_) | Action::Assume(_) | Action::Contradiction(_))
    }
}

/// Conditions in a header are rules of kind `Test`, and share variables with the packet by name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Packet {
    pub name: String,
    pub control: Control,
    pub rules: Vec<RuleId>,
    pub is_initial: bool,
    pub on_demand: bool,
    pub ad_absurdum: bool,
    /// Some rule calls or queues it.
    pub is_called: bool,
    /// The variable after `FOR`.
    pub subject: Option<String>,
    /// Its one condition is the feature.
    pub decides: Option<RuleId>,
    pub requires: Option<RuleId>,
    pub until: Option<RuleId>,
    pub ensures: Option<RuleId>,
    pub repeat_while: Option<RuleId>,
    /// Its one condition is the sentence watched.
    pub when_changed: Option<RuleId>,
    pub span: Span,
}

impl Packet {
    /// Whether a scheduled or planned run may choose it. The others have something else that starts them.
    pub fn is_schedulable(&self) -> bool {
        let is_called_task = self.subject.is_some() && self.is_called;
        !self.is_initial && !self.on_demand && !is_called_task && self.when_changed.is_none()
    }

    /// What it is meant to achieve: its `ENSURES`, or else its `UNTIL`.
    pub fn goal(&self) -> Option<RuleId> {
        self.ensures.or(self.until)
    }
}

/// One instruction of a phase sequence, whose `LOOP`s and `IF`s are compiled to jumps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Phase {
    /// A packet with a `FOR` runs for the name given here, or with none for each thing that it can work on.
    Run(PacketId, Option<ConstantId>),
    Jump(usize),
    /// Jumps when the test's result equals `when`.
    Branch {
        test: RuleId,
        when: bool,
        to: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Strategy {
    Phases(Vec<Phase>),
    Scheduled,
    Planned(RuleId),
}
