//! Picks the policy and the priorities of a simulation.

use super::census::Census;
use super::durations::{Durations, Timed};
use super::recorded::{self, Recorded};
use super::restricted::Restricted;
use crate::gaps::submission_window;
use crate::simulation::PolicyChoice;
use crate::{Engine, Machine, SimError, Simulation};
use forerun_base::{Nanos, one_of};
use forerun_runtime::policy::{self, Heft, Policy};
use forerun_runtime::{Bands, Program, Sink, TaskSpec};
use forerun_traces::{KernelId, Metadata};
use std::sync::Arc;

const HIGHEST_PRIORITY: i32 = 1_000_000_000;

pub(super) fn policy(
    simulation: &Simulation<'_>,
    census: &Census,
    durations: &Arc<Durations>,
) -> Result<Arc<dyn Policy>, SimError> {
    let name = match &simulation.policy {
        PolicyChoice::Own(policy) => {
            return Ok(restrict(policy.clone(), &simulation.machine, census, durations));
        }
        PolicyChoice::Named(name) => name,
        PolicyChoice::Default => default_policy(simulation),
    };
    match name {
        recorded::NAME => recorded(simulation),
        "heft" => {
            let durations = durations.clone();
            Ok(Arc::new(Heft::new(simulation.machine.kind_of_workers(), move |task, _, kind| {
                durations.mean(task.into(), kind)
            })))
        }
        _ => match policy::by_name(name) {
            Ok(policy) => Ok(restrict(policy, &simulation.machine, census, durations)),
            Err(_) => Err(SimError::Setting(format!(
                "there is no policy `{name}`; {}",
                one_of(name, Simulation::POLICIES.iter().copied())
            ))),
        },
    }
}

/// Another tool's scheduler is unknown, so its runs get the plainest greedy schedule that suits their workers.
fn default_policy<'a>(simulation: &Simulation<'a>) -> &'a str {
    let Some(recording) = &simulation.source.recording else { return "ws" };
    let named = recording.trace.metadata().get(Metadata::POLICY);
    let own =
        named.filter(|name| submission_window(recording.trace).is_some() && policy::NAMES.contains(name));
    own.unwrap_or(if recording.kinds.names().len() > 1 { "heft" } else { "priority" })
}

fn recorded(simulation: &Simulation<'_>) -> Result<Arc<dyn Policy>, SimError> {
    let source = &simulation.source;
    let counts = |machine: &Machine| {
        machine.kinds.iter().map(|kind| (kind.count, kind.cannot_run.len())).collect::<Vec<_>>()
    };
    let (Some(trace), Some(given)) = (source.recorded(), &source.given) else {
        return Err(SimError::Setting(
            "the policy `recorded` needs a trace to follow; choose another".to_owned(),
        ));
    };
    if counts(&simulation.machine) != counts(&source.machine()) || simulation.engine != Engine::Event {
        let machine = source.machine().describe();
        let cause = format!(
            "the policy `recorded` needs the recorded workers ({machine}) and the `event` engine; choose another"
        );
        return Err(SimError::Setting(cause));
    }
    let mut workers: Vec<usize> = (0..given.kinds.len()).collect();
    workers.sort_by_key(|&worker| given.kinds[worker]);
    Ok(Arc::new(Recorded::new(trace, &*source.as_graph()?, &workers)))
}

fn restrict(
    inner: Arc<dyn Policy>,
    machine: &Machine,
    census: &Census,
    durations: &Durations,
) -> Arc<dyn Policy> {
    let able =
        |kernel| (0..machine.kinds.len()).map(|kind| durations.can_run(kernel, kind)).collect::<Vec<bool>>();
    let mut masks: Vec<Vec<bool>> = (0..census.kernels.len()).map(able).collect();
    let workers_in = |mask: &Vec<bool>| {
        machine.kinds.iter().zip(mask).filter(|(_, able)| **able).map(|(kind, _)| kind.count).sum::<usize>()
    };
    masks.sort_by(|one, other| (workers_in(one), one).cmp(&(workers_in(other), other)));
    masks.dedup();
    if masks.iter().all(|mask| workers_in(mask) == machine.workers()) {
        return inner;
    }
    let kinds = machine.kind_of_workers();
    let members = |mask: &Vec<bool>| (0..kinds.len()).filter(|&worker| mask[kinds[worker]]).collect();
    let class = |kernel| masks.iter().position(|mask| *mask == able(kernel)).unwrap_or(0);
    let class_of_kernel = (0..census.kernels.len()).map(class).collect();
    Arc::new(Restricted { inner, classes: masks.iter().map(members).collect(), class_of_kernel })
}

/// By submission index, in proportion to the longest path onwards by the mean time over all workers.
pub(super) fn bottom_levels(
    simulation: &Simulation<'_>,
    census: &Census,
    durations: &Durations,
) -> Result<Vec<i32>, SimError> {
    let program = simulation.source.as_graph()?;
    let mut weights = vec![Nanos::ZERO; program.order().len()];
    for (&node, index) in program.order().iter().zip(0..) {
        let spec = program.task(node);
        let task = Timed {
            index,
            kernel: KernelId(census.index.names().find(spec.kernel).unwrap_or(0)),
            size: spec.size,
        };
        let on_kinds = simulation.machine.kinds.iter().enumerate();
        let times = on_kinds
            .filter_map(|(place, kind)| Some((durations.mean(task, place)?.as_f64(), kind.count as f64)));
        let (time, workers) =
            times.fold((0.0, 0.0), |sum, (time, count)| (sum.0 + time * count, sum.1 + count));
        weights[node.index()] = Nanos::rounded(time / f64::max(workers, 1.0));
    }
    let levels = program.structure().bottom_levels(|node| weights[node.index()]);
    let scale =
        f64::from(HIGHEST_PRIORITY) / levels.iter().max().map_or(1.0, |longest| longest.as_f64().max(1.0));
    Ok(program.order().iter().map(|node| (levels[node.index()].as_f64() * scale) as i32).collect())
}

/// A program with other priorities, by submission index. Tasks past their end get 0.
pub(super) struct Reprioritised<'a> {
    pub(super) program: &'a dyn Program,
    pub(super) priorities: &'a [i32],
}

impl Program for Reprioritised<'_> {
    fn declare(&self, sink: &mut dyn Sink) {
        sink.priority_bands(&Bands::over(0..=HIGHEST_PRIORITY));
        let mut priorities = self.priorities.iter();
        self.program.declare(&mut |task: &TaskSpec<'_>| {
            let mut task = *task;
            task.priority = priorities.next().copied().unwrap_or(0);
            sink.task(&task);
        });
    }
}
