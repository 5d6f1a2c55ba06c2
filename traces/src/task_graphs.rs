//! From a trace to a weighted graph, and from a graph's schedule to a trace.

use crate::{Metadata, Task, Trace, TraceError};
use forerun_base::{Nanos, TimeUnit};
use forerun_graphs::{Schedule, TaskGraph, WeightUnit};

impl Trace {
    /// The dependencies, with each task's kernel and its duration in seconds. Links weigh nothing.
    pub fn to_task_graph(&self) -> TaskGraph {
        let kernel = |node| Some(self.kernel_name(self.task(node)?.kernel));
        let seconds = self.graph.tasks().map(|node| self.duration(node).as_secs()).collect();
        let graph = TaskGraph::new(self.graph.clone()).with_kernels(kernel);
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
        (0..workers.min(graph.len())).for_each(|worker| _ = trace.worker(&worker.to_string()));
        let mut nodes = Vec::with_capacity(graph.len());
        for (task, slot) in graph.tasks().zip(&schedule.slots) {
            let kernel = trace.kernel(tasks.kernel_or_default(task));
            let (start, end) = (time(slot.start)?, time(slot.start + tasks.weight(task))?);
            let node = trace.task(Task::new(kernel, crate::WorkerId(slot.worker), start, end));
            trace.label(node, &tasks.name(task));
            nodes.push(node);
        }
        graph.edges().for_each(|(before, after)| trace.edge(nodes[before.index()], nodes[after.index()]));
        trace.build()
    }
}
