//! The source and the flags of every command that simulates.

use super::console::{Console, Usage};
use super::machine_flags::{self, Cores, Workers};
use super::machine_input::{self, Placement};
use super::trace_input::TraceInput;
use super::workload::WorkloadArguments;
use crate::cli::values;
use forerun_base::{Nanos, grouped, one_of, words};
use forerun_graphs::TaskGraph;
use forerun_kernels::{Kind, Workload};
use forerun_simlib::{Engine, Machine, Models, Outcome, Priorities, SchedulerCosts, Simulation, Source};
use forerun_traces::{Opened, Trace};
use std::path::{Path, PathBuf};

/// What the `event` engine takes on a recent core, as `docs/performance.md` gives it.
const SECONDS_PER_TASK: f64 = 200e-9;
const LONG_WAIT_S: f64 = 20.0;

#[derive(clap::Args)]
pub(crate) struct SimulationArguments {
    /// A workload (cholesky, qr, lu, sparselu, gemm, stencil), a trace or a graph file
    #[arg(value_name = "SOURCE")]
    source: PathBuf,
    /// The kernels' times, as `forerun fit` writes them; they replace a trace's own
    #[arg(long, value_name = "FILE")]
    models: Option<PathBuf>,
    /// Workers in all, beside which accelerators stay as they are; or by kind, as in cpu=9,gpu=3 [default: those of
    /// the trace, or one for each core here]
    #[arg(long, value_name = "P")]
    workers: Option<Workers>,
    /// Kinds of core by count and speed, as in 16x1,32x0.5, or with their models, as in 9:haswell.csv,31:xeon-phi.csv
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "workers")]
    cores: Vec<Cores>,
    /// The machine: a TOML file, or XML from hwloc's lstopo. --workers scales it
    #[arg(long, value_name = "FILE", conflicts_with = "cores")]
    machine: Option<PathBuf>,
    #[command(flatten)]
    placement: Placement,
    /// How many times longer a task takes with its data on the nearest other node [default: as in the
    /// machine or the models]
    #[arg(long, value_name = "X", requires = "machine", value_parser = remote_factor)]
    remote_factor: Option<f64>,
    /// ws, fifo, priority, heft, StarPU's eager, lws, dmda or dmdas, or recorded to keep a trace's placement and
    /// order [default: ws; for a trace the one most like its own, or dmdas if it is given accelerators]
    #[arg(long, value_name = "NAME", value_parser = policy)]
    policy: Option<String>,
    /// Where priorities come from [default: declared; for a graph under heft, bottom-level]
    #[arg(long, value_name = "HOW", conflicts_with = "no_priorities")]
    priorities: Option<PrioritySource>,
    /// Make a kernel X times faster; inf makes it free, and gpu:gemm=10 applies to one kind. May be repeated
    #[arg(long, value_name = "[KIND:]KERNEL=X", value_parser = speedup)]
    speedup: Vec<(String, f64)>,
    /// event (virtual workers), queue (a thread for each worker) or spin (busy cores, wall clock)
    #[arg(long, value_name = "NAME", default_value_t)]
    engine: Engine,
    /// Have all tasks of a trace there from the start
    #[arg(long)]
    no_submit_times: bool,
    /// Give the few tasks that took far longer than their kernel usually does its typical time
    #[arg(long)]
    no_outliers: bool,
    /// Make the scheduler cost nothing
    #[arg(long)]
    no_costs: bool,
    /// The scheduler's time for each task that workers take turns for, as in 15us [default: as fitted]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    serial_cost: Option<Nanos>,
    /// Find no range, which saves about two simulations for each of its assumptions
    #[arg(long)]
    no_range: bool,
    /// The most tasks submitted and unfinished at once [default: as in the runtime]
    #[arg(long, value_name = "TASKS", value_parser = values::within(1..=1_000_000_000))]
    window: Option<usize>,
    /// The seed of the durations
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    #[command(flatten, next_help_heading = "Workloads")]
    workload: WorkloadArguments,
    /// The bytes of a workload's tiles [default: double]
    #[arg(long, value_name = "WHICH", help_heading = "Workloads")]
    precision: Option<Precision>,
    #[command(flatten)]
    input: TraceInput,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum PrioritySource {
    Declared,
    BottomLevel,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Precision {
    Single,
    Double,
}

fn remote_factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|&factor: &f64| factor > 0.0 && factor.is_finite());
    factor.ok_or("write a number above 0, such as 1.3")
}

fn policy(text: &str) -> Result<String, String> {
    let known = Simulation::POLICIES.iter().copied().find(|name| name.eq_ignore_ascii_case(text));
    known.map(str::to_owned).ok_or_else(|| one_of(text, Simulation::POLICIES.iter().copied()))
}

