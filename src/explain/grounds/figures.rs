//! The two sides of a comparison, each by its name and with its figure.

use std::sync::Arc;

use super::{Descent, Lead, MOST_INSTANCES, Trail};
use crate::compile::{Call, Clause, Literal, Program, Tally};
use crate::explain::{Figure, Ground, Name, ShownAmount, ValuedSentence};
use crate::graph::{Grounder, NodeId, Terms};
use crate::model::{
    Comparison, Expression, Id, Measure, Notation, Operator, Sign, Supply, TimeUnit, Value, Var,
};

/// A match, and after it those round it, since a branch of an `OR` can test a value that the rest of its rule found.
#[derive(Clone, Default)]
pub(super) struct FigureScope(Vec<NodeId>);

/// The step that gave a variable its value.
pub(super) struct Giver {
    pub scope: FigureScope,
    pub clause: Arc<Clause>,
    pub literal: usize,
    pub condition: NodeId,
    /// The variable as that step has it.
    pub var: Var,
}

impl FigureScope {
    pub fn of(instance: NodeId) -> FigureScope {
        FigureScope(vec![instance])
    }

    pub fn inner(&self) -> NodeId {
        self.0[0]
    }

    pub fn is_nested(&self) -> bool {
        self.0.len() > 1
    }

    /// The scope of a `NOT`, a `WHERE` or a branch inside this one.
    pub fn round(&self, instance: NodeId) -> FigureScope {
        FigureScope([&[instance], &self.0[..]].concat())
    }

    /// `None` for a value that the rule or its caller gives. It looks through an `=` that only copies one.
    pub fn giver(&self, grounder: &Grounder<'_>, var: Var) -> Option<Giver> {
        let (instance, steps) = (*self.0.first()?, grounder.steps_of(*self.0.first()?));
        let position = steps.iter().position(|step| step.binds.contains(&var))?;
        let Some(literal) = steps[position].literal else {
            return FigureScope(self.0[1..].to_vec()).giver(grounder, var);
        };
        let (clause, condition) =
            (grounder.clause_of(instance).clone(), *grounder.conditions(instance).get(position)?);
        if let Literal::Compare(test) = &clause.literals[literal]
            && let Some(&other) = test.binding(|other| other != var).and_then(|(_, value)| value.term())
        {
            return self.giver(grounder, other);
        }
        Some(Giver { scope: self.clone(), clause, literal, condition, var })
    }

    fn name(&self, grounder: &mut Grounder<'_>, var: Var) -> Name {
        let Some(giver) = self.giver(grounder, var) else {
            return Figure::of_node(grounder, grounder.terms_in(self.inner(), &[var])[0]).name;
        };
        match &giver.clause.literals[giver.literal] {
            Literal::Tally(tally) => Name::of_total(grounder.program, &giver.clause, tally),
            Literal::Compare(test) => match test.binding(|other| other != giver.var) {
                Some((_, value)) => giver.scope.name_of(grounder, value),
                None => Name::None,
            },
            Literal::Holds(call) => giver.slot(grounder, call).unwrap_or(Name::None),
            Literal::Absent(_) | Literal::Member(..) => Name::None,
        }
    }

    fn name_of(&self, grounder: &mut Grounder<'_>, expression: &Expression) -> Name {
        match expression {
            Expression::Term(var) => return self.name(grounder, *var),
            Expression::Today => return Name::Today,
            Expression::Call(id, operands)
                if let [date @ Expression::Term(_), others @ ..] = &operands[..] =>
            {
                let (function, from) = (id.function(), Box::new(self.figure(grounder, date)));
                let period = TimeUnit::ALL.into_iter().find(|period| period.plural() == function.name);
                match (function.notation, period, others) {
                    _ if !matches!(from.name, Name::Slot(..)) => {}
                    (Notation::Shift(operator, period), _, [amount]) => {
                        let by = Box::new(self.figure(grounder, amount));
                        return Name::Shifted { from, by, period, is_later: operator == Operator::Add };
                    }
                    (_, Some(period), [Expression::Today]) => return Name::Elapsed(period, from, None),
                    (_, Some(period), [until])
                        if let Figure { name: Name::None, amount: ShownAmount::Exactly(day), .. } =
                            self.figure(grounder, until) =>
                    {
                        return Name::Elapsed(period, from, Some(day));
                    }
                    _ if function.name == "YEAR" => return Name::YearOf(from),
                    _ => {}
                }
            }
            _ => {}
        }
        let mut parts: Vec<Figure> = Vec::new();
        for &var in expression.terms() {
            for part in self.figure(grounder, &Expression::Term(var)).named_parts() {
                if !parts.contains(&part) {
                    parts.push(part);
                }
            }
        }
        if parts.is_empty() { Name::None } else { Name::Calculation(parts) }
    }

    /// The node of an expression, with no test of a set in between, since such a test may narrow it.
    pub fn node(&self, grounder: &mut Grounder<'_>, expression: &Expression) -> NodeId {
        let frame = grounder.instance(self.inner()).frame;
        match expression.term() {
            Some(&var) => grounder.source_of(grounder.terms(frame)[var]),
            None => {
                let frame = Terms::from_slice(grounder.terms(frame));
                grounder.expression(expression, &frame)
            }
        }
    }

