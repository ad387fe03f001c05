//! Where a rule fails: the first condition, in the written order, that none of its matches gets past.
//!
//! Take `$P may vote IF $P is a citizen & $P is $Age years old & $Age >= 18`, with Ben a citizen of 17. The first
//! two conditions hold, so the attempt fails at `17 >= 18`. WHYNOT and HOW under a `NOT` both start from here.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Premise;
use super::near_miss::{TableLookup, at_best};
use crate::backward::{Frame, Solver};
use crate::compile::{Absence, Clause, Literal, Negation, Origin, Role};
use crate::diagnostic::Result;
use crate::graph::{BodyId, Grounder, NodeId, Truth};
use crate::model::Id;

/// Attempts that got equally far are all told, up to this many.
const MOST_TIES: usize = 3;

/// A literal that stopped an attempt.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub premise: Premise,
    /// Twice the conditions passed. A match of the wrong set counts half.
    pub progress: usize,
    pub is_unknown: bool,
    /// Its values are the nearest to passing that the open questions could give.
    pub is_at_best: bool,
    /// No row of this literal passes the tests, and the values are those of one that comes near.
    pub lookup: Option<usize>,
}

impl Failure {
    pub(super) fn sure(premise: Premise, progress: usize) -> Self {
        Self { premise, progress, is_unknown: false, is_at_best: false, lookup: None }
    }
}

/// The test that a city fails in a rule about states, which the clause leaves to its conditions.
fn wrong_subset(solver: &Solver, clause: &Clause, frame: &[Id]) -> Option<Failure> {
    let store = &solver.store;
    let typed = (0..frame.len()).filter(|&var| frame[var].is_known() && clause.rule.is_some());
    let member = typed.filter_map(|var| Some((var, clause.sets[var]?))).find_map(|(var, set)| {
        let is_cousin = store.kb.sets[set].supersets.iter().any(|&wider| store.is_member(frame[var], wider));
        let is_outside = !store.is_member(frame[var], set) && store.awaiting_place(frame[var], set).is_none();
        (is_cousin && is_outside && !store.is_unplaced_in_any(frame[var], set))
            .then_some(Literal::Member(var, set))
    })?;
    let clause = Arc::new(Clause { literals: vec![member], ..Clause::clone(clause) });
    Some(Failure::sure(Premise::new(&clause, frame, 0), 0))
}

/// The failure of the last of some literals, which are in the written order.
fn stopped(clause: &Arc<Clause>, frame: &[Id], reached: &[usize]) -> Failure {
    let (&at, before) = reached.split_last().unwrap_or((&0, &[]));
    let passed = 2 * before.iter().filter(|&&at| clause.literals[at].is_written()).count();
    let progress = match &clause.literals[at] {
        Literal::Member(..) => passed.saturating_sub(1),
        Literal::Absent(absence) if absence.negation == Negation::Exception => 2 * clause.literals.len(),
        _ => passed + 1,
    };
    Failure::sure(Premise::new(clause, frame, at), progress)
}

/// One clause, tried with some of its values given.
struct Attempt<'a, 'b> {
    grounder: &'a mut Grounder<'b>,
    clause: &'a Arc<Clause>,
    start: &'a [Id],
    /// Its literals, in the written order.
    order: Vec<usize>,
}

/// Where the furthest attempts at a clause stop. Past an open question, it looks on for a sure failure.
pub(super) fn failures(
    grounder: &mut Grounder<'_>,
    clause: &Arc<Clause>,
    frame: &[Id],
) -> Result<Vec<Failure>> {
    if let Some(failure) = wrong_subset(grounder.solver, clause, frame) {
        return Ok(vec![failure]);
    }
    let order = grounder.solver.written_order(clause, frame);
    let mut attempt = Attempt { grounder, clause, start: frame, order };
    match attempt.grounder.body_given(clause, frame) {
        Some(body) => attempt.stops(body),
        None => attempt.stops_in_large_join(),
    }
}

