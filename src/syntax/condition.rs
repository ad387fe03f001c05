//! Conditions and expressions, which both languages share.

use super::ast::{Condition, Test};
use super::cursor::{Cursor, Parsed, refuse};
use super::{Kind, Token};
use crate::limits;
use crate::model::{Comparison, Expression, FunctionId, Operator, Sign, Total, Verb};
use crate::text::listed;

impl Cursor<'_> {
    pub fn conditions(&mut self) -> Parsed<Vec<Condition>> {
        let start = self.here();
        let conditions = self.separated("&", Self::condition)?;
        if conditions.len() > limits::CONDITIONS {
            let message = format!("a rule may have at most {} conditions", limits::CONDITIONS);
            return refuse(start, message, "move some to a rule of their own");
        }
        Ok(conditions)
    }

    pub fn test(&mut self) -> Parsed<Test> {
        let start = self.here();
        let conditions = self.bracketed(Self::conditions)?;
        Ok(Test { conditions, span: self.since(start) })
    }

    fn condition(&mut self) -> Parsed<Condition> {
        if self.eat("NOT") {
            let grouped = self.sees("(") && !self.comparison_follows();
            let inside =
                if grouped { self.bracketed(Self::conditions)? } else { vec![self.nested(Self::condition)?] };
            return Ok(Condition::Not(inside));
        }
        if self.peek().is_some_and(|token| token.is_any_case("prim")) {
            return self.primitive();
        }
        if self.comparison_follows() {
            return self.comparison();
        }
        let sentence =
            self.sentence(&["WOULD ADD (", "WOULD REMOVE (", "USES (", "ACHIEVES (", "REQUIRES ("])?;
        if let [subject] = &sentence.tokens[..]
            && let Some(verb) = self.eat_one_of(&Verb::ALL)
        {
            let sentence = self.bracketed(|inside| inside.sentence(&[]))?;
            return Ok(Condition::Describes { subject: subject.clone(), verb, sentence });
        }
        let is_sign = |token: &&Token| {
            token.kind == Kind::Word && token.text.starts_with(['<', '>', '=', '≤', '≥', '≠'])
        };
        if let Some(sign) = sentence.tokens.iter().find(is_sign) {
            let help = "the comparisons are = != < <= > >=, each with a space on both sides";
            return refuse(sign.span, format!("`{}` is not a comparison", sign.text), help);
        }
        Ok(Condition::Holds(sentence))
    }

    /// Whether a comparison sign comes, outside brackets, before this condition ends.
    fn comparison_follows(&self) -> bool {
        let mut depth = 0;
        for token in self.rest() {
            if token.is("(") {
                depth += 1;
            } else if depth > 0 {
                depth -= usize::from(token.is(")"));
            } else if token.is(")") || token.is("&") || (self.is_forward && token.is("THEN")) {
                return false;
            } else if Sign::ALL.iter().any(|(_, sign)| token.is(sign)) {
                return true;
            }
        }
        false
    }

    fn primitive(&mut self) -> Parsed<Condition> {
        const HELP: &str = "write PRIM EQUATE $A AND $B, PRIM DISTINGUISH $A FROM $B or PRIM FAILURE";
        let start = self.here();
        self.eat_any_case("prim");
        let (sign, joint) = if self.eat_any_case("failure") {
            return Ok(Condition::Failure(self.since(start)));
        } else if self.eat_any_case("equate") {
            (Sign::Equal, "AND")
        } else if self.eat_any_case("distinguish") {
            (Sign::Unequal, "FROM")
        } else {
            return self.expected("a primitive", &["EQUATE", "DISTINGUISH", "FAILURE"], HELP);
        };
        let left = Expression::Term(self.term()?);
        if !self.eat_any_case(joint) {
            return self.expected(joint, &[], HELP);
        }
        let right = Expression::Term(self.term()?);
        Ok(Condition::Compare(Comparison { left, sign, right, span: self.since(start) }))
    }

    fn comparison(&mut self) -> Parsed<Condition> {
        const HELP: &str =
            "signs need a space on both sides, and a name of several words needs double quotes";
        let start = self.here();
        let left = self.expression()?;
        let Some(sign) = self.eat_one_of(&Sign::ALL) else {
            return self.expected("a comparison sign", &[], HELP);
        };
        let totals = self.rest().get(1).is_some_and(|token| token.kind == Kind::Variable);
        if let Some(total) = totals.then(|| self.eat_one_of(&Total::ALL)).flatten() {
            let Some(result) = left.term().filter(|_| sign == Sign::Equal).cloned() else {
                let help =
                    "write $Number = COUNT $Thing WHERE ( … ), and compare $Number in another condition";
                return refuse(self.since(start), "a total can only be given to a variable", help);
            };
            let over = self.variable("COUNT $River")?;
            self.expect("WHERE", "write $Number = COUNT $River WHERE ( conditions )")?;
            let conditions = self.bracketed(Self::conditions)?;
            return Ok(Condition::Aggregate { result, total, over, conditions, span: self.since(start) });
        }
        let totals = Total::ALL.map(|(_, keyword)| keyword);
        let mut keywords = totals.into_iter().chain(FunctionId::all().map(|id| id.function().name));
        let lower_case = keywords.find(|keyword| {
            self.peek().is_some_and(|token| token.is_any_case(keyword) && !token.is(keyword))
        });
        let right = self.expression()?;
        if self.peek().is_some_and(|next| !(next.is("&") || next.is(")") || next.is("THEN"))) {
            let help = match lower_case {
                Some(keyword) => format!("keywords are upper case: write {keyword}"),
                None if self.sees(",") => "write a number with no separators, like 10000 or 0.5".into(),
                None if Sign::ALL.iter().any(|(_, sign)| self.sees(sign)) => {
                    "write two comparisons, joined by &".into()
                }
                None => HELP.into(),
            };
            return self.expected("the end of the comparison", &["THEN"], &help);
        }
        Ok(Condition::Compare(Comparison { left, sign, right, span: self.since(start) }))
    }

    pub fn expression(&mut self) -> Parsed<Expression<Token>> {
        self.operators = 0;
        self.sum()
    }

    fn sum(&mut self) -> Parsed<Expression<Token>> {
        self.chain(&Operator::ALL[..2], |cursor| cursor.chain(&Operator::ALL[2..], Self::operand))
    }

    fn chain(
        &mut self,
        operators: &[(Operator, &str)],
        operand: fn(&mut Self) -> Parsed<Expression<Token>>,
    ) -> Parsed<Expression<Token>> {
        let mut left = operand(self)?;
        while let Some(operator) = self.eat_one_of(operators) {
            self.operators += 1;
            if self.operators > limits::OPERATORS {
                let message = format!("an expression may have at most {} operators", limits::OPERATORS);
                return refuse(self.here(), message, "give part of it to a variable first");
            }
            left = Expression::Binary(operator, Box::new([left, operand(self)?]));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expression<Token>> {
        if self.sees("(") {
            return self.bracketed(Self::sum);
        }
        if self.eat("-") {
            return Ok(Expression::Negate(Box::new(self.nested(Self::operand)?)));
        }
        if self.eat("TODAY") {
            return Ok(Expression::Today);
        }
        if let [name, bracket, ..] = self.rest()
            && name.kind == Kind::Word
            && bracket.is("(")
            && let Some(id) = FunctionId::named(&name.text)
        {
            self.eat(&name.text);
            return self.bracketed(|inside| inside.operands(id));
        }
        self.term().map(Expression::Term)
    }

    fn operands(&mut self, id: FunctionId) -> Parsed<Expression<Token>> {
        let mut operands = vec![self.sum()?];
        while !id.takes(operands.len()) {
            let usages = listed(FunctionId::all().map(|id| id.function().usage()), "or");
            self.expect(",", &format!("write {usages}"))?;
            operands.push(self.sum()?);
        }
        Ok(Expression::Call(id, operands.into()))
    }
}
