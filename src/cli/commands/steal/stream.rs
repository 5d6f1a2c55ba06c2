//! `forerun steal stream`

use super::{Named, energy, help, named};
use crate::cli::cases::{Case, Cases, Curve, Outputs, grid, readable};
use crate::cli::console::{Console, Usage};
use crate::cli::values::{self, Counts, Numbers, Weighted};
use forerun_base::words::percent;
use forerun_stealing::stream::{Cost, Fraction, Mixture, Moments, Stream};
use forerun_viewer::plot::Figure;
use serde::Serialize;

const COSTS: &[(&str, Cost)] =
    &[("linear", Cost::Linear), ("log", Cost::Logarithmic), ("constant", Cost::Constant)];
const FRACTIONS: &[(&str, Fraction)] =
    &[("half", Fraction::Half), ("local", Fraction::Local), ("global", Fraction::Global)];
const MOST_PROCESSORS: u64 = 65_536;
/// A simulation's default length, in jobs times processors for each run: about a tenth of a second.
const USUAL_STEPS: f64 = 1e7;

/// Solve a stream of tasks that each split into jobs on a few processors that steal
#[derive(clap::Args)]
#[command(after_help = help("  forerun steal stream --speeds 1,1,2 --jobs 20 --arrival-rate 0.04 --fraction half,local,global
  forerun steal stream --jobs 2,20 --load 0.1..0.9+0.1 --simulate --plot wait.svg
  forerun steal stream --processors 16 --jobs 500 --bound
  forerun steal stream --total-jobs 100 --arrival-rate 1 --wait-limit 1"))]
pub(crate) struct Arguments {
    /// The numbers of processors, all of speed 1
    #[arg(long, value_name = "LIST", default_value = "2", alias = "workers")]
    processors: Counts,
    /// The jobs that each processor completes per unit of time
    #[arg(long, value_name = "A,B,…", conflicts_with = "processors")]
    speeds: Option<Numbers>,
    /// The jobs that a task puts on each processor; a mixture is 2,20 or, with weights, 2:3,20:1
    #[arg(long, value_name = "MIXTURE", default_value = "20")]
    jobs: Weighted,
    /// The tasks that arrive per unit of time
    #[arg(long, value_name = "LIST")]
    arrival_rate: Option<Numbers>,
    /// Choose the arrival rate that gives this load
    #[arg(long, value_name = "LIST", default_value = "0.7", conflicts_with = "arrival_rate")]
    load: Numbers,
    /// How a steal's time grows with the jobs that it moves
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "linear", value_parser = named(COSTS))]
    cost: Vec<Named<Cost>>,
    /// The factor of that time [default: a tenth of a job; for a constant cost, 1]
    #[arg(long, value_name = "TIME")]
    steal_time: Option<f64>,
    /// What a thief takes: half, or its share of the pair's (local) or everyone's (global) speed
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "half", value_parser = named(FRACTIONS))]
    fraction: Vec<Named<Fraction>>,
    /// Compute only the bound that takes steals as free, which is instant at any size
    #[arg(long)]
    bound: bool,
    /// Simulate the stream too
    #[arg(long, help_heading = "Simulation")]
    simulate: bool,
    /// The tasks in each run [default: 200 to 100,000, by their size]
    #[arg(long, value_name = "N", value_parser = values::count, requires = "simulate", help_heading = "Simulation")]
    tasks: Option<u64>,
    /// The independent runs
    #[arg(long, value_name = "R", default_value = "10", value_parser = values::runs, requires = "simulate", help_heading = "Simulation")]
    runs: usize,
    /// The seed of everything random
    #[arg(long, value_name = "S", default_value_t = 1, help_heading = "Simulation")]
    seed: u64,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    energy: energy::Arguments,
}

/// The first columns of the table.
#[derive(Serialize)]
struct Parameters<'a> {
    method: &'static str,
    processors: usize,
    speeds: Option<String>,
    jobs: &'a str,
    cost: &'static str,
    steal_time: Option<f64>,
    fraction: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    arrival_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    load: Option<f64>,
}

