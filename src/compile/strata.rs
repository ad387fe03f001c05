//! The order in which clauses can be finished, and what follows from it.
//!
//! Clauses depend on each other through the patterns they call, so `the diagnosis is flu` and
//! `the diagnosis is cold` are told apart.

use foldhash::HashMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::lowering::Lowering;
use super::past::Beginning;
use super::{Absence, Clause, Doubts, Literal, Negation, Origin, Predicate, PredicateId, Tally};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::{Columns, FormId, Id, Row, RuleId, Supply, Var};

/// Clauses come first among the nodes, then the patterns that they call.
struct Dependencies {
    graph: DiGraph<(), Beginning>,
    patterns: HashMap<(PredicateId, Row), NodeIndex>,
}

impl Dependencies {
    fn of(lowering: &Lowering<'_>) -> Self {
        let mut graph = DiGraph::new();
        let mut patterns = HashMap::default();
        let nodes: Vec<NodeIndex> = lowering.clauses.iter().map(|_| graph.add_node(())).collect();
        for (clause, &node) in lowering.clauses.iter().zip(&nodes) {
            for call in clause.calls() {
                let Origin::Derived(predicate) = call.origin else { continue };
                let called = *patterns.entry((predicate, call.pattern(&clause.frame))).or_insert_with_key(
                    |(_, pattern): &(_, Row)| {
                        let called = graph.add_node(());
                        for target in lowering.predicates[predicate].heads.matching(pattern) {
                            graph.add_edge(called, nodes[target], Beginning::NoLater);
                        }
                        called
                    },
                );
                graph.add_edge(node, called, lowering.beginning(clause, call));
            }
        }
        Self { graph, patterns }
    }
}

/// The nodes of a component, each after those that it needs in the same period. `None` unless every way round it
/// goes back in time.
fn through_time(graph: &DiGraph<(), Beginning>, nodes: &[NodeIndex]) -> Option<Vec<NodeIndex>> {
    if nodes.len() < 2 {
        return None;
    }
    let own: HashMap<NodeIndex, NodeIndex> =
        nodes.iter().enumerate().map(|(at, &node)| (node, NodeIndex::new(at))).collect();
    let mut present = DiGraph::<(), ()>::new();
    nodes.iter().for_each(|_| _ = present.add_node(()));
    for edge in nodes.iter().flat_map(|&node| graph.edges(node)) {
        match (own.get(&edge.target()), edge.weight()) {
            (Some(_), Beginning::Unknown) => return None,
            (Some(&target), Beginning::NoLater) => _ = present.add_edge(target, own[&edge.source()], ()),
            _ => {}
        }
    }
    let order = petgraph::algo::toposort(&present, None).ok()?;
    Some(order.into_iter().map(|at| nodes[at.index()]).collect())
}

