//! What a recorded kind of worker usually took, for tasks that a replay moves to it from another kind.

use forerun_base::Nanos;
use forerun_traces::{Trace, WorkerKinds};
use std::collections::HashMap;

/// The durations of one kernel on one kind of worker.
#[derive(Clone, Default)]
pub(crate) struct MeanDurations {
    by_size: HashMap<u64, Sums>,
    sized: Sums,
    all: Sums,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    tasks: f64,
    time: f64,
    size: f64,
}

impl Sums {
    fn add(&mut self, duration: Nanos, size: u64) {
        *self = Self {
            tasks: self.tasks + 1.0,
            time: self.time + duration.as_f64(),
            size: self.size + size as f64,
        };
    }
}

impl MeanDurations {
    /// For each kind of worker, by the name of the kernel.
    pub(crate) fn by_kind<'a>(trace: &'a Trace, kinds: &WorkerKinds) -> Vec<HashMap<&'a str, Self>> {
        let mut by_kind: Vec<HashMap<&str, Self>> = vec![HashMap::new(); kinds.names().len()];
        for task in trace.tasks() {
            let usual = by_kind[kinds.of(task.worker)].entry(trace.kernel_name(task.kernel)).or_default();
            usual.all.add(task.duration(), 0);
            if let Some(size) = task.size {
                usual.sized.add(task.duration(), size);
                usual.by_size.entry(size).or_default().add(task.duration(), size);
            }
        }
        by_kind
    }

    /// The mean at this size, or else in proportion to size, or else the mean of all.
    pub(crate) fn at(&self, size: Option<u64>) -> Nanos {
        Nanos::rounded(match size.map(|size| (size, self.by_size.get(&size))) {
            Some((_, Some(same))) => same.time / same.tasks,
            Some((size, None)) if self.sized.size > 0.0 => self.sized.time * size as f64 / self.sized.size,
            _ => self.all.time / self.all.tasks,
        })
    }
}
