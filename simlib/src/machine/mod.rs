//! The machine to simulate: kinds of core, and where memory lies.

mod binding;
mod description;
mod file;
mod hierarchy;
mod hwloc;
mod interconnect;
mod numa;
mod resize;
mod starpu;
mod topology;
mod xml;

pub use binding::{Binding, UnknownBinding};
pub use description::Description;
pub use hierarchy::{CacheLevel, Hierarchy};
pub use interconnect::{Link, OwnMemory, Route};
pub use numa::{Memory, Numa, UnknownMemory};
pub use resize::UnknownKind;
pub(crate) use resize::{ACCELERATOR_SPEEDUP, apportion};
pub use topology::{Core, Topology};

use crate::models::{Conditions, MissingModel, Models, Sampler};
use forerun_base::FileError;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Cores that are all alike.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CoreKind {
    /// Its name. It picks the models of that kind, or a recorded run's workers of that kind.
    pub name: String,
    /// How many cores there are.
    pub count: usize,
    /// Its own models; without them it uses the simulation's.
    pub models: Option<Arc<Models>>,
    /// The file that its models came from, which [`Machine::write`] names.
    pub models_file: Option<PathBuf>,
    /// How many times faster it is than its models say: 0.9 is a power cap of 10%.
    pub speed: f64,
    /// Kernels that it cannot run.
    pub cannot_run: Vec<String>,
    /// Whether each is an accelerator, such as a GPU. `None` leaves that to [`Machine::is_accelerator`].
    pub accelerator: Option<bool>,
    /// What is known of its own memory. [`Machine::own_memory`] says whether it has one.
    pub own_memory: Option<OwnMemory>,
    /// Whether it works in main memory even if it is an accelerator, as an integrated GPU does.
    pub uses_main_memory: bool,
    /// How many times faster it is at single kernels, on top of its speed.
    pub kernel_speeds: Vec<(String, f64)>,
}

impl CoreKind {
    /// `count` cores that run every kernel as the simulation's models say.
    pub fn new(name: impl Into<String>, count: usize) -> Self {
        Self {
            name: name.into(),
            count,
            models: None,
            models_file: None,
            speed: 1.0,
            cannot_run: Vec::new(),
            accelerator: None,
            own_memory: None,
            uses_main_memory: false,
            kernel_speeds: Vec::new(),
        }
    }

    /// Sets [`CoreKind::models`](#structfield.models).
    #[must_use]
    pub fn models(self, models: Models) -> Self {
        Self { models: Some(Arc::new(models)), models_file: None, ..self }
    }

    /// Sets [`CoreKind::speed`](#structfield.speed).
    #[must_use]
    pub fn speed(self, speed: f64) -> Self {
        Self { speed, ..self }
    }

    /// Adds to [`CoreKind::cannot_run`](#structfield.cannot_run).
    #[must_use]
    pub fn cannot_run(mut self, kernel: impl Into<String>) -> Self {
        self.cannot_run.push(kernel.into());
        self
    }

    /// Sets [`CoreKind::accelerator`](#structfield.accelerator).
    #[must_use]
    pub fn accelerator(self, accelerator: bool) -> Self {
        Self { accelerator: Some(accelerator), ..self }
    }

    /// Sets [`CoreKind::own_memory`](#structfield.own_memory).
    #[must_use]
    pub fn own_memory(self, memory: OwnMemory) -> Self {
        Self { own_memory: Some(memory), ..self }
    }

    /// Adds to [`CoreKind::kernel_speeds`](#structfield.kernel_speeds).
    #[must_use]
    pub fn kernel_speed(mut self, kernel: impl Into<String>, speed: f64) -> Self {
        self.kernel_speeds.push((kernel.into(), speed));
        self
    }

    /// Whether `models` tell kinds apart, and know this one.
    pub(crate) fn is_named_in(&self, models: &Models) -> bool {
        models.kind_for(Some(&self.name)).is_some()
    }

    /// `conditions`, for this kind's own rows if `models` have any.
    pub(crate) fn narrow(&self, conditions: Conditions, models: &Models) -> Conditions {
        if self.is_named_in(models) { conditions.kind(&self.name) } else { conditions }
    }

    /// As [`Models::sampler`]. Where a kind has models of its own, the error says whose are incomplete.
    pub(crate) fn sampler(
        &self,
        models: &Models,
        kernel: &str,
        conditions: &Conditions,
    ) -> Result<Sampler, MissingModel> {
        let explain = |missing: MissingModel| {
            if self.models.is_some() { missing.on_cores(&self.name) } else { missing }
        };
        models.sampler(kernel, conditions).map_err(explain)
    }
}

