//! Measures how far predictions are from real runs on this machine.

use crate::Error;
use forerun_base::Nanos;
use forerun_base::random::derive;
use forerun_base::stats::{median, quantile, sorted};
use forerun_kernels::{Instance, Tracing, Workload};
use forerun_runtime::Runtime;
use forerun_simlib::fit::Fitter;
use forerun_simlib::{Machine, Simulation, Source};
use std::sync::Arc;

/// What a [`Case`] puts to the test.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// A traced run, scheduled again with its own durations.
    Replay,
    /// An untraced run, predicted from models fitted to a run of another size.
    Prediction,
}

/// One problem, run and simulated once in each round.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Case {
    /// What is put to the test.
    pub check: Check,
    /// The problem.
    pub workload: Workload,
    /// The number of workers.
    pub workers: usize,
    /// The real and the simulated makespan of each round.
    pub rounds: Vec<(Nanos, Nanos)>,
    /// Of a prediction: in how many rounds its range held the real makespan.
    pub rounds_in_range: usize,
    /// Of a replay: what its traces warn of, such as a busy machine.
    pub warnings: Vec<String>,
}

impl Case {
    /// The median real makespan.
    pub fn real(&self) -> Nanos {
        Nanos::rounded(median(self.rounds.iter().map(|(real, _)| real.as_f64())))
    }

    /// The median simulated makespan.
    pub fn simulated(&self) -> Nanos {
        Nanos::rounded(median(self.rounds.iter().map(|(_, simulated)| simulated.as_f64())))
    }

    /// The real and the simulated makespan of the round with the median error, so that the three agree. Of an
    /// even number of rounds, it is halfway between the two in the middle.
    pub fn middle_round(&self) -> (Nanos, Nanos) {
        let mut rounds: Vec<(f64, Nanos)> =
            self.errors().zip(self.rounds.iter().map(|&(real, _)| real)).collect();
        rounds.sort_by(|one, other| one.0.total_cmp(&other.0));
        let middle = &rounds[rounds.len().saturating_sub(1) / 2..rounds.len().min(rounds.len() / 2 + 1)];
        let real = Nanos::rounded(median(middle.iter().map(|(_, real)| real.as_f64())));
        (real, real.scaled(1.0 + self.error()))
    }

    fn errors(&self) -> impl Iterator<Item = f64> {
        self.rounds.iter().map(|(real, simulated)| simulated.as_f64() / real.as_f64() - 1.0)
    }

    /// The median of the rounds' relative errors; negative if the simulation is too fast.
    pub fn error(&self) -> f64 {
        median(self.errors())
    }

    /// The median of their absolute values: what one calibration misses one run by, noise included.
    pub fn single_run_error(&self) -> f64 {
        median(self.errors().map(f64::abs))
    }

    /// The lower and upper quartile of the real makespans, relative to their median.
    pub fn spread(&self) -> (f64, f64) {
        let real = sorted(self.rounds.iter().map(|(real, _)| real.as_f64()));
        let relative = |fraction| quantile(&real, fraction) / quantile(&real, 0.5) - 1.0;
        (relative(0.25), relative(0.75))
    }

    /// Whether the error lies within [`Case::spread`].
    pub fn is_inside_spread(&self) -> bool {
        let (low, high) = self.spread();
        (low..=high).contains(&self.error())
    }
}

/// Calibrates on one problem and predicts others, in rounds.
///
/// Each round traces the calibration problem once, fits models to that trace alone, and runs the other
/// problems untraced. Speed drifts on shared machines, so errors are taken within rounds.
#[derive(Debug, Clone)]
#[must_use]
pub struct Validation {
    calibration: Workload,
    others: Vec<Workload>,
    rounds: usize,
    seed: u64,
    machine: Option<Machine>,
}

impl Validation {
    /// Five rounds that calibrate on `calibration` and predict `others`.
    pub fn new(calibration: Workload, others: impl IntoIterator<Item = Workload>) -> Self {
        Self { calibration, others: others.into_iter().collect(), rounds: 5, seed: 1, machine: None }
    }

    /// The number of rounds, at least one.
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds: rounds.max(1), ..self }
    }

    /// The seed of the simulations.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// This machine, as [`crate::measure_machine`] gives it. With it, the waits for memory are fitted and simulated.
    pub fn machine(self, machine: impl Into<Option<Machine>>) -> Self {
        Self { machine: machine.into(), ..self }
    }

    /// The replay of the calibration, then a prediction for each other problem. Calls `on_round` after each round.
    ///
    /// # Errors
    /// If a problem cannot run, or has a kernel that the calibration lacks.
    pub fn run(&self, runtime: &mut Runtime, on_round: impl FnMut()) -> Result<Vec<Case>, Error> {
        self.run_rounds(None, runtime, on_round)
    }

    /// As [`Validation::run`], but the calibration runs on `calibrating`, which may have another number of workers.
    ///
    /// # Errors
    /// As [`Validation::run`].
    pub fn run_across(
        &self,
        calibrating: &mut Runtime,
        runtime: &mut Runtime,
        on_round: impl FnMut(),
    ) -> Result<Vec<Case>, Error> {
        self.run_rounds(Some(calibrating), runtime, on_round)
    }

    fn run_rounds(
        &self,
        mut calibrating: Option<&mut Runtime>,
        runtime: &mut Runtime,
        mut on_round: impl FnMut(),
    ) -> Result<Vec<Case>, Error> {
        let workers = runtime.workers();
        let case = |check, workload: &Workload| Case {
            check,
            workload: workload.clone(),
            workers,
            rounds: Vec::new(),
            rounds_in_range: 0,
            warnings: Vec::new(),
        };
        let mut replay = case(Check::Replay, &self.calibration);
        replay.workers = calibrating.as_ref().map_or(workers, |calibrating| calibrating.workers());
        let mut predictions: Vec<Case> =
            self.others.iter().map(|other| case(Check::Prediction, other)).collect();
        let mut calibration = Instance::new(&self.calibration)?;
        let mut others = self.others.iter().map(Instance::new).collect::<Result<Vec<_>, _>>()?;
        for round in 0..self.rounds as u64 {
            let trace = calibration
                .run(calibrating.as_deref_mut().unwrap_or(runtime), Tracing::On)?
                .trace
                .expect("tracing was on");
            let real = others
                .iter_mut()
                .map(|other| other.run(runtime, Tracing::Off))
                .collect::<Result<Vec<_>, _>>()?;
            replay.rounds.push((trace.makespan(), Simulation::new(Source::trace(&trace)).run()?.makespan));
            replay.warnings.extend(trace.metadata().caveats().map(str::to_owned));
            let machine = self.machine.as_ref().filter(|machine| machine.workers() >= replay.workers);
            let models = Arc::new(Fitter::new().traces([&trace]).machine(machine).fit()?.models);
            for (case, real) in predictions.iter_mut().zip(real) {
                let simulation = Simulation::new(Source::program(&case.workload)).models(models.clone());
                let simulation = simulation.machine(machine.cloned().unwrap_or(Machine::identical(workers)));
                let simulation =
                    simulation.workers(workers).policy(runtime.policy()).seed(derive(self.seed, round));
                let outcome = simulation.run()?;
                case.rounds.push((real.makespan, outcome.makespan));
                let range = simulation.assess(&[outcome])?.range;
                case.rounds_in_range +=
                    usize::from(range.is_some_and(|range| (range.low..=range.high).contains(&real.makespan)));
            }
            on_round();
        }
        Ok(std::iter::once(replay).chain(predictions).collect())
    }
}
