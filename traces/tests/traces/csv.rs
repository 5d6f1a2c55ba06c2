use crate::support::{edges, exported, load, refusal, rows, sample, try_load, warnings};
use forerun_base::TimeUnit;
use forerun_traces::{ExportFormat, Nanos, TraceReader};

const HEADER: &str = "task,kernel,worker,start_ns,end_ns,deps\n";

#[test]
fn version_1_reads_and_is_written_the_same() {
    let trace = load(&sample("version1.csv")).trace;
    assert_eq!(rows(&trace)[4], "4 =1+1 0 10000000 10500000");
    assert_eq!(edges(&trace), ["0>1", "0>2", "1>5", "2>5", "3>4", "5>3"]);
    let (spare, task) = (&trace.workers()[2], trace.tasks()[2]);
    assert_eq!(
        (spare.name.as_str(), spare.kind.as_deref(), spare.numa_node),
        ("spare", Some("cpu"), Some(1))
    );
    assert_eq!((task.submit, task.priority, task.size), (Some(Nanos(2000)), 2, Some(9_000_000)));
    assert_eq!(trace.metadata().get("machine"), Some("two cores, one of them idle"));
    assert_eq!(exported(&trace, ExportFormat::Csv), sample("version1.csv"));
}

#[test]
fn version_1_of_every_export_reads_as_the_same_trace() {
    for name in ["version1.json", "version1.paje", "version1.dot"] {
        assert_eq!(exported(&load(&sample(name)).trace, ExportFormat::Csv), sample("version1.csv"), "{name}");
    }
}

#[test]
fn kernels_that_differ_only_in_letter_case_are_pointed_out() {
    let loaded = load(&format!("{HEADER}0,gemm,0,0,1,\n1,Gemm,0,1,2,\n"));
    assert!(warnings(&loaded).contains("`gemm` and `Gemm` differ only in letter case"));
}

#[test]
fn a_newer_version_is_refused() {
    assert!(refusal(&sample("version1.csv").replace("trace: 1", "trace: 3")).contains("newer forerun"));
}

#[test]
fn columns_go_by_name_and_units_by_suffix() {
    let text = "My run\nEnd (ms);Notes;Thread;Name;Start_us\n2,5;x;10;a;500\n\n4;y;2;b;1000\n";
    let trace = load(text).trace;
    assert_eq!(rows(&trace), ["0 a 10 500000 2500000", "1 b 2 1000000 4000000"]);
    assert_eq!(trace.workers()[0].name, "2");
    assert_eq!(
        rows(&load("kernel,worker,start_s,duration_ms\na,0,1,2\n").trace),
        ["0 a 0 1000000000 1002000000"]
    );
}

#[test]
fn a_missing_unit_is_announced_and_can_be_given() {
    let text = "kernel,worker,start,end\na,0,1,3\n";
    assert_eq!(load(text).trace.makespan(), Nanos::from_millis(2000));
    assert!(warnings(&load(text)).contains("s was assumed"));
    let in_micros = TraceReader::new().time_unit(TimeUnit::Micros);
    let loaded = try_load(&in_micros, text).unwrap();
    assert_eq!((loaded.trace.makespan(), loaded.notes.len()), (Nanos(2000), 0));
    let stated = try_load(&in_micros, "kernel,worker,start_ns,end_ns\na,0,1,3\n").unwrap();
    assert!(stated.trace.makespan() == Nanos(2) && warnings(&stated).contains("--time-unit is not used"));
}

#[test]
fn lists_of_ids_read_as_pandas_and_people_write_them() {
    let text = format!("{HEADER}3,c,0.0,4,5,\"[1, 2]\"\n1.0,a,0,0,1,NA\n2e+00,b,0,2,3,1.0\n4,d,0,6,7,2;3\n");
    let trace = load(&text).trace;
    assert_eq!(edges(&trace), ["1>2", "1>3", "2>3", "2>4", "3>4"]);
    assert_eq!((rows(&trace)[0].as_str(), trace.workers().len()), ("1 a 0 0 1", 1));
    let calls = format!("{HEADER}\"f(1,2)\",f,0,0,1,\ng,g,0,1,2,\"f(1,2)\"\n");
    assert_eq!(edges(&load(&calls).trace), ["f(1,2)>g"]);
}

