//! Expressions and comparisons in words, with a frame's values filled in.

use super::clause::Wording;
use super::numbers::Numbers;
use crate::compile::Literal;
use crate::model::{Comparison, Expression, Measure, Notation, Sign, Unit};

impl<'a> Wording<'a> {
    pub fn unit(self, expression: &Expression) -> Option<&'a Unit> {
        expression.unit(&|var| self.unit_of(var))
    }

    /// That of whichever side has one.
    pub fn shared_unit(self, comparison: &Comparison) -> Option<&'a Unit> {
        self.unit(&comparison.left).or(self.unit(&comparison.right))
    }

    pub fn expression(self, expression: &Expression) -> String {
        self.expression_in(expression, None)
    }

    /// A plain number takes the unit of the money that it stands `beside`.
    pub fn expression_in(self, expression: &Expression, beside: Option<&Unit>) -> String {
        let unit = self.unit(expression).or(beside);
        let alike = expression.like_operands();
        let plain = |operand: &Expression| {
            let is_alike = alike.iter().any(|&other| std::ptr::eq(other, operand));
            self.expression_in(operand, unit.filter(|_| is_alike))
        };
        let bracketed = |operand: &Expression, least: u8| {
            if precedence(operand) < least { format!("({})", plain(operand)) } else { plain(operand) }
        };
        match expression {
            Expression::Term(var) => self
                .named_value(*var)
                .or_else(|| self.value_in(*var, unit))
                .unwrap_or_else(|| self.term(*var)),
            Expression::Today => self.view.today.to_string(),
            Expression::Negate(operand) => format!("- {}", bracketed(operand, 2)),
            Expression::Call(id, operands)
                if let Notation::Shift(operator, period) = id.function().notation =>
            {
                let amount = bracketed(&operands[1], 1);
                let unit = if amount == "1" { period.singular() } else { period.plural() };
                format!("{} {} {amount} {unit}", plain(&operands[0]), operator.sign())
            }
            Expression::Call(id, _) if id.function().notation == Notation::Dating => {
                id.function().name.into()
            }
            Expression::Call(id, operands) => {
                format!(
                    "{}({})",
                    id.function().name,
                    operands.iter().map(plain).collect::<Vec<_>>().join(", ")
                )
            }
            Expression::Binary(operator, operands) => format!(
                "{} {} {}",
                bracketed(&operands[0], operator.precedence()),
                operator.sign(),
                bracketed(&operands[1], operator.precedence() + 1)
            ),
        }
    }

    /// `17 is not at least 18`. A calculated side is shown with its result.
    pub fn comparison(self, comparison: &Comparison, holds: bool) -> String {
        if let Some(period) = comparison.tests_force() {
            return format!(
                "the rule is {}in force {}",
                if holds { "" } else { "not " },
                self.value_in(period, None).unwrap_or("then".into())
            );
        }
        let measure = |side: &Expression| {
            let is_known = side.terms().into_iter().all(|&var| self.frame[var].is_known());
            is_known.then(|| self.view.calculator().measure(side, self.frame).ok()).flatten().flatten()
        };
        let unit = self.shared_unit(comparison);
        // "About 16.67 is not at least 16.67" would explain nothing.
        if self.numbers == Numbers::Explained
            && let (Some(left), Some(right)) = (measure(&comparison.left), measure(&comparison.right))
            && left != right
            && Numbers::look_alike(&left.value(), &right.value(), unit)
        {
            return self.with(Numbers::Bare).comparison(comparison, holds);
        }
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
                    self.expression_in(&comparison.left, unit),
                    self.expression_in(&comparison.right, unit)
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
            let [value, from, to] = [&comparison.left, &comparison.right, &upper.right]
                .map(|part| self.expression_in(part, unit));
            return format!("{value} is from {from} to {to}");
        }
        let side = |side: &Expression| match measure(side).filter(|_| !side.operands().is_empty()) {
            Some(result) => format!(
                "{} (from {})",
                self.numbers.value(&result.value(), unit),
                self.expression_in(side, unit)
            ),
            None => self.expression_in(side, unit),
        };
        let of_dates = matches!(measure(&comparison.left), Some(Measure::Date(_)));
        let sign = comparison.sign;
        if sign.tests_prefix() {
            let verb = starting(if holds { sign } else { sign.opposite() });
            return format!("{} {verb} {}", side(&comparison.left), side(&comparison.right));
        }
        format!("{} {} {}", side(&comparison.left), relation(sign, of_dates, holds), side(&comparison.right))
    }
}

/// `is at least`, `is not before`.
pub(super) fn relation(sign: Sign, of_dates: bool, holds: bool) -> String {
    let phrase = match (sign, of_dates) {
        (Sign::Less, false) => " less than",
        (Sign::AtMost, false) => " at most",
        (Sign::Greater, false) => " more than",
        (Sign::AtLeast, false) => " at least",
        (Sign::Less, true) => " before",
        (Sign::AtMost, true) => " on or before",
        (Sign::Greater, true) => " after",
        (Sign::AtLeast, true) => " on or after",
        (Sign::SameType, _) => " of the same type as",
        _ => "",
    };
    format!("is{}{phrase}", if holds == (sign != Sign::Unequal) { "" } else { " not" })
}

/// The verb of a test of a prefix.
pub(super) fn starting(sign: Sign) -> &'static str {
    if sign == Sign::StartsWith { "starts with" } else { "does not start with" }
}

/// How tightly an expression holds together.
pub(super) fn precedence<T>(expression: &Expression<T>) -> u8 {
    match expression {
        Expression::Binary(operator, _) => operator.precedence(),
        Expression::Call(id, _) if let Notation::Shift(operator, _) = id.function().notation => {
            operator.precedence()
        }
        _ => u8::MAX,
    }
}
