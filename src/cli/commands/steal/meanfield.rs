//! `forerun steal meanfield`

use super::point::{Parameters, Point};
use super::{Named, help, named, transient};
use crate::cli::cases::{Case, Cases, Curve, Outputs, exact, grid, readable};
use crate::cli::console::{Console, Usage};
use crate::cli::text_table::TextTable;
use crate::cli::values::{self, Counts, Numbers, Weighted};
use forerun_stealing::meanfield::{Distributions, Experiment, Jobs, Servers, Solution, Strategy, Time};
use forerun_viewer::plot::{Axis, Figure, GridChart, LineChart, Series};
use rayon::prelude::*;

const STRATEGIES: &[(&str, Strategy)] = &[("child", Strategy::Child), ("parent", Strategy::Parent)];
const TIMES: [(&str, Time); 3] =
    [("wait", Time::Wait), ("service", Time::Service), ("response", Time::Response)];
const MOST_CHILDREN: u32 = 100;
/// A run's default length lets each server see this many parents, or all of them together `USUAL_JOBS`.
const LEAST_JOBS_PER_SERVER: f64 = 1000.0;
const USUAL_JOBS: f64 = 5e5;
/// With more cases than this, a plot shows means rather than tails.
const MOST_TAILS_DRAWN: usize = 4;

/// Solve parent and child stealing among very many servers
#[derive(clap::Args)]
#[command(after_help = help("  forerun steal meanfield --load 0.85 --probe-rate 10 --tails 2,5,10 --simulate
  forerun steal meanfield --children 8 --load 0.5..0.9+0.1 --probe-rate 1..64x2 --plot winner.svg
  forerun steal meanfield --transient 50 --plot start.svg"))]
pub(crate) struct Arguments {
    /// What idle servers steal
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "child,parent", value_parser = named(STRATEGIES))]
    strategy: Vec<Named<Strategy>>,
    /// The fraction of servers that are busy
    #[arg(long, value_name = "LIST", default_value = "0.75")]
    load: Numbers,
    /// The parents that reach each server per unit of time, in place of a load
    #[arg(long, value_name = "LIST", conflicts_with = "load")]
    arrival_rate: Option<Numbers>,
    /// The probes of an idle server per unit of time; `inf` gives the limit
    #[arg(long, value_name = "LIST", default_value = "1")]
    probe_rate: Numbers,
    /// The children of a parent: 3 for always three, 0..6 for uniform, or COUNT:WEIGHT,…
    #[arg(long, value_name = "MIXTURE", default_value = "0:5,1:4,2:3,3:2,4:1")]
    children: Weighted,
    /// The service rate of parents
    #[arg(long, value_name = "RATE", default_value_t = 1.0)]
    parent_rate: f64,
    /// The service rate of children
    #[arg(long, value_name = "RATE", default_value_t = 2.0)]
    child_rate: f64,
    /// The percentiles of the waiting, service and response times
    #[arg(long, value_name = "LIST", default_value = "50,90,99")]
    percentiles: Numbers,
    /// Give the probabilities that these times exceed the values listed
    #[arg(long, value_name = "LIST")]
    tails: Option<Numbers>,
    /// Follow the servers from empty until this time, in place of the steady state
    #[arg(long, value_name = "TIME", conflicts_with_all = ["simulate", "tails", "percentiles"])]
    transient: Option<f64>,
    /// Simulate a finite number of servers too
    #[arg(long, help_heading = "Simulation")]
    simulate: bool,
    /// The numbers of servers
    #[arg(
        long,
        value_name = "LIST",
        default_value = "500",
        requires = "simulate",
        help_heading = "Simulation"
    )]
    servers: Counts,
    /// The length of each run, of which a third warms up [default: 500,000 parents, and 1,000 a server]
    #[arg(long, value_name = "TIME", requires = "simulate", help_heading = "Simulation")]
    duration: Option<f64>,
    /// The independent runs
    #[arg(long, value_name = "R", default_value = "10", value_parser = values::runs, requires = "simulate", help_heading = "Simulation")]
    runs: usize,
    /// The seed of everything random
    #[arg(long, value_name = "S", default_value_t = 1, help_heading = "Simulation")]
    seed: u64,
    #[command(flatten)]
    outputs: Outputs,
}

impl Arguments {
    fn tails(&self) -> &[f64] {
        self.tails.as_ref().map_or(&[], |tails| &tails.0)
    }

