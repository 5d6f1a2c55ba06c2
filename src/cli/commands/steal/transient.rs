//! `forerun steal meanfield --transient`

use super::point::{Parameters, Point};
use crate::cli::cases::{Case, Cases, Curve, Outputs, grid};
use crate::cli::console::Console;
use forerun_base::words::percent;
use forerun_viewer::plot::Figure;
use rayon::prelude::*;

const INTERVALS: usize = 100;
/// The terminal gets one snapshot in so many.
const SHOWN_EVERY: usize = 10;

pub(super) fn run(
    points: &[Point],
    horizon: f64,
    outputs: &Outputs,
    console: &Console,
) -> anyhow::Result<()> {
    grid([points.len(), INTERVALS])?;
    let paths: Result<Vec<_>, _> =
        points.par_iter().map(|point| point.servers.transient(horizon, INTERVALS)).collect();
    let (mut all, mut shown) = (Vec::new(), Vec::new());
    for (point, path) in points.iter().zip(paths?) {
        let mean_response = point.servers.solve().mean_response;
        for (index, snapshot) in path.into_iter().enumerate() {
            let mut case = Case::new(Parameters { time: Some(snapshot.time), ..point.parameters.clone() });
            case.set("busy", snapshot.busy)
                .set("waiting_parents", snapshot.waiting_parents)
                .set("probe_success", snapshot.probe_success)
                .set("mean_response", mean_response);
            shown.extend((index % SHOWN_EVERY == 0).then(|| case.clone()));
            all.push(case);
        }
    }
    let cases = Cases::new(all);
    outputs.save(&cases, || {
        Figure::new("Servers that start empty")
            .panel(cases.chart("Fraction busy", &[Curve::line("busy", "")]))
            .panel(cases.chart("Waiting parents per server", &[Curve::line("waiting_parents", "")]))
    })?;
    let results =
        [("busy", "busy"), ("waiting_parents", "waiting parents"), ("probe_success", "probe success")];
    let units = "Time is in the units of the rates. Busy is a share of the servers, and waiting parents are for each server.";
    let Some(last) = cases.all().last() else { return Ok(()) };
    let conclusion = format!(
        "After {horizon} time units, {} of the servers are busy, and in the long run {}{}.",
        percent(last.number("busy").unwrap_or_default()),
        percent(points[points.len() - 1].servers.load()),
        if points.len() > 1 { format!(" ({})", cases.label(last, &["time"])) } else { String::new() }
    );
    cases.conclude(&Cases::new(shown).text(&results), units, &conclusion, console)
}