#[test]
fn a_list_that_a_spreadsheet_made_a_number_does_not_pass() {
    assert!(warnings(&load(&sample("version1.csv").replace(",1 2\n", ",1\n"))).contains("spreadsheet"));
    assert!(refusal(&sample("version1.csv").replace(",1 2\n", ",12\n")).contains("spreadsheet"));
}

#[test]
fn a_stray_row_does_not_silently_become_a_link() {
    assert!(refusal(&format!("{HEADER}0,a,0,0,1,\nthe end\n")).contains("line 3: the task has no kernel"));
    assert!(warnings(&load(&format!("{HEADER}0,a,0,0,1,\nTotal,,,,,\n"))).contains("kept 1 row"));
    assert!(warnings(&load(&(sample("version1.csv") + "the end\n"))).contains("kept 1 row"));
}

#[test]
fn a_misspelt_optional_column_is_pointed_out() {
    assert!(
        warnings(&load("task,kernel,worker,start_ns,end_ns,dep\n0,a,0,0,1,\n"))
            .contains("if `deps` is meant")
    );
}

#[test]
fn bad_rows_are_named_with_their_line_and_cause() {
    let cases = [
        ("", "holds no tasks"),
        ("0,a,0,NaN,1,\n", "line 2: `NaN` in column `start_ns` is not a finite number"),
        ("0,a,0,-1,1,\n", "line 2: `-1` in column `start_ns` is negative"),
        ("0,a,0,0,1e30,\n", "more than 584 years"),
        ("0,a,0,5,1,\n", "line 2: task `0` ends before it starts"),
        ("0,a,0,0,1,\n0,a,0,1,2,\n", "line 3: task `0` appears twice"),
        ("0,a,0,0,1,\n1,a,0,1,2,7\n", "line 3: a task depends on task `7`, which is not in the file"),
        ("x,a,0,0,1,y\ny,a,0,1,2,x\n", "form a cycle"),
        ("0,a,,0,1,\n", "line 2: the task has no worker"),
        ("0,a,0,0,1,\n1,a,", "line 3: the task has no worker"),
        ("0,a,0,0,18446744073709551615,\n1,a,1,0,9,\n", "add up to more than 584 years"),
    ];
    for (body, expected) in cases {
        let message = refusal(&format!("{HEADER}{body}"));
        assert!(message.contains(expected), "{body}: {message}");
    }
    assert!(refusal("kernal,worker,start_ns,end_ns\na,0,0,1\n").contains("if `kernal` is meant"));
    assert!(refusal("kernel,distribution,mean_ms\na,constant,1\n").contains("not a trace"));
    assert!(refusal("digraph { start -> end }").contains("this is a graph"));
}

#[test]
fn a_claimed_count_allocates_nothing() {
    assert!(
        refusal(&sample("version1.csv").replace("workers: 3", "workers: 4000000000")).contains("1,048,576")
    );
    assert!(refusal(&sample("version1.csv").replace("tasks: 5", "tasks: 4000000000")).contains("cut short"));
    assert_eq!(
        rows(&load(&format!("{HEADER}999999999999999999,a,0,0,1,\n")).trace),
        ["999999999999999999 a 0 0 1"]
    );
}

#[test]
fn times_that_a_spreadsheet_rounded_are_noticed() {
    let file = |start: &str, end: &str| format!("{HEADER}0,gemm,0,{start},{end},\n");
    assert!(refusal(&file("1.23457E+11", "1.23457E+11")).contains("steps of 1.000 ms"));
    assert!(warnings(&load(&file("1.23457E+11", "1.23461E+11"))).contains("changes the durations"));
    // As R and NumPy write them, and a task so long that a millisecond does not matter.
    for (start, end) in [("1e+05", "2e+05"), ("0", "1.500000000000000000e+03"), ("0", "1.23457E+11")] {
        assert_eq!(warnings(&load(&file(start, end))), "");
    }
}
