//! How long each kernel takes.
//!
//! ```
//! use forerun_base::Nanos;
//! use forerun_simlib::{Conditions, Model, Models};
//!
//! let gemm = Model::normal(Nanos::from_millis(4), Nanos::from_micros(100)).at_tile(200);
//! let models = Models::new().with("DGEMM", gemm);
//!
//! let doubled = Conditions::new().tile(400);
//! let sampler = models.sampler("gemm", &doubled)?;
//! assert_eq!(sampler.mean(None), Nanos::from_millis(32));
//! assert!(sampler.draw(None, 1, 0) > Nanos::from_millis(24));
//! assert_eq!(models.extrapolations("gemm", &doubled, None).len(), 1);
//! # Ok::<(), forerun_simlib::MissingModel>(())
//! ```

mod caveats;
mod conditions;
mod csv;
mod curve;
mod interpolate;
mod model;
mod names;
mod noise;
mod provenance;
mod sampler;
mod starpu;
mod waiting;

pub use conditions::Conditions;
pub use model::{Distribution, Model, SizeLaw, UnknownDistribution};
pub(crate) use names::KernelIndex;
pub use sampler::Sampler;
pub use waiting::Exposure;

pub(crate) use caveats::Reach;
pub(crate) use interpolate::slowdown;
pub(crate) use names::kind_serves;
pub(crate) use noise::outlier_limit;
pub(crate) use provenance::{Provenance, task_rate};
pub(crate) use sampler::SizedSampler;
pub(crate) use waiting::{LEAST_COMPUTATION, MemoryFacts, Waiting};

use crate::costs::{CostsByWorkers, SchedulerCosts};
use forerun_base::{FileError, Input, Names, Nanos, one_of, write_atomically};
use std::path::Path;

/// The time models of a program's kernels on one machine, and that machine's scheduler costs.
///
/// A kernel may have several models, measured at different tiles, worker counts or sizes, or on
/// different kinds of worker. [`Models::sampler`] interpolates between them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Models {
    kernels: KernelIndex,
    /// By kernel; none is empty.
    models: Vec<Vec<Model>>,
    kinds: Names,
    pub(crate) costs: CostsByWorkers,
    pub(crate) remote_factor: Option<f64>,
    pub(crate) machine: Option<String>,
    pub(crate) provenance: Provenance,
}

/// A kernel, or a kind of worker, that the models do not cover.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("there is no model for {wanted}; {remedy}")]
pub struct MissingModel {
    wanted: String,
    remedy: String,
}

impl MissingModel {
    pub(crate) fn on_cores(self, kind: &str) -> Self {
        Self {
            wanted: format!("{} among those of the `{kind}` cores", self.wanted),
            remedy: format!(
                "{}. If they cannot run it, list it under `cannot_run` in a machine file",
                self.remedy
            ),
        }
    }
}

impl Models {
    /// No models yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a folder of StarPU's models for one host.
    pub(crate) fn read_folder(folder: &Path, host: Option<&str>) -> Result<Self, FileError> {
        starpu::read_folder(folder, host)
    }

    /// Whether a file looks like models, ours or StarPU's, rather than a trace.
    #[doc(hidden)]
    pub fn recognises(input: &Input) -> bool {
        starpu::recognises(input) || csv::recognises(input)
    }

    /// Reads a models file or a StarPU performance model.
    pub(crate) fn parse(input: Input) -> Result<Self, FileError> {
        if starpu::recognises(&input) { starpu::read(input) } else { csv::read(input) }
    }

