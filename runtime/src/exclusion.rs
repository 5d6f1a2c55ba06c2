//! Keeps apart tasks that may run in any order, but not together. The pool and the simulator both use it.
//!
//! A task takes all its data at once or none of them, so tasks never wait for each other in a circle.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// Which data are held, and who waits for them. Tasks go by any numbers.
#[derive(Default)]
pub struct Exclusion {
    /// By datum.
    is_held: Vec<bool>,
    /// Each waiting task is in the queue of one datum that is held.
    queues: HashMap<usize, BinaryHeap<Waiter>>,
    arrivals: u64,
}

/// Waiters sort by urgency, and then by who came first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiter {
    priority: i32,
    arrival: Reverse<u64>,
    task: usize,
    data: Vec<usize>,
}

impl Exclusion {
    /// Says whether the task got its data. If not, a later [`Exclusion::release`] gives them to it.
    pub fn acquire(&mut self, task: usize, priority: i32, data: Vec<usize>) -> bool {
        let Some(&highest) = data.iter().max() else { return true };
        self.is_held.resize(self.is_held.len().max(highest + 1), false);
        self.arrivals += 1;
        self.take_or_queue(Waiter { priority, arrival: Reverse(self.arrivals), task, data })
    }

    /// Frees the data of a task that has ended, and adds the tasks that now hold theirs to `resumed`.
    pub fn release(&mut self, data: &[usize], resumed: &mut Vec<usize>) {
        for &datum in data {
            self.is_held[datum] = false;
        }
        for &datum in data {
            // A waiter that lacks another datum moves to that one's queue, and the next waiter has its turn.
            while !self.is_held[datum]
                && let Some(waiter) = self.queues.get_mut(&datum).and_then(BinaryHeap::pop)
            {
                let task = waiter.task;
                if self.take_or_queue(waiter) {
                    resumed.push(task);
                }
            }
        }
    }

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
