//! The best few matches of a rule, found by branch and bound without building the rest.
//!
//! Rows are tried best first. Once enough matches are in hand, a row that could not beat the worst of them,
//! even with the best rows for the remaining conditions, ends its scan.
//!
//! Take `IF $A is red & $B is blue` under `LEX`, with red facts stamped 9, 5 and 2, blue ones 8 and 3, and one
//! match wanted. The first found is (9, 8). Blue 3 would give (9, 3), which ends that scan. Red 5 could at best
//! give (5, 8), which ends the search: one match was built, out of six.

use super::match_list::{Match, MatchList};
use super::rank::{Priority, Rank, Ranking, Tags};
use crate::backward::{Frame, MatchVisitor, PlanId, Solver};
use crate::belief::Memory;
use crate::diagnostic::Result;
use crate::matcher::{Admit, Calculator, JoinStep, Plan};
use crate::model::{Fault, Id, Tactic};
use crate::store::Store;

/// Which of a rule's matches a search is for.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'a> {
    /// Those whose newest premise has this position and stamp.
    pub newest: Option<(usize, u32)>,
    /// Those ranked below this.
    pub below: Option<&'a Rank>,
    /// None of them has an older first premise than this, which spares looking at those that do.
    pub first_stamp: u32,
}

impl Ranking {
    /// The matches that come after this one.
    pub(super) fn scope_below<'a>(&self, found: &'a Match) -> Scope<'a> {
        let goes_by_first_stamp = self.tactic == Tactic::RuleOrder && self.priority.is_none();
        let first_stamp = found.tags.first().copied().filter(|_| goes_by_first_stamp).unwrap_or(0);
        Scope { newest: None, below: Some(&found.rank), first_stamp }
    }

    /// The form of a premise that has no facts, and so leaves the rule no match.
    #[inline]
    pub(super) fn empty_premise(&self, store: &Store) -> Option<crate::model::FormId> {
        let stored = self.premises.iter().zip(&self.is_lazy).filter(|(_, is_lazy)| !**is_lazy);
        stored.map(|(&(_, form), _)| form).find(|&form| store.relation(form).is_empty())
    }

    /// The best tags that a match in scope could have now. `None` if some premise has no facts at all.
    pub(super) fn best_tags(&self, store: &Store, newest: Option<(usize, u32)>) -> Option<Tags> {
        let mut tags = Tags::new();
        for (position, &(_, form)) in self.premises.iter().enumerate() {
            let latest = store
                .relation(form)
                .newest_stamp()
                .or_else(|| self.is_lazy[position].then_some(store.clock))?;
            tags.push(match newest {
                Some((seeded, stamp)) if seeded == position => stamp,
                _ if !self.prefers_newest() => 0,
                _ => newest.map_or(latest, |(_, stamp)| stamp.min(latest)),
            });
        }
        Some(tags)
    }

    /// The priority of the matches that extend a frame, or the highest there is if that does not fix it.
    pub(super) fn best_priority(&self, solver: &Solver, frame: &[Id]) -> Priority {
        let Some(priority) = &self.priority else { return Priority::USUAL };
        let is_fixed = priority.terms().into_iter().all(|&var| frame[var].is_known());
        if !is_fixed {
            return Priority::HIGHEST;
        }
        solver.calculator().number(priority, frame).map_or(Priority::HIGHEST, Priority::of)
    }

    /// Up to `most` matches that extend the frame.
    pub(super) fn search(
        &self,
        solver: &mut Solver,
        plan_id: PlanId,
        frame: &[Id],
        scope: Scope<'_>,
        most: usize,
    ) -> Result<MatchList> {
        let Some(best_tags) = self.best_tags(&solver.store, scope.newest) else {
            return Ok(MatchList::default());
        };
        let (priority, today) = (self.best_priority(solver, frame), solver.budget.settings.today);
        loop {
            let (plan, most_rows) = solver.current_plan(plan_id);
            let mut guide = Best {
                ranking: self,
                plan: &plan,
                scope,
                most,
                priority,
                today,
                best_tags: &best_tags,
                tags: best_tags.clone(),
                kept: MatchList::default(),
                to_beat: None,
                fault: None,
                rows: 0,
                most_rows,
            };
            solver.search(&plan, frame, &mut guide)?;
            if let Some((fault, frame)) = guide.fault.take() {
                return Err(fault.in_clause(&plan.clause, &frame, &solver.store).into());
            }
            solver.charge_plan(plan_id, guide.rows);
            if guide.rows <= most_rows {
                guide.kept.keep_best(most);
                return Ok(guide.kept);
            }
        }
    }

    /// Up to `most` matches that extend the frame and that `wanted` accepts, best first.
    pub fn best(
        &self,
        memory: &mut Memory,
        frame: &[Id],
        most: usize,
        wanted: impl Fn(&Memory, &Match) -> bool,
    ) -> Result<Vec<Match>> {
        let clause = memory.solver.program.clause_of(self.rule).clone();
        let plan = memory.solver.adaptive_plan(&clause, frame);
        let (mut accepted, mut below, mut batch) = (Vec::new(), None, most);
        loop {
            let found = self.search(
                &mut memory.solver,
                plan,
                frame,
                Scope { newest: None, below: below.as_ref(), first_stamp: 0 },
                batch,
            )?;
            let is_last = found.len() < batch;
            below = found.worst_rank();
            accepted.extend(found.iter(self.rule).filter(|found| wanted(memory, found)));
            if is_last || accepted.len() >= most {
                accepted.truncate(most);
                return Ok(accepted);
            }
            batch = batch.saturating_mul(4);
        }
    }
}

