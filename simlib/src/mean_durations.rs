//! What a recorded kind of worker usually took, for tasks that a replay moves to it from another kind.

use crate::source::Recording;
use forerun_base::Nanos;
use std::collections::HashMap;

/// The durations of one kernel on one kind of worker.
#[derive(Default)]
pub(super) struct Usual {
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

impl Usual {
    pub(super) fn by_kernel<'a>(recording: &Recording<'a>, kind: usize) -> HashMap<&'a str, Self> {
        let mut kernels: HashMap<&str, Self> = HashMap::new();
        for task in recording.trace.tasks().iter().filter(|task| recording.kinds.of(task.worker) == kind) {
            let usual = kernels.entry(recording.trace.kernel_name(task.kernel)).or_default();
            usual.all.add(task.duration(), 0);
            if let Some(size) = task.size {
                usual.sized.add(task.duration(), size);
                usual.by_size.entry(size).or_default().add(task.duration(), size);
            }
        }
        kernels
    }

    /// The mean at this size, or else in proportion to size, or else the mean of all.
    pub(super) fn at(&self, size: Option<u64>) -> Nanos {
        Nanos::rounded(match size.map(|size| (size, self.by_size.get(&size))) {
            Some((_, Some(same))) => same.time / same.tasks,
            Some((size, None)) if self.sized.size > 0.0 => self.sized.time * size as f64 / self.sized.size,
            _ => self.all.time / self.all.tasks,
        })
    }
}
