//! Rules of both directions, and their conditions.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{
    Action, ConstantId, FormId, FunctionId, Id, PacketId, Row, SetId, Sign, Span, TableMark, TextPart, row_of,
};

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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Atom {
    pub form: FormId,
    pub args: Vec<Var>,
    pub span: Span,
    /// Which of the compiler's moments it is read at, until the rule is dated. 0 is the rule's own period.
    #[serde(skip)]
    pub moment: u32,
}

impl Atom {
    /// Its values in a frame of its rule's cells.
    #[inline]
    pub fn row(&self, frame: &[Id]) -> Row {
        row_of(self.args.len(), |at| frame[self.args[at]])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// Arithmetic over terms of type `T`: words as parsed, cells once compiled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Expression<T = Var> {
    Term(T),
    Today,
    Negate(Box<Expression<T>>),
    Binary(Operator, Box<[Expression<T>; 2]>),
    Call(FunctionId, Box<[Expression<T>]>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Comparison<T = Var> {
    pub left: Expression<T>,
    pub sign: Sign,
    pub right: Expression<T>,
    pub span: Span,
    /// The compiler made it to work out or to test a period, so no explanation shows it.
    pub is_dating: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Total {
    Count,
    Sum,
    Min,
    Max,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Aggregate {
    pub total: Total,
    pub over: Var,
    pub result: Var,
    pub conditions: Vec<Condition>,
    /// The variables that the rest of the rule fixes first.
    pub shared: Vec<Var>,
    pub span: Span,
}

/// How alternatives were written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Joint {
    Or,
    /// Each branch is one `=`.
    OneOf,
    AtLeast(usize),
}

/// The whole numbers or days that an `IS FROM` gives a variable that nothing else binds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Range {
    pub var: Var,
    pub from: Expression,
    pub to: Expression,
    /// That of its two comparisons too.
    pub span: Span,
}

/// `shared` are the variables that the rest of the rule uses too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Condition {
    Holds(Atom),
    /// `EVERY ( a ) SATISFIES ( b )` is `NOT ( a & NOT b )`, with `is_every`.
    Not {
        conditions: Vec<Condition>,
        shared: Vec<Var>,
        is_every: bool,
    },
    Compare(Comparison),
    Aggregate(Aggregate),
    /// Its conditions are each a `Branch`.
    Any {
        branches: Vec<Condition>,
        joint: Joint,
        shared: Vec<Var>,
        span: Span,
    },
    Branch(Vec<Condition>),
    /// It tests nothing: two comparisons beside it do.
    Range(Range),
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

impl Condition {
    /// For a `NOT` or a branch, that of what it holds.
    pub fn span(&self) -> Option<Span> {
        match self {
            Condition::Holds(Atom { span, .. })
            | Condition::Compare(Comparison { span, .. })
            | Condition::Range(Range { span, .. })
            | Condition::Aggregate(Aggregate { span, .. })
            | Condition::Any { span, .. } => Some(*span),
            Condition::Not { conditions, .. } | Condition::Branch(conditions) => {
                conditions.iter().filter_map(Self::span).reduce(Span::to)
            }
        }
    }

    pub fn is_dating(&self) -> bool {
        matches!(self, Condition::Compare(test) if test.is_dating)
    }

    pub fn inner_mut(&mut self) -> Option<&mut Vec<Condition>> {
        match self {
            Condition::Not { conditions, .. }
            | Condition::Aggregate(Aggregate { conditions, .. })
            | Condition::Any { branches: conditions, .. }
            | Condition::Branch(conditions) => Some(conditions),
            Condition::Holds(_) | Condition::Compare(_) | Condition::Range(_) => None,
        }
    }

    /// The conditions inside a `NOT`, a `WHERE` or an `OR`.
    pub fn inner(&self) -> &[Condition] {
        match self {
            Condition::Not { conditions, .. }
            | Condition::Aggregate(Aggregate { conditions, .. })
            | Condition::Any { branches: conditions, .. }
            | Condition::Branch(conditions) => conditions,
            Condition::Holds(_) | Condition::Compare(_) | Condition::Range(_) => &[],
        }
    }

    /// Itself and the conditions inside it, at any depth.
    pub fn flattened(&self) -> Vec<&Condition> {
        fn gather<'a>(condition: &'a Condition, all: &mut Vec<&'a Condition>) {
            all.push(condition);
            condition.inner().iter().for_each(|inner| gather(inner, all));
        }
        let mut all = Vec::new();
        gather(self, &mut all);
        all
    }

    pub fn atoms(&self) -> Vec<&Atom> {
        let all = self.flattened().into_iter();
        all.filter_map(|one| if let Condition::Holds(atom) = one { Some(atom) } else { None }).collect()
    }

    /// The cells it names outside any `NOT` or `WHERE`.
    pub fn own_cells(&self) -> Vec<Var> {
        match self {
            Condition::Holds(atom) => atom.args.clone(),
            Condition::Compare(comparison) => comparison.terms().copied().collect(),
            Condition::Aggregate(aggregate) => vec![aggregate.result],
            Condition::Not { .. } | Condition::Any { .. } | Condition::Branch(_) | Condition::Range(_) => {
                Vec::new()
            }
        }
    }
}

impl<T> Expression<T> {
    pub fn term(&self) -> Option<&T> {
        if let Expression::Term(term) = self { Some(term) } else { None }
    }

    pub fn operands(&self) -> &[Expression<T>] {
        match self {
            Expression::Term(_) | Expression::Today => &[],
            Expression::Negate(operand) => std::slice::from_ref(operand),
            Expression::Binary(_, operands) => &operands[..],
            Expression::Call(_, operands) => operands,
        }
    }

    pub fn uses_today(&self) -> bool {
        matches!(self, Expression::Today) || self.operands().iter().any(Expression::uses_today)
    }

    pub fn terms(&self) -> Vec<&T> {
        fn gather<'a, T>(expression: &'a Expression<T>, terms: &mut Vec<&'a T>) {
            terms.extend(expression.term());
            expression.operands().iter().for_each(|operand| gather(operand, terms));
        }
        let mut terms = Vec::new();
        gather(self, &mut terms);
        terms
    }

    pub fn divides(&self) -> bool {
        matches!(self, Expression::Binary(Operator::Divide, _))
            || self.operands().iter().any(Expression::divides)
    }

    pub fn map<U>(&self, change: &mut impl FnMut(&T) -> U) -> Expression<U> {
        match self {
            Expression::Binary(operator, operands) => {
                Expression::Binary(*operator, Box::new([operands[0].map(change), operands[1].map(change)]))
            }
            Expression::Call(function, operands) => {
                Expression::Call(*function, operands.iter().map(|operand| operand.map(change)).collect())
            }
            Expression::Negate(operand) => Expression::Negate(Box::new(operand.map(change))),
            Expression::Term(term) => Expression::Term(change(term)),
            Expression::Today => Expression::Today,
        }
    }
}

impl Expression {
    /// It starts from the right, where the terms of a long sum are nearest and get their values last.
    pub fn all_terms(&self, test: &impl Fn(Var) -> bool) -> bool {
        self.term().is_none_or(|&var| test(var))
            && self.operands().iter().rev().all(|one| one.all_terms(test))
    }
}

impl<T> Comparison<T> {
    pub fn new(left: Expression<T>, sign: Sign, right: Expression<T>, span: Span) -> Self {
        Self { left, sign, right, span, is_dating: false }
    }

