//! Every worker's queue as one value, for a driver that runs on one thread.

use super::{Queue, Ready, Wake};

/// The methods of [`Queue`], for the worker with this number.
pub trait AllQueues {
    /// How many workers have a queue.
    fn workers(&self) -> usize;
    /// As [`Queue::push`].
    fn push(&mut self, worker: usize, task: Ready) -> Wake;
    /// As [`Queue::pop`].
    fn pop(&mut self, worker: usize) -> Option<Ready>;
    /// As [`Queue::pop_ahead`].
    fn pop_ahead(&mut self, worker: usize) -> Option<Ready> {
        self.pop(worker)
    }
    /// As [`Queue::keep`].
    fn keep(&mut self, worker: usize, released: &[Ready]) -> Option<usize>;
}

impl AllQueues for Vec<Box<dyn Queue>> {
    fn workers(&self) -> usize {
        self.len()
    }

    fn push(&mut self, worker: usize, task: Ready) -> Wake {
        self[worker].push(task)
    }

    fn pop(&mut self, worker: usize) -> Option<Ready> {
        self[worker].pop()
    }

    fn pop_ahead(&mut self, worker: usize) -> Option<Ready> {
        self[worker].pop_ahead()
    }

    fn keep(&mut self, worker: usize, released: &[Ready]) -> Option<usize> {
        self[worker].keep(released)
    }
}
