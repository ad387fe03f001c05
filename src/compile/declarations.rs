//! `TITLE`, `READER` and `DEFAULT`.

use super::Compiler;
use crate::diagnostic::Diagnostic;
use crate::model::{Branding, DefaultAnswer, Domain, FormId, SetId};
use crate::syntax::ast::{FormKeyword, Statement};
use crate::syntax::{Kind, Token};
use crate::text::{listed, same_text, tidy};

impl Compiler {
    /// The title of the first file that has one stands, so an included file may have its own.
    pub(super) fn declare_title(&mut self, statements: &[Statement]) {
        let mut titles = Vec::new();
        for statement in statements {
            if let Statement::Title(title) = statement {
                titles.push(title);
            }
        }
        titles.sort_by_key(|title| title.text.span.source);
        for pair in titles.windows(2) {
            let (first, second) = (pair[0].text.span, pair[1].text.span);
            if first.source == second.source {
                let help = format!("keep this one, or the one at {}", self.kb.place(first));
                self.refuse(second, "this file has a TITLE already", help);
            }
        }
        if let Some(title) = titles.first() {
            self.kb.title = Some(title.text.text.clone());
            self.kb.help = title.help.as_ref().map(|help| help.text.clone());
            self.kb.branding = Branding {
                logo: self.illustration(&title.logo),
                colour: title.colour.as_ref().map(|colour| colour.text.clone()),
                stylesheet: title.stylesheet.as_ref().and_then(|file| self.stored_file(file)),
            };
        }
    }

    /// As with titles, that of the first file stands.
    pub(super) fn declare_reader(&mut self, statements: &[Statement]) {
        let names = statements
            .iter()
            .filter_map(|statement| if let Statement::Reader(name) = statement { Some(name) } else { None });
        let name = names.min_by_key(|name| name.span.source).map(|name| tidy(&name.text).into_owned());
        // "the" goes with the name, or reasons would speak of "the you".
        let has_article = |name: &str| {
            let phrase = format!(" the {} ", crate::text::fold(name));
            self.kb
                .forms
                .iter()
                .any(|form| format!(" {} ", form.shape().replace("'s", " ")).contains(&phrase))
        };
        self.kb.reader = name.map(|name| if has_article(&name) { format!("the {name}") } else { name });
    }

    pub(super) fn declare_defaults(&mut self, statements: &[Statement]) {
        for statement in statements {
            let Statement::Form(declaration) = statement else { continue };
            let Some(written) = &declaration.default else { continue };
            let Some(id) = self.declared_form(declaration) else { continue };
            if declaration.keyword != FormKeyword::Ask {
                let help = "declare the form with ASK, or write a last rule that gives this answer";
                self.refuse(written.span, "only an ASK can have a DEFAULT", help);
                continue;
            }
            match self.default_answer(id, written) {
                Err(error) => self.report(written.span, error),
                Ok(answer) if self.kb.forms[id].default.is_some_and(|earlier| earlier != answer) => self
                    .refuse(
                        written.span,
                        "this form has another DEFAULT already",
                        "keep just one of the two",
                    ),
                Ok(answer) => self.kb.forms[id].default = Some(answer),
            }
        }
    }

    /// A value goes in the `UNIQUE` slot, or else in the last.
    fn default_answer(&mut self, id: FormId, written: &Token) -> Result<DefaultAnswer, Diagnostic> {
        let form = &self.kb.forms[id];
        let slot = form.unique.last().copied().or(form.arity().checked_sub(1));
        let place = slot.and_then(|slot| Some((slot, form.slots[slot].set?)));
        let is_member = place
            .is_some_and(|(_, set)| self.members_of(set).iter().any(|name| same_text(name, &written.text)));

        let is_yes = written.is_any_case("yes");
        if (is_yes || written.is_any_case("no")) && !is_member {
            let Some(&slot) = form.unique.last() else {
                return Ok(if is_yes { DefaultAnswer::Yes } else { DefaultAnswer::No });
            };
            let error = Diagnostic::error(format!("`{form}` asks for a value, and not for yes or no"));
            return Err(error.help(format!("give a value for {}", form.variable(slot))));
        }
        let Some((slot, set)) = place else {
            let error = Diagnostic::error(format!("`{form}` is answered yes or no"));
            return Err(error.help("write DEFAULT yes or DEFAULT no"));
        };

        if written.text.trim().is_empty() {
            return Err(Diagnostic::error("a name cannot be empty").help("put a name between the quotes"));
        }
        let declared = &self.kb.sets[set];
        let value = declared.domain.read(&written.text, written.kind == Kind::Quoted);
        let wanted = match &declared.domain {
            Domain::Listed if !is_member => Some(listed(self.members_of(set), "or")),
            domain if !domain.admits(&value) => Some(domain.describe()),
            _ => None,
        };
        if let Some(wanted) = wanted {
            let error = Diagnostic::error(format!(
                "the default `{}` is not in the set {}",
                written.text, declared.name
            ));
            return Err(error.help(format!("it must be {wanted}")));
        }
        // Like any name that the rules put in a slot, it joins the slot's set.
        let joins = declared.domain.holds_names() && !is_member;
        let value = self.constant_of(value);
        if joins {
            self.kb.sets[set].members.push(value);
        }
        Ok(DefaultAnswer::Value { slot, value })
    }

    /// The names that the rules give a set and its subsets.
    fn members_of(&self, set: SetId) -> Vec<String> {
        let subsets = self.kb.sets().filter(|(id, _)| self.kb.within(*id, set));
        subsets
            .flat_map(|(_, subset)| &subset.members)
            .map(|&member| self.kb.constants[member].to_string())
            .collect()
    }
}
