//! Rules to clauses.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::guards::Guards;
use super::lowering::Lowering;
use super::{
    Absence, Call, Clause, Literal, Negation, Origin, Predicate, PredicateId, Program, Role, Steps, Tally,
};
use super::{scope, strata};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::model::{
    Aggregate, Atom, Cell, Condition, FormId, Id, KnowledgeBase, Rule, RuleId, Supply, Total, Var,
};

impl Program {
    /// `constants` gives the id of each of the knowledge base's constants.
    pub fn lower(kb: Arc<KnowledgeBase>, constants: &[Id]) -> Result<Program> {
        // Order sets a default only on forms that are not recursive, and only clauses can show which are.
        let mut lowering = Lowering::of(&kb, constants, &HashSet::default());
        let keyed = lowering.predicates.iter().filter_map(Predicate::form);
        let mut defaults: HashSet<FormId> = keyed.filter(|&form| !kb.forms[form].unique.is_empty()).collect();
        if !defaults.is_empty() {
            strata::stratify(&mut lowering)?;
            for clause in lowering.clauses.iter().filter(|clause| clause.is_recursive()) {
                if let Some(form) =
                    clause.predicate.and_then(|predicate| lowering.predicates[predicate].form())
                {
                    defaults.remove(&form);
                }
            }
            lowering = Lowering::of(&kb, constants, &defaults);
        }
        let (strata, bands) = strata::stratify(&mut lowering)?;
        lowering.refuse_wide_rows()?;
        strata::summarise(&mut lowering);

        let mut readers: HashMap<Origin, Vec<PredicateId>> = HashMap::default();
        let mut set_readers = vec![Vec::new(); kb.sets.len()];
        for (clause, predicate) in
            lowering.clauses.iter().filter_map(|clause| Some((clause, clause.predicate?)))
        {
            clause.calls().for_each(|call| readers.entry(call.origin).or_default().push(predicate));
            for literal in &clause.literals {
                if let Literal::Member(_, set) = literal {
                    set_readers[set.index()].push(predicate);
                }
            }
        }
        for list in readers.values_mut().chain(&mut set_readers) {
            list.sort();
            list.dedup();
        }
        let Lowering { origins, predicates, clauses, of_rules, .. } = lowering;
        let has_steps = clauses.iter().any(|clause| !clause.steps.is_empty());
        let clauses = clauses.into_iter().map(Arc::new).collect();
        let is_all_certain =
            kb.rules.iter().all(|rule| rule.certainty == 1.0 && rule.calculated_certainty().is_none());
        let program = Program {
            reorders_questions: kb.reorders_questions(),
            has_evidence_against: kb.rules.iter().any(Rule::is_against),
            kb,
            is_all_certain,
            has_steps,
            has_indexes: predicates.iter().any(|predicate| super::ClauseIndex::suits(&predicate.clauses)),

            predicates,
            clauses,
            strata,
            bands: bands.into(),
            origins,
            of_rules,
            readers,
            set_readers,
        };
        program.refuse_weighing_of_runs().map(|()| program)
    }
}

impl<'a> Lowering<'a> {
    fn of(kb: &'a KnowledgeBase, constants: &'a [Id], defaults: &HashSet<FormId>) -> Self {
        let origins = kb.forms().map(|(form, _)| Origin::Stored(form)).collect();
        let (predicates, clauses, of_rules) = Default::default();
        let mut lowering = Self { kb, constants, origins, predicates, clauses, of_rules };
        let mut derived = Vec::new();
        for head in kb.rules.iter().filter_map(Rule::head) {
            if let Origin::Stored(form) = lowering.origins[head.form.index()] {
                let predicate = lowering.add_predicate(Role::Form(form), head.args.len());
                lowering.predicates[predicate].decided =
                    kb.forms[form].unique.first().copied().filter(|_| defaults.contains(&form));
                lowering.origins[form.index()] = Origin::Derived(predicate);
                derived.push((form, predicate));
            }
        }
        lowering.add_inspectors();
        // A form that can be asked is asked only when its rules do not give it.
        let (asked, stored): (Vec<_>, Vec<_>) =
            derived.into_iter().partition(|&(form, _)| kb.forms[form].supply == Supply::Ask);
        for (form, predicate) in stored {
            lowering.add_clause(lowering.stored_clause(form, predicate));
        }
        let mut guards = Guards::default();
        for (id, rule) in kb.rules() {
            let head = rule.head().map_or(&rule.outer, |head| &head.args);
            let mut clause = lowering.clause(id, &rule.conditions, head.clone(), &[]);
            let Some(head) = rule.head() else {
                lowering.of_rules.push(lowering.clauses.len());
                lowering.add_clause(clause);
                continue;
            };
            lowering.bound_head(&mut clause, head);
            let mirror = kb.forms[head.form].mirror(&head.args).map(|args| {
                (
                    Clause { head: args.to_vec(), ..clause.clone() },
                    Atom { args: args.into_vec(), ..head.clone() },
                )
            });
            let own = lowering.add_conclusion(clause, id, head, &mut guards);
            lowering.of_rules.push(own);
            if let Some((clause, head)) = mirror {
                lowering.add_conclusion(clause, id, &head, &mut guards);
            }
        }
        for (form, predicate) in asked {
            let mut clause = lowering.stored_clause(form, predicate);
            guards.place_question(&mut clause, form, lowering.predicates[predicate].decided);
            lowering.add_clause(clause);
        }
        lowering.connect_inspectors();
        lowering
    }

