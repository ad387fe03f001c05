//! A knowledge base made ready to run: its clauses, grouped into predicates.

use std::sync::{Arc, OnceLock};

use super::{Clause, ClauseIndex, Literal, Origin, PatternIndex};
use crate::model::{
    Action, Columns, Comparison, FormId, Id, Inspection, Joint, KnowledgeBase, Period, Reflection, RuleId,
    Var, position,
};

position!(PredicateId in Predicate);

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

/// Its constants are interned.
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
