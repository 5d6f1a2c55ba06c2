//! The durations of each kernel.

use crate::speeds;
use crate::{KernelId, Metadata, Nanos, Task, TaskId, Trace, WorkerKinds};
use forerun_base::stats::{centre_and_spread, quantile, sorted};

/// An outlier is this many deviations, and at least this factor, above the median of similar tasks.
const OUTLIER_DEVIATIONS: f64 = 5.0;
const OUTLIER_FACTOR: f64 = 1.5;
const FEWEST_LIKE_TASKS: usize = 5;
/// Two 512-bit multiply-adds a cycle at 6 GHz give 384 GFLOP/s in single precision.
const MOST_GFLOPS_OF_A_CORE: f64 = 400.0;

/// The tasks of one kernel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KernelReport {
    /// The kernel.
    pub kernel: KernelId,
    /// Its name.
    pub name: String,
    /// The number of its tasks.
    pub count: usize,
    /// The sum of their durations.
    pub work: Nanos,
    /// The mean duration.
    pub mean: Nanos,
    /// The shortest duration.
    pub min: Nanos,
    /// The median duration.
    pub median: Nanos,
    /// The 95th percentile.
    pub p95: Nanos,
    /// The 99th percentile.
    pub p99: Nanos,
    /// The longest duration.
    pub max: Nanos,
    /// The speed of one worker in GFLOP/s, over the tasks whose flops are known.
    pub gflops: Option<f64>,
    /// Whether that speed is beyond any CPU core, although such cores ran it. Its sizes are then not flops.
    pub has_impossible_speed: bool,
    /// The number of its tasks on the critical path.
    pub critical_count: usize,
    /// The sum of their durations.
    pub critical_time: Nanos,
    /// The tasks that took far longer than like ones, those that lost most time first.
    pub outliers: Vec<Outlier>,
    /// Its tasks on each kind of worker that ran some.
    pub by_kind: Vec<KernelOnKind>,
}

/// The tasks of one kernel on one kind of worker.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct KernelOnKind {
    /// The kind's place in [`WorkerKinds::names`].
    pub kind: usize,
    /// The number of tasks.
    pub count: usize,
    /// Their median duration.
    pub median: Nanos,
    /// The speed of one worker in GFLOP/s, over the tasks whose flops are known.
    pub gflops: Option<f64>,
}

/// A task that took far longer than those of its kernel and size on its kind of worker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outlier {
    /// The task.
    pub task: TaskId,
    /// What similar tasks take.
    pub usual: Nanos,
    /// How much longer it took.
    pub excess: Nanos,
}

/// What the analysis needs of a task, in little enough space to sort millions.
#[derive(Clone, Copy)]
struct Sample {
    duration: Nanos,
    log_cost: f32,
    id: TaskId,
    kind: u32,
    size_class: i32,
}

pub(super) fn of(trace: &Trace, kinds: &WorkerKinds, critical: &[TaskId]) -> Vec<KernelReport> {
    let mut by_kernel = vec![Vec::new(); trace.kernels().len()];
    for (id, task) in trace.graph().tasks().zip(trace.tasks()) {
        by_kernel[task.kernel.index()].push(Sample {
            duration: task.duration(),
            log_cost: speeds::log_cost(task) as f32,
            id,
            kind: kinds.of(task.worker) as u32,
            size_class: speeds::class(task).1,
        });
    }
    let mut on_path = vec![(0, Nanos::ZERO); by_kernel.len()];
    for task in critical.iter().filter_map(|&id| trace.task(id)) {
        let (count, time) = &mut on_path[task.kernel.index()];
        (*count, *time) = (*count + 1, *time + task.duration());
    }
    let ran = (0..).map(KernelId).zip(by_kernel).filter(|(_, samples)| !samples.is_empty());
    let mut reports: Vec<_> =
        ran.map(|(kernel, samples)| report(trace, kinds, kernel, samples, on_path[kernel.index()])).collect();
    reports.sort_by(|a, b| b.work.cmp(&a.work).then_with(|| a.name.cmp(&b.name)));
    reports
}

