//! Times tile kernels in isolation, by where their operands lie and whether they are in cache.
//!
//! The placements are those of section 3.2.3 of Blake Haugen's dissertation on task-based runtimes.
//!
//! ```
//! use forerun_bench::Bench;
//! use forerun_simlib::fit::Fitter;
//! use forerun_simlib::timings::{Cache, Placement};
//!
//! let bench = Bench::new(["gemm".parse()?]).tiles([32]).placements([Placement::Serial]).caches([Cache::warm()]);
//! let outcome = bench.runs(20).run(|_| {})?;
//! let fit = Fitter::new().timings([&outcome.timings]).fit()?;
//! assert_eq!(fit.kernels[0].seconds.count, 20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod closest;
mod harness;
mod memory;
mod operands;
mod plan;
mod tune;
mod validate;

pub use closest::{Likeness, Ranking, rank};
pub use memory::measure_machine;
pub use plan::{Bench, Outcome};
pub use tune::{Candidate, Tuner, Tuning};
pub use validate::{Case, Check, Validation};

/// A benchmark that cannot run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options make no sense; the text says why.
    #[error("{0}")]
    Invalid(String),
    /// A kernel failed, or its operands do not fit in memory.
    #[error(transparent)]
    Kernel(#[from] forerun_kernels::Error),
    /// The threads could not be started.
    #[error(transparent)]
    Start(#[from] forerun_runtime::BuildError),
    /// A trace could not be fitted.
    #[error(transparent)]
    Fit(#[from] forerun_simlib::fit::FitError),
    /// A simulation failed.
    #[error(transparent)]
    Simulation(#[from] forerun_simlib::SimError),
    /// A thread failed.
    #[error(transparent)]
    Run(#[from] forerun_runtime::RunError),
}
