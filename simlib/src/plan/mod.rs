//! A simulation with every setting checked and resolved, ready for any engine and any seed.

mod census;
mod durations;
mod recorded;
mod restricted;
mod results;
mod scheduling;
mod usual;

pub(crate) use durations::{Durations, Timed};

use crate::engine::{self, Run};
use crate::gaps::{Waiting, submission_window};
use crate::source::{Given, Tasks};
use crate::{Engine, Machine, Numa, Priorities, SchedulerCosts, SimError, Simulation};
use census::Census;
use forerun_base::Nanos;
use forerun_runtime::driver::{Ticket, Window};
use forerun_runtime::policy::Policy;
use forerun_traces::KernelId;
use scheduling::Reprioritised;
use std::sync::Arc;

/// Who submits the tasks, and when.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Submitter {
    /// Worker 0, as in our runtime, paying the cost of submission for each task.
    Worker,
    /// A thread of its own, at the recorded times.
    Recorded,
    /// Nobody: the tasks are there from the start.
    Nobody,
}

pub(crate) struct Plan<'a> {
    pub(crate) simulation: &'a Simulation<'a>,
    pub(crate) given: Option<&'a Given>,
    pub(crate) kind_of_worker: Vec<usize>,
    pub(crate) durations: Arc<Durations>,
    pub(crate) policy: Arc<dyn Policy>,
    pub(crate) costs: SchedulerCosts,
    pub(crate) submitter: Submitter,
    pub(crate) window: Window,
    /// With the remote factor; `None` if placement makes no difference.
    pub(crate) numa: Option<(&'a Numa, f64)>,
    census: Census,
    /// By submission index, if they are not the declared ones.
    priorities: Option<Vec<i32>>,
    notes: Notes,
}

#[derive(Clone, Default)]
struct Notes {
    warnings: Vec<String>,
    extrapolations: Vec<String>,
}

impl Notes {
    fn warn(&mut self, warning: impl ToString) {
        let warning = warning.to_string();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn extrapolate(&mut self, sentence: String) {
        if !self.extrapolations.contains(&sentence) {
            self.warn(&sentence);
            self.extrapolations.push(sentence);
        }
    }
}

impl<'a> Plan<'a> {
    pub(crate) fn new(simulation: &'a Simulation<'a>) -> Result<Self, SimError> {
        let (source, machine) = (&simulation.source, &simulation.machine);
        if !(1..=Machine::MOST_WORKERS).contains(&machine.workers()) {
            return Err(SimError::Workers(machine.workers()));
        }
        let mut notes = Notes {
            warnings: [source.warnings.clone(), simulation.machine_warnings()].concat(),
            extrapolations: Vec::new(),
        };
        let census = Census::of(source);
        let durations = Arc::new(Durations::new(simulation, &census, &mut notes)?);
        let policy = scheduling::policy(simulation, &census, &durations)?;
        let recorded_priorities =
            source.recorded().is_some_and(|trace| trace.tasks().iter().any(|task| task.priority != 0));
        let usual = if policy.name() == "heft" && !recorded_priorities {
            Priorities::BottomLevel
        } else {
            Priorities::Declared
        };
        let priorities = match simulation.priorities.unwrap_or(usual) {
            Priorities::Declared => None,
            Priorities::BottomLevel => Some(scheduling::bottom_levels(simulation, &census, &durations)?),
            Priorities::None => Some(Vec::new()),
        };
        let (submitter, window) = submission(simulation, policy.name());
        warn_of_other_workers(simulation, &mut notes);
        Ok(Self {
            simulation,
            given: source.given.as_deref(),
            kind_of_worker: machine.kind_of_workers(),
            costs: costs(simulation, submitter, policy.name(), &mut notes),
            numa: numa(simulation, &mut notes)?,
            durations,
            policy,
            submitter,
            window,
            census,
            priorities,
            notes,
        })
    }

    /// Whether every seed gives the same run.
    pub(crate) fn is_repeatable(&self) -> bool {
        self.simulation.engine == Engine::Event && self.durations.is_constant()
    }

    pub(crate) fn kernels(&self) -> usize {
        self.census.kernels.len()
    }

    pub(crate) fn kernel(&self, name: &str) -> KernelId {
        KernelId(self.census.index.names().find(name).expect("a program declares the same tasks each time"))
    }

