//! The next questions: the open inputs beneath undecided nodes, in the order of rules and conditions.
//!
//! The walk follows only the matches that are still possible and that would give a value someone wants, so a
//! question that cannot matter is never reached. It follows the facts it has before asking for more.
//!
//! ```text
//! 1: $Van may enter IF $Van is electric & $Van is local
//! 2: $Van may enter IF $Van carries $Load & $Load is urgent      NOT v1 is local, v1 carries milk
//! ```
//!
//! With every condition an `ASK`, take `v1 may enter`. Rule 1 has no possible match, so nobody is asked whether
//! v1 is electric. Rule 2 follows the known load to `milk is urgent`, and only then asks what else v1 carries.

use foldhash::HashSet;
use indexmap::IndexMap;

use super::node::BodyStep;
use super::{BodyId, Datum, Grounder, Node, NodeId, Truth, Values};
use crate::backward::{Frame, Need, Needs, WhyStep};
use crate::compile::{Absence, Literal, Negation, Origin};
use crate::model::{DecisionId, Id};

/// In a longer rule, every value of a condition is taken to be of use.
const MOST_STEPS_TRIED: usize = 64;

/// What a caller could use of a goal.
#[derive(Clone, PartialEq, Eq, Hash)]
enum WantedValues {
    /// Only whether it holds.
    Truth,
    AnyValue,
    Values(Vec<Datum>),
}

/// A step of some matches that is not settled.
struct OpenStep {
    ways: Vec<NodeId>,
    position: usize,
    /// By cell, whether an answer has yet to give its value.
    awaited: Vec<bool>,
    wanted: WantedValues,
    /// A position in the trail.
    why: Option<usize>,
}

/// A match, the literal that it waits for, and how many of its steps came before that.
struct Waiting {
    instance: NodeId,
    literal: usize,
    position: usize,
    before: Option<usize>,
}

struct QuestionWalk<'a, 'b> {
    grounder: &'a mut Grounder<'b>,
    trail: Vec<Waiting>,
    visited: HashSet<(NodeId, WantedValues)>,
    found: Needs,
    most: usize,
    asks_again: bool,
}

impl Grounder<'_> {
    /// Up to `most` questions that could give a body a match. `asks_again` includes those answered "I don't know".
    pub fn needs(&mut self, body: BodyId, most: usize, asks_again: bool) -> Needs {
        let mut walk = QuestionWalk::new(self, most, asks_again);
        let ways = walk.open_matches(body, &WantedValues::AnyValue);
        walk.walk_rules(vec![(ways, WantedValues::AnyValue, None)]);
        walk.found
    }

    /// The questions that could make a value exact.
    pub fn needs_of_value(&mut self, value: NodeId) -> Needs {
        let mut walk = QuestionWalk::new(self, usize::MAX, false);
        let rules = walk.rules_of(value, WantedValues::AnyValue, None);
        walk.walk_rules(rules);
        walk.found
    }

    /// The values that a match has after some of its steps, with `AWAITED` for those that are not exact.
    pub fn frame_after(&mut self, id: NodeId, steps: usize) -> Frame {
        let (instance, mut frame) = (self.instance(id), Frame::new());
        let body = self.body(instance.body);
        frame.extend_from_slice(&body.clause.frame);
        for &var in body.steps.clone().iter().take(steps).flat_map(|step| &step.binds) {
            let term = self.terms(instance.frame)[var];
            if term != NodeId::FREE {
                let exact = self.peek(term).values.exact();
                frame[var] = exact.map_or(Id::AWAITED, |datum| datum.id(&mut self.solver.store.symbols));
            }
        }
        frame
    }
}

/// Some matches of one body, what is wanted of them, and the position in the trail of whatever wants it.
type RuleMatches = (Vec<NodeId>, WantedValues, Option<usize>);

impl<'a, 'b> QuestionWalk<'a, 'b> {
    fn new(grounder: &'a mut Grounder<'b>, most: usize, asks_again: bool) -> Self {
        let (trail, visited, found) = Default::default();
        Self { grounder, trail, visited, found, most, asks_again }
    }

    fn is_done(&self) -> bool {
        self.found.needs.len() >= self.most
    }

    fn may_give(&self, id: NodeId, wanted: &WantedValues) -> bool {
        let (state, WantedValues::Values(values)) = (self.grounder.state(id), wanted) else { return true };
        values.iter().any(|&value| state.values.may_be(value))
    }

