//! The subgoals and partial matches of the second pass, which `possible` runs.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::visitor::Frame;
use crate::compile::Clause;
use crate::model::{Bounds, Id, Row, Var};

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
    /// For some of the cells with no value, more than their sets say.
    pub bounds: Vec<(Var, Bounds)>,
    /// How many ways its guesses at answers have come to.
    pub guesses: usize,
    /// The cells of lookups that had too many rows to guess among.
    pub summarised: Vec<Var>,
    /// How many ways the undecided amounts that it has tried have come to.
    pub amounts: usize,
    /// It has so many of those that it takes the bounds of each.
    pub bounds_amounts: bool,
}

/// A pattern that was asked for, and its possible rows.
#[derive(Debug, Default)]
pub(super) struct Subgoal {
    pub rows: SmallVec<[Row; 1]>,
    /// Partial matches of recursive calls, each with the literal that called.
    pub waiting: SmallVec<[(Box<Exploration>, u16); 1]>,
    /// Some of its rows rest on guesses at an answer.
    pub is_guessed: bool,
}

#[derive(Debug, Default)]
pub(super) struct Subgoals {
    pub by_pattern: HashMap<Row, u32>,
    pub goals: Vec<Subgoal>,
    /// By column, for the rows with gaps that have any.
    pub bounds: HashMap<(u32, Row), Vec<Bounds>>,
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
            bounds: Vec::new(),
            guesses: 1,
            summarised: Vec::new(),
            amounts: 1,
            bounds_amounts: false,
        }
    }

    pub fn stratum(&self) -> usize {
        if self.goal.is_some() { self.clause.stratum } else { usize::MAX }
    }

    pub fn bounds_of(&self, var: Var) -> Option<Bounds> {
        self.bounds.iter().find(|(other, _)| *other == var).map(|(_, bounds)| *bounds)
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

impl Subgoals {
    /// Takes in the bounds that one match gives a row.
    pub fn add_bounds(&mut self, goal: u32, row: &Row, bounds: Vec<Bounds>, is_new: bool) {
        let key = (goal, row.clone());
        if let Some(kept) = self.bounds.get_mut(&key) {
            kept.iter_mut().zip(bounds).for_each(|(kept, more)| *kept = kept.either(more));
        } else if is_new && bounds.iter().any(|&bounds| bounds != Bounds::ANY) {
            self.bounds.insert(key, bounds);
        }
    }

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
