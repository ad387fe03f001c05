//! Static analysis of how rules can enable or disable each other.
//!
//! It tells when the order of firings cannot matter, and when a verdict is safe before the run has ended.

use foldhash::HashSet;
use petgraph::graph::{DiGraph, NodeIndex};

use super::packet::repetition_of;
use crate::compile::{Clause, Literal, Origin, Program};
use crate::model::{
    Action, Atom, Condition, Domain, FormId, PacketId, Repetition, Rule, RuleId, RuleKind, Supply, TextPart,
};

/// The stored forms that a clause's matches depend on, through any Bacchus rules.
#[derive(Debug, Default)]
struct Dependencies {
    /// Removing a fact of one of these may end a match.
    positive: HashSet<FormId>,
    /// Adding a fact of one of these may end a match.
    negative: HashSet<FormId>,
    /// So may a new name in an open set.
    is_negative_on_names: bool,
}

impl Dependencies {
    fn of(program: &Program, clause: &Clause) -> Self {
        let mut reads = Dependencies::default();
        let mut seen = HashSet::default();
        let mut pending = vec![(clause, true)];
        while let Some((clause, is_positive)) = pending.pop() {
            for literal in &clause.literals {
                let polarities: &[bool] = match literal {
                    Literal::Absent(_) => &[!is_positive],
                    Literal::Tally(_) => &[true, false],
                    _ => &[is_positive],
                };
                for &is_positive in polarities {
                    match (literal, literal.call().map(|call| call.origin)) {
                        (_, Some(Origin::Stored(form))) if is_positive => drop(reads.positive.insert(form)),
                        (_, Some(Origin::Stored(form))) => drop(reads.negative.insert(form)),
                        (_, Some(Origin::Derived(called))) if seen.insert((called, is_positive)) => {
                            let clauses = program.predicates[called].clauses.iter();
                            pending.extend(clauses.map(|&inner| (&*program.clauses[inner], is_positive)));
                        }
                        (Literal::Member(_, set), _) if !is_positive => {
                            reads.is_negative_on_names |= program.kb.sets[*set].domain == Domain::Open
                        }
                        _ => {}
                    }
                }
            }
        }
        reads
    }
}

/// The forms whose facts may yet come or go.
#[derive(Debug, Default)]
pub(super) struct Changes {
    added: HashSet<FormId>,
    removed: HashSet<FormId>,
    adds_names: bool,
}

impl Changes {
    fn include(&mut self, program: &Program, rule: &Rule) {
        for action in rule.actions() {
            match action {
                Action::Assign(atom) if fills_empty_slot(program, rule, atom) => {}
                Action::Remove(atom) | Action::Assign(atom) => drop(self.removed.insert(atom.form)),
                _ => {}
            }
            self.adds_names |= matches!(action, Action::New(_)) || action.subject().is_some();
        }
        for atom in rule.products() {
            self.added.insert(atom.form);
            for (slot, &var) in program.kb.forms[atom.form].slots.iter().zip(&atom.args) {
                // A name that a rule writes out, or that comes from the slot's own set, is a member already.
                let own = rule.cells[var].set();
                let is_known = rule.cells[var].constant().is_some()
                    || own.zip(slot.set).is_some_and(|(own, set)| program.kb.within(own, set));
                self.adds_names |= !is_known;
            }
        }
    }

    fn threaten(&self, reads: &Dependencies) -> bool {
        !reads.positive.is_disjoint(&self.removed)
            || !reads.negative.is_disjoint(&self.added)
            || (reads.is_negative_on_names && self.adds_names)
    }

    /// All that the rest of a run could do, starting from the rules that may still fire.
    pub fn ahead(program: &Program, mut rules: Vec<RuleId>) -> Self {
        let kb = &program.kb;
        let mut changes = Changes::default();
        for (form, _) in kb.forms().filter(|(_, form)| matches!(form.supply, Supply::Reflection(_))) {
            changes.added.insert(form);
            changes.removed.insert(form);
        }

        let mut started = HashSet::default();
        while let Some(rule) = rules.pop() {
            changes.include(program, &kb.rules[rule]);
            for action in kb.rules[rule].actions() {
                let mut packets = Vec::from_iter(action.started());
                if matches!(action, Action::Fire(_)) {
                    packets.extend(kb.packets().map(|(any, _)| any));
                }
                for packet in packets.into_iter().filter(|&packet| started.insert(packet)) {
                    rules.extend(&kb.packets[packet].rules);
                }
            }
        }
        changes.include_beliefs(program);
        changes
    }

