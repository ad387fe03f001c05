//! The kinds of node, and the records of the rules that they came from.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{ALWAYS, Datum, Graph, Memo, State, Truth, Values};
use crate::compile::{Clause, Literal, Origin, PredicateId};
use crate::model::{self, FormId, FunctionId, Operator, RuleId, SetId, Sign, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    /// Stands for a variable that nothing has bound.
    pub const FREE: NodeId = NodeId(0);
    pub const NO: NodeId = NodeId(1);
    pub const YES: NodeId = NodeId(2);

    pub(super) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node for each slot of a sentence.
pub(crate) type Terms = SmallVec<[NodeId; 4]>;
/// For each slot, the set of the variable that a rule has there.
pub(super) type SlotSets = SmallVec<[Option<SetId>; 4]>;

/// Some nodes side by side in `Graph::edges`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct NodeList {
    start: u32,
    end: u32,
}

impl NodeList {
    pub(super) fn positions(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A node that stands for a value is true if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// `FREE`, `NO` or `YES`.
    Fixed,
    Constant(Datum),
    Today,
    /// A value in a row that no answer has given yet.
    Awaited(Option<SetId>),
    /// One of the numbers or dates that a list may come to have, when it is unfolded for every case.
    Unlisted {
        form: FormId,
        slot: u16,
        nth: u16,
    },
    /// A stored sentence, or with one `FREE` argument the value of its `UNIQUE` slot.
    Input {
        form: FormId,
        args: NodeList,
        sets: u32,
    },
    /// The number or date of `Graph::sliding`.
    Sliding,
    /// Whether a list has rows beyond those that were unfolded.
    More(u32),
    /// A sentence that rules conclude, or the value that the first of them gives.
    Goal(u32),
    /// One instance of a rule: all of its conditions, and the value of its conclusion.
    Match(u32),
    /// A value as one variable of one rule has it, so that its cases can be tried there alone.
    Cell {
        source: NodeId,
        serial: u32,
    },
    All(NodeList),
    Any(NodeList),
    Not(NodeId),
    /// A goal gives the value that was asked for.
    Gives(NodeId, NodeId),
    /// Two values are exact and equal.
    Same(NodeId, NodeId),
    Compare(Sign, NodeId, NodeId),
    /// The value, narrowed to the set.
    Member {
        value: NodeId,
        set: SetId,
        is_calculated: bool,
    },
    Negate(NodeId),
    /// The operator between each operand and the next, from the left.
    Calculate(Operator, NodeList),
    Call(FunctionId, NodeList),
    Total(u32),
}

/// A row that a sentence with gaps may have, and the node that says whether it does.
#[derive(Clone, Debug)]
pub(crate) struct GuardedRow {
    /// `None` where no rule goes on from it.
    pub row: Option<Terms>,
    pub guard: NodeId,
    /// It stands for any number of rows that are yet to be given.
    pub is_many: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BodyId(pub(super) u32);

/// One clause, unfolded for one call. Its matches share the order of their conditions.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub clause: Arc<Clause>,
    pub steps: Arc<[BodyStep]>,
    pub matches: NodeList,
}

/// A literal in the written order. The first step has none: it fits the call to the clause's head.
#[derive(Clone, Debug)]
pub(crate) struct BodyStep {
    pub literal: Option<usize>,
    pub reads: SmallVec<[Var; 4]>,
    pub binds: SmallVec<[Var; 4]>,
    /// It may have several rows.
    pub is_list: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub body: BodyId,
    /// One for each step, as far as it could be unfolded.
    pub conditions: NodeList,
    pub frame: NodeList,
    pub value: NodeId,
    /// The cells that several of its conditions read, which must agree on one value.
    pub shared_cells: NodeList,
    /// It stands for any number of matches that are yet to be given.
    pub is_many: bool,
    /// It can never hold, so it has no conclusion.
    pub is_cut_off: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Goal {
    /// What the tabled engine would be asked.
    pub called: PredicateId,
    /// Whose clauses it has: its exceptions, if that is not `called`.
    pub predicate: PredicateId,
    /// `FREE` in the slot whose value it gives.
    pub args: NodeList,
    /// Later rules cannot matter to the caller.
    pub last_rule: Option<RuleId>,
    /// The values that its index is read by. `None` until it is first evaluated.
    pub keys: Option<NodeList>,
    /// Each clause that may fit, with its body once that has been needed.
    pub alternatives: Vec<(usize, Option<BodyId>)>,
    pub is_tabled: bool,
}

/// What a `More` node compares with the facts.
#[derive(Clone, Debug)]
pub(super) struct Listing {
    pub source: RowSource,
    pub args: NodeList,
    pub sets: u32,
    pub rows: foldhash::HashSet<SmallVec<[Option<Datum>; 2]>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum RowSource {
    Rows(Origin),
    Members(SetId),
}

#[derive(Clone, Debug)]
pub(super) struct Total {
    pub total: model::Total,
    pub entries: Arc<[GuardedRow]>,
    pub column: usize,
    /// Two of its entries may turn out to be one row.
    pub may_repeat: bool,
}

impl Graph {
    pub fn terms(&self, list: NodeList) -> &[NodeId] {
        &self.edges[list.positions()]
    }