    pub fn figure(&self, grounder: &mut Grounder<'_>, expression: &Expression) -> Figure {
        self.figure_beside(grounder, expression, expression)
    }

    /// A plain number takes the unit of the money that it stands beside.
    fn figure_beside(
        &self,
        grounder: &mut Grounder<'_>,
        expression: &Expression,
        other: &Expression,
    ) -> Figure {
        let (kb, rule) = (&grounder.program.kb, grounder.clause_of(self.inner()).rule);
        let unit_of = |side: &Expression| side.unit(&|var| kb.unit_of_cell(rule?, var));
        let unit = unit_of(expression).or_else(|| unit_of(other)).cloned();
        let node = self.node(grounder, expression);
        Figure {
            name: self.name_of(grounder, expression),
            amount: ShownAmount::of_node(grounder, node),
            unit,
        }
    }

    /// A comparison with the side that has the better name first.
    fn sides(&self, grounder: &mut Grounder<'_>, test: &Comparison, holds: bool) -> Sides {
        let mut left = self.figure_beside(grounder, &test.left, &test.right);
        let mut right = self.figure_beside(grounder, &test.right, &test.left);
        let sign = if holds { test.sign } else { test.sign.opposite() };
        left.amount = left.amount.showing(sign);
        right.amount = right.amount.showing(sign.mirrored());
        let supply = |figure: &Figure| match &figure.name {
            Name::Slot(saying, _) => Some(grounder.program.kb.forms[saying.form].supply),
            _ => None,
        };
        let rank = |figure: &Figure| match &figure.name {
            Name::Slot(..) | Name::Total { .. } | Name::Elapsed(..) => 2,
            Name::Calculation(_) | Name::Shifted { .. } | Name::YearOf(_) => 1,
            Name::None | Name::Today => 0,
        };
        // The applicant's own figure is held against the one on file, and not the other way round.
        let is_backward = rank(&right) > rank(&left)
            || (supply(&left), supply(&right)) == (Some(Supply::Fact), Some(Supply::Ask));
        let nodes = [self.node(grounder, &test.left), self.node(grounder, &test.right)];
        match is_backward && !sign.tests_prefix() {
            true => Sides { figure: right, sign: sign.mirrored(), limit: left, nodes: [nodes[1], nodes[0]] },
            false => Sides { figure: left, sign, limit: right, nodes },
        }
    }
}

impl Giver {
    /// The slot of the sentence that gave the value. A row of a list has one only if it is known to hold.
    fn slot(&self, grounder: &mut Grounder<'_>, call: &Call) -> Option<Name> {
        let (form, mut terms) =
            (grounder.program.form_of(call.origin)?, grounder.terms_in(self.scope.inner(), &call.args));
        let slot = call.args.iter().position(|&arg| arg == self.var)?;
        let is_constant = grounder.constant(std::mem::replace(&mut terms[slot], NodeId::FREE)).is_some();
        let row: Vec<Id> = grounder.row_of(&terms).into_iter().map(Id::or_free).collect();
        (!is_constant || grounder.holds(self.condition))
            .then(|| Name::Slot(ValuedSentence::new(&grounder.solver.store, form, &row), slot))
    }
}

impl ShownAmount {
    fn of_node(grounder: &mut Grounder<'_>, node: NodeId) -> ShownAmount {
        let values = grounder.peek(node).values.clone();
        if let Some(datum) = values.exact().filter(|_| grounder.is_firm(node)) {
            return ShownAmount::Exactly(datum.value(&grounder.solver.store.symbols));
        }
        match (values.hull().low.map(Measure::value), values.hull().high.map(Measure::value)) {
            (Some(low), Some(high)) => ShownAmount::Between(low, high),
            (Some(low), None) => ShownAmount::AtLeast(low),
            (None, Some(high)) => ShownAmount::AtMost(high),
            (None, None) => ShownAmount::Unsettled,
        }
    }
}

impl Figure {
    /// It has a name if it is the value of a sentence.
    pub(super) fn of_node(grounder: &mut Grounder<'_>, node: NodeId) -> Figure {
        let node = grounder.source_of(node);
        let mut figure =
            Figure { name: Name::None, amount: ShownAmount::of_node(grounder, node), unit: None };
        if let Some((_, form, args)) = grounder.sentence_behind(node)
            && let Some(slot) = args.iter().position(|&arg| arg == NodeId::FREE)
        {
            let row: Vec<Id> = grounder.row_of(&args).into_iter().map(Id::or_free).collect();
            figure.name = Name::Slot(ValuedSentence::new(&grounder.solver.store, form, &row), slot);
            figure.unit = grounder.program.kb.unit_of_slot(form, slot).cloned();
        }
        figure
    }

    /// Itself, or if it is only calculated from others, those.
    pub(super) fn named_parts(self) -> Vec<Figure> {
        match self.name {
            Name::None | Name::Today => Vec::new(),
            Name::Calculation(parts) => parts,
            Name::Elapsed(_, from, _) | Name::Shifted { from, .. } | Name::YearOf(from) => vec![*from],
            Name::Slot(..) | Name::Total { .. } => vec![self],
        }
    }
}