    /// A belief comes and goes with its reasons, even after its packet has ended.
    fn include_beliefs(&mut self, program: &Program) {
        let actions = || program.kb.rules.iter().flat_map(Rule::actions);
        let may_be_blamed = actions().any(|action| matches!(action, Action::Contradiction(_)));
        let mut beliefs = Vec::new();
        for (id, rule) in program.kb.rules() {
            for action in rule.actions() {
                if let Action::Conclude(atom) | Action::Assume(atom) = action {
                    let is_shaky = may_be_blamed && matches!(action, Action::Assume(_));
                    beliefs.push((atom.form, Dependencies::of(program, program.clause_of(id)), is_shaky));
                }
            }
        }
        loop {
            let known = self.added.len() + self.removed.len();
            for (form, reads, is_shaky) in &beliefs {
                if *is_shaky || self.threaten(reads) {
                    self.removed.insert(*form);
                }
                if *is_shaky
                    || !reads.positive.is_disjoint(&self.added)
                    || !reads.negative.is_disjoint(&self.removed)
                {
                    self.added.insert(*form);
                }
            }
            if self.added.len() + self.removed.len() == known {
                return;
            }
        }
    }

    /// Whether a match of the clause that holds now could stop holding.
    pub fn could_undo(&self, program: &Program, clause: &Clause) -> bool {
        self.threaten(&Dependencies::of(program, clause))
    }
}

/// Whether a rule assigns only when there is no value to replace, as in `IF NOT the size is $Size THEN ASSIGN …`.
fn fills_empty_slot(program: &Program, rule: &Rule, assigned: &Atom) -> bool {
    let [slot] = program.kb.forms[assigned.form].unique[..] else { return false };
    let is_guard = |condition: &Condition| {
        let (Condition::Not { shared, .. }, [Condition::Holds(denied)]) = (condition, condition.inner())
        else {
            return false;
        };
        let covers = |at: usize| {
            let (cell, set) = (&rule.cells[denied.args[at]], program.kb.forms[assigned.form].slots[at].set);
            if at == slot {
                cell.constant().is_none() && cell.set() == set && !shared.contains(&denied.args[at])
            } else {
                denied.args[at] == assigned.args[at]
            }
        };
        denied.form == assigned.form && (0..denied.args.len()).all(covers)
    };
    // A call between the test and the assignment could fill the slot.
    rule.conditions.iter().any(is_guard) && rule.actions().iter().all(|action| action.started().is_none())
}

/// Whether these rules of a packet only add, and no firing of one can keep another from firing.
pub(super) fn commute(program: &Program, packet: PacketId, rules: &[RuleId]) -> bool {
    let (kb, header) = (&program.kb, &program.kb.packets[packet]);
    let only_adds = |action: &Action| {
        matches!(
            action,
            Action::Add(_)
                | Action::Conclude(_)
                | Action::Say(_)
                | Action::Activate(..)
                | Action::Afterwards(..)
        )
    };
    let mut changes = Changes::default();
    for rule in rules.iter().map(|&rule| &kb.rules[rule]) {
        if repetition_of(&rule.kind) != Repetition::Always || !rule.actions().iter().all(only_adds) {
            return false;
        }
        changes.include(program, rule);
    }
    let watched =
        kb.packets.iter().filter_map(|other| other.when_changed).flat_map(|test| kb.rules[test].positives());
    [header.decides, header.goal(), header.repeat_while] == [None; 3]
        && watched.into_iter().all(|atom| !changes.added.contains(&atom.form))
        && rules.iter().all(|&rule| !changes.could_undo(program, program.clause_of(rule)))
}

/// Whether a feature's `ON DEMAND` packet only gives it a value, from facts that no other rule changes.
pub(super) fn is_self_contained(program: &Program, feature: FormId) -> bool {
    let kb = &program.kb;
    let Some(packet) = kb.forms[feature].on_demand else { return false };
    let own_rules = &kb.packets[packet].rules;
    let stays_inside = |action: &Action| match action {
        Action::Add(atom) | Action::Assign(atom) => atom.form == feature,
        other => matches!(other, Action::Say(_) | Action::Return),
    };
    let mut others = Changes::default();
    for (_, rule) in kb.rules().filter(|(_, rule)| rule.packet().is_some_and(|other| other != packet)) {
        others.include(program, rule);
    }
    let reads_a_change = |rule: RuleId| {
        let reads = Dependencies::of(program, program.clause_of(rule));
        let mut forms = reads.positive.iter().chain(&reads.negative);
        forms.any(|form| others.added.contains(form) || others.removed.contains(form))
    };
    kb.packets[packet].requires.is_none()
        && kb.packets[packet].ensures.is_none()
        && own_rules
            .iter()
            .all(|&rule| kb.rules[rule].actions().iter().all(stays_inside) && !reads_a_change(rule))
}

