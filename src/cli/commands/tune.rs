//! `forerun tune`

use crate::cli::console::{Console, Usage};
use crate::cli::machine_input;
use crate::cli::text_table::TextTable;
use crate::cli::values::{self, Counts};
use forerun_base::words;
use forerun_base::{grouped, significant};
use forerun_bench::{Candidate, Error, Tuner, Tuning};
use forerun_kernels::{Kind, Workload};
use forerun_runtime::available_cores;
use forerun_simlib::{Machine, Models};
use forerun_viewer::PictureFile;
use forerun_viewer::plot::{Axis, Figure, LineChart, Series};
use serde::Serialize;
use std::path::PathBuf;

/// Find the best tile size for a matrix and a machine, from short calibrations
#[derive(clap::Args)]
#[command(after_help = values::help("  forerun tune cholesky -n 8192
  forerun tune qr -n 20000 --workers 64 --tiles 128..512+64 --plot tiles.svg"))]
pub(crate) struct Arguments {
    /// cholesky, qr, lu or gemm
    #[arg(value_name = "WORKLOAD")]
    kind: Kind,
    /// The order of the matrix [default: 4096]
    #[arg(short, value_name = "N", value_parser = values::size)]
    n: Option<usize>,
    /// The rows of a tall matrix of N columns, for qr [default: N]
    #[arg(long, value_name = "M", value_parser = values::size)]
    rows: Option<usize>,
    /// The reflections that qr applies at once: a multiple of 8 up to 128 [default: 32]
    #[arg(long, value_name = "IB", value_parser = values::size)]
    inner_block: Option<usize>,
    /// The tile sizes to choose from [default: those from 32 to 1024 that suit N]
    #[arg(long, value_name = "LIST")]
    tiles: Option<Counts>,
    /// The workers to tune for, which may be more than there are here [default: one for each core]
    #[arg(long, value_name = "P", value_parser = values::within(1..=Machine::MOST_WORKERS))]
    workers: Option<usize>,
    /// The machine to tune for: a machine file or hwloc's XML. --workers scales it
    #[arg(long, value_name = "FILE")]
    machine: Option<PathBuf>,
    /// Calibrate nothing, and use these models, fitted at several tile sizes
    #[arg(long, value_name = "FILE")]
    models: Option<PathBuf>,
    /// The scheduling policy: ws, fifo, priority, heft, or StarPU's eager, lws, dmda or dmdas
    #[arg(long, value_name = "NAME", default_value = "ws")]
    policy: String,
    /// The most calibrations of one tile size
    #[arg(long, value_name = "R", default_value_t = 3, conflicts_with = "models", value_parser = values::within(1..=1000))]
    runs: usize,
    /// The seed of the simulations
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Write the calibrated models, for `sim` or for tuning other sizes
    #[arg(short, long, value_name = "FILE", conflicts_with = "models")]
    out: Option<PathBuf>,
    /// Draw speed against tile size (.svg or .html)
    #[arg(long, value_name = "FILE")]
    plot: Option<PictureFile>,
}

/// What `--json` prints.
#[derive(Serialize)]
struct TuneJson {
    workload: &'static str,
    n: usize,
    workers: usize,
    tile: usize,
    makespan_s: f64,
    gflops: f64,
    elapsed_s: f64,
    candidates: Vec<CandidateJson>,
}

#[derive(Serialize)]
struct CandidateJson {
    tile: usize,
    tasks: u64,
    makespan_s: f64,
    gflops: f64,
    calibrations: usize,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let builder = Workload::builder(arguments.kind)
        .n(arguments.n)
        .rows(arguments.rows)
        .inner_block(arguments.inner_block);
    // Any tile will do that keeps the number of tasks within its limit.
    let workload = builder.tile(1 << 16).build().map_err(|error| Usage(error.to_string()))?;
    let machine = match &arguments.machine {
        Some(path) => machine_input::load(path, console)?.machine,
        None => Machine::identical(available_cores()),
    };
    let machine = arguments.workers.into_iter().fold(machine, Machine::resized);
    let subject =
        format!("{}, {} × {}, on {}", workload.kind(), workload.rows(), workload.n(), machine.describe());
    let workers = machine.workers();
    let mut tuner = Tuner::new(&workload)
        .machine(machine)
        .models(arguments.models.as_ref().map(Models::read).transpose()?);
    if let Some(tiles) = &arguments.tiles {
        tuner = tuner.tiles(tiles.sizes());
    }
    let tuner = tuner.policy(&arguments.policy).rounds(arguments.runs).seed(arguments.seed);
    let tuning = tuner.run_with(console.follow("calibrating")).map_err(|error| match error {
        Error::Invalid(text) => Usage(text).into(),
        other => anyhow::Error::from(other),
    })?;
    for warning in &tuning.warnings {
        console.warn(warning);
    }
    match (&arguments.out, &tuning.models) {
        (Some(path), Some(models)) => models.write(path)?,
        (Some(_), None) => {
            console.warn("no models were written, since the machine has its own and nothing was calibrated")
        }
        (None, _) => (),
    }
    if let Some(file) = &arguments.plot {
        figure(&tuning).note(&subject).save(file)?;
    }

    let best = tuning.best();
    let candidate = |candidate: &Candidate| CandidateJson {
        tile: candidate.tile,
        tasks: candidate.tasks,
        makespan_s: candidate.makespan.as_secs(),
        gflops: candidate.gflops,
        calibrations: candidate.calibrations,
    };
    let object = TuneJson {
        workload: workload.kind().name(),
        n: workload.n(),
        workers,
        tile: best.tile,
        makespan_s: best.makespan.as_secs(),
        gflops: best.gflops,
        elapsed_s: tuning.elapsed.as_secs(),
        candidates: tuning.candidates.iter().map(candidate).collect(),
    };
    let verdict =
        format!("Use --tile {}: about {}. Tuning took {}.", best.tile, best.makespan, tuning.elapsed);
    console.result(object, format_args!("{subject}\n\n{}\n{verdict}", table(&tuning)))
}

fn table(tuning: &Tuning) -> TextTable {
    let mut table =
        TextTable::new(&["tile", "tasks", "makespan", "GFLOP/s", "against the best", "calibrations"]);
    let best = tuning.best().makespan.as_f64().max(1.0);
    for candidate in &tuning.candidates {
        table.row([
            candidate.tile.to_string(),
            grouped(candidate.tasks),
            candidate.makespan.to_string(),
            significant(candidate.gflops, 3),
            words::change(candidate.makespan.as_f64() / best - 1.0, 1),
            candidate.calibrations.to_string(),
        ]);
    }
    table
}

fn figure(tuning: &Tuning) -> Figure {
    let point = |candidate: &Candidate| (candidate.tile as f64, candidate.gflops);
    let chart = LineChart::new(Axis::new("Tile size").log(), Axis::new("Speed (GFLOP/s)").including(0.0))
        .series(Series::line("predicted", tuning.candidates.iter().map(point)))
        .series(Series::points("best", [point(tuning.best())]));
    Figure::new(format!("The best tile size is {}", tuning.best().tile)).panel(chart)
}
