//! What is simulated: a program, a recorded run or a task graph.

use crate::gaps::Waiting;
use crate::{CoreKind, Machine, SchedulerCosts};
use forerun_base::{Nanos, TimeUnit};
use forerun_graphs::{TaskGraph, TaskId};
use forerun_runtime::{GraphProgram, Program, TaskSpec, available_cores};
use forerun_traces::{Metadata, Trace, WorkerId, WorkerKinds};
use std::sync::Arc;

const LINK_KERNEL: &str = "(link)";

/// The tasks to simulate. Cloning is cheap.
#[derive(Clone)]
pub struct Source<'a> {
    pub(crate) tasks: Tasks<'a>,
    pub(crate) given: Option<Arc<Given>>,
    pub(crate) recording: Option<Arc<Recording<'a>>>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone)]
pub(crate) enum Tasks<'a> {
    Program(&'a dyn Program),
    Graph(Arc<GraphProgram<'a>>, Option<&'a TaskGraph>),
}

/// What the source itself says of each task, in submission order.
pub(crate) struct Given {
    pub(crate) tasks: Vec<GivenTask>,
    /// The kind of each recorded worker.
    pub(crate) kinds: Vec<usize>,
    /// What was assumed to make durations of a graph's weights.
    pub(crate) assumption: Option<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct GivenTask {
    pub(crate) duration: Nanos,
    /// From the first submission or start.
    pub(crate) submit: Nanos,
    /// `None` for a link.
    pub(crate) worker: Option<WorkerId>,
}

pub(crate) struct Recording<'a> {
    pub(crate) trace: &'a Trace,
    pub(crate) kinds: WorkerKinds,
    pub(crate) costs: Option<SchedulerCosts>,
}

impl<'a> Source<'a> {
    /// A program, whose durations come from models.
    pub fn program(program: &'a dyn Program) -> Self {
        Self { tasks: Tasks::Program(program), given: None, recording: None, warnings: Vec::new() }
    }

    /// A recorded run, to be scheduled again with its own durations, workers and scheduler costs.
    ///
    /// Neither its makespan nor the order of its starts is used, except by the `recorded` policy.
    pub fn trace(trace: &'a Trace) -> Self {
        let describe = |node| {
            let Some(task) = trace.task(node) else { return TaskSpec::new(LINK_KERNEL, &[]) };
            let mut spec = TaskSpec::new(trace.kernel_name(task.kernel), &[]);
            (spec.priority, spec.size) = (task.priority, task.size);
            spec
        };
        let submit = |node| trace.task(node).and_then(|task| task.submit);
        let program = GraphProgram::new(trace.graph(), describe).submitted_by(submit);
        let origin = trace.tasks().iter().filter_map(|task| task.submit).fold(trace.start(), Nanos::min);
        let given = |&node: &TaskId| GivenTask {
            duration: trace.duration(node),
            submit: submit(node).unwrap_or_default() - origin,
            worker: trace.task(node).map(|task| task.worker),
        };
        let kinds = trace.worker_kinds();
        let given = Given {
            tasks: program.order().iter().map(given).collect(),
            kinds: (0..trace.workers().len() as u32).map(|worker| kinds.of(WorkerId(worker))).collect(),
            assumption: None,
        };
        let bound = "the trace has no dependencies, so the result is only a lower bound; `--graph` joins them from a DOT file";
        let bound = (!trace.records_dependencies()).then_some(bound);
        Self {
            tasks: Tasks::Graph(Arc::new(program), None),
            given: Some(Arc::new(given)),
            recording: Some(Arc::new(Recording {
                trace,
                kinds,
                costs: SchedulerCosts::of_run(trace, Waiting::ForAnyTask),
            })),
            warnings: trace.metadata().caveats().chain(bound).map(str::to_owned).collect(),
        }
    }

    /// A task graph, whose weights are durations by the rule of [`TaskGraph::time_unit`].
    pub fn graph(graph: &'a TaskGraph, unit: Option<TimeUnit>) -> Self {
        let remedy = if unit.is_none() {
            "; `--time-unit` states a unit, and `--models` gives kernels their times"
        } else {
            ""
        };
        let (unit, doubt) = graph.time_unit(unit);
        let assumption = doubt.map(|doubt| format!("{doubt}{remedy}"));
        let program =
            GraphProgram::new(graph.graph(), |task| TaskSpec::new(graph.kernel_or_default(task), &[]));
        let given = |&task: &TaskId| GivenTask {
            duration: Nanos::from_units(graph.weight(task), unit).unwrap_or(Nanos::MAX),
            submit: Nanos::ZERO,
            worker: Some(WorkerId(0)),
        };
        let given = Given { tasks: program.order().iter().map(given).collect(), kinds: vec![0], assumption };
        let transfers =
            graph.edge_weights().map(|_| "the weights of edges are ignored: workers share memory".to_owned());
        let (tasks, given) = (Tasks::Graph(Arc::new(program), Some(graph)), Some(Arc::new(given)));
        Self { tasks, given, recording: None, warnings: transfers.into_iter().collect() }
    }

    /// The recorded run, if this source is one.
    pub fn recorded(&self) -> Option<&'a Trace> {
        self.recording.as_ref().map(|recording| recording.trace)
    }

    /// Facts about the tasks: workload, size, tile.
    pub fn metadata(&self) -> Metadata {
        self.recorded().map_or_else(|| self.as_program().metadata(), |trace| trace.metadata().clone())
    }

    /// The machine that is simulated unless another is given: the recorded one, or else as many equal
    /// cores as this process has.
    pub fn machine(&self) -> Machine {
        let (Some(recording), Some(given)) = (&self.recording, &self.given) else {
            return Machine::identical(available_cores());
        };
        let mut machine = Machine::new(recording.kinds.names().map(|name| CoreKind::new(name, 0)));
        given.kinds.iter().for_each(|&kind| machine.kinds[kind].count += 1);
        machine
    }

    pub(crate) fn as_program(&self) -> &dyn Program {
        match &self.tasks {
            Tasks::Program(program) => *program,
            Tasks::Graph(program, _) => &**program,
        }
    }

    pub(crate) fn as_graph(&self) -> Result<Arc<GraphProgram<'a>>, forerun_graphs::GraphError> {
        match &self.tasks {
            Tasks::Program(program) => program.graph().map(Arc::new),
            Tasks::Graph(program, _) => Ok(program.clone()),
        }
    }
}

impl Given {
    #[inline]
    pub(crate) fn is_link(&self, index: u64) -> bool {
        self.tasks[index as usize].worker.is_none()
    }
}
