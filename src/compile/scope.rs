//! Which variables belong to a rule, and which are local to a `NOT`, a `WHERE` or a branch of an `OR`.

use std::collections::BTreeSet;

use crate::model::{Aggregate, Cell, Condition, Var};

fn mentioned(condition: &Condition) -> BTreeSet<Var> {
    let inside = condition.inner().iter().flat_map(Condition::flattened);
    inside.flat_map(Condition::own_cells).collect()
}

/// Fills in what each `NOT` and `WHERE` shares, and returns the variables of this level.
///
/// `given` are the cells fixed from outside: a head's, an action's, or the enclosing level's.
pub(super) fn resolve(conditions: &mut [Condition], cells: &[Cell], given: &[Var]) -> Vec<Var> {
    let mut own: BTreeSet<Var> =
        given.iter().copied().chain(conditions.iter().flat_map(Condition::own_cells)).collect();
    // Two NOTs about one variable speak of the same thing. Each WHERE and each EVERY counts for itself.
    let mut negated = BTreeSet::new();
    for condition in
        conditions.iter().filter(|condition| matches!(condition, Condition::Not { is_every: false, .. }))
    {
        own.extend(mentioned(condition).into_iter().filter(|&var| !negated.insert(var)));
    }
    // An OR gives its variables to the rest of the rule, as a sentence does, if the rest uses them.
    if conditions.iter().any(|condition| matches!(condition, Condition::Any { .. })) {
        let mut uses = vec![0; cells.len()];
        conditions.iter().flat_map(mentioned).for_each(|var| uses[var] += 1);
        for condition in conditions.iter().filter(|condition| matches!(condition, Condition::Any { .. })) {
            own.extend(mentioned(condition).into_iter().filter(|&var| uses[var] > 1));
        }
    }
    own.retain(|&var| cells[var].constant().is_none());

    for condition in conditions {
        let fixed: Vec<Var> = mentioned(condition).intersection(&own).copied().collect();
        match condition {
            Condition::Any { branches, shared, .. } => {
                for branch in branches {
                    if let Condition::Branch(conditions) = branch {
                        resolve(conditions, cells, &fixed);
                    }
                }
                *shared = fixed;
            }
            Condition::Not { conditions, shared, .. } => {
                resolve(conditions, cells, &fixed);
                *shared = fixed;
            }
            Condition::Aggregate(Aggregate { conditions, shared, over, .. }) => {
                resolve(conditions, cells, &[&fixed[..], &[*over]].concat());
                *shared = fixed;
            }
            Condition::Holds(_) | Condition::Compare(_) | Condition::Branch(_) | Condition::Range(_) => {}
        }
    }
    own.into_iter().collect()
}

/// The variables that the conditions of one level name, once `resolve` has run.
pub(super) fn variables(conditions: &[Condition], cells: &[Cell]) -> BTreeSet<Var> {
    let named = conditions.iter().flat_map(|condition| match condition {
        Condition::Not { shared, .. } | Condition::Any { shared, .. } => shared.clone(),
        Condition::Aggregate(aggregate) => [&aggregate.shared[..], &[aggregate.result]].concat(),
        other => other.own_cells(),
    });
    named.filter(|&var| cells[var].constant().is_none()).collect()
}
