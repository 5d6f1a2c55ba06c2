//! The tasks and transfers in StarPU's `paje.trace`.

use super::states::{LinkEnd, State, States};
use super::tasks::{container_names, select, task};
use crate::formats::draft::Draft;
use crate::formats::starpu::{is_gpu, is_runtime_state};
use crate::{Metadata, Nanos, Transfer};
use foldhash::HashMap;
use forerun_base::FileError;
use forerun_base::words::counted;

pub(super) fn add_tasks(states: &States, draft: &mut Draft) -> Result<(), FileError> {
    // Threads and scheduling contexts repeat the states of workers.
    let has_ids = !states.jobs.is_empty();
    let of_type = |name: &str| {
        states
            .all
            .iter()
            .find(|state| states.text(state.kind) == name && state.job.is_some() == has_ids)
            .map(|state| state.kind)
    };
    let kind = of_type("Worker State").or_else(|| of_type("Thread State"));
    let is_task = |state: &State| match has_ids {
        true => state.job.is_some(),
        false => !is_runtime_state(states.text(state.value)),
    };
    let chosen = select(states, draft, |state| kind.is_none_or(|kind| kind == state.kind) && is_task(state));
    let Some(first) = chosen.first() else { return Ok(()) };
    let alike = (0..states.containers.len())
        .filter(|&index| states.containers[index].kind == states.containers[first.container].kind);
    let names = container_names(states, alike.chain(chosen.iter().map(|state| state.container)));
    let workers: HashMap<_, _> =
        names.iter().map(|(&container, name)| (container, draft.builder.worker(name))).collect();
    for (container, name) in &names {
        if is_gpu(name) {
            draft.builder.worker_mut(workers[container]).kind = Some("gpu".to_owned());
            draft.builder.worker_mut(workers[container]).memory_node = states.memory_node(*container);
        }
    }
    let (unfinished, finished): (Vec<&State>, Vec<&State>) =
        chosen.iter().partition(|state| state.unfinished);
    let mut repeats = 0;
    for state in finished {
        let mut task = task(states, state, workers[&state.container], draft);
        let job = state.job.map(|job| &states.jobs[job as usize]);
        (task.priority, task.size) = job.map_or((0, None), |job| (job.priority, job.flops));
        if task.size.is_some() {
            draft.builder.metadata().set(Metadata::SIZE_UNIT, "flop");
        }
        let id = job.map(|job| &*job.id).filter(|id| draft.ids.find(id).is_none());
        repeats += usize::from(job.is_some() && id.is_none());
        draft.add(id, Some(task))?;
    }
    if !unfinished.is_empty() {
        draft.warn(format_args!(
            "skipped {} still running when the file ends",
            counted(unfinished.len(), "task")
        ));
    }
    if repeats > 0 {
        let tasks = counted(repeats, "task");
        draft.warn(format_args!(
            "kept {tasks} with an earlier task's JobId, but no graph can be joined to them"
        ));
    }
    draft.sort_by_id = has_ids;
    Ok(())
}

/// Adds the links between memory nodes, once the tasks have their times.
pub(super) fn add_transfers(states: &States, draft: &mut Draft) {
    let transfer = |[start, end]: &[Option<LinkEnd>; 2]| {
        let (start, end) = start.as_ref().zip(end.as_ref())?;
        let (from, to) = states.memory_node(start.container).zip(states.memory_node(end.container))?;
        let [began, ended] = [start, end].map(|end| Nanos(draft.shift.0.saturating_add_signed(end.time.0)));
        Some((Transfer::new(from, to, began, ended, start.value), None))
    };
    draft.transfers = states.sized_links.values().filter_map(transfer).collect();
}
