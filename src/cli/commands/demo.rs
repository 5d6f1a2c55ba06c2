//! `forerun demo`

use super::run;
use crate::cli::console::Console;
use crate::cli::pool::PoolArguments;
use crate::cli::scaling_figure::{self, Measured};
use crate::cli::text_table::TextTable;
use forerun_base::words;
use forerun_base::{FileError, Nanos, grouped, significant};
use forerun_kernels::{Accuracy, Kind, Tracing, Workload};
use forerun_runtime::Runtime;
use forerun_simlib::studies::scale::Scale;
use forerun_simlib::{Models, Simulation, Source};
use forerun_traces::Trace;
use forerun_viewer::{PictureFile, View};
use serde::Serialize;
use std::borrow::Cow;
use std::path::PathBuf;

const TILE: usize = 256;
const TRACED_N: usize = 12 * TILE;
const PREDICTED_N: usize = 16 * TILE;
const LARGE_N: usize = 40 * TILE;
const LARGE_WORKERS: usize = 64;
/// Single runs are noisy, so the models come from so many, and the prediction is compared with as many.
const RUNS: usize = 7;

/// Run a real Cholesky, fit models to its trace, and predict another size and a larger machine
#[derive(clap::Args)]
#[command(after_help = "Example:\n  forerun demo --out /tmp/first-look")]
pub(crate) struct Arguments {
    /// The folder for the traces, the models and the page
    #[arg(short, long, value_name = "DIR", default_value = "forerun-demo")]
    out: PathBuf,
}

/// A verified real run.
struct Real {
    makespan: Nanos,
    residual: f64,
    trace: Trace,
}

/// What `--json` prints.
#[derive(Serialize)]
struct DemoJson<'a> {
    traced: RunJson,
    residual: f64,
    predicted: RunJson,
    real: RunJson,
    real_makespans_s: Vec<f64>,
    error: f64,
    larger_machine: RunJson,
    extrapolations: &'a [String],
    trace: Cow<'a, str>,
    models: Cow<'a, str>,
    page: Cow<'a, str>,
}

#[derive(Serialize)]
struct RunJson {
    n: usize,
    workers: usize,
    makespan_s: f64,
    gflops: f64,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let folder = &arguments.out;
    std::fs::create_dir_all(folder).map_err(|error| FileError::io(folder, &error))?;
    let pool = PoolArguments::default();
    let mut runtime = pool.start(pool.workers(None), run::policy_named("ws")?, None, console)?;
    let workers = runtime.workers();
    let [traced, other, large] =
        [TRACED_N, PREDICTED_N, LARGE_N].map(|n| Workload::builder(Kind::Cholesky).n(n).tile(TILE).build());
    let (traced, other, large) = (traced?, other?, large?);
    let [calibrations, checks] = real_runs([&traced, &other], &mut runtime, console)?;
    let (calibration, check) = (&calibrations[RUNS / 2], &checks[RUNS / 2]);

    for caveat in calibration.trace.metadata().caveats() {
        console.warn(caveat);
    }
    let models = Models::fit(&calibrations.iter().map(|run| &run.trace).collect::<Vec<_>>())?;
    let simulation = |workload, workers| {
        Simulation::new(Source::program(workload)).models(models.clone()).workers(workers)
    };
    let (prediction, predicted_trace) = simulation(&other, workers).trace()?;
    let range = simulation(&other, workers).assess(std::slice::from_ref(&prediction))?.range;
    let far = simulation(&large, LARGE_WORKERS).run()?;
    let scaling = Scale::new(simulation(&other, workers)).including([workers]).run()?;
    let error = prediction.makespan.as_f64() / check.makespan.as_f64() - 1.0;

    let [trace_path, models_path, page_path] =
        ["run.csv", "models.csv", "run.html"].map(|name| folder.join(name));
    calibration.trace.write(&trace_path)?;
    models.write(&models_path)?;
    let measured: Vec<Measured> =
        checks.iter().map(|run| Measured { workers, makespan: run.makespan }).collect();
    View::new()
        .trace(format!("Real, n = {PREDICTED_N} (median of {RUNS} runs)"), &check.trace)
        .trace(format!("Predicted from n = {TRACED_N}"), &predicted_trace)
        .with_figure(scaling_figure::of(&format!("How n = {PREDICTED_N} would scale"), &scaling, &measured))
        .save(&PictureFile::new(&page_path)?)?;

