use crate::sandbox::Sandbox;
use serde_json::Value;

const QR: &str = "kernel,mean_ms\ngeqrt,3.5\normqr,3.7\ntsqrt,4.2\ntsmqr,5.4\n";

fn seconds_at(result: &Value, n: u64) -> f64 {
    let points = result["curves"][0]["points"].as_array().unwrap();
    points.iter().find(|point| point["n"] == n).unwrap()["makespan_s"].as_f64().unwrap()
}

#[test]
fn one_trace_gives_what_simulating_each_size_gives() {
    let sandbox = Sandbox::with_samples();
    sandbox.write("qr.csv", QR);
    for (workload, models, taller) in
        [("cholesky", "samples/haswell.csv", 0), ("qr", "qr.csv", 0), ("qr", "qr.csv", 1024)]
    {
        let sim = |n: u64, flags: &str| {
            let command =
                format!("sim {workload} -n {n} --rows {} --models {models} --workers 16 {flags}", n + taller);
            sandbox.json(&command)["makespan_s"].as_f64().unwrap()
        };
        sim(5000, "--trace run.csv");
        let (replay, tail) = (sandbox.json("curve run.csv"), sandbox.json("curve run.csv --method tail"));
        for n in [136, 904, 2440, 3976, 5000] {
            assert!((seconds_at(&replay, n) / sim(n, "") - 1.0).abs() < 0.03, "{workload} {n}");
        }
        assert!((seconds_at(&tail, 3976) / sim(3976, "") - 1.0).abs() < 0.1, "{workload}");
    }
}

#[test]
fn small_tiles_lead_for_small_matrices_and_large_tiles_later() {
    let sandbox = Sandbox::with_samples();
    sandbox.write("small.csv", "kernel,mean_ms\ngemm,0.2\ntrsm,0.12\nsyrk,0.12\npotrf,0.08\n");
    sandbox.text("sim cholesky -n 4096 --tile 128 --models small.csv --workers 16 --trace a.csv");
    sandbox.text("sim cholesky -n 4096 --tile 256 --models samples/haswell.csv --workers 16 --trace b.csv");
    let result = sandbox.json("curve a.csv b.csv -o curves.csv --plot curves.svg");
    let leaders: Vec<&Value> =
        result["fastest"].as_array().unwrap().iter().map(|lead| &lead["tile"]).collect();
    assert_eq!(leaders, [128, 256]);
    assert_eq!(sandbox.read("curves.csv").lines().count(), 1 + 32 + 16);
    assert!(sandbox.read("curves.svg").contains("tile 128"));
}

#[test]
fn other_traces_are_refused_or_read_from_their_end() {
    let sandbox = Sandbox::new();
    let bare = "kernel,worker,start_ms,end_ms\nDPOTRF,0,0,1\nDTRSM,0,1,3\nDSYRK,0,3,6\nDPOTRF,0,6,10\n";
    sandbox
        .write("bare.csv", bare)
        .write("more.csv", bare.to_owned() + "DGEMM,0,10,11\n")
        .write("lu.csv", bare.replace("POTRF", "GETRF"));
    assert!(sandbox.stderr("curve bare.csv", 1).contains("--tile"));
    assert!(sandbox.stderr("curve more.csv --tile 9", 1).contains("has 4 tasks, but the trace has 5"));
    assert!(sandbox.stderr("curve lu.csv --tile 9", 1).contains("no tile Cholesky or QR"));
    let result = sandbox.json("curve bare.csv --tile 9");
    assert_eq!((seconds_at(&result, 9), seconds_at(&result, 18)), (0.004, 0.01));
    assert!(result["warnings"].to_string().contains("read off its end"));
}

/// The machine behind this trace took 1.662 s at n = 14400, as the median of five runs.
#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_curve_predicts_a_smaller_real_run() {
    let (sandbox, corpus) =
        (Sandbox::new(), std::path::PathBuf::from(std::env::var_os("FORERUN_CORPUS").unwrap()));
    std::fs::copy(corpus.join("runs/cei24_dpotrf_lws.derived.rec.gz"), sandbox.path("run.rec.gz")).unwrap();
    let [replay, tail] =
        ["replay", "tail"].map(|method| sandbox.json(&format!("curve run.rec.gz --method {method}")));
    assert!((seconds_at(&replay, 14400) / 1.662 - 1.0).abs() < 0.1);
    for (n, real) in [(4800, 0.1351), (14400, 1.662)] {
        let [replay, tail] = [&replay, &tail].map(|result| {
            let time = seconds_at(result, n);
            format!("{} ({:+.1}%)", forerun::Nanos::rounded(1e9 * time), 100.0 * (time / real - 1.0))
        });
        let cells = format!("| {replay} | {tail} |");
        assert!(include_str!("../../docs/studies.md").contains(&cells), "the manual lacks `{cells}`");
    }
}
