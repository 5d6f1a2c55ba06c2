use crate::sandbox::Sandbox;

const SAMPLE: &str = include_str!("../../traces/samples/version1.csv");

#[test]
fn a_report_has_its_figures_as_text_and_as_json() {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", SAMPLE);
    let report = sandbox.json("report run.csv");
    let keys = ["tasks", "workers", "edges", "makespan_s", "work_s", "critical_path_s"];
    assert_eq!(keys.map(|key| report[key].as_f64().unwrap()), [5.0, 3.0, 6.0, 0.0105, 0.0115, 0.0085]);
    assert_eq!(
        (&report["kernels"][0]["kernel"], &report["kernels"][0]["count"]),
        (&"trsm".into(), &2.into())
    );
    assert_eq!(report["idle"]["not_submitted_s"], 0.001);
    let text = sandbox.text("report run.csv");
    assert!(
        text.contains("8.500 ms (81.0% of the makespan)") && text.contains("no task was ready"),
        "{text}"
    );
}

#[test]
fn guesses_and_impossibilities_are_warnings() {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", "kernel,worker,start,end\na,0,0,5\na,0,3,8\n");
    let warnings = sandbox.json("report run.csv")["warnings"].to_string();
    assert!(warnings.contains("--time-unit") && warnings.contains("impossible"), "{warnings}");
    assert_eq!(sandbox.json("report run.csv --time-unit ms")["makespan_s"], 0.008);
    assert!(sandbox.stderr("report run.csv --time-unit days", 2).contains("not a time unit"));
}

#[test]
fn two_traces_are_compared_kernel_by_kernel() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "kernel,worker,start_ms,end_ms\ngemm,0,0,8\n");
    sandbox.write("b.csv", "kernel,worker,start_ms,end_ms\ndgemm,0,0,2\n");
    let comparison = sandbox.json("report a.csv b.csv");
    assert_eq!(
        (&comparison["makespan_ratio"], &comparison["kernels"][0]["median_ratio"]),
        (&0.25.into(), &0.25.into())
    );
    assert!(sandbox.text("report a.csv b.csv").contains("-6.000 ms"));
}

#[test]
fn long_tables_are_abridged_unless_all_is_asked_for() {
    let sandbox = Sandbox::new();
    let rows: String = (0..50).map(|index| format!("k{index},w{index},0,{}\n", 100 - index)).collect();
    sandbox.write("run.csv", format!("kernel,worker,start_ns,end_ns\n{rows}"));
    assert!(sandbox.text("report run.csv").contains("and 30 more; --all"));
    assert!(["k49 ", "w25 "].iter().all(|row| sandbox.text("report run.csv --all").contains(row)));
}

#[test]
fn every_command_that_reads_a_trace_can_choose_its_tasks() {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", "kernel,worker,start_ms,end_ms\nload-1,0,0,4\nload-2,1,0,6\nsolve,0,6,10\n");
    assert_eq!(sandbox.json("report run.csv --rename load-*=load")["kernels"][0]["count"], 2);
    assert_eq!(sandbox.json("sim run.csv --exclude worker:1 --from 2ms")["work_s"], 0.006);
    assert_eq!(sandbox.json("convert run.csv part.csv --region solve")["tasks"], 1);
    assert!(sandbox.stderr("fit run.csv --only lod-1", 1).contains("did you mean `load-1`"));
    assert!(sandbox.stderr("sim cholesky --only gemm", 2).contains("are for traces"));
}

#[test]
fn the_long_segments_of_a_parallel_region_are_no_slowdown() {
    let topics = |kernel: &str| {
        let (mut trace, mut now) = (String::from("worker,kernel,start_us,end_us\n"), 0);
        for task in 0..200 {
            let duration = if (50..60).contains(&task) { 500 } else { 100 };
            trace += &format!("0,{kernel},{now},{}\n", now + duration);
            now += duration;
        }
        Sandbox::new().write("run.csv", trace).json("report run.csv")["finding_details"].to_string()
    };
    assert!(topics("main:7").contains("slowdown"));
    let mixed = topics("main:7/parallel");
    assert!(!mixed.contains("slowdown") && !mixed.contains("outliers"), "{mixed}");
}
