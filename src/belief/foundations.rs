//! The stored forms and sets that a Bacchus conclusion depends on, and which of its rows a change to them can affect.
//!
//! Given `$Order is ready IF $Order is paid & $Item is in stock`, a payment can change only the row of its own order,
//! while a change of stock may change any.

use indexmap::IndexSet;

use crate::compile::{Doubts, Literal, Origin, PredicateId, Program};
use crate::model::{FormId, SetId, Var};

/// Shared columns are followed along only so many paths, since rules that shuffle their slots could make a great many.
const MOST_PATHS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Ground {
    Form(FormId),
    Set(SetId),
}

/// Pairs of a column beneath and the column of the predicate that has the same value.
type Ties = Vec<(usize, usize)>;

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Foundation {
    pub ground: Ground,
    pub ties: Ties,
    /// It lies under a `NOT` or a total.
    pub is_negated: bool,
}

pub(super) fn foundations(program: &Program, predicate: PredicateId) -> Vec<Foundation> {
    let declared = &program.predicates[predicate];
    // A row that rests on an open question may have no exact values to tie.
    let exact_columns = if declared.doubts == Doubts::default() { declared.arity } else { 0 };
    let own_ties: Ties = (0..exact_columns).map(|column| (column, column)).collect();

    let mut paths = IndexSet::from([(predicate, own_ties, false)]);
    let mut found = IndexSet::new();
    let mut next = 0;
    while let Some((reached, ties, is_negated)) = paths.get_index(next).cloned() {
        for clause in program.predicates[reached].clauses.iter().map(|&index| &program.clauses[index]) {
            for literal in &clause.literals {
                let is_negated = is_negated || matches!(literal, Literal::Absent(_) | Literal::Tally(_));
                if let Literal::Member(var, set) = literal {
                    let ties = passed_on(&ties, &clause.head, &[*var]);
                    found.insert(Foundation { ground: Ground::Set(*set), ties, is_negated });
                }
                let Some(call) = literal.call() else { continue };
                let ties = passed_on(&ties, &clause.head, &call.args);
                match call.origin {
                    Origin::Stored(form) => {
                        found.insert(Foundation { ground: Ground::Form(form), ties, is_negated });
                    }
                    Origin::Derived(called) => {
                        let ties = if paths.len() < MOST_PATHS { ties } else { Ties::new() };
                        paths.insert((called, ties, is_negated));
                    }
                }
            }
        }
        next += 1;
    }
    found.into_iter().collect()
}

/// The ties of a call's columns, from those of its clause's head.
fn passed_on(ties: &Ties, head: &[Var], args: &[Var]) -> Ties {
    let tie = |(column, &var): (usize, &Var)| {
        ties.iter().find(|&&(in_head, _)| head[in_head] == var).map(|&(_, top)| (column, top))
    };
    args.iter().enumerate().filter_map(tie).collect()
}

#[cfg(test)]
mod tests {
    use crate::Knowledge;

    fn work(orders: usize) -> u64 {
        let rules = "FACT $Order is placed @  FACT $Order is sent @  FACT $Order is held @
            $Order is due IF $Order is placed & NOT $Order is sent & NOT $Order is held @
            PACKET sending CYCLE @  RULE send: IF $Order is due THEN ADD $Order is sent @";
        let facts: String = (0..orders).map(|at| format!("o{at} is placed\n")).collect();
        let mut consultation = Knowledge::from_text(rules, &facts).unwrap().consult();
        consultation.run().unwrap();
        assert_eq!(consultation.run.memory.firings.len(), orders);
        consultation.run.memory.solver.budget.ticks
    }

    #[test]
    fn a_change_beneath_a_proved_condition_looks_only_at_its_own_matches() {
        let (small, large) = (work(200), work(2000));
        assert!(large < 25 * small, "{small} ticks, then {large}");
    }
}
