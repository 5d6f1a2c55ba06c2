//! Keeps tasks apart that commute on a datum, or that hold the same lock.
//!
//! A task takes all its data at once or none of them, so tasks never wait for each other in a circle. It takes
//! commuting data before the policy sees it, as in StarPU, so no worker waits for those. It takes a lock once a
//! worker has it, and that worker waits.

use super::resource::{Hold, Resource, Task};
use forerun_base::Nanos;
use forerun_traces::AccessMode;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

pub(super) struct Exclusion {
    mode: AccessMode,
    /// By datum.
    is_held: Vec<bool>,
    /// Each waiting task stands in the queue of one datum that is held.
    queues: HashMap<usize, BinaryHeap<Waiter>>,
    arrivals: u64,
}

/// Waiters sort by urgency, and then by who came first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiter {
    priority: i32,
    arrival: Reverse<u64>,
    slot: usize,
    data: Vec<usize>,
}

impl Exclusion {
    /// Exclusion among the accesses of this `mode`.
    pub(super) fn new(mode: AccessMode) -> Self {
        Self { mode, is_held: Vec::new(), queues: HashMap::new(), arrivals: 0 }
    }

    fn data_of(&self, task: &Task) -> Vec<usize> {
        task.accesses
            .iter()
            .filter(|access| access.mode == self.mode)
            .map(|access| access.datum.index())
            .collect()
    }

    fn acquire(&mut self, task: &Task) -> Hold {
        let data = self.data_of(task);
        let Some(&highest) = data.iter().max() else { return Hold::No };
        self.is_held.resize(self.is_held.len().max(highest + 1), false);
        self.arrivals += 1;
        // A lock knows nothing of priorities.
        let priority = if self.mode == AccessMode::Commute { task.priority } else { 0 };
        let waiter = Waiter { priority, arrival: Reverse(self.arrivals), slot: task.slot, data };
        if self.take_or_queue(waiter) { Hold::No } else { Hold::UntilResumed }
    }

    /// Says whether the task got all its data.
    fn take_or_queue(&mut self, waiter: Waiter) -> bool {
        if let Some(&held) = waiter.data.iter().find(|&&datum| self.is_held[datum]) {
            self.queues.entry(held).or_default().push(waiter);
            return false;
        }
        for &datum in &waiter.data {
            self.is_held[datum] = true;
        }
        true
    }
}

impl Resource for Exclusion {
    fn admit(&mut self, task: &Task, _: Nanos) -> Hold {
        if self.mode == AccessMode::Commute { self.acquire(task) } else { Hold::No }
    }

    fn prepare(&mut self, task: &Task, _: usize, _: Nanos) -> Hold {
        if self.mode == AccessMode::Lock { self.acquire(task) } else { Hold::No }
    }

    fn finish(&mut self, task: &Task, _: Nanos, resumed: &mut Vec<usize>) {
        let freed = self.data_of(task);
        for &datum in &freed {
            self.is_held[datum] = false;
        }
        for datum in freed {
            // A waiter that lacks another datum moves to that one's queue, and the next waiter has its turn.
            while !self.is_held[datum]
                && let Some(waiter) = self.queues.get_mut(&datum).and_then(BinaryHeap::pop)
            {
                let slot = waiter.slot;
                if self.take_or_queue(waiter) {
                    resumed.push(slot);
                }
            }
        }
    }
}