    pub(crate) fn execute(&self, seed: u64, keep_placements: bool) -> Result<Run, SimError> {
        let program = self.simulation.source.as_program();
        match &self.priorities {
            None => engine::execute(self, program, seed, keep_placements),
            Some(priorities) => {
                engine::execute(self, &Reprioritised { program, priorities }, seed, keep_placements)
            }
        }
    }
}

/// The submit times of our own runs follow from their window and from worker 0 being busy, so they would
/// be wrong for any other machine. Those runs are submitted again, at the cost that their times show.
fn submission(simulation: &Simulation<'_>, policy: &str) -> (Submitter, Window) {
    let (source, workers) = (&simulation.source, simulation.machine.workers());
    let unlimited = Window::new(Ticket::MOST_SLOTS);
    let (submitter, window) = match (&source.tasks, source.recorded().filter(|_| simulation.submit_times)) {
        (Tasks::Program(_), _) => (Submitter::Worker, Window::for_workers(workers)),
        (_, None) => (Submitter::Nobody, unlimited),
        (_, Some(trace)) => match submission_window(trace) {
            None => (Submitter::Recorded, unlimited),
            Some(_) if policy == recorded::NAME => (Submitter::Worker, unlimited),
            Some(window) if window == Window::for_workers(trace.workers().len()) => {
                (Submitter::Worker, Window::for_workers(workers))
            }
            Some(window) => (Submitter::Worker, window),
        },
    };
    let chosen = simulation.window.map(|tasks| Window::new(tasks.min(Ticket::MOST_SLOTS)));
    (submitter, chosen.unwrap_or(window))
}

fn models_of<'a>(simulation: &'a Simulation<'_>) -> impl Iterator<Item = &'a Arc<crate::Models>> {
    simulation.models.iter().chain(simulation.machine.kinds.iter().filter_map(|kind| kind.models.as_ref()))
}

fn costs(
    simulation: &Simulation<'_>,
    submitter: Submitter,
    policy: &str,
    notes: &mut Notes,
) -> SchedulerCosts {
    let recorded = || match simulation.source.recording.as_ref()? {
        recording if policy == recorded::NAME => {
            SchedulerCosts::of_run(recording.trace, Waiting::ForItsOwnTask)
        }
        recording => recording.costs,
    };
    let fitted = || models_of(simulation).find_map(|models| models.costs()).or_else(recorded);
    let mut costs = simulation.costs.or_else(fitted).unwrap_or_default();
    if let (Some(trace), None, 2..) =
        (simulation.source.recorded(), simulation.costs, simulation.machine.workers())
    {
        costs = costs.on_several_workers(trace);
    }
    if submitter != Submitter::Worker {
        costs.submit = Nanos::ZERO;
    }
    if simulation.engine == Engine::Event {
        return costs;
    }
    if simulation.engine == Engine::Queue && costs != SchedulerCosts::default() {
        notes.warn("the `queue` engine charges no scheduler costs; `event` does");
    }
    if submitter == Submitter::Recorded
        && simulation.source.given.iter().flat_map(|given| &given.tasks).any(|task| task.submit > Nanos::ZERO)
    {
        notes.warn("only the `event` engine honours submit times");
    }
    SchedulerCosts::default()
}

fn numa<'a>(simulation: &'a Simulation<'_>, notes: &mut Notes) -> Result<Option<(&'a Numa, f64)>, SimError> {
    let Some(numa) = &simulation.machine.numa else { return Ok(None) };
    if let Some(fault) = numa.fault(simulation.machine.workers()) {
        return Err(SimError::Setting(fault));
    }
    let factor =
        numa.remote_factor.or_else(|| models_of(simulation).find_map(|models| models.remote_factor()));
    let reason = match factor {
        _ if numa.distances.len() < 2 => return Ok(None),
        None => "neither the machine nor the models give a `remote_factor`",
        Some(_) if simulation.engine != Engine::Event => "only the `event` engine places memory",
        Some(_) if numa.memory == crate::Memory::FirstTouch && simulation.source.given.is_some() => {
            notes.warn("a trace or graph does not say which data tasks touch, so each is taken to read its predecessors' results");
            return Ok(factor.map(|factor| (numa, factor)));
        }
        Some(factor) => return Ok(Some((numa, factor))),
    };
    notes.warn(format!("memory on other NUMA nodes costs nothing extra, because {reason}"));
    Ok(None)
}

fn warn_of_other_workers(simulation: &Simulation<'_>, notes: &mut Notes) {
    let (workers, Some(trace)) = (simulation.machine.workers(), simulation.source.recorded()) else { return };
    if workers > trace.workers().len() && models_of(simulation).next().is_none() {
        notes.extrapolate(format!(
            "the durations were recorded on {} of the {workers} workers asked for; more contention for memory may make kernels slower",
            trace.workers().len()
        ));
    }
}
