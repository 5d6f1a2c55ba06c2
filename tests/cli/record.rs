#![cfg(target_os = "linux")]

use crate::sandbox::Sandbox;
use std::process::Command;

#[test]
fn output_and_status_pass_through_and_an_empty_recording_is_explained() {
    let sandbox = Sandbox::new();
    let output = sandbox
        .write("job.sh", "echo out $1; exit 3")
        .command("record -o run.csv -- sh job.sh --json")
        .output();
    let output = output.unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(3), &b"out --json\n"[..]));
    assert!(String::from_utf8_lossy(&output.stderr).contains("-fopenmp"));
    assert!(sandbox.stderr("record -o run.csv -- true", 1).contains("nothing was recorded"));
    assert!(!sandbox.path("run.csv").exists());
}

#[test]
fn fails_before_the_run_if_it_cannot_end_well() {
    let sandbox = Sandbox::new();
    assert!(sandbox.stderr("record -o absent/run.csv -- touch ran", 1).contains("absent/run.csv"));
    assert!(sandbox.stderr("record -o run.csv --rename gemm -- touch ran", 2).contains("OLD=NEW"));
    assert!(sandbox.stderr("record -o run.csv -- ./absent", 1).contains("./absent"));
    assert!(!sandbox.path("ran").exists());
}

#[test]
#[ignore = "needs gcc and libomp"]
fn a_recorded_openmp_program_is_reported_viewed_and_simulated() {
    let (sandbox, source) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/examples/c/cholesky.c"));
    let mut gcc = Command::new("gcc");
    assert!(
        gcc.args(["-g", "-O2", "-fopenmp", source, "-lm", "-o"])
            .arg(sandbox.path("cholesky"))
            .status()
            .unwrap()
            .success()
    );
    let summary =
        sandbox.stderr("record -o run.csv --workers 1 --rename factor:23=gemm -- ./cholesky 20 48", 0);
    assert!(
        summary.contains("preloaded") && summary.contains("1,540") && summary.contains("gemm"),
        "{summary}"
    );
    assert!(sandbox.text("report run.csv").contains("gemm"));
    sandbox.text("view run.csv -o run.html");
    let makespan =
        |workers| sandbox.json(&format!("sim run.csv --workers {workers}"))["makespan_s"].as_f64().unwrap();
    assert!(makespan(8) < makespan(1));
    assert!(
        sandbox.stderr("record -o run.csv --rename factor:32=gemm -- ./cholesky 3 4", 2).contains("factor:")
    );
}

fn built_by_gcc(name: &str) -> Sandbox {
    let sandbox = Sandbox::with_cases();
    let mut gcc = Command::new("gcc");
    gcc.args(["-g", "-O2", "-fopenmp", &format!("{name}.c"), "-o", name]).current_dir(sandbox.path(""));
    assert!(gcc.status().unwrap().success());
    sandbox
}

#[test]
#[ignore = "needs gcc and libomp"]
fn a_gcc_build_that_would_crash_is_refused_before_it_starts() {
    for (name, call) in [("detach", "omp_fulfill_event"), ("alloc", "omp_init_allocator")] {
        let output = built_by_gcc(name).command(&format!("record -o run.csv -- ./{name}")).output().unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
        assert!(String::from_utf8_lossy(&output.stderr).contains(call));
    }
}

#[test]
#[ignore = "needs gcc and libomp"]
fn a_check_finds_tasks_that_depend_on_the_threads_and_the_trace_keeps_that() {
    let sandbox = built_by_gcc("cutoff_by_threads");
    let check = &sandbox.json("record -o run.csv --workers 1 --check -- ./cutoff_by_threads")["check"];
    let has_cores = check["comparisons"].as_array().unwrap().len() == 2;
    assert_eq!(sandbox.stderr("sim run.csv --workers 8", 0).contains("number of tasks depends"), has_cores);
    // With 16 threads the tree has 31 tasks, whatever the cores.
    assert_eq!(sandbox.json("record -o run.csv --workers 16 -- ./cutoff_by_threads")["openmp_tasks"], 31);
}

#[test]
#[ignore = "needs gcc and libomp"]
fn half_a_million_tiny_tasks_get_a_warning_and_about_one_row_each() {
    let sandbox = built_by_gcc("tiny_tasks");
    for workers in [1, 2] {
        let result =
            sandbox.json(&format!("record -o run.csv --workers {workers} --region count -- ./tiny_tasks"));
        assert!(result["warnings"].to_string().contains("the runtime decides"));
        assert!((524_286..700_000).contains(&result["tasks"].as_u64().unwrap()), "{}", result["tasks"]);
    }
}
