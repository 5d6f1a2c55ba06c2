//! A machine's caches and bandwidths, as `machine` and `bench memory` show them.

use super::text_table::TextTable;
use forerun_base::significant;
use forerun_base::words::{self, counted};
use forerun_simlib::{CacheLevel, Hierarchy};
use serde::Serialize;

pub(crate) fn add_facts(hierarchy: &Hierarchy, facts: &mut TextTable) {
    for (place, level) in hierarchy.caches.iter().enumerate() {
        let name = if place + 1 == hierarchy.caches.len() { "last-level cache" } else { "cache" };
        let size = significant(level.bytes as f64 / f64::from(1 << 20), 2);
        let bandwidth =
            level.bandwidth.map(|bandwidth| format!(", {} to one core", words::bandwidth(bandwidth)));
        facts.fact(
            name,
            format!("{size} MiB for {}{}", counted(level.shared_by, "core"), bandwidth.unwrap_or_default()),
        );
    }
    if hierarchy.is_known() {
        let [core, node] = [hierarchy.core_bandwidth, hierarchy.node_bandwidth]
            .map(|bandwidth| bandwidth.map_or("unknown".to_owned(), words::bandwidth));
        facts.fact("memory bandwidth", format!("to one core {core}, from one node {node}"));
    }
}

#[derive(Serialize)]
pub(crate) struct HierarchyJson {
    caches: Vec<CacheJson>,
    core_bytes_per_s: Option<f64>,
    node_bytes_per_s: Option<f64>,
}

#[derive(Serialize)]
struct CacheJson {
    bytes: u64,
    shared_by: usize,
    bytes_per_s: Option<f64>,
}

impl HierarchyJson {
    pub(crate) fn new(hierarchy: &Hierarchy) -> Self {
        let cache = |level: &CacheLevel| CacheJson {
            bytes: level.bytes,
            shared_by: level.shared_by,
            bytes_per_s: level.bandwidth,
        };
        Self {
            caches: hierarchy.caches.iter().map(cache).collect(),
            core_bytes_per_s: hierarchy.core_bandwidth,
            node_bytes_per_s: hierarchy.node_bandwidth,
        }
    }
}
