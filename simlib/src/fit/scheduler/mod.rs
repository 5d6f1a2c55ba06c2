//! Fits the scheduler's costs from the waits between tasks, never from a makespan.
//!
//! Each task's wait is of one [`WaitKind`]. A cost is the mean of the typical waits of its kind. Whatever else
//! the workers lost beside ready tasks is [`Unexplained`], and no prediction contains it.

mod messages;
mod serial;
mod unexplained;
mod waits;

pub(crate) use messages::{Arrival, Message};
pub use unexplained::{Episode, EpisodeCause, Unexplained};
pub(crate) use waits::submission_window;

use super::{RecordedMachine, links};
use crate::costs::{CostsByWorkers, SchedulerCosts};
use forerun_base::Nanos;
use forerun_traces::Trace;
use forerun_traces::openmp::Facts;
use std::collections::BTreeMap;
use waits::{Wait, WaitKind};

/// What the waits of one run show.
pub(crate) struct SchedulerFit {
    /// `None` if the run has no waits.
    pub(crate) costs: Option<SchedulerCosts>,
    pub(crate) unexplained: Unexplained,
    /// The tasks that waited for another MPI rank.
    pub(crate) messages: Vec<Message>,
    typical: TypicalWaits,
}

impl SchedulerFit {
    /// `None` if the trace's starts were not measured, or it has no dependencies to tell a gap from waiting.
    pub(crate) fn of(trace: &Trace, recorded: &RecordedMachine<'_>) -> Option<Self> {
        if !trace.records_dependencies()
            || Facts::of(trace.metadata()).is_some_and(|facts| facts.rescheduled_from.is_some())
        {
            return None;
        }
        let mut waits = waits::of(trace);
        let messages = messages::take_from(&mut waits, trace);
        // A wait during which an operand may have been on its way says nothing of the scheduler.
        let supplied = links::supplied_by(trace, &recorded.memories);
        waits.retain(|wait| {
            wait.task.and_then(|task| *supplied.get(task.index())?).is_none_or(|time| time < wait.from)
        });
        let has_equal_workers = recorded.machine.kinds.len() == 1 && supplied.is_empty();
        let limits =
            WaitKind::ALL.map(|kind| waits::longest_typical(waits.iter().filter(|wait| wait.kind == kind)));
        let (mut usual, stalls): (Vec<Wait>, Vec<Wait>) =
            waits.iter().partition(|wait| wait.length() <= limits[wait.kind as usize]);
        let mut typical = TypicalWaits::default();
        // Each rank has a scheduler of its own.
        let serial = if messages::has_ranks(trace) { Nanos::ZERO } else { serial::take_from(&mut usual) };
        typical.serial.add(Total { length: serial, count: 1 });
        for wait in usual {
            typical.by_kind[wait.kind as usize].add(Total { length: wait.length(), count: 1 });
        }
        // Among unequal workers, ranks or tasks that exclude each other, a worker may be right to stay idle
        // beside a ready task. Our own workers never do, except for the one that submits.
        let any_could_run_any =
            has_equal_workers && !messages::has_ranks(trace) && !trace.has_exclusive_accesses();
        let other_idling = any_could_run_any && submission_window(trace).is_none();
        let unexplained = Unexplained::of(trace, stalls, other_idling.then_some(&waits));
        Some(Self { costs: typical.costs(), unexplained, messages, typical })
    }
}

#[derive(Clone, Copy, Default)]
struct Total {
    length: Nanos,
    count: u64,
}

impl Total {
    fn add(&mut self, other: Self) {
        *self = Self { length: self.length + other.length, count: self.count + other.count };
    }

    fn mean(self) -> Option<Nanos> {
        (self.count > 0).then(|| Nanos::rounded(self.length.as_f64() / self.count as f64))
    }
}

#[derive(Default)]
struct TypicalWaits {
    /// Without the time spent queueing behind other workers.
    by_kind: [Total; WaitKind::ALL.len()],
    /// The serial cost of each run.
    serial: Total,
}

impl TypicalWaits {
    fn costs(&self) -> Option<SchedulerCosts> {
        let [submit, gap, handoff, wake, startup] = self.by_kind.map(Total::mean);
        // A wait that the runs never showed is taken to be the next cheaper one.
        let on_wake = wake.or(handoff).or(gap).or(startup)?;
        Some(SchedulerCosts {
            submit: submit.unwrap_or_default(),
            gap: gap.unwrap_or_default(),
            handoff: handoff.or(gap).unwrap_or_default(),
            wake: on_wake,
            startup: startup.unwrap_or(on_wake),
            serial: self.serial.mean().unwrap_or_default(),
        })
    }
}

/// The costs of the traces of each worker count, and each trace's unexplained time.
pub(super) fn fit_by_workers(traces: &[&Trace]) -> (CostsByWorkers, Vec<Option<Unexplained>>) {
    let (mut by_workers, mut unexplained) = (BTreeMap::<usize, TypicalWaits>::new(), Vec::new());
    for trace in traces {
        let fit = SchedulerFit::of(trace, &RecordedMachine::of(trace));
        if let Some(fit) = &fit {
            let pooled = by_workers.entry(trace.workers().len()).or_default();
            pooled.serial.add(fit.typical.serial);
            for (pooled, total) in pooled.by_kind.iter_mut().zip(fit.typical.by_kind) {
                pooled.add(total);
            }
        }
        unexplained.push(fit.map(|fit| fit.unexplained));
    }
    let costs =
        by_workers.into_iter().filter_map(|(workers, typical)| Some((Some(workers), typical.costs()?)));
    (CostsByWorkers(costs.collect()), unexplained)
}

impl SchedulerCosts {
    /// The typical costs in those of the runs that had the most workers. Stalls are left out.
    ///
    /// `None` if no trace has dependencies: without them, a gap cannot be told from waiting.
    pub fn fit(traces: &[&Trace]) -> Option<Self> {
        fit_by_workers(traces).0.largest()
    }
}
