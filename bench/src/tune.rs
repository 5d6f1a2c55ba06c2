//! The best tile size for one matrix and machine, from short calibrations.
//!
//! Each tile size factors a small matrix for real. Models fitted to that run, scheduler costs included,
//! then simulate the full size. A first round goes up through the tile sizes until larger ones cannot win,
//! and further rounds repeat those that are close, because one short run is easily disturbed.
//! A disturbance only ever slows a run, so the fastest calibration counts.

use crate::Error;
use forerun_base::Nanos;
use forerun_kernels::{Instance, Kind, Tracing, Workload};
use forerun_runtime::{Runtime, available_cores, policy};
use forerun_simlib::{Machine, Models, Outcome, Simulation, Source};
use std::time::Instant;

const USUAL_TILES: [usize; 13] = [32, 48, 64, 96, 128, 192, 256, 320, 384, 512, 640, 768, 1024];
/// Finer tiles than this many a side only burden the scheduler.
const MOST_TILES_A_SIDE: usize = 128;
/// A calibration has this share of the order, and so its cube of the work.
const CALIBRATED_SHARE: f64 = 0.3;
/// A matrix of this order has left every cache.
const LARGEST_CALIBRATION: usize = 4096;
/// With fewer, some kernel is never called.
const FEWEST_TILES_A_SIDE: usize = 3;
/// A calibration past this share of the order is costly, and long enough to need no repetition.
const MOST_REPEATED_SHARE: f64 = 0.4;
/// Tiles within this factor of the best are calibrated a third time, and more.
const CLOSE: f64 = 1.08;
/// The most that kernels are assumed to gain from one tile size to the next.
const MOST_STEP_GAIN: f64 = 1.1;

/// A calibration that is slower than expected by this factor was probably disturbed.
const DISTURBED: f64 = 1.25;

/// A search for the best tile size.
///
/// ```
/// use forerun_bench::Tuner;
/// use forerun_kernels::{Kind, Workload};
///
/// let workload = Workload::builder(Kind::Cholesky).n(512).build()?;
/// let tuning = Tuner::new(&workload).tiles([32, 64, 128]).run()?;
/// assert!(tuning.candidates.iter().all(|candidate| candidate.makespan >= tuning.best().makespan));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Tuner {
    workload: Workload,
    tiles: Vec<usize>,
    machine: Machine,
    models: Option<Models>,
    policy: String,
    rounds: usize,
    seed: u64,
}

/// The prediction for one tile size.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Candidate {
    /// The order of a tile.
    pub tile: usize,
    /// The number of tasks.
    pub tasks: u64,
    /// The predicted time.
    pub makespan: Nanos,
    /// The workload's flops over that time.
    pub gflops: f64,
    /// How many real runs calibrated it. With none, its models were given or scaled from a smaller tile.
    pub calibrations: usize,
}

/// What a [`Tuner`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Tuning {
    /// By ascending tile size. There is at least one.
    pub candidates: Vec<Candidate>,
    /// The models of every calibrated tile size; `None` if nothing was calibrated.
    pub models: Option<Models>,
    /// How long the search took.
    pub elapsed: Nanos,
    /// Reasons to doubt the choice, one sentence each.
    pub warnings: Vec<String>,
}

impl Tuning {
    /// The fastest candidate.
    pub fn best(&self) -> &Candidate {
        self.candidates.iter().min_by_key(|candidate| candidate.makespan).expect("there is a candidate")
    }
}

struct Trial {
    workload: Workload,
    /// With the models behind each, if they were calibrated for it.
    predictions: Vec<(Outcome, Option<Models>)>,
    /// The makespan if its kernels were as efficient as the best of any smaller tile.
    expected: Option<f64>,
}

impl Trial {
    fn fastest(&self) -> &(Outcome, Option<Models>) {
        self.predictions.iter().min_by_key(|(outcome, _)| outcome.makespan).expect("there is a prediction")
    }

    fn makespan(&self) -> f64 {
        self.fastest().0.makespan.as_f64()
    }

    fn calibrations(&self) -> usize {
        self.predictions.iter().filter(|(_, models)| models.is_some()).count()
    }

    /// Whether it is cheap and below `bar`, or its only calibration may be all that keeps it above.
    fn deserves_another(&self, bar: f64) -> bool {
        let is_suspect = |expected: f64| expected <= bar && self.makespan() > expected * DISTURBED;
        let smallest = (FEWEST_TILES_A_SIDE * self.workload.tile()) as f64;
        let is_cheap = smallest <= MOST_REPEATED_SHARE * self.workload.n() as f64;
        ((is_cheap || self.calibrations() == 0) && self.makespan() <= bar)
            || (self.calibrations() == 1 && self.expected.is_some_and(is_suspect))
    }
}

