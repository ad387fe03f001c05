//! Random rules.

use std::ops::Range;

use fastrand::Rng;

use super::backward::{RULE_VARIABLES, Rule};
use super::calculation::{Day, Expression};
use super::condition::{Condition, Total};
use super::programs::{FORMS, LINKS, SCORE, Shape, WEIGHT, general};
use super::{Atom, Term};

/// Makes one rule.
pub struct Generator<'a> {
    random: &'a mut Rng,
    shape: Shape,
    /// Only the forms below this may be negated or totalled.
    lower_forms: usize,
    /// The forms below this may be premises.
    premise_forms: usize,
    /// The variables over things that a sentence may use.
    things: Vec<usize>,
    next_variable: usize,
    /// A number that the rule's own conditions bind and keep from being zero.
    outer_divisor: Option<Term>,
}

impl<'a> Generator<'a> {
    /// For a rule of the stratum that concludes these forms.
    pub fn new(random: &'a mut Rng, shape: Shape, stratum: &Range<usize>) -> Self {
        Generator {
            random,
            shape,
            lower_forms: stratum.start,
            premise_forms: stratum.end,
            things: RULE_VARIABLES[..2].to_vec(),
            next_variable: RULE_VARIABLES.len(),
            outer_divisor: None,
        }
    }

    pub fn rule(mut self, form: usize, is_exception: bool) -> Rule {
        let is_default = form == SCORE;
        let mut head = if self.shape.is_weighed && !is_default { general(form) } else { self.atom(form) };
        if is_exception || is_default {
            self.premise_forms = self.lower_forms;
        }
        self.things = RULE_VARIABLES.to_vec();

        let mut conditions = Vec::new();
        if is_default && self.random.bool() {
            head.terms[1] = self.score(head.terms[0], &mut conditions);
        }
        for _ in 0..self.random.usize(1..4) {
            self.add_condition(&mut conditions);
        }
        let certainty = if self.shape.is_weighed { self.pick(&[1.0, 0.9, 0.5]) } else { 1.0 };
        Rule { head, conditions, is_exception, is_default, certainty, is_symmetric: self.shape.mirrors(form) }
    }

    /// Adds one condition, with any others that bind or guard its variables.
    fn add_condition(&mut self, conditions: &mut Vec<Condition>) {
        match self.random.u8(0..20) {
            0..6 => conditions.push(self.sentence(self.premise_forms)),
            6 => conditions.push(Condition::Not(vec![self.sentence(self.lower_forms)])),
            7 => conditions.push(Condition::Differ(self.thing(), self.thing())),
            8..10 => {
                let owner = self.thing();
                let number = self.number_of(owner, conditions);
                let is_guarded = self.chooses_guard();
                self.add_test(number, is_guarded, conditions);
                if conditions.iter().any(|condition| is_guard(condition, number)) {
                    self.outer_divisor = Some(number);
                }
            }
            10 => {
                let (inner, ..) = self.bracket();
                conditions.push(Condition::Not(inner));
            }
            11 | 12 => conditions.push(self.alternatives(2)),
            13 => {
                let local = self.fresh(Term::ThingVariable);
                let cases = vec![Condition::Holds(Atom {
                    form: self.pick(&LINKS),
                    terms: vec![self.thing(), local],
                })];
                let outer_things = std::mem::replace(&mut self.things, Vec::from_iter(local.variable()));
                conditions.push(Condition::Every(cases, vec![self.sentence(self.lower_forms)]));
                self.things = outer_things;
            }
            14 => {
                let (number, low) = (self.fresh(Term::NumberVariable), self.random.i64(0..3));
                let range = Condition::Between(number, low, low + self.random.i64(0..2));
                conditions.push(Condition::Holds(Atom { form: WEIGHT, terms: vec![self.thing(), number] }));
                conditions.push(range);
            }
            15 => conditions.push(self.simple_test()),
            16 => self.add_steps(conditions),
            17 => self.add_date_test(conditions),
            _ => {
                let (inner, thing, number) = self.bracket();
                let (total, over) = match number {
                    Some(number) => (self.pick(&[Total::Count, Total::Sum, Total::Min, Total::Max]), number),
                    None => (Total::Count, thing),
                };
                let result = self.fresh(Term::NumberVariable);
                // Several matches of a count may share a number, so it counts the things.
                let over = match total {
                    Total::Count => Expression::Term(thing),
                    _ if self.random.bool() => Expression::Term(over),
                    _ => Expression::binary(Expression::Term(over), '+', self.constant()),
                };
                conditions.push(Condition::Total { result, total, over, conditions: inner });
                conditions.push(self.comparison(Expression::Term(result)));
            }
        }
    }

    /// An `OR` or an `AT LEAST`, with others inside it to this depth.
    fn alternatives(&mut self, depth: usize) -> Condition {
        let count = self.random.usize(2..4);
        let part = |generator: &mut Self| match generator.random.u8(0..8) {
            0 if depth > 1 => generator.alternatives(depth - 1),
            1 => Condition::Not(vec![generator.sentence(generator.lower_forms)]),
            2 => generator.simple_test(),
            _ => generator.sentence(generator.premise_forms),
        };
        let alternatives =
            (0..count).map(|_| (0..self.random.usize(1..3)).map(|_| part(self)).collect()).collect();
        Condition::AtLeast(if self.random.bool() { 1 } else { 2 }, alternatives)
    }