    fn open_matches(&self, body: BodyId, wanted: &WantedValues) -> Vec<NodeId> {
        let is_open = |&id: &NodeId| match self.grounder.truth(id) {
            Some(Truth::Unknown) => self.may_give(id, wanted),
            Some(Truth::Yes) => *wanted != WantedValues::Truth && self.may_give(id, wanted),
            Some(Truth::No) | None => false,
        };
        self.grounder.terms(self.grounder.body(body).matches).iter().copied().filter(is_open).collect()
    }

    fn table_of(&self, ways: &[NodeId]) -> Option<DecisionId> {
        let clause = &self.grounder.body(self.grounder.instance(*ways.first()?).body).clause;
        self.grounder.program.kb.rules[clause.rule?].row_of()
    }

    /// Looks into some rules one by one, but into the rows of a table column by column.
    fn walk_rules(&mut self, mut rules: Vec<RuleMatches>) {
        rules.retain(|(ways, ..)| !ways.is_empty());
        let mut rules = rules.into_iter().peekable();
        while let Some(first) = rules.next().filter(|_| !self.is_done()) {
            let (table, mut doubts) = (self.table_of(&first.0), Vec::new());
            self.gather_rule(first, table, &mut doubts);
            while let Some(row) = rules.next_if(|(ways, ..)| table.is_some() && self.table_of(ways) == table)
            {
                self.gather_rule(row, table, &mut doubts);
            }
            if table.is_some() {
                doubts.sort_by_cached_key(|doubt| {
                    self.column_of(doubt).filter(|_| self.table_of(&doubt.ways) == table)
                });
            }
            doubts.into_iter().for_each(|doubt| self.look_into(doubt));
        }
    }

    /// What a result needs comes after every test. `None` for what is not written in the row.
    fn column_of(&self, doubt: &OpenStep) -> Option<usize> {
        let body = self.grounder.body(self.grounder.instance(doubt.ways[0]).body);
        let at = body.steps[doubt.position].literal.filter(|&at| body.clause.literals[at].is_written())?;
        Some(self.grounder.program.column_of(&body.clause, at).unwrap_or(usize::MAX))
    }

    fn gather_rule(
        &mut self,
        (ways, wanted, why): RuleMatches,
        table: Option<DecisionId>,
        doubts: &mut Vec<OpenStep>,
    ) {
        let cells = self.grounder.instance(ways[0]).frame.positions().len();
        let mut own = Vec::new();
        self.gather(OpenStep { ways, position: 1, awaited: vec![false; cells], wanted, why }, &mut own);
        for doubt in own {
            // The rows that say no are among a table's exceptions, and their columns take turns with the others'.
            let condition = self.grounder.conditions(doubt.ways[0])[doubt.position];
            match self.grounder.node(condition) {
                Node::Not(goal) if table.is_some() && self.column_of(&doubt).is_none() => {
                    let why = self.note(&doubt);
                    for rule in self
                        .rules_of(goal, WantedValues::Truth, why)
                        .into_iter()
                        .filter(|rule| !rule.0.is_empty())
                    {
                        self.gather_rule(rule, table, doubts);
                    }
                }
                _ => doubts.push(doubt),
            }
        }
    }

    /// Adds the doubts of some matches, from one step on.
    fn gather(
        &mut self,
        OpenStep { mut ways, position, mut awaited, wanted, why }: OpenStep,
        doubts: &mut Vec<OpenStep>,
    ) {
        let steps = self.grounder.body(self.grounder.instance(ways[0]).body).steps.clone();
        for (position, step) in steps.iter().enumerate().skip(position) {
            ways.retain(|&way| self.grounder.conditions(way).len() > position);
            // A question about a value that is itself awaited cannot be put yet.
            if !step.reads.iter().any(|&var| awaited[var]) {
                let (known, unknown) = self.sort_ways(&ways, position, &steps, &wanted);
                if let ([_], []) = (&known[..], &unknown[..]) {
                    let is_exact = self.is_exact(ways[0], step);
                    step.binds.iter().for_each(|&var| awaited[var] = !is_exact);
                    continue;
                }
                if !unknown.is_empty()
                    && known.iter().flatten().any(|&way| self.is_rest_proved(way, position, &steps))
                {
                    return;
                }
                for ways in known {
                    let mut awaited = awaited.clone();
                    step.binds.iter().for_each(|&var| awaited[var] = !self.is_exact(ways[0], step));
                    self.gather(
                        OpenStep { ways, position: position + 1, awaited, wanted: wanted.clone(), why },
                        doubts,
                    );
                }
                if unknown.is_empty() {
                    return;
                }
                ways = unknown;
                doubts.push(OpenStep {
                    ways: ways.clone(),
                    position,
                    awaited: awaited.clone(),
                    wanted: wanted.clone(),
                    why,
                });
            }
            step.binds.iter().for_each(|&var| awaited[var] = true);
        }
    }

