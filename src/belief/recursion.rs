//! Which forward rules are recursive, since certainties combine differently inside a recursion.
//!
//! They are judged as the compiler judges Bacchus rules: by which patterns fit, whatever the facts are.

use foldhash::{HashMap, HashSet};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::compile::{Clause, PatternIndex, Program};
use crate::model::{Action, Atom, FormId, Id, Row, RuleId, Var};

/// A sentence that a rule gives.
#[derive(Debug)]
struct Consequent {
    rule: RuleId,
    args: Vec<Var>,
}

#[derive(Debug, Default)]
pub(super) struct Recursions {
    consequents: Vec<Consequent>,
    /// Positions in `consequents`.
    by_form: HashMap<FormId, PatternIndex<usize>>,
    recursive: HashSet<usize>,
    /// Some recursion has a rule that concludes or assumes.
    pub has_beliefs: bool,
}

impl Recursions {
    pub fn of(program: &Program) -> Self {
        let (kb, mut recursions) = (&program.kb, Recursions::default());
        if kb.packets.is_empty() {
            return recursions;
        }
        let pattern = |rule: RuleId, atom: &Atom| atom.row(&program.clause_of(rule).frame);

        // Consequents come first among the nodes, then the patterns that their rules call.
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        for (rule, written) in kb.rules() {
            for atom in written.products() {
                let node = graph.add_node(());
                recursions.by_form.entry(atom.form).or_default().insert(pattern(rule, atom), node.index());
                recursions.consequents.push(Consequent { rule, args: atom.args.clone() });
            }
        }
        let mut calls: HashMap<(FormId, Row), NodeIndex> = HashMap::default();
        for (at, consequent) in recursions.consequents.iter().enumerate() {
            for atom in kb.rules[consequent.rule].grounds() {
                let Some(givers) = recursions.by_form.get(&atom.form) else { continue };
                let called = pattern(consequent.rule, atom);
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
                let Some(consequent) = recursions.consequents.get(node.index()) else { continue };
                recursions.recursive.insert(node.index());
                recursions.has_beliefs |=
                    kb.rules[consequent.rule].actions().iter().any(Action::is_maintained);
            }
        }
        recursions
    }

    /// Whether a rule that is part of a recursion could give this sentence.
    pub fn includes(&self, program: &Program, form: FormId, row: &[Id]) -> bool {
        let Some(givers) = self.by_form.get(&form) else { return false };
        givers.matching(row).into_iter().filter(|at| self.recursive.contains(at)).any(|at| {
            let consequent = &self.consequents[at];
            Clause::bind(&mut program.clause_of(consequent.rule).frame.clone(), &consequent.args, row)
        })
    }
}
