//! Gives a trace the dependencies of a separate graph, matching nodes to tasks by id.
//!
//! The idea is that of Haugen's dissertation, section 5.2.1.

use super::parsec::Completions;
use crate::formats::Note;
use crate::{TaskId, Trace, TraceBuilder};
use foldhash::HashMap;
use forerun_base::words::{counted, excerpt};
use forerun_base::{FileError, Input};
use forerun_graphs::{GraphFormat, TaskGraph};
use std::borrow::Cow;
use std::path::Path;

/// For each node of the graph, the node of the trace that it is.
type Matching = Vec<Option<TaskId>>;

pub(in crate::formats) fn join(
    trace: Trace,
    has_ids: bool,
    path: &Path,
    notes: &mut Vec<Note>,
) -> Result<Trace, FileError> {
    let (input, mut completions) = (Input::open(path)?, Completions::default());
    let graph = match GraphFormat::recognise(input.head()) {
        Some(GraphFormat::Dot) => {
            TaskGraph::read_dot_with(input, |node, key, value| completions.add(node, key, value))
        }
        _ => TaskGraph::from_input(input),
    }?;
    let mut remark = |text: String, warning| notes.push(Note::about(path, text, warning));
    let matching = if has_ids {
        by_id(&trace, &graph)
    } else {
        let matching = completions.matching(&trace, &graph).ok_or_else(|| {
            let cause = match completions.is_empty() {
                true => "the trace gives its tasks no ids to join this graph by",
                false => "the trace has no task ids, and its order of tasks does not fit this graph",
            };
            FileError::new(path, cause, "give the trace as CSV, with the nodes' ids in a `task` column")
        })?;
        remark(
            "the trace has no task ids, so tasks were matched by thread, kernel and order of completion"
                .into(),
            true,
        );
        matching
    };
    let (tasks, matched) = (trace.tasks().len(), matched_tasks(&trace, &matching));
    if 2 * matched < tasks {
        let cause = format!(
            "only {matched} of the trace's {} are in this graph (its first node is `{}`, the first task `{}`)",
            counted(tasks, "task"),
            excerpt(&graph.name(TaskId(0))),
            excerpt(&trace.label(TaskId(0)))
        );
        return Err(FileError::new(path, cause, "give the graph of the same run"));
    }
    if matched < tasks {
        remark(
            format!(
                "the graph lacks {} of the trace, whose dependencies stay unknown",
                counted(tasks - matched, "task")
            ),
            true,
        );
    }
    let unmatched = matching.iter().filter(|node| node.is_none()).count();
    if unmatched > 0 {
        remark(
            format!(
                "kept {} with no task in the trace, only to pass dependencies on",
                counted(unmatched, "node")
            ),
            false,
        );
    }
    let mut builder = TraceBuilder::from_trace(trace);
    let node = |(id, found): (TaskId, Option<TaskId>)| match found {
        Some(found) => builder.node(found),
        None => {
            let link = builder.link();
            builder.label(link, &graph.name(id));
            link
        }
    };
    let nodes: Vec<_> = graph.graph().tasks().zip(matching).map(node).collect();
    for (before, after) in graph.graph().edges() {
        builder.edge(nodes[before.index()], nodes[after.index()]);
    }
    builder.build().map_err(|error| {
        FileError::new(path, format!("joined to the trace, {error}"), "give the graph of the same run")
    })
}

fn matched_tasks(trace: &Trace, matching: &Matching) -> usize {
    matching.iter().flatten().filter(|&&node| trace.task(node).is_some()).count()
}

/// Of the ways in which runtimes name their nodes, takes the one that finds most tasks.
fn by_id(trace: &Trace, graph: &TaskGraph) -> Matching {
    let ids: HashMap<Cow<str>, TaskId> =
        trace.graph().tasks().map(|node| (trace.label(node), node)).collect();
    let find = |id: &str| ids.get(id).copied();
    // PaRSEC's nodes are `KERNEL_POOL_TASK`, and each pool counts its tasks from 0.
    let parsec = |name: &str, parts: usize| {
        let (rest, task) = name.rsplit_once('_')?;
        let kernel = rest.rsplit_once('_')?.0;
        let found = find(if parts == 1 { task } else { &name[kernel.len() + 1..] })?;
        trace.kernel_name(trace.task(found)?.kernel).eq_ignore_ascii_case(kernel).then_some(found)
    };
    type Way<'a> = &'a dyn Fn(&str) -> Option<TaskId>;
    let ways: [Way; 5] = [
        &|name| parsec(name, 1),
        &|name| parsec(name, 2),
        &|name| find(name.strip_prefix('t')?),
        &|name| find(name.strip_prefix("task_")?),
        &find,
    ];
    let matching =
        |way: Way| without_repeats(graph.graph().tasks().map(|node| way(&graph.name(node))).collect(), trace);
    ways.into_iter().map(matching).max_by_key(|matching| matched_tasks(trace, matching)).unwrap_or_default()
}

/// A task that two nodes claim belongs to neither.
fn without_repeats(mut matching: Matching, trace: &Trace) -> Matching {
    let mut claims = vec![0u8; trace.graph().len()];
    for node in matching.iter().flatten() {
        claims[node.index()] = claims[node.index()].saturating_add(1);
    }
    for found in &mut matching {
        *found = found.filter(|node| claims[node.index()] == 1);
    }
    matching
}
