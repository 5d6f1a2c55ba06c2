//! The settings of a simulation, and the ways to run it.

mod assessment;
mod closest_policy;
mod outcome;
mod prepared;
mod range;
mod task_rate;
mod trace;

pub use assessment::{Assessment, Baseline, OutlierEffect};
pub use outcome::{KernelWork, Outcome};
pub(crate) use prepared::Prepared;
pub use range::{Assumption, Doubt, Range};
pub use task_rate::TaskRate;

use crate::costs::SchedulerCosts;
use crate::engine::Engine;
use crate::error::SimError;
use crate::machine::Machine;
use crate::models::Models;
use crate::plan::{self, PolicyChoice, Priorities, Settings, Variation};
use crate::source::Source;
use forerun_base::Nanos;
use forerun_runtime::policy::Policy;
use forerun_traces::Trace;
use rayon::prelude::*;
use std::sync::Arc;

/// A question for the simulator: how do these tasks run on that machine? Cloning is cheap.
///
/// ```
/// use forerun_base::Nanos;
/// use forerun_runtime::{Flow, Program, Sink};
/// use forerun_simlib::{Model, Models, Simulation, Source};
///
/// struct FanOut;
///
/// impl Program for FanOut {
///     fn declare(&self, sink: &mut dyn Sink) {
///         Flow::describe(sink, |flow| {
///             let input = flow.placeholder::<f64>();
///             flow.task("load").submit(input.write(), |_| {});
///             for _ in 0..8 {
///                 flow.task("use").submit(input.read(), |_| {});
///             }
///         });
///     }
/// }
///
/// let millis = |time| Model::constant(Nanos::from_millis(time));
/// let models = Models::new().with("load", millis(2)).with("use", millis(5));
/// let simulation = Simulation::new(Source::program(&FanOut)).models(models).workers(4);
/// assert_eq!(simulation.run()?.makespan, Nanos::from_millis(12));
/// assert_eq!(simulation.speedup("use", 5.0).run()?.makespan, Nanos::from_millis(4));
/// # Ok::<(), forerun_simlib::SimError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Simulation<'a> {
    pub(crate) source: Source<'a>,
    pub(crate) settings: Settings,
    pub(crate) engine: Engine,
    pub(crate) seed: u64,
    pub(crate) wants_range: bool,
}

