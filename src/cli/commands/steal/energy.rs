//! `forerun steal stream --wait-limit`

use crate::cli::cases::{Case, Cases, Curve, Outputs, readable};
use crate::cli::console::{Console, Usage};
use crate::cli::text_table::TextTable;
use crate::cli::values::Weighted;
use forerun_base::words::{counted, percent};
use forerun_stealing::stream::{Configuration, Mixture, cheapest_speeds};
use forerun_viewer::plot::Figure;
use serde::Serialize;

#[derive(clap::Args)]
#[group(id = "energy")]
#[command(next_help_heading = "Least energy")]
pub(crate) struct Arguments {
    /// Find the number and speed of equal processors that keep the mean wait to this with the least power
    #[arg(
        long,
        value_name = "TIME",
        requires_all = ["total_jobs", "arrival_rate"],
        conflicts_with_all = ["processors", "speeds", "jobs", "cost", "steal_time", "fraction", "simulate"],
    )]
    wait_limit: Option<f64>,
    /// The jobs of a task in all, as a mixture like --jobs
    #[arg(long, value_name = "MIXTURE", requires = "wait_limit")]
    total_jobs: Option<Weighted>,
    /// A processor's power grows as its speed to this exponent
    #[arg(long, default_value_t = 2.0, requires = "wait_limit")]
    exponent: f64,
}

impl Arguments {
    pub(crate) fn is_used(&self) -> bool {
        self.wait_limit.is_some()
    }
}

/// The first columns of the table.
#[derive(Serialize)]
struct Parameters<'a> {
    total_jobs: &'a str,
    arrival_rate: f64,
    mean_wait: f64,
    exponent: f64,
    processors: u32,
}

pub(crate) fn run(
    arguments: &Arguments,
    rates: &[f64],
    outputs: &Outputs,
    console: &Console,
) -> anyhow::Result<()> {
    let (Some(limit), Some(jobs), &[rate]) = (arguments.wait_limit, &arguments.total_jobs, rates) else {
        return Err(Usage("--wait-limit takes one --arrival-rate, not a list".into()).into());
    };
    let all = cheapest_speeds(&Mixture::new(&jobs.parts)?, rate, limit, arguments.exponent)?;
    let best = all.iter().fold(&all[0], |best, other| if other.power < best.power { other } else { best });
    if best.processors as usize == all.len() {
        console.warn(
            "the best number is the largest tried: the model gives every processor a job of every task",
        );
    }
    let case = |choice: &Configuration| {
        let mut case = Case::new(Parameters {
            total_jobs: &jobs.text,
            arrival_rate: rate,
            mean_wait: limit,
            exponent: arguments.exponent,
            processors: choice.processors,
        });
        case.set("speed", choice.speed)
            .set("power", choice.power)
            .set("relative_power", choice.power / all[0].power);
        case
    };
    let cases = Cases::new(all.iter().map(case).collect());
    outputs.save(&cases, || {
        Figure::new("The power that meets a waiting limit")
            .panel(cases.chart("Power, relative to one processor", &[Curve::line("relative_power", "")]))
            .panel(cases.chart("Speed (jobs per unit of time)", &[Curve::line("speed", "")]))
    })?;
    let mut table = TextTable::new(&["processors", "speed", "power", "relative power", ""]);
    for choice in all.iter().filter(|&choice| choice.processors.is_power_of_two() || choice == best) {
        let figures = [f64::from(choice.processors), choice.speed, choice.power, choice.power / all[0].power];
        table.row(figures.map(readable).into_iter().chain((choice == best).then(|| "least".to_owned())));
    }
    let best_case = case(best);
    let conclusion = format!(
        "The least power is that of {} at speed {}: {} of what one processor would need.",
        counted(best.processors as usize, "processor"),
        readable(best.speed),
        percent(best.power / all[0].power)
    );
    let object = cases.json().led_by(&best_case).concluded(&conclusion);
    let units = format!(
        "Speeds are jobs for each time unit, and a processor's power is its speed to the power of {}.",
        arguments.exponent
    );
    console.result(object, format_args!("{table}\n{units}\n{conclusion}"))
}