    fn is_exact(&mut self, way: NodeId, step: &BodyStep) -> bool {
        let frame = self.grounder.instance(way).frame;
        step.binds.iter().all(|&var| {
            let term = self.grounder.terms(frame)[var];
            self.grounder.peek(term).values.exact().is_some()
        })
    }

    /// The matches that have passed a step, row by row with the oldest first, and those that are in doubt at it.
    fn sort_ways(
        &mut self,
        ways: &[NodeId],
        position: usize,
        steps: &[BodyStep],
        wanted: &WantedValues,
    ) -> (Vec<Vec<NodeId>>, Vec<NodeId>) {
        let (mut known, mut unknown) =
            (IndexMap::<_, Vec<NodeId>, foldhash::fast::RandomState>::default(), Vec::new());
        for &way in ways {
            let condition = self.grounder.conditions(way)[position];
            let is_passed = self.grounder.peek(condition).truth == Truth::Yes
                && (self.is_exact(way, &steps[position])
                    || self.can_do_without(way, position, steps, wanted));
            let frame = self.grounder.terms(self.grounder.instance(way).frame);
            let row: super::Terms = steps[position].binds.iter().map(|&var| frame[var]).collect();
            if is_passed { known.entry((condition, row)).or_default() } else { &mut unknown }.push(way);
        }
        if known.len() > 1 {
            known.sort_by_cached_key(|(condition, _), _| self.stamp_of(*condition));
        }
        (known.into_values().collect(), unknown)
    }

    fn stamp_of(&mut self, condition: NodeId) -> Option<u32> {
        let Node::Input { form, args, .. } = self.grounder.node(condition) else { return None };
        let pattern = self.grounder.pattern_of(args);
        self.grounder.solver.store.relation(form).first(&pattern).map(|(_, stamp)| stamp)
    }

    /// Whether all that is tied to a step's values holds, whatever they turn out to be.
    fn can_do_without(
        &self,
        way: NodeId,
        position: usize,
        steps: &[BodyStep],
        wanted: &WantedValues,
    ) -> bool {
        let (conditions, instance) = (self.grounder.conditions(way), self.grounder.instance(way));
        let mut tied: HashSet<usize> = steps[position].binds.iter().copied().collect();
        let mut later: Vec<(&BodyStep, &NodeId)> = steps.iter().zip(conditions).skip(position + 1).collect();
        let is_tied = |step: &BodyStep, tied: &HashSet<usize>| {
            step.reads.iter().chain(&step.binds).any(|var| tied.contains(var))
        };
        while let Some(at) = later.iter().position(|(step, _)| is_tied(step, &tied)) {
            let (step, &condition) = later.remove(at);
            if self.grounder.truth(condition) != Some(Truth::Yes) {
                return false;
            }
            let is_later = |var: &&usize| later.iter().any(|(other, _)| other.binds.contains(var));
            tied.extend(step.reads.iter().filter(is_later).chain(&step.binds));
        }
        *wanted == WantedValues::Truth
            || !self.grounder.body(instance.body).clause.head.iter().any(|var| tied.contains(var))
    }

    /// Whether the conclusion is fixed and the conditions from here on hold already, so that more rows add nothing.
    fn is_rest_proved(&self, way: NodeId, position: usize, steps: &[BodyStep]) -> bool {
        let head = &self.grounder.body(self.grounder.instance(way).body).clause.head;
        let rest = &self.grounder.conditions(way)[position..];
        !steps[position..].iter().any(|step| step.binds.iter().any(|var| head.contains(var)))
            && rest.iter().all(|&condition| self.grounder.truth(condition) == Some(Truth::Yes))
    }

    fn note(&mut self, doubt: &OpenStep) -> Option<usize> {
        let (instance, position) = (doubt.ways[0], doubt.position);
        let literal = self.grounder.body(self.grounder.instance(instance).body).steps[position].literal?;
        self.trail.push(Waiting { instance, literal, position, before: doubt.why });
        Some(self.trail.len() - 1)
    }

