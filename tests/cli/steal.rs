use crate::sandbox::Sandbox;
use serde_json::Value;

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= tolerance, "{value}, not {expected}");
}

#[test]
fn latency_runs_a_grid_and_saves_a_run() {
    let sandbox = Sandbox::new();
    let result = sandbox.json(
        "steal latency --work 1e3,101,25 --processors 2 --latency 10 --trace t.csv -o r.csv --plot p.svg",
    );
    let medians: Vec<_> =
        result["cases"].as_array().unwrap().iter().map(|case| &case["median_makespan"]).collect();
    assert_eq!(medians, [515, 65, 25]);
    assert_eq!(sandbox.json("report t.csv")["makespan_s"], 515e-6);
    assert_eq!(sandbox.read("r.csv").lines().count(), 4);
}

#[test]
fn latency_takes_merges_graphs_and_clusters() {
    let median =
        |flags| Sandbox::new().json(&format!("steal latency --runs 3 {flags}"))["median_makespan"].clone();
    assert_eq!(median("--work 1000 --processors 2 --latency 10 --merge 7"), 522);
    assert_eq!(median("tree -n 15 --processors 1"), 15);
    assert_eq!(
        median("--work 1000 --processors 2 --clusters 2 --network ring --latency 10 --victims local:1"),
        515
    );
}

#[test]
fn ranges_keep_their_last_value() {
    let result = Sandbox::new().json("steal stream --load 0.1..0.3+0.1 --processors 1..4x2 --jobs 2");
    let last = result["cases"].as_array().unwrap().last().unwrap();
    assert_eq!((last["load"].as_f64(), last["processors"].as_u64()), (Some(0.3), Some(4)));
}

#[test]
fn a_stream_shows_its_simulation_beside_the_formula() {
    let result = Sandbox::new()
        .json("steal stream --jobs 2,20 --arrival-rate 0.05 --simulate --tasks 2e4 --plot p.svg");
    assert_near(&result["mean_wait"], 13.198721, 1e-6);
    assert_near(
        &result["simulated_wait"],
        13.198721,
        2.0 * result["simulated_wait_margin"].as_f64().unwrap(),
    );
}

#[test]
fn a_waiting_limit_gives_the_cheapest_processors() {
    let result =
        Sandbox::new().json("steal stream --total-jobs 100 --arrival-rate 1 --wait-limit 1 --plot p.svg");
    assert_eq!(result["processors"], 21);
}

#[test]
fn the_mean_field_names_the_winner() {
    let sandbox = Sandbox::new();
    let result =
        sandbox.json("steal meanfield --tails 5 --simulate --servers 20 --duration 500 --plot p.svg");
    assert_near(&result["mean_response"], 4.599518, 1e-6);
    assert_near(&result["response_over_5"], 0.338893, 1e-6);
    assert!(result["winner"] == "parent" && result["simulated_response_margin"].is_f64());
    let grid =
        sandbox.json("steal meanfield --children 8 --load 0.5,0.95 --probe-rate 1,20,inf --plot grid.svg");
    assert_eq!([&grid["cases"][2]["winner"], &grid["cases"][6]["winner"]], ["child", "parent"]);
    let path = sandbox.json("steal meanfield --strategy parent --transient 300 --plot path.html");
    assert_near(&path["cases"][100]["busy"], 0.75, 1e-4);
}

#[test]
fn hopeless_requests_are_explained() {
    for (arguments, status, message) in [
        ("stream --jobs 2 --cost constant --arrival-rate 0.4", 1, "the load is 1.050"),
        ("stream --processors 8 --jobs 100", 1, "--bound"),
        ("meanfield --arrival-rate 0.9", 1, "the load is 1.500"),
        ("meanfield --children 101", 2, "at most 100"),
        ("latency --latency 0", 2, "from 1 to"),
        ("latency --transfers singel", 2, "single"),
        ("latency --probability 0.5", 2, "need a SOURCE"),
        ("latency --processors 1 --acceptable", 2, "2 or more"),
        ("latency --work 1..1e4 --latency 1..1e4", 2, "100,000 cases"),
    ] {
        assert!(
            Sandbox::new().stderr(&format!("steal {arguments}"), status).contains(message),
            "{arguments}"
        );
    }
}