fn speedup(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(kernel, factor)| {
        Some((kernel.trim().to_owned(), factor.trim().trim_end_matches(['x', '×']).parse().ok()?))
    });
    parsed.filter(|(_, factor)| *factor > 0.0).ok_or("write a kernel, = and a number above 0, as in potrf=2")
}

/// What `SOURCE` names.
pub(crate) enum Subject {
    Workload(Workload),
    Trace(Trace),
    Graph(TaskGraph),
}

impl SimulationArguments {
    pub(crate) fn load(&self, console: &Console) -> anyhow::Result<Subject> {
        let name = self.source.to_string_lossy();
        if let Ok(kind) = name.parse::<Kind>() {
            if self.input.graph.is_some() || self.input.time_unit.is_some() || self.no_submit_times {
                return Err(Usage(
                    "--graph, --time-unit and --no-submit-times are for files, not workloads".to_owned(),
                )
                .into());
            }
            self.input.choice.refuse()?;
            let builder =
                self.workload.builder(kind).single_precision(self.precision == Some(Precision::Single));
            let workload = builder.build().map_err(|error| Usage(error.to_string()))?;
            self.note_long_wait(workload.task_count(), console);
            return Ok(Subject::Workload(workload));
        }
        if !self.source.exists() && !name.contains(['.', '/']) {
            let choices = one_of(&name, Kind::ALL.iter().map(|kind| kind.name()));
            return Err(Usage(format!("`{name}` is neither a file nor a workload; {choices}")).into());
        }
        let WorkloadArguments { n, tile, rows, inner_block, .. } = self.workload;
        if n.or(tile).or(rows).or(inner_block).is_some() || self.precision.is_some() {
            let advice =
                "for another size, `forerun fit` the trace and simulate the workload with those models";
            return Err(Usage(format!(
                "-n, --tile, --rows, --inner-block and --precision are for workloads, not files; {advice}"
            ))
            .into());
        }
        match Opened::of(&self.source)? {
            Opened::Graph(_) if self.input.graph.is_some() => {
                Err(Usage(format!("--graph gives a trace its dependencies, and {name} is itself a graph"))
                    .into())
            }
            Opened::Graph(input) => {
                self.input.choice.refuse()?;
                let graph = TaskGraph::from_input(input)?;
                for warning in graph.warnings() {
                    console.warn(format_args!("{name}: {warning}"));
                }
                Ok(Subject::Graph(graph))
            }
            Opened::Trace(input) | Opened::Other(input) if Models::recognises(&input) => {
                let remedy = "name a workload or a trace, and give this file with --models";
                Err(input.error("this holds models, not tasks", remedy).into())
            }
            trace => Ok(Subject::Trace(self.input.load_opened(trace, console)?)),
        }
    }

    fn note_long_wait(&self, tasks: u64, console: &Console) {
        let seconds = tasks as f64 * SECONDS_PER_TASK;
        if seconds < LONG_WAIT_S {
            return;
        }
        let (amount, unit) = match seconds {
            ..120.0 => (seconds, "second"),
            ..7200.0 => (seconds / 60.0, "minute"),
            ..172_800.0 => (seconds / 3600.0, "hour"),
            _ => (seconds / 86_400.0, "day"),
        };
        let more = if self.no_range { "" } else { "; a range takes up to ten more, which --no-range saves" };
        console.note(format_args!(
            "note: one simulation of {} tasks takes about {}{more}",
            grouped(tasks),
            words::counted(amount.round() as usize, unit)
        ));
    }

