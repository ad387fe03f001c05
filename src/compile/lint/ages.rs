//! An age that is counted to `TODAY`, beneath a conclusion about some other day.

use indexmap::IndexSet;

use super::Linter;
use crate::compile::Origin;
use crate::model::{Condition, Expression, FormId, Rule, RuleId, TimeUnit};

fn counts_to_today(expression: &Expression) -> bool {
    let is_age = matches!(expression, Expression::Call(id, operands)
        if [TimeUnit::Year, TimeUnit::Month].iter().any(|unit| unit.plural() == id.function().name)
            && operands.last() == Some(&Expression::Today));
    is_age || expression.operands().iter().any(counts_to_today)
}

impl Linter<'_> {
    /// A form that is declared with no step is taken to be about today.
    pub fn ages_as_of_today(&mut self, id: RuleId, rule: &Rule) {
        let age =
            rule.conditions.iter().flat_map(Condition::flattened).find_map(|condition| match condition {
                Condition::Compare(test) if counts_to_today(&test.left) || counts_to_today(&test.right) => {
                    Some(test.span)
                }
                _ => None,
            });
        let (Some(span), Some(head)) = (age, rule.head()) else { return };
        let own = &self.kb.forms[head.form];
        let help = match own.step {
            Some(_) => "count to FIRST DAY. If today is meant, work it out in a declared form with no step",
            None if own.declared => return,
            None => {
                "declare this rule's form DAILY, MONTHLY or YEARLY, and count to FIRST DAY. \
                     If today is meant, declare it with no step"
            }
        };
        if let Some(dated) = self.dated_form_above(id) {
            let message =
                format!("this counts to TODAY, whichever period `{}` is about", self.kb.forms[dated]);
            self.warn("W47", span, message, help);
        }
    }

    /// The rule's own conclusion if that is dated, or else the nearest dated one that rests on it.
    fn dated_form_above(&self, rule: RuleId) -> Option<FormId> {
        let (mut above, mut next) = (IndexSet::from([self.program.clause_of(rule).predicate?]), 0);
        while let Some(&predicate) = above.get_index(next) {
            let form = self.program.predicates[predicate].form();
            if form.is_some_and(|form| self.kb.forms[form].step.is_some()) {
                return form;
            }
            above.extend(self.program.readers.get(&Origin::Derived(predicate)).into_iter().flatten());
            next += 1;
        }
        None
    }
}
