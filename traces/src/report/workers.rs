//! How busy and how fast each worker was.

use super::ratio;
use crate::speeds::Pace;
use crate::{Nanos, TaskId, Trace};

/// A worker is slow from this factor on, if that is also so many standard errors.
const SLOW_FACTOR: f64 = 1.1;
const STANDARD_ERRORS: f64 = 4.0;

/// What one worker did.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WorkerReport {
    /// How many tasks it ran.
    pub tasks: usize,
    /// How long it ran at least one.
    pub busy: Nanos,
    /// That time as a share of the makespan.
    pub utilisation: f64,
    /// Its durations as a multiple of the median worker's of its recorded kind, for similar tasks. `None` if
    /// it ran too few tasks that others ran too.
    pub relative_time: Option<f64>,
    /// Whether that multiple is at least 1.1, and too consistent to be chance.
    pub slow: bool,
}

pub(super) fn of(trace: &Trace, timelines: &[Vec<TaskId>], paces: &[Option<Pace>]) -> Vec<WorkerReport> {
    let makespan = trace.makespan();
    let report = |(timeline, pace): (&Vec<TaskId>, &Option<Pace>)| {
        let busy = busy_spans(trace, timeline.iter().copied()).map(|(from, until)| until - from).sum();
        WorkerReport {
            tasks: timeline.len(),
            busy,
            utilisation: ratio(busy, makespan),
            relative_time: pace.map(|pace| pace.slowness.exp()),
            slow: pace
                .is_some_and(|pace| pace.slowness >= SLOW_FACTOR.ln().max(STANDARD_ERRORS * pace.error)),
        }
    };
    timelines.iter().zip(paces).map(report).collect()
}

/// The spans in which a worker was busy, which never overlap even if its tasks do.
pub(super) fn busy_spans(
    trace: &Trace,
    timeline: impl IntoIterator<Item = TaskId>,
) -> impl Iterator<Item = (Nanos, Nanos)> {
    timeline.into_iter().scan(Nanos::ZERO, |covered, id| {
        let task = &trace.tasks()[id.index()];
        let from = task.start.max(*covered);
        *covered = task.end.max(from);
        Some((from, *covered))
    })
}
