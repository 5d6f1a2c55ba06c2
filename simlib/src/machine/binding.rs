//! Which cores of a machine get the workers.

use super::Machine;
use forerun_base::one_of;
use std::fmt;
use std::str::FromStr;

/// Which cores work when there are fewer workers than cores, as with OpenMP's `OMP_PROC_BIND`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binding {
    /// Evenly over all NUMA nodes and caches.
    #[default]
    Spread,
    /// One NUMA node after another, and one cache after another.
    Close,
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Close { "close" } else { "spread" })
    }
}

/// Text that names no [`Binding`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is no way to bind workers; {remedy}", remedy = one_of(.0, ["close", "spread"]))]
pub struct UnknownBinding(String);

impl FromStr for Binding {
    type Err = UnknownBinding;

    fn from_str(text: &str) -> Result<Self, UnknownBinding> {
        let found = [Self::Spread, Self::Close]
            .into_iter()
            .find(|binding| binding.to_string().eq_ignore_ascii_case(text));
        found.ok_or_else(|| UnknownBinding(text.to_owned()))
    }
}

/// Where one worker runs.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    pub(crate) node: usize,
    /// Its core's number within that node. More workers than cores get cores beyond the last.
    pub(crate) core: usize,
}

impl Binding {
    /// The core that worker number `worker` of `workers` gets among `cores`.
    fn core(self, worker: usize, workers: usize, cores: usize) -> usize {
        if self == Self::Close && workers <= cores { worker } else { worker * cores / workers }
    }

    /// The nodes of `workers` workers, given the node of each core.
    pub(super) fn nodes(self, workers: usize, node_of_core: &[usize]) -> impl Iterator<Item = usize> {
        (0..workers).map(move |worker| {
            node_of_core.get(self.core(worker, workers, node_of_core.len())).copied().unwrap_or(0)
        })
    }
}

impl Machine {
    /// The same machine with another binding of its workers.
    #[must_use]
    pub fn bound(mut self, binding: Binding) -> Self {
        self.binding = binding;
        let counts: Vec<usize> = self.kinds.iter().map(|kind| kind.count).collect();
        self.with_counts(&counts)
    }

    /// The NUMA nodes that have a worker, ascending.
    pub fn nodes_in_use(&self) -> Vec<usize> {
        let mut nodes = self.numa.as_ref().map_or(vec![0], |numa| numa.node_of_worker.clone());
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// By kind, the node of each of its cores, whether that has a worker or not.
    pub(super) fn node_of_cores(&self) -> Vec<Vec<usize>> {
        let still_fits = |cores: &&Vec<Vec<usize>>| {
            cores.len() == self.kinds.len() && cores.iter().flatten().all(|&node| node < self.numa_nodes())
        };
        if let Some(cores) = self.all_cores.as_ref().filter(still_fits) {
            return cores.clone();
        }
        let mut nodes =
            self.numa.iter().flat_map(|numa| &numa.node_of_worker).copied().chain(std::iter::repeat(0));
        self.kinds.iter().map(|kind| nodes.by_ref().take(kind.count).collect()).collect()
    }

    /// By worker. The NUMA nodes must have no fault.
    pub(crate) fn locations(&self) -> Vec<Location> {
        let node_of = |worker: usize| self.numa.as_ref().map_or(0, |numa| numa.node_of_worker[worker]);
        let [mut cores, mut workers, mut placed] = [(); 3].map(|()| vec![0; self.numa_nodes()]);
        for node in self.node_of_cores().into_iter().flatten() {
            cores[node] += 1;
        }
        for worker in 0..self.workers() {
            workers[node_of(worker)] += 1;
        }
        let mut locations = Vec::new();
        for node in (0..self.workers()).map(node_of) {
            let core = self.binding.core(placed[node], workers[node], cores[node].max(workers[node]));
            locations.push(Location { node, core });
            placed[node] += 1;
        }
        locations
    }
}
