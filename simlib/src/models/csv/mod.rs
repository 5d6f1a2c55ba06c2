//! The models file.

mod header;
mod read;
mod write;

pub(super) use read::{read, recognises};
pub(super) use write::write;

use super::Provenance;

const VERSION_KEY: &str = "forerun-models";
/// Version 2 added costs by worker count, the serial cost and waits. Models without them are still written as version 1.
const VERSION: u32 = 2;
const MACHINE_KEY: &str = "machine";
const N_KEY: &str = "fitted_n";
const INNER_BLOCK_KEY: &str = "inner_block";
/// There may be several.
const CAVEAT_KEY: &str = "caveat";
const REMOTE_KEY: &str = "remote_factor";
/// Followed by a cost's name and a unit: `cost_submit_ns`, or `cost_submit_ns at 8 workers`.
const COST_PREFIX: &str = "cost_";

/// A number among the `#` lines that says what the measurements were like.
struct Fact {
    key: &'static str,
    largest: f64,
    /// `None` where it has its default.
    get: fn(&Provenance) -> Option<f64>,
    set: fn(&mut Provenance, f64),
}

const FACTS: [Fact; 6] = [
    Fact {
        key: "tasks_per_second",
        largest: 1e15,
        get: |all| all.task_rate,
        set: |all, rate| all.task_rate = Some(rate).filter(|&rate| rate > 0.0),
    },
    Fact {
        key: "unexplained_share",
        largest: 1.0,
        get: |all| all.unexplained,
        set: |all, share| all.unexplained = Some(share),
    },
    Fact {
        key: "run_spread",
        largest: 1e15,
        get: |all| all.run_spread,
        set: |all, share| all.run_spread = Some(share),
    },
    Fact {
        key: "waits_on_nodes",
        largest: 1024.0,
        get: |all| Some(all.memory.nodes as f64).filter(|&nodes| nodes > 1.0),
        set: |all, nodes| all.memory.nodes = (nodes as usize).max(1),
    },
    Fact {
        key: "congestion",
        largest: 1.0,
        get: |all| Some(all.memory.congestion).filter(|&share| share > 0.0),
        set: |all, share| all.memory.congestion = share,
    },
    Fact {
        key: "waits_assumed",
        largest: 1.0,
        get: |all| all.memory.is_assumed.then_some(1.0),
        set: |all, flag| all.memory.is_assumed = flag > 0.0,
    },
];
