//! Why workers stood idle, and how long tasks stood ready.

use super::workers::busy_spans;
use crate::{Nanos, TaskId, Trace};
use hdrhistogram::Histogram;

/// Idle time, summed over workers and split by its cause.
///
/// At each instant, idle workers are paired first with ready tasks, then with tasks that lack only their
/// submission. The rest had nothing to do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IdleCauses {
    /// Every remaining task was waiting for another.
    pub nothing_ready: Nanos,
    /// A task could have run, had it been submitted.
    pub not_submitted: Nanos,
    /// A task was submitted and ready, but did not start.
    pub ready_waiting: Nanos,
}

impl IdleCauses {
    /// What [`super::Report::idle_causes`] holds, without the rest of the report.
    pub fn of(trace: &Trace) -> Option<Self> {
        trace
            .records_dependencies()
            .then(|| Waits::of(trace).idle_causes(trace, trace.timelines(), |_, _, _| ()))
    }

    /// Tells `each` from when until when how many workers stood idle beside ready tasks.
    #[doc(hidden)]
    pub fn beside_ready_tasks(trace: &Trace, each: impl FnMut(Nanos, Nanos, usize)) {
        Waits::of(trace).idle_causes(trace, trace.timelines(), each);
    }
}

/// The time from being ready to starting, over all tasks, to three digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delays {
    /// The median.
    pub median: Nanos,
    /// The 95th percentile.
    pub p95: Nanos,
    /// The longest.
    pub max: Nanos,
}

/// For each task, two instants between the run's start and its own.
pub(super) struct Waits {
    /// When its last predecessor ended.
    released: Vec<Nanos>,
    /// When it was also submitted.
    pub(super) ready: Vec<Nanos>,
}

impl Waits {
    pub(super) fn of(trace: &Trace) -> Self {
        let first = trace.start();
        let released: Vec<Nanos> = (trace.tasks().iter().zip(trace.release_times()))
            .map(|(task, released)| released.unwrap_or(first).min(task.start))
            .collect();
        let ready = (trace.tasks().iter().zip(&released))
            .map(|(task, &released)| task.submit.unwrap_or(released).clamp(released, task.start))
            .collect();
        Self { released, ready }
    }

    pub(super) fn delays(&self, trace: &Trace) -> Delays {
        let mut histogram =
            Histogram::<u64>::new_with_max(trace.makespan().0.max(2), 3).expect("the bounds are valid");
        let mut max = Nanos::ZERO;
        for (task, &ready) in trace.tasks().iter().zip(&self.ready) {
            histogram.saturating_record((task.start - ready).0);
            max = max.max(task.start - ready);
        }
        let quantile = |fraction| Nanos(histogram.value_at_quantile(fraction)).min(max);
        Delays { median: quantile(0.5), p95: quantile(0.95), max }
    }

    pub(super) fn idle_causes(
        self,
        trace: &Trace,
        timelines: Vec<Vec<TaskId>>,
        mut beside_ready: impl FnMut(Nanos, Nanos, usize),
    ) -> IdleCauses {
        let (busy_from, busy_until) =
            timelines.into_iter().flat_map(|timeline| busy_spans(trace, timeline)).unzip();
        let starts = trace.tasks().iter().map(|task| task.start).collect();
        let mut instants: [Vec<Nanos>; 5] = [self.released, self.ready, starts, busy_from, busy_until];
        for instants in &mut instants {
            instants.sort_unstable();
        }
        // How many instants of each list have passed.
        let mut passed = [0; 5];
        let (mut now, mut causes) = (trace.start(), IdleCauses::default());
        while let Some(&next) =
            instants.iter().zip(passed).filter_map(|(list, passed)| list.get(passed)).min()
        {
            let [released, ready, started, began, rested] = passed;
            let idle = trace.workers().len() - (began - rested);
            let for_ready = idle.min(ready - started);
            let for_unsubmitted = (idle - for_ready).min(released - ready);
            let time = |workers: usize| Nanos((next - now).0.saturating_mul(workers as u64));
            if for_ready > 0 {
                beside_ready(now, next, for_ready);
            }
            causes.ready_waiting += time(for_ready);
            causes.not_submitted += time(for_unsubmitted);
            causes.nothing_ready += time(idle - for_ready - for_unsubmitted);
            for (list, passed) in instants.iter().zip(&mut passed) {
                *passed += list[*passed..].iter().take_while(|&&instant| instant == next).count();
            }
            now = next;
        }
        causes
    }
}
