//! The declarations that shape an interview and change no verdict: the order of questions, and their pictures.

use super::Compiler;
use super::rules::RuleBuilder;
use crate::model::{
    About, After, DefaultAnswer, Domain, FormId, Illustration, Meaning, Supply, Value, parse_number,
};
use crate::syntax::ast::{self, FormDeclaration, FormKeyword, Statement};
use crate::syntax::{Kind, Token, variables_in};
use crate::text::{listed, same_text};

impl Compiler {
    pub(super) fn declare_interview(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::BestFirst => self.kb.asks_best_first = true,
                Statement::About(about) => self.kb.abouts.push(About {
                    name: Value::read(&about.name.text, about.name.kind == Kind::Quoted),
                    help: about.help.as_ref().map(|help| help.text.clone()),
                    illustration: self.illustration(&about.illustration),
                    span: about.name.span,
                }),
                Statement::Form(declaration) if let Some(form) = self.declared_form(declaration) => {
                    self.declare_question(form, declaration);
                    self.declare_findings(form, declaration);
                    if let Some(keyword) = declaration.shown.filter(|_| self.kb.forms[form].arity() == 0) {
                        self.refuse(
                            keyword,
                            "only a form with a value can be SHOWN",
                            "a worksheet lists figures; remove SHOWN",
                        );
                    }
                }
                _ => {}
            }
        }
        self.kb.abouts.sort_by(|left, right| left.name.key().order(&right.name.key()));
        let repeats = self.kb.abouts.windows(2).filter(|pair| pair[0].name.key() == pair[1].name.key());
        for (first, second) in repeats.map(|pair| (pair[0].span, pair[1].span)).collect::<Vec<_>>() {
            let help = format!("put it all in the one at {}", self.kb.place(first));
            self.refuse(second, "this name has an ABOUT already", help);
        }
    }

    /// "Which symptoms do you have?" asks for them all, though the rules name each by itself.
    pub(super) fn find_checklists(&mut self) {
        let sets = &self.kb.sets;
        for form in
            self.kb.forms.iter_mut().filter(|form| form.supply == Supply::Ask && form.unique.is_empty())
        {
            let Some(prompt) = &form.prompt else { continue };
            let is_named = |name: &str| variables_in(prompt).any(|variable| same_text(variable, name));
            let is_offered = |&slot: &usize| {
                form.slots[slot].set.is_some_and(|set| sets[set].domain == Domain::Listed)
                    && !is_named(&form.slots[slot].name)
                    && form.after.as_ref().is_none_or(|after| after.cells[slot].is_none())
            };
            // A default of yes is about one value at a time.
            form.checklist =
                (0..form.arity()).rfind(is_offered).filter(|_| form.default != Some(DefaultAnswer::Yes));
        }
    }

    /// Its position among the pictures. One that could not be read has been reported.
    pub(super) fn stored_file(&self, file: &Token) -> Option<usize> {
        self.kb.pictures.iter().position(|one| one.source == file.span.source && one.path == file.text)
    }

    pub(super) fn illustration(&self, written: &ast::Illustration) -> Illustration {
        let picture = |[file, shows]: &[Token; 2]| Some((self.stored_file(file)?, shows.text.clone()));
        Illustration {
            picture: written.picture.as_ref().and_then(picture),
            link: written.link.as_ref().map(|link| link.text.clone()),
        }
    }

    fn declare_question(&mut self, id: FormId, declaration: &FormDeclaration) {
        let FormDeclaration { cost, after, after_tokens, illustration, sentence, .. } = declaration;
        let picture = illustration.picture.as_ref().map(|[file, _]| file);
        let options = [cost.as_ref(), after_tokens.first(), picture, illustration.link.as_ref()];
        let Some(first) = options.into_iter().flatten().next() else { return };
        if declaration.keyword != FormKeyword::Ask {
            let help = "they are about its question. To describe a name, write ABOUT";
            return self.refuse(first.span, "only an ASK can have COST, AFTER, PICTURE or LINK", help);
        }
        self.kb.forms[id].illustration = self.illustration(illustration);
        if let Some(cost) = cost {
            match parse_number(&cost.text).and_then(|number| f64::try_from(number).ok()) {
                Some(number) if number > 0.0 => self.kb.forms[id].cost = number,
                _ => self.refuse(
                    cost.span,
                    "a cost is a number above 0",
                    "most questions cost 1; write it like COST 5",
                ),
            }
        }
        if let Some(after) = after {
            let (name, mut builder) =
                (format!("the AFTER of `{}`", self.kb.forms[id]), RuleBuilder::new(self, None));
            let is_used = |slot: &Token| {
                after_tokens
                    .iter()
                    .any(|token| token.kind == Kind::Variable && same_text(&token.text, &slot.text))
            };
            let slots = sentence.tokens.iter().filter(|token| token.kind == Kind::Variable);
            let cells = slots.map(|slot| is_used(slot).then(|| builder.given_cell(slot))).collect();
            let test = builder.test(name, after);
            self.kb.forms[id].after = test.map(|test| After { test, cells });
        }
    }

    fn declare_findings(&mut self, id: FormId, declaration: &FormDeclaration) {
        for marked in declaration.finds.iter().chain(&declaration.identifies) {
            if declaration.keyword != FormKeyword::Goal {
                return self.refuse(
                    marked.span,
                    "only a GOAL FINDS or IDENTIFIES",
                    "declare the form as a GOAL too",
                );
            }
            let Some(slot) = self.slot_named(id, &declaration.sentence.tokens, marked) else { continue };
            let form = &mut self.kb.forms[id];
            form.finds.push(slot);
            if declaration.identifies.as_ref().is_some_and(|own| own.span == marked.span) {
                form.identifies = Some(slot);
                if form.slots[slot].set.is_some_and(|set| !self.kb.sets[set].domain.holds_names()) {
                    self.refuse(
                        marked.span,
                        "only a name can be identified",
                        "for a number or a date, write FINDS",
                    );
                }
            }
        }
    }

    /// The slot that an option of a declaration names. `None` once an error has been reported.
    pub(super) fn slot_named(&mut self, form: FormId, sentence: &[Token], marked: &Token) -> Option<usize> {
        let variables: Vec<&Token> = sentence.iter().filter(|token| token.kind == Kind::Variable).collect();
        let named: Vec<usize> =
            (0..variables.len()).filter(|&at| same_text(&variables[at].text, &marked.text)).collect();
        match named[..] {
            [slot] => {
                self.mention(marked.span, Meaning::Slot(form, slot));
                return Some(slot);
            }
            [] => {
                let slots = listed(variables.iter().map(|variable| variable.spelling()), "or");
                let help = if slots.is_empty() {
                    "remove it, with its keyword".into()
                } else {
                    format!("name {slots}")
                };
                self.refuse(marked.span, format!("the form has no slot ${}", marked.text), help);
            }
            _ => self.refuse(marked.span, "two slots have this name", "number them, like $City1 and $City2"),
        }
        None
    }
}
