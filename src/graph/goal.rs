//! Goals: finding and unfolding the rules that may fit one sentence.

use std::sync::Arc;

use indexmap::IndexMap;
use smallvec::SmallVec;

use super::node::{Goal, NodeList};
use super::unfold::MOST_ROWS;
use super::{BodyId, Datum, Grounder, GuardedRow, Node, NodeId, Terms, Truth};
use crate::compile::{Call, Clause, ClauseIndex, Extent, Key, KeyArgument, Origin, PredicateId, Role};
use crate::model::{Id, Period, Policy, Row, RuleId, Supply};

/// Nodes inside each other, which the stack must hold. A deeper goal is left to the tabled engine.
pub(super) const DEEPEST: usize = 400;
/// A sweep reads every row of a table that has no more, since an index would hide where they begin and end.
const MOST_SWEPT_ROWS: usize = 400;

pub(super) type GoalKey = (PredicateId, Terms, Option<RuleId>);

impl Grounder<'_> {
    /// The slot that has one value once the others are given.
    pub fn value_slot(&self, origin: Origin) -> Option<usize> {
        match origin {
            Origin::Stored(form) => self.program.kb.forms[form].unique.last().copied(),
            Origin::Derived(predicate) => {
                let declared = &self.program.predicates[predicate];
                declared.decided.filter(|&column| !declared.ranging.has(column))
            }
        }
    }

    /// Whether a call has one row at most.
    pub fn is_single(&self, origin: Origin, args: &[NodeId]) -> bool {
        let slot = self.value_slot(origin);
        args.iter().enumerate().all(|(column, &arg)| arg != NodeId::FREE || slot == Some(column))
    }

    /// The rows that a call may have.
    pub fn entries(&mut self, clause: &Clause, call: &Call, args: &[NodeId]) -> Option<Arc<[GuardedRow]>> {
        let predicate = match call.origin {
            Origin::Stored(form) => return self.stored(clause, call, form, args),
            Origin::Derived(predicate) => predicate,
        };
        if self.is_single(call.origin, args) {
            return Some(Arc::new([self.single(predicate, args)]));
        }
        let key = (call.origin, Terms::from_slice(args), 0);
        if let Some(entries) = self.by_pattern.get(&key) {
            return Some(entries.clone());
        }
        self.depth += 8;
        let unfolded = (self.depth < DEEPEST).then(|| self.list(predicate, args)).flatten();
        self.depth -= 8;
        let entries: Arc<[GuardedRow]> = unfolded.or_else(|| self.list_tabled(predicate, args))?.into();
        self.by_pattern.insert(key, entries.clone());
        Some(entries)
    }

    pub(super) fn single(&mut self, predicate: PredicateId, args: &[NodeId]) -> GuardedRow {
        let (mut row, mut last_rule) = (Terms::from_slice(args), None);
        let Some(slot) = self.value_slot(Origin::Derived(predicate)) else {
            return GuardedRow {
                guard: self.goal(predicate, predicate, args, None, false),
                row: Some(row),
                is_many: false,
            };
        };
        // No rule after the last that could give a value has a say in whether that is the value.
        let declared = &self.program.predicates[predicate];
        let is_asked = declared.form().is_some_and(|form| self.program.kb.forms[form].supply == Supply::Ask);
        if args[slot] != NodeId::FREE && !is_asked && !ClauseIndex::suits(&declared.clauses) {
            let fitting = self.clauses_fitting(&declared.clauses, args, None);
            last_rule = fitting.last().and_then(|&(clause, _)| self.program.clauses[clause].rule);
            let is_last =
                last_rule == declared.clauses.last().and_then(|&last| self.program.clauses[last].rule);
            last_rule = last_rule.filter(|_| !is_last);
        }
        let wanted = std::mem::replace(&mut row[slot], NodeId::FREE);
        let goal = self.goal(predicate, predicate, &row, last_rule, false);
        row[slot] = if wanted == NodeId::FREE { goal } else { wanted };
        let guard = if wanted == NodeId::FREE {
            goal
        } else {
            self.share(Node::Gives(goal, wanted), &[goal, wanted])
        };
        GuardedRow { row: Some(row), guard, is_many: false }
    }

    /// Whether any exception applies, up to the one that a link of a guard stands for.
    pub(super) fn exceptions(&mut self, link: PredicateId, args: &[NodeId]) -> Option<NodeId> {
        let Role::Guard { rule, .. } = self.program.predicates[link].role else { return None };
        let Origin::Derived(predicate) = self.program.origin(self.program.kb.rules[rule].head()?.form) else {
            return None;
        };
        Some(self.goal(link, predicate, args, Some(rule), false))
    }

    pub(super) fn goal(
        &mut self,
        called: PredicateId,
        predicate: PredicateId,
        args: &[NodeId],
        last_rule: Option<RuleId>,
        is_tabled: bool,
    ) -> NodeId {
        let key = (called, Terms::from_slice(args), last_rule);
        if let Some(&id) = self.by_call.get(&key) {
            return id;
        }
        let list = self.shared_list(args);
        let goal = Goal {
            called,
            predicate,
            args: list,
            last_rule,
            keys: None,
            alternatives: Vec::new(),
            is_tabled,
        };
        self.goals.push(goal);
        let id = self.graph.push(Node::Goal(self.graph.goals.len() as u32 - 1), args);
        self.by_call.insert(key, id);
        if is_tabled {
            self.read_through(id, called);
        }
        id
    }

    /// Those of some clauses whose heads could take the arguments.
    pub(super) fn clauses_fitting(
        &self,
        clauses: &[usize],
        args: &[NodeId],
        last_rule: Option<RuleId>,
    ) -> Vec<(usize, Option<BodyId>)> {
        let fits = |&at: &usize| {
            let clause = &self.program.clauses[at];
            let agrees = |(&var, &arg): (&usize, &NodeId)| match (clause.frame[var], self.constant(arg)) {
                (Id::FREE, _) | (_, None) => true,
                (own, Some(datum)) => Datum::of_id(&self.solver.store.symbols, own) == datum,
            };
            clause.rule.zip(last_rule).is_none_or(|(rule, last)| rule <= last)
                && !self.program.is_overlap(clause)
                && self.program.is_in_force(clause, self.period_in(clause, args))
                && clause.head.iter().zip(args).all(agrees)
        };
        clauses.iter().copied().filter(fits).map(|clause| (clause, None)).collect()
    }

    fn period_in(&self, clause: &Clause, args: &[NodeId]) -> Option<Period> {
        let column = self.program.predicates[clause.predicate?].clock?;
        if let Datum::Period(period) = self.constant(*args.get(column)?)? { Some(period) } else { None }
    }

    /// Whether it takes more than a predicate's rules in their order, to find its rows or to check its `UNIQUE` slots.
    fn needs_engine(&self, predicate: PredicateId) -> bool {
        let form = self.program.predicates[predicate].form().map(|form| &self.program.kb.forms[form]);
        form.is_some_and(|form| {
            form.inspects.is_some()
                || form.unique.len() > usize::from(self.value_slot(Origin::Derived(predicate)).is_some())
        })
    }

    fn recurses(&self, alternatives: &[(usize, Option<BodyId>)]) -> bool {
        let mut clauses = alternatives.iter().map(|&(clause, _)| &self.program.clauses[clause]);
        clauses.any(|clause| clause.is_recursive() || clause.goes_back())
    }

    /// The entries of a predicate with several rows: the heads of its matches.
    fn list(&mut self, predicate: PredicateId, args: &[NodeId]) -> Option<Vec<GuardedRow>> {
        let mut open = Terms::from_slice(args);
        let slot = self.value_slot(Origin::Derived(predicate));
        slot.into_iter().for_each(|slot| open[slot] = NodeId::FREE);
        let clauses = self.clauses_fitting(&self.program.predicates[predicate].clauses, &open, None);
        if clauses.len() > MOST_ROWS || self.needs_engine(predicate) || self.recurses(&clauses) {
            return None;
        }
        let mut bodies = Vec::new();
        for (clause, _) in clauses {
            bodies.push(self.shared_body(clause, &open)?);
        }
        let mut entries = self.heads_of(&bodies, slot);
        // The first rule to give a value wins, which the goal for each subject decides.
        for entry in &mut entries {
            let Some((slot, row)) = slot.zip(entry.row.as_mut()) else { continue };
            row[slot] = args[slot];
            let single = self.single(predicate, row);
            (entry.guard, entry.row) = (self.all(&[entry.guard, single.guard]), single.row);
        }
        (entries.len() <= MOST_ROWS).then_some(entries)
    }

    /// One entry for each head that some matches have, leaving out a column.
    pub fn heads_of(&mut self, bodies: &[BodyId], except: Option<usize>) -> Vec<GuardedRow> {
        let mut by_row: IndexMap<Option<Terms>, (Vec<NodeId>, bool), foldhash::fast::RandomState> =
            IndexMap::default();
        for body in bodies.iter().map(|&body| self.body(body)) {
            for &id in
                self.terms(body.matches).iter().filter(|&&id| !self.conditions(id).contains(&NodeId::NO))
            {
                let instance = self.instance(id);
                let term = |(column, &var): (usize, &usize)| match except == Some(column) {
                    true => NodeId::FREE,
                    false => self.terms(instance.frame)[var],
                };
                let row =
                    (!instance.is_cut_off).then(|| body.clause.head.iter().enumerate().map(term).collect());
                let (matches, is_many) = by_row.entry(row).or_default();
                matches.push(id);
                *is_many |= instance.is_many;
            }
        }
        let entry = |(row, (matches, is_many)): (_, (Vec<_>, _))| GuardedRow {
            row,
            guard: self.any(&matches),
            is_many,
        };
        by_row.into_iter().map(entry).collect()
    }

    /// Finds the clauses that may fit a goal now. `None` if it must be left to the tabled engine.
    pub(super) fn choose_clauses(&mut self, id: NodeId, at: usize) -> Option<()> {
        let (program, Goal { called, predicate, args, last_rule, keys, .. }) =
            (self.program, &self.goals[at]);
        let (called, predicate, last_rule, keys) = (*called, *predicate, *last_rule, *keys);
        let declared = &program.predicates[predicate];
        let all = if called == predicate { &declared.clauses } else { &declared.exceptions };
        // With no keys, the choice does not depend on the facts.
        if keys.is_some_and(|keys| keys.positions().is_empty()) {
            return Some(());
        }
        let args = Terms::from_slice(self.terms(*args));
        let named = (called == predicate && keys.is_none() && ClauseIndex::suits(all))
            .then(|| self.few_by_head(predicate, &args))
            .flatten();
        let index = (named.is_none() && self.longest_list.is_none())
            .then(|| {
                program
                    .clause_index(predicate, called != predicate, |id| self.solver.store.symbols.measure(id))
            })
            .flatten();
        let keys = match keys {
            Some(keys) => keys,
            None => {
                let keys = index.iter().flat_map(|index| &index.keys).map(|key| self.key_node(key, &args));
                let keys = keys.collect::<Option<Terms>>()?;
                keys.iter().for_each(|&key| self.link(id, key));
                self.push_list(&keys)
            }
        };
        self.goals[at].keys = Some(keys).filter(|keys| !keys.positions().is_empty());
        let is_swept = self.readings.is_some() && all.len() <= MOST_SWEPT_ROWS;
        let alternatives = match index.filter(|_| !is_swept) {
            Some(index) => {
                let extents = self.extents(id, index, keys);
                self.clauses_fitting(&index.clauses_within(&extents), &args, last_rule)
            }
            None => self.clauses_fitting(named.as_deref().unwrap_or(all), &args, last_rule),
        };
        if (called == predicate && self.needs_engine(predicate)) || self.recurses(&alternatives) {
            return None;
        }
        (self.goals[at].keys, self.goals[at].alternatives) = (Some(keys), alternatives);
        Some(())
    }

    /// The clauses for some arguments, if the constants among them leave only a few, as in a rule for each species.
    fn few_by_head(&mut self, predicate: PredicateId, args: &[NodeId]) -> Option<Vec<usize>> {
        let id = |&arg: &NodeId| {
            self.constant(arg).map_or(Id::FREE, |datum| datum.id(&mut self.solver.store.symbols))
        };
        let pattern: Row = args.iter().map(id).collect();
        let heads = &self.program.predicates[predicate].heads;
        heads.narrows(&pattern).then(|| heads.matching(&pattern).to_vec())
    }

    fn key_node(&mut self, key: &Key, args: &[NodeId]) -> Option<NodeId> {
        let (origin, terms) = match key {
            Key::Head(column) => return Some(args[*column]),
            Key::Sentence(origin, terms) => (*origin, terms),
        };
        let term = |argument: &KeyArgument| match *argument {
            KeyArgument::Head(column) => args[column],
            KeyArgument::Constant(id) => self.terms_for(&[id])[0],
            KeyArgument::Value => NodeId::FREE,
        };
        let terms: Terms = terms.iter().map(term).collect();
        self.is_single(origin, &terms)
            .then(|| self.entries_of(origin, &terms))?
            .map(|entries| entries[0].guard)
    }

    /// Where each key may lie, as the index measures it.
    fn extents(&mut self, id: NodeId, index: &ClauseIndex, keys: NodeList) -> SmallVec<[Extent; 4]> {
        let mut extents = SmallVec::new();
        for (at, key) in keys.positions().zip(&index.keys) {
            let node = self.edges[at];
            let truth = self.evaluate(node);
            let values = &self.graph.memos[node.index()].state.values;
            if let Some(readings) = &mut self.graph.readings {
                readings.unknown_function(id, [values].into_iter());
            }
            let of_point = |point: &Datum| match *point {
                Datum::Name(name) => Extent::of_name(name),
                measured => Extent::of_bounds(measured.bounds()),
            };
            let hull = values.points().iter().map(of_point).chain(values.span().map(Extent::of_bounds));
            extents.push(match truth {
                Truth::Yes | Truth::No if key.is_yes_or_no() => Extent::of_truth(truth == Truth::Yes),
                Truth::No if !matches!(key, Key::Head(_)) => Extent::BEYOND,
                _ => hull.reduce(Extent::either).unwrap_or(Extent::ALL),
            });
        }
        extents
    }

    /// The body of one of a goal's alternatives.
    #[inline]
    pub(super) fn alternative(&mut self, id: NodeId, at: usize, nth: usize) -> Option<BodyId> {
        self.goals[at].alternatives[nth].1.or_else(|| self.unfold_alternative(id, at, nth))
    }

    fn unfold_alternative(&mut self, id: NodeId, at: usize, nth: usize) -> Option<BodyId> {
        let clause = self.goals[at].alternatives[nth].0;
        let args = Terms::from_slice(self.terms(self.goals[at].args));
        // An index has its goal choose again, so only there can a match be linked already.
        let is_indexed = self.goals[at].keys.is_some_and(|keys| !keys.positions().is_empty());
        let tails = (self.shares_tails && !is_indexed).then(|| self.shared_tails(clause, &args)).flatten();
        let body = tails.or_else(|| self.shared_body(clause, &args))?;
        for position in self.body(body).matches.positions() {
            let instance = self.edges[position];
            if tails.is_some() || !self.parents[instance.index()].contains(&id) {
                self.link(id, instance);
            }
        }
        self.goals[at].alternatives[nth].1 = Some(body);
        Some(body)
    }

    /// The bodies of a goal's rules, in order. With `are_all`, even those that its state did not need.
    pub fn bodies_of(&mut self, id: NodeId, are_all: bool) -> Vec<BodyId> {
        let Node::Goal(at) = self.node(id) else { return Vec::new() };
        let (at, around) = (at as usize, self.caveats);
        let is_unfolded = !self.goals[at].is_tabled && self.choose_clauses(id, at).is_some();
        self.caveats = around;
        let mut bodies = Vec::new();
        for nth in 0..if is_unfolded { self.goals[at].alternatives.len() } else { 0 } {
            let (clause, body) = self.goals[at].alternatives[nth];
            let shared =
                || self.by_clause.get(&(clause, Terms::from_slice(self.terms(self.goals[at].args)))).copied();
            let was_needed = |body: &BodyId| {
                self.terms(self.body(*body).matches).iter().any(|&one| self.truth(one).is_some())
            };
            match body.or_else(shared).filter(was_needed) {
                None if are_all => bodies.extend(self.alternative(id, at, nth)),
                body => bodies.extend(body),
            }
        }
        bodies
    }

    /// The bodies of all of a goal's rules, in order. `None` if any must be left to the tabled engine.
    pub fn every_body(&mut self, id: NodeId) -> Option<Vec<BodyId>> {
        let Node::Goal(at) = self.node(id) else { return None };
        let at = Some(at as usize).filter(|&at| !self.goals[at].is_tabled)?;
        self.choose_clauses(id, at)?;
        (0..self.goals[at].alternatives.len()).map(|nth| self.alternative(id, at, nth)).collect()
    }

    /// The matches of each of a goal's exceptions, whatever value it would have had.
    pub fn exceptions_to(&mut self, id: NodeId) -> Option<Vec<BodyId>> {
        let goal = self.goal_at(id)?;
        let (exceptions, mut args) =
            (&self.program.predicates[goal.predicate].exceptions, Terms::from_slice(self.terms(goal.args)));
        let any_value = self.share(Node::Awaited(None), &[]);
        args.iter_mut().filter(|arg| **arg == NodeId::FREE).for_each(|arg| *arg = any_value);
        let fitting = self.clauses_fitting(exceptions, &args, None);
        fitting.into_iter().map(|(clause, _)| self.shared_body(clause, &args)).collect()
    }

    /// Whether two clauses have no order between them, as the rows of a table with no policy do not.
    pub fn are_peers(&self, one: &Clause, other: &Clause) -> bool {
        let kb = &self.program.kb;
        let table = |clause: &Clause| {
            kb.rules[clause.rule?].row_of().filter(|&table| kb.decisions[table].policy == Policy::Agree)
        };
        table(one).is_some() && table(one) == table(other)
    }
}
