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

mod access;
mod builder;
mod formats;
#[doc(hidden)]
pub mod hazards;
mod kinds;
mod labels;
mod metadata;
#[doc(hidden)]
pub mod openmp;
mod pattern;
pub mod report;
mod selection;
mod speeds;
mod task;
mod task_graphs;
mod trace;
mod transfer;

pub use access::{Access, AccessMode, UnknownAccessMode};
pub use builder::{Node, TraceBuilder, TraceError};
pub use forerun_base::Nanos;
pub use forerun_graphs::{Graph, TaskId};
pub use formats::{ExportFormat, Format, Loaded, Note, TraceReader, UnknownFormat};
pub use kinds::WorkerKinds;
pub use metadata::Metadata;
pub use pattern::{EmptyPattern, Pattern};
pub use report::Report;
pub use selection::{Field, Selection, SelectionError};
pub use task::{DatumId, KernelId, Task, Worker, WorkerId};
pub use trace::Trace;
pub use transfer::Transfer;