    pub fn body(&self, id: BodyId) -> &Body {
        &self.bodies[id.0 as usize]
    }

    /// The node must be a `Match`.
    pub fn instance(&self, id: NodeId) -> Match {
        let Node::Match(at) = self.node(id) else { unreachable!("only a match has conditions") };
        self.matches[at as usize]
    }

    pub fn conditions(&self, id: NodeId) -> &[NodeId] {
        self.terms(self.instance(id).conditions)
    }

    pub fn steps_of(&self, instance: NodeId) -> Arc<[BodyStep]> {
        self.body(self.instance(instance).body).steps.clone()
    }

    pub fn literal_at(&self, instance: NodeId, position: usize) -> Option<Literal> {
        let body = self.body(self.instance(instance).body);
        body.steps[position].literal.map(|at| body.clause.literals[at].clone())
    }

    pub fn goal_at(&self, id: NodeId) -> Option<&Goal> {
        if let Node::Goal(at) = self.node(id) { Some(&self.goals[at as usize]) } else { None }
    }

    pub fn entries_of_total(&self, id: NodeId) -> Option<Arc<[GuardedRow]>> {
        let Node::Total(at) = self.node(id) else { return None };
        Some(self.totals[at as usize].entries.clone())
    }

    /// The total that a node is, the column that it adds up, and whether two of its entries may be one row.
    pub fn total_at(&self, at: u32) -> (model::Total, usize, bool) {
        let Total { total, column, may_repeat, .. } = self.totals[at as usize];
        (total, column, may_repeat)
    }

    /// The list that a `More` node is the end of.
    pub fn listing_at(&self, at: u32) -> (RowSource, Terms) {
        let Listing { source, args, .. } = self.listings[at as usize];
        (source, self.terms(args).into())
    }

    pub fn constant(&self, id: NodeId) -> Option<Datum> {
        if let Node::Constant(datum) = self.node(id) { Some(datum) } else { None }
    }

    /// What a cell or a test of membership passes on.
    pub fn source_of(&self, mut id: NodeId) -> NodeId {
        while let Node::Cell { source, .. } | Node::Member { value: source, .. } = self.node(id) {
            id = source;
        }
        id
    }

    pub(super) fn push_list(&mut self, nodes: &[NodeId]) -> NodeList {
        let start = self.edges.len() as u32;
        self.edges.extend_from_slice(nodes);
        NodeList { start, end: self.edges.len() as u32 }
    }

    /// The same list for the same nodes.
    pub(super) fn shared_list(&mut self, nodes: &[NodeId]) -> NodeList {
        if let Some(&list) = self.lists.get(nodes) {
            return list;
        }
        let list = self.push_list(nodes);
        self.lists.insert(nodes.into(), list);
        list
    }

    pub(super) fn link(&mut self, parent: NodeId, child: NodeId) {
        let parents = &mut self.parents[child.index()];
        if self.memos[child.index()].epoch != ALWAYS && parents.last() != Some(&parent) {
            parents.push(parent);
        }
    }

    pub(super) fn push(&mut self, node: Node, children: &[NodeId]) -> NodeId {
        let id = NodeId::new(self.nodes.len());
        self.nodes.push(node);
        self.parents.push(SmallVec::new());
        self.memos.push(match node {
            Node::Constant(datum) => Memo { state: State::having(Values::Exact(datum)), epoch: ALWAYS },
            _ => Memo { state: State::of(Truth::Unknown), epoch: 0 },
        });
        children.iter().for_each(|&child| self.link(id, child));
        id
    }

    /// The same node for the same content.
    pub(super) fn share(&mut self, node: Node, children: &[NodeId]) -> NodeId {
        if let Some(&id) = self.by_content.get(&node) {
            return id;
        }
        let id = self.push(node, children);
        self.by_content.insert(node, id);
        if let Node::Input { form, .. } = node {
            self.readers.entry(form).or_default().push(id);
        }
        id
    }

    pub(super) fn all(&mut self, nodes: &[NodeId]) -> NodeId {
        self.junction(nodes, Node::All, NodeId::YES, NodeId::NO)
    }

    pub(super) fn any(&mut self, nodes: &[NodeId]) -> NodeId {
        self.junction(nodes, Node::Any, NodeId::NO, NodeId::YES)
    }

    fn junction(
        &mut self,
        nodes: &[NodeId],
        make: fn(NodeList) -> Node,
        idle: NodeId,
        final_: NodeId,
    ) -> NodeId {
        let nodes: Terms = nodes.iter().copied().filter(|&node| node != idle).collect();
        match nodes[..] {
            _ if nodes.contains(&final_) => final_,
            [] => idle,
            [only] => only,
            _ => {
                let list = self.shared_list(&nodes);
                self.share(make(list), &nodes)
            }
        }
    }

    pub(super) fn same(&mut self, left: NodeId, right: NodeId) -> NodeId {
        match (self.constant(left), self.constant(right)) {
            _ if left == right => NodeId::YES,
            (Some(_), Some(_)) => NodeId::NO,
            _ => self.share(Node::Same(left, right), &[left, right]),
        }
    }

    pub(super) fn cell(&mut self, source: NodeId) -> NodeId {
        self.push(Node::Cell { source, serial: self.nodes.len() as u32 }, &[source])
    }
}
