//! Checks the settings of a simulation and resolves them, for any engine and any seed.

mod durations;
mod estimates;
mod notes;
mod partitioned;
mod ranks;
mod recorded;
mod scheduling;
mod settings;

pub(crate) use notes::Notes;
pub use settings::Priorities;
pub(crate) use settings::{POLICIES, PolicyChoice, Settings};

use crate::costs::SchedulerCosts;
use crate::error::SimError;
use crate::fit::submission_window;
use crate::machine::{CoreKind, Machine, Memory, Numa};
use crate::platform::{MessageDelays, Platform, Submitter};
use crate::source::{Source, Tasks};
use durations::ModelUse;
use forerun_base::Nanos;
use forerun_base::words::counted;
use forerun_runtime::Runtime;
use forerun_runtime::driver::{Ticket, Window};
use forerun_runtime::policy::{Policy, Traits};
use forerun_traces::Metadata;
use std::sync::Arc;

pub(crate) struct Plan<'a> {
    pub(crate) platform: Platform<'a>,
    pub(crate) policy: Arc<dyn Policy>,
    pub(crate) submitter: Submitter,
    pub(crate) window: Window,
    /// By submission index, if they are not the declared ones.
    pub(crate) priorities: Option<Vec<i32>>,
    pub(crate) notes: Notes,
    /// The models in use, to be checked against the tasks' sizes once a run has shown them.
    pub(crate) models: Vec<ModelUse<'a>>,
    /// The kernels whose models lost outliers, if the settings drop them.
    pub(crate) kernels_with_outliers: Vec<String>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(source: &'a Source<'a>, settings: &'a Settings) -> Result<Self, SimError> {
        let machine = &settings.machine;
        check_workers(settings)?;
        let mut notes = Notes::default();
        for warning in &source.warnings {
            notes.warn(warning);
        }
        warn_of_machine(source, settings, &mut notes);
        let resolved = durations::resolve(source, settings, &mut notes)?;
        let durations = Arc::new(resolved.durations);
        let rank_of_worker = ranks::of_workers(source, machine)?;
        let policy = scheduling::policy(source, settings, &durations, &rank_of_worker)?;
        let priorities = scheduling::priorities(source, settings, &durations, policy.traits())?;
        let (submitter, window) = submission(source, settings, policy.traits());
        let (trace, recording) = (source.recorded(), source.recording.as_deref());
        let platform = Platform {
            kind_of_worker: machine.kind_of_workers().into(),
            rank_of_worker,
            durations,
            costs: costs(source, settings, submitter),
            recorded_accesses: trace
                .filter(|trace| trace.records_accesses())
                .map(|trace| (trace, source.order())),
            numa: numa(source, settings, &mut notes)?,
            has_exclusion: source.census().has_exclusive_uses
                || trace.is_some_and(|trace| trace.has_exclusive_accesses()),
            has_fixed_order: policy.traits().fixes_placement,
            messages: recording.filter(|recording| !recording.messages().is_empty()).map(|recording| {
                MessageDelays::new(recording.messages(), &source.submission_indices(), recording.origin)
            }),
        };
        let (models, kernels_with_outliers) = (resolved.models, resolved.kernels_with_outliers);
        Ok(Self { platform, policy, submitter, window, priorities, notes, models, kernels_with_outliers })
    }
}

fn check_workers(settings: &Settings) -> Result<(), SimError> {
    let workers = settings.machine.workers();
    for count in settings.workers_asked.into_iter().chain([workers]) {
        if !(1..=Machine::MOST_WORKERS).contains(&count) {
            return Err(SimError::Workers(count));
        }
    }
    match settings.workers_asked {
        Some(asked) if asked != workers => Err(SimError::Setting(format!(
            "the machine has {}, which a count of {} would remove; ask for at least as many workers, or describe \
             the machine in a file",
            counted(workers, "accelerator"),
            counted(asked, "worker")
        ))),
        _ => Ok(()),
    }
}