/// Why a clause fails however the open questions are answered. Empty if it may not.
pub(super) fn sure_failures(
    grounder: &mut Grounder<'_>,
    clause: &Arc<Clause>,
    frame: &[Id],
) -> Result<Vec<Failure>> {
    let mut found = failures(grounder, clause, frame)?;
    if found.is_empty() || found.iter().any(|failure| !failure.is_unknown) {
        found.retain(|failure| !failure.is_unknown);
        return Ok(found);
    }
    Ok(Vec::from_iter(failure_at_best(grounder, clause, frame)))
}

/// No known value fails, so this finds the condition that none of the possible ones gets past.
fn failure_at_best(grounder: &mut Grounder<'_>, clause: &Arc<Clause>, frame: &[Id]) -> Option<Failure> {
    let body = grounder.body_given(clause, frame)?;
    let ways = grounder.matches_of(body);
    if !ways.iter().all(|&way| grounder.fails(way)) {
        return None;
    }
    let mut furthest: Option<Failure> = None;
    for way in ways {
        let steps = grounder.steps_of(way);
        let found = match grounder.failing_steps(way).first() {
            Some(&position) => {
                let reached: Vec<usize> = steps[..=position].iter().filter_map(|step| step.literal).collect();
                vec![stopped(clause, &at_best(grounder, way, position), &reached)]
            }
            None => {
                let cases = grounder.frames_by_case(way, frame);
                cases.iter().filter_map(|case| failure_at_best(grounder, clause, case)).collect()
            }
        };
        for failure in found {
            furthest = furthest.filter(|known| known.progress >= failure.progress).or(Some(failure));
        }
    }
    furthest.map(|failure| Failure { is_at_best: true, ..failure })
}

impl Attempt<'_, '_> {
    fn stops(&mut self, body: BodyId) -> Result<Vec<Failure>> {
        let (mut ways, steps) = (self.grounder.matches_of(body), self.grounder.body(body).steps.clone());
        let (mut failures, mut is_awaited) = (Vec::new(), vec![false; self.start.len()]);
        for (position, step) in steps.iter().enumerate().skip(1) {
            ways.retain(|&way| self.grounder.conditions(way).len() > position);
            // A sentence about a value that an open question would give tells nothing yet.
            if !step.reads.iter().any(|&var| is_awaited[var]) {
                let passed: Vec<NodeId> =
                    ways.iter().copied().filter(|&way| self.passes(way, position)).collect();
                if !passed.is_empty() {
                    ways = passed;
                    continue;
                }
                let mut open_by_frame: IndexMap<Frame, Vec<NodeId>> = IndexMap::new();
                for &way in &ways {
                    let mut frame = self.grounder.frame_after(way, position);
                    (0..frame.len()).filter(|&var| is_awaited[var]).for_each(|var| frame[var] = Id::FREE);
                    let condition = self.grounder.conditions(way)[position];
                    open_by_frame
                        .entry(frame)
                        .or_default()
                        .extend((!self.grounder.fails(condition)).then_some(way));
                }
                open_by_frame.truncate(MOST_TIES);
                let reached: Vec<usize> = steps[..=position].iter().filter_map(|step| step.literal).collect();
                let frames = open_by_frame.iter().map(|(frame, open)| match frame.contains(&Id::AWAITED) {
                    true if open.is_empty() => {
                        (at_best(self.grounder, ways[0], position), StoppingPoint::AtBest)
                    }
                    _ => (frame.iter().map(|id| id.or_free()).collect(), StoppingPoint::of(!open.is_empty())),
                });
                let frames: Vec<_> = frames.collect();
                failures.extend(self.failures_at(&reached, frames)?);
                match open_by_frame.into_values().find(|open| !open.is_empty()) {
                    Some(open) => ways = open,
                    None => break,
                }
            }
            step.binds.iter().for_each(|&var| is_awaited[var] = true);
        }
        Ok(failures)
    }