impl Match {
    /// Whether it still holds, on the very same facts.
    pub(super) fn is_current(&self, memory: &mut Memory, ranking: &Ranking) -> Result<bool> {
        let plan = memory.recheck_plan(self.rule, &self.frame);
        let mut guide = SameFacts { ranking, tags: &self.tags, holds: false };
        memory.solver.search(&plan, &self.frame, &mut guide)?;
        Ok(guide.holds)
    }
}

struct SameFacts<'a> {
    ranking: &'a Ranking,
    tags: &'a [u32],
    holds: bool,
}

impl MatchVisitor for SameFacts<'_> {
    fn found(&mut self, _: &[Id], _: &Store) -> bool {
        self.holds = true;
        false
    }

    fn admit(&mut self, literal: usize, stamp: u32) -> Admit {
        if self.ranking.positions[literal].is_none_or(|position| self.tags[position] == stamp) {
            Admit::Yes
        } else {
            Admit::No
        }
    }
}

struct Best<'a> {
    ranking: &'a Ranking,
    plan: &'a Plan,
    scope: Scope<'a>,
    most: usize,
    priority: Priority,
    today: jiff::civil::Date,
    best_tags: &'a [u32],
    tags: Tags,
    kept: MatchList,
    /// The worst rank kept, once there are enough.
    to_beat: Option<Rank>,
    fault: Option<(Box<Fault>, Frame)>,
    /// The rows handled. Past `most_rows` the search is given up, to start again once its plan has been reviewed.
    rows: u64,
    most_rows: u64,
}

impl Best<'_> {
    /// Gives the premises that the plan has yet to reach their best tags.
    fn reset_after(&mut self, reached: usize) {
        for step in self.plan.steps.iter().rev() {
            match *step {
                JoinStep::Scan { literal, .. } if literal == reached => break,
                JoinStep::Scan { literal, .. } => self.ranking.positions[literal]
                    .into_iter()
                    .for_each(|at| self.tags[at] = self.best_tags[at]),
                _ => {}
            }
        }
    }
}

impl MatchVisitor for Best<'_> {
    fn newest_first(&self) -> bool {
        self.ranking.prefers_newest()
    }

    #[inline]
    fn admit(&mut self, literal: usize, stamp: u32) -> Admit {
        self.rows += 1;
        if self.rows > self.most_rows {
            return Admit::NoMore;
        }
        let Some(position) = self.ranking.positions[literal] else { return Admit::Yes };
        if let Some((seeded, newest)) = self.scope.newest {
            // A fact that fills two premises seeds the match from the first of them.
            let is_too_new = stamp > newest || (stamp == newest && position < seeded);
            if is_too_new || (position == seeded && stamp != newest) {
                return if self.newest_first() { Admit::No } else { Admit::NoMore };
            }
        }
        if position == 0 && stamp < self.scope.first_stamp {
            return Admit::No;
        }
        self.tags[position] = stamp;
        if self.to_beat.is_some() {
            self.reset_after(literal);
            if self
                .to_beat
                .as_ref()
                .is_some_and(|worst| self.ranking.rank(self.priority, &self.tags, None) < *worst)
            {
                return Admit::NoMore;
            }
        }
        Admit::Yes
    }

    fn found(&mut self, frame: &[Id], store: &Store) -> bool {
        let calculator = Calculator::new(store, self.today);
        let priority = match self
            .ranking
            .priority
            .as_ref()
            .map_or(Ok(Priority::USUAL), |priority| calculator.number(priority, frame).map(Priority::of))
        {
            Ok(priority) => priority,
            Err(fault) => {
                self.fault = Some((fault, frame.into()));
                return false;
            }
        };
        let rank = self.ranking.rank(
            priority,
            &self.tags,
            Some(if self.ranking.is_told_by_tags { &[] } else { frame }),
        );
        if self.scope.below.is_none_or(|below| rank < *below)
            && self.to_beat.as_ref().is_none_or(|worst| rank > *worst)
        {
            self.kept.push(rank.words(), &self.tags, frame);
            if self.kept.len() == self.most || self.kept.len() > self.most.saturating_add(self.most / 2) {
                self.kept.keep_best(self.most);
                self.to_beat = self.kept.worst_rank();
            }
        }
        true
    }
}
