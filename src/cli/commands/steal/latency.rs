//! `forerun steal latency`

use super::{Named, help, named};
use crate::cli::cases::{Case, Cases, Curve, Outputs, exact, grid};
use crate::cli::console::{Console, Usage};
use crate::cli::graph_input::GraphInput;
use crate::cli::values::{self, Counts};
use forerun_base::TimeUnit;
use forerun_base::words::percent;
use forerun_stealing::latency::{
    Adaptive, Application, Dag, Divisible, Network, Protocol, Scenario, Summary, Threshold, Transfers,
    Victims, fitted_acceptable_latency,
};
use forerun_viewer::plot::Figure;
use serde::Serialize;
use std::path::PathBuf;

const NETWORKS: &[(&str, Network)] = &[
    ("complete", Network::Complete),
    ("ring", Network::Ring),
    ("star", Network::Star),
    ("grid", Network::Grid),
];
const TRANSFERS: &[(&str, Transfers)] = &[("single", Transfers::Single), ("multiple", Transfers::Multiple)];
/// The paper calls a makespan acceptable within this fraction of the ideal.
const USUAL_TOLERANCE: f64 = 0.1;
const TOLERATED_ROUNDING: f64 = 0.01;
const DIVISIBLE: &str = "divisible";

/// Simulate work stealing in which requests and answers take time
#[derive(clap::Args)]
#[command(after_help = help("  forerun steal latency --work 1e8 --processors 32..256x2 --latency 2,262,482 --plot idle.svg
  forerun steal latency --clusters 2 --victims uniform,local:0.9,remote-after:8
  forerun steal latency merge-sort -n 4096 --latency 5 --trace run.csv
  forerun steal latency --work 1e7 --acceptable"))]
pub(crate) struct Arguments {
    /// The units of work
    #[arg(long, value_name = "LIST", default_value = "1e6")]
    work: Counts,
    /// Make the work adaptive: each steal creates a merge that takes this long
    #[arg(long, value_name = "UNITS", value_parser = values::count)]
    merge: Option<u64>,
    /// Make the work adaptive: a merge takes this long for each unit of work that it joins
    #[arg(long, value_name = "FACTOR")]
    merge_per_unit: Option<f64>,
    /// A graph file or generator whose tasks are stolen (see `forerun graph gen --help`) [default: divisible work]
    #[arg(value_name = "SOURCE", conflicts_with_all = ["work", "merge", "merge_per_unit"])]
    graph: Option<String>,
    /// The numbers of processors
    #[arg(long, value_name = "LIST", default_value = "32", alias = "workers")]
    processors: Counts,
    /// The time of a message; with several clusters, its time on each link between them
    #[arg(long, value_name = "LIST", default_value = "100")]
    latency: Counts,
    /// The numbers of clusters
    #[arg(long, value_name = "LIST", default_value = "1")]
    clusters: Counts,
    /// How clusters are linked
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "complete", value_parser = named(NETWORKS), requires = "clusters")]
    network: Vec<Named<Network>>,
    /// The time of a message within one of several clusters
    #[arg(long, value_name = "UNITS", default_value = "1", value_parser = values::count, requires = "clusters")]
    local_latency: u64,
    /// Whom thieves ask: uniform, local:PROBABILITY or remote-after:FAILURES
    #[arg(long, value_name = "RULES", value_delimiter = ',', default_value = "uniform")]
    victims: Vec<Victims>,
    /// Whether a victim serves one thief at a time
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "single", value_parser = named(TRANSFERS))]
    transfers: Vec<Named<Transfers>>,
    /// The least work that a victim must hold: units, or latencies as in 2L [default: 2L; for a graph, 0]
    #[arg(long, value_name = "AMOUNTS", value_delimiter = ',')]
    threshold: Vec<Threshold>,
    /// Also search for the longest latency whose overhead is at most this fraction of work/processors
    #[arg(long, value_name = "FRACTION", num_args = 0..=1, default_missing_value = "0.1")]
    acceptable: Option<f64>,
    /// The runs of each case
    #[arg(long, value_name = "R", default_value = "200", value_parser = values::runs)]
    runs: usize,
    /// The seed of everything random
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// What a unit of time is in traces, and for graphs whose weights are times: ns, us, ms or s
    #[arg(long, value_name = "UNIT", default_value = "us")]
    time_unit: TimeUnit,
    #[command(flatten)]
    outputs: Outputs,
    /// Write the first run of the first case as a trace
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    generator: GraphInput,
}

