//! From a trace to a weighted graph, and from a graph's schedule to a trace.

use crate::{Metadata, Task, Trace, TraceError};
use forerun_base::{Nanos, TimeUnit};
use forerun_graphs::{Graph, Schedule, TaskGraph, TaskId, WeightUnit};

const MOST_EDGES_THROUGH_LINKS: usize = 50_000_000;

impl Trace {
    /// The dependencies, with each task's kernel and its duration in seconds. Links weigh nothing.
    pub fn to_task_graph(&self) -> TaskGraph {
        self.weighted(self.graph.clone())
    }

    /// As [`Trace::to_task_graph`], with an edge between two tasks wherever links alone lie between them, and no links.
    /// `None` if that takes more than 50 million edges.
    pub fn to_task_graph_without_links(&self) -> Option<TaskGraph> {
        let (graph, tasks) = (&self.graph, self.tasks.len());
        // By link: the tasks that it waits for, directly or through other links.
        let mut before_link: Vec<Vec<TaskId>> = vec![Vec::new(); graph.len() - tasks];
        let (mut edges, mut steps) = (Vec::new(), 0);
        for &node in graph.topological_order() {
            let mut before = Vec::new();
            for other in graph.predecessors(node) {
                let joined = other.index().checked_sub(tasks).map(|link| &before_link[link][..]);
                steps += joined.map_or(0, <[_]>::len);
                if steps > MOST_EDGES_THROUGH_LINKS {
                    return None;
                }
                before.extend_from_slice(joined.unwrap_or(std::slice::from_ref(other)));
            }
            before.sort_unstable();
            before.dedup();
            match node.index().checked_sub(tasks) {
                Some(link) => before_link[link] = before,
                None => edges.extend(before.into_iter().map(|other| (other, node))),
            }
        }
        Some(self.weighted(Graph::from_edges(tasks, &edges).ok()?))
    }

    /// `graph` has the tasks under their own ids.
    fn weighted(&self, graph: Graph) -> TaskGraph {
        let kernel = |node| Some(self.kernel_name(self.task(node)?.kernel));
        let seconds = graph.tasks().map(|node| self.duration(node).as_secs()).collect();
        let graph = TaskGraph::new(graph).with_kernels(kernel);
        graph.with_weights(seconds, WeightUnit::Time(TimeUnit::Seconds)).expect("durations are valid weights")
    }

    /// The trace of a schedule of `tasks` on `workers` workers, in which a weight of 1 lasts one `unit`.
    ///
    /// # Errors
    /// If the schedule lasts more than 584 years, or uses other workers.
    pub fn of_schedule(
        tasks: &TaskGraph,
        schedule: &Schedule,
        workers: usize,
        unit: TimeUnit,
    ) -> Result<Self, TraceError> {
        let (graph, mut trace) = (tasks.graph(), Self::builder());
        let time = |weight| Nanos::from_units(weight, unit).ok_or(TraceError::TooLong);
        trace.metadata().set(Metadata::ORIGIN, "simulated");
        for worker in 0..workers.min(graph.len()) {
            trace.worker(&worker.to_string());
        }
        let mut nodes = Vec::with_capacity(graph.len());
        for (task, slot) in graph.tasks().zip(&schedule.slots) {
            let kernel = trace.kernel(tasks.kernel_or_default(task));
            let (start, end) = (time(slot.start)?, time(slot.start + tasks.weight(task))?);
            let node = trace.task(Task::new(kernel, crate::WorkerId(slot.worker), start, end));
            trace.label(node, &tasks.name(task));
            nodes.push(node);
        }
        for (before, after) in graph.edges() {
            trace.edge(nodes[before.index()], nodes[after.index()]);
        }
        trace.build()
    }
}
