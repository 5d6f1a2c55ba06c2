//! Puts a trace together and checks it.

mod importing;

use crate::access::Accesses;
use crate::labels::Labels;
use crate::openmp::Loop;
use crate::{Access, DatumId, KernelId, Metadata, Task, Trace, Transfer, Worker, WorkerId};
use forerun_base::{Names, Nanos, words};
use forerun_graphs::{Graph, GraphError, TaskId};

const LINK_BIT: u32 = 1 << 31;
/// A file could not tell a blank name from a missing one.
const UNNAMED: &str = "unnamed";

/// A task or link of a trace under construction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node(u32);

impl Node {
    /// The id that it will have in the trace; `None` for a link.
    #[doc(hidden)]
    pub fn task(self) -> Option<TaskId> {
        (self.0 & LINK_BIT == 0).then_some(TaskId(self.0))
    }
}

/// Why tasks and edges do not make a [`Trace`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    /// The dependencies form a cycle, given in words.
    #[error("the dependencies form a cycle: {0}")]
    Cycle(String),
    /// The task with this label ends before it starts.
    #[error("task {0} ends before it starts")]
    EndsBeforeStart(String),
    /// The task with this label names a kernel, worker or datum that was never added.
    #[error("task {0} names a kernel, a worker or a datum that is not in the trace")]
    UnknownId(String),
    /// The durations add up to more than [`Nanos::MAX`].
    #[error("the durations add up to more than 584 years")]
    TooLong,
    /// The graph is too large, or an edge names a node of another trace.
    #[error(transparent)]
    Graph(GraphError),
}

/// Collects the parts of a [`Trace`]. Tasks get the ids 0, 1, 2, … in the order they are added.
#[derive(Debug, Default)]
pub struct TraceBuilder {
    tasks: Vec<Task>,
    links: u32,
    /// Links are numbered from `LINK_BIT` until the number of tasks is known.
    edges: Vec<(TaskId, TaskId)>,
    accesses: Accesses,
    kernels: Names,
    worker_names: Names,
    workers: Vec<Worker>,
    task_labels: Labels,
    link_labels: Labels,
    metadata: Metadata,
    transfers: Vec<Transfer>,
    loops: Vec<Loop>,
}

impl TraceBuilder {
    /// The id of the kernel `name`, which is added if it is new. A blank name becomes `unnamed`.
    #[inline]
    pub fn kernel(&mut self, name: &str) -> KernelId {
        KernelId(self.kernels.find(name).unwrap_or_else(|| self.kernels.intern(never_blank(name))))
    }

    /// The id of the worker `name`, which is added if it is new.
    #[inline]
    pub fn worker(&mut self, name: &str) -> WorkerId {
        let id = WorkerId(self.worker_names.intern(name));
        if id.index() == self.workers.len() {
            self.workers.push(Worker::named(name.to_owned()));
        }
        id
    }

    /// A worker that was added, to say what is known of it.
    pub fn worker_mut(&mut self, worker: WorkerId) -> &mut Worker {
        &mut self.workers[worker.index()]
    }

    /// Adds a task.
    #[inline]
    pub fn task(&mut self, task: Task) -> Node {
        self.tasks.push(task);
        Node(self.tasks.len() as u32 - 1)
    }

    /// The id of the datum `name`, which is added if it is new. A blank name becomes `unnamed`.
    #[inline]
    pub fn datum(&mut self, name: &str) -> DatumId {
        let data = &mut self.accesses.data;
        DatumId(data.find(name).unwrap_or_else(|| data.intern(never_blank(name))))
    }

    /// Says which data a task touches. This makes no edges, and a link touches nothing.
    pub fn accesses(&mut self, task: Node, accesses: impl IntoIterator<Item = Access>) {
        if task.0 & LINK_BIT == 0 {
            self.accesses.set(task.0 as usize, accesses);
        }
    }

