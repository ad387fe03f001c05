//! Giving each form the `SECTION` that it is declared under.

use foldhash::HashMap;

use super::Compiler;
use crate::model::{FormId, Section};
use crate::syntax::ast::{FormDeclaration, FormKeyword, Statement};
use crate::syntax::{Token, set_of_variable, variables_in};
use crate::text::same_text;

struct WrittenSection<'a> {
    heading: &'a Token,
    help: Option<&'a Token>,
    forms: Vec<&'a FormDeclaration>,
}

impl Compiler {
    /// A section lasts until the next one, or the end of its file.
    pub(super) fn declare_sections(&mut self, statements: &[Statement]) {
        let (mut sections, mut latest_in_file) = (Vec::new(), HashMap::default());
        for statement in statements {
            match statement {
                Statement::Section(heading, help) => {
                    latest_in_file.insert(heading.span.source, sections.len());
                    sections.push(WrittenSection { heading, help: help.as_ref(), forms: Vec::new() });
                }
                Statement::Form(form) if let Some(&at) = latest_in_file.get(&form.sentence.span.source) => {
                    sections[at].forms.push(form)
                }
                _ => {}
            }
        }
        for (number, mut section) in sections.into_iter().enumerate() {
            // The goals that follow the last question are no part of its section.
            if section.forms.iter().any(|form| form.keyword == FormKeyword::Ask) {
                section.forms.retain(|form| form.keyword == FormKeyword::Ask);
            }
            if section.heading.text.trim().is_empty() {
                self.refuse(section.heading.span, "a heading cannot be empty", "put it between the quotes");
            } else if section.forms.is_empty() && !self.has_gaps {
                let help = "put it above the ASKs that it groups, in the same file";
                self.refuse(section.heading.span, "nothing is declared under this SECTION", help);
            }
            section.forms.iter().for_each(|form| self.place_under(number, &section, form));
        }
    }

    fn place_under(&mut self, number: usize, section: &WrittenSection<'_>, declaration: &FormDeclaration) {
        let Some(form) = self.declared_form(declaration) else { return };
        let texts = [Some(section.heading), section.help].into_iter().flatten();
        let mut subjects = Vec::new();
        for variable in texts.flat_map(|text| variables_in(&text.text)) {
            let slots = self.slots_for(form, variable);
            if slots.is_empty() && declaration.keyword == FormKeyword::Ask {
                let message = format!("this question has no ${variable}, which its SECTION names");
                let help = format!(
                    "move it above the one at {}, or start another SECTION",
                    self.kb.place(section.heading.span)
                );
                self.refuse(declaration.sentence.span, message, help);
            }
            subjects.push((variable.to_string(), slots));
        }
        let (heading, help) = (section.heading.text.clone(), section.help.map(|help| help.text.clone()));
        self.kb.forms[form].section = Some(Section { number, heading, help, subjects });
    }

    /// The slot of that name, and then the others whose values are of that set.
    fn slots_for(&self, form: FormId, variable: &str) -> Vec<usize> {
        let (slots, set) = (&self.kb.forms[form].slots, self.kb.set_named(set_of_variable(variable)));
        let is_named = |at: usize| same_text(&slots[at].name, variable);
        let is_of_set = |at: usize| slots[at].set.zip(set).is_some_and(|(own, set)| self.kb.within(own, set));
        let mut fitting: Vec<usize> = (0..slots.len()).filter(|&at| is_named(at) || is_of_set(at)).collect();
        fitting.sort_by_key(|&at| !is_named(at));
        fitting
    }
}
