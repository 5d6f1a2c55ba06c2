//! Records an unmodified OpenMP program as a [`forerun_traces::Trace`].
//!
//! ```no_run
//! use forerun_openmp::Recorder;
//!
//! let run = Recorder::new("./cholesky").arguments(["20", "256"]).run()?;
//! let recording = run.recording()?;
//! recording.trace.write("run.csv")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A small tool inside the program logs what the OpenMP runtime reports (`tool/`). Afterwards each task's
//! events become its script, and a walk over the scripts in sequential order makes the graph.

mod caveats;
mod check;
mod dependences;
mod error;
mod event;
mod graph;
mod launch;
mod linkage;
mod log;
mod naming;
#[doc(hidden)]
pub mod ompt;
mod overhead;
mod packing;
mod recording;
mod reschedule;
mod script;
mod setup;
mod signals;
mod symbols;
#[cfg(test)]
mod synthetic;

pub use check::{Check, Comparison};
pub use error::RecordError;
pub use launch::{Recorder, Run};
pub use recording::Recording;
