//! `forerun graph run`

use super::{Draw, help};
use crate::cli::commands::run::policy_named;
use crate::cli::console::{Console, Usage};
use crate::cli::graph_input::GraphInput;
use crate::cli::pool::PoolArguments;
use crate::cli::simulation::PrioritySource;
use crate::cli::text_table::TextTable;
use crate::cli::values;
use forerun_base::{Nanos, grouped};
use forerun_runtime::driver::{Reprioritised, Window, bottom_levels};
use forerun_runtime::{GraphProgram, Program, Runtime, StandIn, TaskSpec, spin_for};
use serde::Serialize;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// A longer run is announced, and is refused if the unit of the weights is only assumed.
const LONG_RUN: Nanos = Nanos::from_millis(10_000);
const LONGEST_RUN: Nanos = Nanos::from_millis(24 * 3600 * 1000);

/// Run a graph on the real runtime, each task keeping its core busy for as long as it weighs
#[derive(clap::Args)]
#[command(after_help = help("  forerun graph run layers --probability 0.1 --weights uniform:50,150 --time-unit us
  forerun graph run workflow.json --scale 0.001 --trace run.csv"))]
pub(crate) struct Arguments {
    /// A graph file, a generator or a workload
    source: String,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "P", value_parser = values::size)]
    workers: Option<usize>,
    /// The scheduling policy: ws, fifo, priority, heft, or StarPU's eager, lws, dmda or dmdas
    #[arg(long, value_name = "NAME", default_value = "ws")]
    policy: String,
    /// Where priorities come from; a graph declares none [default: bottom-level under heft]
    #[arg(long, value_name = "HOW")]
    priorities: Option<PrioritySource>,
    /// The most tasks submitted and unfinished at once [default: the whole graph, up to 4,194,304]
    #[arg(long, value_name = "TASKS", value_parser = values::within(1..=Runtime::LARGEST_WINDOW))]
    window: Option<usize>,
    /// Multiply every duration by this
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    scale: f64,
    /// Write the trace of the run
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    pool: PoolArguments,
    #[command(flatten)]
    graph: GraphInput,
    #[command(flatten)]
    draw: Draw,
}

/// What `--json` prints.
#[derive(Serialize)]
struct RunJson<'a> {
    tasks: usize,
    workers: usize,
    policy: &'a str,
    makespan_s: f64,
    lower_bound_s: f64,
}

pub(crate) fn run(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    if !(0.0..f64::INFINITY).contains(&arguments.scale) {
        return Err(Usage("--scale must be a number of 0 or more".into()).into());
    }
    let tasks =
        arguments.graph.one(&arguments.source, arguments.draw.time_unit, arguments.draw.seed, console)?;
    let (policy, workers) = (policy_named(&arguments.policy)?, arguments.pool.workers(arguments.workers));
    let by_bottom_level = match arguments.priorities {
        Some(source) => source == PrioritySource::BottomLevel,
        None => policy.traits().ranks_by_bottom_level,
    };
    // A window equal to the default would be taken to grow with the workers when the trace is replayed.
    let whole_graph = tasks.graph().len().max(Window::for_workers(workers).size() as usize + 1);
    let window = arguments.window.unwrap_or(whole_graph.min(Runtime::LARGEST_WINDOW));
    let mut runtime = arguments.pool.start(workers, policy, Some(window), console)?;
    let (unit, assumption) = tasks.time_unit(None);
    let time = |weight: f64| Nanos::rounded(weight * arguments.scale * unit.nanos() as f64);
    let bounds = tasks.bounds(NonZeroUsize::try_from(runtime.workers())?);
    let least = time(bounds.lower);
    if least > if assumption.is_some() { LONG_RUN } else { LONGEST_RUN } {
        let cause = assumption.map_or(String::new(), |text| format!("{text}, so "));
        return Err(Usage(format!(
            "{cause}the run would take at least {least}; give --time-unit or --scale"
        ))
        .into());
    }
    if let Some(text) = assumption {
        console.warn(format_args!("{text}; see --time-unit"));
    }
    if least > LONG_RUN {
        console.note(format_args!("this takes at least {least}; --scale shortens it"));
    }

    let program = GraphProgram::new(tasks.graph(), |task| TaskSpec::new(tasks.kernel_or_default(task), &[]));
    let durations: Vec<Nanos> = program.order().iter().map(|&task| time(tasks.weight(task))).collect();
    let body = |task: StandIn<'_>| spin_for(durations[task.index as usize]);
    let priorities = by_bottom_level.then(|| bottom_levels(&program, |task| time(tasks.weight(task))));
    let ranked = priorities.as_deref().map(|priorities| Reprioritised { program: &program, priorities });
    let program = ranked.as_ref().map_or(&program as &dyn Program, |ranked| ranked);
    spin_for(Nanos::ZERO);
    let trace = runtime.record(|flow| flow.stand_in(program, &body))?.1.into_trace();
    for caveat in trace.metadata().caveats() {
        console.warn(caveat);
    }
    if let Some(path) = &arguments.trace {
        trace.write(path)?;
    }

    let mut table = TextTable::default();
    table
        .fact("tasks", grouped(durations.len() as u64))
        .fact("workers", format!("{}, policy {}", runtime.workers(), runtime.policy()))
        .fact("makespan", trace.makespan())
        .fact("lower bound", least);
    let object = RunJson {
        tasks: durations.len(),
        workers: runtime.workers(),
        policy: runtime.policy(),
        makespan_s: trace.makespan().as_secs(),
        lower_bound_s: least.as_secs(),
    };
    console.result(object, table)
}
