use crate::support::{EXPORTS, any_trace, edges, exported, load, refusal, rows, sample, seeded};
use forerun_traces::openmp::{Facts, Schedule};
use forerun_traces::{Field, Nanos, Pattern, Selection, TaskId, Trace};
use proptest::prelude::*;

const CHAIN: &str = "task,kernel,worker,start_ns,end_ns,deps
a,load-017,0,100,110,\nb,wait,1,110,120,a\nc,load-018,0,120,130,b\nd,solve,1,130,150,c\n";

fn pattern(text: &str) -> Pattern {
    text.parse().unwrap()
}

fn selected(selection: &Selection) -> Trace {
    selection.apply(load(CHAIN).trace).unwrap()
}

#[test]
fn dependencies_pass_through_what_is_dropped() {
    for selection in [
        Selection::new().only(Field::Kernel, pattern("load-*")),
        Selection::new().exclude(Field::Worker, pattern("1")),
    ] {
        let trace = selected(&selection);
        assert_eq!(rows(&trace), ["a load-017 0 100 110", "c load-018 0 120 130"]);
        assert_eq!(edges(&trace), ["a>b", "b>c"]);
    }
}

#[test]
fn kernels_are_renamed_by_wildcards_and_by_regular_expressions() {
    for (old, new) in
        [("load-*", "load"), ("load-0??", "load"), (r"-\d+$", ""), (r"^(\w+)-.*", "$1"), ("*-*", "$1")]
    {
        assert!(
            selected(&Selection::new().rename(pattern(old), new)).kernels().eq(["load", "wait", "solve"]),
            "{old}"
        );
    }
    assert!(pattern("f(x)[").matches("f(x)[") && !pattern("load").matches("load-017"));
}

#[test]
fn a_window_cuts_the_tasks_at_its_ends_and_a_region_sets_one() {
    let window = selected(&Selection::new().window(Nanos(15), Nanos(40)));
    assert_eq!(rows(&window), ["b wait 1 115 120", "c load-018 0 120 130", "d solve 1 130 140"]);
    assert_eq!(selected(&Selection::new().region(pattern("load*"))).makespan(), Nanos(30));
}

#[test]
fn a_pattern_that_matches_nothing_and_an_empty_result_are_errors() {
    let error = |selection: Selection| selection.apply(load(CHAIN).trace).unwrap_err().to_string();
    assert!(
        error(Selection::new().exclude(Field::Kernel, pattern("sovle"))).contains("did you mean `solve`")
    );
    assert!(error(Selection::new().window(Nanos(60), None)).contains("no task is left"));
}

#[test]
fn loops_survive_every_format_and_a_selection() {
    let text = sample("version2-loops.csv");
    let trace = load(&text).trace;
    assert_eq!(
        (trace.loops()[0].schedule, trace.work_in_loops()),
        (Schedule::Guided { chunk: 4, divisor: 2 }, Nanos(100))
    );
    assert_eq!(Facts::of(trace.metadata()).unwrap().setup, ["serial/start..main:3"]);
    for format in EXPORTS {
        assert_eq!(load(&exported(&trace, format)).trace, trace, "{format}");
    }
    let region = Selection::new().region(pattern("main")).apply(trace).unwrap();
    assert_eq!((region.tasks().len(), region.work_in_loops()), (2, Nanos(100)));
    assert!(refusal(&text.replace("1*60", "1*x")).contains("loops.0"));
}

/// Each pair of tasks of which the first precedes the second, by their places among those that are not of `kernel`.
fn order_among(trace: &Trace, kernel: &str) -> Vec<(usize, usize)> {
    let is_kept =
        |node: &TaskId| trace.task(*node).is_some_and(|task| trace.kernel_name(task.kernel) != kernel);
    let (kept, mut pairs): (Vec<TaskId>, _) = (trace.graph().tasks().filter(is_kept).collect(), Vec::new());
    for (first, &start) in kept.iter().enumerate() {
        let mut pending = trace.graph().successors(start).to_vec();
        while let Some(node) = pending.pop() {
            pairs.extend(kept.binary_search(&node).map(|second| (first, second)));
            pending.extend(trace.graph().successors(node));
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn dropping_a_kernel_keeps_exactly_the_order_among_the_rest(trace in any_trace()) {
        if let Ok(rest) = Selection::new().exclude(Field::Kernel, pattern("gemm")).apply(trace.clone()) {
            prop_assert_eq!(order_among(&rest, "gemm"), order_among(&trace, "gemm"));
        }
    }
}
