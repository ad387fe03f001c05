//! `CERTAINTY OF`, `UNKNOWN` and evidence against, each as a form of the compiler's own.
//!
//! `CERTAINTY OF ( $Person has flu )` is the value of `the certainty that $Person has flu is ?`. So explanations
//! word it as they do any sentence, and only the engine knows how its rows are found.

use super::Compiler;
use super::rules::RuleBuilder;
use crate::model::{Atom, Condition, Form, FormId, Inspected, Inspection, Part, RuleId, Slot, Supply, Var};
use crate::syntax::ast::Sentence;
use crate::text::{same_text, spaced_lower};

fn words(text: &str) -> Vec<Part> {
    text.split(' ').map(|word| Part::Word(word.into())).collect()
}

impl RuleBuilder<'_> {
    pub(super) fn certainty_of(&mut self, sentence: &Sentence) -> Var {
        let inner = self.atom(sentence, None);
        let result = self.unnamed_cell();
        if let Some(Atom { form, mut args, span, moment }) = inner {
            let form = self.compiler.inspecting_form(Inspected::Certainty, form, vec![true; args.len()]);
            args.push(result);
            self.block.push(Condition::Holds(Atom { form, args, span, moment }));
        }
        result
    }

    /// The gaps of a question are its `UNIQUE` slot, and the `sole` variables, which the rule has nowhere else.
    pub(super) fn unknown(&mut self, sentence: &Sentence, sole: &[String]) -> Option<Atom> {
        let Atom { form, args, span, moment } = self.atom(sentence, None)?;
        let is_kept = |&var: &Var| {
            let cell = &self.cells[var];
            let is_sole = sole.iter().any(|name| same_text(name, cell.name())) && !self.is_given(var);
            let is_gap = cell.is_unnamed() && !self.lookups.iter().any(|(_, own)| *own == var);
            !is_sole && !is_gap
        };
        let keeps: Vec<bool> = args.iter().map(is_kept).collect();
        let args =
            args.into_iter().zip(&keeps).filter(|(_, is_kept)| **is_kept).map(|(var, _)| var).collect();
        Some(Atom {
            form: self.compiler.inspecting_form(Inspected::Unknown, form, keeps),
            args,
            span,
            moment,
        })
    }
}

impl Compiler {
    pub(super) fn inspecting_form(&mut self, what: Inspected, form: FormId, keeps: Vec<bool>) -> FormId {
        let inspection = Inspection { what, form, keeps };
        if let Some((known, _)) = self.kb.forms().find(|(_, own)| own.inspects.as_ref() == Some(&inspection))
        {
            return known;
        }
        let inner = &self.kb.forms[form];
        let kept = inner.slots.iter().zip(&inspection.keeps).filter(|(_, is_kept)| **is_kept);
        let mut slots: Vec<Slot> = kept.map(|(slot, _)| slot.clone()).collect();
        let (mut gaps, mut sentence) = (inner.slots.iter().zip(&inspection.keeps), Vec::new());
        for part in &inner.parts {
            match (*part == Part::Slot).then(|| gaps.next()).flatten() {
                Some((slot, false)) => sentence.extend(words(&format!("any {}", spaced_lower(&slot.name)))),
                _ => sentence.push(part.clone()),
            }
        }
        let last = inner.arity().saturating_sub(1);
        let value = inner
            .subject(last)
            .filter(|_| inspection.keeps.iter().position(|is_kept| !is_kept) == Some(last));
        let (parts, denial) = match (what, value) {
            (Inspected::Certainty, _) => {
                slots.push(Slot::new("Number", self.kb.set_named("Number")));
                ([words("the certainty that"), sentence, words("is"), vec![Part::Slot]].concat(), None)
            }
            (Inspected::Balance, _) => {
                let with = |verb| {
                    [words("the evidence that"), sentence.clone(), words(verb), words("the evidence against")]
                        .concat()
                };
                (with("outweighs"), Some(with("does not outweigh")))
            }
            (Inspected::Unknown, Some(value)) => {
                let with = |ending| [value.parts.clone(), words(ending)].concat();
                (with("is not known"), Some(with("is known")))
            }
            (Inspected::Unknown, None) => {
                let with = |opening| [words(opening), sentence.clone()].concat();
                (with("it is not known whether"), Some(with("it is known whether")))
            }
        };
        let mut own = Form::new(parts, slots, Supply::Rules, inner.span);
        own.negative = denial.map(|parts| Form { parts, ..own.clone() }.fill(|slot| own.variable(slot)));
        own.unique.extend((what == Inspected::Certainty).then(|| own.arity() - 1));
        self.kb.forms.push(Form { inspects: Some(inspection), ..own });
        FormId::new(self.kb.forms.len() - 1)
    }

    pub(super) fn check_inspections(&mut self) {
        for id in (0..self.kb.rules.len()).map(RuleId::new) {
            let (kb, rule) = (&self.kb, &self.kb.rules[id]);
            let is_not_asked = |atom: &&Atom| {
                let inspection = kb.forms[atom.form].inspects.as_ref();
                inspection.is_some_and(|one| {
                    one.what == Inspected::Unknown && kb.forms[one.form].supply != Supply::Ask
                })
            };
            let (span, message, help) = match rule.head() {
                _ if let Some(atom) = rule.premises().into_iter().find(is_not_asked) => (
                    atom.span,
                    "only a question can be answered \"I don't know\"",
                    "put a sentence of an ASK in UNKNOWN ( ), or write NOT",
                ),
                _ if !rule.is_against() => continue,
                None => (
                    rule.span,
                    "only a Bacchus rule can give evidence against",
                    "write it as: conclusion IF conditions",
                ),
                Some(_) if rule.is_exception() => (
                    rule.span,
                    "an exception cannot be evidence against as well",
                    "keep PRIM FAILURE or the CERTAINTY",
                ),
                Some(head) if !kb.forms[head.form].unique.is_empty() => (
                    head.span,
                    "a UNIQUE slot goes to the first rule that applies, so evidence against it cannot be weighed",
                    "take UNIQUE off the form, and each value is weighed by itself",
                ),
                Some(_) => continue,
            };
            self.refuse(span, message, help);
        }
    }
}
