//! The report for scripts.

use forerun_traces::report::{Fault, KernelReport, LinkReport};
use forerun_traces::{Nanos, Report, Trace, WorkerId};
use serde::Serialize;
use serde_json::{Map, Value};

const MOST_OUTLIERS: usize = 10;

/// It borrows nothing, so that a large trace can be dropped before the next is read.
#[derive(Serialize)]
pub(crate) struct ReportJson {
    tasks: usize,
    links: usize,
    workers: usize,
    edges: usize,
    makespan_s: f64,
    work_s: f64,
    critical_path_s: f64,
    critical_path_tasks: usize,
    area_bound_s: f64,
    lower_bound_s: f64,
    parallelism: f64,
    utilisation: f64,
    gflops: Option<f64>,
    has_dependencies: bool,
    idle: IdleJson,
    ready_delay: Option<DelayJson>,
    priority_inversions: Option<usize>,
    impossible: ImpossibleJson,
    kernels: Vec<KernelJson>,
    transferred_bytes: u64,
    transfers: Vec<LinkJson>,
    per_worker: Vec<WorkerJson>,
    findings: Vec<String>,
    finding_details: Vec<FindingJson>,
    metadata: Map<String, Value>,
}

#[derive(Serialize)]
struct IdleJson {
    total_s: f64,
    nothing_ready_s: Option<f64>,
    not_submitted_s: Option<f64>,
    waiting_for_data_s: Option<f64>,
    ready_waiting_s: Option<f64>,
}

#[derive(Serialize)]
struct DelayJson {
    median_s: f64,
    p95_s: f64,
    max_s: f64,
}

#[derive(Serialize)]
struct ImpossibleJson {
    overlaps: usize,
    early_starts: usize,
    before_submission: usize,
}

#[derive(Serialize)]
struct WorkerJson {
    worker: String,
    kind: String,
    tasks: usize,
    busy_s: f64,
    utilisation: f64,
    relative_time: Option<f64>,
    slow: bool,
}

#[derive(Serialize)]
struct LinkJson {
    link: String,
    from: u32,
    to: u32,
    count: usize,
    bytes: u64,
    busy_s: f64,
    utilisation: f64,
}

#[derive(Serialize)]
struct FindingJson {
    topic: &'static str,
    text: String,
    start_s: Option<f64>,
    end_s: Option<f64>,
    cost_s: Option<f64>,
}

#[derive(Serialize)]
struct KernelJson {
    kernel: String,
    count: usize,
    work_s: f64,
    mean_s: f64,
    min_s: f64,
    median_s: f64,
    p95_s: f64,
    p99_s: f64,
    max_s: f64,
    gflops: Option<f64>,
    critical_path_tasks: usize,
    critical_path_s: f64,
    outliers: usize,
    outlier_excess_s: f64,
    worst_outliers: Vec<OutlierJson>,
    by_kind: Vec<KindJson>,
}

#[derive(Serialize)]
struct OutlierJson {
    task: String,
    duration_s: f64,
    usual_s: f64,
}

#[derive(Serialize)]
struct KindJson {
    kind: String,
    count: usize,
    median_s: f64,
    gflops: Option<f64>,
}

