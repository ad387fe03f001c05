//! Giving a variable just the values that several sentences allow, as in a worst-case optimal join.
//!
//! With `$A` and `$B` known, `$B links $C & $C links $A` could try every link from `$B`, however few lead back.
//! Intersecting two sorted lists costs only about as much as the shorter.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Access, Evaluator, Host, JoinStep, ScanSource};
use crate::compile::{Call, Clause};
use crate::diagnostic::Result;
use crate::model::{Id, Row, Var};
use crate::store::Scan;

/// A shorter list is as quick to read again as to find among those that were kept.
const SHORTEST_KEPT: usize = 8;

/// A sentence in which one variable lacks a value.
#[derive(Clone, Debug)]
pub(crate) struct Side {
    pub literal: usize,
    pub access: Access,
}

/// The steps, with an `Intersect` before each scan whose one new value a later sentence goes on to test.
///
/// `may_list` says which sentences have all their rows ready.
pub(crate) fn with_intersections(
    clause: &Clause,
    given: &[Var],
    steps: Vec<JoinStep>,
    may_list: impl Fn(&Call) -> bool,
) -> Vec<JoinStep> {
    let mut bound: Vec<bool> =
        (0..clause.frame.len()).map(|var| clause.frame[var].is_known() || given.contains(&var)).collect();
    let (mut rewritten, mut met) = (Vec::new(), Vec::new());
    for (depth, step) in steps.iter().enumerate() {
        if let JoinStep::Scan { access, literal, .. } = step
            && !met.contains(literal)
            && let [(_, var)] = access.binds[..]
        {
            let side = |at: usize| {
                let call = clause.literals[at].premise().filter(|call| may_list(call))?;
                let access = Access::new(&call.args, |cell| bound[cell]);
                let is_joined = access.key.iter().any(|&(_, cell)| !clause.frame[cell].is_known());
                (is_joined
                    && access.checks.is_empty()
                    && matches!(access.binds[..], [(_, open)] if open == var))
                .then_some(Side { literal: at, access })
            };
            let sides: Vec<Side> =
                steps[depth..].iter().filter_map(JoinStep::literal).filter_map(side).collect();
            if let [first, _, ..] = &sides[..]
                && first.literal == *literal
            {
                met.extend(sides.iter().map(|side| side.literal));
                rewritten.push(JoinStep::Intersect(var, sides));
            }
        }
        step.outputs(clause).into_iter().for_each(|var| bound[var] = true);
        rewritten
            .push(step.literal().filter(|literal| met.contains(literal)).map_or(step.clone(), JoinStep::Met));
    }
    rewritten
}

/// The sorted values of one step's sides.
#[derive(Debug, Default)]
pub(super) struct Lists {
    /// By side and pattern.
    kept: HashMap<(usize, Row), Arc<[Id]>>,
    scan: Scan,
    records: Vec<Id>,
    lists: Vec<Arc<[Id]>>,
}

impl Lists {
    /// Leaves in `common` the values that all the sides have. Returns false if some side is not ready yet.
    pub fn intersect(
        &mut self,
        clause: &Clause,
        sides: &[Side],
        frame: &[Id],
        common: &mut Vec<Id>,
        host: &mut impl Host,
    ) -> Result<bool> {
        self.lists.clear();
        for side in sides {
            let Some(call) = clause.literals[side.literal].call() else { continue };
            side.access.write_pattern(frame, &mut self.scan.pattern);
            if !host.complete(call, &self.scan.pattern)? {
                return Ok(false);
            }
            let list = self.list(call, side, host)?;
            if list.is_empty() {
                return Ok(true);
            }
            self.lists.push(list);
        }
        self.lists.sort_unstable_by_key(|list| list.len());
        let Some((shortest, others)) = self.lists.split_first() else { return Ok(true) };
        common.extend_from_slice(shortest);
        others.iter().for_each(|other| keep_common(common, other));
        host.evaluator().count_work(shortest.len()).map(|()| true)
    }

    /// For the scan's pattern.
    fn list(&mut self, call: &Call, side: &Side, host: &mut impl Host) -> Result<Arc<[Id]>> {
        let key = (side.literal, self.scan.pattern.clone());
        if let Some(kept) = self.kept.get(&key) {
            return Ok(kept.clone());
        }
        self.scan.restart(side.access.columns);
        self.records.clear();
        while !self.scan.is_done() {
            host.fill(ScanSource::Rows(call.origin), &mut self.scan, &mut self.records)?;
        }
        let (column, _) = side.access.binds[0];
        let mut list: Arc<[Id]> =
            self.records.chunks_exact(side.access.arity + 1).map(|record| record[column]).collect();
        if let Some(values) = Arc::get_mut(&mut list) {
            values.sort_unstable();
        }
        if list.len() >= SHORTEST_KEPT {
            self.kept.insert(key, list.clone());
        }
        Ok(list)
    }
}

/// Both are sorted.
fn keep_common(values: &mut Vec<Id>, mut longer: &[Id]) {
    // Like lengths are merged, with no branch on the data. Otherwise each value is galloped to.
    if longer.len() < 8 * values.len() {
        let (mut next, mut other, mut kept) = (0, 0, 0);
        while next < values.len() && other < longer.len() {
            let (value, rival) = (values[next], longer[other]);
            values[kept] = value;
            kept += usize::from(value == rival);
            next += usize::from(value <= rival);
            other += usize::from(value >= rival);
        }
        return values.truncate(kept);
    }
    values.retain(|&value| {
        let mut stride = 8;
        while stride < longer.len() && longer[stride] < value {
            stride *= 2;
        }
        longer = &longer[longer[..longer.len().min(stride)].partition_point(|&rival| rival < value)..];
        longer.first() == Some(&value)
    });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn just_the_common_values_are_kept(few in prop::collection::btree_set(0..400u32, 0..20), many in prop::collection::btree_set(0..400u32, 0..300)) {
            let mut values: Vec<Id> = few.iter().copied().map(Id).collect();
            keep_common(&mut values, &many.iter().copied().map(Id).collect::<Vec<_>>());
            prop_assert_eq!(values, few.intersection(&many).copied().map(Id).collect::<Vec<_>>());
        }
    }
}
