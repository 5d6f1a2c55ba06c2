use crate::support::{edges, load, rows, sample, seeded, try_load, warnings};
use forerun_traces::{Field, Nanos, Report, Selection, Spans, TraceReader};
use proptest::prelude::*;

/// Each span is a name, a category, a thread, a start and an end.
fn chrome(spans: &[(&str, &str, u32, u32, u32)]) -> String {
    let event = |(name, category, thread, start, end): &(&str, &str, u32, u32, u32)| {
        format!(
            r#"{{"ph":"X","name":"{name}","cat":"{category}","pid":1,"tid":{thread},"ts":{start}e-3,"dur":{}e-3}}"#,
            end - start
        )
    };
    format!("[{}]", spans.iter().map(event).collect::<Vec<_>>().join(","))
}

const CALLS: [(&str, &str, u32, u32, u32); 3] =
    [("main", "app", 1, 0, 100), ("solve", "app,step", 1, 10, 90), ("gemm", "blas", 1, 10, 50)];

fn read(reader: TraceReader) -> Vec<String> {
    rows(&try_load(&reader, chrome(&CALLS)).unwrap().trace)
}

#[test]
fn each_instant_counts_for_the_span_that_was_chosen() {
    assert_eq!(
        read(TraceReader::new()),
        ["0 main 1 0 10", "2 gemm 1 10 50", "1 solve 1 50 90", "0_part2 main 1 90 100"]
    );
    assert_eq!(read(TraceReader::new().spans(Spans::Outermost)), ["0 main 1 0 100"]);
    assert_eq!(read(TraceReader::new().spans(Spans::All)).len(), 3);
}

#[test]
fn the_time_of_a_dropped_span_goes_to_the_one_around_it() {
    let only = |category: &str| {
        TraceReader::new().selection(Selection::new().only(Field::Category, category.parse().unwrap()))
    };
    assert_eq!(read(only("step")), ["1 solve 1 10 90"]);
    assert_eq!(read(only("app"))[1], "1 solve 1 10 90");
    assert!(try_load(&only("blass"), chrome(&CALLS)).unwrap_err().to_string().contains("`blas`"));
}

#[test]
fn an_arrow_leaves_the_last_piece_of_a_span_and_reaches_the_first() {
    let spans = chrome(&[
        ("a", "", 1, 0, 30),
        ("in_a", "", 1, 10, 30),
        ("b", "", 2, 40, 70),
        ("in_b", "", 2, 50, 60),
    ]);
    let arrow = r#",{"ph":"s","id":1,"pid":1,"tid":1,"ts":0.005},{"ph":"f","bp":"e","id":1,"pid":1,"tid":2,"ts":0.065}]"#;
    assert_eq!(edges(&load(&spans.replace(']', arrow)).trace), ["0>1", "1>2", "2>3", "3>2_part2"]);
}

#[test]
fn summaries_are_skipped_and_streams_are_gpus() {
    let events = r#"[{"ph":"X","name":"Source","pid":1,"tid":1,"ts":0,"dur":9},
        {"ph":"X","name":"Total Source","pid":1,"tid":2,"ts":0,"dur":9,"args":{"count":1,"avg ms":0}},
        {"ph":"M","name":"process_labels","pid":0,"args":{"labels":"GPU 0"}},
        {"ph":"X","name":"sgemm","cat":"kernel","pid":0,"tid":7,"ts":2,"dur":3}]"#;
    let trace = load(events).trace;
    let workers: Vec<_> =
        trace.workers().iter().map(|worker| (&*worker.name, worker.kind.as_deref())).collect();
    assert_eq!(workers, [("0/7", Some("gpu")), ("1/1", None)]);
}

#[test]
fn taskflow_nests_by_levels_and_unnamed_tasks_go_by_their_type() {
    let loaded = load(&sample("taskflow.json"));
    assert_eq!(
        rows(&loaded.trace),
        ["0 outer 3 0 10000", "1 static 3 10000 20000", "0_part2 outer 3 20000 90000"]
    );
    assert_eq!(warnings(&loaded), "");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_work_is_the_time_that_any_span_covers(spans in prop::collection::vec((0..2u32, 0..30u32, 0..15u32), 1..14)) {
        let spans: Vec<_> = spans.into_iter().map(|(thread, start, length)| ("k", "", thread, start, start + length)).collect();
        let is_covered = |&(thread, instant): &(u32, u32)| spans.iter().any(|span| span.2 == thread && (span.3..span.4).contains(&instant));
        let covered = (0..2).flat_map(|thread| (0..45).map(move |instant| (thread, instant))).filter(is_covered).count();
        for rule in [Spans::Innermost, Spans::Outermost] {
            let report = Report::of(&try_load(&TraceReader::new().spans(rule), chrome(&spans)).unwrap().trace);
            prop_assert_eq!((report.work, report.faults), (Nanos(covered as u64), Default::default()));
        }
    }
}
