//! One set of rules as formulas. A comparison has two, over the same answers.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::meaning::{Meaning, Notes};
use super::translate::Translator;
use super::{Answers, Formulas, Leaf, Mutation, Obstacle, Symbolic, Term, Translated, Trouble};
use crate::backward::{Settings, Solver};
use crate::compile::{Clause, Program};
use crate::explain::ValuedSentence;
use crate::graph::{Graph, NodeId, Terms, Values};
use crate::model::{FormId, KnowledgeBase, RuleId, SetId, Value};
use crate::store::Store;

/// The subjects that one goal is translated for.
const MOST_SUBJECTS: usize = 300;

/// Which answers are variables.
pub(crate) enum Scope {
    EveryCase,
    /// One has this value, and the rest are as they were told. Any that was not told is a variable too.
    Varying {
        form: FormId,
        key: Vec<Option<Value>>,
        value: Leaf,
    },
}

/// What the rules say about one subject.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// With a gap for each thing that the rules find.
    pub query: ValuedSentence,
    /// When its subject is there to be asked about.
    pub is_present: Term,
    /// When each answer holds, and what it has in the gaps.
    pub answers: Vec<(Term, Vec<Symbolic>)>,
    pub trouble: Trouble,
}

impl Outcome {
    pub fn holds(&self, formulas: &mut Formulas) -> Term {
        formulas.any(self.answers.iter().map(|(holds, _)| *holds))
    }

    /// When it has this answer.
    pub fn has(&self, formulas: &mut Formulas, row: &[Symbolic]) -> Term {
        let is_it = |(holds, own): &(Term, Vec<Symbolic>)| {
            let is_same = formulas.are_same(own, row);
            formulas.all([*holds, is_same])
        };
        let cases: Vec<Term> = self.answers.iter().map(is_it).collect();
        formulas.any(cases)
    }

    pub fn differs_from(&self, formulas: &mut Formulas, other: &Outcome) -> Term {
        let mut ways = Vec::new();
        for (one, other) in [(self, other), (other, self)] {
            for (holds, row) in &one.answers {
                let is_shared = other.has(formulas, row);
                ways.push(formulas.but_not(*holds, is_shared));
            }
        }
        let differs = formulas.any(ways);
        formulas.all([self.is_present, other.is_present, differs])
    }

    pub fn map(&self, mut change: impl FnMut(Term) -> Term) -> Outcome {
        let answer = |(holds, row): &(Term, Vec<Symbolic>)| {
            (change(*holds), row.iter().map(|value| value.map(&mut change)).collect())
        };
        let answers = self.answers.iter().map(answer).collect();
        Outcome { answers, is_present: change(self.is_present), ..self.clone() }
    }
}

pub(crate) struct Edition {
    pub program: Arc<Program>,
    pub solver: Solver,
    graph: Graph,
    scope: Scope,
    optional: HashSet<(SetId, Value)>,
    meanings: HashMap<NodeId, Meaning>,
    pub notes: Notes,
}

impl Edition {
    pub fn of_every_case(
        program: &Arc<Program>,
        store: &Store,
        settings: &Settings,
        answers: &Answers,
        longest_list: usize,
    ) -> Self {
        let (mut store, mut graph) = (store.clone(), Graph::default());
        let optional = answers.cast.enrol(&mut store);
        graph.longest_list = Some(longest_list);
        let settings = Settings { closed_world: false, takes_defaults: false, ..settings.clone() };
        Self { optional, ..Self::new(program, store, settings, graph, Scope::EveryCase) }
    }

    /// `value` takes the place of the answer to `question`, and is one of `values`.
    pub fn varying(
        program: &Arc<Program>,
        mut store: Store,
        settings: &Settings,
        question: &ValuedSentence,
        (value, values): (Leaf, Values),
    ) -> Self {
        let (mut graph, key) = (Graph::default(), question.pattern(&mut store));
        let keys = program.kb.forms[question.form].both_ways(&key);
        graph.freed = keys.map(|key| (question.form, key, values.clone())).collect();
        let scope = Scope::Varying { form: question.form, key: question.values.clone(), value };
        Self::new(program, store, settings.clone(), graph, scope)
    }

    fn new(
        program: &Arc<Program>,
        mut store: Store,
        settings: Settings,
        mut graph: Graph,
        scope: Scope,
    ) -> Self {
        graph.spreads_ranges = true;
        store.today = Some(settings.today);
        let (optional, meanings, notes) = Default::default();
        let solver = Solver::new(program.clone(), store, settings);
        Self { program: program.clone(), solver, graph, scope, optional, meanings, notes }
    }

    /// A name that is new joins its slot's open set, as it does for any query.
    pub fn welcome(&mut self, query: &ValuedSentence) {
        let (kb, store) = (&self.program.kb, &mut self.solver.store);
        for (slot, id) in kb.forms[query.form].slots.iter().zip(query.pattern(store)) {
            let is_new = id.is_known()
                && !kb.sets().any(|(set, own)| own.domain.holds_names() && store.is_member(id, set));
            if let Some(set) =
                slot.set.filter(|&set| is_new && kb.sets[set].domain == crate::model::Domain::Open)
            {
                store.enrol(id, set, true);
            }
        }
    }

    pub fn kb(&self) -> &KnowledgeBase {
        &self.program.kb
    }

