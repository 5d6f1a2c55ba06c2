//! `forerun run`

use crate::cli::console::{Console, Usage};
use crate::cli::machine_input;
use crate::cli::pool::PoolArguments;
use crate::cli::text_table::TextTable;
use crate::cli::values;
use crate::cli::workload::WorkloadArguments;
use anyhow::Context;
use forerun_base::{Nanos, grouped, significant};
use forerun_kernels::{Accuracy, Kind, Matrix, Outcome, Tracing, Workload};
use forerun_runtime::Runtime;
use forerun_runtime::policy::{self, Policy};
use forerun_simlib::{Machine, Models};
use forerun_traces::WorkerId;
use serde::Serialize;
use std::path::PathBuf;
use std::sync::Arc;

/// A trace takes about 100 bytes a task, and a trace file 60.
const MOST_TRACED_TASKS: u64 = 100_000_000;
const LONGEST_SPIN: Nanos = Nanos::from_millis(60_000);

/// Run a tiled algorithm on this machine, time it and check its result
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun run cholesky -n 4096 --trace run.csv
  forerun run lu --matrix mine.mtx
  forerun run cholesky -n 25600 --empty")]
pub(crate) struct Arguments {
    /// cholesky, qr, lu, sparselu, gemm or stencil
    #[arg(value_name = "WORKLOAD")]
    kind: Kind,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "P", value_parser = values::size)]
    workers: Option<usize>,
    /// The scheduling policy: ws, fifo, priority, heft, or StarPU's eager, lws, dmda or dmdas
    #[arg(long, value_name = "NAME", default_value = "ws")]
    policy: String,
    /// The most tasks submitted and unfinished at once [default: 256 for each worker, and at least 2,048]
    #[arg(long, value_name = "TASKS", value_parser = values::within(1..=Runtime::LARGEST_WINDOW))]
    window: Option<usize>,
    /// For heft: the kernels' times, as `forerun fit` writes them
    #[arg(long, value_name = "FILE")]
    models: Option<PathBuf>,
    /// For heft: the kinds of the cores that this process may use, in their order
    #[arg(long, value_name = "FILE", conflicts_with = "workers")]
    machine: Option<PathBuf>,
    /// Work on this Matrix Market or .npy file, rather than a random matrix
    #[arg(long, value_name = "FILE", conflicts_with_all = ["n", "rows"])]
    matrix: Option<PathBuf>,
    /// Write the trace of the run
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Allocate no matrix and run empty tasks, to time the runtime alone
    #[arg(long)]
    empty: bool,
    /// Allocate no matrix, and have each task keep its core busy for this long, as in 10us
    #[arg(long, value_name = "TIME", conflicts_with = "empty", value_parser = spin_time)]
    spin: Option<Nanos>,
    /// The seed of the random matrix
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    pool: PoolArguments,
    #[command(flatten)]
    workload: WorkloadArguments,
}

fn spin_time(text: &str) -> Result<Nanos, String> {
    Some(values::time(text)?).filter(|&time| time <= LONGEST_SPIN).ok_or_else(|| "use at most 60s".to_owned())
}

/// What `--json` prints.
#[derive(Serialize)]
struct RunJson<'a> {
    workload: &'static str,
    n: usize,
    rows: usize,
    tile: usize,
    tasks: u64,
    workers: usize,
    policy: &'a str,
    makespan_s: f64,
    per_task_s: f64,
    efficiency: Option<f64>,
    gflops: Option<f64>,
    instruction_set: Option<&'static str>,
    residual: Option<f64>,
    orthogonality: Option<f64>,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let stand_in = arguments.spin.or(arguments.empty.then_some(Nanos::ZERO));
    let workload = workload(&arguments, stand_in.is_none())?;
    let machine = arguments.machine.as_ref().map(|path| machine_input::load(path, console)).transpose()?;
    let machine = machine.map(|description| description.machine);
    let workers = arguments.pool.workers(machine.as_ref().map(Machine::workers).or(arguments.workers));
    let policy = match machine.is_some() || arguments.models.is_some() {
        true => policy_with_estimates(
            &arguments,
            &workload,
            machine.as_ref().unwrap_or(&Machine::identical(workers)),
        )?,
        false => policy_named(&arguments.policy)?,
    };
    let mut runtime =
        arguments.pool.for_machine(machine.as_ref()).start(workers, policy, arguments.window, console)?;
    let tracing = if arguments.trace.is_some() { Tracing::On } else { Tracing::Off };
    if tracing == Tracing::On && workload.task_count() > MOST_TRACED_TASKS {
        let (tasks, limit) = (grouped(workload.task_count()), grouped(MOST_TRACED_TASKS));
        return Err(Usage(format!("{tasks} tasks are too many to trace; the limit is {limit}")).into());
    }
    let outcome = match stand_in {
        Some(each) => workload.run_stand_ins(&mut runtime, each, tracing),
        None => workload.run(&mut runtime, tracing),
    };
    let mut outcome = match &arguments.matrix {
        Some(path) => outcome.with_context(|| path.display().to_string())?,
        None => outcome?,
    };
    if let Some((path, trace)) = arguments.trace.as_ref().zip(outcome.trace.as_mut()) {
        // The policy was told these kinds, so a replay must know them.
        let kinds = machine.iter().flat_map(|machine| &machine.kinds);
        for (name, worker) in kinds.flat_map(|kind| std::iter::repeat_n(&kind.name, kind.count)).zip(0..) {
            trace.worker_mut(WorkerId(worker)).kind = Some(name.clone());
        }
        for caveat in trace.metadata().caveats() {
            console.warn(caveat);
        }
        trace.write(path)?;
    }
    print(&arguments, &workload, &runtime, &outcome, stand_in, console)
}

