//! What a task pays for data on another NUMA node, where all that is known is one factor.

use super::resource::{Resource, Task};
use crate::machine::{Machine, Memory};
use forerun_base::Nanos;
use forerun_traces::{DatumId, TaskId, Trace};

pub(crate) struct RemoteFactor {
    node_of_worker: Vec<usize>,
    memory: Memory,
    /// By the worker's node, then the datum's.
    factors: Vec<Vec<f64>>,
    /// By submission index: the factor that a recorded duration already holds. Empty if none does.
    recorded: Vec<f64>,
}

impl RemoteFactor {
    /// `nearest` is the factor for the nearest other node.
    pub(crate) fn new(machine: &Machine, nearest: f64) -> Self {
        let numa = machine.numa.as_ref().expect("only a machine with NUMA nodes has a remote factor");
        let excesses = numa
            .distances
            .iter()
            .enumerate()
            .flat_map(|(from, row)| row.iter().map(move |far| far.saturating_sub(row[from])));
        let least_excess = f64::from(excesses.filter(|&excess| excess > 0).min().unwrap_or(1));
        let factors = machine.by_placement(|far, own| {
            1.0 + (nearest - 1.0) * f64::from(far.saturating_sub(own)) / least_excess
        });
        Self {
            node_of_worker: numa.node_of_worker.clone(),
            memory: numa.memory,
            factors,
            recorded: Vec::new(),
        }
    }

    /// Leaves out what the tasks of a run on these nodes have paid already. Says whether the trace shows that.
    pub(crate) fn discount_recorded(&mut self, trace: &Trace, order: &[TaskId]) -> bool {
        let nodes = trace.workers().iter().map(|worker| worker.numa_node.map(|node| node as usize));
        let Some(nodes) = nodes.collect::<Option<Vec<usize>>>() else { return false };
        if nodes.iter().all(|&node| node == nodes[0]) {
            return true;
        }
        if !trace.records_accesses() || nodes.iter().any(|&node| node >= self.factors.len()) {
            return false;
        }
        let mut by_start: Vec<TaskId> = trace.graph().tasks().take(trace.tasks().len()).collect();
        by_start.sort_by_key(|id| trace.tasks()[id.index()].start);
        let (mut memory, mut paid) = (RemoteMemory::new(self), vec![1.0; order.len()]);
        for id in by_start {
            let node = nodes[trace.tasks()[id.index()].worker.index()];
            paid[id.index()] = memory.touch(node, trace.accesses(id).map(|access| access.datum));
        }
        self.recorded = order.iter().map(|node| paid[node.index()]).collect();
        true
    }
}

/// Where the data of one run lie.
pub(super) struct RemoteMemory<'a> {
    remote: &'a RemoteFactor,
    first_touched_on: Vec<Option<u32>>,
}

impl<'a> RemoteMemory<'a> {
    pub(super) fn new(remote: &'a RemoteFactor) -> Self {
        Self { remote, first_touched_on: Vec::new() }
    }

    /// How many times longer a task takes on `node`: the mean over the data it touches.
    fn touch(&mut self, node: usize, data: impl Iterator<Item = DatumId>) -> f64 {
        let (mut total, mut count) = (0.0, 0);
        for datum in data.map(DatumId::index) {
            self.first_touched_on.resize(self.first_touched_on.len().max(datum + 1), None);
            let first_node = *self.first_touched_on[datum].get_or_insert(node as u32) as usize;
            let home = if let Memory::OneNode(home) = self.remote.memory { home } else { first_node };
            total += self.remote.factors[node][home];
            count += 1;
        }
        if count == 0 { 1.0 } else { total / f64::from(count) }
    }
}

impl Resource for RemoteMemory<'_> {
    fn duration(&mut self, task: &Task, worker: usize, so_far: Nanos) -> Nanos {
        let factor =
            self.touch(self.remote.node_of_worker[worker], task.accesses.iter().map(|access| access.datum));
        so_far.scaled(factor / self.remote.recorded.get(task.key.index as usize).unwrap_or(&1.0))
    }
}
