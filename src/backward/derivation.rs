//! How a derived row came about.
//!
//! No proof is stored. One step is found again on demand, from strictly older rows, so none is circular.

use std::sync::Arc;

use foldhash::HashSet;

use super::Solver;
use super::visitor::{Frame, MatchVisitor};
use crate::compile::{Clause, Literal, Origin, PredicateId};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row};
use crate::store::Store;

struct DerivationReplay<'a> {
    row: &'a [Id],
    before: u32,
    found: Option<Frame>,
}

impl MatchVisitor for DerivationReplay<'_> {
    fn found(&mut self, frame: &[Id], _: &Store) -> bool {
        self.found = Some(frame.into());
        false
    }

    fn reports_errors(&self) -> bool {
        false
    }

    fn inexact_row(&self) -> Option<&[Id]> {
        Some(self.row).filter(|row| row.contains(&Id::AWAITED))
    }

    fn replays_before(&self) -> Option<u32> {
        Some(self.before)
    }
}

impl Solver {
    /// The first clause that gives a true row, and its match.
    ///
    /// Where bounds settled the row, the match has `AWAITED` for each value that is not yet exact, and `bounds_of`
    /// tells what is known of it. A premise with such a value is an inexact row, which has a derivation too: the
    /// rule that is sure to give a value. An earlier rule may yet give another, so its own value may not stand.
    pub fn derivation(&mut self, predicate: PredicateId, row: &[Id]) -> Result<Option<(Arc<Clause>, Frame)>> {
        let origin = Origin::Derived(predicate);
        if self.program.predicates[predicate].is_inspector {
            return Ok(None);
        }
        if row.contains(&Id::AWAITED) || self.relation(origin).is_none_or(|rows| !rows.has(row)) {
            self.complete(origin, row)?;
        }
        // No recursion gives an inexact row, so it may rest on any other.
        let stamp = if row.contains(&Id::AWAITED) {
            Some(u32::MAX)
        } else {
            self.relation(origin).and_then(|rows| rows.stamp_of(row))
        };
        let Some(before) = stamp else { return Ok(None) };
        let pattern: Row = row.iter().map(|id| id.or_free()).collect();
        let program = self.program.clone();
        for clause in program.clauses_for(predicate, &pattern) {
            let Some(frame) = clause.frame_for(&pattern) else { continue };
            let (plan, mut replay) =
                (self.plan(clause, &frame, None), DerivationReplay { row, before, found: None });
            self.search(&plan, &frame, &mut replay)?;
            if let Some(frame) = replay.found {
                return Ok(Some((clause.clone(), frame)));
            }
        }
        Ok(None)
    }

    /// The stored facts beneath a match, in the order of its conditions, with their stamps.
    pub fn grounds(&mut self, clause: &Clause, frame: &[Id]) -> Result<Vec<(FormId, Row, u32)>> {
        let (mut grounds, mut seen) = (Vec::new(), HashSet::default());
        let mut pending = self.premises(clause, frame)?;
        while let Some((origin, row)) = pending.pop() {
            self.budget.pass_over(1)?;
            match origin {
                _ if !seen.insert((origin, row.clone())) => {}
                Origin::Stored(form) => grounds
                    .extend(self.store.relation(form).first(&row).map(|(row, stamp)| (form, row, stamp))),
                Origin::Derived(predicate) => {
                    if let Some((clause, frame)) = self.derivation(predicate, &row)? {
                        pending.extend(self.premises(&clause, &frame)?);
                    }
                }
            }
        }
        Ok(grounds)
    }

    /// The rows that a match rests on, last first. A total rests on all that it counts.
    fn premises(&mut self, clause: &Clause, frame: &[Id]) -> Result<Vec<(Origin, Row)>> {
        let mut premises = Vec::new();
        for literal in clause.literals.iter().rev() {
            match literal {
                Literal::Holds(call) => premises.push((call.origin, call.pattern(frame))),
                Literal::Tally(tally) if tally.shared.iter().all(|&var| frame[var].is_known()) => {
                    premises.extend(
                        self.rows(tally.call.origin, &tally.call.pattern(frame))?
                            .map(|(row, _)| (tally.call.origin, row)),
                    );
                }
                _ => {}
            }
        }
        Ok(premises)
    }
}
