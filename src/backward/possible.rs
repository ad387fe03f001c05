//! What is not known to be false.
//!
//! An open question is taken to hold, and its variables become `AWAITED`: some value, perhaps one never yet
//! named. Later conditions may still narrow them, and the question is looked at again when they do. So the
//! next literal depends on the data, and partial matches are explored one by one and not by a plan.
//! A `NOT` is possible unless its sentence is known, which is why these share a worklist with the tables.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::derive::Work;
use super::{Frame, Solver};
use crate::compile::{Absence, Call, Clause, Literal, Origin, PredicateId, Tally};
use crate::diagnostic::Result;
use crate::model::{Comparison, Id, Row, Var};

/// Up to this many rows, a goal finds repeats by looking at each.
const FEW: usize = 8;

/// A partial match.
#[derive(Clone, Debug)]
pub(super) struct Exploration {
    clause: Arc<Clause>,
    /// Its goal among those of the clause's predicate. With none, its matches go to the caller.
    goal: Option<u32>,
    frame: Frame,
    remaining: SmallVec<[u16; 8]>,
}

#[derive(Debug, Default)]
struct Goal {
    rows: SmallVec<[Row; 1]>,
    /// Partial matches of recursive calls, each with the literal that called.
    waiting: SmallVec<[(Box<Exploration>, u16); 1]>,
}

#[derive(Debug, Default)]
pub(super) struct Goals {
    by_pattern: HashMap<Row, u32>,
    goals: Vec<Goal>,
    seen: HashSet<(u32, Row)>,
}

impl Exploration {
    fn new(clause: &Arc<Clause>, goal: Option<u32>, frame: &[Id]) -> Self {
        Self {
            clause: clause.clone(),
            goal,
            frame: frame.into(),
            remaining: (0..clause.literals.len() as u16).collect(),
        }
    }

    fn await_value(&mut self, var: Var) -> bool {
        let was_free = self.frame[var] == Id::FREE;
        if was_free {
            self.frame[var] = Id::AWAITED;
        }
        was_free
    }
}

enum Next {
    Literal(u16),
    Range(Var),
    Finish,
}

impl Solver {
    /// Every match that extends the frame and is not known to fail, with gaps where answers would decide.
    pub fn possible_matches(&mut self, clause: &Arc<Clause>, frame: &[Id]) -> Result<Vec<Frame>> {
        self.ways.clear();
        self.worklist.push_back(usize::MAX, Work::Explore(Box::new(Exploration::new(clause, None, frame))));
        self.drain()?;
        Ok(std::mem::take(&mut self.ways))
    }

    /// `None` while lower strata are still at work on it. The call's table must be complete.
    pub(super) fn is_settled_below(&mut self, clause: &Clause, call: &Call, pattern: &[Id]) -> Option<bool> {
        match call.origin {
            origin if !self.is_doubtful(origin) => Some(true),
            Origin::Stored(_) => Some(!self.is_open(clause, call, pattern)),
            Origin::Derived(predicate) => {
                let goal = self.goal(predicate, pattern) as usize;
                let is_ready = !self.worklist.has_work_below(clause.stratum);
                let table = self.table(predicate);
                is_ready.then(|| {
                    table.goals.goals[goal].rows.iter().all(|row| table.known.rows.stamp_of(row).is_some())
                })
            }
        }
    }

    fn goal(&mut self, predicate: PredicateId, pattern: &[Id]) -> u32 {
        let goals = &mut self.table(predicate).goals;
        let next = goals.goals.len() as u32;
        let goal = *goals.by_pattern.entry(pattern.into()).or_insert(next);
        if goal == next {
            goals.goals.push(Goal::default());
            for clause in self.program.clauses_for(predicate, pattern) {
                let mut exploration = Exploration::new(clause, Some(goal), &clause.frame);
                if Clause::bind(&mut exploration.frame, &clause.head, pattern) {
                    self.worklist.push_back(clause.stratum, Work::Explore(Box::new(exploration)));
                }
            }
        }
        goal
    }

    fn queue(&mut self, exploration: Box<Exploration>) {
        let stratum = if exploration.goal.is_some() { exploration.clause.stratum } else { usize::MAX };
        self.worklist.push_front(stratum, Work::Explore(exploration));
    }

    /// Goes on from each row that the cells can take, in order.
    fn branch(&mut self, from: &Exploration, cells: &[Var], rows: &[Row]) {
        for row in rows.iter().rev() {
            let mut next = from.clone();
            if Clause::bind(&mut next.frame, cells, row) {
                self.queue(Box::new(next));
            }
        }
    }

