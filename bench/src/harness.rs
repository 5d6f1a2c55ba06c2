//! The pinned threads, and one batch of timed calls on them.

use crate::Error;
use crate::operands::{Operands, Sweep};
use forerun_base::random::{self, Rng};
use forerun_kernels::TileKernel;
use forerun_runtime::Runtime;
use forerun_simlib::Topology;
use forerun_simlib::timings::{Scenario, Timing};
use forerun_traces::Metadata;
use parking_lot::Mutex;
use rand::RngExt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

/// A worker, and the worker whose operands it uses.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub(crate) worker: usize,
    pub(crate) owner: usize,
}

pub(crate) struct Harness<'a> {
    runtime: Runtime,
    topology: &'a Topology,
    /// The operating system's number of each worker's core.
    cores: Vec<u32>,
    sweep: Sweep,
    /// By owner.
    operands: Vec<Mutex<Operands>>,
    began: Instant,
}

/// Counts a worker as past a point when it gets there or fails before it, so that nobody waits for ever.
struct Arrival<'a>(&'a AtomicUsize);

impl Drop for Arrival<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

/// What `body` gives on each worker, in the workers' order.
pub(crate) fn on_each<T: Send>(
    runtime: &mut Runtime,
    body: impl Fn(usize) -> T + Sync,
) -> Result<Vec<T>, Error> {
    let results: Vec<Mutex<Option<T>>> = (0..runtime.workers()).map(|_| Mutex::new(None)).collect();
    runtime.broadcast(|worker| *results[worker.index()].lock() = Some(body(worker.index())))?;
    Ok(results.into_iter().filter_map(Mutex::into_inner).collect())
}

impl<'a> Harness<'a> {
    /// With `cache_bytes` of 0, nothing is ever made cold.
    pub(crate) fn new(workers: usize, topology: &'a Topology, cache_bytes: u64) -> Result<Self, Error> {
        let mut runtime = {
            // Placements go by the processors' own order.
            let (builder, cpus) =
                (Runtime::builder().workers(workers), forerun_runtime::driver::allowed_cpus());
            if cpus.len() >= workers { builder.cpus(cpus) } else { builder }.build()?
        };
        let cores = on_each(&mut runtime, |worker| match core_affinity::get_core_ids().as_deref() {
            Some([only]) => only.id as u32,
            _ => worker as u32,
        })?;
        Ok(Self {
            runtime,
            topology,
            cores,
            sweep: Sweep::past(cache_bytes),
            operands: Vec::new(),
            began: Instant::now(),
        })
    }

    pub(crate) fn is_pinned(&self) -> bool {
        self.runtime.is_pinned()
    }

    /// The machine, in the words of the runtime's traces.
    pub(crate) fn machine(&mut self) -> Result<Option<String>, Error> {
        let ((), recording) = self.runtime.record(|_| {})?;
        Ok(recording.into_trace().metadata().get(Metadata::MACHINE).map(str::to_owned))
    }

    /// Has the first `owners` workers each allocate operands for a kernel.
    pub(crate) fn load(
        &mut self,
        kernel: TileKernel,
        tile: usize,
        owners: usize,
        with_spares: bool,
    ) -> Result<(), Error> {
        self.operands.clear();
        let sweep = &self.sweep;
        let allocated = on_each(&mut self.runtime, |worker| {
            let operands = (worker < owners).then(|| Operands::new(kernel, tile, with_spares))?;
            // Or a core on another socket would find them in the owner's cache.
            sweep.run();
            Some(operands.map(Mutex::new))
        })?;
        self.operands = allocated.into_iter().flatten().collect::<Result<_, _>>()?;
        Ok(())
    }

    /// The first worker's operands.
    pub(crate) fn first_operands(&mut self) -> &mut Operands {
        self.operands[0].get_mut()
    }

    /// Has the workers of `turns` time `calls` calls each, all at once. No two may share an owner.
    pub(crate) fn batch(
        &mut self,
        turns: &[Turn],
        calls: usize,
        scenario: &Scenario,
        rng: &mut Rng,
    ) -> Result<Vec<Timing>, Error> {
        let (seed, ready, done) = (rng.random(), AtomicUsize::new(0), AtomicUsize::new(0));
        let (all, sweep, began) = (&self.operands, &self.sweep, self.began);
        let take_turn = |turn: &Turn| -> Result<Vec<_>, Error> {
            let (is_ready, is_done) = (Arrival(&ready), Arrival(&done));
            let (mut operands, mut rng) = (all[turn.owner].lock(), random::stream(seed, turn.worker as u64));
            operands.chill(scenario, sweep);
            operands.rehearse()?;
            drop(is_ready);
            // Whoever is early or finished keeps working, so every timed call meets the full load.
            while ready.load(Ordering::Relaxed) < turns.len() {
                operands.rehearse()?;
            }
            let times = (0..calls)
                .map(|call| operands.time(call, scenario, &mut rng))
                .collect::<Result<Vec<_>, _>>()?;
            drop(is_done);
            while done.load(Ordering::Relaxed) < turns.len() {
                operands.rehearse()?;
            }
            Ok(times.into_iter().map(|time| (*turn, time)).collect())
        };
        let results = on_each(&mut self.runtime, |worker| {
            turns.iter().find(|turn| turn.worker == worker).map(take_turn)
        })?;
        let results: Vec<Vec<_>> = results.into_iter().flatten().collect::<Result<_, _>>()?;
        let node = |worker: usize| self.topology.core_of(self.cores[worker]).map_or(0, |core| core.numa_node);
        let timing = |(turn, (start, duration)): (Turn, (Instant, std::time::Duration))| {
            let mut timing = Timing::default();
            (timing.start, timing.duration) = ((start - began).into(), duration.into());
            (timing.core, timing.core_node, timing.memory_node) =
                (self.cores[turn.worker], node(turn.worker), node(turn.owner));
            timing.distance = self.topology.distance(timing.core_node, timing.memory_node);
            timing
        };
        Ok(results.into_iter().flatten().map(timing).collect())
    }
}