    /// Adds a clause of a backward rule behind its guards, and gives its position.
    fn add_conclusion(&mut self, mut clause: Clause, id: RuleId, head: &Atom, guards: &mut Guards) -> usize {
        let rule = &self.kb.rules[id];
        match self.evidence_for(head.form).filter(|_| rule.is_against()) {
            Some(evidence) => clause.predicate = Some(evidence),
            None => guards.place(self, &mut clause, id, head),
        }
        let position = self.clauses.len();
        if rule.is_exception()
            && let Origin::Derived(predicate) = self.origins[head.form.index()]
        {
            self.predicates[predicate].exceptions.push(position);
        }
        self.add_clause(clause);
        position
    }

    /// A head is a row, and so are the values that wait at a recursive call.
    fn refuse_wide_rows(&self) -> Result<()> {
        for clause in &self.clauses {
            let Some(rule) = clause.rule else { continue };
            let variables = || clause.frame.iter().filter(|id| !id.is_known()).count();
            let whose = match clause.predicate {
                None if clause.head.len() > limits::COLUMNS => "a forward rule or a test may have",
                _ if clause.head.len() > limits::COLUMNS => "one NOT, OR or total may share or add up over",
                _ if clause.is_recursive() && variables() > limits::COLUMNS => "a recursive rule may have",
                _ => continue,
            };
            let message = format!("{whose} at most {} variables and values in brackets", limits::COLUMNS);
            let error =
                Diagnostic::error(message).help("move some conditions to a backward rule of their own");
            return Err(self.kb.locate(error, self.kb.rules[rule].span).into());
        }
        Ok(())
    }

    /// Gives a form that has rules its stored facts too.
    fn stored_clause(&self, form: FormId, predicate: PredicateId) -> Clause {
        let any_row = vec![Id::FREE; self.predicates[predicate].arity];
        Clause { predicate: Some(predicate), ..Clause::passing_on(Origin::Stored(form), &any_row) }
    }

    /// A calculated value must be in the range of the slot it goes to.
    fn bound_head(&self, clause: &mut Clause, head: &Atom) {
        for (slot, &var) in self.kb.forms[head.form].slots.iter().zip(&head.args) {
            let measured = slot.set.filter(|&set| !self.kb.sets[set].domain.holds_names());
            if let Some(set) =
                measured.filter(|&set| clause.frame[var] == Id::FREE && clause.sets[var] != Some(set))
            {
                clause.literals.insert(0, Literal::Member(var, set));
            }
        }
    }

    /// `shared` are variables whose membership the enclosing clause checks.
    pub(super) fn clause(
        &mut self,
        id: RuleId,
        conditions: &[Condition],
        head: Vec<Var>,
        shared: &[Var],
    ) -> Clause {
        let cells = &self.kb.rules[id].cells;
        let mut literals = self.memberships(cells, conditions, &head, shared);
        literals.extend(conditions.iter().filter_map(|condition| self.literal(id, condition)));
        let frame = cells
            .iter()
            .map(|cell| cell.constant().map_or(Id::FREE, |constant| self.constants[constant.index()]));
        let sets = cells.iter().map(Cell::set).collect();
        Clause {
            rule: Some(id),
            predicate: None,
            head,
            literals,
            frame: frame.collect(),
            sets,
            steps: self.steps(id, conditions),
            stratum: 0,
            may_run_on: false,
        }
    }

    fn steps(&self, id: RuleId, conditions: &[Condition]) -> Vec<Steps> {
        let rule = &self.kb.rules[id];
        let is_lookup = |atom: &Atom| {
            atom.args.iter().any(|&arg| rule.lookup(arg).is_some_and(|(lookup, _)| lookup == atom))
        };
        let mut steps = Vec::new();
        for condition in conditions {
            let Condition::Range(range) = condition else { continue };
            let could_bind = |other: &Condition| match other {
                Condition::Holds(atom) => atom.args.contains(&range.var) && !is_lookup(atom),
                Condition::Compare(test) => test.binding(|var| var != range.var).is_some(),
                Condition::Aggregate(total) => total.result == range.var,
                Condition::Any { shared, .. } => shared.contains(&range.var),
                _ => false,
            };
            steps.push(Steps {
                range: range.clone(),
                comes_first: rule.cells[range.var] == Cell::Period || !conditions.iter().any(could_bind),
            });
        }
        steps
    }

