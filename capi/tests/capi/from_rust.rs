//! Sessions under plain threads and under rayon.

use forerun_base::Nanos;
use forerun_capi::{Access, AccessMode, Error, Mode, Session, Task};
use forerun_traces::Report;
use forerun_traces::report::Faults;
use std::sync::mpsc;

fn lasting(kernel: &str, millis: u64) -> Task<'_> {
    Task::new(kernel).duration(Nanos::from_millis(millis))
}

fn with_models(text: &str, seed: u64) -> Session {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Session::builder(1).mode(Mode::Queue).models(file.path().to_owned()).seed(seed).open().unwrap()
}

/// Haugen's figure 3.7, with C on a thread that B's must wake: it starts when B ends, not when A does.
#[test]
fn a_task_starts_at_the_instant_of_its_release() {
    for _ in 0..20 {
        let session = &Session::builder(3).mode(Mode::Queue).open().unwrap();
        let (release, released) = mpsc::channel();
        std::thread::scope(|scope| {
            scope.spawn(|| session.run(&lasting("a", 10), || {}));
            scope.spawn(move || session.run(&lasting("b", 2), || {}).map(|()| release.send(())));
            scope.spawn(move || released.recv().map(|()| session.run(&lasting("c", 3), || {})));
        });
        let trace = session.trace().unwrap();
        let last = trace.tasks()[2];
        assert_eq!((trace.kernel_name(last.kernel), last.start), ("c", Nanos::from_millis(2)));
        assert_eq!(trace.makespan(), Nanos::from_millis(10));
    }
}

/// A `join` may lie buried under a stolen job, so rayon is not greedy, and Graham's upper bound need not hold.
#[test]
fn a_tree_under_rayon_runs_on_more_workers_than_there_are_cores() {
    fn reduce(session: &Session, node: usize) {
        if node < 64 {
            rayon::join(|| reduce(session, 2 * node), || reduce(session, 2 * node + 1));
        }
        let (children, own) = ([2 * node, 2 * node + 1], [node]);
        session.run(&lasting("add", 1).data(&children, &own), || unreachable!()).unwrap();
    }
    let session = Session::builder(12).mode(Mode::Queue).open().unwrap();
    rayon::ThreadPoolBuilder::new().num_threads(12).build().unwrap().install(|| reduce(&session, 1));
    let trace = session.trace().unwrap();
    assert_eq!((trace.tasks().len(), trace.graph().edge_count(), trace.workers().len()), (127, 126, 12));
    let report = Report::of(&trace);
    assert_eq!((report.faults, report.critical_path), (Faults::default(), Nanos::from_millis(7)));
    assert!((report.lower_bound()..report.work.scaled(0.25)).contains(&report.makespan));
}

#[test]
fn durations_come_from_the_models_and_the_seed() {
    let makespan = |seed| {
        let session = with_models("kernel,distribution,mean_ms,stddev_ms\nDGEMM,normal,4,0.1\n", seed);
        for _ in 0..3 {
            session.run(&Task::new("gemm"), || unreachable!()).unwrap();
        }
        session.makespan().unwrap()
    };
    assert!((11.0..13.0).contains(&makespan(1).as_millis()));
    assert_eq!(makespan(1), makespan(1));
    assert_ne!(makespan(1), makespan(2));
}

#[test]
fn a_kernel_without_a_model_spoils_the_result_even_if_nobody_looks() {
    let session = with_models("kernel,distribution,mean_ms\ngemm,constant,4\n", 1);
    _ = session.run(&Task::new("gemn"), || {});
    assert!(matches!(session.trace(), Err(Error::Model(message)) if message.contains("`gemm`")));
    assert!(session.makespan().is_err());
}

#[test]
fn a_task_is_not_charged_for_one_that_runs_inside_it() {
    let session = Session::builder(1).mode(Mode::Trace).open().unwrap();
    let inner =
        || session.run(&Task::new("inner"), || forerun_runtime::spin_for(Nanos::from_millis(2))).unwrap();
    session.run(&Task::new("outer"), inner).unwrap();
    let trace = session.trace().unwrap();
    let kernels: Vec<&str> = trace.tasks().iter().map(|task| trace.kernel_name(task.kernel)).collect();
    assert_eq!(kernels, ["outer", "inner", "outer"]);
    assert_eq!(trace.work(), trace.makespan());
    assert!(!trace.records_dependencies());
}

#[test]
fn spinning_takes_real_time_and_needs_real_cores() {
    let session = Session::builder(1).mode(Mode::Spin).open().unwrap();
    let start = std::time::Instant::now();
    session.run(&lasting("wait", 5), || unreachable!()).unwrap();
    assert!((Nanos::from_micros(4900)..=start.elapsed().into()).contains(&session.makespan().unwrap()));
    assert!(matches!(Session::builder(100_000).mode(Mode::Spin).open(), Err(Error::Argument(_))));
}

#[test]
fn a_trace_keeps_the_accesses_and_orders_no_commuting_tasks() {
    let session = Session::builder(1).mode(Mode::Queue).open().unwrap();
    let update = [Access::new(0xa0, AccessMode::Commute).bytes(64)];
    let add = lasting("add", 1).accesses(&update);
    for task in [lasting("fill", 1).data(&[], &[0xa0]), add, add, lasting("use", 1).data(&[0xa0], &[])] {
        session.run(&task, || {}).unwrap();
    }
    let trace = session.trace().unwrap();
    let described = |task| {
        trace
            .accesses(task)
            .map(|access| (trace.datum_name(access.datum), access.mode.letters(), access.bytes))
    };
    let accesses: Vec<_> = trace.graph().tasks().flat_map(described).collect();
    assert_eq!(
        accesses,
        [("a0", "RW", None), ("a0", "RWC", Some(64)), ("a0", "RWC", Some(64)), ("a0", "R", None)]
    );
    let edges: Vec<_> = trace.graph().edges().map(|(before, after)| (before.0, after.0)).collect();
    assert_eq!(edges, [(0, 1), (0, 2), (1, 3), (2, 3)]);
}
