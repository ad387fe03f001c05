//! Totals, equations and certainties that do not give the number that was meant.

use foldhash::{HashMap, HashSet};

use super::Linter;
use crate::model::{
    Aggregate, Amount, Atom, Condition, Expression, FormId, Operator, Row, Rule, RuleId, Sign, Total, Value,
    Var,
};
use crate::syntax::set_of_variable;
use crate::text::tidy;

/// `$N = ROUND($N, 0)` and `$N = ROUND($N / 2, 0) * 2` test for a whole and an even number.
fn tests_roundness(var: Var, value: &Expression) -> bool {
    match value {
        Expression::Call(_, operands) => operands.first().and_then(Expression::term) == Some(&var),
        other => other
            .operands()
            .iter()
            .any(|operand| matches!(operand, Expression::Call(..)) && operand.divides()),
    }
}

/// A variable of the same set that the rule does not use yet.
fn fresh_variable(rule: &Rule, var: Var) -> String {
    let set = set_of_variable(rule.cells[var].name());
    let mut names = (2..).map(|number| format!("{set}{number}"));
    names.find(|name| rule.variable_named(name).is_none()).unwrap_or_default()
}

fn totals(rule: &Rule) -> Vec<&Aggregate> {
    let all = rule.conditions.iter().flat_map(Condition::flattened);
    all.filter_map(|one| if let Condition::Aggregate(total) = one { Some(total) } else { None }).collect()
}

