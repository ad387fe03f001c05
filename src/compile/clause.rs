//! The small language that the engines run.
//!
//! A clause is a flat list of literals. Whatever nests in a rule (a `NOT` of several conditions, a `WHERE`,
//! the rules before a default) becomes a hidden predicate, so nothing has to recurse while it runs.

use std::sync::{Arc, OnceLock};

use super::{ClauseIndex, PatternIndex};
use crate::model::{
    Action, Columns, Comparison, FormId, Id, Inspection, Joint, KnowledgeBase, Period, Range, Reflection,
    Row, RuleId, SetId, Total, Var, position, row_of,
};

position!(PredicateId in Predicate);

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

/// What a predicate stands for. All but `Form` are hidden, and name the rule that they came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Form(FormId),
    /// The conditions under one of the rule's `NOT`s.
    Negated(RuleId),
    /// The matches that fail one of the rule's `EVERY`s. Its last literal is the `SATISFIES`, negated.
    Counterexamples(RuleId),
    /// An `OR`, an `IS ONE OF` or an `AT LEAST`.
    Alternatives(RuleId, Joint),
    /// One of the conditions that an `AT LEAST` counts, or a count of those from one of them on.
    Counted(RuleId),
    /// The conditions in one of the rule's `WHERE`s.
    Totalled(RuleId),
    /// The rules for a form and those against it, which are weighed but give no rows.
    Evidence(FormId),
    /// True when this exception or default applies, or one in the link before it does.
    Guard {
        rule: RuleId,
        earlier: Option<PredicateId>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub role: Role,
    pub arity: usize,
    pub clauses: Vec<usize>,
    /// For alternatives, the clause of each as it was written. A long list of constants has none.
    pub branches: Vec<usize>,
    /// For an `IS ONE OF`, the test of each choice.
    pub choices: Vec<Comparison>,
    pub heads: PatternIndex<usize>,
    /// The columns that range over a set unless the caller binds them.
    pub ranging: Columns,
    /// Those of them that hold periods. Nothing is derived unless they are all given.
    pub periods: Columns,
    /// The column for the period that its rules are about.
    pub clock: Option<usize>,
    /// The column that a caller must not narrow, since each rule must give it just one value.
    pub decided: Option<usize>,
    pub doubts: Doubts,
    /// It or a predicate beneath it has a rule with a `CERTAINTY`.
    pub is_uncertain: bool,
    /// The clauses of its form's exceptions.
    pub exceptions: Vec<usize>,
    /// It has a table whose rows may say both yes and no.
    pub may_overlap: bool,
    /// Where some rule gives evidence against it.
    pub evidence: Option<PredicateId>,
    /// Its form inspects another, so its rows come from no rule.
    pub is_inspector: bool,
    /// Of its clauses, and of its exceptions.
    pub(super) indexes: [OnceLock<Box<ClauseIndex>>; 2],
    forms_beneath: OnceLock<Vec<FormId>>,
}

/// What could leave a predicate's rows unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Doubts {
    pub questions: bool,
    pub packets: bool,
    pub subsets: bool,
}

/// A knowledge base made ready to run, with its constants interned.
#[derive(Debug)]
pub(crate) struct Program {
    pub kb: Arc<KnowledgeBase>,
    pub predicates: Vec<Predicate>,
    pub clauses: Vec<Arc<Clause>>,
    pub strata: usize,
    /// By stratum, the lowest of the loop through time that it is in. It is empty if there is no such loop.
    pub bands: Arc<[Option<usize>]>,
    /// No rule has a `CERTAINTY` below 1.
    pub is_all_certain: bool,
    pub has_evidence_against: bool,
    pub reorders_questions: bool,
    /// Some clause has a range that can give a variable its values.
    pub has_steps: bool,
    /// Some predicate has so many clauses that they are indexed.
    pub has_indexes: bool,
    /// By form, where its rows are.
    pub(super) origins: Vec<Origin>,
    /// By rule, its clause.
    pub(super) of_rules: Vec<usize>,
    /// The predicates that read each origin directly.
    pub readers: foldhash::HashMap<Origin, Vec<PredicateId>>,
    /// By set, the predicates that test or range over it.
    pub set_readers: Vec<Vec<PredicateId>>,
}

