use crate::sandbox::Sandbox;

const PHI: &str = "kernel,distribution,mean_ms,stddev_ms
DGEMM,constant,3.854,0\nDTRSM,constant,2.253,0\nDSYRK,constant,5.282,0\nDPOTRF,constant,8.818,0\n";
const CHOLESKY: &str = "sim cholesky -n 5120 --tile 256";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("phi.csv", PHI)
        .write("noisy.csv", PHI.replace("constant", "normal").replace(",0\n", ",0.3\n"));
    sandbox
}

fn millis(sandbox: &Sandbox, arguments: &str) -> f64 {
    sandbox.json(arguments)["makespan_s"].as_f64().unwrap() * 1e3
}

#[test]
fn typed_models_give_the_work_on_one_worker_and_the_critical_path_on_many() {
    let sandbox = sandbox();
    assert!((millis(&sandbox, &format!("{CHOLESKY} --models phi.csv --workers 1")) - 6001.570).abs() < 1e-6);
    assert!(
        (millis(&sandbox, &format!("{CHOLESKY} --models phi.csv --workers 2000 --trace t.csv")) - 319.525)
            .abs()
            < 1e-6
    );
    let report = sandbox.json("report t.csv");
    assert_eq!((&report["tasks"], &report["edges"]), (&1540.into(), &3990.into()));
}

#[test]
fn the_default_policy_comes_within_five_percent_of_ideal_priorities() {
    let sandbox = sandbox();
    for (speedup, ideal) in [("gemm=1", 319.5), ("syrk=2.21282", 264.5), ("potrf=5.88652", 173.1)] {
        let makespan =
            millis(&sandbox, &format!("{CHOLESKY} --models phi.csv --workers 61 --speedup {speedup}"));
        assert!((0.999..1.05).contains(&(makespan / ideal)), "{speedup}: {makespan}");
    }
}

#[test]
fn the_same_seed_writes_the_same_file() {
    let sandbox = sandbox();
    let [one, again, other] = [1, 1, 2].map(|seed| {
        sandbox.text(&format!(
            "sim cholesky -n 2048 --models noisy.csv --workers 5 --seed {seed} --trace t.csv"
        ));
        sandbox.read("t.csv")
    });
    assert!(one == again && one != other);
}

#[test]
fn replications_give_an_interval_around_the_mean() {
    let result = sandbox().json("sim cholesky -n 2048 --cores 2:noisy.csv,3:phi.csv --runs 8");
    let [low, high] = [0, 1].map(|end| result["makespan_interval_s"][end].as_f64().unwrap());
    assert!(low < result["makespan_s"].as_f64().unwrap() && high > low);
    assert_eq!((&result["workers"], &result["machine"]), (&5.into(), &"2 noisy + 3 phi".into()));
}

#[test]
fn a_real_run_is_fitted_and_predicts_other_sizes_with_its_limits_stated() {
    let sandbox = sandbox();
    sandbox.text("run cholesky -n 512 --tile 64 --workers 1 --trace run.csv");
    assert!(sandbox.text("sim run.csv").contains("replayed unchanged"));
    sandbox.text("fit run.csv -o models.csv");
    let inside = sandbox.json("sim cholesky -n 1024 --tile 64 --workers 1 --models models.csv");
    assert!(inside["extrapolations"].as_array().unwrap().is_empty());
    assert!(inside["scheduler_costs"]["gap_s"].as_f64().unwrap() > 0.0);
    let outside = "sim cholesky -n 1024 --tile 128 --workers 64 --models models.csv";
    assert!(sandbox.json(outside)["extrapolations"].as_array().unwrap().len() >= 2);
    assert!(sandbox.stderr(outside, 0).contains("fitted at tile 64"));
}

#[test]
fn mistakes_are_named() {
    let sandbox = sandbox();
    for (arguments, status, expected) in [
        ("sim qr --models phi.csv", 1, "DGEMM"),
        ("sim qr --cores 2:noisy.csv,3:phi.csv", 1, "`geqrt` among those of the `noisy` cores"),
        ("sim cholesky", 1, "--models"),
        ("sim cholesk", 2, "did you mean `cholesky`"),
        ("sim phi.csv", 1, "holds models"),
        ("sim phi.csv -n 100", 2, "for workloads"),
        ("sim cholesky --models phi.csv --workers 0", 2, "--workers"),
        ("sim cholesky --models phi.csv --speedup gemm", 2, "potrf=2"),
        ("sim cholesky --models phi.csv --speedup gem=2", 1, "did you mean `gemm`"),
    ] {
        assert!(sandbox.stderr(arguments, status).contains(expected), "{arguments}");
    }
}

#[test]
fn models_remember_what_their_calibration_was_like() {
    let sandbox = Sandbox::new();
    let kernels = ["geqrt", "ormqr", "tsqrt", "tsmqr"].into_iter().zip(0..);
    let rows: String = kernels.map(|(kernel, step)| format!("{kernel},0,{step},{}\n", step + 1)).collect();
    let facts = "# n: 512\n# tile: 256\n# inner_block: 32\n# caveat.1: the machine was busy\n";
    sandbox.write("run.csv", format!("{facts}kernel,worker,start_ms,end_ms\n{rows}"));
    sandbox.text("fit run.csv -o models.csv");
    let doubts = |flags| sandbox.stderr(&format!("sim qr --models models.csv --workers 1 {flags}"), 0);
    let near = doubts("-n 1024");
    assert!(near.contains("were fitted on, the machine was busy"), "{near}");
    assert!(!near.contains("cache") && !near.contains("inner block"), "{near}");
    assert!(doubts("-n 2048").contains("n = 512, where the matrix may stay in cache"));
    assert!(doubts("-n 1024 --inner-block 64").contains("with inner block 32"));
}

#[test]
fn a_misspelt_model_beside_the_right_one_is_pointed_out() {
    let sandbox = sandbox();
    let doubts = |other: &str| {
        sandbox.write("m.csv", format!("kernel,mean_ms,workers\ngemm,1,1\n{other},2,8\n"));
        sandbox.stderr("sim gemm -n 512 --models m.csv --workers 1", 0)
    };
    for slip in ["gemn", "Gemm", "gemm."] {
        assert!(doubts(slip).contains("did you mean `gemm`"), "{slip}");
    }
    assert_eq!([doubts("gemv"), doubts("sgemm"), doubts("gemm2"), doubts("potrf")], ["", "", "", ""]);
}

#[test]
fn a_replay_of_a_trace_without_dependencies_does_not_claim_to_know_them() {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", "kernel,worker,start_ms,end_ms\na,0,0,1\nb,0,1,2\n");
    sandbox.text("sim run.csv --trace again.csv");
    assert!(sandbox.stderr("sim again.csv --workers 2", 0).contains("only a lower bound"));
}
