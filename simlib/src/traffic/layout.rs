//! A machine's memory system, with every parameter resolved for each worker.

use crate::machine::{CacheLevel, Machine, Memory};
use std::collections::HashMap;

/// Bytes a second for one core, where the machine does not say. Servers of the last ten years give about this.
/// Fitted exposures make up for the difference, as long as fitting and simulation assume the same.
const USUAL_CORE_BANDWIDTH: f64 = 10e9;
const USUAL_CACHE_BANDWIDTH: f64 = 30e9;

pub(super) struct Level {
    pub(super) bytes: u64,
    pub(super) nanos_per_byte: f64,
    /// By worker: which of this level's caches it uses.
    pub(super) cache_of_worker: Vec<usize>,
    pub(super) caches: usize,
}

pub(crate) struct Layout {
    pub(super) levels: Vec<Level>,
    pub(super) node_of_worker: Vec<usize>,
    pub(super) memory: Memory,
    /// From a worker's node to a datum's, as a multiple of the distance to itself.
    pub(super) distances: Vec<Vec<f64>>,
    pub(super) core_nanos_per_byte: f64,
    /// The bytes per nanosecond of one node, or of all interleaved nodes together.
    pub(super) memory_bandwidth: Option<f64>,
}

impl Layout {
    /// The machine must have no fault.
    pub(crate) fn of(machine: &Machine) -> Self {
        let (hierarchy, locations) = (&machine.hierarchy, machine.locations());
        let level = |(place, level): (usize, &CacheLevel)| {
            let (mut numbers, mut cache_of_worker) = (HashMap::new(), Vec::new());
            for location in &locations {
                let next = numbers.len();
                cache_of_worker
                    .push(*numbers.entry((location.node, location.core / level.shared_by)).or_insert(next));
            }
            // Kernels are tuned to run from the innermost of several levels, so that time is part of their computation.
            let is_innermost = place == 0 && hierarchy.caches.len() > 1;
            let usual = if is_innermost { f64::INFINITY } else { USUAL_CACHE_BANDWIDTH };
            let nanos_per_byte = 1e9 / level.bandwidth.unwrap_or(usual);
            Level { bytes: level.bytes, nanos_per_byte, cache_of_worker, caches: numbers.len() }
        };
        let memory = machine.numa.as_ref().map(|numa| numa.memory).unwrap_or_default();
        let sharing = if memory == Memory::Interleaved { machine.interleaved_nodes().len() } else { 1 };
        Self {
            levels: hierarchy.caches.iter().enumerate().map(level).collect(),
            node_of_worker: locations.iter().map(|location| location.node).collect(),
            memory,
            distances: machine
                .by_placement(|far, own| f64::from(far.max(own).max(1)) / f64::from(own.max(1))),
            core_nanos_per_byte: 1e9 / hierarchy.core_bandwidth.unwrap_or(USUAL_CORE_BANDWIDTH),
            memory_bandwidth: hierarchy.node_bandwidth.map(|bandwidth| sharing as f64 * bandwidth / 1e9),
        }
    }

    pub(super) fn nodes(&self) -> usize {
        self.distances.len()
    }

    /// The innermost level at which one cache holds so many bytes.
    pub(super) fn level_holding(&self, bytes: u64) -> Option<usize> {
        self.levels.iter().position(|level| bytes <= level.bytes)
    }

    /// The time for a byte of a working set of this size that is used again and again.
    pub(crate) fn warm_nanos_per_byte(&self, working_set: u64) -> f64 {
        self.level_holding(working_set)
            .map_or(self.core_nanos_per_byte, |level| self.levels[level].nanos_per_byte)
    }

    /// The time for a byte from a worker's own node.
    pub(crate) fn cold_nanos_per_byte(&self) -> f64 {
        self.core_nanos_per_byte
    }
}
