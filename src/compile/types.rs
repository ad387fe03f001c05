//! Numbers, dates and names are not mixed, and every variable can get a value.

use super::{Compiler, scope};
use crate::diagnostic::Diagnostic;
use crate::model::{
    Cell, Comparison, Condition, Domain, Expression, KnowledgeBase, Quantity, Rule, RuleId, RuleKind, SetId,
    Span, Total, Value, Var,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Type {
    Number,
    Date,
    Name,
    /// Known only when the rule runs.
    Any,
}

impl Type {
    fn noun(self) -> &'static str {
        match self {
            Type::Number => "a number",
            Type::Date => "a date",
            Type::Name | Type::Any => "a name",
        }
    }

    fn is_measure(self) -> bool {
        matches!(self, Type::Number | Type::Date)
    }

    /// `either` is the type of the call in hand, for a function that takes numbers or dates.
    fn of_quantity(quantity: Quantity, either: impl FnOnce() -> Type) -> Type {
        match quantity {
            Quantity::Number | Quantity::Amount => Type::Number,
            Quantity::Either => either(),
            Quantity::Date => Type::Date,
            Quantity::Period => Type::Any,
        }
    }

    fn of(domain: &Domain) -> Type {
        match domain {
            Domain::Number { .. } => Type::Number,
            Domain::Date { .. } => Type::Date,
            _ => Type::Name,
        }
    }
}

/// An expression, and the type that its place in a condition calls for.
struct Demand {
    expression: Expression,
    wanted: Type,
    span: Span,
}

struct Typing<'a> {
    kb: &'a KnowledgeBase,
    rule: &'a Rule,
    /// A set that seems to hold names may yet turn out to hold numbers or dates.
    is_inferring: bool,
    demands: Vec<Demand>,
    /// The cells of no known type that stand where a date or a name is needed, each with such a value.
    typed_by_use: Vec<(Var, Value)>,
}

impl<'a> Typing<'a> {
    fn of(kb: &'a KnowledgeBase, rule: &'a Rule, is_inferring: bool) -> Self {
        let mut typing = Self { kb, rule, is_inferring, demands: Vec::new(), typed_by_use: Vec::new() };
        for condition in rule.conditions.iter().flat_map(Condition::flattened) {
            match condition {
                Condition::Compare(comparison) if !comparison.is_dating => typing.compare(comparison),
                Condition::Aggregate(aggregate) => {
                    let (over, result) =
                        (Expression::Term(aggregate.over), Expression::Term(aggregate.result));
                    let is_extreme = matches!(aggregate.total, Total::Min | Total::Max);
                    let has_date = [&over, &result].iter().any(|term| typing.type_of(term) == Type::Date);
                    let wanted = if is_extreme && has_date { Type::Date } else { Type::Number };
                    typing.demand(&result, wanted, aggregate.span);
                    if aggregate.total != Total::Count {
                        typing.demand(&over, wanted, aggregate.span);
                    }
                }
                _ => {}
            }
        }
        for rating in rule.ratings() {
            typing.demand(rating, Type::Number, rule.span);
        }
        typing
    }

    fn type_of(&self, expression: &Expression) -> Type {
        match expression {
            Expression::Today => Type::Date,
            Expression::Call(id, operands) => {
                Type::of_quantity(id.function().result, || self.common_type(operands))
            }
            Expression::Term(var) => match self.rule.cells[*var] {
                Cell::Variable { set, .. } => {
                    set.map_or(Type::Any, |set| Type::of(&self.kb.sets[set].domain))
                }
                Cell::Period => Type::Any,
                Cell::Constant(constant) => match self.kb.constants[constant] {
                    Value::Number(_) => Type::Number,
                    Value::Date(_) => Type::Date,
                    _ => Type::Name,
                },
            },
            _ => Type::Number,
        }
    }

    /// The type of the least or the greatest of some values.
    fn common_type(&self, operands: &[Expression]) -> Type {
        let types: Vec<Type> = operands.iter().map(|operand| self.type_of(operand)).collect();
        match types.iter().find(|found| found.is_measure()) {
            Some(&found) => found,
            None if self.is_inferring || types.contains(&Type::Any) => Type::Any,
            None => Type::Number,
        }
    }

    fn compare(&mut self, comparison: &Comparison) {
        let sides = [&comparison.left, &comparison.right];
        if comparison.sign.tests_prefix() {
            for side in sides {
                if !self.is_constant(side) {
                    self.demand(side, Type::Name, comparison.span);
                }
            }
            return;
        }
        // A number may serve as a name, as a row's number does, so `$Sample = 3` is no mistake.
        let is_name_test = !comparison.sign.is_ordering()
            && sides.iter().all(|side| side.term().is_some())
            && sides.iter().any(|side| self.is_open_variable(side))
            && sides.iter().any(|side| self.is_constant(side));
        let by_variable = sides.iter().filter(|side| !self.is_constant(side));
        let measure =
            by_variable.chain(&sides).map(|side| self.type_of(side)).find(|found| found.is_measure());
        let fallback = comparison.sign.is_ordering().then_some(Type::Number);
        if let Some(wanted) = measure.or(fallback).filter(|_| !is_name_test) {
            sides.into_iter().for_each(|side| self.demand(side, wanted, comparison.span));
        }
    }

