//! `OR` and `AT LEAST` as hidden predicates.
//!
//! An `OR` is one predicate with a clause for each branch, so nested ones add up and do not multiply.
//! `AT LEAST 2 OF ( a OR b OR c )` is "a and at least 1 of b, c; or at least 2 of b, c". With no total and no `NOT`
//! in it, it is settled as soon as enough branches hold or enough fail.
//! A long `IS ONE OF` is rows that an index finds, since a branch's frame has a cell for every choice.

use foldhash::HashMap;

use super::lowering::Lowering;
use super::{Call, Clause, Literal, Origin, PredicateId, Role};
use crate::model::{Comparison, Condition, Id, Joint, RuleId, Value, Var};

/// Up to this many names, each is a branch.
const FEW_NAMES: usize = 64;
/// The same for numbers and dates, whose reasons are found from their branches.
pub(super) const FEW_CHOICES: usize = 1000;

impl Lowering<'_> {
    pub(super) fn alternatives(
        &mut self,
        rule: RuleId,
        branches: &[Condition],
        joint: Joint,
        shared: &[Var],
    ) -> Call {
        let least = if let Joint::AtLeast(least) = joint { least } else { 1 };
        let whole = self.add_predicate(Role::Alternatives(rule, joint), shared.len());
        let call = Call::new(Origin::Derived(whole), shared.to_vec());
        if joint == Joint::OneOf {
            let test =
                |one: &Condition| if let Condition::Compare(test) = one { Some(test.clone()) } else { None };
            self.predicates[whole].choices =
                branches.iter().flat_map(Condition::inner).filter_map(test).collect();
        }
        if let Some(values) = self.long_list(rule, &self.predicates[whole].choices, shared) {
            for value in values {
                let row = Clause::passing_on(call.origin, &[value]);
                self.add_clause(Clause { predicate: Some(whole), literals: Vec::new(), ..row });
            }
            return call;
        }
        let mut counted = Vec::new();
        for branch in branches {
            let predicate =
                if least == 1 { whole } else { self.add_predicate(Role::Counted(rule), shared.len()) };
            let clause = self.clause(rule, branch.inner(), shared.to_vec(), &[]);
            self.predicates[whole].branches.push(self.clauses.len());
            self.add_clause(Clause { predicate: Some(predicate), ..clause });
            counted.push(predicate);
        }
        if least > 1 {
            self.count(rule, whole, &counted, least, shared);
        }
        call
    }

    /// The values of many choices, if they are all constants for one cell.
    fn long_list(&self, rule: RuleId, choices: &[Comparison], shared: &[Var]) -> Option<Vec<Id>> {
        let value = |test: &Comparison| {
            let constant = self.kb.rules[rule].cells[*test.right.term()?].constant()?;
            let few = if let Value::Name(_) = self.kb.constants[constant] { FEW_NAMES } else { FEW_CHOICES };
            (choices.len() > few && shared == [*test.left.term()?]).then(|| self.constants[constant.index()])
        };
        choices.iter().map(value).collect::<Option<Vec<Id>>>().filter(|values| !values.is_empty())
    }

    fn count(
        &mut self,
        rule: RuleId,
        whole: PredicateId,
        branches: &[PredicateId],
        least: usize,
        shared: &[Var],
    ) {
        let holds =
            |predicate: &PredicateId| Literal::Holds(Call::new(Origin::Derived(*predicate), shared.to_vec()));
        // By the first branch that it counts, and how many it wants.
        let mut counts: HashMap<(usize, usize), PredicateId> = HashMap::default();
        for first in (0..branches.len()).rev() {
            for wanted in least.saturating_sub(first).max(1)..=least.min(branches.len() - first) {
                let predicate =
                    if first == 0 { whole } else { self.add_predicate(Role::Counted(rule), shared.len()) };
                let with_first = [&branches[first]]
                    .into_iter()
                    .chain(counts.get(&(first + 1, wanted - 1)))
                    .map(holds)
                    .collect();
                let without_first = counts.get(&(first + 1, wanted)).map(|rest| vec![holds(rest)]);
                for literals in [with_first].into_iter().chain(without_first) {
                    let clause = self.clause(rule, &[], shared.to_vec(), shared);
                    self.add_clause(Clause { predicate: Some(predicate), literals, ..clause });
                }
                counts.insert((first, wanted), predicate);
            }
        }
    }
}
