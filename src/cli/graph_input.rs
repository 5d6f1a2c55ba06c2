//! The flags of every command that takes a task graph: a file, a generator or a workload.

use super::cases::{exact, grid};
use super::console::{Console, Usage};
use super::selection::TaskChoice;
use super::trace_input::TraceInput;
use super::values::{Counts, Numbers, count};

use forerun_base::{TimeUnit, closest, grouped};
use forerun_graphs::{Ensemble, GenerateError, Shape, TaskGraph, WeightUnit, Weights};
use forerun_kernels::{Kind, Workload};
use forerun_runtime::Program;
use forerun_traces::Opened;
use serde_json::{Map, Value};
use std::path::Path;

const MOST_WORKLOAD_TASKS: u64 = 30_000_000;

/// The kinds of source, for `--help`.
pub(crate) const SOURCES: &str =
    "A SOURCE is a DOT, STG or WfFormat file, a trace, or one of these, shown with its defaults:
  gnp          -n 100 --probability 0.25
  gnm          -n 100 --edges 300
  layers       -n 100 --layers 10 --probability 0.5
  fan-in-out   -n 100 --max-out 10 --max-in 10
  orders       -n 100 --orders 2
  fork-join    --stages 5 --width 100
  tree         -n 127
  merge-sort   -n 64 (the leaves)
  cholesky, qr, lu, sparselu, gemm, stencil
                                     -n and --tile as in `forerun run`; weights are flops";

