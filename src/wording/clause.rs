//! A clause's literals in words, with a frame's values filled in.

use std::sync::Arc;

use super::filling::{Filling, a_member_of, fill_form, noun_of};
use super::grammar::{Mood, inflect};
use super::numbers::Numbers;
use super::plain_english::Plain;
use super::question_grammar::{Asking, SlotText};
use crate::compile::{Absence, Call, Clause, Literal, Origin, Role, Tally};
use crate::explain::{FactView, Premise, ValuedSentence};
use crate::model::{Atom, Cell, Expression, Form, Id, Joint, Measure, Part, Rule, Sign, Total, Unit, Var};

/// `some number kilos` gives `some number of kilos`.
fn with_units(text: String) -> String {
    let is_unit =
        |rest: &str| rest.split(' ').next().is_some_and(|word| word.len() > 3 && word.ends_with('s'));
    match text.split_once("some number ") {
        Some((start, rest)) if is_unit(rest) => format!("{start}some number of {rest}"),
        _ => text,
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Register {
    /// With `&`, `OR` and variables.
    Rule,
    /// With "and", "or" and "some".
    Prose,
}

#[derive(Clone, Copy)]
pub(super) struct Wording<'a> {
    pub view: FactView<'a>,
    pub clause: &'a Clause,
    pub frame: &'a [Id],
    pub numbers: Numbers,
    /// In prose, a value with no figure yet goes by its name alone.
    pub register: Register,
}

impl<'a> Wording<'a> {
    pub fn new(view: FactView<'a>, clause: &'a Clause, frame: &'a [Id]) -> Self {
        Self { view, clause, frame, numbers: Numbers::Explained, register: Register::Rule }
    }

    pub fn with(self, numbers: Numbers) -> Self {
        Self { numbers, ..self }
    }

    pub fn of(view: FactView<'a>, premise: &'a Premise) -> Self {
        Self::new(view, &premise.clause, &premise.frame)
    }

    pub fn variable(self, var: Var) -> Option<&'a str> {
        self.view.program.variable_name(self.clause, var)
    }

    fn value(self, var: Var) -> Option<String> {
        self.value_in(var, self.unit_of(var))
    }

    pub fn value_in(self, var: Var, unit: Option<&Unit>) -> Option<String> {
        let id = self.frame[var];
        id.is_known().then(|| self.numbers.value(&self.view.store.symbols.value(id), unit))
    }

    pub fn unit_of(self, var: Var) -> Option<&'a Unit> {
        self.view.program.kb.unit_of_cell(self.clause.rule?, var)
    }

    fn slot_value(self, call: &Call, slot: usize) -> Option<String> {
        let program = self.view.program;
        let unit = program.form_of(call.origin).and_then(|form| program.kb.unit_of_slot(form, slot));
        self.value_in(call.args[slot], unit)
    }

    /// Its value, or else the variable, the bracket, the total or the calculation as it was written.
    pub fn term(self, var: Var) -> String {
        if let Some(value) = self.value(var) {
            return value;
        }
        if let Some((atom, slot)) = self.lookup(var) {
            return match (self.phrase(atom, slot), self.register) {
                (Some(phrase), Register::Prose) => phrase,
                (phrase, _) => format!("[{}]", phrase.unwrap_or_else(|| self.with_gap(atom, slot))),
            };
        }
        let giver = self.clause.literals.iter().find(|literal| self.is_unnamed(var) && gives(literal, var));
        match giver {
            Some(Literal::Tally(tally)) => self.total(tally),
            Some(Literal::Compare(calculation)) => self.expression(&calculation.right),
            _ => format!("${}", self.variable(var).unwrap_or("Value")),
        }
    }

    fn rule(self) -> Option<&'a Rule> {
        Some(&self.view.program.kb.rules[self.clause.rule?])
    }

    fn is_unnamed(self, var: Var) -> bool {
        self.rule().and_then(|rule| rule.cells.get(var)).is_some_and(Cell::is_unnamed)
    }

    fn lookup(self, var: Var) -> Option<(&'a Atom, usize)> {
        self.rule()?.lookup(var)
    }

    /// `the weekly pay`, for a sentence that ends in `is` and the value.
    fn phrase(self, atom: &Atom, slot: usize) -> Option<String> {
        let subject = self.view.program.kb.forms[atom.form].subject(slot)?;
        Some(subject.fill(|other| self.term(atom.args[other])))
    }

    /// `the employee is ? years old`.
    fn with_gap(self, atom: &Atom, slot: usize) -> String {
        self.view.program.kb.forms[atom.form]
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
        Some(&self.view.program.kb.forms[self.view.program.form_of(call.origin)?])
    }

    /// `gap` is given the name of each variable that has no value.
    fn fill(self, call: &Call, gap: impl Fn(&str) -> Filling) -> Option<String> {
        let form = self.form(call)?;
        Some(fill_form(form, |slot| match self.slot_value(call, slot) {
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
            match self.slot_value(call, slot) {
                Some(value) => value,
                None if is_another_value => self.term(var),
                None => format!("${}", self.variable(var).unwrap_or(&form.slots[slot].name)),
            }
        })
    }

    /// A sentence with `some river` for each gap.
    pub fn statement(self, call: &Call) -> String {
        let some = |name: &str| Filling::Gap(format!("some {}", noun_of(name)));
        self.fill(call, some)
            .map(with_units)
            .unwrap_or_else(|| Self { register: Register::Prose, ..self }.inside(call, Register::Prose))
    }

    /// What follows "to find out": `whether Milk flows by Havre`, `which sea Milk drains to`, `the rent`.
    pub fn inquiry(self, call: &Call) -> String {
        let kb = &self.view.program.kb;
        let Some(form) = self.view.program.form_of(call.origin) else {
            return format!("whether {}", self.statement(call));
        };
        let term = |slot: usize| match self.slot_value(call, slot) {
            Some(value) => SlotText::Value(value),
            None => SlotText::Gap(
                self.variable(call.args[slot]).unwrap_or(&kb.forms[form].slots[slot].name).into(),
            ),
        };
        Asking::new(kb, form, term).indirect()
    }

    /// That a sentence does not hold: `Ann is not barred`, `no river flows by Havre`.
    pub fn denial(self, call: &Call) -> String {
        let otherwise = || format!("it is not so that {}", self.statement(call));
        let Some(form) = self.form(call) else { return otherwise() };
        if form.negative.is_some()
            && self.is_ground(call)
            && let Some(id) = self.view.program.form_of(call.origin)
        {
            let saying = ValuedSentence::new(self.view.store, id, &call.pattern(self.frame));
            return Plain::new(&self.view.program.kb, &saying).denied();
        }
        let is_subject_open = form.parts[0] == Part::Slot && !self.frame[call.args[0]].is_known();
        let negative = if is_subject_open { Some(form.clone()) } else { inflect(form, Mood::Negative) };
        let Some(negative) = negative else { return otherwise() };
        fill_form(&negative, |slot| match self.slot_value(call, slot) {
            Some(value) => Filling::Value(value),
            None => {
                let noun = noun_of(self.variable(call.args[slot]).unwrap_or(&form.slots[slot].name));
                Filling::Gap(format!("{} {noun}", if is_subject_open && slot == 0 { "no" } else { "any" }))
            }
        })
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
                let unit = self.shared_unit(lower);
                let [value, from, to] =
                    [&lower.left, &lower.right, &upper.right].map(|part| self.expression_in(part, unit));
                format!("{value} IS FROM {from} TO {to}")
            }
            Literal::Compare(comparison) => {
                let side = |side| self.expression_in(side, self.shared_unit(comparison));
                format!("{} {} {}", side(&comparison.left), comparison.sign.text(), side(&comparison.right))
            }
            Literal::Member(var, set) => {
                format!("{}: {}", self.view.program.kb.sets[*set].name, self.term(*var))
            }
            Literal::Tally(tally) => format!("{} = {}", self.term(tally.result), self.total(tally)),
        }
    }

    pub fn total(self, tally: &Tally) -> String {
        if let Some(table) = self.rule().and_then(Rule::total_of) {
            return super::decision::total(&self.view.program.kb.decisions[table]);
        }
        let over = self.within(self.view.program.hidden_clause(tally.call.origin), &tally.call, |inside| {
            inside.term(tally.over)
        });
        if let Some((each, step)) = self.view.program.periods_of(tally) {
            let (total, periods, conditions) =
                (Total::ALL[tally.total as usize].1, step.plural(), self.sentence(&tally.call));
            let span = self.span_of_total(tally).unwrap_or_default();
            let head = if each == tally.over {
                format!("{total} {periods}{span}")
            } else {
                format!("{total} {} OVER {periods}{span}", over.unwrap_or_default())
            };
            return if conditions.is_empty() { head } else { format!("{head} WHERE ( {conditions} )") };
        }
        format!(
            "{} {} WHERE ( {} )",
            Total::ALL[tally.total as usize].1,
            over.unwrap_or_default(),
            self.sentence(&tally.call)
        )
    }

    /// ` FROM 2015-01-01 TO 2017-12-31`, unless it is over the rule's own period.
    fn span_of_total(self, tally: &Tally) -> Option<String> {
        self.within(self.view.program.hidden_clause(tally.call.origin), &tally.call, |inside| {
            let at =
                inside.clause.literals.iter().position(|literal| literal.start_of_periods().is_some())?;
            let day = |literal: &Literal| {
                let Literal::Compare(test) = literal else { return None };
                let day = test.right.operands().first()?;
                match inside.view.calculator().measure(day, inside.frame) {
                    Ok(Some(Measure::Date(day))) => Some(day),
                    _ => None,
                }
            };
            Some(format!(
                " FROM {} TO {}",
                day(&inside.clause.literals[at])?,
                day(inside.clause.literals.get(at + 1)?)?
            ))
        })?
    }

    fn absence(self, absence: &Absence) -> String {
        if let Some(every) = self.every(absence, Register::Rule) {
            return every;
        }
        let is_or = |clause: &Arc<Clause>| {
            let mut calls = clause.literals.iter().filter_map(Literal::premise);
            calls.any(|call| {
                matches!(self.view.program.role(call.origin), Some(Role::Alternatives(_, Joint::Or)))
            })
        };
        match &self.denied(absence)[..] {
            [only] if !self.view.program.hidden_clause(absence.call.origin).is_some_and(is_or) => {
                format!("NOT {only}")
            }
            several => format!("NOT ( {} )", several.join(" & ")),
        }
    }

    /// What a rule concludes or adds, as it follows "show": `that Ann is an adult`, or with a gap `the rent`.
    pub fn product(self, atom: &Atom) -> String {
        let call = Call::new(Origin::Stored(atom.form), atom.args.clone());
        if self.is_ground(&call) { format!("that {}", self.statement(&call)) } else { self.inquiry(&call) }
    }

    pub fn is_ground(self, call: &Call) -> bool {
        call.args.iter().all(|&var| self.frame[var].is_known())
    }

    /// A literal that holds, as a plain statement.
    pub fn success(self, literal: &Literal) -> String {
        match literal {
            Literal::Compare(comparison) => self.comparison(comparison, true),
            Literal::Absent(absence) => {
                self.every(absence, Register::Prose).unwrap_or_else(|| self.absent(absence))
            }
            Literal::Holds(call) if self.form(call).is_none() => self.grouped(call, Register::Prose),
            other => self.condition(other),
        }
    }

    fn absent(self, absence: &Absence) -> String {
        if !absence.tests.is_empty() {
            return format!("it is not so that {}", self.denied(absence).join(" and "));
        }
        // The NOT of one sentence may still have a predicate of its own.
        let hidden = self.view.program.hidden_clause(absence.call.origin);
        let only = self.within(hidden, &absence.call, |inside| {
            let mut written = inside.clause.literals.iter().filter(|literal| literal.is_written());
            let call = written.next()?.premise().filter(|_| written.next().is_none())?;
            Some(inside.denial(call))
        });
        only.flatten().unwrap_or_else(|| self.denial(&absence.call))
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
                format!("{} is not {}", self.term(*var), a_member_of(&self.view.program.kb, *set))
            }
            Literal::Member(_, set) => {
                format!("nothing is known to be {}", a_member_of(&self.view.program.kb, *set))
            }
            Literal::Tally(tally) if self.frame[tally.result].is_known() => {
                format!("{} is not {}", self.total(tally), self.term(tally.result))
            }
            Literal::Tally(_) if let Some(table) = self.rule().and_then(Rule::total_of) => {
                format!("no row of table {} fits", self.view.program.kb.decisions[table].name)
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
