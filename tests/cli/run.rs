use crate::sandbox::Sandbox;
use forerun::Trace;

const INDEFINITE: &str = "%%MatrixMarket matrix array real symmetric\n3 3\n4\n2\n2\n5\n3\n-6\n";

#[test]
fn every_workload_runs_and_passes_its_check() {
    let sandbox = Sandbox::new();
    for (workload, tasks) in [("cholesky", 10), ("qr", 14), ("lu", 16), ("sparselu", 14), ("gemm", 27)] {
        let result = sandbox.json(&format!("run {workload} -n 100 --tile 40 --workers 3 --policy fifo"));
        assert_eq!((&result["tasks"], &result["workers"]), (&tasks.into(), &3.into()), "{workload}");
        assert!(result["makespan_s"].as_f64().unwrap() > 0.0 && result["gflops"].as_f64().unwrap() > 0.0);
        assert!(result["residual"].as_f64().unwrap() < 1.0);
        assert_eq!(result["orthogonality"].is_number(), workload == "qr");
    }
    let text = sandbox.text("run qr -n 30 --rows 100");
    assert!(
        text.contains("100 × 30") && text.contains("GFLOP/s") && text.contains("orthogonality"),
        "{text}"
    );
}

#[test]
fn the_trace_holds_the_algorithms_tasks_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.text("run cholesky -n 160 --tile 8 --trace run.csv --no-priorities");
    let trace = Trace::read(sandbox.path("run.csv")).unwrap();
    assert_eq!((trace.tasks().len(), trace.graph().edge_count()), (1540, 3990));
    assert_eq!((trace.metadata().get("n"), trace.metadata().get("tile")), (Some("160"), Some("8")));
    assert!(trace.tasks().iter().all(|task| task.priority == 0));
}

#[test]
fn stand_ins_need_no_matrix() {
    let sandbox = Sandbox::new();
    let empty = sandbox.json("run cholesky -n 10000000 --tile 1000000 --empty");
    assert!(empty["tasks"] == 220 && empty["residual"].is_null() && empty["gflops"].is_null());
    let spun = sandbox.json("run cholesky -n 10 --tile 1 --spin 100us --workers 1");
    assert!(spun["makespan_s"].as_f64().unwrap() > 220.0 * 99e-6);
}

#[test]
fn a_matrix_of_the_users_is_factored_or_refused_with_its_pivot() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mtx", INDEFINITE);
    assert_eq!(sandbox.json("run lu --matrix a.mtx --tile 2")["n"], 3);
    let error = sandbox.stderr("run cholesky --matrix a.mtx --tile 2 --trace run.csv", 1);
    assert!(error.contains("a.mtx: the matrix is not positive definite: pivot 3"), "{error}");
    assert!(!sandbox.path("run.csv").exists());
}

#[test]
fn a_matrix_too_large_for_memory_is_a_failure_that_says_so() {
    assert!(Sandbox::new().stderr("run cholesky -n 100000000", 1).contains("does not fit in memory"));
}

#[test]
fn wrong_usage_says_what_to_change() {
    let sandbox = Sandbox::new();
    for (arguments, expected) in [
        ("choleski", "did you mean `cholesky`"),
        ("lu -n 0", "n cannot be 0"),
        ("lu -n 9 --workers 0", "0 workers"),
        ("lu -n 9 --policy fifi", "fifo"),
        ("lu -n 9 --cpus 3-1", "as for taskset"),
        ("lu -n 9 --cpus 8000", "cannot pin 1 workers"),
        ("lu -n 9 --cpus 0 --no-pin", "cannot be used with"),
        ("lu -n 9 --matrix a.mtx", "cannot be used with"),
        ("lu -n 9 --spin 10", "add a unit"),
        ("lu -n 9 --spin 61s", "at most 60s"),
        ("lu -n 9 --rows 20", "only qr"),
        ("lu -n 1000000 --tile 1 --empty", "use a larger tile"),
        ("lu -n 1000 --tile 1 --empty --trace run.csv", "too many to trace"),
    ] {
        let error = sandbox.stderr(&format!("run {arguments}"), 2);
        assert!(error.contains(expected), "{error}");
    }
}
