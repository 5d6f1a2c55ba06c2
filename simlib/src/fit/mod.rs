//! Models from measurements.
//!
//! The tasks of one kernel that ran on one kind of worker, at one tile size and worker count, make one
//! model. Fitting sets outliers aside, finds how the duration follows the size, and then picks a
//! distribution for what is left. Every step keeps the mean, because the mean decides the makespan.
//!
//! ```
//! use forerun_base::Nanos;
//! use forerun_simlib::{Conditions, Models};
//! use forerun_traces::{Task, Trace};
//!
//! let mut builder = Trace::builder();
//! let (gemm, worker) = (builder.kernel("gemm"), builder.worker("0"));
//! builder.task(Task::new(gemm, worker, Nanos(0), Nanos(900)));
//! builder.task(Task::new(gemm, worker, Nanos(900), Nanos(2000)));
//!
//! let models = Models::fit(&[&builder.build()?])?;
//! assert_eq!(models.sampler("gemm", &Conditions::new())?.mean(None), Nanos(1000));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compare;
mod gather;
mod interruptions;
mod kernel;
mod law;
mod links;
mod locality;
mod memory;
mod outliers;
mod recorded_machine;
mod scheduler;
mod shape;
mod sizes;
mod trends;
mod warm_up;

pub use compare::Comparison;
pub use kernel::KernelFit;
pub use locality::Locality;
pub use outliers::Outliers;
pub use scheduler::{Episode, EpisodeCause, Unexplained};
pub use trends::{Contention, TileLaw};

pub(crate) use gather::SEVERAL_KINDS;
pub(crate) use interruptions::{OutlierTask, outlier_tasks};
pub(crate) use memory::RecordedWaits;
pub(crate) use recorded_machine::RecordedMachine;
pub(crate) use scheduler::{Arrival, Message, SchedulerFit, submission_window};
pub(crate) use warm_up::WarmUps;

use crate::machine::Machine;
use crate::models::{Distribution, Models, Provenance};
use crate::timings::{Cache, Placement, Timings};
use forerun_traces::Trace;
use gather::Group;

/// Outliers that hold more of the measured time than this are worth a warning.
const NOTABLE_SHARE: f64 = 0.03;

/// Why nothing could be fitted.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// The inputs hold no tasks.
    #[error("there are no tasks to fit; give a trace of a run")]
    NoTasks,
    /// No worker is of the kind that was asked for.
    #[error("no worker is of kind `{kind}`; {remedy}")]
    #[non_exhaustive]
    UnknownKind {
        /// The kind that was asked for.
        kind: String,
        /// The kinds there are.
        remedy: String,
    },
    /// A kernel was not timed in the scenario that was asked for.
    #[error("`{kernel}` was not timed with that placement and cache state; it has {available}")]
    #[non_exhaustive]
    UnknownScenario {
        /// The kernel.
        kernel: String,
        /// The scenarios it was timed in.
        available: String,
    },
    /// The machine is faulty, or too small for a trace. The text says how, and what to do.
    #[error("{0}")]
    Machine(String),
}

/// The inputs and options of a fit.
#[derive(Debug, Clone, Default)]
pub struct Fitter<'a> {
    traces: Vec<&'a Trace>,
    timings: Vec<&'a Timings>,
    distribution: Option<Distribution>,
    tile: Option<u64>,
    kind: Option<String>,
    placement: Option<Placement>,
    cache: Option<Cache>,
    keep_outliers: bool,
    machine: Option<&'a Machine>,
}

impl<'a> Fitter<'a> {
    /// No inputs yet, and everything chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds traces. [`Comparison`]s number them in this order.
    #[must_use]
    pub fn traces(mut self, traces: impl IntoIterator<Item = &'a Trace>) -> Self {
        self.traces.extend(traces);
        self
    }

    /// Adds the results of benchmarks.
    #[must_use]
    pub fn timings(mut self, timings: impl IntoIterator<Item = &'a Timings>) -> Self {
        self.timings.extend(timings);
        self
    }

    /// Uses one distribution for every kernel, rather than the one that fits best.
    #[must_use]
    pub fn distribution(self, distribution: impl Into<Option<Distribution>>) -> Self {
        Self { distribution: distribution.into(), ..self }
    }

    /// The tile size of traces that do not state theirs.
    #[must_use]
    pub fn tile(self, tile: impl Into<Option<u64>>) -> Self {
        Self { tile: tile.into(), ..self }
    }

    /// Fits only the tasks that ran on one kind of worker.
    #[must_use]
    pub fn kind(self, kind: impl Into<Option<String>>) -> Self {
        Self { kind: kind.into(), ..self }
    }

