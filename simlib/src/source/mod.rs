//! What is simulated: a program, a recorded run or a task graph.

mod census;
mod data_uses;
mod loops;
mod recording;

pub(crate) use census::Census;
pub(crate) use data_uses::{DataUses, is_moved};
pub(crate) use loops::{Division, LoopAssumptions, Team};
pub(crate) use recording::{Recording, Scheduler};

use crate::fit::Unexplained;
use crate::machine::Machine;
use crate::traffic::DataSizes;
use forerun_base::{Nanos, TimeUnit};
use forerun_graphs::{GraphError, TaskGraph, TaskId};
use forerun_runtime::driver::BandChanges;
use forerun_runtime::{GraphProgram, Program, TaskSpec, available_cores};
use forerun_traces::{AccessMode, Metadata, Trace, WorkerId};
use std::sync::{Arc, OnceLock};

const LINK_KERNEL: &str = "(link)";

/// The tasks to simulate. Cloning is cheap.
#[derive(Clone)]
pub struct Source<'a> {
    pub(crate) tasks: Tasks<'a>,
    known: Option<Arc<[KnownTask]>>,
    pub(crate) recording: Option<Arc<Recording<'a>>>,
    /// What was assumed to make durations of a graph's weights.
    pub(crate) assumed_unit: Option<String>,
    pub(crate) warnings: Vec<String>,
    /// The team that a recording's loops are divided for; `None` to keep them as they are.
    team: Option<Team>,
    /// Taken on first use, and shared by all clones.
    division: Arc<OnceLock<Option<Division>>>,
    census: Arc<OnceLock<Census>>,
    data_sizes: Arc<OnceLock<DataSizes>>,
    data_uses: Arc<OnceLock<DataUses>>,
}

#[derive(Clone)]
pub(crate) enum Tasks<'a> {
    Program(&'a dyn Program),
    Graph(Arc<GraphProgram<'a>>, Option<&'a TaskGraph>),
}

/// What a trace or a graph says of one task. They are listed in submission order.
#[derive(Clone, Copy)]
pub(crate) struct KnownTask {
    pub(crate) duration: Nanos,
    /// From the first submission or start.
    pub(crate) submit: Nanos,
    /// `None` for a link.
    pub(crate) worker: Option<WorkerId>,
}

impl KnownTask {
    #[inline]
    pub(crate) fn is_link(&self) -> bool {
        self.worker.is_none()
    }
}

/// A node of a trace as a scheduler sees it. In OpenMP, a thread that comes to a lock stays with its task, so those
/// segments go first.
fn describe(trace: &Trace, node: TaskId, is_openmp: bool) -> TaskSpec<'_> {
    let Some(task) = trace.task(node) else { return TaskSpec::new(LINK_KERNEL, &[]) };
    let mut spec = TaskSpec::new(trace.kernel_name(task.kernel), &[]);
    (spec.priority, spec.size) = (task.priority, task.size);
    let is_locked = |&node: &TaskId| trace.accesses(node).any(|access| access.mode == AccessMode::Lock);
    if is_openmp
        && (is_locked(&node) || matches!(trace.graph().predecessors(node), [only] if is_locked(only)))
    {
        spec.priority = spec.priority.saturating_add(1);
    }
    spec
}

impl<'a> Source<'a> {
    fn new(tasks: Tasks<'a>, known: Option<Arc<[KnownTask]>>) -> Self {
        Self {
            tasks,
            known,
            recording: None,
            assumed_unit: None,
            warnings: Vec::new(),
            team: None,
            division: Arc::default(),
            census: Arc::default(),
            data_sizes: Arc::default(),
            data_uses: Arc::default(),
        }
    }

    /// A program, whose durations come from models.
    pub fn program(program: &'a dyn Program) -> Self {
        Self::new(Tasks::Program(program), None)
    }

    /// A recorded run, to be scheduled again with its own durations, workers and scheduler costs.
    ///
    /// Neither its makespan nor the order of its starts is used, except by the `recorded` policy.
    pub fn trace(trace: &'a Trace) -> Self {
        let recording = Recording::new(trace);
        let describe = |node| describe(trace, node, recording.openmp.is_some());
        let submit = |node| trace.task(node).and_then(|task| task.submit);
        let stated_bands = trace.metadata().get(Metadata::PRIORITY_BANDS);
        let bands = stated_bands.and_then(BandChanges::parse);
        let mut warnings: Vec<String> = trace.metadata().caveats().map(str::to_owned).collect();
        if stated_bands.is_some() && bands.is_none() {
            warnings.push(format!(
                "the trace's `{}` line is damaged, so priorities are told apart as well as possible, which the \
                 recorded run may not have done",
                Metadata::PRIORITY_BANDS
            ));
        }
        let program = GraphProgram::new(trace.graph(), describe).submitted_by(submit).with_bands(bands);
        warnings.extend(recording.warnings());
        let known = |&node: &TaskId| KnownTask {
            duration: trace.duration(node) - recording.warm_ups.of_task(node),
            submit: submit(node).unwrap_or_default() - recording.origin,
            worker: trace.task(node).map(|task| task.worker),
        };
        let known = program.order().iter().map(known).collect();
        let source = Self::new(Tasks::Graph(Arc::new(program), None), Some(known));
        Self { recording: Some(Arc::new(recording)), warnings, ..source }
    }