impl Predicate {
    pub fn new(role: Role, arity: usize) -> Self {
        Self {
            role,
            arity,
            clauses: Vec::new(),
            branches: Vec::new(),
            choices: Vec::new(),
            heads: PatternIndex::default(),
            ranging: Columns::NONE,
            periods: Columns::NONE,
            clock: None,
            decided: None,
            doubts: Doubts::default(),
            is_uncertain: false,
            exceptions: Vec::new(),
            may_overlap: false,
            evidence: None,
            is_inspector: false,
            indexes: Default::default(),
            forms_beneath: OnceLock::new(),
        }
    }

    /// `None` for a hidden predicate.
    pub fn form(&self) -> Option<FormId> {
        if let Role::Form(form) = self.role { Some(form) } else { None }
    }
}

impl Program {
    /// `None` for stored rows.
    pub fn role(&self, origin: Origin) -> Option<Role> {
        if let Origin::Derived(predicate) = origin { Some(self.predicates[predicate].role) } else { None }
    }

    /// The branches of an `OR` or its kin. None for anything else.
    pub fn branches(&self, origin: Origin) -> impl Iterator<Item = &Arc<Clause>> {
        let branches = if let Origin::Derived(predicate) = origin {
            &self.predicates[predicate].branches[..]
        } else {
            &[]
        };
        branches.iter().map(|&branch| &self.clauses[branch])
    }

    /// The clause that holds the conditions which a hidden predicate stands for.
    pub fn hidden_clause(&self, origin: Origin) -> Option<&Arc<Clause>> {
        let Origin::Derived(predicate) = origin else { return None };
        let predicate = &self.predicates[predicate];
        match predicate.role {
            Role::Form(_) | Role::Evidence(_) | Role::Alternatives(..) | Role::Counted(_) => None,
            // A guard's first clause may pass on the link before it.
            Role::Negated(_) | Role::Counterexamples(_) | Role::Totalled(_) | Role::Guard { .. } => {
                Some(&self.clauses[*predicate.clauses.last()?])
            }
        }
    }

    /// The column that a literal tests, in the clause of a table's row.
    pub fn column_of(&self, clause: &Clause, literal: usize) -> Option<usize> {
        let rule = &self.kb.rules[clause.rule?];
        let before = clause.literals[..literal].iter().filter(|literal| literal.is_written()).count();
        rule.column_of(before).filter(|_| clause.literals[literal].is_written())
    }

    /// Whether a clause is one that matches only when a table says both yes and no.
    pub fn is_overlap(&self, clause: &Clause) -> bool {
        let rule = clause.rule.filter(|&rule| self.kb.rules[rule].table.is_some());
        let last = clause.literals.last().and_then(Literal::premise);
        rule.is_some() && last.is_some_and(|call| matches!(self.role(call.origin), Some(Role::Guard { .. })))
    }

    pub fn inspection(&self, origin: Origin) -> Option<&Inspection> {
        self.kb.forms[self.form_of(origin)?].inspects.as_ref()
    }

    /// Whether a form rests on facts that only a run of the packets would make or remove.
    pub fn awaits_run(&self, form: FormId) -> bool {
        let beneath = match self.origin(form) {
            _ if self.kb.packets.is_empty() => return false,
            Origin::Derived(predicate) => self.forms_beneath(predicate),
            Origin::Stored(_) => &[form],
        };
        let in_run =
            self.kb.packets.iter().filter(|packet| !packet.on_demand).flat_map(|packet| &packet.rules);
        let mut changed = in_run.flat_map(|&rule| self.kb.rules[rule].actions()).filter_map(Action::atom);
        changed.any(|atom| beneath.contains(&atom.form) && self.kb.forms[atom.form].on_demand.is_none())
    }

    pub fn gives_advice(&self, form: FormId) -> bool {
        self.kb
            .rules
            .iter()
            .any(|rule| rule.advice.is_some() && rule.products().any(|atom| atom.form == form))
    }

    /// The predicate whose clauses give a sentence its certainty.
    pub fn weighed(&self, predicate: PredicateId) -> PredicateId {
        self.predicates[predicate].evidence.unwrap_or(predicate)
    }

    pub fn origin(&self, form: FormId) -> Origin {
        self.origins[form.index()]
    }

    pub fn form_of(&self, origin: Origin) -> Option<FormId> {
        match origin {
            Origin::Stored(form) => Some(form),
            Origin::Derived(predicate) => self.predicates[predicate].form(),
        }
    }

    pub fn clause_of(&self, rule: RuleId) -> &Arc<Clause> {
        &self.clauses[self.of_rules[rule.index()]]
    }

    pub fn clauses_of(&self, predicate: PredicateId) -> impl Iterator<Item = &Clause> {
        self.predicates[predicate].clauses.iter().map(|&index| &*self.clauses[index])
    }