    fn is_constant(&self, expression: &Expression) -> bool {
        expression.term().is_some_and(|&var| self.rule.cells[var].constant().is_some())
    }

    fn is_open_variable(&self, expression: &Expression) -> bool {
        !self.is_constant(expression) && self.type_of(expression) == Type::Name
    }

    fn demand(&mut self, expression: &Expression, wanted: Type, span: Span) {
        let found = self.type_of(expression);
        if ![wanted, Type::Any].contains(&found) && wanted != Type::Any {
            self.demands.push(Demand { expression: expression.clone(), wanted, span });
        }
        match (expression.term(), found, wanted) {
            (Some(&var), Type::Any, Type::Date) => {
                self.typed_by_use.push((var, Value::Date(Default::default())))
            }
            (Some(&var), Type::Any, Type::Name) => self.typed_by_use.push((var, Value::Name(String::new()))),
            _ => {}
        }
        let either = if found.is_measure() { found } else { wanted };
        for (at, operand) in expression.operands().iter().enumerate() {
            let wanted = match expression {
                Expression::Call(id, _) => Type::of_quantity(id.function().parameter(at), || either),
                _ => Type::Number,
            };
            self.demand(operand, wanted, span);
        }
    }

    fn mismatch(&self, Demand { expression, wanted, .. }: &Demand) -> Diagnostic {
        let found = self.type_of(expression);
        let (subject, set) = match expression.term().map(|&var| &self.rule.cells[var]) {
            Some(Cell::Variable { name, set }) if name.is_empty() => {
                let bracket = expression.term().and_then(|&var| self.rule.lookup(var));
                (
                    bracket.map_or("this calculation".into(), |(atom, _)| {
                        format!("`{}`", self.kb.quote(atom.span))
                    }),
                    *set,
                )
            }
            Some(Cell::Variable { name, set }) => (format!("${name}"), *set),
            Some(Cell::Constant(constant)) => (format!("`{}`", self.kb.constants[*constant]), None),
            None if *expression == Expression::Today => ("TODAY".into(), None),
            None | Some(Cell::Period) => ("this calculation".into(), None),
        };
        let help = match (set.map(|set| &self.kb.sets[set]), found, wanted) {
            (Some(set), Type::Name, _) if set.domain == Domain::Open => {
                format!(
                    "declare `SET {} IS {} @`",
                    set.name,
                    if *wanted == Type::Date { "DATE" } else { "NUMBER" }
                )
            }
            (_, _, Type::Name) => {
                "STARTS WITH tests names, which keep their zeros: give the slot a set of names, like $Code"
                    .into()
            }
            (_, Type::Date, _) => {
                "move a date like $Date + 3 DAYS; DAYS(from, to), MONTHS(from, to) and YEARS(from, to) \
                turn two dates into a number"
                    .into()
            }
            (_, _, Type::Date) if expression.term().is_none() => {
                "calculate a date like $Date + 3 DAYS, or with DATE(year, month, day)".into()
            }
            (_, _, Type::Date) => "write TODAY, or a day that exists, like 2026-12-31".into(),
            _ => "write a number like 18 or 0.75, with a space on both sides of each sign".into(),
        };
        Diagnostic::error(format!("{subject} is {}, but {} is needed here", found.noun(), wanted.noun()))
            .help(help)
    }
}

impl Compiler {
    /// A set that holds every value that an expression could have. `None` for a name, or if it cannot be told yet.
    pub(super) fn set_of_expression(&mut self, id: RuleId, expression: &Expression) -> Option<SetId> {
        let rule = &self.kb.rules[id];
        match (Typing {
            kb: &self.kb,
            rule,
            is_inferring: true,
            demands: Vec::new(),
            typed_by_use: Vec::new(),
        })
        .type_of(expression)
        {
            Type::Number => self.kb.set_named("Number"),
            Type::Date => self.kb.set_named("Date"),
            Type::Name | Type::Any => None,
        }
    }

    /// The cells of a rule that have no set yet, and are used as dates or names, each with such a value.
    pub(super) fn cells_typed_by_use(&self, rule: &Rule) -> Vec<(Var, Value)> {
        Typing::of(&self.kb, rule, true).typed_by_use
    }

    /// The sets that a rule's calculations need to hold numbers or dates.
    pub(super) fn implied_domains(&self, rule: &Rule) -> Vec<(SetId, Domain)> {
        let implied = |demand: Demand| {
            let set = rule.cells[*demand.expression.term()?].set()?;
            Some((set, if demand.wanted == Type::Date { Domain::ANY_DATE } else { Domain::ANY_NUMBER }))
        };
        Typing::of(&self.kb, rule, true).demands.into_iter().filter_map(implied).collect()
    }

