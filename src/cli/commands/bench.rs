//! `forerun bench`

use crate::cli::console::{Console, Usage};
use crate::cli::hierarchy;
use crate::cli::text_table::TextTable;
use crate::cli::trace_input::TraceInput;
use crate::cli::values::{self, Counts};
use forerun_base::stats::{Moments, quantile, sorted};
use forerun_base::words;
use forerun_base::{Nanos, TimeUnit, grouped, one_of, significant};
use forerun_bench::{Bench, Error, Likeness, Outcome, Ranking};
use forerun_kernels::{Kind, TileKernel};
use forerun_simlib::fit::Fitter;
use forerun_simlib::timings::{Cache, Placement, Series};
use forerun_traces::{Metadata, Trace};
use forerun_viewer::PictureFile;
use forerun_viewer::plot::{Axis, DensityChart, Figure};
use serde::Serialize;
use std::path::PathBuf;

const PROGRESS_STEPS: u64 = 100;

/// Time tile kernels by placement and cache state, or measure this machine's memory
#[derive(clap::Args)]
#[command(after_help = values::help("  forerun bench gemm --tile 200 --cache all
  forerun bench cholesky --tile 128,256 --fit models.csv
  forerun bench gemm --compare run.csv --plot gemm.svg
  forerun bench memory -o here.toml"))]
pub(crate) struct Arguments {
    /// Kernels, such as gemm; a workload, such as cholesky, for its kernels; all; or memory, for the bandwidths
    #[arg(required = true, value_name = "KERNEL", value_delimiter = ',', value_parser = kernels)]
    kernels: Vec<Kernels>,
    /// Orders of a tile [default: that of --compare, or 256]
    #[arg(long, value_name = "LIST")]
    tile: Option<Counts>,
    /// serial, numa, threaded or all
    #[arg(long, value_name = "NAME", value_delimiter = ',', default_value = "all", value_parser = or_all::<Placement>)]
    placement: Vec<OrAll<Placement>>,
    /// Operands in or out of cache: in, out, a word for each operand (in-in-out), or all combinations
    #[arg(long, value_name = "STATE", value_delimiter = ',', default_value = "in,out", value_parser = or_all::<Cache>)]
    cache: Vec<OrAll<Cache>>,
    /// Shares of calls, 0 to 1, in which an `out` operand is in cache after all
    #[arg(long, value_name = "LIST", default_value = "0")]
    hit: values::Numbers,
    /// Cores for the numa and threaded placements [default: all]
    #[arg(long, value_name = "P", value_parser = values::size)]
    workers: Option<usize>,
    /// Timed calls in each scenario [default: 10 to 200, by their length]
    #[arg(long, value_name = "R", value_parser = values::size)]
    runs: Option<usize>,
    /// Seed of the shuffles and hits
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Write every timed call to this file, for `forerun fit`; with memory, the machine
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Fit models, as `forerun fit` does by default, and write them to this file
    #[arg(long, value_name = "FILE")]
    fit: Option<PathBuf>,
    /// Show which scenario lies closest to this trace of a real run
    #[arg(long, value_name = "TRACE")]
    compare: Option<PathBuf>,
    /// Draw the distributions (.svg or .html)
    #[arg(long, value_name = "FILE")]
    plot: Option<PictureFile>,
    #[command(flatten)]
    input: TraceInput,
}

/// There are none for `bench memory`.
#[derive(Clone)]
struct Kernels(Vec<TileKernel>);

fn kernels(name: &str) -> anyhow::Result<Kernels> {
    Ok(Kernels(match (name.parse::<TileKernel>(), name.parse::<Kind>()) {
        (Ok(kernel), _) => vec![kernel],
        (_, Ok(workload)) => workload.kernels().iter().map(|name| name.parse()).collect::<Result<_, _>>()?,
        _ if name.eq_ignore_ascii_case("all") => TileKernel::ALL.to_vec(),
        _ if name.eq_ignore_ascii_case("memory") => Vec::new(),
        _ => {
            let workloads = Kind::ALL.iter().filter(|&&kind| kind != Kind::Gemm).map(|kind| kind.name());
            let choices =
                workloads.chain(TileKernel::ALL.iter().map(|kernel| kernel.name())).chain(["memory"]);
            anyhow::bail!("there is no such kernel or workload; {}", one_of(name, choices))
        }
    }))
}

/// `None` for `all`.
#[derive(Clone)]
struct OrAll<T>(Option<T>);

fn or_all<T: std::str::FromStr>(text: &str) -> Result<OrAll<T>, T::Err> {
    (!text.eq_ignore_ascii_case("all")).then(|| text.parse()).transpose().map(OrAll)
}

