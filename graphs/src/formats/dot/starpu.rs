//! What StarPU's `dag.dot` draws that is no task: tags, and a legend of the workers.

use crate::TaskId;
use crate::formats::draft::Draft;
use std::collections::{HashMap, HashSet};

const MOST_EDGES_FROM_TAGS: usize = 20_000_000;

/// StarPU draws a task's tag as `tag -> task -> tag`, and dependencies between tags as edges of their own. This gives
/// those edges to the tasks. A tag without a task stays, to pass dependencies on.
pub(super) fn merge_tags(draft: &mut Draft) {
    let is_named = |node: TaskId, prefix: &str| draft.names.name(node.0).starts_with(prefix);
    let to_tasks: HashSet<(TaskId, TaskId)> = draft
        .edges
        .iter()
        .copied()
        .filter(|&(tag, task)| is_named(tag, "tag_") && is_named(task, "task_"))
        .collect();
    let mut tasks_of: HashMap<TaskId, Vec<TaskId>> = HashMap::new();
    for &(task, tag) in draft.edges.iter().filter(|&&(task, tag)| to_tasks.contains(&(tag, task))) {
        tasks_of.entry(tag).or_default().push(task);
    }
    if tasks_of.is_empty() || draft.has_edge_weights() {
        return;
    }
    let mut edges = Vec::with_capacity(draft.edges.len());
    for (before, after) in &draft.edges {
        let is_own =
            |tag: &TaskId, task: &TaskId| tasks_of.contains_key(tag) && to_tasks.contains(&(*tag, *task));
        if is_own(before, after) || is_own(after, before) {
            continue;
        }
        let [tails, heads] =
            [before, after].map(|node| tasks_of.get(node).map_or(std::slice::from_ref(node), Vec::as_slice));
        // Left as it is, such a file is refused for its cycles.
        if edges.len() + tails.len() * heads.len() > draft.edges.len() + MOST_EDGES_FROM_TAGS {
            return;
        }
        edges.extend(tails.iter().flat_map(|&tail| heads.iter().map(move |&head| (tail, head))));
    }
    draft.edges = edges;
    draft.retain_nodes(|_, node| !tasks_of.contains_key(&node));
}

/// `pairs` has a task and the number of the one that does not end before it, so that one's successors wait for both.
pub(super) fn add_end_dependencies(draft: &mut Draft, pairs: &[(TaskId, String)]) {
    let mut awaited: HashMap<TaskId, Vec<TaskId>> = HashMap::new();
    for (task, number) in pairs {
        // Under MPI the name has a rank before the number.
        let prefix = draft.names.name(task.0).trim_end_matches(|letter: char| letter.is_ascii_digit());
        if let Some(held) = draft.names.find(&format!("{prefix}{number}")) {
            awaited.entry(TaskId(held)).or_default().push(*task);
        }
    }
    // The new edges are visited too, which follows chains of end dependencies.
    let (mut position, mut added) = (0, HashSet::new());
    while position < draft.edges.len() && added.len() < MOST_EDGES_FROM_TAGS && !awaited.is_empty() {
        let (before, after) = draft.edges[position];
        for &task in awaited.get(&before).into_iter().flatten() {
            if task != after && added.insert((task, after)) {
                draft.edges.push((task, after));
            }
        }
        position += 1;
    }
}

/// Newer versions add a box for each worker, such as `worker_3_CPU`.
pub(super) fn drop_legend(draft: &mut Draft) {
    let has = |prefix: &str| draft.names.iter().any(|name| name.starts_with(prefix));
    if has("worker_") && has("task_") {
        let joined: HashSet<TaskId> =
            draft.edges.iter().flat_map(|&(before, after)| [before, after]).collect();
        draft.retain_nodes(|name, node| !name.starts_with("worker_") || joined.contains(&node));
    }
}