    pub(super) fn explore(&mut self, mut state: Box<Exploration>) -> Result<()> {
        let clause = state.clause.clone();
        loop {
            let at = match self.choose(&clause, &mut state) {
                Next::Literal(at) => at,
                Next::Finish => return self.conclude(*state),
                Next::Range(var) => {
                    let set = clause.sets[var].into_iter();
                    let unplaced = set
                        .clone()
                        .filter(|_| !self.budget.settings.closed_world)
                        .flat_map(|set| self.store.awaiting_members(set));
                    let members: Vec<Row> = set
                        .flat_map(|set| self.store.members(set))
                        .chain(unplaced)
                        .map(|id| Row::from_slice(&[id]))
                        .collect();
                    self.branch(&state, &[var], &members);
                    return Ok(());
                }
            };
            let literal = &clause.literals[at as usize];
            if let Some(call) = literal.call()
                && !self.prepare(&clause, literal, call, &state)?
            {
                self.queue(state);
                return Ok(());
            }
            state.remaining.retain(|other| *other != at);
            let passes = match literal {
                Literal::Holds(call) => self.follow(call, at, &mut state),
                Literal::Member(var, set) => self.may_be_member(state.frame[*var], *set),
                Literal::Compare(comparison) => self.may_compare(comparison, &mut state),
                Literal::Absent(absence) => self.blocker(absence, &state.frame).is_none(),
                Literal::Tally(tally) => self.may_total(&clause, tally, &mut state),
            };
            if !passes {
                return Ok(());
            }
        }
    }

    /// Whether the call's possible rows can differ from its known ones.
    fn explores(&self, call: &Call, frame: &[Id]) -> Option<PredicateId> {
        let Origin::Derived(predicate) = call.origin else { return None };
        let ranges_over_newcomer =
            self.program.ranging(call.origin).iter().any(|column| frame[call.args[column]] == Id::AWAITED);
        (call.is_recursive || self.is_doubtful(call.origin) || ranges_over_newcomer).then_some(predicate)
    }

    /// Asks for what a literal reads, and says whether it can be read now.
    fn prepare(
        &mut self,
        clause: &Clause,
        literal: &Literal,
        call: &Call,
        state: &Exploration,
    ) -> Result<bool> {
        let pattern = call.pattern(&state.frame);
        let explored = self.explores(call, &state.frame).filter(|_| !matches!(literal, Literal::Absent(_)));
        if let Some(predicate) = explored {
            self.goal(predicate, &pattern);
        }
        if explored.is_none() || matches!(literal, Literal::Tally(_)) {
            self.complete_below(
                clause,
                call.origin,
                &pattern.iter().map(|id| id.or_free()).collect::<Row>(),
            )?;
        }
        let stratum = if state.goal.is_some() { clause.stratum } else { usize::MAX };
        let can_wait_for_rows = call.is_recursive && state.goal.is_some();
        if can_wait_for_rows {
            self.budget.spend(&self.program, clause)?;
        }
        Ok(matches!(call.origin, Origin::Stored(_))
            || can_wait_for_rows
            || !self.worklist.has_work_below(stratum))
    }

    /// Binds the state to the call's one row, or queues a state for each and returns false.
    fn follow(&mut self, call: &Call, literal: u16, state: &mut Exploration) -> bool {
        let pattern = call.pattern(&state.frame);
        let rows: SmallVec<[Row; 1]> = match self.explores(call, &state.frame) {
            Some(predicate) => {
                let goal = self.goal(predicate, &pattern) as usize;
                let goal = &mut self.table(predicate).goals.goals[goal];
                if call.is_recursive && state.goal.is_some() {
                    goal.waiting.push((Box::new(state.clone()), literal));
                }
                goal.rows.clone()
            }
            None => self
                .relation(call.origin)
                .into_iter()
                .flat_map(|rows| rows.matching(&pattern))
                .map(|(row, _)| row)
                .collect(),
        };
        match &rows[..] {
            [only] => Clause::bind(&mut state.frame, &call.args, only),
            rows => {
                self.branch(state, &call.args, rows);
                false
            }
        }
    }

    /// A calculation that fails may be on a path that the answers never take, so it is only unknown.
    fn may_compare(&mut self, comparison: &Comparison, state: &mut Exploration) -> bool {
        let Some((var, value)) = comparison.binding(|var| state.frame[var].is_known()) else {
            return self.calculator().holds(comparison, &state.frame).unwrap_or(true);
        };
        state.frame[var] = match (value.term(), self.calculator().measure(value, &state.frame)) {
            (Some(&other), _) => state.frame[other],
            (_, Ok(Some(measure))) => self.store.symbols.intern(&measure.value()),
            _ => Id::AWAITED,
        };
        true
    }

