//! Changes tasks by contention for memory that nobody measured, to find the end of a range.

use super::Durations;
use super::resource::{Resource, Task};
use forerun_base::Nanos;

/// An assumed change of every task's duration on the cores of a machine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Contention {
    /// The factor on a task, which is below 1 for less contention than was measured.
    pub(crate) factor: f64,
    /// A task whose bytes are known changes by no more than this for each.
    pub(crate) nanos_per_byte: f64,
    /// A task that gets through its bytes faster than this may be bound by bandwidth,
    pub(crate) saturated_nanos_per_byte: f64,
    /// and then changes by up to this factor, as the workers share that bandwidth.
    pub(crate) saturated_factor: f64,
}

impl Contention {
    fn factor_on(&self, bytes: f64, nanos: f64) -> f64 {
        if bytes == 0.0 {
            return self.factor;
        }
        let (by_bytes, saturation) =
            (self.nanos_per_byte * bytes / nanos, self.saturated_nanos_per_byte * bytes / nanos);
        if self.factor >= 1.0 {
            self.factor.min(1.0 + by_bytes).max(self.saturated_factor.min(saturation))
        } else {
            self.factor.max(1.0 - by_bytes).min(self.saturated_factor.max(1.0 / saturation))
        }
    }
}

pub(super) struct AssumedContention<'a> {
    pub(super) contention: Contention,
    pub(super) durations: &'a Durations,
    pub(super) kind_of_worker: &'a [usize],
    /// By kind.
    pub(super) is_accelerator: &'a [bool],
}

impl Resource for AssumedContention<'_> {
    fn duration(&mut self, task: &Task, worker: usize, so_far: Nanos) -> Nanos {
        let kind = self.kind_of_worker[worker];
        if self.is_accelerator[kind] || so_far == Nanos::ZERO {
            return so_far;
        }
        let bytes = task.accesses.iter().filter_map(|access| access.bytes).map(|bytes| bytes as f64).sum();
        // A kernel that is said to be faster is so as a whole, its waits included.
        let unchanged = so_far.as_f64() / self.durations.rules[self.durations.place(task.key, kind)].1;
        so_far.scaled(self.contention.factor_on(bytes, unchanged))
    }
}
