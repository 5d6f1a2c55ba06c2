//! Makes tasks of states, where nothing is known of the program that wrote them.

use super::states::{State, States, Word};
use crate::formats::draft::Draft;
use crate::formats::instant::unsettled_task;
use crate::{Task, WorkerId};
use foldhash::{HashMap, HashSet};
use forerun_base::FileError;
use forerun_base::words::{counted, listed};
use std::collections::BTreeSet;

const IDLE_NAMES: [&str; 7] = ["idle", "wait", "waiting", "sleep", "sleeping", "suspend", "free"];

/// Every state that is not idleness is a task. A container with states of several types is a worker for each.
pub(super) fn add_every_state(states: &States, draft: &mut Draft) -> Result<(), FileError> {
    let is_idle =
        |state: &State| IDLE_NAMES.iter().any(|idle| idle.eq_ignore_ascii_case(states.text(state.value)));
    let chosen = select(states, draft, |state| !is_idle(state));
    let kinds: HashSet<Word> = chosen.iter().map(|state| state.kind).collect();
    let stacks: BTreeSet<(usize, Word)> = states
        .all
        .iter()
        .filter(|state| kinds.contains(&state.kind))
        .map(|state| (state.container, state.kind))
        .collect();
    let names = container_names(states, stacks.iter().map(|&(container, _)| container));
    let mut worker = |&(container, kind): &(usize, Word)| match kinds.len() {
        1 => draft.builder.worker(&names[&container]),
        _ => draft.builder.worker(&format!("{}/{}", names[&container], states.text(kind))),
    };
    let workers: HashMap<_, _> = stacks.iter().map(|stack| (*stack, worker(stack))).collect();
    for state in &chosen {
        let task = task(states, state, workers[&(state.container, state.kind)], draft);
        draft.add(None, Some(task))?;
        draft.categories.push(states.text(state.kind));
    }
    let unfinished = chosen.iter().filter(|state| state.unfinished).count();
    if unfinished > 0 {
        draft.warn(format_args!(
            "ended {} with the file's last event, for want of an end",
            counted(unfinished, "state")
        ));
    }
    draft.may_nest = true;
    Ok(())
}

/// The states that are tasks. Says which others there were.
pub(super) fn select<'a>(
    states: &'a States,
    draft: &mut Draft,
    is_task: impl Fn(&State) -> bool,
) -> Vec<&'a State> {
    let (chosen, others): (Vec<&State>, Vec<&State>) = states.all.iter().partition(|state| is_task(state));
    let mut values: HashSet<Word> = others.iter().map(|state| state.value).collect();
    for state in &chosen {
        values.remove(&state.value);
    }
    let names: BTreeSet<&str> = values.into_iter().map(|value| states.text(value)).collect();
    if !names.is_empty() {
        let names = listed(names.into_iter().map(str::to_owned));
        draft.note(format_args!("skipped {} other than tasks: {names}", counted(others.len(), "state")));
    }
    chosen
}

pub(super) fn task(states: &States, state: &State, worker: WorkerId, draft: &mut Draft) -> Task {
    unsettled_task(draft.builder.kernel(states.text(state.value).trim()), worker, state.start, state.end)
}

/// Distinct names for containers: their own where those differ, else with the parent's name or the alias.
pub(super) fn container_names(
    states: &States,
    containers: impl Iterator<Item = usize>,
) -> HashMap<usize, String> {
    let containers: BTreeSet<usize> = containers.collect();
    let own = |index: usize| states.text(states.containers[index].name).trim().to_owned();
    let with_parent = |index: usize| {
        format!("{}/{}", states.containers[index].parent.map_or_else(String::new, own), own(index))
    };
    let with_alias =
        |index: usize| format!("{} ({})", own(index), states.text(states.containers[index].alias));
    let distinct = |name: &&dyn Fn(usize) -> String| {
        let mut seen = HashSet::default();
        containers.iter().map(|&index| name(index)).all(|name| !name.is_empty() && seen.insert(name))
    };
    let name =
        [&own as &dyn Fn(usize) -> String, &with_parent].into_iter().find(distinct).unwrap_or(&with_alias);
    containers.iter().map(|&index| (index, name(index))).collect()
}
