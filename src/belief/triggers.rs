//! Which rules a change can matter to, so that its cost does not grow with the rules it misses.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::absence::Assumable;
use super::foundations::{Foundation, Ground, foundations};
use super::recursion::Recursions;
use crate::compile::{Clause, Literal, Origin, PatternIndex, PredicateId, Program};
use crate::model::{Action, FormId, Id, Row, RuleId, SetId, Var};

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

/// The triggers on one form, as positions in `Triggers::all`.
#[derive(Debug, Default)]
pub(crate) struct FormTriggers {
    /// Those that every fact of the form fits.
    pub general: Vec<usize>,
    specific: PatternIndex<usize>,
}

impl FormTriggers {
    fn insert(&mut self, pattern: &[Id], trigger: usize) {
        if pattern.iter().any(|id| id.is_known()) {
            self.specific.insert(pattern.into(), trigger);
        } else {
            self.general.push(trigger);
        }
    }

    /// Those with constants that the row has.
    #[inline]
    pub fn with_constants(&self, row: &[Id]) -> SmallVec<[usize; 8]> {
        if self.specific.is_empty() { SmallVec::new() } else { self.specific.matching(row) }
    }

    fn fitting(&self, row: &[Id]) -> SmallVec<[usize; 8]> {
        let mut fitting = self.with_constants(row);
        fitting.extend_from_slice(&self.general);
        fitting.sort_unstable();
        fitting
    }
}

/// Some triggers, by the forms that they watch.
#[derive(Debug, Default)]
pub(super) struct TriggerIndex(HashMap<FormId, FormTriggers>);

impl TriggerIndex {
    /// Takes in the triggers of a rule.
    pub fn include(&mut self, triggers: &Triggers, rule: RuleId) {
        let first = triggers.patterns.partition_point(|&(at, ..)| triggers.all[at].rule < rule);
        let own = triggers.patterns[first..].iter().take_while(|&&(at, ..)| triggers.all[at].rule == rule);
        for (at, form, pattern) in own {
            self.0.entry(*form).or_default().insert(pattern, *at);
        }
    }

    /// Positions in `Triggers::all`, in order.
    #[inline]
    pub fn of_fact(&self, form: FormId, row: &[Id]) -> SmallVec<[usize; 8]> {
        self.0.get(&form).map(|triggers| triggers.fitting(row)).unwrap_or_default()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Triggers {
    /// In the order of their rules.
    pub all: Vec<Trigger>,
    /// For each trigger on a form: its position, the form, and the constants that a fact must have.
    patterns: Vec<(usize, FormId, Row)>,
    by_form: TriggerIndex,
    by_set: HashMap<SetId, Vec<usize>>,
    /// By rule, whether it has an action that lasts only while its match holds, and whether all are such.
    maintained: Vec<(bool, bool)>,
    /// The forms that each rule reads, directly or through Bacchus rules.
    reads: HashSet<(RuleId, FormId)>,
    recursions: OnceLock<Recursions>,
    assumable: OnceLock<Assumable>,
}

impl Triggers {
    pub fn new(program: &Program, rules: impl IntoIterator<Item = RuleId>) -> Self {
        let mut triggers = Triggers::default();
        let mut foundations = HashMap::default();
        let mut rules = Vec::from_iter(rules);
        rules.sort_unstable();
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
        let trigger = |args: &[Var], premise: Option<usize>, is_positive| {
            let is_fixed = |&(_, var): &(usize, Var)| match premise {
                Some(_) => !clause.frame[var].is_known(),
                None => outer.contains(&var),
            };
            let bindings = args.iter().copied().enumerate().filter(is_fixed).collect();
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
        self.by_form.0.entry(form).or_default().insert(pattern, self.all.len());
        self.patterns.push((self.all.len(), form, pattern.into()));
        self.all.push(trigger);
    }

    fn watch_set(&mut self, set: SetId, trigger: Trigger) {
        self.by_set.entry(set).or_default().push(self.all.len());
        self.all.push(trigger);
    }

    /// Positions in `all`.
    #[inline]
    pub fn of_fact(&self, form: FormId, row: &[Id]) -> SmallVec<[usize; 8]> {
        self.by_form.of_fact(form, row)
    }

    #[inline]
    pub fn on_form(&self, form: FormId) -> Option<&FormTriggers> {
        self.by_form.0.get(&form)
    }

    pub fn of_set(&self, set: SetId) -> &[usize] {
        self.by_set.get(&set).map_or(&[], Vec::as_slice)
    }

    /// Worked out on first use, as most runs never need them.
    pub(super) fn recursions(&self, program: &Program) -> &Recursions {
        self.recursions.get_or_init(|| Recursions::of(program))
    }

    pub(super) fn assumable(&self, program: &Program) -> &Assumable {
        self.assumable.get_or_init(|| Assumable::of(program))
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
