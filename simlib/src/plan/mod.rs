//! Checks the settings of a simulation and resolves them, for any engine and any seed.

mod durations;
mod estimates;
mod memory;
mod movement;
mod notes;
mod openmp;
mod partitioned;
mod ranks;
mod recorded;
mod scheduling;
mod settings;

pub(crate) use durations::ModelUse;
pub(crate) use notes::Notes;
pub(crate) use openmp::tree_depth;
pub use settings::Priorities;
pub(crate) use settings::{POLICIES, PolicyChoice, Settings, Variation};

use crate::costs::SchedulerCosts;
use crate::error::SimError;
use crate::fit::submission_window;
use crate::machine::{CoreKind, Machine};
use crate::models::{MemoryFacts, Models, Reach};
use crate::platform::{MessageDelays, Platform, Submitter};
use crate::source::{Source, Tasks};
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
    /// The scheduler's costs as they were fitted or given.
    pub(crate) costs: SchedulerCosts,
    /// What is known of the waits for operands, if those are simulated.
    pub(crate) memory: Option<MemoryFacts>,
    /// Where the run lies outside the measurements. Of several kernels, the one that lies farthest counts.
    pub(crate) reach: Reach,
    pub(crate) notes: Notes,
    /// The models in use, to be checked against the tasks' sizes once a run has shown them.
    pub(crate) models: Vec<ModelUse<'a>>,
    /// The kernels whose models lost outliers, if the settings drop them.
    pub(crate) kernels_with_outliers: Vec<String>,
}

