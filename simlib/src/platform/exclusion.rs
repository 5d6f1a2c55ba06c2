//! Keeps tasks apart that commute on a datum, or that hold the same lock.
//!
//! A task takes commuting data before the policy sees it, as in our pool and in StarPU, so no worker waits for those. It
//! takes a lock once a worker has it, and that worker waits.

use super::resource::{Hold, Resource, Task};
use forerun_base::Nanos;
use forerun_runtime::driver;
use forerun_traces::AccessMode;

pub(super) struct Exclusion {
    mode: AccessMode,
    holders: driver::Exclusion,
}

impl Exclusion {
    /// Exclusion among the accesses of this `mode`.
    pub(super) fn new(mode: AccessMode) -> Self {
        Self { mode, holders: driver::Exclusion::default() }
    }

    fn data_of(&self, task: &Task) -> Vec<usize> {
        task.accesses
            .iter()
            .filter(|access| access.mode == self.mode)
            .map(|access| access.datum.index())
            .collect()
    }

    fn acquire(&mut self, task: &Task) -> Hold {
        // A lock knows nothing of priorities.
        let priority = if self.mode == AccessMode::Commute { task.priority } else { 0 };
        if self.holders.acquire(task.slot, priority, self.data_of(task)) {
            Hold::No
        } else {
            Hold::UntilResumed
        }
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
        self.holders.release(&self.data_of(task), resumed);
    }
}