pub(super) fn policy_named(name: &str) -> Result<Arc<dyn Policy>, Usage> {
    policy::by_name(name).map_err(|error| Usage(error.to_string()))
}

fn policy_with_estimates(
    arguments: &Arguments,
    workload: &Workload,
    machine: &Machine,
) -> anyhow::Result<Arc<dyn Policy>> {
    let policy = policy_named(&arguments.policy)?;
    if !policy.traits().respects_kinds {
        let remedy = "add --policy heft, dmda or dmdas, or predict another machine with `forerun sim`";
        return Err(Usage(format!(
            "in a real run --machine and --models only give estimates to a policy; {remedy}"
        ))
        .into());
    }
    let models = arguments.models.as_ref().map(Models::read).transpose()?;
    Ok(Arc::new(machine.inform(policy, workload, models.as_ref())?))
}

fn workload(arguments: &Arguments, allocates: bool) -> anyhow::Result<Workload> {
    let builder = arguments.workload.builder(arguments.kind).seed(arguments.seed);
    let Some(path) = &arguments.matrix else {
        if allocates {
            builder.check_memory()?;
        }
        return Ok(builder.build().map_err(|error| Usage(error.to_string()))?);
    };
    builder.matrix(Matrix::read(path)?).build().with_context(|| path.display().to_string())
}

fn print(
    arguments: &Arguments,
    workload: &Workload,
    runtime: &Runtime,
    outcome: &Outcome,
    stand_in: Option<Nanos>,
    console: &Console,
) -> anyhow::Result<()> {
    let (tasks, workers) = (workload.task_count(), runtime.workers());
    let per_task = outcome.makespan.as_secs() / tasks as f64;
    let efficiency =
        stand_in.filter(|&each| each > Nanos::ZERO).map(|each| each.as_secs() / workers as f64 / per_task);
    let orthogonality = outcome.accuracy.and_then(|accuracy| accuracy.orthogonality);
    let residual = outcome.accuracy.map(|accuracy| accuracy.residual);

    let mut table = TextTable::default();
    table.fact("workload", workload).fact("tasks", grouped(tasks));
    table
        .fact("workers", format!("{workers}, policy {}", runtime.policy()))
        .fact("makespan", outcome.makespan);
    match outcome.gflops {
        Some(gflops) => table
            .fact("speed", format!("{} GFLOP/s ({})", significant(gflops, 3), workload.instruction_set())),
        None => table.fact("per task", format!("{} µs, submission included", significant(per_task * 1e6, 3))),
    };
    if let Some(efficiency) = efficiency {
        table.fact("efficiency", format!("{efficiency:.2}"));
    }
    for (name, value) in [("residual", residual), ("orthogonality", orthogonality)] {
        if let Some(value) = value {
            table.fact(name, format!("{} (scaled; passes up to {})", significant(value, 2), Accuracy::LIMIT));
        }
    }
    if let Some(path) = &arguments.trace {
        table.fact("trace", path.display());
    }
    let object = RunJson {
        workload: workload.kind().name(),
        n: workload.n(),
        rows: workload.rows(),
        tile: workload.tile(),
        tasks,
        workers,
        policy: runtime.policy(),
        makespan_s: outcome.makespan.as_secs(),
        per_task_s: per_task,
        efficiency,
        gflops: outcome.gflops,
        instruction_set: outcome.gflops.map(|_| workload.instruction_set()),
        residual,
        orthogonality,
    };
    console.result(object, table)
}