fn report(
    trace: &Trace,
    kinds: &WorkerKinds,
    kernel: KernelId,
    mut samples: Vec<Sample>,
    on_path: (usize, Nanos),
) -> KernelReport {
    let name = trace.kernel_name(kernel);
    let unit = SizeUnit::of(trace, name);
    let speed = |samples: &[Sample]| {
        let tasks = samples.iter().map(|sample| &trace.tasks()[sample.id.index()]);
        let (flops, time) = flops_and_time(tasks.map(|task| (task, unit)));
        (time > Nanos::ZERO && flops > 0.0).then(|| flops / time.as_f64())
    };
    let durations = |samples: &[Sample]| sorted(samples.iter().map(|sample| sample.duration.as_f64()));
    let [min, median, p95, p99, max] = {
        let ascending = durations(&samples);
        [0.0, 0.5, 0.95, 0.99, 1.0].map(|fraction| Nanos::rounded(quantile(&ascending, fraction)))
    };
    let (work, gflops) = (samples.iter().map(|sample| sample.duration).sum::<Nanos>(), speed(&samples));
    samples.sort_unstable_by_key(|sample| (sample.kind, sample.size_class));
    let on_kind = |some: &[Sample]| {
        let (median, gflops) = match some.len() == samples.len() {
            true => (median, gflops),
            false => (Nanos::rounded(quantile(&durations(some), 0.5)), speed(some)),
        };
        KernelOnKind { kind: some[0].kind as usize, count: some.len(), median, gflops }
    };
    let like = samples.chunk_by(|a, b| (a.kind, a.size_class) == (b.kind, b.size_class));
    let mut outliers: Vec<Outlier> =
        like.filter(|like| like.len() >= FEWEST_LIKE_TASKS).flat_map(outliers).collect();
    outliers.sort_unstable_by_key(|outlier| (std::cmp::Reverse(outlier.excess), outlier.task));
    let by_kind: Vec<KernelOnKind> = samples.chunk_by(|a, b| a.kind == b.kind).map(on_kind).collect();
    let is_too_fast = |part: &KernelOnKind| {
        kinds.name(part.kind).eq_ignore_ascii_case("cpu") && part.gflops > Some(MOST_GFLOPS_OF_A_CORE)
    };
    KernelReport {
        kernel,
        has_impossible_speed: by_kind.iter().any(is_too_fast),
        name: name.to_owned(),
        count: samples.len(),
        work,
        mean: work.scaled(1.0 / samples.len() as f64),
        min,
        median,
        p95,
        p99,
        max,
        gflops,
        critical_count: on_path.0,
        critical_time: on_path.1,
        outliers,
        by_kind,
    }
}

fn outliers(like: &[Sample]) -> impl Iterator<Item = Outlier> {
    let (centre, spread) = centre_and_spread(&sorted(like.iter().map(|sample| sample.log_cost.into())));
    let limit = centre + (OUTLIER_DEVIATIONS * spread).max(OUTLIER_FACTOR.ln());
    like.iter().filter(move |sample| f64::from(sample.log_cost) > limit).map(move |sample| {
        let usual = sample.duration.scaled((centre - f64::from(sample.log_cost)).exp());
        Outlier { task: sample.id, usual, excess: sample.duration - usual }
    })
}

/// How the sizes of one kernel become flops.
#[derive(Clone, Copy)]
enum SizeUnit {
    Flop,
    /// The rows of a panel of our LU, which has this many columns.
    Row(f64),
    /// The row swaps of our LU, which compute nothing.
    Swap,
}

impl SizeUnit {
    fn of(trace: &Trace, kernel: &str) -> Option<Self> {
        match trace.metadata().size_unit(kernel)? {
            "flop" => Some(Self::Flop),
            "row" => trace.metadata().parse(Metadata::TILE).map(Self::Row),
            "swap" => Some(Self::Swap),
            _ => None,
        }
    }

    fn flops(self, size: f64) -> f64 {
        match self {
            Self::Flop => size,
            Self::Row(tile) => size.min(tile).powi(2) * (size - size.min(tile) / 3.0),
            Self::Swap => 0.0,
        }
    }
}

/// Over the tasks that have a size, and a unit for it.
fn flops_and_time<'a>(tasks: impl Iterator<Item = (&'a Task, Option<SizeUnit>)>) -> (f64, Nanos) {
    let sized = tasks.filter_map(|(task, unit)| Some((unit?.flops(task.size? as f64), task.duration())));
    sized.fold((0.0, Nanos::ZERO), |(flops, time), task| (flops + task.0, time + task.1))
}

pub(super) fn overall_gflops(trace: &Trace, kernels: &[KernelReport]) -> Option<f64> {
    let mut units = vec![None; trace.kernels().len()];
    for kernel in kernels.iter().filter(|kernel| !kernel.has_impossible_speed) {
        units[kernel.kernel.index()] = SizeUnit::of(trace, &kernel.name);
    }
    let (flops, time) = flops_and_time(trace.tasks().iter().map(|task| (task, units[task.kernel.index()])));
    (time > Nanos::ZERO && time >= trace.work().scaled(0.9)).then(|| flops / trace.makespan().as_f64())
}