pub(crate) fn report(trace: &Trace, report: &Report) -> ReportJson {
    let findings = report.detailed_findings(trace);
    let fault = |fault: Option<Fault>| fault.map_or(0, |fault| fault.count);
    let worker = |(index, worker): (u32, &forerun_traces::report::WorkerReport)| WorkerJson {
        worker: trace.workers()[index as usize].name.clone(),
        kind: report.kinds.name_of(WorkerId(index)).to_owned(),
        tasks: worker.tasks,
        busy_s: worker.busy.as_secs(),
        utilisation: worker.utilisation,
        relative_time: worker.relative_time,
        slow: worker.slow,
    };
    let link = |link: &LinkReport| LinkJson {
        link: link.name.clone(),
        from: link.from,
        to: link.to,
        count: link.transfers,
        bytes: link.bytes,
        busy_s: link.busy.as_secs(),
        utilisation: link.utilisation,
    };
    ReportJson {
        tasks: report.tasks,
        links: report.links,
        workers: report.workers.len(),
        edges: report.edges,
        makespan_s: report.makespan.as_secs(),
        work_s: report.work.as_secs(),
        critical_path_s: report.critical_path.as_secs(),
        critical_path_tasks: report.critical_tasks.len(),
        area_bound_s: report.area_bound.as_secs(),
        lower_bound_s: report.lower_bound().as_secs(),
        parallelism: report.parallelism(),
        utilisation: report.utilisation(),
        gflops: report.gflops,
        has_dependencies: report.idle_causes.is_some(),
        idle: IdleJson {
            total_s: report.idle.as_secs(),
            nothing_ready_s: report.idle_causes.map(|causes| causes.nothing_ready.as_secs()),
            not_submitted_s: report.idle_causes.map(|causes| causes.not_submitted.as_secs()),
            waiting_for_data_s: report.data_wait.map(Nanos::as_secs),
            ready_waiting_s: report.idle_causes.map(|causes| causes.ready_waiting.as_secs()),
        },
        ready_delay: report.delays.map(|delays| DelayJson {
            median_s: delays.median.as_secs(),
            p95_s: delays.p95.as_secs(),
            max_s: delays.max.as_secs(),
        }),
        priority_inversions: report.inversions.map(|inversions| inversions.count),
        impossible: ImpossibleJson {
            overlaps: fault(report.faults.overlaps),
            early_starts: fault(report.faults.early_starts),
            before_submission: fault(report.faults.before_submission),
        },
        kernels: report.kernels.iter().map(|found| kernel(trace, report, found)).collect(),
        transferred_bytes: report.transfers.iter().fold(0, |sum: u64, link| sum.saturating_add(link.bytes)),
        transfers: report.transfers.iter().map(link).collect(),
        per_worker: (0..).zip(&report.workers).map(worker).collect(),
        findings: findings.iter().map(|finding| finding.text.clone()).collect(),
        finding_details: findings
            .iter()
            .map(|finding| FindingJson {
                topic: finding.topic.name(),
                text: finding.text.clone(),
                start_s: finding.span.map(|(from, _)| from.as_secs()),
                end_s: finding.span.map(|(_, to)| to.as_secs()),
                cost_s: finding.cost.map(Nanos::as_secs),
            })
            .collect(),
        metadata: trace.metadata().iter().map(|(key, value)| (key.to_owned(), value.into())).collect(),
    }
}

fn kernel(trace: &Trace, report: &Report, kernel: &KernelReport) -> KernelJson {
    let worst = kernel.outliers.iter().take(MOST_OUTLIERS).map(|outlier| OutlierJson {
        task: trace.label(outlier.task).to_string(),
        duration_s: trace.duration(outlier.task).as_secs(),
        usual_s: outlier.usual.as_secs(),
    });
    let by_kind = kernel.by_kind.iter().map(|part| KindJson {
        kind: report.kinds.name(part.kind).to_owned(),
        count: part.count,
        median_s: part.median.as_secs(),
        gflops: part.gflops,
    });
    KernelJson {
        kernel: kernel.name.clone(),
        count: kernel.count,
        work_s: kernel.work.as_secs(),
        mean_s: kernel.mean.as_secs(),
        min_s: kernel.min.as_secs(),
        median_s: kernel.median.as_secs(),
        p95_s: kernel.p95.as_secs(),
        p99_s: kernel.p99.as_secs(),
        max_s: kernel.max.as_secs(),
        gflops: kernel.gflops,
        critical_path_tasks: kernel.critical_count,
        critical_path_s: kernel.critical_time.as_secs(),
        outliers: kernel.outliers.len(),
        outlier_excess_s: kernel.outliers.iter().map(|outlier| outlier.excess).sum::<Nanos>().as_secs(),
        worst_outliers: worst.collect(),
        by_kind: by_kind.collect(),
    }
}
