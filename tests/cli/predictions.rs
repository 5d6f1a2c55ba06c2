//! Small inputs whose right predictions follow by hand, and on which a simulator is easily wrong without a word.

use crate::sandbox::Sandbox;
use forerun::runtime::Runtime;
use serde_json::{Value, json};

fn millis(result: &Value) -> f64 {
    (result["makespan_s"].as_f64().unwrap() * 1e6).round() / 1e3
}

fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}

/// A root of 1 ms, and then tasks of 1 ms that start at these times on each of four workers.
fn fan_out(starts: impl Fn(usize) -> Vec<usize>) -> String {
    let mut text = "task,kernel,worker,start_ms,end_ms,deps\n0,root,0,0,1,\n".to_owned();
    let tasks = (0..4).flat_map(|worker| starts(worker).into_iter().map(move |start| (worker, start)));
    for (task, (worker, start)) in (1..).zip(tasks) {
        text += &format!("{task},work,{worker},{start},{},0\n", start + 1);
    }
    text
}

#[test]
fn a_pause_is_unexplained_and_no_cost_of_the_scheduler() {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", fan_out(|_| (1..126).chain(626..751).collect()));
    let result = sandbox.json("sim run.csv --workers 1");
    assert_eq!(millis(&result), 1001.0);
    assert!(
        warns(&result, "4 workers stalled for 500.0 ms at 126.0 ms")
            && warns(&result, "the run takes 1.501 s")
    );
    assert!((result["baseline"]["explained"].as_f64().unwrap() - 251.0 / 751.0).abs() < 1e-9);
    assert!(sandbox.text("sim run.csv").contains("the model explains 33.4% of the recorded time"));
    assert!(sandbox.json("whatif run.csv")["free_scheduler"].is_null());
    assert!(warns(&sandbox.json("fit run.csv"), "is unexplained"));
}

#[test]
fn a_late_worker_is_unexplained() {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", fan_out(|worker| (if worker == 3 { 201 } else { 1 }..301).collect()));
    let result = sandbox.json("sim run.csv --workers 1");
    assert_eq!(millis(&result), 1001.0);
    let late =
        json!([{"cause": "late-start", "start_s": 0.001, "duration_s": 0.2, "workers": 1, "lost_s": 0.2}]);
    assert_eq!(result["baseline"]["unexplained"]["episodes"], late);
}

#[test]
fn costs_belong_to_their_worker_count_and_one_worker_vouches_for_nothing() {
    let sandbox = Sandbox::with_cases();
    sandbox.text("fit gap_1worker.csv gap_4workers.csv -o m.csv");
    let alone = sandbox.json("sim gap_1worker.csv --models m.csv --workers 1");
    assert_eq!((millis(&alone), &alone["baseline"]["explained"]), (8.0, &Value::Null));
    assert_eq!(millis(&sandbox.json("sim gap_4workers.csv --models m.csv")), 15.0);
    assert!(sandbox.text("sim gap_1worker.csv").contains("tests nothing"));
}

#[test]
fn outliers_that_decide_a_prediction_are_named_with_the_figure_without_them() {
    let sandbox = Sandbox::with_cases();
    let result = sandbox.json("sim interrupted.csv --workers 64 --no-costs");
    let without = sandbox.json("sim interrupted.csv --workers 64 --no-costs --no-outliers");
    assert!(warns(&result, "3 outliers") && (millis(&without) - 13.3).abs() < 0.05);
    assert_eq!(result["outliers"]["makespan_without_s"], without["makespan_s"]);
    assert!(sandbox.json("sim interrupted.csv --workers 1 --no-outliers")["outliers"].is_null());
    // A fit keeps them among the quantiles, where they decide other predictions.
    sandbox.text("fit interrupted.csv -o m.csv");
    assert!(warns(
        &sandbox.json("sim cholesky -n 5120 --models m.csv --workers 256"),
        "outliers in the models of"
    ));
}

/// Which worker runs a task, and when, depends on the machine's load. On one worker the order does not.
#[test]
fn the_same_flags_give_the_same_order_in_a_real_and_a_simulated_run() {
    let sandbox = Sandbox::with_cases();
    sandbox.write("m.csv", "kernel,mean_ms\npotrf,9\ntrsm,1\nsyrk,5\ngemm,1\n");
    let order = |name: &str| {
        let trace = forerun::Trace::read(sandbox.path(name)).unwrap();
        let task = |id: &forerun::traces::TaskId| {
            (trace.tasks()[id.index()].priority, trace.graph().predecessors(*id).len())
        };
        trace.timelines()[0].iter().map(task).collect::<Vec<_>>()
    };
    for policy in ["ws", "fifo", "priority", "heft"] {
        for flags in ["", "--window 5"] {
            let flags = format!("--policy {policy} --workers 1 {flags}");
            for (real, simulated) in [
                ("graph run heft.dot --scale 0.01", "sim heft.dot"),
                ("run cholesky -n 96 --tile 16", "sim cholesky -n 96 --tile 16 --models m.csv"),
            ] {
                sandbox.text(&format!("{real} {flags} --trace real.csv"));
                sandbox.text(&format!("{simulated} {flags} --trace simulated.csv"));
                assert_eq!(order("real.csv"), order("simulated.csv"), "{real} {flags}");
            }
        }
    }
    assert_eq!(millis(&sandbox.json("sim heft.dot --policy heft --workers 2")), 205.0);
}