    /// Adds a transfer. One that ends before it starts takes no time, and a datum that was never added is unknown.
    pub fn transfer(&mut self, transfer: Transfer) {
        self.transfers.push(Transfer { end: transfer.end.max(transfer.start), ..transfer });
    }

    /// Adds a loop of tasks that have been added. One without any is left out.
    #[doc(hidden)]
    pub fn add_loop(&mut self, mut added: Loop) {
        added.pieces.retain(|piece| piece.task.index() < self.tasks.len());
        if let Some(first) = added.pieces.first_mut() {
            first.iterations = first.iterations.max(1);
            self.loops.push(added);
        }
    }

    /// Adds a link, which passes dependencies on but takes no time and no worker.
    pub fn link(&mut self) -> Node {
        self.links += 1;
        Node((self.links - 1) | LINK_BIT)
    }

    /// Notes that `after` waits for `before`. Repeats count once.
    #[inline]
    pub fn edge(&mut self, before: Node, after: Node) {
        self.edges.push((TaskId(before.0), TaskId(after.0)));
    }

    /// Keeps the id that the trace's source gave a node.
    pub fn label(&mut self, node: Node, label: &str) {
        let labels = if node.0 & LINK_BIT == 0 { &mut self.task_labels } else { &mut self.link_labels };
        labels.set((node.0 & !LINK_BIT) as usize, label);
    }

    /// Facts about the run, to add to.
    pub fn metadata(&mut self) -> &mut Metadata {
        &mut self.metadata
    }

    /// Checks and finishes the trace.
    ///
    /// # Errors
    /// If the dependencies form a cycle, a task ends before it starts, or a limit is passed.
    pub fn build(mut self) -> Result<Trace, TraceError> {
        self.tasks.shrink_to_fit();
        for (index, worker) in
            self.workers.iter_mut().enumerate().filter(|(_, worker)| worker.name.trim().is_empty())
        {
            worker.name = format!("{UNNAMED}{index}");
        }
        if self.accesses.len() > Accesses::MOST {
            return Err(TraceError::Graph(GraphError::TooLarge));
        }
        let mut labels = self.task_labels;
        labels.append(self.tasks.len(), &self.link_labels);
        let label = |index: usize| labels.get(index).into_owned();
        for (index, task) in self.tasks.iter().enumerate() {
            if task.end < task.start {
                return Err(TraceError::EndsBeforeStart(label(index)));
            }
            if task.kernel.index() >= self.kernels.len()
                || task.worker.index() >= self.workers.len()
                || !self.accesses.names_only_known_data(index)
            {
                return Err(TraceError::UnknownId(label(index)));
            }
        }
        if self.tasks.iter().map(Task::duration).sum::<Nanos>() == Nanos::MAX {
            return Err(TraceError::TooLong);
        }
        for node in self
            .edges
            .iter_mut()
            .flat_map(|(before, after)| [before, after])
            .filter(|node| node.0 & LINK_BIT != 0)
        {
            node.0 = (node.0 & !LINK_BIT) + self.tasks.len() as u32;
        }
        let graph =
            Graph::from_edges(self.tasks.len() + self.links as usize, &self.edges).map_err(|error| {
                match error {
                    GraphError::Cycle(cycle) => {
                        TraceError::Cycle(words::cycle(cycle.iter().map(|node| label(node.index()))))
                    }
                    other => TraceError::Graph(other),
                }
            })?;
        self.transfers.sort_by_key(|transfer| (transfer.start, transfer.from, transfer.to, transfer.end));
        for transfer in &mut self.transfers {
            transfer.datum = transfer.datum.filter(|datum| datum.index() < self.accesses.data.len());
        }
        Ok(Trace {
            transfers: self.transfers,
            loops: self.loops,
            tasks: self.tasks,
            graph,
            accesses: self.accesses,
            kernels: self.kernels,
            workers: self.workers,
            labels,
            metadata: self.metadata,
        })
    }
}

fn never_blank(name: &str) -> &str {
    if name.trim().is_empty() { UNNAMED } else { name }
}