pub(crate) fn run(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    if arguments.acceptable.is_some_and(|fraction| !(f64::MIN_POSITIVE..=1e3).contains(&fraction)) {
        return Err(Usage("--acceptable takes a fraction above 0, such as 0.1".into()).into());
    }
    if arguments.acceptable.is_some() && arguments.processors.0.contains(&1) {
        return Err(Usage("one processor sends no messages, so --acceptable needs 2 or more".into()).into());
    }
    if arguments.clusters.0.iter().all(|&count| count == 1) && arguments.victims != [Victims::Uniform] {
        console.warn("in one cluster every choice of victims is uniform; --clusters makes more");
    }
    let works = arguments.work.0.iter().copied();
    let cases = if let Some(source) = &arguments.graph {
        let tasks = arguments.generator.one(source, None, arguments.seed, console)?;
        let dag = Dag::new(&tasks, arguments.time_unit);
        if dag.rounding_error() > TOLERATED_ROUNDING {
            let percent = 100.0 * dag.rounding_error();
            console.warn(format_args!(
                "rounding to whole units moves the weights by {percent:.0}%; use larger weights or a finer --time-unit"
            ));
        }
        study(arguments, source, &[dag], console)?
    } else if arguments.generator.is_used() {
        return Err(Usage("the flags that describe a graph need a SOURCE; see --help".into()).into());
    } else if arguments.merge.is_some() || arguments.merge_per_unit.is_some() {
        let (fixed, per_unit) = (arguments.merge.unwrap_or(0), arguments.merge_per_unit.unwrap_or(0.0));
        let loads: Result<Vec<_>, _> = works.map(|work| Adaptive::new(work, fixed, per_unit)).collect();
        study(arguments, &format!("adaptive, merges of {fixed} + {per_unit} per unit"), &loads?, console)?
    } else {
        study(arguments, DIVISIBLE, &works.map(Divisible::new).collect::<Vec<_>>(), console)?
    };
    arguments.outputs.save(&cases, || {
        Figure::new("Work stealing with latency")
            .panel(
                cases.chart(
                    "Overhead (time units)",
                    &[Curve::line("median_overhead", "median and quartiles")],
                ),
            )
            .panel(cases.chart("Failed steals", &[Curve::line("failed_steals", "mean")]))
    })?;
    let mut results = vec![
        ("median_makespan", "median makespan"),
        ("lower_quartile_makespan", "lower quartile"),
        ("upper_quartile_makespan", "upper quartile"),
        ("median_overhead", "overhead"),
        ("overhead_ratio", "proven bound / overhead"),
        ("steals", "steals"),
        ("remote_steals", "remote steals"),
        ("failed_steals", "failed steals"),
        ("median_startup", "start-up"),
        ("acceptable_latency", "acceptable latency"),
    ];
    if cases.all().len() == 1 || arguments.acceptable.is_some() {
        results.push(("fitted_acceptable_latency", "acceptable latency, by the fit"));
    }
    let units = "Times are in units of work: what one processor needs for one of them. Steals are means for each run.";
    cases.conclude(&cases.text(&results), units, &conclusion(&cases), console)
}

fn conclusion(cases: &Cases) -> String {
    let overhead = |case: &Case| {
        let (overhead, makespan) = case.number("median_overhead").zip(case.number("median_makespan"))?;
        Some(overhead / (makespan - overhead))
    };
    let Some([(best, least), (worst, most)]) = cases.extremes(overhead) else { return String::new() };
    match cases.all() {
        [_] => {
            let verdict = if least <= USUAL_TOLERANCE { "within" } else { "beyond" };
            format!(
                "The run takes {} longer than work / processors, which is {verdict} the usual tolerance of 10%.",
                percent(least)
            )
        }
        _ => format!(
            "Runs take from {} ({}) to {} ({}) longer than work / processors.",
            percent(least),
            cases.label(best, &[]),
            percent(most),
            cases.label(worst, &[])
        ),
    }
}

