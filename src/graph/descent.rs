//! From a decided node to the matches that decide it. Goals that the tabled engine decided are opened one rule deep.

use std::sync::Arc;

use super::{BodyId, Grounder, GuardedRow, Node, NodeId, Terms, Truth};
use crate::compile::{Call, Clause, Origin, PredicateId};
use crate::model::{FormId, Id, Row, with_value};

impl Grounder<'_> {
    pub fn holds(&mut self, id: NodeId) -> bool {
        self.peek(id).truth == Truth::Yes
    }

    pub fn fails(&mut self, id: NodeId) -> bool {
        self.peek(id).truth == Truth::No
    }

    pub fn matches_of(&self, body: BodyId) -> Vec<NodeId> {
        self.terms(self.body(body).matches).to_vec()
    }

    pub fn clause_of(&self, instance: NodeId) -> &Arc<Clause> {
        &self.body(self.instance(instance).body).clause
    }

    /// The steps at which a match fails. What comes after a row that is not there is about nothing.
    pub fn failing_steps(&mut self, instance: NodeId) -> Vec<usize> {
        let (steps, mut failing) = (self.steps_of(instance), Vec::new());
        for (position, condition) in self.conditions(instance).to_vec().into_iter().enumerate() {
            if self.fails(condition) {
                failing.push(position);
                if position == 0 || steps[position].is_list {
                    break;
                }
            }
        }
        failing
    }

    /// Where each condition of a match could hold, the cell that has no one value which lets them all.
    pub fn divided_cell(&mut self, instance: NodeId) -> Option<NodeId> {
        let cells = self.terms(self.instance(instance).shared_cells).to_vec();
        cells.into_iter().find(|&cell| self.peek(cell).values.points().len() > 1)
    }

    /// A frame with each value that such a cell may have.
    pub fn frames_by_case(&mut self, instance: NodeId, frame: &[Id]) -> Vec<Row> {
        let Some(cell) = self.divided_cell(instance) else { return Vec::new() };
        let terms = self.terms(self.instance(instance).frame);
        let var = terms.iter().position(|&term| self.source_of(term) == self.source_of(cell));
        let points = self.state(cell).values.points().to_vec();
        let symbols = &mut self.solver.store.symbols;
        points.into_iter().filter_map(|point| Some(with_value(frame, var?, point.id(symbols)))).collect()
    }

    /// The terms that a match gives some of its clause's cells.
    pub fn terms_in(&self, instance: NodeId, cells: &[usize]) -> Terms {
        let frame = self.terms(self.instance(instance).frame);
        cells.iter().map(|&var| frame[var]).collect()
    }

    /// The call that a step makes, with `FREE` for each argument that had no value before it.
    pub fn call_at(&self, instance: NodeId, position: usize) -> Option<(Call, Terms)> {
        let body = self.body(self.instance(instance).body);
        let (step, frame) = (&body.steps[position], self.terms(self.instance(instance).frame));
        let call = body.clause.literals[step.literal?].call()?;
        let term = |var: &usize| {
            if step.reads.contains(var) || body.clause.frame[*var].is_known() {
                frame[*var]
            } else {
                NodeId::FREE
            }
        };
        Some((call.clone(), call.args.iter().map(term).collect()))
    }

    /// The terms' values, with `FREE` where there is no term and `AWAITED` where it is not exact.
    pub fn row_of(&mut self, terms: &[NodeId]) -> Row {
        let id = |&term: &NodeId| match self.peek(term).values.exact() {
            _ if term == NodeId::FREE => Id::FREE,
            exact => exact.map_or(Id::AWAITED, |datum| datum.id(&mut self.solver.store.symbols)),
        };
        terms.iter().map(id).collect()
    }

    /// The rows that a sentence may have, where no rule calls it.
    pub fn entries_of(&mut self, origin: Origin, args: &[NodeId]) -> Option<Arc<[GuardedRow]>> {
        let clause = Clause::passing_on(origin, &vec![Id::FREE; args.len()]);
        self.entries(&clause, clause.calls().next()?, args)
    }

    /// The goal that a sentence's guard ends in.
    pub fn goal_behind(&self, guard: NodeId) -> Option<NodeId> {
        match self.node(guard) {
            Node::Goal(_) => Some(guard),
            Node::Gives(inner, _) | Node::Not(inner) => self.goal_behind(inner),
            Node::All(list) => self.goal_behind(*self.terms(list).last()?),
            _ => None,
        }
    }

    /// The sentence whose value a node is, with `FREE` in that slot.
    pub fn sentence_behind(&self, value: NodeId) -> Option<(Origin, FormId, Terms)> {
        let (origin, args) = match self.node(value) {
            Node::Input { form, args, .. } => (Origin::Stored(form), args),
            _ => self.goal_at(value).map(|goal| (Origin::Derived(goal.called), goal.args))?,
        };
        Some((origin, self.program.form_of(origin)?, self.terms(args).into()))
    }

    /// The matches that make a true guard hold. Of those that give a value, just the one that wins.
    pub fn winners(&mut self, guard: NodeId) -> Vec<NodeId> {
        let mut found = match self.node(guard) {
            Node::Match(_) => return vec![guard],
            Node::Gives(goal, _) => return self.winners(goal),
            Node::All(list) => {
                return self.terms(list).last().copied().map_or(Vec::new(), |last| self.winners(last));
            }
            Node::Any(list) => self.terms(list).to_vec(),
            Node::Goal(_) => {
                let bodies =
                    self.derivation(guard).map_or_else(|| self.bodies_of(guard, false), |body| vec![body]);
                bodies.into_iter().flat_map(|body| self.matches_of(body)).collect()
            }
            _ => Vec::new(),
        };
        found.retain(|&one| self.holds(one));
        if self.goal_at(guard).is_some_and(|goal| self.terms(goal.args).contains(&NodeId::FREE)) {
            found.truncate(1);
        }
        found.into_iter().flat_map(|one| self.winners(one)).collect()
    }

    /// For a goal that the tabled engine proved, the match that it did so by.
    fn derivation(&mut self, id: NodeId) -> Option<BodyId> {
        let goal = self.goal_at(id).filter(|goal| goal.is_tabled)?;
        let (mut predicate, args) = (goal.called, Terms::from_slice(self.terms(goal.args)));
        let pattern = self.row_of(&args);
        let (mut row, _) = self.solver.first_row(Origin::Derived(predicate), &pattern).ok()??;
        loop {
            let (clause, frame) = self.solver.derivation(predicate, &row).ok()??;
            // A guard may only pass on the one before it.
            match clause.calls().next().filter(|_| clause.rule.is_none()) {
                Some(call) if let Origin::Derived(earlier) = call.origin => {
                    (predicate, row) = (earlier, call.pattern(&frame))
                }
                _ => return self.body_for(&clause, &args, &frame),
            }
        }
    }

    /// Each rule that could give a sentence, with its body unless that is too large. An index leaves some out.
    pub fn rules_for(
        &mut self,
        predicate: PredicateId,
        args: &[NodeId],
    ) -> Vec<(Arc<Clause>, Option<BodyId>)> {
        let (origin, declared) = (Origin::Derived(predicate), &self.program.predicates[predicate]);
        let mut args = Terms::from_slice(args);
        self.value_slot(origin).into_iter().for_each(|slot| args[slot] = NodeId::FREE);
        if declared.branches.len() <= super::unfold::MOST_ROWS && !declared.branches.is_empty() {
            return declared.branches.iter().map(|&clause| self.rule(clause, &args)).collect();
        }
        if self.is_single(origin, &args) {
            let goal = self.goal(predicate, predicate, &args, None, false);
            self.peek(goal);
            if self.goal_at(goal).is_some_and(|goal| !goal.is_tabled) {
                let bodies = self.bodies_of(goal, true);
                return bodies.into_iter().map(|body| (self.body(body).clause.clone(), Some(body))).collect();
            }
        }
        let fitting = self.clauses_fitting(&declared.clauses, &args, None);
        fitting
            .into_iter()
            .take(super::unfold::MOST_ROWS)
            .map(|(clause, _)| self.rule(clause, &args))
            .collect()
    }

    fn rule(&mut self, clause: usize, args: &[NodeId]) -> (Arc<Clause>, Option<BodyId>) {
        (self.program.clauses[clause].clone(), self.shared_body(clause, args))
    }

    /// Whether a value is sure to exist, and so are all that it is calculated from.
    pub fn is_firm(&mut self, value: NodeId) -> bool {
        let operands = match self.node(value) {
            Node::Cell { source, .. } | Node::Member { value: source, .. } => return self.is_firm(source),
            Node::Negate(operand) => vec![operand],
            Node::Calculate(_, list) | Node::Call(_, list) => self.terms(list).to_vec(),
            _ => Vec::new(),
        };
        self.holds(value) && operands.into_iter().all(|operand| self.is_firm(operand))
    }
}
