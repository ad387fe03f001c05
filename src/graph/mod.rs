//! The ground graph: a query unfolded against the rules and facts, with the answers left as inputs.
//!
//! ```text
//! [the score] = 90 IF the pupil is a carer @              Match
//! [the score] = 30 @                                      ├─ Goal "the score" ─┬─ Match → 90 ── Input "is a carer"
//! the pupil is admitted IF [the score] >= 40 @            └─ Compare >= 40     └─ Match → 30
//! ```
//!
//! Each node has a state: yes, no or unknown, and the values that it may have. Equal nodes are shared. A goal is
//! unfolded when it is first evaluated, and a state is kept until an input beneath it changes. So a verdict, a row
//! of a caseload and the trial of a fix are all one operation: change some inputs, and evaluate the root.
//!
//! Recursion and large joins stay with the tabled engine, which a goal calls in place of unfolding.

mod calculate;
mod candidates;
mod crossings;
mod descent;
mod evaluate;
mod goal;
mod goal_state;
mod inputs;
mod node;
mod questions;
mod questions_left;
mod root;
mod state;
mod support;
mod total;
mod unfold;

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

pub(crate) use crossings::{NodeReadings, Trace};
pub(crate) use node::{BodyId, BodyStep, GuardedRow, Node, NodeId, RowSource, Terms};
pub(crate) use root::Root;
pub(crate) use state::{Datum, State, Truth, Values};
pub(crate) use support::Lookup;

use crate::backward::Solver;
use crate::compile::{Clause, Origin, Program};
use crate::model::{FormId, Id, Row};
use node::{Body, Goal, Listing, Match, NodeList, Total};
use state::Caveats;

/// The epoch of a state that never changes, and of one that is being worked out.
const ALWAYS: u32 = u32::MAX;
const BUSY: u32 = u32::MAX - 1;

#[derive(Clone, Debug)]
struct Memo {
    state: State,
    /// The state holds unless this is below the graph's epoch.
    epoch: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    memos: Vec<Memo>,
    parents: Vec<SmallVec<[NodeId; 2]>>,
    epoch: u32,
    /// For each node, the number of the last descent that came to it.
    visits: Vec<u64>,
    descents: u64,

    /// What the nodes' lists and positions refer to.
    edges: Vec<NodeId>,
    bodies: Vec<Body>,
    matches: Vec<Match>,
    goals: Vec<Goal>,
    listings: Vec<Listing>,
    totals: Vec<Total>,
    slot_sets: indexmap::IndexSet<node::SlotSets, foldhash::fast::RandomState>,

    /// What makes equal things shared.
    by_content: HashMap<Node, NodeId>,
    lists: HashMap<Terms, NodeList>,
    by_call: HashMap<goal::GoalKey, NodeId>,
    by_clause: HashMap<(usize, Terms), BodyId>,
    by_pattern: HashMap<(Origin, Terms, u32), Arc<[GuardedRow]>>,
    tails: HashMap<(usize, Row), BodyId>,
    roots: Vec<(Arc<Clause>, Option<Root>)>,

    /// By form, the nodes that read its facts, either directly or through the tabled engine.
    readers: HashMap<FormId, Vec<NodeId>>,
    /// The states to put back, while any checkpoint is open.
    trail: Vec<(NodeId, Memo)>,
    checkpoints: usize,
    /// The graph that this one has replaced, while a checkpoint in it is open, and how many were replaced before.
    shelved: Option<Box<Graph>>,
    pub generation: u64,

    /// Those met so far beneath the node that is being evaluated.
    caveats: Caveats,
    depth: usize,
    /// How many cases are being tried, one inside another.
    cases: usize,
    /// A list has a row that it lacked when it was unfolded. States are still sound, but may be vague.
    pub is_stale: bool,
    /// How many states have been worked out, with a long sum counting as many.
    pub work: u64,
    /// A fact in a list whose number or date is an input, and not a constant, with the slot that holds it.
    pub sliding: Option<(FormId, Row, usize)>,
    /// The facts, by their other slots, whose `UNIQUE` value is taken to be any of some.
    pub freed: Vec<(FormId, Row, Values)>,
    /// When present, gathers what is compared and calculated.
    pub readings: Option<NodeReadings>,
    /// A goal may hold for a whole range of its arguments. Verdicts do not allow that.
    pub proves_ranges: bool,
    /// Only answers will change, and only truths will be read, so matches may be shared between calls.
    pub shares_tails: bool,
    /// It is unfolded for every possible case, with up to so many numbers or dates in a list. The sets have been given
    /// all the names that they may come to have, so states cannot be relied on.
    pub longest_list: Option<usize>,
    /// No answer will change, so a range whose ends are not known is unfolded as far as they could go.
    pub spreads_ranges: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Checkpoint {
    generation: u64,
    others_open: usize,
    trail: usize,
}

impl Default for Graph {
    fn default() -> Self {
        let fixed = |truth| Memo { state: State::of(truth), epoch: ALWAYS };
        Self {
            nodes: vec![Node::Fixed; 3],
            memos: [Truth::Unknown, Truth::No, Truth::Yes].map(fixed).into(),
            parents: vec![SmallVec::new(); 3],
            epoch: 1,
            visits: Vec::new(),
            descents: 0,
            edges: Vec::new(),
            bodies: Vec::new(),
            matches: Vec::new(),
            goals: Vec::new(),
            listings: Vec::new(),
            totals: Vec::new(),
            slot_sets: Default::default(),
            by_content: HashMap::default(),
            lists: HashMap::default(),
            by_call: HashMap::default(),
            by_clause: HashMap::default(),
            by_pattern: HashMap::default(),
            tails: HashMap::default(),
            roots: Vec::new(),
            readers: HashMap::default(),
            trail: Vec::new(),
            checkpoints: 0,
            shelved: None,
            generation: 0,
            caveats: Caveats::NONE,
            depth: 0,
            cases: 1,
            is_stale: false,
            work: 0,
            sliding: None,
            freed: Vec::new(),
            readings: None,
            proves_ranges: false,
            shares_tails: false,
            longest_list: None,
            spreads_ranges: false,
        }
    }
}

/// A graph with the facts that it reads, which is what it takes to unfold or evaluate it.
pub(crate) struct Grounder<'a> {
    graph: &'a mut Graph,
    pub program: &'a Program,
    pub solver: &'a mut Solver,
}

