//! What a recorded run shows of its machine and its scheduler.

use crate::fit::{Arrival, Message, OutlierTask, RecordedMachine, SchedulerFit, WarmUps, outlier_tasks};
use crate::machine::Machine;
use crate::mean_durations::MeanDurations;
use forerun_base::Nanos;
use forerun_base::words::counted;
use forerun_traces::openmp::Facts;
use forerun_traces::{Trace, WorkerId, WorkerKinds};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::OnceLock;

/// A guess at how another tool scheduled a run.
#[derive(Clone, Copy)]
pub(crate) struct Scheduler {
    pub(crate) policy: &'static str,
    /// Whether [`Recording::lookalikes`] had one estimate between them, as the variants of one codelet have in StarPU.
    pub(crate) pools_estimates: bool,
}

pub(crate) struct Recording<'a> {
    pub(crate) trace: &'a Trace,
    /// The first submission or start.
    pub(crate) origin: Nanos,
    pub(crate) kinds: WorkerKinds,
    pub(crate) machine: Machine,
    /// By kind, then by the name of the kernel. Empty if the workers are all alike.
    pub(crate) means: Vec<HashMap<&'a str, MeanDurations>>,
    /// The distinct MPI ranks, ascending. There is one if the run had none.
    pub(crate) ranks: Vec<Option<u32>>,
    pub(crate) scheduler: Option<SchedulerFit>,
    pub(crate) warm_ups: WarmUps,
    pub(crate) openmp: Option<Facts>,
    /// For another tool's run: the scheduler whose replay is most like it, once that has been looked for.
    pub(crate) closest: OnceLock<Option<Scheduler>>,
    /// The groups of kernels whose operands have the same modes and sizes. Only a run on accelerators has any.
    pub(crate) lookalikes: Vec<Vec<&'a str>>,
    usual: OnceLock<HashMap<String, MeanDurations>>,
    outliers: OnceLock<Vec<OutlierTask>>,
}

impl<'a> Recording<'a> {
    pub(super) fn new(trace: &'a Trace) -> Self {
        let recorded = RecordedMachine::of(trace);
        let (openmp, scheduler) = (Facts::of(trace.metadata()), SchedulerFit::of(trace, &recorded));
        let RecordedMachine { kinds, machine, means, warm_ups, .. } = recorded;
        let mut ranks: Vec<Option<u32>> = trace.workers().iter().map(|worker| worker.rank).collect();
        ranks.sort_unstable();
        ranks.dedup();
        Self {
            trace,
            origin: trace.tasks().iter().filter_map(|task| task.submit).fold(trace.start(), Nanos::min),
            lookalikes: if machine.accelerators() > 0 { lookalikes(trace) } else { Vec::new() },
            machine,
            warm_ups,
            openmp,
            kinds,
            means,
            ranks,
            scheduler,
            usual: OnceLock::new(),
            closest: OnceLock::new(),
            outliers: OnceLock::new(),
        }
    }

    pub(crate) fn outliers(&self) -> &[OutlierTask] {
        self.outliers.get_or_init(|| {
            let mut outliers = outlier_tasks(self.trace, &self.kinds);
            // The pieces of loops differ in their iterations, so a long one is no outlier.
            let in_loops: HashSet<_> =
                self.trace.loops().iter().flat_map(|each| &each.pieces).map(|piece| piece.task).collect();
            outliers.retain(|outlier| {
                self.warm_ups.of_task(outlier.task) == Nanos::ZERO && !in_loops.contains(&outlier.task)
            });
            outliers
        })
    }

    /// What a kernel usually took, if the workers are all alike.
    pub(crate) fn usual(&self, kernel: &str) -> Option<&MeanDurations> {
        let of_only_kind = || {
            let means = self
                .means
                .is_empty()
                .then(|| MeanDurations::by_kind(self.trace, &self.kinds, |task| self.warm_ups.of_task(task)));
            means.into_iter().flatten().flatten().map(|(name, means)| (name.to_owned(), means)).collect()
        };
        self.usual.get_or_init(of_only_kind).get(kernel)
    }

    /// How many cores ran the threads, if only the durations were measured and the starts are not the real ones.
    pub(crate) fn rescheduled_from(&self) -> Option<usize> {
        self.openmp.as_ref()?.rescheduled_from
    }

    pub(crate) fn messages(&self) -> &[Message] {
        self.scheduler.as_ref().map_or(&[], |scheduler| &scheduler.messages)
    }

    /// Whether some messages arrive at their recorded times, whatever is changed.
    pub(crate) fn lacks_senders(&self) -> bool {
        self.messages().iter().any(|message| matches!(message.arrival, Arrival::At(_)))
    }

    /// The place of a worker's rank in [`Recording::ranks`].
    pub(crate) fn rank_of(&self, worker: WorkerId) -> usize {
        self.ranks.binary_search(&self.trace.workers()[worker.index()].rank).unwrap_or(0)
    }

    /// The recorded workers in the order in which [`Recording::machine`] numbers them: kind by kind.
    pub(crate) fn workers_by_kind(&self) -> Vec<WorkerId> {
        let mut workers: Vec<WorkerId> = (0..self.trace.workers().len() as u32).map(WorkerId).collect();
        workers.sort_by_key(|&worker| self.kinds.of(worker));
        workers
    }

    /// What limits every prediction from this run, one sentence each.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if !self.trace.records_dependencies() {
            let bound = "the trace has no dependencies, so the result is only a lower bound";
            warnings.push(format!("{bound}; `--graph` joins them from a DOT file"));
        }
        if self.ranks.len() > 1 {
            let waits = counted(self.messages().len(), "wait");
            let messages = match self.lacks_senders() {
                true => format!(
                    "the trace does not say who sent its messages, so they arrive at their recorded times whatever \
                     is changed ({waits} for them)"
                ),
                false => format!("messages between ranks take as long as they did ({waits} for them)"),
            };
            warnings.push(format!(
                "the run had {} MPI ranks: tasks stay on their rank, and {messages}; other rank counts are not modelled",
                self.ranks.len()
            ));
        }
        warnings
    }
}

/// Goes by each kernel's first task.
fn lookalikes(trace: &Trace) -> Vec<Vec<&str>> {
    let (mut is_seen, mut by_operands) =
        (vec![false; trace.kernels().len()], BTreeMap::<_, Vec<&str>>::new());
    for (id, task) in trace.graph().tasks().zip(trace.tasks()) {
        if !std::mem::replace(&mut is_seen[task.kernel.index()], true) && trace.accesses(id).len() > 0 {
            let operands: Vec<_> = trace.accesses(id).map(|access| (access.mode, access.bytes)).collect();
            by_operands.entry(operands).or_default().push(trace.kernel_name(task.kernel));
        }
    }
    by_operands.into_values().filter(|kernels| kernels.len() > 1).collect()
}
