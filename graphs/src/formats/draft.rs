//! What every reader collects, and the checks that make it a graph.

use crate::task_graph::Texts;
use crate::{BadWeight, Graph, GraphError, TaskGraph, TaskId, WeightUnit};
use forerun_base::words::{self, excerpt};
use forerun_base::{FileError, Input, Names, grouped};

const MOST_TASKS: usize = 60_000_000;
const MOST_EDGES: usize = 200_000_000;

#[derive(Default)]
pub(super) struct Draft {
    pub names: Names,
    pub labels: Texts,
    pub kernels: Texts,
    /// By task. It may end before the last task.
    pub weights: Vec<Option<f64>>,
    pub unit: WeightUnit,
    pub edges: Vec<(TaskId, TaskId)>,
    /// By position in `edges`. It may end before the last edge.
    edge_weights: Vec<f64>,
    pub warnings: Vec<String>,
    /// What to do about a cycle, where the format suggests its cause.
    pub cycle_remedy: Option<&'static str>,
}

impl Draft {
    pub(crate) fn edge(&mut self, before: TaskId, after: TaskId, weight: Option<f64>) {
        if let Some(weight) = weight {
            self.edge_weights.resize(self.edges.len(), 0.0);
            self.edge_weights.push(weight);
        }
        self.edges.push((before, after));
    }

    pub(crate) fn has_edge_weights(&self) -> bool {
        !self.edge_weights.is_empty()
    }

    /// Drops the nodes that `is_kept` refuses, given their names and ids. No edge may touch those.
    pub(crate) fn retain_nodes(&mut self, is_kept: impl Fn(&str, TaskId) -> bool) {
        let all = (0..self.names.len() as u32).map(TaskId);
        let kept: Vec<TaskId> = all.filter(|&node| is_kept(self.names.name(node.0), node)).collect();
        let (mut names, mut renumbered) = (Names::default(), vec![TaskId(0); self.names.len()]);
        for node in &kept {
            renumbered[node.index()] = TaskId(names.intern(self.names.name(node.0)));
        }
        for (before, after) in &mut self.edges {
            (*before, *after) = (renumbered[before.index()], renumbered[after.index()]);
        }
        self.names = names;
        self.labels = Texts::collect(kept.iter().map(|&node| self.labels.get(node)));
        self.kernels = Texts::collect(kept.iter().map(|&node| self.kernels.get(node)));
        self.weights = kept.iter().map(|node| *self.weights.get(node.index())?).collect();
    }

    /// For readers that stream, so that a huge file is refused before it is all in memory.
    pub(crate) fn check_size(&self, input: &Input) -> Result<(), FileError> {
        if self.names.len() <= MOST_TASKS && self.edges.len() <= MOST_EDGES {
            return Ok(());
        }
        let cause = "the file has more than 60 million tasks or 200 million edges";
        Err(input.error_here(cause, "cut the graph down to the part you need"))
    }

    pub(crate) fn finish(mut self, input: &Input) -> Result<TaskGraph, FileError> {
        if self.names.is_empty() {
            return Err(
                input.error("the graph has no tasks", "check that the program that wrote it finished")
            );
        }
        let graph = Graph::from_edges(self.names.len(), &self.edges).map_err(|error| match error {
            GraphError::Cycle(cycle) => {
                input.error(self.describe(&cycle), self.cycle_remedy.unwrap_or("remove one of these edges"))
            }
            other => input.error(other.to_string(), "cut the graph down to the part you need"),
        })?;
        let weights = self.complete_weights();
        let edge_weights = self.merge_edge_weights(&graph);
        let mut graph = TaskGraph::new(graph).with_names(self.names);
        (graph.labels, graph.kernels, graph.warnings) = (self.labels, self.kernels, self.warnings);
        let bad = |error: BadWeight| input.error(error.to_string(), "correct the weights");
        if let Some(weights) = weights {
            graph = graph.with_weights(weights, self.unit).map_err(bad)?;
        }
        match edge_weights {
            Some(weights) => graph.with_edge_weights(weights).map_err(bad),
            None => Ok(graph),
        }
    }

    /// Among tasks with weights, one without weighs nothing: SimGrid's `root` is such a task.
    fn complete_weights(&mut self) -> Option<Vec<f64>> {
        self.weights.iter().find_map(|&weight| weight)?;
        self.weights.resize(self.names.len(), None);
        if let Some(first) = self.weights.iter().position(Option::is_none) {
            self.warnings.push(format!(
                "the weight is missing, and taken as 0, for {} of the {} tasks (first `{}`)",
                grouped(self.weights.iter().filter(|weight| weight.is_none()).count() as u64),
                grouped(self.names.len() as u64),
                excerpt(self.names.name(first as u32)),
            ));
        }
        Some(self.weights.iter().map(|weight| weight.unwrap_or(0.0)).collect())
    }

    /// A repeated edge keeps its largest weight.
    fn merge_edge_weights(&self, graph: &Graph) -> Option<Vec<f64>> {
        self.edge_weights.first()?;
        let mut merged = vec![0.0f64; graph.edge_count()];
        for (&(before, after), &weight) in self.edges.iter().zip(&self.edge_weights) {
            let index = graph.edge_index(before, after)?;
            merged[index] = merged[index].max(weight);
        }
        Some(merged)
    }

    fn describe(&self, cycle: &[TaskId]) -> String {
        format!(
            "the dependencies form a cycle: {}",
            words::cycle(cycle.iter().map(|task| self.names.name(task.0)))
        )
    }
}
