//! Picks the policy and the priorities of a simulation.

use super::partitioned::Partitioned;
use super::recorded::{self, Recorded};
use super::{POLICIES, PolicyChoice, Priorities, Settings};
use crate::error::SimError;
use crate::fit::submission_window;
use crate::machine::Machine;
use crate::platform::{Durations, TaskKey};
use crate::source::Source;
use forerun_base::{Nanos, one_of};
use forerun_runtime::driver;
use forerun_runtime::policy::{self, Policy, Ready, Traits};
use forerun_traces::{KernelId, Metadata};
use std::sync::Arc;

pub(super) fn policy(
    source: &Source<'_>,
    settings: &Settings,
    durations: &Durations,
    rank_of_worker: &[usize],
) -> Result<Arc<dyn Policy>, SimError> {
    let policy = match &settings.policy {
        PolicyChoice::Own(policy) => policy.clone(),
        PolicyChoice::Named(name) => by_name(name, source, &settings.machine)?,
        PolicyChoice::Default => by_name(default_name(source, &settings.machine), source, &settings.machine)?,
    };
    if policy.traits().fixes_placement {
        return Ok(policy);
    }
    partition(policy, source, &settings.machine, durations, rank_of_worker)
}

/// A recorded run keeps its scheduler, as far as that is known, unless its workers become unequal. Otherwise it gets the
/// plainest greedy schedule that suits the workers.
fn default_name<'a>(source: &Source<'a>, machine: &Machine) -> &'a str {
    let Some(recording) = &source.recording else { return "ws" };
    if recording.machine.accelerators() == 0 && machine.accelerators() > 0 {
        return "dmdas";
    }
    let named = recording.trace.metadata().get(Metadata::POLICY);
    let own =
        named.filter(|name| submission_window(recording.trace).is_some() && policy::NAMES.contains(name));
    let is_unequal = |machine: &Machine| machine.kinds.iter().filter(|kind| kind.count > 0).count() > 1;
    let closest = recording.closest.get().copied().flatten().map(|scheduler| scheduler.policy);
    let closest = closest.filter(|_| is_unequal(&recording.machine) || !is_unequal(machine));
    own.or(closest).unwrap_or(if is_unequal(machine) { "heft" } else { "priority" })
}

fn by_name(name: &str, source: &Source<'_>, machine: &Machine) -> Result<Arc<dyn Policy>, SimError> {
    if name != recorded::NAME {
        let unknown = |_| format!("there is no policy `{name}`; {}", one_of(name, POLICIES.iter().copied()));
        return policy::by_name(name).map_err(unknown).map_err(SimError::Setting);
    }
    let Some(recording) = &source.recording else {
        return Err(SimError::Setting(
            "the policy `recorded` needs a trace to follow; choose another".to_owned(),
        ));
    };
    let counts = |machine: &Machine| {
        machine.kinds.iter().map(|kind| (kind.count, kind.cannot_run.len())).collect::<Vec<_>>()
    };
    if counts(machine) != counts(&recording.machine) {
        let workers = recording.machine.describe();
        return Err(SimError::Setting(format!(
            "the policy `recorded` needs the recorded workers ({workers}); choose another"
        )));
    }
    Ok(Arc::new(Recorded::new(recording.trace, source.order(), &recording.workers_by_kind())))
}

/// Gives each MPI rank its own instance of the policy. So does each set of kinds that can run the same kernels,
/// unless the policy sees to that itself.
fn partition(
    inner: Arc<dyn Policy>,
    source: &Source<'_>,
    machine: &Machine,
    durations: &Durations,
    rank_of_worker: &[usize],
) -> Result<Arc<dyn Policy>, SimError> {
    let may_take = |kernel, kind: usize| {
        inner.traits().respects_kinds || machine.kinds[kind].count == 0 || durations.can_run(kernel, kind)
    };
    let kinds_of_kernel: Vec<Vec<bool>> = (0..source.census().len())
        .map(|kernel| (0..machine.kinds.len()).map(|kind| may_take(kernel, kind)).collect())
        .collect();
    let mut classes = kinds_of_kernel.clone();
    classes.sort();
    classes.dedup();
    let rank_of_task = rank_of_tasks(source, machine, durations, rank_of_worker)?;
    if rank_of_task.is_empty() && classes.iter().flatten().all(|&may| may) {
        return Ok(inner);
    }
    let ranks = source.recording.as_ref().map_or(1, |recording| recording.ranks.len());
    let mut parts = vec![Vec::new(); ranks * classes.len()];
    for (worker, (kind, rank)) in machine.kind_of_workers().into_iter().zip(rank_of_worker).enumerate() {
        for class in (0..classes.len()).filter(|&class| classes[class][kind]) {
            parts[rank * classes.len() + class].push(worker);
        }
    }
    let class_of_kernel: Vec<usize> =
        kinds_of_kernel.iter().map(|kinds| classes.binary_search(kinds).unwrap_or(0)).collect();
    let part_of = move |task: &Ready| {
        let rank = rank_of_task.get(task.index() as usize).copied().unwrap_or(0);
        rank * classes.len() + class_of_kernel[task.kernel().index()]
    };
    Ok(Arc::new(Partitioned { inner, parts: parts.into(), part_of: Arc::new(part_of) }))
}

