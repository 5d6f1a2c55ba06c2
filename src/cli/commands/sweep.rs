//! `forerun sweep`

use crate::cli::cases::{Case, Cases, Curve};
use crate::cli::console::Console;
use crate::cli::text_table::TextTable;
use crate::cli::values;
use forerun::TiledWorkloads;
use forerun_base::grouped;
use forerun_base::words::{counted, shell_word};
use forerun_simlib::studies::sweep::{PointSummary, Results, Shard, Sweep};
use forerun_viewer::PictureFile;
use forerun_viewer::plot::Figure;
use serde::Serialize;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

const MOST_POINTS_SHOWN: usize = 48;
const MOST_POINTS_DRAWN: usize = 2000;
const MOST_WARNINGS: usize = 8;
/// Slurm's default `MaxArraySize` is 1,001, and every index must lie below it.
const USUAL_MOST_JOBS: u64 = 1000;

/// Simulate a grid of settings from a TOML plan, here or as a Slurm job array
#[derive(clap::Args)]
#[command(after_help = "A plan:
  sources = [\"cholesky\", \"run.csv\"]
  sizes = [4096, 8192]
  models = \"models.csv\"
  workers = { from = 8, to = 64, step = 8 }
  speedups = [{}, { potrf = 2 }]
  replications = 5
Its other keys are tiles, machines, policies, seed and time_unit.

Examples:
  forerun sweep plan.toml -o results.csv --plot results.svg
  forerun sweep plan.toml -o results.csv --slurm job.sh --shards 8
  forerun sweep plan.toml -o results.csv --merge results.shards")]
pub(crate) struct Arguments {
    /// The grid, in TOML
    #[arg(value_name = "PLAN")]
    plan: PathBuf,
    /// Write a row for each replication; the same command resumes [default: PLAN-results.csv]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the results (.svg or .html)
    #[arg(long, value_name = "FILE", conflicts_with_all = ["shard", "slurm"])]
    plot: Option<PictureFile>,
    /// Simulations at once [default: one for each core]
    #[arg(long, value_name = "T", conflicts_with_all = ["merge", "slurm"], value_parser = values::within(1..=4096))]
    threads: Option<usize>,
    /// Run only part I of N, as in 3/8
    #[arg(long, value_name = "I/N", group = "part", help_heading = "Several machines")]
    shard: Option<Shard>,
    /// Run nothing, but write a batch script for Slurm's sbatch
    #[arg(long, value_name = "FILE", group = "part", requires = "shards", help_heading = "Several machines")]
    slurm: Option<PathBuf>,
    /// The number of jobs of the script
    #[arg(long, value_name = "N", requires = "slurm", help_heading = "Several machines", value_parser = values::within(1..=Shard::MOST as usize))]
    shards: Option<usize>,
    /// Run nothing, but join the shards in these files or folders
    #[arg(long, value_name = "PATH", group = "part", num_args = 1.., help_heading = "Several machines")]
    merge: Vec<PathBuf>,
}

/// What `--json` prints.
#[derive(Serialize)]
struct SweepJson<'a> {
    points: usize,
    rows: u64,
    resumed_rows: u64,
    shard: Option<String>,
    out: Cow<'a, str>,
}

/// What `--json` prints with `--slurm`.
#[derive(Serialize)]
struct SlurmJson<'a> {
    script: Cow<'a, str>,
    rows: u64,
    shards: u64,
    folder: Cow<'a, str>,
}

/// The first columns of the summary.
#[derive(Serialize)]
struct Parameters<'a> {
    source: &'a str,
    models: Option<&'a str>,
    machine: Option<&'a str>,
    tile: Option<u64>,
    workers: Option<usize>,
    n: Option<u64>,
    policy: Option<&'a str>,
    speedup: Option<&'a str>,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let sweep = Sweep::read(&arguments.plan, &TiledWorkloads)?;
    for warning in sweep.warnings() {
        console.warn(warning);
    }
    let shard = arguments.shard.unwrap_or(Shard::WHOLE);
    let out = arguments.out.clone().unwrap_or_else(|| default_out(&arguments.plan, arguments.shard));
    if let Some((script, shards)) = arguments.slurm.as_ref().zip(arguments.shards) {
        return write_script(&sweep, &arguments.plan, script, shards as u32, &out, console);
    }
    let results = if arguments.merge.is_empty() {
        let threads = rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.unwrap_or(0)).build()?;
        let on_progress = console.follow("simulating");
        threads.install(|| sweep.run(&out, shard, on_progress))?
    } else {
        sweep.merge(&arguments.merge, &out)?
    };
    let warnings = results.warnings();
    for warning in warnings.iter().take(MOST_WARNINGS) {
        console.warn(warning);
    }
    if warnings.len() > MOST_WARNINGS {
        console.warn(format_args!("the `warnings` column has {} more", warnings.len() - MOST_WARNINGS));
    }
    if let Some(file) = &arguments.plot {
        draw(&results, file, console)?;
    }

    let points = results.points().count();
    let mut text = String::new();
    if arguments.shard.is_none() && points <= MOST_POINTS_SHOWN {
        text = cases(&results).text(&[("mix", "mix"), ("makespan_s", "makespan (s)"), ("gflops", "GFLOP/s")])
            + "\n";
    }
    text += &format!("{} has {} of {} rows", out.display(), grouped(results.rows()), grouped(sweep.rows()));
    if results.resumed() > 0 {
        text += &format!(", {} of them from an earlier run", grouped(results.resumed()));
    }
    let object = SweepJson {
        points,
        rows: results.rows(),
        resumed_rows: results.resumed(),
        shard: arguments.shard.map(|shard| shard.to_string()),
        out: out.to_string_lossy(),
    };
    console.result(object, text + ".")
}

