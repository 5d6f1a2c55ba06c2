//! `forerun curve`

use crate::cli::cases::{Case, Cases, Outputs};
use crate::cli::console::Console;
use crate::cli::text_table::TextTable;
use crate::cli::trace_input::TraceInput;
use crate::cli::values;
use anyhow::Context;
use forerun_base::{grouped, significant};
use forerun_simlib::studies::curve::{Curve, Method, Point};
use forerun_viewer::plot::{Axis, Figure, LineChart, Series};
use serde::Serialize;
use std::path::{Path, PathBuf};

/// Find the speed at every smaller matrix size from one Cholesky or QR trace
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun curve run.csv
  forerun curve tile128.csv tile256.csv --plot curves.svg")]
pub(crate) struct Arguments {
    /// Real or simulated traces; with several, the fastest at each size is named
    #[arg(value_name = "TRACE", required = true)]
    traces: Vec<PathBuf>,
    /// How the time of a smaller matrix is found
    #[arg(long, value_name = "HOW", default_value = "replay")]
    method: How,
    /// The order of a tile [default: as the trace says]
    #[arg(long, value_name = "B", value_parser = values::within(1..=1_000_000))]
    tile: Option<usize>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    input: TraceInput,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum How {
    /// Simulate the last steps alone, with their recorded durations
    Replay,
    /// Read it off the end of the trace, as Haugen does
    Tail,
}

type Named<'a> = (&'a Path, Curve);

/// What `--json` prints.
#[derive(Serialize)]
struct CurvesJson {
    curves: Vec<CurveJson>,
    fastest: Vec<LeadJson>,
}

#[derive(Serialize)]
struct CurveJson {
    trace: String,
    workload: &'static str,
    tile: u64,
    method: &'static str,
    points: Vec<PointJson>,
}

#[derive(Serialize)]
struct PointJson {
    n: u64,
    tasks: u64,
    makespan_s: f64,
    gflops: f64,
}

#[derive(Serialize)]
struct LeadJson {
    from_n: u64,
    trace: String,
    tile: u64,
}

/// The first columns of the table.
#[derive(Serialize)]
struct Parameters {
    trace: String,
    workload: &'static str,
    tile: u64,
    n: u64,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let method = match arguments.method {
        How::Replay => Method::Replay,
        How::Tail => Method::Tail,
    };
    let mut curves: Vec<Named<'_>> = Vec::new();
    for path in &arguments.traces {
        let trace = arguments.input.load(path, console)?;

        let curve = Curve::of(&trace, arguments.tile.map(|tile| tile as u64), method)
            .with_context(|| path.display().to_string())?;
        for warning in &curve.warnings {
            console.warn(format_args!("{}: {warning}", path.display()));
        }
        curves.push((path, curve));
    }
    let cases = curves.iter().flat_map(|(path, curve)| {
        curve.points.iter().map(|point| {
            let mut case = Case::new(Parameters {
                trace: path.display().to_string(),
                workload: curve.workload,
                tile: curve.tile,
                n: point.n,
            });
            case.set("tasks", point.tasks)
                .set("makespan_s", point.makespan.as_secs())
                .set("gflops", point.gflops);
            case
        })
    });
    arguments.outputs.save(&Cases::new(cases.collect()), || figure(&curves))?;

    let fastest = fastest(&curves);
    let mut text: Vec<String> = curves.iter().map(describe).collect();
    if curves.len() > 1 && !fastest.is_empty() {
        let mut table = TextTable::new(&["from n", "fastest", "tile"]);
        for (n, (path, curve)) in &fastest {
            _ = table.row([n.to_string(), path.display().to_string(), curve.tile.to_string()])
        }
        text.push(table.to_string());
    }
    let lead = |(n, (path, curve)): &(u64, &Named<'_>)| LeadJson {
        from_n: *n,
        trace: path.display().to_string(),
        tile: curve.tile,
    };
    let object = CurvesJson {
        curves: curves.iter().map(object).collect(),
        fastest: fastest.iter().map(lead).collect(),
    };
    console.result(object, text.join("\n"))
}

/// The sizes at which the lead changes hands, among those that all curves cover.
fn fastest<'a>(curves: &'a [Named<'a>]) -> Vec<(u64, &'a Named<'a>)> {
    let mut sizes: Vec<u64> =
        curves.iter().flat_map(|(_, curve)| curve.points.iter().map(|point| point.n)).collect();
    sizes.sort_unstable();
    let leader = |n: u64| {
        let speeds: Option<Vec<_>> =
            curves.iter().map(|named| Some((named.1.gflops_at(n)?, named))).collect();
        Some((n, speeds?.into_iter().max_by(|one, other| one.0.total_cmp(&other.0))?.1))
    };
    let mut leaders: Vec<_> = sizes.into_iter().filter_map(leader).collect();
    leaders.dedup_by(|later, earlier| std::ptr::eq(later.1, earlier.1));
    leaders
}

fn method(curve: &Curve) -> &'static str {
    if curve.method == Method::Tail { "tail" } else { "replay" }
}

fn describe((path, curve): &Named<'_>) -> String {
    let mut table = TextTable::new(&["n", "tasks", "makespan", "GFLOP/s"]);
    for point in &curve.points {
        table.row([
            point.n.to_string(),
            grouped(point.tasks),
            point.makespan.to_string(),
            significant(point.gflops, 3),
        ]);
    }
    format!(
        "{}: {}, tile {}, method {}\n\n{table}",
        path.display(),
        curve.workload,
        curve.tile,
        method(curve)
    )
}

fn object((path, curve): &Named<'_>) -> CurveJson {
    let point = |point: &Point| PointJson {
        n: point.n,
        tasks: point.tasks,
        makespan_s: point.makespan.as_secs(),
        gflops: point.gflops,
    };
    CurveJson {
        trace: path.display().to_string(),
        workload: curve.workload,
        tile: curve.tile,
        method: method(curve),
        points: curve.points.iter().map(point).collect(),
    }
}

fn figure(curves: &[Named<'_>]) -> Figure {
    let series = |(path, curve): &Named<'_>| {
        let name = format!("tile {} ({})", curve.tile, path.file_name().unwrap_or_default().display());
        Series::line(name, curve.points.iter().map(|point| (point.n as f64, point.gflops)))
    };
    let chart =
        LineChart::new(Axis::new("Matrix order").including(0.0), Axis::new("Speed (GFLOP/s)").including(0.0));
    Figure::new("Speed against matrix size").panel(curves.iter().map(series).fold(chart, LineChart::series))
}
