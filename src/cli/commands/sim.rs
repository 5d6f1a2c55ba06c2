//! `forerun sim`

use crate::cli::assessment::{Assessed, AssessmentJson};
use crate::cli::console::Console;
use crate::cli::simulation::{CostsJson, SimulationArguments, Subject, describe_workers};
use crate::cli::text_table::TextTable;
use crate::cli::{tables, values};
use forerun_base::stats::Estimate;
use forerun_base::{Nanos, grouped, significant, words};
use forerun_simlib::{Outcome, SchedulerCosts};
use forerun_traces::Report;
use serde::Serialize;
use std::path::PathBuf;

/// Predict a workload, a traced run or a task graph on any machine
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun sim cholesky -n 20480 --tile 256 --models models.csv --workers 64
  forerun sim run.csv --workers 48 --speedup potrf=2
  forerun sim cholesky --models models.csv --machine node.xml --bind close --workers 96
  forerun sim cholesky --cores 9:haswell.csv,31:xeon-phi.csv --policy heft --runs 20

What if I add two GPUs that are ten times faster at gemm?
  forerun sim run.csv --workers gpu=2 --speedup gpu:gemm=10")]
pub(crate) struct Arguments {
    /// Replications, for a mean with its 95% interval
    #[arg(long, value_name = "R", default_value_t = 1, value_parser = values::within(1..=1_000_000))]
    runs: usize,
    /// Write the trace of the first simulated run
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Write a table as CSV, with a row for each task of the first simulated run
    #[arg(short, long, value_name = "FILE", value_parser = tables::file)]
    out: Option<PathBuf>,
    #[command(flatten)]
    simulation: SimulationArguments,
}

/// What `--json` prints.
#[derive(Serialize)]
struct SimJson<'a> {
    tasks: u64,
    workers: usize,
    machine: String,
    policy: &'a str,
    runs: usize,
    makespan_s: f64,
    makespan_interval_s: Option<[f64; 2]>,
    work_s: f64,
    utilisation: f64,
    gflops: Option<f64>,
    scheduler_costs: CostsJson,
    transferred_bytes: u64,
    extrapolations: &'a [String],
    #[serde(flatten)]
    assessment: AssessmentJson<'a>,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let subject = arguments.simulation.load(console)?;
    let simulation = arguments.simulation.simulation(&subject, console)?;
    let mut outcomes = Vec::new();
    if arguments.trace.is_some() || arguments.out.is_some() {
        let (outcome, trace) = simulation.trace()?;
        if let Some(path) = &arguments.trace {
            trace.write(path)?;
        }
        if let Some(path) = &arguments.out {
            tables::write_tasks(path, &trace, &Report::of(&trace))?;
        }
        outcomes.push(outcome);
    }
    if outcomes.len() < arguments.runs {
        let progress = console.progress("simulating", arguments.runs as u64);
        outcomes = simulation.replicate_with(arguments.runs, || progress.inc(1))?;
    }
    let first = &outcomes[0];
    let assessment = simulation.assess(&outcomes)?;
    for warning in &assessment.warnings {
        console.warn(warning);
    }
    let assessed = Assessed::new(&simulation, &assessment);

    let estimate = |of: fn(&Outcome) -> f64| Estimate::of(&outcomes.iter().map(of).collect::<Vec<_>>());
    let (makespan, work) = (estimate(|run| run.makespan.as_f64()), estimate(|run| run.work.as_f64()).mean);
    let utilisation = estimate(Outcome::utilisation).mean;
    let gflops = match &subject {
        Subject::Workload(workload) if makespan.mean > 0.0 => Some(workload.flops() / makespan.mean),
        _ => None,
    };
    let machine = simulation.simulated_machine();

    let mut table = TextTable::default();
    table.fact("source", arguments.simulation.describe(&subject)).fact("tasks", grouped(first.tasks));
    table.fact("workers", describe_workers(&arguments.simulation, &simulation, first));
    table.fact("scheduler", describe_costs(first.costs)).fact("makespan", assessed.makespan(&makespan));
    if let Some(gflops) = gflops {
        table.fact("speed", format!("{} GFLOP/s", significant(gflops, assessed.digits())));
    }
    table.fact("utilisation", format!("{}%", significant(100.0 * utilisation, assessed.digits())));
    let transferred = estimate(|run| run.transferred_bytes as f64).mean.round() as u64;
    if transferred > 0 {
        table.fact("transferred", words::bytes(transferred));
    }
    assessed.add_facts(&mut table);
    if let Some(path) = &arguments.trace {
        table.fact("trace", path.display());
    }
    let object = SimJson {
        tasks: first.tasks,
        workers: first.workers,
        machine: machine.describe(),
        policy: &first.policy,
        runs: makespan.count,
        makespan_s: makespan.mean / 1e9,
        makespan_interval_s: makespan.interval().map(|(low, high)| [low / 1e9, high / 1e9]),
        work_s: work / 1e9,
        utilisation,
        gflops,
        scheduler_costs: CostsJson(first.costs),
        transferred_bytes: transferred,
        extrapolations: &first.extrapolations,
        assessment: assessed.json(),
    };
    console.result(object, format_args!("{table}{}", assessed.explanation()))
}

fn describe_costs(costs: SchedulerCosts) -> String {
    let charged: Vec<String> = costs
        .named()
        .filter(|&(_, cost)| cost > Nanos::ZERO)
        .map(|(name, cost)| format!("{name} {cost}"))
        .collect();
    if charged.is_empty() { "no costs modelled".to_owned() } else { charged.join(", ") }
}
