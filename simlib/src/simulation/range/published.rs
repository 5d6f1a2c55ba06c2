//! The ends of assumptions, rounded up from published machines and runtimes. `docs/ranges.md` gives the sources.

use crate::platform::Contention;
use forerun_base::Nanos;

/// Equal runs on a quiet machine differ from their median by up to this share.
pub(super) const RUN_SPREAD: f64 = 0.03;
pub(super) const RUN_SPREAD_WITH_ACCELERATORS: f64 = 0.09;

/// Kernels in a real run differ by up to this factor from the same kernels in a benchmark.
pub(super) const BENCHMARK_SPREAD: f64 = 1.1;

/// At half the tile size, a kernel needs from the first to the second of these times as long for a flop.
pub(super) const PER_HALVED_TILE: [f64; 2] = [0.97, 1.15];
pub(super) const PER_HALVED_TILE_ON_ACCELERATORS: [f64; 2] = [0.97, 1.8];

/// The bytes a second from main memory to an accelerator: over PCI Express 2.0, and over NVLink-C2C.
pub(super) const LINK_BANDWIDTHS: [f64; 2] = [6e9, 450e9];

/// The memory of a small accelerator.
pub(super) const SMALL_MEMORY: u64 = 4 << 30;

/// Data of unknown size are from 0 to so many times as large as was guessed.
pub(super) const UNSIZED_DATA: [f64; 2] = [0.0, 5.0];

/// One runtime's serial cost on one machine differs between tile sizes by up to this factor.
pub(super) const SERIAL_COST_SPREAD: f64 = 1.4;

/// A lock's cost is mostly the fight over it. It may vanish unless it takes this many times a worker's share of the work.
pub(super) const DEEPLY_SATURATED: f64 = 8.0;

/// The most that a byte of a task's operands gets slower, in nanoseconds: when the workers double,
const PER_DOUBLING: f64 = 0.04;
/// for each multiple of the local distance that the mean distance to memory grows by,
const PER_DISTANCE: f64 = 0.18;
/// and, in place of both on a machine that is unknown, when the workers double beyond the smallest usual node.
const PER_DOUBLING_OF_NODES: f64 = 0.24;
const SMALLEST_NODE: f64 = 8.0;
/// The kernels behind those figures touch about a byte each nanosecond, so that makes them factors too.
const BYTES_PER_NANO: f64 = 1.0;
/// When all cores of a large server stream from memory, each gets no less than 2.5 GB/s.
const SATURATED_NANOS_PER_BYTE: f64 = 0.4;

/// A byte from memory in place of a cache: half of the time that one core needs at 10 GB/s.
const UNCACHED_NANOS_PER_BYTE: f64 = 0.05;
/// A streaming kernel runs up to so many times faster from cache.
const CACHE_SPEEDUP: f64 = 4.0;

/// The serial cost of LLVM's OpenMP runtime, by the root of the workers.
const SERIAL_NANOS_PER_ROOT: f64 = 2250.0;

/// The most that a byte's wait on so many workers exceeds that on one, in nanoseconds. `distance` is the mean
/// distance among their nodes as a multiple of the local one, if the machine is known.
pub(super) fn wait_per_byte(workers: usize, distance: Option<f64>) -> f64 {
    let (doublings, within_node) = ((workers as f64).log2(), SMALLEST_NODE.log2());
    match distance {
        Some(distance) => PER_DOUBLING * doublings + PER_DISTANCE * (distance - 1.0),
        None => {
            PER_DOUBLING * doublings.min(within_node)
                + PER_DOUBLING_OF_NODES * (doublings - within_node).max(0.0)
        }
    }
}

/// A change of `nanos_per_byte`, or for tasks that are bound by bandwidth one by `saturated_factor`.
pub(super) fn contention(nanos_per_byte: f64, saturated_factor: f64) -> Contention {
    Contention {
        factor: (1.0 + BYTES_PER_NANO * nanos_per_byte.abs()).powf(nanos_per_byte.signum()),
        nanos_per_byte: nanos_per_byte.abs(),
        saturated_nanos_per_byte: SATURATED_NANOS_PER_BYTE,
        saturated_factor,
    }
}

/// The most that kernels change when their data leave the cache, or else come to fit in it.
pub(super) fn change_of_cache(leaves: bool) -> Contention {
    Contention {
        factor: if leaves { CACHE_SPEEDUP } else { 1.0 / CACHE_SPEEDUP },
        ..contention(UNCACHED_NANOS_PER_BYTE, 1.0)
    }
}

/// The serial cost for each task that a good, widely used runtime may have with so many workers.
pub(in crate::simulation) fn serial_cost(workers: usize) -> Nanos {
    Nanos::rounded(SERIAL_NANOS_PER_ROOT * (workers as f64).sqrt())
}
