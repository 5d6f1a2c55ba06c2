//! `forerun graph`

mod generate;
mod run;
mod schedule;
mod stats;

use crate::cli::console::Console;
use crate::cli::{graph_input, values};
use forerun_base::TimeUnit;
use forerun_graphs::WeightUnit;
use serde_json::Value;

/// Generate, measure, schedule and run task graphs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun graph gen layers -n 200 --weights uniform:1,10 -o layers.dot
  forerun graph stats layers.dot
  forerun graph schedule layers.dot --workers 8")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Gen(generate::Arguments),
    Stats(stats::Arguments),
    Schedule(schedule::Arguments),
    Run(run::Arguments),
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    match arguments.action {
        Action::Gen(arguments) => generate::run(&arguments, console),
        Action::Stats(arguments) => stats::run(&arguments, console),
        Action::Schedule(arguments) => schedule::run(&arguments, console),
        Action::Run(arguments) => run::run(&arguments, console),
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "The graph")]
struct Draw {
    /// The unit of --weights, or of a source that states no unit of time: ns, us, ms or s
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// The seed of everything random
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
}

fn help(examples: &str) -> String {
    format!("{}\n\n{}", graph_input::SOURCES, values::help(examples))
}

/// The symbol of what the weights count, or `null`.
fn weight_unit(unit: WeightUnit) -> Value {
    (unit != WeightUnit::Unstated).then(|| unit.to_string()).into()
}
