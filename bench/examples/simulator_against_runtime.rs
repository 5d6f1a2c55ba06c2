//! Compares the `event` engine with real runs of the same random programs, whose tasks spin for their durations.
//!
//! The scheduler's costs come from one separate run. Each case is the median of five real runs. On a virtual
//! machine, a run during which the host took a core away is made again, whatever its result.

use forerun_base::random::stream;
use forerun_base::stats::{median, quantile, sorted};
use forerun_base::{Nanos, words};
use forerun_runtime::{Bands, DataId, Program, Sink, TaskSpec, Use, available_cores, policy};
use forerun_simlib::{
    CoreKind, Engine, Machine, Model, Models, SchedulerCosts, SimError, Simulation, Source,
};
use rand::RngExt;
use std::error::Error;

const PROGRAMS: u64 = 15;
const REAL_RUNS: usize = 5;
const MOST_TRIES: usize = 500;
/// Each with its mean duration in microseconds.
const KERNELS: [(&str, u64); 4] = [("small", 100), ("medium", 400), ("large", 1000), ("rare", 2500)];

/// 300 tasks, whose dependencies, priorities and bands depend on the seed.
struct RandomProgram(u64);

impl Program for RandomProgram {
    fn declare(&self, sink: &mut dyn Sink) {
        let rng = &mut stream(self.0, 0);
        let (data, highest) =
            ([6, 12, 25, 100][rng.random_range(0..4)], [0, 9, 5000][rng.random_range(0..3)]);
        if rng.random() {
            sink.priority_bands(&Bands::over(0..=highest));
        }
        for _ in 0..300 {
            let [read, written] = [(); 2].map(|()| DataId(rng.random_range(0..data)));
            let uses = [Use::read(read), Use::write(written)];
            let mut task = TaskSpec::new(KERNELS[rng.random_range(0..10) / 3].0, &uses);
            task.priority = rng.random_range(0..=highest);
            sink.task(&task);
        }
    }
}

fn simulation(program: &RandomProgram) -> Simulation<'_> {
    let mut models = Models::new();
    for (kernel, micros) in KERNELS {
        let mean = Nanos::from_micros(micros);
        models.insert(kernel, Model::uniform(mean, mean.scaled(0.2)));
    }
    let (cores, seed) = (available_cores(), program.0);
    let machine = match seed % 3 {
        1 if cores > 1 => Machine::new([
            CoreKind::new("fast", 1).speed(2.0).cannot_run("small"),
            CoreKind::new("slow", cores - 1),
        ]),
        _ => Machine::identical(cores),
    };
    let window = [2048, 64, 2048, 16, 2048][seed as usize % 5];
    Simulation::new(Source::program(program)).models(models).machine(machine).window(window).seed(seed)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut repeated = 0;
    let calibration =
        undisturbed(&mut repeated, || simulation(&RandomProgram(PROGRAMS)).engine(Engine::Spin).trace())?.1;
    let costs = SchedulerCosts::fit(&[&calibration]).unwrap_or_default();
    let mut all = Vec::new();
    for name in policy::NAMES {
        let mut errors = Vec::new();
        for program in (0..PROGRAMS).map(RandomProgram) {
            let simulation = simulation(&program).policy(name);
            let predicted = simulation.clone().costs(costs).run()?.makespan.as_f64();
            let real = simulation.engine(Engine::Spin);
            let mut times = Vec::new();
            for _ in 0..REAL_RUNS {
                times.push(undisturbed(&mut repeated, || real.run())?.makespan.as_f64());
            }
            errors.push(predicted / median(times) - 1.0);
        }
        summarise(name, &errors);
        all.extend(errors);
    }
    summarise("all", &all);
    println!("{repeated} runs were made again because the host had taken a core");
    Ok(())
}

/// The first result of `run` during which Linux counted no stolen time.
fn undisturbed<T>(repeated: &mut usize, run: impl Fn() -> Result<T, SimError>) -> Result<T, Box<dyn Error>> {
    let stolen = || Some(std::fs::read_to_string("/proc/stat").ok()?.split_whitespace().nth(8)?.to_owned());
    for _ in 0..MOST_TRIES {
        let before = stolen();
        let result = run()?;
        if stolen() == before {
            return Ok(result);
        }
        *repeated += 1;
    }
    Err("the host keeps taking cores from this machine; try again when it is less busy".into())
}

fn summarise(name: &str, errors: &[f64]) {
    let sizes = sorted(errors.iter().map(|error| error.abs()));
    let worst = errors.iter().copied().max_by(|one, other| one.abs().total_cmp(&other.abs())).unwrap_or(0.0);
    let (middle, worst) = (100.0 * quantile(&sizes, 0.5), words::change(worst, 2));
    println!("{name:<10} {} programs, median error {middle:.2}%, worst {worst}", errors.len());
}
