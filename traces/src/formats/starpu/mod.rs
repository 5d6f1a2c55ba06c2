//! StarPU's `tasks.rec`, as it is or as a table, and the names that all of StarPU's formats share.

mod jobs;
pub(super) mod rec;
pub(super) mod table;

pub(super) use jobs::flops;
#[cfg(feature = "parquet")]
pub(super) use jobs::{Field, Jobs, Record};

/// The runtime's own states, by their aliases and their names.
const RUNTIME_STATES: &str = "I Idle In Initializing D Deinitializing Fi FetchingInput Po PushingOutput C Callback \
    B Overhead Blocked Sc Scheduling Sl Sleeping P Progressing U Unpartitioning H Hypervisor Ps Bu Su Th W WA No \
    Nothing A Allocating Ar AllocatingReuse R Reclaiming Co DriverCopy CoA DriverCopyAsync";
const GPU_NAMES: [&str; 3] = ["CUDA", "OPENCL", "HIP"];

/// Whether a worker's state is the runtime's own work, and not a task.
pub(super) fn is_runtime_state(name: &str) -> bool {
    let is_of_submission =
        name.ends_with(" task") || name.starts_with("Waiting ") || name.starts_with("Throttling ");
    is_of_submission || RUNTIME_STATES.split(' ').any(|own| own == name)
}

pub(super) fn is_gpu(worker: &str) -> bool {
    GPU_NAMES.iter().any(|gpu| worker.contains(gpu))
}
