//! The small language that the engines run.
//!
//! A clause is a flat list of literals. Whatever nests in a rule (a `NOT` of several conditions, a `WHERE`,
//! the rules before a default) becomes a hidden predicate, so nothing has to recurse while it runs.

use super::PredicateId;
use crate::model::{Comparison, FormId, Id, KnowledgeBase, Range, Row, RuleId, SetId, Total, Var, row_of};

/// Where the rows for a sentence are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Stored(FormId),
    Derived(PredicateId),
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub origin: Origin,
    pub args: Vec<Var>,
    /// Its rows may depend on the clause that makes it, so they cannot be finished first.
    pub is_recursive: bool,
    /// It leads to the same rule for an earlier period, so it is made only once the other conditions hold.
    pub goes_back: bool,
}

/// Why a clause needs something to be absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Negation {
    Written,
    /// An earlier `PRIM FAILURE` rule.
    Exception,
    /// A stored fact or an earlier rule gives the `UNIQUE` slot a value.
    Default,
    /// Saves needless work, so it holds unless the call is known to be true.
    Shortcut,
}

#[derive(Clone, Debug)]
pub(crate) struct Absence {
    pub call: Call,
    /// Only rows that pass these count. Just a stored form that is never asked can have any.
    pub tests: Vec<Comparison>,
    pub shared: Vec<Var>,
    pub negation: Negation,
}

#[derive(Clone, Debug)]
pub(crate) struct Tally {
    /// One row for each distinct match, the shared variables first.
    pub call: Call,
    pub shared: Vec<Var>,
    pub total: Total,
    pub over: Var,
    pub result: Var,
}

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Holds(Call),
    Absent(Absence),
    Compare(Comparison),
    Member(Var, SetId),
    Tally(Tally),
}

/// A range that a number or a date is taken from, if no literal gives it a value.
#[derive(Clone, Debug)]
pub(crate) struct Steps {
    pub range: Range,
    /// No sentence but a bracket's names the variable, so its values come before anything is asked about them.
    pub comes_first: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    /// `None` for a query, and for clauses that only pass rows on.
    pub rule: Option<RuleId>,
    /// `None` when the caller takes the matches: a forward rule, a test or a query.
    pub predicate: Option<PredicateId>,
    pub head: Vec<Var>,
    /// Membership and guards first, then the conditions as written.
    pub literals: Vec<Literal>,
    /// A frame before anything is bound: the constants, and `FREE` for each variable.
    pub frame: Vec<Id>,
    pub sets: Vec<Option<SetId>>,
    pub steps: Vec<Steps>,
    /// Every clause that it calls without recursion has a lower one.
    pub stratum: usize,
    /// It recurses and calculates, so it could make new values for ever.
    pub may_run_on: bool,
}

impl Call {
    pub fn new(origin: Origin, args: Vec<Var>) -> Self {
        Self { origin, args, is_recursive: false, goes_back: false }
    }

    pub fn pattern(&self, frame: &[Id]) -> Row {
        row_of(self.args.len(), |at| frame[self.args[at]])
    }
}

impl Tally {
    /// Where the totalled variable is in the call's rows.
    pub fn column(&self) -> usize {
        self.call.args.iter().position(|&arg| arg == self.over).unwrap_or_default()
    }
}

impl Literal {
    pub fn call(&self) -> Option<&Call> {
        match self {
            Literal::Holds(call)
            | Literal::Absent(Absence { call, .. })
            | Literal::Tally(Tally { call, .. }) => Some(call),
            Literal::Compare(_) | Literal::Member(..) => None,
        }
    }

    /// Whether it is one of the rule's own conditions.
    pub fn is_written(&self) -> bool {
        match self {
            Literal::Absent(absence) => absence.negation == Negation::Written,
            Literal::Compare(test) => !test.is_dating,
            other => !matches!(other, Literal::Member(..)),
        }
    }

    /// The cells that must have values before it can be tried.
    pub fn inputs(&self, known: impl Fn(Var) -> bool) -> Vec<Var> {
        match self {
            Literal::Holds(_) => Vec::new(),
            Literal::Absent(Absence { shared, .. }) | Literal::Tally(Tally { shared, .. }) => shared.clone(),
            Literal::Member(var, _) => vec![*var],
            Literal::Compare(comparison) => match comparison.binding(known) {
                Some((_, value)) => value.terms().into_iter().copied().collect(),
                None => comparison.terms().copied().collect(),
            },
        }
    }