/// A machine, real or not. Its workers are numbered kind by kind.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Machine {
    /// Its kinds of core.
    pub kinds: Vec<CoreKind>,
    /// Its NUMA nodes; `None` if all memory is equally near.
    pub numa: Option<Numa>,
    /// Its caches and bandwidths.
    pub hierarchy: Hierarchy,
    /// The links that several transfers may share.
    pub links: Vec<Link>,
    /// Which links transfers cross. Without a route, data go between accelerators by way of main memory.
    pub routes: Vec<Route>,
    binding: Binding,
    /// By kind, the node of each core, while the number of workers is another than that of the cores.
    all_cores: Option<Vec<Vec<usize>>>,
    /// By kind, the counts before the workers became fewer than the unequal cores, with nobody saying which they get.
    counts_chosen_from: Option<Vec<usize>>,
}

impl Machine {
    /// The most workers that can be simulated.
    pub const MOST_WORKERS: usize = 65_536;

    /// The most kinds of core in a file.
    const MOST_KINDS: usize = 256;

    /// Writes a machine file to edit. The cores of each kind are listed node by node.
    ///
    /// # Errors
    /// If the file cannot be written, or a kind has models that are in no file.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        file::write(self, path.as_ref())
    }

    /// A machine with these kinds of core.
    pub fn new(kinds: impl IntoIterator<Item = CoreKind>) -> Self {
        Self {
            kinds: kinds.into_iter().collect(),
            numa: None,
            hierarchy: Hierarchy::default(),
            links: Vec::new(),
            routes: Vec::new(),
            binding: Binding::default(),
            all_cores: None,
            counts_chosen_from: None,
        }
    }

    /// `workers` equal cores.
    pub fn identical(workers: usize) -> Self {
        Self::new([CoreKind::new("cpu", workers)])
    }

    /// Sets [`Machine::numa`](#structfield.numa).
    #[must_use]
    pub fn numa(self, numa: Numa) -> Self {
        Self { numa: Some(numa), ..self }
    }

    /// Sets [`Machine::hierarchy`](#structfield.hierarchy).
    #[must_use]
    pub fn hierarchy(self, hierarchy: Hierarchy) -> Self {
        Self { hierarchy, ..self }
    }

    /// Which cores get the workers when there are fewer of those. [`Machine::bound`] changes it.
    pub fn binding(&self) -> Binding {
        self.binding
    }

    /// What is wrong with its NUMA nodes, caches, bandwidths or links.
    pub(crate) fn fault(&self) -> Option<String> {
        let of_nodes = self.numa.as_ref().and_then(|numa| numa.fault(self.workers()));
        of_nodes.or_else(|| self.hierarchy.fault().map(str::to_owned)).or_else(|| self.interconnect_fault())
    }

    /// The number of cores.
    pub fn workers(&self) -> usize {
        self.kinds.iter().fold(0, |sum, kind| sum.saturating_add(kind.count))
    }

    /// The number of NUMA nodes.
    pub fn numa_nodes(&self) -> usize {
        self.numa.as_ref().map_or(1, |numa| numa.distances.len())
    }

    /// For each kind, how many of its cores each NUMA node has.
    pub fn cores_per_node(&self) -> Vec<Vec<usize>> {
        let Some(numa) = &self.numa else { return self.kinds.iter().map(|kind| vec![kind.count]).collect() };
        let mut nodes = numa.node_of_worker.iter();
        let shares = |kind: &CoreKind| {
            let mut shares = vec![0; self.numa_nodes()];
            for &node in nodes.by_ref().take(kind.count) {
                if let Some(share) = shares.get_mut(node) {
                    *share += 1;
                }
            }
            shares
        };
        self.kinds.iter().map(shares).collect()
    }

    /// The machine in words: `9 haswell + 31 phi`.
    pub fn describe(&self) -> String {
        let present = self.kinds.iter().filter(|kind| kind.count > 0 || self.workers() == 0);
        present.map(|kind| format!("{} {}", kind.count, kind.name)).collect::<Vec<_>>().join(" + ")
    }

    /// Each worker's place in [`Machine::kinds`].
    pub(crate) fn kind_of_workers(&self) -> Vec<usize> {
        self.kinds
            .iter()
            .enumerate()
            .flat_map(|(index, kind)| std::iter::repeat_n(index, kind.count))
            .collect()
    }
}
