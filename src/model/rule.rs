//! Rules of both directions.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Action, Atom, Condition, ConstantId, Expression, PacketId, SetId, Span, TableMark, TextPart};

/// A position among a rule's cells. Constants have cells too, so every term is one of these.
pub(crate) type Var = usize;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Cell {
    /// With no set, it holds any value. With no name, it holds that of a bracket, a total or a calculation.
    Variable {
        name: String,
        set: Option<SetId>,
    },
    Constant(ConstantId),
    /// It holds a period, and is written nowhere.
    Period,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Verb {
    WouldAdd,
    WouldRemove,
    Uses,
    Achieves,
    Requires,
    /// `USES ( NOT … )`.
    UsesNot,
}

impl Verb {
    pub const ALL: [(Verb, &str); 5] = [
        (Verb::WouldAdd, "WOULD ADD"),
        (Verb::WouldRemove, "WOULD REMOVE"),
        (Verb::Uses, "USES"),
        (Verb::Achieves, "ACHIEVES"),
        (Verb::Requires, "REQUIRES"),
    ];

    /// What stands between the match and the sentence.
    pub fn opening(self) -> Vec<&'static str> {
        match self {
            Verb::UsesNot => vec!["USES", "(", "NOT"],
            _ => vec![Self::ALL[self as usize].1, "("],
        }
    }

    pub fn describes_packets(self) -> bool {
        matches!(self, Verb::Achieves | Verb::Requires)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Repetition {
    #[default]
    Always,
    Once,
    TryOnce,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum RuleKind {
    Backward {
        head: Atom,
        is_exception: bool,
    },
    Forward {
        packet: PacketId,
        actions: Vec<Action>,
        repetition: Repetition,
        priority: Option<Expression>,
        /// A `CERTAINTY` that is calculated for each match. The rule's own is then 1.
        certainty: Option<Expression>,
    },
    /// Ranks the matches of `packet`, or with none the packets of a scheduled run.
    Meta {
        packet: Option<PacketId>,
        subject: Var,
        vetoes: bool,
    },
    /// The conditions of a packet's header or of a strategy.
    Test,
    /// Conditions that no case is to meet. Only a proof looks at them.
    Never,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rule {
    pub name: String,
    pub because: Option<String>,
    /// What to tell someone to whom it gives an answer.
    pub advice: Option<String>,
    /// Below 0 for evidence against its conclusion.
    pub certainty: f64,
    /// Those of its packet, and then its own.
    pub notes: Vec<(String, TextPart)>,
    pub cells: Vec<Cell>,
    pub conditions: Vec<Condition>,
    /// The variables that a match gives values to; the others are local to a `NOT` or a `WHERE`.
    pub outer: Vec<Var>,
    pub kind: RuleKind,
    pub table: Option<TableMark>,
    /// The cell for the period that it is about.
    pub period: Option<Var>,
    /// The runs of days in which its period must begin. With `None`, it is always in force.
    pub force: Option<Vec<[Date; 2]>>,
    pub span: Span,
}

impl Rule {
    pub fn head(&self) -> Option<&Atom> {
        if let RuleKind::Backward { head, .. } = &self.kind { Some(head) } else { None }
    }

    pub fn is_exception(&self) -> bool {
        matches!(self.kind, RuleKind::Backward { is_exception: true, .. })
    }

    pub fn is_in_force_on(&self, day: Date) -> bool {
        self.force
            .as_ref()
            .is_none_or(|runs| runs.iter().any(|[first, last]| (*first..=*last).contains(&day)))
    }

    pub fn is_never(&self) -> bool {
        self.kind == RuleKind::Never
    }

    pub fn is_against(&self) -> bool {
        self.certainty < 0.0
    }

    pub fn actions(&self) -> &[Action] {
        if let RuleKind::Forward { actions, .. } = &self.kind { actions } else { &[] }
    }

    pub fn priority(&self) -> Option<&Expression> {
        if let RuleKind::Forward { priority, .. } = &self.kind { priority.as_ref() } else { None }
    }

    pub fn calculated_certainty(&self) -> Option<&Expression> {
        if let RuleKind::Forward { certainty, .. } = &self.kind { certainty.as_ref() } else { None }
    }

    /// The numbers that it calculates outside its conditions: priorities and a certainty.
    pub fn ratings(&self) -> impl Iterator<Item = &Expression> {
        let queued = self.actions().iter().filter_map(|action| match action {
            Action::Activate(.., priority) => priority.as_ref(),
            _ => None,
        });
        self.priority().into_iter().chain(self.calculated_certainty()).chain(queued)
    }

    pub fn rated_cells(&self) -> impl Iterator<Item = Var> {
        self.ratings().flat_map(Expression::terms).copied()
    }

    /// The cells whose values its notes record, in order.
    pub fn noted_cells(&self) -> impl Iterator<Item = Var> {
        self.notes
            .iter()
            .filter_map(|(_, value)| if let TextPart::Value(var) = value { Some(*var) } else { None })
    }

    pub fn packet(&self) -> Option<PacketId> {
        if let RuleKind::Forward { packet, .. } = self.kind { Some(packet) } else { None }
    }

    /// What it concludes, adds, assigns or assumes.
    pub fn products(&self) -> impl Iterator<Item = &Atom> {
        let head = self.head().filter(|_| !self.is_exception() && !self.is_against());
        head.into_iter().chain(self.actions().iter().filter_map(Action::product))
    }

    /// Every sentence among its conditions, at any depth.
    pub fn premises(&self) -> Vec<&Atom> {
        self.conditions.iter().flat_map(Condition::atoms).collect()
    }

    /// The sentences that a match needs to be true.
    pub fn positives(&self) -> impl Iterator<Item = &Atom> {
        self.conditions
            .iter()
            .filter_map(|one| if let Condition::Holds(atom) = one { Some(atom) } else { None })
    }

    /// The sentences that a match may rest on: its positives, and those in the branches of its `OR`s.
    pub fn grounds(&self) -> Vec<&Atom> {
        let (mut grounds, mut pending) = (Vec::new(), Vec::from_iter(&self.conditions));
        while let Some(condition) = pending.pop() {
            match condition {
                Condition::Holds(atom) => grounds.push(atom),
                Condition::Any { .. } | Condition::Branch(_) => pending.extend(condition.inner()),
                _ => {}
            }
        }
        grounds
    }

    /// The sentence that a bracket abbreviates, and the slot of its value, if the cell is a bracket's.
    pub fn lookup(&self, var: Var) -> Option<(&Atom, usize)> {
        if !self.cells.get(var)?.is_unnamed() {
            return None;
        }
        // A value is looked up before it is used.
        self.premises()
            .into_iter()
            .find_map(|atom| Some((atom, atom.args.iter().position(|&arg| arg == var)?)))
    }

    /// Whether a cell holds the result of a definition's expression, or of a total's.
    pub fn is_calculated(&self, var: Var) -> bool {
        let is_total =
            |condition: &Condition| matches!(condition, Condition::Aggregate(total) if total.result == var);
        self.cells.get(var).is_some_and(Cell::is_unnamed)
            && self.lookup(var).is_none()
            && !self.conditions.iter().flat_map(Condition::flattened).any(is_total)
    }

    pub fn variable_named(&self, wanted: &str) -> Option<Var> {
        let named = |cell: &Cell| matches!(cell, Cell::Variable { name, .. } if !name.is_empty() && crate::text::same_text(name, wanted));
        self.cells.iter().position(named)
    }
}

impl Cell {
    pub fn set(&self) -> Option<SetId> {
        if let Cell::Variable { set, .. } = self { *set } else { None }
    }

    pub fn constant(&self) -> Option<ConstantId> {
        if let Cell::Constant(constant) = self { Some(*constant) } else { None }
    }

    pub fn is_unnamed(&self) -> bool {
        matches!(self, Cell::Variable { name, .. } if name.is_empty())
    }

    pub fn name(&self) -> &str {
        if let Cell::Variable { name, .. } = self { name } else { "" }
    }
}
