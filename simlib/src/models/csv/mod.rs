//! The models file.

mod header;
mod read;
mod write;

pub(super) use read::{read, recognises};
pub(super) use write::write;

const VERSION_KEY: &str = "forerun-models";
/// Version 2 added costs by worker count. Models without them are still written as version 1.
const VERSION: u32 = 2;
const MACHINE_KEY: &str = "machine";
const N_KEY: &str = "fitted_n";
const INNER_BLOCK_KEY: &str = "inner_block";
/// There may be several.
const CAVEAT_KEY: &str = "caveat";
const REMOTE_KEY: &str = "remote_factor";
/// Followed by a cost's name and a unit: `cost_submit_ns`, or `cost_submit_ns at 8 workers`.
const COST_PREFIX: &str = "cost_";
