//! What a recorded kind of worker usually took, for tasks that a replay moves to it from another kind.

use forerun_base::Nanos;
use forerun_traces::{TaskId, Trace, WorkerKinds};
use std::collections::HashMap;
use std::sync::Arc;

/// The durations of one kernel on one kind of worker.
#[derive(Clone, Default)]
pub(crate) struct MeanDurations {
    /// It is shared, because every plan of a simulation takes a copy.
    by_size: Arc<HashMap<u64, Sums>>,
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
        self.merge(Self { tasks: 1.0, time: duration.as_f64(), size: size as f64 });
    }

    fn merge(&mut self, other: Self) {
        *self = Self {
            tasks: self.tasks + other.tasks,
            time: self.time + other.time,
            size: self.size + other.size,
        };
    }
}

impl MeanDurations {
    /// For each kind of worker, by the name of the kernel. Each task counts without its `warm_up`.
    pub(crate) fn by_kind<'a>(
        trace: &'a Trace,
        kinds: &WorkerKinds,
        warm_up: impl Fn(TaskId) -> Nanos,
    ) -> Vec<HashMap<&'a str, Self>> {
        let mut by_kind: Vec<HashMap<&str, Self>> = vec![HashMap::new(); kinds.names().len().max(1)];
        for (id, task) in trace.graph().tasks().zip(trace.tasks()) {
            let duration = task.duration() - warm_up(id);
            let usual = by_kind[kinds.of(task.worker)].entry(trace.kernel_name(task.kernel)).or_default();
            usual.all.add(duration, 0);
            if let Some(size) = task.size {
                usual.sized.add(duration, size);
                Arc::make_mut(&mut usual.by_size).entry(size).or_default().add(duration, size);
            }
        }
        by_kind
    }

    /// The durations of several kernels as those of one.
    pub(crate) fn pooled<'a>(kernels: impl Iterator<Item = &'a Self>) -> Self {
        let mut pool = Self::default();
        for kernel in kernels {
            pool.all.merge(kernel.all);
            pool.sized.merge(kernel.sized);
            for (&size, &sums) in kernel.by_size.iter() {
                Arc::make_mut(&mut pool.by_size).entry(size).or_default().merge(sums);
            }
        }
        pool
    }

    /// The same tasks, each `factor` times as long.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let scale = |sums: Sums| Sums { time: sums.time * factor, ..sums };
        let by_size = self.by_size.iter().map(|(&size, &sums)| (size, scale(sums))).collect();
        Self { by_size: Arc::new(by_size), sized: scale(self.sized), all: scale(self.all) }
    }

    /// How long `other` would have taken for these tasks, and how long they took.
    pub(crate) fn totals_beside(&self, other: &Self) -> (f64, f64) {
        let without_size = other.at(None).as_f64() * (self.all.tasks - self.sized.tasks);
        let mut sizes: Vec<_> = self.by_size.iter().collect();
        sizes.sort_unstable_by_key(|(size, _)| **size);
        let sized: f64 =
            sizes.into_iter().map(|(&size, sums)| other.at(Some(size)).as_f64() * sums.tasks).sum();
        (without_size + sized, self.all.time)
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
