//! `forerun graph schedule`

use super::{Draw, help, weight_unit};
use crate::cli::cases::{Case, Cases, Curve, Outputs, grid};
use crate::cli::console::{Console, Usage};
use crate::cli::graph_input::{Family, GraphInput, usage};
use crate::cli::values::{self, Counts};
use forerun_graphs::{ListPolicy, MeanSchedule, ScheduleStudy, TaskGraph};
use forerun_traces::{Metadata, Trace};
use forerun_viewer::plot::Figure;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// List-schedule graphs on identical workers, beside their lower bounds
#[derive(clap::Args)]
#[command(after_help = help("  forerun graph schedule rand0000.stg --workers 2,4,8,16
  forerun graph schedule gnp gnm fan-in-out layers orders --workers 4,16 --runs 1000
      (Table 2 of Cordeiro et al., 2010)"))]
pub(crate) struct Arguments {
    /// Graph files, generators or workloads
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<String>,
    /// The numbers of workers [default: one for each core]
    #[arg(long, value_name = "LIST")]
    workers: Option<Counts>,
    /// Which ready task goes first
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        default_value = "bottom-level,out-degree,min-degree,random"
    )]
    policy: Vec<ListPolicy>,
    /// The graphs, and orders of ties, to draw for each case; several give means with 95% intervals
    #[arg(long, value_name = "R", default_value = "1", value_parser = values::runs)]
    runs: usize,
    #[command(flatten)]
    graph: GraphInput,
    #[command(flatten)]
    draw: Draw,
    #[command(flatten)]
    outputs: Outputs,
    /// Write the first schedule of the first case as a trace
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    trace: Option<PathBuf>,
}

pub(crate) fn run(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    let counts =
        arguments.workers.clone().map_or(vec![forerun_runtime::available_cores() as u64], |list| list.0);
    let workers: Option<Vec<_>> = counts.iter().map(|&count| NonZeroUsize::new(count as usize)).collect();
    let workers = workers.ok_or_else(|| Usage("there must be at least one worker".into()))?;
    let families = arguments.graph.families(&arguments.sources, arguments.draw.time_unit, console)?;
    grid([families.len(), workers.len(), arguments.policy.len()])?;
    let progress = console.progress("scheduling", (families.len() * arguments.runs) as u64);
    let study =
        ScheduleStudy::new(&workers, &arguments.policy).runs(arguments.runs).seed(arguments.draw.seed);
    let mut cases = Vec::new();
    for family in &families {
        let means = study.run(&family.ensemble, || progress.inc(1)).map_err(usage)?;
        cases.extend(means.iter().map(|mean| case(family, mean)));
    }
    drop(progress);
    if let Some(path) = &arguments.trace {
        let first = |tasks: &TaskGraph, seed| {
            (trace(tasks, workers[0], arguments.policy[0], seed), tasks.time_unit(None).1)
        };
        let (trace, assumption) = families[0].ensemble.map(1, arguments.draw.seed, first)?.remove(0);
        if let Some(text) = assumption {
            console.warn(format_args!("{text} in the trace; see --time-unit"));
        }
        trace?.write(path)?;
    }
    let cases = Cases::new(cases);
    let chart = || cases.chart(&makespan_label(&cases), &[Curve::line("makespan", "mean")]);
    arguments.outputs.save(&cases, || Figure::new("List schedules").panel(chart()))?;
    let results = [
        ("makespan", "makespan"),
        ("makespan_stddev", "deviation"),
        ("lower_bound", "lower bound"),
        ("critical_path", "critical path"),
        ("area_bound", "work/workers"),
    ];
    cases.print(&results, console)
}

fn case(family: &Family, mean: &MeanSchedule) -> Case {
    let MeanSchedule { makespan, bounds, .. } = mean;
    let mut parameters = family.parameters.clone();
    parameters["runs"] = (makespan.count > 1).then_some(makespan.count).into();
    parameters["weight_unit"] = weight_unit(mean.unit);
    parameters["workers"] = mean.workers.get().into();
    parameters["policy"] = mean.policy.to_string().into();
    let mut case = Case::new(parameters);
    case.estimate("makespan", *makespan)
        .set("makespan_stddev", makespan.margin.map(|_| makespan.stddev))
        .set("lower_bound", bounds.lower)
        .set("critical_path", bounds.critical_path)
        .set("area_bound", bounds.area)
        .set("upper_bound", bounds.upper);
    case
}

fn trace(tasks: &TaskGraph, workers: NonZeroUsize, policy: ListPolicy, seed: u64) -> anyhow::Result<Trace> {
    let schedule = tasks.schedule(workers, policy, seed);
    let mut trace = Trace::of_schedule(tasks, &schedule, workers.get(), tasks.time_unit(None).0)?;
    trace
        .metadata_mut()
        .set(Metadata::MACHINE, format!("{workers} identical workers, {policy} list schedule"));
    Ok(trace)
}

fn makespan_label(cases: &Cases) -> String {
    let unit = cases.all()[0].text("weight_unit").filter(|_| !cases.varies("weight_unit"));
    format!("Makespan ({})", unit.unwrap_or("units of weight"))
}
