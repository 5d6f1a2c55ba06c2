//! Decides what an OpenMP recording's runtime costs with another number of threads.

use super::{Notes, Settings};
use crate::platform::Overheads;
use crate::source::Source;
use forerun_base::Nanos;
use forerun_traces::openmp::MUTEX_PREFIX;
use forerun_traces::{TaskId, Trace};

/// Forks and barriers pass along a tree, so they cost this many times what they do in a team of two.
pub(crate) fn tree_depth(threads: usize) -> f64 {
    (threads.max(1) as f64).log2()
}

/// `None` for other sources, for one worker, and where the user has stated the scheduler's costs.
pub(super) fn overheads<'a>(
    source: &'a Source<'_>,
    settings: &Settings,
    notes: &mut Notes,
) -> Option<Overheads<'a>> {
    let (recording, workers) = (source.recording.as_ref()?, settings.machine.workers());
    let (facts, recorded) = (recording.openmp.as_ref()?, recording.trace.workers().len());
    if !recording.trace.loops().is_empty() && source.division().is_none() && workers != recorded {
        notes.warn(
            "loops stay in their recorded pieces, so more workers do not speed them up; they are divided only with the \
             trace's own durations and dependencies",
        );
    }
    if workers == 1 || settings.costs.is_some() {
        return None;
    }
    let [of_tasks, of_team] = settings.variation.overhead_factors;
    let mut by_kernel = vec![Nanos::ZERO; source.census().len()];
    for (name, overhead) in &facts.overheads {
        if let Some(kernel) = source.census().index.names().find(name) {
            by_kernel[kernel as usize] = overhead.scaled(of_tasks);
        }
    }
    // The gaps of a run with a core for each thread hold its own team's costs already.
    let in_gaps = if facts.rescheduled_from.is_some() { 0.0 } else { tree_depth(recorded) };
    Some(Overheads {
        by_kernel,
        wake_delays: wake_delays(source, recording.trace, facts.team_costs.wake.scaled(of_tasks)),
        team_costs: source.division().map_or(&[], |division| &division.team_costs),
        team_factor: (of_team * tree_depth(workers) - in_gaps).max(0.0),
    })
}

/// A running thread takes a free mutex ahead of one that is waking. So the mutex stays unused no longer than a thread
/// works between two holds.
fn wake_delays(source: &Source<'_>, trace: &Trace, wake: Nanos) -> Vec<Nanos> {
    if wake == Nanos::ZERO {
        return Vec::new();
    }
    let delay = |&node: &TaskId| {
        trace.accesses(node).find(|access| trace.datum_name(access.datum).starts_with(MUTEX_PREFIX))?;
        Some(trace.duration(*trace.graph().predecessors(node).first()?).min(wake))
    };
    source.order().iter().map(|node| delay(node).unwrap_or_default()).collect()
}
