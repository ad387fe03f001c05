//! The second pass of three-valued evaluation: the rows that some answers to the open questions could make true.
//!
//! An open question is taken to hold, and its variables become `AWAITED`: some value, perhaps one never yet
//! named. Later conditions may still narrow them, and the question is looked at again when they do. So the
//! next literal depends on the data, and partial matches are explored one by one and not by a plan.
//! A `NOT` is possible unless its sentence is known, which is why these share a worklist with the tables.
//!
//! ```text
//! ASK $Van weighs $Number
//! $Van needs a permit IF $Van weighs $Number & $Number > 7 & NOT $Van is exempt
//! ```
//!
//! For `v1 needs a permit`, the weight is open, so `$Number` is awaited and the comparison cannot rule it out.
//! If `v1 is exempt` is known, no match is left and the verdict is no, with nothing asked. Otherwise the match
//! `(v1, AWAITED)` is possible but not known, and the verdict is unknown.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Solver;
use super::exploration::{Exploration, Subgoal};
use super::literal_order::Next;
use super::visitor::Frame;
use super::worklist::Work;
use crate::compile::{Absence, Call, Clause, Literal, Origin, PredicateId, Tally};
use crate::diagnostic::Result;
use crate::matcher::InexactRow;
use crate::model::{Bounds, Columns, Comparison, Id, Range, Row, SetId, Var};

