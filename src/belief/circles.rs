//! The recursions that run through forward rules.
//!
//! They are judged as the compiler judges Bacchus rules: by which patterns fit, whatever the facts are.

use foldhash::{HashMap, HashSet};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::compile::{Clause, PatternIndex, Program};
use crate::model::{Action, Atom, FormId, Id, Row, RuleId, Var};

/// A sentence that a rule gives.
#[derive(Debug)]
struct Product {
    rule: RuleId,
    args: Vec<Var>,
}

#[derive(Debug, Default)]
pub(super) struct Circles {
    products: Vec<Product>,
    /// Positions in `products`.
    by_form: HashMap<FormId, PatternIndex<usize>>,
    recursive: HashSet<usize>,
    /// Some recursion has a rule that concludes or assumes.
    pub has_beliefs: bool,
}

impl Circles {
    pub fn of(program: &Program) -> Self {
        let (kb, mut circles) = (&program.kb, Circles::default());
        if kb.packets.is_empty() {
            return circles;
        }
        let pattern = |rule: RuleId, atom: &Atom| atom.row(&program.clause_of(rule).frame);

        // Products come first among the nodes, then the patterns that their rules call.
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        for (rule, written) in kb.rules() {
            for atom in written.products() {
                let node = graph.add_node(());
                circles.by_form.entry(atom.form).or_default().insert(pattern(rule, atom), node.index());
                circles.products.push(Product { rule, args: atom.args.clone() });
            }
        }
        let mut calls: HashMap<(FormId, Row), NodeIndex> = HashMap::default();
        for (at, product) in circles.products.iter().enumerate() {
            for atom in kb.rules[product.rule].grounds() {
                let Some(givers) = circles.by_form.get(&atom.form) else { continue };
                let called = pattern(product.rule, atom);
                let call = *calls.entry((atom.form, called.clone())).or_insert_with(|| {
                    let call = graph.add_node(());
                    for giver in givers.matching(&called) {
                        graph.add_edge(call, NodeIndex::new(giver), ());
                    }
                    call
                });
                graph.add_edge(NodeIndex::new(at), call, ());
            }
        }

        for nodes in petgraph::algo::kosaraju_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1) {
            for node in nodes {
                let Some(product) = circles.products.get(node.index()) else { continue };
                circles.recursive.insert(node.index());
                circles.has_beliefs |= kb.rules[product.rule].actions().iter().any(Action::is_maintained);
            }
        }
        circles
    }

    /// Whether a rule that is part of a recursion could give this sentence.
    pub fn includes(&self, program: &Program, form: FormId, row: &[Id]) -> bool {
        let Some(givers) = self.by_form.get(&form) else { return false };
        givers.matching(row).into_iter().filter(|at| self.recursive.contains(at)).any(|at| {
            let product = &self.products[at];
            Clause::bind(&mut program.clause_of(product.rule).frame.clone(), &product.args, row)
        })
    }
}
