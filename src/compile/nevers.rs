//! `NEVER`s. They bring no form and no name of their own, so a consultation is the same without them.

use foldhash::HashMap;

use super::Compiler;
use super::rules::RuleBuilder;
use crate::model::RuleKind;
use crate::syntax::ast::Statement;
use crate::text::fold;

impl Compiler {
    pub(super) fn build_nevers(&mut self, statements: &[Statement]) {
        let mut named = HashMap::default();
        for statement in statements {
            let Statement::Never(name, test) = statement else { continue };
            if let Some(first) = named.insert(fold(&name.text), name.span) {
                let message = format!("another NEVER is named {}, at {}", name.text, self.kb.place(first));
                self.refuse(name.span, message, "a proof quotes the name, so choose another");
            }
            statement.sentences().iter().for_each(|sentence| self.require_form(sentence));
            if let Some(id) = RuleBuilder::new(self, None).test(name.text.clone(), test) {
                self.kb.rules[id].kind = RuleKind::Never;
            }
        }
    }
}
