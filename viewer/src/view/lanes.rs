//! The rows of a Gantt chart.

use forerun_base::Nanos;
use forerun_traces::{Task, TaskId, Trace, WorkerId, WorkerKinds};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Tasks of one worker that do not overlap, in the order they ran.
pub(crate) struct Lane {
    pub worker: WorkerId,
    /// A worker whose tasks overlap, as nested ones do, has further lanes below its first.
    pub is_extra: bool,
    pub tasks: Vec<TaskId>,
}

/// The lanes of the workers of one kind on one NUMA node.
pub(crate) struct Band {
    pub label: String,
    pub lanes: Vec<Lane>,
}

pub(crate) fn bands(trace: &Trace, kinds: &WorkerKinds, shows: impl Fn(&Task) -> bool) -> Vec<Band> {
    let place = |worker: WorkerId| (kinds.of(worker), trace.workers()[worker.index()].numa_node);
    let mut workers: Vec<WorkerId> = (0..trace.workers().len() as u32).map(WorkerId).collect();
    workers.sort_by_key(|&worker| place(worker));
    let has_nodes = workers.windows(2).any(|pair| place(pair[0]).1 != place(pair[1]).1);
    let timelines = trace.timelines();
    let band = |alike: &[WorkerId]| {
        let kind = (kinds.names().len() > 1).then(|| kinds.name_of(alike[0]).to_owned());
        let node = place(alike[0]).1.filter(|_| has_nodes).map(|node| format!("NUMA {node}"));
        let lanes = alike.iter().flat_map(|&worker| {
            let shown =
                timelines[worker.index()].iter().copied().filter(|id| shows(&trace.tasks()[id.index()]));
            let lanes = split(trace, shown).into_iter().enumerate();
            lanes.map(move |(index, tasks)| Lane { worker, is_extra: index > 0, tasks })
        });
        Band { label: kind.into_iter().chain(node).collect::<Vec<_>>().join(", "), lanes: lanes.collect() }
    };
    workers.chunk_by(|&a, &b| place(a) == place(b)).map(band).collect()
}

/// Puts each task in the topmost lane that is free.
fn split(trace: &Trace, timeline: impl Iterator<Item = TaskId>) -> Vec<Vec<TaskId>> {
    let mut lanes = vec![Vec::new()];
    let mut free = BinaryHeap::from([Reverse(0)]);
    let mut taken: BinaryHeap<Reverse<(Nanos, usize)>> = BinaryHeap::new();
    for id in timeline {
        let task = &trace.tasks()[id.index()];
        while let Some(&Reverse((_, lane))) = taken.peek().filter(|Reverse((end, _))| *end <= task.start) {
            taken.pop();
            free.push(Reverse(lane));
        }
        let lane = free.pop().map_or(lanes.len(), |Reverse(lane)| lane);
        if lane == lanes.len() {
            lanes.push(Vec::new());
        }
        lanes[lane].push(id);
        taken.push(Reverse((task.end, lane)));
    }
    lanes
}
