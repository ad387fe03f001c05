//! The records of the search for what is possible.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::guide::Frame;
use crate::compile::Clause;
use crate::model::{Id, Row, Var};

/// Up to this many rows, a goal finds repeats by looking at each.
const FEW: usize = 8;

/// A partial match.
#[derive(Clone, Debug)]
pub(super) struct Exploration {
    pub clause: Arc<Clause>,
    /// Its goal among those of the clause's predicate. With none, its matches go to the caller.
    pub goal: Option<u32>,
    pub frame: Frame,
    pub remaining: SmallVec<[u16; 8]>,
}

/// A pattern that was asked for, and its possible rows.
#[derive(Debug, Default)]
pub(super) struct Goal {
    pub rows: SmallVec<[Row; 1]>,
    /// Partial matches of recursive calls, each with the literal that called.
    pub waiting: SmallVec<[(Box<Exploration>, u16); 1]>,
}

#[derive(Debug, Default)]
pub(super) struct Goals {
    pub by_pattern: HashMap<Row, u32>,
    pub goals: Vec<Goal>,
    /// The rows of each goal, beyond its first few.
    seen: HashSet<(u32, Row)>,
}

impl Exploration {
    pub fn new(clause: &Arc<Clause>, goal: Option<u32>, frame: &[Id]) -> Self {
        Self {
            clause: clause.clone(),
            goal,
            frame: frame.into(),
            remaining: (0..clause.literals.len() as u16).collect(),
        }
    }

    /// Marks the free ones among these cells as awaited. Returns whether there were any.
    pub fn await_values(&mut self, cells: &[Var]) -> bool {
        let mut has_changed = false;
        for &var in cells {
            if self.frame[var] == Id::FREE {
                self.frame[var] = Id::AWAITED;
                has_changed = true;
            }
        }
        has_changed
    }
}

impl Goals {
    /// Returns whether the row is new to the goal.
    pub fn add_row(&mut self, goal: u32, row: &Row) -> bool {
        let rows = &mut self.goals[goal as usize].rows;
        if rows.iter().take(FEW).any(|held| held == row) {
            return false;
        }
        if rows.len() >= FEW && !self.seen.insert((goal, row.clone())) {
            return false;
        }
        rows.push(row.clone());
        true
    }
}