impl Name {
    pub(super) fn of_total(program: &Program, clause: &Clause, tally: &Tally) -> Name {
        let inside = program.hidden_clause(tally.call.origin).into_iter().flat_map(|inside| &inside.literals);
        let slot = inside.filter_map(Literal::premise).find_map(|call| {
            Some((program.form_of(call.origin)?, call.args.iter().position(|&arg| arg == tally.over)?))
        });
        Name::Total {
            total: tally.total,
            variable: match program.periods_of(tally) {
                Some((_, step)) if tally.total == crate::model::Total::Count => Some(step.noun().into()),
                _ => program.variable_name(clause, tally.over).map(String::from),
            },
            slot,
        }
    }
}

/// How a figure stands to a limit.
pub(super) struct Sides {
    pub figure: Figure,
    pub sign: Sign,
    pub limit: Figure,
    pub nodes: [NodeId; 2],
}

impl Descent<'_, '_> {
    /// A comparison that holds, or fails, in each of some matches.
    pub fn compares(&mut self, scopes: &[FigureScope], test: &Comparison, holds: bool, trail: &Trail) {
        let mut grounder = self.at(trail);
        if test.is_dating {
            let period = test
                .tests_force()
                .filter(|_| !holds)
                .map(|var| scopes[0].figure(&mut grounder, &Expression::Term(var)));
            return period
                .and_then(|period| period.amount.value().cloned())
                .into_iter()
                .for_each(|period| self.found(Ground::NotInForce(period), trail));
        }
        // A name has no figure, so what matters is where it came from.
        let cells: Vec<Var> = test.terms().copied().collect();
        if grounder
            .terms_in(scopes[0].inner(), &cells)
            .into_iter()
            .any(|term| grounder.peek(term).values.is_named() && (holds || !test.sign.tests_prefix()))
        {
            for (scope, &var) in
                scopes.iter().take(MOST_INSTANCES).flat_map(|scope| cells.iter().map(move |var| (scope, var)))
            {
                if !holds {
                    self.name_came_from(scope, var, false, trail);
                }
            }
            return;
        }
        let mut by_subject: Vec<Vec<Sides>> = Vec::new();
        for scope in scopes {
            let sides = scope.sides(&mut grounder, test, holds);
            let is_same = |known: &&mut Vec<Sides>| known[0].figure.name == sides.figure.name;
            match by_subject.iter_mut().find(is_same) {
                Some(known) => known.push(sides),
                None => by_subject.push(vec![sides]),
            }
        }
        for all in by_subject.into_iter().take(MOST_INSTANCES) {
            let is_lookup = all
                .iter()
                .any(|one| matches!(one.limit.name, Name::Slot(..)) && one.limit.name != all[0].limit.name);
            let sides = nearest(all);
            let lead = match trail.is_uncovered || is_lookup {
                true => Lead::Found(Box::new(Ground::Uncovered(vec![sides.figure])), Default::default()),
                false => self.elaborated(sides, trail),
            };
            self.follow(lead, trail);
        }
    }

    /// Follows the sentence that gave a variable a name. With `is_only`, just if it could have had no other.
    pub fn name_came_from(&mut self, scope: &FigureScope, var: Var, is_only: bool, trail: &Trail) {
        let mut grounder = self.at(trail);
        let term = grounder.terms_in(scope.inner(), &[var])[0];
        let source = grounder.source_of(term);
        if grounder.peek(term).values.is_measured() {
            return;
        }
        let lead = match (grounder.sentence_behind(source), scope.giver(&grounder, var)) {
            (Some((origin, _, mut row)), _) => {
                row.iter_mut().filter(|arg| **arg == NodeId::FREE).for_each(|arg| *arg = source);
                Some((origin, row, source))
            }
            (None, Some(giver)) if !is_only => giver.clause.literals[giver.literal]
                .premise()
                .filter(|call| grounder.program.form_of(call.origin).is_some())
                .map(|call| {
                    (call.origin, grounder.terms_in(giver.scope.inner(), &call.args), giver.condition)
                }),
            _ => None,
        };
        if let Some((origin, row, guard)) = lead.filter(|(.., guard)| grounder.holds(*guard)) {
            self.follow(Lead::True(origin, row, guard), trail);
        }
    }
}

/// Of the rows that a figure was taken from, or held against, the one that came nearest.
fn nearest(mut all: Vec<Sides>) -> Sides {
    let order = |left: &Figure, right: &Figure| match (left.amount.value(), right.amount.value()) {
        (Some(left), Some(right)) => Value::order(left, right),
        (left, right) => left.is_some().cmp(&right.is_some()),
    };
    all.sort_by(|left, right| order(&left.figure, &right.figure).then(order(&right.limit, &left.limit)));
    let is_above = matches!(all[0].sign, Sign::Greater | Sign::AtLeast);
    all.swap_remove(if is_above { 0 } else { all.len() - 1 })
}
