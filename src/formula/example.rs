//! A case as the lines of a fact file.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::{Answers, Formulas, Leaf, Term, Valuation};
use crate::explain::Assertion;
use crate::model::{FormId, Supply, Value};
use crate::store::{Claim, Stance, Store, Subject};

impl Answers {
    /// An answer to every question that some rules have met, and then that each list has no more.
    pub fn lines(&self, formulas: &Formulas, case: &mut Valuation, store: &Store) -> Vec<String> {
        let (kb, mut store) = (store.kb.clone(), store.clone());
        let asked = kb.forms().filter(|(_, form)| form.supply == Supply::Ask);
        let forms: HashMap<String, FormId> = asked.map(|(id, form)| (form.shape(), id)).collect();
        let (mut facts, mut lists) = (IndexSet::new(), IndexSet::new());
        for (question, reply) in self.replies.values() {
            let Some(&form) = forms.get(&question.shape) else { continue };
            let is_given = case.holds(formulas, reply.is_given);
            let is_listed = question.key.iter().any(Option::is_some);
            if is_listed || !is_given {
                lists.insert(form);
            }
            if is_given && case.holds(formulas, reply.can_be_asked) {
                let value = |leaf: &Option<Leaf>| match leaf {
                    Some(leaf) => leaf.value(formulas, case),
                    None => reply.value.value(formulas, case),
                };
                facts.insert(Assertion::Sentence(
                    Stance::Holds,
                    form,
                    question.key.iter().map(value).collect(),
                ));
            }
        }
        let mut claims = self.placings(formulas, case, &mut store);
        claims.extend(facts.iter().map(|fact| fact.claim(&mut store)));
        for form in lists {
            let has_some =
                !store.relation(form).is_empty() || facts.iter().any(|fact| fact.form() == Some(form));
            let stance = if has_some { Stance::NoMore } else { Stance::Denied };
            claims.push(
                Assertion::Sentence(stance, form, vec![None; kb.forms[form].arity()]).claim(&mut store),
            );
        }
        claims.iter().map(|claim| store.write_claim(claim)).collect()
    }

    /// Just the answers that give some unknowns their values.
    pub fn lines_for(
        &self,
        unknowns: &[Term],
        formulas: &Formulas,
        case: &mut Valuation,
        store: &Store,
    ) -> Vec<String> {
        let mut only = Answers::default();
        only.replies = self.replies.clone();
        only.replies.retain(|_, (question, reply)| {
            question.key.iter().all(Option::is_none)
                && reply.variables.iter().any(|variable| unknowns.contains(variable))
        });
        only.lines(formulas, case, store)
    }

    /// The sets that each name has joined, and the subsets of those that it has not.
    fn placings(&self, formulas: &Formulas, case: &mut Valuation, store: &mut Store) -> Vec<Claim> {
        let (kb, mut joined) = (store.kb.clone(), Vec::<(_, &Value)>::new());
        for ((flagged, _), (name, flag)) in &self.cast.flags {
            let set = kb.sets().find(|(id, _)| self.cast.is_flagged(&kb, *id, *flagged));
            joined.extend(set.filter(|_| case.holds(formulas, *flag)).map(|(id, _)| (id, name)));
        }
        let mut claims = Vec::new();
        for &(set, name) in &joined {
            claims.push(Assertion::Member(set, name.clone()).claim(store));
        }
        for ((flagged, _), (name, _)) in &self.cast.flags {
            let id = store.symbols.intern(name);
            let is_in = |set| {
                store.is_member(id, set)
                    || joined.iter().any(|&(own, other)| other == name && kb.within(own, set))
            };
            for (set, declared) in kb.sets().filter(|(set, _)| self.cast.is_flagged(&kb, *set, *flagged)) {
                if !is_in(set) && declared.supersets.iter().any(|&outer| is_in(outer)) {
                    claims.push(Claim::new(Stance::Denied, Subject::Members(set, vec![id])));
                }
            }
        }
        claims
    }
}
