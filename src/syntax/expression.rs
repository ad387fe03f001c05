//! Expressions: arithmetic, functions and totals.

use super::ast::{Embedded, Expression, Operand, Totalling};
use super::cursor::{Cursor, Parsed, refuse};
use super::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::model::{Amount, FunctionId, Operator, Sign, Step, TimeUnit, Total};
use crate::text::{counted, listed, nearest};

/// Words that authors put before a bracket, and what to write instead.
const NO_OPERATORS: [(&str, &str); 2] = [
    ("PREVIOUS", "put it inside, like [PREVIOUS the rate]"),
    ("AVERAGE", "divide a SUM by a COUNT, or by the number of periods"),
];

impl Cursor<'_> {
    pub fn expression(&mut self) -> Parsed<Expression> {
        self.operators = 0;
        self.sum()
    }

    fn sum(&mut self) -> Parsed<Expression> {
        let sum = self.chain(0, |cursor| cursor.chain(1, Self::operand))?;
        if let Some(period) = self.period_ahead(Token::is_any_case) {
            let help = format!(
                "write it last and in upper case, like $Date + 3 {}. For the time between two dates, compare DAYS(from, to), MONTHS(from, to) or YEARS(from, to) with a plain number",
                period.plural()
            );
            return refuse(
                self.here(),
                "a length of time can only be added to a date, or taken from one",
                help,
            );
        }
        Ok(sum)
    }

    /// An operand and any lengths of time. Other arithmetic is left for what it stands in.
    pub(super) fn date(&mut self) -> Parsed<Expression> {
        let mut date = self.operand()?;
        for _ in 0..limits::OPERATORS {
            let mut ahead = self.clone();
            let Some(operator) = ahead.eat_operator(0) else { break };
            let amount = ahead.chain(1, Self::operand)?;
            let Some(id) =
                ahead.period_ahead(Token::is).and_then(|unit| FunctionId::shifting(operator, unit))
            else {
                break;
            };
            ahead.term()?;
            (date, *self) = (Expression::Call(id, [date, amount].into()), ahead);
        }
        Ok(date)
    }

    fn period_ahead(&self, is: fn(&Token, &str) -> bool) -> Option<TimeUnit> {
        let word = self.peek()?;
        TimeUnit::ALL.into_iter().find(|period| is(word, period.singular()) || is(word, period.plural()))
    }

    fn chain(&mut self, precedence: u8, operand: fn(&mut Self) -> Parsed<Expression>) -> Parsed<Expression> {
        let mut left = operand(self)?;
        while let Some(operator) = self.eat_operator(precedence) {
            self.operators += 1;
            if self.operators > limits::OPERATORS {
                let message = format!("an expression may have at most {} operators", limits::OPERATORS);
                return refuse(self.here(), message, "give part of it to a variable first");
            }
            let operands = Box::new([left, operand(self)?]);
            let shift =
                self.period_ahead(Token::is).and_then(|period| FunctionId::shifting(operator, period));
            left = match shift {
                Some(id) => {
                    self.term()?;
                    Expression::Call(id, operands)
                }
                None => Expression::Binary(operator, operands),
            };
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
        let start = self.here();
        if let Some(day) =
            self.eat_one_of(&[(Operand::FirstDay as fn(_) -> _, "FIRST DAY"), (Operand::LastDay, "LAST DAY")])
        {
            return Ok(Expression::Term(day(self.since(start))));
        }
        if self.sees("CERTAINTY OF (") {
            self.eat("CERTAINTY OF");
            return Ok(Expression::Term(Operand::Certainty(self.bracketed(|inside| inside.sentence(&[]))?)));
        }
        if self.total_follows() {
            return self.nested(Self::total);
        }
        if let [word, bracket, ..] = self.rest()
            && bracket.kind == Kind::Bracket
            && let Some((_, help)) = NO_OPERATORS.iter().find(|(name, _)| word.is(name))
        {
            return refuse(word.span, format!("{} cannot stand before a bracket", word.text), *help);
        }
        if let [name, bracket, ..] = self.rest()
            && name.kind == Kind::Word
            && bracket.is("(")
            && name.text.starts_with(char::is_alphabetic)
            && !name.is("WHERE")
        {
            return self.call(name);
        }
        self.term().map(|token| match token.parsed.as_deref() {
            Some(Embedded::Calculation(expression)) => expression.clone(),
            _ => Expression::Term(Operand::Token(token)),
        })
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
                0 if token.is("WHERE") || token.is("OVER") => return true,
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
        let counts_periods =
            total == Total::Count && Step::PLURALS.iter().any(|(_, plural)| self.sees(plural));
        let over = (!counts_periods).then(|| self.sum()).transpose()?;
        let mut periods = (counts_periods || self.eat("OVER")).then(|| self.periods()).transpose()?;
        let (mut conditions, operators) = (Vec::new(), self.operators);
        if counts_periods || periods.is_none() || self.sees("WHERE") {
            self.expect(
                "WHERE",
                "write $Number = COUNT $River WHERE ( conditions ), or SUM [the pay] OVER MONTHS",
            )?;
            conditions = self.bracketed(Self::conditions)?;
        }
        if let Some(periods) = periods.as_mut().filter(|periods| periods.between.is_none()) {
            periods.between = self.between()?;
        }
        self.operators = operators;
        let totalling = Totalling { total, over, periods, conditions, span: self.since(start) };
        Ok(Expression::Term(Operand::Total(Box::new(totalling))))
    }

    /// The rest of a call, from its name.
    fn call(&mut self, name: &Token) -> Parsed<Expression> {
        let Some(id) = FunctionId::named(&name.text) else { return unknown_function(name) };
        let usage = format!("write {}", id.function().usage());
        self.eat(&name.text);
        self.eat("(");
        let mut operands = Vec::new();
        if !self.sees(")") {
            operands = self.nested(|inside| inside.separated(",", Self::argument))?;
        }
        self.expect(")", &usage)?;
        if !id.takes(operands.len()) {
            let message = format!("{} cannot take {}", name.text, counted(operands.len(), "value"));
            return refuse(self.since(name.span), message, usage);
        }
        Ok(Expression::Call(id, operands.into()))
    }

    /// One value of a call. `£1,200` must not pass as two.
    fn argument(&mut self) -> Parsed<Expression> {
        let before = self.rest();
        let value = self.sum()?;
        if let [.., last] = &before[..before.len() - self.rest().len()]
            && let [comma, next, ..] = self.rest()
            && comma.is(",")
            && comma.touches(next)
            && next.text.bytes().take_while(u8::is_ascii_digit).count() == 3
            && Amount::read(&last.text, None).is_some_and(|amount| amount.currency.is_some())
        {
            let help =
                "write a number with no separators, like £1200, and a space after a comma between values";
            return refuse(last.span.to(next.span), "this could be one value or two", help);
        }
        Ok(value)
    }
}

fn unknown_function<T>(name: &Token) -> Parsed<T> {
    let names: Vec<&str> = FunctionId::all().map(|id| id.function().name).collect();
    let likely = nearest(&name.text.to_uppercase(), &names).and_then(|near| FunctionId::named(near));
    let help = match likely.map(FunctionId::function) {
        _ if name.is("SUM") || name.is("COUNT") => {
            format!("write {} $Number WHERE ( conditions )", name.text)
        }
        Some(function) if name.is_any_case(function.name) => {
            format!("keywords are upper case: write {}", function.name)
        }
        Some(function) => format!("did you mean {}?", function.usage()),
        None => "to multiply, put a * before the bracket".into(),
    };
    let error = Diagnostic::error(format!("there is no function `{}`", name.text))
        .note(format!("the functions are {}", listed(&names, "and")))
        .help(help);
    Err(Box::new((error, name.span)))
}
