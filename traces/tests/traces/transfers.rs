use crate::support::{EXPORTS, exported, load, sample, try_load};
use forerun_traces::{Nanos, Report, Task, Trace, TraceReader, Transfer};

/// The GPU's task is ready at 10 ms, and its operand arrives at 14 ms.
const RUN: &str =
    "# forerun trace: 2\n# kind.0: cpu\n# kind.1: gpu\n# workers: 2\n# memory_node.0: 0\n# memory_node.1: 1
task,kernel,worker,start_ms,end_ms,handles,modes,bytes
0,potrf,0,0,10,a,RW,8000\n1,gemm,1,15,20,a,R,8000\n";

fn with_table(table: &str) -> Result<Trace, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("transfers.csv");
    std::fs::write(&path, table).unwrap();
    try_load(&TraceReader::new().transfers(&path), RUN)
        .map(|loaded| loaded.trace)
        .map_err(|error| error.to_string())
}

#[test]
fn the_report_gives_each_links_bytes_and_the_wait_for_data() {
    let trace =
        with_table("from,to,start_ms,end_ms,bytes,handle\n0,1,11,14,8000,a\n0,1,13,16,500,b\n").unwrap();
    let report = Report::of(&trace);
    let [link] = &report.transfers[..] else { panic!("{:?}", report.transfers) };
    assert_eq!((link.name.as_str(), link.bytes, link.utilisation), ("main → gpu", 8500, 0.25));
    assert_eq!(report.data_wait, Some(Nanos::from_millis(4)));
}

#[test]
fn faults_in_a_table_of_transfers_are_named() {
    for (table, expected) in [
        ("from,to,start_ms,end_ms,bytes\n0,1,5,4,8\n", "line 2"),
        ("from,to,start_ms,end_ms,bytes\n0,,4,5,8\n", "lacks a memory"),
        ("from,to,start,end,bytes\n0,1,4,5,8\n", "start_ms"),
    ] {
        assert!(with_table(table).unwrap_err().contains(expected), "{table}");
    }
}

#[test]
fn any_number_of_transfers_survives_every_format() {
    let mut trace = Trace::builder();
    let (kernel, worker) = (trace.kernel("gemm"), trace.worker("0"));
    trace.task(Task::new(kernel, worker, Nanos(0), Nanos(1)));
    for time in 0..1_100_000 {
        trace.transfer(Transfer::new(0, 1, Nanos(time), Nanos(time + 1), 8));
    }
    let trace = trace.build().unwrap();
    for format in EXPORTS {
        assert!(load(&exported(&trace, format)).trace == trace, "{format}");
    }
}

#[test]
fn the_sample_of_version_2_has_its_transfers() {
    let trace = load(&sample("version2-transfers.csv")).trace;
    let [there, back] = trace.transfers() else { panic!("{:?}", trace.transfers()) };
    assert_eq!(
        (there.to, there.end, there.datum.map(|datum| trace.datum_name(datum))),
        (1, Nanos(14), Some("a"))
    );
    assert_eq!((back.from, back.bytes, back.datum), (1, 16, None));
}

#[test]
fn starpus_links_between_memory_nodes_are_transfers() {
    let mut text = sample("starpu.paje");
    for (name, number, end) in [("Start", 18, "StartContainer"), ("End", 19, "EndContainer")] {
        let fields = format!(
            "% Time date\n% Type string\n% Container string\n% Value string\n% {end} string\n% Key string"
        );
        text = format!("%EventDef Paje{name}Link {number}\n{fields}\n%EndEventDef\n{text}");
    }
    text +=
        "7 0 m0 W 0 MEMNODE0\n7 0 m1 W 0 MEMNODE1\n18 3.25 L 0 4096 m0 com_1\n19 3.75 L 0 4096 m1 com_1\n";
    assert_eq!(
        load(&text).trace.transfers(),
        [Transfer::new(0, 1, Nanos(3_250_000), Nanos(3_750_000), 4096)]
    );
}

#[test]
fn the_lower_bound_lets_each_task_go_where_it_suits_best() {
    // The GPU is four times faster at `gemm`, and no faster at `trsm`. At best it runs all five `gemm` and the core
    // both `trsm`, in 20 ms. Work over workers would give 32 ms, which that schedule beats.
    let mut text =
        "# forerun trace: 2\n# workers: 2\n# kind.0: cpu\n# kind.1: gpu\nkernel,worker,start_ms,end_ms\n"
            .to_owned();
    text += "gemm,0,0,16\ngemm,0,16,32\ntrsm,0,32,42\ngemm,1,0,4\ngemm,1,4,8\ngemm,1,8,12\ntrsm,1,12,22\n";
    let bound = Report::of(&load(&text).trace).area_bound.as_millis();
    assert!((19.8..=20.0).contains(&bound), "{bound}");
}
