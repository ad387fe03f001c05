//! A clause's literals in words, with a frame's values filled in.

use crate::backward::Solver;
use crate::compile::{Absence, Call, Clause, Literal, Origin, Tally};
use crate::explain::Premise;
use crate::model::{Atom, Comparison, Expression, Form, Id, Part, SetId, Sign, Total, Var};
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
    for part in &form.parts {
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

    pub fn term(self, var: Var) -> String {
        self.value(var).unwrap_or_else(|| format!("${}", self.variable(var).unwrap_or("Value")))
    }

    fn form(self, call: &Call) -> Option<&'a Form> {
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
        self.fill(call, |name| Filling::Value(format!("${name}")))
            .unwrap_or_else(|| self.inside(call, " & ", |wording, literal| wording.condition(literal)))
    }

    fn inside(self, call: &Call, joint: &str, word: impl Fn(Wording<'_>, &Literal) -> String) -> String {
        let Some(clause) = self.solver.program.hidden_clause(call.origin) else { return String::new() };
        let frame = clause.frame_for(&call.pattern(self.frame)).unwrap_or_else(|| clause.frame.clone());
        let written = clause.literals.iter().filter(|literal| literal.is_written());
        written
            .map(|literal| word(Wording::new(self.solver, clause, &frame), literal))
            .collect::<Vec<_>>()
            .join(joint)
    }

    /// A sentence with `some river` for each gap.
    pub fn statement(self, call: &Call) -> String {
        let some = |name: &str| Filling::Gap(format!("some {}", noun_of(name)));
        self.fill(call, some).map(with_units).unwrap_or_else(|| {
            self.inside(call, " and ", |wording, literal| match literal {
                Literal::Holds(call) => wording.statement(call),
                other => wording.condition(other),
            })
        })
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
            Literal::Holds(call) => self.sentence(call),
            Literal::Absent(absence) => self.absence(absence),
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
        format!(
            "{} {} WHERE ( {} )",
            Total::ALL[tally.total as usize].1,
            self.term(tally.over),
            self.sentence(&tally.call)
        )
    }

    fn absence(self, absence: &Absence) -> String {
        let tests = absence.tests.iter().map(|test| self.condition(&Literal::Compare(test.clone())));
        let inside = [self.sentence(&absence.call)].into_iter().chain(tests).collect::<Vec<_>>().join(" & ");
        if inside.contains(" & ") { format!("NOT ( {inside} )") } else { format!("NOT {inside}") }
    }

    pub fn expression(self, expression: &Expression) -> String {
        let bracketed = |operand: &Expression, least: u8| match operand {
            Expression::Binary(operator, _) if operator.precedence() < least => {
                format!("({})", self.expression(operand))
            }
            _ => self.expression(operand),
        };
        match expression {
            Expression::Term(var) => self.term(*var),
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
            let (verb, must) =
                if names.len() == 2 { ("are both", "must differ") } else { ("is", "must not be") };
            return format!("{} {verb} {}, but {must}", names.join(" and "), self.term(left));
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
            Literal::Absent(absence) => format!("it is not so that {}", self.statement(&absence.call)),
            other => self.condition(other),
        }
    }

    /// A literal that does not hold, as a plain statement.
    pub fn failure(self, literal: &Literal) -> String {
        match literal {
            Literal::Holds(call) => format!("nothing shows that {}", self.statement(call)),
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