fn default_out(plan: &Path, shard: Option<Shard>) -> PathBuf {
    let part = shard.map(|shard| format!("-{}", shard.to_string().replace('/', "-of-"))).unwrap_or_default();
    format!("{}-results{part}.csv", plan.file_stem().unwrap_or_default().display()).into()
}

fn write_script(
    sweep: &Sweep<'_>,
    plan: &Path,
    script: &Path,
    shards: u32,
    out: &Path,
    console: &Console,
) -> anyhow::Result<()> {
    let folder = sweep.write_slurm_script(script, shards, &std::env::current_exe()?, out)?;
    if u64::from(shards) > sweep.rows() {
        console.warn(format_args!(
            "the plan has only {}, so there are as many jobs, not {shards}",
            counted(sweep.rows() as usize, "row")
        ));
    }
    let shards = sweep.rows().min(shards.into());
    if shards > USUAL_MOST_JOBS {
        console.warn("Slurm usually refuses an array of over 1,000 jobs; check MaxArraySize in `scontrol show config`, or use fewer shards");
    }
    let [script_word, plan_word, out_word, folder_word] =
        [script, plan, out, &folder].map(|path| shell_word(&path.to_string_lossy()));
    let mut steps = TextTable::default();
    steps
        .fact("script", format!("{}, for {} rows in {shards} jobs", script.display(), grouped(sweep.rows())));
    steps.fact("submit", format!("sbatch {script_word}"));
    steps.fact("then", format!("forerun sweep {plan_word} -o {out_word} --merge {folder_word}"));
    let object = SlurmJson {
        script: script.to_string_lossy(),
        rows: sweep.rows(),
        shards,
        folder: folder.to_string_lossy(),
    };
    console.result(object, steps)
}

fn cases(results: &Results<'_>) -> Cases {
    let case = |PointSummary { point, mix, makespan, flops, .. }: PointSummary<'_>| {
        let mut case = Case::new(Parameters {
            source: point.source,
            models: point.models,
            machine: point.machine,
            tile: point.tile,
            workers: point.workers,
            n: point.n,
            policy: point.policy,
            speedup: point.speedup,
        });
        let mut seconds = makespan;
        (seconds.mean, seconds.margin) = (makespan.mean / 1e9, makespan.margin.map(|margin| margin / 1e9));
        case.estimate("makespan_s", seconds).set("mix", mix.contains(" + ").then_some(mix));
        if let Some(flops) = flops.filter(|_| makespan.mean > 0.0) {
            case.set("gflops", flops / makespan.mean);
        }
        case
    };
    Cases::new(results.points().map(case).collect())
}

fn draw(results: &Results<'_>, file: &PictureFile, console: &Console) -> anyhow::Result<()> {
    if results.points().count() > MOST_POINTS_DRAWN {
        console.warn(format_args!(
            "no picture was drawn, since more than {MOST_POINTS_DRAWN} points cannot be told apart"
        ));
        return Ok(());
    }
    let cases = cases(results).sized_by("Matrix order");
    // Times of different sizes do not compare, and speeds do.
    let chart = match cases.varies("n") && results.points().all(|point| point.flops.is_some()) {
        true => cases.chart("Speed (GFLOP/s)", &[Curve::line("gflops", "speed")]),
        false => cases.chart("Makespan (s)", &[Curve::line("makespan_s", "makespan")]),
    };
    Ok(Figure::new("Sweep").note(cases.constants().join(", ")).panel(chart).save(file)?)
}
