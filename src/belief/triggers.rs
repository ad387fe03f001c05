//! Which rules a change can matter to, so that its cost does not grow with the rules it misses.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::circles::Circles;
use super::foundations::{Foundation, Ground, foundations};
use crate::compile::{Clause, Literal, Origin, PatternIndex, PredicateId, Program};
use crate::model::{Action, FormId, Id, RuleId, SetId, Var};

#[derive(Clone, Debug)]
pub(crate) struct Trigger {
    pub rule: RuleId,
    /// The columns of the changed row that fix a variable of the rule.
    pub bindings: Vec<(usize, Var)>,
    /// The literal, when the changed fact itself is a premise of the match.
    pub premise: Option<usize>,
    /// Whether adding makes matches and removing breaks them. `None` when either may do either.
    pub is_positive: Option<bool>,
    /// It lies under a `NOT` or a total in a Bacchus premise, so even an addition can end one of its proofs.
    pub is_negated_beneath: bool,
}

impl Trigger {
    pub fn may_make(&self, is_added: bool) -> bool {
        self.is_positive != Some(!is_added)
    }

    pub fn may_break(&self, is_added: bool) -> bool {
        self.is_positive != Some(is_added)
    }

    /// Gives a frame the values that a changed row fixes. False if no match could have them.
    pub fn bind(&self, row: &[Id], frame: &mut [Id]) -> bool {
        self.bindings.iter().all(|&(column, var)| Clause::bind(frame, &[var], &row[column..=column]))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Triggers {
    pub all: Vec<Trigger>,
    by_form: HashMap<FormId, PatternIndex<usize>>,
    by_set: HashMap<SetId, Vec<usize>>,
    /// By rule, whether it has an action that lasts only while its match holds, and whether all are such.
    maintained: Vec<(bool, bool)>,
    /// The forms that each rule reads, directly or through Bacchus rules.
    reads: HashSet<(RuleId, FormId)>,
    circles: OnceLock<Circles>,
}

impl Triggers {
    pub fn new(program: &Program, rules: impl IntoIterator<Item = RuleId>) -> Self {
        let mut triggers = Triggers::default();
        let mut foundations = HashMap::default();
        for rule in rules {
            let actions = program.kb.rules[rule].actions();
            triggers.maintained.resize(triggers.maintained.len().max(rule.index() + 1), (false, false));
            triggers.maintained[rule.index()] =
                (actions.iter().any(Action::is_maintained), actions.iter().all(Action::is_maintained));
            triggers.add_clause(program, rule, program.clause_of(rule), Some(true), &mut foundations);
        }
        triggers
    }

    /// Recurses into each `NOT` and `WHERE`, which nest only so deep.
    fn add_clause(
        &mut self,
        program: &Program,
        rule: RuleId,
        clause: &Clause,
        is_positive: Option<bool>,
        known: &mut HashMap<PredicateId, Vec<Foundation>>,
    ) {
        let outer = &program.kb.rules[rule].outer;
        let trigger = |args: &[Var], premise, is_positive| {
            let bindings = args.iter().copied().enumerate().filter(|(_, var)| outer.contains(var)).collect();
            Trigger { rule, bindings, premise, is_positive, is_negated_beneath: false }
        };
        for (at, literal) in clause.literals.iter().enumerate() {
            let is_positive = match literal {
                Literal::Absent(_) => is_positive.map(|is_positive| !is_positive),
                Literal::Tally(_) => None,
                _ => is_positive,
            };
            if let Literal::Member(var, set) = literal {
                self.watch_set(*set, trigger(&[*var], None, is_positive));
            }
            let Some(call) = literal.call() else { continue };
            match call.origin {
                Origin::Stored(form) => {
                    let premise =
                        (clause.predicate.is_none() && matches!(literal, Literal::Holds(_))).then_some(at);
                    self.watch_form(
                        form,
                        &call.pattern(&clause.frame),
                        trigger(&call.args, premise, is_positive),
                    );
                }
                Origin::Derived(hidden) if program.predicates[hidden].form().is_none() => {
                    for &inner in &program.predicates[hidden].clauses {
                        self.add_clause(program, rule, &program.clauses[inner], is_positive, known);
                    }
                }
                Origin::Derived(predicate) => {
                    for beneath in
                        known.entry(predicate).or_insert_with(|| foundations(program, predicate)).iter()
                    {
                        let ties = beneath.ties.iter().map(|&(column, called)| (column, call.args[called]));
                        let trigger = Trigger {
                            bindings: ties.filter(|(_, var)| outer.contains(var)).collect(),
                            is_negated_beneath: beneath.is_negated,
                            ..trigger(&[], None, None)
                        };
                        match beneath.ground {
                            Ground::Form(form) => self.watch_form(
                                form,
                                &vec![Id::FREE; program.kb.forms[form].arity()],
                                trigger,
                            ),
                            Ground::Set(set) => self.watch_set(set, trigger),
                        }
                    }
                }
            }
        }
    }

    fn watch_form(&mut self, form: FormId, pattern: &[Id], trigger: Trigger) {
        self.reads.insert((trigger.rule, form));
        self.by_form.entry(form).or_default().insert(pattern.into(), self.all.len());
        self.all.push(trigger);
    }

    fn watch_set(&mut self, set: SetId, trigger: Trigger) {
        self.by_set.entry(set).or_default().push(self.all.len());
        self.all.push(trigger);
    }

    /// Positions in `all`.
    #[inline]
    pub fn of_fact(&self, form: FormId, row: &[Id]) -> SmallVec<[usize; 8]> {
        self.by_form.get(&form).map(|patterns| patterns.matching(row)).unwrap_or_default()
    }

    pub fn of_set(&self, set: SetId) -> &[usize] {
        self.by_set.get(&set).map_or(&[], Vec::as_slice)
    }

    /// Worked out on first use, as most runs never need them.
    pub(super) fn circles(&self, program: &Program) -> &Circles {
        self.circles.get_or_init(|| Circles::of(program))
    }

    pub fn reads(&self, rule: RuleId, form: FormId) -> bool {
        self.reads.contains(&(rule, form))
    }

    #[inline]
    pub fn is_maintained(&self, rule: RuleId) -> bool {
        self.maintained[rule.index()].0
    }

    /// Whether restoring its conclusions does all that firing it again would.
    pub fn only_concludes(&self, rule: RuleId) -> bool {
        self.maintained[rule.index()].1
    }
}
