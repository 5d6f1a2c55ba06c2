//! What the OpenMP runtime spends on each task once it has several threads.
//!
//! A team of one runs each task as it is created, and neither tracks dependences nor queues anything. So a
//! recording on one thread shows a tenth of the overhead that the runs predicted from it will have.

use forerun_base::Nanos;
use std::io::Write;
use std::path::Path;
use std::process::Command;

const PROBE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/probe"));
/// Even on an idle machine, the probe now and then gets no second core in time.
const ATTEMPTS: usize = 3;

/// Runs `tool/probe.rs` on `runtime` from within `folder`, in a few milliseconds. `None` if it fails.
pub(crate) fn per_task(folder: &Path, runtime: &Path, has_dependences: bool) -> Option<Nanos> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let mut file = builder.tempfile_in(folder).ok()?;
    file.write_all(PROBE).ok()?;
    let probe = file.into_temp_path();
    let mut command = Command::new(&probe);
    command.arg(runtime).args(has_dependences.then_some("depend"));
    command.env("OMP_PROC_BIND", "true").env("OMP_WAIT_POLICY", "active").env_remove("OMP_THREAD_LIMIT");
    (0..ATTEMPTS)
        .find_map(|_| String::from_utf8(command.output().ok()?.stdout).ok()?.trim().parse().ok().map(Nanos))
}
