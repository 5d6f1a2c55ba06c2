//! The time that a thread needs to wake when a mutex that it sleeps on is released.

use super::resource::{Hold, Resource, Task};
use forerun_base::Nanos;
use forerun_traces::{AccessMode, DatumId};
use std::collections::HashMap;

/// It comes after the locks among the resources, so it sees a task at the moment that the task gets its lock.
pub(super) struct MutexWake<'a> {
    /// By submission index.
    pub(super) delays: &'a [Nanos],
    pub(super) released_at: HashMap<DatumId, Nanos>,
}

fn locks(task: &Task) -> impl Iterator<Item = DatumId> {
    task.accesses.iter().filter(|access| access.mode == AccessMode::Lock).map(|access| access.datum)
}

impl Resource for MutexWake<'_> {
    fn prepare(&mut self, task: &Task, _: usize, now: Nanos) -> Hold {
        let has_waited = locks(task).any(|lock| self.released_at.get(&lock) == Some(&now));
        if has_waited { Hold::Until(now + self.delays[task.key.index as usize]) } else { Hold::No }
    }

    fn finish(&mut self, task: &Task, now: Nanos, _: &mut Vec<usize>) {
        self.released_at.extend(locks(task).map(|lock| (lock, now)));
    }
}
