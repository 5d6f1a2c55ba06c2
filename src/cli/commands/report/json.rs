//! The report for scripts.

use forerun_traces::report::{Fault, KernelReport, LinkReport};
use forerun_traces::{Nanos, Report, Trace, WorkerId};
use serde_json::{Map, Value, json};

const MOST_OUTLIERS: usize = 10;

pub(crate) fn report(trace: &Trace, report: &Report) -> Value {
    let findings = report.detailed_findings(trace);
    let fault = |fault: Option<Fault>| fault.map_or(0, |fault| fault.count);
    let worker = |(index, worker): (u32, &forerun_traces::report::WorkerReport)| {
        json!({
            "worker": trace.workers()[index as usize].name,
            "kind": report.kinds.name_of(WorkerId(index)),
            "tasks": worker.tasks,
            "busy_s": worker.busy.as_secs(),
            "utilisation": worker.utilisation,
            "relative_time": worker.relative_time,
            "slow": worker.slow,
        })
    };
    let link = |link: &LinkReport| {
        json!({
            "link": link.name,
            "from": link.from,
            "to": link.to,
            "count": link.transfers,
            "bytes": link.bytes,
            "busy_s": link.busy.as_secs(),
            "utilisation": link.utilisation,
        })
    };
    json!({
        "tasks": report.tasks,
        "links": report.links,
        "workers": report.workers.len(),
        "edges": report.edges,
        "makespan_s": report.makespan.as_secs(),
        "work_s": report.work.as_secs(),
        "critical_path_s": report.critical_path.as_secs(),
        "critical_path_tasks": report.critical_tasks.len(),
        "area_bound_s": report.area_bound.as_secs(),
        "lower_bound_s": report.lower_bound().as_secs(),
        "parallelism": report.parallelism(),
        "utilisation": report.utilisation(),
        "gflops": report.gflops,
        "has_dependencies": report.idle_causes.is_some(),
        "idle": {
            "total_s": report.idle.as_secs(),
            "nothing_ready_s": report.idle_causes.map(|causes| causes.nothing_ready.as_secs()),
            "not_submitted_s": report.idle_causes.map(|causes| causes.not_submitted.as_secs()),
            "waiting_for_data_s": report.data_wait.map(Nanos::as_secs),
            "ready_waiting_s": report.idle_causes.map(|causes| causes.ready_waiting.as_secs()),
        },
        "ready_delay": report.delays.map(|delays| json!({
            "median_s": delays.median.as_secs(),
            "p95_s": delays.p95.as_secs(),
            "max_s": delays.max.as_secs(),
        })),
        "priority_inversions": report.inversions.map(|inversions| inversions.count),
        "impossible": {
            "overlaps": fault(report.faults.overlaps),
            "early_starts": fault(report.faults.early_starts),
            "before_submission": fault(report.faults.before_submission),
        },
        "kernels": report.kernels.iter().map(|found| kernel(trace, report, found)).collect::<Value>(),
        "transferred_bytes": report.transfers.iter().fold(0, |sum: u64, link| sum.saturating_add(link.bytes)),
        "transfers": report.transfers.iter().map(link).collect::<Value>(),
        "per_worker": (0..).zip(&report.workers).map(worker).collect::<Value>(),
        "findings": findings.iter().map(|finding| &finding.text).collect::<Vec<_>>(),
        "finding_details": findings.iter().map(|finding| json!({
            "topic": finding.topic.name(),
            "text": finding.text,
            "start_s": finding.span.map(|(from, _)| from.as_secs()),
            "end_s": finding.span.map(|(_, to)| to.as_secs()),
            "cost_s": finding.cost.map(Nanos::as_secs),
        })).collect::<Value>(),
        "metadata": trace.metadata().iter().map(|(key, value)| (key.to_owned(), value.into())).collect::<Map<_, _>>(),
    })
}

fn kernel(trace: &Trace, report: &Report, kernel: &KernelReport) -> Value {
    let worst = kernel.outliers.iter().take(MOST_OUTLIERS).map(|outlier| {
        json!({
            "task": trace.label(outlier.task),
            "duration_s": trace.duration(outlier.task).as_secs(),
            "usual_s": outlier.usual.as_secs(),
        })
    });
    let by_kind = kernel.by_kind.iter().map(|part| {
        json!({
            "kind": report.kinds.name(part.kind),
            "count": part.count,
            "median_s": part.median.as_secs(),
            "gflops": part.gflops,
        })
    });
    json!({
        "kernel": kernel.name,
        "count": kernel.count,
        "work_s": kernel.work.as_secs(),
        "mean_s": kernel.mean.as_secs(),
        "min_s": kernel.min.as_secs(),
        "median_s": kernel.median.as_secs(),
        "p95_s": kernel.p95.as_secs(),
        "p99_s": kernel.p99.as_secs(),
        "max_s": kernel.max.as_secs(),
        "gflops": kernel.gflops,
        "critical_path_tasks": kernel.critical_count,
        "critical_path_s": kernel.critical_time.as_secs(),
        "outliers": kernel.outliers.len(),
        "outlier_excess_s": kernel.outliers.iter().map(|outlier| outlier.excess).sum::<Nanos>().as_secs(),
        "worst_outliers": worst.collect::<Value>(),
        "by_kind": by_kind.collect::<Value>(),
    })
}
