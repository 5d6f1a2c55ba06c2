//! What the OpenMP runtime spends once it has several threads.
//!
//! A team of one runs each task as it is created, tracks no dependences, and waits at no barrier. So a recording on one
//! thread shows a tenth of the overhead that the runs predicted from it will have.

use forerun_base::Nanos;
use forerun_runtime::available_cores;
use forerun_traces::openmp::TeamCosts;
use std::io::Write;
use std::path::Path;
use std::process::Command;

const PROBE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/probe"));

/// For a machine on which nothing can be measured: about what either runtime takes on two cores of a server.
pub(crate) const ASSUMED: Overheads = Overheads {
    creation: Nanos(1000),
    start: Nanos(500),
    team: TeamCosts { fork: Nanos(1000), barrier: Nanos(400), chunk: Nanos(50), wake: Nanos(20_000) },
};

/// What the probe imitates.
pub(crate) struct Question {
    /// 0 if their cost is not wanted.
    pub(crate) tasks: u64,
    /// The `depend` clauses of a typical task, and the data that all of them name.
    pub(crate) clauses: u64,
    pub(crate) data: u64,
    pub(crate) has_loops: bool,
    pub(crate) has_mutexes: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Overheads {
    /// To create a task, and to take one from a queue and release its successors.
    pub(crate) creation: Nanos,
    pub(crate) start: Nanos,
    pub(crate) team: TeamCosts,
}

/// Runs `tool/probe.rs` on `runtime` from within `folder`, in some milliseconds. `None` if it fails.
pub(crate) fn measure(folder: &Path, runtime: &Path, question: &Question) -> Option<Overheads> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let mut file = builder.tempfile_in(folder).ok()?;
    file.write_all(PROBE).ok()?;
    let probe = file.into_temp_path();
    let mut command = Command::new(&probe);
    let numbers = [
        question.tasks,
        question.clauses,
        question.data,
        question.has_loops.into(),
        question.has_mutexes.into(),
    ];
    command.arg(runtime).args(numbers.map(|number| number.to_string()));
    // Two processors may be the hardware threads of one core, and the threads must not start on the same one.
    command
        .env("OMP_PLACES", if available_cores() > 2 { "cores" } else { "threads" })
        .env("OMP_PROC_BIND", "close");
    command.env("OMP_WAIT_POLICY", "active").env_remove("OMP_THREAD_LIMIT");
    let text = String::from_utf8(command.output().ok()?.stdout).ok()?;
    let times: Vec<Nanos> = text.split_whitespace().filter_map(|word| word.parse().ok().map(Nanos)).collect();
    let [creation, start, fork, barrier, chunk, wake] = times.try_into().ok()?;
    Some(Overheads { creation, start, team: TeamCosts { fork, barrier, chunk, wake } })
}
