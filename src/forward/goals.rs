//! Goals as values, for backward interpreters that are written as rules.
//!
//! A goal is a name whose text is a sentence, such as `Ann is an ancestor of $Person`. A rule that could add such a
//! sentence takes the goal's values, and each of its conditions becomes a subgoal: once for each match of the
//! conditions before it. This is the sideways passing of bindings that magic sets use.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Run;
use crate::backward::{Frame, MatchesOnly, Query};
use crate::belief::Fact;
use crate::compile::{Clause, Literal};
use crate::diagnostic::{Diagnostic, Result};
use crate::matcher::Plan;
use crate::model::{FormId, Id, Reflection, Value};

impl Run {
    /// Stores the facts of `IS A SUBGOAL OF` or `WOULD MEET` for one goal.
    pub(super) fn supply_goal(&mut self, reflection: Reflection, form: FormId, goal: Id) -> Result<()> {
        let (program, (wanted, pattern)) = (self.program(), self.sentence_of_goal(goal)?);
        for (name, rule) in self.matches.rules.clone() {
            let clause = program.clause_of(rule);
            for atom in program.kb.rules[rule].products().filter(|atom| atom.form == wanted) {
                let mut frame = Frame::from_slice(&clause.frame);
                // What `NEW` will make is no name that a goal could know.
                let is_new = |(var, id): (&usize, &Id)| {
                    id.is_known() && !clause.frame[*var].is_known() && !clause.head.contains(var)
                };
                if !Clause::bind(&mut frame, &atom.args, &pattern)
                    || atom.args.iter().zip(&pattern).any(is_new)
                {
                    continue;
                }
                if reflection == Reflection::WouldMeet {
                    for found in self.waiting_matches_of(rule, frame)? {
                        let own = self.name_match(rule, &found.frame);
                        self.supply_row(form, &[own, goal]);
                    }
                    continue;
                }
                let mut subgoals = IndexSet::new();
                self.gather_subgoals(clause, &frame, &mut subgoals)?;
                for subgoal in subgoals {
                    let subgoal = self.name_goal(subgoal);
                    self.supply_row(form, &[subgoal, goal, name]);
                }
            }
        }
        Ok(())
    }

    /// Recurses into each `NOT`, `OR` and `WHERE`, which nest only so deep.
    fn gather_subgoals(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        subgoals: &mut IndexSet<Fact>,
    ) -> Result<()> {
        let program = self.program();
        for (at, call) in
            clause.literals.iter().enumerate().filter_map(|(at, literal)| Some((at, literal.call()?)))
        {
            let is_ready = |&other: &usize| match clause.literals[other] {
                Literal::Member(var, _) => frame[var].is_known(),
                _ => true,
            };
            let before: Vec<usize> = (0..at).filter(is_ready).collect();
            let plan = Plan::as_far_as_possible(&program, clause, &before, |var| frame[var].is_known());
            let mut reached: IndexSet<Frame> = IndexSet::new();
            let mut gather = MatchesOnly(|partial: &[Id]| {
                let mut narrowed = Frame::from_slice(frame);
                call.args.iter().for_each(|&var| narrowed[var] = partial[var].or_free());
                reached.insert(narrowed);
                true
            });
            self.memory.solver.search(&plan, frame, &mut gather)?;
            for partial in reached {
                if let Some(form) = program.form_of(call.origin) {
                    subgoals.extend(program.kb.is_written(form).then(|| (form, call.pattern(&partial))));
                    continue;
                }
                for inner in program.branches(call.origin).chain(program.hidden_clause(call.origin)) {
                    if inner.frame.len() == partial.len() {
                        self.gather_subgoals(inner, &partial, subgoals)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn sentence_of_goal(&mut self, goal: Id) -> Result<Fact> {
        if let Some(known) = self.matches.goals.get(&goal) {
            return Ok(known.clone());
        }
        let solver = &mut self.memory.solver;
        let text = solver.store.symbols.text(goal);
        let sentence = solver.store.read_query(&text).map_err(|error| {
            let as_goal = |error: Diagnostic| Diagnostic {
                message: format!("the goal `{text}` cannot be pursued: {}", error.message),
                ..error
            };
            crate::Error(error.0.into_iter().map(as_goal).collect())
        })?;
        let query = Query::new(&solver.program, &mut solver.store, &sentence);
        self.matches.goals.insert(goal, (query.form, query.pattern()));
        Ok((query.form, query.pattern()))
    }

    /// Its names are quoted only if the plain words stand for another goal already.
    fn name_goal(&mut self, goal: Fact) -> Id {
        let (store, (form, pattern)) = (&mut self.memory.solver.store, &goal);
        let declared = &store.kb.forms[*form];
        let plain = declared.fill(|slot| {
            if pattern[slot].is_known() { store.symbols.text(pattern[slot]) } else { declared.variable(slot) }
        });
        let mut name = store.symbols.intern(&Value::Name(plain));
        if self.matches.goals.get(&name).is_some_and(|other| *other != goal) {
            name = store.symbols.intern(&Value::Name(store.write_query(*form, pattern)));
        }
        self.matches.goals.insert(name, goal);
        name
    }
}