    /// A task graph, whose weights are durations by the rule of [`TaskGraph::time_unit`].
    pub fn graph(graph: &'a TaskGraph, unit: Option<TimeUnit>) -> Self {
        let remedy = if unit.is_none() {
            "; `--time-unit` states a unit, and `--models` gives kernels their times"
        } else {
            ""
        };
        let (unit, doubt) = graph.time_unit(unit);
        let program =
            GraphProgram::new(graph.graph(), |task| TaskSpec::new(graph.kernel_or_default(task), &[]));
        let known = |&task: &TaskId| KnownTask {
            duration: Nanos::from_units(graph.weight(task), unit).unwrap_or(Nanos::MAX),
            submit: Nanos::ZERO,
            worker: Some(WorkerId(0)),
        };
        let known = program.order().iter().map(known).collect();
        let transfers =
            graph.edge_weights().map(|_| "the weights of edges are ignored: workers share memory".to_owned());
        Self {
            assumed_unit: doubt.map(|doubt| format!("{doubt}{remedy}")),
            warnings: transfers.into_iter().collect(),
            ..Self::new(Tasks::Graph(Arc::new(program), Some(graph)), Some(known))
        }
    }

    /// The recorded run, if this source is one.
    pub fn recorded(&self) -> Option<&'a Trace> {
        self.recording.as_ref().map(|recording| recording.trace)
    }

    /// The time that a recorded run lost in ways that no prediction contains. `None` for other sources, and for
    /// a trace without dependencies.
    pub fn unexplained(&self) -> Option<&Unexplained> {
        Some(&self.recording.as_ref()?.scheduler.as_ref()?.unexplained)
    }

    /// Facts about the tasks: workload, size, tile.
    pub fn metadata(&self) -> Metadata {
        self.recorded().map_or_else(|| self.as_program().metadata(), |trace| trace.metadata().clone())
    }

    /// The machine that is simulated unless another is given: the recorded one, or else as many equal
    /// cores as this process has.
    pub fn machine(&self) -> Machine {
        match &self.recording {
            Some(recording) => recording.machine.clone(),
            None => Machine::identical(available_cores()),
        }
    }

    /// Has the loops of an OpenMP recording divided for `team`, once the tasks are needed.
    pub(crate) fn set_team(&mut self, team: Option<Team>) {
        if team != self.team && self.recorded().is_some_and(|trace| !trace.loops().is_empty()) {
            (self.team, self.division, self.census) = (team, Arc::default(), Arc::default());
        }
    }

    /// `None` unless loops are divided.
    pub(crate) fn division(&self) -> Option<&Division> {
        let (team, recording) = (self.team?, self.recording.as_ref()?);
        let costs = recording.openmp.as_ref().map(|facts| facts.team_costs).unwrap_or_default();
        self.division.get_or_init(|| Division::new(recording.trace, costs, team)).as_ref()
    }

    /// In submission order; `None` for a program, whose tasks have no times of their own.
    pub(crate) fn known(&self) -> Option<&Arc<[KnownTask]>> {
        self.division().map(|division| &division.known).or(self.known.as_ref())
    }

    pub(crate) fn census(&self) -> &Census {
        self.census.get_or_init(|| Census::of(self.as_program(), self.known().map(|known| &**known)))
    }

    pub(crate) fn data_sizes(&self) -> DataSizes {
        *self.data_sizes.get_or_init(|| match self.recorded() {
            Some(trace) => DataSizes::of_trace(trace, None),
            None => DataSizes::of_program(self.as_program()),
        })
    }

    pub(crate) fn data_uses(&self) -> &DataUses {
        self.data_uses.get_or_init(|| match self.recorded() {
            Some(trace) => DataUses::of_trace(trace),
            None => DataUses::of_program(self.as_program()),
        })
    }

    /// The task graph, if this source is one and no recorded run.
    pub(crate) fn task_graph(&self) -> Option<&'a TaskGraph> {
        match self.tasks {
            Tasks::Graph(_, graph) => graph,
            Tasks::Program(_) => None,
        }
    }

    /// The nodes of a trace or graph in submission order; empty for a program. Where loops are divided, a node may be
    /// listed several times or never, and new links are listed as nodes that the trace does not have.
    pub(crate) fn order(&self) -> &[TaskId] {
        match (self.division(), &self.tasks) {
            (Some(division), _) => &division.origins,
            (None, Tasks::Program(_)) => &[],
            (None, Tasks::Graph(program, _)) => program.order(),
        }
    }

    /// The inverse of [`Source::order`], for nodes outside loops.
    pub(crate) fn submission_indices(&self) -> Vec<usize> {
        let mut indices = vec![0; self.known.as_ref().map_or(0, |known| known.len())];
        for (index, node) in self.order().iter().enumerate() {
            if let Some(place) = indices.get_mut(node.index()) {
                *place = index;
            }
        }
        indices
    }

    pub(crate) fn as_program(&self) -> &dyn Program {
        match (self.division(), &self.tasks) {
            (Some(division), _) => &*division.program,
            (None, Tasks::Program(program)) => *program,
            (None, Tasks::Graph(program, _)) => &**program,
        }
    }

    pub(crate) fn as_graph(&self) -> Result<Arc<GraphProgram<'a>>, GraphError> {
        match (self.division(), &self.tasks) {
            (Some(division), _) => Ok(division.program.clone()),
            (None, Tasks::Program(program)) => program.graph().map(Arc::new),
            (None, Tasks::Graph(program, _)) => Ok(program.clone()),
        }
    }
}
