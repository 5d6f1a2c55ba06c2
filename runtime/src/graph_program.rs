//! A program whose dependencies are given as a graph.

use crate::driver::{BandChanges, Hazards};
use crate::{Bands, DataId, Program, Sink, TaskSpec, Use};
use forerun_base::Names;
use forerun_graphs::{Graph, GraphError, TaskId};
use forerun_traces::Metadata;
use std::borrow::Cow;

/// A task graph as a [`Program`].
///
/// Each task writes a datum of its own and reads those of its predecessors, so that hazard inference
/// finds exactly the graph's edges.
#[derive(Debug, Clone)]
pub struct GraphProgram<'a> {
    graph: Cow<'a, Graph>,
    /// The order of submission, if it is not the graph's own topological order.
    order: Option<Vec<TaskId>>,
    nodes: Nodes,
    /// `None` for bands that suit the priorities of the nodes.
    bands: Option<BandChanges>,
    metadata: Metadata,
}

#[derive(Debug, Clone, Default)]
struct Nodes {
    kernels: Names,
    details: Vec<(u32, i32, Option<u64>)>,
}

impl Nodes {
    fn push(&mut self, task: &TaskSpec<'_>) {
        self.details.push((self.kernels.intern(task.kernel), task.priority, task.size));
    }
}

impl<'a> GraphProgram<'a> {
    /// The program of `graph`, with each task's kernel, priority and size as `describe` gives them.
    pub fn new<'k>(graph: &'a Graph, mut describe: impl FnMut(TaskId) -> TaskSpec<'k>) -> Self {
        let mut nodes = Nodes::default();
        for task in graph.tasks() {
            nodes.push(&describe(task));
        }
        Self { graph: Cow::Borrowed(graph), order: None, nodes, bands: None, metadata: Metadata::default() }
    }

    /// As [`GraphProgram::new`], for a graph that has no other owner.
    #[doc(hidden)]
    pub fn owning<'k>(graph: Graph, describe: impl FnMut(TaskId) -> TaskSpec<'k>) -> Self {
        let nodes = GraphProgram::new(&graph, describe).nodes;
        Self { graph: Cow::Owned(graph), order: None, nodes, bands: None, metadata: Metadata::default() }
    }

    pub(crate) fn infer(program: &(impl Program + ?Sized)) -> Result<Self, GraphError> {
        let (mut nodes, mut edges, mut whole) = (Nodes::default(), Edges::default(), true);
        program.declare(&mut |task: &TaskSpec<'_>| {
            whole &= nodes.details.len() < Graph::MOST_TASKS && edges.pairs.len() <= Graph::MOST_EDGES;
            if whole {
                edges.infer(task.uses);
                nodes.push(task);
            }
        });
        let graph = if whole {
            Graph::from_edges(nodes.details.len(), &edges.pairs)?
        } else {
            Err(GraphError::TooLarge)?
        };
        Ok(Self { graph: Cow::Owned(graph), order: None, nodes, bands: None, metadata: program.metadata() })
    }

    /// Submits tasks by ascending `key`, as far as their dependencies allow.
    #[must_use]
    pub fn submitted_by<K: Ord>(mut self, key: impl Fn(TaskId) -> K) -> Self {
        self.order = Some(self.graph.topological_order_by(key));
        self
    }

    /// Sorts priorities into the bands that a recorded run had.
    #[doc(hidden)]
    #[must_use]
    pub fn with_bands(self, bands: Option<BandChanges>) -> Self {
        Self { bands, ..self }
    }

    /// The dependencies.
    pub fn structure(&self) -> &Graph {
        &self.graph
    }

    /// The tasks in the order they are submitted.
    pub fn order(&self) -> &[TaskId] {
        self.order.as_deref().unwrap_or(self.graph.topological_order())
    }

    /// A task's kernel, priority and size.
    pub fn task(&self, task: TaskId) -> TaskSpec<'_> {
        let (kernel, priority, size) = self.nodes.details[task.index()];
        TaskSpec { kernel: self.nodes.kernels.name(kernel), uses: &[], priority, size }
    }
}

impl Program for GraphProgram<'_> {
    fn declare(&self, sink: &mut dyn Sink) {
        let suiting = || Bands::of(self.nodes.details.iter().map(|&(_, priority, _)| priority)).into();
        let bands = self.bands.clone().unwrap_or_else(suiting);
        let (mut changes, mut uses) = (bands.iter().peekable(), Vec::new());
        for (&task, index) in self.order().iter().zip(0..) {
            if let Some((_, bands)) = changes.next_if(|&(first_task, _)| first_task <= index) {
                sink.priority_bands(bands);
            }
            uses.clear();
            uses.push(Use::write(DataId(task.0)));
            uses.extend(self.graph.predecessors(task).iter().map(|before| Use::read(DataId(before.0))));
            sink.task(&TaskSpec { uses: &uses, ..self.task(task) });
        }
    }

    fn metadata(&self) -> Metadata {
        self.metadata.clone()
    }

    fn uses_only_encode_edges(&self) -> bool {
        true
    }
}

/// Every edge of a program, whether or not the predecessor had finished.
#[derive(Default)]
pub(crate) struct Edges {
    hazards: Hazards,
    tasks: u32,
    predecessors: Vec<u64>,
    pub(crate) pairs: Vec<(TaskId, TaskId)>,
}

impl Edges {
    /// Adds the edges into the next task, and returns them.
    pub(crate) fn infer(&mut self, uses: &[Use]) -> &[(TaskId, TaskId)] {
        let (task, known) = (TaskId(self.tasks), self.pairs.len());
        self.tasks += 1;
        self.hazards.submit(task.0.into(), uses, &mut self.predecessors);
        self.pairs.extend(self.predecessors.iter().map(|&before| (TaskId(before as u32), task)));
        &self.pairs[known..]
    }
}
