//! Each construct gives the edges that OpenMP promises, and no others.

use crate::programs::{
    CONSTRUCTS, CONSTRUCTS_SOURCE, compile, kernel, precedes, record, tasks_of, traces, warns,
};
use forerun_traces::{AccessMode, Nanos, TaskId, Trace};

/// By hand, for 20 tiles a side: 20 potrf, 190 trsm, 190 syrk and 1,140 gemm. They read 0, 1, 1 and 2 tiles,
/// which makes 2,660 edges, and all but the 210 first updates of a tile follow another, which makes 1,330.
#[test]
#[ignore = "needs clang, gcc, gfortran and libomp"]
fn a_cholesky_has_its_1540_tasks_and_3990_edges_with_every_compiler() {
    let c = "../examples/c/cholesky.c";
    for (compiler, source) in [("clang", c), ("gcc", c), ("gfortran", "tests/programs/cholesky.f90")] {
        for flags in ["-g -O0", "-g -O3"] {
            let program = compile(compiler, source, flags);
            let text = std::fs::read_to_string(source).unwrap();
            let constructs = (1..).zip(text.lines()).filter(|(_, line)| line.contains("omp task"));
            let names: Vec<String> = constructs.map(|(line, _)| format!("factor:{line}")).collect();
            for threads in [1, 8] {
                let recording = record(&program, "20 4", threads);
                let (trace, tasks) = (&recording.trace, tasks_of(&recording.trace, "factor"));
                let count = |name: &String| tasks.iter().filter(|&&task| kernel(trace, task) == name).count();
                let kernels: Vec<&str> = trace.kernels().collect();
                assert_eq!(
                    names.iter().map(count).collect::<Vec<_>>(),
                    [20, 190, 190, 1140],
                    "{program:?} {kernels:?}"
                );
                let inputs = tasks.iter().flat_map(|&task| trace.graph().predecessors(task));
                assert_eq!(inputs.filter(|task| tasks.binary_search(task).is_ok()).count(), 3990);
                // Each task updates one tile of the 210, and reads as many as it has edges for that.
                let accesses = || tasks.iter().flat_map(|&task| trace.accesses(task));
                let reads = accesses().filter(|access| access.mode == AccessMode::Read).count();
                assert_eq!((reads, accesses().count() - reads, trace.data().len()), (2660, 1540, 210));
                assert_eq!((recording.tasks, trace.workers().len()), (1540, threads));
                assert_eq!(recording.preloaded.is_some(), compiler != "clang");
            }
        }
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn the_graph_is_the_same_on_one_thread_and_on_eight() {
    let shape = |trace: Trace| {
        let node = |node| (kernel(&trace, node).to_owned(), trace.graph().predecessors(node).to_vec());
        trace.graph().tasks().map(node).collect::<Vec<_>>()
    };
    let scenarios =
        ["cholesky 12", "fibonacci 10", "taskgroup", "barrier", "undeferred", "final", "taskwait-depend"];
    for (program, scenario) in
        CONSTRUCTS.iter().flat_map(|program| scenarios.map(|scenario| (program, scenario)))
    {
        // A thread that loses its core between two barriers looks like work, and is rightly kept.
        let alone = shape(record(program, scenario, 1).trace);
        assert!((0..5).any(|_| shape(record(program, scenario, 8).trace) == alone), "{program:?} {scenario}");
    }
}

/// A call that recurses has four segments: up to each of its two tasks, up to its wait, and after it.
#[test]
#[ignore = "needs clang, gcc and libomp"]
fn fibonacci_has_the_work_and_span_of_its_recurrence() {
    fn segments(n: u64) -> (u64, u64) {
        let Some((first, second)) = (n >= 2).then(|| (segments(n - 1), segments(n - 2))) else {
            return (1, 1);
        };
        (4 + first.0 + second.0, 1 + (1 + first.1).max(2 + second.1))
    }
    for trace in traces("fibonacci 10 100") {
        let is_in_task = |node: TaskId| kernel(&trace, node).starts_with("fibonacci:");
        let (_, span) = trace.graph().critical_path(|node| Nanos(is_in_task(node).into()));
        let work = trace.graph().tasks().filter(|&node| is_in_task(node)).count() as u64;
        assert_eq!((work, span.0), (segments(9).0 + segments(8).0, segments(9).1));
        // 177 calls work once and 88 of them again; the deepest chain has 10 and 9 of those.
        assert!(trace.work() >= Nanos::from_micros(100 * (177 + 88)));
        assert!(trace.graph().critical_path(|node| trace.duration(node)).1 >= Nanos::from_micros(100 * 19));
        // A task that was charged for its children would overlap them, which `record` refuses.
        assert!(trace.work() <= trace.makespan().scaled(trace.workers().len() as f64));
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn untied_tasks_keep_all_their_work() {
    // 88 calls recurse, and each works once.
    assert!(traces("untied 10 100").all(|trace| trace.work() >= Nanos::from_micros(88 * 100)));
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn waits_order_exactly_what_they_wait_for() {
    let orders = [
        ("taskwait", "child", "later", true),
        ("taskwait", "grandchild", "later", false),
        ("taskgroup", "grandchild", "later", true),
        ("taskgroup", "other", "later", false),
        ("barrier", "grandchild", "later", true),
        ("taskwait-depend", "writer", "later", true),
        ("taskwait-depend", "other", "later", false),
        ("undeferred", "writer", "undeferred", true),
        ("undeferred", "undeferred", "later", true),
        ("undeferred", "undeferred", "reader", true),
        ("undeferred", "other", "later", false),
        ("final", "grandchild", "later", true),
        ("cousins", "writer", "reader", false),
        ("taskloop 600", "loop", "later", true),
        ("serial", "grandchild", "other", true),
        ("serial", "other", "later", true),
    ];
    for (scenario, before, after, is_ordered) in orders {
        for trace in traces(scenario) {
            assert_eq!(precedes(&trace, before, after), is_ordered, "{scenario}: {before}, {after}");
        }
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn serial_code_before_the_first_openmp_call_and_after_the_last_is_kept() {
    for trace in traces("serial") {
        let is_serial = |&node: &TaskId| kernel(&trace, node).starts_with("serial/");
        let serial: Vec<Nanos> =
            trace.graph().tasks().filter(is_serial).map(|node| trace.duration(node)).collect();
        assert!(serial[0] >= Nanos::from_millis(20) && serial[1] >= Nanos::from_millis(30), "{serial:?}");
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn only_what_a_graph_cannot_express_is_warned_of() {
    assert!(traces("worksharing 16 2000").all(|trace| trace.work_in_loops() > Nanos::from_millis(2)));
    assert!(traces("replicated 1 5000").all(|trace| warns(&trace, "every thread runs")));
    assert!(traces("locks").all(|trace| trace.has_exclusive_accesses()));
    assert!(traces("taskloop").all(|trace| trace.loops().is_empty() && tasks_of(&trace, "loop").len() == 8));
    for program in CONSTRUCTS.iter() {
        let trace = record(program, "cholesky 12 100", 1).trace;
        assert_eq!(trace.metadata().caveats().find(|caveat| !caveat.contains(" core")), None);
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn constructs_are_told_apart_without_debug_information_or_symbols() {
    for compiler in ["clang", "gcc"] {
        for (flags, stem) in [("-O1 -fno-inline", "cholesky:0x"), ("-O2 -s", "constructs-")] {
            let recording = record(&compile(compiler, CONSTRUCTS_SOURCE, flags), "cholesky", 2);
            let kernels: Vec<&str> = recording.trace.kernels().filter(|name| !name.contains('/')).collect();
            assert_eq!(kernels.iter().filter(|name| name.starts_with(stem)).count(), 3, "{kernels:?}");
            assert!(!recording.has_lines);
        }
    }
}
