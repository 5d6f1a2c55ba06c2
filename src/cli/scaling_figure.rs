//! Draws a scaling study.

use forerun_base::{Nanos, TimeUnit, grouped};
use forerun_simlib::studies::scale::{Cause, Point, Scaling};
use forerun_viewer::plot::{Axis, Figure, LineChart, Series, StackChart};

/// An area bound this close to the ideal line would only blur it.
const SAME_LINE: f64 = 0.05;
/// A cause that never takes this share of the time is left out of the legend.
const SMALLEST_SHOWN: f64 = 0.003;

/// A real run.
pub(crate) struct Measured {
    pub(crate) workers: usize,
    pub(crate) makespan: Nanos,
}

pub(crate) fn of(title: &str, scaling: &Scaling, measured: &[Measured]) -> Figure {
    Figure::new(title)
        .note(&scaling.conclusion)
        .panel(times(&scaling.points, measured))
        .panel(losses(&scaling.points))
}

fn times(points: &[Point], measured: &[Measured]) -> LineChart {
    let unit = TimeUnit::suiting(points[points.len() / 2].makespan);
    let curve = |time: fn(&Point) -> Option<Nanos>| {
        points.iter().filter_map(move |point| Some((point.workers as f64, time(point)?.to_units(unit))))
    };
    let range = |point: &Point| {
        let range = point.range.as_ref().filter(|range| range.low < range.high)?;
        Some((range.low.to_units(unit), range.high.to_units(unit)))
    };
    let name =
        if points.iter().any(|point| range(point).is_some()) { "predicted, with range" } else { "predicted" };
    let real = measured.iter().map(|run| (run.workers as f64, run.makespan.to_units(unit)));
    let mut chart = LineChart::new(Axis::new("Workers").log(), Axis::new(format!("Time ({unit})")).log())
        .title("Time")
        .series(
            Series::line(name, curve(|point| Some(point.makespan)))
                .intervals(points.iter().map(range))
                .banded(),
        )
        .series(Series::points("measured", real))
        .series(Series::reference("ideal", curve(|point| Some(point.ideal))));
    // A path far below every other line would squeeze them into the top of the chart.
    let lowest = points.iter().map(|point| point.ideal).min().unwrap_or_default().scaled(0.1);
    if points.iter().any(|point| point.critical_path >= Some(lowest)) {
        chart = chart.series(Series::reference("critical path", curve(|point| point.critical_path)));
    }
    if points.iter().any(|point| point.area_bound > point.ideal.scaled(1.0 + SAME_LINE)) {
        chart = chart.series(Series::reference("work / workers", curve(|point| Some(point.area_bound))));
    }
    chart
}

fn losses(points: &[Point]) -> StackChart {
    let columns = points.iter().map(|point| grouped(point.workers as u64));
    let mut chart = StackChart::new("Workers", Axis::new("Share of the time (%)").including(100.0), columns)
        .title("Where the time goes")
        .remainder("ideal time", points.iter().map(|point| 100.0 * point.efficiency.min(1.0)));
    for &cause in Cause::ALL {
        let is_shown = points.iter().any(|point| point.loss(cause) >= SMALLEST_SHOWN);
        let shares = points.iter().map(|point| if is_shown { 100.0 * point.loss(cause) } else { 0.0 });
        chart = chart.part(cause.to_string(), shares);
    }
    chart
}