fn unless_all<T: Clone>(choices: &[OrAll<T>]) -> Option<Vec<T>> {
    choices.iter().map(|choice| choice.0.clone()).collect()
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    if arguments.kernels.iter().any(|kernels| kernels.0.is_empty()) {
        return measure_memory(&arguments, console);
    }
    let trace = arguments.compare.as_ref().map(|path| arguments.input.load(path, console)).transpose()?;
    let progress = console.progress("timing", PROGRESS_STEPS);
    let outcome = bench(&arguments, trace.as_ref())
        .run(|share| progress.set_position((share * PROGRESS_STEPS as f64) as u64));
    drop(progress);
    let outcome = outcome.map_err(|error| match error {
        Error::Invalid(text) => anyhow::Error::new(Usage(text)),
        other => other.into(),
    })?;
    for warning in &outcome.warnings {
        console.warn(warning);
    }
    let rankings =
        trace.as_ref().map(|trace| forerun_bench::rank(&outcome.timings, trace)).unwrap_or_default();
    if trace.is_some() && rankings.is_empty() {
        console.warn("the trace has no tasks of these kernels at this tile size, so nothing is compared");
    }
    if let Some(path) = &arguments.out {
        outcome.timings.write(path)?;
    }
    if let Some(path) = &arguments.fit {
        let fit = Fitter::new().timings([&outcome.timings]).fit()?;
        for warning in &fit.warnings {
            console.warn(warning);
        }
        fit.models.write(path)?;
    }
    let cases: Vec<Case> = outcome
        .timings
        .series
        .chunk_by(Series::times_same_task)
        .map(|series| Case::of(series, &rankings))
        .collect();
    if let Some(file) = &arguments.plot {
        let figure =
            Figure::new("Kernel times by scenario").note(outcome.timings.machine.clone().unwrap_or_default());
        cases.iter().map(Case::chart).fold(figure, Figure::panel).save(file)?;
    }
    console.result(object(&outcome, &cases), cases.iter().map(Case::text).collect::<Vec<_>>().join("\n"))
}

fn measure_memory(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    let Arguments { kernels, tile, workers, runs, fit, compare, plot, .. } = arguments;
    let has_files = fit.is_some() || compare.is_some() || plot.is_some();
    if kernels.len() > 1 || tile.is_some() || workers.is_some() || runs.is_some() || has_files {
        anyhow::bail!(Usage(
            "`bench memory` takes only -o FILE; time kernels in a command of their own".to_owned()
        ));
    }
    let machine = forerun_bench::measure_machine()?;
    let mut facts = TextTable::default();
    hierarchy::add_facts(&machine.hierarchy, &mut facts);
    let object = hierarchy::HierarchyJson::new(&machine.hierarchy);
    if forerun_runtime::available_cores() < machine.workers() {
        console.warn("this process may not use all cores, so a node may deliver more than was measured");
    }
    match &arguments.out {
        Some(path) => {
            machine.write(path)?;
            facts.fact("written to", path.display());
        }
        None => console.note("note: the machine was not saved; add -o here.toml"),
    }
    console.result(object, facts)
}

fn bench(arguments: &Arguments, trace: Option<&Trace>) -> Bench {
    let mut bench = Bench::new(arguments.kernels.iter().flat_map(|kernels| kernels.0.clone()))
        .placements(unless_all(&arguments.placement).unwrap_or_else(|| Placement::ALL.to_vec()))
        .hits(arguments.hit.0.clone())
        .workers(arguments.workers)
        .runs(arguments.runs)
        .seed(arguments.seed);
    if let Some(tiles) = &arguments.tile {
        bench = bench.tiles(tiles.sizes());
    } else if let Some(tile) = trace.and_then(|trace| trace.metadata().parse(Metadata::TILE)) {
        bench = bench.tiles([tile]);
    }
    match unless_all(&arguments.cache) {
        Some(caches) => bench.caches(caches),
        None => bench.every_cache(),
    }
}

/// The scenarios of one kernel at one size.
struct Case<'a> {
    series: &'a [Series],
    ranking: Option<&'a Ranking>,
}

/// One scenario's durations, in seconds.
struct Summary {
    moments: Moments,
    median: f64,
    gflops: Option<f64>,
}

impl Summary {
    fn of(series: &Series) -> Self {
        let seconds = sorted(series.seconds());
        let moments = Moments::of(&seconds);
        let flops = series.size.as_ref().filter(|(_, unit)| unit == "flop").map(|&(flops, _)| flops as f64);
        Self {
            moments,
            median: quantile(&seconds, 0.5),
            gflops: flops.map(|flops| flops / moments.mean / 1e9),
        }
    }
}

impl<'a> Case<'a> {
    fn of(series: &'a [Series], rankings: &'a [Ranking]) -> Self {
        let task = (&series[0].kernel, series[0].tile, series[0].size.as_ref().map(|&(size, _)| size));
        Self {
            series,
            ranking: rankings.iter().find(|ranking| (&ranking.kernel, ranking.tile, ranking.size) == task),
        }
    }

