//! `forerun validate`

use super::run;
use crate::cli::console::{Console, Usage};
use crate::cli::machine_input;
use crate::cli::pool::PoolArguments;
use crate::cli::text_table::TextTable;
use crate::cli::values::{self, Counts};
use forerun_base::grouped;
use forerun_base::stats::median;
use forerun_base::words;
use forerun_bench::{Case, Check, Validation};
use forerun_kernels::{Kind, Workload};
use forerun_simlib::Binding;
use forerun_viewer::PictureFile;
use forerun_viewer::plot::{Axis, Figure, LineChart, Series};
use serde::Serialize;
use std::path::PathBuf;

/// Default sizes count in tiles, or in this many rows where tiles are smaller, so that a run is long enough to time.
const SMALLEST_UNIT: usize = 64;
const CALIBRATION_UNITS: usize = 12;
const PREDICTED_UNITS: [usize; 3] = [4, 8, 16];

/// Measure how far predictions are from real runs on this machine
#[derive(clap::Args)]
#[command(after_help = values::help("  forerun validate cholesky
  forerun validate qr --tiles 32,256 --sizes 1024,2048 --workers 1,2 --plot accuracy.svg"))]
pub(crate) struct Arguments {
    /// cholesky, qr, lu, sparselu, gemm or stencil
    #[arg(value_name = "WORKLOAD")]
    kind: Kind,
    /// Orders of the matrices to predict [default: 4, 8 and 16 tiles, or times 64 for smaller tiles]
    #[arg(long, value_name = "LIST")]
    sizes: Option<Counts>,
    /// Orders of the tiles; each gets its own calibration
    #[arg(long, value_name = "LIST", default_value = "128")]
    tiles: Counts,
    /// The order of the matrix to calibrate on [default: 12 tiles, and at least 768]
    #[arg(long, value_name = "N", value_parser = values::size)]
    calibrate: Option<usize>,
    /// Worker counts; each gets its own calibration [default: 1, and one for each core]
    #[arg(long, value_name = "LIST")]
    workers: Option<Counts>,
    /// Calibrate on so many workers, whatever the count to predict
    #[arg(long, value_name = "P", value_parser = values::size)]
    calibrate_workers: Option<usize>,
    /// This machine, as `forerun bench memory -o` writes it, to fit and simulate the waits for memory
    #[arg(long, value_name = "FILE")]
    machine: Option<PathBuf>,
    /// The scheduling policy: ws, fifo, priority, heft, or StarPU's eager, lws, dmda or dmdas
    #[arg(long, value_name = "NAME", default_value = "ws")]
    policy: String,
    /// Rounds of calibration and real runs
    #[arg(long, value_name = "R", default_value_t = 7, value_parser = values::within(1..=65_535))]
    runs: usize,
    /// The seed of the matrices and the simulations
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Draw real beside simulated speed, as .svg or .html
    #[arg(long, value_name = "FILE")]
    plot: Option<PictureFile>,
    #[command(flatten)]
    pool: PoolArguments,
}

/// What `--json` prints.
#[derive(Serialize)]
struct ValidateJson {
    workload: &'static str,
    runs: usize,
    cases: Vec<CaseJson>,
    median_abs_error: f64,
    median_single_run_error: f64,
    median_replay_error: f64,
}

#[derive(Serialize)]
struct CaseJson {
    check: &'static str,
    workers: usize,
    tile: usize,
    n: usize,
    tasks: u64,
    real_s: f64,
    simulated_s: f64,
    error: f64,
    single_run_error: f64,
    spread: [f64; 2],
    rounds_in_range: Option<usize>,
    inside_spread: bool,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let mut counts =
        arguments.workers.as_ref().map_or_else(|| vec![1, arguments.pool.workers(None)], Counts::sizes);
    counts.dedup();
    let described = arguments.machine.as_ref().map(|path| machine_input::load(path, console)).transpose()?;
    let machine = described.map(|described| described.machine.bound(Binding::Close));
    let validations = arguments
        .tiles
        .sizes()
        .into_iter()
        .map(|tile| Ok(validation(&arguments, tile)?.machine(machine.clone())))
        .collect::<Result<Vec<_>, Usage>>()?;
    let progress = console.progress("validating", (validations.len() * counts.len() * arguments.runs) as u64);
    let mut groups = Vec::new();
    let pool = arguments.pool.for_machine(machine.as_ref());
    let start = |workers| pool.start(workers, run::policy_named(&arguments.policy)?, None, console);
    let mut calibrating = arguments.calibrate_workers.map(start).transpose()?;
    for workers in counts {
        let mut runtime = start(workers)?;
        for validation in &validations {
            groups.push(match &mut calibrating {
                Some(calibrating) => validation.run_across(calibrating, &mut runtime, || progress.inc(1))?,
                None => validation.run(&mut runtime, || progress.inc(1))?,
            });
        }
    }
    drop(progress);
    if let Some(file) = &arguments.plot {
        figure(&arguments, &groups).save(file)?;
    }
    let cases = groups.concat();
    if let Some(warning) = cases.iter().find_map(|case| case.warnings.first()) {
        console.warn(warning);
    }
    let median_of = |check, error: fn(&Case) -> f64| {
        median(cases.iter().filter(|case| case.check == check).map(|case| error(case).abs()))
    };
    let (predicted, single, replayed) = (
        median_of(Check::Prediction, Case::error),
        median_of(Check::Prediction, Case::single_run_error),
        median_of(Check::Replay, Case::single_run_error),
    );
    let object = ValidateJson {
        workload: arguments.kind.name(),
        runs: arguments.runs,
        cases: cases.iter().map(case_json).collect(),
        median_abs_error: predicted,
        median_single_run_error: single,
        median_replay_error: replayed,
    };
    let [predicted, single, replayed] = [predicted, single, replayed].map(words::percent);
    let summary = format!(
        "Each row is the round with the median error, of {} rounds. The spread is the quartiles of the real runs.\n\
         Median absolute error: {predicted} for other sizes ({single} against a single run), {replayed} for replays.",
        arguments.runs
    );
    console.result(object, format_args!("{}\n{summary}", table(&cases)))
}

