//! Traces of task-parallel runs: the type, its file formats and its analyses.
//!
//! Real, simulated and imported runs are all one [`Trace`].
//!
//! ```no_run
//! use forerun_traces::{Report, Trace};
//!
//! let trace = Trace::read("tasks.rec")?;
//! for finding in Report::of(&trace).findings(&trace) {
//!     println!("{finding}");
//! }
//! trace.write("for-perfetto.json")?;
//! # Ok::<(), forerun_base::FileError>(())
//! ```
#![cfg_attr(not(feature = "full"), expect(dead_code, reason = "some items serve only the trace type"))]

mod access;
#[doc(hidden)]
pub mod hazards;
mod metadata;
mod task;

pub use access::{Access, AccessMode, UnknownAccessMode};
pub use forerun_base::Nanos;
pub use metadata::Metadata;
pub use task::{DatumId, KernelId, Task, Worker, WorkerId};

#[cfg(feature = "full")]
mod builder;
#[cfg(feature = "full")]
mod formats;
#[cfg(feature = "full")]
mod kinds;
#[cfg(feature = "full")]
mod labels;
#[cfg(feature = "full")]
#[doc(hidden)]
pub mod openmp;
#[cfg(feature = "full")]
mod pattern;
#[cfg(feature = "full")]
pub mod report;
#[cfg(feature = "full")]
mod selection;
#[cfg(feature = "full")]
mod speeds;
#[cfg(feature = "full")]
mod task_graphs;
#[cfg(feature = "full")]
mod trace;
#[cfg(feature = "full")]
mod transfer;

#[cfg(feature = "full")]
pub use {
    builder::{Node, TraceBuilder, TraceError},
    forerun_graphs::{Graph, TaskId},
    formats::{ExportFormat, Format, Loaded, Note, Spans, TraceReader, UnknownFormat, UnknownSpans},
    kinds::WorkerKinds,
    pattern::{EmptyPattern, Pattern},
    report::Report,
    selection::{Field, Selection, SelectionError},
    trace::Trace,
    transfer::Transfer,
};

#[cfg(feature = "full")]
#[doc(hidden)]
pub use formats::Opened;
