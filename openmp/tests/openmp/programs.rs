//! Compiles and records the test programs.

use forerun_openmp::{Recorder, Recording};
use forerun_traces::report::Faults;
use forerun_traces::{Report, TaskId, Trace};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

pub(crate) const CONSTRUCTS_SOURCE: &str = "tests/programs/constructs.c";

pub(crate) static CONSTRUCTS: LazyLock<[PathBuf; 2]> =
    LazyLock::new(|| ["clang", "gcc"].map(|compiler| compile(compiler, CONSTRUCTS_SOURCE, "-g -O2")));

pub(crate) fn compile(compiler: &str, source: &str, flags: &str) -> PathBuf {
    let (folder, source) =
        (Path::new(env!("CARGO_TARGET_TMPDIR")), Path::new(env!("CARGO_MANIFEST_DIR")).join(source));
    let program = folder.join(format!(
        "{}-{compiler}{}",
        source.file_stem().unwrap().display(),
        flags.replace(' ', "")
    ));
    let mut command = Command::new(compiler);
    command.args(["-fopenmp", "-Wall", "-Wextra", "-Werror"]).args(flags.split(' '));
    assert!(
        command
            .arg(source)
            .arg("-o")
            .arg(&program)
            .arg("-lm")
            .current_dir(folder)
            .status()
            .unwrap()
            .success()
    );
    program
}

/// Also checks that the trace is possible: no overlap on a thread, and no start before a predecessor's end.
pub(crate) fn record(program: &Path, arguments: &str, threads: usize) -> Recording {
    let run = Recorder::new(program).arguments(arguments.split_whitespace()).threads(threads).run().unwrap();
    assert!(run.status().success());
    let recording = run.recording().unwrap();
    assert_eq!(
        Report::of(&recording.trace).faults,
        Faults::default(),
        "{program:?} {arguments} on {threads}"
    );
    recording
}

/// The scenario under both compilers, on one thread and on several.
pub(crate) fn traces(scenario: &str) -> impl Iterator<Item = Trace> {
    CONSTRUCTS
        .iter()
        .flat_map(move |program| [1, 2, 8].map(|threads| record(program, scenario, threads).trace))
}

pub(crate) fn kernel(trace: &Trace, node: TaskId) -> &str {
    trace.task(node).map_or("", |task| trace.kernel_name(task.kernel))
}

/// The first segments of the tasks that `function` creates.
pub(crate) fn tasks_of(trace: &Trace, function: &str) -> Vec<TaskId> {
    let is_wanted = |name: &str| name.split(':').next() == Some(function) && !name.contains('/');
    trace.graph().tasks().filter(|&node| is_wanted(kernel(trace, node))).collect()
}

/// Whether the graph orders every task of the function `before` ahead of the first of `after`.
pub(crate) fn precedes(trace: &Trace, before: &str, after: &str) -> bool {
    let (earlier, mut pending) = (tasks_of(trace, before), tasks_of(trace, after));
    assert!(
        !earlier.is_empty() && !pending.is_empty(),
        "{before}, {after}: {:?}",
        trace.kernels().collect::<Vec<_>>()
    );
    pending.truncate(1);
    let mut is_ancestor = vec![false; trace.graph().len()];
    while let Some(node) = pending.pop() {
        let new = trace.graph().predecessors(node).iter();
        pending.extend(new.filter(|node| !std::mem::replace(&mut is_ancestor[node.index()], true)));
    }
    earlier.iter().all(|node| is_ancestor[node.index()])
}

pub(crate) fn warns(trace: &Trace, words: &str) -> bool {
    trace.metadata().caveats().any(|caveat| caveat.contains(words))
}
