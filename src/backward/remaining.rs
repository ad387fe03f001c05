//! At most how many questions a query could still ask.
//!
//! It goes through each possible match in the order that `needs` would, but goes on past the values that answers
//! have yet to give. Such a value is `AWAITED`, and stands for just one. So after `the home is in $Town`,
//! `$Town has a station` is one more question. Where it could stand for many, there is no bound.

use std::sync::Arc;

use foldhash::HashSet;

use super::Solver;
use crate::compile::{Call, Clause, Literal, Origin, PredicateId};
use crate::model::{Domain, FormId, Id, Row, SetId};
use crate::store::Stance;

/// Past this many possible matches, a count would be too slow to find and too large to tell anyone much.
const MOST_WAYS: usize = 5000;

struct Census<'a> {
    solver: &'a mut Solver,
    pending: Vec<(PredicateId, Row)>,
    seen: HashSet<(PredicateId, Row)>,
    /// The questions that could be put as they stand.
    ready: HashSet<(FormId, Row)>,
    /// How many others wait on a value.
    waiting: usize,
    ways: usize,
}

impl Solver {
    /// `None` where there is no bound, or none could be found.
    pub fn most_questions(&mut self, query: &Arc<Clause>) -> Option<usize> {
        let may_place_names =
            self.store.has_loose_names && self.program.kb.sets.iter().any(|set| set.has_subsets());
        if may_place_names || self.program.kb.packets.iter().any(|packet| packet.on_demand) {
            return None;
        }
        let program = self.program.clone();
        let mut census = Census {
            solver: self,
            pending: Vec::new(),
            seen: HashSet::default(),
            ready: HashSet::default(),
            waiting: 0,
            ways: 0,
        };
        census.count_clause(query, &query.frame)?;
        while let Some((predicate, pattern)) = census.pending.pop() {
            for clause in program.clauses_for(predicate, &pattern) {
                if let Some(frame) = clause.frame_for(&pattern).filter(|_| census.solver.has_doubts(clause)) {
                    census.count_clause(clause, &frame)?;
                }
            }
        }
        Some(census.ready.len() + census.waiting)
    }
}

impl Census<'_> {
    fn count_clause(&mut self, clause: &Arc<Clause>, start: &[Id]) -> Option<()> {
        let ways = self.solver.possible_matches(clause, start).ok()?;
        self.ways += ways.len() + 1;
        if self.ways > MOST_WAYS {
            return None;
        }
        let mut counted = HashSet::default();
        for way in ways {
            // A conclusion that is proved needs no more questions, unless they could make it more certain.
            let is_proved = clause
                .predicate
                .is_some_and(|predicate| self.solver.is_proved(predicate, &clause.head_row(&way)));
            if !(is_proved && self.solver.is_all_certain()) {
                self.count_way(clause, start, &way, &mut counted)?;
            }
        }
        Some(())
    }

    /// `counted` has each literal that other ways have reached, with the values that they had by then.
    fn count_way(
        &mut self,
        clause: &Clause,
        start: &[Id],
        way: &[Id],
        counted: &mut HashSet<(usize, Vec<Id>)>,
    ) -> Option<()> {
        let mut frame = start.to_vec();
        let mut is_many = vec![false; frame.len()];
        let mut remaining: Vec<usize> = (0..clause.literals.len()).collect();
        while let Some(position) = self.solver.next_written(clause, &remaining, |var| frame[var] != Id::FREE)
        {
            let at = remaining.remove(position);
            let literal = &clause.literals[at];
            if let Some(call) = literal.call().filter(|call| self.solver.is_doubtful(call.origin))
                && !literal.is_shortcut()
                && counted.insert((at, frame.clone()))
            {
                self.count_call(clause, call, &frame, &is_many)?;
            }

            let is_one: Vec<bool> =
                (0..frame.len()).map(|var| frame[var] != Id::FREE && !is_many[var]).collect();
            let gives_one = self.solver.gives_one(literal, &is_one);
            // What a possible match has for such a value is only a guess.
            let waits = gives_one && self.waits_for_answer(literal, &frame)?;
            for var in literal.outputs() {
                if frame[var] == Id::FREE {
                    frame[var] = if waits { Id::AWAITED } else { way[var].min(Id::AWAITED) };
                    is_many[var] = !gives_one && !way[var].is_known();
                }
            }
        }
        Some(())
    }

    fn waits_for_answer(&mut self, literal: &Literal, frame: &[Id]) -> Option<bool> {
        if literal.cells().iter().any(|&var| frame[var] == Id::AWAITED) {
            return Some(true);
        }
        let Some(call) = literal.premise().filter(|call| self.solver.is_doubtful(call.origin)) else {
            return Some(false);
        };
        Some(self.solver.first_row(call.origin, &call.pattern(frame)).ok()?.is_none())
    }

    fn count_call(&mut self, clause: &Clause, call: &Call, frame: &[Id], is_many: &[bool]) -> Option<()> {
        let mut pattern = call.pattern(frame);
        let has_many =
            |pattern: &Row| (0..pattern.len()).any(|at| pattern[at] != Id::FREE && is_many[call.args[at]]);
        let id = match call.origin {
            Origin::Stored(form) => form,
            Origin::Derived(_) if has_many(&pattern) => return None,
            Origin::Derived(predicate) => {
                // Two awaited values may differ, though their patterns look the same.
                if pattern.contains(&Id::AWAITED) || self.seen.insert((predicate, pattern.clone())) {
                    self.pending.push((predicate, pattern));
                }
                return Some(());
            }
        };
        let solver = &*self.solver;
        let widest: Row = pattern.iter().map(|id| id.or_free()).collect();
        if !solver.is_open(clause, call, &widest)
            || solver.store.covering(id, Stance::Unknown, &widest).is_some()
        {
            return Some(());
        }

        // One question settles a UNIQUE slot. Any other gap takes a list of answers.
        let form = &solver.program.kb.forms[id];
        if let Some(&slot) = form.unique.last().filter(|_| !pattern.contains(&Id::FREE)) {
            pattern[slot] = Id::FREE;
        }
        let gaps: Vec<usize> = (0..pattern.len()).filter(|&slot| pattern[slot] == Id::FREE).collect();
        let is_one_question = match gaps[..] {
            [] => true,
            [slot] => {
                form.unique.contains(&slot) && !form.slots[slot].set.is_some_and(|set| self.may_spread(set))
            }
            _ => false,
        };
        if !is_one_question || has_many(&pattern) {
            return None;
        }
        if pattern.contains(&Id::AWAITED) {
            self.waiting += 1;
        } else {
            self.ready.insert((id, pattern));
        }
        Some(())
    }

    /// Whether a new name in a set could bring questions of its own: which subset it is in, or those put of every member.
    fn may_spread(&self, set: SetId) -> bool {
        let program = &self.solver.program;
        let set = &program.kb.sets[set];
        let is_ranged_over = set.supersets.iter().any(|wider| !program.set_readers[wider.index()].is_empty());
        set.has_subsets() || (set.domain == Domain::Open && is_ranged_over)
    }
}