    fn likeness(&self, series: &Series) -> Option<&Likeness> {
        self.ranking?.scenarios.iter().find(|likeness| likeness.scenario == series.scenario)
    }

    fn title(&self) -> String {
        let first = &self.series[0];
        let size = first.size.as_ref().filter(|(_, unit)| unit != "flop");
        let size = size.map(|(size, unit)| format!(", {} {unit}s", grouped(*size))).unwrap_or_default();
        format!("{}, tile {}{size}", first.kernel, first.tile)
    }

    fn text(&self) -> String {
        let header = [
            "scenario",
            "cores",
            "calls",
            "mean",
            "median",
            "deviation",
            "GFLOP/s",
            "mean vs trace",
            "distance",
        ];
        let columns = if self.ranking.is_some() { header.len() } else { header.len() - 2 };
        let mut table = TextTable::new(&header[..columns]);
        for series in self.series {
            let Summary { moments, median, gflops } = Summary::of(series);
            let counts =
                [series.scenario.to_string(), series.workers.to_string(), grouped(moments.count as u64)];
            let times = [moments.mean, median, moments.stddev()]
                .map(|seconds| Nanos::rounded(seconds * 1e9).to_string());
            let rate = gflops.map_or_else(|| "-".to_owned(), |gflops| significant(gflops, 3));
            let likeness = self.likeness(series).into_iter().flat_map(|likeness| {
                [words::change(likeness.mean_error, 1), words::percent(likeness.distance)]
            });
            table.row(counts.into_iter().chain(times).chain([rate]).chain(likeness));
        }
        let operands =
            self.series[0].kernel.parse().map(TileKernel::operand_names).unwrap_or_default().join(", ");
        let closest = self.ranking.map(|ranking| {
            let (count, scenario) = (grouped(ranking.seconds.len() as u64), &ranking.scenarios[0].scenario);
            format!("Closest to the trace (mean {} of {count}): {scenario}\n", ranking.mean)
        });
        format!("{} (operands {operands})\n{table}{}", self.title(), closest.unwrap_or_default())
    }

    fn chart(&self) -> DensityChart {
        let unit = TimeUnit::suiting(Nanos::rounded(Summary::of(&self.series[0]).median * 1e9));
        let scaled =
            |seconds: Vec<f64>| seconds.into_iter().map(move |seconds| seconds * 1e9 / unit.nanos() as f64);
        let real = self.ranking.map(|ranking| ("real run".to_owned(), ranking.seconds.clone()));
        let samples = real
            .into_iter()
            .chain(self.series.iter().map(|series| (series.scenario.to_string(), series.seconds())));
        let chart = DensityChart::new(Axis::new(format!("Duration ({unit})"))).title(self.title());
        samples.fold(chart, |chart, (name, seconds)| chart.sample(name, scaled(seconds)))
    }
}

/// What `--json` prints.
#[derive(Serialize)]
struct BenchJson<'a> {
    machine: Option<&'a str>,
    cache_bytes: u64,
    scenarios: Vec<ScenarioJson>,
}

#[derive(Serialize)]
struct ScenarioJson {
    kernel: String,
    tile: u64,
    size: Option<u64>,
    size_unit: Option<String>,
    placement: &'static str,
    cache: String,
    hit: f64,
    workers: usize,
    count: usize,
    mean_s: f64,
    median_s: f64,
    stddev_s: f64,
    gflops: Option<f64>,
    trace: Option<LikenessJson>,
}

#[derive(Serialize)]
struct LikenessJson {
    mean_s: f64,
    mean_error: f64,
    distance: f64,
    closest: bool,
}

fn object<'a>(outcome: &'a Outcome, cases: &[Case]) -> BenchJson<'a> {
    let scenario = |case: &Case, series: &Series| {
        let (Summary { moments, median, gflops }, likeness) = (Summary::of(series), case.likeness(series));
        ScenarioJson {
            kernel: series.kernel.clone(),
            tile: series.tile,
            size: series.size.as_ref().map(|(size, _)| *size),
            size_unit: series.size.as_ref().map(|(_, unit)| unit.clone()),
            placement: series.scenario.placement.name(),
            cache: series.scenario.cache.to_string(),
            hit: series.scenario.hit,
            workers: series.workers,
            count: moments.count,
            mean_s: moments.mean,
            median_s: median,
            stddev_s: moments.stddev(),
            gflops,
            trace: case.ranking.zip(likeness).map(|(ranking, likeness)| LikenessJson {
                mean_s: ranking.mean.as_secs(),
                mean_error: likeness.mean_error,
                distance: likeness.distance,
                closest: *likeness == ranking.scenarios[0],
            }),
        }
    };
    let scenarios =
        cases.iter().flat_map(|case| case.series.iter().map(|series| scenario(case, series))).collect();
    BenchJson { machine: outcome.timings.machine.as_deref(), cache_bytes: outcome.cache_bytes, scenarios }
}
