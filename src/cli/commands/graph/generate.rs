//! `forerun graph gen`

use super::{Draw, help, weight_unit};
use crate::cli::cases::exact;
use crate::cli::console::Console;
use crate::cli::graph_input::GraphInput;
use forerun_base::{grouped, write_atomically};
use serde::Serialize;
use serde_json::Value;
use std::path::PathBuf;

/// Write a generated or converted graph as DOT
#[derive(clap::Args)]
#[command(after_help = help("  forerun graph gen gnp -n 1e6 --probability 4e-6 -o sparse.dot
  forerun graph gen orders --reduce --weights lognormal:5,2 --time-unit ms -o orders.dot
  forerun graph gen cholesky -n 1024 --tile 256 | dot -Tsvg > cholesky.svg"))]
pub(crate) struct Arguments {
    /// A generator, a workload, or a file to convert or weigh anew
    source: String,
    /// The DOT file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphInput,
    #[command(flatten)]
    draw: Draw,
}

/// What `--json` prints.
#[derive(Serialize)]
struct GraphJson {
    nodes: usize,
    edges: usize,
    depth: u64,
    work: Value,
    critical_path: Value,
    weight_unit: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    dot: Option<String>,
}

pub(crate) fn run(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    let tasks =
        arguments.graph.one(&arguments.source, arguments.draw.time_unit, arguments.draw.seed, console)?;
    let graph = tasks.graph();
    let depth = graph.critical_path(|_| 1u64).1;
    let mut object = GraphJson {
        nodes: graph.len(),
        edges: graph.edge_count(),
        depth,
        work: exact(tasks.work()),
        critical_path: exact(graph.critical_path(|task| tasks.weight(task)).1),
        weight_unit: weight_unit(tasks.unit()),
        dot: None,
    };
    let Some(path) = &arguments.out else {
        if !console.wants_json() {
            return console.stream(|out| tasks.write_dot(out));
        }
        let mut dot = Vec::new();
        tasks.write_dot(&mut dot)?;
        object.dot = Some(String::from_utf8(dot)?);
        return console.result(object, "");
    };
    write_atomically(path, |out| tasks.write_dot(out))?;
    let [nodes, edges, depth] = [graph.len() as u64, graph.edge_count() as u64, depth].map(grouped);
    console
        .result(object, format_args!("wrote {}: {nodes} tasks, {edges} edges, depth {depth}", path.display()))
}