/// A generator's name, its flags with their defaults, and the shape that their values give.
type Generator = (&'static str, &'static [(&'static str, f64)], fn([f64; 3]) -> Shape);

const GENERATORS: [Generator; 8] = [
    ("gnp", &[("n", 100.0), ("probability", 0.25)], |[n, probability, _]| Shape::Gnp {
        tasks: n as usize,
        probability,
    }),
    ("gnm", &[("n", 100.0), ("edges", 300.0)], |[n, edges, _]| Shape::Gnm {
        tasks: n as usize,
        edges: edges as usize,
    }),
    ("layers", &[("n", 100.0), ("layers", 10.0), ("probability", 0.5)], |[n, layers, probability]| {
        Shape::Layers { tasks: n as usize, layers: layers as usize, probability }
    }),
    ("fan-in-out", &[("n", 100.0), ("max-out", 10.0), ("max-in", 10.0)], |[n, max_out, max_in]| {
        Shape::FanInOut { tasks: n as usize, max_out: max_out as usize, max_in: max_in as usize }
    }),
    ("orders", &[("n", 100.0), ("orders", 2.0)], |[n, orders, _]| Shape::Orders {
        tasks: n as usize,
        orders: orders as usize,
    }),
    ("fork-join", &[("stages", 5.0), ("width", 100.0)], |[stages, width, _]| Shape::ForkJoin {
        stages: stages as usize,
        width: width as usize,
    }),
    ("tree", &[("n", 127.0)], |[n, ..]| Shape::Tree { tasks: n as usize }),
    ("merge-sort", &[("n", 64.0)], |[n, ..]| Shape::MergeSort { leaves: n as usize }),
];

#[derive(clap::Args)]
#[command(next_help_heading = "The graph")]
pub(crate) struct GraphInput {
    /// The number of tasks, or a workload's matrix order
    #[arg(short, value_name = "LIST")]
    n: Option<Counts>,
    /// The probability of each edge, for gnp and layers
    #[arg(long, value_name = "LIST")]
    probability: Option<Numbers>,
    /// The number of edges, for gnm
    #[arg(long, value_name = "LIST")]
    edges: Option<Counts>,
    /// The number of layers
    #[arg(long, value_name = "LIST")]
    layers: Option<Counts>,
    /// The most successors of a task, for fan-in-out
    #[arg(long, value_name = "LIST")]
    max_out: Option<Counts>,
    /// The most predecessors of a task, for fan-in-out
    #[arg(long, value_name = "LIST")]
    max_in: Option<Counts>,
    /// The number of random orders to intersect
    #[arg(long, value_name = "LIST")]
    orders: Option<Counts>,
    /// The number of stages, for fork-join
    #[arg(long, value_name = "LIST")]
    stages: Option<Counts>,
    /// The tasks in each stage, for fork-join
    #[arg(long, value_name = "LIST")]
    width: Option<Counts>,
    /// The order of a workload's tiles
    #[arg(long, value_name = "B", value_parser = count)]
    tile: Option<u64>,
    /// Leave out the edges that longer paths imply
    #[arg(long)]
    reduce: bool,
    /// Draw the tasks' weights: constant:V, uniform:LOW,HIGH, integers:LOW,HIGH, exponential:MEAN,
    /// normal:MEAN,STDDEV, lognormal:MEAN,STDDEV or pareto:LEAST,SHAPE
    #[arg(long, value_name = "LAW")]
    weights: Option<Weights>,
    /// Draw the edges' weights, likewise
    #[arg(long, value_name = "LAW")]
    edge_weights: Option<Weights>,
    #[command(flatten)]
    choice: TaskChoice,
}

/// The graphs of one source, for one value of each of its flags.
pub(crate) struct Family {
    pub ensemble: Ensemble,
    /// `graph`, and each flag that was given: `null` where it does not apply to this source.
    pub parameters: Value,
}

/// A parameter out of range is wrong usage.
pub(crate) fn usage(error: GenerateError) -> Usage {
    Usage(error.to_string())
}

impl GraphInput {
    /// The families of all `sources`. `unit` is that of weights that state no unit of time.
    pub(crate) fn families(
        &self,
        sources: &[String],
        unit: Option<TimeUnit>,
        console: &Console,
    ) -> anyhow::Result<Vec<Family>> {
        let (given, mut families, mut used) = (self.given(), Vec::new(), Vec::new());
        for source in sources {
            let generator = GENERATORS.iter().find(|generator| generator.0.eq_ignore_ascii_case(source));
            let kind = Kind::ALL.iter().find(|kind| kind.name().eq_ignore_ascii_case(source));
            // Workloads have defaults of their own, which NaN selects.
            let workload_flags = kind.map_or(&[][..], |_| &[("n", f64::NAN), ("tile", f64::NAN)]);
            let flags = generator.map_or(workload_flags, |generator| generator.1);
            if generator.is_some() || kind.is_some() {
                self.choice.refuse()?;
            }
            used.extend(flags.iter().map(|&(flag, _)| flag));
            let lists = [0, 1, 2].map(|position| {
                let (flag, default) = flags.get(position).copied().unwrap_or_default();
                given
                    .iter()
                    .find(|(name, _)| *name == flag)
                    .map_or(vec![default], |(_, values)| values.clone())
            });
            for picks in grid(lists.each_ref().map(Vec::len))? {
                let values = [0, 1, 2].map(|position| lists[position][picks[position]]);
                let (ensemble, unit) = match (generator, kind) {
                    (Some(generator), _) => (Ensemble::of_shape(generator.2(values)), unit),
                    (_, Some(&kind)) => (Ensemble::of_graph(workload(kind, values[0], values[1])?), unit),
                    _ if self.weights.is_some() => {
                        (Ensemble::of_graph(read(source, None, &self.choice, console)?), unit)
                    }
                    _ => {
                        let graph = read(source, unit, &self.choice, console)?;
                        let unit = unit.filter(|_| !matches!(graph.unit(), WeightUnit::Time(_)));
                        (Ensemble::of_graph(graph), unit)
                    }
                };
                let mut parameters = Map::from_iter([("graph".to_owned(), Value::from(&**source))]);
                for (flag, _) in &given {
                    let position = flags.iter().position(|(name, _)| name == flag);
                    let key = if *flag == "edges" {
                        "m".to_owned()
                    } else {
                        flag.replace("width", "stage-width").replace('-', "_")
                    };
                    parameters.insert(key, position.map_or(Value::Null, |position| exact(values[position])));
                }
                families
                    .push(Family { ensemble: self.finish(ensemble, unit), parameters: parameters.into() });
            }
        }
        match given.iter().find(|(flag, _)| !used.contains(flag)) {
            Some((flag, _)) => {
                Err(Usage(format!("{} does not apply to {}; see --help", dashed(flag), sources.join(" or ")))
                    .into())
            }
            None => Ok(families),
        }
    }

    /// The one graph of `source` for `seed`.
    pub(crate) fn one(
        &self,
        source: &str,
        unit: Option<TimeUnit>,
        seed: u64,
        console: &Console,
    ) -> anyhow::Result<TaskGraph> {
        if let Some((flag, _)) = self.given().iter().find(|(_, values)| values.len() > 1) {
            return Err(Usage(format!("{} takes one value here, not a list", dashed(flag))).into());
        }
        let families = self.families(&[source.to_owned()], unit, console)?;
        Ok(families[0].ensemble.draw(seed, 0).map_err(usage)?.into_owned())
    }

    /// Whether any of these flags was given.
    pub(crate) fn is_used(&self) -> bool {
        !self.given().is_empty() || self.reduce || self.weights.or(self.edge_weights).is_some()
    }

    fn given(&self) -> Vec<(&'static str, Vec<f64>)> {
        let counts =
            |counts: &Option<Counts>| Some(counts.as_ref()?.0.iter().map(|&count| count as f64).collect());
        let flags = [
            ("n", counts(&self.n)),
            ("probability", self.probability.clone().map(|numbers| numbers.0)),
            ("edges", counts(&self.edges)),
            ("layers", counts(&self.layers)),
            ("max-out", counts(&self.max_out)),
            ("max-in", counts(&self.max_in)),
            ("orders", counts(&self.orders)),
            ("stages", counts(&self.stages)),
            ("width", counts(&self.width)),
            ("tile", self.tile.map(|tile| vec![tile as f64])),
        ];
        flags.into_iter().filter_map(|(flag, values)| Some((flag, values?))).collect()
    }

    fn finish(&self, ensemble: Ensemble, unit: Option<TimeUnit>) -> Ensemble {
        let ensemble = if self.reduce { ensemble.reduced() } else { ensemble };
        let ensemble = self.weights.into_iter().fold(ensemble, Ensemble::task_weights);
        let ensemble = self.edge_weights.into_iter().fold(ensemble, Ensemble::edge_weights);
        unit.map(WeightUnit::Time).into_iter().fold(ensemble, Ensemble::unit)
    }
}

fn workload(kind: Kind, n: f64, tile: f64) -> anyhow::Result<TaskGraph> {
    let stated = |value: f64| (!value.is_nan()).then_some(value as usize);
    let workload = Workload::builder(kind).n(stated(n)).tile(stated(tile)).build();
    let workload = workload.map_err(|error| Usage(error.to_string()))?;
    if workload.task_count() > MOST_WORKLOAD_TASKS {
        let tasks = grouped(workload.task_count());
        return Err(
            Usage(format!("{workload} has {tasks} tasks; the limit for a graph is 30 million")).into()
        );
    }
    let program = workload.graph()?;
    let flops = program.structure().tasks().map(|task| workload.flops_of(&program.task(task)));
    let graph =
        TaskGraph::new(program.structure().clone()).with_kernels(|task| Some(program.task(task).kernel));
    Ok(graph.with_weights(flops.collect(), WeightUnit::Flop)?)
}

fn read(
    source: &str,
    unit: Option<TimeUnit>,
    choice: &TaskChoice,
    console: &Console,
) -> anyhow::Result<TaskGraph> {
    let names =
        GENERATORS.iter().map(|generator| generator.0).chain(Kind::ALL.iter().map(|kind| kind.name()));
    if !Path::new(source).exists() && !source.contains(['.', '/']) {
        let hint = closest(source, names)
            .map_or("see --help for the generators".to_owned(), |name| format!("did you mean `{name}`?"));
        return Err(Usage(format!("`{source}` is neither a file nor a generator; {hint}")).into());
    }
    let input = match Opened::of(Path::new(source))? {
        Opened::Graph(input) | Opened::Other(input) => input,
        trace => {
            let input = TraceInput { time_unit: unit, choice: choice.clone(), ..TraceInput::default() };
            let trace = input.load_opened(trace, console)?;
            return Ok(trace.to_task_graph_without_links().unwrap_or_else(|| {
                console.warn(format_args!("{source}: its links join too many tasks to be replaced by edges, so they count as tasks of no time"));
                trace.to_task_graph()
            }));
        }
    };
    choice.refuse()?;
    let graph = TaskGraph::from_input(input)?;
    for warning in graph.warnings() {
        console.warn(format_args!("{source}: {warning}"));
    }
    if let Some(doubt) = unit.and(graph.time_unit(unit).1) {
        console.warn(doubt);
    }
    Ok(graph)
}

fn dashed(flag: &str) -> String {
    format!("{}{flag}", if flag.len() == 1 { "-" } else { "--" })
}
