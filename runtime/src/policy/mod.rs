//! Scheduling policies: which ready task a worker takes next.
//!
//! The same policy code serves real and simulated runs, and knows nothing of threads. No policy
//! interrupts a running task.
//!
//! | Name | Type | A worker takes |
//! |---|---|---|
//! | `ws` | [`WorkStealing`] | a task of the most urgent band there is: its own, or else a stolen one |
//! | `fifo` | [`Fifo`] | the task that became ready first |
//! | `priority` | [`StrictPriority`] | the most urgent task, and of those the one that became ready first |
//! | `heft` | [`Heft`] | the most urgent task that no other kind of worker would finish sooner |
//!
//! A policy of your own is a [`Policy`] and a [`Queue`]:
//!
//! ```
//! use forerun_runtime::policy::{Policy, Queue, Ready, Setup, Wake};
//! use std::sync::{Arc, Mutex};
//!
//! #[derive(Clone, Default)]
//! struct Lifo(Arc<Mutex<Vec<Ready>>>);
//!
//! impl Policy for Lifo {
//!     fn name(&self) -> &str {
//!         "lifo"
//!     }
//!     fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
//!         setup.share(Lifo::default())
//!     }
//! }
//!
//! impl Queue for Lifo {
//!     fn push(&mut self, task: Ready) -> Wake {
//!         self.0.lock().unwrap().push(task);
//!         Wake::Any
//!     }
//!     fn pop(&mut self) -> Option<Ready> {
//!         self.0.lock().unwrap().pop()
//!     }
//! }
//!
//! let mut runtime = forerun_runtime::Runtime::builder().workers(1).policy(Lifo::default()).build()?;
//! let order = &Mutex::new(Vec::new());
//! runtime.run(|flow| {
//!     for task in 0..3 {
//!         flow.task("note").submit((), move |()| order.lock().unwrap().push(task));
//!     }
//! })?;
//! assert_eq!(*order.lock().unwrap(), [2, 1, 0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bands;
mod fifo;
mod heft;
pub(crate) mod keeping;
mod occupancy;
mod priority;
mod ready;
mod ws;

pub use bands::Bands;
pub use fifo::Fifo;
pub use heft::Heft;
pub use priority::StrictPriority;
pub use ready::Ready;
pub use ws::WorkStealing;

use crate::driver::KernelTable;
use crate::kernel_table::SharedNames;
use forerun_base::{Nanos, one_of};
use forerun_traces::{KernelId, WorkerId};
use std::sync::Arc;

/// A named way of scheduling.
pub trait Policy: Send + Sync {
    /// The name that traces carry.
    fn name(&self) -> &str;

    /// One new, empty queue for each worker. They share whatever state they need.
    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>>;
}

impl Policy for Arc<dyn Policy> {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        (**self).queues(setup)
    }
}

/// One worker's end of a policy.
///
/// Every task pushed must be given, sooner or later, to a worker that its [`Wake`] names and that
/// keeps popping; a run waits for it. A queue that panics in a real run aborts the process.
pub trait Queue: Send {
    /// Takes a task that this worker made ready, and says who could run it.
    fn push(&mut self, task: Ready) -> Wake;

    /// The task that this worker runs next. After `None` it may sleep until a push names it.
    fn pop(&mut self) -> Option<Ready>;

    /// A short cut: which of the tasks that this worker has just released, in submission order, it should run
    /// next without a push and a pop. The others are then pushed.
    fn keep(&mut self, _released: &[Ready]) -> Option<usize> {
        None
    }
}

/// Who should look for the task just pushed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wake {
    /// Any one worker.
    Any,
    /// This worker.
    Worker(WorkerId),
    /// A worker of each kind, since only some kinds will take it.
    EachKind,
}

/// What a policy may know about its run.
#[derive(Clone)]
pub struct Setup {
    workers: usize,
    kernels: SharedNames,
    clock: Arc<dyn Fn() -> Nanos + Send + Sync>,
}

impl Setup {
    /// The setup of a driver with these workers, kernels and clock.
    #[doc(hidden)]
    pub fn new(
        workers: usize,
        kernels: &KernelTable,
        clock: impl Fn() -> Nanos + Send + Sync + 'static,
    ) -> Self {
        Self { workers, kernels: kernels.shared(), clock: Arc::new(clock) }
    }

    /// The same run with another number of workers, for a policy that delegates part of the machine.
    #[must_use]
    pub fn with_workers(&self, workers: usize) -> Self {
        Self { workers, ..self.clone() }
    }

    /// The number of workers.
    pub fn workers(&self) -> usize {
        self.workers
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
        (0..self.workers).map(|_| Box::new(queue.clone()) as Box<dyn Queue>).collect()
    }
}

/// The names that [`by_name`] knows.
pub const NAMES: &[&str] = &["ws", "fifo", "priority", "heft"];

/// A name that is not in [`NAMES`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("there is no policy `{0}`; {choices}", choices = one_of(.0, NAMES.iter().copied()))]
pub struct UnknownPolicy(String);

/// The built-in policy of this name. `heft` takes all workers to be equal; see [`Heft::new`] for others.
///
/// # Errors
/// If there is none.
pub fn by_name(name: &str) -> Result<Arc<dyn Policy>, UnknownPolicy> {
    Ok(match name.to_lowercase().as_str() {
        "ws" => Arc::new(WorkStealing),
        "fifo" => Arc::new(Fifo),
        "priority" => Arc::new(StrictPriority),
        "heft" => Arc::new(Heft::new(Vec::new(), |_, _, _| Some(Nanos::ZERO))),
        _ => return Err(UnknownPolicy(name.to_owned())),
    })
}