    /// A known row that a `NOT` forbids, with its stamp. The call's table must be complete.
    pub fn blocker(&self, absence: &Absence, frame: &[Id]) -> Option<(Row, u32)> {
        self.relation(absence.call.origin)?.matching(&absence.call.pattern(frame)).find(|(row, _)| {
            let mut frame = Frame::from_slice(frame);
            Clause::bind(&mut frame, &absence.call.args, row)
                && absence.tests.iter().all(|test| self.calculator().holds(test, &frame).unwrap_or(false))
        })
    }

    fn may_total(&mut self, clause: &Clause, tally: &Tally, state: &mut Exploration) -> bool {
        let pattern = tally.call.pattern(&state.frame);
        let rows = self
            .is_settled_below(clause, &tally.call, &pattern)
            .unwrap_or(false)
            .then(|| self.relation(tally.call.origin))
            .flatten();
        let total = rows.and_then(|rows| {
            self.calculator()
                .total(tally.total, rows.matching(&pattern).map(|(row, _)| row[tally.column()]))
                .ok()
        });
        let value = match total {
            Some(Some(total)) => self.store.symbols.intern(&total.value()),
            Some(None) => return false,
            None => Id::AWAITED,
        };
        Clause::bind(&mut state.frame, &[tally.result], &[value])
    }

    fn choose(&self, clause: &Clause, state: &mut Exploration) -> Next {
        let mut best = None;
        let mut position = 0;
        while let Some(&at) = state.remaining.get(position) {
            position += 1;
            let awaited: SmallVec<[Var; 4]> = match &clause.literals[at as usize] {
                Literal::Holds(call) if self.is_open(clause, call, &call.pattern(&state.frame)) => {
                    call.args.iter().copied().collect()
                }
                Literal::Holds(call) => {
                    let known = call.args.iter().filter(|&&arg| state.frame[arg].is_known()).count();
                    let would_range = self
                        .program
                        .ranging(call.origin)
                        .iter()
                        .any(|column| !state.frame[call.args[column]].is_known());
                    let is_stored = matches!(call.origin, Origin::Stored(_));
                    let merit =
                        (!would_range, known == call.args.len(), known > 0, is_stored, std::cmp::Reverse(at));
                    best = best.max(Some(merit));
                    continue;
                }
                Literal::Member(var, _) if state.frame[*var].is_known() => return Next::Literal(at),
                Literal::Member(..) => continue,
                literal
                    if literal
                        .inputs(|var| state.frame[var].is_known())
                        .iter()
                        .all(|&var| state.frame[var].is_known()) =>
                {
                    return Next::Literal(at);
                }
                Literal::Compare(comparison) => comparison
                    .binding(|var| state.frame[var] != Id::FREE)
                    .map(|(var, _)| var)
                    .into_iter()
                    .collect(),
                Literal::Tally(tally) if tally.shared.iter().all(|&var| state.frame[var] != Id::FREE) => {
                    [tally.result].into_iter().collect()
                }
                _ => continue,
            };
            // What is calculated from an awaited value is awaited too, wherever it was written.
            if awaited.into_iter().filter(|&var| state.await_value(var)).count() > 0 {
                position = 0;
            }
        }
        if let Some((.., std::cmp::Reverse(at))) = best {
            return Next::Literal(at);
        }
        let domain = |var: Var| clause.sets[var].map(|set| &self.program.kb.sets[set].domain);
        let is_closed = |var: &Var| {
            state.frame[*var] == Id::AWAITED && domain(*var).is_some_and(|domain| domain.is_closed())
        };
        let unbound = state.remaining.iter().find_map(|&at| match clause.literals[at as usize] {
            Literal::Member(var, _)
                if state.frame[var] == Id::FREE && domain(var).is_some_and(|domain| domain.holds_names()) =>
            {
                Some(var)
            }
            _ => None,
        });
        (0..state.frame.len()).find(is_closed).or(unbound).map_or(Next::Finish, Next::Range)
    }

    fn conclude(&mut self, state: Exploration) -> Result<()> {
        let (Some(goal), Some(predicate)) = (state.goal, state.clause.predicate) else {
            self.ways.push(state.frame);
            return Ok(());
        };
        let row: Row = state.clause.head.iter().map(|&var| state.frame[var].min(Id::AWAITED)).collect();
        let Goals { goals, seen, .. } = &mut self.table(predicate).goals;
        let Goal { rows, waiting } = &mut goals[goal as usize];
        if rows.iter().take(FEW).any(|held| *held == row)
            || (rows.len() >= FEW && !seen.insert((goal, row.clone())))
        {
            return Ok(());
        }
        rows.push(row.clone());
        for (mut caller, literal) in waiting.clone() {
            let args = caller.clause.literals[literal as usize].call().map_or(&[][..], |call| &call.args);
            if Clause::bind(&mut caller.frame, args, &row) {
                self.queue(caller);
            }
        }
        self.budget.spend(&self.program, &state.clause)
    }
}