    /// The strategies of one load and probe rate are consecutive.
    fn points(&self) -> anyhow::Result<Vec<Point>> {
        let mut weights = Vec::new();
        for &(count, weight) in &self.children.parts {
            if count > MOST_CHILDREN {
                return Err(Usage("a parent may have at most 100 children".into()).into());
            }
            weights.resize(weights.len().max(count as usize + 1), 0.0);
            weights[count as usize] += weight;
        }
        let jobs = Jobs::new(self.parent_rate, self.child_rate, &weights)?;
        let (intensities, per_arrival) = match &self.arrival_rate {
            Some(rates) => (&rates.0, 1.0),
            None => (&self.load.0, jobs.mean_work()),
        };
        let point = |[intensity, probe_rate, count, strategy]: [usize; 4]| {
            let (intensity, probe_rate, strategy) =
                (intensities[intensity], self.probe_rate.0[probe_rate], self.strategy[strategy]);
            let (arrival_rate, simulated_servers) = (intensity / per_arrival, self.servers.0[count] as usize);
            let parameters = Parameters {
                children: self.children.text.clone(),
                parent_rate: self.parent_rate,
                child_rate: self.child_rate,
                arrival_rate: self.arrival_rate.is_some().then_some(intensity),
                load: self.arrival_rate.is_none().then_some(intensity),
                probe_rate: exact(probe_rate),
                servers: self.simulate.then_some(simulated_servers),
                strategy: strategy.name,
                time: None,
            };
            let servers = Servers::new(jobs.clone(), strategy.value, arrival_rate, probe_rate)?;
            Ok(Point { parameters, servers, arrival_rate, simulated_servers })
        };
        grid([intensities.len(), self.probe_rate.0.len(), self.servers.0.len(), self.strategy.len()])?
            .into_iter()
            .map(point)
            .collect()
    }
}

pub(crate) fn run(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    let points = arguments.points()?;
    if let Some(horizon) = arguments.transient {
        return transient::run(&points, horizon, &arguments.outputs, console);
    }
    let progress = console.progress("solving", points.len() as u64);
    let solved: anyhow::Result<Vec<_>> = points
        .par_iter()
        .map(|point| {
            let solved = solve(arguments, point);
            progress.inc(1);
            solved
        })
        .collect();
    drop(progress);
    let (mut cases, gaps): (Vec<Case>, Vec<Option<String>>) = solved?.into_iter().unzip();
    for gap in gaps.iter().flatten() {
        console.warn(gap);
    }
    if arguments.strategy.len() > 1 {
        for rivals in cases.chunks_mut(arguments.strategy.len()) {
            name_the_winner(rivals);
        }
    }
    let cases = Cases::new(cases);
    arguments.outputs.save(&cases, || figure(arguments, &cases, &points))?;
    let units =
        format!("In these time units, a parent takes {} on average.", readable(1.0 / arguments.parent_rate));
    cases.conclude(&text(arguments, &cases), &units, &conclusion(arguments, &cases), console)
}

fn conclusion(arguments: &Arguments, cases: &Cases) -> String {
    let Some([(best, least), (_, most)]) = cases.extremes(|case| case.number("mean_response")) else {
        return String::new();
    };
    let (shortest, longest) = (readable(least), readable(most));
    let wins = |name: &str| {
        cases.all().iter().filter(|case| case.text("winner") == Some(name)).count() / arguments.strategy.len()
    };
    match (arguments.strategy.len(), cases.all().len() / arguments.strategy.len()) {
        (1, 1) => format!("A parent and its children are done in {shortest} time units on average."),
        (1, _) => {
            format!("A parent and its children are done in {shortest} to {longest} time units on average.")
        }
        (_, 1) if wins("tie") == 1 => {
            format!("The strategies tie, with a mean response of {shortest} time units.")
        }
        (_, 1) => format!(
            "{} stealing wins: its mean response is {shortest} time units, against {longest}.",
            if best.text("strategy") == Some("child") { "Child" } else { "Parent" }
        ),
        (_, settings) => format!(
            "Of {settings} settings, child stealing wins {} and parent stealing {}.",
            wins("child"),
            wins("parent")
        ),
    }
}

/// The case, and why it has no tails if it has none.
fn solve(arguments: &Arguments, point: &Point) -> anyhow::Result<(Case, Option<String>)> {
    let (mut case, solution) = (Case::new(&point.parameters), point.servers.solve());
    match arguments.arrival_rate {
        Some(_) => case.set("load", point.servers.load()),
        None => case.set("arrival_rate", point.arrival_rate),
    };
    case.set("mean_wait", solution.mean_wait)
        .set("mean_service", solution.mean_service)
        .set("mean_response", solution.mean_response)
        .set("steal_rate", solution.steal_rate);
    let distributions = solution.distributions();
    for (distributions, (name, time)) in
        distributions.iter().flat_map(|found| TIMES.map(|time| (found, time)))
    {
        for percent in &arguments.percentiles.0 {
            case.set(&format!("{name}_p{percent}"), distributions.quantile(time, percent / 100.0)?);
        }
        for &threshold in arguments.tails() {
            case.set(&format!("{name}_over_{threshold}"), distributions.tail(time, threshold));
        }
    }
    if arguments.simulate {
        let jobs_per_server = LEAST_JOBS_PER_SERVER.max(USUAL_JOBS / point.simulated_servers as f64);
        let duration = arguments.duration.unwrap_or(jobs_per_server / point.arrival_rate);
        let mut experiment = Experiment::new(point.simulated_servers, duration);
        (experiment.runs, experiment.seed, experiment.tails) =
            (arguments.runs, arguments.seed, arguments.tails().to_vec());
        let simulated = point.servers.simulate(&experiment)?;
        case.estimate("simulated_wait", simulated.wait)
            .estimate("simulated_service", simulated.service)
            .estimate("simulated_response", simulated.response);
        for (threshold, tail) in arguments.tails().iter().zip(simulated.tails) {
            case.estimate(&format!("simulated_response_over_{threshold}"), tail);
        }
    }
    Ok((case, distributions.err().map(|gap| gap.to_string())))
}

