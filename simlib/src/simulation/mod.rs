//! The settings of a simulation, and the ways to run it.

use crate::plan::Plan;
use crate::{Baseline, Engine, Machine, Models, Outcome, SchedulerCosts, SimError, Source};
use forerun_base::random::derive;
use forerun_runtime::policy::Policy;
use forerun_traces::Trace;
use rayon::prelude::*;
use std::sync::Arc;

/// Where tasks get their priorities.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priorities {
    /// As the program or the trace gives them.
    Declared,
    /// Each task's longest path to the end, by mean durations.
    BottomLevel,
    /// All equal.
    None,
}

#[derive(Clone)]
pub(crate) enum PolicyChoice {
    Default,
    Named(String),
    Own(Arc<dyn Policy>),
}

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
///             (0..8).for_each(|_| flow.task("use").submit(input.read(), |_| {}));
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
    pub(crate) machine: Machine,
    pub(crate) models: Option<Arc<Models>>,
    pub(crate) engine: Engine,
    pub(crate) policy: PolicyChoice,
    pub(crate) priorities: Option<Priorities>,
    pub(crate) speedups: Vec<(String, f64)>,
    pub(crate) costs: Option<SchedulerCosts>,
    pub(crate) window: Option<usize>,
    pub(crate) submit_times: bool,
    pub(crate) seed: u64,
}

impl<'a> Simulation<'a> {
    /// The names that [`Simulation::policy`] knows.
    pub const POLICIES: &'static [&'static str] = &["ws", "fifo", "priority", "heft", "recorded"];

    /// A simulation of `source` on [its own machine](Source::machine) with the `event` engine.
    pub fn new(source: Source<'a>) -> Self {
        Self {
            machine: source.machine(),
            source,
            models: None,
            engine: Engine::Event,
            policy: PolicyChoice::Default,
            priorities: None,
            speedups: Vec::new(),
            costs: None,
            window: None,
            submit_times: true,
            seed: 1,
        }
    }

    /// The models of every kind of core that has none of its own. They replace a source's own durations.
    pub fn models(self, models: impl Into<Arc<Models>>) -> Self {
        Self { models: Some(models.into()), ..self }
    }

    /// The machine.
    pub fn machine(self, machine: Machine) -> Self {
        Self { machine, ..self }
    }

    /// Changes the number of workers. Kinds keep their proportions, and NUMA nodes their shares.
    pub fn workers(mut self, workers: usize) -> Self {
        self.machine = self.machine.resized(workers);
        self
    }

    /// The engine.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// One of [`Simulation::POLICIES`]; `recorded` keeps a recorded run's placement and order.
    ///
    /// The default is `ws`. One of our own traces keeps the policy that it names; other tools' traces get
    /// `priority`, or `heft` if their workers are of several kinds.
    pub fn policy(self, name: &str) -> Self {
        Self { policy: PolicyChoice::Named(name.to_lowercase()), ..self }
    }

    /// A policy of your own.
    pub fn own_policy(self, policy: impl Policy + 'static) -> Self {
        Self { policy: PolicyChoice::Own(Arc::new(policy)), ..self }
    }

    /// Where priorities come from. By default they are as declared, but `heft` takes bottom levels
    /// unless a recorded run has priorities of its own.
    pub fn priorities(self, priorities: Priorities) -> Self {
        Self { priorities: Some(priorities), ..self }
    }

    /// Makes `kernel` `factor` times faster, on top of earlier speedups. Infinity makes it free.
    pub fn speedup(mut self, kernel: &str, factor: f64) -> Self {
        self.speedups.push((kernel.to_owned(), factor));
        self
    }

    /// The scheduler's costs, in place of those of the models or the recorded run.
    pub fn costs(self, costs: SchedulerCosts) -> Self {
        Self { costs: Some(costs), ..self }
    }

    /// The submission window. A program has the runtime's default, and a graph none.
    pub fn window(self, tasks: usize) -> Self {
        Self { window: Some(tasks), ..self }
    }

    /// Whether a recorded run's tasks arrive as they did (the default), or are all there from the start.
    pub fn submit_times(self, submit_times: bool) -> Self {
        Self { submit_times, ..self }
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
        &self.machine
    }

    /// Simulates one run, keeping nothing per task.
    ///
    /// # Errors
    /// Here and below: if a kernel has no model, or the settings do not fit together.
    pub fn run(&self) -> Result<Outcome, SimError> {
        let plan = Plan::new(self)?;
        plan.outcome(&plan.execute(derive(self.seed, 0), false)?)
    }

    /// Simulates the same run as [`Simulation::run`], with its trace.
    pub fn trace(&self) -> Result<(Outcome, Trace), SimError> {
        let plan = Plan::new(self)?;
        let graph = self.source.as_graph()?;
        let run = plan.execute(derive(self.seed, 0), true)?;
        Ok((plan.outcome(&run)?, plan.trace(&graph, &run.placements)?))
    }

    /// Simulates `runs` independent runs, the first of which is [`Simulation::run`]. The `event` engine
    /// runs them in parallel, with the same results on any number of threads.
    pub fn replicate(&self, runs: usize) -> Result<Vec<Outcome>, SimError> {
        self.replicate_with(runs, || ())
    }

    /// As [`Simulation::replicate`], calling `on_run` after each run.
    pub fn replicate_with(&self, runs: usize, on_run: impl Fn() + Sync) -> Result<Vec<Outcome>, SimError> {
        let plan = Plan::new(self)?;
        let run = |index: usize| {
            plan.outcome(&plan.execute(derive(self.seed, index as u64), false)?).inspect(|_| on_run())
        };
        match self.engine {
            _ if runs > 1 && plan.is_repeatable() => Ok(vec![run(0)?; runs]),
            Engine::Event if runs > 1 => (0..runs).into_par_iter().map(run).collect(),
            _ => (0..runs).map(run).collect(),
        }
    }

    /// For a recorded run: its replay on its own machine with its own durations and this policy.
    pub fn baseline(&self) -> Result<Option<Baseline>, SimError> {
        let Some(trace) = self.source.recorded() else { return Ok(None) };
        let unchanged = Self { policy: self.policy.clone(), ..Self::new(self.source.clone()) };
        Ok(Some(Baseline { recorded: trace.makespan(), replayed: unchanged.run()?.makespan }))
    }
}
