//! A machine's caches and bandwidths, as `machine` and `bench memory` show them.

use super::text_table::TextTable;
use forerun_base::significant;
use forerun_base::words::{self, counted};
use forerun_simlib::{CacheLevel, Hierarchy};
use serde_json::{Value, json};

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

/// Adds the keys `caches`, `core_bytes_per_s` and `node_bytes_per_s`.
pub(crate) fn add_keys(hierarchy: &Hierarchy, object: &mut Value) {
    let cache = |level: &CacheLevel| json!({"bytes": level.bytes, "shared_by": level.shared_by, "bytes_per_s": level.bandwidth});
    object["caches"] = hierarchy.caches.iter().map(cache).collect();
    object["core_bytes_per_s"] = hierarchy.core_bandwidth.into();
    object["node_bytes_per_s"] = hierarchy.node_bandwidth.into();
}
