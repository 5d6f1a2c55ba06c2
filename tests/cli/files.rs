//! Files as other tools write them.

use crate::sandbox::Sandbox;
use serde_json::Value;

fn nanos(result: &Value, key: &str) -> u64 {
    (result[key].as_f64().unwrap() * 1e9).round() as u64
}

#[test]
fn each_trace_has_its_tasks_workers_work_and_makespan() {
    let sandbox = Sandbox::with_cases();
    let second = 1_000_000_000;
    for (file, expected) in [
        ("nested.json", [3, 1, 100_000, 100_000]),
        ("epoch.json", [3, 1, 325, 347]),
        ("dur-minus1.json", [1, 1, 10_000, 10_000]),
        ("trailing-comma.json", [1, 1, 10_000, 10_000]),
        ("async.json", [1, 1, 9_000, 9_000]),
        ("end-deps.rec", [2, 2, 3_000_000, 2_000_000]),
        ("starvz_states.csv", [1, 1, 10_000_000, 10_000_000]),
        ("noworker.csv", [3, 2, 4 * second, 3 * second]),
        ("dates.csv", [1, 1, 5 * second / 2, 5 * second / 2]),
    ] {
        let report = sandbox.json(&format!("report {file}"));
        let [tasks, workers] = ["tasks", "workers"].map(|key| report[key].as_u64().unwrap());
        assert_eq!(
            [tasks, workers, nanos(&report, "work_s"), nanos(&report, "makespan_s")],
            expected,
            "{file}"
        );
        assert_eq!(report["impossible"]["overlaps"], 0, "{file}");
    }
    assert!(sandbox.stderr("report noworker.csv", 0).contains("inferred"));
    assert_eq!(sandbox.stderr("report dates.csv", 0), "");
    assert!(sandbox.text("convert id-on-end.json - --to csv").contains("\n7,a,"));
}

#[test]
fn dates_may_have_zones_but_must_have_the_year_first() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "zones.csv",
        "name,worker,start,end\na,0,2026-01-05T10:00:00+01:00,2026-01-05 09:00:00.000000007Z\n",
    );
    assert_eq!(nanos(&sandbox.json("report zones.csv"), "work_s"), 7);
    sandbox.write("local.csv", "name,worker,start,end\na,0,05/01/2026 10:00:00,05/01/2026 10:00:01\n");
    assert!(sandbox.stderr("report local.csv", 1).contains("year first"));
}

#[test]
fn the_suggested_pattern_joins_numbered_kernels_in_every_command() {
    let sandbox = Sandbox::with_cases();
    let note = sandbox.stderr("report names.csv", 0);
    let flags = note[note.find("--rename").unwrap()..note.find(" joins").unwrap()].replace('\'', "");
    assert_eq!(sandbox.json(&format!("report names.csv {flags}"))["kernels"].as_array().unwrap().len(), 2);
    assert_eq!(sandbox.json("graph stats names.csv --only load-00?")["nodes"], 10);
}

#[test]
fn graphs_have_only_their_tasks_and_control_flow_gets_a_warning() {
    let sandbox = Sandbox::with_cases();
    for (file, expected) in [("tags.dot", [2, 1, 1]), ("links.csv", [2, 1, 1]), ("latin1.gv", [1, 0, 1])] {
        let stats = sandbox.json(&format!("graph stats {file}"));
        assert_eq!(["nodes", "edges", "width"].map(|key| stats[key].as_u64().unwrap()), expected, "{file}");
    }
    assert!(sandbox.stderr("graph stats tf-module.dot", 0).contains("module"));
    assert!(sandbox.stderr("graph stats tf-cond.dot", 0).contains("branch"));
}

#[test]
fn starpu_models_with_tabs_or_new_names_serve_their_kinds() {
    let sandbox = Sandbox::with_cases();
    assert!(sandbox.text("fit tabs.node1").contains("1.000 ms"));
    // 64 tasks of 50 µs on the GPU, each of which would take 1 ms on a core.
    let result = sandbox.json("sim gemm -n 1024 --machine cpu-gpu.toml --policy heft --models gemm.node2");
    assert!(result["work_s"].as_f64().unwrap() < 0.01, "{result}");
}

#[test]
fn a_format_that_is_not_read_is_named_with_its_conversion() {
    let sandbox = Sandbox::new();
    for (name, content, advice) in [
        ("prof_file_me_0", &b"\x08\0\0\0"[..], "starpu_fxt_tool"),
        ("traces.otf2", b"\x03BOTF2\0", "OTF2"),
        ("run.prv", b"#Paraver (01/01/26 at 10:00):100_ns:1(2):1:1(2:1)\n", "awk"),
        ("report.html", b"<!DOCTYPE html>\n<title>Dask Performance Report</title>", "get_task_stream"),
    ] {
        sandbox.write(name, content);
        for command in ["report", "sim", "fit", "graph stats"] {
            assert!(sandbox.stderr(&format!("{command} {name}"), 1).contains(advice), "{command} {name}");
        }
    }
}

#[test]
fn a_sweep_has_no_more_jobs_than_rows_and_notices_a_file_that_was_cut() {
    let sandbox = Sandbox::with_cases();
    sandbox.write("it's.toml", "sources = [\"links.csv\"]\nworkers = [1, 2, 3]\n");
    let steps = sandbox.text("sweep it's.toml -o out.csv --slurm job.sh --shards 2000");
    assert!(
        steps.contains(r"forerun sweep 'it'\''s.toml' -o out.csv")
            && sandbox.read("job.sh").contains("--array=1-3\n")
    );
    sandbox.text("sweep it's.toml -o out.csv");
    let whole = sandbox.read("out.csv");
    for kept in [10, whole.len() / 2, whole.len() - 3] {
        sandbox.write("out.csv", &whole[..kept]);
        assert!(sandbox.stderr("sweep it's.toml -o out.csv", 0).contains("cut short"));
        assert_eq!(sandbox.read("out.csv"), whole);
    }
}

#[test]
fn a_parquet_file_on_which_its_library_panics_gets_only_a_message() {
    let message = Sandbox::with_cases().stderr("report negative-offset.parquet", 1);
    assert!(message.contains("is damaged") && !message.contains("panicked"), "{message}");
}