/// The first columns of the table.
#[derive(Serialize)]
struct Parameters<'a> {
    application: &'a str,
    work: u64,
    processors: usize,
    clusters: usize,
    network: Option<&'static str>,
    local_latency: Option<u64>,
    latency: u64,
    victims: String,
    transfers: &'static str,
    threshold: String,
    runs: usize,
}

fn study<A: Application>(
    arguments: &Arguments,
    name: &str,
    applications: &[A],
    console: &Console,
) -> anyhow::Result<Cases> {
    let Arguments { processors, clusters, network, victims, transfers, threshold, latency, .. } = arguments;
    let points = grid([
        applications.len(),
        processors.0.len(),
        clusters.0.len(),
        network.len(),
        victims.len(),
        transfers.len(),
        threshold.len().max(1),
    ])?;
    let progress = console.progress("simulating", grid([points.len(), latency.0.len()])?.len() as u64);
    let mut cases = Vec::new();
    for [application, size, split, links, rule, sharing, least] in points {
        let (application, network, transfers) =
            (&applications[application], network[links], transfers[sharing]);
        let threshold = threshold.get(least).copied().unwrap_or_else(|| application.usual_threshold());
        let mut protocol = Protocol::default();
        (protocol.victims, protocol.transfers, protocol.threshold) =
            (victims[rule], transfers.value, Some(threshold));
        let (processors, clusters) = (processors.0[size] as usize, clusters.0[split] as usize);
        let scenario = Scenario::new(application, processors)
            .clusters(clusters, network.value, arguments.local_latency)
            .protocol(protocol)
            .runs(arguments.runs)
            .seed(arguments.seed);
        let limit =
            arguments.acceptable.map(|tolerance| scenario.acceptable_latency(tolerance)).transpose()?;
        if limit == Some(None) {
            console.warn("in some cases even a latency of 1 is not acceptable");
        }
        // The paper's bound and fit are for this case alone.
        let has_theory = name == DIVISIBLE && clusters == 1 && processors > 1;
        let tolerance = arguments.acceptable.unwrap_or(USUAL_TOLERANCE);
        let fitted_limit =
            fitted_acceptable_latency(application.work(), processors, tolerance).filter(|_| has_theory);
        let has_clusters = clusters > 1;
        for &latency in &latency.0 {
            let summary = scenario.replicate(latency)?;
            let mut case = Case::new(Parameters {
                application: name,
                work: application.work(),
                processors,
                clusters,
                network: has_clusters.then_some(network.name),
                local_latency: has_clusters.then_some(arguments.local_latency),
                latency,
                victims: protocol.victims.to_string(),
                transfers: transfers.name,
                threshold: threshold.to_string(),
                runs: arguments.runs,
            });
            describe(&mut case, &summary);
            case.set("remote_steals", has_clusters.then_some(summary.mean(|run| run.remote_steals).mean))
                .set("overhead_ratio", summary.overhead_ratio(latency).filter(|_| has_theory))
                .set("fitted_constant", summary.fitted_constant(latency).filter(|_| has_theory))
                .set("acceptable_latency", limit.flatten())
                .set("fitted_acceptable_latency", fitted_limit);
            if let Some(path) = arguments.trace.as_ref().filter(|_| cases.is_empty()) {
                scenario.trace(latency, arguments.time_unit)?.write(path)?;
            }
            cases.push(case);
            progress.inc(1);
        }
    }
    Ok(Cases::new(cases))
}

fn describe(case: &mut Case, summary: &Summary) {
    for (name, fraction) in
        [("min", 0.0), ("lower_quartile", 0.25), ("median", 0.5), ("upper_quartile", 0.75), ("max", 1.0)]
    {
        case.set(&format!("{name}_makespan"), exact(summary.makespan(fraction)));
    }
    for (name, fraction) in [("lower_quartile", 0.25), ("median", 0.5), ("upper_quartile", 0.75)] {
        case.set(&format!("{name}_overhead"), summary.makespan(fraction) - summary.ideal());
    }
    case.estimate("mean_makespan", summary.mean(|run| run.makespan))
        .set("median_startup", summary.startup())
        .set("steals", summary.mean(|run| run.steals).mean)
        .set("failed_steals", summary.mean(|run| run.failed_steals).mean);
}