fn least(trials: &[Trial]) -> f64 {
    trials.iter().map(Trial::makespan).fold(f64::INFINITY, f64::min)
}

impl Tuner {
    /// A search for `workload`, whose own tile size does not matter, on the cores of this machine.
    pub fn new(workload: &Workload) -> Self {
        let n = workload.n();
        let finest = n.div_ceil(MOST_TILES_A_SIDE).min(256);
        let mut tiles: Vec<usize> =
            USUAL_TILES.into_iter().filter(|&tile| tile >= finest && tile <= n / 2).collect();
        if tiles.is_empty() {
            tiles.push(n);
        }
        let machine = Machine::identical(available_cores());
        Self {
            workload: workload.clone(),
            tiles,
            machine,
            models: None,
            policy: "ws".to_owned(),
            rounds: 3,
            seed: 1,
        }
    }

    /// The tile sizes to choose from. The default is those from 32 to 1024 that suit the matrix.
    pub fn tiles(self, tiles: impl IntoIterator<Item = usize>) -> Self {
        let mut tiles: Vec<usize> = tiles.into_iter().collect();
        tiles.sort_unstable();
        tiles.dedup();
        Self { tiles, ..self }
    }

    /// The machine to tune for. Its kinds that have no models take those calibrated here.
    pub fn machine(self, machine: Machine) -> Self {
        Self { machine, ..self }
    }

    /// Uses these models and calibrates nothing. They should be fitted at several tile sizes.
    pub fn models(self, models: impl Into<Option<Models>>) -> Self {
        Self { models: models.into(), ..self }
    }

    /// The scheduling policy; the default is `ws`.
    pub fn policy(self, name: &str) -> Self {
        Self { policy: name.to_owned(), ..self }
    }