/// Copying a partial match is about as much work as reading this many rows.
const COPY_COST: usize = 8;
const MOST_CALCULATED_ROWS: usize = 16;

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
                if self.worklist.has_work_below(clause.stratum) {
                    return None;
                }
                let table = self.tables[predicate.index()].as_ref()?;
                let given = Columns::known_in(pattern);
                let is_known = |row: &Row| {
                    table.known.rows.stamp_of(row).is_some() && !self.hides_row(call.origin, row, given)
                };
                Some(table.goals.goals[goal].rows.iter().all(is_known))
            }
        }
    }

    /// The number of the goal for a pattern. A new one sets its clauses going.
    pub(super) fn goal(&mut self, predicate: PredicateId, pattern: &[Id]) -> u32 {
        let goals = &mut self.table(predicate).goals;
        let next = goals.goals.len() as u32;
        let goal = *goals.by_pattern.entry(pattern.into()).or_insert(next);
        if goal == next {
            goals.goals.push(Subgoal::default());
            if self.program.predicates[predicate].is_inspector {
                self.worklist.push_back(0, Work::Inspect(predicate, pattern.into(), Some(goal)));
                return goal;
            }
            let period = self.program.predicates[predicate].clock.map(|column| pattern[column]);
            // What is known shows how far back it is worth looking.
            if period.is_some() && self.program.clauses_of(predicate).any(Clause::goes_back) {
                self.demand(predicate, &pattern.iter().map(|id| id.or_free()).collect::<Row>());
            }
            for clause in self.program.clauses_for(predicate, pattern) {
                let mut exploration = Exploration::new(clause, Some(goal), &clause.frame);
                if Clause::bind(&mut exploration.frame, &clause.head, pattern) {
                    self.worklist.push_call(clause.stratum, period, Work::Explore(Box::new(exploration)));
                }
            }
        }
        goal
    }

    fn queue(&mut self, exploration: Box<Exploration>) {
        self.worklist.push_front(exploration.stratum(), Work::Explore(exploration));
    }

    /// With a bound that is awaited or cannot be calculated, any value is possible.
    fn possible_steps(&mut self, range: &Range, frame: &[Id]) -> Result<Vec<Row>> {
        let is_known = range.bounds().all(|bound| frame[bound].is_known());
        let Some(Ok(steps)) = is_known.then(|| self.calculator().steps(range, frame)) else {
            return Ok(vec![Row::from_slice(&[Id::AWAITED])]);
        };
        self.budget.tick_through(steps.len())?;
        Ok(steps
            .into_iter()
            .map(|step| Row::from_slice(&[self.store.symbols.intern_measure(step)]))
            .collect())
    }

    /// Goes on from each row that the cells can take, in order.
    fn branch(&mut self, from: &Exploration, cells: &[Var], rows: &[Row]) -> Result<()> {
        for row in rows.iter().rev() {
            self.budget.pass_over(COPY_COST)?;
            let mut next = from.clone();
            if Clause::bind(&mut next.frame, cells, row) {
                self.queue(Box::new(next));
            }
        }
        Ok(())
    }

    pub(super) fn explore(&mut self, mut state: Box<Exploration>) -> Result<()> {
        let clause = state.clause.clone();
        loop {
            let at = match self.choose(&clause, &mut state) {
                Next::Literal(at) => at,
                Next::Finish => return self.conclude(*state),
                Next::Steps(at) => {
                    let range = &clause.steps[at].range;
                    let rows = self.possible_steps(range, &state.frame)?;
                    return self.branch(&state, &[range.var], &rows);
                }
                Next::Range(var) => {
                    let members = self.possible_members(clause.sets[var]);
                    if self.is_guess(&state, &[var]) {
                        state.count_guesses(members.len());
                    }
                    return self.branch(&state, &[var], &members);
                }
            };
            let literal = &clause.literals[at as usize];
            if let Some(call) = literal.call()
                && !(self.prepare(&clause, literal, call, &state)? && self.weigh_amounts(at, &mut state))
            {
                self.queue(state);
                return Ok(());
            }
            state.remaining.retain(|other| *other != at);
            if let Literal::Absent(Absence { call, .. }) | Literal::Tally(Tally { call, .. }) = literal {
                // At worst, it reads them all.
                let rows = self.relation(call.origin).map_or(0, |rows| rows.len());
                self.budget.pass_over(rows.min(1024))?;
            }
            let passes = match literal {
                Literal::Holds(call) => self.follow(call, at, &mut state)?,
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

    /// A row for each member of a set, and for each name that an answer could yet place in it.
    fn possible_members(&mut self, set: Option<SetId>) -> Vec<Row> {
        let Some(set) = set else { return Vec::new() };
        let row = |id| Row::from_slice(&[id]);
        let mut members: Vec<Row> = self.store.enumerate(set).into_iter().map(row).collect();
        if !self.budget.settings.closed_world {
            members.extend(self.store.awaiting_members(set).map(row));
        }
        members
    }

    /// The called predicate, if its possible rows can differ from its known ones.
    pub(super) fn explores(&self, call: &Call, frame: &[Id]) -> Option<PredicateId> {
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
        let can_wait_for_rows = call.is_recursive && state.goal.is_some();
        if can_wait_for_rows {
            self.budget.spend(&self.program, clause)?;
        }
        Ok(matches!(call.origin, Origin::Stored(_))
            || can_wait_for_rows
            || !self.worklist.has_work_below(state.stratum()))
    }

    /// Binds the state to the call's one row, or queues a state for each and returns false.
    fn follow(&mut self, call: &Call, literal: u16, state: &mut Exploration) -> Result<bool> {
        let pattern = call.pattern(&state.frame);
        if let Some(predicate) = self.explores(call, &state.frame) {
            return self.follow_goal(call, literal, predicate, &pattern, state);
        }
        let known = |most: usize| {
            let rows = self.fitting(call.origin, &pattern);
            rows.map(|(row, _)| row).take(most).collect::<SmallVec<[Row; 1]>>()
        };
        let failed = self.failed_rows(call.origin, &pattern);
        let mut rows = known(state.allowance() + 1);
        let is_guess = rows.len() > 1 && failed.is_empty() && self.is_guess(state, &call.args);
        if rows.len() > state.allowance() {
            if is_guess {
                let summary = self.summary_of_rows(call.origin, &pattern);
                return Ok(summary.is_some_and(|summary| self.take_summary(call, summary, state)));
            }
            rows = known(usize::MAX);
        }
        if is_guess {
            state.count_guesses(rows.len());
        }
        rows.extend(failed);
        match &rows[..] {
            [only] => Ok(Clause::bind(&mut state.frame, &call.args, only)),
            rows => self.branch(state, &call.args, rows).map(|()| false),
        }
    }

    /// The same, for a call whose possible rows can differ from its known ones.
    fn follow_goal(
        &mut self,
        call: &Call,
        literal: u16,
        predicate: PredicateId,
        pattern: &[Id],
        state: &mut Exploration,
    ) -> Result<bool> {
        let number = self.goal(predicate, pattern);
        let goal = &mut self.table(predicate).goals.goals[number as usize];
        let (rows, is_guessed) = (goal.rows.clone(), goal.is_guessed);
        // More rows may come to a recursive call, and with wider bounds.
        if call.is_recursive {
            if state.goal.is_some() {
                goal.waiting.push((Box::new(state.clone()), literal));
            }
            return self.branch(state, &call.args, &rows).map(|()| false);
        }
        let is_bounded = state.bounds_amounts && self.ways_of_amount(literal, state) > 1;
        if is_bounded || rows.len() > 1 && (is_guessed || self.is_guess(state, &call.args)) {
            if is_bounded || rows.len() > state.allowance() {
                let summary = self.summary_of_goal(predicate, number);
                return Ok(summary.is_some_and(|summary| self.take_summary(call, summary, state)));
            }
            state.count_guesses(rows.len());
        }
        let take = |solver: &Solver, row: &Row, state: &mut Exploration| {
            let mut gaps = (0..row.len()).filter(|&column| !row[column].is_known());
            Clause::bind(&mut state.frame, &call.args, row)
                && gaps.all(|column| {
                    solver.narrow(
                        state,
                        call.args[column],
                        solver.bounds_in_row(predicate, number, row, column),
                    )
                })
        };
        if let [only] = &rows[..] {
            return Ok(take(self, only, state));
        }
        for row in rows.iter().rev() {
            self.budget.pass_over(COPY_COST)?;
            let mut next = state.clone();
            if take(self, row, &mut next) {
                self.queue(Box::new(next));
            }
        }
        Ok(false)
    }

    fn take_summary(&self, call: &Call, (row, bounds): InexactRow, state: &mut Exploration) -> bool {
        state.summarised.extend(&call.args);
        Clause::bind(&mut state.frame, &call.args, &row)
            && call.args.iter().zip(bounds).all(|(&var, bounds)| self.narrow(state, var, bounds))
    }

    /// A calculation that fails may be on a path that the answers never take, so it is only unknown.
    fn may_compare(&mut self, comparison: &Comparison, state: &mut Exploration) -> bool {
        let Some((var, value)) = comparison.binding(|var| state.frame[var].is_known()) else {
            return self.calculator().holds(comparison, &state.frame).unwrap_or(true);
        };
        state.frame[var] = match (value.term(), self.calculator().measure(value, &state.frame)) {
            (Some(&other), _) => state.frame[other],
            (_, Ok(Some(measure))) => self.store.symbols.intern_measure(measure),
            _ => Id::AWAITED,
        };
        true
    }

    /// A known row that a `NOT` forbids, with its stamp. The call's table must be complete.
    pub fn blocker(&self, absence: &Absence, frame: &[Id]) -> Option<(Row, u32)> {
        self.fitting(absence.call.origin, &absence.call.pattern(frame)).find(|(row, _)| {
            let mut frame = Frame::from_slice(frame);
            Clause::bind(&mut frame, &absence.call.args, row)
                && absence.tests.iter().all(|test| self.calculator().holds(test, &frame).unwrap_or(false))
        })
    }

    fn may_total(&mut self, clause: &Clause, tally: &Tally, state: &mut Exploration) -> bool {
        let pattern = tally.call.pattern(&state.frame);
        let settled = self.is_settled_below(clause, &tally.call, &pattern);
        let is_settled = settled == Some(true) && self.failed_rows(tally.call.origin, &pattern).is_empty();
        let mut total = None;
        if settled == Some(false) {
            let (bounds, has_value) = self.bounds_of_total(tally, &pattern);
            if !self.narrow(state, tally.result, bounds) {
                return false;
            }
            total = bounds.exact().filter(|_| has_value).map(Some);
        }
        if is_settled && let Some(rows) = self.relation(tally.call.origin) {
            let values = rows.matching(&pattern).map(|(row, _)| row[tally.column()]);
            total = self.calculator().total(tally.total, values).ok();
        }
        let value = match total {
            Some(Some(total)) => self.store.symbols.intern_measure(total),
            // The least or greatest of nothing.
            Some(None) => return false,
            None => Id::AWAITED,
        };
        Clause::bind(&mut state.frame, &[tally.result], &[value])
    }

    fn conclude(&mut self, mut state: Exploration) -> Result<()> {
        if !self.is_within_bounds(&mut state) {
            return Ok(());
        }
        let (Some(goal), Some(predicate)) = (state.goal, state.clause.predicate) else {
            self.read_gauge(&state);
            self.ways.push(state.frame);
            return Ok(());
        };
        let mut row: Row = state.clause.head.iter().map(|&var| state.frame[var].min(Id::AWAITED)).collect();
        // A recursion to an awaited depth would calculate for ever, so its results are soon taken to be any.
        let has_many = self.table(predicate).goals.goals[goal as usize].rows.len() >= MOST_CALCULATED_ROWS;
        if state.clause.may_run_on && has_many && row.contains(&Id::AWAITED) {
            for id in row.iter_mut().filter(|id| id.is_known() && self.store.symbols.measure(**id).is_some())
            {
                *id = Id::AWAITED;
            }
        }
        let of_gap = |&var: &Var| {
            if state.frame[var].is_known() { Bounds::ANY } else { self.bounds_of_cell(&state, var) }
        };
        let bounds = row.contains(&Id::AWAITED).then(|| state.clause.head.iter().map(of_gap).collect());
        let goals = &mut self.table(predicate).goals;
        goals.goals[goal as usize].is_guessed |= state.guesses > 1;
        let is_new = goals.add_row(goal, &row);
        if let Some(bounds) = bounds {
            goals.add_bounds(goal, &row, bounds, is_new);
        }
        if !is_new {
            return Ok(());
        }
        for (mut caller, literal) in goals.goals[goal as usize].waiting.clone() {
            self.budget.pass_over(COPY_COST)?;
            let args = caller.clause.literals[literal as usize].call().map_or(&[][..], |call| &call.args);
            if Clause::bind(&mut caller.frame, args, &row) {
                self.queue(caller);
            }
        }
        self.budget.spend(&self.program, &state.clause)
    }
}
