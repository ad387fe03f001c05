//! Random rules.

use std::ops::Range;

use fastrand::Rng;

use super::backward::{RULE_VARIABLES, Rule};
use super::condition::{Condition, Expression, Total};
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
        Rule { head, conditions, is_exception, is_default, certainty }
    }

    /// Adds one condition, with any others that bind or guard its variables.
    fn add_condition(&mut self, conditions: &mut Vec<Condition>) {
        match self.random.u8(0..18) {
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
        if self.random.u8(0..6) == 0 {
            let two = Box::new(Expression::Term(Term::Number(2)));
            return Expression::Call(self.pick(&["MIN", "MAX", "MOD"]), Box::new(plain), two);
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
        Expression::Term(Term::Number(self.random.i64(0..3)))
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
