//! What a simulation predicts.

use crate::costs::SchedulerCosts;
use forerun_base::Nanos;

/// The result of one simulated run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The number of tasks.
    pub tasks: u64,
    /// The number of workers.
    pub workers: usize,
    /// Until the last task ends: from the first submission, or for a recorded run from the first start.
    pub makespan: Nanos,
    /// The sum of all durations.
    pub work: Nanos,
    /// The bytes that moved between memories, with those of a program's results that went back to main memory.
    pub transferred_bytes: u64,
    /// Each kernel's part, in the order they first appear.
    pub kernels: Vec<KernelWork>,
    /// The scheduling policy.
    pub policy: String,
    /// The scheduler's costs that were charged.
    pub costs: SchedulerCosts,
    /// Reasons to doubt the result, one sentence each.
    pub warnings: Vec<String>,
    /// Those of the warnings that say where the run lies outside what the models were fitted on.
    pub extrapolations: Vec<String>,
    /// Those of the extrapolations that say only that the worker count differs, for which a range gives figures.
    pub(crate) about_workers: Vec<String>,
    /// The most bytes that one task needed in an accelerator's memory.
    pub(crate) largest_operands: u64,
}

impl Outcome {
    /// The share of the workers' time that tasks fill.
    pub fn utilisation(&self) -> f64 {
        self.work.as_f64() / (self.makespan.as_f64() * self.workers as f64).max(1.0)
    }
}

/// One kernel's part of a run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct KernelWork {
    /// Its name.
    pub kernel: String,
    /// How many tasks ran it.
    pub tasks: u64,
    /// The sum of their durations.
    pub work: Nanos,
}
