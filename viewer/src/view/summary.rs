//! The figures of a run's report, in words for the page.

use super::scene::Run;
use forerun_base::words::percent;
use forerun_base::{Nanos, grouped, significant};
use forerun_traces::Report;
use serde::Serialize;

const MOST_KERNELS: usize = 40;
const MOST_FACTS: usize = 20;

#[derive(Serialize)]
pub(crate) struct ReportJson<'a> {
    findings: Vec<Finding>,
    figures: Vec<(&'static str, String)>,
    tables: [Vec<Vec<String>>; 2],
    metadata: Vec<(&'a str, &'a str)>,
}

#[derive(Serialize)]
struct Finding {
    text: String,
    span: Option<[u64; 2]>,
}

/// Each with its name and its nanoseconds. On one worker they say nothing.
pub(crate) fn bounds(report: &Report) -> Vec<(&'static str, u64)> {
    let mut bounds = vec![("area bound", report.area_bound.0)];
    bounds.extend(report.delays.map(|_| ("critical path", report.critical_path.0)));
    if report.workers.len() > 1 { bounds } else { Vec::new() }
}

pub(crate) fn to_json<'a>(run: &Run<'a>) -> ReportJson<'a> {
    let Run { report, trace, .. } = run;
    let metadata: Vec<_> = trace.metadata().iter().take(MOST_FACTS).collect();
    let mut findings = Vec::new();
    for fault in report.faults.describe(trace) {
        findings.push(Finding { text: format!("Warning: {fault}."), span: None });
    }
    for found in report.detailed_findings(trace) {
        findings.push(Finding { text: found.text, span: found.span.map(|(from, to)| [from.0, to.0]) });
    }
    let tables = [time_use(report), kernels(report)];
    ReportJson { findings, figures: figures(report), tables, metadata }
}

fn share(part: Nanos, whole: Nanos) -> String {
    percent(part.as_f64() / whole.as_f64().max(1.0))
}

fn figures(report: &Report) -> Vec<(&'static str, String)> {
    let bound = |bound: Nanos| format!("{bound} ({})", share(bound, report.makespan));
    let mut figures = vec![("Makespan", report.makespan.to_string())];
    figures.extend(report.gflops.map(|gflops| ("Speed", format!("{} GFLOP/s", significant(gflops, 4)))));
    figures.extend([("Work", report.work.to_string()), ("Area bound", bound(report.area_bound))]);
    if let Some(delays) = report.delays {
        figures.extend([
            ("Critical path", bound(report.critical_path)),
            ("Parallelism", significant(report.parallelism(), 3)),
            ("Dependencies", grouped(report.edges as u64)),
            ("Median time ready", delays.median.to_string()),
            ("Longest time ready", delays.max.to_string()),
        ]);
    }
    figures.extend(report.inversions.map(|found| ("Priority inversions", grouped(found.count as u64))));
    figures
}

fn time_use(report: &Report) -> Vec<Vec<String>> {
    let mut uses = vec![("running tasks", report.workers.iter().map(|worker| worker.busy).sum())];
    match report.idle_causes {
        Some(causes) => uses.extend([
            ("nothing ready", causes.nothing_ready),
            ("not submitted", causes.not_submitted),
            ("work left ready", causes.ready_waiting),
        ]),
        None => uses.push(("idle", report.idle)),
    }
    uses.extend(report.data_wait.map(|time| ("of that, for data", time)));
    let row = |(name, time): (&str, Nanos)| {
        vec![name.to_owned(), time.to_string(), percent(report.share_of_capacity(time))]
    };
    table(&["workers' time", "total", "share"], uses.into_iter().map(row))
}

fn kernels(report: &Report) -> Vec<Vec<String>> {
    let rows = report.kernels.iter().take(MOST_KERNELS).map(|kernel| {
        let of_path =
            report.delays.map_or("-".to_owned(), |_| share(kernel.critical_time, report.critical_path));
        let count = grouped(kernel.count as u64);
        vec![kernel.name.clone(), count, share(kernel.work, report.work), of_path, kernel.median.to_string()]
    });
    table(&["kernel", "tasks", "work", "path", "median"], rows)
}

fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    [headings.iter().map(|&heading| heading.to_owned()).collect()].into_iter().chain(rows).collect()
}
