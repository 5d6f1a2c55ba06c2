//! What a recorded run shows of its machine and its scheduler.

use crate::fit::{Arrival, Message, OutlierTask, SchedulerFit, outlier_tasks};
use crate::machine::{ACCELERATOR_SPEEDUP, CoreKind, Machine};
use crate::mean_durations::MeanDurations;
use forerun_base::Nanos;
use forerun_base::words::counted;
use forerun_traces::{Trace, WorkerId, WorkerKinds};
use std::collections::HashMap;
use std::sync::OnceLock;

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
    outliers: OnceLock<Vec<OutlierTask>>,
}

impl<'a> Recording<'a> {
    pub(super) fn new(trace: &'a Trace) -> Self {
        let kinds = trace.worker_kinds();
        let are_alike = kinds.names().len() == 1;
        let means = if are_alike { Vec::new() } else { MeanDurations::by_kind(trace, &kinds) };
        let mut ranks: Vec<Option<u32>> = trace.workers().iter().map(|worker| worker.rank).collect();
        ranks.sort_unstable();
        ranks.dedup();
        Self {
            trace,
            origin: trace.tasks().iter().filter_map(|task| task.submit).fold(trace.start(), Nanos::min),
            machine: machine(trace, &kinds, &means),
            kinds,
            means,
            ranks,
            scheduler: SchedulerFit::of(trace, are_alike),
            outliers: OnceLock::new(),
        }
    }

    pub(crate) fn outliers(&self) -> &[OutlierTask] {
        self.outliers.get_or_init(|| outlier_tasks(self.trace, &self.kinds))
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

/// A trace may not name its accelerators. They are the few workers that ran some kernel far faster than the rest.
fn machine(trace: &Trace, kinds: &WorkerKinds, means: &[HashMap<&str, MeanDurations>]) -> Machine {
    let mut machine = Machine::new(kinds.names().map(|name| CoreKind::new(name, 0)));
    for worker in 0..trace.workers().len() as u32 {
        machine.kinds[kinds.of(WorkerId(worker))].count += 1;
    }
    for (place, own) in means.iter().enumerate() {
        let Some(cores) = machine.outnumbering(place).map(|cores| &means[cores]) else { continue };
        let is_far_faster = |(kernel, own): (&&str, &MeanDurations)| {
            cores.get(kernel).is_some_and(|cores| cores.at(None) >= own.at(None).scaled(ACCELERATOR_SPEEDUP))
        };
        if !machine.is_accelerator(place) && own.iter().any(is_far_faster) {
            machine.kinds[place].accelerator = Some(true);
        }
    }
    machine
}
