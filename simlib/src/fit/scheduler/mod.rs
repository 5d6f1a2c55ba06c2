//! Fits the scheduler's costs from the waits between tasks, never from a makespan.
//!
//! Each task's wait is of one [`WaitKind`]. A cost is the mean of the typical waits of its kind. Whatever else
//! the workers lost beside ready tasks is [`Unexplained`], and no prediction contains it.

mod messages;
mod unexplained;
mod waits;

pub(crate) use messages::{Arrival, Message};
pub use unexplained::{Episode, EpisodeCause, Unexplained};
pub(crate) use waits::submission_window;

use crate::costs::{CostsByWorkers, SchedulerCosts};
use forerun_base::Nanos;
use forerun_traces::Trace;
use std::collections::BTreeMap;
use waits::WaitKind;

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
    /// `None` if the trace has no dependencies: without them, a gap cannot be told from waiting.
    pub(crate) fn of(trace: &Trace, has_equal_workers: bool) -> Option<Self> {
        if !trace.records_dependencies() {
            return None;
        }
        let mut waits = waits::of(trace);
        let messages = messages::take_from(&mut waits, trace);
        let (mut typical, mut stalls) = (TypicalWaits::default(), Vec::new());
        for kind in WaitKind::ALL {
            let of_kind = || waits.iter().filter(|wait| wait.kind == kind);
            let limit = waits::longest_typical(of_kind());
            for wait in of_kind() {
                if wait.length() <= limit {
                    typical.add(kind, wait.length(), 1);
                } else {
                    stalls.push(*wait);
                }
            }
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

/// For each [`WaitKind`], the total length and the number of the typical waits.
#[derive(Default)]
struct TypicalWaits([(Nanos, u64); WaitKind::ALL.len()]);

impl TypicalWaits {
    fn add(&mut self, kind: WaitKind, length: Nanos, count: u64) {
        let (total, number) = &mut self.0[kind as usize];
        (*total, *number) = (*total + length, *number + count);
    }

    fn costs(&self) -> Option<SchedulerCosts> {
        let mean = |kind: WaitKind| {
            let (total, count) = self.0[kind as usize];
            (count > 0).then(|| Nanos::rounded(total.as_f64() / count as f64))
        };
        let [submit, gap, handoff, wake, startup] = WaitKind::ALL.map(mean);
        // A wait that the runs never showed is taken to be the next cheaper one.
        let on_wake = wake.or(handoff).or(gap).or(startup)?;
        Some(SchedulerCosts {
            submit: submit.unwrap_or_default(),
            gap: gap.unwrap_or_default(),
            handoff: handoff.or(gap).unwrap_or_default(),
            wake: on_wake,
            startup: startup.unwrap_or(on_wake),
        })
    }
}

/// The costs of the traces of each worker count, and each trace's unexplained time.
pub(super) fn fit_by_workers(traces: &[&Trace]) -> (CostsByWorkers, Vec<Option<Unexplained>>) {
    let (mut by_workers, mut unexplained) = (BTreeMap::<usize, TypicalWaits>::new(), Vec::new());
    for trace in traces {
        let fit = SchedulerFit::of(trace, trace.worker_kinds().names().len() == 1);
        if let Some(fit) = &fit {
            let pooled = by_workers.entry(trace.workers().len()).or_default();
            for (kind, (length, count)) in WaitKind::ALL.into_iter().zip(fit.typical.0) {
                pooled.add(kind, length, count);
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
