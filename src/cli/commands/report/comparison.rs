//! Two reports side by side.

use super::json::ReportJson;
use super::text::{abridged, count, kernels_shown};
use crate::cli::text_table::TextTable;
use forerun_base::words::{self, percent};
use forerun_traces::report::{Comparison, IdleCauses, KernelReport};
use forerun_traces::{Nanos, Report};
use serde::Serialize;
use std::path::Path;

#[derive(Serialize)]
pub(crate) struct ComparisonJson<'a> {
    makespan_ratio: f64,
    kernels: Vec<ChangeJson<'a>>,
    first: Option<ReportJson>,
    second: ReportJson,
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    kernel: &'a str,
    first: Option<SideJson<'a>>,
    second: Option<SideJson<'a>>,
    median_ratio: Option<f64>,
    extra_work_s: f64,
}

#[derive(Serialize)]
struct SideJson<'a> {
    kernel: &'a str,
    count: usize,
    median_s: f64,
    work_s: f64,
}

pub(crate) fn json<'a>(
    first_object: Option<ReportJson>,
    second_object: ReportJson,
    [first, second]: [&'a Report; 2],
) -> ComparisonJson<'a> {
    let side = |kernel: &'a KernelReport| SideJson {
        kernel: &kernel.name,
        count: kernel.count,
        median_s: kernel.median.as_secs(),
        work_s: kernel.work.as_secs(),
    };
    let kernels = Comparison::of(first, second).kernels.into_iter().map(|change| ChangeJson {
        kernel: change.name,
        first: change.first.map(side),
        second: change.second.map(side),
        median_ratio: change.median_ratio(),
        extra_work_s: change.extra_work_secs(),
    });
    ComparisonJson {
        makespan_ratio: second.makespan.as_f64() / first.makespan.as_f64(),
        kernels: kernels.collect(),
        first: first_object,
        second: second_object,
    }
}

pub(crate) fn text(runs: [(&Path, &Report); 2], all: bool) -> String {
    let [(first_path, first), (second_path, second)] = runs;
    let mut files = TextTable::default();
    files.fact("A", first_path.display()).fact("B", second_path.display());
    format!("{files}\n{}\n{}", overview([first, second]), kernels(first, second, all))
}

fn overview(reports: [&Report; 2]) -> TextTable {
    let mut table = TextTable::new(&["", "A", "B", "change"]);
    let counts = [("tasks", reports.map(|run| run.tasks)), ("workers", reports.map(|run| run.workers.len()))];
    for (name, [a, b]) in counts {
        table.row([name.to_owned(), count(a), count(b), change(b as f64 / a as f64)]);
    }
    let cause = |pick: fn(IdleCauses) -> Nanos| reports.map(|run| run.idle_causes.map(pick));
    let times = [
        ("makespan", reports.map(|run| Some(run.makespan))),
        ("work", reports.map(|run| Some(run.work))),
        ("critical path", reports.map(|run| run.idle_causes.map(|_| run.critical_path))),
        ("idle: nothing ready", cause(|causes| causes.nothing_ready)),
        ("idle: not yet submitted", cause(|causes| causes.not_submitted)),
        ("idle: ready work left waiting", cause(|causes| causes.ready_waiting)),
    ];
    for (name, [a, b]) in times {
        let ratio = a.zip(b).map_or(f64::NAN, |(a, b)| b.as_f64() / a.as_f64());
        table.row([name.to_owned(), time(a), time(b), change(ratio)]);
    }
    table.row([
        "utilisation".to_owned(),
        percent(reports[0].utilisation()),
        percent(reports[1].utilisation()),
    ]);
    table
}

fn kernels(first: &Report, second: &Report, all: bool) -> String {
    let kernels = Comparison::of(first, second).kernels;
    let mut table =
        TextTable::new(&["kernel", "tasks A", "tasks B", "median A", "median B", "change", "work B - A"]);
    for kernel in kernels.iter().take(kernels_shown(all)) {
        let sides = [kernel.first, kernel.second];
        let [tasks_a, tasks_b] = sides.map(|side| count(side.map_or(0, |side| side.count)));
        let [median_a, median_b] = sides.map(|side| time(side.map(|side| side.median)));
        let extra = kernel.extra_work_secs();
        let extra = format!("{}{}", if extra < 0.0 { '-' } else { '+' }, Nanos::rounded(extra.abs() * 1e9));
        let change = change(kernel.median_ratio().unwrap_or(f64::NAN));
        table.row([kernel.name.to_owned(), tasks_a, tasks_b, median_a, median_b, change, extra]);
    }
    abridged(&table, kernels.len(), kernels_shown(all))
}

fn time(time: Option<Nanos>) -> String {
    time.map_or("-".to_owned(), |time| time.to_string())
}

fn change(ratio: f64) -> String {
    if ratio.is_finite() { words::change(ratio - 1.0, 1) } else { "-".to_owned() }
}
