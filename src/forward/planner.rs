//! `STRATEGY PLANNED`: a breadth-first search that takes each packet's `ENSURES` or `UNTIL` as its effect.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::{Halt, Outcome, Run, Stepped, Task};
use crate::backward::{Frame, Needs};
use crate::belief::Fact;
use crate::compile::Clause;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Condition, RuleId};
use crate::store::Store;

const MOST_STATES: usize = 200_000;

#[derive(Clone, Debug)]
pub(super) struct PlanStep {
    pub task: Task,
    pub until: Frame,
}

/// How the facts differ from those at the start: whether each is there or not.
type State = BTreeMap<Fact, bool>;

impl Run {
    /// A shortest plan. With none, the run's outcome says so.
    pub(super) fn plan(&mut self, goal: RuleId) -> Stepped<Option<Vec<PlanStep>>> {
        let program = self.program();
        // Each state, with the one before it and the step between.
        let mut states: IndexMap<State, Option<(usize, PlanStep)>> = IndexMap::from([(State::new(), None)]);
        let mut unknown = None;
        for next in 0.. {
            let Some((state, _)) = states.get_index(next) else { break };
            let state = state.clone();
            if next == MOST_STATES {
                let error = Diagnostic::error(format!(
                    "no plan was found among {MOST_STATES} states, which is the limit"
                ));
                return Err(Halt::Error(
                    program
                        .kb
                        .locate(error.help("give the packets narrower REQUIRES"), program.kb.rules[goal].span)
                        .into(),
                ));
            }
            let stamps = self.suppose(&state, &[]);
            let successors = self.successors(goal, &state, &mut unknown);
            self.suppose(&state.iter().map(|(fact, is_there)| (fact.clone(), !is_there)).collect(), &stamps);
            let Some(successors) = successors? else {
                // An answer could give a shorter plan, or an earlier one.
                if let Some(needs) = unknown {
                    return Err(Halt::Unknown(needs.into()));
                }
                let mut steps: Vec<PlanStep> =
                    std::iter::successors(states[next].as_ref(), |(before, _)| states[*before].as_ref())
                        .map(|(_, step)| step.clone())
                        .collect();
                steps.reverse();
                return Ok(Some(steps));
            };
            for (state, step) in successors {
                states.entry(state).or_insert(Some((next, step)));
            }
        }
        if let Some(needs) = unknown {
            return Err(Halt::Unknown(needs.into()));
        }
        let wanted = program.kb.quote(program.kb.rules[goal].span);
        self.outcome = Some(Outcome::Incomplete(Some(format!("no sequence of packets reaches {wanted}"))));
        Ok(None)
    }

    /// Changes the facts unlogged. Gives the stamps of those removed, for putting them back.
    fn suppose(&mut self, state: &State, stamps: &[Option<u32>]) -> Vec<Option<u32>> {
        let solver = &mut self.memory.solver;
        let removed = state
            .iter()
            .map(
                |((form, row), &is_there)| {
                    if is_there { None } else { solver.store.relation_mut(*form).remove(row) }
                },
            )
            .collect();
        for (at, ((form, row), &is_there)) in state.iter().enumerate() {
            if is_there {
                let stamp = stamps.get(at).copied().flatten().unwrap_or(solver.store.clock);
                solver.store.relation_mut(*form).insert_by_age(row, stamp);
            }
            solver.form_changed(*form);
        }
        removed
    }

    /// `None` if the goal holds already.
    fn successors(
        &mut self,
        goal: RuleId,
        state: &State,
        unknown: &mut Option<Needs>,
    ) -> Stepped<Option<Vec<(State, PlanStep)>>> {
        let program = self.program();
        let mut known = |tested: Stepped<bool>| match tested {
            Err(Halt::Unknown(needs)) if needs.packet().is_none() => {
                unknown.get_or_insert(*needs);
                Ok(false)
            }
            other => other,
        };
        if known(self.test(goal, &program.clause_of(goal).frame))? {
            return Ok(None);
        }
        let mut successors = Vec::new();
        for (id, packet) in program.kb.packets().filter(|(_, packet)| packet.is_schedulable()) {
            let Some(until) = packet.goal() else { continue };
            for task in self.tasks_of(id)? {
                let entries = self.entries(task)?;
                if let Some(requires) = packet.requires.filter(|_| entries.is_empty()) {
                    known(self.test(requires, &self.frame_in(requires, task)))?;
                }
                for frame in entries.into_iter().filter_map(|entry| entry.goal) {
                    for aimed in self.aims(until, &frame, goal) {
                        successors.push((
                            self.after(state, until, &aimed)?,
                            PlanStep { task, until: frame.clone() },
                        ));
                    }
                }
            }
        }
        Ok(Some(successors))
    }

    /// The frame itself, and the frames in which an open variable takes a name that the goal asks for.
    fn aims(&self, until: RuleId, frame: &Frame, goal: RuleId) -> Vec<Frame> {
        let program = &self.memory.solver.program;
        let mut aims = vec![frame.clone()];
        for (effect, wanted) in program.kb.rules[until]
            .positives()
            .flat_map(|effect| program.kb.rules[goal].positives().map(move |wanted| (effect, wanted)))
        {
            let (mut aimed, row) = (
                frame.clone(),
                wanted.args.iter().map(|&arg| program.clause_of(goal).frame[arg]).collect::<Vec<_>>(),
            );
            aims.extend(
                (effect.form == wanted.form
                    && Clause::bind(&mut aimed, &effect.args, &row)
                    && aimed != *frame)
                    .then_some(aimed),
            );
        }
        aims
    }

    /// The state once an `UNTIL` has been made to hold. The store must be in the state before.
    fn after(&mut self, before: &State, until: RuleId, frame: &Frame) -> Result<State> {
        let program = self.program();
        let (rule, mut state) = (&program.kb.rules[until], before.clone());
        let mut set = |store: &Store, fact: Fact, is_there: bool| {
            let was_at_start =
                before.get(&fact).map_or_else(|| store.relation(fact.0).has(&fact.1), |now| !now);
            if was_at_start == is_there {
                state.remove(&fact)
            } else {
                state.insert(fact, is_there)
            };
        };
        for condition in &rule.conditions {
            match (condition, condition.inner()) {
                (Condition::Holds(atom), _) => {
                    let row = self.sketch(rule, atom, frame);
                    let store = &self.memory.solver.store;
                    store
                        .rivals(atom.form, &row)
                        .into_iter()
                        .for_each(|(rival, _)| set(store, (atom.form, rival), false));
                    set(store, (atom.form, row), true);
                }
                (Condition::Not { .. }, [Condition::Holds(atom)]) => {
                    let (store, pattern) = (&self.memory.solver.store, atom.row(frame));
                    store
                        .relation(atom.form)
                        .matching(&pattern)
                        .for_each(|(row, _)| set(store, (atom.form, row), false));
                }
                _ => {}
            }
        }
        self.memory.solver.budget.tick_over(8 * state.len()).map(|()| state)
    }
}