fn name_the_winner(rivals: &mut [Case]) {
    let response = |case: &Case| case.number("mean_response").unwrap_or(f64::NAN);
    let mut ranked: Vec<&Case> = rivals.iter().collect();
    ranked.sort_by(|a, b| response(a).total_cmp(&response(b)));
    let (best, worst) = (response(ranked[0]), response(ranked[ranked.len() - 1]));
    let winner = if worst - best > 1e-9 * best { ranked[0].show("strategy") } else { "tie".to_owned() };
    for case in rivals {
        let excess = response(case) / best - 1.0;
        case.set("winner", winner.as_str()).set("over_winner", excess);
    }
}

/// One load and probe rate get a column for each strategy; a grid gets a row for each case.
fn text(arguments: &Arguments, cases: &Cases) -> String {
    let row = |key: String| (key.replace("_over_", " > ").replace('_', " "), key);
    let mut rows = Vec::new();
    for (name, _) in TIMES {
        rows.extend([format!("mean_{name}"), format!("simulated_{name}")].map(row));
        rows.extend(arguments.percentiles.0.iter().map(|percent| row(format!("{name}_p{percent}"))));
        let tails = arguments.tails().iter().map(|threshold| format!("{name}_over_{threshold}"));
        rows.extend(tails.flat_map(|key| [key.clone(), format!("simulated_{key}")]).map(row));
    }
    if cases.all().len() > arguments.strategy.len() {
        rows.retain(|(_, key)| key.starts_with("mean_") || key.contains("response"));
        let results: Vec<_> = rows.iter().map(|(heading, key)| (key.as_str(), heading.as_str())).collect();
        return cases.text(&[&results[..], &[("winner", "winner")]].concat());
    }
    let headings: Vec<&str> =
        [""].into_iter().chain(arguments.strategy.iter().map(|strategy| strategy.name)).collect();
    let mut table = TextTable::new(&headings);
    for (heading, key) in
        rows.into_iter().filter(|(_, key)| cases.all().iter().any(|case| case.number(key).is_some()))
    {
        table.row([heading].into_iter().chain(cases.all().iter().map(|case| case.show(&key))));
    }
    format!("{}\n{table}", cases.facts())
}

fn figure(arguments: &Arguments, cases: &Cases, points: &[Point]) -> Figure {
    let figure = Figure::new("Parent and child stealing");
    let (intensity, label) =
        if arguments.arrival_rate.is_some() { ("arrival_rate", "Arrival rate") } else { ("load", "Load") };
    if points.len() <= MOST_TAILS_DRAWN {
        let solutions: Vec<Solution> = points.iter().map(|point| point.servers.solve()).collect();
        return figure.panel(tails(cases, &solutions, Time::Wait, "Wait (time units)")).panel(tails(
            cases,
            &solutions,
            Time::Response,
            "Response time (time units)",
        ));
    }
    if cases.varies(intensity) && cases.varies("probe_rate") && cases.varies("strategy") {
        let mut winners = GridChart::new("Probe rate", label)
            .categories(["child", "parent"])
            .title("Lower mean response time");
        let mut margins =
            GridChart::new("Probe rate", label).value_label("The loser's excess (%)").title("By how much");
        for rivals in cases.all().chunks(arguments.strategy.len()) {
            let (column, row) = (rivals[0].show("probe_rate"), rivals[0].show(intensity));
            let excess = rivals.iter().filter_map(|case| case.number("over_winner")).fold(0.0, f64::max);
            margins = margins.value(&column, &row, 100.0 * excess);
            winners = winners.category(column, row, rivals[0].show("winner"));
        }
        return figure.panel(winners).panel(margins);
    }
    let curves =
        [Curve::line("mean_response", "mean field"), Curve::points("simulated_response", "simulated")];
    figure.panel(cases.chart("Mean response time (time units)", &curves))
}

fn tails(cases: &Cases, solutions: &[Solution], time: Time, label: &str) -> LineChart {
    let curve = |distributions: Distributions| {
        let end = distributions.quantile(time, 0.9999).ok().filter(|&end| end > 0.0)?;
        let thresholds = (0..=60).map(|step| end * f64::from(step) / 60.0);
        Some(thresholds.map(|threshold| (threshold, distributions.tail(time, threshold))).collect::<Vec<_>>())
    };
    let mut chart = LineChart::new(label, Axis::new("Probability of a longer time").log());
    for (case, solution) in cases.all().iter().zip(solutions) {
        if let Some(points) = solution.distributions().ok().and_then(curve) {
            chart = chart.series(Series::line(cases.label(case, &[]), points));
        }
    }
    chart
}
