//! What a policy may know about its run.

use super::{Queue, Ready};
use crate::driver::KernelTable;
use crate::kernel_table::SharedNames;
use forerun_base::Nanos;
use forerun_traces::KernelId;
use std::sync::Arc;

/// From a task, its kernel's name and a kind of worker.
pub(super) type Estimate = dyn Fn(&Ready, &str, usize) -> Option<Nanos> + Send + Sync;

/// Where a driver's data lie. Memory 0 is main memory.
pub trait DataView: Send + Sync {
    /// As [`Setup::expected_transfer`].
    fn expected_transfer(&self, task: &Ready, memory: usize) -> Nanos;
    /// As [`Setup::missing_bytes`].
    fn missing_bytes(&self, task: &Ready, memory: usize) -> u64;
}

/// What a policy may know about its run: as much as a real scheduler could, and never a task's actual duration.
#[derive(Clone)]
pub struct Setup {
    /// By worker.
    kinds: Arc<[usize]>,
    estimate: Option<Arc<Estimate>>,
    /// By worker. It is empty if all work in main memory.
    memories: Arc<[usize]>,
    data: Option<Arc<dyn DataView>>,
    kernels: SharedNames,
    clock: Arc<dyn Fn() -> Nanos + Send + Sync>,
}

impl Setup {
    /// The setup of a driver with so many equal workers, and these kernels and clock.
    #[doc(hidden)]
    pub fn new(
        workers: usize,
        kernels: &KernelTable,
        clock: impl Fn() -> Nanos + Send + Sync + 'static,
    ) -> Self {
        Self {
            kinds: vec![0; workers].into(),
            estimate: None,
            memories: Arc::default(),
            data: None,
            kernels: kernels.shared(),
            clock: Arc::new(clock),
        }
    }

    /// The same run with each worker's kind, and the time that a kind is expected to take for a task.
    #[doc(hidden)]
    #[must_use]
    pub fn with_estimates(&self, kinds: Arc<[usize]>, estimate: Arc<Estimate>) -> Self {
        Self { kinds, estimate: Some(estimate), ..self.clone() }
    }

    /// The same run with each worker's memory, and a view of where the data lie.
    #[doc(hidden)]
    #[must_use]
    pub fn with_data(self, memories: Arc<[usize]>, data: Arc<dyn DataView>) -> Self {
        Self { memories, data: Some(data), ..self }
    }

    /// The same run with another number of workers, for a policy that delegates part of the machine.
    #[must_use]
    pub fn with_workers(&self, workers: usize) -> Self {
        self.of_workers(0..workers)
    }

    /// The same run with only these workers, which keep their kinds and are numbered from 0 again.
    #[must_use]
    pub fn of_workers(&self, workers: impl IntoIterator<Item = usize>) -> Self {
        let (kinds, memories): (Vec<usize>, Vec<usize>) =
            workers.into_iter().map(|worker| (self.kind_of(worker), self.memory_of(worker))).unzip();
        Self { kinds: kinds.into(), memories: memories.into(), ..self.clone() }
    }

    /// The number of workers.
    pub fn workers(&self) -> usize {
        self.kinds.len()
    }

    /// A worker's kind, numbered from 0. Workers of one kind are alike.
    pub fn kind_of(&self, worker: usize) -> usize {
        self.kinds.get(worker).copied().unwrap_or(0)
    }

    /// How long a kind of worker usually takes for such a task; `None` if it cannot run it. Where the driver has
    /// no estimates, every kind takes no time.
    pub fn expected_duration(&self, task: &Ready, kind: usize) -> Option<Nanos> {
        match &self.estimate {
            Some(estimate) => estimate(task, self.kernel_name(task.kernel()), kind),
            None => Some(Nanos::ZERO),
        }
    }

    /// The memory that a worker works in. Main memory is 0, and a real run has no other.
    pub fn memory_of(&self, worker: usize) -> usize {
        self.memories.get(worker).copied().unwrap_or(0)
    }

    /// How long idle links would take to bring a memory those of the task's operands that are neither there nor
    /// on their way.
    pub fn expected_transfer(&self, task: &Ready, memory: usize) -> Nanos {
        self.data.as_ref().map_or(Nanos::ZERO, |data| data.expected_transfer(task, memory))
    }

    /// The bytes of the task's operands that have not arrived in a memory.
    pub fn missing_bytes(&self, task: &Ready, memory: usize) -> u64 {
        self.data.as_ref().map_or(0, |data| data.missing_bytes(task, memory))
    }

    /// The name of a task's kernel.
    pub fn kernel_name(&self, kernel: KernelId) -> &str {
        &self.kernels[kernel.index()]
    }

    /// The time on the driver's clock, real or virtual.
    pub fn now(&self) -> Nanos {
        (self.clock)()
    }

    /// A clone of `queue` for each worker: all that a policy with one central queue needs.
    pub fn share(&self, queue: impl Queue + Clone + 'static) -> Vec<Box<dyn Queue>> {
        (0..self.workers()).map(|_| Box::new(queue.clone()) as Box<dyn Queue>).collect()
    }
}
