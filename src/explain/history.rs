//! The facts as they stood at any earlier point of a run, rebuilt from its log of changes.

use std::sync::Arc;

use foldhash::HashMap;

use super::proof::Moment;
use crate::backward::{Frame, Solver};
use crate::belief::{Change, ChangeCause, Evidence, Fact};
use crate::compile::{Clause, Program};
use crate::diagnostic::Result;
use crate::forward::Run;
use crate::graph::{Graph, Grounder};
use crate::model::{FormId, Id, Row};

pub(crate) struct Explainer<'a> {
    pub(super) run: &'a mut Run,
    /// A copy of the facts, and the moment that it has been wound to.
    past: Option<(Solver, usize)>,
    /// Where each fact appears in the log.
    history: Option<HashMap<Fact, Vec<usize>>>,
    program: Arc<Program>,
    /// By moment, what has been unfolded over the facts as they stood.
    graphs: HashMap<usize, Graph>,
    /// How many firings have had their rivals looked for.
    pub(super) contests: usize,
}

impl<'a> Explainer<'a> {
    pub fn new(run: &'a mut Run) -> Self {
        Self {
            program: run.memory.solver.program.clone(),
            run,
            past: None,
            history: None,
            graphs: HashMap::default(),
            contests: 0,
        }
    }

    pub(super) fn now(&self) -> usize {
        self.run.memory.log.len()
    }

    /// For names and rules, which are the same at every moment.
    pub(super) fn present(&self) -> &Solver {
        &self.run.memory.solver
    }

    pub(super) fn at(&mut self, moment: usize) -> &mut Solver {
        let memory = &mut self.run.memory;
        // Explaining can calculate new values, and both solvers must give them the same ids.
        if let Some((past, _)) = &mut self.past {
            past.store.symbols.catch_up_with(&mut memory.solver.store.symbols);
        }
        if moment >= memory.log.len() {
            return &mut memory.solver;
        }
        let (past, wound) = self.past.get_or_insert_with(|| (memory.solver.fork(), memory.log.len()));
        while *wound != moment {
            let goes_back = *wound > moment;
            let change = &memory.log[*wound - usize::from(goes_back)];
            let relation = past.store.relation_mut(change.form);
            if change.is_added == goes_back {
                relation.remove(&change.row);
            } else {
                relation.insert(&change.row, change.stamp);
            }
            past.form_changed(change.form);
            *wound = if goes_back { *wound - 1 } else { *wound + 1 };
        }
        past
    }

    pub(super) fn grounder(&mut self, moment: usize) -> Grounder<'_> {
        self.at(moment);
        let (moment, memory) = (moment.min(self.now()), &mut self.run.memory);
        let solver = match &mut self.past {
            Some((past, _)) if moment < memory.log.len() => past,
            _ => &mut memory.solver,
        };
        self.graphs.entry(moment).or_default().over(&self.program, solver)
    }

    /// The facts at some moment, with the reasons that they had then.
    pub(super) fn evidence_at(&mut self, moment: Moment) -> (&mut Solver, Evidence<'_>) {
        self.at(moment.changes);
        let is_past = moment.changes < self.now();
        let (present, evidence) = self.run.memory.evidence(moment.before);
        match &mut self.past {
            Some((past, _)) if is_past => (past, evidence),
            _ => (present, evidence),
        }
    }

    /// The last moment at which the log had this length.
    pub(super) fn moment(&self, changes: usize) -> Moment {
        let next = self.run.memory.firings.partition_point(|firing| firing.time as usize <= changes);
        Moment { changes, before: (changes < self.now()).then_some(next as u32), is_aside: false }
    }

    /// The moment at which a firing matched.
    pub(super) fn moment_of(&self, firing: u32) -> Moment {
        Moment {
            changes: self.run.memory.firings[firing as usize].time as usize,
            before: Some(firing),
            is_aside: false,
        }
    }

    /// Makes values that were calculated in the past readable in the present.
    pub(super) fn return_to_present(&mut self) {
        self.at(usize::MAX);
    }

    /// The positions in the log of the changes to one fact.
    pub(super) fn changes_to(&mut self, form: FormId, row: &[Id]) -> &[usize] {
        let history = self.history.get_or_insert_with(|| {
            let mut history: HashMap<Fact, Vec<usize>> = HashMap::default();
            for (at, change) in self.run.memory.log.iter().enumerate() {
                history.entry((change.form, change.row.clone())).or_default().push(at);
            }
            history
        });
        history.get(&(form, row.into())).map_or(&[], Vec::as_slice)
    }

    /// The change that had put a fact in place by some moment, if the run did.
    pub(super) fn making_of(&mut self, form: FormId, row: &[Id], moment: usize) -> Option<(usize, &Change)> {
        let at = *self.changes_to(form, row).iter().rfind(|&&at| at < moment)?;
        Some((at, &self.run.memory.log[at])).filter(|(_, change)| change.is_added)
    }

    /// The firing behind a change, and the moment at which its conditions held.
    pub(super) fn firing_behind(&self, at: usize) -> Option<(u32, usize)> {
        match self.run.memory.log[at].cause {
            ChangeCause::Firing(firing) | ChangeCause::Absurd(firing) => {
                Some((firing, self.run.memory.firings[firing as usize].time as usize))
            }
            ChangeCause::Restored(firing) => Some((firing, at)),
            _ => None,
        }
    }

    /// The facts beneath a match that were told and not made by the run, up to `most` of them.
    pub(super) fn told_beneath(
        &mut self,
        clause: &Clause,
        frame: &[Id],
        moment: usize,
        most: usize,
    ) -> Result<Vec<Fact>> {
        let program = self.present().program.clone();
        let mut pending = std::collections::VecDeque::from([(clause, Frame::from_slice(frame), moment)]);
        let (mut told, mut seen): (Vec<(FormId, Row)>, _) = (Vec::new(), foldhash::HashSet::default());
        while let Some((clause, frame, moment)) =
            pending.pop_front().filter(|_| told.len() < most && seen.len() < 10 * most)
        {
            for (form, row, _) in self.at(moment).grounds(clause, &frame)? {
                match self
                    .making_of(form, &row, moment)
                    .map(|(at, _)| at)
                    .and_then(|at| self.firing_behind(at))
                {
                    Some((firing, moment)) if seen.insert(firing) => {
                        let memory = &self.run.memory;
                        pending.push_back((
                            program.clause_of(memory.firings[firing as usize].rule),
                            memory.frame_of(firing).into(),
                            moment,
                        ));
                    }
                    None if program.kb.forms[form].reflection().is_none() => told.push((form, row)),
                    _ => {}
                }
            }
        }
        told.truncate(most);
        Ok(told)
    }
}
