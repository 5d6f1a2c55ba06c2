//! A scaling study as text, and as rows for JSON and CSV.

use crate::cli::scaling_figure::Measured;
use crate::cli::text_table::TextTable;
use forerun_base::stats::median;
use forerun_base::{Nanos, grouped, significant, words};
use forerun_simlib::Simulation;
use forerun_simlib::studies::scale::{Cause, Point, Scaling};
use serde::Serialize;
use serde_json::{Map, Value};

/// A smaller share of the time is not worth naming as a loss.
const SMALLEST_SHOWN: f64 = 0.01;

#[derive(Serialize)]
pub(super) struct Row {
    workers: usize,
    makespan_s: f64,
    low_s: Option<f64>,
    high_s: Option<f64>,
    range_interpolated: bool,
    speedup: f64,
    efficiency: f64,
    ideal_s: f64,
    area_bound_s: f64,
    critical_path_s: Option<f64>,
    measured_s: Option<f64>,
    /// `lost_critical_path` and so on, as shares of the makespan.
    #[serde(flatten)]
    losses: Map<String, Value>,
}

#[derive(Serialize)]
pub(super) struct Summary<'a> {
    points: Vec<Row>,
    enough_workers: Option<usize>,
    limit: Option<&'static str>,
    conclusion: &'a str,
}

impl<'a> Summary<'a> {
    pub(super) fn new(scaling: &'a Scaling, points: Vec<Row>) -> Self {
        Self {
            points,
            enough_workers: scaling.enough_workers,
            limit: scaling.limit.map(Cause::name),
            conclusion: &scaling.conclusion,
        }
    }
}

/// The median of the real runs on a point's workers.
fn measured_at(point: &Point, measured: &[Measured]) -> Option<Nanos> {
    let times: Vec<f64> =
        measured.iter().filter(|run| run.workers == point.workers).map(|run| run.makespan.as_f64()).collect();
    (!times.is_empty()).then(|| Nanos::rounded(median(times)))
}

pub(super) fn rows(scaling: &Scaling, measured: &[Measured]) -> Vec<Row> {
    let row = |point: &Point| Row {
        workers: point.workers,
        makespan_s: point.makespan.as_secs(),
        low_s: point.range.as_ref().map(|range| range.low.as_secs()),
        high_s: point.range.as_ref().map(|range| range.high.as_secs()),
        range_interpolated: point.is_range_interpolated,
        speedup: point.speedup,
        efficiency: point.efficiency,
        ideal_s: point.ideal.as_secs(),
        area_bound_s: point.area_bound.as_secs(),
        critical_path_s: point.critical_path.map(Nanos::as_secs),
        measured_s: measured_at(point, measured).map(Nanos::as_secs),
        losses: Cause::ALL
            .iter()
            .map(|&cause| (format!("lost_{}", cause.name()), point.loss(cause).into()))
            .collect(),
    };
    scaling.points.iter().map(row).collect()
}

pub(super) fn text(
    source: &str,
    simulation: &Simulation<'_>,
    scaling: &Scaling,
    measured: &[Measured],
) -> String {
    let mut facts = TextTable::default();
    facts.fact("source", source);
    let machine = simulation.simulated_machine();
    if machine.kinds.len() > 1 {
        let rule = if machine.accelerators() > 0 {
            "the accelerators stay, and cores are added"
        } else {
            "the kinds keep their proportions"
        };
        facts.fact("machine", format!("{}; {rule}", machine.describe()));
    }
    if let Some(baseline) = scaling.baseline.filter(|baseline| baseline.workers > 1) {
        let error = words::change(baseline.error(), 1);
        facts.fact(
            "baseline",
            format!("recorded {}; replayed unchanged {} ({error})", baseline.recorded, baseline.replayed),
        );
    }

    if scaling.points.iter().any(|point| point.is_range_interpolated) {
        let simulated = scaling.points.iter().filter(|point| !point.is_range_interpolated);
        let counts: Vec<String> = simulated.map(|point| point.workers.to_string()).collect();
        facts.fact("ranges", format!("simulated on {} workers, and interpolated between", counts.join(", ")));
    }

    let has_ranges =
        scaling.points.iter().any(|point| point.range.as_ref().is_some_and(|range| range.low < range.high));
    let mut headings = vec!["workers", "time"];
    headings.extend(has_ranges.then_some("likely"));
    headings.extend((!measured.is_empty()).then_some("measured"));
    headings.extend(["speedup", "efficiency", "largest loss"]);
    let mut table = TextTable::new(&headings);
    for point in &scaling.points {
        let range = point.range.as_ref().filter(|_| has_ranges);
        let time = range.map_or_else(|| point.makespan.to_string(), |range| range.rounded(point.makespan));
        let mut cells = vec![grouped(point.workers as u64), time];
        cells.extend(range.map(ToString::to_string));
        if !measured.is_empty() {
            cells.push(measured_at(point, measured).map(|time| time.to_string()).unwrap_or_default());
        }
        let loss = point.losses.first().filter(|&&(_, share)| share >= SMALLEST_SHOWN);
        cells.extend([
            format!("{}×", significant(point.speedup, 3)),
            format!("{:.0}%", 100.0 * point.efficiency),
            loss.map(|(cause, share)| format!("{cause} {:.0}%", 100.0 * share)).unwrap_or_default(),
        ]);
        table.row(cells);
    }
    format!("{facts}\n{table}\n{}", scaling.conclusion)
}
