//! A machine's NUMA nodes, and where its data lie.

use super::{Binding, Machine};
use forerun_base::one_of;
use std::fmt;
use std::str::FromStr;

/// Where data lies.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Memory {
    /// Each datum on the node of the first task that touches it.
    #[default]
    FirstTouch,
    /// The pages of each datum spread evenly over all nodes, or with [`Binding::Close`] over those in use.
    Interleaved,
    /// Everything on this node.
    OneNode(usize),
}

/// As in `first-touch`, `interleaved` and `node:0`.
impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FirstTouch => f.write_str("first-touch"),
            Self::Interleaved => f.write_str("interleaved"),
            Self::OneNode(node) => write!(f, "node:{node}"),
        }
    }
}

/// Text that names no [`Memory`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}; {}", self.cause(), self.remedy())]
pub struct UnknownMemory(String);

impl UnknownMemory {
    pub(super) fn cause(&self) -> String {
        format!("`{}` is no placement of memory", self.0)
    }

    pub(super) fn remedy(&self) -> String {
        one_of(&self.0, ["first-touch", "interleaved", "node:0"])
    }
}

impl FromStr for Memory {
    type Err = UnknownMemory;

    fn from_str(text: &str) -> Result<Self, UnknownMemory> {
        match text.to_lowercase().replace([' ', '_'], "-").as_str() {
            "first-touch" => Ok(Self::FirstTouch),
            "interleaved" | "interleave" => Ok(Self::Interleaved),
            "one-node" => Ok(Self::OneNode(0)),
            name => {
                let node = name.strip_prefix("node:").and_then(|node| node.parse().ok());
                node.map(Self::OneNode).ok_or_else(|| UnknownMemory(text.to_owned()))
            }
        }
    }
}

/// NUMA nodes, numbered from 0, and their distances.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Numa {
    /// Each worker's node.
    pub node_of_worker: Vec<usize>,
    /// From each node to each node, in any unit; ACPI's has 10 for a node's own memory.
    pub distances: Vec<Vec<u32>>,
    /// How many times longer a task takes with all its data on the nearest other node. The penalty
    /// grows in proportion to distance. `None` takes the factor from the models.
    pub remote_factor: Option<f64>,
    /// Where data lies.
    pub memory: Memory,
}

impl Numa {
    /// The most nodes in a file, which is Linux's own limit.
    pub(super) const MOST_NODES: usize = 1024;
    pub(super) const LOCAL_DISTANCE: u32 = 10;

    /// What Linux assumes where the firmware gives no distances.
    pub(crate) fn usual_distance(is_local: bool) -> u32 {
        Self::LOCAL_DISTANCE * if is_local { 1 } else { 2 }
    }

    pub(super) fn usual_distances(nodes: usize) -> Vec<Vec<u32>> {
        (0..nodes).map(|from| (0..nodes).map(|to| Self::usual_distance(from == to)).collect()).collect()
    }

    /// Nodes with memory placed by first touch, and the models' remote factor.
    pub fn new(node_of_worker: Vec<usize>, distances: Vec<Vec<u32>>) -> Self {
        Self { node_of_worker, distances, remote_factor: None, memory: Memory::default() }
    }

    /// What is wrong with these nodes for a machine of `workers` workers.
    pub(crate) fn fault(&self, workers: usize) -> Option<String> {
        let nodes = self.distances.len();
        let home = if let Memory::OneNode(node) = self.memory { Some(node) } else { None };
        if self.node_of_worker.len() != workers {
            Some(format!(
                "{} workers have a NUMA node but there are {workers}; give each one",
                self.node_of_worker.len()
            ))
        } else if self.distances.iter().any(|row| row.len() != nodes) {
            Some(format!("the distances of {nodes} NUMA nodes need {nodes} numbers in each row"))
        } else if self.remote_factor.is_some_and(|factor| !(factor > 0.0 && factor.is_finite())) {
            Some("the remote factor must be a number above 0, such as 1.3".to_owned())
        } else {
            let unknown = self.node_of_worker.iter().copied().chain(home).find(|&node| node >= nodes)?;
            Some(format!("there is no NUMA node {unknown}; the {nodes} nodes are numbered from 0"))
        }
    }
}

impl Machine {
    /// The nodes that interleaved data lie on.
    pub(crate) fn interleaved_nodes(&self) -> Vec<usize> {
        if self.binding == Binding::Close { self.nodes_in_use() } else { (0..self.numa_nodes()).collect() }
    }

    /// From each node to a datum on each node: `cost` of that distance and of the node's distance to itself.
    /// Interleaved data cost the mean, wherever they are said to lie.
    pub(crate) fn by_placement(&self, cost: impl Fn(u32, u32) -> f64) -> Vec<Vec<f64>> {
        let Some(numa) = &self.numa else {
            return vec![vec![cost(Numa::LOCAL_DISTANCE, Numa::LOCAL_DISTANCE)]];
        };
        let interleaved = self.interleaved_nodes();
        let row = |(from, row): (usize, &Vec<u32>)| match numa.memory {
            Memory::Interleaved => {
                let total: f64 = interleaved.iter().map(|&to| cost(row[to], row[from])).sum();
                vec![total / interleaved.len() as f64; row.len()]
            }
            _ => row.iter().map(|&far| cost(far, row[from])).collect(),
        };
        numa.distances.iter().enumerate().map(row).collect()
    }
}
