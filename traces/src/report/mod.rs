//! Why a run took as long as it did.

mod bounds;
mod compare;
mod faults;
mod findings;
mod idle;
mod inversions;
mod kernels;
mod tasks;
mod transfers;
mod workers;

#[doc(hidden)]
pub use bounds::area_bound;
pub use compare::{Comparison, KernelChange};
pub use faults::{Fault, Faults};
pub use findings::{Finding, Topic};
pub use idle::{Delays, IdleCauses};
pub use inversions::{Inversion, Inversions};
pub use kernels::{KernelOnKind, KernelReport, Outlier};
pub use tasks::TaskReport;
pub use transfers::LinkReport;
pub use workers::WorkerReport;

use crate::{Metadata, Nanos, TaskId, Trace, WorkerKinds, speeds};

/// The analysis of one trace.
///
/// ```
/// use forerun_traces::{Nanos, Report, Task, Trace};
///
/// let mut run = Trace::builder();
/// let (kernel, busy, _idle) = (run.kernel("step"), run.worker("0"), run.worker("1"));
/// let first = run.task(Task::new(kernel, busy, Nanos(0), Nanos(40)));
/// let second = run.task(Task::new(kernel, busy, Nanos(40), Nanos(100)));
/// run.edge(first, second);
///
/// let report = Report::of(&run.build()?);
/// assert_eq!((report.critical_path, report.area_bound), (Nanos(100), Nanos(50)));
/// assert_eq!(report.idle_causes.unwrap().nothing_ready, Nanos(100));
/// # Ok::<(), forerun_traces::TraceError>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The number of tasks.
    pub tasks: usize,
    /// The number of links.
    pub links: usize,
    /// The number of dependencies, those of links included.
    pub edges: usize,
    /// From the first start to the last end.
    pub makespan: Nanos,
    /// The sum of all durations.
    pub work: Nanos,
    /// The sum of the durations along the longest chain of dependencies.
    pub critical_path: Nanos,
    /// The tasks of that chain, from first to last.
    pub critical_tasks: Vec<TaskId>,
    /// The work divided among all workers. If they are of several kinds, it is divided as well as it can be, and on
    /// another kind a task takes its kernel's mean time there.
    pub area_bound: Nanos,
    /// The critical path with each task on the kind that is fastest for it.
    pub path_bound: Nanos,
    /// The links between memories that carried transfers.
    pub transfers: Vec<LinkReport>,
    /// The time that workers waited for their next task's operands, summed over workers; `None` if the trace does
    /// not say which data moved.
    pub data_wait: Option<Nanos>,
    /// The time within the makespan that workers ran no task, summed over workers.
    pub idle: Nanos,
    /// Why they ran none; `None` if the trace does not record dependencies.
    pub idle_causes: Option<IdleCauses>,
    /// How long tasks stood ready; `None` if the trace does not record dependencies.
    pub delays: Option<Delays>,
    /// Tasks that started ahead of more urgent ones; `None` without priorities or dependencies.
    pub inversions: Option<Inversions>,
    /// The run's speed in GFLOP/s, if the trace gives flops for nine tenths of its work or more.
    pub gflops: Option<f64>,
    /// The kernels that ran, those with the most work first.
    pub kernels: Vec<KernelReport>,
    /// The workers, indexed by [`crate::WorkerId`].
    pub workers: Vec<WorkerReport>,
    /// The workers' kinds.
    pub kinds: WorkerKinds,
    /// What cannot have happened in a real run.
    pub faults: Faults,
}

impl Report {
    /// Analyses a trace in O(n log n) time.
    pub fn of(trace: &Trace) -> Self {
        let (mut critical_tasks, critical_path) = trace.graph().critical_path(|node| trace.duration(node));
        critical_tasks.retain(|&node| trace.task(node).is_some());
        let paces = speeds::paces(trace);
        let kinds = trace.kinds_given(paces.clone());
        let kernels = kernels::of(trace, &kinds, &critical_tasks);
        let timelines = trace.timelines();
        let workers = workers::of(trace, &timelines, &paces);
        let faults = Faults::of(trace, &timelines);
        let waits = trace.records_dependencies().then(|| idle::Waits::of(trace));
        let (makespan, work) = (trace.makespan(), trace.work());
        let (area_bound, path_bound) = match kinds.names().len() {
            0 | 1 => (Nanos(work.0.div_ceil(workers.len().max(1) as u64)), critical_path),
            _ => bounds::of(trace, &kinds),
        };
        Self {
            tasks: trace.tasks().len(),
            links: trace.graph().len() - trace.tasks().len(),
            edges: trace.graph().edge_count(),
            makespan,
            work,
            critical_path,
            critical_tasks,
            area_bound,
            path_bound,
            transfers: transfers::links(trace),
            data_wait: waits.as_ref().and_then(|waits| transfers::data_wait(trace, &timelines, &waits.ready)),
            idle: workers.iter().map(|worker| makespan - worker.busy).sum(),
            delays: waits.as_ref().map(|waits| waits.delays(trace)),
            inversions: waits.as_ref().and_then(|waits| Inversions::of(trace, &waits.ready)),
            idle_causes: waits.map(|waits| waits.idle_causes(trace, timelines, |_, _, _| ())),
            gflops: kernels::overall_gflops(trace, &kernels),
            kernels,
            workers,
            kinds,
            faults,
        }
    }

    /// The work divided by the critical path: how many workers the graph keeps busy on average, at best.
    pub fn parallelism(&self) -> f64 {
        ratio(self.work, self.critical_path)
    }

    /// The makespan that no schedule of these durations beats on these workers.
    pub fn lower_bound(&self) -> Nanos {
        self.area_bound.max(self.path_bound)
    }

    /// The share of all workers' time that went to tasks, from 0 to 1.
    pub fn utilisation(&self) -> f64 {
        self.share_of_capacity(self.workers.iter().map(|worker| worker.busy).sum())
    }

    /// A time that is summed over workers, as a share of the makespan on all of them.
    pub fn share_of_capacity(&self, time: Nanos) -> f64 {
        ratio(time, self.makespan) / self.workers.len().max(1) as f64
    }
}

impl Trace {
    /// Whether the dependencies are known: there are some, or forerun ran the tasks and found none.
    pub fn records_dependencies(&self) -> bool {
        self.graph().edge_count() > 0
            || self.tasks().len() < 2
            || matches!(self.metadata().get(Metadata::ORIGIN), Some("real" | "simulated"))
    }
}

/// 0 where the whole is nothing.
fn ratio(part: Nanos, whole: Nanos) -> f64 {
    if whole == Nanos::ZERO { 0.0 } else { part.as_f64() / whole.as_f64() }
}
