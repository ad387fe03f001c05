//! Lists to productions: the left-hand side.

use std::borrow::Cow;

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::error::{Located, refuse};
use super::fields::{Fields, MOST_FIELDS};
use super::production::{Binding, Pattern, Production, Test};
use crate::diagnostic::Diagnostic;
use crate::model::{Id, Sign, Span, Value};
use crate::store::Symbols;
use crate::syntax::lisp::Item;
use crate::text::nearest;

const PREDICATES: [(&str, Sign); 7] = [
    ("=", Sign::Equal),
    ("<>", Sign::Unequal),
    ("<", Sign::Less),
    ("<=", Sign::AtMost),
    (">", Sign::Greater),
    (">=", Sign::AtLeast),
    ("<=>", Sign::SameType),
];

pub(super) struct Reader<'a> {
    pub fields: &'a mut Fields,
    pub symbols: &'a mut Symbols,
    pub warnings: &'a mut Vec<(Diagnostic, Span)>,
    pub production: Production,
    /// Where the positive conditions so far bind each variable.
    bindings: HashMap<String, Binding>,
    /// Positions among the firing's variables, and among its elements.
    pub variables: HashMap<String, usize>,
    pub elements: HashMap<String, usize>,
}

type Items<'a> = std::slice::Iter<'a, Item>;

impl<'a> Reader<'a> {
    pub fn new(
        fields: &'a mut Fields,
        symbols: &'a mut Symbols,
        warnings: &'a mut Vec<(Diagnostic, Span)>,
    ) -> Self {
        let (production, bindings, variables, elements) = Default::default();
        Self { fields, symbols, warnings, production, bindings, variables, elements }
    }

    /// `items` start with the production's name.
    pub fn production(mut self, whole: &Item, items: &[Item]) -> Located<Production> {
        const SHAPE: &str = "write (p name (condition) … --> (action) …)";
        let Some(name) = items.first().and_then(Item::value) else {
            return refuse(whole, "this production has no name", SHAPE);
        };
        let Some(arrow) = items.iter().skip(1).position(|item| item.is("-->")) else {
            return refuse(whole, "this production has no -->", SHAPE);
        };
        let mut left = items[1..=arrow].iter();
        while let Some(first) = left.next() {
            self.condition(first, &mut left)?;
        }
        if self.production.element_count == 0 {
            return refuse(whole, "a production needs a condition that is not negated", SHAPE);
        }
        let joined: usize = self.production.patterns.iter().map(|pattern| 1 + pattern.joins.len()).sum();
        if joined > 4 * crate::limits::COLUMNS || self.production.patterns.len() > crate::limits::COLUMNS {
            return refuse(whole, "this production has more conditions than the limit", "split it in two");
        }
        for action in &items[arrow + 2..] {
            let command = self.command(action)?;
            self.production.commands.push((command, action.span));
        }
        Ok(Production { name: name.to_string(), items: items.to_vec(), span: whole.span, ..self.production })
    }

    fn condition(&mut self, first: &Item, rest: &mut Items<'_>) -> Located<()> {
        const HELP: &str = "write (class ^name value), - (class …) or { <element> (class …) }";
        if first.is("{") {
            let (element, list) = match (rest.next(), rest.next(), rest.next()) {
                (Some(one), Some(other), Some(end)) if end.is("}") => {
                    if one.list().is_some() {
                        (other, one)
                    } else {
                        (one, other)
                    }
                }
                _ => {
                    return refuse(
                        first,
                        "these braces do not hold an element variable and a condition",
                        HELP,
                    );
                }
            };
            let Some(name) = element.variable() else {
                return refuse(element, "expected an element variable", HELP);
            };
            self.elements.insert(name.into(), self.production.element_count);
            return self.pattern(list, false);
        }
        match (first.is("-"), first.list()) {
            (true, _) => self.pattern(rest.next().unwrap_or(first), true),
            (_, Some(_)) => self.pattern(first, false),
            _ => refuse(first, "expected a condition", HELP),
        }
    }

    /// The field that follows a `^`, from 0.
    pub fn field(&mut self, caret: &Item, item: Option<&Item>) -> Located<usize> {
        let Some((item, value)) = item.and_then(|item| Some((item, item.value()?))) else {
            return refuse(caret, "an attribute or a number must follow ^", "write ^name or ^2");
        };
        let name = item.word().map_or_else(|| Cow::Owned(value.to_string()), Cow::Borrowed);
        match item.whole_number().or_else(|| self.fields.number(&name)) {
            Some(number @ 1..=MOST_FIELDS) => Ok(number - 1),
            None if item.variable().is_none() && matches!(value, Value::Symbol(_)) => {
                let help = nearest(&name, self.fields.attributes())
                    .map_or("add it to its class's literalize".into(), |near| {
                        format!("did you mean ^{near}?")
                    });
                self.warnings.push((
                    Diagnostic::warning("W31", format!("no literalize declares the attribute {name}"))
                        .help(help),
                    item.span,
                ));
                Ok(self.fields.improvise(&name) - 1)
            }
            _ => refuse(
                item,
                format!("{name} is not a field"),
                format!(
                    "fields are numbered from 1 to {MOST_FIELDS}, and a condition cannot use a variable for one"
                ),
            ),
        }
    }