#[test]
fn a_replay_has_the_priority_bands_of_its_run() {
    let mut first = 0;
    let recording = Runtime::builder().workers(1).build().unwrap().record(|flow| {
        let first = flow.data(&mut first);
        flow.task("short").submit(first.write(), |_| {});
        for task in 0..41 {
            let (kernel, priority) = if task == 20 { ("long", 60) } else { ("short", 20) };
            flow.task(kernel).priority(priority).submit(first.read(), |_| {});
        }
    });
    let sandbox = Sandbox::new();
    recording.unwrap().1.into_trace().write(sandbox.path("run.csv")).unwrap();
    sandbox.write("m.csv", "kernel,mean_ms\nshort,10\nlong,400\n");
    // By default 20 and 60 share a band, so the long task starts when 20 short ones have run on the two workers.
    let replay = "sim run.csv --models m.csv --workers 2 --no-costs";
    assert!(millis(&sandbox.json(replay)) > 500.0);
    sandbox.write(
        "run.csv",
        sandbox.read("run.csv").replace("priority_bands: default", "priority_bands: range 0 63"),
    );
    assert_eq!(millis(&sandbox.json(replay)), 410.0);
}

#[test]
fn a_worker_count_leaves_accelerators_alone() {
    let sandbox = Sandbox::with_cases();
    assert_eq!(sandbox.json("sim gpu.csv --workers 6")["machine"], "1 gpu + 5 cpu");
    let last =
        sandbox.json("sim gemm --models gemm.csv --machine one-gpu-last.toml --policy heft --workers 16");
    assert_eq!(last["machine"], "15 cpu + 1 gpu");
    let changes = sandbox.json("whatif gpu.csv");
    assert_eq!(
        (&changes["more_cores"]["workers"], &changes["more_accelerators"]["kind"]),
        (&9.into(), &"gpu".into())
    );
    assert_eq!(millis(&changes["more_accelerators"]), 23.0);
    sandbox
        .write("plan.toml", "sources = \"gpu.csv\"\nworkers = [3, 12]\n")
        .text("sweep plan.toml -o out.csv");
    assert!(["1 gpu + 2 cpu", "1 gpu + 11 cpu"].iter().all(|mix| sandbox.read("out.csv").contains(mix)));
}

#[test]
fn the_default_policy_suits_the_simulated_workers() {
    let result = Sandbox::with_cases().json("sim foreign.csv --machine slow-fast.toml");
    assert_eq!((millis(&result), &result["policy"]), (20.0, &"heft".into()));
}

#[test]
fn commuting_tasks_never_run_together() {
    assert_eq!(millis(&Sandbox::with_cases().json("sim commute.rec --workers 4")), 40.0);
}

#[test]
fn waits_between_ranks_are_messages() {
    let result = Sandbox::with_cases().json("whatif mpi.rec");
    assert_eq!((millis(&result), &result["free_scheduler"]), (180.0, &Value::Null));
    assert!(warns(&result, "tasks stay on their rank") && warns(&result, "messages"));
}

#[test]
fn whatif_gives_no_advice_without_dependencies_and_none_within_the_noise() {
    let sandbox = Sandbox::with_cases();
    let text = sandbox.text("whatif foreign.csv --target 20%");
    assert!(text.contains("No advice") && !text.contains("Optimise") && !text.contains("50.0%"), "{text}");
    // Graham's anomaly: these tasks take 12 ms on 3 workers, and longer when the short ones get faster.
    let tasks = [
        ("a", 3, ""),
        ("s", 2, ""),
        ("s", 2, ""),
        ("s", 2, ""),
        ("b", 4, "3"),
        ("b", 4, "3"),
        ("b", 4, "3"),
        ("b", 4, "3"),
        ("c", 9, "0"),
    ];
    let mut graph = "digraph { weight_unit=ms\n".to_owned();
    for (task, (kernel, weight, before)) in tasks.into_iter().enumerate() {
        graph += &format!("{task} [kernel={kernel}, weight={weight}]\n");
        if !before.is_empty() {
            graph += &format!("{before} -> {task}\n");
        }
    }
    let result = sandbox.write("graham.dot", graph + "}").json("whatif graham.dot --workers 3 --policy fifo");
    let gains = result["kernels"].as_array().unwrap().iter().map(|kernel| kernel["gain"].as_f64().unwrap());
    let loss = -gains.fold(0.0, f64::min);
    assert!(loss > 0.05 && result["noise"].as_f64().unwrap() >= loss, "{result}");
    assert!(result["advice"].as_str().unwrap().starts_with("No kernel alone"), "{result}");
}

#[test]
fn no_output_replaces_a_file_that_only_an_input_names() {
    let sandbox = Sandbox::with_cases();
    sandbox.write("m.toml", "[[cores]]\ncount = 1\nmodels = \"gemm.csv\"\n");
    let models = sandbox.read("gemm.csv");
    for command in [
        "sim gemm -n 256 --machine m.toml --trace gemm.csv",
        "run gemm -n 256 --policy heft --machine m.toml --trace ./gemm.csv",
        "machine m.toml -o gemm.csv",
        "sim gemm -n 256 --models . --trace gemm.csv",
    ] {
        assert!(sandbox.stderr(command, 2).contains("gemm.csv is being read"), "{command}");
    }
    assert_eq!(sandbox.read("gemm.csv"), models);
}

#[test]
fn a_slow_core_runs_a_kernel_that_only_the_fast_one_happened_to_run() {
    let mut trace = String::from("worker,kernel,start_ms,end_ms\n0,potrf,40,43\n");
    for task in 0..40 {
        trace += &format!("0,gemm,{task},{}\n", task + 1);
    }
    for task in 0..20 {
        trace += &format!("1,gemm,{},{}\n", 2 * task, 2 * task + 2);
    }
    let result = Sandbox::new().write("run.csv", trace).json("sim run.csv --workers slow=1,fast=0");
    // The slow core takes twice as long: 60 gemms of 2 ms, and a potrf of 6 ms.
    assert!((1e3 * result["work_s"].as_f64().unwrap() - 126.0).abs() < 1e-6, "{result}");
}
