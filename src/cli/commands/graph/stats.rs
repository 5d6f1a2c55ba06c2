//! `forerun graph stats`

use super::{Draw, help, weight_unit};
use crate::cli::cases::{Case, Cases, Curve, Outputs, exact, readable};
use crate::cli::console::Console;
use crate::cli::graph_input::{GraphInput, usage};
use crate::cli::text_table::TextTable;
use crate::cli::values;
use forerun_base::stats::Estimate;
use forerun_graphs::Measures;
use forerun_viewer::plot::{Axis, Figure, LineChart, Series};
use serde::Serialize;
use serde_json::Value;
use std::path::PathBuf;

const DEGREE_ROWS: usize = 12;

/// A key, a heading, and where to find the figure.
type Measure = (&'static str, &'static str, fn(&Measures) -> f64);

const MEASURES: [Measure; 12] = [
    ("nodes", "tasks", |graph| graph.nodes as f64),
    ("edges", "edges", |graph| graph.edges as f64),
    ("depth", "depth", |graph| graph.depth as f64),
    ("work", "work", |graph| graph.work),
    ("critical_path", "critical path", |graph| graph.critical_path),
    ("spanning_tree", "spanning tree", |graph| graph.spanning_tree),
    ("parallelism", "parallelism", |graph| graph.work / graph.critical_path),
    ("components", "components", |graph| graph.components as f64),
    ("sources", "sources", |graph| graph.in_degrees[0] as f64),
    ("sinks", "sinks", |graph| graph.out_degrees[0] as f64),
    ("max_in_degree", "most predecessors", |graph| graph.in_degrees.len() as f64 - 1.0),
    ("max_out_degree", "most successors", |graph| graph.out_degrees.len() as f64 - 1.0),
];
/// How many of them, beside the width, fit a table of several cases.
const IN_TABLES: usize = 6;

/// Measure graphs: longest path, work, width, degrees, minimum spanning tree
#[derive(clap::Args)]
#[command(after_help = help("  forerun graph stats workflow.json
  forerun graph stats gnp --probability 0.05..0.95+0.1 --runs 1000 --plot gnp.svg"))]
pub(crate) struct Arguments {
    /// Graph files, generators or workloads
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<String>,
    /// The graphs to draw for each case; several give means with 95% intervals
    #[arg(long, value_name = "R", default_value = "1", value_parser = values::runs)]
    runs: usize,
    /// Leave out the width, the one measure that takes long on large graphs
    #[arg(long)]
    no_width: bool,
    #[command(flatten)]
    graph: GraphInput,
    #[command(flatten)]
    draw: Draw,
    #[command(flatten)]
    outputs: Outputs,
    /// Write the distributions of degrees as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    degrees: Option<PathBuf>,
}

/// By degree, the mean number of tasks with so many predecessors, and with so many successors.
struct Degrees(Vec<[f64; 2]>);

impl Degrees {
    fn of(graphs: &[Measures]) -> Self {
        let mut sums = Vec::new();
        for (side, counts) in
            graphs.iter().flat_map(|graph| [(0, &graph.in_degrees), (1, &graph.out_degrees)])
        {
            sums.resize(sums.len().max(counts.len()), [0; 2]);
            for (sum, count) in sums.iter_mut().zip(counts) {
                sum[side] += count;
            }
        }
        Self(sums.into_iter().map(|sums| sums.map(|sum| sum as f64 / graphs.len() as f64)).collect())
    }

    fn occurring(&self) -> impl Iterator<Item = (usize, [f64; 2])> {
        self.0.iter().copied().enumerate().filter(|(_, tasks)| *tasks != [0.0; 2])
    }

    fn json(&self, side: usize) -> Vec<DegreeJson> {
        let occurring = self.occurring().filter(|(_, tasks)| tasks[side] > 0.0);
        occurring.map(|(degree, tasks)| DegreeJson { degree, tasks: exact(tasks[side]) }).collect()
    }

