//! `SYMMETRIC`: two slots whose values may change places.
//!
//! The store keeps each told line both ways round, and lowering gives each backward rule a mirrored clause. Here each
//! action gets a mirrored twin, so that whatever looks ahead at what a packet may write sees both.

use super::Compiler;
use crate::model::{Action, FormId, RuleKind, Span};
use crate::syntax::ast::Statement;

impl Compiler {
    pub(super) fn declare_symmetry(&mut self, statements: &[Statement]) {
        for statement in statements {
            if let Statement::Form(declaration) = statement
                && let Some((keyword, form)) = declaration.symmetric.zip(self.declared_form(declaration))
            {
                self.kb.forms[form].symmetric = self.symmetric_slots(form, keyword);
            }
        }
        let forms = &self.kb.forms;
        let twin = |action: &Action| {
            let mut twin = action.clone();
            let atom = twin.atom_mut()?;
            atom.args = forms[atom.form].mirror(&atom.args)?.into_vec();
            Some(twin)
        };
        for rule in &mut self.kb.rules {
            if let RuleKind::Forward { actions, .. } = &mut rule.kind {
                *actions = actions
                    .iter()
                    .flat_map(|action| [Some(action.clone()), twin(action)])
                    .flatten()
                    .collect();
            }
        }
    }

    /// `None` once an error has been reported.
    fn symmetric_slots(&mut self, id: FormId, keyword: Span) -> Option<[usize; 2]> {
        let form = &self.kb.forms[id];
        let mut pairs: Vec<[usize; 2]> =
            (0..form.arity()).flat_map(|right| (0..right).map(move |left| [left, right])).collect();
        pairs.retain(|&[left, right]| form.slots[left].set == form.slots[right].set);
        let is_concluded = self.kb.rules.iter().any(|rule| rule.head().is_some_and(|head| head.form == id));
        let (message, help) = match pairs[..] {
            [] => ("SYMMETRIC needs two slots of one set", "write them like $Person lives with $Person2"),
            [pair] if is_concluded && pair.iter().any(|slot| form.unique.contains(slot)) => (
                "rules cannot conclude a form that is both SYMMETRIC and UNIQUE in the same slot",
                "the first rule to apply could give each of the two another partner; remove the UNIQUE",
            ),
            [pair] => return Some(pair),
            _ => ("more than two of these slots could change places", "give the others sets of their own"),
        };
        self.refuse(keyword, message, help);
        None
    }
}