impl Linter<'_> {
    pub fn circular_equations(&mut self, rule: &Rule) {
        for condition in rule.conditions.iter().flat_map(Condition::flattened) {
            let Condition::Compare(test) = condition else { continue };
            for (target, value) in [(&test.left, &test.right), (&test.right, &test.left)] {
                let Some(&var) = target.term() else { continue };
                let name = rule.cells[var].name();
                let is_circular =
                    test.sign == Sign::Equal && value.term().is_none() && value.terms().contains(&&var);
                if is_circular && !name.is_empty() && !tests_roundness(var, value) {
                    let message =
                        format!("`{}` tests ${name}, and does not change it", tidy(self.kb.quote(test.span)));
                    let help = format!(
                        "give the result to another variable, like ${}. If the test is meant, compare the difference with 0",
                        fresh_variable(rule, var)
                    );
                    self.warn("W40", test.span, message, help);
                }
            }
        }
    }

    /// A spreadsheet's user may expect `[the pay] + 10%` to add a tenth of the pay.
    pub fn per_cents_added_to_money(&mut self, id: RuleId, rule: &Rule) {
        let kb = self.kb;
        for condition in rule.conditions.iter().flat_map(Condition::flattened) {
            let Condition::Compare(test) = condition else { continue };
            let mut parts = vec![&test.left, &test.right];
            while let Some(part) = parts.pop() {
                parts.extend(part.operands());
                let Expression::Binary(operator @ (Operator::Add | Operator::Subtract), operands) = part
                else {
                    continue;
                };
                let is_money = operands[0]
                    .unit(&|var| kb.unit_of_cell(id, var))
                    .is_some_and(crate::model::Unit::is_money);
                let added = operands[1].term().and_then(|&var| rule.cells[var].constant());
                let Some(added) = added.filter(|_| is_money).map(|constant| &kb.constants[constant]) else {
                    continue;
                };
                let mut words = kb.quote(rule.span).split([' ', '\n', '(', ')', ',']);
                let is_it = |word: &&str| {
                    word.ends_with('%')
                        && Amount::read(word, None)
                            .is_some_and(|amount| Value::Number(amount.number) == *added)
                };
                if let Some(word) = words.find(is_it) {
                    let sign = if *operator == Operator::Add { '+' } else { '-' };
                    let message =
                        format!("`{sign} {word}` changes this amount by {added}, and not by a share of it");
                    self.warn("W46", test.span, message, format!("multiply the amount by (1 {sign} {word})"));
                }
            }
        }
    }

    pub fn totals_of_one_value(&mut self, rule: &Rule) {
        for total in totals(rule) {
            let name = rule.cells[total.over].name();
            if total.shared.contains(&total.over) && !name.is_empty() {
                let message =
                    format!("${name} is fixed outside this total, so the total covers just one value of it");
                let help = format!(
                    "give the variables that should vary in the WHERE names of their own, like ${}",
                    fresh_variable(rule, total.over)
                );
                self.warn("W41", total.span, message, help);
            }
        }
    }

    /// Two rules may give the very same fact, which is then one match for a SUM.
    pub fn amounts_counted_once(&mut self) {
        let kb = self.kb;
        let mut givers: HashMap<FormId, Vec<(RuleId, &Atom)>> = HashMap::default();
        for (id, rule) in kb.written_rules() {
            rule.products().for_each(|atom| givers.entry(atom.form).or_default().push((id, atom)));
        }
        let mut checked = HashSet::default();
        for rule in &kb.rules {
            for total in totals(rule).into_iter().filter(|total| total.total == Total::Sum) {
                for condition in &total.conditions {
                    let Condition::Holds(summed) = condition else { continue };
                    let Some(amount) = summed.args.iter().position(|&arg| arg == total.over) else {
                        continue;
                    };
                    let varies = |&slot: &usize| {
                        let arg = summed.args[slot];
                        slot != amount && !total.shared.contains(&arg) && rule.cells[arg].constant().is_none()
                    };
                    let labels: Vec<usize> = (0..summed.args.len()).filter(varies).collect();
                    if kb.forms[summed.form].unique.is_empty() && checked.insert(summed.form) {
                        let givers = givers.get(&summed.form).map_or(&[][..], Vec::as_slice);
                        self.same_amounts(givers, amount, &labels, total);
                    }
                }
            }
        }
    }

    /// `labels` are the other slots that vary in the SUM, and so tell its facts apart.
    fn same_amounts(
        &mut self,
        givers: &[(RuleId, &Atom)],
        amount: usize,
        labels: &[usize],
        total: &Aggregate,
    ) {
        let kb = self.kb;
        let mut latest: HashMap<Row, RuleId> = HashMap::default();
        for &(id, atom) in givers {
            let fact = atom.row(&self.program.clause_of(id).frame);
            let is_labelled = labels.iter().any(|&slot| fact[slot].is_known() || !fact[amount].is_known());
            let Some(earlier) = latest.insert(fact, id) else { continue };
            if is_labelled || earlier == id || self.are_alternatives(&kb.rules[earlier], &kb.rules[id]) {
                continue;
            }
            let message = format!(
                "{} can give the same fact, which the SUM at {} counts once",
                kb.cite(earlier),
                kb.place(total.span)
            );
            let help = "add a slot for the reason, like `… for marriage`. If once is meant, give both the same reason";
            return self.warn("W42", atom.span, message, help);
        }
    }

    /// Whether two rules look like cases of one question: one denies what the other needs, or both read one value.
    fn are_alternatives(&self, first: &Rule, second: &Rule) -> bool {
        let needs = |rule: &Rule, form| rule.positives().any(|atom| atom.form == form);
        let others = second.premises();
        first.premises().iter().map(|atom| atom.form).any(|form| {
            let is_shared = others.iter().any(|atom| atom.form == form);
            is_shared && (needs(first, form) != needs(second, form) || !self.kb.forms[form].unique.is_empty())
        })
    }

    pub fn uncertain_exception(&mut self, rule: &Rule) {
        if rule.is_exception() && rule.certainty < 1.0 {
            let message = "an exception overrules completely, whatever its CERTAINTY";
            let help = "remove the CERTAINTY. To weaken the conclusion instead, give this case a rule \
                        of low CERTAINTY above the exception";
            self.warn("W43", rule.span, message, help);
        }
    }
}