    fn table(&self) -> TextTable {
        let mut table = TextTable::new(&["degree", "tasks, by in-degree", "by out-degree"]);
        let span =
            if self.occurring().count() <= DEGREE_ROWS { 1 } else { self.0.len().div_ceil(DEGREE_ROWS) };
        for (first, chunk) in (0..).step_by(span).zip(self.0.chunks(span)) {
            let tasks = [0, 1].map(|side| chunk.iter().map(|tasks| tasks[side]).sum::<f64>());
            let degrees = if chunk.len() == 1 {
                first.to_string()
            } else {
                format!("{first} to {}", first + chunk.len() - 1)
            };
            if tasks != [0.0; 2] {
                table.row([degrees, readable(tasks[0]), readable(tasks[1])]);
            }
        }
        table
    }
}

#[derive(Serialize)]
struct DegreeJson {
    degree: usize,
    tasks: Value,
}

pub(crate) fn run(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    let families = arguments.graph.families(&arguments.sources, arguments.draw.time_unit, console)?;
    let progress = console.progress("measuring", (families.len() * arguments.runs) as u64);
    let (mut cases, mut degrees, mut degree_rows) = (Vec::new(), Vec::new(), Vec::new());
    for mut family in families {
        let measured = family.ensemble.map(arguments.runs, arguments.draw.seed, |tasks, _| {
            progress.inc(1);
            (tasks.measure(), (!arguments.no_width).then(|| tasks.graph().width() as f64), tasks.unit())
        });
        let (graphs, widths, units): (Vec<_>, Vec<_>, Vec<_>) =
            measured.map_err(usage)?.into_iter().collect();
        family.parameters["runs"] = (arguments.runs > 1).then_some(arguments.runs).into();
        family.parameters["weight_unit"] = weight_unit(units[0]);
        let (mut case, distribution) = (Case::new(family.parameters), Degrees::of(&graphs));
        for (degree, [by_in, by_out]) in distribution.occurring() {
            let mut row = case.clone();
            row.set("degree", degree)
                .set("tasks_by_in_degree", exact(by_in))
                .set("tasks_by_out_degree", exact(by_out));
            degree_rows.push(row);
        }
        for (key, _, measure) in MEASURES {
            case.estimate(key, Estimate::of(&graphs.iter().map(measure).collect::<Vec<_>>()));
        }
        if let Some(widths) = widths.into_iter().collect::<Option<Vec<_>>>() {
            case.estimate("width", Estimate::of(&widths));
        }
        case.set("in_degrees", distribution.json(0)).set("out_degrees", distribution.json(1));
        cases.push(case);
        degrees.push(distribution);
    }
    drop(progress);
    let cases = Cases::new(cases);
    arguments.outputs.save(&cases, || figure(&cases, &degrees))?;
    if let Some(path) = &arguments.degrees {
        Cases::new(degree_rows).write(path)?;
    }
    let mut headings = MEASURES.map(|(key, heading, _)| (key, heading)).to_vec();
    headings.insert(3, ("width", "width"));
    match &degrees[..] {
        [only] => console.result(cases.json(), format_args!("{}\n{}", cases.text(&headings), only.table())),
        _ => cases.print(&headings[..=IN_TABLES], console),
    }
}

fn figure(cases: &Cases, degrees: &[Degrees]) -> Figure {
    let mut figure = Figure::new("Task graphs").columns(2);
    if degrees.len() > 1 {
        figure = figure
            .panel(cases.chart("Depth (tasks)", &[Curve::line("depth", "mean")]))
            .panel(cases.chart("Width (tasks)", &[Curve::line("width", "mean")]));
    }
    for (side, label) in ["In-degree", "Out-degree"].into_iter().enumerate() {
        let mut chart = LineChart::new(label, Axis::new("Tasks").including(0.0));
        for (case, degrees) in cases.all().iter().zip(degrees) {
            let points = degrees.occurring().map(|(degree, tasks)| (degree as f64, tasks[side]));
            chart = chart.series(Series::line(cases.label(case, &["weight_unit"]), points));
        }
        figure = figure.panel(chart);
    }
    figure
}