impl Deref for Grounder<'_> {
    type Target = Graph;

    fn deref(&self) -> &Graph {
        self.graph
    }
}

impl DerefMut for Grounder<'_> {
    fn deref_mut(&mut self) -> &mut Graph {
        self.graph
    }
}

impl Graph {
    pub fn over<'a>(&'a mut self, program: &'a Program, solver: &'a mut Solver) -> Grounder<'a> {
        Grounder { graph: self, program, solver }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    /// The state that a node was last given. Evaluate it first.
    pub fn state(&self, id: NodeId) -> &State {
        &self.memos[id.index()].state
    }

    /// `None` if nothing has needed it since its inputs changed.
    pub fn truth(&self, id: NodeId) -> Option<Truth> {
        let memo = &self.memos[id.index()];
        (memo.epoch >= self.epoch && memo.epoch != BUSY).then_some(memo.state.truth)
    }

    /// For when any input may have changed.
    pub fn forget_states(&mut self) {
        if self.checkpoints > 0 || self.epoch + 1 == BUSY {
            (0..self.nodes.len()).for_each(|at| self.forget(NodeId::new(at)));
        } else {
            self.epoch += 1;
        }
    }

    /// For when facts that fit a pattern have changed. Only names narrow it.
    pub fn touch(&mut self, form: FormId, names: &[Id]) {
        let Some(readers) = self.readers.get(&form) else { return };
        let may_read = |id: &NodeId| match self.node(*id) {
            Node::Input { args, .. } => self.terms(args).iter().zip(names).all(|(&arg, &name)| {
                !name.is_known() || self.constant(arg).is_none_or(|own| own == Datum::Name(name))
            }),
            _ => true,
        };
        let changed: SmallVec<[NodeId; 8]> = readers.iter().copied().filter(may_read).collect();
        changed.into_iter().for_each(|id| self.forget(id));
    }

    /// Drops the state of a node, and of all above it.
    fn forget(&mut self, id: NodeId) {
        let mut stale: SmallVec<[NodeId; 16]> = smallvec::smallvec![id];
        while let Some(id) = stale.pop() {
            if (self.epoch..BUSY).contains(&self.memos[id.index()].epoch) {
                self.save(id);
                self.memos[id.index()].epoch = 0;
                stale.extend_from_slice(&self.parents[id.index()]);
            }
        }
    }

    #[inline(always)]
    fn save(&mut self, id: NodeId) {
        if self.checkpoints > 0 {
            self.push_on_trail(id);
        }
    }

    fn push_on_trail(&mut self, id: NodeId) {
        self.trail.push((id, self.memos[id.index()].clone()));
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        self.checkpoints += 1;
        Checkpoint { generation: self.generation, others_open: self.checkpoints - 1, trail: self.trail.len() }
    }

    /// Puts the states back as they were. That closes any later checkpoint too.
    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        while self.generation > checkpoint.generation
            && let Some(earlier) = self.shelved.take()
        {
            self.replace(*earlier);
        }
        for (id, memo) in self.trail.drain(checkpoint.trail..).rev() {
            self.memos[id.index()] = memo;
        }
        self.checkpoints = checkpoint.others_open;
    }

    /// Starts again with no nodes, until any open checkpoint is rolled back.
    pub fn renew(&mut self) {
        let old = self.replace(Graph { generation: self.generation + 1, ..Graph::default() });
        self.shelved = if old.checkpoints > 0 { Some(Box::new(old)) } else { old.shelved };
    }

    /// Hands on what the caller has set. Readings do not carry over, since they go by the nodes' numbers.
    fn replace(&mut self, other: Graph) -> Graph {
        let mut old = std::mem::replace(self, other);
        (self.work, self.sliding, self.freed) =
            (old.work, old.sliding.take(), std::mem::take(&mut old.freed));
        (self.readings, self.proves_ranges, self.is_stale) = (old.readings.take(), old.proves_ranges, false);
        self.shares_tails = old.shares_tails;
        self.readings.iter_mut().for_each(NodeReadings::give_up);
        old
    }

    /// Gives a node a state of the caller's choosing, until the checkpoint is rolled back.
    pub fn suppose(&mut self, id: NodeId, state: State) {
        self.forget(id);
        self.save(id);
        self.memos[id.index()] = Memo { state, epoch: self.epoch };
    }
}