    /// The most calibrations of one tile size; the default is 3.
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds: rounds.max(1), ..self }
    }

    /// The seed of the simulations; the default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs the search.
    ///
    /// # Errors
    /// If the workload cannot have these tile sizes, or a calibration or a simulation fails.
    pub fn run(&self) -> Result<Tuning, Error> {
        self.run_with(|_, _| ())
    }

    /// As [`Tuner::run`], telling `on_progress` how many of how many steps are done.
    pub fn run_with(&self, on_progress: impl Fn(u64, u64)) -> Result<Tuning, Error> {
        let start = Instant::now();
        let workloads = self.workloads()?;
        let mut runtime = self.runtime()?;
        let rounds = if runtime.is_some() { self.rounds } else { 1 };
        let step = |round: usize, place: usize| {
            on_progress((round * self.tiles.len() + place + 1) as u64, (rounds * self.tiles.len()) as u64);
        };
        let mut trials: Vec<Trial> = Vec::new();
        for (place, workload) in workloads.into_iter().enumerate() {
            let scaled = self.scaled(&workload, &trials)?;
            let expected = scaled.as_ref().map(|outcome| outcome.makespan.as_f64());
            let hopeless =
                scaled.filter(|outcome| outcome.makespan.as_f64() / MOST_STEP_GAIN > least(&trials));
            let prediction = match (&mut runtime, hopeless) {
                (_, Some(scaled)) => (scaled, None),
                (Some(runtime), None) => self.calibrate(&workload, runtime)?,
                (None, None) => (self.simulation(&workload, self.models.as_ref()).run()?, None),
            };
            trials.push(Trial { workload, predictions: vec![prediction], expected });
            step(0, place);
        }
        for round in 1..rounds {
            let Some(runtime) = &mut runtime else { break };
            // One calibration is too little to rule out a tile that a disturbance would explain.
            let bar = least(&trials) * if round == 1 { DISTURBED } else { CLOSE };
            for (place, trial) in
                trials.iter_mut().enumerate().filter(|(_, trial)| trial.deserves_another(bar))
            {
                trial.predictions.retain(|(_, models)| models.is_some());
                trial.predictions.push(self.calibrate(&trial.workload, runtime)?);
                step(round, place);
            }
        }
        Ok(self.conclude(&trials, Nanos::from(start.elapsed())))
    }

    fn workloads(&self) -> Result<Vec<Workload>, Error> {
        if self.workload.kind() == Kind::SparseLu {
            let cause = "the tiles of sparselu decide which entries are zero, so another tile size is another problem";
            return Err(Error::Invalid(format!("{cause}; compare them with `forerun sweep`")));
        }
        if self.tiles.is_empty() {
            return Err(Error::Invalid("there are no tile sizes to choose from; give some".to_owned()));
        }
        let build = |&tile: &usize| self.workload.to_builder().tile(tile).build();
        self.tiles
            .iter()
            .map(build)
            .collect::<Result<_, _>>()
            .map_err(|error| Error::Invalid(error.to_string()))
    }

    /// `None` if there is nothing to calibrate.
    fn runtime(&self) -> Result<Option<Runtime>, Error> {
        let policy = policy::by_name(&self.policy).map_err(|error| Error::Invalid(error.to_string()))?;
        let unmodelled: usize =
            self.machine.kinds.iter().filter(|kind| kind.models.is_none()).map(|kind| kind.count).sum();
        let builder = Runtime::builder().workers(unmodelled.min(available_cores())).policy(policy);
        Ok((self.models.is_none() && unmodelled > 0).then(|| builder.build()).transpose()?)
    }

    fn simulation<'a>(&self, workload: &'a Workload, models: Option<&Models>) -> Simulation<'a> {
        let simulation = Simulation::new(Source::program(workload)).machine(self.machine.clone());
        models.into_iter().fold(simulation.policy(&self.policy).seed(self.seed), |simulation, models| {
            simulation.models(models.clone())
        })
    }

    /// The prediction with the most efficient kernels so far. It shows when tiles leave cores idle.
    fn scaled(&self, workload: &Workload, trials: &[Trial]) -> Result<Option<Outcome>, Error> {
        let calibrated = trials
            .iter()
            .map(Trial::fastest)
            .filter_map(|(outcome, models)| Some((outcome.work, models.as_ref()?)));
        let best = calibrated.min_by_key(|&(work, _)| work);
        Ok(best.map(|(_, models)| self.simulation(workload, Some(models)).run()).transpose()?)
    }

    fn calibrate(
        &self,
        workload: &Workload,
        runtime: &mut Runtime,
    ) -> Result<(Outcome, Option<Models>), Error> {
        let (n, tile) = (workload.n(), workload.tile());
        let wanted = (n as f64 * CALIBRATED_SHARE).min(LARGEST_CALIBRATION as f64);
        let small = (((wanted / tile as f64).round() as usize).max(FEWEST_TILES_A_SIDE) * tile).min(n);
        let rows = if small == n { workload.rows().min(FEWEST_TILES_A_SIDE * tile).max(n) } else { small };
        let small = workload.to_builder().n(small).rows(rows).build()?;
        let trace = Instance::new(&small)?.run(runtime, Tracing::On)?.trace;
        let models = Models::fit(&trace.iter().collect::<Vec<_>>())?;
        Ok((self.simulation(workload, Some(&models)).run()?, Some(models)))
    }

    fn conclude(&self, trials: &[Trial], elapsed: Nanos) -> Tuning {
        let candidate = |trial: &Trial| Candidate {
            tile: trial.workload.tile(),
            tasks: trial.workload.task_count(),
            makespan: Nanos::rounded(trial.makespan()),
            gflops: trial.workload.flops() / trial.makespan().max(1.0),
            calibrations: trial.calibrations(),
        };
        let mut models: Option<Models> = None;
        for calibrated in trials.iter().rev().filter_map(|trial| trial.fastest().1.as_ref()) {
            // The finest tile comes last, and its many tasks show the scheduler's costs best.
            models.get_or_insert_default().merge(calibrated);
        }
        let candidates = trials.iter().map(candidate).collect();
        let mut tuning = Tuning { candidates, models, elapsed, warnings: Vec::new() };
        let place = self.tiles.partition_point(|&tile| tile < tuning.best().tile);
        tuning.warnings.extend_from_slice(&trials[place].fastest().0.warnings);
        let is_disturbed =
            |(outcome, _): &(Outcome, _)| outcome.makespan.as_f64() > trials[place].makespan() * DISTURBED;
        if trials[place].predictions.iter().any(is_disturbed) {
            let cause = "the calibrations of the best tile differ by more than a quarter";
            tuning.warnings.push(format!("{cause}; tune on an idle machine, or with more `--runs`"));
        }
        if trials.len() > 1 && (place == 0 || place + 1 == trials.len()) {
            let end = if place == 0 { "smallest" } else { "largest" };
            tuning
                .warnings
                .push(format!("the best tile is the {end} that was tried; `--tiles` tries others"));
        }
        tuning
    }
}