fn validation(arguments: &Arguments, tile: usize) -> Result<Validation, Usage> {
    let unit = tile.saturating_mul(SMALLEST_UNIT.div_ceil(tile.max(1)));
    let workload = |n: usize| {
        Workload::builder(arguments.kind)
            .n(n)
            .tile(tile)
            .seed(arguments.seed)
            .build()
            .map_err(|error| Usage(error.to_string()))
    };
    let usual = PREDICTED_UNITS.map(|units| unit.saturating_mul(units));
    let sizes = arguments.sizes.as_ref().map_or(usual.to_vec(), Counts::sizes);
    let others = sizes.iter().map(|&n| workload(n)).collect::<Result<Vec<_>, _>>()?;
    let calibration = workload(arguments.calibrate.unwrap_or(unit.saturating_mul(CALIBRATION_UNITS)))?;
    Ok(Validation::new(calibration, others).rounds(arguments.runs).seed(arguments.seed))
}

fn check_name(case: &Case) -> &'static str {
    if case.check == Check::Replay { "replay" } else { "prediction" }
}

fn table(cases: &[Case]) -> TextTable {
    let mut table = TextTable::new(&[
        "case",
        "workers",
        "tile",
        "n",
        "tasks",
        "real",
        "simulated",
        "error",
        "real spread",
        "inside",
        "range held",
    ]);
    let percent = |value: f64| words::change(value, 1);
    for case in cases {
        table.row([
            check_name(case).to_owned(),
            case.workers.to_string(),
            case.workload.tile().to_string(),
            case.workload.n().to_string(),
            grouped(case.workload.task_count()),
            case.middle_round().0.to_string(),
            case.middle_round().1.to_string(),
            percent(case.error()),
            format!("{} to {}", percent(case.spread().0), percent(case.spread().1)),
            if case.is_inside_spread() { "yes" } else { "no" }.to_owned(),
            if case.check == Check::Replay {
                "-".to_owned()
            } else {
                format!("{} of {}", case.rounds_in_range, case.rounds.len())
            },
        ]);
    }
    table
}

fn case_json(case: &Case) -> CaseJson {
    CaseJson {
        check: check_name(case),
        workers: case.workers,
        tile: case.workload.tile(),
        n: case.workload.n(),
        tasks: case.workload.task_count(),
        real_s: case.middle_round().0.as_secs(),
        simulated_s: case.middle_round().1.as_secs(),
        error: case.error(),
        single_run_error: case.single_run_error(),
        spread: [case.spread().0, case.spread().1],
        rounds_in_range: (case.check == Check::Prediction).then_some(case.rounds_in_range),
        inside_spread: case.is_inside_spread(),
    }
}

fn figure(arguments: &Arguments, groups: &[Vec<Case>]) -> Figure {
    let mut chart = LineChart::new(Axis::new("Matrix order"), Axis::new("Speed (GFLOP/s)").including(0.0));
    for group in groups {
        let workers = group[group.len() - 1].workers;
        let name = format!(
            "tile {}, {} worker{}",
            group[0].workload.tile(),
            workers,
            if workers == 1 { "" } else { "s" }
        );
        let predictions = || group.iter().filter(|case| case.check == Check::Prediction);
        let point = |case: &Case, makespan: forerun_base::Nanos| {
            (case.workload.n() as f64, case.workload.flops() / makespan.as_f64())
        };
        let quartiles = predictions().map(|case| {
            let (speed, (fast, slow)) = (point(case, case.middle_round().0).1, case.spread());
            (speed / (1.0 + slow), speed / (1.0 + fast))
        });
        chart = chart.series(
            Series::real(&name, predictions().map(|case| point(case, case.middle_round().0)))
                .intervals(quartiles),
        );
        chart = chart
            .series(Series::simulated(&name, predictions().map(|case| point(case, case.middle_round().1))));
    }
    Figure::new(format!("{}: real and predicted speed", arguments.kind.name()))
        .note(format!(
            "The round with the median error, of {}; bars are the quartiles of the real runs.",
            arguments.runs
        ))
        .panel(chart)
}
