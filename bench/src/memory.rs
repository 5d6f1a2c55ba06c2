//! Measures how fast this machine's caches and memory deliver.

use crate::Error;
use crate::harness::on_each;
use crate::plan::{ASSUMED_CACHE_BYTES, LARGEST_CACHE_BYTES};
use forerun_base::stats::median;
use forerun_kernels::Stream;
use forerun_runtime::{Runtime, available_cores};
use forerun_simlib::{Description, Machine, Topology};
use parking_lot::Mutex;
use std::sync::Barrier;
use std::time::Instant;

const ROUNDS: usize = 21;
/// Memory is measured on this many times the last-level cache, so that hardly a line stays in it.
const PAST_CACHE: u64 = 4;
/// Each timing moves at least so many bytes.
const BYTES_PER_TIMING: usize = 1 << 30;

/// Bytes a second, after one pass that brings the arrays into whichever cache holds them.
fn speed(stream: &mut Stream, start: &Barrier) -> f64 {
    stream.pass();
    start.wait();
    let (began, mut moved) = (Instant::now(), 0);
    while moved < BYTES_PER_TIMING {
        moved += stream.pass();
    }
    moved as f64 / began.elapsed().as_secs_f64()
}

/// This machine, with the measured bandwidths of its outer caches and of its memory.
///
/// The bandwidth of a node is what all its cores in this process's affinity mask get together.
///
/// # Errors
/// If the threads cannot be started.
pub fn measure_machine() -> Result<Machine, Error> {
    let topology = Topology::detect();
    let mut machine = Description::of(&topology).machine;
    let mut runtime = Runtime::builder().workers(available_cores()).pin(true).build()?;
    let nodes = on_each(&mut runtime, |_| match core_affinity::get_core_ids().as_deref() {
        Some([only]) => topology.core_of(only.id as u32).map(|core| core.numa_node),
        _ => None,
    })?;
    let on_first_node: Vec<usize> = (0..nodes.len()).filter(|&worker| nodes[worker] == nodes[0]).collect();

    let hierarchy = &mut machine.hierarchy;
    for place in 1..hierarchy.caches.len() {
        // Well past the level within, and well inside this one.
        let (inner, own) = (hierarchy.caches[place - 1].bytes, hierarchy.caches[place].bytes);
        hierarchy.caches[place].bandwidth =
            Some(bandwidth(&mut runtime, &[0], (PAST_CACHE * inner).min(own / 2))?);
    }
    let (cache, sharing) = hierarchy
        .caches
        .last()
        .map_or((ASSUMED_CACHE_BYTES, 1), |level| (level.bytes.min(LARGEST_CACHE_BYTES), level.shared_by));
    let alone = bandwidth(&mut runtime, &[0], PAST_CACHE * cache)?;
    hierarchy.core_bandwidth = Some(alone);
    if on_first_node.len() > 1 {
        let each = PAST_CACHE * cache / sharing.min(on_first_node.len()) as u64;
        hierarchy.node_bandwidth = Some(bandwidth(&mut runtime, &on_first_node, each)?.max(alone));
    }
    Ok(machine)
}

/// The bytes a second of `workers` together, each streaming through `bytes` of its own, to three digits. It is the
/// median round and not the best, because a prediction is of a typical run.
fn bandwidth(runtime: &mut Runtime, workers: &[usize], bytes: u64) -> Result<f64, Error> {
    let allocate =
        |worker| workers.contains(&worker).then(|| Stream::new(bytes as usize).map(Mutex::new)).transpose();
    let streams = on_each(runtime, allocate)?.into_iter().collect::<Result<Vec<_>, _>>()?;
    let (start, mut rounds) = (Barrier::new(workers.len()), Vec::new());
    for _ in 0..ROUNDS {
        let speeds = on_each(runtime, |worker| {
            streams[worker].as_ref().map(|stream| speed(&mut stream.lock(), &start))
        })?;
        // A worker that finishes late has had the memory to itself, so only the slowest time counts.
        rounds.push(workers.len() as f64 * speeds.into_iter().flatten().fold(f64::INFINITY, f64::min));
    }
    let speed = median(rounds);
    let step = 10f64.powi(speed.log10() as i32 - 2);
    Ok((speed / step).round() * step)
}
