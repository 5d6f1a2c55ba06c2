//! Drives a policy by hand, for its tests.

use super::{Policy, Queue, Ready, Setup, Wake};
use crate::driver::{KernelTable, Ticket};
use crate::{Bands, TaskSpec};
use forerun_base::Nanos;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A policy's queues with no threads, no dependencies and a clock that you set. Wrap the policy in
/// [`super::Informed`] to give it kinds and estimates.
///
/// ```
/// use forerun_runtime::TaskSpec;
/// use forerun_runtime::policy::{Harness, WorkStealing};
///
/// let mut harness = Harness::new(&WorkStealing, 2);
/// for _ in 0..3 {
///     harness.push(0, &TaskSpec::new("gemm", &[]));
/// }
/// // The owner takes its newest task, and a thief the oldest.
/// assert_eq!([0, 1].map(|worker| harness.pop(worker).unwrap().index()), [2, 0]);
/// ```
pub struct Harness {
    queues: Vec<Box<dyn Queue>>,
    kernels: KernelTable,
    now: Arc<AtomicU64>,
    pushed: u64,
}

impl Harness {
    /// The queues of `policy` for so many workers, at time 0.
    pub fn new(policy: &dyn Policy, workers: usize) -> Self {
        let (kernels, now) = (KernelTable::default(), Arc::new(AtomicU64::new(0)));
        let clock = now.clone();
        let queues =
            policy.queues(&Setup::new(workers, &kernels, move || Nanos(clock.load(Ordering::Relaxed))));
        Self { queues, kernels, now, pushed: 0 }
    }

    /// Has `worker` make a task ready. Tasks are numbered from 0 in the order of these calls.
    ///
    /// # Panics
    /// Here and in [`Harness::pop`]: if the policy made no queue for that worker.
    pub fn push(&mut self, worker: usize, task: &TaskSpec<'_>) -> Wake {
        let ticket = Ticket::new(self.pushed, self.pushed as usize % Ticket::MOST_SLOTS);
        self.pushed += 1;
        self.queues[worker].push(Ready::new(
            ticket,
            self.kernels.intern(task.kernel),
            task,
            &Bands::default(),
        ))
    }

    /// The task that `worker` would run next.
    pub fn pop(&mut self, worker: usize) -> Option<Ready> {
        self.queues[worker].pop()
    }

    /// Sets what [`Setup::now`] says.
    pub fn set_time(&mut self, now: Nanos) {
        self.now.store(now.0, Ordering::Relaxed);
    }
}
