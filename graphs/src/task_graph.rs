//! A graph whose tasks have names, kernels and weights.

use crate::{Graph, TaskId};
use forerun_base::{Names, Nanos, TimeUnit};
use std::borrow::Cow;
use std::fmt;

/// What the weights of tasks count.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WeightUnit {
    /// The source does not say, as in STG files and most generated graphs.
    #[default]
    Unstated,
    /// Durations.
    Time(TimeUnit),
    /// Floating-point operations, as in the DOT files of SimGrid and daggen.
    Flop,
}

/// The unit's symbol; nothing where it is unstated.
impl fmt::Display for WeightUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unstated => Ok(()),
            Self::Time(unit) => unit.fmt(f),
            Self::Flop => f.pad("flop"),
        }
    }
}

/// Weights that are negative or not numbers, or whose sum overflows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("weights must not be negative, and their sum must be finite")]
#[non_exhaustive]
pub struct BadWeight;

/// A [`Graph`] with a name, a weight and perhaps a kernel for each task, and perhaps edge weights.
#[derive(Debug, Clone, PartialEq)]
pub struct TaskGraph {
    graph: Graph,
    names: Option<Names>,
    pub(crate) labels: Texts,
    pub(crate) kernels: Texts,
    weights: Option<Vec<f64>>,
    unit: WeightUnit,
    edge_weights: Option<Vec<f64>>,
    pub(crate) warnings: Vec<String>,
}

impl TaskGraph {
    /// Tasks of weight 1, named by their ids.
    pub fn new(graph: Graph) -> Self {
        Self {
            graph,
            names: None,
            labels: Texts::default(),
            kernels: Texts::default(),
            weights: None,
            unit: WeightUnit::Unstated,
            edge_weights: None,
            warnings: Vec::new(),
        }
    }

    /// Names the tasks, in the order of their ids.
    ///
    /// # Panics
    /// Unless there is one name per task.
    #[must_use]
    #[doc(hidden)]
    pub fn with_names(mut self, names: Names) -> Self {
        assert_eq!(names.len(), self.graph.len(), "one name per task");
        self.names = Some(names);
        self
    }