    /// Uses only the benchmarks of one placement.
    #[must_use]
    pub fn placement(self, placement: impl Into<Option<Placement>>) -> Self {
        Self { placement: placement.into(), ..self }
    }

    /// Uses the benchmarks of one cache state, rather than of the coldest.
    #[must_use]
    pub fn cache(self, cache: impl Into<Option<Cache>>) -> Self {
        Self { cache: cache.into(), ..self }
    }

    /// Counts warm-up tasks and rare spikes like any other.
    #[must_use]
    pub fn keep_outliers(self, keep_outliers: bool) -> Self {
        Self { keep_outliers, ..self }
    }

    /// The machine that the inputs were measured on, with its binding and its placement of memory. With it, each
    /// model tells its [wait](crate::Model::wait) for operands from its computation.
    #[must_use]
    pub fn machine(self, machine: impl Into<Option<&'a Machine>>) -> Self {
        Self { machine: machine.into(), ..self }
    }

    /// Fits the models.
    ///
    /// # Errors
    /// If there are no tasks, or none of the kind or scenario that was asked for.
    pub fn fit(&self) -> Result<Fit, FitError> {
        let gathered = gather::all(self)?;
        let mut kernels: Vec<KernelFit> =
            gathered.groups.iter().map(|group| KernelFit::of(group, self)).collect();
        let (localities, mut warnings) = (locality::of(&self.timings), gathered.warnings);
        let memory = match self.machine {
            Some(machine) => memory::add_waits(self, machine, &mut kernels, &mut warnings)?,
            None => None,
        };
        let mut models = Models::new();
        for fit in &kernels {
            models.insert(&fit.kernel, fit.model.clone());
        }
        models.machine = gathered.machine;
        models.provenance = Provenance::of(&self.traces);
        let (costs, unexplained) = scheduler::fit_by_workers(&self.traces);
        models.costs = costs;
        models.provenance.memory = memory.unwrap_or_default();
        let shares = unexplained
            .iter()
            .flatten()
            .map(|unexplained| (unexplained.share().min(1.0) * 1e4).round() / 1e4);
        models.provenance.unexplained = shares.reduce(f64::max).filter(|&share| share > 0.0);
        models.remote_factor = locality::remote_factor(&localities);

        for (number, unexplained) in (1..).zip(&unexplained) {
            let place = if self.traces.len() > 1 { format!("in trace {number}, ") } else { String::new() };
            warnings.extend(
                unexplained
                    .iter()
                    .filter_map(Unexplained::warning)
                    .map(|warning| format!("{place}{warning}")),
            );
        }
        models.provenance.caveats.extend(self.timings.iter().find_map(|timings| timings.warning()));
        let share = kernels.iter().map(|fit| fit.outliers.time.as_f64()).sum::<f64>()
            / kernels.iter().map(|fit| fit.seconds.mean * 1e9 * fit.seconds.count as f64).sum::<f64>();
        if share > NOTABLE_SHARE {
            warnings.push(format!(
                "outliers that the models leave out took {:.0}% of the measured time; if they recur in every run, \
                 fit with --keep-outliers",
                share * 100.0
            ));
        }
        Ok(Fit { models, kernels, localities, warnings, groups: gathered.groups })
    }
}

/// Fitted models, and how they came about.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The result.
    pub models: Models,
    /// One for each model.
    pub kernels: Vec<KernelFit>,
    /// What distance to memory costs; empty unless benchmarks ran on several NUMA nodes.
    pub localities: Vec<Locality>,
    /// What the user should know before trusting the models.
    pub warnings: Vec<String>,
    groups: Vec<Group>,
}

impl Fit {
    /// Tests whether a kernel's durations differ between traces of the same tile size.
    pub fn comparisons(&self) -> Vec<Comparison> {
        compare::all(&self.groups)
    }

    /// How kernels that were measured at several worker counts slow down.
    pub fn contention(&self) -> Vec<Contention> {
        trends::contention(&self.kernels)
    }

    /// How kernels that were measured at several tile sizes grow with the tile.
    pub fn tile_laws(&self) -> Vec<TileLaw> {
        trends::tile_laws(&self.kernels)
    }
}

impl Models {
    /// Fits models to traces with the default options of a [`Fitter`].
    ///
    /// # Errors
    /// If the traces hold no tasks.
    pub fn fit(traces: &[&Trace]) -> Result<Self, FitError> {
        Fitter::new().traces(traces.iter().copied()).fit().map(|fit| fit.models)
    }
}
