//! Ranges, the scheduler's serial cost and memory, as users ask for them.

use crate::sandbox::Sandbox;

const SMALL_TILES: &str = "cholesky -n 2048 --tile 64 --workers 64 --models samples/haswell.csv";

#[test]
fn a_prediction_has_a_range_with_its_assumptions_unless_that_is_turned_off() {
    let sandbox = Sandbox::with_samples();
    for command in ["sim", "whatif"] {
        let result = sandbox.json(&format!("{command} {SMALL_TILES}"));
        let [low, makespan, high] = [&result["range_s"][0], &result["makespan_s"], &result["range_s"][1]]
            .map(|time| time.as_f64().unwrap());
        assert!(low < makespan && 2.0 * makespan < high, "{result}");
        assert_eq!(result["assumptions"][0]["name"], "scheduler");
        assert!(sandbox.text(&format!("{command} {SMALL_TILES}")).contains("Likely "));
        assert!(sandbox.json(&format!("{command} {SMALL_TILES} --no-range"))["range_s"].is_null());
    }
}

#[test]
fn a_serial_cost_sets_the_time_of_a_run_of_small_tasks() {
    let result = Sandbox::with_samples().json(&format!("sim {SMALL_TILES} --serial-cost 20us"));
    // There are 32 × 33 × 34 / 6 tasks.
    let share = result["makespan_s"].as_f64().unwrap() / (5984.0 * 20e-6);
    assert!((1.0..1.02).contains(&share), "{share}");
}

#[test]
fn whatif_says_when_another_kernel_is_best_within_the_range() {
    let sandbox = Sandbox::new();
    // The 256 tasks of `wide` take 8 ms on 32 workers, and `long` 9 ms. Memory may slow only tasks with many bytes.
    let mut trace =
        "# workers: 1\nid,kernel,worker,start_ms,end_ms,deps,handles,modes,bytes\n0,long,0,0,9,,a,W,8\n"
            .to_owned();
    for task in 1..=256 {
        trace += &format!("{task},wide,0,{},{},0,d{task},W,4000000\n", 8 + task, 9 + task);
    }
    let result = sandbox.write("run.csv", trace).json("whatif run.csv --workers 32 --factors 2");
    assert_eq!(result["kernels"][0]["kernel"], "long");
    assert_eq!(result["ranking_changes"][0]["kernel"], "wide", "{result}");
}

#[test]
fn a_stencil_is_fitted_and_predicted_on_a_machine_whose_bandwidth_binds_it() {
    let sandbox = Sandbox::new();
    sandbox.write("node.toml", "version = 2\n[[cores]]\ncount = 16\n[[caches]]\nsize_mib = 8\nshared_by = 16\n[bandwidth]\nnode_gb_per_s = 0.05");
    sandbox.text("run stencil -n 128 --tile 32 --workers 1 --trace run.csv");
    sandbox.text("fit run.csv --machine node.toml -o models.csv");
    let result =
        sandbox.json("sim stencil -n 2048 --tile 32 --models models.csv --machine node.toml --no-range");
    // Each of 16 sweeps reads one grid of doubles and writes another, which counts twice.
    let least = 16.0 * 3.0 * 8.0 * 2048.0 * 2048.0 / 0.05e9;
    let share = result["makespan_s"].as_f64().unwrap() / least;
    assert!((1.0..1.4).contains(&share), "{share}");
    assert!(sandbox.stderr("bench memory gemm", 2).contains("a command of their own"));
}