    pub fn terms(&self) -> impl Iterator<Item = &T> {
        self.left.terms().into_iter().chain(self.right.terms())
    }

    pub fn divides(&self) -> bool {
        self.left.divides() || self.right.divides()
    }
}

impl Comparison {
    /// The variable that this `=` can give a value to, and the expression that gives it.
    pub fn binding(&self, known: impl Fn(Var) -> bool) -> Option<(Var, &Expression)> {
        let sides = [(&self.left, &self.right), (&self.right, &self.left)];
        sides.into_iter().filter(|_| self.sign == Sign::Equal).find_map(|(target, value)| {
            let target = *target.term().filter(|&&target| !known(target))?;
            value.all_terms(&known).then_some((target, value))
        })
    }
}

impl Operator {
    /// The plain sign of each comes first.
    pub const SPELLINGS: [(Operator, &str); 7] = [
        (Operator::Add, "+"),
        (Operator::Subtract, "-"),
        (Operator::Multiply, "*"),
        (Operator::Divide, "/"),
        (Operator::Subtract, "−"),
        (Operator::Multiply, "×"),
        (Operator::Divide, "÷"),
    ];

    pub fn sign(self) -> &'static str {
        Self::SPELLINGS[self as usize].1
    }

    pub fn precedence(self) -> u8 {
        u8::from(matches!(self, Operator::Multiply | Operator::Divide))
    }
}

impl Range {
    pub fn bounds(&self) -> impl Iterator<Item = Var> {
        self.from.terms().into_iter().chain(self.to.terms()).copied()
    }
}

impl Total {
    pub const ALL: [(Total, &str); 4] =
        [(Total::Count, "COUNT"), (Total::Sum, "SUM"), (Total::Min, "MIN"), (Total::Max, "MAX")];
}
