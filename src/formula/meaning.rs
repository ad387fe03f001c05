//! What a node comes to in every case, and what is noted of the rules on the way.

use std::rc::Rc;

use indexmap::IndexMap;

use super::{Formulas, Leaf, Symbolic, Term};
use crate::explain::ValuedSentence;
use crate::model::{FormId, RuleId, Sign};

pub(crate) use crate::explain::Undecidable as Obstacle;

pub(crate) type Translated<T> = Result<T, Obstacle>;

/// When the graph would leave a node to the tabled engine, which may then raise an error. They follow its caveats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trouble {
    /// A calculation has failed in a match that a later condition may yet rule out.
    pub pending: Term,
    pub failure: Term,
    pub clash: Term,
}

impl Trouble {
    pub const NONE: Trouble = Trouble { pending: Term::FALSE, failure: Term::FALSE, clash: Term::FALSE };

    pub fn or(self, other: Trouble, formulas: &mut Formulas) -> Trouble {
        if other == Trouble::NONE {
            return self;
        }
        Trouble {
            pending: formulas.any([self.pending, other.pending]),
            failure: formulas.any([self.failure, other.failure]),
            clash: formulas.any([self.clash, other.clash]),
        }
    }

    pub fn when(self, condition: Term, formulas: &mut Formulas) -> Trouble {
        let [pending, failure, clash] =
            [self.pending, self.failure, self.clash].map(|term| formulas.all([condition, term]));
        Trouble { pending, failure, clash }
    }

    /// Once no later condition can rule its calculations out.
    pub fn confirmed(self, formulas: &mut Formulas) -> Trouble {
        Trouble { pending: Term::FALSE, failure: formulas.any([self.pending, self.failure]), ..self }
    }

    pub fn of_any_kind(self, formulas: &mut Formulas) -> Term {
        formulas.any([self.pending, self.failure, self.clash])
    }
}

/// A failed calculation makes its match fail. That is what the engines give in each case that raises no error.
#[derive(Clone, Debug)]
pub(super) struct Meaning {
    /// For a value, that it exists.
    pub holds: Term,
    pub value: Symbolic,
    pub trouble: Trouble,
    /// For each rule that can give a value which it is made from, when that rule does.
    pub givers: Rc<[Term]>,
}

impl Meaning {
    pub fn of(holds: Term) -> Self {
        Self::having(holds, Symbolic::default())
    }

    pub fn having(holds: Term, value: impl Into<Symbolic>) -> Self {
        Self { holds, value: value.into(), trouble: Trouble::NONE, givers: Rc::new([]) }
    }

    pub fn troubled(self, trouble: Trouble) -> Self {
        Self { trouble, ..self }
    }
}

/// The sentence that a term stands for. A number's has a gap for it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Label {
    pub sentence: ValuedSentence,
    /// When it has a value at all.
    pub exists: Term,
    pub is_date: bool,
}

/// One condition of a rule as it is written: the address of its clause, and its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub rule: RuleId,
    pub clause: usize,
    pub literal: usize,
}

/// A small change to the rules, to find the cases in which some part of them matters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mutation {
    /// It always holds, or always fails.
    Condition(Site, bool),
    Dropped(RuleId),
    /// The number that it gives is one step higher, or with `false` lower.
    Nudged(RuleId, bool),
}

/// A condition in one match of its rule.
#[derive(Clone, Debug)]
pub(crate) struct Occurrence {
    pub clause: std::sync::Arc<crate::compile::Clause>,
    pub holds: Term,
    /// When the match's other conditions hold.
    pub others: Term,
    /// It gives no variable a value, so the rule could do without it.
    pub is_test: bool,
    /// For a comparison of numbers or dates.
    pub sides: Option<(Leaf, Sign, Leaf)>,
    /// When each rule that can give its limit does.
    pub givers: Vec<Term>,
}

/// A rule that gives its conclusion.
#[derive(Clone, Debug)]
pub(crate) struct Application {
    pub applies: Term,
    /// With a gap for whatever differs from case to case.
    pub conclusion: ValuedSentence,
    /// The number or date that it gives.
    pub value: Option<Term>,
}

#[derive(Default)]
pub(crate) struct Notes {
    pub labels: foldhash::HashMap<Term, Vec<Label>>,
    pub applications: IndexMap<RuleId, Vec<Application>>,
    pub occurrences: IndexMap<Site, Vec<Occurrence>>,
    /// When a rule has a failed calculation that none of its conditions rules out.
    pub failures: IndexMap<RuleId, Vec<Term>>,
    pub clashes: IndexMap<FormId, Vec<Term>>,
    /// The rules that the tabled engine spoke for. Nothing else is noted of them.
    pub tabled: foldhash::HashSet<RuleId>,
    /// The numbers that it could not be asked about, since they differ from case to case.
    pub entangled: Vec<Term>,
}
