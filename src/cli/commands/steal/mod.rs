//! `forerun steal`

mod energy;
mod latency;
mod meanfield;
mod point;
mod stream;
mod transient;

use crate::cli::console::{Console, Usage};
use crate::cli::values::help;
use forerun_stealing::ModelError;

/// Models of work stealing: with latency, for streams of tasks, and on very many servers
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun steal latency --work 1e8 --processors 256 --latency 262
  forerun steal stream --speeds 1,1,2 --jobs 20 --arrival-rate 0.04
  forerun steal meanfield --load 0.85 --probe-rate 10")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    model: Model,
}

#[derive(clap::Subcommand)]
enum Model {
    Latency(Box<latency::Arguments>),
    Stream(Box<stream::Arguments>),
    Meanfield(Box<meanfield::Arguments>),
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let result = match arguments.model {
        Model::Latency(arguments) => latency::run(&arguments, console),
        Model::Stream(arguments) => stream::run(&arguments, console),
        Model::Meanfield(arguments) => meanfield::run(&arguments, console),
    };
    result.map_err(|error| match error.downcast_ref() {
        Some(ModelError::Parameter(rule)) => Usage(rule.clone()).into(),
        Some(ModelError::TooManyStates(_)) => {
            anyhow::anyhow!("{error}; --bound gives the bound at once, and --simulate with it an estimate")
        }
        _ => error,
    })
}

/// A library's value with the name that a flag gave it.
#[derive(Clone, Copy)]
struct Named<T> {
    name: &'static str,
    value: T,
}

/// A parser that lists the names in `--help`, and suggests one for a misspelling.
fn named<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl clap::builder::TypedValueParser<Value = Named<T>> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(|text| {
        let found = choices.iter().find(|choice| choice.0 == text);
        found.map(|&(name, value)| Named { name, value }).ok_or("no such choice")
    })
}
