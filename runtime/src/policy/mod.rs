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
//! | `eager` | [`Eager`] | as under `fifo` |
//! | `lws` | [`Lws`] | the most urgent task that it released itself, or else a neighbour's |
//! | `dmda`, `dmdas` | [`Dmda`] | a task that was assigned to it by expected durations and transfers |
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

pub(crate) mod all_queues;
pub(crate) mod bands;
mod dmda;
mod fifo;
mod harness;
mod heft;
mod informed;
pub(crate) mod keeping;
mod lws;
mod occupancy;
mod priority;
mod ready;
pub(crate) mod setup;
mod traits;
mod ws;

pub use bands::Bands;
pub use dmda::Dmda;
pub use fifo::{Eager, Fifo};
pub use harness::Harness;
pub use heft::Heft;
pub use informed::Informed;
pub use lws::Lws;
pub use priority::StrictPriority;
pub use ready::Ready;
pub use setup::Setup;
pub use traits::Traits;
pub use ws::WorkStealing;

use all_queues::AllQueues;
use forerun_base::one_of;
use forerun_traces::WorkerId;
use std::sync::Arc;

/// A named way of scheduling.
pub trait Policy: Send + Sync {
    /// The name that traces carry.
    fn name(&self) -> &str;

    /// One new, empty queue for each worker. They share whatever state they need.
    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>>;

    /// What a driver should know about it.
    fn traits(&self) -> Traits {
        Traits::default()
    }

    /// The same queues for a driver on one thread. They must make the same decisions, and need no synchronisation.
    #[doc(hidden)]
    fn sequential_queues(&self, setup: &Setup) -> Box<dyn AllQueues> {
        Box::new(self.queues(setup))
    }
}

impl Policy for Arc<dyn Policy> {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        (**self).queues(setup)
    }

    fn traits(&self) -> Traits {
        (**self).traits()
    }

    fn sequential_queues(&self, setup: &Setup) -> Box<dyn AllQueues> {
        (**self).sequential_queues(setup)
    }
}

/// One worker's end of a policy.
///
/// Every task pushed must be given, sooner or later, to a worker that its [`Wake`] names and that
/// keeps popping. If all workers sleep while one is left, the run ends with [`crate::Cause::Lost`]. A queue that panics in a real run aborts the process.
pub trait Queue: Send {
    /// Takes a task that this worker made ready, and says who could run it.
    fn push(&mut self, task: Ready) -> Wake;

    /// The task that this worker runs next. After `None` it may sleep until a push names it.
    fn pop(&mut self) -> Option<Ready>;

    /// As [`Queue::pop`], for a simulated accelerator that is still running a task, and fetches the operands of
    /// its next one meanwhile.
    fn pop_ahead(&mut self) -> Option<Ready> {
        self.pop()
    }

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
    /// This worker. A simulation starts to move the task's operands to its memory.
    Worker(WorkerId),
    /// A worker of each kind, since only some kinds will take it.
    EachKind,
}

/// The names that [`by_name`] knows.
pub const NAMES: &[&str] = &["ws", "fifo", "priority", "heft", "eager", "lws", "dmda", "dmdas"];

/// A name that is not in [`NAMES`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UnknownPolicy(String);

impl std::fmt::Display for UnknownPolicy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "there is no policy `{}`; {}", self.0, one_of(&self.0, NAMES.iter().copied()))
    }
}

impl std::error::Error for UnknownPolicy {}

/// The built-in policy of this name. `heft`, `dmda` and `dmdas` go by the kinds and estimates in its [`Setup`].
///
/// # Errors
/// If there is none.
pub fn by_name(name: &str) -> Result<Arc<dyn Policy>, UnknownPolicy> {
    Ok(match name.to_lowercase().as_str() {
        "ws" => Arc::new(WorkStealing),
        "fifo" => Arc::new(Fifo),
        "priority" => Arc::new(StrictPriority),
        "heft" => Arc::new(Heft::default()),
        "eager" => Arc::new(Eager),
        "lws" => Arc::new(Lws),
        "dmda" => Arc::new(Dmda::new()),
        "dmdas" => Arc::new(Dmda::sorted()),
        _ => return Err(UnknownPolicy(name.to_owned())),
    })
}