    /// A predicate, and all that it calls at any depth.
    pub fn predicates_from(&self, start: PredicateId) -> Vec<PredicateId> {
        let (mut found, mut next) = (indexmap::IndexSet::from([start]), 0);
        while let Some(&predicate) = found.get_index(next) {
            for call in self.clauses_of(predicate).flat_map(Clause::calls) {
                if let Origin::Derived(called) = call.origin {
                    found.insert(called);
                }
            }
            next += 1;
        }
        found.into_iter().collect()
    }

    /// The forms whose facts a predicate reads, at any depth.
    pub fn forms_beneath(&self, start: PredicateId) -> &[FormId] {
        self.predicates[start].forms_beneath.get_or_init(|| {
            let clauses =
                self.predicates_from(start).into_iter().flat_map(|predicate| self.clauses_of(predicate));
            let stored =
                clauses.flat_map(Clause::calls).filter(|call| matches!(call.origin, Origin::Stored(_)));
            let forms: indexmap::IndexSet<FormId> =
                stored.filter_map(|call| self.form_of(call.origin)).collect();
            forms.into_iter().collect()
        })
    }

    /// The clauses whose heads fit a pattern, in the order of their rules.
    pub fn clauses_for(
        &self,
        predicate: PredicateId,
        pattern: &[Id],
    ) -> impl DoubleEndedIterator<Item = &Arc<Clause>> + use<'_> {
        let fitting = self.predicates[predicate].heads.matching(pattern).into_iter();
        let period = self.predicates[predicate].clock.and_then(|column| Period::of_id(pattern[column]));
        fitting
            .map(|clause| &self.clauses[clause])
            .filter(move |clause| !self.is_overlap(clause) && self.is_in_force(clause, period))
    }

    /// True where the period is not known.
    pub fn is_in_force(&self, clause: &Clause, period: Option<Period>) -> bool {
        period.zip(clause.rule).is_none_or(|(period, rule)| self.kb.rules[rule].is_in_force_on(period.first))
    }

    pub fn periods(&self, origin: Origin) -> Columns {
        match origin {
            Origin::Derived(predicate) => self.predicates[predicate].periods,
            Origin::Stored(form) => self.kb.forms[form].period_slot().into_iter().collect(),
        }
    }

    /// Whether a literal leads back in time, or is a sentence about a value that such a literal has yet to give.
    pub fn must_wait(&self, clause: &Clause, literal: &Literal, has_value: impl Fn(Var) -> bool) -> bool {
        let is_from_past = |&var: &Var| {
            let rule = clause.rule.map(|rule| &self.kb.rules[rule]);
            !has_value(var)
                && rule.and_then(|rule| rule.cells.get(var)).is_some_and(|cell| cell.is_unnamed())
                && clause.calls().find(|call| call.args.contains(&var)).is_some_and(|call| call.goes_back)
        };
        literal.call().is_some_and(|call| call.goes_back || call.args.iter().any(is_from_past))
    }

    pub fn ranging(&self, origin: Origin) -> Columns {
        match origin {
            Origin::Derived(predicate) => self.predicates[predicate].ranging,
            // Unless told which rule, `IS A MATCH OF` has to try them all. A goal must be given too.
            Origin::Stored(form)
                if self.kb.forms[form]
                    .reflection()
                    .is_some_and(|one| one == Reflection::MatchOf || one.takes_goal()) =>
            {
                [1].into_iter().collect()
            }
            Origin::Stored(_) => self.periods(origin),
        }
    }

    /// Whether any consultation could leave one of a clause's literals unknown.
    pub fn may_be_unknown(&self, clause: &Clause) -> bool {
        clause
            .literals
            .iter()
            .any(|literal| Doubts::of_literal(&self.kb, &self.predicates, literal) != Doubts::default())
    }

    /// A variable's name in its rule, or else its set's.
    pub fn variable_name(&self, clause: &Clause, var: Var) -> Option<&str> {
        let written = clause.rule.and_then(|rule| self.kb.rules[rule].cells.get(var)).map(|cell| cell.name());
        written
            .or_else(|| clause.sets[var].map(|set| self.kb.sets[set].name.as_str()))
            .filter(|name| !name.is_empty())
    }

    /// `rule tributary (divide.bac:16)`, or `the query`.
    pub fn cite(&self, clause: &Clause) -> String {
        clause.rule.map_or("the query".into(), |rule| self.kb.cite(rule))
    }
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
