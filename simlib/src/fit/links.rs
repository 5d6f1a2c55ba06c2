//! What a trace shows of its transfers.

use forerun_base::Nanos;
use forerun_base::stats::{median, quantile, sorted};
use forerun_traces::{Metadata, TaskId, Trace, Transfer, WorkerId, WorkerKinds};
use std::collections::HashMap;

/// By worker: its memory, which is 0 for main memory. An accelerator that names none has one to itself.
pub(crate) fn memories(
    trace: &Trace,
    kinds: &WorkerKinds,
    is_accelerator: impl Fn(usize) -> bool,
) -> Vec<u32> {
    // Our own runtime works in main memory alone, whatever its workers are called.
    let is_ours = trace.metadata().get(Metadata::ORIGIN) == Some("real");
    let unnamed = |worker: u32| if is_ours { 0 } else { u32::MAX - worker };
    let memory =
        |(worker, number): (&forerun_traces::Worker, u32)| match is_accelerator(kinds.of(WorkerId(number))) {
            true => worker.memory_node.unwrap_or(unnamed(number)),
            false => 0,
        };
    trace.workers().iter().zip(0..).map(memory).collect()
}

/// By task: the latest time at which one of its operands may still have been on its way, which is the start of the
/// first task that read that value in that memory. It is empty if all workers share one memory.
pub(super) fn supplied_by(trace: &Trace, memories: &[u32]) -> Vec<Option<Nanos>> {
    if memories.iter().all(|&memory| memory == 0) {
        return Vec::new();
    }
    let mut by_start: Vec<TaskId> = trace.graph().tasks().take(trace.tasks().len()).collect();
    by_start.sort_by_key(|id| trace.tasks()[id.index()].start);
    // By datum: the memories that hold its value, each with the time by which a transfer had brought it.
    let mut holders: Vec<HashMap<u32, Option<Nanos>>> = vec![HashMap::from([(0, None)]); trace.data().len()];
    let mut supplied = vec![None; trace.tasks().len()];
    for id in by_start {
        let task = &trace.tasks()[id.index()];
        let memory = memories[task.worker.index()];
        for access in trace.accesses(id) {
            let holders = &mut holders[access.datum.index()];
            if access.mode.reads() {
                supplied[id.index()] =
                    supplied[id.index()].max(*holders.entry(memory).or_insert(Some(task.start)));
            }
            if access.mode.writes() {
                *holders = HashMap::from([(memory, None)]);
            }
        }
    }
    supplied
}

/// The bytes a second between main memory and these memories; `None` if the trace has no such transfers.
///
/// A recorded transfer may include the wait for those before it, and until a driver notices its end. So this is the
/// upper quartile of the speeds, among transfers that are too large for latency to matter.
pub(crate) fn bandwidth(trace: &Trace, is_wanted: impl Fn(u32) -> bool) -> Option<f64> {
    let is_on_link = |transfer: &&Transfer| {
        transfer.from.min(transfer.to) == 0 && is_wanted(transfer.from.max(transfer.to))
    };
    let transfers = || trace.transfers().iter().filter(is_on_link);
    transfers().next()?;
    let typical = median(transfers().map(|transfer| transfer.bytes as f64));
    let large = transfers().filter(|transfer| transfer.bytes as f64 >= typical);
    let speeds = large.map(|transfer| transfer.bytes as f64 / transfer.duration().as_secs());
    let speeds = sorted(speeds.filter(|speed| speed.is_normal()));
    (!speeds.is_empty()).then(|| quantile(&speeds, 0.75))
}
