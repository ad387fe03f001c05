//! Arithmetic, and comparisons of it.

use serde::{Deserialize, Serialize};

use super::{FunctionId, Sign, Span, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// Arithmetic over terms of type `T`: words as parsed, cells once compiled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Expression<T = Var> {
    Term(T),
    Today,
    Negate(Box<Expression<T>>),
    Binary(Operator, Box<[Expression<T>; 2]>),
    Call(FunctionId, Box<[Expression<T>]>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Comparison<T = Var> {
    pub left: Expression<T>,
    pub sign: Sign,
    pub right: Expression<T>,
    pub span: Span,
    /// The compiler made it to work out or to test a period, so no explanation shows it.
    pub is_dating: bool,
}

impl<T> Expression<T> {
    pub fn term(&self) -> Option<&T> {
        if let Expression::Term(term) = self { Some(term) } else { None }
    }

    pub fn operands(&self) -> &[Expression<T>] {
        match self {
            Expression::Term(_) | Expression::Today => &[],
            Expression::Negate(operand) => std::slice::from_ref(operand),
            Expression::Binary(_, operands) => &operands[..],
            Expression::Call(_, operands) => operands,
        }
    }

    pub fn uses_today(&self) -> bool {
        matches!(self, Expression::Today) || self.operands().iter().any(Expression::uses_today)
    }

    pub fn terms(&self) -> Vec<&T> {
        fn gather<'a, T>(expression: &'a Expression<T>, terms: &mut Vec<&'a T>) {
            terms.extend(expression.term());
            expression.operands().iter().for_each(|operand| gather(operand, terms));
        }
        let mut terms = Vec::new();
        gather(self, &mut terms);
        terms
    }

    pub fn divides(&self) -> bool {
        matches!(self, Expression::Binary(Operator::Divide, _))
            || self.operands().iter().any(Expression::divides)
    }

    pub fn map<U>(&self, change: &mut impl FnMut(&T) -> U) -> Expression<U> {
        match self {
            Expression::Binary(operator, operands) => {
                Expression::Binary(*operator, Box::new([operands[0].map(change), operands[1].map(change)]))
            }
            Expression::Call(function, operands) => {
                Expression::Call(*function, operands.iter().map(|operand| operand.map(change)).collect())
            }
            Expression::Negate(operand) => Expression::Negate(Box::new(operand.map(change))),
            Expression::Term(term) => Expression::Term(change(term)),
            Expression::Today => Expression::Today,
        }
    }
}

impl Expression {
    /// It starts from the right, where the terms of a long sum are nearest and get their values last.
    pub fn all_terms(&self, test: &impl Fn(Var) -> bool) -> bool {
        self.term().is_none_or(|&var| test(var))
            && self.operands().iter().rev().all(|one| one.all_terms(test))
    }
}

impl<T> Comparison<T> {
    pub fn new(left: Expression<T>, sign: Sign, right: Expression<T>, span: Span) -> Self {
        Self { left, sign, right, span, is_dating: false }
    }

    pub fn terms(&self) -> impl Iterator<Item = &T> {
        self.left.terms().into_iter().chain(self.right.terms())
    }

    pub fn divides(&self) -> bool {
        self.left.divides() || self.right.divides()
    }
}

impl Comparison {
    /// The variable that this `=` can give a value to, and the expression that gives it.
    pub fn binding(&self, known: impl Fn(Var) -> bool) -> Option<(Var, &Expression)> {
        let sides = [(&self.left, &self.right), (&self.right, &self.left)];
        sides.into_iter().filter(|_| self.sign == Sign::Equal).find_map(|(target, value)| {
            let target = *target.term().filter(|&&target| !known(target))?;
            value.all_terms(&known).then_some((target, value))
        })
    }
}

impl Operator {
    /// The plain sign of each comes first.
    pub const SPELLINGS: [(Operator, &str); 7] = [
        (Operator::Add, "+"),
        (Operator::Subtract, "-"),
        (Operator::Multiply, "*"),
        (Operator::Divide, "/"),
        (Operator::Subtract, "−"),
        (Operator::Multiply, "×"),
        (Operator::Divide, "÷"),
    ];

    pub fn sign(self) -> &'static str {
        Self::SPELLINGS[self as usize].1
    }

    pub fn precedence(self) -> u8 {
        u8::from(matches!(self, Operator::Multiply | Operator::Divide))
    }
}