    /// A test that leaves no new variable behind.
    fn simple_test(&mut self) -> Condition {
        if self.random.bool() {
            let first = self.random.usize(0..3);
            let variable = Term::ThingVariable(self.pick(&RULE_VARIABLES));
            if first == 2 {
                return Condition::StartsWith(variable, &["lm", "O", "ash"]);
            }
            return Condition::OneOf(variable, vec![Term::Thing(first), Term::Thing((first + 1) % 3)]);
        }
        let form = if self.lower_forms > SCORE && self.random.bool() { SCORE } else { WEIGHT };
        let atom = Atom { form, terms: vec![self.thing(), self.fresh(Term::NumberVariable)] };
        Condition::Bracket(atom, self.pick(&["<", "=", ">="]), self.constant())
    }

    /// The inside of a `NOT` or a total, with its local thing and perhaps that thing's number.
    fn bracket(&mut self) -> (Vec<Condition>, Term, Option<Term>) {
        let local = self.fresh(Term::ThingVariable);
        let link = Atom { form: self.pick(&LINKS), terms: vec![self.thing(), local] };
        let mut inner = vec![Condition::Holds(link)];
        if self.random.bool() {
            let outer_things = self.things.clone();
            self.things.extend(local.variable());
            inner.push(self.sentence(self.lower_forms));
            self.things = outer_things;
        }
        if self.random.u8(0..3) == 0 {
            return (inner, local, None);
        }
        let number = self.number_of(local, &mut inner);
        match self.outer_divisor {
            Some(divisor) => {
                inner.push(self.comparison(quotient(Expression::Term(number), divisor)));
            }
            _ if self.random.bool() => {
                let is_guarded = self.chooses_guard();
                self.add_test(number, is_guarded, &mut inner);
            }
            _ => {}
        }
        (inner, local, Some(number))
    }

    /// Binds a new variable to the weight or the score of a thing.
    fn number_of(&mut self, owner: Term, conditions: &mut Vec<Condition>) -> Term {
        let form = if self.lower_forms > SCORE && self.random.bool() { SCORE } else { WEIGHT };
        let number = self.fresh(Term::NumberVariable);
        conditions.push(Condition::Holds(Atom { form, terms: vec![owner, number] }));
        number
    }

    fn chooses_guard(&mut self) -> bool {
        !self.shape.may_divide_by_zero || self.random.bool()
    }

    /// Calculates with a number and tests the result, either in place or through a variable.
    fn add_test(&mut self, number: Term, is_guarded: bool, conditions: &mut Vec<Condition>) {
        let mut calculation = self.calculation(number, is_guarded, conditions);
        if self.random.bool() {
            let result = self.fresh(Term::NumberVariable);
            conditions.push(Condition::Calculate(result, calculation));
            calculation = Expression::Term(result);
        }
        conditions.push(self.comparison(calculation));
    }

    fn calculation(&mut self, number: Term, is_guarded: bool, conditions: &mut Vec<Condition>) -> Expression {
        let sign = self.pick(&['+', '-', '*']);
        let plain = Expression::binary(Expression::Term(number), sign, self.constant());
        if self.random.u8(0..3) == 0 {
            return self.function_of(plain);
        }
        if self.random.bool() {
            return plain;
        }
        if is_guarded {
            let zero = Expression::Term(Term::Number(0));
            conditions.push(Condition::Compare(Expression::Term(number), self.pick(&["!=", ">"]), zero));
        }
        quotient(plain, number)
    }

    /// Often by way of thirds, which no decimal holds.
    fn function_of(&mut self, mut value: Expression) -> Expression {
        if self.random.bool() {
            value = quotient(value, Term::Number(3));
        }
        match self.random.u8(0..6) {
            0 => value,
            1 => Expression::binary(value, '*', number(3)),
            2 => Expression::Call("ABS", vec![value]),
            3 => {
                Expression::Call(self.pick(&["ROUND", "ROUNDUP", "ROUNDDOWN"]), vec![value, self.constant()])
            }
            _ => Expression::Call(self.pick(&["MIN", "MAX", "MOD", "POWER"]), vec![value, number(2)]),
        }
    }

    /// Counts up to a thing's number, and tests each step or a total over them.
    fn add_steps(&mut self, conditions: &mut Vec<Condition>) {
        let owner = self.thing();
        let end = Expression::Term(self.number_of(owner, conditions));
        let is_over_days = self.random.u8(0..3) == 0;
        let step = self.fresh(if is_over_days { Term::DateVariable } else { Term::NumberVariable });
        let (steps, share) = if is_over_days {
            let start = self.day();
            let end = Expression::Shift(Box::new(start.clone()), '+', Box::new(rounded(end)), "DAYS");
            (Condition::Steps(step, start, end), self.number_from_date(Expression::Term(step)))
        } else {
            (Condition::Steps(step, self.constant(), end), self.function_of(Expression::Term(step)))
        };
        if self.random.bool() {
            conditions.extend([steps, self.comparison(share)]);
            return;
        }
        let result = self.fresh(Term::NumberVariable);
        let total = self.pick(&[Total::Count, Total::Sum, Total::Min, Total::Max]);
        let over = if total == Total::Count { Expression::Term(step) } else { share };
        conditions.push(Condition::Total { result, total, over, conditions: vec![steps] });
        conditions.push(self.comparison(Expression::Term(result)));
    }

