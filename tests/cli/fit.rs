use crate::sandbox::Sandbox;

/// Ten tasks of `gemm` that take `base`, `base + 1`, … ms, and one `potrf`.
fn trace(base: u32) -> String {
    let gemm = (0..10).map(|index| format!("gemm,0,{},{}\n", index * 100, index * 100 + base + index));
    format!("kernel,worker,start_ms,end_ms\n{}potrf,0,1000,1007\n", gemm.collect::<String>())
}

fn near(value: &serde_json::Value, expected: f64) -> bool {
    (value.as_f64().unwrap() / expected - 1.0).abs() < 1e-6
}

#[test]
fn prints_statistics_and_saves_models() {
    let sandbox = Sandbox::new();
    let result =
        sandbox.write("a.csv", trace(10)).json("fit a.csv --distribution lognormal --tile 64 -o m.csv");
    let gemm = &result["kernels"][0];
    assert_eq!(
        (&gemm["kernel"], &gemm["count"], &gemm["distribution"]),
        (&"gemm".into(), &10.into(), &"lognormal".into())
    );
    assert!(
        near(&gemm["mean_s"], 0.0145)
            && near(&gemm["p90_s"], 0.0181)
            && near(&gemm["variance_s2"], 82.5e-6 / 9.0)
    );
    assert!(sandbox.read("m.csv").contains("\ngemm,lognormal,14.5,3.02765,64,1,10\n"));

    let text = sandbox.text("fit a.csv");
    for expected in ["skewness", "14.50", "it fits: KS distance", "one task shows no spread"] {
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn tests_several_traces_against_each_other() {
    let sandbox = Sandbox::new();
    let result = sandbox.write("a.csv", trace(10)).write("b.csv", trace(20)).json("fit a.csv b.csv");
    let gemm = &result["comparisons"][0];
    assert_eq!(gemm["second"]["file"], "b.csv");
    // Two of the C(20, 10) orders keep the samples wholly apart.
    assert!(near(&gemm["kolmogorov_smirnov"]["p_value"], 2.0 / 184_756.0));
    assert!(near(&gemm["t"]["statistic"], -10.0 / (82.5f64 / 45.0).sqrt()));
    assert!(sandbox.text("fit a.csv b.csv").contains("+69.0%"));
}

#[test]
fn adds_typed_models_to_fitted_ones() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", trace(10)).write("typed.csv", "kernel,mean_ms\ntrsm,2\n");
    sandbox.text("fit a.csv typed.csv -o m.csv");
    assert!(sandbox.read("m.csv").contains("\ntrsm,constant,2,0,"));
}

#[test]
fn fails_with_advice_and_leaves_the_inputs_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", trace(10));
    assert!(sandbox.stderr("fit a.csv --distribution nromal", 2).contains("did you mean `normal`"));
    assert!(sandbox.stderr("fit a.csv --cache in", 2).contains("forerun bench"));
    assert!(sandbox.stderr("fit a.csv --kind gpu", 1).contains("cpu"));
    assert!(sandbox.stderr("fit a.csv -o ./a.csv", 2).contains("would overwrite"));
    assert_eq!(sandbox.read("a.csv"), trace(10));
}
