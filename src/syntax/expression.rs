//! Expressions: arithmetic, functions and totals.

use super::ast::{Expression, Operand, Totalling};
use super::cursor::{Cursor, Parsed, refuse};
use super::{Kind, Token};
use crate::limits;
use crate::model::{FunctionId, Operator, Sign, Total};
use crate::text::listed;

impl Cursor<'_> {
    pub fn expression(&mut self) -> Parsed<Expression> {
        self.operators = 0;
        self.sum()
    }

    fn sum(&mut self) -> Parsed<Expression> {
        self.chain(0, |cursor| cursor.chain(1, Self::operand))
    }

    fn chain(&mut self, precedence: u8, operand: fn(&mut Self) -> Parsed<Expression>) -> Parsed<Expression> {
        let mut left = operand(self)?;
        while let Some(operator) = self.eat_operator(precedence) {
            self.operators += 1;
            if self.operators > limits::OPERATORS {
                let message = format!("an expression may have at most {} operators", limits::OPERATORS);
                return refuse(self.here(), message, "give part of it to a variable first");
            }
            left = Expression::Binary(operator, Box::new([left, operand(self)?]));
        }
        Ok(left)
    }

    fn eat_operator(&mut self, precedence: u8) -> Option<Operator> {
        let mut operators =
            Operator::SPELLINGS.into_iter().filter(|(operator, _)| operator.precedence() == precedence);
        operators.find(|(_, sign)| self.eat(sign)).map(|(operator, _)| operator)
    }

    fn operand(&mut self) -> Parsed<Expression> {
        if self.sees("(") {
            return self.bracketed(Self::sum);
        }
        if self.eat("-") || self.eat("−") {
            return Ok(Expression::Negate(Box::new(self.nested(Self::operand)?)));
        }
        if self.eat("TODAY") {
            return Ok(Expression::Today);
        }
        if self.total_follows() {
            return self.nested(Self::total);
        }
        if let [name, bracket, ..] = self.rest()
            && name.kind == Kind::Word
            && bracket.is("(")
            && let Some(id) = FunctionId::named(&name.text)
        {
            self.eat(&name.text);
            return self.bracketed(|inside| inside.operands(id));
        }
        self.term().map(|token| Expression::Term(Operand::Token(token)))
    }

    /// `MIN` and `MAX` are functions too, and any of the four words may be a name.
    fn total_follows(&self) -> bool {
        let [keyword, rest @ ..] = self.rest() else { return false };
        if !Total::ALL.iter().any(|(_, word)| keyword.is(word)) {
            return false;
        }
        if rest.first().is_some_and(|next| matches!(next.kind, Kind::Variable | Kind::Bracket)) {
            return true;
        }
        // Otherwise it needs a WHERE of its own, and not a list of values.
        let (mut depth, mut is_first_bracket) = (0, rest.first().is_some_and(|next| next.is("(")));
        for token in rest {
            let ends = |token: &Token| {
                token.is("&") || token.is("OR") || Sign::SPELLINGS.iter().any(|(_, sign)| token.is(sign))
            };
            match depth {
                _ if token.is("(") => depth += 1,
                0 if token.is("WHERE") => return true,
                0 if token.is(")") || token.is(",") || ends(token) => return false,
                1 if token.is(",") && is_first_bracket => return false,
                _ if token.is(")") => {
                    depth -= 1;
                    is_first_bracket &= depth > 0;
                }
                _ => {}
            }
        }
        false
    }

    fn total(&mut self) -> Parsed<Expression> {
        let start = self.here();
        let total = self.eat_one_of(&Total::ALL).unwrap_or(Total::Count);
        let over = self.sum()?;
        self.expect("WHERE", "write $Number = COUNT $River WHERE ( conditions )")?;
        let operators = self.operators;
        let conditions = self.bracketed(Self::conditions)?;
        self.operators = operators;
        Ok(Expression::Term(Operand::Total(Box::new(Totalling {
            total,
            over,
            conditions,
            span: self.since(start),
        }))))
    }

    fn operands(&mut self, id: FunctionId) -> Parsed<Expression> {
        let mut operands = vec![self.sum()?];
        while !id.takes(operands.len()) {
            let usages = listed(FunctionId::all().map(|id| id.function().usage()), "or");
            self.expect(",", &format!("write {usages}"))?;
            operands.push(self.sum()?);
        }
        Ok(Expression::Call(id, operands.into()))
    }
}