    /// Moves a date by a thing's number, and tests the result.
    fn add_date_test(&mut self, conditions: &mut Vec<Condition>) {
        let owner = self.thing();
        let count = rounded(Expression::Term(self.number_of(owner, conditions)));
        let unit = self.pick(&["DAYS", "WEEKS", "MONTHS", "YEARS"]);
        let mut date = Expression::Shift(Box::new(self.day()), self.pick(&['+', '-']), Box::new(count), unit);
        if self.random.bool() {
            let result = self.fresh(Term::DateVariable);
            conditions.push(Condition::Calculate(result, date));
            date = Expression::Term(result);
        }
        if self.random.bool() {
            conditions.push(Condition::Compare(date, self.pick(&["<", "=", ">="]), self.day()));
        } else {
            let part = self.number_from_date(date);
            conditions.push(self.comparison(part));
        }
    }

    /// From 0 to 2, so that a comparison with a constant can go either way.
    fn number_from_date(&mut self, date: Expression) -> Expression {
        let part = if self.random.bool() {
            Expression::Call(self.pick(&["YEAR", "MONTH", "DAY", "WEEKDAY"]), vec![date])
        } else {
            Expression::Call(self.pick(&["DAYS", "MONTHS", "YEARS"]), vec![self.day(), date])
        };
        Expression::Call("MOD", vec![part, number(3)])
    }

    /// At or near the end of a month.
    fn day(&mut self) -> Expression {
        let (year, month, day) =
            self.pick(&[(2023, 12, 31), (2024, 1, 31), (2024, 2, 28), (2024, 2, 29), (2024, 3, 1)]);
        if self.random.u8(0..4) == 0 {
            return Expression::Call("DATE", vec![number(year), number(month), number(day)]);
        }
        Expression::Term(Term::Date(Day { year, month, day }))
    }

    /// The value that a default gives. It depends only on the thing and on stored facts, so there is just one.
    fn score(&mut self, owner: Term, conditions: &mut Vec<Condition>) -> Term {
        let result = self.fresh(Term::NumberVariable);
        if self.random.bool() {
            let weight = self.number_of(owner, conditions);
            let calculation = self.calculation(weight, true, conditions);
            conditions.push(Condition::Calculate(result, calculation));
        } else {
            let local = self.fresh(Term::ThingVariable);
            let mut inner = vec![Condition::Holds(Atom { form: LINKS[0], terms: vec![owner, local] })];
            let over = self.number_of(local, &mut inner);
            let total = self.pick(&[Total::Count, Total::Sum, Total::Min, Total::Max]);
            conditions.push(Condition::Total {
                result,
                total,
                over: Expression::Term(over),
                conditions: inner,
            });
        }
        result
    }

    fn comparison(&mut self, left: Expression) -> Condition {
        Condition::Compare(left, self.pick(&["<", "<=", "=", "!=", ">=", ">"]), self.constant())
    }

    fn constant(&mut self) -> Expression {
        number(self.random.i64(0..3))
    }

    /// Of some form below this one.
    fn sentence(&mut self, forms: usize) -> Condition {
        let form = self.random.usize(0..forms);
        Condition::Holds(self.atom(form))
    }

    fn atom(&mut self, form: usize) -> Atom {
        let term = |slot| if slot == 't' { self.thing() } else { Term::Number(self.random.i64(0..3)) };
        Atom { form, terms: FORMS[form].chars().map(term).collect() }
    }

    fn thing(&mut self) -> Term {
        if self.things.is_empty() || self.random.u8(0..6) == 0 {
            return Term::Thing(self.random.usize(0..3));
        }
        Term::ThingVariable(self.things[self.random.usize(0..self.things.len())])
    }

    fn fresh(&mut self, kind: fn(usize) -> Term) -> Term {
        self.next_variable += 1;
        kind(self.next_variable - 1)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(0..choices.len())]
    }
}

fn number(whole: i64) -> Expression {
    Expression::Term(Term::Number(whole))
}

fn rounded(value: Expression) -> Expression {
    Expression::Call("ROUND", vec![value, number(0)])
}

fn quotient(dividend: Expression, divisor: Term) -> Expression {
    Expression::binary(dividend, '/', Expression::Term(divisor))
}

/// Whether a condition keeps the number from being zero.
fn is_guard(condition: &Condition, number: Term) -> bool {
    matches!(
        condition,
        Condition::Compare(Expression::Term(tested), "!=" | ">", Expression::Term(Term::Number(0)))
            if *tested == number
    )
}
