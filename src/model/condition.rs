//! The conditions of a rule, nested as they were written.

use serde::{Deserialize, Serialize};

use super::{Comparison, Expression, FormId, Id, Row, Span, Var, row_of};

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

impl Range {
    pub fn bounds(&self) -> impl Iterator<Item = Var> {
        self.from.terms().into_iter().chain(self.to.terms()).copied()
    }
}

impl Total {
    pub const ALL: [(Total, &str); 4] =
        [(Total::Count, "COUNT"), (Total::Sum, "SUM"), (Total::Min, "MIN"), (Total::Max, "MAX")];
}
