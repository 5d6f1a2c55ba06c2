//! A work-stealing task runtime that infers dependencies from data, and traces itself.
//!
//! Submit tasks in the order a sequential program would run them, each with the data it reads and
//! writes. They run in parallel, and the result is that of the sequential program.
//!
//! ```
//! use forerun_runtime::Runtime;
//!
//! let mut runtime = Runtime::builder().workers(2).build()?;
//! let (mut left, mut right, mut sum) = (0, 0, 0);
//! let ((), recording) = runtime.record(|flow| {
//!     let (left, right, sum) = (flow.data(&mut left), flow.data(&mut right), flow.data(&mut sum));
//!     flow.task("fill").submit(left.write(), |left| *left = 20);
//!     flow.task("fill").submit(right.write(), |right| *right = 22);
//!     flow.task("add").submit((left.read(), right.read(), sum.write()), |(left, right, sum)| {
//!         *sum = left + right;
//!     });
//! })?;
//! assert_eq!(sum, 42);
//! assert_eq!(recording.into_trace().graph().edge_count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A task cannot touch data that it has not declared: see [`Flow`].
//!
//! Without the default feature `trace`, runs cannot be recorded, and the crate has few dependencies.
#![cfg_attr(not(feature = "trace"), expect(dead_code, reason = "the pool keeps its hooks for recording"))]

#[cfg(feature = "trace")]
mod access_recorder;
mod affinity;
mod body;
mod clock;
mod data;
mod error;
mod exclusion;
mod flow;
#[cfg(feature = "trace")]
mod graph_program;
mod kernel_table;
mod log;
pub mod policy;
mod pool;
mod prefetch;
#[cfg(feature = "trace")]
mod priorities;
mod program;
mod recorder;
mod reduction;
mod runtime;
mod starvation;
mod stopper;
mod sync;
mod ticket;
mod window;

pub use clock::spin_for;
pub use data::{Access, Data, Lend, Read, Write};
pub use error::{BuildError, Cause, RunError};
pub use flow::{Flow, StandIn, TaskBuilder};
pub use forerun_traces::AccessMode;
#[cfg(feature = "trace")]
pub use graph_program::GraphProgram;
pub use policy::Bands;
pub use pool::Lockstep;
pub use program::{DataId, Program, Sink, TaskSpec, Use};
pub use recorder::Recording;
pub use reduction::{Contribution, Reduce, Reduction};
pub use runtime::{Builder, Runtime, available_cores};
pub use stopper::Stopper;

/// The scheduler's parts, which the simulator drives on another clock. They are not stable.
#[doc(hidden)]
pub mod driver {
    #[cfg(feature = "trace")]
    pub use crate::access_recorder::AccessRecorder;
    pub use crate::affinity::allowed_cpus;
    pub use crate::exclusion::Exclusion;
    pub use crate::kernel_table::KernelTable;
    pub use crate::policy::all_queues::AllQueues;
    pub use crate::policy::bands::BandChanges;
    pub use crate::policy::keeping::keep_one;
    pub use crate::policy::setup::DataView;
    pub use crate::pool::SPIN_TIME;
    pub use crate::prefetch::prefetch;
    #[cfg(feature = "trace")]
    pub use crate::priorities::{Reprioritised, bottom_levels};
    pub use crate::recorder::describe_machine;
    pub use crate::ticket::Ticket;
    pub use crate::window::Window;
    pub use forerun_traces::hazards::Hazards;
}
