//! Matches PaRSEC's graph to its Pajé trace, which has no task ids.
//!
//! PaRSEC writes a node when its task completes, labelled `<THREAD/VP> KERNEL(…)`. A task on a GPU is
//! completed by whichever thread drives the GPU then.

use crate::{KernelId, Nanos, TaskId, Trace};
use foldhash::HashMap;
use forerun_graphs::TaskGraph;
use std::collections::VecDeque;

/// How far the order in which GPUs end tasks may differ from that in which threads complete them.
const MOST_IN_FLIGHT: usize = 256;

struct Completion {
    node: String,
    thread: String,
    kernel: String,
}

#[derive(Default)]
pub(super) struct Completions(Vec<Completion>);

impl Completions {
    pub(super) fn add(&mut self, node: &str, key: &str, value: &str) {
        let parse = || {
            let (place, call) = value.strip_prefix('<')?.split_once("> ")?;
            let (thread, kernel) = (place.strip_suffix("/0")?, call.split_once('(')?.0);
            Some(Completion {
                node: node.to_owned(),
                thread: format!("Thread {thread}"),
                kernel: kernel.to_owned(),
            })
        };
        self.0.extend((key == "label").then(parse).flatten());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The task of each node.
    ///
    /// `None` unless every task of the trace finds its node, and none starts before a predecessor's end.
    pub(super) fn matching(&self, trace: &Trace, graph: &TaskGraph) -> Option<Vec<Option<TaskId>>> {
        let task = |id: &TaskId| &trace.tasks()[id.index()];
        // The tasks of each kernel on each thread, or on any GPU, in the order they ended.
        let mut queues: HashMap<(KernelId, Option<&str>), VecDeque<TaskId>> = HashMap::default();
        for (id, task) in trace.graph().tasks().zip(trace.tasks()) {
            let worker = &trace.workers()[task.worker.index()];
            queues
                .entry((task.kernel, worker.kind.is_none().then_some(&worker.name)))
                .or_default()
                .push_back(id);
        }
        for queue in queues.values_mut() {
            queue.make_contiguous().sort_by_key(|id| task(id).end);
        }
        let place = |done: &Completion| trace.kernels.find(&done.kernel).map(KernelId);
        let completions =
            || self.0.iter().filter_map(|done| Some((done, (place(done)?, Some(done.thread.as_str())))));
        let mut left: HashMap<_, usize> = HashMap::default();
        for (_, place) in completions() {
            *left.entry(place).or_default() += 1;
        }
        let (mut matching, mut now): (Vec<Option<TaskId>>, _) =
            (vec![None; graph.graph().len()], Nanos::ZERO);
        for (done, place) in completions() {
            let node = graph.find(&done.node)?;
            let before =
                graph.graph().predecessors(node).iter().filter_map(|before| matching[before.index()]);
            let released = before.map(|id| task(&id).end).max().unwrap_or_default();
            let own = queues.entry(place).or_default();
            // A thread that completes more tasks than it ran has completed the rest for a GPU.
            let surplus = left[&place] > own.len();
            *left.get_mut(&place)? -= 1;
            let found = match own.front().map(task) {
                Some(next) if !surplus || (released..=now).contains(&next.start) => own.pop_front(),
                _ => queues.get_mut(&(place.0, None)).and_then(|gpu| {
                    gpu.remove(gpu.iter().take(MOST_IN_FLIGHT).position(|id| task(id).start >= released)?)
                }),
            };
            now = now.max(task(&found?).end);
            matching[node.index()] = found;
        }
        let matched =
            |(before, after): (TaskId, TaskId)| matching[before.index()].zip(matching[after.index()]);
        let possible = graph
            .graph()
            .edges()
            .filter_map(matched)
            .all(|(before, after)| task(&before).end <= task(&after).start);
        (possible && queues.values().all(VecDeque::is_empty)).then_some(matching)
    }
}
