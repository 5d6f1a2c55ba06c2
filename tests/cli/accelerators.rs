//! Machines with GPUs, as users describe and study them.

use crate::sandbox::Sandbox;
use serde_json::Value;

/// Eight independent tasks of 100 ms on one core, each with 24 MB of its own.
fn on_one_core() -> String {
    let mut trace = "id,kernel,worker,start_ms,end_ms,handles,modes,bytes\n".to_owned();
    for task in 0..8 {
        trace += &format!("{task},gemm,0,{},{},d{task},R,24000000\n", 100 * task, 100 * (task + 1));
    }
    trace
}

fn assert_seconds(result: &Value, expected: f64) {
    let found = result["makespan_s"].as_f64().unwrap();
    assert!((found / expected - 1.0).abs() < 1e-3, "{found} is not {expected}");
}

#[test]
fn gpus_are_added_to_a_trace_of_cores_in_one_command() {
    let sandbox = Sandbox::new();
    let question = "run.csv --workers gpu=2 --speedup gpu:gemm=10";
    assert!(sandbox.write("run.csv", on_one_core()).text("sim --help").contains(question));
    // Each GPU runs four tasks of 10 ms, and all transfers but its first are hidden.
    let result = sandbox.json(&format!("sim {question} --trace hybrid.csv"));
    assert_seconds(&result, 0.04101);
    assert_eq!((&result["workers"], &result["transferred_bytes"]), (&3.into(), &192_000_000.into()));

    let report = sandbox.json("report hybrid.csv");
    assert_eq!(report["transfers"][0]["bytes"], 96_000_000);
    assert!((report["transfers"][0]["busy_s"].as_f64().unwrap() - 4.0 * 1.01e-3).abs() < 1e-6);
    sandbox.text("view hybrid.csv -o hybrid.svg");
    assert!(sandbox.read("hybrid.svg").contains("main → gpu 2"));
    assert!(sandbox.stderr("sim run.csv --workers gpy=2", 2).contains("did you mean `gpu`"));
    assert!(sandbox.stderr("sim run.csv --workers gpu=2 --speedup gpu:gem=2", 1).contains("`gemm`"));
}

#[test]
fn cores_of_several_speeds_need_no_file() {
    // The fast core runs four tasks in the time that each slow one takes for two.
    let sandbox = Sandbox::new();
    let result = sandbox.write("run.csv", on_one_core()).json("sim run.csv --cores 1x1,2x0.5 --policy heft");
    assert_seconds(&result, 0.4);
}

#[test]
fn fewer_workers_than_unequal_cores_may_get_any_of_them() {
    let sandbox = Sandbox::new();
    let machine = "[[cores]]\nname = 'big'\ncount = 2\n[[cores]]\nname = 'little'\ncount = 2\nspeed = 0.5";
    sandbox.write("run.csv", on_one_core()).write("node.toml", machine);
    let first = |workers| {
        sandbox.json(&format!("sim run.csv --machine node.toml --workers {workers}"))["assumptions"][0]
            .clone()
    };
    assert_eq!(first("2")["name"], "cores");
    assert_eq!(first("2")["range_s"], serde_json::json!([0.4, 0.8]));
    assert_ne!(first("big=1,little=1")["name"], "cores");
}

#[test]
fn whatif_finds_that_a_slow_link_is_the_limit() {
    let sandbox = Sandbox::new();
    let machine =
        "version = 2\n[[cores]]\nname = 'gpu'\ncount = 1\nspeed = 100\nlink_gb_per_s = 1\nmemory_gib = 1";
    sandbox.write("run.csv", on_one_core()).write("node.toml", machine);
    let result = sandbox.json("whatif run.csv --machine node.toml");
    let gain = |key: &str| result[key]["gain"].as_f64().unwrap();
    assert!((0.45..0.55).contains(&gain("faster_links")) && gain("more_accelerators") > 0.45, "{result}");
    assert!(gain("more_memory").abs() < 0.01);
}

