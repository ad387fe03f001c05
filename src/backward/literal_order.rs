//! Which literal a possible match tries next.
//!
//! A test that can run comes first, then the most promising sentence, and last a range over a set. An open
//! question is never tried. It stays among the remaining literals, in case its cells get values.

use std::cmp::Reverse;

use smallvec::{SmallVec, smallvec};

use super::Solver;
use super::exploration::Exploration;
use super::lookup::FEW_MEMBERS;
use crate::compile::{Call, Clause, Literal, Origin, Steps};
use crate::model::{Id, Var};

pub(super) enum Next {
    Literal(u16),
    /// Try each member of this cell's set.
    Range(Var),
    /// Try each value of this one of the clause's ranges.
    Steps(usize),
    Finish,
}

/// What can be done with a literal now.
enum Readiness {
    /// It has its inputs.
    Ready,
    /// It is a sentence whose rows can be read.
    Rows(LiteralRank),
    /// It would give these cells values, if some question were answered.
    Awaits(SmallVec<[Var; 4]>),
    Blocked,
}

/// The greatest is read first. Earlier fields count for more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct LiteralRank {
    /// Names can be tried one by one, but numbers and dates cannot.
    has_its_measures: bool,
    avoids_ranging: bool,
    is_all_known: bool,
    is_partly_known: bool,
    is_stored: bool,
    literal: Reverse<u16>,
}

impl Solver {
    /// Also marks as awaited the cells that only an answer could fill.
    pub(super) fn choose(&self, clause: &Clause, state: &mut Exploration) -> Next {
        let mut best = None;
        let mut position = 0;
        while let Some(&at) = state.remaining.get(position) {
            position += 1;
            match self.prospect(clause, at, &state.frame) {
                Readiness::Ready => return Next::Literal(at),
                Readiness::Rows(merit) => best = best.max(Some(merit)),
                Readiness::Awaits(cells) => {
                    // What is calculated from an awaited value is awaited too, so look again from the start.
                    if state.await_values(&cells) {
                        position = 0;
                    }
                }
                Readiness::Blocked => {}
            }
        }
        // An `IS FROM` counts a variable out when nothing else can give it a value.
        let is_wanted = |steps: &Steps| {
            state.frame[steps.range.var] == Id::FREE
                && (steps.comes_first || best.is_none_or(|best| !best.avoids_ranging))
                && steps.range.bounds().all(|bound| state.frame[bound] != Id::FREE)
        };
        if let Some(at) = clause.steps.iter().position(is_wanted) {
            return Next::Steps(at);
        }
        if let Some(best) = best {
            return Next::Literal(best.literal.0);
        }
        self.cell_to_range(clause, state).map_or(Next::Finish, Next::Range)
    }

    #[inline]
    fn prospect(&self, clause: &Clause, at: u16, frame: &[Id]) -> Readiness {
        let is_known = |var: Var| frame[var].is_known();
        let is_known_or_awaited = |var: Var| frame[var] != Id::FREE;
        match &clause.literals[at as usize] {
            Literal::Holds(call)
                if self
                    .program
                    .periods(call.origin)
                    .iter()
                    .any(|column| frame[call.args[column]] == Id::FREE) =>
            {
                Readiness::Blocked
            }
            literal if literal.call().is_some_and(|call| self.is_premature(call, frame)) => {
                Readiness::Awaits(literal.outputs().into())
            }
            Literal::Holds(call) if clause.awaits_steps(call, is_known_or_awaited) => Readiness::Blocked,
            Literal::Holds(call @ Call { origin: Origin::Stored(_), .. })
                if self.is_open(clause, call, &call.pattern(frame)) =>
            {
                Readiness::Awaits(SmallVec::from_slice(&call.args))
            }
            Literal::Holds(call) => Readiness::Rows(self.merit(clause, call, at, frame)),
            Literal::Member(var, _) if is_known(*var) => Readiness::Ready,
            Literal::Member(..) => Readiness::Blocked,
            literal if literal.is_ready(is_known) => Readiness::Ready,
            Literal::Compare(comparison) => match comparison.binding(is_known_or_awaited) {
                Some((var, _)) => Readiness::Awaits(smallvec![var]),
                None => Readiness::Blocked,
            },
            Literal::Tally(tally) if tally.shared.iter().copied().all(is_known_or_awaited) => {
                Readiness::Awaits(smallvec![tally.result])
            }
            Literal::Tally(_) | Literal::Absent(_) => Readiness::Blocked,
        }
    }

    #[inline]
    fn merit(&self, clause: &Clause, call: &Call, at: u16, frame: &[Id]) -> LiteralRank {
        let known = call.args.iter().filter(|&&arg| frame[arg].is_known()).count();
        let ranging = self.program.ranging(call.origin);
        let can_be_tried = |var: Var| {
            frame[var] != Id::FREE
                || clause.sets[var].is_some_and(|set| self.program.kb.sets[set].domain.is_enumerable())
        };
        LiteralRank {
            has_its_measures: ranging.iter().all(|column| can_be_tried(call.args[column])),
            avoids_ranging: ranging.iter().all(|column| frame[call.args[column]].is_known()),
            is_all_known: known == call.args.len(),
            is_partly_known: known > 0,
            is_stored: matches!(call.origin, Origin::Stored(_)),
            literal: Reverse(at),
        }
    }

    fn cell_to_range(&self, clause: &Clause, state: &Exploration) -> Option<Var> {
        let domain = |var: Var| clause.sets[var].map(|set| &self.program.kb.sets[set].domain);
        // No answer can bring a newcomer to a closed set, so its members are all there is to await.
        for (var, &id) in state.frame.iter().enumerate() {
            if id == Id::AWAITED && domain(var).is_some_and(|domain| domain.is_closed()) {
                let mut members = clause.sets[var].into_iter().flat_map(|set| self.store.members(set));
                let is_large = members.nth(state.allowance().max(FEW_MEMBERS)).is_some();
                if !(is_large && self.is_guess(state, &[var])) {
                    return Some(var);
                }
            }
        }
        // A variable that no condition binds takes each member of its set.
        let free = state.remaining.iter().filter_map(|&at| match clause.literals[at as usize] {
            Literal::Member(var, _) if state.frame[var] == Id::FREE => Some(var),
            _ => None,
        });
        free.filter(|&var| domain(var).is_some_and(|domain| domain.is_enumerable()))
            .min_by_key(|&var| clause.enumeration_cost(&self.program.kb, var))
    }
}
