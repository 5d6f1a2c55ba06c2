//! Finds what accelerators took to load their kernels.
//!
//! A core's first task is slow for reasons that a longer run hides, and is left out of its model. An accelerator's may
//! take hundreds of times as long as the rest, and does so in every run.

use forerun_base::Nanos;
use forerun_base::stats::median;
use forerun_traces::{KernelId, TaskId, Trace, WorkerKinds};
use std::collections::BTreeMap;

/// A first task is a warm-up from this many times the median of its kernel's later tasks of that size on that worker.
const WARM_UP: f64 = 2.0;

#[derive(Default)]
pub(crate) struct WarmUps {
    /// What each such task took beyond the usual.
    by_task: BTreeMap<TaskId, Nanos>,
    /// By recorded kind and kernel, for each of its workers that ran the kernel twice or more.
    by_kernel: BTreeMap<(usize, KernelId), Vec<Nanos>>,
}

impl WarmUps {
    pub(crate) fn of(trace: &Trace, kinds: &WorkerKinds, is_accelerator: impl Fn(usize) -> bool) -> Self {
        let mut all = Self::default();
        if !(0..kinds.names().len()).any(&is_accelerator) {
            return all;
        }
        for timeline in trace.timelines() {
            let task = |id: &TaskId| &trace.tasks()[id.index()];
            let Some(kind) =
                timeline.first().map(|id| kinds.of(task(id).worker)).filter(|&kind| is_accelerator(kind))
            else {
                continue;
            };
            let mut by_kernel = timeline;
            by_kernel.sort_by_key(|id| task(id).kernel);
            for ids in by_kernel.chunk_by(|one, other| task(one).kernel == task(other).kernel) {
                let first = task(&ids[0]);
                let alike: Vec<f64> = ids[1..]
                    .iter()
                    .map(task)
                    .filter(|later| later.size == first.size)
                    .map(|later| later.duration().as_f64())
                    .collect();
                if alike.is_empty() {
                    continue;
                }
                let usual = median(alike);
                let is_warm_up = first.duration().as_f64() > WARM_UP * usual;
                let extra = if is_warm_up { first.duration() - Nanos::rounded(usual) } else { Nanos::ZERO };
                all.by_task.insert(ids[0], extra);
                all.by_kernel.entry((kind, first.kernel)).or_default().push(extra);
            }
        }
        all
    }

    pub(crate) fn of_task(&self, task: TaskId) -> Nanos {
        self.by_task.get(&task).copied().unwrap_or_default()
    }

    /// Each recorded kind and kernel, with the mean over its workers.
    pub(crate) fn means(&self) -> impl Iterator<Item = (usize, KernelId, Nanos)> {
        let mean = |extras: &[Nanos]| extras.iter().copied().sum::<Nanos>().scaled(1.0 / extras.len() as f64);
        self.by_kernel.iter().map(move |(&(kind, kernel), extras)| (kind, kernel, mean(extras)))
    }
}
