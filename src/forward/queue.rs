//! The tasks that have been activated and have yet to start.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;

use super::history::{Starter, Task};
use super::rank::Priority;

/// The highest priority first, and among equals the first to arrive.
type Place = (Reverse<Priority>, u64);

#[derive(Debug, Default)]
pub(super) struct Queue {
    in_order: BTreeMap<Place, (Task, Starter)>,
    places: HashMap<Task, Place>,
    arrivals: u64,
}

impl Queue {
    /// A task that is waiting already moves only if this priority is higher.
    pub fn push(&mut self, task: Task, starter: Starter, priority: Priority) {
        self.arrivals += 1;
        let place = (Reverse(priority), self.arrivals);
        if let Some(&held) = self.places.get(&task) {
            if held < place {
                return;
            }
            self.in_order.remove(&held);
        }
        self.places.insert(task, place);
        self.in_order.insert(place, (task, starter));
    }

    pub fn pop(&mut self) -> Option<(Task, Starter)> {
        let (_, (task, starter)) = self.in_order.pop_first()?;
        self.places.remove(&task);
        Some((task, starter))
    }

    pub fn tasks(&self) -> impl Iterator<Item = Task> {
        self.in_order.values().map(|(task, _)| *task)
    }
}
