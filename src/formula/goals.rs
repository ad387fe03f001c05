//! Goals as terms: the rules for one sentence, taken in their order.

use super::meaning::{Application, Meaning};
use super::translate::Translator;
use super::{Label, Obstacle, Scope, Symbolic, Term, Translated, Trouble};
use crate::compile::{Clause, Literal, Origin, PredicateId, Role};
use crate::explain::ValuedSentence;
use crate::graph::{BodyId, NodeId, Terms};
use crate::model::{FormId, Id, Row, RuleId, Sign, Supply, Value};

/// The choices of names that the tabled engine is asked about, for one goal.
const MOST_CALLS: usize = 2000;
/// The matches of one rule or table that are tried against each other for a clash.
const MOST_RIVALS: usize = 700;

impl Translator<'_> {
    pub fn goal(&mut self, id: NodeId) -> Translated<Meaning> {
        let goal = self.grounder.goal_at(id).ok_or(Obstacle::TooLarge)?.clone();
        let args = Terms::from_slice(self.grounder.terms(goal.args));
        let form = self.grounder.program.predicates[goal.called].form();
        let mut meaning = match self.grounder.every_body(id) {
            None => self.tabled(goal.called, &args)?,
            Some(bodies) if args.contains(&NodeId::FREE) => self.first_value(form, &bodies)?,
            Some(bodies) => self.any_rule(id, form, &bodies)?,
        };
        let Some(form) = form else { return Ok(meaning) };
        meaning.trouble = meaning.trouble.confirmed(self.formulas);
        if goal.last_rule.is_none() {
            self.label(form, &args, &meaning)?;
        }
        // An exception that no rule comes after has still applied.
        if matches!(self.scope, Scope::EveryCase) && self.mutation.is_none() {
            for body in self.grounder.exceptions_to(id).unwrap_or_default() {
                self.meanings_of(&self.grounder.matches_of(body))?;
            }
        }
        Ok(meaning)
    }

    pub fn gives(&mut self, goal: NodeId, wanted: NodeId) -> Translated<Meaning> {
        let gives = self.comparison(goal, Sign::Equal, wanted)?;
        if let Some((_, form, mut args)) = self.grounder.sentence_behind(goal) {
            args.iter_mut().filter(|arg| **arg == NodeId::FREE).for_each(|arg| *arg = wanted);
            self.label(form, &args, &gives)?;
        }
        Ok(gives)
    }

    fn any_rule(&mut self, id: NodeId, form: Option<FormId>, bodies: &[BodyId]) -> Translated<Meaning> {
        let nodes: Vec<NodeId> = bodies.iter().flat_map(|&body| self.grounder.matches_of(body)).collect();
        let matches = self.meanings_of(&nodes)?;
        let mut any = self.disjunction(&matches);
        // Only a calculation of its own is forgiven when another match holds.
        any.trouble = Trouble { pending: any.trouble.pending, ..self.troubles(&matches) };
        let predicates = &self.grounder.program.predicates;
        let may_overlap =
            self.grounder.goal_at(id).is_some_and(|goal| predicates[goal.predicate].may_overlap);
        if let Some(denial) = may_overlap.then(|| self.grounder.denial_of(id)).flatten() {
            let is_denied = self.meaning(denial)?.holds;
            let clash = self.formulas.all([any.holds, is_denied]);
            any.trouble = any.trouble.or(self.clash(form, clash), self.formulas);
        }
        Ok(any)
    }

    fn clash(&mut self, form: Option<FormId>, clash: Term) -> Trouble {
        if let Some(form) = form.filter(|_| clash != Term::FALSE) {
            self.notes.clashes.entry(form).or_default().push(clash);
        }
        Trouble { clash, ..Trouble::NONE }
    }

    fn first_value(&mut self, form: Option<FormId>, bodies: &[BodyId]) -> Translated<Meaning> {
        let clause = |body: &BodyId| &self.grounder.body(*body).clause;
        let are_peers = |one: &BodyId, other: &BodyId| self.grounder.are_peers(clause(one), clause(other));
        let matches_in =
            |group: &[BodyId]| group.iter().flat_map(|&body| self.grounder.matches_of(body)).collect();
        let mut groups: Vec<Vec<NodeId>> = bodies.chunk_by(are_peers).map(matches_in).collect();
        // A form with rules is asked last, but an answer that has been given comes first.
        let is_asked = form.is_some_and(|form| self.grounder.program.kb.forms[form].supply == Supply::Ask);
        let answer = groups.last().filter(|_| is_asked).and_then(|stored| stored.first().copied());
        if answer.is_some_and(|answer| matches!(self.scope, Scope::EveryCase) || self.grounder.holds(answer))
        {
            groups.rotate_right(1);
        }
        let (mut alternatives, mut none_before) = (Vec::<(Term, Symbolic)>::new(), Term::TRUE);
        let (mut trouble, mut givers) = (Trouble::NONE, Vec::new());
        for group in groups {
            if none_before == Term::FALSE {
                break;
            }
            let mut matches = self.meanings_of(&group)?;
            for (&node, one) in group.iter().zip(&matches).filter(|(_, one)| one.holds != Term::FALSE) {
                givers.push(self.formulas.all([none_before, one.holds]));
                self.note_application(node, givers[givers.len() - 1], &one.value)?;
                alternatives.push((one.holds, one.value.clone()));
            }
            trouble = trouble.or(self.troubles(&matches).when(none_before, self.formulas), self.formulas);
            matches.retain(|one| one.holds != Term::FALSE);
            let clash = self.rivalry(&matches)?;
            let clash = self.formulas.all([none_before, clash]);
            trouble = trouble.or(self.clash(form, clash), self.formulas);
            let holds = self.formulas.any(matches.iter().map(|one| one.holds));
            none_before = self.formulas.but_not(none_before, holds);
        }
        let holds = self.formulas.any(alternatives.iter().map(|(holds, _)| *holds));
        let declared = form.map(|form| &self.grounder.program.kb.forms[form]);
        if let Some((answer, declared)) = answer.zip(declared.filter(|form| !form.may_be_absent))
            && self.mutation.is_none()
        {
            let is_answered = self.meaning(answer)?.holds;
            self.answers.require_value(self.formulas, declared, is_answered, holds);
        }
        givers.truncate(if givers.len() > 1 { givers.len() } else { 0 });
        Ok(Meaning { holds, value: self.formulas.first_of(&alternatives), trouble, givers: givers.into() })
    }

    /// When two of some matches give different values.
    fn rivalry(&mut self, matches: &[Meaning]) -> Translated<Term> {
        if matches.len() > MOST_RIVALS {
            return Err(Obstacle::TooLarge);
        }
        let mut clashes = Vec::new();
        for (at, one) in matches.iter().enumerate() {
            for other in &matches[..at] {
                let differs = self.formulas.stand(&one.value, Sign::Unequal, &other.value);
                clashes.push(self.formulas.all([one.holds, other.holds, differs]));
            }
        }
        Ok(self.formulas.any(clashes))
    }

    /// What keeps the tabled engine from speaking for every case.
    pub fn obstacle_in(&self, predicate: PredicateId) -> Option<Obstacle> {
        let program = self.grounder.program;
        let forms = program.forms_beneath(predicate);
        if forms.iter().any(|&form| self.rests_on_packets(form)) {
            return Some(Obstacle::Packets);
        }
        let predicates = program.predicates_from(predicate);
        let clauses = || predicates.iter().flat_map(|&one| program.clauses_of(one));
        let takes_new_names = |literal: &Literal| matches!(literal, Literal::Member(_, set) if self.answers.cast.may_grow(&program.kb, *set));
        let inspects = predicates.iter().any(|&one| program.predicates[one].is_inspector);
        let varies = match self.scope {
            Scope::Varying { form, .. } => forms.contains(form) || inspects,
            Scope::EveryCase => {
                program.predicates[predicate].doubts.questions
                    || inspects
                    || clauses().any(|clause| clause.literals.iter().any(takes_new_names))
            }
        };
        varies.then(|| match () {
            () if inspects => Obstacle::Certainty,
            () if clauses().any(Clause::is_recursive) => Obstacle::Recursion,
            () => Obstacle::TooLarge,
        })
    }

    /// Asks the tabled engine, once for each choice of the arguments.
    fn tabled(&mut self, predicate: PredicateId, args: &[NodeId]) -> Translated<Meaning> {
        self.obstacle_in(predicate).map_or(Ok(()), Err)?;
        self.note_tabled(predicate);
        let (origin, slot) = (Origin::Derived(predicate), args.iter().position(|&arg| arg == NodeId::FREE));
        let mut alternatives = Vec::new();
        for (guard, leaves) in self.choices(args, MOST_CALLS)? {
            let mut pattern = Row::new();
            let numbers = leaves.iter().flatten().filter_map(super::Leaf::term);
            self.notes.entangled.extend(numbers.filter(|&term| self.formulas.constant(term).is_none()));
            for leaf in leaves {
                let value =
                    leaf.map(|leaf| leaf.constant(self.formulas).ok_or(Obstacle::Recursion)).transpose()?;
                pattern
                    .push(value.map_or(Id::FREE, |value| self.grounder.solver.store.symbols.intern(&value)));
            }
            let (solver, clause) = (&mut *self.grounder.solver, Clause::passing_on(origin, &pattern).into());
            let found = solver.first_row(origin, &pattern).map_err(|_| Obstacle::Recursion)?;
            if solver.has_held_back(origin, &pattern) {
                return Err(Obstacle::Recursion);
            }
            if let Some((row, _)) = found {
                let value = slot.map(|slot| solver.store.symbols.value(row[slot]));
                alternatives.push((guard, value.map(|value| self.exactly(&value).value).unwrap_or_default()));
            } else if solver.is_doubtful(origin)
                && !solver.possible_matches(&clause, &pattern).is_ok_and(|rows| rows.is_empty())
            {
                let is_so = self.formulas.flag();
                alternatives.push((self.formulas.all([guard, is_so]), super::Leaf::Open.into()));
            }
        }
        let holds = self.formulas.any(alternatives.iter().map(|(holds, _)| *holds));
        Ok(Meaning::having(holds, self.formulas.first_of(&alternatives)))
    }

    /// With a gap for each argument that differs from case to case.
    fn sentence(&mut self, form: FormId, args: &[NodeId]) -> Translated<ValuedSentence> {
        let values = self.meanings_of(args)?.iter().map(|arg| arg.value.constant(self.formulas)).collect();
        Ok(ValuedSentence { form, values })
    }

    /// Notes the terms that a sentence stands for, so that a case can be described in the rules' own words.
    pub fn label(&mut self, form: FormId, args: &[NodeId], meaning: &Meaning) -> Translated<()> {
        let (sentence, slot) = (self.sentence(form, args)?, args.iter().position(|&arg| arg == NodeId::FREE));
        let is_fixed = |(at, value): (usize, &Option<Value>)| value.is_some() || slot == Some(at);
        if !self.grounder.program.kb.is_written(form) || !sentence.values.iter().enumerate().all(is_fixed) {
            return Ok(());
        }
        let mut labels = vec![(meaning.holds, sentence.clone(), false)];
        for (guard, leaf) in &meaning.value.0 {
            let mut sentence = sentence.clone();
            match (slot, leaf.term()) {
                (Some(_), Some(term)) if meaning.value.only().is_some() => {
                    labels.push((term, sentence, leaf.is_date()))
                }
                (Some(slot), None) => {
                    sentence.values[slot] = leaf.constant(self.formulas);
                    labels.push((self.formulas.all([meaning.holds, *guard]), sentence, false));
                }
                _ => {}
            }
        }
        for (term, sentence, is_date) in labels {
            let label = Label { sentence, exists: meaning.holds, is_date };
            let known = self.notes.labels.entry(term).or_default();
            if term > Term::TRUE && !known.contains(&label) {
                known.push(label);
            }
        }
        Ok(())
    }

    /// `None` for a clause that is only some part of a rule.
    pub fn rule_of(&self, clause: &Clause) -> Option<RuleId> {
        let role = self.grounder.program.predicates[clause.predicate?].role;
        clause.rule.filter(|_| matches!(role, Role::Form(_) | Role::Guard { .. }))
    }

    pub fn note_tabled(&mut self, predicate: PredicateId) {
        let program = self.grounder.program;
        let predicates = program.predicates_from(predicate);
        self.notes.tabled.extend(
            predicates.iter().flat_map(|&one| program.clauses_of(one)).filter_map(|clause| clause.rule),
        );
    }

    pub fn note_application(&mut self, instance: NodeId, applies: Term, value: &Symbolic) -> Translated<()> {
        let (program, clause) = (self.grounder.program, self.grounder.clause_of(instance).clone());
        let Some(rule) = self.rule_of(&clause) else { return Ok(()) };
        let Some(head) = program.kb.rules[rule].head() else { return Ok(()) };
        let conclusion = self.sentence(head.form, &self.grounder.terms_in(instance, &head.args))?;
        let value = value.only().and_then(super::Leaf::term);
        self.notes.applications.entry(rule).or_default().push(Application { applies, conclusion, value });
        Ok(())
    }
}
