//! A machine as a file or the operating system describes it.

use super::file::ReadModels;
use super::{CoreKind, Hierarchy, Machine, Numa, Topology, file, hwloc};
use forerun_base::{FileError, Input, Names};

/// A machine, with what its description says beside it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The machine. It has one worker for each core, however many hardware threads a core has.
    pub machine: Machine,
    /// The number of hardware threads, for real hardware.
    pub hardware_threads: Option<usize>,
    /// What had to be assumed, one sentence each.
    pub warnings: Vec<String>,
}

impl Description {
    /// Reads a machine file or hwloc's XML.
    pub(crate) fn parse(input: Input, read_models: ReadModels<'_>) -> Result<Self, FileError> {
        if input.head().trim_start().starts_with('<') {
            return hwloc::read(input);
        }
        Ok(Self { machine: file::read(input, read_models)?, hardware_threads: None, warnings: Vec::new() })
    }

    /// The machine with this topology.
    pub fn of(topology: &Topology) -> Self {
        let nodes = topology.numa_nodes();
        let place = |node| nodes.binary_search(&node).unwrap_or(0);
        let cores = topology.cores().iter().map(|core| (core.kind.as_str(), place(core.numa_node)));
        let row = |&from: &u32| nodes.iter().map(|&to| topology.distance(from, to)).collect();
        let threads = topology.cores().iter().map(|core| core.cpus.len()).sum();
        Self::of_cores(cores, threads, nodes.iter().map(row).collect(), topology.hierarchy())
    }

    /// From each core's kind and node. Kinds keep the order in which they first appear.
    pub(super) fn of_cores<'a>(
        cores: impl Iterator<Item = (&'a str, usize)>,
        hardware_threads: usize,
        distances: Vec<Vec<u32>>,
        hierarchy: Hierarchy,
    ) -> Self {
        let mut names = Names::default();
        let mut cores: Vec<(u32, usize)> = cores.map(|(kind, node)| (names.intern(kind), node)).collect();
        cores.sort_unstable();
        let kinds = cores.chunk_by(|one, other| one.0 == other.0);
        let mut machine = Machine::new(kinds.map(|kind| CoreKind::new(names.name(kind[0].0), kind.len())));
        if distances.len() > 1 {
            machine = machine.numa(Numa::new(cores.iter().map(|&(_, node)| node).collect(), distances));
        }
        Self {
            machine: machine.hierarchy(hierarchy),
            hardware_threads: Some(hardware_threads),
            warnings: Vec::new(),
        }
    }
}
