//! The scores as a table and as a plot, and their comparison with the published ones.

use crate::command::Case;
use crate::sets::Set;
use forerun_base::stats::{median, quantile, sorted};
use forerun_base::words::{change, percent};
use forerun_viewer::plot::{Axis, Figure, LineChart, Series};

pub(crate) const HEADER: &str =
    "| Set | Cases | Median error | 90th percentile | Worst | Range held | High / low |";
/// Another platform's arithmetic may reorder tasks, so a figure may grow by this share and by one in its last digit.
const LEEWAY: f64 = 0.05;

fn error(case: &Case) -> f64 {
    case.predicted / case.measured - 1.0
}

fn is_held(case: &Case) -> bool {
    (case.range.0..=case.range.1).contains(&case.measured)
}

fn row(name: &str, cases: &[&Case], tests_ranges: bool) -> String {
    let [held_share, width] = match tests_ranges {
        true => [
            format!(
                "{:.0}%",
                100.0 * cases.iter().filter(|case| is_held(case)).count() as f64 / cases.len() as f64
            ),
            format!("{:.2}", median(cases.iter().map(|case| case.range.1 / case.range.0))),
        ],
        false => ["-", "-"].map(str::to_owned),
    };
    let sizes = sorted(cases.iter().map(|case| error(case).abs()));
    let worst = cases.iter().map(|case| error(case)).max_by(|one, other| one.abs().total_cmp(&other.abs()));
    format!(
        "| {name} | {} | {} | {} | {} | {held_share} | {width} |\n",
        cases.len(),
        percent(quantile(&sizes, 0.5)),
        percent(quantile(&sizes, 0.9)),
        change(worst.unwrap_or(0.0), 1),
    )
}

pub(crate) fn table(sets: &[Set]) -> String {
    let mut table = format!("{HEADER}\n|---|---|---|---|---|---|---|\n");
    for set in sets {
        table += &row(
            &format!("`{}`: {}", set.group, set.name),
            &set.cases.iter().collect::<Vec<_>>(),
            set.tests_ranges,
        );
    }
    let predictions: Vec<&Case> =
        sets.iter().filter(|set| set.tests_ranges).flat_map(|set| &set.cases).collect();
    table + &row("**All predictions of real times**", &predictions, true)
}

pub(crate) fn cases(sets: &[Set]) -> String {
    let mut lines = String::new();
    for set in sets {
        lines += &format!("{}: {}\n", set.group, set.name);
        for case @ Case { label, measured, predicted, range: (low, high), widest, .. } in &set.cases {
            lines += &format!("  {label}: {predicted:.4} for {measured:.4}, {}", change(error(case), 1));
            if set.tests_ranges {
                let verdict = if is_held(case) { "in" } else { "OUTSIDE" };
                lines += &format!("; {verdict} {low:.4} to {high:.4} s ({widest})");
            }
            lines += "\n";
        }
    }
    lines
}

/// One line for each figure of `published` that is worse in `current`, and for each set that only one of them has.
pub(crate) fn losses(published: &str, current: &str) -> Vec<String> {
    let rows = |table: &str| -> Vec<Vec<String>> {
        table
            .lines()
            .skip(2)
            .map(|line| line.trim_matches('|').split('|').map(|cell| cell.trim().to_owned()).collect())
            .collect()
    };
    let (published, current, names) =
        (rows(published), rows(current), rows(&format!("\n\n{HEADER}")).remove(0));
    let size = |cell: &str| cell.trim_end_matches('%').parse::<f64>().map_or(0.0, f64::abs);
    let mut losses = Vec::new();
    for new in current.iter().filter(|new| !published.iter().any(|old| old[0] == new[0])) {
        losses.push(format!("{} is not published; run with --write", new[0]));
    }
    for old in &published {
        let Some(new) = current.iter().find(|new| new[0] == old[0]) else {
            losses.push(format!("{} is gone", old[0]));
            continue;
        };
        for ((name, before), after) in names.iter().zip(old).zip(new).skip(1) {
            let is_worse = match name.as_str() {
                "Cases" => size(after) < size(before),
                "Range held" => size(after) < size(before) - 1.0,
                "High / low" => size(after) - 1.0 > (size(before) - 1.0) * (1.0 + LEEWAY) + 0.011,
                _ => size(after) > size(before) * (1.0 + LEEWAY) + 0.11,
            };
            // A set without ranges has a dash, which is no number to compare.
            if is_worse && before != after {
                losses.push(format!("{}: {name} was {before} and is {after}", old[0]));
            }
        }
    }
    losses
}

pub(crate) fn figure(sets: &[Set]) -> Figure {
    let mut figure = Figure::new("Predicted against measured times")
        .note("Bars are the ranges. On the dotted line a prediction is exact.")
        .columns(2);
    let panel = |set: &Set| match set.group {
        "uv192" if set.name.contains("tiles") => "uv192, by tile size",
        "uv192" => "uv192, by core count",
        group => group,
    };
    let predictions = || sets.iter().filter(|set| set.tests_ranges || set.name.ends_with("SimGrid"));
    let mut titles: Vec<&str> = predictions().map(panel).collect();
    titles.dedup();
    for title in titles {
        let shown = || predictions().filter(|set| panel(set) == title);
        let times = sorted(shown().flat_map(|set| &set.cases).map(|case| case.measured));
        let mut chart =
            LineChart::new(Axis::new("Measured (s)").log(), Axis::new("Predicted (s)").log()).title(title);
        for set in shown() {
            let points = set.cases.iter().map(|case| (case.measured, case.predicted));
            chart = chart
                .series(Series::points(set.name, points).intervals(set.cases.iter().map(|case| case.range)));
        }
        figure = figure.panel(chart.series(Series::reference(
            "exact",
            [0.0, 1.0].map(|end| (quantile(&times, end), quantile(&times, end))),
        )));
    }
    figure
}
