//! The time that an accelerator takes to load a kernel, which its first task of that kernel pays in every run.

use super::Durations;
use super::resource::{Resource, Task};
use forerun_base::Nanos;
use std::collections::HashSet;

pub(super) struct WarmUp<'a> {
    /// As [`Durations::rules`].
    pub(super) extras: &'a [Nanos],
    pub(super) durations: &'a Durations,
    pub(super) kind_of_worker: &'a [usize],
    /// Each worker with each kernel that it has loaded.
    pub(super) loaded: HashSet<(usize, usize)>,
}

impl Resource for WarmUp<'_> {
    fn duration(&mut self, task: &Task, worker: usize, so_far: Nanos) -> Nanos {
        let extra = self.extras[self.durations.place(task.key, self.kind_of_worker[worker])];
        if extra > Nanos::ZERO && self.loaded.insert((worker, task.key.kernel.index())) {
            so_far + extra
        } else {
            so_far
        }
    }
}
