//! One pass from the inputs up, in three values. A node is worked out only when one above it needs it.

use smallvec::SmallVec;

use super::node::{Match, NodeList};
use super::state::Caveats;
use super::{BUSY, Datum, Grounder, Memo, Node, NodeId, State, Truth, Values};
use crate::model::{Bounds, SetId, Sign};

/// How many cases of a match's cells are tried, with those of the matches round it.
const MOST_CASES: usize = 512;

impl Grounder<'_> {
    #[inline]
    pub(super) fn evaluate(&mut self, id: NodeId) -> Truth {
        let graph = &mut *self.graph;
        let memo = &graph.memos[id.index()];
        if memo.epoch < graph.epoch {
            return self.work_out(id);
        }
        graph.caveats = graph.caveats.with(memo.state.caveats);
        memo.state.truth
    }

    /// A node's state, for a caller that is not itself a node.
    pub fn peek(&mut self, id: NodeId) -> &State {
        let around = self.caveats;
        self.evaluate(id);
        self.caveats = around;
        self.state(id)
    }

    /// Whether the node's state can be relied on. If not, the tabled engine has the last word.
    pub fn is_sound(&mut self, id: NodeId) -> bool {
        self.peek(id).caveats == Caveats::NONE
    }

    /// Each part of the state is written where it is kept. Copying a whole one was a tenth of a caseload's time.
    fn work_out(&mut self, id: NodeId) -> Truth {
        let graph = &mut *self.graph;
        graph.save(id);
        // Whatever comes back to this node finds it unknown.
        let Memo { epoch, state } = &mut graph.memos[id.index()];
        (*epoch, state.truth, state.caveats, state.values) =
            (BUSY, Truth::Unknown, Caveats::FAULT, Values::Any);
        let around = std::mem::take(&mut graph.caveats);
        graph.depth += 1;
        graph.work += 1;

        let truth = match self.node(id) {
            Node::Match(at) => self.decide_match(id, at as usize),
            Node::Goal(at) => self.decide_goal(id, at as usize),
            Node::Cell { source, .. } => self.fill_cell(id, source),
            Node::All(list) => self.conjoin(list),
            Node::Any(list) => self.disjoin(list),
            Node::Not(inner) => self.evaluate(inner).opposite(),
            Node::Gives(goal, wanted) => match self.evaluate(goal) {
                Truth::No => Truth::No,
                truth => truth.min(self.are_same(id, goal, wanted)),
            },
            Node::Same(left, right) => self.are_same(id, left, right),
            Node::Compare(sign, left, right) => self.compare(id, sign, left, right),
            _ => self.work_out_value(id),
        };

        let graph = &mut *self.graph;
        graph.depth -= 1;
        let Memo { epoch, state } = &mut graph.memos[id.index()];
        (*epoch, state.truth, state.caveats) = (graph.epoch, truth, graph.caveats);
        graph.caveats = around.with(state.caveats);
        truth
    }

    /// The nodes that read or calculate.
    #[inline(never)]
    fn work_out_value(&mut self, id: NodeId) -> Truth {
        let state = match self.node(id) {
            Node::Today => State::having(Values::Exact(Datum::Date(self.solver.budget.settings.today))),
            Node::Awaited(set) => State::new(Truth::Unknown, self.values_in(set, |_, _| true)),
            Node::Input { form, args, sets } => self.read_input(id, form, args, sets),
            Node::Sliding => self.read_sliding(),
            Node::More(at) => State::of(self.has_more(at as usize)),
            Node::Member { value, set, is_calculated } => self.narrow(id, value, set, is_calculated),
            Node::Negate(operand) => self.negate(operand),
            Node::Calculate(operator, operands) => self.calculate(id, operator, operands),
            Node::Call(function, operands) => self.call_function(id, function, operands),
            Node::Total(at) => self.add_up(id, at as usize),
            _ => State::of(Truth::Unknown),
        };
        self.give(id, state)
    }

    /// Gives the node that is being worked out its values, and hands its truth on.
    #[inline]
    pub(super) fn give(&mut self, id: NodeId, state: State) -> Truth {
        self.memos[id.index()].state.values = state.values;
        state.truth
    }

    #[inline]
    fn fill_cell(&mut self, id: NodeId, source: NodeId) -> Truth {
        let truth = self.evaluate(source);
        // A stored number has no trailing zeros, which decides whether it is taken for a fraction.
        self.memos[id.index()].state.values = match &self.state(source).values {
            Values::Exact(Datum::Number(number)) if number.scale() > 0 => {
                Values::Exact(Datum::Number(number.normalize()))
            }
            other => other.clone(),
        };
        truth
    }

    pub(super) fn report(&mut self, caveat: Caveats) {
        self.caveats = self.caveats.with(caveat);
    }

    /// For when no later condition can rule out the calculations that have failed so far.
    pub(super) fn confirm_faults(&mut self) {
        if self.caveats.has(Caveats::PENDING) {
            self.caveats = self.caveats.without(Caveats::PENDING).with(Caveats::FAULT);
        }
    }

    #[inline]
    fn conjoin(&mut self, list: NodeList) -> Truth {
        let mut all = Truth::Yes;
        for at in list.positions() {
            all = all.min(self.evaluate(self.edges[at]));
            if all == Truth::No {
                break;
            }
        }
        all
    }

    /// One member that holds soundly settles it, whatever went wrong in the others.
    fn disjoin(&mut self, list: NodeList) -> Truth {
        let any = list.positions().map(|at| self.evaluate(self.edges[at])).max().unwrap_or(Truth::No);
        let holds_soundly = |state: &State| state.truth == Truth::Yes && state.caveats == Caveats::NONE;
        if self.caveats != Caveats::NONE && self.terms(list).iter().any(|&one| holds_soundly(self.state(one)))
        {
            self.caveats = Caveats::NONE;
        }
        any
    }

    #[inline]
    fn decide_match(&mut self, id: NodeId, at: usize) -> Truth {
        let (truth, value) = (self.conjoin(self.matches[at].conditions), self.matches[at].value);
        if truth == Truth::No {
            // A calculation that went wrong is of no matter in a match that fails anyway.
            self.caveats = self.caveats.without(Caveats::PENDING);
            return Truth::No;
        }
        self.evaluate(value);
        if truth == Truth::Yes {
            return self.give(id, State::having(self.state(value).values.clone()));
        }
        let caveats = self.caveats;
        let values = self.try_cases(self.matches[at], 0);
        self.caveats = caveats;
        values.map_or(Truth::No, |values| self.give(id, State::new(Truth::Unknown, values)))
    }

    /// The values that a match could give, with its shared cells from `first` on taken case by case.
    ///
    /// A score of 30 or 90 may be over 40, and may be under 60. Only its cases show that it cannot be both.
    fn try_cases(&mut self, instance: Match, first: usize) -> Option<Values> {
        for (nth, at) in instance.shared_cells.positions().enumerate().skip(first) {
            let cell = self.edges[at];
            let cases = self.cases_of(instance, cell);
            if cases.is_empty() || cases.len() * self.cases > MOST_CASES {
                continue;
            }
            let (around, mut all) = (self.cases, None::<Values>);
            self.cases *= cases.len();
            for case in cases {
                if let Some(values) = self.in_case(instance, cell, case, nth + 1) {
                    all = Some(all.map_or(values.clone(), |all| all.either(&values)));
                    if instance.value == NodeId::FREE {
                        break;
                    }
                }
            }
            self.cases = around;
            return all;
        }
        Some(self.peek(instance.value).values.clone())
    }

    /// The values that a match could give if a cell had some values. `None` if it could not hold then.
    pub(super) fn in_case(
        &mut self,
        instance: Match,
        cell: NodeId,
        case: Values,
        next: usize,
    ) -> Option<Values> {
        let (checkpoint, truth) = (self.checkpoint(), self.state(cell).truth);
        self.suppose(cell, State::new(truth, case));
        let is_possible = self.conjoin(instance.conditions) != Truth::No;
        let values = is_possible.then(|| self.try_cases(instance, next)).flatten();
        self.roll_back(checkpoint);
        values
    }

    /// Empty where there is nothing to tell apart.
    fn cases_of(&mut self, instance: Match, cell: NodeId) -> SmallVec<[Values; 4]> {
        let values = self.peek(cell).values.clone();
        if values.exact().is_some() {
            return SmallVec::new();
        }
        let mut cases: SmallVec<[Values; 4]> = values.points().iter().copied().map(Values::Exact).collect();
        if let Some(span) = values.span() {
            match self.value_required(instance.conditions, cell) {
                Some(only) => cases.push(Values::Exact(only)),
                None if !cases.is_empty() => cases.push(Values::within(span)),
                None => {}
            }
        }
        cases
    }

    /// The one value that some condition allows a cell.
    fn value_required(&self, conditions: NodeList, cell: NodeId) -> Option<Datum> {
        let is_cell =
            |id: NodeId| id == cell || matches!(self.node(id), Node::Member { value, .. } if value == cell);
        let exact = |id: NodeId| self.truth(id).and_then(|_| self.state(id).values.exact());
        self.terms(conditions).iter().find_map(|&condition| match self.node(condition) {
            Node::Same(left, right) | Node::Compare(Sign::Equal, left, right) => {
                exact(right).filter(|_| is_cell(left)).or(exact(left).filter(|_| is_cell(right)))
            }
            Node::All(inner) => self.value_required(inner, cell),
            _ => None,
        })
    }

    fn are_same(&mut self, id: NodeId, left: NodeId, right: NodeId) -> Truth {
        match self.compare(id, Sign::Equal, left, right) {
            Truth::Yes if !self.is_exact(left) || !self.is_exact(right) => Truth::Unknown,
            truth => truth,
        }
    }

    pub(super) fn is_exact(&self, id: NodeId) -> bool {
        self.state(id).values.exact().is_some()
    }

    #[inline]
    fn compare(&mut self, id: NodeId, sign: Sign, left: NodeId, right: NodeId) -> Truth {
        self.evaluate(left);
        self.evaluate(right);
        let graph = &mut *self.graph;
        let (left, right) =
            (&graph.memos[left.index()].state.values, &graph.memos[right.index()].state.values);
        if sign.tests_prefix() {
            return left.start_with(sign, right, &self.solver.store.symbols);
        }
        if let Some(readings) = &mut graph.readings {
            readings.comparison(id, sign, left, right);
        }
        match (left, right) {
            (Values::Exact(left), Values::Exact(right)) => Truth::of(left.stands(sign, *right)),
            _ => left.stand(sign, right),
        }
    }

    pub fn is_member(&self, datum: Datum, set: SetId) -> bool {
        let (store, domain) = (&self.solver.store, &self.program.kb.sets[set].domain);
        match (datum, datum.measure()) {
            (Datum::Name(id), _) => store.is_member(id, set),
            (_, Some(measure)) if !domain.holds_names() => domain.admits(&measure.value()),
            _ => store.symbols.find(&datum.value(&store.symbols)).is_some_and(|id| store.is_member(id, set)),
        }
    }

    fn membership(&self, datum: Datum, set: SetId) -> Truth {
        match datum {
            _ if self.is_member(datum, set) => Truth::Yes,
            Datum::Name(id) if self.solver.awaiting_place(id, set).is_some() => Truth::Unknown,
            _ => Truth::No,
        }
    }

    fn narrow(&mut self, id: NodeId, value: NodeId, set: SetId, is_calculated: bool) -> State {
        self.evaluate(value);
        let (values, domain) = (self.state(value).values.clone(), &self.program.kb.sets[set].domain);
        if let Some(readings) = &mut self.graph.readings {
            readings.membership(id, &values, domain, is_calculated);
        }
        if let Some(datum) = values.exact() {
            let truth = self.membership(datum, set);
            if truth == Truth::No && is_calculated {
                self.report(Caveats::FAULT);
            }
            return State::new(truth, values);
        }
        if values.hull().is_within(domain) {
            return State::having(values);
        }
        let fits = |point: &Datum| self.membership(*point, set) != Truth::No;
        let points: SmallVec<_> = values.points().iter().copied().filter(fits).collect();
        let span = values.span().and_then(|span| span.both(Bounds::of_domain(domain)));
        if points.is_empty() && span.is_none() {
            return State::of(Truth::No);
        }
        State::new(Truth::Unknown, Values::among(points, span))
    }
}