    fn look_into(&mut self, doubt: OpenStep) {
        let Some(why) = self.note(&doubt).filter(|_| !self.is_done()) else { return };
        let clause = self.grounder.body(self.grounder.instance(doubt.ways[0]).body).clause.clone();
        let literal = &clause.literals[self.trail[why].literal];
        let mut frame = || self.grounder.frame_after(doubt.ways[0], doubt.position);
        let needs: Vec<Need> = match (literal, literal.call().map(|call| (call, call.origin))) {
            (&Literal::Member(var, set), _) => {
                let name = |&way: &NodeId| self.grounder.frame_after(way, doubt.position + 1)[var];
                let names: Vec<Id> = doubt.ways.iter().map(name).collect();
                names.into_iter().filter_map(|name| self.grounder.solver.subset_need(name, set)?).collect()
            }
            (_, Some((call, Origin::Stored(form)))) => {
                let pattern = call.pattern(&frame()).into_iter().map(Id::or_free).collect();
                Vec::from_iter(self.grounder.solver.fact_need(form, &clause, call, pattern, self.asks_again))
            }
            (_, Some(_)) => return self.look_beneath(&doubt, Some(why)),
            (_, None) => Vec::new(),
        };
        let mut found = std::mem::take(&mut self.found);
        for need in needs {
            found.add(need, self.grounder.program.reorders_questions, || self.why_steps(why));
        }
        self.found = found;
    }

    fn why_steps(&mut self, last: usize) -> Vec<WhyStep> {
        let chain = std::iter::successors(self.trail.get(last), |step| step.before.map(|at| &self.trail[at]));
        let step = |&Waiting { instance, literal, position, .. }: &Waiting| {
            let clause = self.grounder.body(self.grounder.instance(instance).body).clause.clone();
            WhyStep { clause, frame: self.grounder.frame_after(instance, position), literal }
        };
        chain.map(step).collect()
    }

    /// Walks the rules that could settle a derived sentence, a `NOT` or a total.
    fn look_beneath(&mut self, doubt: &OpenStep, why: Option<usize>) {
        let mut pending: Vec<(NodeId, WantedValues)> = Vec::new();
        for &way in doubt.ways.iter().rev() {
            pending.push((self.grounder.conditions(way)[doubt.position], self.values_of_use(way, doubt)));
        }
        let (mut matches, mut goals) = (IndexMap::<BodyId, Vec<NodeId>>::new(), Vec::new());
        while let Some((id, wanted)) = pending.pop() {
            if !self.visited.insert((id, wanted.clone())) {
                continue;
            }
            match self.grounder.node(id) {
                Node::Match(_) => matches.entry(self.grounder.instance(id).body).or_default().push(id),
                Node::Goal(_) => goals.push((id, wanted)),
                Node::Gives(goal, value) => {
                    let value = self.grounder.state(value).values.exact();
                    pending.push((
                        goal,
                        value.map_or(WantedValues::AnyValue, |value| WantedValues::Values(vec![value])),
                    ));
                }
                Node::Not(inner) => pending.push((inner, WantedValues::AnyValue)),
                Node::All(list) | Node::Any(list) => {
                    let is_possible =
                        |one: &&NodeId| self.grounder.truth(**one).is_some_and(|truth| truth != Truth::No);
                    pending.extend(
                        self.grounder
                            .terms(list)
                            .iter()
                            .rev()
                            .filter(is_possible)
                            .map(|&one| (one, wanted.clone())),
                    );
                }
                Node::Total(_) => pending.extend(
                    self.open_entries(id).into_iter().rev().map(|guard| (guard, WantedValues::AnyValue)),
                ),
                _ => {}
            }
        }
        matches.sort_unstable_by(|_, left, _, right| left[0].cmp(&right[0]));
        let in_order = |mut ways: Vec<NodeId>| {
            ways.sort_unstable();
            (ways, WantedValues::AnyValue, why)
        };
        self.walk_rules(matches.into_values().map(in_order).collect());
        for (goal, wanted) in goals {
            let rules = self.rules_of(goal, wanted, why);
            self.walk_rules(rules);
        }
    }