/// Gives each clause its stratum and marks the recursive calls. Returns how many strata there are, and their bands.
pub(super) fn stratify(lowering: &mut Lowering<'_>) -> Result<(usize, Vec<Option<usize>>)> {
    let Dependencies { graph, patterns } = Dependencies::of(lowering);
    let (mut component, mut levels) = (vec![0; graph.node_count()], vec![0; graph.node_count()]);
    // Components come with those they depend on before them. Each leaves a stratum free above it, for trials.
    let components = petgraph::algo::kosaraju_scc(&graph);
    let orders: Vec<_> = components.iter().map(|nodes| through_time(&graph, nodes)).collect();
    let (has_bands, mut bands) = (orders.iter().any(Option::is_some), Vec::new());
    for (number, (nodes, order)) in components.iter().zip(&orders).enumerate() {
        nodes.iter().for_each(|node| component[node.index()] = number);
        let below = nodes
            .iter()
            .flat_map(|&node| graph.neighbors(node))
            .filter(|node| component[node.index()] != number);
        // A loop through time has a *band* of strata, which nothing else may share.
        let level = if has_bands {
            bands.len()
        } else {
            below.map(|node| levels[node.index()] + 2).max().unwrap_or(0)
        };
        nodes.iter().for_each(|node| levels[node.index()] = level);
        for node in order.iter().flatten() {
            levels[node.index()] = bands.len();
            bands.extend([Some(level); 2]);
        }
        if has_bands && order.is_none() {
            bands.extend([None; 2]);
        }
    }

    let mut loops: indexmap::IndexMap<usize, (usize, NodeIndex, &str)> = indexmap::IndexMap::new();
    for (index, clause) in lowering.clauses.iter_mut().enumerate() {
        clause.stratum = if clause.predicate.is_some() { levels[index] } else { usize::MAX };
        for literal in &mut clause.literals {
            let (call, through) = match literal {
                Literal::Holds(call) => (call, None),
                Literal::Tally(Tally { call, .. }) => (call, Some("a total")),
                Literal::Absent(Absence { call, negation: Negation::Written, .. }) => (
                    call,
                    Some(if clause.rule.is_some() { "a NOT" } else { "CERTAINTY OF or evidence against" }),
                ),
                Literal::Absent(Absence { call, negation: Negation::Exception, .. }) => {
                    (call, Some("an exception"))
                }
                Literal::Absent(Absence { call, .. }) => (call, Some("a default")),
                Literal::Compare(_) | Literal::Member(..) => continue,
            };
            let Origin::Derived(predicate) = call.origin else { continue };
            let called = patterns[&(predicate, call.pattern(&clause.frame))];
            let (is_in_loop, is_in_band) =
                (component[called.index()] == component[index], orders[component[index]].is_some());
            let is_earlier = || {
                graph
                    .edges_connecting(NodeIndex::new(index), called)
                    .any(|edge| *edge.weight() == Beginning::Earlier)
            };
            (call.is_recursive, call.goes_back) =
                (is_in_loop && !is_in_band, is_in_loop && (is_in_band || is_earlier()));
            if let Some(through) = through.filter(|_| call.is_recursive) {
                loops.entry(component[index]).or_insert((index, called, through));
            }
        }
        let calculates = |literal: &Literal| match literal {
            Literal::Compare(test) => test.left.term().is_none() || test.right.term().is_none(),
            _ => false,
        };
        clause.may_run_on = clause.is_recursive() && clause.literals.iter().any(calculates);
    }
    let errors = loops.into_values().map(|(clause, called, through)| {
        let path = petgraph::algo::astar(&graph, called, |node| node.index() == clause, |_| 1, |_| 0);
        let clauses =
            path.into_iter().flat_map(|(_, path)| path).filter_map(|node| lowering.clauses.get(node.index()));
        let rules =
            std::iter::once(&lowering.clauses[clause]).chain(clauses).filter_map(|clause| clause.rule);
        negative_loop(lowering, rules.collect(), through)
    });
    Error::check(errors.collect())?;
    Ok((levels.into_iter().max().unwrap_or(0) + 2, bands))
}

fn negative_loop(lowering: &Lowering<'_>, rules: indexmap::IndexSet<RuleId>, through: &str) -> Diagnostic {
    let kb = lowering.kb;
    let conclusion = |rule: RuleId| kb.rules[rule].head().map_or("", |head| kb.quote(head.span));
    let Some(&first) = rules.first() else {
        return Diagnostic::error("a conclusion depends on its own absence");
    };
    let mut error =
        Diagnostic::error(format!("`{}` depends on its own absence, through {through}", conclusion(first)));
    for (&rule, &next) in rules.iter().zip(rules.iter().cycle().skip(1)).take(50) {
        error = error.note(format!(
            "`{}` in {} depends on `{}`",
            conclusion(rule),
            kb.cite(rule),
            conclusion(next)
        ));
    }
    let help = match kb.rules[first].period {
        Some(_) => {
            "a loop is allowed only if every way round it reads an earlier period, and none a later one"
        }
        None => "break the loop: give one step a form of its own that does not need the others",
    };
    kb.locate(error.help(help), kb.rules[first].span)
}