impl<'a> Simulation<'a> {
    /// The names that [`Simulation::policy`] knows.
    pub const POLICIES: &'static [&'static str] = plan::POLICIES;

    /// A simulation of `source` on [its own machine](Source::machine) with the `event` engine.
    pub fn new(source: Source<'a>) -> Self {
        Self {
            settings: Settings::new(source.machine()),
            source,
            engine: Engine::Event,
            seed: 1,
            wants_range: true,
        }
        .with_team()
    }

    /// To be called after each change of the workers, the models, the policy or the variation.
    fn with_team(mut self) -> Self {
        self.source.set_team(self.settings.team());
        self
    }

    /// The models of every kind of core that has none of its own. They replace a source's own durations.
    pub fn models(mut self, models: impl Into<Arc<Models>>) -> Self {
        self.settings.models = Some(models.into());
        self.with_team()
    }

    /// The machine.
    pub fn machine(mut self, machine: Machine) -> Self {
        (self.settings.machine, self.settings.workers_asked) = (machine, None);
        self.with_team()
    }

    /// Changes the number of workers, as [`Machine::resized`] does: accelerators stay as they are.
    pub fn workers(mut self, workers: usize) -> Self {
        self.settings.machine = self.settings.machine.resized(workers);
        self.settings.workers_asked = Some(workers);
        self.with_team()
    }

    /// The engine.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// One of [`Simulation::POLICIES`]; `recorded` keeps a recorded run's placement and order.
    ///
    /// The default is `ws`. One of our own traces keeps the policy that it names; another tool's gets the one that
    /// [schedules most like it](Simulation::closest_policy). A trace that is given accelerators gets `dmdas`.
    pub fn policy(mut self, name: &str) -> Self {
        self.settings.policy = PolicyChoice::Named(name.to_lowercase());
        self.with_team()
    }

    /// For another tool's run: the policy whose replay is most like it in the placement and the order of its tasks.
    /// `None` for other sources, and for runs with under 100 or over 200,000 tasks, or on 1 or over 512 workers.
    pub fn closest_policy(&self) -> Option<&'static str> {
        let recording = self.source.recording.as_ref()?;
        recording
            .closest
            .get_or_init(|| closest_policy::of(&self.source, recording))
            .map(|scheduler| scheduler.policy)
    }

    /// A policy of your own.
    pub fn own_policy(mut self, policy: impl Policy + 'static) -> Self {
        self.settings.policy = PolicyChoice::Own(Arc::new(policy));
        self.with_team()
    }

    /// Where priorities come from. By default they are as declared or recorded. A task graph has none, and gets
    /// bottom levels under a policy that asks for them, as `heft` does.
    pub fn priorities(mut self, priorities: Priorities) -> Self {
        self.settings.priorities = Some(priorities);
        self
    }

    /// Makes `kernel` `factor` times faster, on top of earlier speedups. Infinity makes it free.
    pub fn speedup(mut self, kernel: &str, factor: f64) -> Self {
        self.settings.speedups.push((kernel.to_owned(), factor));
        self
    }

    /// As [`Simulation::speedup`], only on the workers of the [kinds that `kind` means](Machine::kinds_named). Set the
    /// machine first.
    ///
    /// # Errors
    /// If the machine has no such workers, or the source no such kernel.
    pub fn speedup_on(mut self, kind: &str, kernel: &str, factor: f64) -> Result<Self, SimError> {
        let unknown =
            |remedy| SimError::Setting(format!("there is no kernel `{kernel}` to speed up; {remedy}"));
        self.source.census().find(kernel).map_err(unknown)?;
        let machine = &mut self.settings.machine;
        let places = machine.kinds_named(kind);
        if places.iter().all(|&place| machine.kinds[place].count == 0) {
            let present = machine.describe();
            return Err(SimError::Setting(format!(
                "the machine ({present}) has no `{kind}` to speed up; add one"
            )));
        }
        for place in places {
            machine.kinds[place].kernel_speeds.push((kernel.to_owned(), factor));
        }
        Ok(self)
    }

    /// The scheduler's costs, in place of those of the models or the recorded run.
    pub fn costs(mut self, costs: SchedulerCosts) -> Self {
        self.settings.costs = Some(costs);
        self
    }

    /// The time for each task that the scheduler's workers take turns for, in place of the fitted one.
    pub fn serial_cost(mut self, cost: Nanos) -> Self {
        self.settings.serial_cost = Some(cost);
        self
    }

    /// Whether [`Simulation::assess`] and the studies find a [`Range`], as they do by default.
    pub fn with_range(self, wants_range: bool) -> Self {
        Self { wants_range, ..self }
    }

    /// The same question with another value for something that was assumed. Only the `event` engine knows those.
    pub(crate) fn varied(&self, variation: Variation) -> Self {
        let mut varied = self.clone().engine(Engine::Event);
        varied.settings.variation = variation;
        if let Some(kind) = variation.preferred_cores {
            varied.settings.machine = varied.settings.machine.preferring_cores(kind);
        }
        if variation.ignores_priorities { varied.policy("fifo") } else { varied.with_team() }
    }

    /// The submission window. A program has the runtime's default, and a graph the runtime's largest.
    pub fn window(mut self, tasks: usize) -> Self {
        self.settings.window = Some(tasks);
        self
    }

    /// Whether a recorded run's tasks arrive as they did (the default), or are all there from the start.
    pub fn submit_times(mut self, submit_times: bool) -> Self {
        self.settings.submit_times = submit_times;
        self
    }

    /// Whether the few tasks that took far longer than their kernel usually does keep their durations (the
    /// default), or take the typical one. The same goes for the measured quantiles of models.
    pub fn keep_outliers(mut self, keep_outliers: bool) -> Self {
        self.settings.keep_outliers = keep_outliers;
        self
    }

    /// The seed of the durations; the default is 1. A task's draw depends only on the seed and its number,
    /// so simulations that differ in anything else share their random numbers.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// What is simulated.
    pub fn source(&self) -> &Source<'a> {
        &self.source
    }

    /// The machine that is simulated.
    pub fn simulated_machine(&self) -> &Machine {
        &self.settings.machine
    }

    /// Simulates one run, keeping nothing per task.
    ///
    /// # Errors
    /// Here and below: if a kernel has no model, or the settings do not fit together.
    pub fn run(&self) -> Result<Outcome, SimError> {
        Prepared::new(self)?.run(0)
    }

    /// Simulates the same run as [`Simulation::run`], with its trace.
    pub fn trace(&self) -> Result<(Outcome, Trace), SimError> {
        Prepared::new(self)?.trace()
    }

    /// Simulates `runs` independent runs, the first of which is [`Simulation::run`]. The `event` engine
    /// runs them in parallel, with the same results on any number of threads.
    pub fn replicate(&self, runs: usize) -> Result<Vec<Outcome>, SimError> {
        self.replicate_with(runs, || ())
    }

    /// As [`Simulation::replicate`], calling `on_run` after each run.
    pub fn replicate_with(&self, runs: usize, on_run: impl Fn() + Sync) -> Result<Vec<Outcome>, SimError> {
        let prepared = Prepared::new(self)?;
        let run = |index: usize| {
            let outcome = prepared.run(index as u64);
            on_run();
            outcome
        };
        match self.engine {
            _ if runs > 1 && prepared.is_repeatable() => Ok(vec![run(0)?; runs]),
            Engine::Event if runs > 1 => (0..runs).into_par_iter().map(run).collect(),
            _ => (0..runs).map(run).collect(),
        }
    }
}
