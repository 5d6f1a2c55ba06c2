//! How busy the links between memories were, and how long workers waited for data.

use super::ratio;
use crate::{DatumId, Nanos, TaskId, Trace};
use std::collections::{BTreeMap, HashMap};

/// The transfers from one memory to another.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LinkReport {
    /// The memory that they read.
    pub from: u32,
    /// The memory that they wrote.
    pub to: u32,
    /// Both in words, as in `main → gpu`.
    pub name: String,
    /// How many there were.
    pub transfers: usize,
    /// What they moved.
    pub bytes: u64,
    /// How long at least one was under way.
    pub busy: Nanos,
    /// The share of the makespan in which one was.
    pub utilisation: f64,
}

pub(super) fn links(trace: &Trace) -> Vec<LinkReport> {
    let (first, last) = (trace.start(), trace.end());
    // Each with the end of its transfers so far, and its busy time within the makespan.
    let mut links: BTreeMap<(u32, u32), (LinkReport, Nanos, Nanos)> = BTreeMap::new();
    for transfer in trace.transfers() {
        let (from, to) = (transfer.from, transfer.to);
        let (link, covered, within) = links.entry((from, to)).or_insert_with(|| {
            let name = format!("{} → {}", trace.memory_name(from), trace.memory_name(to));
            let link =
                LinkReport { from, to, name, transfers: 0, bytes: 0, busy: Nanos::ZERO, utilisation: 0.0 };
            (link, Nanos::ZERO, Nanos::ZERO)
        });
        let start = transfer.start.max(*covered);
        *covered = transfer.end.max(start);
        *within += (*covered).min(last) - start.max(first);
        link.busy += *covered - start;
        link.transfers += 1;
        link.bytes = link.bytes.saturating_add(transfer.bytes);
    }
    links
        .into_values()
        .map(|(link, _, within)| LinkReport { utilisation: ratio(within, last - first), ..link })
        .collect()
}

/// The time in which a worker was free, and its next task was ready but for an operand that had not arrived. `None`
/// if no transfer names its datum.
pub(super) fn data_wait(trace: &Trace, timelines: &[Vec<TaskId>], ready: &[Nanos]) -> Option<Nanos> {
    let mut arrivals: HashMap<(DatumId, u32), Vec<Nanos>> = HashMap::new();
    for transfer in trace.transfers() {
        if let Some(datum) = transfer.datum {
            arrivals.entry((datum, transfer.to)).or_default().push(transfer.end);
        }
    }
    if arrivals.is_empty() {
        return None;
    }
    for times in arrivals.values_mut() {
        times.sort_unstable();
    }
    let mut total = Nanos::ZERO;
    for (worker, timeline) in trace.workers().iter().zip(timelines) {
        let (memory, mut free) = (worker.memory_node.unwrap_or(0), Nanos::ZERO);
        for &id in timeline {
            let task = &trace.tasks()[id.index()];
            let last_arrival = |datum| {
                let times = arrivals.get(&(datum, memory))?;
                times[..times.partition_point(|&time| time <= task.start)].last().copied()
            };
            let read = trace.accesses(id).filter(|access| access.mode.reads());
            let supplied = read.filter_map(|access| last_arrival(access.datum)).max().unwrap_or_default();
            total += supplied - free.max(ready[id.index()]);
            free = free.max(task.end);
        }
    }
    Some(total)
}