    /// A test for each variable whose set no condition's slot vouches for.
    fn memberships(
        &self,
        cells: &[Cell],
        conditions: &[Condition],
        head: &[Var],
        shared: &[Var],
    ) -> Vec<Literal> {
        let vouched = |var: Var, set| {
            conditions.iter().any(|condition| {
                let Condition::Holds(atom) = condition else { return false };
                let mut slots = self.kb.forms[atom.form].slots.iter().zip(&atom.args);
                slots.any(|(slot, &arg)| {
                    arg == var && slot.set.is_some_and(|inner| self.kb.within(inner, set))
                })
            })
        };
        let mut variables = scope::variables(conditions, cells);
        variables.extend(head);
        let typed = variables
            .into_iter()
            .filter(|var| !shared.contains(var))
            .filter_map(|var| Some((var, cells[var].set()?)));
        typed.filter(|&(var, set)| !vouched(var, set)).map(|(var, set)| Literal::Member(var, set)).collect()
    }

    fn call(&self, atom: &Atom) -> Call {
        Call::new(self.origins[atom.form.index()], atom.args.clone())
    }

    fn hide(
        &mut self,
        id: RuleId,
        role: Role,
        conditions: &[Condition],
        head: Vec<Var>,
        shared: &[Var],
    ) -> Call {
        let mut clause = self.clause(id, conditions, head.clone(), shared);
        let predicate = self.add_predicate(role, head.len());
        clause.predicate = Some(predicate);
        self.add_clause(clause);
        Call::new(Origin::Derived(predicate), head)
    }

    fn literal(&mut self, id: RuleId, condition: &Condition) -> Option<Literal> {
        Some(match condition {
            Condition::Range(_) | Condition::Branch(_) => return None,
            Condition::Any { branches, joint, shared, .. } => {
                Literal::Holds(self.alternatives(id, branches, *joint, shared))
            }
            Condition::Holds(atom) => Literal::Holds(self.call(atom)),
            Condition::Compare(comparison) => Literal::Compare(comparison.clone()),
            Condition::Not { conditions, shared, is_every } => {
                let role = if *is_every { Role::Counterexamples(id) } else { Role::Negated(id) };
                Literal::Absent(self.direct_absence(id, conditions, shared).unwrap_or_else(|| {
                    let call = self.hide(id, role, conditions, shared.clone(), shared);
                    Absence { call, tests: Vec::new(), shared: shared.clone(), negation: Negation::Written }
                }))
            }
            Condition::Aggregate(Aggregate { total, over, result, conditions, shared, .. }) => {
                let mut distinct = scope::variables(conditions, &self.kb.rules[id].cells);
                distinct.retain(|_| *total == Total::Sum);
                distinct.insert(*over);
                let head =
                    shared.iter().copied().chain(distinct.into_iter().filter(|var| !shared.contains(var)));
                let call = self.hide(id, Role::Totalled(id), conditions, head.collect(), shared);
                Literal::Tally(Tally {
                    call,
                    shared: shared.clone(),
                    total: *total,
                    over: *over,
                    result: *result,
                })
            }
        })
    }

    /// A `NOT` of one sentence, perhaps with tests on it, needs no hidden predicate.
    fn direct_absence(&self, id: RuleId, conditions: &[Condition], shared: &[Var]) -> Option<Absence> {
        let [Condition::Holds(atom), rest @ ..] = conditions else { return None };
        let cells = &self.kb.rules[id].cells;
        let is_local = |var: &Var| cells[*var].constant().is_none() && !shared.contains(var);
        let test = |condition: &Condition| match condition {
            Condition::Compare(test) if test.terms().all(|var| !is_local(var) || atom.args.contains(var)) => {
                Some(test.clone())
            }
            _ => None,
        };
        let tests = rest.iter().map(test).collect::<Option<Vec<_>>>()?;
        let locals: Vec<&Var> = atom.args.iter().filter(|var| is_local(var)).collect();
        let repeats = locals.iter().enumerate().any(|(at, var)| locals[..at].contains(var));
        let (call, form) = (self.call(atom), &self.kb.forms[atom.form]);
        let is_certain = call.origin == Origin::Stored(atom.form)
            && form.supply != Supply::Ask
            && form.on_demand.is_none();
        let is_direct = !repeats
            && (tests.is_empty() || is_certain)
            && self.memberships(cells, conditions, &[], shared).is_empty();
        is_direct.then(|| Absence { call, tests, shared: shared.to_vec(), negation: Negation::Written })
    }
}

impl Clause {
    /// The clause whose matches are the rows of `origin` that fit a pattern.
    pub fn passing_on(origin: Origin, pattern: &[Id]) -> Clause {
        let head: Vec<Var> = (0..pattern.len()).collect();
        let literals = vec![Literal::Holds(Call::new(origin, head.clone()))];
        let sets = vec![None; pattern.len()];
        Clause {
            rule: None,
            predicate: None,
            head,
            literals,
            frame: pattern.to_vec(),
            sets,
            steps: Vec::new(),
            stratum: usize::MAX,
            may_run_on: false,
        }
    }
}