    pub(super) fn check_types(&mut self) {
        let mut errors: Vec<(Span, Diagnostic)> = Vec::new();
        let mut dates = self.dates.iter().peekable();
        for (id, rule) in self.kb.rules() {
            let mut typing = Typing::of(&self.kb, rule, false);
            while let Some((_, date, span)) = dates.next_if(|(own, ..)| *own == id) {
                typing.demand(date, Type::Date, *span);
                let is_bound = |var: &Var| {
                    let all =
                        rule.conditions.iter().flat_map(Condition::flattened).filter(|one| !one.is_dating());
                    rule.outer.contains(var) || all.flat_map(Condition::own_cells).any(|own| own == *var)
                };
                let lone = date
                    .terms()
                    .into_iter()
                    .find(|var| !rule.cells[**var].name().is_empty() && !is_bound(var));
                errors.extend(lone.map(|&var| (*span, unbound(rule, var))));
            }
            errors.extend(typing.demands.iter().map(|demand| (demand.span, typing.mismatch(demand))));
            errors.extend(self.misplaced_measures(&typing));
            if typing.demands.is_empty() && !self.has_gaps {
                let mut given = rule.head().map_or(Vec::new(), |head| head.args.clone());
                let in_task = rule.packet().is_some_and(|packet| self.kb.packets[packet].subject.is_some());
                given.extend(in_task.then_some(0));
                if rule.kind == RuleKind::Test {
                    // A header's variables may be bound by its FOR or its REQUIRES.
                    given.extend(&rule.outer);
                }
                self.find_unbound(rule, &rule.conditions, &rule.outer, given, &mut errors);
            }
        }
        errors.dedup_by(|left, right| left.0 == right.0 && left.1.message == right.1.message);
        errors.into_iter().for_each(|(span, error)| self.report(span, error));
    }

    /// A date in a slot for numbers, or the reverse, or names from a fact in a slot for either.
    fn misplaced_measures(&self, typing: &Typing<'_>) -> Vec<(Span, Diagnostic)> {
        let rule = typing.rule;
        let mut errors = Vec::new();
        for atom in rule.products().chain(rule.premises()) {
            for (slot, &arg) in self.kb.forms[atom.form].slots.iter().zip(&atom.args) {
                let wanted = slot.set.map_or(Type::Any, |set| Type::of(&self.kb.sets[set].domain));
                let expression = Expression::Term(arg);
                if wanted.is_measure()
                    && !typing.is_constant(&expression)
                    && ![wanted, Type::Any].contains(&typing.type_of(&expression))
                {
                    errors
                        .push((atom.span, typing.mismatch(&Demand { expression, wanted, span: atom.span })));
                }
            }
        }
        errors
    }

    /// A variable that nothing binds ranges over its set, which takes names or a bounded run of whole numbers.
    fn find_unbound(
        &self,
        rule: &Rule,
        conditions: &[Condition],
        needed: &[Var],
        mut bound: Vec<Var>,
        errors: &mut Vec<(Span, Diagnostic)>,
    ) {
        let is_given = |var: Var| {
            let cell = &rule.cells[var];
            matches!(cell, Cell::Constant(_) | Cell::Period)
                || cell.set().is_some_and(|set| self.kb.sets[set].domain.is_enumerable())
        };
        bind_all(conditions, &is_given, &mut bound);
        let is_unbound =
            |&&var: &&Var| !is_given(var) && !bound.contains(&var) && !rule.cells[var].is_unnamed();
        if let Some(&var) = needed.iter().find(is_unbound) {
            return errors.push((rule.span, unbound(rule, var)));
        }
        for condition in conditions.iter().filter(|condition| !condition.inner().is_empty()) {
            let needed = Vec::from_iter(scope::variables(condition.inner(), &rule.cells));
            self.find_unbound(rule, condition.inner(), &needed, bound.clone(), errors);
        }
    }
}

fn unbound(rule: &Rule, var: Var) -> Diagnostic {
    Diagnostic::error(format!("nothing gives ${} a value", rule.cells[var].name()))
        .help("add a condition that holds it, or check its spelling and its number")
}

/// Adds the variables that some conditions can give values to.
fn bind_all(conditions: &[Condition], is_given: &dyn Fn(Var) -> bool, bound: &mut Vec<Var>) {
    loop {
        let mut gained = Vec::new();
        let is_bound = |var: Var| is_given(var) || bound.contains(&var);
        for condition in conditions {
            match condition {
                Condition::Holds(atom) => gained.extend(&atom.args),
                Condition::Compare(test) => gained.extend(test.binding(is_bound).map(|(var, _)| var)),
                Condition::Aggregate(total) if total.shared.iter().copied().all(is_bound) => {
                    gained.push(total.result)
                }
                Condition::Range(range) if range.bounds().all(is_bound) => gained.push(range.var),
                Condition::Any { branches, shared, .. } if !shared.iter().copied().all(is_bound) => {
                    let mut by_all = shared.clone();
                    for branch in branches {
                        let mut by_branch = bound.clone();
                        bind_all(branch.inner(), is_given, &mut by_branch);
                        by_all.retain(|&var| is_given(var) || by_branch.contains(&var));
                    }
                    gained.extend(by_all);
                }
                _ => {}
            }
        }
        gained.retain(|&var| !is_bound(var));
        if gained.is_empty() {
            return;
        }
        bound.extend(gained);
    }
}