/// The submit times of our own runs follow from their window and from worker 0 being busy, so they would
/// be wrong for any other machine. Those runs are submitted again, at the cost that their times show.
fn submission(source: &Source<'_>, settings: &Settings, traits: Traits) -> (Submitter, Window) {
    let (usual, unlimited) =
        (Window::for_workers(settings.machine.workers()), Window::new(Ticket::MOST_SLOTS));
    let (submitter, window) = match (&source.tasks, source.recorded()) {
        (Tasks::Program(_), _) => (Submitter::Worker, usual),
        // A real run of a graph has all its tasks in the window, as far as the runtime allows.
        (_, None) => (Submitter::Worker, Window::new(Runtime::LARGEST_WINDOW)),
        (_, Some(_)) if !settings.submit_times => (Submitter::Nobody, unlimited),
        (_, Some(trace)) => match submission_window(trace) {
            None => (Submitter::Recorded, unlimited),
            Some(_) if traits.fixes_placement => (Submitter::Worker, unlimited),
            Some(window) if window == Window::for_workers(trace.workers().len()) => {
                (Submitter::Worker, usual)
            }
            Some(window) => (Submitter::Worker, window),
        },
    };
    let chosen = settings.window.map(|tasks| Window::new(tasks.min(Ticket::MOST_SLOTS)));
    (submitter, chosen.unwrap_or(window))
}

fn costs(source: &Source<'_>, settings: &Settings, submitter: Submitter) -> SchedulerCosts {
    let mut costs = settings.costs.unwrap_or_else(|| {
        let workers = settings.machine.workers();
        let recorded = || source.recording.as_ref()?.scheduler.as_ref()?.costs;
        let mut costs = settings
            .all_models()
            .find_map(|models| models.costs_on(workers))
            .or_else(recorded)
            .unwrap_or_default();
        // A run on one thread hides from its own gaps what its recorder measured on several.
        let on_several =
            source.recorded().and_then(|trace| trace.metadata().parse(Metadata::PARALLEL_GAP_NS));
        if let Some(least) = on_several.map(Nanos).filter(|_| workers > 1) {
            for cost in [&mut costs.gap, &mut costs.handoff, &mut costs.wake] {
                *cost = least.max(*cost);
            }
        }
        costs
    });
    if submitter != Submitter::Worker {
        costs.submit = Nanos::ZERO;
    }
    costs
}

fn numa<'a>(
    source: &Source<'_>,
    settings: &'a Settings,
    notes: &mut Notes,
) -> Result<Option<(&'a Numa, f64)>, SimError> {
    let Some(numa) = &settings.machine.numa else { return Ok(None) };
    if let Some(fault) = numa.fault(settings.machine.workers()) {
        return Err(SimError::Setting(fault));
    }
    if numa.distances.len() < 2 {
        return Ok(None);
    }
    let Some(factor) =
        numa.remote_factor.or_else(|| settings.all_models().find_map(|models| models.remote_factor()))
    else {
        notes.warn(
            "memory on other NUMA nodes costs nothing extra, because neither the machine nor the models give a \
             `remote_factor`",
        );
        return Ok(None);
    };
    let names_data =
        source.known.is_none() || source.recorded().is_some_and(|trace| trace.records_accesses());
    if numa.memory == Memory::FirstTouch && !names_data {
        notes.warn("the trace or graph does not say which data tasks touch, so each is taken to read its predecessors' results");
    }
    Ok(Some((numa, factor)))
}

/// Signs that the machine is not what its author meant, or not what was measured.
fn warn_of_machine(source: &Source<'_>, settings: &Settings, notes: &mut Notes) {
    let machine = &settings.machine;
    let kinds: Vec<&CoreKind> = machine.kinds.iter().filter(|kind| kind.count > 0).collect();
    let has_own_times = |kind: &CoreKind| match &settings.models {
        _ if kind.models.is_some() => true,
        Some(models) => kind.is_named_in(models),
        None => source.recording.as_ref().is_some_and(|recording| !recording.means.is_empty()),
    };
    let are_alike = |one: &CoreKind, other: &CoreKind| {
        (one.speed, &one.cannot_run) == (other.speed, &other.cannot_run)
            && !has_own_times(one)
            && !has_own_times(other)
    };
    if let Some(pair) = kinds.windows(2).find(|pair| are_alike(pair[0], pair[1])) {
        notes.warn(format!(
            "`{}` and `{}` cores are taken as equally fast; give each a `speed` or `models` in the file that \
             `forerun machine FILE -o edit.toml` writes",
            pair[0].name, pair[1].name
        ));
    }
    if settings.models.is_some() && kinds.iter().all(|kind| kind.models.is_some()) {
        notes.warn("every kind of core has its own models, so no kernel takes its time from the models given beside the machine");
    }
    if let Some(trace) = source.recorded()
        && machine.workers() > trace.workers().len()
        && settings.all_models().next().is_none()
    {
        notes.extrapolate(format!(
            "the durations were recorded on {} of the {} workers asked for; more contention for memory may make kernels slower",
            trace.workers().len(),
            machine.workers()
        ));
    }
}