    /// A value need not be exact, so long as no later condition waits for it.
    fn passes(&mut self, way: NodeId, position: usize) -> bool {
        let (steps, conditions) = (self.grounder.steps_of(way), self.grounder.conditions(way).to_vec());
        let truth = self.grounder.peek(conditions[position]).truth;
        if steps[position].literal.is_some_and(|at| matches!(self.clause.literals[at], Literal::Compare(_))) {
            return truth != Truth::No;
        }
        let terms = self.grounder.terms_in(way, &steps[position].binds);
        let mut awaited = match truth {
            Truth::Yes if self.grounder.row_of(&terms).contains(&Id::AWAITED) => {
                steps[position].binds.to_vec()
            }
            _ => return truth == Truth::Yes,
        };
        for (step, &condition) in steps.iter().zip(&conditions).skip(position + 1) {
            if step.reads.iter().any(|var| awaited.contains(var)) {
                if self.grounder.peek(condition).truth == Truth::Unknown {
                    return false;
                }
                awaited.extend(&step.binds);
            }
        }
        !self.clause.head.iter().any(|var| awaited.contains(var))
    }

    /// The tabled engine finds the matches that get furthest, and the graph goes on from any that is open.
    fn stops_in_large_join(&mut self) -> Result<Vec<Failure>> {
        let (clause, solver) = (self.clause, &mut *self.grounder.solver);
        let Some((position, frames)) = solver.first_failing(clause, self.start, &self.order, MOST_TIES)?
        else {
            return Ok(Vec::new());
        };
        let (reached, mut stops) = (self.order[..=position].to_vec(), Vec::new());
        for frame in frames {
            let is_open =
                self.grounder.solver.is_undecided(clause, &clause.literals[reached[position]], &frame)?;
            if is_open && let Some(body) = self.grounder.body_given(clause, &frame) {
                return self.stops(body);
            }
            stops.push((frame, StoppingPoint::of(is_open)));
        }
        self.failures_at(&reached, stops)
    }

    fn failures_at(&mut self, reached: &[usize], stops: Vec<(Frame, StoppingPoint)>) -> Result<Vec<Failure>> {
        let (clause, solver) = (self.clause, &mut *self.grounder.solver);
        if let Some((frame, StoppingPoint::Sure)) = stops.first()
            && let Some(position) = self.order.iter().position(|at| Some(at) == reached.last())
            && let Some(lookup) =
                TableLookup::behind(solver, clause, self.start, (&self.order, position), frame)
            && let nearest = lookup.nearest(solver, clause, MOST_TIES)?
            && !nearest.is_empty()
        {
            let failure = Failure { lookup: Some(lookup.at), ..stopped(clause, frame, reached) };
            return Ok(nearest.into_iter().map(|premise| Failure { premise, ..failure.clone() }).collect());
        }
        let failure = |(frame, stop): (Frame, StoppingPoint)| {
            let own = stopped(clause, &frame, reached);
            match wrong_subset(solver, clause, &frame) {
                Some(failure) => Failure { progress: own.progress.saturating_sub(2), ..failure },
                None => Failure {
                    is_unknown: stop == StoppingPoint::Open,
                    is_at_best: stop == StoppingPoint::AtBest,
                    ..own
                },
            }
        };
        Ok(stops.into_iter().map(failure).collect())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StoppingPoint {
    Sure,
    AtBest,
    Open,
}

impl StoppingPoint {
    fn of(is_open: bool) -> StoppingPoint {
        if is_open { StoppingPoint::Open } else { StoppingPoint::Sure }
    }
}

/// The rules behind an exception's or a default's guard that could give this key, earliest first.
pub(super) fn earlier_rules(
    solver: &Solver,
    absence: &Absence,
    frame: &[Id],
    most: usize,
) -> Vec<(Arc<Clause>, Vec<Id>)> {
    let (program, key) = (&solver.program, absence.call.pattern(frame));
    let (mut earlier, mut next) = (Vec::new(), Some(absence.call.origin));
    while let Some(link @ Origin::Derived(predicate)) = next.filter(|_| earlier.len() < most) {
        let Role::Guard { earlier: before, .. } = program.predicates[predicate].role else { break };
        if let Some(clause) = program.hidden_clause(link)
            && let Some(frame) = clause.frame_for(&key)
        {
            earlier.push((clause.clone(), frame));
        }
        next = before.map(Origin::Derived);
    }
    earlier.reverse();
    earlier
}
