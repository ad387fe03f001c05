//! A proof: a flat list of nodes, each worked out only when it is opened.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use serde::Serialize;
use smallvec::SmallVec;

use super::{Failure, Premise};
use crate::backward::Weights;
use crate::belief::ChangeCause;
use crate::compile::{Negation, Origin};
use crate::model::{Bounds, FormId, Id, Row, RuleId};
use crate::store::Provenance;

/// What a step of a proof rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum By {
    /// A rule, whose conditions are the steps that it follows from.
    Rule,
    /// A stored fact.
    Fact,
    /// Something that the user said.
    Answer,
    /// A comparison or a total.
    Test,
    /// Something that does not hold, as a `NOT`, an exception or a default needs.
    Absent,
}

/// What a node says.
#[derive(Clone, Debug)]
pub(crate) enum ProofStatement {
    Fact(FormId, Row),
    /// A rule gives evidence against this.
    Against(FormId, Row),
    /// A comparison, a total or a `NOT` holds.
    Holds(Box<Premise>),
    /// An exception or an earlier rule does not apply, because this condition of it fails, or each branch of it.
    Passed(Negation, Vec<Failure>),
    /// Beneath one of those, or beneath a `NOT`, a condition fails.
    Fails(Box<Failure>),
    /// Each period of a total within this time is like the first.
    Throughout(crate::model::Time),
    /// Another match lost to the firing above.
    Rival(Box<super::Rival>),
}

/// More about how a node came about.
#[derive(Clone, Debug)]
pub(crate) enum ProofDetail {
    Firing(u32, ChangeCause),
    /// The bounds of a value that is not yet exact, and its unit.
    SoFar(Bounds, Option<crate::model::Unit>),
    /// The certainty that each rule, or with `None` a stored fact, gives.
    Shares {
        shares: Vec<(Option<RuleId>, f64)>,
        is_recursive: bool,
        /// The firing that the node itself shows.
        firing: Option<(u32, ChangeCause)>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct ProofNode {
    pub statement: ProofStatement,
    pub by: By,
    pub rule: Option<RuleId>,
    pub source: Option<Provenance>,
    pub detail: Option<Box<ProofDetail>>,
    pub certainty: f64,
    /// The values that its rule's notes record.
    pub noted: Box<[Id]>,
    pub because: SmallVec<[usize; 2]>,
}

impl ProofNode {
    pub(super) fn new(statement: ProofStatement, by: By) -> Self {
        Self {
            statement,
            by,
            rule: None,
            source: None,
            detail: None,
            certainty: 1.0,
            noted: Box::default(),
            because: SmallVec::new(),
        }
    }
}

/// A point in the run. A firing can add to a certainty and change no fact, so the log alone cannot place it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Moment {
    /// How long the log was.
    pub changes: usize,
    /// The firing that came next. `None` for the present.
    pub before: Option<u32>,
    /// The node is beneath a failure, and must not be shared with what is above it.
    pub is_aside: bool,
}

/// A true row at some moment of the run.
pub(super) type Held = (Origin, Row, Moment);

#[derive(Clone, Debug, Default)]
pub(crate) struct Proof {
    pub nodes: Vec<ProofNode>,
    /// The nodes that were asked about.
    pub roots: Vec<usize>,
    /// For each node that has not been opened, its row.
    pub(super) closed: Vec<Option<Box<Held>>>,
    pub(super) known: HashMap<Held, usize>,
    /// The nodes that say something fails, and have not been opened.
    pub(super) unmet: HashMap<usize, Unmet>,
    /// For each pattern that has no row, the nodes that say why.
    pub(super) explained: HashMap<Held, Vec<usize>>,
    /// The certainties at each moment that has been weighed.
    pub(super) weights: Arc<Mutex<HashMap<Moment, Weights>>>,
}

impl Proof {
    pub fn is_open(&self, node: usize) -> bool {
        self.closed[node].is_none() && !self.unmet.contains_key(&node)
    }

    /// Takes in the nodes of another proof from the same run, and gives the new numbers of its roots.
    pub fn absorb(&mut self, other: Proof) -> Vec<usize> {
        let offset = self.nodes.len();
        for mut node in other.nodes {
            node.because.iter_mut().for_each(|premise| *premise += offset);
            self.nodes.push(node);
        }
        self.closed.extend(other.closed);
        self.unmet.extend(other.unmet.into_iter().map(|(node, unmet)| (node + offset, unmet)));
        other.roots.into_iter().map(|root| root + offset).collect()
    }

    pub(super) fn push(&mut self, node: ProofNode) -> usize {
        self.nodes.push(node);
        self.closed.push(None);
        self.nodes.len() - 1
    }
}

/// What an unopened node has to explain.
#[derive(Clone, Debug)]
pub(super) struct Unmet {
    pub kind: UnmetKind,
    pub moment: Moment,
    /// How many failures lie above it.
    pub depth: usize,
}

#[derive(Clone, Debug)]
pub(super) enum UnmetKind {
    /// The literal's call has no row.
    Absent(Premise),
    Failures(Vec<Failure>),
}
