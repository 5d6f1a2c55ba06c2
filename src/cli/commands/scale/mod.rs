//! `forerun scale`

mod output;

use crate::cli::console::{Console, Usage};
use crate::cli::scaling_figure::{self, Measured};
use crate::cli::simulation::{SimulationArguments, Subject};
use crate::cli::{tables, values};
use forerun_base::grouped;
use forerun_simlib::studies::scale::Scale;
use forerun_simlib::{Machine, Simulation};
use forerun_traces::{Metadata, Trace};
use forerun_viewer::PictureFile;
use std::path::{Path, PathBuf};

/// Show how a run scales with more workers, where that ends, and why
#[derive(clap::Args)]
#[command(after_help = values::help("  forerun scale run.csv --plot scaling.svg
  forerun scale on-4.csv on-8.csv on-16.csv -o scaling.csv
  forerun scale cholesky -n 20480 --models models.csv --workers 1..64x2,96"),
    mut_arg("workers", |flag| flag.value_name("LIST").help(
        "The numbers of workers to try; or the machine to start from, as in gpu=2 [default: doubling from 1 until \
         nothing more is gained]"
    )),
    mut_arg("engine", |flag| flag.hide(true)))]
pub(crate) struct Arguments {
    /// Try at most so many workers [default: those of --machine or --cores, and else no limit]
    #[arg(long, value_name = "P", value_parser = values::within(1..=Machine::MOST_WORKERS))]
    up_to: Option<usize>,
    /// Replications of each prediction
    #[arg(long, value_name = "R", default_value_t = 1, value_parser = values::within(1..=100_000))]
    runs: usize,
    /// Write a table as CSV, with a row for each number of workers
    #[arg(short, long, value_name = "FILE", value_parser = tables::file)]
    out: Option<PathBuf>,
    /// Draw the time and the losses (.svg or .html)
    #[arg(long, value_name = "FILE")]
    plot: Option<PictureFile>,
    #[command(flatten)]
    simulation: SimulationArguments,
    /// Traces of real runs of the same problem, to be shown beside the predictions
    #[arg(value_name = "MEASURED")]
    measured: Vec<PathBuf>,
}

pub(crate) fn run(mut arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let counts = arguments.simulation.take_worker_counts();
    if counts.is_some() && arguments.up_to.is_some() {
        return Err(Usage("--workers lists every count already; leave out --up-to".to_owned()).into());
    }
    let subject = arguments.simulation.load(console)?;
    let simulation = arguments.simulation.simulation(&subject, console)?;
    let measured = measured_runs(&arguments, &subject, &simulation, console)?;

    let described =
        arguments.simulation.describes_machine().then(|| simulation.simulated_machine().workers());
    let mut study = Scale::new(simulation.clone()).runs(arguments.runs);
    study = match (counts, arguments.up_to.or(described)) {
        (Some(counts), _) => study.counts(counts),
        (None, Some(most)) => study.up_to(most),
        (None, None) => study,
    };
    let is_within = |&workers: &usize| arguments.up_to.is_none_or(|most| workers <= most);
    study = study.including(measured.iter().map(|run| run.workers).filter(is_within));
    let scaling = study.run_with(console.follow("simulating"))?;
    for warning in &scaling.warnings {
        console.warn(warning);
    }

    let source = arguments.simulation.describe(&subject);
    let rows = output::rows(&scaling, &measured);
    if let Some(path) = &arguments.out {
        tables::write_rows(path, &rows)?;
    }
    if let Some(file) = &arguments.plot {
        let name = Path::new(&source).file_name().unwrap_or_default().display();
        scaling_figure::of(&format!("How {name} scales"), &scaling, &measured).save(file)?;
    }
    let text = output::text(&source, &simulation, &scaling, &measured);
    console.result(output::Summary::new(&scaling, rows), text)
}

/// The source itself is one of them, unless the flags make the prediction one of another run.
fn measured_runs(
    arguments: &Arguments,
    subject: &Subject,
    simulation: &Simulation<'_>,
    console: &Console,
) -> anyhow::Result<Vec<Measured>> {
    let point = |trace: &Trace| Measured { workers: trace.workers().len(), makespan: trace.makespan() };
    let mut runs = Vec::new();
    if let Subject::Trace(trace) = subject
        && why_not_measured(trace).is_none()
        && arguments.simulation.keeps_kernels_and_accelerators()
    {
        runs.push(point(trace));
    }
    let facts = simulation.source().metadata();
    for path in &arguments.measured {
        let trace = arguments.simulation.load_beside(path, console)?;
        if let Some(reason) = why_not_measured(&trace) {
            anyhow::bail!("{}: {reason}, so it is no measurement; leave it out", path.display());
        }
        let differing =
            [Metadata::WORKLOAD, Metadata::N, Metadata::ROWS, Metadata::TILE].into_iter().find_map(|key| {
                let (own, wanted) = trace.metadata().get(key).zip(facts.get(key))?;
                (own != wanted).then(|| format!("its {key} is {own}, and the source's is {wanted}"))
            });
        let tasks = match subject {
            // The segments of an OpenMP recording depend on its threads.
            Subject::Trace(source) if forerun_traces::openmp::Facts::of(source.metadata()).is_none() => {
                Some(source.tasks().len() as u64)
            }
            Subject::Workload(workload) => Some(workload.task_count()),
            _ => None,
        };
        let own_tasks = trace.tasks().len() as u64;
        let other_count = tasks.filter(|&tasks| tasks != own_tasks);
        let other_count = other_count
            .map(|tasks| format!("it has {} tasks, and the source {}", grouped(own_tasks), grouped(tasks)));
        if let Some(difference) = differing.or(other_count) {
            console.warn(format_args!("{} may be a run of another problem: {difference}", path.display()));
        }
        runs.push(point(&trace));
    }
    Ok(runs)
}

fn why_not_measured(trace: &Trace) -> Option<&'static str> {
    if trace.metadata().get(Metadata::ORIGIN).is_some_and(|origin| origin.starts_with("simulated")) {
        return Some("this run was simulated");
    }
    let facts = forerun_traces::openmp::Facts::of(trace.metadata())?;
    facts.rescheduled_from.map(|_| "this run had more threads than cores")
}