    pub fn constant(&mut self, item: &Item) -> Located<Id> {
        let Some(value) = item.value() else {
            return refuse(item, "expected a symbol or a number, but found a list", "remove the brackets");
        };
        let is_long = item.span.end - item.span.start > Decimal::MAX_SCALE;
        if is_long && matches!(value, Value::Float(bits) if f64::from_bits(*bits).abs() > 1e28) {
            let warning = Diagnostic::warning(
                "W36",
                "this number is too long to hold exactly, so it is read as a float",
            );
            self.warnings.push((warning.help("if it is a code, put it between bars"), item.span));
        }
        Ok(self.symbols.intern(value))
    }

    fn pattern(&mut self, list: &Item, is_negated: bool) -> Located<()> {
        let Some(items) = list.list().filter(|items| !items.is_empty()) else {
            return refuse(list, "expected a condition", "write (class ^name value)");
        };
        let mut pattern = Pattern {
            is_negated,
            tests: Vec::new(),
            joins: Vec::new(),
            text: format!("{}{list}", if is_negated { "- " } else { "" }),
        };
        let (mut items, mut field, mut own) = (items.iter(), 0, HashMap::default());
        while let Some(item) = items.next() {
            if item.is("^") {
                field = self.field(item, items.next())?;
                continue;
            }
            if item.is("{") {
                loop {
                    match items.next() {
                        Some(end) if end.is("}") => break,
                        Some(inner) => self.test(inner, &mut items, field, &mut pattern, &mut own)?,
                        None => return refuse(item, "this { is never closed", "add a }"),
                    }
                }
            } else {
                self.test(item, &mut items, field, &mut pattern, &mut own)?;
            }
            field += 1;
        }
        if !is_negated {
            for (name, field) in own {
                self.bindings.insert(name.clone(), (self.production.patterns.len(), field));
                self.variables.insert(name, self.production.variables.len());
                self.production.variables.push(Some((self.production.element_count, field)));
            }
            self.production.element_count += 1;
        }
        self.production.patterns.push(pattern);
        Ok(())
    }

    /// `own` holds the variables that this condition has bound, with their fields.
    fn test(
        &mut self,
        first: &Item,
        rest: &mut Items<'_>,
        field: usize,
        pattern: &mut Pattern,
        own: &mut HashMap<String, usize>,
    ) -> Located<()> {
        let mut after = |mark: &Item| {
            rest.next().map_or_else(
                || {
                    refuse(
                        mark,
                        format!("a value must follow {mark}"),
                        "to mean the symbol itself, put // before it",
                    )
                },
                Ok,
            )
        };
        self.production.specificity += 1;
        if first.is("<<") {
            let mut values = Vec::new();
            while let Some(item) = Some(after(first)?).filter(|item| !item.is(">>")) {
                values.push(self.constant(item)?);
            }
            pattern.tests.push(Test::OneOf(field, values));
            return Ok(());
        }
        let predicate = PREDICATES.iter().find(|(sign, _)| first.is(sign)).map(|(_, sign)| *sign);
        let (sign, operand) =
            (predicate.unwrap_or(Sign::Equal), if predicate.is_some() { after(first)? } else { first });
        match operand.variable().map(|name| (name, own.get(name).copied(), self.bindings.get(name).copied()))
        {
            None if operand.is("}") || operand.is(">>") || operand.is("^") => {
                return refuse(
                    operand,
                    format!("{operand} is out of place"),
                    "check the braces and the values before it",
                );
            }
            None => pattern.tests.push(Test::Constant(
                field,
                sign,
                self.constant(if operand.is("//") { after(operand)? } else { operand })?,
            )),
            Some((_, Some(other), _)) => pattern.tests.push(Test::Field(field, sign, other)),
            Some((_, _, Some(binding))) => pattern.joins.push((field, sign, binding)),
            Some((name, ..)) if sign == Sign::Equal => {
                own.insert(name.into(), field);
                self.production.specificity -= 1;
            }
            Some((name, ..)) => {
                return refuse(
                    operand,
                    format!("{name} is compared before it has a value"),
                    "bind it in an earlier field or condition",
                );
            }
        }
        Ok(())
    }
}
