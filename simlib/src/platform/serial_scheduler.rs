//! The part of the scheduler's time that one worker at a time can spend, as under a lock.

use super::resource::{Hold, Resource, Task};
use forerun_base::Nanos;

/// Workers are served in the order in which they come, once for each task.
pub(super) struct SerialScheduler {
    cost: Nanos,
    free_at: Nanos,
}

impl SerialScheduler {
    pub(super) fn new(cost: Nanos) -> Self {
        Self { cost, free_at: Nanos::ZERO }
    }
}

impl Resource for SerialScheduler {
    fn prepare(&mut self, _: &Task, _: usize, now: Nanos) -> Hold {
        self.free_at = self.free_at.max(now) + self.cost;
        Hold::Until(self.free_at)
    }
}
