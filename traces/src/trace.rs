//! The record of one run.

use crate::access::Accesses;
use crate::labels::Labels;
use crate::openmp::Loop;
use crate::{Access, DatumId, KernelId, Metadata, Task, TraceBuilder, Transfer, Worker, WorkerId};
use forerun_base::{Names, Nanos};
use forerun_graphs::{Graph, TaskId};
use std::borrow::Cow;

/// The tasks of one run, where and when each ran, and their dependencies.
///
/// The first nodes of [`Trace::graph`] are the [`Trace::tasks`]. Any further nodes are *links*: points
/// of synchronisation, such as a barrier, that pass dependencies on but take no time and no worker.
#[derive(Debug, Clone, Eq)]
pub struct Trace {
    pub(crate) tasks: Vec<Task>,
    pub(crate) graph: Graph,
    pub(crate) accesses: Accesses,
    pub(crate) kernels: Names,
    pub(crate) workers: Vec<Worker>,
    pub(crate) labels: Labels,
    pub(crate) metadata: Metadata,
    pub(crate) transfers: Vec<Transfer>,
    pub(crate) loops: Vec<Loop>,
}

impl PartialEq for Trace {
    fn eq(&self, other: &Self) -> bool {
        let Self { tasks, graph, accesses, kernels, workers, labels, metadata, transfers: _, loops } = self;
        (tasks, graph, accesses, kernels) == (&other.tasks, &other.graph, &other.accesses, &other.kernels)
            && (workers, labels, metadata, loops)
                == (&other.workers, &other.labels, &other.metadata, &other.loops)
            && self.named_transfers().eq(other.named_transfers())
    }
}

impl Trace {
    /// Starts a new trace.
    pub fn builder() -> TraceBuilder {
        TraceBuilder::default()
    }

    /// The executed tasks, indexed by [`TaskId`].
    pub fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    /// The task of a node of the graph; `None` for a link.
    #[inline]
    pub fn task(&self, node: TaskId) -> Option<&Task> {
        self.tasks.get(node.index())
    }

    /// How long a node of the graph took; zero for a link.
    #[inline]
    pub fn duration(&self, node: TaskId) -> Nanos {
        self.task(node).map_or(Nanos::ZERO, Task::duration)
    }

    /// The id that the trace's source gave a node, or else its number.
    pub fn label(&self, node: TaskId) -> Cow<'_, str> {
        self.labels.get(node.index())
    }

    /// The dependencies among tasks and links.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The data that a node of the graph touches, as far as the trace knows. A link touches none.
    pub fn accesses(&self, node: TaskId) -> impl ExactSizeIterator<Item = Access> + Clone {
        self.accesses.of(node.index())
    }

    /// Whether any task has [`Trace::accesses`].
    pub fn records_accesses(&self) -> bool {
        self.accesses.len() > 0
    }

    /// Whether any task has a commuting access or holds a lock.
    pub fn has_exclusive_accesses(&self) -> bool {
        self.accesses.any_is_exclusive()
    }

    /// The names of the data, in the order of their [`DatumId`]s.
    pub fn data(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.accesses.data.iter()
    }

    /// The name of a datum.
    pub fn datum_name(&self, datum: DatumId) -> &str {
        self.accesses.data.name(datum.0)
    }

    /// The kernels' names, in the order of their [`KernelId`]s.
    pub fn kernels(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.kernels.iter()
    }

    /// The name of a kernel.
    pub fn kernel_name(&self, kernel: KernelId) -> &str {
        self.kernels.name(kernel.0)
    }

    /// The workers, idle ones included, indexed by [`WorkerId`].
    pub fn workers(&self) -> &[Worker] {
        &self.workers
    }

    /// A worker, to say what is known of it.
    pub fn worker_mut(&mut self, worker: WorkerId) -> &mut Worker {
        &mut self.workers[worker.index()]
    }

    /// Facts about the run.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Facts about the run, to add to.
    pub fn metadata_mut(&mut self) -> &mut Metadata {
        &mut self.metadata
    }

    /// When the first task started.
    pub fn start(&self) -> Nanos {
        self.tasks.iter().map(|task| task.start).min().unwrap_or_default()
    }

    /// When the last task ended.
    pub fn end(&self) -> Nanos {
        self.tasks.iter().map(|task| task.end).max().unwrap_or_default()
    }

    /// From the first start to the last end.
    pub fn makespan(&self) -> Nanos {
        self.end() - self.start()
    }

    /// The sum of all durations.
    pub fn work(&self) -> Nanos {
        self.tasks.iter().map(Task::duration).sum()
    }

    /// For each node of the graph, when its last predecessor ended; `None` if no task precedes it.
    pub fn release_times(&self) -> Vec<Option<Nanos>> {
        let mut released: Vec<Option<Nanos>> = vec![None; self.graph.len()];
        for &node in self.graph.topological_order() {
            let ended =
                |&before: &TaskId| self.task(before).map(|task| task.end).or(released[before.index()]);
            released[node.index()] = self.graph.predecessors(node).iter().filter_map(ended).max();
        }
        released
    }

    /// For each node of the graph, the task that it waited for longest, directly or through links.
    pub fn last_predecessors(&self) -> Vec<Option<TaskId>> {
        let mut last: Vec<Option<TaskId>> = vec![None; self.graph.len()];
        for &node in self.graph.topological_order() {
            let task =
                |&before: &TaskId| self.task(before).map_or_else(|| last[before.index()], |_| Some(before));
            let tasks = self.graph.predecessors(node).iter().filter_map(task);
            last[node.index()] = tasks.max_by_key(|task| self.tasks[task.index()].end);
        }
        last
    }

    /// For each worker, its tasks in the order they started.
    pub fn timelines(&self) -> Vec<Vec<TaskId>> {
        let mut timelines = vec![Vec::new(); self.workers.len()];
        // Stable sorting from this order keeps a task of no duration before its successor.
        for &node in self.graph.topological_order() {
            if let Some(task) = self.task(node) {
                timelines[task.worker.index()].push(node);
            }
        }
        for timeline in &mut timelines {
            timeline.sort_by_key(|id| (self.tasks[id.index()].start, self.tasks[id.index()].end));
        }
        timelines
    }
}