    /// Gives each task its kernel, if it has one.
    #[must_use]
    pub fn with_kernels<'a>(mut self, kernel: impl Fn(TaskId) -> Option<&'a str>) -> Self {
        self.kernels = Texts::collect(self.graph.tasks().map(kernel));
        self
    }

    /// Weighs the tasks, in the order of their ids.
    ///
    /// # Errors
    /// If a weight is negative or NaN, or their sum is infinite.
    ///
    /// # Panics
    /// Unless there is one weight per task.
    pub fn with_weights(mut self, weights: Vec<f64>, unit: WeightUnit) -> Result<Self, BadWeight> {
        assert_eq!(weights.len(), self.graph.len(), "one weight per task");
        (self.weights, self.unit) = (Some(checked(weights)?), unit);
        Ok(self)
    }

    /// Weighs the edges, in the order of [`Graph::edges`].
    ///
    /// # Errors
    /// As [`TaskGraph::with_weights`].
    ///
    /// # Panics
    /// Unless there is one weight per edge.
    pub fn with_edge_weights(mut self, weights: Vec<f64>) -> Result<Self, BadWeight> {
        assert_eq!(weights.len(), self.graph.edge_count(), "one weight per edge");
        self.edge_weights = Some(checked(weights)?);
        Ok(self)
    }

    /// The same tasks with only the edges of [`Graph::reduced`].
    #[must_use]
    pub fn reduced(mut self) -> Self {
        let reduced = self.graph.reduced();
        if let Some(weights) = &mut self.edge_weights {
            let kept = reduced.edges().filter_map(|(before, after)| self.graph.edge_index(before, after));
            *weights = kept.map(|index| weights[index]).collect();
        }
        Self { graph: reduced, ..self }
    }

    /// Who must finish before whom.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The task's name, which no other task has. In a DOT file it is the node's id.
    pub fn name(&self, task: TaskId) -> Cow<'_, str> {
        self.given_name(task).map_or_else(|| task.to_string().into(), Cow::from)
    }

    pub(crate) fn given_name(&self, task: TaskId) -> Option<&str> {
        self.names.as_ref().map(|names| names.name(task.0))
    }

    /// The task with this name.
    pub fn find(&self, name: &str) -> Option<TaskId> {
        match &self.names {
            Some(names) => names.find(name).map(TaskId),
            None => name.parse().ok().map(TaskId).filter(|task| task.index() < self.graph.len()),
        }
    }

    /// The text that the task's source shows for it, such as a DOT node's `label`.
    pub fn label(&self, task: TaskId) -> Option<&str> {
        self.labels.get(task)
    }

    /// The kernel that the task runs, if its source says.
    pub fn kernel(&self, task: TaskId) -> Option<&str> {
        self.kernels.get(task)
    }

    /// The kernel that stands for the task in traces and simulations: its own, or else `task`.
    pub fn kernel_or_default(&self, task: TaskId) -> &str {
        self.kernel(task).unwrap_or("task")
    }

    /// The task's weight: 1 in a graph without weights.
    #[inline]
    pub fn weight(&self, task: TaskId) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[task.index()])
    }

    /// Whether the tasks were given weights.
    pub fn has_weights(&self) -> bool {
        self.weights.is_some()
    }

    /// What the weights of tasks count.
    pub fn unit(&self) -> WeightUnit {
        self.unit
    }

    /// The task's weight as a duration, if the weights are times.
    pub fn duration(&self, task: TaskId) -> Option<Nanos> {
        let WeightUnit::Time(unit) = self.unit else { return None };
        Some(Nanos::rounded(self.weight(task) * unit.nanos() as f64))
    }

    /// How long a weight of 1 lasts, with a sentence for the user if that is in doubt.
    ///
    /// A unit of time that the graph states comes first, then `chosen`. Failing both, weights are seconds, and
    /// flops take a nanosecond each.
    pub fn time_unit(&self, chosen: Option<TimeUnit>) -> (TimeUnit, Option<&'static str>) {
        let (unit, doubt) = match (self.unit, chosen) {
            (WeightUnit::Time(stated), Some(chosen)) if stated != chosen => {
                (stated, "--time-unit is not used, since the graph states its own")
            }
            (WeightUnit::Time(unit), _) | (_, Some(unit)) => return (unit, None),
            (WeightUnit::Flop, None) => {
                (TimeUnit::Nanos, "the graph's weights are flops, so each core is taken to do 1 GFLOP/s")
            }
            _ if !self.has_weights() => {
                (TimeUnit::Seconds, "the graph has no weights, so every task takes 1 s")
            }
            _ => (TimeUnit::Seconds, "the graph's weights have no unit, so they are taken as seconds"),
        };
        (unit, Some(doubt))
    }

    /// The sum of the tasks' weights.
    pub fn work(&self) -> f64 {
        self.graph.tasks().fold(0.0, |sum, task| sum + self.weight(task))
    }

    /// The weights of the edges in the order of [`Graph::edges`], if they have any. Files give bytes.
    pub fn edge_weights(&self) -> Option<&[f64]> {
        self.edge_weights.as_deref()
    }

    /// What the reader of the graph's file had to assume or leave out. Show these to the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

fn checked(weights: Vec<f64>) -> Result<Vec<f64>, BadWeight> {
    let valid = weights.iter().all(|&weight| weight >= 0.0) && weights.iter().sum::<f64>().is_finite();
    if valid { Ok(weights) } else { Err(BadWeight) }
}

/// An optional text per task, each distinct text stored once.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Texts {
    distinct: Names,
    numbers: Vec<Option<u32>>,
}

impl Texts {
    pub(crate) fn collect<'a>(texts: impl Iterator<Item = Option<&'a str>>) -> Self {
        let mut all = Self::default();
        for (task, text) in (0..).zip(texts) {
            if let Some(text) = text {
                all.set(TaskId(task), text);
            }
        }
        all
    }

    pub(crate) fn set(&mut self, task: TaskId, text: &str) {
        if self.numbers.len() <= task.index() {
            self.numbers.resize(task.index() + 1, None);
        }
        self.numbers[task.index()] = Some(self.distinct.intern(text));
    }

    pub(crate) fn get(&self, task: TaskId) -> Option<&str> {
        self.numbers.get(task.index())?.map(|number| self.distinct.name(number))
    }

    /// Whether two tasks have the same text.
    pub(crate) fn has_repeats(&self) -> bool {
        self.numbers.iter().flatten().count() > self.distinct.len()
    }
}
