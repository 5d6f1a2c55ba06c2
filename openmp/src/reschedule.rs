//! Gives segments new starts where the recorded ones no longer fit their durations.

use forerun_base::Nanos;
use forerun_traces::{TaskId, Trace, WorkerId};
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// For a run on one thread that took `span`: the segments follow each other in their order, with equal gaps.
pub(crate) fn in_sequence(trace: &mut Trace, span: Nanos) {
    let (tasks, mut now) = (trace.tasks().len(), Nanos::ZERO);
    let gap = Nanos((span - trace.work()).0 / tasks.max(1) as u64);
    for task in (0..tasks as u32).map(TaskId) {
        trace.move_task(task, WorkerId(0), now);
        now += trace.duration(task) + gap;
    }
}

/// As if each thread had had a core: a segment starts once it is ready and its locks are free. It keeps its thread if
/// that is free then, and otherwise takes the one that is free first.
pub(crate) fn by_list(trace: &mut Trace) {
    let graph = trace.graph();
    let mut waits_for: Vec<u32> = graph.tasks().map(|node| graph.predecessors(node).len() as u32).collect();
    let sources = graph.tasks().filter(|node| waits_for[node.index()] == 0);
    let mut ready: BinaryHeap<_> = sources.map(|node| Reverse((Nanos::ZERO, node))).collect();
    let mut ready_at = vec![Nanos::ZERO; graph.len()];
    let mut free_at = vec![Nanos::ZERO; trace.workers().len()];
    let mut by_free_time: BTreeSet<_> =
        (0..free_at.len() as u32).map(|worker| (Nanos::ZERO, WorkerId(worker))).collect();
    let mut unlocked_at = vec![Nanos::ZERO; trace.data().len()];
    while let Some(Reverse((time, node))) = ready.pop() {
        let mut end = time;
        if let Some((&task, &(_, first_free))) = trace.task(node).zip(by_free_time.first()) {
            let worker = if free_at[task.worker.index()] <= time { task.worker } else { first_free };
            let exclusive = trace.accesses(node).filter(|access| access.mode.is_exclusive());
            let unlocked = exclusive.clone().map(|access| unlocked_at[access.datum.index()]);
            let start = unlocked.fold(time.max(free_at[worker.index()]), Nanos::max);
            end = start + task.duration();
            for access in exclusive {
                unlocked_at[access.datum.index()] = end;
            }
            by_free_time.remove(&(std::mem::replace(&mut free_at[worker.index()], end), worker));
            by_free_time.insert((end, worker));
            trace.move_task(node, worker, start);
        }
        for &next in trace.graph().successors(node) {
            ready_at[next.index()] = ready_at[next.index()].max(end);
            waits_for[next.index()] -= 1;
            if waits_for[next.index()] == 0 {
                ready.push(Reverse((ready_at[next.index()], next)));
            }
        }
    }
}
