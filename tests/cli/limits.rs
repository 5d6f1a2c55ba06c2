//! What the system refuses, and outputs that would do harm.
#![cfg(target_os = "linux")]

use crate::sandbox::Sandbox;
use std::process::{Command, Stdio};

/// Commands that write the file `out.csv` or `out.svg` from the trace `run.csv`, or from nothing.
const WRITERS: [&str; 5] = [
    "convert run.csv out.csv",
    "sim run.csv --trace out.csv",
    "fit run.csv -o out.csv",
    "view run.csv -o out.svg",
    "graph schedule run.csv --workers 2 --trace out.csv",
];

fn with_trace() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", include_str!("../../traces/samples/version1.csv"));
    sandbox
}

/// The stderr of a run that must exit with status 1 after the shell has done `setting`.
fn failure_under(sandbox: &Sandbox, setting: &str, arguments: &str) -> String {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{setting}; exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_forerun")]);
    let output = shell.current_dir(sandbox.path("")).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "forerun {arguments}\n{stderr}");
    assert!(!stderr.contains("panicked"), "{stderr}");
    stderr
}

#[test]
fn running_out_of_memory_is_an_error() {
    let sandbox = Sandbox::new();
    let failure = |arguments| failure_under(&sandbox, "ulimit -v 200000", arguments);
    assert!(failure("graph gen tree -n 40000000 -o out.dot").contains("error: out of memory"));
    // Where the code checks for itself, its message says more.
    sandbox.write("big.mtx", "%%MatrixMarket matrix coordinate real general\n6000 6000 1\n1 1 1\n");
    assert!(failure("run lu --matrix big.mtx").contains("big.mtx"));
}

#[test]
fn a_refused_thread_is_an_error() {
    let stacks_too_large = "ulimit -v 500000; export RUST_MIN_STACK=1000000000";
    let stderr = failure_under(&Sandbox::new(), stacks_too_large, "graph stats gnp --runs 4");
    assert!(stderr.contains("refused to start a thread"), "{stderr}");
}

#[test]
fn a_write_that_fails_leaves_nothing() {
    let sandbox = with_trace();
    for command in WRITERS {
        assert!(failure_under(&sandbox, "ulimit -f 0", command).contains("ulimit -f"));
        assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 1);
    }
    assert!(sandbox.stderr("fit run.csv -o /dev/full", 1).contains("free some space"));
    assert!(failure_under(&sandbox, "exec >/dev/full", "report run.csv").contains("cannot write"));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = with_trace();
    for command in
        WRITERS.into_iter().chain(["report run.csv", "completions bash", "fit run.csv -o /dev/stdout"])
    {
        let (_, closed) = std::io::pipe().unwrap();
        let status = sandbox.command(command).stdout(closed).stderr(Stdio::null()).status().unwrap();
        assert!(status.success(), "forerun {command}: {status}");
    }
}

#[test]
fn an_output_never_replaces_an_input_or_another_output() {
    let sandbox = with_trace();
    for command in [
        "sim run.csv --trace ./run.csv",
        "sim cholesky --models run.csv --trace run.csv",
        "sim cholesky --cores 2:run.csv --trace run.csv",
        "graph stats run.csv --degrees run.csv",
        "run lu --matrix run.csv --trace run.csv",
    ] {
        assert!(sandbox.stderr(command, 2).contains("being read"), "{command}");
    }
    assert!(sandbox.stderr("graph stats run.csv -o a.csv --degrees ./a.csv", 2).contains("two outputs"));
}

#[test]
fn every_command_meets_a_closed_pipe_and_a_full_disk_alike() {
    let sandbox = Sandbox::with_samples();
    for command in crate::released::quick_runs() {
        let (_, closed) = std::io::pipe().unwrap();
        let status = sandbox.command(command).stdout(closed).stderr(Stdio::null()).status().unwrap();
        assert!(status.success(), "forerun {command}: {status}");
        assert!(failure_under(&sandbox, "exec >/dev/full", command).contains("cannot write"), "{command}");
    }
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_any_work() {
    let sandbox = Sandbox::new();
    for command in ["sim missing.csv --trace", "fit missing.csv -o", "graph stats missing.dot -o"] {
        assert!(sandbox.stderr(&format!("{command} nowhere/out.csv"), 1).contains("folder does not exist"));
        assert!(sandbox.stderr(&format!("{command} ."), 1).contains("not a folder"));
    }
}
