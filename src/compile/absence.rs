//! Which values the rules can do without. Only for those is "there is no such thing" a sensible answer.
//!
//! ```text
//! the claimant is single IF NOT the wedding was on $Date @      a test for its absence
//! [the bonus] = [the commission] / 10 @   [the bonus] = 0 @     a later rule that does without it
//! ```
//!
//! What is calculated from a value is absent when that is, so handling the result handles the value too.

use foldhash::{HashMap, HashSet};

use super::Compiler;
use crate::model::{Atom, Condition, FormId, KnowledgeBase, Rule, Var};

/// The variable in the `UNIQUE` slot.
fn value_of(kb: &KnowledgeBase, rule: &Rule, atom: &Atom) -> Option<Var> {
    Some(atom.args[*kb.forms[atom.form].unique.last()?]).filter(|&var| rule.cells[var].constant().is_none())
}

/// Whether some conditions test a value, and do not only calculate with it.
fn is_tested(rule: &Rule, conditions: &[Condition], value: Var) -> bool {
    conditions.iter().flat_map(Condition::flattened).any(|condition| {
        let Condition::Compare(test) = condition else { return false };
        let is_result = |var: &Var| *var != value && rule.cells[*var].constant().is_none();
        let calculates =
            test.binding(|var| Some(&var) != test.left.term().filter(|var| is_result(var))).is_some();
        test.terms().any(|&var| var == value) && !calculates
    })
}

impl Compiler {
    pub(super) fn note_handled_absences(&mut self) {
        let kb = &self.kb;
        let mut handled: Vec<FormId> = Vec::new();
        // For each value that rules give, those that it is calculated from, and those that every later rule needs.
        let mut sources: HashMap<FormId, HashSet<FormId>> = HashMap::default();
        let mut needed_later: HashMap<FormId, HashSet<FormId>> = HashMap::default();
        for rule in kb.rules.iter().rev().filter(|rule| !rule.is_never()) {
            for condition in rule.conditions.iter().flat_map(Condition::flattened) {
                let Condition::Not { conditions, shared, .. } = condition else { continue };
                let is_bare = |value: Var| !shared.contains(&value) && !is_tested(rule, conditions, value);
                let denied = condition.atoms().into_iter();
                handled.extend(
                    denied.filter(|atom| value_of(kb, rule, atom).is_some_and(is_bare)).map(|atom| atom.form),
                );
            }
            for product in rule.products().filter(|atom| !kb.forms[atom.form].unique.is_empty()) {
                let is_source = |atom: &&Atom| {
                    value_of(kb, rule, atom).is_some_and(|value| !is_tested(rule, &rule.conditions, value))
                };
                let own: HashSet<FormId> = rule.positives().filter(is_source).map(|atom| atom.form).collect();
                let read: HashSet<FormId> = rule.positives().map(|atom| atom.form).collect();
                match needed_later.get_mut(&product.form) {
                    Some(needed) => {
                        handled.extend(own.difference(needed));
                        needed.retain(|form| read.contains(form));
                    }
                    // Only a last rule that always applies is a fallback for the others.
                    None if rule.positives().all(|atom| is_source(&atom))
                        && rule.premises().len() == read.len() =>
                    {
                        needed_later.insert(product.form, read);
                    }
                    None => {}
                }
                sources.entry(product.form).or_default().extend(own);
            }
        }
        while let Some(form) = handled.pop() {
            self.kb.forms[form].may_be_absent = true;
            handled.extend(sources.remove(&form).into_iter().flatten());
        }
    }
}
