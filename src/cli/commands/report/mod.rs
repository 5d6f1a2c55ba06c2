//! `forerun report`

mod comparison;
mod json;
mod text;

use crate::cli::console::{Console, Usage};
use crate::cli::tables;
use crate::cli::trace_input::TraceInput;
use forerun_traces::{Report, Trace};
use std::path::{Path, PathBuf};

/// Explain why a run took as long as it did, or compare two runs
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  forerun report run.csv -o tasks.csv\n  forerun report before.csv after.csv\n  \
                        forerun report paje.trace --graph dag.dot"
)]
pub(crate) struct Arguments {
    /// A trace: CSV, StarPU tasks.rec, a StarVZ folder, Pajé, or JSON from Chrome, Taskflow or rayon-logs
    trace: PathBuf,
    /// A second trace, to compare with the first
    other: Option<PathBuf>,
    /// List every kernel and worker, however many there are
    #[arg(long)]
    all: bool,
    /// Write a table as CSV, with a row for each task
    #[arg(short, long, value_name = "FILE", value_parser = tables::file, conflicts_with = "other")]
    out: Option<PathBuf>,
    #[command(flatten)]
    input: TraceInput,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    if arguments.other.is_some() && (arguments.input.graph.is_some() || arguments.input.transfers.is_some()) {
        let problem = "--graph and --transfers belong to one trace; join each with `forerun convert TRACE OUT.csv --graph FILE` first";
        return Err(Usage(problem.to_owned()).into());
    }
    let analyse = |path: &Path| -> anyhow::Result<(Trace, Report)> {
        let trace = arguments.input.load(path, console)?;
        let report = Report::of(&trace);
        for fault in report.faults.describe(&trace) {
            console.warn(format_args!("{}: {fault}", path.display()));
        }
        Ok((trace, report))
    };
    let (trace, report) = analyse(&arguments.trace)?;
    if let Some(path) = &arguments.out {
        tables::write_tasks(path, &trace, &report)?;
    }
    let Some(other) = &arguments.other else {
        return console
            .large_result(|| json::report(&trace, &report), || text::report(&trace, &report, arguments.all));
    };
    let object = console.wants_json().then(|| json::report(&trace, &report));
    drop(trace);
    let (other_trace, other_report) = analyse(other)?;
    let runs = [(arguments.trace.as_path(), &report), (other.as_path(), &other_report)];
    console.large_result(
        || comparison::json(object, json::report(&other_trace, &other_report), [&report, &other_report]),
        || comparison::text(runs, arguments.all),
    )
}
