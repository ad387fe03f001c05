//! Warnings: rules that compile, but probably do not say what was meant. docs/errors.md has an entry for each.

mod ages;
mod conditions;
mod denials;
mod form_trie;
mod keywords;
mod names;
mod numbers;
mod packets;
mod premature_negation;
mod rules;
mod run_on_sentences;
mod spelling;
mod stray_keywords;

use foldhash::{HashMap, HashSet};

use super::Program;
use crate::diagnostic::Diagnostic;
use crate::model::{KnowledgeBase, SetId, Span, Value};
pub(super) use denials::is_denial;
use form_trie::{FormTrie, UndeclaredForm};

struct Linter<'a> {
    program: &'a Program,
    kb: &'a KnowledgeBase,
    warnings: Vec<Diagnostic>,
    /// The keys of the members of the sets that have been looked at.
    listed: HashMap<SetId, HashSet<Value>>,
}

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let is_large = program.kb.rules.len() > super::MANY_STATEMENTS;
    let (of_forms, of_rules) =
        crate::parallel::both(is_large, || about_forms(program), || about_rules(program));
    [of_forms, of_rules].concat()
}

fn about_forms(program: &Program) -> Vec<Diagnostic> {
    let mut linter = Linter { program, kb: &program.kb, warnings: Vec::new(), listed: HashMap::default() };
    linter.similar_forms();
    linter.similar_sets();
    linter.stray_keywords();
    linter.misread_sentences();
    linter.warnings
}

fn about_rules(program: &Program) -> Vec<Diagnostic> {
    let mut linter = Linter { program, kb: &program.kb, warnings: Vec::new(), listed: HashMap::default() };
    linter.stray_marks();
    linter.unused_declarations();
    linter.repeated_and_shadowed_rules();
    for (id, rule) in program.kb.written_rules() {
        linter.per_cents_added_to_money(id, rule);
        linter.ages_as_of_today(id, rule);
        // A table has checks of its own.
        if rule.table.is_some() {
            linter.foreign_names(rule);
            continue;
        }
        linter.stray_variables(rule);
        linter.impossible_conditions(id, rule);
        linter.foreign_names(rule);
        linter.cross_product(rule);
        linter.dead_actions(rule);
        linter.running_totals(rule);

        linter.missing_dollars(rule);
        linter.braces_in_text(rule);
        linter.circular_equations(rule);
        linter.totals_of_one_value(rule);
        linter.uncertain_exception(rule);
        linter.bare_failure(rule);
    }
    for rule in program.kb.rules.iter().filter(|rule| rule.is_never()) {
        linter.stray_variables(rule);
        linter.foreign_names(rule);
        linter.missing_dollars(rule);
    }
    linter.amounts_counted_once();
    linter.premature_negations();
    linter.idle_packets();
    linter.unassigned_features();
    linter.starved_rules();
    linter.warnings
}

impl Linter<'_> {
    /// Each undeclared form gets at most one of these warnings, the first that fits.
    fn misread_sentences(&mut self) {
        let kb = self.kb;
        let (known, grounds) = (FormTrie::new(kb), denials::Grounds::new(kb));
        for guess in kb.written_forms().filter_map(|(id, form)| UndeclaredForm::of(kb, id, form)) {
            if stray_keywords::misplaced_word(guess.form).is_some() {
                continue;
            }
            let _warned = self.lower_case_keyword(&guess, &known)
                || self.joined_by_a_word(&guess, &known)
                || self.run_together(&guess, &known)
                || self.denied_in_words(&guess, &known, &grounds)
                || self.compared_in_words(&guess, &known);
        }
    }

    fn warn_of_form(&mut self, code: &'static str, guess: &UndeclaredForm, message: String, fix: &str) {
        self.warn(
            code,
            guess.form.span,
            message,
            format!("{fix}. If it is meant as it stands, declare the form"),
        );
    }

    fn warn(&mut self, code: &'static str, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.warnings.push(self.kb.locate(Diagnostic::warning(code, message).help(help), span));
    }
}