    /// Writes a models file.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        write_atomically(path, |out| csv::write(self, out))
    }

    /// Adds a model of `kernel`. Returns the one it replaces: that of the same kind, tile, worker
    /// count and size.
    pub fn insert(&mut self, kernel: &str, mut model: Model) -> Option<Model> {
        if let Some(kind) = &mut model.kind {
            kind.make_ascii_lowercase();
            self.kinds.intern(kind);
        }
        let index = self.kernels.intern(kernel) as usize;
        self.models.resize_with(self.kernels.names().len(), Vec::new);
        let models = &mut self.models[index];
        match models.binary_search_by(|other| other.setting().cmp(&model.setting())) {
            Ok(position) => Some(std::mem::replace(&mut models[position], model)),
            Err(position) => {
                models.insert(position, model);
                None
            }
        }
    }

    /// [`Models::insert`], for chaining.
    #[must_use]
    pub fn with(mut self, kernel: &str, model: Model) -> Self {
        self.insert(kernel, model);
        self
    }

    /// Adds everything in `other`, which wins where both say something. Returns the kernels that had a
    /// model replaced.
    pub fn merge(&mut self, other: &Self) -> Vec<String> {
        for kind in other.kinds() {
            self.kinds.intern(kind);
        }
        if other.costs.0.contains_key(&None) {
            self.costs.0.clear();
        }
        self.costs.0.extend(&other.costs.0);
        self.provenance.merge(&other.provenance);
        self.remote_factor = other.remote_factor.or(self.remote_factor);
        self.machine = other.machine.clone().or(self.machine.take());
        let replace =
            |(kernel, model): (&str, &Model)| self.insert(kernel, model.clone()).map(|_| kernel.to_owned());
        let mut replaced: Vec<String> = other.iter().filter_map(replace).collect();
        replaced.dedup();
        replaced
    }

    /// Only the models of one kind of worker, and those that name no kind. `cuda` and `gpu` both
    /// find `cuda0`.
    ///
    /// # Errors
    /// If the models name other kinds only.
    pub fn of_kind(&self, kind: &str) -> Result<Self, MissingModel> {
        let found = self.kind_for(Some(kind));
        if found.is_none() && !self.kinds.is_empty() {
            return Err(MissingModel {
                wanted: format!("workers of kind `{kind}`"),
                remedy: one_of(kind, self.kinds()),
            });
        }
        let mut kept = Self {
            kernels: KernelIndex::default(),
            models: Vec::new(),
            kinds: Names::default(),
            ..self.clone()
        };
        for (kernel, model) in self.iter().filter(|(_, model)| model.kind.is_none() || model.kind() == found)
        {
            kept.insert(kernel, model.clone());
        }
        Ok(kept)
    }

    /// The names of the kernels.
    pub fn kernels(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.kernels.names().iter()
    }

    /// The kinds of worker that the models name.
    pub fn kinds(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.kinds.iter()
    }

    /// Every model with its kernel.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Model)> {
        self.kernels()
            .zip(&self.models)
            .flat_map(|(name, models)| models.iter().map(move |model| (name, model)))
    }

    /// The scheduler's costs, if they were fitted or typed. Of several worker counts, those of the largest.
    pub fn costs(&self) -> Option<SchedulerCosts> {
        self.costs.largest()
    }

    /// The scheduler's costs with so many workers: linear between two fitted counts, and continuing their trend
    /// beyond the largest.
    pub fn costs_on(&self, workers: usize) -> Option<SchedulerCosts> {
        self.costs.on(workers)
    }

    /// The scheduler's costs at each worker count, ascending. `None` stands for any count.
    pub fn costs_by_workers(&self) -> impl Iterator<Item = (Option<usize>, SchedulerCosts)> {
        self.costs.0.iter().map(|(&workers, &costs)| (workers, costs))
    }

    /// Sets the scheduler's costs for every worker count; `None` removes them.
    pub fn set_costs(&mut self, costs: impl Into<Option<SchedulerCosts>>) {
        self.costs = CostsByWorkers(costs.into().map(|costs| (None, costs)).into_iter().collect());
    }

    /// How many times longer a kernel takes when all its operands lie on another NUMA node than when
    /// they are local, if that was measured.
    pub fn remote_factor(&self) -> Option<f64> {
        self.remote_factor
    }

    /// The machine that the models were fitted on, in words.
    pub fn machine(&self) -> Option<&str> {
        self.machine.as_deref()
    }

    /// Reasons to doubt the measurements behind the models, one sentence each.
    pub fn caveats(&self) -> impl Iterator<Item = &str> {
        self.provenance.caveats.iter().map(String::as_str)
    }

    /// The durations of `kernel` under `conditions`.
    ///
    /// Where no name matches exactly, `DGEMM` or `dgemm` serves `gemm`, and the reverse.
    ///
    /// # Errors
    /// If the kernel has no model, or none for the kind of worker.
    pub fn sampler(&self, kernel: &str, conditions: &Conditions) -> Result<Sampler, MissingModel> {
        let models = self.serving(kernel, conditions)?;
        Ok(Sampler::new(interpolate::curves(&models, kernel, conditions)))
    }

    /// One sentence for each way in which `conditions`, or tasks with sizes in `size_range`, lie outside
    /// what the kernel's models were fitted on. Kernels with the same trouble give the same sentence.
    pub fn extrapolations(
        &self,
        kernel: &str,
        conditions: &Conditions,
        size_range: Option<(u64, u64)>,
    ) -> Vec<String> {
        caveats::list(self, kernel, conditions, size_range)
    }

    /// Whether [`Models::sampler`] has an answer.
    pub(crate) fn covers(&self, kernel: &str, conditions: &Conditions) -> bool {
        self.serving(kernel, conditions).is_ok()
    }

    /// The longest [warm-up](Model::warm_up) among the kernel's models.
    pub(crate) fn warm_up(&self, kernel: &str, conditions: &Conditions) -> Nanos {
        self.serving(kernel, conditions).into_iter().flatten().map(Model::warm_up).max().unwrap_or_default()
    }

    /// How far the kernel's models reach towards `conditions`.
    pub(crate) fn reach(&self, kernel: &str, conditions: &Conditions) -> Reach {
        self.serving(kernel, conditions).map(|models| Reach::of(&models, conditions)).unwrap_or_default()
    }

    pub(crate) fn misspellings(&self, kernels: &[&str]) -> Vec<String> {
        caveats::misspellings(self, kernels)
    }

    /// The kind of worker that serves `wanted`. By default that is the CPU, or else the first named.
    pub(crate) fn kind_for(&self, wanted: Option<&str>) -> Option<&str> {
        let find = |wanted: &str| {
            let exact = self.kinds().find(|kind| kind.eq_ignore_ascii_case(wanted));
            exact.or_else(|| self.kinds().find(|kind| names::kind_serves(kind, wanted)))
        };
        wanted.map_or_else(|| find("cpu").or(self.kinds().next()), find)
    }

    /// In a run in single precision, `sgemm` serves `gemm` before `dgemm` does.
    fn kernel_serving(&self, kernel: &str, conditions: &Conditions) -> Option<usize> {
        let in_single =
            || self.kernels.serving(&format!("s{kernel}")).filter(|_| names::Routine::of(kernel).is_some());
        conditions.is_single().then(in_single).flatten().or_else(|| self.kernels.serving(kernel))
    }

    /// The models of one kernel and one kind, by tile, then worker count, then size.
    fn serving(&self, kernel: &str, conditions: &Conditions) -> Result<Vec<&Model>, MissingModel> {
        let index = self.kernel_serving(kernel, conditions).ok_or_else(|| MissingModel {
            wanted: format!("kernel `{kernel}`"),
            remedy: one_of(kernel, self.kernels()),
        })?;
        let all = &self.models[index];
        let kind = self.kind_for(conditions.kind.as_deref());
        let of_kind =
            |kind: Option<&str>| all.iter().filter(|model| model.kind() == kind).collect::<Vec<_>>();
        [of_kind(kind), of_kind(None)].into_iter().find(|models| !models.is_empty()).ok_or_else(|| {
            let wanted = conditions.kind.as_deref().or(kind).unwrap_or_default();
            let mut kinds: Vec<&str> = all.iter().filter_map(Model::kind).collect();
            kinds.dedup();
            MissingModel {
                wanted: format!("kernel `{kernel}` on workers of kind `{wanted}`"),
                remedy: one_of(wanted, kinds),
            }
        })
    }
}
