//! The step of each form: as it is declared, or else the finest that its rules read plainly.

use super::Compiler;
use crate::model::{Atom, FormId, Rule, RuleId, Step};
use crate::syntax::ast::Statement;

impl Compiler {
    pub(super) fn declare_steps(&mut self, statements: &[Statement]) {
        self.steps.resize(self.kb.forms.len(), None);
        for statement in statements {
            if let Statement::YearsStart(day, span) = *statement
                && self.kb.year_start.replace(day).is_some_and(|other| other != day)
            {
                self.refuse(span, "the years start on another day already", "keep just one YEARS START");
            }
            if let Statement::Form(declaration) = statement
                && let Some(((step, span), form)) = declaration.step.zip(self.declared_form(declaration))
                && let Some(other) = self.steps[form.index()].replace(step).filter(|other| *other != step)
            {
                self.refuse(
                    span,
                    format!("this form is {} already", other.keyword()),
                    "give it just one step",
                );
            }
        }
    }

    /// `CERTAINTY OF` and `UNKNOWN` have the step of their sentence.
    pub(super) fn step_of(&self, form: FormId) -> Option<Step> {
        let form = self.kb.forms[form].inspects.as_ref().map_or(form, |inspection| inspection.form);
        self.steps.get(form.index()).copied().flatten()
    }

    fn finest_read(&self, rule: &Rule) -> Option<Step> {
        let is_plain = |atom: &&Atom| {
            atom.moment.checked_sub(1).is_none_or(|at| self.moments[at as usize].finest.is_none())
        };
        rule.premises().into_iter().filter(is_plain).filter_map(|atom| self.step_of(atom.form)).max()
    }

    /// `None` for a rule of a packet, which is about today.
    pub(super) fn step_of_rule(&self, id: RuleId) -> Option<Step> {
        let rule = &self.kb.rules[id];
        let asked =
            self.kb.forms().find(|(_, form)| form.after.as_ref().is_some_and(|after| after.test == id));
        match (rule.head(), asked) {
            (Some(head), _) => self.step_of(head.form),
            (_, Some((form, _))) => self.step_of(form),
            _ => self.finest_read(rule).filter(|_| rule.is_never()),
        }
    }

    pub(super) fn infer_steps(&mut self) {
        self.steps.resize(self.kb.forms.len(), None);
        let mut declared = self.steps.clone();
        // What the rows of a table add up to has one step with them.
        let totals = self.kb.rules.iter().filter(|rule| rule.total_of().is_some());
        let shares: Vec<(FormId, FormId)> =
            totals.filter_map(|rule| Some((rule.premises().last()?.form, rule.head()?.form))).collect();
        shares.iter().for_each(|(share, total)| declared[share.index()] = declared[total.index()]);
        for is_last_resort in [false, true] {
            let mut before = Vec::new();
            while before != self.steps {
                before = self.steps.clone();
                for rule in self.kb.rules.iter().rev() {
                    let Some(form) = rule.head().map(|head| head.form.index()) else { continue };
                    let by_force = (is_last_resort && rule.force.is_some()).then_some(Step::Day);
                    self.steps[form] =
                        declared[form].or(self.steps[form].max(self.finest_read(rule))).or(by_force);
                }
                for (share, total) in &shares {
                    self.steps[share.index()] = self.steps[share.index()].max(self.steps[total.index()]);
                }
            }
        }
    }
}
