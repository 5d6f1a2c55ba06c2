//! Finds the policy that schedules most like another tool did.
//!
//! Each candidate replays the run, and is judged by where and in which order it ran the tasks. Makespans play no part,
//! since a wrong policy can give the right one.

use super::{Prepared, Simulation};
use crate::engine::Placement;
use crate::fit::submission_window;
use crate::plan::Variation;
use crate::source::{Recording, Scheduler, Source};
use forerun_base::Nanos;
use forerun_traces::TaskId;

/// A later one must be clearly closer than an earlier one to win.
const ON_CORES: [&str; 6] = ["priority", "eager", "lws", "ws", "dmda", "dmdas"];
const WITH_ACCELERATORS: [&str; 6] = ["dmda", "dmdas", "heft", "lws", "eager", "priority"];
const CLEARLY_CLOSER: f64 = 0.9;
/// Larger runs would take too long, and smaller ones show too little.
const TASKS: std::ops::RangeInclusive<usize> = 100..=200_000;
const WORKERS: std::ops::RangeInclusive<usize> = 2..=512;

/// Where and when each task ran, by its id.
struct Schedule {
    /// Numbered as the simulated machine numbers them.
    workers: Vec<usize>,
    /// Its place in the order of starts.
    ranks: Vec<usize>,
    /// The share of tasks that ran on the worker of their last predecessor.
    locality: f64,
}

impl Schedule {
    fn new(recording: &Recording<'_>, times: &[(usize, Nanos, Nanos)]) -> Self {
        let mut by_start: Vec<usize> = (0..times.len()).collect();
        by_start.sort_by_key(|&task| times[task].1);
        let mut ranks = vec![0; times.len()];
        for (rank, task) in by_start.into_iter().enumerate() {
            ranks[task] = rank;
        }
        // By node: when its last predecessor ended, and on which worker. Links pass that on.
        let graph = recording.trace.graph();
        let mut released: Vec<Option<(Nanos, usize)>> = vec![None; graph.len()];
        for &node in graph.topological_order() {
            let ended = |before: &TaskId| {
                times.get(before.index()).map(|&(worker, _, end)| (end, worker)).or(released[before.index()])
            };
            released[node.index()] = graph.predecessors(node).iter().filter_map(ended).max();
        }
        let workers: Vec<usize> = times.iter().map(|&(worker, ..)| worker).collect();
        let stayed =
            workers.iter().zip(released).filter(|&(&own, by)| by.is_some_and(|(_, worker)| worker == own));
        Self { locality: stayed.count() as f64 / times.len() as f64, workers, ranks }
    }

    /// The sum of three shares: of tasks that changed between cores and accelerators, of the run by which the mean
    /// task moved in the order, and of the difference in locality.
    fn distance(&self, other: &Self, is_accelerator: &[bool]) -> f64 {
        let tasks = self.ranks.len() as f64;
        let pairs = self.workers.iter().zip(&other.workers);
        let moved = pairs.filter(|&(&own, &other)| is_accelerator[own] != is_accelerator[other]).count()
            as f64
            / tasks;
        let shifts = self.ranks.iter().zip(&other.ranks).map(|(own, other)| own.abs_diff(*other) as f64);
        let order = shifts.sum::<f64>() / (tasks * tasks);
        moved + order + (self.locality - other.locality).abs()
    }
}

/// `None` for our own runs, and for those that cannot tell.
pub(super) fn of(source: &Source<'_>, recording: &Recording<'_>) -> Option<Scheduler> {
    let (trace, machine) = (recording.trace, &recording.machine);
    let can_tell = TASKS.contains(&trace.tasks().len()) && WORKERS.contains(&trace.workers().len());
    // Loops and locks follow no policy, and a rescheduled trace shows only our own.
    let has_locks = recording.openmp.is_some() && trace.has_exclusive_accesses();
    if has_locks || !trace.loops().is_empty() || recording.scheduler.is_none() {
        return None;
    }
    if !can_tell || submission_window(trace).is_some() {
        return None;
    }
    let mut simulated_worker = vec![0; trace.workers().len()];
    for (simulated, worker) in recording.workers_by_kind().into_iter().enumerate() {
        simulated_worker[worker.index()] = simulated;
    }
    let times: Vec<_> = trace
        .tasks()
        .iter()
        .map(|task| (simulated_worker[task.worker.index()], task.start, task.end))
        .collect();
    let (recorded, indices) = (Schedule::new(recording, &times), source.submission_indices());
    let is_accelerator: Vec<bool> =
        machine.kind_of_workers().into_iter().map(|kind| machine.is_accelerator(kind)).collect();
    let mut closest: Option<(Scheduler, f64)> = None;
    for scheduler in candidates(recording) {
        let variation =
            Variation { pools_estimates: Some(scheduler.pools_estimates), ..Variation::default() };
        let simulation = Simulation::new(source.clone()).policy(scheduler.policy).varied(variation);
        let Ok(run) = Prepared::new(&simulation).and_then(|prepared| prepared.execute(0, true)) else {
            continue;
        };
        let times = indices[..times.len()].iter().map(|&index| {
            let Placement { worker, start, end, .. } = run.placements[index];
            (worker.index(), start, end)
        });
        let distance =
            recorded.distance(&Schedule::new(recording, &times.collect::<Vec<_>>()), &is_accelerator);
        if closest.is_none_or(|(_, least)| distance < CLEARLY_CLOSER * least) {
            closest = Some((scheduler, distance));
        }
    }
    closest.map(|(scheduler, _)| scheduler)
}

fn candidates(recording: &Recording<'_>) -> Vec<Scheduler> {
    let mut all = Vec::new();
    for policy in if recording.machine.accelerators() == 0 { ON_CORES } else { WITH_ACCELERATORS } {
        all.push(Scheduler { policy, pools_estimates: false });
    }
    if !recording.lookalikes.is_empty() {
        all.extend(["dmda", "dmdas"].map(|policy| Scheduler { policy, pools_estimates: true }));
    }
    all
}
