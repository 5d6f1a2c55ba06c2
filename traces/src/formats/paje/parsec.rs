//! The tasks in the output of PaRSEC's `dbp2paje`.
//!
//! Each thread and each GPU stream has lanes, so that states can overlap. A task on a CPU shows on the first
//! lane, and often again within itself on the second. A task for a GPU shows briefly on the thread that
//! hands it over, which ends in a link, and then on a stream from when it is queued until it is done.

use super::states::{State, States};
use super::tasks::{container_names, select, task};
use crate::formats::draft::Draft;
use crate::formats::instant::Instant;
use forerun_base::FileError;

const RUNTIME_STATES: [&str; 19] = [
    "Waiting",
    "MEMALLOC",
    "ARENA_MEMORY",
    "ARENA_ACTIVE_SET",
    "TASK_MEMORY",
    "Device delegate",
    "RELEASE_DEPS",
    "ACTIVATE_CB",
    "DATA_FLUSH",
    "PREPARE_INPUT",
    "SELECT",
    "COMPLETE_EXEC",
    "PARSEC RUNTIME",
    "movein",
    "moveout",
    "prefetch",
    "cuda",
    "hip",
    "parsec_dtd_data_flush",
];
const RUNTIME_PREFIXES: [&str; 6] = ["Sched ", "Queue ", "MPI_", "PARSEC RUNTIME::", "cuda_", "gpu_"];

pub(super) fn add_tasks(states: &States, draft: &mut Draft) -> Result<(), FileError> {
    let is_runtime = |name: &str| {
        RUNTIME_STATES.contains(&name) || RUNTIME_PREFIXES.iter().any(|start| name.starts_with(start))
    };
    let is_thread = |index: usize| states.text(states.containers[index].kind) == "Thread";
    let thread = |state: &State| match states.containers[state.container].parent {
        Some(parent) if is_thread(parent) => parent,
        _ => state.container,
    };
    let on_gpu = |thread: usize| {
        states.containers[thread]
            .parent
            .is_some_and(|parent| states.text(states.containers[parent].name).starts_with("GPU"))
    };
    let hands_over =
        |state: &State| !on_gpu(thread(state)) && states.link_starts.contains(&(thread(state), state.end));
    let mut chosen = select(states, draft, |state| {
        !is_runtime(states.text(state.value)) && !hands_over(state) && !state.unfinished
    });
    let cpus = (0..states.containers.len()).filter(|&index| is_thread(index) && !on_gpu(index));
    let names = container_names(states, cpus.chain(chosen.iter().map(|state| thread(state))));
    for name in names.values() {
        draft.builder.worker(name);
    }
    chosen.sort_by_key(|state| (thread(state), state.start, std::cmp::Reverse(state.end)));
    for timeline in chosen.chunk_by(|a, b| thread(a) == thread(b)) {
        let (worker, gpu) = (draft.builder.worker(&names[&thread(timeline[0])]), on_gpu(thread(timeline[0])));
        if gpu {
            draft.builder.worker_mut(worker).kind = Some("gpu".to_owned());
            draft.note("a task on a GPU stream counts from the end of the one before it, not from when it was queued");
        }
        let mut free = Instant(i64::MIN);
        for &state in timeline {
            if gpu || state.start >= free || state.end > free {
                let start = if gpu { free.clamp(state.start, state.end) } else { state.start };
                let task = task(states, &State { start, ..*state }, worker, draft);
                draft.add(None, Some(task))?;
                free = free.max(state.end);
            }
        }
    }
    Ok(())
}