    /// The guards of the entries that could give a total a row which it does not have.
    fn open_entries(&mut self, total: NodeId) -> Vec<NodeId> {
        let (mut counted, mut open) = (HashSet::default(), Vec::new());
        for entry in self.grounder.entries_of_total(total).iter().flat_map(|entries| entries.iter()) {
            let Some(truth) = self.grounder.truth(entry.guard).filter(|&truth| truth != Truth::No) else {
                continue;
            };
            let row = self.grounder.row_of(entry.row.as_deref().unwrap_or(&[NodeId::FREE]));
            if truth == Truth::Yes && row.iter().all(|id| id.is_known()) {
                counted.insert(row);
            } else {
                open.push((entry.guard, row));
            }
        }
        open.into_iter().filter(|(_, row)| !counted.contains(row)).map(|(guard, _)| guard).collect()
    }

    /// The values of a step's goal with which the rest of a match could still hold.
    fn values_of_use(&mut self, way: NodeId, doubt: &OpenStep) -> WantedValues {
        let instance = self.grounder.instance(way);
        let steps = self.grounder.body(instance.body).steps.clone();
        let condition = self.grounder.conditions(way)[doubt.position];
        let values = self.grounder.state(condition).values.clone();
        let mut cells =
            steps[doubt.position].binds.iter().map(|&var| self.grounder.terms(instance.frame)[var]);
        let Some(mut cell) = cells.find(|&term| self.grounder.source_of(term) == condition) else {
            return WantedValues::AnyValue;
        };
        while let Node::Member { value, .. } = self.grounder.node(cell) {
            cell = value;
        }
        let mut is_of_use = |case: Values| {
            let given = self.grounder.in_case(instance, cell, case, 0);
            given.is_some_and(|given| match &doubt.wanted {
                WantedValues::Values(wanted) => wanted.iter().any(|&one| given.may_be(one)),
                _ => true,
            })
        };
        if steps.len() > MOST_STEPS_TRIED || values.span().is_some_and(|span| is_of_use(Values::within(span)))
        {
            return WantedValues::AnyValue;
        }
        WantedValues::Values(
            values.points().iter().copied().filter(|&point| is_of_use(Values::Exact(point))).collect(),
        )
    }

    /// The rules of a goal that could give what is wanted, and those that could stand in their way.
    fn rules_of(&mut self, goal: NodeId, wanted: WantedValues, why: Option<usize>) -> Vec<RuleMatches> {
        let grounder = &mut *self.grounder;
        let has_value =
            grounder.goal_at(goal).is_some_and(|own| grounder.terms(own.args).contains(&NodeId::FREE));
        let wanted = if has_value { wanted } else { WantedValues::Truth };
        let is_settled = grounder.state(goal).truth == Truth::Yes && (!has_value || grounder.is_exact(goal));
        let mut bodies = if is_settled { Vec::new() } else { grounder.bodies_of(goal, false) };
        // Once some rule is sure to give a value, the form itself is not asked.
        bodies.retain(|&body| {
            grounder.body(body).clause.rule.is_some() || grounder.state(goal).truth != Truth::Yes
        });
        let mut rules: Vec<RuleMatches> = Vec::new();
        // From the last, so that each rule knows of a later one that it stands in the way of.
        let mut later: Option<(BodyId, NodeId)> = None;
        for &body in bodies.iter().rev() {
            let (ways, clause) = (self.open_matches(body, &wanted), self.grounder.body(body).clause.clone());
            let is_wanted = !ways.is_empty();
            if let Some((other, instance)) = later
                && !self.grounder.are_peers(&clause, &self.grounder.body(other).clause)
                && (!is_wanted || wanted != WantedValues::AnyValue)
            {
                let is_guard = |literal: &Literal| matches!(literal, Literal::Absent(Absence { negation: Negation::Default, call, .. }) if matches!(call.origin, Origin::Derived(_)));
                let guard = self.grounder.body(other).clause.literals.iter().position(is_guard);
                self.trail.extend(guard.map(|literal| Waiting {
                    instance,
                    literal,
                    position: 1,
                    before: why,
                }));
                let why = if guard.is_some() { Some(self.trail.len() - 1) } else { why };
                rules.push((self.open_matches(body, &WantedValues::Truth), WantedValues::Truth, why));
            }
            if is_wanted && has_value && clause.rule.is_some() {
                later = Some((body, ways[0]));
            }
            rules.push((ways, wanted.clone(), why));
        }
        rules.reverse();
        rules
    }
}
