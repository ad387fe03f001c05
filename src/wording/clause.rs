//! A clause's literals in words, with a frame's values filled in.

use std::sync::Arc;

use super::compound::Register;
use crate::backward::Solver;
use crate::compile::{Absence, Call, Clause, Literal, Origin, Role, Tally};
use crate::explain::Premise;
use crate::model::{
    Atom, Cell, Comparison, Expression, Form, Id, Joint, Notation, Part, Rule, SetId, Sign, Total, Var,
};
use crate::syntax::set_of_variable;
use crate::text::spaced_lower;

/// `River2` gives `river`.
pub(super) fn noun_of(variable: &str) -> String {
    spaced_lower(set_of_variable(variable))
}

/// `a river`, `an area`, `a river or lake`.
pub(super) fn a_member_of(solver: &Solver, set: SetId) -> String {
    let set = &solver.program.kb.sets[set];
    if !set.domain.holds_names() {
        return set.domain.describe();
    }
    let noun = spaced_lower(&set.name);
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o']) { "an" } else { "a" })
}

/// What stands in a slot.
pub(super) enum Filling {
    Value(String),
    /// Words such as `which side` or `some river`, which take the place of any article before them.
    Gap(String),
}

pub(super) fn fill_form(form: &Form, mut filling: impl FnMut(usize) -> Filling) -> String {
    let (mut words, mut slot) = (Vec::<String>::new(), 0);
    for (position, part) in form.parts.iter().enumerate() {
        match part {
            Part::Word(word) => words.push(word.clone()),
            Part::Slot => {
                match filling(slot) {
                    Filling::Value(text) => words.push(text),
                    Filling::Gap(text) => {
                        if words.len() > 1 && words.last().is_some_and(|word| is_article(word)) {
                            words.pop();
                        }
                        words.push(text);
                    }
                }
                slot += 1;
            }
        }
        if words.len() > 1 && !form.has_space_before(position) {
            let joined = words.split_off(words.len() - 2).concat();
            words.push(joined);
        }
    }
    words.join(" ")
}

fn is_article(word: &str) -> bool {
    ["the", "a", "an"].contains(&word)
}

