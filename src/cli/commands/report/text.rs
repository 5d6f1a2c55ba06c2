//! The report for people.

use crate::cli::text_table::TextTable;
use forerun_base::words::{self, percent};
use forerun_base::{grouped, significant};
use forerun_traces::{Metadata, Nanos, Report, Trace, WorkerId};

const MOST_KERNELS: usize = 20;
const MOST_WORKERS: usize = 32;

pub(crate) fn report(trace: &Trace, report: &Report, all: bool) -> String {
    let findings: String = report.findings(trace).iter().map(|finding| format!("- {finding}\n")).collect();
    let mut parts = vec![
        overview(trace, report).to_string(),
        findings,
        time_use(report).to_string(),
        kernels(report, all),
    ];
    parts.extend((report.kinds.names().len() > 1).then(|| kernels_by_kind(report, all).to_string()));
    parts.extend((!report.transfers.is_empty()).then(|| links(report, all)));
    parts.push(workers(trace, report, all));
    parts.join("\n")
}

pub(crate) fn count(count: usize) -> String {
    grouped(count as u64)
}

fn share(part: Nanos, whole: Nanos) -> String {
    percent(part.as_f64() / whole.as_f64().max(1.0))
}

fn speed(gflops: Option<f64>) -> String {
    gflops.map_or("-".to_owned(), |gflops| significant(gflops, 3))
}

pub(crate) fn kernels_shown(all: bool) -> usize {
    if all { usize::MAX } else { MOST_KERNELS }
}

/// The table, and how many of `total` rows it leaves out.
pub(crate) fn abridged(table: &TextTable, total: usize, shown: usize) -> String {
    match total.saturating_sub(shown) {
        0 => table.to_string(),
        hidden => format!("{table}and {} more; --all lists them\n", count(hidden)),
    }
}

fn overview(trace: &Trace, report: &Report) -> TextTable {
    let mut table = TextTable::default();
    let keys = [
        Metadata::WORKLOAD,
        Metadata::N,
        Metadata::TILE,
        Metadata::POLICY,
        Metadata::MACHINE,
        Metadata::ORIGIN,
    ];
    let known: Vec<_> =
        keys.iter().filter_map(|key| Some(format!("{key} {}", trace.metadata().get(key)?))).collect();
    if !known.is_empty() {
        table.fact("run", known.join(", "));
    }
    let links = if report.links > 0 { format!(" (links: {})", count(report.links)) } else { String::new() };
    let gflops =
        report.gflops.map_or(String::new(), |gflops| format!(" ({} GFLOP/s)", significant(gflops, 4)));
    let bound = |bound: Nanos| format!("{bound} ({} of the makespan)", share(bound, report.makespan));
    table.fact("tasks", format!("{}{links}", count(report.tasks)));
    table.fact(
        "dependencies",
        if report.idle_causes.is_some() { count(report.edges) } else { "not recorded".into() },
    );
    table.fact("workers", count(report.workers.len()));
    table.fact("makespan", format!("{}{gflops}", report.makespan));
    table.fact("work", report.work).fact("area bound", bound(report.area_bound));
    if let Some(delays) = report.delays {
        let tasks = count(report.critical_tasks.len());
        table.fact("critical path", format!("{}, tasks on it: {tasks}", bound(report.critical_path)));
        table.fact("parallelism", significant(report.parallelism(), 3));
        table.fact(
            "ready to start",
            format!("median {}, p95 {}, longest {}", delays.median, delays.p95, delays.max),
        );
    }
    if let Some(inversions) = report.inversions {
        let worst = inversions.worst.map_or(String::new(), |worst| {
            let (started, urgent) = (trace.label(worst.started), trace.label(worst.urgent));
            format!(
                " (at worst, task {started} started {} ahead of the more urgent task {urgent})",
                worst.wait
            )
        });
        table.fact("priority inversions", format!("{}{worst}", count(inversions.count)));
    }
    table
}

