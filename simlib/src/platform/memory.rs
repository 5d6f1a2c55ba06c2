//! Adds each task's wait for its operands to its computation.

use super::Durations;
use super::resource::{Resource, Task};
use crate::models::{Exposure, LEAST_COMPUTATION};
use crate::traffic::{DataSizes, Layout, Traffic};
use forerun_base::Nanos;

/// The parameters of the waits on one machine.
pub(crate) struct Waits {
    pub(crate) layout: Layout,
    pub(crate) sizes: DataSizes,
    /// By kernel, then kind; `None` where the durations keep their waits.
    pub(crate) exposures: Vec<Option<Exposure>>,
    /// By submission index: the wait that a recorded duration already holds. Empty if durations come from models.
    pub(crate) recorded: Vec<f64>,
}

pub(super) struct MemoryWaits<'a> {
    waits: &'a Waits,
    durations: &'a Durations,
    kind_of_worker: &'a [usize],
    traffic: Traffic<'a>,
    /// By slot.
    worker_of_task: Vec<usize>,
}

impl<'a> MemoryWaits<'a> {
    pub(super) fn new(waits: &'a Waits, durations: &'a Durations, kind_of_worker: &'a [usize]) -> Self {
        let traffic = Traffic::new(&waits.layout, waits.sizes);
        Self { waits, durations, kind_of_worker, traffic, worker_of_task: Vec::new() }
    }
}

impl Resource for MemoryWaits<'_> {
    fn duration(&mut self, task: &Task, worker: usize, so_far: Nanos) -> Nanos {
        self.worker_of_task.resize(self.worker_of_task.len().max(task.slot + 1), 0);
        self.worker_of_task[task.slot] = worker;
        let place = self.durations.place(task.key, self.kind_of_worker[worker]);
        // A kernel or a core that is said to be faster is so as a whole.
        let (own, factor) = (so_far.as_f64(), self.durations.rules[place].1);
        let recorded = self.waits.recorded.get(task.key.index as usize).unwrap_or(&0.0);
        Nanos::rounded(self.traffic.start(worker, &task.accesses, |demand| {
            let Some(exposure) = self.waits.exposures[place] else { return own };
            let duration = (own + factor * (exposure.wait(demand) - recorded)).max(LEAST_COMPUTATION * own);
            duration.max(factor * exposure.touched * demand.least)
        }))
    }

    fn finish(&mut self, task: &Task, _: Nanos, _: &mut Vec<usize>) {
        self.traffic.finish(self.worker_of_task[task.slot]);
    }
}
