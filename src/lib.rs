//! Run a task-parallel program once, and know how it runs on machines you don't have.
//!
//! This crate gathers the forerun libraries under one name. Whatever its documentation shows keeps working in
//! later releases. Hidden items join the libraries to each other, and may change.

mod workloads;

pub use forerun_base::{FileError, Nanos, TimeUnit, UnknownUnit};
pub use forerun_bench as bench;
pub use forerun_graphs as graphs;
pub use forerun_kernels as kernels;
pub use forerun_openmp as openmp;
pub use forerun_runtime as runtime;
pub use forerun_runtime::{Data, Flow, RunError, Runtime};
pub use forerun_simlib as simlib;
pub use forerun_stealing as stealing;
pub use forerun_traces as traces;
pub use forerun_traces::Trace;
pub use forerun_viewer as viewer;
pub use workloads::TiledWorkloads;

/// The statistics that results are given in.
pub mod stats {
    pub use forerun_base::stats::{Estimate, Moments, Significance};
}

/// The Rust examples of the manual, compiled and run as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/runtime.md")]
#[doc = include_str!("../docs/workloads.md")]
struct Manual;