fn time_use(report: &Report) -> TextTable {
    let mut rows = vec![("running tasks", report.workers.iter().map(|worker| worker.busy).sum())];
    match report.idle_causes {
        Some(causes) => rows.extend([
            ("idle: nothing ready", causes.nothing_ready),
            ("idle: not yet submitted", causes.not_submitted),
            ("idle: ready work left waiting", causes.ready_waiting),
        ]),
        None => rows.push(("idle", report.idle)),
    }
    rows.extend(report.data_wait.map(|time| ("  of that, waiting for data", time)));
    let mut table = TextTable::new(&["workers' time", "total", "share"]);
    for (name, time) in rows {
        table.row([name.to_owned(), time.to_string(), percent(report.share_of_capacity(time))]);
    }
    table
}

fn kernels(report: &Report, all: bool) -> String {
    let mut table = TextTable::new(&[
        "kernel", "tasks", "of work", "of path", "median", "p95", "p99", "max", "GFLOP/s", "outliers",
    ]);
    for kernel in report.kernels.iter().take(kernels_shown(all)) {
        let of_path =
            report.idle_causes.map_or("-".to_owned(), |_| share(kernel.critical_time, report.critical_path));
        let shares = [kernel.name.clone(), count(kernel.count), share(kernel.work, report.work), of_path];
        let doubt = if kernel.has_impossible_speed { "?" } else { "" };
        let times = [kernel.median, kernel.p95, kernel.p99, kernel.max].map(|time| time.to_string());
        table.row(
            shares
                .into_iter()
                .chain(times)
                .chain([speed(kernel.gflops) + doubt, count(kernel.outliers.len())]),
        );
    }
    abridged(&table, report.kernels.len(), kernels_shown(all))
}

fn kernels_by_kind(report: &Report, all: bool) -> TextTable {
    let mut table = TextTable::new(&["kernel", "on kind", "tasks", "median", "GFLOP/s"]);
    for kernel in report.kernels.iter().take(kernels_shown(all)) {
        for part in &kernel.by_kind {
            let kind = report.kinds.name(part.kind).to_owned();
            table.row([
                kernel.name.clone(),
                kind,
                count(part.count),
                part.median.to_string(),
                speed(part.gflops),
            ]);
        }
    }
    table
}

/// Of too many links, the busiest.
fn links(report: &Report, all: bool) -> String {
    let mut shown: Vec<_> = report.transfers.iter().collect();
    if !all && shown.len() > MOST_WORKERS {
        shown.sort_by_key(|link| std::cmp::Reverse(link.busy));
        shown.truncate(MOST_WORKERS);
    }
    let mut table = TextTable::new(&["link", "transfers", "bytes", "busy", "utilisation", "speed"]);
    for link in &shown {
        let speed = words::bandwidth(link.bytes as f64 / link.busy.as_secs().max(1e-9));
        let [busy, utilisation] = [link.busy.to_string(), percent(link.utilisation)];
        table.row([
            link.name.clone(),
            count(link.transfers),
            words::bytes(link.bytes),
            busy,
            utilisation,
            speed,
        ]);
    }
    abridged(&table, report.transfers.len(), shown.len())
}

/// Of too many workers, the slow ones and those that were busy least and most.
fn workers(trace: &Trace, report: &Report, all: bool) -> String {
    let mut shown: Vec<usize> = (0..report.workers.len()).collect();
    if !all && shown.len() > MOST_WORKERS {
        shown.sort_by_key(|&index| (!report.workers[index].slow, report.workers[index].busy));
        shown.drain(MOST_WORKERS / 4..shown.len() - MOST_WORKERS / 4);
        shown.sort_unstable();
    }
    let mut table = TextTable::new(&["worker", "kind", "tasks", "busy", "utilisation", "relative time", ""]);
    for &index in &shown {
        let worker = &report.workers[index];
        table.row([
            trace.workers()[index].name.clone(),
            report.kinds.name_of(WorkerId(index as u32)).to_owned(),
            count(worker.tasks),
            worker.busy.to_string(),
            percent(worker.utilisation),
            worker.relative_time.map_or("-".to_owned(), |factor| format!("{factor:.2}×")),
            if worker.slow { "slow" } else { "" }.to_owned(),
        ]);
    }
    abridged(&table, report.workers.len(), shown.len())
}
