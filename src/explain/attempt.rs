//! How far a rule got: the longest run of its conditions, as written, that has a match.
//!
//! Take `$P may vote IF $P is a citizen & $P is $Age years old & $Age >= 18`, with Ben a citizen of 17. The first
//! two conditions have a match and the first three have none, so the attempt fails at `17 >= 18`.

use std::sync::Arc;

use super::Premise;
use super::miss::Lookup;
use crate::backward::{Frame, Solver};
use crate::compile::{Absence, Clause, Literal, Negation, Origin, Role};
use crate::diagnostic::Result;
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

/// The literals as written, with each test once its variables are bound. One that never is, is left out.
pub(super) fn written_order(
    solver: &Solver,
    clause: &Clause,
    frame: &[Id],
    mut remaining: Vec<usize>,
    may_range: bool,
) -> Vec<usize> {
    let mut bound: Vec<bool> = frame.iter().map(|id| id.is_known()).collect();
    let mut order = Vec::new();
    while let Some(position) = solver.next_written(clause, &remaining, |var| bound[var]) {
        let at = remaining.remove(position);
        let literal = &clause.literals[at];
        if matches!(literal, Literal::Member(var, _) if !bound[*var] && !may_range) {
            continue;
        }
        for var in literal.outputs() {
            bound[var] = true;
        }
        order.push(at);
    }
    order
}

/// The first literal in `order` that no match reaches past, with the matches that reach it.
fn first_failing(
    solver: &mut Solver,
    clause: &Arc<Clause>,
    frame: &[Id],
    order: &[usize],
) -> Result<Option<(usize, Vec<Frame>)>> {
    let mut reached = vec![Frame::from_slice(frame)];
    for length in 1..=order.len() {
        match solver.matches(clause, frame, Some(&order[..length]), MOST_TIES) {
            Ok(further) if further.is_empty() => return Ok(Some((length - 1, reached))),
            Ok(further) => reached = further,
            // Part of a rule may divide by a zero that the rest of it rules out.
            Err(_) => solver.budget.check_time()?,
        }
    }
    Ok(None)
}

fn is_unknown(solver: &mut Solver, clause: &Clause, literal: &Literal, frame: &[Id]) -> Result<bool> {
    match (literal, literal.call()) {
        (Literal::Member(var, set), _) => {
            Ok(frame[*var].is_known() && solver.awaiting_place(frame[*var], *set).is_some())
        }
        (_, Some(call)) if solver.is_doubtful(call.origin) => {
            let is_settled = solver.is_settled(clause, call, &call.pattern(frame))?;
            Ok(!is_settled
                && !matches!(literal, Literal::Absent(absence) if solver.blocker(absence, frame).is_some()))
        }
        _ => Ok(false),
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

/// Where the furthest attempts at a clause stop. Past an open question, it looks on for a sure failure.
pub(super) fn failures(solver: &mut Solver, clause: &Arc<Clause>, frame: &[Id]) -> Result<Vec<Failure>> {
    if let Some(failure) = wrong_subset(solver, clause, frame) {
        return Ok(vec![failure]);
    }
    let all = (0..clause.literals.len()).filter(|&at| !clause.literals[at].is_shortcut()).collect();
    let mut order = written_order(solver, clause, frame, all, true);
    let (mut failures, mut frame, mut passed): (Vec<Failure>, _, _) =
        (Vec::new(), Frame::from_slice(frame), 0);
    while let Some((position, frames)) = first_failing(solver, clause, &frame, &order)? {
        let (at, literal) = (order[position], &clause.literals[order[position]]);
        passed += 2 * order[..position].iter().filter(|&&at| clause.literals[at].is_written()).count();
        let progress = match literal {
            Literal::Member(..) => passed.saturating_sub(1),
            Literal::Absent(absence) if absence.negation == Negation::Exception => 2 * clause.literals.len(),
            _ => passed + 1,
        };
        if let Some(lookup) = Lookup::behind(solver, clause, &frame, (&order, position), &frames[0])
            && let nearest = lookup.nearest(solver, clause, MOST_TIES)?
            && !nearest.is_empty()
        {
            for premise in nearest {
                failures.push(Failure { lookup: Some(lookup.at), ..Failure::sure(premise, progress) });
            }
            break;
        }
        let mut next = None;
        for frame in frames {
            if let Some(failure) = wrong_subset(solver, clause, &frame) {
                failures.push(Failure { progress: passed.saturating_sub(1), ..failure });
                continue;
            }
            let is_unknown = is_unknown(solver, clause, literal, &frame)?;
            next = next.or(is_unknown.then(|| frame.clone()));
            failures
                .push(Failure { is_unknown, ..Failure::sure(Premise::new(clause, &frame, at), progress) });
        }
        let Some(next) = next else { break };
        order = written_order(solver, clause, &next, order.split_off(position + 1), false);
        // A sentence about a value that an open question would give tells nothing yet.
        let awaited: Vec<usize> = literal
            .call()
            .into_iter()
            .flat_map(|call| call.args.clone())
            .filter(|&var| !next[var].is_known())
            .collect();
        let is_waiting = |at: &usize| {
            clause.literals[*at].call().is_some_and(|call| call.args.iter().any(|var| awaited.contains(var)))
        };
        order = written_order(
            solver,
            clause,
            &next,
            order.iter().copied().filter(|at| !is_waiting(at)).collect(),
            false,
        );
        frame = next;
    }
    Ok(failures)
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
