//! Programs and models for the tests, and a check that a trace is a possible schedule.

use forerun_base::Nanos;
use forerun_base::random::stream;
use forerun_runtime::{Bands, DataId, Program, Sink, TaskSpec, Use};
use forerun_simlib::{Model, Models, Simulation, Source};
use forerun_traces::Trace;
use rand::RngExt;

/// Tile Cholesky of so many tiles a side, with no priorities.
pub(crate) struct Cholesky(pub u32);

impl Program for Cholesky {
    fn declare(&self, sink: &mut dyn Sink) {
        let (read, write) =
            (|i, j| Use::read(DataId(i * self.0 + j)), |i, j| Use::write(DataId(i * self.0 + j)));
        for k in 0..self.0 {
            sink.task(&TaskSpec::new("potrf", &[write(k, k)]));
            for i in k + 1..self.0 {
                sink.task(&TaskSpec::new("trsm", &[read(k, k), write(i, k)]));
            }
            for i in k + 1..self.0 {
                sink.task(&TaskSpec::new("syrk", &[read(i, k), write(i, i)]));
                for j in k + 1..i {
                    sink.task(&TaskSpec::new("gemm", &[read(i, k), read(j, k), write(i, j)]));
                }
            }
        }
    }
}

/// Random uses and priorities, with the kernels of [`xeon_phi`].
pub(crate) struct Random(pub u64);

impl Program for Random {
    fn declare(&self, sink: &mut dyn Sink) {
        let rng = &mut stream(self.0, 0);
        sink.priority_bands(&Bands::over(0..=9));
        for _ in 0..200 {
            let access = |_| {
                [Use::read, Use::read, Use::write][rng.random_range(0..3)](DataId(rng.random_range(0..30)))
            };
            let uses: Vec<Use> = (0..3).map(access).collect();
            let mut task = TaskSpec::new(["potrf", "trsm", "syrk", "gemm"][rng.random_range(0..4)], &uses);
            task.priority = rng.random_range(0..10);
            sink.task(&task);
        }
    }
}

/// So many tasks of one kernel that depend on nothing.
pub(crate) struct Independent(pub u32);

impl Program for Independent {
    fn declare(&self, sink: &mut dyn Sink) {
        for task in 0..self.0 {
            sink.task(&TaskSpec::new("gemm", &[Use::write(DataId(task))]));
        }
    }
}

fn models(micros: [u64; 4], model: impl Fn(Nanos) -> Model) -> Models {
    let kernels = ["gemm", "trsm", "syrk", "potrf"].into_iter().zip(micros);
    kernels.fold(Models::new(), |models, (kernel, time)| models.with(kernel, model(Nanos::from_micros(time))))
}

/// Haugen's Table 4.11.
pub(crate) fn xeon_phi() -> Models {
    models([3854, 2253, 5282, 8818], Model::constant)
}

/// Haugen's Table 4.12.
pub(crate) fn haswell() -> Models {
    models([1098, 668, 680, 427], Model::constant)
}

pub(crate) fn noisy() -> Models {
    models([3854, 2253, 5282, 8818], |mean| Model::normal(mean, mean.scaled(0.2)))
}

pub(crate) fn on_phi(program: &dyn Program, workers: usize) -> Simulation<'_> {
    Simulation::new(Source::program(program)).models(xeon_phi()).workers(workers)
}

pub(crate) fn assert_possible(trace: &Trace) {
    for (task, released) in trace.tasks().iter().zip(trace.release_times()) {
        assert!(Some(task.start) >= released.max(task.submit), "{task:?} starts too early");
    }
    for pair in trace.timelines().iter().flat_map(|timeline| timeline.windows(2)) {
        assert!(
            trace.tasks()[pair[0].index()].end <= trace.tasks()[pair[1].index()].start,
            "{pair:?} overlap"
        );
    }
}

/// Graham's bounds on any schedule that leaves no worker idle beside a ready task.
pub(crate) fn assert_greedy(trace: &Trace) {
    let (path, share) = (
        trace.graph().critical_path(|task| trace.duration(task)).1,
        Nanos(trace.work().0 / trace.workers().len() as u64),
    );
    assert!((path.max(share)..=path + share).contains(&trace.makespan()));
}