/// Works out, for each predicate, what can leave it unknown and which of its columns range.
pub(super) fn summarise(lowering: &mut Lowering<'_>) {
    let mut callers: HashMap<PredicateId, Vec<usize>> = HashMap::default();
    for (index, clause) in lowering.clauses.iter().enumerate() {
        for call in clause.calls() {
            if let Origin::Derived(predicate) = call.origin {
                callers.entry(predicate).or_default().push(index);
            }
        }
    }
    let mut waiting: std::collections::BTreeSet<(usize, usize)> =
        lowering.clauses.iter().enumerate().map(|(index, clause)| (clause.stratum, index)).collect();
    while let Some((_, index)) = waiting.pop_first() {
        let clause = &lowering.clauses[index];
        let Some(id) = clause.predicate else { continue };
        let (doubts, mut ranging) = (doubts(lowering, clause), ranging(lowering, clause));
        if let Predicate { is_inspector: true, decided: Some(result), .. } = lowering.predicates[id] {
            ranging = ranging.without(result);
        }
        let reads_uncertain = |call: &super::Call| matches!(call.origin, Origin::Derived(called) if lowering.predicates[called].is_uncertain);
        let is_uncertain = clause.rule.is_some_and(|rule| lowering.kb.rules[rule].certainty < 1.0)
            || clause.calls().any(reads_uncertain);
        let predicate = &mut lowering.predicates[id];
        let grown = (
            predicate.doubts.or(doubts),
            predicate.ranging.union(ranging).union(predicate.periods),
            predicate.is_uncertain || is_uncertain,
        );
        if grown != (predicate.doubts, predicate.ranging, predicate.is_uncertain) {
            (predicate.doubts, predicate.ranging, predicate.is_uncertain) = grown;
            waiting.extend(
                callers
                    .get(&id)
                    .into_iter()
                    .flatten()
                    .map(|&caller| (lowering.clauses[caller].stratum, caller)),
            );
        }
    }
}

impl Doubts {
    fn or(self, other: Doubts) -> Doubts {
        Doubts {
            questions: self.questions | other.questions,
            packets: self.packets | other.packets,
            subsets: self.subsets | other.subsets,
        }
    }

    pub fn of_literal(
        kb: &crate::model::KnowledgeBase,
        predicates: &[Predicate],
        literal: &Literal,
    ) -> Doubts {
        match (literal, literal.call().map(|call| call.origin)) {
            (_, Some(Origin::Derived(predicate))) => predicates[predicate.index()].doubts,
            (_, Some(Origin::Stored(form))) => Doubts::of_form(kb, form),
            (Literal::Member(_, set), _) => {
                Doubts { subsets: kb.sets[*set].supersets.len() > 1, ..Doubts::default() }
            }
            _ => Doubts::default(),
        }
    }

    pub fn of_form(kb: &crate::model::KnowledgeBase, form: FormId) -> Doubts {
        let form = &kb.forms[form];
        Doubts { questions: form.supply == Supply::Ask, packets: form.on_demand.is_some(), subsets: false }
    }
}

fn doubts(lowering: &Lowering<'_>, clause: &Clause) -> Doubts {
    let of_literal = |literal| Doubts::of_literal(lowering.kb, &lowering.predicates, literal);
    clause.literals.iter().map(of_literal).fold(Doubts::default(), Doubts::or)
}

fn ranging(lowering: &Lowering<'_>, clause: &Clause) -> Columns {
    let mut bound: Vec<bool> = clause.frame.iter().map(|&id| id != Id::FREE).collect();
    loop {
        let gives = |literal: &Literal| -> Vec<Var> {
            match literal {
                Literal::Holds(call) => {
                    let ranging = match call.origin {
                        Origin::Derived(called) => lowering.predicates[called].ranging,
                        Origin::Stored(form) => lowering.kb.forms[form].period_slot().into_iter().collect(),
                    };
                    call.args
                        .iter()
                        .enumerate()
                        .filter(|(column, _)| !ranging.has(*column))
                        .map(|(_, &arg)| arg)
                        .collect()
                }
                Literal::Compare(comparison) => {
                    // What is calculated from a ranging column does not range itself.
                    let target = comparison.left.term().filter(|_| comparison.right.term().is_none());
                    let target = target.filter(|_| comparison.sign == crate::model::Sign::Equal).copied();
                    Vec::from_iter(target.or(comparison.binding(|var| bound[var]).map(|(var, _)| var)))
                }
                Literal::Tally(tally) => vec![tally.result],
                Literal::Absent(_) | Literal::Member(..) => Vec::new(),
            }
        };
        let gained: Vec<Var> = clause.literals.iter().flat_map(gives).filter(|&var| !bound[var]).collect();
        if gained.is_empty() {
            return clause
                .head
                .iter()
                .enumerate()
                .filter(|(_, var)| !bound[**var])
                .map(|(column, _)| column)
                .collect();
        }
        gained.into_iter().for_each(|var| bound[var] = true);
    }
}
