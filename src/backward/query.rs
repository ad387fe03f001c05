//! A sentence put by a user, as a clause of its own.

use std::sync::Arc;

use crate::compile::{Call, Clause, Literal, Program};
use crate::model::{FormId, Id, Row, Supply};
use crate::store::{LineSentence, Store};
use crate::syntax::{Kind, set_of_variable};
use crate::text::same_text;

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub form: FormId,
    /// Its head is the sentence's slots.
    pub clause: Arc<Clause>,
    /// For each slot, the name of the variable in it.
    pub variables: Arc<[Option<String>]>,
}

impl Query {
    /// A variable that is named after no set takes any value of its slot.
    pub fn new(program: &Program, store: &mut Store, sentence: &LineSentence<'_>) -> Self {
        let (kb, terms) = (&program.kb, &sentence.terms);
        let form = &kb.forms[sentence.form];
        let variables: Vec<Option<String>> =
            terms.iter().map(|term| (term.kind == Kind::Variable).then(|| term.text.to_string())).collect();
        let first_use = |slot: usize| {
            let is_same = |other: &Option<String>| {
                other
                    .as_ref()
                    .zip(variables[slot].as_ref())
                    .is_some_and(|(other, name)| same_text(other, name))
            };
            variables.iter().position(is_same).unwrap_or(slot)
        };
        let head: Vec<usize> = (0..terms.len()).map(first_use).collect();
        let named =
            |slot: usize| variables[slot].as_ref().and_then(|name| kb.set_named(set_of_variable(name)));
        let sets: Vec<_> = (0..terms.len()).map(|slot| named(slot).or(form.slots[slot].set)).collect();

        let is_tested = |slot: usize, set| match variables[slot] {
            Some(_) => head[slot] == slot && form.slots[slot].set.is_none_or(|whole| !kb.within(whole, set)),
            // Nobody should be asked whether Montana flows into something.
            None => form.supply == Supply::Ask,
        };
        let tested = (0..terms.len()).filter_map(|slot| {
            sets[slot].filter(|&set| is_tested(slot, set)).map(|set| Literal::Member(slot, set))
        });
        let literals =
            tested.chain([Literal::Holds(Call::new(program.origin(sentence.form), head.clone()))]).collect();
        let frame = terms.iter().map(|term| store.intern_term(term)).collect();
        let clause = Clause {
            rule: None,
            predicate: None,
            head,
            literals,
            frame,
            sets,
            steps: Vec::new(),
            stratum: usize::MAX,
            may_run_on: false,
        };
        Self { form: sentence.form, clause: Arc::new(clause), variables: variables.into() }
    }

    /// The same with values in place of some variables.
    pub fn about(&self, pattern: &[Id]) -> Query {
        let mut clause = Clause::clone(&self.clause);
        Clause::bind(&mut clause.frame, &self.clause.head, pattern);
        let left = |(name, id): (&Option<String>, &Id)| name.clone().filter(|_| !id.is_known());
        Query {
            form: self.form,
            clause: Arc::new(clause),
            variables: self.variables.iter().zip(pattern).map(left).collect(),
        }
    }

    pub fn pattern(&self) -> Row {
        self.clause.head_row(&self.clause.frame)
    }

    /// Each variable, with the first slot that it is in.
    pub fn named_slots(&self) -> Vec<(Arc<str>, usize)> {
        let first_uses =
            self.variables.iter().enumerate().filter(|&(slot, _)| self.clause.head[slot] == slot);
        first_uses.filter_map(|(slot, name)| Some((name.as_deref()?.into(), slot))).collect()
    }

    pub fn is_ground(&self) -> bool {
        self.variables.iter().all(Option::is_none)
    }

    /// With the names in their first spelling.
    pub fn text(&self, store: &Store) -> String {
        self.spell(store, |_, id| store.symbols.text(id))
    }

    /// With money as money.
    pub fn shown_text(&self, store: &Store) -> String {
        self.spell(store, |slot, id| store.shown(self.form, slot, id))
    }

    /// So that it cannot be misread, whatever names are known.
    pub fn quoted_text(&self, store: &Store) -> String {
        self.spell(store, |_, id| store.symbols.value(id).quoted())
    }

    fn spell(&self, store: &Store, value: impl Fn(usize, Id) -> String) -> String {
        store.kb.forms[self.form].fill(|slot| match &self.variables[slot] {
            Some(variable) => format!("${variable}"),
            None => value(slot, self.clause.frame[slot]),
        })
    }
}
