use crate::support::{EXPORTS, any_trace, edges, exported, load, rows, sample, seeded, try_load, warnings};
use forerun_traces::{ExportFormat, Format, Nanos, Report, Task, Trace, TraceReader};
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_export_reads_back_as_the_same_trace(trace in any_trace()) {
        for format in EXPORTS {
            let loaded = load(&exported(&trace, format));
            prop_assert_eq!(&loaded.trace, &trace, "{}", format);
            prop_assert_eq!(loaded.notes, []);
        }
    }
}

#[test]
fn a_file_cut_anywhere_is_refused_or_warned_of() {
    let trace = load(&sample("version1.csv")).trace;
    for format in EXPORTS {
        let text = exported(&trace, format);
        for length in 0..text.len() {
            if let Ok(loaded) = try_load(&TraceReader::new(), &text.as_bytes()[..length]) {
                assert!(loaded.trace == trace || !warnings(&loaded).is_empty(), "{format} cut at {length}");
            }
        }
    }
}

#[test]
fn the_extension_chooses_the_format() {
    let (trace, folder) = (load(&sample("version1.csv")).trace, tempfile::tempdir().unwrap());
    let cases = [
        ("a.csv.gz", Format::Csv),
        ("a", Format::Csv),
        ("a.JSON", Format::Chrome),
        ("a.trace.gz", Format::Paje),
        ("a.gv", Format::Dot),
    ];
    for (name, format) in cases {
        trace.write(folder.path().join(name)).unwrap();
        let loaded = TraceReader::new().read(folder.path().join(name)).unwrap();
        assert_eq!((loaded.format, &loaded.trace), (format, &trace));
    }
}

#[test]
fn flow_arrows_alone_carry_the_dependencies_between_tasks() {
    let text = exported(&load(&sample("version1.csv")).trace, ExportFormat::Chrome);
    let as_a_viewer_sees_it = load(&text.replace("otherData", "ignored")).trace;
    assert_eq!(rows(&as_a_viewer_sees_it)[2], "2 trsm 1 3000000 7000000");
    // The link waits for 1 and 2, and its arrow leaves the later of them.
    assert_eq!(edges(&as_a_viewer_sees_it), ["0>1", "0>2", "2>3", "3>4"]);
}

#[test]
fn long_chains_and_wide_fans_need_no_recursion() {
    const TASKS: u64 = 10_000;
    let mut trace = Trace::builder();
    let (kernel, worker) = (trace.kernel("step"), trace.worker("0"));
    let nodes: Vec<_> =
        (0..TASKS).map(|time| trace.task(Task::new(kernel, worker, Nanos(time), Nanos(time + 1)))).collect();
    for pair in nodes[1..nodes.len() - 1].windows(2) {
        for &(a, b) in &[(pair[0], pair[1]), (nodes[0], pair[0]), (pair[1], nodes[nodes.len() - 1])] {
            trace.edge(a, b);
        }
    }
    let trace = trace.build().unwrap();
    assert_eq!(Report::of(&trace).critical_path, Nanos(TASKS));
    for format in EXPORTS {
        assert!(load(&exported(&trace, format)).trace == trace, "{format}");
    }
}

#[test]
fn names_that_no_file_can_hold_still_read_back() {
    for name in ["", " ", "\t", "\u{a0}", "a\0b", "a\rb", " padded ", "\u{1a}"] {
        let mut trace = Trace::builder();
        let (kernel, worker) = (trace.kernel(name), trace.worker(name));
        let task = trace.task(Task::new(kernel, worker, Nanos(0), Nanos(5)));
        trace.label(task, name);
        let trace = trace.build().unwrap();
        for format in EXPORTS {
            let again = load(&exported(&trace, format)).trace;
            assert_eq!((again.tasks().len(), again.work()), (1, Nanos(5)), "{name:?} as {format}");
        }
    }
}