impl<'a> Plan<'a> {
    /// Without `has_resources`, as in the real pool, durations keep their waits for memory.
    pub(crate) fn new(
        source: &'a Source<'a>,
        settings: &'a Settings,
        has_resources: bool,
    ) -> Result<Self, SimError> {
        let machine = &settings.machine;
        check_workers(settings)?;
        if let Some(fault) = machine.fault() {
            return Err(SimError::Setting(fault));
        }
        let mut notes = Notes::default();
        for warning in &source.warnings {
            notes.warn(warning);
        }
        warn_of_machine(source, settings, &mut notes);
        let resolved = durations::resolve(
            source,
            settings,
            has_resources && memory::separates_waits(source, settings),
            &mut notes,
        )?;
        let (waits, memory) = memory::waits(source, settings, resolved.exposures, &mut notes).unzip();
        let (costs, reach) = (costs(source, settings), reach(source, settings, &resolved.models));
        if resolved.models.is_empty()
            && reach.workers.is_some_and(|(recorded, wanted)| wanted > recorded)
            && let Some(sentence) = reach.about_workers()
        {
            notes.about_workers.push(sentence.clone());
            notes.extrapolate(sentence);
        }
        let durations = Arc::new(resolved.durations);
        let movement = movement::of(source, settings, &durations, &mut notes);
        let rank_of_worker = ranks::of_workers(source, machine)?;
        let policy = scheduling::policy(source, settings, &durations, &rank_of_worker)?;
        let priorities = scheduling::priorities(source, settings, &durations, policy.traits())?;
        let (submitter, window) = submission(source, settings, policy.traits());
        let (trace, recording) = (source.recorded(), source.recording.as_deref());
        let costs = SchedulerCosts {
            submit: if submitter == Submitter::Worker { costs.submit } else { Nanos::ZERO },
            ..costs
        };
        let platform = Platform {
            kind_of_worker: machine.kind_of_workers().into(),
            rank_of_worker,
            durations,
            is_accelerator: (0..machine.kinds.len()).map(|place| machine.is_accelerator(place)).collect(),
            costs: costs.without_serial(),
            serial_cost: costs.serial,
            recorded_accesses: trace
                .filter(|trace| trace.records_accesses())
                .map(|trace| (trace, source.order())),
            assumed_bytes: trace
                .filter(|_| waits.is_some() || settings.variation.contention.is_some())
                .map(|_| source.data_sizes().assumed),
            remote_factor: if waits.is_none() {
                memory::remote_factor(source, settings, &mut notes)
            } else {
                None
            },
            waits,
            movement,
            overheads: openmp::overheads(source, settings, &mut notes),
            warm_ups: resolved.warm_ups,
            contention: settings.variation.contention,
            has_exclusion: !settings.variation.ignores_exclusion
                && (source.census().has_exclusive_uses
                    || trace.is_some_and(|trace| trace.has_exclusive_accesses())),
            has_fixed_order: policy.traits().fixes_placement,
            messages: recording.filter(|recording| !recording.messages().is_empty()).map(|recording| {
                MessageDelays::new(recording.messages(), &source.submission_indices(), recording.origin)
            }),
        };
        let (models, kernels_with_outliers) = (resolved.models, resolved.kernels_with_outliers);
        Ok(Self {
            platform,
            policy,
            submitter,
            window,
            priorities,
            costs,
            memory,
            reach,
            notes,
            models,
            kernels_with_outliers,
        })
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

fn costs(source: &Source<'_>, settings: &Settings) -> SchedulerCosts {
    let mut costs = settings.costs.unwrap_or_else(|| {
        let workers = settings.machine.workers();
        let recorded = || source.recording.as_ref()?.scheduler.as_ref()?.costs;
        let fitted = |models: &Arc<Models>| {
            if settings.variation.ends_trends {
                models.costs.held_on(workers)
            } else {
                models.costs.on(workers)
            }
        };
        let mut costs = settings.all_models().find_map(fitted).or_else(recorded).unwrap_or_default();
        // Release 1 stored in this way what a run on one thread hides from its own gaps.
        let on_several =
            source.recorded().and_then(|trace| trace.metadata().parse(Metadata::PARALLEL_GAP_NS));
        if let Some(least) = on_several.map(Nanos).filter(|_| workers > 1) {
            for cost in [&mut costs.gap, &mut costs.handoff, &mut costs.wake] {
                *cost = least.max(*cost);
            }
        }
        costs
    });
    costs.serial = settings.variation.serial_cost.or(settings.serial_cost).unwrap_or(costs.serial);
    for wait in costs.waits() {
        *wait += settings.variation.added_wait;
    }
    costs
}

fn reach(source: &Source<'_>, settings: &Settings, models: &[ModelUse<'_>]) -> Reach {
    let mut farthest = Reach::default();
    if let Some(recording) = source.recording.as_ref().filter(|_| models.is_empty()) {
        let cores = |machine: &Machine| machine.workers() - machine.accelerators();
        let counts =
            (recording.rescheduled_from().unwrap_or(cores(&recording.machine)), cores(&settings.machine));
        farthest.workers =
            Some(counts).filter(|&(recorded, wanted)| recorded != wanted && recorded.min(wanted) > 0);
    }
    let distance = |(measured, wanted): (f64, f64)| (wanted / measured).ln().abs();
    let in_workers =
        |reach: Reach| reach.workers.map(|(measured, wanted)| distance((measured as f64, wanted as f64)));
    let in_tiles =
        |reach: Reach| reach.tile.map(|(measured, wanted)| distance((measured as f64, wanted as f64)));
    for used in models {
        for &kernel in &used.kernels {
            let reach =
                used.models.reach(source.census().index.names().name(kernel as u32), &used.conditions);
            if in_workers(reach) > in_workers(farthest) {
                (farthest.workers, farthest.has_trend) = (reach.workers, reach.has_trend);
            }
            if in_tiles(reach) > in_tiles(farthest) {
                farthest.tile = reach.tile;
            }
        }
    }
    farthest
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
        (one.speed, &one.cannot_run, &one.kernel_speeds)
            == (other.speed, &other.cannot_run, &other.kernel_speeds)
            && !has_own_times(one)
            && !has_own_times(other)
    };
    if let Some(pair) = kinds.windows(2).find(|pair| are_alike(pair[0], pair[1])) {
        notes.warn(format!(
            "`{}` and `{}` cores are taken as equally fast; add `--speedup {}:KERNEL=X`, or give each a `speed` or \
             `models` in the file that `forerun machine FILE -o edit.toml` writes",
            pair[0].name, pair[1].name, pair[1].name
        ));
    }
    if settings.models.is_some() && kinds.iter().all(|kind| kind.models.is_some()) {
        notes.warn("every kind of core has its own models, so no kernel takes its time from the models given beside the machine");
    }
}
