//! Units: what the numbers of a slot, a cell or an expression stand for, and so how they are shown.

use serde::{Deserialize, Serialize};

use super::{Expression, FormId, KnowledgeBase, Operator, Quantity, RuleId, Var};
use crate::text::same_text;

/// The ways to write a per cent after a number.
pub(super) const PER_CENT: [&str; 3] = ["%", "per cent", "percent"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Unit {
    /// With the sign of its currency.
    Money(String),
    /// A fraction, shown in per cents: 0.8 is `80%`.
    Percentage,
    /// The names after `UNIT`, of which there is at least one. The first is shown.
    Named(Vec<String>),
}

impl Unit {
    pub fn currency(&self) -> Option<&str> {
        if let Unit::Money(sign) = self { Some(sign) } else { None }
    }

    pub fn is_money(&self) -> bool {
        self.currency().is_some()
    }

    /// Whether its 60 is `60%`, and so no fraction.
    pub fn counts_per_cents(&self) -> bool {
        matches!(self, Unit::Named(names) if names.iter().any(|name| PER_CENT.contains(&name.as_str())))
    }

    /// What is shown after a number. Money has its sign before.
    pub fn symbol(&self) -> Option<&str> {
        self.names().next()
    }

    /// All that may be written after a number.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let own = if let Unit::Named(names) = self { &names[..] } else { &[] };
        let is_per_cent = *self == Unit::Percentage || self.counts_per_cents();
        own.iter().map(String::as_str).chain(PER_CENT.into_iter().filter(move |_| is_per_cent))
    }

    /// `2.5 kg`, `60%`, and `1 year` where the unit has that name beside `years`.
    pub(super) fn after(&self, figure: &str) -> String {
        let plural = self.symbol().unwrap_or_default();
        let singular = plural.strip_suffix('s').filter(|one| self.names().any(|name| name == *one));
        let name = singular.filter(|_| figure == "1").unwrap_or(plural);
        let space = if name.starts_with(['%', '°', '‰', '′', '″']) { "" } else { " " };
        format!("{figure}{space}{name}")
    }

    /// A value as it is shown before some words, which is without its unit if they start by naming that.
    pub fn before<'a>(&self, words: &[&str], shown: &'a str) -> &'a str {
        let starts = |name: &str| {
            let start = words.get(..name.split(' ').count());
            start.is_some_and(|start| same_text(&start.join(" "), name))
        };
        if !self.names().any(starts) {
            return shown;
        }
        let mut figures = self.names().filter_map(|name| Some(shown.strip_suffix(name)?.trim_end()));
        figures.find(|figure| figure.ends_with(char::is_numeric)).unwrap_or(shown)
    }
}

impl KnowledgeBase {
    pub fn unit_of_slot(&self, form: FormId, slot: usize) -> Option<&Unit> {
        let slot = &self.forms[form].slots[slot];
        slot.set.and_then(|set| self.sets[set].domain.unit()).or(slot.unit.as_ref())
    }

    pub fn is_money(&self, form: FormId, slot: usize) -> bool {
        self.unit_of_slot(form, slot).is_some_and(Unit::is_money)
    }

    /// Whether a person reads its sentences otherwise than a line has them.
    pub fn is_shown_otherwise(&self, form: FormId) -> bool {
        self.has_units(form) || self.forms[form].step.is_some()
    }

    pub fn has_units(&self, form: FormId) -> bool {
        (0..self.forms[form].arity()).any(|slot| self.unit_of_slot(form, slot).is_some())
    }

    pub fn unit_of_cell(&self, rule: RuleId, var: Var) -> Option<&Unit> {
        self.cell_units.get(&(rule, var))
    }
}

impl Expression {
    /// The operands that must share a unit, which is then the result's.
    pub fn like_operands(&self) -> Vec<&Expression> {
        let mut alike = Vec::new();
        for (at, operand) in self.operands().iter().enumerate() {
            let is_alike = match self {
                Expression::Call(id, _) => {
                    matches!(id.function().parameter(at), Quantity::Amount | Quantity::Either)
                }
                Expression::Binary(operator, _) => matches!(operator, Operator::Add | Operator::Subtract),
                _ => true,
            };
            if is_alike {
                alike.push(operand);
            }
        }
        alike
    }

    /// Money times or over anything else is money, and a share of something has that thing's unit. Any other product
    /// or quotient has none, since it may be a conversion.
    pub fn unit<'a>(&self, of_cell: &dyn Fn(Var) -> Option<&'a Unit>) -> Option<&'a Unit> {
        match self {
            Expression::Term(var) => of_cell(*var),
            Expression::Binary(operator @ (Operator::Multiply | Operator::Divide), operands) => {
                match (operator, operands[0].unit(of_cell), operands[1].unit(of_cell)) {
                    (_, Some(Unit::Money(_)), Some(Unit::Money(_))) => None,
                    (_, money @ Some(Unit::Money(_)), _) => money,
                    (Operator::Divide, ..) => None,
                    (_, _, money @ Some(Unit::Money(_))) => money,
                    (_, Some(Unit::Percentage), whole) | (_, whole, Some(Unit::Percentage)) => whole,
                    _ => None,
                }
            }
            _ => Unit::common(self.like_operands().into_iter().filter_map(|operand| operand.unit(of_cell))),
        }
    }
}

impl Unit {
    /// That of values which are added or compared: any currency among them, or else the unit that they agree on.
    pub fn common<'a>(units: impl IntoIterator<Item = &'a Unit>) -> Option<&'a Unit> {
        let units: Vec<&Unit> = units.into_iter().collect();
        let agreed = units.first().filter(|first| units.iter().all(|other| other.symbol() == first.symbol()));
        units.iter().find(|unit| unit.is_money()).or(agreed).copied()
    }
}