/// By submission index, the place of each task's rank; empty unless there are several ranks.
fn rank_of_tasks(
    source: &Source<'_>,
    machine: &Machine,
    durations: &Durations,
    rank_of_worker: &[usize],
) -> Result<Vec<usize>, SimError> {
    let Some(recording) = source.recording.as_ref().filter(|recording| recording.ranks.len() > 1) else {
        return Ok(Vec::new());
    };
    let mut kinds_of_rank = vec![Vec::new(); recording.ranks.len()];
    for (kind, &rank) in machine.kind_of_workers().into_iter().zip(rank_of_worker) {
        if kinds_of_rank[rank].last() != Some(&kind) {
            kinds_of_rank[rank].push(kind);
        }
    }
    let rank_of = |&node| {
        // The threaded engines run links as tasks, which any rank will do for.
        let Some(task) = recording.trace.task(node) else { return Ok(rank_of_worker[0]) };
        let (rank, name) = (recording.rank_of(task.worker), recording.trace.kernel_name(task.kernel));
        let kernel = source.census().index.names().find(name).unwrap_or(0) as usize;
        match kinds_of_rank[rank].iter().any(|&kind| durations.can_run(kernel, kind)) {
            true => Ok(rank),
            false => Err(SimError::Setting(format!(
                "MPI rank {} is left with no worker that can run `{name}`; give more workers",
                recording.ranks[rank].unwrap_or(0)
            ))),
        }
    };
    source.order().iter().map(rank_of).collect()
}

/// By submission index, if they are not the declared ones.
///
/// Programs and recorded runs keep the priorities that a real scheduler gets from them. Only a graph has none of
/// its own, and a real run of it gets bottom levels under the same policies.
pub(super) fn priorities(
    source: &Source<'_>,
    settings: &Settings,
    durations: &Durations,
    traits: Traits,
) -> Result<Option<Vec<i32>>, SimError> {
    let ranks_graph = traits.ranks_by_bottom_level && source.task_graph().is_some();
    let usual = if ranks_graph { Priorities::BottomLevel } else { Priorities::Declared };
    Ok(match settings.priorities.unwrap_or(usual) {
        Priorities::Declared => None,
        Priorities::BottomLevel => Some(bottom_levels(source, &settings.machine, durations)?),
        Priorities::None => Some(Vec::new()),
    })
}

/// Each task weighs its mean time over all workers that can run it.
fn bottom_levels(
    source: &Source<'_>,
    machine: &Machine,
    durations: &Durations,
) -> Result<Vec<i32>, SimError> {
    let (program, kernels) = (source.as_graph()?, source.census().index.names());
    let mut weights = vec![Nanos::ZERO; program.order().len()];
    for (&node, index) in program.order().iter().zip(0..) {
        let spec = program.task(node);
        let task =
            TaskKey { index, kernel: KernelId(kernels.find(spec.kernel).unwrap_or(0)), size: spec.size };
        let (mut time, mut workers) = (0.0, 0.0);
        for (place, kind) in machine.kinds.iter().enumerate() {
            if let Some(mean) = durations.mean(task, place) {
                time += mean.as_f64() * kind.count as f64;
                workers += kind.count as f64;
            }
        }
        weights[node.index()] = Nanos::rounded(time / f64::max(workers, 1.0));
    }
    Ok(driver::bottom_levels(&program, |node| weights[node.index()]))
}