pub(crate) fn run(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    if arguments.energy.is_used() {
        let rates = arguments.arrival_rate.as_ref().map_or(&[][..], |rates| &rates.0);
        return energy::run(&arguments.energy, rates, &arguments.outputs, console);
    }
    if arguments.processors.0.iter().any(|&count| count > MOST_PROCESSORS) {
        return Err(Usage("there must be from 1 to 65,536 processors".into()).into());
    }
    let intensities = &arguments.arrival_rate.as_ref().unwrap_or(&arguments.load).0;
    let points = grid([arguments.processors.0.len(), arguments.cost.len(), arguments.fraction.len()])?;
    grid([points.len(), intensities.len()])?;
    let progress = console.progress("solving", 100 * points.len() as u64);
    let mut cases = Vec::new();
    for (done, [processors, cost, fraction]) in points.into_iter().enumerate() {
        let (cost, fraction) = (arguments.cost[cost], arguments.fraction[fraction]);
        let equal = || vec![1.0; arguments.processors.0[processors] as usize];
        let speeds = arguments.speeds.clone().map_or_else(equal, |speeds| speeds.0);
        let stream = Stream::new(speeds.clone(), Mixture::new(&arguments.jobs.parts)?)?
            .cost(cost.value)
            .fraction(fraction.value);
        let stream = arguments.steal_time.into_iter().try_fold(stream, Stream::steal_time)?;
        let report = |part: f64| progress.set_position((100.0 * (done as f64 + part)) as u64);
        let moments = if arguments.bound { stream.bound() } else { stream.exact_with_progress(report)? };
        for &intensity in intensities {
            let parameters = Parameters {
                method: if arguments.bound { "bound" } else { "exact" },
                processors: speeds.len(),
                speeds: arguments
                    .speeds
                    .as_ref()
                    .map(|_| speeds.iter().map(f64::to_string).collect::<Vec<_>>().join(" ")),
                jobs: &arguments.jobs.text,
                cost: cost.name,
                steal_time: arguments.steal_time,
                fraction: fraction.name,
                arrival_rate: arguments.arrival_rate.is_some().then_some(intensity),
                load: arguments.arrival_rate.is_none().then_some(intensity),
            };
            let rate = if arguments.arrival_rate.is_some() { intensity } else { intensity / moments.mean };
            let mut case = Case::new(parameters);
            solve(&mut case, arguments, &stream, moments, rate)?;
            if arguments.simulate {
                simulate(&mut case, arguments, &stream, &speeds, rate)?;
            }
            cases.push(case);
        }
    }
    drop(progress);
    print(&Cases::new(cases), arguments, console)
}

fn solve(
    case: &mut Case,
    arguments: &Arguments,
    stream: &Stream,
    moments: Moments,
    rate: f64,
) -> anyhow::Result<()> {
    let queue = moments.queue(rate)?;
    match arguments.arrival_rate {
        Some(_) => case.set("load", queue.load),
        None => case.set("arrival_rate", rate),
    };
    case.set("mean_service", moments.mean)
        .set("second_moment", moments.second)
        .set("mean_wait", queue.mean_wait)
        .set("mean_response", queue.mean_response);
    if !arguments.bound {
        let bound = stream.bound();
        case.set("bound_service", bound.mean)
            .set("bound_wait", bound.queue(rate).ok().map(|queue| queue.mean_wait));
    }
    Ok(())
}

fn simulate(
    case: &mut Case,
    arguments: &Arguments,
    stream: &Stream,
    speeds: &[f64],
    rate: f64,
) -> anyhow::Result<()> {
    let steps_per_task = stream.bound().mean * speeds.iter().sum::<f64>() * speeds.len() as f64;
    let tasks = arguments.tasks.unwrap_or(((USUAL_STEPS / steps_per_task) as u64).clamp(200, 100_000));
    let simulated = stream.simulate(rate, tasks, arguments.runs, arguments.seed)?;
    case.set("simulated_tasks", tasks)
        .estimate("simulated_service", simulated.service)
        .estimate("simulated_wait", simulated.wait)
        .estimate("simulated_response", simulated.response);
    Ok(())
}

fn print(cases: &Cases, arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    let curves = [
        Curve::line("mean_wait", if arguments.bound { "bound" } else { "exact" }),
        Curve::dashed("bound_wait", "bound"),
        Curve::points("simulated_wait", "simulated"),
    ];
    arguments.outputs.save(cases, || {
        Figure::new("A stream of tasks").panel(cases.chart("Mean wait (time units)", &curves))
    })?;
    let results = [
        if arguments.arrival_rate.is_some() { ("load", "load") } else { ("arrival_rate", "arrival rate") },
        ("mean_service", "mean service"),
        ("second_moment", "second moment"),
        ("mean_wait", "mean wait"),
        ("simulated_wait", "simulated wait"),
        ("bound_wait", "wait with free steals"),
        ("mean_response", "mean response"),
        ("simulated_response", "simulated response"),
    ];
    let units = "One time unit is the mean time of a job at speed 1. Rates are tasks for each unit.";
    cases.conclude(&cases.text(&results), units, &conclusion(cases), console)
}

fn conclusion(cases: &Cases) -> String {
    let Some([(best, least), (worst, most)]) = cases.extremes(|case| case.number("mean_response")) else {
        return String::new();
    };
    if cases.all().len() > 1 {
        let [best, worst] = [best, worst].map(|case| cases.label(case, &[]));
        return format!(
            "A task is done in {} time units at best ({best}), and in {} at worst ({worst}).",
            readable(least),
            readable(most)
        );
    }
    let [wait, free] = ["mean_wait", "bound_wait"].map(|key| best.number(key));
    let saved = wait.zip(free).filter(|&(wait, _)| wait > 0.0).map(|(wait, free)| 1.0 - free / wait);
    format!(
        "A task is done in {} time units on average, and waits for {} of that.{}",
        readable(least),
        percent(wait.unwrap_or_default() / least),
        saved
            .map(|share| format!(" Free steals would shorten the wait by {}.", percent(share)))
            .unwrap_or_default()
    )
}
