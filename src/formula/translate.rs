//! The nodes of a graph as terms. It follows `graph/evaluate.rs`, with a term where that has a state.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use super::meaning::{Meaning, Notes};
use super::{
    Answers, Enclosure, Formulas, Leaf, Mutation, Obstacle, Occurrence, Scope, Site, Symbolic, Term,
    Translated, Trouble, whole,
};
use crate::compile::{Clause, Literal};
use crate::graph::{Datum, Grounder, GuardedRow, Node, NodeId};
use crate::model::{FunctionId, Notation, Operator, Quantity, SetId, Sign, Total, Value};

/// Nodes inside each other, which the stack must hold.
const DEEPEST: usize = 500;
const MOST_TERMS: usize = 1_000_000;

pub(super) struct Translator<'a> {
    pub grounder: Grounder<'a>,
    pub formulas: &'a mut Formulas,
    pub answers: &'a mut Answers,
    pub scope: &'a Scope,
    pub meanings: &'a mut HashMap<NodeId, Meaning>,
    pub notes: &'a mut Notes,
    pub mutation: Option<Mutation>,
    pub depth: usize,
}

impl Translator<'_> {
    pub fn meaning(&mut self, id: NodeId) -> Translated<Meaning> {
        if let Some(known) = self.meanings.get(&id) {
            return Ok(known.clone());
        }
        if self.depth > DEEPEST || self.formulas.len() > MOST_TERMS {
            return Err(Obstacle::TooLarge);
        }
        self.grounder.solver.budget.tick().map_err(|_| Obstacle::Stopped)?;
        self.depth += 1;
        let meaning = self.translate(id);
        self.depth -= 1;
        self.meanings.insert(id, meaning.clone()?);
        meaning
    }

    pub fn meanings_of(&mut self, nodes: &[NodeId]) -> Translated<Vec<Meaning>> {
        nodes.iter().map(|&node| self.meaning(node)).collect()
    }

    pub fn value_of(&self, datum: Datum) -> Value {
        datum.value(&self.grounder.solver.store.symbols)
    }

    pub fn exactly(&mut self, value: &Value) -> Meaning {
        Meaning::having(Term::TRUE, self.formulas.leaf(value))
    }

    fn translate(&mut self, id: NodeId) -> Translated<Meaning> {
        let listed = |list| self.grounder.terms(list).to_vec();
        match self.grounder.node(id) {
            Node::Fixed => Ok(Meaning::of(Term::of(id != NodeId::NO))),
            Node::Constant(datum) => Ok(self.exactly(&self.value_of(datum))),
            Node::Today => Ok(self.exactly(&Value::Date(self.grounder.solver.budget.settings.today))),
            Node::Awaited(_) | Node::Sliding => Ok(Meaning::having(Term::TRUE, Leaf::Open)),
            Node::Unlisted { form, slot, nth } => Ok(self.unlisted(form, slot.into(), nth.into())),
            Node::Input { form, args, .. } => self.input(form, &listed(args)),
            Node::More(at) => self.more(id, at),
            Node::Goal(_) => self.goal(id),
            Node::Match(_) => self.instance(id),
            Node::Cell { source, .. } => self.meaning(source),
            Node::All(list) => self.meanings_of(&listed(list)).map(|parts| self.conjunction(&parts)),
            Node::Any(list) => self.meanings_of(&listed(list)).map(|parts| self.disjunction(&parts)),
            Node::Not(inner) => {
                let inner = self.meaning(inner)?;
                Ok(Meaning::of(self.formulas.not(inner.holds)).troubled(inner.trouble))
            }
            Node::Gives(goal, wanted) => self.gives(goal, wanted),
            Node::Same(left, right) => self.comparison(left, Sign::Equal, right),
            Node::Compare(sign, left, right) => self.comparison(left, sign, right),
            Node::Member { value, set, .. } => self.member(value, set),
            Node::Negate(operand) => {
                let operands = [self.exactly(&Value::Number(0.into())), self.meaning(operand)?];
                Ok(self.calculation(Operator::Subtract, &operands))
            }
            Node::Calculate(operator, list) => {
                self.meanings_of(&listed(list)).map(|operands| self.calculation(operator, &operands))
            }
            Node::Call(function, list) if function.function().notation == Notation::Dating => {
                self.meanings_of(&listed(list)).and_then(|operands| self.dating(function, &operands))
            }
            Node::Call(function, list) => {
                self.meanings_of(&listed(list)).map(|operands| self.call(function, &operands))
            }
            Node::Total(at) => self.total(id, at),
        }
    }

    pub fn troubles<'m>(&mut self, parts: impl IntoIterator<Item = &'m Meaning>) -> Trouble {
        parts.into_iter().fold(Trouble::NONE, |all, part| all.or(part.trouble, self.formulas))
    }

    /// When the graph would not give a node a no.
    fn may_hold(&mut self, meaning: &Meaning) -> Term {
        let is_troubled = meaning.trouble.of_any_kind(self.formulas);
        self.formulas.any([meaning.holds, is_troubled])
    }

    /// Whatever comes after a condition that fails is not evaluated, and what came before is of no more matter.
    fn conjunction(&mut self, parts: &[Meaning]) -> Meaning {
        let all = Meaning::of(self.formulas.all(parts.iter().map(|part| part.holds)));
        if parts.iter().all(|part| part.trouble == Trouble::NONE) {
            return all;
        }
        let (mut trouble, mut is_reached) = (Trouble::NONE, Term::TRUE);
        for part in parts {
            trouble = trouble.or(part.trouble.when(is_reached, self.formulas), self.formulas);
            let may_hold = self.may_hold(part);
            is_reached = self.formulas.all([is_reached, may_hold]);
        }
        all.troubled(Trouble { pending: self.formulas.all([trouble.pending, is_reached]), ..trouble })
    }

    /// One part that holds soundly settles it, whatever went wrong in the others.
    pub fn disjunction(&mut self, parts: &[Meaning]) -> Meaning {
        let (any, trouble) = (self.formulas.any(parts.iter().map(|part| part.holds)), self.troubles(parts));
        if trouble == Trouble::NONE {
            return Meaning::of(any);
        }
        let mut is_unsettled = Term::TRUE;
        for part in parts {
            let is_troubled = part.trouble.of_any_kind(self.formulas);
            let settles = self.formulas.but_not(part.holds, is_troubled);
            is_unsettled = self.formulas.but_not(is_unsettled, settles);
        }
        Meaning::of(any).troubled(trouble.when(is_unsettled, self.formulas))
    }

    fn instance(&mut self, id: NodeId) -> Translated<Meaning> {
        let (instance, clause) = (self.grounder.instance(id), self.grounder.clause_of(id).clone());
        let (steps, nodes) = (self.grounder.steps_of(id), self.grounder.conditions(id).to_vec());
        let site_at = |position: usize| {
            let literal = steps[position].literal.filter(|&at| clause.literals[at].is_written())?;
            Some(Site { rule: clause.rule?, clause: Arc::as_ptr(&clause).addr(), literal })
        };
        let mut conditions: Vec<Meaning> = Vec::new();
        for (position, &node) in nodes.iter().enumerate() {
            let mut condition = self.meaning(node)?;
            if let Some(Mutation::Condition(site, holds)) = self.mutation
                && Some(site) == site_at(position)
            {
                condition = Meaning::of(Term::of(holds));
            }
            conditions.push(condition);
            if self.may_hold(&conditions[position]) == Term::FALSE {
                return Ok(self.conjunction(&conditions));
            }
        }
        let (all, mut value) = (self.conjunction(&conditions), self.meaning(instance.value)?);
        let own_rule = self.rule_of(&clause);
        if instance.is_cut_off || own_rule.is_some_and(|rule| self.mutation == Some(Mutation::Dropped(rule)))
        {
            return Ok(Meaning::of(Term::FALSE));
        }
        if let Some(Mutation::Nudged(rule, is_up)) = self.mutation
            && own_rule == Some(rule)
            && let Some((leaf, term)) = value.value.only().and_then(|leaf| Some((leaf, leaf.term()?)))
        {
            let step = self.formulas.step_between(term, term) * whole(if is_up { 1 } else { -1 });
            let step = self.formulas.number(step);
            value.value = Leaf::measure(self.formulas.sum([term, step]), leaf.is_date()).into();
        }
        for (position, site) in (0..nodes.len()).filter_map(|position| Some((position, site_at(position)?))) {
            let is_test = steps[position].binds.is_empty();
            if is_test || !matches!(clause.literals[site.literal], Literal::Compare(_)) {
                let others = conditions.iter().enumerate().filter(|(other, _)| *other != position);
                let others = self.formulas.all(others.map(|(_, other)| other.holds));
                self.note_occurrence(site, &clause, nodes[position], others, is_test)?;
            }
        }
        if let Some(rule) = clause.rule.filter(|_| all.trouble.pending != Term::FALSE) {
            self.notes.failures.entry(rule).or_default().push(all.trouble.pending);
        }
        let meaning = Meaning { value: value.value, givers: value.givers, ..all };
        // Which rule gives a value is for its goal to say.
        if instance.value == NodeId::FREE {
            self.note_application(id, meaning.holds, &meaning.value)?;
        }
        Ok(meaning)
    }

    fn note_occurrence(
        &mut self,
        site: Site,
        clause: &Arc<Clause>,
        node: NodeId,
        others: Term,
        is_test: bool,
    ) -> Translated<()> {
        let holds = self.meaning(node)?.holds;
        let mut occurrence =
            Occurrence { clause: clause.clone(), holds, others, is_test, sides: None, givers: Vec::new() };
        if let Node::Compare(sign, left, right) = self.grounder.node(node) {
            let (left, right) = (self.meaning(left)?, self.meaning(right)?);
            let measure = |side: &Meaning| side.value.only().filter(|leaf| leaf.term().is_some()).cloned();
            occurrence.sides = measure(&left).zip(measure(&right)).map(|(left, right)| (left, sign, right));
            if [&left, &right].iter().all(|side| side.value.constant(self.formulas).is_none()) {
                occurrence.givers = [&left.givers[..], &right.givers].concat();
            }
        }
        self.notes.occurrences.entry(site).or_default().push(occurrence);
        Ok(())
    }

    pub fn comparison(&mut self, left: NodeId, sign: Sign, right: NodeId) -> Translated<Meaning> {
        let (left, right) = (self.meaning(left)?, self.meaning(right)?);
        let stands = self.formulas.stand(&left.value, sign, &right.value);
        let holds = self.formulas.all([left.holds, right.holds, stands]);
        Ok(Meaning::of(holds).troubled(self.troubles([&left, &right])))
    }

    fn member(&mut self, value: NodeId, set: SetId) -> Translated<Meaning> {
        let value = self.meaning(value)?;
        let mut cases = Vec::new();
        for (guard, leaf) in &value.value.0 {
            let is_member = self.is_member(leaf, set)?;
            cases.push((*guard, is_member));
        }
        if cases.iter().all(|(_, is_member)| *is_member == Term::TRUE) {
            return Ok(value);
        }
        let cases: Vec<Term> =
            cases.into_iter().map(|case| self.formulas.all(<[Term; 2]>::from(case))).collect();
        let is_member = self.formulas.any(cases);
        Ok(Meaning { holds: self.formulas.all([value.holds, is_member]), ..value })
    }

    /// The result of some operands, unless one of the `demands` on them fails.
    pub fn computed(
        &mut self,
        operands: &[Meaning],
        demands: Vec<Term>,
        result: impl Into<Symbolic>,
    ) -> Meaning {
        let exist = self.formulas.all(operands.iter().map(|operand| operand.holds));
        let has_result = self.formulas.all(demands);
        let fault = Trouble { pending: self.formulas.but_not(exist, has_result), ..Trouble::NONE };
        Meaning {
            holds: self.formulas.all([exist, has_result]),
            value: result.into(),
            trouble: self.troubles(operands).or(fault, self.formulas),
            givers: operands.iter().flat_map(|operand| operand.givers.iter().copied()).collect(),
        }
    }

    fn calculation(&mut self, operator: Operator, operands: &[Meaning]) -> Meaning {
        let (mut demands, terms): (Vec<Term>, Vec<Term>) =
            operands.iter().map(|operand| self.formulas.operand(&operand.value, false)).unzip();
        let result = match operator {
            Operator::Add => self.formulas.sum(terms),
            Operator::Subtract => self.formulas.difference(terms[0], terms[1]),
            Operator::Multiply => self.formulas.product(terms[0], terms[1]),
            Operator::Divide => {
                demands.push(self.formulas.compare_with(terms[1], Sign::Unequal, whole(0)));
                self.formulas.quotient(terms[0], terms[1])
            }
        };
        self.computed(operands, demands, Leaf::Number(result))
    }

    fn call(&mut self, id: FunctionId, operands: &[Meaning]) -> Meaning {
        let has_dates = operands.iter().any(|operand| operand.value.only().is_some_and(Leaf::is_date));
        let is_date = |quantity| quantity == Quantity::Date || (quantity == Quantity::Either && has_dates);
        let operand = |(at, operand): (usize, &Meaning)| {
            self.formulas.operand(&operand.value, is_date(id.function().parameter(at)))
        };
        let (mut demands, terms): (Vec<Term>, Vec<Term>) = operands.iter().enumerate().map(operand).unzip();
        demands.push(self.formulas.has_result(id, &terms));
        let result = Leaf::measure(self.formulas.call(id, &terms), is_date(id.function().result));
        self.computed(operands, demands, result)
    }

    /// When an entry is there, and the values of its row.
    pub fn row(&mut self, entry: &GuardedRow) -> Translated<(Meaning, Vec<Symbolic>)> {
        let guard = self.meaning(entry.guard)?;
        let row = entry.row.as_deref().filter(|_| guard.holds != Term::FALSE).unwrap_or_default();
        Ok((guard, self.meanings_of(row)?.into_iter().map(|one| one.value).collect()))
    }

    fn total(&mut self, id: NodeId, at: u32) -> Translated<Meaning> {
        let (total, column, may_repeat) = self.grounder.total_at(at);
        let (mut trouble, mut rows) = (Trouble::NONE, Vec::<(Term, Vec<Symbolic>)>::new());
        let (mut shares, mut is_date) = (Vec::<(Term, Term)>::new(), false);
        for entry in self.grounder.entries_of_total(id).iter().flat_map(|entries| entries.iter()) {
            let (guard, row) = self.row(entry)?;
            trouble = trouble.or(guard.trouble, self.formulas);
            if guard.holds == Term::FALSE {
                continue;
            }
            let mut counts = guard.holds;
            for (is_there, earlier) in rows.iter().filter(|_| may_repeat) {
                let is_same = self.formulas.are_same(earlier, &row);
                let is_repeat = self.formulas.all([*is_there, is_same]);
                counts = self.formulas.but_not(counts, is_repeat);
            }
            let value = row.get(column).cloned().unwrap_or(Leaf::Open.into());
            is_date |= total != Total::Count && value.only().is_some_and(Leaf::is_date);
            let mut share = if total == Total::Count {
                self.formulas.whole(1)
            } else {
                self.formulas.operand(&value, is_date).1
            };
            if entry.is_many && matches!(total, Total::Count | Total::Sum) {
                let times =
                    self.formulas.unknown(Enclosure { high: None, ..Enclosure::wholes(0, 0) }, whole(0));
                share = self.formulas.product(share, times);
            }
            shares.push((counts, share));
            rows.push((guard.holds, row));
        }
        let zero = self.formulas.whole(0);
        let (exists, result) = match FunctionId::of_total(total) {
            Some(extreme) => {
                shares.into_iter().fold((Term::FALSE, zero), |(has_any, best), (counts, share)| {
                    let better = self.formulas.call(extreme, &[best, share]);
                    let with_it = self.formulas.choice(has_any, better, share);
                    let best = if has_any == Term::FALSE {
                        share
                    } else {
                        self.formulas.choice(counts, with_it, best)
                    };
                    (self.formulas.any([has_any, counts]), best)
                })
            }
            None => {
                let shares: Vec<Term> = shares
                    .into_iter()
                    .map(|(counts, share)| self.formulas.choice(counts, share, zero))
                    .collect();
                (Term::TRUE, self.formulas.sum(shares))
            }
        };
        let trouble = trouble.confirmed(self.formulas);
        Ok(Meaning {
            holds: exists,
            value: Leaf::measure(result, is_date).into(),
            trouble,
            givers: Rc::new([]),
        })
    }
}

impl Formulas {
    pub fn are_same(&mut self, left: &[Symbolic], right: &[Symbolic]) -> Term {
        let mut are_same = Term::TRUE;
        for (left, right) in left.iter().zip(right) {
            let is_same = self.stand(left, Sign::Equal, right);
            are_same = self.all([are_same, is_same]);
            if are_same == Term::FALSE {
                break;
            }
        }
        are_same
    }
}