    /// The cells whose values it is a test of.
    pub fn tested_cells(&self, known: impl Fn(Var) -> bool) -> Vec<Var> {
        self.premise().map_or_else(|| self.inputs(known), |call| call.args.clone())
    }

    /// The cells that have values once it has held.
    pub fn outputs(&self) -> Vec<Var> {
        match self {
            Literal::Holds(call) => call.args.clone(),
            Literal::Absent(_) => Vec::new(),
            Literal::Tally(tally) => vec![tally.result],
            Literal::Member(var, _) => vec![*var],
            Literal::Compare(comparison) => comparison.terms().copied().collect(),
        }
    }

    /// The cells that it shares with the rest of its clause.
    pub fn cells(&self) -> Vec<Var> {
        [self.inputs(|_| true), self.outputs()].concat()
    }

    /// Whether all its inputs have values.
    pub fn is_ready(&self, known: impl Fn(Var) -> bool) -> bool {
        match self {
            Literal::Compare(test) => {
                test.binding(&known).is_some()
                    || (test.left.all_terms(&known) && test.right.all_terms(&known))
            }
            other => other.inputs(&known).into_iter().all(known),
        }
    }

    /// Whether it is best tried late, since other literals are likely to rule out the values it fails on.
    pub fn may_fail(&self) -> bool {
        matches!(self, Literal::Compare(comparison) if comparison.divides())
    }

    /// The call, if this is a sentence that must hold.
    pub fn premise(&self) -> Option<&Call> {
        if let Literal::Holds(call) = self { Some(call) } else { None }
    }

    pub fn is_shortcut(&self) -> bool {
        matches!(self, Literal::Absent(Absence { negation: Negation::Shortcut, .. }))
    }
}

impl Clause {
    pub fn head_row(&self, frame: &[Id]) -> Row {
        row_of(self.head.len(), |at| frame[self.head[at]])
    }

    /// A frame whose head is the pattern, if the head can be that.
    pub fn frame_for(&self, pattern: &[Id]) -> Option<Vec<Id>> {
        let mut frame = self.frame.clone();
        Self::bind(&mut frame, &self.head, pattern).then_some(frame)
    }

    /// Gives the cells the row's values. False if one already has another.
    pub fn bind(frame: &mut [Id], cells: &[Var], row: &[Id]) -> bool {
        cells.iter().zip(row).all(|(&var, &id)| {
            if !frame[var].is_known() && id != Id::FREE {
                frame[var] = id;
            }
            frame[var] == id || !id.is_known()
        })
    }

    /// A range whose variable has no value, and whose bounds have theirs.
    pub fn ready_steps(&self, has_value: impl Fn(Var) -> bool) -> Option<&Steps> {
        self.steps.iter().find(|steps| !has_value(steps.range.var) && steps.range.bounds().all(&has_value))
    }

    /// For choosing which free variable takes each member of its set: names first, then the fewest numbers.
    pub fn enumeration_cost(&self, kb: &KnowledgeBase, var: Var) -> usize {
        match self.sets[var].map(|set| &kb.sets[set].domain) {
            Some(domain) if domain.holds_names() => 0,
            Some(domain) => domain.whole_numbers().map_or(usize::MAX - 1, Iterator::count),
            None => usize::MAX,
        }
    }

    /// Whether a call must wait for a range to give one of its variables a value.
    pub fn awaits_steps(&self, call: &Call, has_value: impl Fn(Var) -> bool) -> bool {
        self.steps.iter().any(|steps| {
            steps.comes_first && !has_value(steps.range.var) && call.args.contains(&steps.range.var)
        })
    }

    /// For one of the two comparisons of an `IS FROM`, the other.
    pub fn other_bound(&self, test: &Comparison) -> Option<&Comparison> {
        self.literals.iter().find_map(|literal| match literal {
            Literal::Compare(other)
                if other.span == test.span
                    && other.left == test.left
                    && other.sign != test.sign
                    && other.sign.is_ordering() =>
            {
                Some(other)
            }
            _ => None,
        })
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.literals.iter().filter_map(Literal::call)
    }

    pub fn goes_back(&self) -> bool {
        self.calls().any(|call| call.goes_back)
    }

    pub fn is_recursive(&self) -> bool {
        self.calls().any(|call| call.is_recursive)
    }
}
