//! Warnings: rules that compile, but probably do not say what was meant. docs/errors.md has an entry for each.

mod conditions;
mod packets;
mod rules;
mod spelling;
mod swallowed;

use super::Program;
use crate::diagnostic::Diagnostic;
use crate::model::{KnowledgeBase, Span};

struct Linter<'a> {
    program: &'a Program,
    kb: &'a KnowledgeBase,
    warnings: Vec<Diagnostic>,
}

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut linter = Linter { program, kb: &program.kb, warnings: Vec::new() };
    linter.similar_forms();
    linter.similar_sets();
    linter.swallowed_words();
    linter.unused_declarations();
    linter.repeated_and_shadowed_rules();
    for (id, rule) in program.kb.written_rules() {
        linter.stray_variables(rule);
        linter.impossible_conditions(id, rule);
        linter.foreign_names(rule);
        linter.cross_product(rule);
        linter.dead_actions(rule);
    }
    linter.idle_packets();
    linter.unassigned_features();
    linter.starved_rules();
    linter.warnings
}

impl Linter<'_> {
    fn warn(&mut self, code: &'static str, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.warnings.push(self.kb.locate(Diagnostic::warning(code, message).help(help), span));
    }
}