/// `some number kilos` gives `some number of kilos`.
fn with_units(text: String) -> String {
    let is_unit =
        |rest: &str| rest.split(' ').next().is_some_and(|word| word.len() > 3 && word.ends_with('s'));
    match text.split_once("some number ") {
        Some((start, rest)) if is_unit(rest) => format!("{start}some number of {rest}"),
        _ => text,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wording<'a> {
    pub solver: &'a Solver,
    pub clause: &'a Clause,
    pub frame: &'a [Id],
}

impl<'a> Wording<'a> {
    pub fn new(solver: &'a Solver, clause: &'a Clause, frame: &'a [Id]) -> Self {
        Self { solver, clause, frame }
    }

    pub fn of(solver: &'a Solver, premise: &'a Premise) -> Self {
        Self::new(solver, &premise.clause, &premise.frame)
    }

    fn variable(self, var: Var) -> Option<&'a str> {
        self.solver.program.variable_name(self.clause, var)
    }

    fn value(self, var: Var) -> Option<String> {
        self.frame[var].is_known().then(|| self.solver.store.symbols.text(self.frame[var]))
    }

    /// Its value, or else the variable, the bracket, the total or the calculation as it was written.
    pub fn term(self, var: Var) -> String {
        if let Some(value) = self.value(var) {
            return value;
        }
        if let Some((atom, slot)) = self.lookup(var) {
            return format!("[{}]", self.phrase(atom, slot).unwrap_or_else(|| self.with_gap(atom, slot)));
        }
        let giver = self.clause.literals.iter().find(|literal| self.is_unnamed(var) && gives(literal, var));
        match giver {
            Some(Literal::Tally(tally)) => self.total(tally),
            Some(Literal::Compare(calculation)) => self.expression(&calculation.right),
            _ => format!("${}", self.variable(var).unwrap_or("Value")),
        }
    }

    fn rule(self) -> Option<&'a Rule> {
        Some(&self.solver.program.kb.rules[self.clause.rule?])
    }

    fn is_unnamed(self, var: Var) -> bool {
        self.rule().and_then(|rule| rule.cells.get(var)).is_some_and(Cell::is_unnamed)
    }

    fn lookup(self, var: Var) -> Option<(&'a Atom, usize)> {
        self.rule()?.lookup(var)
    }

    /// `the weekly pay`, for a sentence that ends in `is` and the value.
    fn phrase(self, atom: &Atom, slot: usize) -> Option<String> {
        let subject = self.solver.program.kb.forms[atom.form].subject(slot)?;
        Some(subject.fill(|other| self.term(atom.args[other])))
    }

    /// `the employee is ? years old`.
    fn with_gap(self, atom: &Atom, slot: usize) -> String {
        self.solver.program.kb.forms[atom.form]
            .fill(|other| if other == slot { "?".into() } else { self.term(atom.args[other]) })
    }

    /// `the weekly cap (700)`, for a bracket that has a value and a name.
    pub fn named_value(self, var: Var) -> Option<String> {
        let (atom, slot) = self.lookup(var)?;
        Some(format!("{} ({})", self.phrase(atom, slot)?, self.value(var)?))
    }

    /// Whether it only serves a bracket, a total or a calculation that is shown in another literal.
    pub fn is_abbreviated(self, literal: &Literal) -> bool {
        match literal {
            Literal::Holds(call) => {
                call.args.iter().any(|&var| self.lookup(var).is_some_and(|(atom, _)| atom.args == call.args))
                    && self.form(call).is_some()
            }
            Literal::Tally(tally) => self.is_unnamed(tally.result),
            Literal::Compare(test) if test.sign == Sign::AtMost => self.clause.other_bound(test).is_some(),
            Literal::Compare(test) => {
                test.left.term().is_some_and(|&var| self.rule().is_some_and(|rule| rule.is_calculated(var)))
            }
            _ => false,
        }
    }

    pub fn form(self, call: &Call) -> Option<&'a Form> {
        Some(&self.solver.program.kb.forms[self.solver.program.form_of(call.origin)?])
    }

    /// `gap` is given the name of each variable that has no value.
    fn fill(self, call: &Call, gap: impl Fn(&str) -> Filling) -> Option<String> {
        let form = self.form(call)?;
        Some(fill_form(form, |slot| match self.value(call.args[slot]) {
            Some(value) => Filling::Value(value),
            None => gap(self.variable(call.args[slot]).unwrap_or(&form.slots[slot].name)),
        }))
    }

    /// A sentence, or for a hidden predicate the conditions that it stands for.
    pub fn sentence(self, call: &Call) -> String {
        let Some(form) = self.form(call) else { return self.inside(call, Register::Rule) };
        form.fill(|slot| {
            let var = call.args[slot];
            let is_another_value = self.lookup(var).is_some_and(|(atom, _)| atom.args != call.args);
            match self.value(var) {
                Some(value) => value,
                None if is_another_value => self.term(var),
                None => format!("${}", self.variable(var).unwrap_or(&form.slots[slot].name)),
            }
        })
    }

    /// A sentence with `some river` for each gap.
    pub fn statement(self, call: &Call) -> String {
        let some = |name: &str| Filling::Gap(format!("some {}", noun_of(name)));
        self.fill(call, some).map(with_units).unwrap_or_else(|| self.inside(call, Register::Prose))
    }

    /// What follows "to find out": `whether Milk flows by Havre`, `which sea Milk drains to`.
    pub fn inquiry(self, call: &Call) -> String {
        self.open_inquiry(call).unwrap_or_else(|| format!("whether {}", self.statement(call)))
    }

    /// For a sentence whose one gap is at an end.
    fn open_inquiry(self, call: &Call) -> Option<String> {
        let form = self.form(call)?;
        let gaps: Vec<usize> =
            (0..call.args.len()).filter(|&slot| !self.frame[call.args[slot]].is_known()).collect();
        let [gap] = gaps[..] else { return None };
        let noun = noun_of(self.variable(call.args[gap]).unwrap_or(&form.slots[gap].name));
        let rest = self.fill(call, |_| Filling::Value(String::new()))?;
        let rest = rest.trim();
        match &form.parts[..] {
            [Part::Slot, ..] if gap == 0 => Some(format!("which {noun} {rest}")),
            [.., Part::Slot] if gap + 1 < form.arity() => None,
            [_, .., Part::Word(verb), Part::Slot] if verb == "is" => Some(format!("what {rest}")),
            [_, .., Part::Word(article), Part::Slot] if article == "a" || article == "the" => None,
            [.., Part::Slot] => Some(format!("which {noun} {rest}")),
            _ => None,
        }
    }

    /// As a rule would write it.
    pub fn condition(self, literal: &Literal) -> String {
        match literal {
            Literal::Holds(call) => self.grouped(call, Register::Rule),
            Literal::Absent(absence) => self.absence(absence),
            Literal::Compare(lower)
                if lower.sign == Sign::AtLeast
                    && let Some(upper) = self.clause.other_bound(lower) =>
            {
                let [value, from, to] =
                    [&lower.left, &lower.right, &upper.right].map(|part| self.expression(part));
                format!("{value} IS FROM {from} TO {to}")
            }
            Literal::Compare(comparison) => {
                let sign = comparison.sign.text();
                format!("{} {sign} {}", self.expression(&comparison.left), self.expression(&comparison.right))
            }
            Literal::Member(var, set) => {
                format!("{}: {}", self.solver.program.kb.sets[*set].name, self.term(*var))
            }
            Literal::Tally(tally) => format!("{} = {}", self.term(tally.result), self.total(tally)),
        }
    }

    pub fn total(self, tally: &Tally) -> String {
        let over = self.within(self.solver.program.hidden_clause(tally.call.origin), &tally.call, |inside| {
            inside.term(tally.over)
        });
        format!(
            "{} {} WHERE ( {} )",
            Total::ALL[tally.total as usize].1,
            over.unwrap_or_default(),
            self.sentence(&tally.call)
        )
    }

    fn absence(self, absence: &Absence) -> String {
        if let Some(every) = self.every(absence, Register::Rule) {
            return every;
        }
        let is_or = |clause: &Arc<Clause>| {
            let mut calls = clause.literals.iter().filter_map(Literal::premise);
            calls.any(|call| {
                matches!(self.solver.program.role(call.origin), Some(Role::Alternatives(_, Joint::Or)))
            })
        };
        match &self.denied(absence)[..] {
            [only] if !self.solver.program.hidden_clause(absence.call.origin).is_some_and(is_or) => {
                format!("NOT {only}")
            }
            several => format!("NOT ( {} )", several.join(" & ")),
        }
    }

    pub fn expression(self, expression: &Expression) -> String {
        let bracketed = |operand: &Expression, least: u8| match operand {
            Expression::Binary(operator, _) if operator.precedence() < least => {
                format!("({})", self.expression(operand))
            }
            Expression::Call(id, _) if least > 0 && matches!(id.function().notation, Notation::Shift(..)) => {
                format!("({})", self.expression(operand))
            }
            _ => self.expression(operand),
        };
        match expression {
            Expression::Call(id, operands)
                if let Notation::Shift(operator, period) = id.function().notation =>
            {
                let amount = bracketed(&operands[1], 1);
                let unit = if amount == "1" { period.singular() } else { period.plural() };
                format!("{} {} {amount} {unit}", self.expression(&operands[0]), operator.sign())
            }
            Expression::Term(var) => self.named_value(*var).unwrap_or_else(|| self.term(*var)),
            Expression::Today => self.solver.budget.settings.today.to_string(),
            Expression::Negate(operand) => format!("- {}", bracketed(operand, 2)),
            Expression::Call(function, operands) => format!(
                "{}({})",
                function.function().name,
                operands.iter().map(|operand| self.expression(operand)).collect::<Vec<_>>().join(", ")
            ),
            Expression::Binary(operator, operands) => {
                format!(
                    "{} {} {}",
                    bracketed(&operands[0], operator.precedence()),
                    operator.sign(),
                    bracketed(&operands[1], operator.precedence() + 1)
                )
            }
        }
    }

    /// `17 is not at least 18`. A calculated side is shown with its result.
    pub fn comparison(self, comparison: &Comparison, holds: bool) -> String {
        let measure = |side: &Expression| {
            let is_known = side.terms().into_iter().all(|&var| self.frame[var].is_known());
            is_known.then(|| self.solver.calculator().measure(side, self.frame).ok()).flatten().flatten()
        };
        if holds
            && comparison.sign == Sign::Equal
            && (comparison.left.term().is_none() || comparison.right.term().is_none())
        {
            return self.condition(&Literal::Compare(comparison.clone()));
        }
        if let (Some(&left), Sign::Unequal, Some(&right), false) =
            (comparison.left.term(), comparison.sign, comparison.right.term(), holds)
        {
            let names: Vec<String> = [left, right]
                .into_iter()
                .filter_map(|var| self.variable(var).filter(|name| !name.is_empty()))
                .map(|name| format!("${name}"))
                .collect();
            if names.is_empty() {
                return format!(
                    "{} is {}",
                    self.expression(&comparison.left),
                    self.expression(&comparison.right)
                );
            }
            let (verb, must) =
                if names.len() == 2 { ("are both", "must differ") } else { ("is", "must not be") };
            return format!("{} {verb} {}, but {must}", names.join(" and "), self.term(left));
        }
        if holds
            && let Some(upper) =
                self.clause.other_bound(comparison).filter(|other| other.sign == Sign::AtMost)
        {
            let [value, from, to] =
                [&comparison.left, &comparison.right, &upper.right].map(|part| self.expression(part));
            return format!("{value} is from {from} to {to}");
        }
        let side = |side: &Expression| match measure(side).filter(|_| !side.operands().is_empty()) {
            Some(result) => format!("{} (from {})", result.value(), self.expression(side)),
            None => self.expression(side),
        };
        let of_dates = matches!(measure(&comparison.left), Some(crate::model::Measure::Date(_)));
        let (is_so, phrase) = match (comparison.sign, of_dates) {
            (Sign::Equal, _) => (holds, ""),
            (Sign::Unequal, _) => (!holds, ""),
            (Sign::Less, false) => (holds, "less than "),
            (Sign::AtMost, false) => (holds, "at most "),
            (Sign::Greater, false) => (holds, "more than "),
            (Sign::AtLeast, false) => (holds, "at least "),
            (Sign::Less, true) => (holds, "before "),
            (Sign::AtMost, true) => (holds, "on or before "),
            (Sign::Greater, true) => (holds, "after "),
            (Sign::AtLeast, true) => (holds, "on or after "),
            (Sign::SameType, _) => (holds, "of the same type as "),
        };
        format!(
            "{} is {}{phrase}{}",
            side(&comparison.left),
            if is_so { "" } else { "not " },
            side(&comparison.right)
        )
    }

    /// What a rule concludes or adds.
    pub fn product(self, atom: &Atom) -> String {
        self.statement(&Call::new(Origin::Stored(atom.form), atom.args.clone()))
    }

    /// A literal that holds, as a plain statement.
    pub fn success(self, literal: &Literal) -> String {
        match literal {
            Literal::Compare(comparison) => self.comparison(comparison, true),
            Literal::Absent(absence) => self
                .every(absence, Register::Prose)
                .unwrap_or_else(|| format!("it is not so that {}", self.statement(&absence.call))),
            Literal::Holds(call) if self.form(call).is_none() => self.grouped(call, Register::Prose),
            other => self.condition(other),
        }
    }

    /// A literal that does not hold, as a plain statement.
    pub fn failure(self, literal: &Literal) -> String {
        match literal {
            Literal::Holds(call) => self
                .one_of(call, "is not one of")
                .unwrap_or_else(|| format!("nothing shows that {}", self.statement(call))),
            Literal::Absent(absence) => self.statement(&absence.call),
            Literal::Compare(comparison) => self.comparison(comparison, false),
            Literal::Member(var, set) if self.frame[*var].is_known() => {
                format!("{} is not {}", self.term(*var), a_member_of(self.solver, *set))
            }
            Literal::Member(_, set) => format!("nothing is known to be {}", a_member_of(self.solver, *set)),
            Literal::Tally(tally) if self.frame[tally.result].is_known() => {
                format!("{} is not {}", self.total(tally), self.term(tally.result))
            }
            Literal::Tally(tally) => format!("nothing shows that {}", self.statement(&tally.call)),
        }
    }
}

fn gives(literal: &Literal, var: Var) -> bool {
    match literal {
        Literal::Tally(tally) => tally.result == var,
        Literal::Compare(test) => test.sign == Sign::Equal && test.left == Expression::Term(var),
        _ => false,
    }
}