    pub(crate) fn simulation<'a>(
        &self,
        subject: &'a Subject,
        console: &Console,
    ) -> anyhow::Result<Simulation<'a>> {
        let mut simulation = Simulation::new(match subject {
            Subject::Workload(workload) => Source::program(workload),
            Subject::Trace(trace) => Source::trace(trace),
            Subject::Graph(graph) => Source::graph(graph, self.input.time_unit),
        });
        simulation = simulation.engine(self.engine).seed(self.seed).submit_times(!self.no_submit_times);
        simulation = simulation.keep_outliers(!self.no_outliers).with_range(!self.no_range);
        if let Some(path) = &self.models {
            simulation = simulation.models(Models::read(path)?);
        }
        if !self.cores.is_empty() {
            simulation = simulation.machine(machine_flags::of_cores(&self.cores)?);
        }
        if let Some(path) = &self.machine {
            simulation = simulation.machine(self.machine(path, console)?);
        }
        if let Some(workers) = &self.workers {
            simulation = workers.apply(simulation, console)?;
        }
        if let Some(policy) = &self.policy {
            simulation = simulation.policy(policy);
        }
        simulation = match self.priorities {
            Some(PrioritySource::Declared) => simulation.priorities(Priorities::Declared),
            Some(PrioritySource::BottomLevel) => simulation.priorities(Priorities::BottomLevel),
            None if self.workload.no_priorities => simulation.priorities(Priorities::None),
            None => simulation,
        };
        if self.no_costs {
            simulation = simulation.costs(SchedulerCosts::default());
        }
        if let Some(cost) = self.serial_cost {
            simulation = simulation.serial_cost(cost);
        }
        if let Some(window) = self.window {
            simulation = simulation.window(window);
        }
        for (target, factor) in &self.speedup {
            // A kernel's own name may hold a colon, so what precedes one is a kind only if it can be.
            let names_kind = |kind: &str| {
                kind.eq_ignore_ascii_case("gpu")
                    || !simulation.simulated_machine().kinds_named(kind).is_empty()
            };
            simulation = match target
                .split_once(':')
                .filter(|(kind, kernel)| !kernel.starts_with(':') && names_kind(kind))
            {
                Some((kind, kernel)) => simulation.speedup_on(kind, kernel.trim(), *factor)?,
                None => simulation.speedup(target, *factor),
            };
        }
        if self.policy.is_none()
            && !matches!(subject, Subject::Trace(_))
            && simulation.simulated_machine().accelerators() > 0
        {
            console.note("note: the default policy, ws, knows nothing of accelerators; try --policy dmdas");
        }
        Ok(simulation)
    }

    fn machine(&self, path: &Path, console: &Console) -> anyhow::Result<Machine> {
        let mut machine = self.placement.machine(path, console)?;
        if let Some(factor) = self.remote_factor {
            machine_input::nodes_of(&mut machine, path)?.remote_factor = Some(factor);
        }
        Ok(machine)
    }

    /// Takes the numbers out of `--workers`, for a command that tries each. Counts by kind stay.
    pub(crate) fn take_worker_counts(&mut self) -> Option<Vec<usize>> {
        match self.workers.take_if(|workers| !matches!(workers, Workers::ByKind(_)))? {
            Workers::InAll(count) => Some(vec![count]),
            Workers::Several(counts) => Some(counts),
            Workers::ByKind(_) => None,
        }
    }

    pub(crate) fn describes_machine(&self) -> bool {
        self.machine.is_some() || !self.cores.is_empty()
    }

    /// Whether a trace's own run is still one of those that are predicted.
    pub(crate) fn keeps_kernels_and_accelerators(&self) -> bool {
        self.speedup.is_empty() && self.cores.is_empty() && self.workers.is_none() && self.models.is_none()
    }

    /// Reads a further trace with the same choice of tasks. `--graph` and `--transfers` belong to the source alone.
    pub(crate) fn load_beside(&self, path: &Path, console: &Console) -> anyhow::Result<Trace> {
        TraceInput { graph: None, transfers: None, ..self.input.clone() }.load(path, console)
    }

    /// The source in words.
    pub(crate) fn describe(&self, subject: &Subject) -> String {
        match subject {
            Subject::Workload(workload) => workload.to_string(),
            _ => self.source.display().to_string(),
        }
    }
}

/// The costs in seconds, as JSON.
/// The scheduler's costs in JSON: a key in seconds for each.
pub(crate) struct CostsJson(pub SchedulerCosts);

impl serde::Serialize for CostsJson {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.named().map(|(name, cost)| (format!("{name}_s"), cost.as_secs())))
    }
}

/// As in `40 (9 haswell + 31 phi), policy heft`.
pub(crate) fn describe_workers(
    arguments: &SimulationArguments,
    simulation: &Simulation<'_>,
    outcome: &Outcome,
) -> String {
    let machine = simulation.simulated_machine();
    let kinds = if machine.kinds.len() > 1 { format!(" ({})", machine.describe()) } else { String::new() };
    let numa = machine.numa.as_ref().filter(|_| machine.numa_nodes() > 1);
    let nodes = numa.map(|numa| match (machine.nodes_in_use().len(), machine.numa_nodes()) {
        (used, all) if used < all => format!(" on {used} of {all} NUMA nodes, memory {}", numa.memory),
        (_, all) => format!(" on {all} NUMA nodes, memory {}", numa.memory),
    });
    let was_found = arguments.policy.is_none() && simulation.closest_policy() == Some(&outcome.policy);
    let reason = if was_found { " (the most like the recording in placement and order)" } else { "" };
    format!(
        "{}{kinds}{}, policy {}{reason}",
        grouped(outcome.workers as u64),
        nodes.unwrap_or_default(),
        outcome.policy
    )
}