    fn translate<T>(
        &mut self,
        formulas: &mut Formulas,
        answers: &mut Answers,
        mutation: Option<Mutation>,
        work: impl FnOnce(&mut Translator<'_>) -> T,
    ) -> T {
        let (mut other_meanings, mut other_notes) = Default::default();
        let (meanings, notes) = match mutation {
            Some(_) => (&mut other_meanings, &mut other_notes),
            None => (&mut self.meanings, &mut self.notes),
        };
        std::mem::swap(&mut answers.cast.optional, &mut self.optional);
        let (grounder, scope) = (self.graph.over(&self.program, &mut self.solver), &self.scope);
        let result =
            work(&mut Translator { grounder, formulas, answers, scope, meanings, notes, mutation, depth: 0 });
        std::mem::swap(&mut answers.cast.optional, &mut self.optional);
        result
    }

    /// One for each subject that a query could be about. Of those with new names, the first stands for its like.
    pub fn outcomes(
        &mut self,
        formulas: &mut Formulas,
        answers: &mut Answers,
        query: &ValuedSentence,
    ) -> Translated<Vec<Outcome>> {
        self.translate(formulas, answers, None, |translator| {
            let subjects = translator.subjects(query)?;
            subjects.iter().map(|subject| translator.outcome(subject)).collect()
        })
    }

    /// The same outcomes, under rules with one small change.
    pub fn mutated(
        &mut self,
        formulas: &mut Formulas,
        answers: &mut Answers,
        outcomes: &[Outcome],
        mutation: Mutation,
    ) -> Translated<Vec<Outcome>> {
        self.translate(formulas, answers, Some(mutation), |translator| {
            outcomes.iter().map(|outcome| translator.outcome(&outcome.query)).collect()
        })
    }

    /// When all the conditions of a `NEVER` hold.
    pub fn never(
        &mut self,
        formulas: &mut Formulas,
        answers: &mut Answers,
        rule: RuleId,
    ) -> Translated<(Term, Trouble)> {
        let mut clause = Clause { head: Vec::new(), ..Clause::clone(self.program.clause_of(rule)) };
        self.translate(formulas, answers, None, |translator| {
            let store = &translator.grounder.solver.store;
            // A total over periods unfolds only from a period that is known.
            if let Some((period, step)) = clause.present_period(&store.kb) {
                clause.frame[period] = store.kb.period_of(step, store.today()).id();
            }
            let clause = Arc::new(clause);
            let body = translator.grounder.body_for(&clause, &[], &[]);
            let body =
                body.ok_or_else(|| translator.obstacle_among(clause.calls().map(|call| call.origin)))?;
            let matches = translator.meanings_of(&translator.grounder.matches_of(body))?;
            let any = translator.disjunction(&matches);
            Ok((any.holds, any.trouble))
        })
    }
}

impl Translator<'_> {
    fn obstacle_among(&self, origins: impl IntoIterator<Item = crate::compile::Origin>) -> Obstacle {
        let obstacle = |origin| match origin {
            crate::compile::Origin::Derived(predicate) => self.obstacle_in(predicate),
            crate::compile::Origin::Stored(_) => None,
        };
        origins.into_iter().find_map(obstacle).unwrap_or(Obstacle::TooLarge)
    }

    fn subjects(&mut self, query: &ValuedSentence) -> Translated<Vec<ValuedSentence>> {
        let (kb, mut subjects) = (&self.grounder.program.kb, vec![query.clone()]);
        for (slot, declared) in kb.forms[query.form].slots.iter().enumerate() {
            let is_subject = query.values[slot].is_none() && !kb.is_found(query.form, slot);
            let Some(set) = declared.set.filter(|_| is_subject && matches!(self.scope, Scope::EveryCase))
            else {
                continue;
            };
            let (names, mut longer) = (self.grounder.names_in(set).ok_or(Obstacle::TooLarge)?, Vec::new());
            for (subject, &name) in
                subjects.iter().flat_map(|subject| names.iter().map(move |name| (subject, name)))
            {
                let (name, cast) = (self.grounder.solver.store.symbols.value(name), &self.answers.cast);
                let has = |rank| subject.values.iter().flatten().any(|own| cast.rank_of(own) == Some(rank));
                if cast.rank_of(&name).is_none_or(|(family, nth)| nth == 0 || has((family, nth - 1))) {
                    let mut subject = subject.clone();
                    subject.values[slot] = Some(name);
                    longer.push(subject);
                }
            }
            subjects =
                Some(longer).filter(|longer| longer.len() <= MOST_SUBJECTS).ok_or(Obstacle::TooLarge)?;
        }
        Ok(subjects)
    }

    fn outcome(&mut self, query: &ValuedSentence) -> Translated<Outcome> {
        let (program, pattern) = (self.grounder.program, query.pattern(&mut self.grounder.solver.store));
        let mut memberships = Vec::new();
        for (value, slot) in query.values.iter().zip(&program.kb.forms[query.form].slots) {
            if let Some((name @ Value::Name(_), set)) = value.as_ref().zip(slot.set) {
                memberships.extend(self.answers.cast.joins(self.formulas, &program.kb, name, set));
            }
        }
        let (origin, args): (_, Terms) = (program.origin(query.form), self.grounder.terms_for(&pattern));
        let entries = self.grounder.entries_of(origin, &args).ok_or_else(|| self.obstacle_among([origin]))?;
        let (is_present, mut answers) = (self.formulas.all(memberships), Vec::new());
        let mut trouble = Trouble::NONE;
        for entry in entries.iter() {
            let (guard, mut row) = self.row(entry)?;
            trouble = trouble.or(guard.trouble, self.formulas);
            let mut gaps = query.values.iter().map(Option::is_none);
            row.retain(|_| gaps.next().unwrap_or_default());
            answers.extend((guard.holds != Term::FALSE).then_some((guard.holds, row)));
        }
        let trouble = trouble.confirmed(self.formulas).when(is_present, self.formulas);
        Ok(Outcome { query: query.clone(), is_present, answers, trouble })
    }
}
