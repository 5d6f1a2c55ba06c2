//! `forerun fit`

mod json;
mod text;

use crate::cli::console::{Console, Usage};
use crate::cli::machine_input;
use crate::cli::trace_input::TraceInput;
use crate::cli::values;
use forerun_simlib::Models;
use forerun_simlib::fit::{Comparison, Fit, Fitter};
use forerun_simlib::models::Distribution;
use forerun_simlib::timings::{Cache, Placement, Timings};
use forerun_traces::{Opened, Trace};
use std::path::{Path, PathBuf};

/// Fit time models of kernels to traces or benchmarks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  forerun fit run.csv -o models.csv\n  \
    forerun fit one-worker.csv all-workers.csv -o models.csv\n  \
    forerun fit p8.csv p16.csv p32.csv --machine node.xml --bind close -o models.csv\n  \
    forerun fit ~/.starpu/sampling/codelets/45/*.myhost --kind cpu -o models.csv")]
pub(crate) struct Arguments {
    /// Traces, timings from `forerun bench`, or models (ours or StarPU's) to add as they are
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write the models to this file
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// constant, uniform, normal, lognormal or empirical; auto picks the best fit for each kernel
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = distribution)]
    distribution: std::option::Option<Distribution>,
    /// Tile size of traces that do not state theirs
    #[arg(long, value_name = "B", value_parser = values::within(1..=1_000_000))]
    tile: Option<usize>,
    /// Keep one kind of worker, such as cpu, gpu or cuda0
    #[arg(long, value_name = "NAME")]
    kind: Option<String>,
    /// Count warm-up tasks and rare huge spikes like any other
    #[arg(long)]
    keep_outliers: bool,
    /// The machine that the inputs ran on, to tell the wait for memory from computation: a TOML file, or XML
    /// from hwloc's lstopo
    #[arg(long, value_name = "FILE")]
    machine: Option<PathBuf>,
    #[command(flatten)]
    on_machine: machine_input::Placement,
    /// Use one placement: serial, numa or threaded
    #[arg(long, value_name = "NAME", help_heading = "Reading benchmarks")]
    placement: Option<Placement>,
    /// Use one cache state, such as in or in-in-out [default: the coldest]
    #[arg(long, value_name = "STATE", help_heading = "Reading benchmarks")]
    cache: Option<Cache>,
    #[command(flatten)]
    input: TraceInput,
}

fn distribution(name: &str) -> anyhow::Result<Option<Distribution>> {
    Ok(if name.eq_ignore_ascii_case("auto") { None } else { Some(name.parse()?) })
}

#[derive(Default)]
struct Inputs<'a> {
    traces: Vec<Trace>,
    trace_paths: Vec<&'a Path>,
    timings: Vec<Timings>,
    models: Models,
}

/// What the command prints.
struct Fitted<'a> {
    fit: Option<Fit>,
    comparisons: Vec<Comparison>,
    trace_paths: Vec<&'a Path>,
    /// The models that were read rather than fitted.
    adopted: Models,
    all: Models,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let inputs = read(&arguments, console)?;
    refuse_idle_flags(&arguments, &inputs)?;
    let machine =
        arguments.machine.as_ref().map(|path| arguments.on_machine.machine(path, console)).transpose()?;
    let fitter = Fitter::new()
        .machine(machine.as_ref())
        .traces(&inputs.traces)
        .timings(&inputs.timings)
        .distribution(arguments.distribution)
        .tile(arguments.tile.map(|tile| tile as u64))
        .kind(arguments.kind.clone())
        .placement(arguments.placement)
        .cache(arguments.cache.clone())
        .keep_outliers(arguments.keep_outliers);
    let fit = (!inputs.traces.is_empty() || !inputs.timings.is_empty()).then(|| fitter.fit()).transpose()?;
    let adopted = match &arguments.kind {
        Some(kind) => inputs.models.of_kind(kind)?,
        None => inputs.models,
    };
    let mut all = Models::new();
    if let Some(fit) = &fit {
        for warning in &fit.warnings {
            console.warn(warning);
        }
        all = fit.models.clone();
    }
    merge(&mut all, &adopted, console);
    match &arguments.out {
        Some(path) => all.write(path)?,
        None => console.note("note: the models were not saved; add -o models.csv"),
    }
    let comparisons = fit.as_ref().map(Fit::comparisons).unwrap_or_default();
    let outcome = Fitted { fit, comparisons, trace_paths: inputs.trace_paths, adopted, all };
    console.large_result(|| json::FitJson::new(&outcome), || text::report(&outcome))
}

fn read<'a>(arguments: &'a Arguments, console: &Console) -> anyhow::Result<Inputs<'a>> {
    let mut inputs = Inputs::default();
    let progress = console.progress("reading", arguments.files.len() as u64);
    for path in progress.wrap_iter(arguments.files.iter()) {
        let opened = Opened::of(path);
        if path.is_dir() && opened.is_err() {
            merge(&mut inputs.models, &Models::read(path)?, console);
            continue;
        }
        match opened? {
            Opened::Trace(input) | Opened::Other(input) if Timings::recognises(&input) => {
                inputs.timings.push(Timings::from_input(input)?);
            }
            Opened::Other(input) if Models::recognises(&input) => {
                merge(&mut inputs.models, &Models::from_input(input)?, console);
                continue;
            }
            trace => {
                inputs.traces.push(arguments.input.load_opened(trace, console)?);
                inputs.trace_paths.push(path);
            }
        }
        let is_input = |out: &PathBuf| {
            out.canonicalize().is_ok_and(|out| path.canonicalize().is_ok_and(|path| path == out))
        };
        if arguments.out.as_ref().is_some_and(is_input) {
            anyhow::bail!(Usage(format!(
                "-o would overwrite the measurements in {}; name another file",
                path.display()
            )));
        }
    }
    Ok(inputs)
}

fn merge(models: &mut Models, other: &Models, console: &Console) {
    if let Some((first, second)) =
        models.machine().zip(other.machine()).filter(|(first, second)| first != second)
    {
        console.warn(format_args!(
            "the inputs come from different machines ({first}; {second}), and the models mix them"
        ));
    }
    for kernel in models.merge(other) {
        console.warn(format_args!(
            "two inputs give the same model of `{kernel}`, and the models file named last wins"
        ));
    }
}

fn refuse_idle_flags(arguments: &Arguments, inputs: &Inputs) -> Result<(), Usage> {
    let (no_traces, no_timings) = (inputs.traces.is_empty(), inputs.timings.is_empty());
    let idle = [
        (arguments.distribution.is_some() && no_traces && no_timings, "--distribution", "traces and timings"),
        (arguments.keep_outliers && no_traces && no_timings, "--keep-outliers", "traces and timings"),
        (arguments.machine.is_some() && no_traces && no_timings, "--machine", "traces and timings"),
        (arguments.tile.is_some() && no_traces, "--tile", "traces"),
        (arguments.placement.is_some() && no_timings, "--placement", "timings from `forerun bench`"),
        (arguments.cache.is_some() && no_timings, "--cache", "timings from `forerun bench`"),
    ];
    match idle.into_iter().find(|&(is_idle, ..)| is_idle) {
        Some((_, flag, subject)) => Err(Usage(format!("{flag} applies to {subject}, and none were given"))),
        None => Ok(()),
    }
}