    let mut kernels = TextTable::default();
    for (kernel, model) in models.iter() {
        kernels.row([format!("   {kernel}"), model.mean().to_string(), model.distribution().to_string()]);
    }
    let speed = |workload: &Workload, makespan: Nanos| {
        format!("{makespan}, {} GFLOP/s", significant(workload.flops() / makespan.as_f64(), 3))
    };
    let text = [
        format!("1. Factored and traced {traced} on {workers} workers ({})", traced.instruction_set()),
        format!("   {} tasks in {}", grouped(traced.task_count()), speed(&traced, calibration.makespan)),
        format!(
            "   scaled residual {}, which passes up to {}",
            significant(calibration.residual, 2),
            Accuracy::LIMIT
        ),
        format!("\n2. Fitted a time model to each kernel\n{kernels}"),
        format!("3. Predicted n = {PREDICTED_N} from those models, and ran it {RUNS} times"),
        format!(
            "   predicted  {}{}",
            speed(&other, prediction.makespan),
            range.map(|range| format!("; likely {range}")).unwrap_or_default()
        ),
        format!(
            "   real       {} in the median; from {} to {}",
            speed(&other, check.makespan),
            checks[0].makespan,
            checks[RUNS - 1].makespan
        ),
        format!("   error      {}", words::change(error, 1)),
        format!("\n4. Predicted n = {PREDICTED_N} on more such cores"),
        format!("   {}", scaling.conclusion.replace(". ", ".\n   ")),
        format!("\n5. Predicted n = {LARGE_N} on {LARGE_WORKERS} of them"),
        format!("   {}, {:.0}% utilisation", speed(&large, far.makespan), 100.0 * far.utilisation()),
        far.extrapolations.iter().map(|warning| format!("   but {warning}\n")).collect(),
        format!(
            "Next:  forerun whatif {} --workers {LARGE_WORKERS}",
            words::shell_word(&trace_path.to_string_lossy())
        ),
        format!("Open:  {}", page_path.display()),
    ];
    let run_json = |workload: &Workload, workers, makespan: Nanos| RunJson {
        n: workload.n(),
        workers,
        makespan_s: makespan.as_secs(),
        gflops: workload.flops() / makespan.as_f64(),
    };
    let object = DemoJson {
        traced: run_json(&traced, workers, calibration.makespan),
        residual: calibration.residual,
        predicted: run_json(&other, workers, prediction.makespan),
        real: run_json(&other, workers, check.makespan),
        real_makespans_s: checks.iter().map(|run| run.makespan.as_secs()).collect(),
        error,
        larger_machine: run_json(&large, LARGE_WORKERS, far.makespan),
        extrapolations: &far.extrapolations,
        trace: trace_path.to_string_lossy(),
        models: models_path.to_string_lossy(),
        page: page_path.to_string_lossy(),
    };
    console.result(object, text.join("\n"))
}

/// Each workload's runs from the fastest to the slowest. They take turns, so that a change in the machine's speed hits both.
fn real_runs(
    workloads: [&Workload; 2],
    runtime: &mut Runtime,
    console: &Console,
) -> anyhow::Result<[Vec<Real>; 2]> {
    let progress = console.progress("factoring", 2 * RUNS as u64);
    let mut runs = [Vec::new(), Vec::new()];
    for _ in 0..RUNS {
        for (workload, runs) in workloads.iter().zip(&mut runs) {
            let outcome = workload.run(runtime, Tracing::On)?;
            let (accuracy, trace) =
                outcome.accuracy.zip(outcome.trace).expect("a traced run is checked and has a trace");
            runs.push(Real { makespan: outcome.makespan, residual: accuracy.residual, trace });
            progress.inc(1);
        }
    }
    Ok(runs.map(|mut runs| {
        runs.sort_by_key(|run| run.makespan);
        runs
    }))
}
