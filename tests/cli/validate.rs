use crate::sandbox::Sandbox;

#[test]
fn every_size_tile_and_worker_count_gets_a_case_beside_a_replay() {
    let sandbox = Sandbox::new();
    for workload in ["cholesky", "qr", "lu", "sparselu"] {
        let result = sandbox.json(&format!("validate {workload} --tiles 16,32 --sizes 128,200 --calibrate 192 --workers 1,2 --runs 1 --plot a.svg"));
        let cases = result["cases"].as_array().unwrap();
        assert_eq!((cases.len(), cases.iter().filter(|case| case["check"] == "replay").count()), (12, 4));
        for case in cases {
            let [real, simulated, error] =
                ["real_s", "simulated_s", "error"].map(|key| case[key].as_f64().unwrap());
            assert!(real > 0.0 && (simulated / real - 1.0 - error).abs() < 1e-9);
        }
        let predictions = cases.iter().filter(|case| case["check"] != "replay");
        let mut errors: Vec<f64> = predictions.map(|case| case["error"].as_f64().unwrap().abs()).collect();
        errors.sort_by(f64::total_cmp);
        let median = (errors[3] + errors[4]) / 2.0;
        assert!((result["median_abs_error"].as_f64().unwrap() - median).abs() < 1e-9);
    }
    assert!(sandbox.read("a.svg").contains("GFLOP/s"));
}

#[test]
fn a_tile_of_zero_is_wrong_usage() {
    assert!(Sandbox::new().stderr("validate cholesky --tiles 0", 2).contains("tile"));
}
