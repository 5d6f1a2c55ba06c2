//! Follows a run's data through a machine's caches and NUMA nodes, and says what each task has to fetch.
//!
//! Fitting leads recorded tasks through this and simulation its own, so both mean the same by a wait.

mod caches;
mod layout;
mod sizes;

pub(crate) use layout::Layout;
pub(crate) use sizes::DataSizes;

use crate::machine::Memory;
use crate::models::Exposure;
use caches::Caches;
use forerun_traces::{Access, Trace, WorkerId};

/// What one task asks of the memory system, in nanoseconds.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Demand {
    /// The time to move its operands from where they are, with nobody else in the way.
    pub(crate) fetch: f64,
    /// The part of that which is for operands in no cache.
    pub(crate) missed: f64,
    /// The time to move them all from its own node.
    pub(crate) cold: f64,
    /// What the distance of its operands' nodes would add to moving all of them. Cached operands count too, because
    /// their node keeps them coherent, and a kernel's own buffers are placed in the same way.
    pub(crate) detour: f64,
    /// The least time in which the nodes can deliver, beside the tasks that are running.
    pub(crate) least: f64,
}

impl Exposure {
    /// The nanoseconds that a task with this demand waits, if no node's bandwidth runs out.
    pub(crate) fn wait(self, demand: Demand) -> f64 {
        self.fetch * demand.fetch + self.remote * demand.detour
    }
}

/// A written operand travels twice: to the core and back.
pub(crate) fn moved_bytes(bytes: u64, is_written: bool) -> f64 {
    bytes as f64 * if is_written { 2.0 } else { 1.0 }
}

/// The running tasks that draw on one memory, and their bytes per nanosecond.
#[derive(Clone, Copy, Default)]
struct Load {
    tasks: usize,
    rate: f64,
}

/// The state of one run's memory system.
pub(crate) struct Traffic<'a> {
    layout: &'a Layout,
    sizes: DataSizes,
    caches: Caches<'a>,
    /// By datum: the node of the first task that touched it.
    first_touched_on: Vec<Option<u32>>,
    /// By node. Interleaved nodes act as one, under number 0.
    loads: Vec<Load>,
    /// By worker: what its task draws from each node, in bytes and, once it has a duration, in bytes per nanosecond.
    drawn: Vec<Vec<(usize, f64)>>,
}

impl<'a> Traffic<'a> {
    pub(crate) fn new(layout: &'a Layout, sizes: DataSizes) -> Self {
        Self {
            layout,
            sizes,
            caches: Caches::new(layout),
            first_touched_on: Vec::new(),
            loads: vec![Load::default(); layout.nodes()],
            drawn: vec![Vec::new(); layout.node_of_worker.len()],
        }
    }

    /// Starts a task, whose duration `duration` makes of its demand. Returns that duration.
    pub(crate) fn start(
        &mut self,
        worker: usize,
        accesses: &[Access],
        duration: impl FnOnce(Demand) -> f64,
    ) -> f64 {
        self.finish(worker);
        let mut demand = Demand::default();
        for access in accesses {
            self.touch(worker, access, &mut demand);
        }
        if let Some(bandwidth) = self.layout.memory_bandwidth {
            for &(node, bytes) in &self.drawn[worker] {
                // A task gets what the others leave, and at least an equal share.
                let load = self.loads[node];
                let share = (bandwidth - load.rate).max(bandwidth / (load.tasks + 1) as f64);
                demand.least = demand.least.max(bytes / share);
            }
        }
        let duration = duration(demand);
        for (node, drawn) in &mut self.drawn[worker] {
            *drawn /= duration.max(1.0);
            self.loads[*node].tasks += 1;
            self.loads[*node].rate += *drawn;
        }
        duration
    }

    /// Ends the task that `worker` runs, if there is one.
    pub(crate) fn finish(&mut self, worker: usize) {
        for (node, rate) in self.drawn[worker].drain(..) {
            self.loads[node].tasks -= 1;
            self.loads[node].rate -= rate;
        }
    }

    fn touch(&mut self, worker: usize, access: &Access, demand: &mut Demand) {
        let (layout, datum, bytes) = (self.layout, access.datum.index(), self.sizes.of(access));
        if bytes == 0 {
            return;
        }
        let node = layout.node_of_worker[worker];
        self.first_touched_on.resize(self.first_touched_on.len().max(datum + 1), None);
        let is_new = self.first_touched_on[datum].is_none();
        let first_node = *self.first_touched_on[datum].get_or_insert(node as u32) as usize;
        let home = match layout.memory {
            Memory::FirstTouch => first_node,
            Memory::OneNode(home) => home,
            Memory::Interleaved => 0,
        };
        let (distance, moved) = (layout.distances[node][home], moved_bytes(bytes, access.mode.writes()));
        demand.cold += moved * layout.core_nanos_per_byte;
        demand.detour += bytes as f64 * layout.core_nanos_per_byte * (distance - 1.0);

        // A program fills its data just before it uses them, so they start in a cache that can hold them all.
        let starts_in = layout.level_holding(self.sizes.total).filter(|_| is_new);
        match self.caches.touch(worker, datum, bytes, access.mode.writes()).or(starts_in) {
            Some(level) => demand.fetch += moved * layout.levels[level].nanos_per_byte,
            None => {
                let time = moved * layout.core_nanos_per_byte * distance;
                (demand.fetch, demand.missed) = (demand.fetch + time, demand.missed + time);
                match self.drawn[worker].iter_mut().find(|(node, _)| *node == home) {
                    Some((_, drawn)) => *drawn += moved,
                    None => self.drawn[worker].push((home, moved)),
                }
            }
        }
    }
}

/// The demand of each task of a recorded run, had its workers been those of `layout` in the order of their numbers.
pub(crate) fn recorded_demands(trace: &Trace, layout: &Layout, sizes: DataSizes) -> Vec<Demand> {
    let mut by_number: Vec<usize> = (0..trace.workers().len()).collect();
    by_number.sort_by_key(|&worker| trace.workers()[worker].name.parse::<u64>().unwrap_or(u64::MAX));
    let mut simulated_worker = vec![0; by_number.len()];
    for (simulated, worker) in by_number.into_iter().enumerate() {
        simulated_worker[worker] = simulated;
    }
    let mut moments = Vec::with_capacity(2 * trace.tasks().len());
    for (id, task) in trace.graph().tasks().zip(trace.tasks()) {
        moments.extend([(task.start, Some(id), task.worker), (task.end, None, task.worker)]);
    }
    moments.sort_unstable();
    let (mut traffic, mut demands) =
        (Traffic::new(layout, sizes), vec![Demand::default(); trace.tasks().len()]);
    for (_, starting, WorkerId(worker)) in moments {
        let simulated = simulated_worker[worker as usize];
        let Some(id) = starting else {
            traffic.finish(simulated);
            continue;
        };
        traffic.start(simulated, &trace.accesses(id).collect::<Vec<_>>(), |demand| {
            demands[id.index()] = demand;
            trace.duration(id).as_f64()
        });
    }
    demands
}