#[test]
fn a_traced_machine_keeps_its_models_and_the_speed_of_its_link() {
    let sandbox = Sandbox::with_samples();
    let cpu = "[[cores]]\nname = 'cpu'\ncount = 3";
    let gpu = "[[cores]]\nname = 'gpu'\ncount = 1\nspeed = 6\nlink_gb_per_s = 5\nlink_latency_us = 0";
    sandbox.write("true.toml", format!("version = 2\n{cpu}\n{gpu}"));
    let original = "cholesky --models samples/haswell.csv --machine true.toml --policy dmdas";
    sandbox.text(&format!("sim {original} -n 4096 --trace run.csv"));
    sandbox.text("machine run.csv -o node.toml");
    assert!(sandbox.read("node.toml").contains("link_gb_per_s = 5.0"), "{}", sandbox.read("node.toml"));
    let [truth, predicted] = [original, "cholesky --tile 256 --machine node.toml --policy dmdas"]
        .map(|flags| sandbox.json(&format!("sim {flags} -n 8192"))["makespan_s"].as_f64().unwrap());
    assert!((predicted / truth - 1.0).abs() < 0.05, "{predicted} against {truth}");
}

#[test]
fn single_precision_halves_the_bytes() {
    let sandbox = Sandbox::with_samples();
    let bytes = |precision| {
        let flags = format!("--models samples/haswell.csv --workers cpu=0,gpu=1 --precision {precision}");
        sandbox.json(&format!("sim cholesky -n 512 --tile 256 {flags}"))["transferred_bytes"].clone()
    };
    // Three tiles go there and back.
    assert_eq!([bytes("double"), bytes("single")], [6 * 256 * 256 * 8, 6 * 256 * 256 * 4]);
}

const PLATFORM: &str = r#"<?xml version='1.0'?>
<platform version="4"><AS id="AS0" routing="Full">
<host id="CPU0"/><host id="CPU1"/><host id="CPU2"/><host id="RAM"/>
<host id="CUDA0"><prop id="memsize" value="10737418240"/></host>
<link id="Host" bandwidth="9000000000Bps" latency="0s"/>
<link id="RAM-CUDA0" bandwidth="6000000000Bps" latency="0.000010s"/>
<route src="RAM" dst="CUDA0"><link_ctn id="RAM-CUDA0"/><link_ctn id="Host"/></route>
</AS></platform>"#;

/// StarPU's model of a `potrf` on a tile of 100 × 100 floats: 1 ms on a core, and 0.1 ms on the GPU.
fn codelet() -> String {
    let mut text = "# Performance Model Version\n45\n# number of combinations\n2\n".to_owned();
    for (place, (name, micros)) in [("cpu0", 1000), ("cuda0", 100)].into_iter().enumerate() {
        text += &format!(
            "# COMB_{place}\n# number of implementations\n1\n# Model for {name}_impl0 (Comb{place})\n\
             # number of entries\n1\n# sumlnx\tsumlnx2\tsumlny\tsumlnxlny\talpha\tbeta\tn\tminx\tmaxx\n\
             0 0 0 0 nan nan 0 0 0\n# a\t\tb\t\tc\nnan nan nan\n# not multiple-regression-base\n0\n\
             # hash\t\tsize\t\tflops\t\tmean (us)\tdev (us)\tsum\t\tsum2\t\tn\n0a\t40000\t333333\t{micros}\t0\t0\t0\t10\n"
        );
    }
    text
}

#[test]
fn starpus_calibration_becomes_a_machine_that_needs_no_further_flags() {
    let sandbox = Sandbox::new();
    for folder in ["sampling/bus", "sampling/codelets/45"] {
        std::fs::create_dir_all(sandbox.path(folder)).unwrap();
    }
    sandbox.write("sampling/bus/node.platform.v4.xml", PLATFORM);
    sandbox.write("sampling/codelets/45/chol_model_11.node", codelet());
    assert!(sandbox.stderr("machine --starpu sampling --host nod", 1).contains("did you mean `node`"));
    sandbox.text("machine --starpu sampling --host node -o node.toml");
    assert!(sandbox.read("node.toml").contains("memory_gib = 9.0"));
    let result = sandbox.json("sim cholesky -n 100 --tile 100 --precision single --machine node.toml");
    assert_eq!(result["machine"], "2 cpu + 1 cuda0");
    // Our `potrf` counts 338,350 flops, where the model was measured at 333,333.
    let on_gpu =
        sandbox.json("sim cholesky -n 100 --tile 100 --precision single --machine node.toml --policy dmda");
    assert_seconds(&on_gpu, 101.505e-6 + 10e-6 + 40_000.0 / 6e9);

    sandbox.write("sampling/bus/node.platform.v4.xml", PLATFORM.replace("6000000000Bps", "fast"));
    let message = sandbox.stderr("machine --starpu sampling", 1);
    assert!(message.contains("line 6") && message.contains("starpu_calibrate_bus"), "{message}");
}