/// Whether a rule removes one of its own stored premises, before any action that could run or skip others.
pub(super) fn consumes_premise(program: &Program, rule: &Rule) -> bool {
    let is_premise = |removed: &Atom| {
        program.origin(removed.form) == Origin::Stored(removed.form)
            && rule.positives().any(|atom| atom.form == removed.form && atom.args == removed.args)
    };
    let is_plain =
        |action: &&Action| action.atom().is_some() || matches!(action, Action::Say(_) | Action::New(_));
    rule.actions()
        .iter()
        .take_while(is_plain)
        .any(|action| matches!(action, Action::Remove(atom) if is_premise(atom)))
}

/// Whether every match of a rule does the same, so that it does not matter which fires.
pub(super) fn has_fixed_effect(rule: &Rule) -> bool {
    let is_fixed = |action: &Action| match action {
        Action::Return => true,
        Action::Say(text) | Action::Stop(text) | Action::Suspend(text) => {
            text.iter().all(|part| matches!(part, TextPart::Text(_)))
        }
        Action::New(_) | Action::Fire(_) => false,
        // A belief rests on the very match that concluded it.
        Action::Conclude(_) | Action::Assume(_) | Action::Contradiction(_) => false,
        other => other.cells().into_iter().all(|var| rule.cells[var].constant().is_some()),
    };
    rule.actions().iter().all(is_fixed) && rule.calculated_certainty().is_none()
}

/// Whether revising beliefs after a change is sure to give what a fresh run would. That is so for one plain cycle
/// of rules that only conclude, with no conclusion resting on its own absence.
pub(super) fn revises_exactly(program: &Program) -> bool {
    let kb = &program.kb;
    let [packet] = &kb.packets[..] else { return false };
    let rules = || packet.rules.iter().map(|&rule| &kb.rules[rule]);
    let only_concludes = |rule: &Rule| {
        repetition_of(&rule.kind) == Repetition::Always
            && rule.actions().iter().all(|action| matches!(action, Action::Conclude(_)))
    };
    let is_plain = packet.control.is_cycle()
        && kb.strategy.is_none()
        && [packet.decides, packet.requires, packet.goal(), packet.when_changed] == [None; 4]
        && kb.rules.iter().all(|rule| !matches!(rule.kind, RuleKind::Meta { .. }))
        && rules().all(only_concludes);
    if !is_plain || depends_on_names(program) {
        return false;
    }
    if commute(program, PacketId::new(0), &packet.rules) {
        return true;
    }
    // A conclusion that is withdrawn later could still meet a question or a UNIQUE slot on its way.
    kb.forms.iter().all(|form| form.supply != Supply::Ask)
        && rules().flat_map(Rule::products).all(|atom| kb.forms[atom.form].unique.is_empty())
        && is_stratified(program, &packet.rules)
}

/// A name stays in its sets when the fact that brought it goes, so a fresh run may know fewer.
fn depends_on_names(program: &Program) -> bool {
    let tests_open_set = |literal: &Literal| matches!(literal, Literal::Member(_, set) if program.kb.sets[*set].domain == Domain::Open);
    program.kb.sets.iter().any(|set| set.has_subsets())
        || program.clauses.iter().flat_map(|clause| &clause.literals).any(tests_open_set)
}

fn is_stratified(program: &Program, rules: &[RuleId]) -> bool {
    let mut graph = DiGraph::<(), bool>::new();
    let nodes: Vec<NodeIndex> = program.kb.forms.iter().map(|_| graph.add_node(())).collect();
    for &rule in rules {
        let reads = Dependencies::of(program, program.clause_of(rule));
        for atom in program.kb.rules[rule].products() {
            for (forms, is_negative) in [(&reads.positive, false), (&reads.negative, true)] {
                for read in forms {
                    graph.add_edge(nodes[atom.form.index()], nodes[read.index()], is_negative);
                }
            }
        }
    }
    let mut component = vec![0; nodes.len()];
    for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|node| component[node.index()] = number);
    }
    let is_in_circle = |edge: &petgraph::graph::Edge<bool>| {
        component[edge.source().index()] == component[edge.target().index()]
    };
    !graph.raw_edges().iter().any(|edge| edge.weight && is_in_circle(edge))
}
